"""The functional forms of the income tax, with the derivatives that Newton's method needs.

Each form is written once, as an average rate on incomes in currency. Functions take lanes in
compiled code, or numpy arrays with the coefficients `k` along the first axis. The forms are those
of DeBacker, Evans and Phillips (2019), Gouveia and Strauss (1994) and Heathcote, Storesletten and
Violante (2017), and two monotone splines.
"""

from typing import Literal, NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import inline, subroutine
from workbench.numerics.elementary import exp, expm1, log, log1p
from workbench.numerics.lanes import Lanes, maximum, where
from workbench.numerics.splines import Curve, bump, flat, log_position, plus

TaxForm = Literal["DEP", "DEP_totalinc", "GS", "HSV", "linear", "mono", "mono2D"]

LEVELS_1D = 12
LEVELS_2D = 7
"""How many levels a spline has along each income."""
COEFFICIENTS = {
    "DEP": tuple("A B C D max_x max_y share min_x min_y shift_x shift_y shift".split()),
    "DEP_totalinc": ("A", "B", "max", "min", "shift_inc", "shift"),
    "GS": ("phi0", "phi1", "phi2"),
    "HSV": ("lambda", "tau"),
    "linear": ("rate",),
    "mono": ("scale", "step", *(f"level_{a}" for a in range(LEVELS_1D))),
    "mono2D": (
        *("scale_x", "step_x", "scale_y", "step_y"),
        *(f"level_{a}_{b}" for a in range(LEVELS_2D) for b in range(LEVELS_2D)),
    ),
}
FORMS = {name: code for code, name in enumerate(COEFFICIENTS)}
"""Compiled code knows a form by its number."""
DEP, DEP_TOTALINC, GS, HSV, LINEAR, MONO, MONO_2D = FORMS.values()
LOWEST_INCOME = 1e-6
"""In currency. Below it, a function of total income keeps the rate it has there."""
LOSS_FLOOR = 0.1
"""Once income is below this share of a loss on wealth, the rates of GS and HSV level off."""


class Surface(NamedTuple):
    """An average rate, with two derivatives in labor income `x` and capital income `y`."""

    rate: Lanes
    x: Lanes
    y: Lanes
    xx: Lanes
    xy: Lanes
    yy: Lanes


class Rate(NamedTuple):
    """A rate and its first derivatives."""

    rate: Lanes
    x: Lanes
    y: Lanes


@inline
def _rise(a: float, b: float, low: float, high: float, income: Lanes) -> Curve:
    """`low + (high - low) q/(q + 1)` with `q = a income² + b income`. It is flat below zero."""
    span = where(income >= 0.0, high - low, 0.0)
    income = maximum(income, 0.0)
    q = (a * income + b) * income
    q_slope = 2.0 * a * income + b
    rest = 1.0 / (q + 1.0)
    return Curve(
        value=low + span * q * rest,
        slope=span * q_slope * rest * rest,
        curvature=span * 2.0 * (a - q_slope * q_slope * rest) * rest * rest,
    )


@inline
def _dep(k: Array, X: Lanes, Y: Lanes) -> Surface:
    """`u^share v^(1 - share) + shift`, where `u` rises with `X` and `v` with `Y`."""
    A, B, C, D, max_x, max_y, share, min_x, min_y, shift_x, shift_y, shift = k
    u = _rise(A, B, min_x + shift_x, max_x + shift_x, X)
    v = _rise(C, D, min_y + shift_y, max_y + shift_y, Y)
    over_u = 1.0 / u.value
    over_v = 1.0 / v.value
    level = v.value * exp(share * log(u.value * over_v))

    # The derivatives of a product of powers follow from those of its factors' logs.
    log_u_slope = u.slope * over_u
    log_v_slope = v.slope * over_v
    rest = 1.0 - share
    in_x = share * level * log_u_slope
    return Surface(
        rate=level + shift,
        x=in_x,
        y=rest * level * log_v_slope,
        xx=share * level * (u.curvature * over_u - rest * log_u_slope * log_u_slope),
        xy=rest * in_x * log_v_slope,
        yy=rest * level * (v.curvature * over_v - share * log_v_slope * log_v_slope),
    )


@inline
def _dep_total_income(k: Array, income: Lanes) -> Curve:
    A, B, highest, lowest, shift_inc, shift = k
    return _rise(A, B, lowest + shift_inc + shift, highest + shift_inc + shift, income)


@inline
def _gouveia_strauss(k: Array, income: Lanes) -> Curve:
    """`phi0 (1 - (1 + q)^(-1/phi1))` with `q = phi2 income^phi1`."""
    phi0, phi1, phi2 = k
    q = phi2 * exp(phi1 * log(income))
    # Fits can have a huge phi0 and a tiny phi2, so a small `q` must keep its digits.
    taken = -expm1(log1p(q) * (-1.0 / phi1))
    weight = q / (1.0 + q)
    over_income = 1.0 / income
    slope = phi0 * (1.0 - taken) * weight * over_income
    slope_elasticity = phi1 * (1.0 - weight) - weight - 1.0
    return Curve(phi0 * taken, slope, slope * over_income * slope_elasticity)


@inline
def _hsv(k: Array, income: Lanes) -> Curve:
    """`1 - lambda income^-tau`."""
    lambda_, tau = k
    kept = lambda_ * exp(-tau * log(income))
    over_income = 1.0 / income
    slope = tau * kept * over_income
    return Curve(1.0 - kept, slope, -(tau + 1.0) * slope * over_income)


@inline
def _with_losses(form: int, k: Array, X: Lanes, Y: Lanes) -> Surface:
    """GS and HSV can be infinitely steep at zero income, to which a loss can bring anyone's.

    So below `edge` the rate is taken at `edge (1 + q²)/2`, with `q = income/edge` or 0. That meets
    income smoothly, and stays positive.
    """
    income = X + Y
    edge = LOSS_FLOOR * maximum(-Y, 0.0)
    is_floored = edge > maximum(income, LOWEST_INCOME)
    over_edge = 1.0 / maximum(edge, LOWEST_INCOME)
    q = where(is_floored, maximum(income, 0.0) * over_edge, 1.0)
    level = where(is_floored, 0.5 * edge * (1.0 + q * q), income)
    positive = maximum(level, LOWEST_INCOME)
    rate = _levelled(_hsv(k, positive) if form == HSV else _gouveia_strauss(k, positive), level)

    # The chain rule. More capital income also lowers the edge.
    level_y = q - 0.5 * LOSS_FLOOR * (1.0 - q * q)
    bend = rate.slope * where(is_floored, where(income > 0.0, over_edge, 0.0), 0.0)
    with_edge = 1.0 + LOSS_FLOOR * q
    return Surface(
        rate=rate.value,
        x=rate.slope * q,
        y=rate.slope * level_y,
        xx=rate.curvature * q * q + bend,
        xy=rate.curvature * q * level_y + bend * with_edge,
        yy=rate.curvature * level_y * level_y + bend * with_edge * with_edge,
    )


@inline
def _levelled(rate: Curve, income: Lanes) -> Curve:
    """Flat below the lowest income."""
    is_sloped = income > LOWEST_INCOME
    slope = where(is_sloped, rate.slope, 0.0)
    return Curve(rate.value, slope, where(is_sloped, rate.curvature, 0.0))


@subroutine
def spline_in_income(k: Array, income: Lanes) -> Curve:
    """A cubic B-spline in `log(1 + income/scale)`.

    It is built as the last level plus differences from it, so that level holds for higher incomes.
    """
    position = log_position(income, scale=k[0], step=k[1])
    levels = k[2:]
    last = levels[-1]
    rate = flat(last, like=income)
    for knot in range(len(levels) - 1):
        rate = plus(rate, levels[knot] - last, bump(position, knot))
    return rate


@inline
def _along_capital_income(levels: Array, bumps: tuple[Curve, ...], like: Lanes) -> Curve:
    last = levels[-1]
    level = flat(last, like)
    for knot in range(len(levels) - 1):
        level = plus(level, levels[knot] - last, bumps[knot])
    return level


@subroutine
def _mono_2d(k: Array, X: Lanes, Y: Lanes) -> Surface:
    """The same in labor income, with each level itself a spline in capital income."""
    in_x = log_position(X, scale=k[0], step=k[1])
    in_y = log_position(Y, scale=k[2], step=k[3])
    levels = k[4:]
    # Compiled code cannot build a tuple in a loop.
    bumps = bump(in_y, 0), bump(in_y, 1), bump(in_y, 2), bump(in_y, 3), bump(in_y, 4), bump(in_y, 5)
    income = X + Y

    # `rate` and its derivative in `X` are curves in `Y`, which gives the cross derivative.
    last = _along_capital_income(levels[-LEVELS_2D:], bumps, income)
    rate = last
    rate_x = flat(0.0, income)
    rate_xx = rate_x.value
    for knot in range(len(levels) // LEVELS_2D - 1):
        start = knot * LEVELS_2D
        level = _along_capital_income(levels[start : start + LEVELS_2D], bumps, income)
        difference = plus(level, -1.0, last)
        weight = bump(in_x, knot)
        rate = plus(rate, weight.value, difference)
        rate_x = plus(rate_x, weight.slope, difference)
        rate_xx = rate_xx + weight.curvature * difference.value
    return Surface(rate.value, rate_x.value, rate.slope, rate_xx, rate_x.slope, rate.curvature)


@subroutine
def average_rate(form: int, k: Array, X: Lanes, Y: Lanes) -> Surface:
    """The average rate with coefficients `k`, at labor income `X` and capital income `Y`."""
    if form == DEP:
        return _dep(k, X, Y)
    if form == MONO_2D:
        return _mono_2d(k, X, Y)
    if form in (GS, HSV):
        return _with_losses(form, k, X, Y)

    # The other forms depend on total income alone.
    income = maximum(X + Y, LOWEST_INCOME)
    if form == DEP_TOTALINC:
        rate = _dep_total_income(k, income)
    elif form == MONO:
        rate = spline_in_income(k, income)
    else:
        rate = flat(k[0], like=income)
    value, slope, curvature = _levelled(rate, income)
    return Surface(value, slope, slope, curvature, curvature, curvature)


@inline
def _on_labor(average: Surface, income: Lanes) -> Rate:
    """The derivative of `average rate · income` in labor income."""
    return Rate(
        rate=average.rate + income * average.x,
        x=2.0 * average.x + income * average.xx,
        y=average.x + average.y + income * average.xy,
    )


@inline
def _on_capital(average: Surface, income: Lanes) -> Rate:
    """The derivative of `average rate · income` in capital income."""
    return Rate(
        rate=average.rate + income * average.y,
        x=average.x + average.y + income * average.xy,
        y=2.0 * average.y + income * average.yy,
    )


@inline
def _as_rate(surface: Surface) -> Rate:
    return Rate(surface.rate, surface.x, surface.y)


@inline
def analytical_rates(average: Surface, income: Lanes) -> tuple[Rate, Rate, Rate]:
    """The average rate, and the slopes of the tax that it gives in labor and in capital income."""
    return _as_rate(average), _on_labor(average, income), _on_capital(average, income)


@inline
def statutory_rates(
    form: int, analytical: bool, coefficients: tuple[Array, Array, Array], X: Lanes, Y: Lanes
) -> tuple[Rate, Rate, Rate]:
    """The average rate, and the marginal rates on labor and on capital income.

    If `analytical`, the marginal rates are the slopes of the tax that the average rate gives.
    Otherwise each has its own coefficients. For GS and HSV it is then the slope of the tax at those
    coefficients, and for the other forms it has the same form as the average rate.
    """
    income = X + Y
    average = average_rate(form, coefficients[0], X, Y)
    if analytical:
        return analytical_rates(average, income)
    for_labor = average_rate(form, coefficients[1], X, Y)
    for_capital = average_rate(form, coefficients[2], X, Y)
    if form in (GS, HSV):
        return _as_rate(average), _on_labor(for_labor, income), _on_capital(for_capital, income)
    return _as_rate(average), _as_rate(for_labor), _as_rate(for_capital)


def rate_of(form: str, marginal: bool, k: Array, X: Array, Y: Array) -> Array:
    """One of the three rates from its own coefficients `k[..., k]`, on numpy arrays."""
    surface = average_rate(FORMS[form], np.moveaxis(k, -1, 0), X, Y)
    if marginal and FORMS[form] in (GS, HSV):
        return _on_labor(surface, X + Y).rate
    return surface.rate


def requirements(form: str, coefficients: Array) -> dict[str, Array]:
    """What makes a form defined at every income, in words, and where `coefficients` meet it."""
    k = dict(zip(COEFFICIENTS[form], np.moveaxis(coefficients, -1, 0), strict=True))
    rules = {f"{name} >= 0": k[name] >= 0 for name in ("A", "B", "C", "D", "phi2") if name in k}
    if form == "DEP":
        rules["0 <= share <= 1"] = (k["share"] >= 0) & (k["share"] <= 1)
        for end in ("min_x", "max_x", "min_y", "max_y"):
            shift = f"shift_{end[-1]}"
            rules[f"{end} + {shift} > 0"] = k[end] + k[shift] > 0
    elif form == "GS":
        rules["phi1 > 0"] = k["phi1"] > 0
    elif form == "HSV":
        rules["lambda > 0"] = k["lambda"] > 0
        rules["tau < 1"] = k["tau"] < 1
    elif form in ("mono", "mono2D"):
        rules |= _spline_requirements(k, columns=LEVELS_2D if form == "mono2D" else 1)
    elif form == "linear":
        rules["-1 < rate < 1 (for 20%, write 0.2)"] = np.abs(k["rate"]) < 1
    return rules


def _spline_requirements(k: dict[str, Array], columns: int) -> dict[str, Array]:
    rules = {f"{name} > 0": value > 0 for name, value in k.items() if not name.startswith("level")}
    levels = np.array([value for name, value in k.items() if name.startswith("level")])
    levels = levels.reshape(-1, columns, *levels.shape[1:])
    rises_with_x = (np.diff(levels, axis=0) >= 0).all(axis=(0, 1))
    rises_with_y = (np.diff(levels, axis=1) >= 0).all(axis=(0, 1))
    below_one = levels[-1, -1] < 1
    rules["levels below 1 that never fall as income rises"] = (
        rises_with_x & rises_with_y & below_one
    )
    return rules
