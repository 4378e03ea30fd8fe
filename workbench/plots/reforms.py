"""Figures of a reform against its baseline."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from workbench import olg
from workbench.olg.analysis.trends import path_of
from workbench.plots.style import first_years, grid, lines, split
from workbench.runs.errors import ParameterError


def changes(
    base: xr.DataTree,
    reform: xr.DataTree,
    variables: str | Iterable[str] = ("Y", "C", "K", "L", "w", "r"),
    years: int | None = 50,
) -> Any:
    """A panel per variable of `olg.changes` by year. A variable over groups, industries or goods has a line for each."""
    path_of(base), path_of(reform)
    figures = []
    for name, change in first_years(olg.changes(base, reform, variables)["path"].to_dataset(), years).items():
        if change.ndim > 2:
            raise ParameterError(f"{name} varies by age and group as well as by year, which lines cannot show.")
        series = split(change, str(change.dims[1])) if change.ndim == 2 else {"Reform": change}
        figures.append(lines(series, change.long_name, f"Change ({change.units})", zero=True))
    return grid(figures)
