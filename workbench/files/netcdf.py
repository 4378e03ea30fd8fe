"""A tree of labelled arrays as the bytes of a NetCDF-4 file.

xarray's writer takes several milliseconds a variable, and a result has hundreds, so saving would take far longer than
solving. Plain numbers and text, which is all that solvers return, go straight to HDF5 in the layout that the NetCDF-4
format specification gives. Anything else, such as dates or a request for compression, is left to xarray.
"""

import io
import itertools
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import h5py
import numpy as np
import xarray as xr

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10}"
_ENCODED = {"coordinates", "dtype", "missing_value"}


def netcdf_bytes(tree: xr.DataTree) -> memoryview:
    """HDF5 does not survive a full disk, so it writes to memory and leaves the file to the caller."""
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    inherited = any(node.children and node.variables for node in tree.subtree)
    if inherited or not all(map(_is_plain, groups.values())):
        return memoryview(tree.to_netcdf(engine="h5netcdf"))
    content, numbers = io.BytesIO(), itertools.count()
    with h5py.File(content, "w", track_order=True) as file:
        for path, data in groups.items():
            _write_group(file if path == "/" else file.create_group(path, track_order=True), data, numbers)
    return content.getbuffer()


def _is_plain(data: xr.Dataset) -> bool:
    variables = data.variables
    return (
        all(isinstance(name, str) and name.isidentifier() for name in (*variables, *data.sizes))
        and all(data.sizes.values())
        and all(variables[dim].dims == (dim,) for dim in data.sizes if dim in variables)
        and all(_holds_plain_values(variable) for variable in variables.values())
        and all(not variable.encoding and _are_plain(variable.attrs) for variable in variables.values())
        and not data.encoding
        and _are_plain(data.attrs)
    )


def _holds_plain_values(variable: xr.Variable) -> bool:
    kind = variable.dtype
    return isinstance(kind, np.dtype) and kind.isnative and (kind.kind in "biuU" or kind.char in "fd")


def _are_plain(attributes: Mapping[Hashable, Any]) -> bool:
    return all(
        isinstance(name, str) and name[:1].islower() and name not in _ENCODED and type(value) in (str, int, float)
        for name, value in attributes.items()
    )


def _write_group(group: h5py.Group, data: xr.Dataset, numbers: Iterator[int]) -> None:
    """A dimension is an HDF5 dimension scale, numbered across the whole file."""
    written = {name: _write_variable(group, str(name), variable) for name, variable in data.variables.items()}
    for dim, size in data.sizes.items():
        if dim not in written:
            written[dim] = group.create_dataset(dim, (size,), ">f4", track_order=True)
        written[dim].make_scale(dim if dim in data.variables else _BARE_DIMENSION.format(size))
        written[dim].attrs["_Netcdf4Dimid"] = np.int32(next(numbers))
    labels = {str(name): set(data.variables[name].dims) for name in data.coords if name not in data.sizes}
    for name, variable in data.variables.items():
        if name not in data.sizes:
            for axis, dim in enumerate(variable.dims):
                h5py.h5ds.attach_scale(written[name].id, written[dim].id, axis)
            if name not in labels and (own := [label for label in labels if labels[label] <= set(variable.dims)]):
                written[name].attrs["coordinates"] = " ".join(own)
    _write_attributes(group, data.attrs | ({"coordinates": " ".join(labels)} if labels else {}))


def _write_variable(group: h5py.Group, name: str, variable: xr.Variable) -> h5py.Dataset:
    values, attributes, fill = variable.values, dict(variable.attrs), None
    if values.dtype.kind == "U":
        values = values.astype(h5py.string_dtype())
    elif values.dtype.kind == "b":
        values, attributes["dtype"] = values.astype(np.int8), "bool"
    elif values.dtype.kind == "f":
        fill = attributes["_FillValue"] = values.dtype.type(np.nan)
    written = group.create_dataset(name, data=values, fillvalue=fill, track_order=True)
    _write_attributes(written, attributes)
    return written


def _write_attributes(owner: h5py.HLObject, attributes: Mapping[Hashable, Any]) -> None:
    stored = owner.attrs
    for name, value in attributes.items():
        stored[name] = value if isinstance(value, str) else np.array([value])
