"""The growth that the model takes out of its variables."""

from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import ParameterError
from workbench.numerics.arrays import Array, hold
from workbench.olg.model.declaring import LEVEL
from workbench.olg.model.variables import VARIABLES
from workbench.runs.results import require_run

LABOR = ("L", "L_m", "N")
"""These grow with the population, but not with productivity."""
_OF_FUNDED_ACCOUNTS = ("F", *(name for name in VARIABLES if "fdc_" in name and name != "fdc_R"))


def setting(run: xr.DataTree, name: str) -> Any:
    """One of a result's parameters."""
    value = run["parameters"].variables[name].values
    return value if value.ndim else value.item()


def period_years(run: xr.DataTree) -> float:
    """The length of a period, in years."""
    adult_life = setting(run, "ending_age") - setting(run, "starting_age")
    return adult_life / setting(run, "S")


def yearly_percent(rate: Any, years: float) -> Any:
    """A rate over a period of this many years, in percent a year."""
    return 100 * ((1 + rate) ** (1 / years) - 1)


def _path_group(run: xr.DataTree) -> xr.DataTree:
    if "path" not in require_run(run, "run").children:
        raise ParameterError(
            "This needs a transition path, and the result has none. Solve it with olg.solve."
        )
    return run.children["path"]


def path_of(run: xr.DataTree) -> xr.Dataset:
    _path_group(run)  # Raises if there is none.
    return group_of(run, "path")


def group_of(run: xr.DataTree, stage: str) -> xr.Dataset:
    """The steady state or the path, with the variables that older results lack."""
    data = run[stage].to_dataset()
    if "F" in data or not {"Y", "c"} <= data.keys():
        return data
    # This one was saved when there were no funded accounts, and aid was always a share of GDP.
    alpha_FA = setting(run, "alpha_FA")
    aid = hold(alpha_FA, data.sizes["t"]) if stage == "path" else alpha_FA[-1]
    added = {"foreign_aid": data["Y"].variable * aid}
    for name in _OF_FUNDED_ACCOUNTS:
        like = data["c" if VARIABLES[name].dims else "Y"].variable
        added[name] = xr.zeros_like(like)
    for name, variable in added.items():
        variable.attrs = {"long_name": VARIABLES[name].long_name, "units": VARIABLES[name].units}
    return data.assign(added)


def years_of(run: xr.DataTree) -> xr.Variable:
    """The path's labels in time."""
    return _path_group(run).variables["t"]


def _periods(run: xr.DataTree) -> int:
    return len(years_of(run))


def _productivity(run: xr.DataTree) -> Array:
    g_y = (1 + setting(run, "g_y_annual")) ** period_years(run) - 1
    return np.exp(g_y * np.arange(_periods(run)))


def _population(run: xr.DataTree) -> Array:
    if setting(run, "constant_demographics"):
        return np.ones(_periods(run))
    g_n = hold(setting(run, "g_n"), _periods(run) - 1)
    return np.cumprod([1.0, *(1 + g_n)])


def trend_values(run: xr.DataTree, name: str) -> Array:
    """What a variable was divided by in each period, to make it stationary."""
    variable = VARIABLES[name]
    is_amount = variable.units == LEVEL
    is_per_household = "s" in variable.dims
    if name in LABOR:
        return _population(run)
    if name == "w" or (is_amount and is_per_household):
        return _productivity(run)
    if is_amount:
        return _productivity(run) * _population(run)
    return np.ones(_periods(run))


def trend(run: xr.DataTree, name: str) -> xr.DataArray:
    """`trend_values`, labelled by year."""
    return xr.DataArray(trend_values(run, name), {"t": years_of(run)})
