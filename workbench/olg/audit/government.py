"""The government's accounts, and remittances."""

from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit.firms import Firms
from workbench.olg.audit.funded import Fund
from workbench.olg.audit.households import Accounts
from workbench.olg.audit.stage import Errors, Stage, add, gap, normalised


def revenue(stage: Stage, households: Accounts, firms: Firms) -> Errors:
    sources = {
        **firms.taxes(),
        "iit_payroll_tax_revenue": stage.total(households["income_payroll_taxes"]),
        "wealth_tax_revenue": stage.total(households["wealth_tax"]),
        "bequest_tax_revenue": stage.total(households["bequest_tax"]),
        "cons_tax_revenue": stage.total(households["sales_tax"]),
    }
    yield from stage.agree(total_tax_revenue=sum(sources.values()))
    for name, raised in sources.items():
        # A result that was saved before a tax was added to the model has no revenue from it.
        reported = stage[name] if name in stage.reported else xr.zeros_like(raised)
        yield gap(reported, raised, stage["Y"])

    income_tax = stage.total(households["income_tax"])
    payroll_tax = sources["iit_payroll_tax_revenue"] - income_tax
    yield from stage.agree(iit_revenue=income_tax, payroll_tax_revenue=payroll_tax)


def _carried_over(stage: Stage, name: str, next_value: xr.Variable) -> xr.Variable:
    """How far a stock is from what the period before left."""
    return gap(stage[name], stage.previous(next_value, stage[name]), stage["Y"])


def _rate_on_debt(stage: Stage) -> xr.Variable:
    p = stage.p
    debt_ratio = stage["D"] / stage["Y"]
    premium = p.r_gov_DY * debt_ratio + p.r_gov_DY2 * debt_ratio**2
    rate = stage.param("r_gov_scale") * stage["r"] - stage.param("r_gov_shift") + premium
    return rate.clip(min=p.r_gov_floor)


def aid(stage: Stage) -> xr.Variable:
    # In a result that does not report it, aid was always a share of GDP.
    if stage.p.baseline_spending and "foreign_aid" in stage.reported:
        return stage.param("alpha_bs_FA") * stage.inherited("foreign_aid")
    return stage.param("alpha_FA") * stage["Y"]


def bought(stage: Stage, spending: str, shares: str) -> xr.Variable:
    """Over (t, m): the output that one kind of spending buys."""
    if getattr(stage.p, shares) is None:
        is_last = xr.Variable("m", np.arange(stage.p.M) == stage.p.M - 1)
        return stage[spending] * is_last
    bundle = normalised(stage.param(shares), "m")
    return bundle * stage[spending] / add(bundle * stage["p_m"], "m")


def budget(stage: Stage, households: Accounts, fund: Fund) -> Errors:
    D = stage["D"]
    D_f = stage["D_f"]
    r_gov = _rate_on_debt(stage)
    yield abs(stage["r_gov"] - r_gov)

    UBI = stage.total(households["ubi"])
    pensions = stage.total(households["pension_benefits"])
    primary = stage["G"] + stage.total(households["tr"]) + stage["I_g"] + UBI + pensions
    primary = primary + fund.credits + fund.transfer
    outlays = primary + r_gov * D
    receipts = stage["total_tax_revenue"] + aid(stage) + fund.revenue
    if "foreign_aid" in stage.reported:
        yield from stage.agree(foreign_aid=aid(stage))
    yield from stage.agree(
        UBI=UBI,
        agg_pension_outlays=pensions,
        debt_service=r_gov * D,
        debt_service_f=stage["r_p"] * D_f,
        total_primary_government_outlays=primary,
        total_government_outlays=outlays,
        new_borrowing=outlays - receipts,
        new_borrowing_f=stage.param("zeta_D") * stage["new_borrowing"],
    )
    yield _carried_over(stage, "D", (D + stage["new_borrowing"]) / stage.growth)
    yield _carried_over(stage, "D_f", (D_f + stage["new_borrowing_f"]) / stage.growth)
    yield from _public_capital(stage)


def _public_capital(stage: Stage) -> Errors:
    p = stage.p
    K_g_m = stage["K_g_m"]
    invested = add(bought(stage, "I_g", "io_infrastructure"), "m")
    built = (1 - p.infra_investment_leakage_rate) * invested * infrastructure_shares(stage)
    left = (1 + stage.per_period(-p.delta_g_annual)) * K_g_m
    yield _carried_over(stage, "K_g_m", (left + built) / stage.growth)
    is_one_stock = p.alpha_I_m is None
    yield from stage.agree(K_g=K_g_m if is_one_stock else add(K_g_m, "m"))


def infrastructure_shares(stage: Stage) -> Any:
    """The share of infrastructure that each industry can use."""
    if stage.p.alpha_I_m is None:
        return 1.0
    return normalised(stage.param("alpha_I_m"), "m")


def remittances(stage: Stage) -> Errors:
    p = stage.p
    t = stage.period
    progress = (t - p.tG1) / max(p.tG2 - p.tG1 - 1, 1)
    settled = progress.clip(0, 1).where(t < p.tG2, 1.0)
    grown = (1 + stage.param("g_RM")) * stage.previous(stage["RM"] / stage.growth, 0.0)
    later = settled * p.alpha_RM_T * stage["Y"] + (1 - settled) * grown
    yield from stage.agree(RM=later.where(t > 0, p.alpha_RM_1 * stage["Y"]))
