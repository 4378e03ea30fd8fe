"""Choosing the next guess of the future functions."""

from collections.abc import Callable

import numpy as np

from workbench.dsge.solver.linear_steps import LinearStep
from workbench.dsge.solver.scales import typical_sizes
from workbench.numerics.anderson import Anderson
from workbench.numerics.arrays import Array

_MEMORY = 12
_NEAR = 0.03
"""Anderson's method treats a step as linear, so it waits until changes are below this share."""
_LONGEST_REACH = 0.2
"""Linear steps move no value by more than this share of its size, and by less after a setback."""
_GAIN = 0.01
"""They end when the changes have fallen to this share of the first."""
_SETBACK = 3.0
"""An accelerated guess is dropped if its changes are this many times the smallest so far."""


class Pace:
    """Plain steps. A subclass looks further ahead, but not for a while after that has failed."""

    def __init__(self, looks_ahead: bool) -> None:
        self._is_allowed = looks_ahead
        self._plain_guess = np.zeros(0)
        self._weights = np.ones(1)
        self._least_change = np.inf
        self._plain_steps_left = 0
        self._setbacks = 0
        self._damping = 1.0
        self.is_extrapolating = False
        """Whether the latest guess went beyond a plain step."""

    def _length(self, change: Array) -> float:
        return float(np.sqrt(np.square(change * self._weights).sum()))

    def is_setback(self, guess: Array, implied: Array) -> bool:
        return self._length(implied - guess) > _SETBACK * self._least_change

    def retreat(self) -> Array:
        """The plain step that the latest guess took the place of."""
        self._setbacks += 1
        self._plain_steps_left = min(self._setbacks - 1, 30)
        self.forget()
        return self._plain_guess

    def forget(self) -> None:
        """Past steps say nothing of the next."""
        self._least_change = np.inf
        self.is_extrapolating = False

    def damp(self) -> bool:
        """Go half way from now on, which calms an oscillation. Returns whether that is new."""
        was_undamped = self._damping == 1
        if was_undamped:
            self._damping = 0.5
            self.forget()
        return was_undamped

    def give_up_accelerating(self) -> bool:
        """Returns whether that changes anything."""
        was_allowed = self._is_allowed
        self._is_allowed = False
        self.forget()
        return was_allowed

    def next_guess(self, guess: Array, implied: Array, tolerances: Array) -> Array:
        """From a guess over [point, function], and the functions that it implied."""
        self._plain_guess = implied - (1 - self._damping) * (implied - guess)
        self._plain_steps_left -= 1
        further = None
        if self._is_allowed and self._plain_steps_left < 0:
            sizes = np.abs(implied) + typical_sizes(implied) + tolerances
            if self._least_change == np.inf:
                self._weights = 1 / sizes  # Each value counts in proportion to its size.
            self._least_change = min(self._least_change, self._length(implied - guess))
            further = self._further(guess, implied, sizes, tolerances)
        self.is_extrapolating = further is not None
        return self._plain_guess if further is None else further

    def _further(
        self, guess: Array, implied: Array, sizes: Array, tolerances: Array
    ) -> Array | None:
        return None


class AndersonPace(Pace):
    """Combines recent steps, which needs nothing but their results."""

    def __init__(self, size: int) -> None:
        super().__init__(looks_ahead=True)
        self._history = Anderson(size, _MEMORY)
        self._last: tuple[Array, Array] | None = None
        """The last guess that was kept, and the change that it implied."""

    def forget(self) -> None:
        super().forget()
        self._history.forget()
        self._last = None

    def _further(
        self, guess: Array, implied: Array, sizes: Array, tolerances: Array
    ) -> Array | None:
        change = implied - guess
        if not (np.abs(change) < _NEAR * sizes).all():
            self.forget()
            return None
        if self._last is not None:
            last_guess, last_change = self._last
            move = (guess - last_guess) * self._weights
            effect = (change - last_change) * self._weights
            self._history.remember(move.ravel(), effect.ravel())
        self._last = (guess, change)
        if not self._history.count:
            return None
        step = self._history.step((change * self._weights).ravel(), self._damping)
        return guess + step.reshape(guess.shape) / self._weights


class LinearPace(Pace):
    """Takes many linear steps after each true one, as far as they can be trusted."""

    def __init__(self, linearize: Callable[[], LinearStep]) -> None:
        super().__init__(looks_ahead=True)
        self._linearize = linearize
        self._reach = _LONGEST_REACH

    def retreat(self) -> Array:
        self._reach /= 3
        return super().retreat()

    def _further(
        self, guess: Array, implied: Array, sizes: Array, tolerances: Array
    ) -> Array | None:
        if self.is_extrapolating:
            self._reach = min(1.5 * self._reach, _LONGEST_REACH)
        change = implied - guess
        most = self._reach * sizes
        if not (2 * np.abs(change) <= most).all():
            self.forget()
            return None  # A few plain steps would use up the reach.
        enough = np.maximum(_GAIN * np.abs(change / sizes).max() * sizes, tolerances / 10)
        later = self._linearize().later_changes(self._damping * change, self._damping, most, enough)
        return self._plain_guess + later if later.any() else None
