"""Following the fixed points of `f(x, share)` as `share` goes from 0 to 1.

The branch of fixed points may turn back on the way, at a *fold*. So each step fixes how far `x`
moves along the branch, and leaves `share` to be found with it (Keller's pseudo-arclength method).
The branch may also run into a *bound*, where something that must be positive is used up.
"""

from dataclasses import replace
from typing import Literal, NamedTuple, Protocol

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.fixed_point import NoFixedPoint, Precondition, Scheme, fixed_point

_CORRECTING = Scheme(
    tolerance=1e-4, max_iterations=16, damping=1.0, memory=16, mixing=1.0, patience=5
)
_STARTING = replace(_CORRECTING, max_iterations=60, damping=0.5, patience=12)
_FIRST_SHARE = 0.3
_FIRST_STRIDE = 0.15
"""A stride is the largest move of any unknown in one step."""
_SHORTEST_STRIDE = 0.002
_LONGEST_STRIDE = 3.0
_FEW_ROUNDS = 8
_CLEAR_FALL = 0.01
"""A fold counts once `share` has fallen by this part of its peak. Less may be only a ripple."""
_LITTLE_ROOM = 0.1
_CAUTION = 2.0
"""A bound must stop a branch short of 1 even if `share` were to rise this many times as fast."""


class Family(Protocol):
    def implied(self, x: Array, share: float, distance: float) -> Array:
        """As `f` of `fixed_point`."""

    def slope(self) -> Array:
        """The derivative in `share` of what was last implied."""

    def room(self) -> float:
        """How far the last point was from the nearest bound: about 1 if far, and 0 at it."""

    def preconditioner(self, share: float) -> Precondition: ...

    def report(self, x: Array, distance: float) -> None: ...


class Point(NamedTuple):
    x: Array
    share: float
    slope: Array
    room: float


class Ending(NamedTuple):
    how: Literal["arrived", "fold", "bound", "stalled"]
    x: Array
    """Where it ended, or turned. On arriving it is near the fixed point at 1."""
    share: float


def follow(family: Family, x: Array, most_rounds: int) -> Ending:
    """From near the fixed point at share 0. Raises `NoFixedPoint` if that is not found."""
    return _Walk(family).from_start(x, most_rounds)


class _Walk:
    def __init__(self, family: Family) -> None:
        self._family = family
        self._rounds = 0
        self._points: list[Point] = []

    def from_start(self, x: Array, most_rounds: int) -> Ending:
        self._points = [self._at_share(x, 0.0)]
        stride = _FIRST_STRIDE
        longest = _LONGEST_STRIDE
        while self._rounds < most_rounds and stride >= _SHORTEST_STRIDE:
            rounds_before = self._rounds
            try:
                point, stride = self._next_point(stride)
            except NoFixedPoint:
                stride /= 3
                continue
            if point.share >= 1:
                return Ending("arrived", _between(self._points[-1], point, 1.0), 1.0)

            if self._may_have_passed_one(point):
                # Go back to before the peak, and cross it in shorter strides.
                del self._points[max(len(self._points) - 1, 1) :]
                stride = longest = stride / 2
                continue
            peak = self._peak()
            if _is_stopped_by_bound(self._points[-1], point):
                return Ending("bound", point.x, max(point.share, peak.share))
            self._points.append(point)
            if point.share < (1 - _CLEAR_FALL) * peak.share:
                return Ending("fold", peak.x, peak.share)
            if self._rounds - rounds_before <= _FEW_ROUNDS:
                stride = min(1.6 * stride, longest)

        peak = self._peak()
        return Ending("stalled", peak.x, peak.share)

    def _may_have_passed_one(self, after: Point) -> bool:
        """Whether a branch that has just turned can have reached 1 between the points found.

        Near its peak it is concave, so it lies below each chord when that is extended.
        """
        top = self._points[-1]
        if top is not self._peak() or after.share >= top.share:
            return False
        if len(self._points) == 1:
            return True
        before = self._points[-2]
        ratio = np.abs(after.x - top.x).max() / np.abs(top.x - before.x).max()
        rise = max((top.share - before.share) * ratio, (top.share - after.share) / ratio)
        return bool(top.share + rise >= 1)

    def _peak(self) -> Point:
        return max(self._points, key=lambda point: point.share)

    def _at_share(self, x: Array, share: float) -> Point:
        def implied(x: Array, distance: float) -> Array:
            return self._implied(x, share, distance)

        family = self._family
        found = fixed_point(implied, x, _STARTING, family.report, family.preconditioner(share))
        return Point(found, share, family.slope(), family.room())

    def _implied(self, x: Array, share: float, distance: float) -> Array:
        self._rounds += 1
        # Each search starts close by, so even its first round must be fairly exact.
        return self._family.implied(x, share, min(distance, 0.05))

    def _next_point(self, stride: float) -> tuple[Point, float]:
        """It comes with the stride that was taken, which is shorter than asked near the end."""
        last = self._points[-1]
        precondition = self._family.preconditioner(last.share)
        per_share = precondition(last.slope)
        if len(self._points) > 1:
            before = self._points[-2]
            heading = np.append(last.x - before.x, last.share - before.share)
        else:
            heading = np.append(per_share, 1.0)
        length = max(np.abs(heading[:-1]).max(), 1e-12)
        heading /= length
        # Aim only a little beyond 1, and not far at first, when the heading is just a guess.
        furthest = 1.05 if len(self._points) > 1 else _FIRST_SHARE
        if heading[-1] > 0:
            stride = min(stride, (furthest - last.share) / heading[-1])

        predicted = np.append(last.x, last.share) + stride * heading
        across = _keeping_to_plane(precondition, per_share, normal=heading[:-1])

        def implied(both: Array, distance: float) -> Array:
            return np.append(self._implied(both[:-1], both[-1], distance), both[-1])

        scheme = replace(_CORRECTING, longest_step=max(stride, 0.1))
        found = fixed_point(implied, predicted, scheme, self._family.report, across)
        point = Point(found[:-1], float(found[-1]), self._family.slope(), self._family.room())
        return point, stride


def _keeping_to_plane(precondition: Precondition, per_share: Array, normal: Array) -> Precondition:
    """For `x` with `share` after it: move `share` so that the step in `x` is across the branch."""
    along = np.square(normal)  # The unknowns that move most count most.
    weights = normal * along

    def step_for(residual: Array) -> Array:
        step = precondition(residual[:-1])
        change_in_share = -(weights * step).sum() / (weights * per_share).sum()
        return np.append(step + change_in_share * per_share, change_in_share)

    return step_for


def _is_stopped_by_bound(before: Point, point: Point) -> bool:
    used = before.room - point.room
    if point.room > _LITTLE_ROOM or used <= 0:
        return False
    still_to_gain = (point.share - before.share) * point.room / used
    return point.share + _CAUTION * still_to_gain < 1


def _between(low: Point, high: Point, share: float) -> Array:
    return low.x + (high.x - low.x) * (share - low.share) / (high.share - low.share)
