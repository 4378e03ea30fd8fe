import numpy as np
import pytest

from workbench.numerics.branches import follow
from workbench.numerics.fixed_point import Infeasible


class Family:
    """`x = share · f(x)`, for `x` below a limit."""

    def __init__(self, f, limit=np.inf):
        self.f = f
        self.limit = limit

    def implied(self, x, share, distance):
        if x[0] >= self.limit:
            raise Infeasible("beyond the limit")
        self.x = x
        return share * self.f(x)

    def slope(self):
        return self.f(self.x)

    def room(self):
        return 1 - self.x[0] / self.limit

    def preconditioner(self, share):
        return lambda gaps: gaps

    def report(self, x, distance):
        pass


def ending_of(f, **options):
    return follow(Family(f, **options), np.zeros(1), most_rounds=300)


@pytest.mark.parametrize("scale", [0.1, 0.3, 0.36, 0.3675])
def test_a_branch_arrives_even_just_before_its_fold(scale):
    """`x = a exp(x)` has a solution for `a` up to `1/e`, which is 0.36788."""
    ending = ending_of(lambda x: scale * np.exp(x))
    assert ending.how == "arrived"
    np.testing.assert_allclose(ending.x, scale * np.exp(ending.x), atol=0.01)


@pytest.mark.parametrize("scale", [0.37, 0.5, 3.0])
def test_a_fold_is_found_where_it_is(scale):
    ending = ending_of(lambda x: scale * np.exp(x))
    assert ending.how == "fold"
    assert ending.share == pytest.approx(1 / (np.e * scale), rel=0.03)


def test_a_bound_stops_a_branch_only_if_it_comes_first():
    stopped = ending_of(lambda x: np.full(1, 2.0), limit=1.0)
    assert stopped.how == "bound"
    assert 0.45 <= stopped.share < 0.5
    assert ending_of(lambda x: np.full(1, 2.0), limit=2.05).how == "arrived"
