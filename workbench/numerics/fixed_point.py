"""Find `x = f(x)` by damped iteration, with or without Anderson acceleration."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.numerics.anderson import Anderson
from workbench.numerics.arrays import Array

_HALVINGS = 8
"""How many points to try, each half as far from the last good one, before giving up on a step."""

Precondition = Callable[[Array], Array]
"""From the residual `f(x) - x` to a better step, such as Newton's with a rough Jacobian."""


class Infeasible(Exception):
    """Raised by `f`, with the reason, at a point where it is not defined."""


class NoFixedPoint(Exception):
    """The search gave up. `best` is the closest point it found, if `f` was defined anywhere."""

    def __init__(self, reason: str, best: Array | None, obstacle: str | None) -> None:
        super().__init__(reason)
        self.best = best
        self.obstacle = obstacle
        """Why `f` was undefined, the last time that it was."""


@dataclass(frozen=True)
class Scheme:
    """How to iterate. Unknowns should be scaled to order one."""

    tolerance: float
    max_iterations: int
    damping: float
    memory: int = 0
    """Past steps that Anderson acceleration combines; 0 is plain damped iteration."""
    mixing: float = 0.9
    """The damping of accelerated steps."""
    accelerate_below: float = 0.5
    """Acceleration starts once the distance is below this."""
    longest_step: float = 0.5
    """No unknown moves further than this in one iteration."""
    patience: int = 60
    """Give up after this many iterations in a row that come no closer."""


class _Visit(NamedTuple):
    x: Array
    residual: Array


def _residual(f: Callable[[Array, float], Array], x: Array, distance: float) -> tuple[Array, float]:
    """`f(x) - x`, and its largest entry."""
    residual = f(x, distance) - x
    largest = float(np.abs(residual).max())
    if not math.isfinite(largest):
        raise Infeasible("a guess implied values that are not finite")
    return residual, largest


def _shortened(step: Array, longest: float) -> Array:
    """The step, scaled down if any of its entries is above `longest`."""
    length = np.abs(step).max()
    return step * (longest / length) if length > longest else step


def fixed_point(
    f: Callable[[Array, float], Array],
    x: Array,
    scheme: Scheme,
    report: Callable[[Array, float], None] | None = None,
    precondition: Precondition | None = None,
) -> Array:
    """The last point given to `f`, once the distance `max |f(x) - x|` is within tolerance.

    `f(x, distance)` also gets the previous distance, so that it need not be more exact than is
    useful. `report(x, distance)` is called once per iteration. Raises `NoFixedPoint` on giving up.
    To `precondition` changes the steps, but not how the distance is measured.
    """
    history = Anderson(len(x), scheme.memory)
    last: _Visit | None = None
    best = None
    best_distance = np.inf
    best_iteration = 0
    distance = 1.0
    obstacle = None
    for iteration in range(scheme.max_iterations):
        # Where `f` is not defined, go back half way to the last point at which it was.
        for _ in range(_HALVINGS):
            try:
                residual, distance = _residual(f, x, distance)
                break
            except Infeasible as problem:
                obstacle = str(problem)
                if last is None:
                    raise NoFixedPoint("it could not start", None, obstacle) from None
                x = (x + last.x) / 2
        else:
            raise NoFixedPoint("every step from its last guess was infeasible", best, obstacle)

        if report is not None:
            report(x, distance)
        if distance <= scheme.tolerance:
            return x
        if distance < best_distance:
            best = x
            best_distance = distance
            best_iteration = iteration
        elif iteration - best_iteration >= scheme.patience:
            reason = f"the distance stopped falling at {best_distance:.1e}"
            raise NoFixedPoint(reason, best, obstacle)

        if precondition is not None:
            residual = precondition(residual)
        # Acceleration treats `f` as linear, which is only safe near the fixed point.
        if scheme.memory and last is not None and distance < scheme.accelerate_below:
            history.remember(x - last.x, residual - last.residual)
        else:
            history.forget()
        step = history.step(residual, scheme.mixing) if history.count else scheme.damping * residual
        last = _Visit(x, residual)
        x = x + _shortened(step, scheme.longest_step)

    reason = f"the distance was still {distance:.1e} after {scheme.max_iterations} iterations"
    raise NoFixedPoint(reason, best, obstacle)
