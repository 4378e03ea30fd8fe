"""The rates of notional accounts, and the price of their annuity."""

import numpy as np
import xarray as xr

from workbench.olg.audit.stage import Stage, spread
from workbench.olg.model.population import demography


def is_older_formula(stage: Stage) -> bool:
    """Whether the result was saved under the formula of OG-Core 0.21.2.

    It adds up rates of growth, credits no return in the period of retirement, and prices the
    annuity on long-run mortality, taken one age late.
    """
    return "ndc_mortality" not in stage.run["parameters"].variables


def credited_return(stage: Stage) -> xr.Variable:
    """Over (t)."""
    rate = _rate(stage, "ndc_growth_rate")
    count = max(round(stage.p.ndc_growth_avg_years / stage.period_years), 1)
    recent = [rate.shift(t=lag, fill_value=rate[0].data.item()) for lag in range(count)]
    return sum(recent[1:], recent[0]) / count


def _rate(stage: Stage, name: str) -> xr.Variable:
    kind = getattr(stage.p, name)
    if kind == "r":
        return stage["r_p"]
    if kind == "exogenous":
        return stage.per_period(stage.param(f"{name}_exog_annual"))
    if is_older_formula(stage):
        return _older_rate(stage, kind)

    productivity = np.exp(stage.g_y)
    if kind == "LR GDP":
        long_run = productivity * (1 + demography(stage.p).steady.g_n.item())
        return xr.full_like(stage.growth, long_run - 1)
    per_head = stage["Y"] if kind == "Curr GDP" else stage["w"] * stage["L"]
    growth = per_head / stage.previous(per_head, per_head)
    if kind == "Curr GDP":
        growth = growth.where(stage.period < stage.p.T, 1.0)
    if kind != "avg wage":
        growth = growth * (1 + stage.previous(stage.people["g_n"], stage.people_before["g_n"]))
    return productivity * growth - 1


def _older_rate(stage: Stage, kind: str) -> xr.Variable:
    if kind == "Curr GDP" and stage.is_path:
        return stage.g_y + stage.people["g_n"]
    return xr.full_like(stage.growth, stage.g_y + demography(stage.p).path.g_n[-1])


def annuity_price(stage: Stage, R: xr.Variable) -> xr.Variable:
    """Over (t, s): its price when this household was of the age `R` that now applies to it."""
    p = stage.p
    first = spread(R, stage.period + stage.age).transpose("t", "s").values.astype(int)
    now = np.arange(stage.periods)[:, None]
    retired_in = now - (np.arange(p.S) - first)
    last = stage.periods - 1
    discount = 1 + _rate(stage, "dir_growth_rate").values[retired_in.clip(0, last)]

    mortality = stage.people["rho"].values @ p.lambdas
    is_older = is_older_formula(stage)
    price = np.zeros(first.shape)
    value_of_payment = np.ones(first.shape)
    for since in range(p.S - first.min()):
        price += np.where(first + since < p.S, value_of_payment, 0.0)
        age = (first + since + is_older).clip(max=p.S - 1)
        if is_older or p.ndc_mortality == "steady state":
            dying = (p.rho[-1] @ p.lambdas)[age]
        elif p.ndc_mortality == "period":
            dying = mortality[retired_in.clip(0, last), age]
        else:
            dying = mortality[(retired_in + since).clip(0, last), age]
        value_of_payment = value_of_payment * (1 - dying) / discount
    return xr.Variable(("t", "s"), price)
