"""The strip that always shows how the solve is going, and opens into the full view."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from workbench.app.freshness import Freshness
from workbench.app.page import WIDE, column, markup, row, text
from workbench.app.progress import Progress
from workbench.plots import stages
from workbench.plots.live import LiveConvergence
from workbench.plots.stages import Events

State = Literal["busy", "good", "warning", "bad"]

_COLORS: dict[State, Any] = {
    "busy": "info",
    "good": "success",
    "warning": "warning",
    "bad": "error",
}
_SMALLEST_DISTANCE = 1e-16
"""Zero has no log."""
_SMALL = {"font-size": "11px"}
_STICKY = {"position": "sticky", "top": "0", "z-index": "5", "background": "white"}


class Strip:
    def __init__(self, watched: str | Mapping[str, tuple[str, str]], freshness: Freshness) -> None:
        self._freshness = freshness
        self._events: Events = []
        self._status = pmui.Chip(
            label="Solving…", color="info", size="small", width=180, margin=(0, 8), align="center"
        )
        self._points = ColumnDataSource({"x": [], "y": [], "color": []}, name="strip")
        self._legend = pn.pane.HTML(
            margin=(0, 8), align="center", css_classes=["stages"], styles=_SMALL, **WIDE
        )
        self._open = pmui.Toggle(
            label="Convergence",
            icon="unfold_more",
            variant="text",
            size="small",
            width=130,
            margin=(0, 4),
            align="center",
        )
        self._open.param.watch(self._toggled, "value")

        self._live = LiveConvergence(watched, height=190)
        pane: Any
        for pane in self._live.plots:
            pane.object.sizing_mode = pane.sizing_mode = "stretch_width"
        self._live.plots.sizing_mode = "stretch_width"
        self._full = column()
        compact = row(self._status, self._sparkline(), self._legend, self._open)
        self._bar = pmui.LinearProgress(width=180, margin=(0, 8), align="center")
        self._task = text(align="center", css_classes=["progress"])
        self._progress = row(self._bar, self._task, visible=False)
        parts = compact, self._progress, self._full, pmui.Divider(margin=0)
        self.view = column(*parts, styles=_STICKY)

    def _sparkline(self) -> pn.pane.Bokeh:
        """The log of the distance from equilibrium, round by round."""
        plot: Any = figure(width=170, height=44, toolbar_location=None, tools="", min_border=2)
        plot.axis.visible = False
        plot.grid.visible = False
        plot.scatter("x", "y", color="color", size=3, source=self._points)
        return pn.pane.Bokeh(plot, margin=(2, 0))

    def announce(self, state: State, message: str) -> None:
        self._status.param.update(label=message, color=_COLORS[state])
        self._freshness.state = state
        self._progress.visible = False

    def report(self, progress: Progress) -> None:
        """It stays until the next announcement."""
        variant = "indeterminate" if progress.share is None else "determinate"
        self._bar.param.update(variant=variant, value=round(100 * (progress.share or 0)))
        self._task.object = markup(progress.in_words())
        self._progress.visible = True

    def show(self, events: Events) -> None:
        self._events = events
        distances = np.array([event.distance for _, event in events])
        self._points.data = {
            "x": np.arange(len(events)),
            "y": np.log10(np.maximum(distances, _SMALLEST_DISTANCE)),
            "color": stages.point_colors(events),
        }
        # A new legend makes the browser lay out the whole page, so one that serves is kept.
        legend = stages.legend(events)
        if not (self._legend.object or "").startswith(legend):
            self._legend.object = legend
        # The full view is slow to draw, so it waits until it is looked at.
        if self._open.value:
            self._live.show(events)

    def _toggled(self, change: Any) -> None:
        # The plots are filled first, so that they never appear empty.
        if change.new:
            self._free_axes()
            self._live.show(self._events)
        self._full[:] = [self._live.plots, self._live.slider] if change.new else []

    def _free_axes(self) -> None:
        """The server learns the limits that the browser chose, and would send them as fixed."""
        pane: Any
        for pane in self._live.plots:
            for limits in (pane.object.x_range, pane.object.y_range):
                limits.update(start=np.nan, end=np.nan)
