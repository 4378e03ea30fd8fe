"""The income tax functions, written straight from their definitions.

They also take complex incomes. The imaginary part of `f(x + ih)/h` is then the derivative of `f`,
exact to rounding, so the audit needs none of the solver's formulas for derivatives.
"""

import itertools
import math
from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit.stage import Stage
from workbench.olg.model.taxes.income_forms import LOSS_FLOOR, LOWEST_INCOME

STEP = 1e-30j


def statutory(stage: Stage, X: xr.Variable, Y: xr.Variable) -> tuple[Any, ...]:
    """The tax functions' average rate and two marginal rates, at incomes in currency."""
    p = stage.p
    if p.zero_taxes:
        return (xr.zeros_like(X),) * 3
    rates = _of_formula(stage, X, Y) if p.tax_func_type == "formula" else _of_form(stage, X, Y)
    if p.tax_brackets is None:
        return rates
    return tuple(rate.where(~stage.is_within(p.tax_brackets), 0.0) for rate in rates)


def fitted_change(stage: Stage, income: xr.Variable) -> tuple[Any, ...]:
    """What `tax_change` adds to each of the three rates."""
    changes: dict[str, Any] = {"etr": 0.0, "mtrx": 0.0, "mtry": 0.0}
    for fit in stage.p.tax_change:
        weights = _spline_weights(income.clip(min=0), fit["scale"], fit["step"], len(fit["etr"]))
        for rate, earlier in changes.items():
            changes[rate] = xr.where(stage.is_within(fit), _weighted(fit[rate], weights), earlier)
    return tuple(changes.values())


def _of_formula(stage: Stage, X: xr.Variable, Y: xr.Variable) -> tuple[Any, ...]:
    from workbench.olg.audit.formulas import value_of  # It imports SymPy, which takes long.

    coefficients = {name: _dated(stage, value) for name, value in stage.p.tax_coefficients.items()}
    is_sloped = X + Y > LOWEST_INCOME

    def rate(dX: complex, dY: complex) -> Any:
        incomes = {}
        for name, income, step in (("X", X, dX), ("Y", Y, dY)):
            not_zero = income.where(abs(income) >= LOWEST_INCOME, LOWEST_INCOME)
            incomes[name] = (not_zero + step).where(is_sloped, LOWEST_INCOME / 2)
        return value_of(stage.p.tax_formula or "", incomes | coefficients) + xr.zeros_like(X)

    def marginal(dX: complex, dY: complex) -> Any:
        return np.imag(rate(dX, dY) * (X + Y + STEP)) / STEP.imag

    return rate(0, 0), marginal(STEP, 0), marginal(0, STEP)


def _dated(stage: Stage, coefficient: Any) -> Any:
    if isinstance(coefficient, float):
        return coefficient
    value = np.nan
    for year, from_then in coefficient.items():
        value = xr.where(stage.is_within({"from": int(year)}), from_then, value)
    return value


def _of_form(stage: Stage, X: xr.Variable, Y: xr.Variable) -> tuple[Any, ...]:
    form = stage.p.tax_func_type
    analytical = stage.p.analytical_mtrs

    def marginal(name: str, dX: complex, dY: complex) -> Any:
        k = _listed(stage.param("etr_params" if analytical else name))
        if form == "GS":
            return _gouveia_strauss_marginal(k, X + dX, Y + dY)
        if analytical or form == "HSV":
            tax = _rate(form, k, X + dX, Y + dY) * (X + Y + STEP)
            return np.imag(tax) / STEP.imag
        return _rate(form, k, X, Y)

    average = _rate(form, _listed(stage.param("etr_params")), X, Y)
    return average, marginal("mtrx_params", STEP, 0), marginal("mtry_params", 0, STEP)


def _listed(coefficients: xr.Variable) -> list[Any]:
    return [xr.Variable(("t", "s"), k) for k in np.moveaxis(coefficients.data, -1, 0)]


def _at_least(value: Any, floor: float) -> Any:
    is_high_enough = value.real >= floor
    return value if is_high_enough.values.all() else value.where(is_high_enough, floor)


def _ratio(a: Any, b: Any, v: Any) -> Any:
    """`(a v² + b v)/(a v² + b v + 1)`. It is found in place, as the arrays are large."""
    polynomial = v * a
    polynomial += b
    polynomial *= v
    polynomial /= polynomial + 1
    return polynomial


def _rate(form: str, k: list[Any], X: Any, Y: Any) -> Any:
    if form == "DEP":
        A, B, C, D, max_x, max_y, share, min_x, min_y, shift_x, shift_y, shift = k
        in_x = _ratio(A, B, X) * (max_x - min_x) + (min_x + shift_x)
        in_y = _ratio(C, D, _at_least(Y, 0)) * (max_y - min_y) + (min_y + shift_y)
        return in_y * (in_x / in_y) ** share + shift
    income = _at_least(_kept_from_zero(X, Y) if form in ("GS", "HSV") else X + Y, LOWEST_INCOME)
    if form == "DEP_totalinc":
        A, B, highest, lowest, shift_inc, shift = k
        return (highest - lowest) * _ratio(A, B, income) + lowest + shift_inc + shift
    if form == "GS":
        phi0, phi1, phi2 = k
        return -phi0 * np.expm1(-np.log1p(phi2 * income**phi1) / phi1)
    if form == "HSV":
        lambda_, tau = k
        return 1 - lambda_ * income**-tau
    if form == "mono":
        scale, step, *levels = k
        return _weighted(levels, _spline_weights(income, scale, step, len(levels)))
    if form == "mono2D":
        return _spline_surface(k, X, _at_least(Y, 0))
    return k[0] + xr.zeros_like(income)


def _kept_from_zero(X: Any, Y: Any) -> Any:
    """Income, rounded off where a loss has taken nearly all of it."""
    if not (Y.real < 0).any():
        return X + Y
    edge = -LOSS_FLOOR * Y
    rounded = (edge + _at_least(X + Y, 0) ** 2 / edge) / 2
    return rounded.where(edge.real > _at_least(X + Y, LOWEST_INCOME).real, X + Y)


def _gouveia_strauss_marginal(k: list[Any], X: Any, Y: Any) -> Any:
    """One income has a complex step. The rate's slope is by hand: a complex `log1p` is inexact."""
    phi0, phi1, phi2 = k
    level = _at_least(_kept_from_zero(X, Y), LOWEST_INCOME)
    q = phi2 * level.real**phi1
    slope = phi0 * np.exp(-(1 / phi1 + 1) * np.log1p(q)) * q / level.real
    return _rate("GS", k, X.real, Y.real) + (X + Y).real * slope * level.imag / STEP.imag


def _weighted(values: list[Any], weights: list[Any]) -> Any:
    return sum(value * weight for value, weight in zip(values, weights, strict=True))


def _smooth_step(z: Any) -> Any:
    """A cubic spline that rises from 0 at `z = 0` to 1 at `z = 3`."""
    cubes = _at_least(z, 0) ** 3 - 3 * _at_least(z - 1, 0) ** 3 + 3 * _at_least(z - 2, 0) ** 3
    return (cubes / 6).where(z.real < 3, 1.0)


def _spline_weights(income: Any, scale: Any, step: Any, count: int) -> list[Any]:
    """Each level's weight, as the difference of two smooth steps."""
    position = np.log(1 + income / scale) / step
    steps = [1.0, *(_smooth_step(position - level + 3) for level in range(1, count)), 0.0]
    return [first - second for first, second in itertools.pairwise(steps)]


def _spline_surface(k: list[Any], X: Any, Y: Any) -> Any:
    scale_x, step_x, scale_y, step_y, *levels = k
    count = math.isqrt(len(levels))
    in_y = _spline_weights(Y, scale_y, step_y, count)
    rows = [_weighted(levels[row * count : (row + 1) * count], in_y) for row in range(count)]
    return _weighted(rows, _spline_weights(X, scale_x, step_x, count))
