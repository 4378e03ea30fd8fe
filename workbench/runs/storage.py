"""Saving and loading results as NetCDF."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from workbench.files.atomic import replacing
from workbench.files.netcdf import netcdf_bytes
from workbench.runs.errors import FileError, ParameterError
from workbench.runs.migrations import from_format_1

FORMAT_VERSION = 2
_VERSION_KEY = "workbench_format"


def save(run: xr.DataTree | xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result as a NetCDF-4 file. If that fails or is interrupted, an earlier file at `path` stays whole."""
    if isinstance(run, xr.Dataset):
        run = xr.DataTree(run)
    if not isinstance(run, xr.DataTree):
        raise ParameterError(f"save(run, path) takes a solver's result as run, not a {type(run).__name__}.")
    stamped = run.copy()
    stamped.attrs = {**run.attrs, _VERSION_KEY: FORMAT_VERSION}
    with replacing(path) as draft:
        try:
            content = netcdf_bytes(stamped)
        except (TypeError, ValueError) as problem:
            raise FileError(f"Cannot write {path}: the result holds something NetCDF cannot: {problem}") from problem
        draft.write_bytes(content)


def load(path: str | os.PathLike[str]) -> xr.DataTree:
    """Read a result written by `save` into memory, and close the file."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileError(f"Cannot read {path}: there is no such file.")
    try:
        with xr.open_datatree(file, engine="h5netcdf", decode_times=False, decode_timedelta=False) as opened:
            run = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as problem:
        raise FileError(f"Cannot read {path}: it is damaged, or not a NetCDF-4 file ({problem}).") from problem
    version = run.attrs.pop(_VERSION_KEY, None)
    if not isinstance(version, int | np.integer):
        raise FileError(f"{path} is a NetCDF file, but not a result written by workbench.save.")
    if version > FORMAT_VERSION:
        raise FileError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade macro-workbench to open it."
        )
    if version == 1:
        from_format_1(run)
    return run
