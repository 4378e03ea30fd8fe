"""Households with earnings risk.

A result has their whole distribution for the steady state and a few years. There, every household's
conditions are checked, and its taxes are worked out again. In other years the mean taxes are taken
as reported, and the means must still satisfy the budget and clear every market.
"""

from typing import Any

import numpy as np
import scipy
import xarray as xr

from workbench.olg.audit import households
from workbench.olg.audit.cross_sections import CrossSection
from workbench.olg.audit.households import Accounts
from workbench.olg.audit.stage import Errors, Stage, add, gap

SAVINGS_TOLERANCE = 1e-3
"""For the mean error in each period, as a share of consumption."""
_NOBODY = 1e-15
"""A point with less than this share of its age and group may have nothing to live on."""
_TAXES = ("etr", "mtrx", "mtry", "income_payroll_taxes", "wealth_tax")


class Risk:
    """`accounts` are those of households who earn their age and group's mean."""

    def __init__(self, stage: Stage, accounts: Accounts) -> None:
        self._stage = stage
        self._people = CrossSection(stage, "distribution")
        self._logs, self._chances = _chain(stage)
        self._own = _own_accounts(self._people, accounts)
        self.accounts = self._with_mean_taxes(accounts)

    def _with_mean_taxes(self, accounts: Accounts) -> Accounts:
        """The mean of a tax is not the tax on the mean."""
        stage = self._stage
        people = self._people
        reported = {name: stage[name] for name in _TAXES}
        # Only the total of this part is reported.
        reported["income_tax"] = stage["iit_revenue"] / add(stage.people["omega"], "s", "j")
        means = {
            name: people.put(people.mean(self._own[name]), reported[name]) for name in reported
        }
        return households.with_net_taxes(accounts | means)

    def conditions(self) -> dict[str, xr.Variable]:
        """Relative errors over (t, s, j), which must hold as exactly as without risk."""
        stage = self._stage
        people = self._people
        money_value = people["c"] ** -stage.p.sigma / self._own["p_tilde"]

        def largest(error: xr.Variable) -> xr.Variable:
            inhabited = error.where(people["mass"] > _NOBODY, 0.0)
            return people.put(inhabited.max(("z", "point"), skipna=False), 0.0)

        # Taxes after the path are not reported.
        of_means = households.budget_error(stage, self.accounts)
        of_means = of_means.where(stage.period < stage.p.T, 0.0) if stage.is_path else of_means
        of_each = largest(households.budget_error(people, self._own))
        return {
            "labor condition": largest(households.labor_error(people, self._own, money_value)),
            "household budget": of_each.clip(min=of_means),
        }

    def savings_error(self) -> xr.Variable:
        """Over (t): the mean Euler error, at savings that fall between the nodes of the grid."""
        p = self._stage.p
        people = self._people
        saved = people["b_sp1"]
        benefit = households.benefit_of_saving(people, saved, self._expected_wealth_value())
        best_c = (benefit * self._own["p_tilde"]) ** (-1 / p.sigma)
        too_much = 1 - best_c / people["c"]
        # Those who save nothing may well want to borrow.
        error = abs(too_much).where(saved > 1e-12 * people["c"], too_much.clip(min=0))
        error = error.where(saved >= 0, np.inf).where(people["mass"] > _NOBODY, 0.0)
        return people.put(people.total(people.mean(error)), 0.0)

    def _expected_wealth_value(self) -> xr.Variable:
        """At each point's savings, from splines through the next age's policies."""
        stage = self._stage
        grid = CrossSection(stage, "policies")
        b = grid["b_s"]
        x = grid["w"] * grid.param("e") * grid.productivity * grid["n"]
        rates = households.taxes(grid, x, b)
        gross_return = 1 + grid["r_p"] * (1 - rates["mtry"]) - rates["mtrw"]
        value = gross_return * grid["c"] ** -stage.p.sigma / grid["p_tilde"]
        log_value = np.log(value).transpose("t", "s", "j", "point", "z").values

        saved = self._people["b_sp1"].transpose("t", "s", "j", "z", "point")
        nodes = b.transpose("j", "point").values
        expected = np.zeros(saved.shape)
        next_rows = np.searchsorted(grid.rows, self._people.rows + stage.is_path)
        for t, s, j in np.ndindex(len(next_rows), stage.p.S - 1, stage.p.J):
            later = _interpolated(
                nodes[j], log_value[next_rows[t], s + 1, j], saved.values[t, s, j]
            )
            expected[t, s, j] = np.einsum("zpy,zy->zp", np.exp(later), self._chances)
        return xr.Variable(saved.dims, expected)

    def distribution(self) -> Errors:
        """It is one, it has the reported means, and its shocks are the chain's."""
        people = self._people
        mass = people["mass"]
        shock = people.productivity
        errors = [abs(people.mean(1.0) - 1), -mass.min(("z", "point")), abs(people.mean(shock) - 1)]
        spacing = np.log(shock) - np.log(shock.isel(z=len(self._logs) // 2))
        errors.append(abs(spacing - xr.Variable("z", self._logs)))
        values = {name: people[name] for name in ("c", "n", "b_s", "b_sp1")}
        values["effective_n"] = shock * people["n"]
        for name, value in values.items():
            reported = people.part_of(self._stage[name])
            errors.append(gap(reported, people.mean(value), people["Y"]))
        errors += self._opening() if self._stage.is_path else self._law_of_motion()
        for error in errors:
            yield people.put(error, 0.0)

    def _law_of_motion(self) -> list[xr.Variable]:
        """In each state, the next age has the people, and the wealth, that the chain sends it."""
        people = self._people
        mass = people["mass"]
        chances = xr.Variable(("z", "next_z"), self._chances)
        states = len(self._logs)
        on_entry = xr.Variable("z", np.arange(states) == states // 2)

        def sent(amount: xr.Variable, at_first: Any) -> xr.Variable:
            arriving = add(add(amount, "point") * chances, "z")
            dims = ["z" if dim == "next_z" else dim for dim in arriving.dims]
            arriving = xr.Variable(dims, arriving.data)
            return arriving.shift(s=1).where(people.age > 0, at_first)

        wealth = add(mass * people["b_s"], "point")
        return [
            abs(add(mass, "point") - sent(mass, on_entry)),
            gap(wealth, sent(mass * people["b_sp1"], 0.0), people["Y"]),
        ]

    def _opening(self) -> list[xr.Variable]:
        """A baseline opens with the steady state's distribution, with its wealth scaled."""
        stage = self._stage
        if "baseline" in stage.run.children:
            return []
        start = stage.group("start")
        usual = stage.group("steady_distribution")
        wealth = start["relative_wealth"] * stage.steady["b_s"]
        errors = abs(start["mass"] - usual["mass"]), usual["mass"] * abs(wealth - usual["b_s"])
        return [error.max() + xr.zeros_like(self._people.period) for error in errors]


def _own_accounts(people: CrossSection, of_means: Accounts) -> Accounts:
    """Each household's. It receives what the others of its age and group do."""
    b = people["b_s"]
    x = people["w"] * people.param("e") * people.productivity * people["n"]
    found = {name: people.part_of(value) for name, value in of_means.items()}
    found |= {"b_s": b, "before_tax_income": x + people["r_p"] * b, "funded": None}
    found |= households.taxes(people, x, b) | households.purchases(people)
    funded = of_means["funded"]
    if funded and not people.p.fdc_from_payroll:
        # To the worker it is like a tax, since the annuity follows the cohort's mean earnings.
        rate = people.part_of(funded.rate)
        found["fdc_contrib"] = rate * x
        found["payroll_rate"] = found["payroll_rate"] + rate
    return households.with_net_taxes(found)


def _chain(stage: Stage) -> tuple[np.ndarray, np.ndarray]:
    """Rouwenhorst's states and chances, by his own recursion."""
    p = stage.p
    stay = (1 + p.risk_persistence_annual**stage.period_years) / 2
    chances = np.ones((1, 1))
    for size in range(2, p.risk_states + 1):
        larger = np.zeros((size, size))
        larger[:-1, :-1] += stay * chances
        larger[:-1, 1:] += (1 - stay) * chances
        larger[1:, :-1] += (1 - stay) * chances
        larger[1:, 1:] += stay * chances
        chances = larger / larger.sum(axis=1, keepdims=True)
    variance = p.risk_sd_annual**2 / (1 - p.risk_persistence_annual**2)
    widest = np.sqrt((p.risk_states - 1) * variance)
    return np.linspace(-widest, widest, p.risk_states), chances


def _interpolated(nodes: np.ndarray, values: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`values[node, z']` at wealth `b`. Nodes at which nobody could live have none."""
    has_plan = np.isfinite(values).all(axis=1)
    if has_plan.sum() < 2:
        return np.full((*b.shape, values.shape[1]), np.nan)
    # The nodes are close to even in this, which is not quite the solver's scale.
    unit = nodes[3]
    spline = scipy.interpolate.CubicSpline(np.log(unit + nodes[has_plan]), values[has_plan])
    return spline(np.log(unit + b))
