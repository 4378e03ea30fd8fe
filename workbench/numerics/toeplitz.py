"""Linear systems over time whose coefficients depend only on the lag (block Toeplitz matrices).

Such a system acts on each frequency separately, through one small matrix, its *symbol* there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array

_SHARPEST_TURN = 1.0
"""In radians. Between frequencies that are close enough, the determinant turns by less."""
_MOST_FREQUENCIES = 2**14


class Toeplitz(NamedTuple):
    """`y[t] = Σ blocks[k] x[t + leads - k]`: the block at `leads` is for the same period."""

    blocks: Array
    leads: int

    def symbol(self, length: int) -> Array:
        """Over [frequency, row, column], for series that repeat after `length` periods."""
        wrapped = np.zeros((length, *self.blocks.shape[1:]))
        wrapped[np.arange(len(self.blocks)) - self.leads] = self.blocks
        return np.fft.rfft(wrapped, axis=0)

    def solver(self, periods: int) -> Callable[[Array], Array]:
        """From `y[t, row]` to `x[t, column]`. Near the two ends the answer is only rough.

        Series are padded with zeros, so that their end does not wrap round to their start.
        """
        length = _power_of_two_from(periods + len(self.blocks))
        inverse = np.linalg.inv(self.symbol(length))

        def solve(y: Array) -> Array:
            by_frequency = np.einsum("fab,fb->fa", inverse, np.fft.rfft(y, length, axis=0))
            return np.fft.irfft(by_frequency, length, axis=0)[:periods]

        return solve

    def winding_number(self) -> int | None:
        """How often the symbol's determinant circles zero, as the lag goes round the unit circle.

        At 0 the system has just one bounded solution from period 0 on. Above 0 it usually has none,
        and below 0 it has many (Onatski, 2006). It is `None` if a root is too near the circle.
        """
        length = _power_of_two_from(2 * len(self.blocks))
        while length <= _MOST_FREQUENCIES:
            directions, _ = np.linalg.slogdet(self.symbol(length))
            turns = np.angle(directions[1:] * directions[:-1].conj())
            if directions.all() and np.abs(turns).max() < _SHARPEST_TURN:
                # These frequencies go clockwise round half of the circle. The rest mirror them.
                return round(-turns.sum() / np.pi)
            length *= 4
        return None


def _power_of_two_from(least: int) -> int:
    return 1 << (least - 1).bit_length()
