"""What ties a stage down: a steady state's calibrated values, and a path's opening stocks."""

import numpy as np
import xarray as xr

from workbench.olg.audit import benefits
from workbench.olg.audit.government import infrastructure_shares
from workbench.olg.audit.households import Accounts
from workbench.olg.audit.markets import carried
from workbench.olg.audit.pension_rules import PensionRules
from workbench.olg.audit.stage import Errors, Stage, add, gap, normalised, repeated


def _in_every_period(stage: Stage, error: xr.Variable) -> xr.Variable:
    return repeated(error, stage.periods) if "t" not in error.dims else error


def calibrated_values(stage: Stage, households: Accounts) -> Errors:
    """The currency unit, the replacement rates and the age at which annuities start."""
    p = stage.p
    factor = p.mean_income_data / stage.total(households["before_tax_income"])
    theta = benefits.replacement_rates(stage, households["labor_income"])
    if "baseline" in stage.run.children:
        baseline = stage.group("baseline")
        factor = baseline["factor"]
        if p.baseline_theta:
            theta = baseline["theta"]
    yield _in_every_period(stage, gap(stage["factor"], factor, 0))
    yield _in_every_period(stage, gap(stage["theta"], theta, 1))
    if "fdc_R" in stage.reported:
        has_accounts = households["funded"] is not None
        first_paid = PensionRules(stage).first_retired().max() if has_accounts else p.S
        yield abs(stage["fdc_R"] - first_paid)


def initial_conditions(stage: Stage) -> Errors:
    for error in _opening_stocks(stage):
        yield error.where(stage.period == 0, 0.0)
    for name in ("factor", "theta"):
        error = gap(stage[name], stage.steady[name], np.finfo(float).eps)
        yield _in_every_period(stage, error)


def _opening_stocks(stage: Stage) -> Errors:
    p = stage.p
    Y = stage["Y"]
    start = stage.group("start")
    opening = {"D_f": p.initial_foreign_debt_ratio * stage["D"]}
    if "baseline" in stage.run.children:
        opening["D"] = start["D"]
        opening["K_g"] = start["K_g"]
    else:
        opening["D"] = p.initial_debt_ratio * Y
        opening["K_g"] = p.initial_Kg_ratio * Y
        opening["K_g_m"] = opening["K_g"] * infrastructure_shares(stage)
        opening["B"] = stage.steady["B"]
        if p.initial_wealth_ratio is not None:
            opening["B"] = p.initial_wealth_ratio * Y
        yield from _opening_profiles(stage)
    if "b_sp1_preTP" in stage.reported:
        yield gap(stage.reported["b_sp1_preTP"], start["b_sp1"], Y)
    if p.budget_balance:
        opening["D"] = xr.zeros_like(Y)
    yield from stage.agree(**opening)


def _opening_profiles(stage: Stage) -> Errors:
    """How a baseline's wealth and accounts are spread over ages and groups."""
    Y = stage["Y"]
    start = stage.group("start")
    usual = stage.steady["b_sp1"]
    if stage.p.initial_hhwealth_dist is None:
        scale = add(start["b_sp1"], "s", "j") / add(usual, "s", "j")
        yield gap(start["b_sp1"], scale * usual, Y)
    else:
        held = stage.people["omega"] * stage["b_s"]
        wanted = stage.param("initial_hhwealth_dist").where(stage.age > 0, 0.0)
        yield abs(normalised(held, "s", "j") - normalised(wanted, "s", "j"))

    if "fdc_holdings" in stage.steady:
        scale = stage.steady["B"] / carried(stage.people_before, usual).wealth
        yield gap(scale * stage.steady["fdc_holdings"], start.get("fdc_holdings", 0.0), Y)
