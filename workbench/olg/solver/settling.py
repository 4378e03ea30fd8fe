"""Which cohorts must be solved again, because what they face has moved since they last were.

The far end of a path settles in the first rounds, while the early years are still moving. This only
saves work: every cohort's conditions are checked at the prices that are reported.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from workbench.numerics.arrays import Array, dense, hold
from workbench.numerics.compiled import kernel
from workbench.olg.model.households import Market
from workbench.olg.model.timeline import Timeline

_AT_OPENING = ("first_wealth", "windfalls")
"""The parts of a `Market` that bear only on those who are alive in period 0."""


@kernel
def _note_moves(table: Array, seen: Array, moves: Array, sizes: Array) -> None:
    """Each row's largest change from `seen`, which then follows it, and its largest entry."""
    for row in range(len(table)):
        move = 0.0
        size = 0.0
        for column in range(table.shape[1]):
            value = table[row, column]
            if value != seen[row, column]:
                move = max(move, abs(value - seen[row, column]))
                size = max(size, abs(value))
                seen[row, column] = value
        moves[row] = move
        sizes[row] = size


def _arrays_in(part: object) -> Iterator[Array]:
    if isinstance(part, tuple):
        for inner in part:
            yield from _arrays_in(inner)
    else:
        yield np.atleast_1d(np.asarray(part))


def _tables_of(market: Market) -> Iterator[tuple[Array, bool]]:
    """Each of its arrays with a row for each period, and whether it holds for period 0 alone."""
    for name, part in market._asdict().items():
        is_opening = name in _AT_OPENING
        for array in _arrays_in(part):
            yield dense(array).reshape(1 if is_opening else len(array), -1), is_opening


class Settling:
    """Keeps an estimate of the relative error in each cohort's plans."""

    def __init__(self, time: Timeline) -> None:
        self._time = time
        self._births = np.array(time.births)
        self._errors = np.full(len(self._births), np.inf)
        self._seen: list[Array] = []

    def unsettled(self, market: Market, accuracy: float) -> Array:
        """The births of the cohorts whose plans may be off by more than this, in this market."""
        if len(self._births) == 1:
            return self._births
        before_path = np.zeros(self._time.S - 1)
        by_period = np.concatenate((before_path, self._moves(market)))
        self._errors += sliding_window_view(by_period, self._time.S).max(axis=1)
        return self._births[~(self._errors <= accuracy)]

    def solved(self, births: Array | int, last_steps: Array | float) -> None:
        """The error after a Newton step is about the square of that step."""
        self._errors[births - self._births[0]] = np.square(last_steps)

    def unsettle(self, births: Array | None = None) -> None:
        """Make these cohorts, or else all, be solved next time whatever they face."""
        self.solved(self._births if births is None else births, np.inf)

    def _moves(self, market: Market) -> Array:
        """Over [t]: the largest change since the last market, each against its array's size."""
        tables = list(_tables_of(market))
        largest = np.zeros(self._time.horizon)
        if not self._seen:
            self._seen = [table.copy() for table, _ in tables]
            return largest
        for (table, is_opening), seen in zip(tables, self._seen, strict=True):
            moves, sizes = np.empty((2, len(table)))
            _note_moves(table, seen, moves, sizes)
            if moves.any():
                periods = 1 if is_opening else len(largest)
                relative = hold(moves, periods) / (sizes.max() + moves.max())
                largest[:periods] = np.maximum(largest[:periods], relative)
        return largest
