"""Economies drawn around the US calibration. `benchmarks/dependability.py` draws many more."""

import numpy as np
import pytest

from tests.economies import assert_audit_passes, drawn, quietly, small
from tests.reforms import COUNTRIES, drawn_reform
from workbench import SolveError, olg
from workbench.olg.solver.diagnosis import Failure
from workbench.olg.solver.search import Search


def economy(seed):
    return quietly(olg.Parameters, **drawn(seed))


@pytest.mark.parametrize("seed", range(20))
def test_steady_state(seed):
    assert_audit_passes(quietly(olg.steady_state, economy(seed)))


@pytest.mark.parametrize("seed", range(3))
def test_path(seed):
    assert_audit_passes(quietly(olg.solve, economy(seed)))


@pytest.mark.parametrize("seed", range(0, 35, 7))
def test_an_analysts_reform(seed):
    p = olg.Parameters.country(COUNTRIES[seed % len(COUNTRIES)])
    reform = quietly(p.replace, **drawn_reform(p, seed))
    assert_audit_passes(quietly(olg.solve, reform, quietly(olg.solve, p)))


@pytest.mark.parametrize("chi_b", [0.0, 0.1, 1.0])
def test_a_steady_state_with_a_weak_bequest_motive(chi_b):
    """The first search wanders here, and whether it arrives can turn on rounding."""
    assert_audit_passes(quietly(olg.steady_state, olg.Parameters(chi_b=chi_b)))


def test_a_chosen_setting_turns_the_fallbacks_off():
    with pytest.raises(SolveError):
        olg.steady_state(olg.Parameters(chi_b=0.0), max_iterations=400)


@pytest.mark.parametrize("failures", [1, 2], ids=["easing", "without the Jacobian"])
def test_fallbacks_find_the_same_path(base, monkeypatch, failures):
    run = Search.run
    left = [failures]

    def failing(search):
        if not search.economy.time.is_long_run and left[0]:
            left[0] -= 1
            raise Failure(None)
        return run(search)

    monkeypatch.setattr(Search, "run", failing)
    found = olg.solve(small())
    assert found["convergence"].sizes["iteration"] > base["convergence"].sizes["iteration"]
    np.testing.assert_allclose(found["path"]["Y"], base["path"]["Y"], rtol=1e-8)
    assert_audit_passes(found)


def test_an_income_tax_at_the_top_of_its_laffer_curve_is_named():
    with pytest.raises(SolveError, match="income tax is near the top of its Laffer curve"):
        quietly(olg.solve, economy(208), max_iterations=60)


@pytest.mark.parametrize("seed", [244, 279, 291, 5354, 5623])
def test_negative_returns_at_the_kink_of_a_tax_function(seed):
    run = quietly(olg.solve, economy(seed))
    assert run["path"]["r_p"].min() < 0
    assert_audit_passes(run)


def test_the_us_without_a_bequest_motive():
    run = quietly(olg.solve, olg.Parameters.country("USA", chi_b=0.0))
    assert run["path"]["b_sp1"].min() < 0
    assert_audit_passes(run)
