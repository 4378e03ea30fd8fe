"""Which cohorts must be solved again, because what they face has moved since they last were.

The far end of a path settles in the first rounds, while the early years are still moving. This only
saves work: every cohort's conditions are checked at the prices that are reported.
"""

from collections.abc import Iterator

import numpy as np

from workbench.numerics.arrays import Array, dense
from workbench.numerics.compiled import kernel
from workbench.olg.model.households import Market
from workbench.olg.model.timeline import Timeline

_AT_OPENING = ("first_wealth", "windfalls")
"""The parts of a `Market` that bear only on those who are alive in period 0."""


@kernel
def _note_moves(table: Array, seen: Array, moves: Array, largest: Array) -> None:
    """Raise `largest[t]` to the change from `seen` in its row, against the entries that changed.

    The last row holds for later periods. `seen` then follows the table, and `moves` is just room.
    """
    scale = 0.0
    for row in range(len(table)):
        move = 0.0
        for column in range(table.shape[1]):
            value = table[row, column]
            change = abs(value - seen[row, column])
            if change > 0.0:
                move = max(move, change)
                scale = max(scale, abs(value) + change)
            seen[row, column] = value
        moves[row] = move
    if scale > 0.0:
        for t in range(len(largest)):
            largest[t] = max(largest[t], moves[min(t, len(table) - 1)] / scale)


@kernel
def _add_largest_in_life(moves: Array, S: int, errors: Array) -> None:
    """The first cohort is in its last period of life in period 0."""
    for cohort in range(len(errors)):
        largest = 0.0
        for t in range(max(cohort + 1 - S, 0), cohort + 1):
            largest = max(largest, moves[t])
        errors[cohort] += largest


def _arrays_in(part: object) -> Iterator[Array]:
    if isinstance(part, tuple):
        for inner in part:
            yield from _arrays_in(inner)
    else:
        yield part if isinstance(part, np.ndarray) else np.array([part], dtype=float)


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
        _add_largest_in_life(self._moves(market), self._time.S, self._errors)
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
            _note_moves(table, seen, np.empty(len(table)), largest[:1] if is_opening else largest)
        return largest
