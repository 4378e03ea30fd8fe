"""One economy at a glance."""

import pandas as pd
import xarray as xr

from workbench.olg.analysis.comparison import LONG_RUN
from workbench.olg.baselines import require_run
from workbench.olg.variables import VARIABLES

_SHARES = ("C", "I_total", "G", "TR", "agg_pension_outlays", "total_tax_revenue", "K", "D")
_RATES = ("r", "r_gov")
_YEARS_ON = (0, 10, 25, 50)


def summary(run: xr.DataTree) -> pd.DataFrame:
    """The main aggregates in percent of GDP and interest rates in percent, in a few years and in the long run."""
    columns: dict[object, xr.Dataset] = {}
    if "path" in require_run(run, "run").children:
        path = run["path"].to_dataset()
        periods = [path.sel(t=path["t"].values[0] + years, method="nearest") for years in _YEARS_ON]
        columns = {period["t"].item(): period for period in periods}
    columns[LONG_RUN] = run["steady"].to_dataset()
    table = pd.DataFrame(
        {
            label: {name: 100 * float(data[name] / (data["Y"] if name in _SHARES else 1)) for name in _SHARES + _RATES}
            for label, data in columns.items()
        }
    ).rename_axis("variable")
    units = dict.fromkeys(_SHARES, "% of GDP") | dict.fromkeys(_RATES, "%")
    table.attrs["labels"] = {name: f"{VARIABLES[name].long_name} ({unit})" for name, unit in units.items()}
    return table
