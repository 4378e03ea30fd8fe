"""Small array helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
unsigned = np.uint64
"""A kernel indexes faster with these, as it need not check whether they count from the end."""


def blank(shape: int | tuple[int, ...]) -> Array:
    """An array for a kernel to fill.

    It starts as NaN, so that an entry left unwritten cannot pass for a result.
    """
    array = np.empty(shape)
    array.fill(np.nan)  # On small arrays, `np.full` takes three times as long.
    return array


def hold(values: Array, length: int) -> Array:
    """The first `length` rows, the last row repeated if there are too few."""
    if len(values) >= length:
        return values[:length]
    if len(values) == 1:
        return _repeated(values, length)
    return np.concatenate((values, _repeated(values[-1:], length - len(values))))


def _repeated(row: Array, length: int) -> Array:
    """A read-only view, as `np.broadcast_to` gives. That takes several times as long."""
    row = np.ascontiguousarray(row)
    view = np.ndarray((length, *row.shape[1:]), row.dtype, row.data, strides=(0, *row.strides[1:]))
    view.flags.writeable = False
    return view


def held_product(a: Array, b: Array) -> Array:
    """`a · b`, where the one with fewer rows repeats its last."""
    length = max(len(a), len(b))
    return hold(a, length) * hold(b, length)


def weighted_total(weights: Array, values: Array) -> Array:
    """The weighted sum over all axes but the first, for each row that has weights."""
    rows = len(weights)
    values = values[:rows]
    if values.shape != weights.shape:
        values = np.broadcast_to(values, weights.shape)
    return np.vecdot(weights.reshape(rows, -1), values.reshape(rows, -1))


def without_repeats(values: Array) -> Array:
    """The shortest array that `hold` turns back into `values`."""
    differs_from_last = (values != values[-1]).reshape(len(values), -1).any(axis=1)
    different_rows = np.flatnonzero(differs_from_last)
    if not len(different_rows):
        return values[:1]
    first_of_the_repeats = different_rows[-1] + 1
    return values[: first_of_the_repeats + 1]


def dense(values: Array) -> Array:
    """Contiguous, writable doubles.

    A kernel is compiled again for each kind of array that it meets, so it is only given this one.
    """
    flags = values.flags
    if flags.c_contiguous and flags.owndata and flags.writeable and values.dtype == np.float64:
        return values
    return np.array(values, dtype=np.float64, order="C")
