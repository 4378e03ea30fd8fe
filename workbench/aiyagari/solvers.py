"""Solving an Aiyagari economy."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from workbench.aiyagari import results
from workbench.aiyagari.clearing import Clearing, Search
from workbench.aiyagari.distribution import Way
from workbench.aiyagari.economy import Economy
from workbench.aiyagari.market import TOLERANCE, Market, Options, Outcome
from workbench.aiyagari.methods import Method
from workbench.aiyagari.parameters import Parameters
from workbench.aiyagari.transition import Transition, stored
from workbench.numerics.fixed_point import Infeasible, NoFixedPoint
from workbench.runs.errors import ParameterError, SolveError, type_name
from workbench.runs.events import Listener, Recorder
from workbench.runs.parameters import check_choice
from workbench.runs.results import assemble, require_run

_COARSE, _WIDENINGS = 100, 6
_NEGLIGIBLE = {False: 1e-7, True: 1e-3}
"""The share of households that may be at the top of the grid: more where choices are confined to it, as widening it
then costs more accuracy than it gains."""


def _first_top(economy: Economy, options: Options) -> float:
    """A multiple of the capital that there would be without risk. Methods that need small steps start narrower."""
    p = economy.p
    now = economy.at_rate(economy.patient_rate, economy.mean_endowment)
    hours = (now.w ** (1 - p.gamma) / p.chi) ** (p.frisch / (1 + p.gamma * p.frisch))
    return (10 if options.on_grid or p.spacing == "even" else 30) * max(now.K + max(now.B, 0), now.Y) * hours


def _at_top(outcome: Outcome) -> float:
    return float(outcome.mass[outcome.saved >= outcome.points[-2]].sum())


def _steady_state(economy: Economy, options: Options, search: Search, refine: bool, recorder: Recorder) -> Outcome:
    """Coarse grids find the rate roughly, and how wide the grid must be. Each solve starts from the one before."""
    p, full = economy.p, options.sizes(economy.p.n_a, economy.p.n_dist)
    top, r, slope = (
        p.a_max or _first_top(economy, options),
        economy.patient_rate - 0.05 * (economy.patient_rate + p.delta),
        1.0,
    )
    coarse = refine and full[0] > 2 * _COARSE and not options.on_grid and options.distribution != "monte_carlo"
    previous, widenings = None, 0

    def report(outcome: Outcome) -> None:
        recorder.record("steady", abs(outcome.excess), TOLERANCE, lambda: results.guess(economy, outcome))

    while True:
        market = (
            Market(economy, options, top, (_COARSE, _COARSE), 3e-3) if coarse else Market(economy, options, top, full)
        )
        if previous is not None:
            market.start_from(previous)
        clearing = Clearing(market, report)
        outcome = clearing.solve(search, r, slope)
        r, slope = outcome.now.r, clearing.slope()
        if p.a_max is None and _at_top(outcome) > _NEGLIGIBLE[options.on_grid] and widenings < _WIDENINGS:
            top, previous, widenings = 3 * top, None, widenings + 1
        elif coarse:
            coarse, previous = False, market
        else:
            return outcome


def _transition(
    economy: Economy, baseline: xr.DataTree, end: Outcome, T: int, recorder: Recorder
) -> tuple[dict[str, xr.Dataset], list[str]]:
    before, start = stored(baseline)
    transition, notes = Transition(economy, start, end, T), []
    try:
        groups = {"path": transition.solve(recorder)}
    except NoFixedPoint as failure:
        obstacle = f" At some guesses {failure.obstacle}." if failure.obstacle else " Try a smaller change."
        raise SolveError(
            f"No transition path was found. The search stopped because {failure}.{obstacle}", "path", recorder.history()
        ) from None
    if (gap := abs(groups["path"]["K"].values[-1] / end.now.K - 1)) > 1e-3:
        notes.append(
            f"T={T} is too short for the path to reach the steady state: capital ends {gap:.2%} away. Raise T."
        )
    if tastes := [name for name in economy.p.changes_from(before.p) if name in ("beta", "gamma", "frisch", "chi")]:
        notes.append(f"There is no welfare comparison, because {tastes[0]} changes what utility means.")
    else:
        groups["welfare"] = transition.welfare(before)
    return groups, notes


def solve(
    p: Parameters,
    baseline: xr.DataTree | None = None,
    *,
    method: Method = "egm",
    distribution: Way = "iteration",
    equilibrium: Search = "brent",
    howard: int = 30,
    refine: bool = True,
    seed: int = 0,
    T: int = 200,
    on_iteration: Listener | None = None,
) -> xr.DataTree:
    """The stationary equilibrium, or a `SolveError`.

    With a `baseline`, the result also has the `path` over `T` years after a surprise change from it to `p`, and the
    `welfare` of the households alive at the time. `howard` is the number of steps at a fixed policy after each
    maximisation in value iteration; `refine` starts on a coarse grid; `seed` is for Monte Carlo.
    """
    if not isinstance(p, Parameters):
        raise ParameterError(f"p must be an aiyagari.Parameters, not {type_name(p)}.")
    options, economy, recorder = Options(method, distribution, howard, seed), Economy(p), Recorder(on_iteration)
    check_choice("equilibrium", equilibrium, Search)
    if baseline is not None:
        if (n_s := Parameters.from_run(require_run(baseline, "baseline", "aiyagari")).n_s) != p.n_s:
            raise ParameterError(f"The change has n_s={p.n_s}, but its baseline has n_s={n_s}.")
        if method != "egm" or distribution == "monte_carlo" or p.n_dist not in (None, options.sizes(p.n_a, None)[0]):
            raise ParameterError(
                "A transition needs method='egm', a distribution other than Monte Carlo, and no n_dist."
            )
        if not (isinstance(T, int | np.integer) and 3 <= T <= 2000):
            raise ParameterError(f"T must be a whole number from 3 to 2000, but is {T!r}.")
    try:
        outcome = _steady_state(economy, options, equilibrium, refine, recorder)
    except Infeasible as problem:
        raise SolveError(
            f"No market-clearing interest rate was found: {problem}.", "steady", recorder.history()
        ) from None
    groups, notes = ({}, []) if baseline is None else _transition(economy, baseline, outcome, T, recorder)
    if (share := _at_top(outcome)) > _NEGLIGIBLE[options.on_grid]:
        notes.append(
            f"The top of the grid, a_max={outcome.points[-1]:.4g}, binds for {share:.1e} of households, which "
            "biases the interest rate upwards. Raise it, or leave it as None."
        )
    groups = {
        "steady": results.steady(economy, outcome),
        **groups,
        "convergence": recorder.history(),
        "parameters": p.to_dataset(),
    }
    return assemble(
        "aiyagari", groups, notes, method=method, distribution=distribution, equilibrium=equilibrium, seed=seed
    )


def asset_market(p: Parameters, rates: Iterable[float]) -> xr.Dataset:
    """Households' `supply` of assets, and the `demand` of firms and the government, at these interest rates."""
    economy, options, rates = Economy(p), Options(), [float(r) for r in rates]
    market, found = (
        Market(economy, options, p.a_max or _first_top(economy, options), options.sizes(p.n_a, p.n_dist)),
        [],
    )
    for r in rates:
        if not -p.delta < r < economy.patient_rate:
            raise ParameterError(
                f"rates must be above {-p.delta:g} and below {economy.patient_rate:.6g}, but include {r:g}."
            )
        try:
            outcome = market.supply(r, TOLERANCE)
        except Infeasible as problem:
            raise SolveError(f"At an interest rate of {r:.2%}, {problem}.", "steady") from None
        found.append((outcome.assets, outcome.now.K + outcome.now.B))
    supply, demand = np.reshape(found, (-1, 2)).T
    return results.labelled({"supply": ("r", supply), "demand": ("r", demand)}, {"r": np.array(rates)})
