"""Notional accounts: the return that they are credited with, and the price of their annuity."""

import numpy as np

from workbench.errors import ParameterError
from workbench.numerics.arrays import Array, hold
from workbench.olg.model.periods import compounded, period_years, productivity_growth
from workbench.olg.model.population import demography
from workbench.olg.model.predetermined import Guess
from workbench.olg.model.timeline import Timeline
from workbench.olg.parameters import Parameters

_FOLLOWING_WAGES = ("wage bill", "avg wage")


class Notional:
    """Arrays are over [cohort, terms, s], where `terms` is as in `claims`."""

    def __init__(self, p: Parameters, time: Timeline, R: Array, adjustment: Array) -> None:
        """`R` and the `adjustment` to the annuity's price are over [cohort, terms]."""
        self._p = p
        self._time = time
        self._R = R
        self._adjustment = adjustment
        self._since = np.arange(p.S) - R[..., None]
        self._alive = self._survival()
        self.needs_labor = any(
            kind in _FOLLOWING_WAGES for kind in (p.ndc_growth_rate, p.dir_growth_rate)
        )

        before, path, steady = demography(p)
        g_n = steady.g_n
        if not time.is_long_run:
            g_n = time.lag(hold(path.g_n, time.horizon), before.g_n)
        self._productivity_growth = np.exp(productivity_growth(p))
        self._trend_growth = self._productivity_growth * (1 + g_n)
        """`Γ[t - 1]`: growth into each period."""
        self._long_run_growth = self._productivity_growth * (1 + steady.g_n)

    def _survival(self) -> Array:
        """The chance of living from retirement to each age, by the chosen life table."""
        p = self._p
        time = self._time
        mortality = time.ahead(demography(p).path.rho @ p.lambdas)
        if p.ndc_mortality == "cohort":
            table = time.by_cohort(mortality[..., None], mortality[0, :, None])[:, None, :, 0]
        elif p.ndc_mortality == "period":
            retirement = np.array(time.births)[:, None] + self._R
            table = mortality[retirement.clip(0, len(mortality) - 1)]
        else:
            table = p.rho[-1] @ p.lambdas
        survives = np.where(self._since >= 0, 1 - table, 1.0)
        to_next_age = np.cumprod(survives, axis=2)
        alive = np.concatenate((np.ones_like(to_next_age[..., :1]), to_next_age[..., :-1]), axis=2)
        return np.where(self._since >= 0, alive, 0.0)

    def benefit_per_credit(self, foreseen: Guess) -> Array:
        """The yearly benefit that a unit credited at each age buys, trend growth apart."""
        p = self._p
        returns = self._growth(p.ndc_growth_rate, p.ndc_growth_rate_exog_annual, foreseen)
        index = np.cumprod(self._along_lives(self._averaged(returns)), axis=1)
        at_retirement = np.take_along_axis(index, self._R, axis=1)
        return (at_retirement / self._annuity_price(foreseen))[..., None] / index[:, None]

    def _annuity_price(self, foreseen: Guess) -> Array:
        """Over [cohort, terms]: the price of a life annuity, at the rate on retiring."""
        p = self._p
        rates = self._growth(p.dir_growth_rate, p.dir_growth_rate_exog_annual, foreseen)
        discount = np.take_along_axis(self._along_lives(rates), self._R, axis=1)[..., None]
        present_value = (self._alive * discount ** -np.maximum(self._since, 0)).sum(axis=2)
        price = present_value + self._adjustment
        if (price <= 0).any():
            raise ParameterError(
                "k_ret exceeds the value of the annuity plus indR, which leaves no notional "
                "pension."
            )
        return price

    def _growth(self, kind: str, given: Array, foreseen: Guess) -> Array:
        """Over [t]: one plus the rate of this kind."""
        time = self._time
        if kind == "r":
            return 1 + foreseen["r_p"]
        if kind == "exogenous":
            return 1 + compounded(self._p, time.ahead(given))
        if kind == "LR GDP":
            return self._long_run_growth
        if kind == "Curr GDP":
            # GDP does not jump to the steady state's when the path ends.
            Y = hold(foreseen["Y"][: time.T], time.horizon)
            return self._trend_growth * Y / time.lag(Y, Y[0])
        wages = foreseen["w"] * foreseen["L"]
        trend = self._trend_growth if kind == "wage bill" else self._productivity_growth
        return trend * wages / time.lag(wages, wages[0])

    def _averaged(self, series: Array) -> Array:
        """Over the last `ndc_growth_avg_years`. Periods before the first take its rate."""
        count = max(round(self._p.ndc_growth_avg_years / period_years(self._p)), 1)
        series = hold(series, self._time.horizon)
        padded = np.concatenate((np.full(count - 1, series[0]), series))
        return np.convolve(padded, np.ones(count) / count, mode="valid")

    def _along_lives(self, series: Array) -> Array:
        """From [t] to [cohort, s]. Periods before the first take its value."""
        return self._time.by_cohort(series[:, None, None], series[0])[..., 0]
