"""Each household's budget and conditions, from its choices and the prices it faced."""

from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit import benefits, surtaxes, tax_rates
from workbench.olg.audit.funded import accounts_of
from workbench.olg.audit.pension_rules import PensionRules
from workbench.olg.audit.stage import Stage, add, normalised
from workbench.olg.model.preferences import ellipse

Accounts = dict[str, Any]
"""Households' variables by name, as the audit works them out."""
_AT_CUTOFF = 1e-10
"""Earnings that are relatively so near a pension's cap or floor count as on it."""


def recompute(stage: Stage) -> Accounts:
    """Everything about households that follows from `c`, `n`, `b_sp1` and the aggregates."""
    saved_before = stage.group("start")["b_sp1"] if stage.is_path else None
    b = stage.previous(stage["b_sp1"], saved_before).shift(s=1, fill_value=0.0)
    x = stage["w"] * stage.param("e") * stage.effective_n
    y = stage["r_p"] * b
    funded = accounts_of(stage, x)
    found = {
        "b_s": b,
        "omega": stage.people["omega"],
        "labor_income": x,
        "capital_income": y,
        "before_tax_income": x + y,
        **taxes(stage, x, b),
        **purchases(stage),
        **_receipts(stage),
        "funded": funded,
        "fdc_contrib": funded.paid_in if funded else 0.0,
        "fdc_benefits": funded.annuity if funded else 0.0,
        "fdc_holdings": funded.holdings if funded else 0.0,
    }
    return with_net_taxes(found)


def taxes(stage: Stage, x: xr.Variable, b: xr.Variable) -> Accounts:
    """On labor income `x` and wealth `b`."""
    return _income_taxes(stage, x, stage["r_p"] * b) | _wealth_tax(stage, b)


def with_net_taxes(found: Accounts) -> Accounts:
    paid = found["income_payroll_taxes"] + found["wealth_tax"] + found["bequest_tax"]
    received = found["pension_benefits"] + found["tr"] + found["ubi"]
    return found | {"hh_net_taxes": paid - received}


def _indexed(stage: Stage, amount: Any, grows: bool) -> Any:
    """An amount that is fixed in the first period, against the economy's trend."""
    if grows:
        return amount
    return amount / np.exp(stage.g_y * stage.period.clip(max=stage.p.T))


def _income_taxes(stage: Stage, x: xr.Variable, y: xr.Variable) -> Accounts:
    X = stage["factor"] * x
    Y = stage["factor"] * y
    files = stage.param("income_tax_filer")
    paid_x = files * (1 - stage.param("labor_income_tax_noncompliance_rate"))
    paid_y = files * (1 - stage.param("capital_income_tax_noncompliance_rate"))
    taxed_income = paid_x * x + paid_y * y

    statutory = tax_rates.statutory(stage, X, Y)
    average, on_labor, on_capital = (rate + stage.shift("income_tax") for rate in statutory)
    more_average, more_on_labor, more_on_capital = tax_rates.fitted_change(stage, X + Y)
    surtax, surtax_on_labor, surtax_on_capital = surtaxes.on_income(stage, X, Y, paid_x, paid_y)

    by_tax_functions = average * taxed_income
    income_tax = by_tax_functions + more_average * taxed_income + surtax / stage["factor"]
    payroll_rate = stage.p.taxed_share_payroll * PensionRules(stage)["tau_payroll"]
    return {
        "etr": income_tax / (x + y),
        "mtrx": (on_labor + more_on_labor) * paid_x + surtax_on_labor,
        "mtry": (on_capital + more_on_capital) * paid_y + surtax_on_capital,
        "income_payroll_taxes": income_tax + payroll_rate * x,
        "income_tax": income_tax - stage.param("frac_tax_payroll") * by_tax_functions,
        "payroll_rate": payroll_rate,
        "taxed_income": taxed_income,
    }


def _wealth_tax(stage: Stage, b: xr.Variable) -> Accounts:
    surtax, marginal_surtax = surtaxes.on_wealth(stage, b)
    if not stage.p.p_wealth.any():
        return {"wealth_tax": xr.zeros_like(b) + surtax, "mtrw": marginal_surtax}
    scaled = stage.param("h_wealth") * b
    share = (scaled / (scaled + stage.param("m_wealth"))).where(b > 0, 0.0)
    top_rate = stage.param("wealth_tax_filer") * stage.param("p_wealth")
    return {
        "wealth_tax": top_rate * share * b + surtax,
        "mtrw": top_rate * share * (2 - share) + marginal_surtax,
    }


def purchases(stage: Stage) -> Accounts:
    alpha_c = normalised(stage.param("alpha_c"), "i")
    p_i = add(normalised(stage.param("io_matrix"), "m") * stage["p_m"], "m")
    statutory = stage.param("tau_c") + stage.shift("consumption_tax")
    tau_c = stage.param("taxed_share_consumption") * statutory
    with_tax = (1 + tau_c) * p_i
    p_tilde = ((with_tax / alpha_c) ** alpha_c).prod("i", skipna=False)
    minimum = _indexed(stage, stage.param("c_min"), stage.p.c_min_growth_adjusted)
    c_i = alpha_c * p_tilde * stage["c"] / with_tax + minimum
    sales_tax = add(tau_c * p_i * c_i, "i")
    return {
        "tau_c": tau_c,
        "p_i": p_i,
        "p_tilde": p_tilde,
        "c_i": c_i,
        "sales_tax": sales_tax,
        "taxed_spending": add(stage.param("taxed_share_consumption") * p_i * c_i, "i"),
    }


def _receipts(stage: Stage) -> Accounts:
    p = stage.p
    omega = stage.people["omega"]
    if p.use_zeta:
        bq = normalised(stage.param("zeta"), "s", "j") * add(stage["BQ"], "j") / omega
    else:
        bq = stage["BQ"] / add(omega, "s")
    basic_income = sum(
        getattr(p, f"ubi_nom_{ages}") * stage.param(f"ubi_num_{ages}_mat")
        for ages in ("017", "1864", "65p")
    )
    ubi = np.minimum(basic_income, p.ubi_nom_max) / stage["factor"]
    return {
        "bq": bq,
        "bequest_tax": stage.param("tau_bq") * bq,
        "tr": normalised(stage.param("eta"), "s", "j") * stage["TR"] / omega,
        "rm": normalised(stage.param("eta_RM"), "s", "j") * stage["RM"] / omega,
        "ubi": _indexed(stage, ubi, p.ubi_growthadj),
        "pension_benefits": benefits.benefits(stage),
    }


def conditions(stage: Stage, found: Accounts) -> dict[str, xr.Variable]:
    """Relative errors over (t, s, j)."""
    money_value = stage["c"] ** -stage.p.sigma / found["p_tilde"]
    return {
        "labor condition": labor_error(stage, found, money_value),
        "savings condition": _savings_error(stage, found, money_value),
        "household budget": budget_error(stage, found),
    }


def labor_error(stage: Stage, found: Accounts, money_value: xr.Variable) -> xr.Variable:
    p = stage.p
    b_ellipse, upsilon = ellipse(p.frisch, p.ltilde)
    share = stage["n"] / p.ltilde
    work = share**upsilon
    leisure = 1 - work
    ellipse_slope = b_ellipse / p.ltilde * (work / leisure) ** (1 - 1 / upsilon)
    effort = stage.param("chi_n") * ellipse_slope

    kept = 1 - found["payroll_rate"] - found["mtrx"]
    from_pensions = benefits.incentives(stage, money_value)
    if found["funded"]:
        from_pensions["funded"] = found["funded"].reward(money_value)
    rules = PensionRules(stage)

    def excess_reward(earnings: xr.Variable) -> xr.Variable:
        """What an hour brings over what it costs, if the margins at these earnings apply."""
        per_unit_earned = money_value * kept
        for part, reward in from_pensions.items():
            per_unit_earned = per_unit_earned + reward.where(rules.is_counted(part, earnings), 0.0)
        return per_unit_earned * stage["w"] * stage.param("e") * stage.productivity / effort - 1

    # Neither a little less work nor a little more may be better. Away from a cutoff the two
    # rewards are the same, so this is the usual equality.
    below = excess_reward(found["labor_income"] * (1 - _AT_CUTOFF))
    above = excess_reward(found["labor_income"] * (1 + _AT_CUTOFF)) if from_pensions else below
    gain = above.clip(min=-below)

    # Close to the endowment, the last digit of the stored hours moves `effort` this much.
    rounding = 4 * upsilon * np.finfo(float).eps / leisure
    error = (gain - rounding).clip(min=0)
    # Where work brings nothing, nobody should work.
    return error.where(below > -1, abs(share))


def benefit_of_saving(stage: Stage, saved: xr.Variable, later: xr.Variable) -> xr.Variable:
    """`later` is the marginal utility of wealth at the next age."""
    p = stage.p
    rho = stage.people["rho"]
    patience = stage.param("beta_annual") ** stage.period_years * (1 - rho)
    if_alive = (patience * later).where(stage.age < p.S - 1, 0.0)
    motive = stage.param("chi_b") * rho
    if_dead = motive * saved.where(motive > 0, 1.0) ** -p.sigma
    return np.exp(-p.sigma * stage.g_y) * (if_dead + if_alive)


def _savings_error(stage: Stage, found: Accounts, money_value: xr.Variable) -> xr.Variable:
    saved = stage["b_sp1"]
    gross_return = 1 + stage["r_p"] * (1 - found["mtry"]) - found["mtrw"]
    later = stage.next(gross_return * money_value).shift(s=-1)
    benefit = benefit_of_saving(stage, saved, later)
    # Where saving brings nothing, nothing should be saved.
    return abs(benefit / money_value - 1).where(benefit != 0, abs(saved))


def budget_error(stage: Stage, found: Accounts) -> xr.Variable:
    saved = stage["b_sp1"]
    spent = add(found["p_i"] * found["c_i"], "i") + found["sales_tax"]
    income = found["before_tax_income"] + found["bq"] + found["rm"] - found["hh_net_taxes"]
    income = income + found["fdc_benefits"]
    if not stage.p.fdc_from_payroll:
        income = income - found["fdc_contrib"]
    left = found["b_s"] + income - spent - np.exp(stage.g_y) * saved
    return abs(left) / (abs(spent) + abs(saved))
