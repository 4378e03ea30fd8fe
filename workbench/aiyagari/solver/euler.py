"""Methods that work on the Euler equation, `u'(c) = beta R' E u'(c')`.

Given next year's consumption `c'`, the equation says how much a household that saves `a'` wants
to consume today. Call that `wanted(s, a')`. It is known at the nodes, and the methods differ in
how they match it with the budget:

- The endogenous grid asks what means a household needs in order to choose each node.
- Time iteration searches, at given means, for the savings that leave just what is wanted.
- Collocation is time iteration with a Chebyshev series for `wanted`.

Kernels cannot allocate, so they are given `work`, with four layers over [income state, node].
"""

import math

from workbench.aiyagari.model.households import Plan, consumption, means_at, means_needed
from workbench.aiyagari.model.preferences import log_consumption_at, log_marginal_utility
from workbench.aiyagari.model.terms import Terms
from workbench.aiyagari.solver.expectation import expectation
from workbench.numerics.arrays import Array, blank, unsigned
from workbench.numerics.compiled import inline, kernel, subroutine
from workbench.numerics.elementary import exp
from workbench.numerics.interpolation import Curves, refit, value_at
from workbench.numerics.lane_tables import read, write
from workbench.numerics.lanes import WIDTH

LATER_C = 0
"""The layer of `work` in which the caller puts next year's consumption. It is overwritten."""
_WANTED = 1
_SAVED = 2
_NEEDED = 3


def workspace(n_s: int, nodes: Array) -> Array:
    """The `work` that the kernels need."""
    return blank((4, n_s, len(nodes)))


@kernel
def step_back(
    terms: Terms, later_terms: Terms, nodes: Array, work: Array, out: Plan, steps: int
) -> None:
    """Go back `steps` years by the endogenous grid method, and put the earliest plan in `out`."""
    on_nodes = Plan(nodes, work[_SAVED], work[LATER_C])
    for step in range(steps):
        _find_wanted(later_terms, work)
        if step < steps - 1:
            _choose_on_endogenous_grid(terms, nodes, work, on_nodes)
    _choose_on_endogenous_grid(terms, nodes, work, out)


@kernel
def iterate_in_time(terms: Terms, wanted: Curves, work: Array, out: Plan, steps: int) -> None:
    """Go back `steps` years by finding roots, and put the earliest plan in `out`."""
    on_nodes = Plan(wanted.nodes, work[_SAVED], work[LATER_C])
    for step in range(steps):
        _find_wanted(terms, work)
        for s in range(len(wanted.values)):
            for i in range(len(wanted.nodes)):
                wanted.values[s, i] = work[_WANTED, s, i]
        refit(wanted)
        if step < steps - 1:
            _choose_by_roots(terms, wanted, on_nodes)
    _choose_by_roots(terms, wanted, out)


@subroutine
def _find_wanted(later_terms: Terms, work: Array) -> None:
    """The Euler equation, from the layer `LATER_C` to the layer `_WANTED`.

    Logs and exponentials get a pass each, because the processor can overlap short steps.
    """
    _, n_s, n_a = work.shape

    # 1. Next year's marginal utility takes the place of its consumption.
    for s in range(n_s):
        for first in range(0, n_a, WIDTH):
            cell = (LATER_C, s, first)
            write(work, cell, log_marginal_utility(later_terms, read(work, cell)))
        _exponentiate(work, LATER_C, s)

    # 2. Today's marginal utility is its discounted expectation, with interest.
    expectation(later_terms.P, later_terms.beta * later_terms.R, work[LATER_C], work[_WANTED])

    # 3. That gives today's consumption.
    for s in range(n_s):
        for first in range(0, n_a, WIDTH):
            cell = (_WANTED, s, first)
            write(work, cell, log_consumption_at(later_terms, read(work, cell)))
        _exponentiate(work, _WANTED, s)


@inline
def _exponentiate(work: Array, layer: int, s: int) -> None:
    for first in range(0, work.shape[2], WIDTH):
        cell = (layer, s, first)
        write(work, cell, exp(read(work, cell)))


@subroutine
def _choose_on_endogenous_grid(terms: Terms, nodes: Array, work: Array, out: Plan) -> None:
    """Interpolate between the means at which each node is chosen (Carroll, 2006)."""
    last = unsigned(len(nodes) - 1)
    for s in range(len(out.saved)):
        c = work[_WANTED, s]
        needed = work[_NEEDED, s]
        wage = terms.wage[s]
        for node in range(len(nodes)):
            needed[node] = means_needed(terms, wage, c[node], nodes[node])

        # Means rise from each point to the next, so the nodes around them only ever move up.
        below = unsigned(0)
        above = unsigned(1)
        for i in range(len(out.points)):
            means = means_at(terms, out.points[i])
            while means > needed[above] and above < last:
                below = above
                above += unsigned(1)
            share = (means - needed[below]) / (needed[above] - needed[below])
            out.saved[s, i] = nodes[below] + share * (nodes[above] - nodes[below])
            out.c[s, i] = c[below] + share * (c[above] - c[below])
        _keep_within_grid(terms, nodes, s, out)


@inline
def _keep_within_grid(terms: Terms, nodes: Array, s: int, out: Plan) -> None:
    """The borrowing limit binds on the poorest, and the top of the grid on the richest."""
    poor = 0
    rich = len(out.points) - 1
    while poor <= rich and out.saved[s, poor] < nodes[0]:
        _save(terms, s, poor, nodes[0], out)
        poor += 1
    while rich >= poor and out.saved[s, rich] > nodes[-1]:
        _save(terms, s, rich, nodes[-1], out)
        rich -= 1


@inline
def _save(terms: Terms, s: int, i: int, saved: float, out: Plan) -> None:
    """The budget gives consumption."""
    out.saved[s, i] = saved
    out.c[s, i] = consumption(terms, s, means_at(terms, out.points[i]) - saved)


@subroutine
def _choose_by_roots(terms: Terms, wanted: Curves, out: Plan) -> None:
    for s in range(len(out.saved)):
        for i in range(len(out.points)):
            means = means_at(terms, out.points[i])
            _save(terms, s, i, _savings_without_shortfall(terms, wanted, s, means), out)


@inline
def _shortfall(terms: Terms, wanted: Curves, s: int, means: float, saved: float) -> float:
    """Wanted consumption less what the budget leaves. It rises with savings."""
    return value_at(wanted, s, saved) - consumption(terms, s, means - saved)


@inline
def _savings_without_shortfall(terms: Terms, wanted: Curves, s: int, means: float) -> float:
    """The root of `_shortfall` by the Illinois method, or the end of the grid that binds."""
    older = wanted.nodes[0]
    newer = wanted.nodes[-1]
    older_gap = _shortfall(terms, wanted, s, means, older)
    newer_gap = _shortfall(terms, wanted, s, means, newer)
    if older_gap >= 0:
        return older
    if newer_gap <= 0:
        return newer
    if math.isnan(older_gap) or math.isnan(newer_gap):
        return math.nan

    # The root stays between `older` and `newer`. Each step tries where their chord crosses zero.
    root = math.nan
    for _ in range(100):
        root = newer - newer_gap * (newer - older) / (newer_gap - older_gap)
        gap = _shortfall(terms, wanted, s, means, root)
        if abs(gap) < 1e-14 * (1 + abs(root)):
            break
        if gap * newer_gap < 0:
            older = newer
            older_gap = newer_gap
        else:
            older_gap /= 2  # This draws the chord towards an end that would otherwise never move.
        newer = root
        newer_gap = gap
    return root
