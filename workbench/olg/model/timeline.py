"""Time, as the model's equations see it. The steady state is a path that does not move.

An equation asks its timeline for "last period's value" or "this stock over time", and so it is
written once for both the path and the steady state.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench.numerics.arrays import Array, dense, hold, without_repeats
from workbench.numerics.recursion import accumulate
from workbench.olg.model.periods import Calendar


@dataclass(frozen=True)
class Timeline:
    """Periods 0 to `T - 1`, for lives of `S` periods. Series have time as their first axis."""

    T: int
    S: int
    is_long_run: ClassVar[bool] = False

    @property
    def clock(self) -> Array:
        """Each period's number."""
        return np.arange(self.T, dtype=float)

    @property
    def births(self) -> range:
        """The periods in which the cohorts alive on the path enter."""
        return range(1 - self.S, self.T)

    @property
    def horizon(self) -> int:
        """Periods until the last of those cohorts is gone."""
        return self.T + self.S - 1

    def now(self, parameter: Array) -> Array:
        """A parameter in each period."""
        return hold(parameter, self.T)

    def ahead(self, parameter: Array) -> Array:
        """A parameter as households foresee it, the last row holding."""
        return dense(without_repeats(parameter[: self.horizon]))

    def until_horizon(self, parameter: Array) -> Array:
        """Like `ahead`, with a row for every period."""
        return hold(self.ahead(parameter), self.horizon)

    def lag(self, series: Array, before: Array | float) -> Array:
        """Last period's value, which is `before` in period 0."""
        first = np.broadcast_to(before, (1, *series.shape[1:]))
        return np.concatenate((first, series[:-1]))

    def stock(self, first: float, keep: Array, inflow: Array) -> tuple[Array, Array]:
        """This and next period's `x`, where `x' = keep x + inflow` and `x[0] = first`."""
        values = accumulate(first, keep, inflow)
        return values[:-1], values[1:]

    def by_cohort(self, values: Array, before: Array | float) -> Array:
        """From [t, s, j] to [cohort, s, j], oldest first. Ages lived before 0 take `before`."""
        ages = np.arange(self.S)
        periods = np.array(self.births)[:, None] + ages
        held_periods = periods.clip(0, len(values) - 1)
        held_ages = ages.clip(max=values.shape[1] - 1)
        return np.where(periods[..., None] < 0, before, _cells(values, held_periods, held_ages))

    def by_period(self, values: Array) -> Array:
        """The reverse of `by_cohort`. Those born after the path repeat its last cohort."""
        ages = np.arange(self.S)
        births = np.arange(self.horizon)[:, None] - ages
        cohorts = (births - self.births.start).clip(0, len(values) - 1)
        return _cells(values, cohorts, ages)


def _cells(values: Array, rows: Array, ages: Array) -> Array:
    """`values[rows, ages]`, which numpy finds faster along one axis."""
    flat = values.reshape(-1, *values.shape[2:])
    return flat.take(rows * values.shape[1] + ages, axis=0)


class LongRunTimeline(Timeline):
    """Periods in the far future, with each parameter at its last value.

    The economy stood still before the first of them.
    """

    is_long_run = True

    @property
    def clock(self) -> Array:
        return np.full(self.T, np.inf)

    def now(self, parameter: Array) -> Array:
        return hold(parameter[-1:], self.T)

    def ahead(self, parameter: Array) -> Array:
        return dense(parameter[-1:])

    def lag(self, series: Array, before: Array | float) -> Array:
        return super().lag(series, series[0])

    def stock(self, first: float, keep: Array, inflow: Array) -> tuple[Array, Array]:
        return super().stock(_resting_level(keep, inflow)[0], keep, inflow)


class SteadyTimeline(LongRunTimeline):
    """One such period that repeats for ever."""

    def __init__(self, S: int) -> None:
        super().__init__(1, S)

    @property
    def births(self) -> range:
        return range(1)

    @property
    def horizon(self) -> int:
        return 1

    def lag(self, series: Array, before: Array | float) -> Array:
        return series

    def stock(self, first: float, keep: Array, inflow: Array) -> tuple[Array, Array]:
        level = _resting_level(keep, inflow)
        return level, level


def _resting_level(keep: Array, inflow: Array) -> Array:
    """The stock that the first period leaves as it is. With no inflow, `keep` may be 1."""
    return inflow[:1] / (1 - keep[:1]) if inflow[0] else inflow[:1]


def timeline_of(p: Calendar, stage: str) -> Timeline:
    """That of the `"path"`, or of the `"steady"` state."""
    return Timeline(p.T, p.S) if stage == "path" else SteadyTimeline(p.S)
