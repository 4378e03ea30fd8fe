"""The rules that apply to each household in each period.

A rule starts from its parameter's plain value. Each of `pension_regimes` in turn then overwrites it
for the cohorts that it covers, from its `year` on.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from workbench.numerics.arrays import Array
from workbench.olg.model.pensions.systems import PUBLIC_PARTS, Limits, funded_limits
from workbench.olg.model.periods import period_years, productivity_growth
from workbench.olg.model.timeline import Timeline

if TYPE_CHECKING:
    from workbench.olg.parameters.declaration import Declaration

_ROUNDING = 1e-6
"""In years. A period's length need not be a round number."""


class Cutoff(NamedTuple):
    """A level of earnings, as the sum of a part in model units and a part in currency."""

    in_model_units: Array
    in_money: Array

    def at(self, factor: float) -> Array:
        return self.in_model_units + self.in_money / factor


class Band(NamedTuple):
    """The earnings that count for one part of a pension."""

    low: Cutoff
    high: Cutoff

    def counted(self, earnings: Array, factor: float) -> Array:
        low = self.low.at(factor)
        high = self.high.at(factor)
        if not low.any() and np.isinf(high).all():
            return earnings
        return np.maximum(np.minimum(earnings, high) - low, 0.0)


def is_used(p: "Declaration", name: str) -> bool:
    """Whether a rule is other than zero for anyone."""
    values = [getattr(p, name), *(regime.get(name, 0) for regime in p.pension_regimes)]
    return any(np.any(value) for value in values)


def cutoffs_in_use(p: "Declaration") -> dict[str, bool]:
    """The cutoffs that the system reads, and whether their factors apply as well as their money."""
    all_limits = list(PUBLIC_PARTS[p.pension_system].values())
    if is_used(p, "fdc_tau"):
        all_limits.append(funded_limits(p.pension_system))
    found: dict[str, bool] = {}
    for low, high, always_capped in all_limits:
        if high is not None:
            found[high] = found.get(high, False) or always_capped or p.pension_earn_cap
        if low is not None:
            found[low] = True
    return found


class Rules:
    """The rules on a grid whose columns are ages. Every array is over [row, s, j].

    An array has length 1 along an axis over which it does not vary.
    """

    def __init__(self, p: "Declaration", periods: Array, is_long_run: bool = False) -> None:
        """`periods` is over [row, s]. It is negative for the years before the path."""
        self._p = p
        self.periods = periods[..., None]
        self.ages = np.arange(p.S)[None, :, None]
        self._is_long_run = is_long_run

    @classmethod
    def by_period(cls, p: "Declaration", time: Timeline) -> Self:
        if time.is_long_run:
            return cls.in_long_run(p)
        return cls(p, np.arange(time.horizon)[:, None])

    @classmethod
    def by_cohort(cls, p: "Declaration", time: Timeline) -> Self:
        if time.is_long_run:
            return cls.in_long_run(p)
        return cls(p, np.array(time.births)[:, None] + np.arange(p.S))

    @classmethod
    def in_long_run(cls, p: "Declaration") -> Self:
        return cls(p, np.array([[p.T + p.S - 1]]), is_long_run=True)

    def covered_by(self, regime: Mapping[str, Any]) -> Array:
        p = self._p
        years = period_years(p)
        since_start = regime["year"] - p.start_year
        has_begun = years * self.periods >= since_start - _ROUNDING
        if "max_age_at_start" not in regime:
            return has_begun
        age_at_start = p.starting_age + years * (self.ages - self.periods) + since_start
        return has_begun & (age_at_start <= regime["max_age_at_start"] + _ROUNDING)

    def __getitem__(self, name: str) -> Array:
        value = self._plain(name)
        for regime in self._p.pension_regimes:
            if name in regime:
                value = np.where(self.covered_by(regime), regime[name], value)
        return value

    def _plain(self, name: str) -> Array:
        """The years before the path take its first period's value."""
        series = np.atleast_1d(np.asarray(getattr(self._p, name), dtype=float))
        series = series.reshape(len(series), -1)
        if self._is_long_run or len(series) == 1:
            return series[-1:, None]
        return series[self.periods[..., 0].clip(0, len(series) - 1)]

    def first_paid(self) -> Array:
        """`R`: the index of the first age that draws a pension."""
        periods_lived = (self["retirement_age"] - self._p.starting_age) / period_years(self._p)
        return np.rint(periods_lived).astype(int) - 1

    def periods_averaged(self) -> Array:
        """`k`: how many periods of earnings a benefit is based on."""
        periods = np.rint(self["avg_earn_num_years"] / period_years(self._p))
        return np.maximum(periods, 1).astype(int)

    def entitled(self) -> Array:
        """`replacement_rate_adjust` for those who draw a pension, and 0 for the rest."""
        return np.where(self.ages >= self.first_paid(), self["replacement_rate_adjust"], 0.0)

    def band(self, limits: Limits) -> Band:
        zero = np.zeros((1, 1, 1))
        low = Cutoff(zero, zero)
        high = Cutoff(zero + np.inf, zero)
        if limits.low is not None:
            low = self._cutoff(limits.low, factor_applies=True)
        if limits.high is not None:
            high = self._cutoff(limits.high, limits.always_capped or self._p.pension_earn_cap)
        return Band(low, high)

    def _cutoff(self, name: str, factor_applies: bool) -> Cutoff:
        p = self._p
        factor_name = f"{name}_factor"
        zero = np.zeros((1, 1, 1))
        left = np.exp(-productivity_growth(p) * self.periods.clip(min=0))

        def from_factor(factor: Any, erodes: bool) -> Cutoff:
            if not factor_applies:
                return Cutoff(zero + np.inf, zero)
            level = zero + factor * p.avg_labor_inc_t1_model_units
            return Cutoff(level * left if erodes else level, zero)

        if getattr(p, name) is None:
            is_one_number = len(getattr(p, factor_name)) == 1
            cutoff = from_factor(self._plain(factor_name), erodes=is_one_number)
        else:
            cutoff = Cutoff(zero, self._plain(name))

        for regime in p.pension_regimes:
            if name in regime:
                new = Cutoff(zero, zero + regime[name])
            elif factor_name in regime:
                new = from_factor(regime[factor_name], erodes=True)
            else:
                continue
            covered = self.covered_by(regime)
            cutoff = Cutoff(*(np.where(covered, *parts) for parts in zip(new, cutoff, strict=True)))
        return cutoff
