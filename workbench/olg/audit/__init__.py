"""A second, independent statement of the model, in plain xarray, that rechecks a result.

It repeats the equations of `model` on purpose. Keep the two apart: an audit that called the
model's own code would pass its mistakes.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from workbench.olg.audit import anchors, closure, government, households, population
from workbench.olg.audit.firms import Firms
from workbench.olg.audit.funded import Fund
from workbench.olg.audit.markets import Markets
from workbench.olg.audit.report import Audit
from workbench.olg.audit.risk import SAVINGS_TOLERANCE, Risk
from workbench.olg.audit.stage import Stage
from workbench.olg.parameters import Parameters
from workbench.runs.results import require_run

__all__ = ["Audit", "audit"]

HOUSEHOLD_TOLERANCE = 1e-10
TOLERANCE = 1e-8


def audit(run: xr.DataTree) -> Audit:
    """Recheck every equilibrium condition of a result, from its own variables and parameters.

    Households' errors are relative, and cover every cohort alive on the path to the end of its
    life. They must be below 1e-10. The other errors are shares of GDP, or of the quantity itself if
    that is larger, and must be below 1e-8.

    With earnings risk, each household is checked in the steady state and in the years for which the
    result has the distribution, and means in the other years. The savings condition is checked
    between the nodes of the grid. Its mean error must be below 1e-3 of consumption.

    Parameters
    ----------
    run : xarray.DataTree
        A result of `solve` or `steady_state`, new or loaded.

    Returns
    -------
    Audit
        The largest error of each check, in the steady state and in each period of the path.

    Examples
    --------
    >>> from workbench import olg
    >>> run = olg.steady_state(olg.Parameters.country("USA"))
    >>> olg.audit(run).passed
    True

    A result that has been tampered with fails.

    >>> run["steady"]["G"] = 1.001 * run["steady"]["G"]
    >>> olg.audit(run).passed
    False
    """
    p = Parameters.from_run(require_run(run, "run"))
    rows = {}
    groups: dict[str, xr.Dataset] = {}
    for name in ("steady", "path"):
        if name not in run.children:
            continue
        with np.errstate(all="ignore"):
            errors, tolerances = _check(Stage(run, name, p))
        if name == "path":
            groups[name] = errors.assign_coords(t=run[name]["t"])
        else:
            groups[name] = errors.isel(t=0)
        for check, tolerance in tolerances.items():
            rows[name, check] = _summary(groups[name][check], tolerance)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["stage", "check"])
    return Audit(table, xr.DataTree.from_dict(groups))


def _summary(errors: xr.DataArray, tolerance: float) -> dict[str, float]:
    worst = errors.values.max().item()
    year = errors["t"].values[errors.values.argmax()] if "t" in errors.dims else np.nan
    return {"error": worst, "tolerance": tolerance, "year": year, "passed": worst <= tolerance}


def _check(stage: Stage) -> tuple[xr.Dataset, dict[str, float]]:
    """Each check's largest error by period, and its tolerance."""
    T = stage.p.T if stage.is_path else 1
    accounts = households.recompute(stage)
    risk = Risk(stage, accounts) if stage.has_risk else None
    if risk:
        accounts = risk.accounts
    conditions = risk.conditions() if risk else households.conditions(stage, accounts)
    errors = {check: _worst_household(stage, error, T) for check, error in conditions.items()}
    tolerances = dict.fromkeys(errors, HOUSEHOLD_TOLERANCE)
    if risk:
        errors["savings condition"] = _worst([risk.savings_error()], T)
        tolerances["savings condition"] = SAVINGS_TOLERANCE

    firms = Firms(stage)
    fund = Fund(stage, accounts["funded"])
    markets = Markets(stage, accounts, firms, fund)
    reported = {name: value for name, value in accounts.items() if name in stage.reported}
    checks: dict[str, Iterable[xr.Variable]] = {
        "household accounts": stage.agree_until_T(reported),
        "firms": firms.conditions(),
        "labor market": markets.labor(),
        "capital market": markets.capital(),
        "goods markets": markets.goods(),
        "bequests": markets.bequests(),
        "investment": markets.investment(),
        "tax revenue": government.revenue(stage, accounts, firms),
        "government budget": government.budget(stage, accounts, fund),
        "closure rule": closure.errors(stage, accounts),
        "pension fund": fund.errors(),
        "remittances": government.remittances(stage),
    }
    if risk:
        checks["distribution"] = risk.distribution()
    if stage.is_path:
        checks["initial conditions"] = anchors.initial_conditions(stage)
    else:
        checks["calibrated values"] = anchors.calibrated_values(stage, accounts)
    resource_gap = markets.resource_gap()
    population_gap = markets.population_gap()
    checks["resource constraint"] = [abs(resource_gap - population_gap)]
    errors |= {check: _worst(parts, T) for check, parts in checks.items()}
    tolerances |= dict.fromkeys(checks, TOLERANCE)

    if not stage.is_path:
        errors["group sizes"], tolerances["group sizes"] = population.group_sizes(stage)
    errors["resource_gap"] = resource_gap.values[:T]
    errors["population_gap"] = population_gap.values[:T]
    return xr.Dataset({name: ("t", values) for name, values in errors.items()}), tolerances


def _worst_household(stage: Stage, error: xr.Variable, T: int) -> np.ndarray:
    """The later periods of the cohorts born on the path count towards its last period."""
    if stage.is_path:
        is_born_on_path = stage.period - stage.age < T
        error = error.where(is_born_on_path, 0.0)
    by_period = _worst([error], stage.periods)
    return np.append(by_period[: T - 1], by_period[T - 1 :].max())


def _worst(parts: Iterable[xr.Variable], periods: int) -> np.ndarray:
    """The largest error in each period. NaN counts as infinite."""
    largest = []
    for part in parts:
        others = tuple(axis for axis, dim in enumerate(part.dims) if dim != "t")
        largest.append(part.data.max(axis=others)[:periods])
    return np.nan_to_num(np.max(largest, axis=0), nan=np.inf, posinf=np.inf)
