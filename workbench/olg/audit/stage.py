"""One stage of a result, with its parameters, as labelled arrays."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.numerics.arrays import hold
from workbench.olg.model.population import People, demography
from workbench.olg.parameters import Parameters

Errors = Iterator[xr.Variable]
"""What a check yields: errors over `t`, and perhaps over other axes too."""
Group = Mapping[str, xr.Variable]

_FAR_FUTURE = 10**9


class Stage:
    """The steady state, or the path. On the path, `t` runs on until its last cohort is gone.

    Arrays are `xarray.Variable`s, whose axes carry names but no labels. So arithmetic never aligns
    or drops anything, and is several times faster than on `DataArray`s.
    """

    def __init__(self, run: xr.DataTree, name: str, p: Parameters) -> None:
        self.run = run
        self.p = p
        self.is_path = name == "path"
        self.has_risk = f"{name}_distribution" in run.children
        self._groups: dict[str, Group] = {}
        self.reported = self.group(name)
        self.steady = self.group("steady")
        self._extended: dict[str, xr.Variable] = {}

        self.periods = p.T + p.S - 1 if self.is_path else 1
        numbers = np.arange(self.periods) if self.is_path else [_FAR_FUTURE]
        self.period = xr.Variable("t", numbers)
        self.age = xr.Variable("s", np.arange(p.S))
        self.period_years = (p.ending_age - p.starting_age) / p.S
        self.g_y = self.per_period(p.g_y_annual)
        self.delta = -self.per_period(-p.delta_annual)

        before, path, steady = demography(p)
        self.people = self._people(path if self.is_path else steady)
        self.people_before = {name: x.isel(t=0) for name, x in self._people(before).items()}
        self.growth = np.exp(self.g_y) * (1 + self.people["g_n"])

    def group(self, name: str) -> Group:
        if name not in self._groups:
            self._groups[name] = unlabelled(self.run[name].to_dataset())
        return self._groups[name]

    def __getitem__(self, name: str) -> xr.Variable:
        """A reported variable.

        After the path, choices are those that were planned, and the rest is the steady state's.
        """
        if name not in self._extended:
            self._extended[name] = self._extend(name)
        return self._extended[name]

    def _extend(self, name: str) -> xr.Variable:
        value = self.reported[name]
        if name in ("factor", "theta"):
            return value
        if not self.is_path:
            return repeated(value, 1)
        later = self.group("beyond").get(name)
        if later is None:
            later = repeated(self.steady[name], self.p.S - 1)
        return joined(value, later)

    @property
    def effective_n(self) -> xr.Variable:
        """Mean hours, weighted by productivity where there is earnings risk."""
        return self["effective_n" if self.has_risk else "n"]

    @property
    def productivity(self) -> Any:
        """Each household's shock."""
        return 1.0

    def param(self, name: str) -> xr.Variable:
        value = getattr(self.p, name)
        return self._over_time(value, self.p.about(name).dims_of(value))

    def shift(self, tax: str) -> xr.Variable:
        """What the closure rule adds to the rates of `"income_tax"` or `"consumption_tax"`."""
        if f"{tax}_shift" in self.reported:
            return self[f"{tax}_shift"]
        # A result that was saved when the rule could move only one tax has only `tax_shift`.
        return self["tax_shift"] if self.p.closure == tax else xr.zeros_like(self["tax_shift"])

    def inherited(self, name: str) -> xr.Variable:
        """A series of the baseline's. It is NaN after the path."""
        baseline = self.group("baseline")
        if self.is_path:
            return baseline[name].pad(t=(0, self.p.S - 1))
        return baseline[f"{name}_ss"]

    def is_within(self, provision: Mapping[str, Any]) -> xr.Variable:
        """Whether each period starts in one of a provision's years, which include `until`."""
        # A label that rounding has left just short of a year belongs to that year.
        year = np.floor(self.p.start_year + self.period_years * (self.period + 1e-5))
        return (year >= provision.get("from", -np.inf)) & (year <= provision.get("until", np.inf))

    def per_period(self, annual: Any) -> Any:
        return (1 + annual) ** self.period_years - 1

    def next(self, value: xr.Variable) -> xr.Variable:
        return value.shift(t=-1) if self.is_path else value

    def previous(self, value: xr.Variable, first: Any) -> xr.Variable:
        """Last period's value, which is `first` in the path's first period."""
        if not self.is_path:
            return value
        value = value.transpose("t", ...)
        moved = np.empty(value.shape)
        moved[0] = np.broadcast_to(_along(value.dims, first), value.shape)[0]
        moved[1:] = value.data[:-1]
        return xr.Variable(value.dims, moved)

    def total(self, value: xr.Variable) -> xr.Variable:
        """The sum over everyone alive."""
        omega = self.people["omega"]
        if value.dims == omega.dims:  # This is the same, without an array of the products.
            return xr.Variable("t", np.einsum("tsj,tsj->t", omega.data, value.data))
        return add(omega * value, "s", "j")

    def agree(self, **expected: Any) -> Errors:
        """How far the reported variables of these names are from what is expected."""
        for name, value in expected.items():
            yield gap(self[name], value, self["Y"])

    def agree_until_T(self, expected: Mapping[str, Any]) -> Errors:
        """Like `agree`, without the periods after the path, which is quicker for large arrays."""
        if not self.is_path:
            yield from self.agree(**expected)
            return
        for name, value in expected.items():
            if "t" in getattr(value, "dims", ()):
                value = value.isel(t=slice(self.p.T))
            yield gap(self.reported[name], value, self.reported["Y"])

    def _over_time(self, values: np.ndarray, dims: str) -> xr.Variable:
        if dims.startswith("t"):
            values = hold(values, self.periods) if self.is_path else values[-1:]
        return xr.Variable(tuple(dims), values)

    def _people(self, people: People) -> Group:
        return {name: self._over_time(x, "tsj"[: x.ndim]) for name, x in people._asdict().items()}


def unlabelled(data: xr.Dataset) -> Group:
    labels = data.coords
    return {str(name): value for name, value in data.variables.items() if name not in labels}


def repeated(value: xr.Variable, periods: int) -> xr.Variable:
    """The same in each of so many periods."""
    return xr.Variable(("t", *value.dims), hold(value.data[None], periods))


def joined(earlier: xr.Variable, later: xr.Variable) -> xr.Variable:
    """One after the other in time."""
    if later.dims != earlier.dims:
        later = later.transpose(*earlier.dims)
    both = np.concatenate((earlier.data, later.data), axis=earlier.get_axis_num("t"))
    return xr.Variable(earlier.dims, both)


def spread(value: xr.Variable, like: xr.Variable) -> xr.Variable:
    """With the axes of `like` as well as its own."""
    return value.set_dims({**like.sizes, **value.sizes})


def add(value: xr.Variable, *dims: str) -> xr.Variable:
    """A sum in which NaN spreads."""
    kept = [dim for dim in value.dims if dim not in dims]
    return xr.Variable(kept, value.data.sum(axis=value.get_axis_num(dims)))


def normalised(shares: xr.Variable, *dims: str) -> xr.Variable:
    return shares / add(shares, *dims)


def gap(reported: xr.Variable, expected: Any, scale: Any) -> xr.Variable:
    """The difference, relative to `scale` or to the value itself if that is larger."""
    # A quarter of an audit's arithmetic is here, so it is done in place, on bare arrays.
    parts = reported, expected, scale
    dims = tuple(dict.fromkeys(dim for part in parts for dim in getattr(part, "dims", ())))
    value, wanted, least = np.broadcast_arrays(*(_along(dims, part) for part in parts))
    if np.array_equal(value, wanted) and np.isfinite(value).all():
        return xr.Variable(dims, np.broadcast_to(0.0, value.shape))
    error = np.subtract(value, wanted, out=np.empty(value.shape))
    size = np.abs(value, out=np.empty(value.shape))
    np.abs(error, out=error)
    error /= np.maximum(size, least, out=size)
    return xr.Variable(dims, error)


def _along(dims: tuple[Hashable, ...], value: Any) -> Any:
    """Its numbers with these axes, of which those that it lacks have length one."""
    if not isinstance(value, xr.Variable):
        return value
    own_axes = [value.dims.index(dim) for dim in dims if dim in value.dims]
    shape = [value.sizes.get(dim, 1) for dim in dims]
    return value.data.transpose(own_axes).reshape(shape)
