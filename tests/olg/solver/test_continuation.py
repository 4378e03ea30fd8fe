"""A solve that starts from another result ends where it would have, and sooner."""

import numpy as np
import pytest

from tests.economies import INDUSTRIES, assert_audit_passes, quietly, small
from workbench import ParameterError, olg
from workbench.numerics.compiled import on_one_thread
from workbench.olg.solver.continuation import only_as_start
from workbench.olg.solver.neighbours import nearest
from workbench.olg.solver.settling import Settling


def rounds(run, stage):
    return (run["convergence"]["stage"] == stage).sum().item()


def assert_same_equilibrium(run, other):
    for stage in {"steady", "path"} & set(other.children):
        for name in ("r", "Y", "D", "c", "n"):
            np.testing.assert_allclose(run[stage][name], other[stage][name], rtol=1e-7)


def test_a_near_start_gives_the_same_answer_in_fewer_rounds(base, reform):
    p = small(cit_rate=0.3501)
    cold = olg.solve(p, base)
    warm = olg.solve(p, base, start=reform)
    assert_same_equilibrium(warm, cold)
    assert_audit_passes(warm)
    assert rounds(warm, "steady") < rounds(cold, "steady")
    assert rounds(warm, "path") < rounds(cold, "path")


def test_a_baseline_can_start_from_its_own_answer(base):
    again = olg.steady_state(small(), start=base)
    assert_same_equilibrium(base, again)
    assert rounds(again, "steady") <= 2


def test_a_steady_state_can_start_a_path(base, reform):
    p = small(cit_rate=0.35)
    warm = olg.solve(p, base, start=olg.steady_state(p, base))
    assert_same_equilibrium(warm, reform)
    assert rounds(warm, "steady") < rounds(reform, "steady")


def test_the_start_may_have_another_closure_rule(base, reform):
    p = small(cit_rate=0.35, closure="consumption_tax")
    taxed = olg.solve(p, base)
    assert_same_equilibrium(olg.solve(p, base, start=reform), taxed)
    assert_same_equilibrium(olg.solve(small(cit_rate=0.35), base, start=taxed), reform)


@pytest.mark.parametrize("solver", [olg.solve, olg.steady_state])
def test_a_start_that_is_no_result_is_refused(solver):
    with pytest.raises(ParameterError, match=r"start must be a result of olg\.solve"):
        solver(small(), start=small())


def test_a_start_of_another_size_is_refused(base):
    with pytest.raises(ParameterError, match="start has M=1, but p has M=3"):
        quietly(olg.steady_state, small(**INDUSTRIES), start=base)


def path_distances(run):
    history = run["convergence"]
    return history["distance"].values[history["stage"].values == "path"]


def test_a_reform_starts_from_its_baseline(base):
    assert path_distances(olg.solve(small(cit_rate=0.2101), base))[0] < 1e-4
    assert len(path_distances(olg.solve(small(), base))) == 1


def test_the_jacobian_finds_the_textbook_path_in_a_fraction_of_the_rounds(base):
    textbook = olg.solve(small(), method="damped")
    assert_same_equilibrium(base, textbook)
    assert len(path_distances(base)) < len(path_distances(textbook)) / 5


def test_leaving_settled_cohorts_alone_changes_nothing(base, monkeypatch):
    unsettled = Settling.unsettled
    counts = []

    def everyone(settling, market, accuracy):
        counts.append(len(unsettled(settling, market, accuracy)))
        return settling._births

    monkeypatch.setattr(Settling, "unsettled", everyone)
    assert_same_equilibrium(olg.solve(small()), base)
    assert any(1 < count < small().T for count in counts)


def test_the_nearest_neighbour_has_the_same_shape_and_the_closest_values():
    shorter = quietly(small(cit_rate=0.3).resize, S=10, T=32)
    solved = [
        (shorter, "other shape"),
        (small(cit_rate=0.1), "far"),
        (small(cit_rate=0.28), "near"),
    ]
    solved.append((small(cit_rate=0.3, closure="transfers"), "other rule"))
    assert nearest(small(cit_rate=0.3), solved) == "near"
    assert nearest(small(), solved[:1]) is None
    assert nearest(small(fdc_tau=0.05, dc_earn_cap=1e5), solved) is None


@pytest.mark.parametrize("wedge", [0.0, 0.005])
def test_the_jacobian_helps_where_households_value_their_accounts(base, wedge):
    p = small(fdc_tau=0.05, r_fdc_wedge=wedge, pension_FOC_linkage=True)
    guided = quietly(olg.solve, p, base)
    unguided = quietly(olg.solve, p, base, damping=0.8)
    assert rounds(guided, "path") < rounds(unguided, "path")
    assert_same_equilibrium(guided, unguided)


@pytest.mark.parametrize("changes", [{}, {"fdc_tau": 0.05}, {"risk_sd_annual": 0.1}], ids=str)
def test_a_result_cut_down_to_a_start_gives_the_same_search(changes):
    p = small(risk_states=3, **changes)
    run = quietly(olg.solve, p)
    cut_down = only_as_start(run)
    assert cut_down["path"].nbytes < run["path"].nbytes / 3
    nearby = p.replace(cit_rate=0.22)
    # With risk, the early rounds depend a little on which thread happens to take which cohorts.
    with on_one_thread():
        from_whole = quietly(olg.solve, nearby, start=run)["convergence"]
        from_part = quietly(olg.solve, nearby, start=cut_down)["convergence"]
    np.testing.assert_array_equal(from_part["distance"], from_whole["distance"])
