"""The equilibrium of a reform in which an authority compensates everyone.

For a given gain to later cohorts, the steady state and then the path are found as usual, with the
authority's grants among the unknowns. That says what it must own in period 0 to keep its promises.
It owns nothing, so the gain is moved by the secant method until it needs nothing.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from workbench.errors import ParameterError, SolveError
from workbench.numerics.arrays import Array, hold
from workbench.olg.model.periods import period_years
from workbench.olg.model.population import Population, demography
from workbench.olg.model.predetermined import Promises
from workbench.olg.model.preferences import Prospects, marginal_utility, tastes_of, u
from workbench.olg.model.timeline import SteadyTimeline, Timeline, timeline_of
from workbench.olg.parameters import Parameters
from workbench.olg.solver import baselines
from workbench.olg.solver.diagnosis import reporting_failure
from workbench.olg.solver.lifetime_utility import futures_in, has_risk, planned, prospects_by_cohort
from workbench.olg.solver.options import Options
from workbench.olg.solver.path import find_path
from workbench.olg.solver.risk.stages import opening_spread
from workbench.olg.solver.search import Equilibrium
from workbench.olg.solver.steady_state import find_steady_state
from workbench.runs.events import Recorder

Payment = Literal["instalments", "once"]

_TOLERANCE = 1e-8
"""In the gain, as a share of consumption."""
_MOST_TRIALS = 12


class Compensated(NamedTuple):
    gain: float
    """Of every later cohort, as a share of its baseline consumption."""
    steady: Equilibrium
    path: Equilibrium

    @property
    def needed(self) -> float:
        """What the authority must own in period 0."""
        return float(self.path.values["authority_assets"][0])


class Compensation:
    """`p` has the parameters of the `reform`."""

    def __init__(
        self,
        p: Parameters,
        base: xr.DataTree,
        reform: xr.DataTree,
        payment: Payment,
        recorder: Recorder,
    ) -> None:
        self._p = p
        self._base = base
        self._reform = reform
        self._recorder = recorder
        self._in_long_run = futures_in(base, p, "steady").entering
        self._on_path = futures_in(base, p, "path")
        self._schedules = {
            stage: _schedule(p, base, stage, payment) for stage in ("steady", "path")
        }

        self._steady = baselines.predetermined_by(p, base, "steady")
        self._path = baselines.predetermined_by(p, base, "path")
        opening = baselines.opening_of(base)
        if has_risk(reform):
            opening = replace(opening, spread=opening_spread(p, base))
            self._steady = replace(self._steady, nodes=self._grid("steady"))
            self._path = replace(self._path, nodes=self._grid("path"))
        self._path = replace(self._path, opening=opening)

    def _grid(self, stage: str) -> Array:
        return self._reform[f"{stage}_policies"].variables["wealth"].values

    def find(self) -> Compensated:
        gain, slope = self._to_first_order()
        latest = self._with_gain(gain, None)
        for _ in range(_MOST_TRIALS):
            step = -latest.needed / slope
            if abs(step) <= _TOLERANCE:
                return latest
            earlier = latest
            latest = self._with_gain(earlier.gain + step, earlier)
            slope = (latest.needed - earlier.needed) / step
        raise SolveError(
            "No gain was found at which the authority breaks even: at the last one tried, "
            f"{latest.gain:.2%}, it was still {latest.needed / latest.path.values['Y'][0]:.2g} "
            "of GDP short.",
            "path",
            self._recorder.history(),
        )

    def _with_gain(self, gain: float, near: Compensated | None) -> Compensated:
        p = self._p
        options = Options()

        def raised(prospects: Prospects) -> Array:
            return prospects.utility + prospects.stake * u(p.sigma, np.float64(1 + gain))

        promises = Promises(self._schedules["steady"], raised(self._in_long_run))
        predetermined = replace(self._steady, promises=promises)
        with reporting_failure("steady", options, self._recorder):
            start = self._reform if near is None else near.steady
            steady = find_steady_state(p, predetermined, options, self._recorder, start)
        check_defined(p, steady.values["r_p"].item(), "once households are compensated")

        promises = Promises(
            schedule=self._schedules["path"],
            entering=raised(self._on_path.entering),
            living=self._on_path.living.utility,
            final_assets=steady.values["authority_assets"].item(),
        )
        predetermined = replace(self._path, promises=promises)
        with reporting_failure("path", options, self._recorder):
            start = self._reform if near is None else near.path
            path = find_path(p, predetermined, steady, options, self._recorder, start).equilibrium
        return Compensated(gain, steady, path)

    def _to_first_order(self) -> tuple[float, float]:
        """At the reform's prices: the gain, and what a unit of it costs in present value."""
        p = self._p
        time = Timeline(p.T, p.S)
        population = Population(p, time)
        shrink = population.growth / (1 + self._reform["path"].variables["r_p"].values)
        discount = np.cumprod(shrink) / population.growth
        # Payments after the path are left out, as they would hardly count in a first guess.
        in_present_value = np.zeros((time.horizon, p.S, p.J))
        in_present_value[: p.T] = discount[:, None, None] * population.omega
        cost_of_grant = (time.by_cohort(in_present_value, 0.0) * self._schedules["path"]).sum(
            axis=1
        )
        cost_of_utility = cost_of_grant / _first_money_value(p, self._base, "path")

        before = prospects_by_cohort(self._base, p)
        gains = prospects_by_cohort(self._reform, p).utility - before.utility
        cost = (cost_of_utility * before.stake)[p.S :].sum()
        return (cost_of_utility * gains).sum() / cost, cost


def _spending(p: Parameters, run: xr.DataTree, stage: str) -> Array:
    """Over [cohort, s, j]: what is spent above the minimum. It is zero before the path."""
    p_tilde = np.atleast_1d(run[stage].variables["p_tilde"].values)
    c = planned(run, stage, "c")
    return timeline_of(p, stage).by_cohort(hold(p_tilde, len(c))[:, None, None] * c, 0.0)


def _at_first_age(time: Timeline, by_age: Array) -> Array:
    births = np.array(time.births)
    return by_age[np.arange(len(births)), np.maximum(-births, 0)]


def _first_money_value(p: Parameters, run: xr.DataTree, stage: str) -> Array:
    """Over [cohort, j]: the marginal utility of money when each is first seen, at its mean."""
    time = timeline_of(p, stage)
    c = _at_first_age(time, time.by_cohort(planned(run, stage, "c"), 1.0))
    p_tilde = _at_first_age(time, _spending(p, run, stage)) / c
    tastes = tastes_of(p, time, demography(p).path.rho)
    return marginal_utility(tastes, np.log(c)).value / p_tilde


def _schedule(p: Parameters, base: xr.DataTree, stage: str, payment: Payment) -> Array:
    """Over [cohort, s, j]. It is scaled to be worth about one unit of money at the first age."""
    if payment == "once":
        first_ages = np.maximum(-np.array(timeline_of(p, stage).births), 0)
        return (np.arange(p.S) == first_ages[:, None])[..., None] * np.ones(p.J)
    if stage == "steady":
        stake = futures_in(base, p, stage).entering.stake
    else:
        stake = prospects_by_cohort(base, p).stake
    share_of_spending = _first_money_value(p, base, stage) / stake
    return share_of_spending[:, None] * _spending(p, base, stage)


def check_defined(p: Parameters, r_p: float, when: str) -> None:
    """`r_p` is the long-run return on wealth."""
    growth = Population(p, SteadyTimeline(p.S)).growth.item()
    if 1 + r_p > growth:
        return
    per_year = 1 / period_years(p)
    raise ParameterError(
        f"Efficiency is undefined, because growth exceeds the interest rate {when}: in the long "
        f"run the economy grows by {growth**per_year - 1:.2%} a year, and wealth earns "
        f"{(1 + r_p) ** per_year - 1:.2%}. The authority could then roll its debt over for ever, "
        "so it has no budget to balance. olg.welfare still shows who gains."
    )
