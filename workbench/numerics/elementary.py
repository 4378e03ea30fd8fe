"""`exp` and `log` on lanes, good to a few units in the last place.

numba's own take one number at a time. Ours reduce the argument by powers of two and sum a Taylor
series in pairs (Estrin's scheme), whose short chains of dependent operations keep the vector unit
busy.
"""

import math

import numpy as np

from workbench.numerics.compiled import compiled_as, inline
from workbench.numerics.lanes import Lanes, clip, exponent, power_of_two, where

# log(2) in two parts; multiples of the first are exact.
_LOG2_HIGH = round(math.log(2) * 2**32) / 2**32
_LOG2_LOW = -4.2009150726810846e-11
# Doubles of this size have no fractional digits, so adding it and taking it away again rounds.
_ROUNDER = 1.5 * 2.0**52
# The coefficients of `(exp(x) - 1 - x)/x²` in `x`, and of `(2 atanh(f) - 2 f)/f³` in `f²`.
_EXP = tuple(1 / math.factorial(k) for k in range(2, 14))
_ATANH = tuple(2 / k for k in range(3, 21, 2))


@inline
def _series(x: Lanes, a: tuple[float, ...]) -> Lanes:
    """`a[0] + a[1] x + ... + a[11] x^11`."""
    x2 = x * x
    x4 = x2 * x2
    low = (a[0] + a[1] * x) + (a[2] + a[3] * x) * x2
    middle = (a[4] + a[5] * x) + (a[6] + a[7] * x) * x2
    high = (a[8] + a[9] * x) + (a[10] + a[11] * x) * x2
    return low + (middle + high * x4) * x4


@inline
def nearest_whole(x: Lanes) -> Lanes:
    return (x + _ROUNDER) - _ROUNDER


def exp(x: Lanes) -> Lanes:
    return np.exp(x)


def log(x: Lanes) -> Lanes:
    return np.log(x)


@compiled_as(exp)
def _exp(x: Lanes) -> Lanes:
    """Arguments beyond ±700 count as ±700."""
    x = clip(x, 700.0)
    # With `x = k log(2) + rest` for the nearest whole `k`, `exp(x) = exp(rest) 2^k`.
    k = nearest_whole(x * (1 / math.log(2)))
    rest = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    exp_of_rest = 1.0 + (rest + rest * rest * _series(rest, _EXP))
    return exp_of_rest * power_of_two(k)


@compiled_as(log)
def _log(x: Lanes) -> Lanes:
    """NaN unless `x` is between 1e-307 and 1e307."""
    # With `x = mantissa 2^k`, `log(x) = k log(2) + 2 atanh(f)`, where `f` is small.
    k = exponent(x)
    mantissa = x * power_of_two(-k)
    f = (mantissa - 1.0) / (mantissa + 1.0)
    f2 = f * f
    f4 = f2 * f2
    f3 = f * f2
    f8 = f4 * f4
    a = _ATANH
    low = (a[0] + a[1] * f2) + (a[2] + a[3] * f2) * f4
    high = (a[4] + a[5] * f2) + (a[6] + a[7] * f2) * f4
    tail = low + (high + a[8] * f8) * f8
    # A sign bit makes `k` huge, so this also catches a negative `x`.
    is_defined = abs(k) < 1020.0
    return where(is_defined, (k * math.log(2) + 2.0 * f) + f3 * tail, math.nan)


@inline
def log1p(x: Lanes) -> Lanes:
    """`log(1 + x)`, keeping the digits of a small `x`."""
    rounded = 1.0 + x
    lost_in_rounding = x - (rounded - 1.0)
    return log(rounded) + lost_in_rounding / rounded


def expm1(x: Lanes) -> Lanes:
    return np.expm1(x)


@compiled_as(expm1)
def _expm1(x: Lanes) -> Lanes:
    """`exp(x) - 1`, keeping the digits of a small `x`."""
    small = clip(x, 0.3)
    return where(abs(x) < 0.3, small + small * small * _series(small, _EXP), exp(x) - 1.0)
