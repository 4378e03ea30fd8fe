"""Newton's method for households at one age, who know what savings will be worth to them.

The unknowns are consumption `v`, hours `z` and savings. `model.households` gives the three
conditions, as it does without risk. Eight levels of wealth are solved together, as `Lanes`.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import inline
from workbench.numerics.elementary import exp, log
from workbench.numerics.lane_tables import Cell, at, read
from workbench.numerics.lanes import Lanes, clip, filled, largest, maximum, where
from workbench.numerics.log_grids import LogGrid, grid_through, locate, on_curve
from workbench.olg.model.households import (
    Age,
    Circumstances,
    Linear,
    Luck,
    Market,
    evaluate,
    savings_gap,
)
from workbench.olg.model.preferences import bequest_weight, hours, patience

_USUAL_ITERATIONS = 6
_WARM_ITERATIONS = 60
_ITERATIONS = 300
_LONGEST_LEAP = 0.1
_NEGLIGIBLE_STEP = 1e-12
"""The gaps before a step this short are small enough to report as they are."""
_DESTITUTE = 1e-6
"""Consumption stops at this share of the grid's unit, for those who can afford none."""


class Situation(NamedTuple):
    """What some households of one age, group and productivity face."""

    cell: Cell
    luck: Luck
    b: Lanes
    grid: LogGrid
    later: Array
    """[node]: the log of the expected marginal utility of wealth at the next age."""
    later_slopes: Array


class Unknowns(NamedTuple):
    v: Lanes
    z: Lanes
    saved: Lanes


class Choice(NamedTuple):
    """It is NaN in `size` if no choice was found."""

    unknowns: Unknowns
    c: Lanes
    n: Lanes
    tax: Lanes
    wealth_value: Lanes
    money_value: Lanes
    is_destitute: Lanes
    """1 where the budget leaves nothing to live on, and 0 elsewhere."""
    labor_gap: Lanes
    savings_gap: Lanes
    size: float
    """Of the last step."""


def is_destitute(v: Array, nodes: Array) -> Array:
    """Whether consumption over [j, z, node] has been stopped at its floor."""
    units = np.array([grid_through(of_group).unit for of_group in nodes])
    return v < np.log(1.001 * _DESTITUTE * units)[:, None, None]


class _Step(NamedTuple):
    change: Unknowns
    savings_gap: Lanes
    is_destitute: Lanes


@inline
def _newton_step(
    household: Circumstances, where_at: Situation, now: Unknowns, age: Age, lowest_v: float
) -> _Step:
    tastes = household.tastes
    cell = where_at.cell
    zero = filled(0.0)
    place = locate(where_at.grid, now.saved)
    log_later, log_later_slope = on_curve(where_at.later, where_at.later_slopes, place)
    later = exp(log_later)
    worth = Linear(later, zero, zero, later * log_later_slope)
    gap = savings_gap(tastes, cell, age.money_value.value, now.saved, worth)

    # The hours condition gives `dz` in terms of `dv`. With that, so does the budget for savings.
    scale = -1.0 / age.labor_gap.z
    z_0 = age.labor_gap.value * scale
    z_v = age.labor_gap.v * scale
    saved_0 = age.savings.value - now.saved + age.savings.z * z_0
    saved_v = age.savings.v + age.savings.z * z_v

    # Savings can be worth more, the more there are. The floor keeps the step from heading for a
    # minimum of utility.
    elasticity = age.money_value.elasticity
    gap_slope = maximum(gap.b, -0.9 * elasticity / saved_v)
    dv = -(gap.value + gap_slope * saved_0) / (elasticity + gap_slope * saved_v)

    # Savings cannot be negative. Only those without a bequest motive would want them to be.
    wanted = where(patience(tastes, cell) > 0.0, now.saved + saved_0 + saved_v * dv, -1.0)
    is_constrained = where(bequest_weight(tastes, cell) > 0.0, 1.0, wanted) < 0.0
    dv = where(is_constrained, (-now.saved - saved_0) / saved_v, dv)
    dsaved = where(is_constrained, -now.saved, saved_0 + saved_v * dv)

    # The destitute consume the least that is allowed, and save whatever that leaves.
    is_destitute = where(now.v > lowest_v, 1.0, dv) < 0.0
    dv = where(is_destitute, 0.0, dv)
    least_saved = 1e-3 * math.exp(lowest_v)
    dsaved = where(is_destitute, maximum(saved_0, least_saved - now.saved), dsaved)
    return _Step(
        change=Unknowns(dv, z_0 + z_v * dv, dsaved),
        savings_gap=where(is_constrained, 0.0, gap.value),
        is_destitute=where(is_destitute, 1.0, 0.0),
    )


@inline
def _afresh(household: Circumstances, market: Market, where_at: Situation) -> Unknowns:
    """Work the usual hours, consume the earnings and a little wealth, and save the rest."""
    t = where_at.cell[0]
    z = filled(household.tastes.usual_z)
    n, _ = hours(household.tastes, z)
    ability = read(household.ability, where_at.cell) * where_at.luck.productivity
    earnings = at(market.w, t) * ability * n
    wealth = maximum(where_at.b, 0.0)
    v = log((earnings + 0.05 * wealth) / at(market.p_tilde, t))
    return Unknowns(v, z, wealth + 0.1 * earnings)


class _History(NamedTuple):
    """Of the steps so far."""

    step: Unknowns
    """The last that Newton's method asked for, in relative terms."""
    length: Lanes
    taken: Lanes
    """The length of what was taken of it."""
    reach: Lanes
    """The longest that may be taken."""


@inline
def _no_history() -> _History:
    zero = filled(0.0)
    return _History(Unknowns(zero, zero, zero), zero, zero, filled(math.inf))


@inline
def _paced(
    before: _History, step: Unknowns, iteration: int, shortest: float
) -> tuple[Lanes, _History]:
    """The multiple of a step to take, so that kinks in taxes cannot stall the search."""
    length = abs(step.v) + abs(step.z) + abs(step.saved)
    agreement = step.v * before.step.v + step.z * before.step.z + step.saved * before.step.saved

    # It can jump back and forth over a rise in the marginal rate for ever. So a step that turns
    # back may go only half as far as the one before it.
    reach = maximum(where(agreement < 0.0, 0.5 * before.taken, 1.3 * before.reach), shortest)
    share = where(length > reach, reach / length, 1.0)

    # Where the rate falls, utility can be nearly flat in hours, and each step is then almost a
    # repeat of the last. Now and then they are all taken at once, as the sum of a geometric series.
    if iteration > _USUAL_ITERATIONS and iteration % 4 == 0:
        change = abs(1.0 - length / before.length)
        leap = 1.0 / maximum(maximum(change, 1e-4), length * (1.0 / _LONGEST_LEAP))
        goes_on = where(length > shortest, agreement, 0.0) > 0.0
        is_creeping = where(goes_on, change, 1.0) < 0.5
        share = where(is_creeping, maximum(leap, share), share)
    return share, _History(step, length, share * length, reach)


@inline
def choose(
    household: Circumstances,
    market: Market,
    where_at: Situation,
    now: Unknowns,
    last_step: float,
    measuring: bool,
) -> Choice:
    """Start from `now`, and stop once a whole step is no longer than `last_step`.

    The gaps that are returned are those before the last step. If `measuring` them matters, that
    step is followed by one more, so that they are the gaps that it left.
    """
    has_motive = bequest_weight(household.tastes, where_at.cell) > 0.0
    lowest_v = math.log(_DESTITUTE * where_at.grid.unit)
    history = _no_history()
    has_restarted = False
    iteration = 0
    while True:
        age = evaluate(
            household, market, where_at.cell, now.v, now.z, where_at.b, False, where_at.luck
        )
        step = _newton_step(household, where_at, now, age, lowest_v)
        dv, dz, dsaved = step.change
        over_savings = 1.0 / (now.saved + where(has_motive, 0.0, age.c))
        size = largest(abs(dv) + 0.5 * abs(dz) + abs(dsaved * over_savings))
        iteration += 1
        is_lost = not size < math.inf
        is_solved = size <= last_step
        if is_solved and measuring and size > _NEGLIGIBLE_STEP:
            measuring = False
            is_solved = False
        if is_solved or iteration == _ITERATIONS or (is_lost and has_restarted):
            break
        if is_lost or (iteration == _WARM_ITERATIONS and not has_restarted):
            now = _afresh(household, market, where_at)
            history = _no_history()
            has_restarted = True
            continue

        # Long steps are cut short. Those who hardly work may come back in one, as `z` is then
        # far out in a tail where hours barely respond.
        dv = clip(dv, 1.0)
        dz = clip(dz, 4.0 + maximum(-now.z - 8.0, 0.0))
        dsaved = where(has_motive, maximum(dsaved, -0.8 * now.saved), dsaved)

        relative = Unknowns(dv, 0.5 * dz, dsaved * over_savings)
        share, history = _paced(history, relative, iteration, last_step)
        v = maximum(now.v + share * dv, lowest_v)
        now = Unknowns(v, now.z + share * dz, now.saved + share * dsaved)

    # The last step moves all these to first order, which leaves an error of its square.
    return Choice(
        unknowns=Unknowns(now.v + dv, now.z + dz, now.saved + dsaved),
        c=age.c * (1.0 + dv),
        n=age.n + age.n_z * dz,
        tax=age.tax.value + age.tax.z * dz,
        wealth_value=age.wealth_value.value + age.wealth_value.v * dv + age.wealth_value.z * dz,
        money_value=age.money_value.value,
        is_destitute=step.is_destitute,
        labor_gap=age.labor_gap.value,
        savings_gap=step.savings_gap,
        size=size if size <= last_step else math.nan,
    )
