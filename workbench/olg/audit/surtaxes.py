"""Surtaxes and brackets, one by one as they were given.

Marginal rates are found with complex incomes, as in `tax_rates`.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit.stage import Stage
from workbench.olg.audit.tax_rates import STEP


def _above(stage: Stage, amount: Any, threshold: float) -> Any:
    """The part of an amount that is above a threshold.

    A share `v` of the way through the band round it, the marginal part is `3v² - 2v³`.
    """
    if threshold == 0:
        return amount
    if threshold == np.inf:
        return 0.0
    band = 2 * stage.p.kink_width * threshold
    v = (amount - threshold) / band + 0.5
    rounded = (band * v**3 * (1 - v / 2)).where(v.real > 0, 0.0)
    return rounded.where(v.real < 1, amount - threshold)


def _between(stage: Stage, amount: Any, surtax: Mapping[str, Any]) -> Any:
    lower = _above(stage, amount, surtax.get("above", 0.0))
    return lower - _above(stage, amount, surtax.get("up_to", np.inf))


def _levied_on_income(stage: Stage) -> Iterator[Mapping[str, Any]]:
    yield from (surtax for surtax in stage.p.surtaxes if surtax["on"] != "wealth")
    schedule = stage.p.tax_brackets
    if schedule is None or stage.p.zero_taxes:
        return
    edges = schedule["allowance"] + np.array([0.0, *schedule["thresholds"], np.inf])
    for bracket, rate in enumerate(schedule["rates"]):
        bounds = {"above": edges[bracket], "up_to": edges[bracket + 1]}
        yield {**schedule, "on": "income", "rate": rate, **bounds}


def on_income(stage: Stage, X: Any, Y: Any, paid_x: Any, paid_y: Any) -> tuple[Any, Any, Any]:
    """The tax in currency, and its slopes in `X` and `Y`. The `paid` shares are not evaded."""
    p = stage.p

    def tax(X: Any, Y: Any) -> Any:
        owed = 0.0
        for surtax in _levied_on_income(stage):
            labor = 0.0 * X if surtax["on"] == "capital" else X
            capital = 0.0 * Y if surtax["on"] == "labor" else Y
            reached = surtax.get("taxed_share", p.taxed_share_labor) * paid_x * labor
            reached = reached + surtax.get("taxed_share", p.taxed_share_capital) * paid_y * capital
            # With no income at all, the part within the thresholds is that of the first unit.
            income = labor + capital
            income = income.where(income.real != 0, 1e-100)
            part_within = _between(stage, income, surtax) / income
            owed = owed + surtax["rate"] * stage.is_within(surtax) * part_within * reached
        return owed

    with_more_labor = tax(X + STEP, Y)
    with_more_capital = tax(X, Y + STEP)
    slopes = np.imag(with_more_labor) / STEP.imag, np.imag(with_more_capital) / STEP.imag
    return np.real(with_more_labor), *slopes


def on_wealth(stage: Stage, b: xr.Variable) -> tuple[Any, Any]:
    """The tax in model units, and its slope in `b`."""
    owed = 0.0
    for surtax in stage.p.surtaxes:
        if surtax["on"] != "wealth":
            continue
        in_currency = stage["factor"] * stage.period_years * (b + STEP).where(b > 0, 0.0)
        rate = surtax["rate"] * surtax.get("taxed_share", stage.p.taxed_share_wealth)
        yearly = rate * stage.is_within(surtax) * _between(stage, in_currency, surtax)
        owed = owed + yearly / stage["factor"]
    return np.real(owed), np.imag(owed) / STEP.imag
