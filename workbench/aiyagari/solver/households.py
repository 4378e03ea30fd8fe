"""Solving the household's problem on constant terms, by any of the methods."""

from dataclasses import replace

import numpy as np

from workbench.aiyagari.model.households import Plan
from workbench.aiyagari.model.terms import Terms
from workbench.aiyagari.parameters import Parameters
from workbench.aiyagari.solver import bellman, euler
from workbench.aiyagari.solver.choices import blank_plan, choices, plan_for
from workbench.aiyagari.solver.grids import asset_grid, chebyshev_grid
from workbench.aiyagari.solver.options import Options
from workbench.aiyagari.solver.verification.common import require
from workbench.aiyagari.solver.verification.households import verify_bellman, verify_euler
from workbench.errors import ParameterError
from workbench.numerics.arrays import Array, blank, dense
from workbench.numerics.fixed_point import Infeasible, NoFixedPoint, Scheme, fixed_point
from workbench.numerics.interpolation import curves

_LARGEST_TABLE = 200_000_000
_MOST_CHEBYSHEV_TERMS = 300
_YEARS_PER_ROUND = 4
_SCHEME = Scheme(
    1e-12, max_iterations=3000, damping=1.0, memory=6, mixing=1.0, longest_step=50.0, patience=300
)


class HouseholdSolver:
    """Solves on `nodes`, and gives savings at `points`. Each solve starts from the last."""

    def __init__(
        self, p: Parameters, options: Options, top: float, n_a: int, points: Array
    ) -> None:
        _check_sizes(p, options, n_a, len(points))
        self.options = options
        self.points = points
        if options.method == "collocation":
            self.nodes, origin = chebyshev_grid(p, top, n_a)
        else:
            self.nodes = asset_grid(p, top, n_a)
            origin = 0.0
        self.curves = curves(options.recipe.interpolation, self.nodes, p.n_s, origin)
        self.start: Array | None = None
        """Log consumption on the nodes, or the value function there for value iteration."""
        self.unit: float | None = None
        """A typical consumption. Far from it, a high `gamma` leaves utility flat to rounding."""

    def savings(self, terms: Terms, accuracy: float) -> Array:
        """The best savings at the points, to about this relative accuracy.

        Raises `Infeasible` if the method does not converge, and `Unverified` if it is wrong.
        """
        if self.unit is None:
            self.unit = self._typical_consumption(terms)
        terms = terms._replace(unit=self.unit)
        if self.start is None:
            self.start = self._first_guess(terms)

        search = self.options.recipe.search
        try:
            if search is None:
                return self._by_euler_equation(terms, self.start, accuracy)
            return self._by_value_iteration(terms, search, self.start)
        except NoFixedPoint:
            self.start = None
            raise Infeasible(
                f"method={self.options.method!r} did not converge for the households"
            ) from None

    def _typical_consumption(self, terms: Terms) -> float:
        """The median across income states, for those who stay at the borrowing limit."""
        limit = dense(self.nodes[:1])
        saved = np.full((len(terms.P), 1), limit[0])
        return float(np.median(choices(terms, limit, saved).c))

    def _first_guess(self, terms: Terms) -> Array:
        """Households live for ever on their income and 2% of their wealth above the limit."""
        limit = self.nodes[0]
        share_kept = min(terms.R, 1) - 0.02
        saved = limit + share_kept * (self.nodes - limit)
        guess = choices(terms, self.nodes, np.tile(saved, (len(terms.P), 1)))
        if self.options.recipe.search is None:
            return np.log(guess.c)
        return guess.reward / (1 - terms.beta)

    def _by_euler_equation(self, terms: Terms, start: Array, accuracy: float) -> Array:
        """Step back in time until consumption stops changing."""
        n_s = len(start)
        work = euler.workspace(n_s, self.nodes)

        def earlier_plan(log_c: Array, points: Array, years: int) -> Plan:
            plan = blank_plan(n_s, points)
            np.exp(log_c.reshape(start.shape), out=work[euler.LATER_C])
            if self.options.method == "egm":
                euler.step_back(terms, terms, self.nodes, work, plan, years)
            else:
                euler.iterate_in_time(terms, self.curves, work, plan, years)
            if not plan.c.min() > 0:
                raise Infeasible("consumption is not positive")
            return plan

        def earlier_log_c(log_c: Array, _distance: float) -> Array:
            plan = earlier_plan(log_c, self.nodes, _YEARS_PER_ROUND)
            return np.log(plan.c).ravel()

        scheme = replace(_SCHEME, tolerance=accuracy)
        log_c = fixed_point(earlier_log_c, start.ravel(), scheme).reshape(start.shape)
        self.start = log_c

        on_points = earlier_plan(log_c, self.points, years=1)
        if np.array_equal(self.points, self.nodes):
            on_nodes = on_points
        else:
            on_nodes = earlier_plan(log_c, self.nodes, years=1)
        self._verify_euler(terms, on_nodes, on_points, np.exp(log_c), accuracy)
        return on_points.saved

    def _verify_euler(
        self, terms: Terms, on_nodes: Plan, on_points: Plan, later_c: Array, accuracy: float
    ) -> None:
        """Both plans are the best reply to next year's consumption, which is this year's again."""
        later = on_nodes._replace(c=later_c)
        interpolation = None if self.options.method == "egm" else self.curves.kind
        verify_euler(terms, on_points, terms, later, interpolation, self.curves.origin)
        if on_nodes is not on_points:
            verify_euler(terms, on_nodes, terms, later, interpolation, self.curves.origin)
        change = np.abs(on_nodes.c / later_c - 1)
        require(change <= 100 * accuracy + 1e-9, "households' choices have not settled")

    def _by_value_iteration(self, terms: Terms, search: int, V: Array) -> Array:
        """`V` is updated in place, and so starts the next solve."""
        n_s, n_a = V.shape
        table_shape = (n_s, n_a, n_a) if search == bellman.EVERY_POINT else (0, 0, 0)
        rewards = blank(table_shape)
        bellman.tabulate(terms, self.nodes, rewards)

        task = bellman.Bellman(terms, search, self.curves, rewards)
        policy = bellman.blank_policy(n_s, self.nodes)
        final = bellman.blank_policy(n_s, self.points)
        has_converged = bellman.iterate_values(task, policy, V, int(self.options.howard), final)
        if not has_converged:
            raise NoFixedPoint("value iteration did not converge", None, None)

        on_nodes = plan_for(terms, self.nodes, policy.saved)
        on_points = plan_for(terms, self.points, final.saved)
        verify_bellman(terms, V, on_nodes, on_points, self.curves.kind, self.options.on_grid)
        return final.saved


def _check_sizes(p: Parameters, options: Options, n_a: int, n_dist: int) -> None:
    if options.method == "collocation" and n_a > _MOST_CHEBYSHEV_TERMS:
        raise ParameterError(
            f"n_a={n_a} is too many terms for a Chebyshev series; "
            f"use at most {_MOST_CHEBYSHEV_TERMS}."
        )
    table_is_too_large = p.n_s * n_a**2 > _LARGEST_TABLE
    if options.method == "grid_search" and (table_is_too_large or n_a != n_dist):
        raise ParameterError(
            "grid_search tabulates every pair of points, so needs n_dist = n_a, and n_s · n_a² up "
            "to 200 million. Try grid_monotone."
        )
