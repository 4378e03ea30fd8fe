"""Every cohort's mean choices under risk, as the search asks for them in each round."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, blank
from workbench.numerics.fixed_point import Infeasible
from workbench.olg.model.economy import Economy
from workbench.olg.model.households import Choices, Market, MeanChoices, Starts
from workbench.olg.model.preferences import Futures, Prospects
from workbench.olg.model.risk import shocks_of
from workbench.olg.solver.diagnosis import why_no_plan
from workbench.olg.solver.lifetimes import Details
from workbench.olg.solver.risk import grids
from workbench.olg.solver.risk.life import WORTHS, Cohort, Description, Problem, Workspace
from workbench.olg.solver.risk.lives import FINAL_STEP, Lives, NoPlan, Visit, blank_means
from workbench.olg.solver.risk.sections import CrossSections
from workbench.olg.solver.settling import Settling

_EXACT = 2e-15
"""An accuracy that asks for choices as exact as those reported."""
_LIKELY_LAST = 1e-11
"""A round of a path that must be this accurate is solved in full, which spares another pass."""
_FIRST_ROUND_STEP = 1e-6
_CROWDED_IN_STEADY_STATE = 1e-7
_CROWDED_ON_PATH = 1e-4
"""The share of an age and group at the last node that makes the grid widen. A steady state is held
to more, so that its path seldom has to be solved again."""


class RiskyPlans(NamedTuple):
    """What a search leaves, to describe its result and to start another from."""

    choices: MeanChoices
    lives: Lives
    market: Market
    sections: CrossSections
    grid_error: float
    """`grids.gap_between` this grid and a finer one, in the steady state."""


class RiskyCohorts:
    """Everyone alive on an economy's timeline. It does the job of `solver.cohorts.Cohorts`."""

    plans: RiskyPlans

    def __init__(self, economy: Economy, nodes: Array, start: Choices | MeanChoices | None) -> None:
        """The means of the cohorts that enter after the path stay as they are in `start`."""
        self._economy = economy
        p = economy.p
        opening = economy.predetermined.opening
        spread = None if opening is None else opening.spread
        self._lives = Lives(economy.households.circumstances, shocks_of(p), nodes, p.S, spread)
        self._is_steady = opening is None
        self._shape = (economy.time.horizon, p.S, p.J)
        self._means = blank_means(self._shape)
        if start is not None:
            for name in ("c", "n", "b_sp1", "tax", "effective_n"):
                getattr(self._means, name)[:] = getattr(start, name)
        self.settling = Settling(economy.time)
        self._at_top = np.zeros((len(economy.time.births), p.J))
        self._entering = blank((WORTHS, economy.time.T, p.J))
        self._living = self._entering if spread is None else blank((WORTHS, *spread.mass.shape))
        self._grid_error = math.nan
        self._described: Description | None = None
        """That of the latest round, if it was solved in full."""

    def best_choices(self, market: Market, accuracy: float) -> MeanChoices:
        """The means to this relative accuracy, in arrays that the next call overwrites."""
        self._described = None
        if accuracy <= _LIKELY_LAST and not self._is_steady:
            self._described = self._solve_in_full(market)
            return self.plans.choices

        # The error after a Newton step is about the square of that step, except at a kink.
        last_step = math.sqrt(accuracy) if accuracy > _EXACT else FINAL_STEP
        if not hasattr(self, "plans"):
            # The search may start at its answer, and a rough first round would lead it away.
            last_step = min(last_step, _FIRST_ROUND_STEP)
        with_prospects = self._economy.predetermined.promises is not None
        problem = self._lives.problem(market, self._means, last_step, with_prospects)
        self._solve(problem, self.settling.unsettled(market, accuracy))
        return self.plans.choices

    def details(self, market: Market) -> Details:
        """Mean taxes and errors, at choices that are solved in full."""
        before = self._means.b_sp1.copy()
        assessment, savings_error, labor_error = self._described or self._solve_in_full(market)
        # Totals were taken from the choices of the last round, which must have been the same.
        moved = (self._means.b_sp1 - before) / (self._means.c + self._means.b_sp1)
        return Details(assessment, savings_error, labor_error, budget_error=moved)

    def _solve_in_full(self, market: Market) -> Description:
        problem = self._lives.description(market, self._means, with_prospects=True)
        self._solve(problem, np.array(self._economy.time.births))
        return problem.description

    def improve_grid(self) -> bool:
        """Widen or refine the grid if the latest choices call for it, and say whether they did."""
        nodes = self._lives.nodes
        limit = _CROWDED_IN_STEADY_STATE if self._is_steady else _CROWDED_ON_PATH
        is_crowded = self._at_top.max(axis=0) > limit
        if is_crowded.any():
            self._lives = self._lives.on_grid(grids.widened(nodes, is_crowded))
            self.settling.unsettle()
            return True
        if not self._is_steady:
            return False

        finer = self._lives.on_grid(grids.refined(nodes))
        problem = finer.problem(self.plans.market, blank_means(self._shape), 1e-5, False)
        self._run(finer, problem, self._economy.time.births, lambda cohort, work: None)
        self._grid_error = grids.gap_between(self._means, problem.means)
        if self._grid_error <= grids.TOLERANCE or finer.nodes.shape[1] > grids.MOST_POINTS:
            return False
        self._lives = finer
        return True

    def _solve(self, problem: Problem, births: Array) -> None:
        lives = self._lives
        time = self._economy.time
        entering = self._entering
        living = self._living
        periods = None if self._is_steady else self._economy.predetermined.described
        sections = CrossSections(lives, time.S, periods if problem.describing else ())

        def visit(cohort: Cohort, work: Workspace) -> None:
            sections.visit(cohort, work)
            birth = cohort.birth
            age = max(0, -birth)
            on_last_node = lives.by_state(work.mass[age:])[..., -1].sum(axis=2)
            self.settling.solved(birth, work.took[0])
            self._at_top[birth - time.births.start] = on_last_node.max(axis=0)
            first = lives.by_state(work.first)
            if birth >= 0:
                entering[:, birth] = first[:, :, first.shape[2] // 2, 0]
            if birth <= 0 and lives.opening is not None:
                living[:, age] = first[..., : living.shape[-1]]

        self.settling.unsettle(births)  # A failure would leave some of them half solved.
        self._run(lives, problem, births.tolist(), visit)
        choices = self._means
        if problem.with_prospects:
            futures = Futures(Prospects(*entering[1:]), Prospects(*living[1:]))
            choices = choices._replace(starts=Starts(futures, entering[0], living[0]))
        self.plans = RiskyPlans(choices, lives, problem.market, sections, self._grid_error)

    def _run(self, lives: Lives, problem: Problem, births: Sequence[int], visit: Visit) -> None:
        try:
            lives.solve(problem, births, math.inf, visit)
        except NoPlan as failure:
            raise Infeasible(why_no_plan(self._economy, problem.market, failure.birth)) from None
