"""Putting a failed search into words."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import xarray as xr

from workbench.errors import SolveError, Verdict
from workbench.numerics.arrays import Array
from workbench.olg.model.closure import SHIFTS, is_from_the_start
from workbench.olg.model.economy import Economy, Round
from workbench.olg.model.households import Market
from workbench.olg.model.periods import period_years
from workbench.olg.model.predetermined import Guess
from workbench.olg.parameters import Parameters
from workbench.olg.parameters.axes import Axes, year_ranges
from workbench.olg.solver.options import Options
from workbench.runs.events import Recorder
from workbench.runs.stages import in_words

_EXPLOSIVE_DEBT = 6.0
"""In years of GDP."""


@dataclass
class Failure(Exception):
    """A search that found no equilibrium, which the solver may follow with another."""

    cause: str | None
    """What in the economy stands in the way, if that is known."""
    account: str = ""
    """How the search went."""
    obstacle: str | None = None
    """Why its last impossible guess was impossible."""
    distance: float = 0.0
    """How close it came."""
    verdict: Verdict = "stalled"

    def error(self, stage: str, history: xr.Dataset, own_algorithm: bool) -> SolveError:
        parts = [f"No {in_words(stage)} was found.", self.cause, self.account]
        if self.obstacle:
            parts.append(f"On the way, {self.obstacle}.")
        if own_algorithm:
            parts.append("The default method, damping and max_iterations may do better.")
        elif self.verdict == "stalled" and not (self.cause or self.obstacle):
            parts.append("Try a smaller change from an economy that solves.")
        return SolveError(" ".join(filter(None, parts)), stage, history, self.verdict)


@contextmanager
def reporting_failure(stage: str, options: Options, recorder: Recorder) -> Iterator[None]:
    """Turn the solver's own `Failure` into the user's `SolveError`."""
    try:
        yield
    except Failure as failure:
        own_algorithm = not options.may_fall_back
        raise failure.error(stage, recorder.history(), own_algorithm) from None


def _years(p: Parameters) -> Array:
    return Axes(vars(p)).labels("t")


def _tax_of(shift: str) -> str:
    """The tax that one of the closure rule's `SHIFTS` belongs to, in words."""
    return shift.removesuffix("_shift").replace("_", " ")


def _shifts_in(guess: Guess) -> list[str]:
    return [name for name in SHIFTS.values() if name in guess]


def during(economy: Economy, chosen: Array) -> str:
    """The chosen periods, as ' in 2030-2034' on a path, and as nothing in a steady state."""
    if economy.predetermined.opening is None:
        return ""
    return f" in {year_ranges(_years(economy.p), chosen)}"


def why_no_plan(economy: Economy, market: Market, birth: int) -> str:
    """Why Newton's method failed for the cohort born in this period."""
    p = economy.p
    first_age = max(-birth, 0)
    who = "households"
    if economy.predetermined.opening is not None:
        age = Axes(vars(p)).labels("s")[first_age]
        who += f" aged {age:g} in {_years(p)[birth + first_age]:g}"

    ages = np.arange(first_age, p.S)
    periods = np.minimum(birth + ages, economy.time.horizon - 1)
    if market.lump_sum[periods, ages].min() < 0:
        return (
            f"{who} cannot afford to live: negative transfers or minimum consumption (c_min) "
            "exceed their means"
        )
    if p.tax_func_type == "formula" and market.r_p.min() < 0:
        return (
            f"no plan was found for {who}: a negative return on wealth takes their income through "
            "zero, where the tax function may be infinitely steep"
        )
    return (
        f"{who} have no best plan at the prices tried: check that taxes on work and on wealth are "
        "below 100%"
    )


def economic_cause(economy: Economy, closest: Round) -> str | None:
    """What stands in the way of an equilibrium, if the closest round shows it."""
    suspects = (_exploding_debt, _idleness, _shortage, _unfunded_rule, _lump_sum_tax, _jumping)
    for suspect in suspects:
        if cause := suspect(economy, closest):
            return cause
    return None


def _exploding_debt(economy: Economy, closest: Round) -> str | None:
    p = economy.p
    debt = closest.budget.D / closest.implied["Y"] * period_years(p)
    rule_starts_on_path = 0 < p.tG1 < len(debt) and not is_from_the_start(p)
    if rule_starts_on_path and abs(debt[p.tG1]) > max(_EXPLOSIVE_DEBT, 2 * abs(debt[0])):
        return (
            f"Debt explodes before the closure rule starts: it reaches {debt[p.tG1]:.3g} times a "
            f"year's GDP by {_years(p)[p.tG1]:g}. Start the rule earlier (tG1), or bring spending "
            "and revenue closer together."
        )
    return None


def _idleness(economy: Economy, closest: Round) -> str | None:
    idle = 1e-3 * economy.p.ltilde > closest.totals.L
    if not idle.any():
        return None
    return (
        f"Almost nobody works{during(economy, idle)}: tau_payroll and the marginal tax rate on "
        "labor income together come to 100% or nearly. Lower them."
    )


def _shortage(economy: Economy, closest: Round) -> str | None:
    inputs = closest.inputs
    if inputs.short_of_capital.any():
        when = during(economy, inputs.short_of_capital)
        return (
            f"Debt held at home leaves firms no capital{when}: households will not save that much. "
            "Lower debt_ratio_ss or the deficits before tG1, or open the economy (zeta_D, zeta_K)."
        )
    if inputs.short_of_labor.any():
        when = during(economy, inputs.short_of_labor)
        return (
            f"Consumer industries need almost all the labor there is{when}, leaving none for the "
            "last industry. Lower c_min or transfers, or give the last industry more weight in "
            "io_matrix."
        )
    return None


def _unfunded_rule(economy: Economy, closest: Round) -> str | None:
    shifts = _shifts_in(closest.guess)
    if not shifts:
        return None
    shift = max(shifts, key=lambda name: closest.implied[name].max())
    unfunded = closest.budget.unfunded / closest.implied["Y"]
    short = (closest.implied[shift] > 0.3) & (unfunded > 1e-3)
    if not short.any():
        return None
    worst = np.where(short, unfunded, 0.0).argmax()
    points = 100 * closest.guess[shift][worst]
    is_steady = economy.predetermined.opening is None
    remedy = "lower debt_ratio_ss" if is_steady else "close the gap more slowly (rho_G)"
    if economy.p.baseline_debt:
        remedy = "make the reform smaller"
    return (
        f"The {_tax_of(shift)} cannot raise enough{during(economy, short)}: the closest "
        f"guess adds {points:.0f} points to its rates and is still {unfunded[worst]:.1%} of GDP "
        f"short. Cut spending, or {remedy}."
    )


def _lump_sum_tax(economy: Economy, closest: Round) -> str | None:
    lowest = (closest.budget.spending.TR / closest.implied["Y"]).min()
    if lowest < -0.05:
        return (
            f"Closing the budget takes transfers of {lowest:.0%} of GDP, a lump-sum tax. "
            "Raise taxes, cut spending, or change the closure rule or debt_ratio_ss."
        )
    return None


def _jumping(economy: Economy, closest: Round) -> str | None:
    law = economy.taxes.code.surtaxes
    has_threshold = law.income_ramps[:, 0] > 0
    falls = (law.income_rates[:, has_threshold] < 0).any()
    if economy.predetermined.nodes is None or not falls:
        return None
    return (
        "A marginal tax rate falls at a threshold. With earnings risk some households are always "
        "close to it, and they may jump from one side to the other as prices move. A larger "
        "kink_width rounds the threshold more."
    )


def weak_tax(shift: str, share: float, when: str) -> str | None:
    """`share` is what a rise in the rule's tax brings in, over what it would if nobody reacted."""
    if share > 0.3:
        return None
    return (
        f"The {_tax_of(shift)} is near the top of its Laffer curve{when}, so it cannot steer "
        f"debt: people react so much that a rise closes only {max(share, 0):.0%} as much of the "
        "gap as it otherwise would. Lower debt_ratio_ss or spending, or choose another closure."
    )


def beyond_bearing(economy: Economy, last: Round, share: float, bound: str | None) -> Failure:
    """In the `last` equilibrium only this `share` of the budget is followed.

    `bound` says what stops the equilibria from going further, unless they turn back at a fold.
    """
    cause = late_start(economy, last) or _laffer(economy, last) or economic_cause(economy, last)
    reached = f"{math.floor(100 * share)}% of the way"
    ending = f"turn back (a fold) {reached} there"
    if bound is not None:
        ending = f"get {reached} there, and soon after that {bound}"
    account = (
        "There is none to find: as debt and taxes are moved from a calm course towards what the "
        f"budget calls for, the equilibria {ending}."
    )
    return Failure(cause, account, verdict="no equilibrium")


def late_start(economy: Economy, last: Round) -> str | None:
    """If what piles up before the closure rule starts is the trouble."""
    p = economy.p
    if economy.time.is_long_run or is_from_the_start(p) or not 0 < p.tG1 < p.T:
        return None
    D = last.budget.D
    first, debt = (D / last.implied["Y"] * period_years(p))[[0, p.tG1]]
    by_then = f"of a year's GDP by {_years(p)[p.tG1]:g}"
    if debt < 0:
        of_capital = -D[p.tG1] / last.inputs.K_m[p.tG1].sum()
        found = f"surpluses pile up to {-debt:.0%} {by_then}, or {of_capital:.0%} of all capital"
    elif debt > max(first, p.debt_ratio_ss * period_years(p)):
        found = f"debt reaches {debt:.0%} {by_then}"
        for shift in _shifts_in(last.guess):
            points = 100 * last.implied[shift][p.tG1 :].max()
            found += f", and the {_tax_of(shift)} would have to rise by {points:.0f} points"
    else:
        return None
    lead = "The closure rule starts too late"
    if debt > 2 * abs(first):
        lead = "Debt explodes before the closure rule starts"
    return f"{lead}: {found}. Lower tG1, or bring spending and revenue closer together."


def _laffer(economy: Economy, last: Round) -> str | None:
    shifts = _shifts_in(last.guess)
    if not shifts:
        return None
    shift = max(shifts, key=lambda name: last.guess[name].max())
    added = last.guess[shift]
    if added.max() <= 0:
        return None
    when = during(economy, added == added.max())
    return (
        f"The {_tax_of(shift)} is near the top of its Laffer curve{when}, with "
        f"{100 * added.max():.0f} points added to its rates, and still raises too little. Lower "
        "spending, or choose another closure."
    )
