"""Moving the mean of a Markov chain's next value, by changing only its probabilities."""

import numpy as np
import scipy
from scipy.optimize import brentq

from workbench.numerics.arrays import Array

_HALVINGS = 64
_STRONGEST_TILT = 1e12
"""For values whose range is 1. It leaves all of a row's probability on its highest value."""


def innovation_sd(transition: Array, values: Array, shares: Array) -> float:
    """The root mean square of the surprise in `values`, which are over [to] or [from, to]."""
    values = np.where(transition > 0, values, 0)  # What cannot happen may be NaN.
    surprises = values - (transition * values).sum(axis=1, keepdims=True)
    return float(np.sqrt(shares @ (transition * surprises**2).sum(axis=1)))


def headroom(transition: Array, values: Array) -> Array:
    """From each state, how far the highest value that can come next is above the expected one."""
    highest = np.where(transition > 0, values, -np.inf).max(axis=1)
    return (highest - transition @ values).clip(min=0)


def raised(transition: Array, values: Array, shares: Array, rise: float) -> Array:
    """Probabilities under which the next value is higher by `rise`, on average over `shares`.

    Every row's mean rises by the same amount, except in rows that have too little `headroom`. Each
    row is tilted exponentially, which is the change of least relative entropy, and which is what
    moving its mean does to a normal distribution.
    """
    # With a range of 1, the tolerances and the strongest tilt suit any units.
    spread = np.ptp(values)
    values = (values - values.max()) / spread
    rise /= spread
    room = headroom(transition, values)

    def shortfall(common_rise: float) -> float:
        return rise - shares @ np.minimum(common_rise, room)

    common_rise = room.max()
    if shortfall(common_rise) < 0:
        common_rise = brentq(shortfall, 0, common_rise, xtol=1e-16)
    targets = transition @ values + np.minimum(common_rise, room)

    # Bisection for all rows at once, on a scale that is fine for small tilts and spans huge ones.
    with np.errstate(divide="ignore"):
        logs = np.log(transition)
    low = np.zeros(len(transition))
    high = np.full(len(transition), np.arcsinh(_STRONGEST_TILT))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        tilted = scipy.special.softmax(logs + np.sinh(middle)[:, None] * values, axis=1)
        is_short = tilted @ values < targets
        low = np.where(is_short, middle, low)
        high = np.where(is_short, high, middle)
    return tilted
