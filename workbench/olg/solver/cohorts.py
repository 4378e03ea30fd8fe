"""Solving every cohort's life, on all cores, each time from the plans found last."""

import math

import numpy as np

from workbench.numerics.arrays import Array, blank
from workbench.numerics.compiled import in_batches, in_parallel
from workbench.numerics.fixed_point import Infeasible
from workbench.numerics.lane_tables import scratch
from workbench.olg.model.economy import Economy
from workbench.olg.model.households import Choices, Market
from workbench.olg.model.taxes.common import Assessment
from workbench.olg.solver.diagnosis import why_no_plan
from workbench.olg.solver.lifetimes import NO_FAILURE, Details, Plans, Problem, Row, solve_lives
from workbench.olg.solver.settling import Settling

_BATCHES_PER_THREAD = 4
"""Cohorts differ in how long they take, so several batches keep all threads busy to the end."""
_RECONSIDER_AT = (3e-5, 3e-6, 3e-7)
"""Households compare the two sides of a pension cutoff once as the search passes each accuracy. If
they did so in every round, those who hardly mind could jump back and forth for ever."""


def _blank_details(shape: tuple[int, ...]) -> Details:
    """Errors start as NaN, so that one which is never written cannot pass for zero."""
    assessment = Assessment(*(np.empty(shape) for _ in Assessment._fields))
    return Details(assessment, blank(shape), blank(shape), blank(shape))


_NO_DETAILS = _blank_details((0, 0, 0))


class Cohorts:
    """The plans of everyone alive on an economy's timeline."""

    def __init__(self, economy: Economy, start: Plans | None = None) -> None:
        """`start` holds the plans to start from. If it has one period's, all start from those."""
        self._economy = economy
        self._still_to_reconsider: tuple[float, ...] = _RECONSIDER_AT
        self._rounds = 0
        self.settling = Settling(economy.time)
        self._shape = (economy.time.horizon, economy.p.S, economy.p.J)
        if start is None:
            # NaN makes the first attempt at each life fail at once, so that it starts afresh.
            nothing = Choices(*(blank(1) for _ in Choices._fields))
            start = Plans(blank(1), blank(1), nothing)
        choices = Choices(*(np.full(self._shape, choice) for choice in start.choices))
        self.plans = Plans(np.full(self._shape, start.v), np.full(self._shape, start.z), choices)

    def best_choices(self, market: Market, accuracy: float) -> Choices:
        """The choices to this relative accuracy, in arrays that the next call overwrites."""
        household = self._economy.households.circumstances
        reconsidering = self._passes_a_mark(accuracy) and market.pensions.used > 0
        if reconsidering:
            self.settling.unsettle()
        problem = Problem(household, market, self.plans, False, _NO_DETAILS, reconsidering)
        births = self.settling.unsettled(market, accuracy)
        took = blank(len(births))
        # The error after a Newton step is about the square of that step.
        failed_birth = self._solve(problem, births, math.sqrt(accuracy), took)
        if failed_birth != NO_FAILURE:
            self.settling.unsettle(births)
            raise Infeasible(why_no_plan(self._economy, market, failed_birth))
        self.settling.solved(births, took)
        return self.plans.choices

    def _passes_a_mark(self, accuracy: float) -> bool:
        """Of `_RECONSIDER_AT`. A search that starts within a mark does not pass it."""
        earlier = self._still_to_reconsider
        self._still_to_reconsider = tuple(mark for mark in earlier if mark < accuracy)
        self._rounds += 1
        # The second round is the first whose accuracy says how near the start was.
        return self._rounds > 2 and self._still_to_reconsider != earlier

    def improve_grid(self) -> bool:
        """Without risk there is no grid."""
        return False

    def details(self, market: Market) -> Details:
        """Taxes and errors at the latest plans."""
        time = self._economy.time
        household = self._economy.households.circumstances
        details = _blank_details(self._shape)
        problem = Problem(household, market, self.plans, True, details)
        self._solve(problem, np.array(time.births), 1.0, blank(len(time.births)))

        # Cohorts that enter after the path are not solved, so they have no errors.
        births = np.arange(time.horizon)[:, None] - np.arange(time.S)
        unborn = births >= time.births.stop
        for error in (details.euler_savings, details.euler_labor_leisure, details.budget_error):
            error[unborn] = 0.0
        return details

    def _solve(self, problem: Problem, births: Array, last_step: float, took: Array) -> int:
        def solve(batch: range) -> int:
            places = slice(batch.start, batch.stop)
            room = scratch(self._economy.time.S, Row)
            return solve_lives(problem, births[places], last_step, room, took[places])

        # Compiled code never warns of NaN, and with compilation off numpy should not either.
        with np.errstate(all="ignore"):
            # The oldest have least of their lives left, so with them last all threads end together.
            batches = in_batches(range(len(births)), _BATCHES_PER_THREAD)[::-1]
            failures = in_parallel(solve, batches)
        return min(failures, default=NO_FAILURE)


def largest_error(details: Details) -> float:
    """Of any household's three conditions. It is NaN if any of them is."""
    errors = details.euler_savings, details.euler_labor_leisure, details.budget_error
    return float(np.max([(error.max(), -error.min()) for error in errors]))
