"""A reform against its baseline."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from workbench.errors import ParameterError, warn
from workbench.olg.analysis.trends import group_of, path_of, trend_values, years_of
from workbench.olg.model.declaring import RATE, RATE_PER_PERIOD
from workbench.olg.model.variables import TIMELESS, VARIABLES
from workbench.olg.solver.baselines import check_same_economy, sizes_of
from workbench.runs.parameters import check_counts
from workbench.runs.results import known, require_run

HEADLINE = ("Y", "C", "K", "L", "w", "r", "total_tax_revenue", "D")
LONG_RUN = "Long run"


def described(value: xr.DataArray, long_name: str, units: str) -> xr.DataArray:
    """With this label and these units, in place of any that it had."""
    return value.drop_attrs(deep=False).assign_attrs(long_name=long_name, units=units)


def check_pair(base: xr.DataTree, reform: xr.DataTree) -> bool:
    """Whether both results have a path. Raises if they describe different people or years."""
    base_sizes = sizes_of(require_run(base, "base"))
    reform_sizes = sizes_of(require_run(reform, "reform"))
    check_same_economy(base_sizes, reform_sizes)
    if "baseline" not in reform.children and reform is not base:
        warn(
            "The reform was solved without baseline=, so it has its own opening wealth, debt and "
            "currency unit. This compares two economies; to score a reform, use "
            "olg.solve(p, baseline=base)."
        )
    return "path" in base.children and "path" in reform.children


def window(run: xr.DataTree, years: int, first_year: float | None = None) -> tuple[slice, str]:
    """The periods that start within so many years, and their span, as "2025-2034"."""
    check_counts(years=years)
    t = years_of(run).values
    if first_year is None:
        first_year = t[0]
    if not (isinstance(first_year, int | float | np.number) and t[0] <= first_year <= t[-1]):
        raise ParameterError(
            f"first_year must be from {t[0]:g} to {t[-1]:g}, but is {first_year!r}."
        )
    start = int((t < first_year).sum())
    stop = int((t < t[start] + years).sum())
    end = t[stop - 1] + t[1] - t[0]
    # A window that ends as a year begins, give or take rounding, does not include that year.
    last_year = np.ceil(end - 1e-5) - 1
    return slice(start, stop), f"{t[start]:g}-{last_year:g}"


def window_mean(run: xr.DataTree, name: str, years: int) -> xr.DataArray:
    """A variable's mean over the `window`, with growth put back."""
    with_growth = path_of(run)[name] * xr.Variable("t", trend_values(run, name))
    periods, _ = window(run, years)
    return with_growth.isel(t=periods).mean("t")


def change_unit(name: str) -> str:
    is_rate = name in VARIABLES and VARIABLES[name].units in (RATE, RATE_PER_PERIOD)
    return "percentage points" if is_rate else "%"


def percent_change(name: str, before: xr.DataArray, after: xr.DataArray) -> xr.DataArray:
    """The change in percent, or in percentage points for a rate.

    A rise is positive even from a negative level. A percent change from zero is NaN, unless the
    value stays zero.
    """
    units = change_unit(name)
    level = before.values
    change = 100 * (after.transpose(*before.dims).values - level)
    if units == "%":
        size = np.where(level == 0, np.nan, np.abs(level))
        change = np.where(change == 0, 0.0, change / size)
    long_name = VARIABLES[name].long_name if name in VARIABLES else name
    return described(before.copy(deep=False, data=change), long_name, units)


def changes(
    base: xr.DataTree, reform: xr.DataTree, variables: str | Iterable[str] = HEADLINE
) -> xr.DataTree:
    """Find what a reform changes: quantities in percent, and rates in percentage points.

    The path compares levels, so a reform to productivity or population growth shows in it. The
    steady states are each compared net of their own growth.

    Parameters
    ----------
    base : xarray.DataTree
        The baseline's result.
    reform : xarray.DataTree
        The reform's result, solved with `baseline=base`.
    variables : str or iterable of str
        Any of the result's variables. The default is GDP, consumption, capital, labor, the wage,
        the return on capital, revenue and debt.

    Returns
    -------
    xarray.DataTree
        The group `steady` has each variable's change in the long run. If both results have a path,
        the group `path` has the changes over the year `t`. Variables keep their other dimensions.
        One that is the same in every year, such as `theta`, is only in `steady`.

    See Also
    --------
    compare

    Examples
    --------
    Raise the corporate tax rate to 28%, and find the percent change in capital.

    >>> from workbench import olg
    >>> p = olg.Parameters.country("USA")
    >>> base = olg.solve(p)
    >>> reform = olg.solve(p.replace(cit_rate=0.28), baseline=base)
    >>> change = olg.changes(base, reform, ["K", "n"])
    >>> round(change["steady"]["K"].item(), 1)
    -1.3
    >>> change["path"]["n"].dims
    ('t', 's', 'j')
    """
    with_path = check_pair(base, reform)
    before = group_of(base, "steady")
    after = group_of(reform, "steady")
    names = known(variables, before)
    known(names, after)
    in_long_run = {name: percent_change(name, before[name], after[name]) for name in names}
    groups = {"steady": xr.Dataset(in_long_run)}

    if with_path:
        before = path_of(base)
        after = path_of(reform)
        by_year = {}
        for name in names:
            if name in TIMELESS:
                continue
            # Each result is net of its own trend, so put the reform on the baseline's.
            extra_growth = xr.Variable("t", trend_values(reform, name) / trend_values(base, name))
            by_year[name] = percent_change(name, before[name], after[name] * extra_growth)
        groups["path"] = xr.Dataset(by_year)
    return xr.DataTree.from_dict(groups)


def compare(
    base: xr.DataTree,
    reform: xr.DataTree,
    variables: str | Iterable[str] = HEADLINE,
    years: int = 10,
) -> pd.DataFrame:
    """Tabulate what a reform changes, year by year and in the long run.

    Quantities change in percent, and rates in percentage points.

    Parameters
    ----------
    base : xarray.DataTree
        The baseline's result.
    reform : xarray.DataTree
        The reform's result, solved with `baseline=base`.
    variables : str or iterable of str
        Variables that are one number a year. The default is as for `changes`.
    years : int
        The length of the window that the table covers.

    Returns
    -------
    pandas.DataFrame
        A row for each variable. If both results have a path, there is a column for each period of
        the window, and one for the whole window, over which quantities are summed with growth put
        back and rates are averaged. The last column is `"Long run"`. `attrs["labels"]` describes
        each row in words.

    See Also
    --------
    changes, revenue_estimate

    Examples
    --------
    >>> from workbench import olg
    >>> p = olg.Parameters.country("USA")
    >>> base = olg.solve(p)
    >>> reform = olg.solve(p.replace(cit_rate=0.28), baseline=base)
    >>> olg.compare(base, reform, ["Y", "K", "r"], years=3).round(2)
              2026  2027  2028  2026-2028  Long run
    variable
    Y        -0.51 -0.49 -0.46      -0.49     -0.53
    K        -1.25 -1.21 -1.18      -1.21     -1.32
    r        -0.05 -0.05 -0.04      -0.05     -0.03
    """
    found = changes(base, reform, variables)
    names = [str(name) for name in found["steady"].data_vars]
    for name in names:
        if VARIABLES[name].dims or name in TIMELESS:
            raise ParameterError(
                f"{name} is not one number per year, so it has no row. Use olg.changes for it."
            )

    if "path" in found.children:
        periods, whole_window = window(base, years)
        in_window = found["path"].to_dataset().isel(t=periods)
        table = in_window.to_dataarray().to_pandas().rename_axis(columns=None)
        for name in names:
            before = window_mean(base, name, years)
            after = window_mean(reform, name, years)
            table.loc[name, whole_window] = percent_change(name, before, after).item()
    else:
        table = pd.DataFrame(index=pd.Index(names, name="variable"))
    table[LONG_RUN] = [found["steady"][name].item() for name in names]
    table.attrs["labels"] = {
        name: f"{VARIABLES[name].long_name} ({change_unit(name)})" for name in names
    }
    return table
