"""Newton's method for one cohort's whole life, in the steady state or on the path.

At each age `s` the unknowns are consumption `v`, hours `z` and savings, which are the next age's
wealth `b`. `model.households` gives three conditions. Write `dv`, `dz` and `db` for the Newton
steps, and a trailing `⁻` for the age before. To first order the conditions are

    hours    labor_gap + labor_gap.v dv + labor_gap.z dz + labor_gap.b db = 0
    savings  gap + elasticity⁻ dv⁻ + gap.v dv + gap.z dz + gap.b db = 0
    budget   db = savings⁻ - b + savings⁻.v dv⁻ + savings⁻.z dz⁻ + savings⁻.b db⁻

Each links only neighbouring ages, so the system can be solved in time proportional to the length
of life. The pass from youth to old age does this at each age:

1. The hours condition gives `dz` in terms of `dv` and `db`.
2. With that, the savings condition gives `dv⁻` in terms of `dv` and `db`.
3. The age before left `db` in terms of `dv⁻`. Putting step 2 into that gives `db` in terms of `dv`.
4. With steps 1 and 3, this age's budget gives the next age's `db` in terms of `dv`.

The first age starts this off, since its wealth is given. The last age ends it: its savings
condition has no later age in it, and with step 4 that fixes `dv`. The pass back to youth then
finds every other step.

Up to eight income groups are solved together, as `Lanes`.
"""

import math
from typing import NamedTuple

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import inline, kernel
from workbench.numerics.elementary import log
from workbench.numerics.lane_tables import Cell, at, fetch, read, stash, write
from workbench.numerics.lanes import WIDTH, Lanes, clip, filled, largest, maximum, where
from workbench.olg.model.households import (
    NO_LUCK,
    Age,
    Choices,
    Circumstances,
    Linear,
    Market,
    evaluate,
    savings_gap,
)
from workbench.olg.model.preferences import bequest_weight, hours, marginal_utility
from workbench.olg.model.taxes.common import Assessment

_ATTEMPTS = ((False, 1.0, 25), (True, 1.0, 50), (True, 0.3, 200))
"""Whether to start afresh, the share of a long step to take, and the iterations allowed."""
_LONG_STEP = 0.01
NO_FAILURE = 2**62


class Plans(NamedTuple):
    """Every household's unknowns, over [t, s, j]. They also start the next solve."""

    v: Array
    z: Array
    choices: Choices


class Details(NamedTuple):
    """What only the final result needs, over [t, s, j]. The three errors are relative."""

    assessment: Assessment
    euler_savings: Array
    euler_labor_leisure: Array
    budget_error: Array


class Problem(NamedTuple):
    """All the households' problems."""

    household: Circumstances
    market: Market
    plans: Plans
    describing: bool
    """Whether to fill in the `details` of the plans as they are, and take no step."""
    details: Details
    reconsidering: bool = False
    """Whether households first look for a better plan on the other side of a pension cutoff."""


class Row(NamedTuple):
    """What the pass back needs of one age.

    Its steps are `db = b_0 + b_v dv` and `dz = z_0 + z_v dv + z_b db`. The step in the age
    before's `v` is `before_0 + before_v dv + before_b db`. The rest are the values to step from.
    """

    b_0: Lanes
    b_v: Lanes
    z_0: Lanes
    z_v: Lanes
    z_b: Lanes
    before_0: Lanes
    before_v: Lanes
    before_b: Lanes
    v: Lanes
    z: Lanes
    saved: Lanes
    c: Lanes
    n: Lanes
    n_z: Lanes
    tax: Lanes
    tax_z: Lanes
    tax_b: Lanes


class _Step(NamedTuple):
    """A step that is known in terms of others: `constant + v dv + b db`."""

    constant: Lanes
    v: Lanes
    b: Lanes


@inline
def _without_hours(quantity: Linear, dz: _Step) -> _Step:
    """A quantity after a step, in terms of `dv` and `db` alone."""
    return _Step(
        constant=quantity.value + quantity.z * dz.constant,
        v=quantity.v + quantity.z * dz.v,
        b=quantity.b + quantity.z * dz.b,
    )


@inline
def _solved_for(rest: _Step, coefficient: Lanes) -> _Step:
    """The step `d` for which `rest + coefficient · d` is zero."""
    scale = -1.0 / coefficient
    return _Step(rest.constant * scale, rest.v * scale, rest.b * scale)


@inline
def _wealth_step(carried: _Step, dv_before: _Step) -> _Step:
    """`db` in terms of `dv`, from `db = carried(dv⁻)` and `dv⁻ = dv_before(dv, db)`."""
    scale = 1.0 / (1.0 - carried.v * dv_before.b)
    constant = (carried.constant + carried.v * dv_before.constant) * scale
    return _Step(constant, carried.v * dv_before.v * scale, filled(0.0))


@inline
def _forward(
    problem: Problem, birth: int, j: int, room: Array, may_jump: bool
) -> tuple[Lanes, Lanes]:
    """Evaluate and eliminate, age by age. Returns the last age's steps in `v` and in savings."""
    tastes = problem.household.tastes
    plans = problem.plans
    first_age = max(0, -birth)
    S = plans.v.shape[1]
    zero = filled(0.0)
    no_step = _Step(zero, zero, zero)

    b = read(problem.market.first_wealth, (0, first_age, j))
    carried = no_step  # This age's `db`, in terms of the age before's `dv`.
    money_value = marginal_utility(tastes, zero)  # The age before's. The first age has none to use.
    for s in range(first_age, S):
        cell = (birth + s, s, j)
        v = read(plans.v, cell)
        z = read(plans.z, cell)
        saved = read(plans.choices.b_sp1, cell)
        age = evaluate(problem.household, problem.market, cell, v, z, b, may_jump, NO_LUCK)
        if problem.describing:
            _describe(problem.details, cell, age, saved)

        # 1. Hours.
        labor_gap = age.labor_gap
        dz = _solved_for(_Step(labor_gap.value, labor_gap.v, labor_gap.b), labor_gap.z)

        # 2. The age before's savings condition.
        dv_before = no_step
        if s > first_age:
            cell_before = (birth + s - 1, s - 1, j)
            gap = savings_gap(tastes, cell_before, money_value.value, b, age.wealth_value)
            dv_before = _solved_for(_without_hours(gap, dz), money_value.elasticity)
            if problem.describing:
                write(problem.details.euler_savings, cell_before, gap.value)

        # 3. Wealth.
        db = _wealth_step(carried, dv_before)

        # 4. The budget.
        left = _without_hours(age.savings, dz)
        carried = _Step(left.constant - saved + left.b * db.constant, left.v + left.b * db.v, zero)

        row = Row(
            b_0=db.constant,
            b_v=db.v,
            z_0=dz.constant,
            z_v=dz.v,
            z_b=dz.b,
            before_0=dv_before.constant,
            before_v=dv_before.v,
            before_b=dv_before.b,
            v=v,
            z=z,
            saved=saved,
            c=age.c,
            n=age.n,
            n_z=age.n_z,
            tax=age.tax.value,
            tax_z=age.tax.z,
            tax_b=age.tax.b,
        )
        stash(room, s, row)
        b = saved
        money_value = age.money_value

    # At the last age only the bequest motive is left. Without one, nothing is saved.
    last_cell = (birth + S - 1, S - 1, j)
    gap = savings_gap(tastes, last_cell, money_value.value, b, Linear(zero, zero, zero, zero))
    has_motive = bequest_weight(tastes, last_cell) > 0.0
    if problem.describing:
        write(problem.details.euler_savings, last_cell, where(has_motive, gap.value, b))
    dv_last = _solved_for(_Step(gap.value, zero, gap.b), money_value.elasticity)
    dsaved = where(has_motive, _wealth_step(carried, dv_last).constant, -b)
    return (dsaved - carried.constant) / carried.v, dsaved


@inline
def _backward(
    problem: Problem, birth: int, j: int, room: Array, last_steps: tuple[Lanes, Lanes], share: float
) -> float:
    """Take `share` of the Newton step, from old age to youth. Returns its relative size, or NaN."""
    plans = problem.plans
    choices = plans.choices
    dv, dsaved = last_steps
    size = filled(0.0)
    for s in range(plans.v.shape[1] - 1, max(0, -birth) - 1, -1):
        cell = (birth + s, s, j)
        row = fetch(room, s, Row)
        db = row.b_0 + row.b_v * dv
        dz = row.z_0 + row.z_v * dv + row.z_b * db

        # Savings stay positive where there is a bequest motive. Elsewhere they may pass through
        # zero, so their step is measured against consumption too.
        has_motive = bequest_weight(problem.household.tastes, cell) > 0.0
        savings_scale = abs(row.saved) + where(has_motive, 0.0, row.c)
        size_here = maximum(maximum(abs(dv), abs(dsaved / savings_scale)), 0.5 * abs(dz))
        size = maximum(size_here, size)

        # Long steps are cut short. Those who hardly work may come back in one, as `z` is then
        # far out in a tail where hours barely respond.
        longest_dz = 4.0 + maximum(-row.z - 8.0, 0.0)
        saved = row.saved + share * dsaved
        write(plans.v, cell, row.v + share * clip(dv, 1.0))
        write(plans.z, cell, row.z + share * clip(dz, longest_dz))
        write(choices.b_sp1, cell, where(has_motive, maximum(saved, 0.2 * row.saved), saved))

        # These move to first order, which leaves an error of the step squared and saves a pass.
        write(choices.c, cell, row.c * (1.0 + dv))
        write(choices.n, cell, row.n + row.n_z * dz)
        write(choices.tax, cell, row.tax + row.tax_z * dz + row.tax_b * db)

        dv = row.before_0 + row.before_v * dv + row.before_b * db
        dsaved = db
    return largest(size)


@inline
def _start_afresh(problem: Problem, birth: int, j: int) -> None:
    """Work the usual hours, consume the earnings, and hold as much in wealth."""
    market = problem.market
    plans = problem.plans
    z = filled(problem.household.tastes.usual_z)
    n, _ = hours(problem.household.tastes, z)
    for s in range(max(0, -birth), plans.v.shape[1]):
        t = birth + s
        cell = (t, s, j)
        earnings = at(market.w, t) * read(problem.household.ability, cell) * n
        write(plans.v, cell, log(earnings / at(market.p_tilde, t)))
        write(plans.z, cell, z)
        write(plans.choices.b_sp1, cell, earnings)


@inline
def _describe(details: Details, cell: Cell, age: Age, saved: Lanes) -> None:
    for part in range(len(age.assessment)):
        write(details.assessment[part], cell, age.assessment[part])
    write(details.euler_labor_leisure, cell, age.labor_gap.value)
    write(details.budget_error, cell, (age.savings.value - saved) / (age.c + abs(saved)))


@kernel
def solve_lives(problem: Problem, births: Array, last_step: float, room: Array, took: Array) -> int:
    """Solve the cohorts with these `births`. Returns the first failure's birth period.

    A life is solved once a whole Newton step is no longer than `last_step`, and `took` gets the
    length of each cohort's last. These loops stay in one function because each further level of
    calls would compile the whole problem again.
    """
    for place in range(len(births)):
        birth = births[place]
        took[place] = 0.0
        for j in range(0, problem.plans.v.shape[2], WIDTH):
            size = math.inf
            is_solved = False
            for afresh, share, iterations in _ATTEMPTS:
                if afresh:
                    _start_afresh(problem, birth, j)
                size = math.inf
                for iteration in range(iterations):
                    may_jump = problem.reconsidering and iteration == 0
                    last_steps = _forward(problem, birth, j, room, may_jump)
                    if problem.describing:
                        is_solved = True
                        break
                    damping = share if size > _LONG_STEP else 1.0
                    size = _backward(problem, birth, j, room, last_steps, damping)
                    is_solved = damping == 1.0 and size <= last_step
                    if is_solved or math.isnan(size):
                        break
                if is_solved:
                    break
            if not is_solved:
                return int(birth)
            took[place] = max(took[place], size)
    return NO_FAILURE
