"""Analytic derivatives against central differences, at seeded random points."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from tests.economies import COEFFICIENTS, small, tax_form
from workbench.numerics.lanes import filled, largest
from workbench.olg.model.economy import Economy
from workbench.olg.model.households import NO_LUCK, Market, evaluate, savings_gap
from workbench.olg.model.pensions.margins import Scheme, schemes_of
from workbench.olg.model.predetermined import Predetermined
from workbench.olg.model.taxes import income_forms as taxes
from workbench.olg.model.timeline import SteadyTimeline

forms = st.sampled_from(list(COEFFICIENTS))
incomes = st.floats(1e3, 1e6)


def slope(function, x, step):
    return (np.array(function(x + step)) - np.array(function(x - step))) / (2 * step)


def assert_surface_has_its_slopes(form, X, Y, X_step, Y_step):
    def surface(x, y):
        return taxes.average_rate(taxes.FORMS[form], np.array(COEFFICIENTS[form]), x, y)

    at = surface(X, Y)
    by_x = slope(lambda x: surface(x, Y), X, X_step)
    by_y = slope(lambda y: surface(X, y), Y, Y_step)
    assert [at.x, at.xx, at.xy] == pytest.approx(by_x[:3], rel=1e-5, abs=1e-22)
    assert [at.y, at.xy, at.yy] == pytest.approx(by_y[:3], rel=1e-5, abs=1e-22)


@given(form=forms, X=incomes, Y=incomes)
def test_tax_surfaces(form, X, Y):
    assert_surface_has_its_slopes(form, X, Y, X_step=1e-4 * X, Y_step=1e-4 * Y)


@pytest.mark.parametrize("form", ["GS", "HSV"])
@pytest.mark.parametrize("X", [2_000.0, 10_300.0, 10_900.0, 11_200.0])
def test_tax_surfaces_where_a_loss_takes_nearly_all_income(form, X):
    assert_surface_has_its_slopes(form, X, Y=-10_000.0, X_step=0.01, Y_step=0.01)


@given(income=incomes)
def test_marginal_rates_have_their_textbook_forms(income):
    def marginal(form):
        return taxes.statutory_rates(
            taxes.FORMS[form], False, (np.array(COEFFICIENTS[form]),) * 3, income, 0.0
        )[1].rate

    assert marginal("GS") == pytest.approx(
        0.3 * (1 - (1 + 0.0004 * income**0.77) ** (-1 - 1 / 0.77)), rel=1e-12
    )
    assert marginal("HSV") == pytest.approx(1 - 1.9 * 0.92 * income**-0.08, abs=1e-14)


@njit
def _numbers(linear):
    return largest(linear.value), largest(linear.v), largest(linear.z), largest(linear.b)


@njit
def _conditions(household, market, s, v, z, b):
    age = evaluate(household, market, (0, s, 1), filled(v), filled(z), filled(b), False, NO_LUCK)
    euler = savings_gap(household.tastes, (0, s - 1, 1), filled(3.0), filled(b), age.wealth_value)
    return _numbers(age.savings), _numbers(age.labor_gap), _numbers(age.tax), _numbers(euler)


LAW = {
    "surtaxes": [
        {"rate": 0.04, "above": 80_000},
        {"rate": 0.05, "on": "labor", "up_to": 60_000},
        {"rate": 0.1, "on": "capital", "above": 20_000},
        {"rate": 0.01, "on": "wealth", "above": 500_000},
    ],
    "kink_width": 0.5,
    "taxed_share_capital": 0.6,
    "tax_change": [
        {"from": 2025, "scale": 1e4, "step": 0.7}
        | dict.fromkeys(("etr", "mtrx", "mtry"), (0.0, 0.01, -0.01, 0.02, 0.0, 0.01))
    ],
}
FORMULA = {
    "tax_func_type": "formula",
    "tax_formula": "a*X/(X + 5e4) + b*log(1 + Y/1e4)*exp(-X/1e6) + 0.01*sqrt(X*Y)/(X + Y)",
    "tax_coefficients": {"a": 0.3, "b": 0.01},
}


@given(
    form=forms | st.just("formula"),
    law=st.sampled_from([{}, LAW]),
    analytical=st.booleans(),
    s=st.integers(1, 39),
    point=st.tuples(st.floats(-2, 1), st.floats(-4, 2), st.floats(0.1, 5)),
)
def test_household_conditions(form, law, analytical, s, point):
    extras = {
        "p_wealth": 0.02,
        "h_wealth": 1.0,
        "tau_payroll": 0.05,
        "capital_income_tax_noncompliance_rate": 0.2,
    }
    functions = FORMULA if form == "formula" else tax_form(form)
    p = small(**functions, **law, analytical_mtrs=analytical, **extras)
    prices = (np.array([value]) for value in (0.1, 1.1, 1.3, 0.01))
    lump_sum, first_wealth, *scheme = (
        np.full((1, 1, 1), x) for x in (0.05, 0.0, 0.0, np.inf, 0.03, 0.1)
    )
    tables = lump_sum, schemes_of([Scheme(*scheme)]), first_wealth, np.zeros((1, 1, 1, 1))
    economy = Economy(p, SteadyTimeline(40), Predetermined())
    setting = economy.households.circumstances, Market(1e5, *prices, *tables), s
    analytic = np.array(_conditions(*setting, *point))
    for axis, direction in enumerate(np.eye(3)):
        numeric = slope(
            lambda h, d=direction: _conditions(*setting, *(np.array(point) + h * d)), 0.0, 1e-5
        )[:, 0]
        assert analytic[:, axis + 1] == pytest.approx(numeric, rel=1e-6, abs=1e-8)
