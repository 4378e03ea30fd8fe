"""What the solver says of a path that it cannot find, or that is not the only one."""

import pickle

import numpy as np
import pytest

from tests.economies import assert_audit_passes, drawn, quietly, small, tax_form
from workbench import SolveError, WorkbenchWarning, olg
from workbench.olg.solver.diagnosis import Failure
from workbench.olg.solver.path import _PathFinder


def failure_of(p, *baseline, **options):
    with pytest.raises(SolveError) as failure:
        quietly(olg.solve, p, *baseline, **options)
    return failure.value


def balanced_by_income_tax(rate):
    """The economy of Schmitt-Grohé and Uribe (1997), with fixed spending and elastic labor.

    They find it indeterminate once the tax rate is above about the capital share, here 0.38.
    """
    rates = dict.fromkeys(("etr_params", "mtrx_params", "mtry_params"), (rate,))
    no_debt = {"debt_ratio_ss": 0.0, "initial_debt_ratio": 0.0, "tG1": 0, "tG2": 0}
    p = quietly(small, **tax_form("linear") | rates, **no_debt, frisch=5.0, sigma=1.0)
    held = {"baseline_debt": True, "baseline_spending": True}
    reform = quietly(p.replace, closure="income_tax", cit_rate=0.215, **held)
    return reform, quietly(olg.solve, p)


def test_a_balanced_budget_is_determinate_at_a_low_tax_rate():
    run = quietly(olg.solve, *balanced_by_income_tax(0.3))
    assert "indeterminate" not in run.attrs["warnings"]


@pytest.mark.parametrize("rate", [0.5, 0.6])
def test_and_indeterminate_at_a_high_one_whether_or_not_a_path_is_found(rate):
    try:
        said = quietly(olg.solve, *balanced_by_income_tax(rate)).attrs["warnings"]
    except SolveError as error:
        said = f"{error.verdict}: {error}"
    assert "the economy is indeterminate" in said
    assert not said.startswith("stalled")


def test_an_exact_target_that_cannot_be_met_is_called_unstable():
    with pytest.warns(WorkbenchWarning, match="exactly with the income tax is unstable"):
        olg.solve(small(closure="income_tax", debt_ratio_ss=1.2, tG2=20))


def test_an_unstable_rule_is_told_from_a_search_that_was_cut_short(base):
    unstable = failure_of(quietly(olg.Parameters, **drawn(208)), max_iterations=40)
    assert unstable.verdict == "unstable"
    assert pickle.loads(pickle.dumps(unstable)).verdict == "unstable"

    cut_short = failure_of(small(), start=olg.steady_state(small()), max_iterations=3)
    assert (cut_short.stage, cut_short.verdict) == ("path", "stalled")
    assert "stable and determinate" in str(cut_short)


def late_income_tax(tG1):
    return quietly(small, closure="income_tax", alpha_G=0.16, debt_ratio_ss=0.6, tG1=tG1, tG2=120)


def test_a_fold_is_reported_only_beyond_the_last_start_that_solves(monkeypatch):
    """Each economy is eased into its budget, though a direct search would solve the first ones."""

    def no_direct_search(*_):
        raise Failure(None)

    def verdict_on(tG1):
        try:
            assert_audit_passes(quietly(olg.solve, late_income_tax(tG1)))
        except SolveError as error:
            return error.verdict
        return "solved"

    starts = range(2, 20, 2)
    direct = [verdict_on(tG1) for tG1 in starts]
    monkeypatch.setattr(_PathFinder, "_first_attempt", no_direct_search)
    assert [verdict_on(tG1) for tG1 in starts] == direct
    solved = direct.count("solved")
    assert 0 < solved < len(starts)
    assert direct[solved:] == ["no equilibrium"] * (len(starts) - solved)


@pytest.mark.parametrize(
    ("seed", "message"),
    [
        (40, r"Debt explodes .* income tax would have to rise .* \(a fold\)"),
        (637, "surpluses pile up .* the government would own all capital"),
        (861, "the poorest would have nothing to consume"),
    ],
)
def test_how_the_equilibria_end_is_named(seed, message):
    p = quietly(olg.Parameters, **drawn(seed))
    with pytest.raises(SolveError, match=message) as failure:
        quietly(olg.solve, p)
    assert failure.value.verdict == "no equilibrium"
    assert np.isfinite(failure.value.history["distance"]).all()
