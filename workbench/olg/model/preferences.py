"""What households like. To change the utility function, change this file and the audit's copy.

A period's utility from consumption `c`, hours `n` and savings `b'`, which become a bequest if the
household dies, is

    u(c) + chi_n b_ellipse (1 - (n/ltilde)^upsilon)^(1/upsilon) + chi_b rho u(exp(g_y) b')

with `u(c) = (c^(1 - sigma) - 1)/(1 - sigma)`. Next period's counts `beta (1 - rho)` as much.

The solver works with `v = log c` and `z = logit((n/ltilde)^upsilon)`. No `v` or `z` is out of
bounds, and in them the logs of both marginal utilities are straight lines. Functions marked
`@inline` are compiled into the solver. From Python they take numpy arrays.
"""

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import inline
from workbench.numerics.elementary import exp, expm1, log
from workbench.numerics.lane_tables import Cell, every_cell, read, row
from workbench.numerics.lanes import Lanes, maximum, where
from workbench.numerics.roots import bisected
from workbench.olg.model.declaring import NOT_NEGATIVE, POSITIVE, households
from workbench.olg.model.periods import period_years, productivity_growth
from workbench.olg.model.timeline import Timeline
from workbench.runs.parameters import Declared

if TYPE_CHECKING:
    from workbench.olg.parameters.declaration import Declaration

_IDLE_SHARE = np.exp(-32.0)
"""The share of time that stands for not working."""
USUAL_SHARE = 0.4
"""The share of time worked in a first guess at a life."""


class PreferenceParameters(Declared):
    sigma: float = households(
        "Risk aversion",
        "The inverse of the elasticity of intertemporal substitution.",
        "(0, 20]",
        ogcore_range=(1, 2),
    )
    frisch: float = households(
        "Frisch elasticity",
        "The labor supply elasticity that the ellipse is fitted to.",
        "[0.05, 5]",
        ogcore_range=(0.2, 0.62),
    )
    beta_annual: Array = households(
        "Discount factor",
        "The weight on next year's utility.",
        "(0, 1.1]",
        "j",
        ogcore_range=(0, 0.9999),
    )
    chi_b: Array = households(
        "Bequest motive",
        "The utility weight on bequests.",
        NOT_NEGATIVE,
        "j",
        ogcore_range=(0, 10000),
    )
    chi_n: Array = households(
        "Disutility of work",
        "The utility weight on leisure at each age.",
        POSITIVE,
        "ts",
        ogcore_range=(0, 10000),
    )
    ltilde: float = households(
        "Time endowment",
        "The most that a household can work in a period.",
        "(0, 100]",
        ogcore_range=(0.01, 5),
    )


class Tastes(NamedTuple):
    """Preferences as compiled code reads them. Arrays are over [t, s, j]."""

    sigma: float
    g_y: float
    log_growth_discount: float
    """The log of how far a period's growth in consumption lowers its marginal utility."""
    ltilde: float
    b_ellipse: float
    upsilon: float
    idle_z: float
    """The `z` that stands for not working."""
    usual_z: float
    beta: Array
    chi_b: Array
    chi_n: Array
    rho: Array


def tastes_of(p: "Declaration", time: Timeline, mortality: Array) -> Tastes:
    b_ellipse, upsilon = ellipse(p.frisch, p.ltilde)
    beta = p.beta_annual ** period_years(p)

    def z_for(share: float) -> float:
        return float(-np.log(share**-upsilon - 1))

    return Tastes(
        sigma=p.sigma,
        g_y=productivity_growth(p),
        log_growth_discount=-p.sigma * productivity_growth(p),
        ltilde=p.ltilde,
        b_ellipse=b_ellipse,
        upsilon=upsilon,
        # For so small a share the logit is the log, and the power could overflow.
        idle_z=float(upsilon * np.log(_IDLE_SHARE)),
        usual_z=z_for(USUAL_SHARE),
        beta=time.ahead(beta[None, None]),
        chi_b=time.ahead(p.chi_b[None, None]),
        chi_n=time.ahead(p.chi_n[:, :, None]),
        rho=time.ahead(mortality),
    )


@functools.cache
def ellipse(frisch: float, ltilde: float) -> tuple[float, float]:
    """The `b_ellipse` and `upsilon` that come closest to a constant Frisch elasticity.

    The marginal disutilities are matched by least squares on 101 even points from 0.01 to 0.8
    (Evans and Phillips, 2017), or to 0.8 of a smaller endowment.
    """
    share = np.linspace(0.01, 0.8, 101)
    if ltilde > 0.8:
        share = share / ltilde
    target = share ** (1 / frisch)

    def fit(upsilon: float) -> tuple[float, float]:
        """The best scale at this `upsilon`, and the squared error's slope in it, up to a factor."""
        powered = share**upsilon
        z = np.log(powered / (1 - powered))
        z_slope = np.log(share) / (1 - powered)
        bend = 1 - 1 / upsilon
        shape = np.exp(bend * z)
        shape_slope = shape * (z / upsilon**2 + bend * z_slope)
        scale = (shape @ target) / (shape @ shape)
        errors = scale * shape - target
        return scale, errors @ shape_slope / np.linalg.norm(shape_slope)

    upsilon = bisected(lambda value: fit(value)[1], 1 + 1e-6, 2 + 1 / frisch)
    return float(fit(upsilon)[0]), upsilon


# Marginal utilities, which give households' choices.


class MarginalUtility(NamedTuple):
    value: Lanes
    elasticity: Lanes
    """The derivative of its log in the log of consumption."""


class MarginalDisutility(NamedTuple):
    """The marginal disutility of work is `scale · exp(log_shape)`."""

    scale: float
    log_shape: Lanes
    slope: Lanes
    """The derivative of `log_shape` in `z`."""


@inline
def marginal_utility(tastes: Tastes, v: Lanes) -> MarginalUtility:
    """`u'(c) = c^-sigma`, at `v = log c`."""
    return MarginalUtility(exp(-tastes.sigma * v), -tastes.sigma)


@inline
def hours(tastes: Tastes, z: Lanes) -> tuple[Lanes, Lanes]:
    """`n = ltilde (1 + exp(-z))^(-1/upsilon)`, and its derivative in `z`."""
    odds = exp(-z)
    n = tastes.ltilde * exp(log(1.0 + odds) * (-1.0 / tastes.upsilon))
    n_z = n * odds / ((1.0 + odds) * tastes.upsilon)
    return n, n_z


def z_of(tastes: Tastes, n: Array) -> Array:
    """The reverse of `hours`."""
    log_q = tastes.upsilon * np.log(n / tastes.ltilde)
    return log_q - np.log(-np.expm1(log_q))


@inline
def marginal_disutility(tastes: Tastes, cell: Cell, z: Lanes) -> MarginalDisutility:
    """The utility that an hour of work costs.

    With `q = (n/ltilde)^upsilon`, the ellipse's slope is `(q/(1 - q))^(1 - 1/upsilon)` times
    `b_ellipse/ltilde`, and `q/(1 - q)` is `exp(z)`.
    """
    chi_n = row(tastes.chi_n, cell)[0]
    bend = 1.0 - 1.0 / tastes.upsilon
    return MarginalDisutility(chi_n * tastes.b_ellipse / tastes.ltilde, bend * z, bend)


@inline
def bequest_weight(tastes: Tastes, cell: Cell) -> Lanes:
    """`chi_b rho`. Where it is positive, so are savings."""
    return read(tastes.chi_b, cell) * read(tastes.rho, cell)


@inline
def marginal_bequest_utility(tastes: Tastes, cell: Cell, saved: Lanes) -> tuple[Lanes, Lanes]:
    """`chi_b rho b'^-sigma`, and its derivative in savings `b'`."""
    weight = bequest_weight(tastes, cell)
    bequest = maximum(saved, 1e-30)  # Those with no bequest motive may borrow.
    value = where(weight > 0.0, weight * exp(-tastes.sigma * log(bequest)), 0.0)
    return value, -tastes.sigma * value / bequest


@inline
def patience(tastes: Tastes, cell: Cell) -> Lanes:
    """`beta (1 - rho)`: the weight of the next age, which a household may not live to see."""
    return read(tastes.beta, cell) * (1.0 - read(tastes.rho, cell))


# Levels of utility, which give welfare.


class Prospects(NamedTuple):
    """The utility of a period or of the rest of a life, and what it has riding on consumption.

    Since `u(k c) - u(c) = c^(1 - sigma) u(k)`, multiplying all consumption by `k` adds
    `stake · u(k)` to utility. Multiplying the bequest too adds `bequest_stake · u(k)` more.
    """

    utility: Lanes
    stake: Lanes
    bequest_stake: Lanes


@inline
def u(sigma: float, c: Lanes) -> Lanes:
    if sigma == 1.0:
        return log(c)
    return expm1((1.0 - sigma) * log(c)) * (1.0 / (1.0 - sigma))


@inline
def of_one_period(tastes: Tastes, cell: Cell, c: Lanes, n: Lanes, saved: Lanes) -> Prospects:
    power = 1.0 - tastes.sigma
    motive = bequest_weight(tastes, cell)
    bequest = where(motive > 0.0, saved * math.exp(tastes.g_y), 1.0)
    of_consumption = u(tastes.sigma, c)
    of_bequest = u(tastes.sigma, bequest)

    # The floors keep the logs defined for those who never work, or always do.
    busy = exp(tastes.upsilon * log(maximum(n / tastes.ltilde, 1e-300)))
    free = exp(log(maximum(1.0 - busy, 1e-300)) * (1.0 / tastes.upsilon))
    of_leisure = row(tastes.chi_n, cell)[0] * tastes.b_ellipse * free
    return Prospects(
        utility=of_consumption + of_leisure + motive * of_bequest,
        stake=1.0 + power * of_consumption,
        bequest_stake=motive * (1.0 + power * of_bequest),
    )


@inline
def weight_of_next_age(tastes: Tastes, cell: Cell) -> Lanes:
    """What the next age's detrended utility counts for in this age's."""
    return patience(tastes, cell) * math.exp((1.0 - tastes.sigma) * tastes.g_y)


def lifetime_weights(tastes: Tastes, time: Timeline) -> Array:
    """Over [cohort, s, j]: the weight of each age's detrended utility in a whole life's."""
    cells = every_cell((len(tastes.rho), time.S, tastes.beta.shape[2]))
    # Ages lived before the path are not discounted.
    to_next_age = time.by_cohort(weight_of_next_age(tastes, cells), 1.0)
    first_age = np.ones_like(to_next_age[:, :1])
    return np.cumprod(np.concatenate((first_age, to_next_age[:, :-1]), axis=1), axis=1)


class Futures(NamedTuple):
    """The prospects of everyone on a timeline, as they stand when each is first seen."""

    entering: Prospects
    """[t, j]: of those who start their lives in each period."""
    living: Prospects
    """[s, j, z, point]: of those alive in period 0. The last two axes matter only with risk."""


def sure_futures(tastes: Tastes, time: Timeline, c: Array, n: Array, b_sp1: Array) -> Futures:
    """From choices over [t, s, j] that are known in advance."""
    by_period = of_one_period(tastes, every_cell(c.shape), c, n, b_sp1)
    weights = lifetime_weights(tastes, time)
    by_cohort = [(weights * time.by_cohort(part, 0.0)).sum(axis=1) for part in by_period]
    youngest = -time.births.start
    return Futures(
        entering=Prospects(*(part[youngest:] for part in by_cohort)),
        living=Prospects(*(part[youngest::-1, :, None, None] for part in by_cohort)),
    )


def consumption_equivalent(sigma: float, gain: Array, stake: Array) -> Array:
    """The relative change in consumption that brings this `gain` in utility."""
    # This undoes `u`.
    curvature = 1 - sigma
    if curvature == 0:
        return np.expm1(gain / stake)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.expm1(np.log1p(curvature * gain / stake) / curvature)


def for_longer_periods(p: PreferenceParameters, chi_b: Array, k: float) -> dict[str, Array]:
    """The same tastes when a period is `k` times as long, so that wealth counts fewer periods."""
    return {"chi_b": chi_b * k**-p.sigma}
