"""Moving households from one year to the next, on a grid of assets.

Savings seldom fall on a point. So a household draws one of the two points on either side, with the
chances that keep its mean savings (Young, 2010). It then draws next year's income.
"""

from typing import NamedTuple

import numpy as np

from workbench.aiyagari.solver.expectation import expectation
from workbench.numerics.arrays import Array, blank, dense, unsigned
from workbench.numerics.compiled import inline, kernel
from workbench.numerics.fixed_point import Infeasible


class Lottery(NamedTuple):
    """Over [income state, assets]."""

    below: Array
    """The number of the lower point."""
    up: Array
    """The chance of the upper one."""


def lottery(points: Array, saved: Array) -> Lottery:
    """The draws between `points` that stand for these savings."""
    # Kernels index with `below` and check no bounds, so it starts at a real point.
    out = Lottery(below=np.zeros(saved.shape, dtype=np.int64), up=blank(saved.shape))
    _fill_lottery(points, dense(saved), out)
    if not (np.isfinite(saved).all() and np.isfinite(out.up).all()):
        raise Infeasible("households' savings could not be placed on the grid")
    return out


def forward(moves: Lottery, P: Array, mass: Array, size: int, steps: int = 1) -> Array:
    """The distribution `steps` years after `mass`, over a grid of `size` points."""
    out = blank((len(P), size))
    work = blank(out.shape)
    _advance(moves, dense(P.T), dense(mass), work, out, steps)
    return out


def expected(moves: Lottery, P: Array, values: Array) -> Array:
    """What each household expects `values` to be for it next year."""
    after_income_draw = P @ values
    low = np.take_along_axis(after_income_draw, moves.below, axis=1)
    high = np.take_along_axis(after_income_draw, moves.below + 1, axis=1)
    return low + moves.up * (high - low)


@inline
def place(points: Array, a: float, k: int) -> tuple[int, float]:
    """The point below `a`, and the chance of the one above. The search starts from point `k`.

    Beyond an end of the grid, `a` counts as that end.
    """
    while k < len(points) - 2 and a >= points[k + 1]:
        k += 1
    while k > 0 and a < points[k]:
        k -= 1
    share = (a - points[k]) / (points[k + 1] - points[k])
    return k, min(max(share, 0.0), 1.0)


@kernel
def _fill_lottery(points: Array, saved: Array, out: Lottery) -> None:
    for s in range(len(saved)):
        k = 0
        for i in range(saved.shape[1]):
            k, up = place(points, saved[s, i], k)
            out.below[s, i] = k
            out.up[s, i] = up


@kernel
def _advance(
    moves: Lottery, arrivals: Array, mass: Array, work: Array, out: Array, steps: int
) -> None:
    """`arrivals` is the chance of coming to each row's income state from each column's."""
    for step in range(steps):
        source = mass if step == 0 else out

        # Households move to their new assets.
        for s in range(len(work)):
            row = work[s]
            for i in range(len(row)):
                row[i] = 0.0
            for i in range(source.shape[1]):
                k = unsigned(moves.below[s, i])
                rising = moves.up[s, i] * source[s, i]
                row[k] += source[s, i] - rising
                row[k + unsigned(1)] += rising

        # They then draw their new incomes.
        expectation(arrivals, 1.0, work, out)
