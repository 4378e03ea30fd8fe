"""Running the kernel for many cohorts, on all cores."""

from collections.abc import Callable, Sequence

import numpy as np

from workbench.errors import WorkbenchError
from workbench.numerics.arrays import Array, blank, dense
from workbench.numerics.compiled import in_batches, in_parallel
from workbench.olg.model.households import Circumstances, Market, MeanChoices
from workbench.olg.model.predetermined import Spread
from workbench.olg.model.risk import Shocks
from workbench.olg.model.taxes.common import Assessment
from workbench.olg.model.taxes.direct import Levy
from workbench.olg.solver.risk.life import (
    WORTHS,
    Cohort,
    Description,
    Points,
    Problem,
    Workspace,
    solve_cohort,
)

FINAL_STEP = 1e-11
"""The last Newton step of the choices that are reported."""
_BATCHES_PER_THREAD = 4
"""Each cohort starts from the choices of the one before it, so batches should be long."""

Visit = Callable[[Cohort, Workspace], None]
"""Reads what it needs of a cohort that has just been solved. It is called from several threads."""


class NoPlan(WorkbenchError):
    """Some households of the cohort that is born in `birth` found no choice."""

    def __init__(self, birth: int) -> None:
        super().__init__(
            "No best plan was found for some households with earnings risk. If marginal tax rates "
            "fall steeply somewhere, a larger kink_width may help."
        )
        self.birth = birth


class Lives:
    """Households with risk on one timeline, and one grid of wealth over [j, node]."""

    def __init__(
        self,
        household: Circumstances,
        shocks: Shocks,
        nodes: Array,
        ages: int,
        opening: Spread | None,
    ) -> None:
        self.household = household
        self.shocks = shocks
        self.nodes = dense(nodes)
        self.opening = opening
        self._ages = ages
        self._states = len(shocks.logs)
        self._from_birth = shocks.productivity(shocks.on_entry, ages)
        self._idle: list[Workspace] = []
        """Workspaces that are not in use. Their choices are a start for any cohort."""

    def on_grid(self, nodes: Array) -> "Lives":
        return Lives(self.household, self.shocks, nodes, self._ages, self.opening)

    def by_state(self, table: Array) -> Array:
        """A view of a kernel's table, with its rows split into `j` and `z`."""
        return table.reshape(*table.shape[:-2], len(self.nodes), self._states, table.shape[-1])

    def problem(
        self, market: Market, means: MeanChoices, last_step: float, with_prospects: bool
    ) -> Problem:
        """For finding `means`, which the kernel fills in."""
        return Problem(
            household=self.household,
            market=market,
            nodes=self.nodes,
            transition=dense(self.shocks.transition),
            means=means,
            last_step=last_step,
            with_prospects=with_prospects,
            describing=False,
            description=_no_description((0, 0, 0)),
            levy=levy_of(self.household, market),
        )

    def description(self, market: Market, means: MeanChoices, with_prospects: bool) -> Problem:
        """For finding everything that a result reports."""
        problem = self.problem(market, means, FINAL_STEP, with_prospects)
        return problem._replace(describing=True, description=_no_description(means.c.shape))

    def solve(self, problem: Problem, births: Sequence[int], until: float, visit: Visit) -> None:
        """Follow these cohorts to the end of period `until`. Raises `NoPlan` if one has none."""

        def solve_batch(batch: Sequence[int]) -> None:
            work = self._workspace()
            try:
                # Going back in time, each cohort has all its ages in the one solved before it.
                for birth in reversed(batch):
                    cohort = self._opened(problem.market, work, birth, until)
                    # Compiled code never warns of NaN, and with compilation off numpy should not.
                    with np.errstate(all="ignore"):
                        if not solve_cohort(problem, cohort, work):
                            raise NoPlan(birth)
                    visit(cohort, work)
            finally:
                self._idle.append(work)

        # The oldest have least of their lives left, so with them last all threads end together.
        in_parallel(solve_batch, in_batches(births, _BATCHES_PER_THREAD)[::-1])

    def _opened(self, market: Market, work: Workspace, birth: int, until: float) -> Cohort:
        """The cohort, once the people of its first age are in `work`."""
        age = max(0, -birth)
        b = self.by_state(work.people.b[age])
        mass = self.by_state(work.mass[age])
        windfall = np.zeros((1, *work.mass.shape[1:]))
        b[:] = 0.0
        mass[:] = 0.0
        productivity = self._from_birth
        if birth > 0 or self.opening is None:
            mass[..., 0] = self.shocks.on_entry
        else:
            points = slice(self.opening.mass.shape[-1])
            mean_wealth = market.first_wealth[0, age, :, None, None]
            b[..., points] = mean_wealth * self.opening.relative_wealth[age]
            mass[..., points] = self.opening.mass[age]
            self.by_state(windfall[0])[..., points] = market.windfalls[age]
            # Shocks do not depend on the group, so any one gives the shares in the states.
            productivity = blank(self._from_birth.shape)
            productivity[age:] = self.shocks.productivity(mass[0].sum(axis=1), self._ages - age)
        last_age = int(min(self._ages - 1, until - birth))
        return Cohort(birth, last_age, productivity, windfall)

    def _workspace(self) -> Workspace:
        try:
            return self._idle.pop()
        except IndexError:
            pass
        groups, size = self.nodes.shape
        states = self._states
        shape = (self._ages, groups * states, size)

        # NaN makes the first attempt at each choice fail at once, so that it starts afresh.
        def points() -> Points:
            return Points(*(blank(shape) for _ in Points._fields))

        on_grid = points()
        self.by_state(on_grid.b)[:] = self.nodes[:, None]
        people = points()
        people.saved[:] = 0.0  # Points that are too light to be solved are still regrouped.
        return Workspace(
            on_grid=on_grid,
            people=people,
            mass=blank(shape),
            worth=blank((WORTHS, states, size)),
            expected=np.zeros((self._ages, WORTHS * states, size)),
            slopes=np.zeros((self._ages, WORTHS * states, size)),
            tallies=blank((states + 1, 4, size)),
            first=blank((WORTHS, groups * states, size)),
            took=blank(1),
        )


def blank_means(shape: tuple[int, ...]) -> MeanChoices:
    return MeanChoices(blank(shape), blank(shape), blank(shape), blank(shape), blank(shape))


def levy_of(household: Circumstances, market: Market) -> Levy:
    """The taxes that households do pay."""
    return Levy(
        code=household.code,
        w=market.w,
        ability=household.ability,
        r_p=market.r_p,
        factor=market.factor,
        income_tax_shift=market.income_tax_shift,
    )


def _no_description(shape: tuple[int, ...]) -> Description:
    """Its sums start at zero."""
    assessment = Assessment(*(np.zeros(shape) for _ in Assessment._fields))
    return Description(assessment, np.zeros(shape), np.zeros(shape))
