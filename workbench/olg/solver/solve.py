"""The two ways to solve the model."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from workbench.errors import ParameterError, type_name
from workbench.olg.parameters import Parameters
from workbench.olg.parameters.pension_checks import check_bands, check_pensioners_kept
from workbench.olg.solver import baselines
from workbench.olg.solver.cautions import cautions
from workbench.olg.solver.continuation import starting_point
from workbench.olg.solver.diagnosis import reporting_failure
from workbench.olg.solver.ineffective import without_effect
from workbench.olg.solver.opening import own_opening
from workbench.olg.solver.options import Method, Options
from workbench.olg.solver.path import find_path
from workbench.olg.solver.pension_cautions import on_past_earnings, pension_cautions
from workbench.olg.solver.results import labelled, path_groups
from workbench.olg.solver.risk.stages import Risk
from workbench.olg.solver.stability import kept_gradual, stability_cautions
from workbench.olg.solver.steady_state import find_steady_state
from workbench.runs.events import Listener, Recorder
from workbench.runs.results import assemble, require_run


def solve(
    p: Parameters,
    baseline: xr.DataTree | None = None,
    *,
    start: xr.DataTree | None = None,
    on_iteration: Listener | None = None,
    method: Method = "anderson",
    damping: float | None = None,
    max_iterations: int | None = None,
    distribution_years: Sequence[float] | None = None,
) -> xr.DataTree:
    """Find the economy's steady state, and the transition path that leads to it.

    The steady state is the long run, in which everything grows with productivity and population.
    The path is the equilibrium in each of the `T` periods before then.

    Parameters
    ----------
    p : Parameters
        The economy.
    baseline : xarray.DataTree, optional
        An earlier result. `p` is then a reform that surprises households in the first year. It
        opens with the baseline's wealth, debt and public capital, and keeps its currency unit.
    start : xarray.DataTree, optional
        A result for a similar economy of the same size, from which the search begins. It saves
        time, and changes the answer by no more than the search's tolerance.
    on_iteration : callable, optional
        Is called with a `workbench.Iteration` after each round. Raising from it cancels the solve.
    method : {"anderson", "damped"}
        `"damped"` is the textbook algorithm, which moves the guess part of the way to what it
        implies. `"anderson"` accelerates it. Setting this or either of the next two arguments turns
        off the solver's fallbacks.
    damping : float, optional
        The share of the way that the guess is moved.
    max_iterations : int, optional
        The limit for the steady state, and again for the path.
    distribution_years : list of int, optional
        With earnings risk, the years for which the result has the whole distribution. The default
        is the baseline's, or else the first year and those 10, 25 and 50 years later.

    Returns
    -------
    xarray.DataTree
        The group `path` has every variable over the year `t`, and as each needs, over age `s`,
        lifetime-income group `j`, industry `m` and good `i`. `steady` has the same without `t`.
        `start` is the state that the path opens with, and `beyond` the choices of those who outlive
        it. `convergence` has each round's distance, and `parameters` has `p`. A reform also has
        `baseline`, with what it may take from there. With earnings risk, households' variables are
        means, and `steady_distribution`, `steady_policies`, `path_distribution`, `path_policies`
        and `prospects` describe those behind them.

    Raises
    ------
    SolveError
        If no equilibrium is found. The message gives the likely cause.

    See Also
    --------
    steady_state, compare, audit

    Examples
    --------
    Raise the corporate tax rate from 21% to 28%, and find the percent change in GDP in 2035.

    >>> from workbench import olg
    >>> p = olg.Parameters.country("USA")
    >>> base = olg.solve(p)
    >>> reform = olg.solve(p.replace(cit_rate=0.28), baseline=base)
    >>> change = 100 * (reform["path"]["Y"] / base["path"]["Y"] - 1)
    >>> round(change.sel(t=2035).item(), 2)
    -0.36
    >>> reform["path"]["n"].dims
    ('t', 's', 'j')
    """
    options = Options(method, damping, max_iterations)
    return _run(p, baseline, start, options, Recorder(on_iteration), True, distribution_years)


def steady_state(
    p: Parameters,
    baseline: xr.DataTree | None = None,
    *,
    start: xr.DataTree | None = None,
    on_iteration: Listener | None = None,
    method: Method = "anderson",
    damping: float | None = None,
    max_iterations: int | None = None,
) -> xr.DataTree:
    """Find the economy's long run alone, in which every parameter has its last value.

    Parameters
    ----------
    p : Parameters
        The economy.
    baseline : xarray.DataTree, optional
        An earlier result. `p` is then a reform, which keeps the baseline's currency unit.
    start, on_iteration, method, damping, max_iterations
        As for `solve`.

    Returns
    -------
    xarray.DataTree
        The group `steady` has every variable, over age `s`, lifetime-income group `j`, industry `m`
        and good `i` as each needs. `convergence`, `parameters` and `baseline` are as for `solve`.

    Raises
    ------
    SolveError
        If no equilibrium is found. The message gives the likely cause.

    Examples
    --------
    >>> from workbench import olg
    >>> run = olg.steady_state(olg.Parameters.country("USA"))
    >>> steady = run["steady"]
    >>> round((steady["D"] / steady["Y"]).item(), 6)
    1.9
    >>> steady["c"].dims
    ('s', 'j')
    """
    options = Options(method, damping, max_iterations)
    return _run(p, baseline, start, options, Recorder(on_iteration), with_path=False)


def _run(
    p: Parameters,
    baseline: xr.DataTree | None,
    start: xr.DataTree | None,
    options: Options,
    recorder: Recorder,
    with_path: bool,
    distribution_years: Sequence[float] | None = None,
) -> xr.DataTree:
    _check_arguments(p, baseline, with_path)
    near = starting_point(p, baseline, start)
    risk = Risk.of(p, baseline, with_path, distribution_years)
    with reporting_failure("steady", options, recorder):
        predetermined = baselines.predetermined_by(p, baseline, "steady")
        if risk:
            predetermined = risk.in_steady_state(predetermined)
        steady = find_steady_state(p, predetermined, options, recorder, near)
    check_bands(p, float(steady.values["factor"]))
    groups = {"steady": labelled(p, steady.values)}
    values = {"steady": steady.values}
    about: dict[str, str] = {"method": options.method}
    notes: list[str] = []
    if risk:
        risk.add_steady_state(steady, groups, notes)

    if with_path:
        opening = own_opening(p, steady) if baseline is None else baselines.opening_of(baseline)
        predetermined = replace(baselines.predetermined_by(p, baseline, "path"), opening=opening)
        if risk:
            predetermined = risk.on_path(predetermined)
        if near is not None and "path" not in near.children:
            near = None
        with reporting_failure("path", options, recorder):
            found = find_path(p, predetermined, steady, options, recorder, near)
        path, stability, exact_rule = found
        groups |= path_groups(p, path.values, path.plans.choices, opening)
        values["path"] = path.values
        if risk:
            risk.add_path(path, groups)
        notes += stability_cautions(p, stability)
        if exact_rule is not None:
            about["closure_after_tG2"] = "gradual"
            notes.append(kept_gradual(p, path.values, exact_rule))

    if baseline is not None:
        groups["baseline"] = baselines.inheritance(p, baseline, with_path)
        last_stage = "path" if with_path else "steady"
        notes += baselines.written_off(p, baseline)
        notes += baselines.on_older_formulas(baseline)
        notes += without_effect(p, baseline, last_stage, values[last_stage])
    if baseline is not None and with_path:
        notes += on_past_earnings(p, baseline)
    notes += cautions(p, values)
    notes += pension_cautions(p, values, is_reform=baseline is not None)
    groups["convergence"] = recorder.history()
    groups["parameters"] = p.to_dataset()
    return assemble("olg", groups, notes, **about)


def _check_arguments(p: Parameters, baseline: xr.DataTree | None, with_path: bool) -> None:
    if not isinstance(p, Parameters):
        raise ParameterError(f"p must be an olg.Parameters, not {type_name(p)}.")
    if baseline is None:
        return
    require_run(baseline, "baseline")
    baselines.check_same_economy(baselines.sizes_of(baseline), vars(p))
    if with_path and "path" not in baseline.children:
        raise ParameterError(
            "The baseline has no path for the reform to start from. Solve it with olg.solve."
        )
    if with_path and any("retirement_age" in regime for regime in p.pension_regimes):
        check_pensioners_kept(p, Parameters.from_run(baseline))
