"""The numba type behind `lanes`, and the LLVM instructions for its arithmetic.

LLVM maps a vector of eight doubles to whatever vector registers the processor has.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
intrinsic: Any = extending.intrinsic

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)

_FRACTION_BITS = 52
_EXPONENT_BIAS = 1023
_INTEGER_CARRIER = 2.0**_FRACTION_BITS
"""The low bits of this plus `k` are the integer `k`: a conversion that every vector unit can do."""


class LanesType(types.Type):
    pass


class MaskType(types.Type):
    """The outcome of comparing lanes."""


LANES = LanesType("Lanes")
_MASK = MaskType("Mask")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES))
register_model(MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))

Signatures = list[tuple[Any, ...]]
UNARY: Signatures = [(LanesType,)]
BINARY: Signatures = [(LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)]
FROM_NUMBER: Signatures = [(types.Number,)]
CHOICE: Signatures = [(MaskType, *pair) for pair in [*BINARY, (types.Number, types.Number)]]


def lane_number(index: int) -> Any:
    return ir.Constant(ir.IntType(32), index)


def in_every_lane(builder: Any, number: Any) -> Any:
    blank = ir.Constant(ir.VectorType(number.type, WIDTH), ir.Undefined)
    in_first = builder.insert_element(blank, number, lane_number(0))
    from_first = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH)
    return builder.shuffle_vector(in_first, in_first, from_first)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A number in every lane; lanes and masks as they are."""
    if kind in (LANES, _MASK):
        return value
    return in_every_lane(builder, context.cast(builder, value, kind, types.float64))


def define(
    function: Callable[..., Any], signatures: Signatures, emit: Any, result: Any = LANES
) -> None:
    """Teach numba `function` for these argument types. `emit(builder, *vectors)` makes its code."""

    def typed(*kinds: Any) -> Any:
        for wanted in signatures:
            if len(wanted) == len(kinds) and all(map(isinstance, kinds, wanted)):
                return result
        return None

    # numba reads the number of arguments from the typer's own signature.
    typers = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
    type_callable(function)(lambda context: typers[len(signatures[0]) - 1])

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with_kinds = zip(arguments, signature.args, strict=True)
        vectors = [_widened(context, builder, value, kind) for value, kind in with_kinds]
        return emit(builder, *vectors)

    for wanted in signatures:
        lower_builtin(function, *wanted)(lower)


def _constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * WIDTH)


def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


def emit_exponent(builder: Any, x: Any) -> Any:
    # Adding to the bits makes the exponent step up at sqrt(2), and not at 2.
    offset = _constant(INTEGERS, _bits(1.0) - _bits(0.5**0.5))
    shifted = builder.add(builder.bitcast(x, INTEGERS), offset)
    biased = builder.lshr(shifted, _constant(INTEGERS, _FRACTION_BITS))
    carried = builder.or_(biased, _constant(INTEGERS, _bits(_INTEGER_CARRIER)))
    excess = _constant(DOUBLES, _INTEGER_CARRIER + _EXPONENT_BIAS)
    return builder.fsub(builder.bitcast(carried, DOUBLES), excess)


def emit_power_of_two(builder: Any, k: Any) -> Any:
    carried = builder.fadd(k, _constant(DOUBLES, _INTEGER_CARRIER + _EXPONENT_BIAS))
    biased = builder.bitcast(carried, INTEGERS)
    return builder.bitcast(builder.shl(biased, _constant(INTEGERS, _FRACTION_BITS)), DOUBLES)


def _emit_absolute(builder: Any, x: Any) -> Any:
    without_sign = builder.and_(builder.bitcast(x, INTEGERS), _constant(INTEGERS, 2**63 - 1))
    return builder.bitcast(without_sign, DOUBLES)


def _each_lane(builder: Any, x: Any) -> list[Any]:
    return [builder.extract_element(x, lane_number(index)) for index in range(WIDTH)]


def emit_largest(builder: Any, x: Any) -> Any:
    best, *others = _each_lane(builder, x)
    for other in others:
        is_larger = builder.fcmp_ordered(">", other, best)
        is_nan = builder.fcmp_unordered("uno", other, other)
        best = builder.select(builder.or_(is_larger, is_nan), other, best)
    return best


def emit_total(builder: Any, x: Any) -> Any:
    return functools.reduce(builder.fadd, _each_lane(builder, x))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" lets a multiplication and an addition become one instruction.
    return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(symbol, x, y)


define(operator.add, BINARY, _arithmetic("fadd"))
define(operator.sub, BINARY, _arithmetic("fsub"))
define(operator.mul, BINARY, _arithmetic("fmul"))
define(operator.truediv, BINARY, _arithmetic("fdiv"))
define(operator.lt, BINARY, _comparison("<"), _MASK)
define(operator.le, BINARY, _comparison("<="), _MASK)
define(operator.gt, BINARY, _comparison(">"), _MASK)
define(operator.ge, BINARY, _comparison(">="), _MASK)
define(operator.neg, UNARY, lambda builder, x: builder.fneg(x))
define(abs, UNARY, _emit_absolute)
