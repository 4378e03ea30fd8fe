"""The pension rules that each household is under, from the parameters and regimes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.numerics.arrays import hold
from workbench.olg.audit.stage import Stage

_BANDS: dict[str, dict[str, tuple[str | None, str | None]]] = {
    "Defined Benefits": {"defined": (None, "db_earn_cap")},
    "Notional Defined Contribution": {"notional": (None, "dc_earn_cap")},
    "Points System": {"points": (None, None)},
    "Hybrid DB-NDC": {"defined": (None, "db_earn_cap"), "notional": ("db_earn_cap", "dc_earn_cap")},
    "Hybrid DB-FDC": {"defined": (None, "db_earn_cap"), "funded": ("db_earn_cap", "dc_earn_cap")},
}
"""The cutoffs below and above the earnings that count, for each part of each system."""


def public_parts(stage: Stage) -> list[str]:
    return [part for part in _BANDS.get(stage.p.pension_system, {}) if part != "funded"]


class PensionRules:
    """Over (t, s, j), as far as each varies."""

    def __init__(self, stage: Stage, periods_before: int = 0) -> None:
        """On the path, `t` starts this many periods before the first."""
        self.stage = stage
        p = stage.p
        on_path = np.append(np.arange(-periods_before, 0), stage.period.values)
        numbers = on_path if stage.is_path else [p.T + p.S - 1]
        self._period = xr.Variable("t", numbers)

    def __getitem__(self, name: str) -> xr.Variable:
        value = self._plain(name)
        for regime in self.stage.p.pension_regimes:
            if name in regime:
                new = xr.Variable(["j"][: np.ndim(regime[name])], np.array(regime[name]))
                value = xr.where(self._covers(regime), new, value)
        return value

    def _plain(self, name: str) -> xr.Variable:
        p = self.stage.p
        dims = tuple(p.about(name).dims)
        value = getattr(p, name)
        if not dims:
            return xr.full_like(self._period, value, dtype=float)
        if not self.stage.is_path:
            return xr.Variable(dims, value[-1:])
        series = hold(value, self.stage.periods)
        return xr.Variable(dims, series[self._period.values.clip(min=0)])

    def _covers(self, regime: Mapping[str, Any]) -> xr.Variable:
        p = self.stage.p
        year = p.start_year + self.stage.period_years * self._period
        born = year - (p.starting_age + self.stage.period_years * self.stage.age)
        oldest_born = regime["year"] - regime.get("max_age_at_start", np.inf)
        return (year.round(5) >= regime["year"]) & (born.round(5) >= oldest_born)

    def first_retired(self) -> xr.Variable:
        years_of_work = self["retirement_age"] - self.stage.p.starting_age
        return (years_of_work / self.stage.period_years).round() - 1

    def periods_averaged(self) -> xr.Variable:
        return (self["avg_earn_num_years"] / self.stage.period_years).round().clip(min=1)

    def band(self, part: str) -> tuple[Any, Any]:
        """The earnings at which a part of the system starts and stops counting them."""
        own_bands = _BANDS.get(self.stage.p.pension_system, {})
        low, high = own_bands.get(part, ("fdc_earn_floor", "dc_earn_cap"))
        is_hybrid_part = self.stage.p.pension_system.startswith("Hybrid") and part in own_bands
        is_capped = is_hybrid_part or self.stage.p.pension_earn_cap
        return (
            0.0 if low is None else self._cutoff(low, True),
            np.inf if high is None else self._cutoff(high, is_capped),
        )

    def _cutoff(self, name: str, uses_factors: bool) -> Any:
        stage = self.stage
        p = stage.p
        factors = f"{name}_factor"
        unit = p.avg_labor_inc_t1_model_units
        eroded_unit = unit / np.exp(stage.g_y * self._period.clip(min=0))

        cutoff: Any = np.inf
        if getattr(p, name) is not None:
            cutoff = getattr(p, name) / stage["factor"]
        elif uses_factors:
            cutoff = self._plain(factors) * (unit if len(getattr(p, factors)) > 1 else eroded_unit)
        for regime in p.pension_regimes:
            if name in regime:
                cutoff = xr.where(self._covers(regime), regime[name] / stage["factor"], cutoff)
            elif factors in regime:
                new = regime[factors] * eroded_unit if uses_factors else np.inf
                cutoff = xr.where(self._covers(regime), new, cutoff)
        return cutoff

    def counted(self, part: str, earnings: xr.Variable) -> xr.Variable:
        low, high = self.band(part)
        return (earnings - low).clip(min=0) - (earnings - high).clip(min=0)

    def is_counted(self, part: str, earnings: xr.Variable) -> xr.Variable:
        """Whether one more unit of earnings would count."""
        low, high = self.band(part)
        return (earnings > low) & (earnings < high)
