"""Moving lanes to and from arrays with three axes.

A `Cell` is three indices, the last of which is the first lane's. An index past the end of an axis
means its last entry. So a table that does not vary along an axis needs only one entry there, and
spare lanes repeat the last real one.

Each function is written for Python, and again for compiled code. In Python a cell may also be
`every_cell`, so that the same equations run on whole arrays.
"""

import functools
import operator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import compiled_as
from workbench.numerics.lane_instructions import (
    DOUBLES,
    INTEGERS,
    LANES,
    WIDTH,
    in_every_lane,
    intrinsic,
    lane_number,
)
from workbench.numerics.lanes import Lanes, filled

Cell = tuple[Any, Any, Any]
_ALIGNMENT = ir.Constant(ir.IntType(32), 8)


class OneEntry(NamedTuple):
    """A cell of which `read` puts the one entry in every lane."""

    first: int
    second: int
    third: int


def every_cell(shape: tuple[int, ...]) -> Cell:
    first, second, third = np.indices(shape, sparse=True)
    return first, second, third


def _held(index: Any, size: int) -> Any:
    return np.minimum(index, size - 1)


def _places(table: Array, cell: Cell) -> Cell:
    first, second, third = cell
    if np.ndim(third) == 0 and not isinstance(cell, OneEntry):
        third = third + np.arange(WIDTH)
    rows, columns, depth = table.shape
    return _held(first, rows), _held(second, columns), _held(third, depth)


def at(series: Array, index: Any) -> Any:
    """One entry of an array with one axis."""
    return series[_held(index, len(series))]


def row(table: Array, cell: Cell) -> Array:
    """All of the last axis, at the cell's first two indices."""
    rows, columns, _ = table.shape
    return np.moveaxis(table[_held(cell[0], rows), _held(cell[1], columns)], -1, 0)


def read(table: Array, cell: Cell) -> Lanes:
    return table[_places(table, cell)]


def pick(series: Array, indices: Lanes) -> Lanes:
    """An entry for each lane. The indices must be whole numbers within the series."""
    return series[np.asarray(indices, dtype=int)]


def write(table: Array, cell: Cell, values: Lanes) -> None:
    """The reverse of `read`. Spare lanes must repeat the last real one."""
    table[_places(table, cell)] = values


def scratch(rows: int, record_class: Any) -> Array:
    """Room for so many named tuples of lanes, for `stash` and `fetch`."""
    return np.empty((rows, len(record_class._fields), WIDTH))


def stash(room: Array, index: int, record: Any) -> None:
    """Keep a named tuple of lanes in a row of `scratch`."""
    for field, values in enumerate(record):
        room[index, field] = values


def fetch(room: Array, index: int, record_class: Any) -> Any:
    """The named tuple that `stash` kept in this row."""
    return record_class(*room[index].copy())


# The compiled versions.


@compiled_as(at)
def _at(series: Array, index: int) -> float:
    return series[min(index, len(series) - 1)]


# A compiled function that counts no references may not return a view, so `row` is built in.
@type_callable(row)
def _row_type(context: Any) -> Any:
    return lambda table, cell: table.copy(ndim=1) if _is_table(table) else None


@lower_builtin(row, types.Array, types.BaseTuple)
def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table_type = signature.args[0]
    table = context.make_array(table_type)(context, builder, arguments[0])
    rows, columns, _ = cgutils.unpack_tuple(builder, table.shape)
    first, second, _ = cgutils.unpack_tuple(builder, arguments[1])
    held = [_emit_held(builder, first, rows), _emit_held(builder, second, columns)]
    index_type = types.UniTuple(types.intp, 2)
    index = context.make_tuple(builder, index_type, held)
    subscript = context.get_function(
        operator.getitem, signature.return_type(table_type, index_type)
    )
    return subscript(builder, [arguments[0], index])


@compiled_as(read)
def _read(table: Array, cell: Cell) -> Lanes:
    if _is_one_entry(cell):
        return filled(row(table, cell)[min(cell[2], table.shape[2] - 1)])
    return _load(table, cell[0], cell[1], cell[2])


@compiled_as(pick)
def _pick(series: Array, indices: Lanes) -> Lanes:
    return _gather(series, indices)


@compiled_as(write)
def _write(table: Array, cell: Cell, values: Lanes) -> None:
    _store(table, cell[0], cell[1], cell[2], values)


@compiled_as(stash)
def _stash(room: Array, index: int, record: Any) -> None:
    _store_record(room, index, record)


@compiled_as(fetch)
def _fetch(room: Array, index: int, record_class: Any) -> Any:
    return _load_record(room, index, record_class)


def _is_table(kind: Any) -> bool:
    if not isinstance(kind, types.Array):
        return False
    return kind.ndim == 3 and kind.layout == "C" and kind.dtype == types.float64


def _emit_held(builder: Any, index: Any, size: Any) -> Any:
    last = builder.sub(size, size.type(1))
    return builder.select(builder.icmp_signed("<", index, size), index, last)


@intrinsic
def _is_one_entry(typing: Any, cell: Any) -> Any:
    answer = getattr(cell, "instance_class", None) is OneEntry

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.boolean, answer)

    return types.boolean(cell), lower


class _Run(NamedTuple):
    """Where the lanes of a cell are in memory."""

    first: Any
    """The address of the first lane, as that of a vector."""
    is_real: Any
    """Whether each lane has an entry of its own."""
    for_spare: Any
    """The address of the entry that the other lanes repeat."""


def _run_of(context: Any, builder: Any, signature: Any, arguments: Any) -> _Run:
    """The arguments begin with the table and the three indices."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    rows, columns, depth = cgutils.unpack_tuple(builder, table.shape)
    first, second, third = arguments[1:4]
    held = functools.partial(_emit_held, builder)
    line = builder.add(builder.mul(held(first, rows), columns), held(second, columns))
    start = builder.gep(table.data, [builder.mul(line, depth)])

    lane_numbers = ir.Constant(INTEGERS, list(range(WIDTH)))
    entries_left = in_every_lane(builder, builder.sub(depth, third))
    last_lane = builder.add(third, third.type(WIDTH - 1))
    return _Run(
        first=builder.bitcast(builder.gep(start, [third]), DOUBLES.as_pointer()),
        is_real=builder.icmp_signed("<", lane_numbers, entries_left),
        for_spare=builder.gep(start, [held(last_lane, depth)]),
    )


def _emit_masked(builder: Any, operation: str, result: Any, arguments: list[Any]) -> Any:
    """LLVM's `load` or `store` of some lanes, which never touches the memory of the others."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    name = f"llvm.masked.{operation}.v{WIDTH}f64.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def _load(typing: Any, table: Any, first: Any, second: Any, third: Any) -> Any:
    if not _is_table(table):
        return None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        run = _run_of(context, builder, signature, arguments)
        spare = in_every_lane(builder, builder.load(run.for_spare))
        return _emit_masked(builder, "load", DOUBLES, [run.first, _ALIGNMENT, run.is_real, spare])

    return LANES(table, *[types.intp] * 3), lower


@intrinsic
def _gather(typing: Any, series: Any, indices: Any) -> Any:
    if (series.ndim, series.layout, series.dtype) != (1, "C", types.float64):
        return None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        whole = builder.fptosi(arguments[1], ir.VectorType(ir.IntType(32), WIDTH))
        vector = ir.Constant(DOUBLES, ir.Undefined)
        for lane in range(WIDTH):
            address = builder.gep(data, [builder.extract_element(whole, lane_number(lane))])
            vector = builder.insert_element(vector, builder.load(address), lane_number(lane))
        return vector

    return LANES(series, LANES), lower


@intrinsic
def _store(typing: Any, table: Any, first: Any, second: Any, third: Any, values: Any) -> Any:
    if not _is_table(table):
        return None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        run = _run_of(context, builder, signature, arguments)
        values = arguments[4]
        # Some processors are slow to store under a mask, so that is done only where it is needed.
        has_no_spare = builder.extract_element(run.is_real, lane_number(WIDTH - 1))
        with builder.if_else(has_no_spare) as (whole, in_part):
            with whole:
                builder.store(values, run.first, align=8)
            with in_part:
                operands = [values, run.first, _ALIGNMENT, run.is_real]
                _emit_masked(builder, "store", ir.VoidType(), operands)
        return context.get_dummy_value()

    return types.none(table, *[types.intp] * 3, LANES), lower


def _slots(context: Any, builder: Any, signature: Any, arguments: Any, fields: int) -> list[Any]:
    """Where each field of a record is. The arguments begin with the room and the row."""
    room = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = arguments[1]
    start = builder.gep(room.data, [builder.mul(index, index.type(fields * WIDTH))])
    places = [builder.gep(start, [index.type(field * WIDTH)]) for field in range(fields)]
    return [builder.bitcast(place, DOUBLES.as_pointer()) for place in places]


@intrinsic
def _store_record(typing: Any, room: Any, index: Any, record: Any) -> Any:
    if not (_is_table(room) and record.dtype == LANES):
        return None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for field, slot in enumerate(_slots(context, builder, signature, arguments, len(record))):
            builder.store(builder.extract_value(arguments[2], field), slot, align=8)
        return context.get_dummy_value()

    return types.none(room, types.intp, record), lower


@intrinsic
def _load_record(typing: Any, room: Any, index: Any, record_class: Any) -> Any:
    if not _is_table(room):
        return None
    python_class = record_class.instance_class
    record = types.NamedUniTuple(LANES, len(python_class._fields), python_class)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slots = _slots(context, builder, signature, arguments, len(record))
        fields = [builder.load(slot, align=8, typ=DOUBLES) for slot in slots]
        return context.make_tuple(builder, record, fields)

    return record(room, types.intp, record_class), lower
