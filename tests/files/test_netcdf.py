"""The direct writer against xarray's, read by two independent libraries."""

import io

import numpy as np
import pytest
import xarray as xr

from workbench import load, save
from workbench.files.hdf5 import MemoryFile
from workbench.runs.saved.attributes import NOTE_KEY, VERSION_KEY

PLAIN = xr.Dataset(
    {
        "cube": (
            ("a", "bare", "name"),
            np.arange(12.0).reshape(2, 3, 2),
            {"units": "%", "count": 3, "share": 0.5},
        ),
        "gaps": ("a", np.array([np.nan, np.inf], dtype="f4")),
        "solved": ("a", [True, False]),
        "reason": ("a", ["", "Côte <b>"], {"empty": ""}),
        "word": "text",
        "flag": True,
        "count": np.uint8(3),
    },
    {
        "a": [2025, 2026],
        "name": ["x", "é"],
        "stage": ("a", ["p", "q"]),
        "scalar": 1.5,
        "alone": ("other", [1, 2]),
    },
    {"model": "olg", "warnings": "", "seed": 4},
)
UNUSUAL = {
    "spaces": xr.Dataset({"a b": ("c d", [1.0])}),
    "empty": xr.Dataset({"x": ("none", np.zeros(0))}),
}


def reread(file, engine):
    """Without the attributes that only `load` has a use for."""
    with xr.open_datatree(file, engine=engine) as opened:
        tree = opened.load()
    for node in tree.subtree:
        for owner in (node, *node.variables.values()):
            owner.attrs.pop(NOTE_KEY, None)
            owner.attrs.pop(VERSION_KEY, None)
    return tree


def dtypes_in(group):
    return {name: variable.dtype for name, variable in group.variables.items()}


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("kind", ["plain", "run", "inherited", *UNUSUAL])
def test_reads_back_as_xarrays_own_file_does(kind, engine, reform, tmp_path):
    tree = {
        "plain": xr.DataTree.from_dict({"one": PLAIN, "two/deeper": PLAIN.isel(a=[0])}),
        "run": reform,
        "inherited": xr.DataTree.from_dict({"/": PLAIN, "child": xr.Dataset({"y": ("a", [1, 2])})}),
        **{name: xr.DataTree(data) for name, data in UNUSUAL.items()},
    }[kind]
    save(tree, tmp_path / "ours.nc")
    tree.to_netcdf(tmp_path / "theirs.nc", engine="h5netcdf")
    ours = reread(tmp_path / "ours.nc", engine)
    theirs = reread(tmp_path / "theirs.nc", engine)
    xr.testing.assert_identical(ours, theirs)
    xr.testing.assert_identical(ours, tree)
    for node in theirs.subtree:
        assert list(ours[node.path].data_vars) == list(node.data_vars)
        assert dtypes_in(ours[node.path]) == dtypes_in(node)


def test_a_request_for_compression_is_honoured(tmp_path):
    data = xr.Dataset({"x": ("n", np.zeros(100_000))})
    data["x"].encoding["zlib"] = True
    save(data, tmp_path / "file.nc")
    assert (tmp_path / "file.nc").stat().st_size < 100_000


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_other_programs_can_add_to_a_saved_file(engine, tmp_path):
    save(PLAIN, tmp_path / "file.nc")
    xr.Dataset({"more": ("a", [5, 6])}).to_netcdf(tmp_path / "file.nc", mode="a", engine=engine)
    loaded = load(tmp_path / "file.nc").to_dataset()
    xr.testing.assert_identical(loaded, PLAIN.assign(more=("a", [5, 6])))


def test_a_memory_file_acts_as_the_standard_one_does():
    rng = np.random.default_rng(0)
    ours, standard = MemoryFile(expected=0), io.BytesIO()
    for _ in range(20):
        place, content = int(rng.integers(5_000_000)), rng.bytes(1000)
        for file in (ours, standard):
            file.seek(place)
            file.write(content)
            file.seek(-1500, io.SEEK_END)
        assert ours.read(2000) == standard.read(2000)
    assert bytes(ours.written()) == standard.getvalue()
