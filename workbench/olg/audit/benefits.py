"""Pension benefits, from their rules."""

import numpy as np
import xarray as xr

from workbench.olg.audit.view import Stage


def first_retired(stage: Stage) -> xr.DataArray:
    return ((stage.param("retirement_age") - stage.p.starting_age) / stage.h).round() - 1


def benefits(stage: Stage) -> xr.DataArray:
    paid = (stage.age >= first_retired(stage)) * stage.param("replacement_rate_adjust")
    return paid * stage["theta"] * stage["w"]


def replacement_rates(stage: Stage, earnings: xr.DataArray) -> xr.DataArray:
    """The `theta` that steady-state earnings give."""
    p, factor = stage.p, stage["factor"].item()
    working = earnings.isel(t=0, s=slice(int(first_retired(stage).item()))).transpose("j", "s").values
    count = max(round(p.avg_earn_num_years / stage.h) - 1, 1)
    aime = np.array([np.mean(sorted(group, reverse=True)[:count]) for group in working]) * factor * stage.h / 12
    bends = np.array([0, p.AIME_bkt_1, p.AIME_bkt_2, p.AIME_bkt_2 + aime.max()])
    at_bends = np.cumsum([0, *np.diff(bends) * [p.PIA_rate_bkt_1, p.PIA_rate_bkt_2, p.PIA_rate_bkt_3]])
    pia = np.interp(aime, bends, at_bends).clip(p.PIA_minpayment, p.PIA_maxpayment)
    return xr.DataArray(12 * pia / (stage.h * factor * stage["w"].item()), dims="j")
