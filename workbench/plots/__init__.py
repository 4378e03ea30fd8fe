"""HoloViews figures from results. In a notebook, run `holoviews.extension("bokeh")` once first."""

from workbench.plots.reforms import changes
from workbench.plots.solver import convergence

__all__ = ["changes", "convergence"]
