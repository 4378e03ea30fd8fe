"""Finished scenarios on disk, each under a hash of its inputs and of the code that solved it."""

import functools
import hashlib
import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from workbench.files.atomic import replacing


@functools.cache
def _code() -> bytes:
    """The source holds the version number, and also changes where an edited checkout keeps its number."""
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[2].rglob("*.py"))))).digest()


def _parts(value: Any) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if isinstance(value, xr.DataTree):
        yield from _parts(value.to_dict())
    elif isinstance(value, xr.DataArray):
        yield from _parts(value.to_dataset(name="values"))
    elif isinstance(value, xr.Dataset):
        yield from _parts([value.attrs, {name: (each.dims, each.values) for name, each in value.variables.items()}])
    elif isinstance(value, Mapping):
        yield from _parts(sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from _parts(item)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif isinstance(value, np.ndarray) or hasattr(value, "to_xarray"):
        yield from _parts(value.tolist() if isinstance(value, np.ndarray) else value.to_xarray())
    elif isinstance(value, str | os.PathLike) and os.path.isfile(file := os.path.expanduser(value)):
        yield Path(file).read_bytes()
    else:
        yield repr(value).encode()


def key(*inputs: Any) -> str:
    """A value that names a file counts as that file's content."""
    digest = hashlib.sha256(_code())
    for part in _parts(inputs):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:32]


def keep(outcome: xr.Dataset, file: Path) -> None:
    """As numpy arrays and JSON: NetCDF would take longer than solving a steady state."""
    variables = outcome.variables
    layout = {
        "attrs": outcome.attrs,
        "variables": [(name, each.dims, each.attrs, name in outcome.coords) for name, each in variables.items()],
    }
    arrays = [each.values.astype(str) if each.dtype == object else each.values for each in variables.values()]
    with replacing(file) as draft:
        np.savez(draft, *arrays, layout=np.frombuffer(json.dumps(layout).encode(), np.uint8))


def recall(file: Path) -> xr.Dataset | None:
    """Nothing if the file is missing or damaged, so that the scenario is solved again."""
    try:
        with file.open("rb") as opened, np.load(opened, allow_pickle=False) as arrays:
            layout = json.loads(arrays["layout"].tobytes())
            data: dict[str, Any] = {}
            coords: dict[str, Any] = {}
            for number, (name, dims, attrs, is_label) in enumerate(layout["variables"]):
                (coords if is_label else data)[name] = dims, arrays[f"arr_{number}"], attrs
            return xr.Dataset(data, coords, layout["attrs"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
