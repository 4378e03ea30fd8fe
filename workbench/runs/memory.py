"""Giving back the memory of results that nobody holds any longer.

A `DataTree` and its groups refer to one another, so dropping a result does not free it: it waits
for Python's cyclic collector. That counts objects and not bytes, and a result is few objects of
many bytes, so gigabytes can pile up. A full collection after every solve would take longer than
most solves. Instead, each solve begins by looking at the earlier results alone.
"""

import ctypes
import functools
import gc
import sys
import weakref
from collections import deque
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import xarray as xr

from workbench.files.interrupts import holding_interrupts

_watched: deque[weakref.ref[xr.DataTree]] = deque()
_CHECKS_AT_A_TIME = 32
"""Results are checked in rotation, so that keeping thousands of them does not slow a solve."""
_BYTES_PER_OBJECT = 150
"""A generous average for small objects. Asking each would count pandas' arrays twice."""


@functools.cache
def _keep_some_freed_memory() -> None:
    """Stop the C library from returning a dropped result's memory, only to ask for it again.

    Getting it back costs a tenth of a solve. glibc keeps free memory up to twice the largest block
    that it has freed, for blocks of under 32 MiB. This block is never touched, so it costs nothing.
    """
    np.empty(31 * 2**20, dtype=np.uint8)


@functools.cache
def _age_what_imports_made() -> None:
    """Move all objects so far to the oldest generation, without the time to look through them."""
    if not gc.get_freeze_count():  # Otherwise the user has frozen some, and wants them left so.
        gc.freeze()
        gc.unfreeze()


def return_freed_memory() -> None:
    """Hand back to the system what the C library holds free, if that library is glibc.

    It has a pool for each thread. Where solves run in ever new threads, the memory of one thread's
    dropped results cannot serve the next, and would stay with the process.
    """
    if sys.platform == "linux":
        library = ctypes.CDLL(None)
        if hasattr(library, "malloc_trim"):
            library.malloc_trim(0)


def watched(run: xr.DataTree) -> xr.DataTree:
    """The same result, which `release_discarded` will free once it has been dropped."""
    _watched.append(weakref.ref(run))
    return run


def release_discarded() -> None:
    """Free dropped results, and the working arrays of earlier solves."""
    _keep_some_freed_memory()
    _age_what_imports_made()
    with holding_interrupts():  # Destructors run here.
        for _ in range(min(len(_watched), _CHECKS_AT_A_TIME)):
            try:
                reference = _watched.popleft()
            except IndexError:
                break  # Another thread took the last one.
            if not _released(reference):
                _watched.append(reference)
        # Tracebacks and scipy's root finders tie working arrays into cycles too. Those are recent,
        # and collecting only the younger generations is quick.
        gc.collect(1)


def _released(reference: weakref.ref[xr.DataTree]) -> bool:
    """Whether the tree is gone. One that only refers to itself is taken apart, which frees it."""
    parts, expected = _parts(reference)
    # An object that nothing else holds shows how many references the counting itself adds. The
    # counts are taken in one step, so that no other thread can move from part to part in between.
    parts.append(object())
    *counts, added = map(sys.getrefcount, parts)
    references = [count - added for count in counts]
    if references != expected:
        return False
    for part in parts:
        if isinstance(part, xr.DataTree):
            part.orphan()
    return True


def _parts(reference: weakref.ref[xr.DataTree]) -> tuple[list[object], list[int]]:
    """Each object that leads to the tree, and how often the tree itself refers to that object."""
    root = reference()
    if root is None:
        return [], []
    parts: list[object] = []
    references = []
    for node in root.subtree:
        children: Any = node.children
        from_parent = 0 if node is root else 1
        parts.append(node)
        references.append(from_parent + len(children))
        # A user who keeps `run.children` holds this mapping.
        parts.append(children.mapping)
        references.append(1)
    return parts, references


def bytes_held(owner: object) -> int:
    """The size of all that `owner` keeps alive. A view keeps the whole array that it looks into."""
    total = 0
    seen = set()
    waiting = [owner]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType):
            continue
        seen.add(id(item))
        total += _BYTES_PER_OBJECT
        if isinstance(item, FunctionType):
            waiting.extend(item.__closure__ or ())  # Its globals belong to its module.
        elif not isinstance(item, np.ndarray):
            waiting.extend(gc.get_referents(item))
        elif isinstance(item.base, np.ndarray):
            waiting.append(item.base)
        else:
            total += item.nbytes
    return total
