"""Arrays into labelled datasets."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from workbench.numerics.arrays import Array
from workbench.olg.parameters import Parameters
from workbench.olg.parameters.axes import Axes
from workbench.olg.variables import COORDINATES, TIMELESS, VARIABLES


def labelled(p: Parameters, values: Mapping[str, Array], periods: range | None = None) -> xr.Dataset:
    """The declared variables among `values`. Without `periods`, their time axis of one period is dropped."""
    variables = {}
    for name in filter(values.__contains__, VARIABLES):
        dims, long_name, units = VARIABLES[name]
        value = values[name]
        if name not in TIMELESS or value.ndim > len(dims):
            dims, value = ("t" + dims, value) if periods else (dims, np.asarray(value[0]))
        variables[name] = xr.Variable(tuple(dims), value, {"long_name": long_name, "units": units}, fastpath=True)
    axes, used = Axes(vars(p)), {str(dim) for variable in variables.values() for dim in variable.dims}
    labels = {dim: axes.labels(dim) for dim in used}
    if periods:
        labels["t"] = axes.labels("t", periods.stop)[periods.start :]
    coords = {dim: (dim, labels[dim], about) for dim, about in COORDINATES.items() if dim in used}
    return xr.Dataset(variables, coords)
