import numpy as np
import pytest

from workbench.numerics.toeplitz import Toeplitz


def scalar(lead, now, lag):
    return Toeplitz(np.array([lead, now, lag], dtype=float).reshape(3, 1, 1), leads=1)


@pytest.mark.parametrize(
    ("system", "winding"),
    [
        (scalar(0, 1, -0.9), 0),  # x = 0.9 x(-1) dies away.
        (scalar(0, 1, -1.1), 1),  # x = 1.1 x(-1) explodes.
        (scalar(-0.9, 1, 0), 0),  # x = 0.9 x(+1) has only the bounded solution 0.
        (scalar(-1.1, 1, 0), -1),  # x = 1.1 x(+1) has one for every x(0).
        (scalar(0, 1, -1.0), None),
    ],
)
def test_the_winding_number_of_one_equation(system, winding):
    assert system.winding_number() == winding


@pytest.mark.parametrize(("response", "winding"), [(1.5, 0), (1.02, 0), (0.98, -1), (0.5, -1)])
def test_the_taylor_principle(response, winding):
    """In the New Keynesian model, over output and inflation."""
    next_period = [[-1, -1], [0, -0.99]]
    now = [[1, response], [-0.1, 1]]
    assert Toeplitz(np.array([next_period, now]), leads=1).winding_number() == winding


def test_the_solver_agrees_with_a_dense_one_away_from_the_ends():
    rng = np.random.default_rng(0)
    blocks = 0.08 * rng.normal(size=(5, 3, 3))
    blocks[2] += np.eye(3)
    periods = 80
    dense = sum(np.kron(np.eye(periods, k=2 - k), block) for k, block in enumerate(blocks))
    y = rng.normal(size=(periods, 3))
    expected = np.linalg.solve(dense, y.ravel()).reshape(y.shape)
    found = Toeplitz(blocks, leads=2).solver(periods)(y)
    np.testing.assert_allclose(found[30:50], expected[30:50], atol=1e-7)
