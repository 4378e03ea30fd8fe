"""Choosing, among economies that are already solved, the one to start another's search from."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from workbench.numerics.arrays import Array
from workbench.olg.parameters import Parameters
from workbench.olg.solver.continuation import SHAPING, has_cutoffs

Neighbour = tuple[Parameters, xr.DataTree]


def nearest(p: Parameters, solved: Iterable[Neighbour]) -> xr.DataTree | None:
    """The result whose parameters differ least from `p`, if any can serve as its `start`."""
    if has_cutoffs(p):
        return None  # Some households could then end on either side, depending on the start.
    fitting = [each for each in solved if _has_same_shape(p, each[0])]
    if not fitting:
        return None
    _, run = min(fitting, key=lambda each: _distance(p, each[0]))
    return run


def _has_same_shape(p: Parameters, other: Parameters) -> bool:
    return all(getattr(p, name) == getattr(other, name) for name in SHAPING)


def _distance(p: Parameters, other: Parameters) -> float:
    return sum(_difference(value, getattr(other, name)) for name, value in p)


def _difference(a: Any, b: Any) -> float:
    """From 0 to 1: relative for numbers, and all or nothing for the rest."""
    if a is b:
        return 0.0
    are_numbers = all(isinstance(each, float | int | np.ndarray) for each in (a, b))
    if not are_numbers:
        return 0.0 if type(a) is type(b) and a == b else 1.0
    a = _two_ends(a)
    b = _two_ends(b)
    if a.shape != b.shape:
        return 1.0
    differs = a != b
    with np.errstate(invalid="ignore"):
        relative = np.abs(a - b)[differs] / (np.abs(a) + np.abs(b))[differs]
    return float(np.nan_to_num(relative, nan=1.0).max(initial=0.0))


def _two_ends(value: float | Array) -> Array:
    """A series holds its last value, so its two ends tell most."""
    return np.atleast_1d(value)[[0, -1]].astype(float)
