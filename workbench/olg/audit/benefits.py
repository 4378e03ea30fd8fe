"""Public pension benefits, from their rules."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit import notional
from workbench.olg.audit.pension_rules import PensionRules, public_parts
from workbench.olg.audit.stage import Stage, joined, repeated

ByLag = Iterator[tuple[int, Any]]


def benefits(stage: Stage) -> xr.Variable:
    """Over (t, s, j)."""
    if not public_parts(stage):
        return _entitled(PensionRules(stage)) * stage["theta"] * stage["w"]

    # The oldest began to work before the path, and did so at its first wage.
    wage = stage["w"] * stage.param("e")
    earnings = wage * stage.effective_n
    periods_before = stage.p.S - 1 if stage.is_path else 0
    history = earnings
    if stage.is_path:
        before_path = wage.isel(t=0) * stage.group("start")["n"]
        history = joined(repeated(before_path, periods_before), earnings)

    rules_then = PensionRules(stage, periods_before)
    total = xr.zeros_like(earnings)
    for part in public_parts(stage):
        credited = _share_credited(rules_then, part) * rules_then.counted(part, history)
        credited = credited.transpose(*total.dims)
        for lag, slope in _slopes(stage, part):
            start = periods_before - lag if stage.is_path else 0
            then = credited.isel(t=slice(start, start + stage.periods))
            total = total + then.shift(s=lag, fill_value=0.0) * slope
    return total


def incentives(stage: Stage, money_value: xr.Variable) -> dict[str, xr.Variable]:
    """By part: the expected utility of the benefits that a unit of counted earnings brings."""
    p = stage.p
    if not p.pension_incentives:
        return {}
    beta = stage.param("beta_annual") ** stage.period_years
    to_next_age = (1 - stage.people["rho"]) * beta * np.exp((1 - p.sigma) * stage.g_y)
    found = {}
    for part in public_parts(stage):
        total = xr.zeros_like(money_value)
        discount = xr.ones_like(total)
        for lag, slope in _slopes(stage, part):
            discount = discount * _later(stage, to_next_age, lag - 1)
            total = total + discount * _later(stage, money_value * slope, lag)
        found[part] = total * _share_credited(PensionRules(stage), part)
    return found


def replacement_rates(stage: Stage, earnings: xr.Variable) -> xr.Variable:
    """The `theta` that steady-state earnings give."""
    p = stage.p
    to_monthly = stage["factor"].data.item() * stage.period_years / 12
    rules = PensionRules(stage)
    working_ages = slice(int(rules.first_retired().max()))
    by_group = earnings.isel(t=0, s=working_ages).transpose("j", "s").values
    count = max(int(rules.periods_averaged().max()) - 1, 1)
    best_years = [sorted(group, reverse=True)[:count] for group in by_group]
    aime = np.mean(best_years, axis=1) * to_monthly

    bends = np.array([0, p.AIME_bkt_1, p.AIME_bkt_2, p.AIME_bkt_2 + aime.max()])
    rates = [p.PIA_rate_bkt_1, p.PIA_rate_bkt_2, p.PIA_rate_bkt_3]
    at_bends = np.cumsum([0, *np.diff(bends) * rates])
    pia = np.interp(aime, bends, at_bends).clip(p.PIA_minpayment, p.PIA_maxpayment)
    return xr.Variable("j", pia / (to_monthly * stage["w"].data.item()))


def _entitled(rules: PensionRules) -> xr.Variable:
    is_retired = rules.stage.age >= rules.first_retired()
    return xr.where(is_retired, rules["replacement_rate_adjust"], 0.0)


def _share_credited(rules: PensionRules, part: str) -> Any:
    return rules["tau_p"] if part == "notional" else 1.0


def _later(stage: Stage, value: xr.Variable, lag: int) -> xr.Variable:
    """The same household's `value` so many periods on."""
    shifts = {"s": -lag, "t": -lag} if stage.is_path else {"s": -lag}
    return value.shift(shifts, fill_value=0.0)


def _slopes(stage: Stage, part: str) -> ByLag:
    """For each lag, this period's benefit per unit credited that many periods ago."""
    rules = PensionRules(stage)
    R = rules.first_retired()
    entitled = _entitled(rules)
    for lag, weight in _weights(rules, part, R):
        age_then = stage.age - lag
        was_working = (age_then >= 0) & (age_then < R)
        against_trend = xr.where(was_working, np.exp(-stage.g_y * lag), 0.0)
        yield lag, entitled * (weight * against_trend)


def _weights(rules: PensionRules, part: str, R: xr.Variable) -> ByLag:
    """For each lag, the part's own weight on the earnings of that many periods ago."""
    stage = rules.stage
    lags = range(1, stage.p.S)
    if part == "points":
        for lag in lags:
            yield lag, 12 * stage.p.vpoint / 1000
    elif part == "defined":
        averaged = np.minimum(R, rules.periods_averaged())
        rate = rules["alpha_db"] * (rules["yr_contrib"] / stage.period_years).round() / averaged
        for lag in lags:
            yield lag, xr.where(stage.age - lag >= R - averaged, rate, 0.0)
    else:
        interest = notional.credited_return(stage)
        last_credited = R - 1 if notional.is_older_formula(stage) else R
        weight = 1 / (notional.annuity_price(stage, R) + rules["indR"] - rules["k_ret"])
        for lag in lags:
            # What was earned `lag` periods ago got its first return a period later.
            first_return = interest.shift(t=lag - 1, fill_value=interest[0].data.item())
            weight = weight * (1 + xr.where(stage.age - lag < last_credited, first_return, 0.0))
            yield lag, weight
