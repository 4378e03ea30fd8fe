"""The closure rule that a result says it applied."""

from typing import Any

import xarray as xr

from workbench.olg.audit.households import Accounts
from workbench.olg.audit.stage import Errors, Stage, gap

_PLANS = {
    "G": ("alpha_G", "alpha_bs_G"),
    "TR": ("alpha_T", "alpha_bs_T"),
    "I_g": ("alpha_I", "alpha_bs_I"),
}
"""For each kind of spending, its share of GDP and its multiple of the baseline's level."""


def errors(stage: Stage, households: Accounts) -> Errors:
    """Debt follows the rule, and each instrument bears its share of what that takes."""
    Y = stage["Y"]
    G = _planned(stage, "G")
    TR = _planned(stage, "TR")
    own_shifts = {tax: _own_shift(stage, tax) for tax in ("income_tax", "consumption_tax")}
    found = {
        "spending": G - stage["G"],
        "transfers": TR - stage["TR"],
        "income_tax": own_shifts["income_tax"] * stage.total(households["taxed_income"]),
        "consumption_tax": own_shifts["consumption_tax"]
        * stage.total(households["taxed_spending"]),
    }
    adjustment = sum(found.values())
    shares = _shares(stage, G, TR)
    for instrument, amount in found.items():
        yield gap(amount, shares.get(instrument, 0.0) * adjustment, Y)
    yield gap(stage["I_g"], _planned(stage, "I_g"), Y)
    yield from _reported_shift(stage, shares)

    D_next = (stage["D"] + stage["new_borrowing"]) / stage.growth
    without_rule = D_next + adjustment / stage.growth
    force = _force(stage)
    yield gap(D_next, force * _wanted_debt(stage) + (1 - force) * without_rule, Y)


def _planned(stage: Stage, name: str) -> xr.Variable:
    share, multiple = _PLANS[name]
    if stage.p.baseline_spending:
        return stage.param(multiple) * stage.inherited(name)
    if stage.p.baseline_debt and name != "I_g":
        return (stage.param(share) + stage.inherited(f"{name}_departure")) * stage["Y"]
    return stage.param(share) * stage["Y"]


def _was_shifted(stage: Stage, tax: str) -> bool:
    """Whether a reform that holds debt takes over a shift in this tax from its baseline."""
    return stage.p.baseline_debt and f"{tax}_shift_ss" in stage.group("baseline")


def _own_shift(stage: Stage, tax: str) -> xr.Variable:
    if _was_shifted(stage, tax):
        return stage.shift(tax) - stage.inherited(f"{tax}_shift")
    return stage.shift(tax)


def _reported_shift(stage: Stage, shares: dict[str, Any]) -> Errors:
    """`tax_shift` repeats the income tax's shift if that moves, and else the consumption tax's."""
    moves_income_tax = "income_tax" in shares or _was_shifted(stage, "income_tax")
    tax = "income_tax" if moves_income_tax else "consumption_tax"
    yield abs(stage["tax_shift"] - stage.shift(tax))


def _shares(stage: Stage, G: xr.Variable, TR: xr.Variable) -> dict[str, Any]:
    rule = "transfers" if stage.p.budget_balance else stage.p.closure
    if rule == "both":
        # Before the rule starts there may be nothing planned, and there is nothing to share.
        of_spending = (G / (G + TR)).where(G + TR != 0, 0.5)
        return {"spending": of_spending, "transfers": 1 - of_spending}
    if isinstance(rule, str):
        return {rule: 1.0}
    return {name: share / sum(rule.values()) for name, share in rule.items() if share > 0}


def _force(stage: Stage) -> Any:
    """The share of the full adjustment that is due in each period."""
    p = stage.p
    if p.budget_balance or p.baseline_debt:
        return 1.0
    periods_of_phase_in = max(p.closure_phase_in / stage.period_years, 1.0)
    phased_in = ((stage.period + 1 - p.tG1) / periods_of_phase_in).clip(0, 1)
    return phased_in.where(stage.period < p.tG2, 1.0)


def _wanted_debt(stage: Stage) -> xr.Variable:
    """Next period's debt under the rule in full force."""
    p = stage.p
    if p.baseline_debt:
        return stage.inherited("D_next")
    target = (0.0 if p.budget_balance else p.debt_ratio_ss) * stage["Y"]
    gradual = p.rho_G * target + (1 - p.rho_G) * stage["D"]
    # Only a rule that moves the income tax may stay gradual, and the result must say that it did.
    may_stay_gradual = "income_tax" in p.closure  # The word, or one of the shares.
    if may_stay_gradual and stage.run.attrs.get("closure_after_tG2") == "gradual":
        return gradual
    return gradual.where(stage.period < p.tG2, target)
