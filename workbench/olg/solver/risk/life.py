"""One cohort's life under risk: backwards to learn what wealth is worth, and then forwards.

Going back from the last age, households at each node of the grid choose, which gives the expected
marginal utility of wealth at that age. A cubic curve joins its logs. Going forwards, the cohort is
a set of weighted points, one for each productivity state and node. Each point solves its own
conditions, so that the cohort's means satisfy the budget exactly. Its savings are then regrouped
into the next age's points (`numerics.regrouping`).

Tables are over [s, row, node], where row `j · Z + z` is group `j` in productivity state `z`.
"""

import math
from typing import NamedTuple

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import inline, kernel, subroutine
from workbench.numerics.elementary import log
from workbench.numerics.lane_tables import Cell, OneEntry, read, write
from workbench.numerics.lanes import WIDTH, Lanes, filled, largest, total
from workbench.numerics.log_grids import Place, fit_slopes, grid_through, locate, on_curve
from workbench.numerics.regrouping import regroup, tally
from workbench.olg.model.households import Circumstances, Luck, Market, MeanChoices
from workbench.olg.model.preferences import (
    Prospects,
    bequest_weight,
    of_one_period,
    weight_of_next_age,
)
from workbench.olg.model.taxes.common import Assessment
from workbench.olg.model.taxes.direct import Levy, levied_on
from workbench.olg.solver.risk.choice import Choice, Situation, Unknowns, choose

_NEGLIGIBLE_MASS = 1e-18
"""Points with less than this share of their age and group add nothing to its means."""
_WEALTH_VALUE = 0
_PROSPECTS = 1
WORTHS = _PROSPECTS + len(Prospects._fields)
"""What is known of the next age: the marginal utility of wealth, and then each of `Prospects`."""


class Points(NamedTuple):
    """Households' wealth and their unknowns, which also start the next solve."""

    b: Array
    v: Array
    z: Array
    saved: Array


class Workspace(NamedTuple):
    """What one cohort's solve fills in."""

    on_grid: Points
    people: Points
    mass: Array
    """The share of each age and group at each of the `people`."""
    worth: Array
    """[WORTHS, z, node]: at the age just solved."""
    expected: Array
    """[s, WORTHS · Z, node]: the next age's worth, as expected in each state."""
    slopes: Array
    """Those of `expected`."""
    tallies: Array
    """[Z + 1, 4, node]: the savings of those in each state, and room for a mixture of them."""
    first: Array
    """[WORTHS, row, node]: at the first age, the `people`'s value of money and their prospects."""
    took: Array
    """[1]: the length of the longest Newton step that any choice ended with."""


class Cohort(NamedTuple):
    birth: int
    last_age: int
    """The last age to which its people are followed."""
    productivity: Array
    """[s, z]."""
    windfall: Array
    """[1, row, node]: a payment to each point at its first age."""


class Description(NamedTuple):
    """What only a result needs. Each is a mean, over [t, s, j]."""

    assessment: Assessment
    savings_error: Array
    labor_error: Array


class Problem(NamedTuple):
    """All the households' problems."""

    household: Circumstances
    market: Market
    nodes: Array
    """[j, node]."""
    transition: Array
    means: MeanChoices
    last_step: float
    with_prospects: bool
    describing: bool
    """Whether to fill in the `description`, with the taxes of `levy`."""
    description: Description
    levy: Levy


@inline
def _add(table: Array, cell: Cell, mass: Lanes, values: Lanes) -> None:
    table[min(cell[0], len(table) - 1), cell[1], cell[2]] += total(mass * values)


@inline
def _clear(problem: Problem, t: int, s: int, j: int) -> None:
    means = problem.means
    for table in (means.c, means.n, means.b_sp1, means.tax, means.effective_n):
        table[min(t, len(table) - 1), s, j] = 0.0


@inline
def _count(problem: Problem, where_at: Situation, mass: Lanes, choice: Choice) -> None:
    """Add these households to the means of their age and group."""
    cell = where_at.cell
    means = problem.means
    effective_n = where_at.luck.productivity * choice.n
    _add(means.c, cell, mass, choice.c)
    _add(means.n, cell, mass, choice.n)
    _add(means.b_sp1, cell, mass, choice.unknowns.saved)
    _add(means.tax, cell, mass, choice.tax)
    _add(means.effective_n, cell, mass, effective_n)
    if not problem.describing:
        return

    assessment = levied_on(problem.levy, cell, effective_n, where_at.b)
    description = problem.description
    for part in range(len(assessment)):
        _add(description.assessment[part], cell, mass, assessment[part])
    _add(description.savings_error, cell, mass, choice.savings_gap)
    _add(description.labor_error, cell, mass, choice.labor_gap)


@inline
def _expected_at(work: Workspace, s: int, row: int, place: Place) -> Lanes:
    value, _ = on_curve(work.expected[s, row], work.slopes[s, row], place)
    return value


@inline
def _keep_prospects(
    problem: Problem,
    work: Workspace,
    where_at: Situation,
    state: int,
    choice: Choice,
    out: Array,
    row: int,
    node: int,
) -> None:
    tastes = problem.household.tastes
    cell = where_at.cell
    saved = choice.unknowns.saved
    now = of_one_period(tastes, cell, choice.c, choice.n, saved)
    weight = weight_of_next_age(tastes, cell)
    place = locate(where_at.grid, saved)
    for part in range(len(now)):
        worth = _PROSPECTS + part
        later = _expected_at(work, cell[1], worth * len(problem.transition) + state, place)
        write(out, (worth, row, node), now[part] + weight * later)


@subroutine
def _solve_age(
    problem: Problem, cohort: Cohort, work: Workspace, s: int, j: int, are_people: bool
) -> bool:
    """Choose, for the people of this age and group or at the nodes. Says whether all could."""
    states = len(problem.transition)
    cell = OneEntry(cohort.birth + s, s, j)
    grid = grid_through(problem.nodes[j])
    points = work.people if are_people else work.on_grid
    opens = are_people and s == max(0, -cohort.birth)
    for state in range(states):
        row = j * states + state
        for node in range(0, grid.size, WIDTH):
            spot = (s, row, node)
            mass = read(work.mass, spot) if are_people else filled(0.0)
            is_reported = opens or problem.describing
            if are_people and not is_reported and total(mass) < _NEGLIGIBLE_MASS:
                continue
            windfall = read(cohort.windfall, (0, row, node)) if opens else filled(0.0)
            luck = Luck(cohort.productivity[s, state], windfall)
            later = work.expected[s, state], work.slopes[s, state]
            where_at = Situation(cell, luck, read(points.b, spot), grid, later[0], later[1])
            start = Unknowns(read(points.v, spot), read(points.z, spot), read(points.saved, spot))
            choice = choose(
                problem.household,
                problem.market,
                where_at,
                start,
                problem.last_step,
                problem.describing and are_people,
            )
            if math.isnan(choice.size) or total(mass * choice.is_destitute) > _NEGLIGIBLE_MASS:
                write(points.v, spot, filled(math.nan))
                return False
            work.took[0] = max(work.took[0], choice.size)
            write(points.v, spot, choice.unknowns.v)
            write(points.z, spot, choice.unknowns.z)
            write(points.saved, spot, choice.unknowns.saved)

            if are_people:
                _count(problem, where_at, mass, choice)
            else:
                write(work.worth, (_WEALTH_VALUE, state, node), choice.wealth_value)
            if problem.with_prospects and (opens or not are_people):
                out = work.first if opens else work.worth
                out_row = row if opens else state
                _keep_prospects(problem, work, where_at, state, choice, out, out_row, node)
            if opens:
                write(work.first, (_WEALTH_VALUE, row, node), choice.money_value)
    return True


@inline
def _level_the_start(worth: Array) -> None:
    """Raise the first nodes to the first peak, if wealth is worth more as it rises from zero.

    That happens where a tax function has a cusp at no capital income. Saving nothing and saving a
    little can then both look best, and which was found would depend on the start. This always gives
    the second.
    """
    peak = 0
    while peak + 1 < len(worth) and worth[peak + 1] > worth[peak]:
        peak += 1
    for node in range(peak):
        worth[node] = worth[peak]


@inline
def _expect(problem: Problem, work: Workspace, cell: Cell) -> None:
    """What the households in `cell` expect of the next age, which has just been solved."""
    s = cell[1]
    may_save_nothing = largest(bequest_weight(problem.household.tastes, cell)) == 0.0
    states, size = work.worth.shape[1:]
    for worth in range(WORTHS if problem.with_prospects else 1):
        for state in range(states):
            row = worth * states + state
            for node in range(0, size, WIDTH):
                mean = filled(0.0)
                for later in range(states):
                    chance = problem.transition[state, later]
                    mean = mean + chance * read(work.worth, (worth, later, node))
                write(work.expected, (s, row, node), log(mean) if worth == _WEALTH_VALUE else mean)
            if worth == _WEALTH_VALUE and may_save_nothing:
                _level_the_start(work.expected[s, row])
            fit_slopes(work.expected[s, row], work.slopes[s, row])


@inline
def _grow_older(problem: Problem, work: Workspace, s: int, j: int) -> None:
    """The people of the next age: the savings of this one, with a new shock."""
    states = len(problem.transition)
    nodes = problem.nodes[j]
    people = work.people
    for state in range(states):
        row = j * states + state
        tally(nodes, people.saved[s, row], work.mass[s, row], work.tallies[state])
    for later in range(states):
        for kind in range(work.tallies.shape[1]):
            for node in range(0, len(nodes), WIDTH):
                mixed = filled(0.0)
                for state in range(states):
                    chance = problem.transition[state, later]
                    mixed = mixed + chance * read(work.tallies, (state, kind, node))
                write(work.tallies, (states, kind, node), mixed)
        row = j * states + later
        regroup(nodes, work.tallies[states], people.b[s + 1, row], work.mass[s + 1, row])


@kernel
def solve_cohort(problem: Problem, cohort: Cohort, work: Workspace) -> bool:
    """Says whether everyone found a choice. The people of the first age must be in `work`.

    The last age's `expected` is never written. It has no weight, but must be finite.
    """
    first_age = max(0, -cohort.birth)
    work.took[0] = 0.0
    for j in range(len(problem.nodes)):
        for s in range(len(work.mass) - 1, first_age, -1):
            if not _solve_age(problem, cohort, work, s, j, False):
                return False
            _expect(problem, work, OneEntry(cohort.birth + s - 1, s - 1, j))
        # A result reports the choices at the nodes for the first age too.
        if problem.describing and not _solve_age(problem, cohort, work, first_age, j, False):
            return False
        for s in range(first_age, cohort.last_age + 1):
            _clear(problem, cohort.birth + s, s, j)
            if not _solve_age(problem, cohort, work, s, j, True):
                return False
            if s < cohort.last_age:
                _grow_older(problem, work, s, j)
    return True
