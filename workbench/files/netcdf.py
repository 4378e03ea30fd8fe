"""Groups of labelled arrays as the bytes of a NetCDF-4 file.

xarray's writer takes several milliseconds a variable, and a result has hundreds, so saving would
take far longer than solving. Numbers, booleans and text go straight to HDF5 instead, in the layout
that the NetCDF-4 format specification gives. `runs/saved` reduces everything else to those.
"""

import itertools
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
import xarray as xr
from h5py import h5d, h5ds

from workbench.files import hdf5
from workbench.files.interrupts import allow_interrupt

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10}"
_USUAL_COMPRESSION = 4
_PLAIN = {"track_order": True}


@dataclass(frozen=True)
class Group:
    """Variables of numbers, booleans or text, with attributes that are each one number or text."""

    variables: Mapping[str, xr.Variable]
    coords: Collection[str]
    attrs: Mapping[Hashable, Any]


def netcdf_bytes(groups: Mapping[str, Group]) -> memoryview:
    """The file with these groups, by path, parents first.

    HDF5 does not survive a full disk, so it writes to memory and leaves the file to the caller.
    """
    sizes = (variable.nbytes for group in groups.values() for variable in group.variables.values())
    content = hdf5.MemoryFile(expected=sum(sizes))
    dimension_numbers = itertools.count()
    with h5py.File(content, "w", track_order=True) as file:
        for path, group in groups.items():
            place = file if path == "/" else file.create_group(path, track_order=True)
            _write_group(place, group, dimension_numbers)
    return content.written()


def _write_group(place: h5py.Group, group: Group, dimension_numbers: Iterator[int]) -> None:
    variables = group.variables
    sizes: dict[str, int] = {}
    written = {}
    for name, variable in variables.items():
        sizes |= {str(dim): size for dim, size in variable.sizes.items()}
        written[name] = _write_variable(place, name, variable)

    # A dimension is an HDF5 dimension scale, numbered across the whole file.
    for dim, size in sizes.items():
        scale = dim
        if dim not in variables:
            written[dim] = place.create_dataset(dim, (size,), ">f4", **_layout((size,))).id
            scale = _BARE_DIMENSION.format(size)
        h5ds.set_scale(written[dim], scale.encode())
        h5py.Dataset(written[dim]).attrs["_Netcdf4Dimid"] = np.int32(next(dimension_numbers))

    # Coordinates that are not dimensions are known only by being listed in `coordinates`.
    labels = {name: set(variables[name].dims) for name in group.coords if name not in sizes}
    for name, variable in variables.items():
        if name in sizes:
            continue
        for axis, dim in enumerate(map(str, variable.dims)):
            h5ds.attach_scale(written[name], written[dim], axis)
        own_labels = [label for label, dims in labels.items() if dims <= set(variable.dims)]
        if own_labels and name not in labels:
            hdf5.add_attributes(written[name], {"coordinates": " ".join(own_labels)})
    listed: dict[Hashable, str] = {"coordinates": " ".join(labels)} if labels else {}
    hdf5.add_attributes(place.id, {**group.attrs, **listed})


def _layout(shape: tuple[int, ...]) -> dict[str, Any]:
    """In NetCDF, only a dimension that can grow may have no entries."""
    if all(shape):
        return _PLAIN
    return _PLAIN | {"maxshape": tuple(size or None for size in shape)}


def _compression(variable: xr.Variable) -> dict[str, Any]:
    """Compression is the one part of xarray's `encoding` that is honoured: it changes no value."""
    asked = variable.encoding
    wanted = asked.get("zlib") or asked.get("compression") in ("zlib", "gzip")
    if not wanted or variable.size < 2 or variable.dtype.kind == "U":
        return {}
    level = asked.get("complevel") or asked.get("compression_opts") or _USUAL_COMPRESSION
    return {"compression": "gzip", "compression_opts": level, "shuffle": bool(asked.get("shuffle"))}


def _write_variable(place: h5py.Group, name: str, variable: xr.Variable) -> h5d.DatasetID:
    allow_interrupt()
    values = variable.values
    attributes = dict(variable.attrs)
    options = _layout(values.shape) | _compression(variable)
    is_plain = values.dtype == np.float64 and options == _PLAIN
    if values.dtype.kind == "U":
        values = values.astype(h5py.string_dtype())
    elif values.dtype.kind == "b":
        # NetCDF has no booleans. xarray knows them by this attribute.
        values = values.astype(np.int8)
        attributes["dtype"] = "bool"
    elif values.dtype.kind == "f":
        missing = values.dtype.type(np.nan)
        options["fillvalue"] = missing
        attributes["_FillValue"] = missing
    if is_plain:
        written = hdf5.add_doubles(place.id, name, values)
    else:
        written = place.create_dataset(name, data=values, **options).id
    hdf5.add_attributes(written, attributes)
    return written
