"""Writing many small things to HDF5.

h5py's usual interface works out types, shapes and settings afresh for each, which takes several
times as long as the writing. These functions keep them, and write just what it would.
"""

import functools
import io
from collections.abc import Hashable, Mapping
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5p, h5s, h5t

_TEXT = h5py.string_dtype()
_ROOM_FOR_LAYOUT = 2**21


class MemoryFile(io.RawIOBase):
    """Like `io.BytesIO`, but in one large array, which the system provides much faster."""

    def __init__(self, expected: int) -> None:
        self._bytes = np.zeros(expected + _ROOM_FOR_LAYOUT, dtype=np.uint8)
        self._position = 0
        self._length = 0

    def written(self) -> memoryview:
        return self._bytes[: self._length].data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._length}
        self._position = origins[whence] + offset
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._length = self._position if size is None else size
        self._make_room(self._length)
        return self._length

    def write(self, data: Any) -> int:
        new = np.frombuffer(data, dtype=np.uint8)
        start = self._position
        self._position += len(new)
        self._make_room(self._position)
        self._bytes[start : self._position] = new
        self._length = max(self._length, self._position)
        return len(new)

    def readinto(self, buffer: Any) -> int:
        found = self._bytes[: self._length][self._position :][: len(buffer)]
        np.frombuffer(buffer, dtype=np.uint8)[: len(found)] = found
        self._position += len(found)
        return len(found)

    def _make_room(self, size: int) -> None:
        if size > len(self._bytes):
            self._bytes = np.append(self._bytes, np.zeros(size, dtype=np.uint8))


@functools.cache
def _types(dtype: np.dtype[Any]) -> tuple[h5t.TypeID, h5t.TypeID]:
    """In the file, and in memory."""
    return h5t.py_create(dtype, logical=True), h5t.py_create(dtype)


@functools.lru_cache(maxsize=64)
def _space(shape: tuple[int, ...]) -> h5s.SpaceID:
    return h5s.create_simple(shape)


@functools.cache
def _settings() -> h5p.PropDCID:
    settings = h5p.create(h5p.DATASET_CREATE)
    settings.set_fill_value(np.array(np.nan))
    settings.set_obj_track_times(False)
    settings.set_attr_creation_order(h5p.CRT_ORDER_TRACKED | h5p.CRT_ORDER_INDEXED)
    return settings


@functools.cache
def _naming() -> h5p.PropLCID:
    naming = h5p.create(h5p.LINK_CREATE)
    naming.set_char_encoding(h5t.CSET_UTF8)
    return naming


def add_doubles(group: Any, name: str, values: np.ndarray) -> h5d.DatasetID:
    """A dataset whose fill value is NaN, and whose attributes keep their order."""
    in_file, in_memory = _types(values.dtype)
    naming = None if name.isascii() else _naming()
    space = _space(values.shape)
    dataset = h5d.create(group, name.encode(), in_file, space, dcpl=_settings(), lcpl=naming)
    dataset.write(h5s.ALL, h5s.ALL, np.asarray(values, order="C"), mtype=in_memory)
    return dataset


def add_attributes(owner: Any, attributes: Mapping[Hashable, Any]) -> None:
    """Each is text, or one number."""
    for name, value in attributes.items():
        values = np.array(value, dtype=_TEXT) if isinstance(value, str) else np.array([value])
        in_file, in_memory = _types(values.dtype)
        attribute = h5a.create(owner, str(name).encode(), in_file, _space(values.shape))
        attribute.write(values, mtype=in_memory)
