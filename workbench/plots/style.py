"""The look that all figures share."""

from collections.abc import Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend that the options below are for.
import numpy as np
import xarray as xr

if hv.Store.current_backend not in hv.Store.loaded_backends():
    hv.Store.set_current_backend("bokeh")

COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#882255", "#999933", "#44AA99")
"""Okabe and Ito's palette, which colour-blind readers can tell apart, with more from Paul Tol."""
FRAME: dict[str, Any] = {
    "width": 460,
    "height": 300,
    "show_grid": True,
    "toolbar": "above",
    "active_tools": [],
    "fontsize": {"title": "11pt", "labels": "10pt", "legend": "9pt"},
    "backend_opts": {"plot.toolbar.autohide": True, "plot.toolbar.logo": None},
    "backend": "bokeh",
}
WIDE = 720


def plain(text: str) -> str:
    """Text for a title, which HoloViews would otherwise read as a format string."""
    return text.replace("{", "{{").replace("}", "}}")


def axis_label(data: xr.DataArray) -> str:
    name, units = data.attrs.get("long_name", data.name or ""), data.attrs.get("units", "1")
    return str(name) if units in ("1", "") else f"{name} ({units})"


def first_years(data: Any, years: int | None) -> Any:
    """The first `years` years of something over `t`."""
    return data if years is None else data.isel(t=np.flatnonzero(data["t"].values <= data["t"].values[0] + years))


def lines(
    series: Mapping[str, xr.DataArray], title: str, y_label: str, *, zero: bool = False, **options: Any
) -> hv.Overlay:
    """One curve per one-dimensional array, with a legend beside the plot if there are several."""
    curves = []
    for number, (name, data) in enumerate(series.items()):
        x = data[data.dims[0]]
        # Figures that share a dimension share their zoom, so the vertical one is named after the figure.
        axes = hv.Dimension("x", label=axis_label(x)), hv.Dimension("y", label=f"{title}: {y_label}")
        curve = hv.Curve((x.values, data.values), *axes, label=name).opts(
            color=COLORS[number % len(COLORS)],
            line_dash="solid" if number < len(COLORS) else "dashed",
            line_width=2,
            hover_tooltips=[("Series", "$label"), (axis_label(x), "@x"), (y_label, "@y{0.[0000]}")],
            backend="bokeh",
        )
        curves.append(curve)
    if zero:
        curves.append(hv.HLine(0).opts(color="#888888", line_width=1, backend="bokeh"))
    several = len(series) > 1
    frame = FRAME | {"show_legend": several, "legend_position": "right", "width": WIDE if several else FRAME["width"]}
    return hv.Overlay(curves).opts(**frame | {"title": plain(title), "ylabel": y_label} | options)


def grid(figures: list[Any], columns: int = 2) -> Any:
    """Figures side by side, each with its own axes."""
    if len(figures) == 1:
        return figures[0]
    return hv.Layout(figures).cols(columns).opts(shared_axes=False, toolbar=None, backend="bokeh")


def split(data: xr.DataArray, dim: str) -> dict[str, xr.DataArray]:
    """One series per label along `dim`."""
    return {str(label): data.isel({dim: index}) for index, label in enumerate(data[dim].values)}
