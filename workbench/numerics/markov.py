"""Finite Markov chains that stand in for `s' = rho s + sigma ε`, with standard normal `ε`."""

import numpy as np
import scipy

from workbench.numerics.arrays import Array

Chain = tuple[Array, Array]
"""The states, and the probabilities of moving between them over [from, to]."""


def tauchen(rho: float, sigma: float, n: int, width: float) -> Chain:
    """Even states out to `width` unconditional standard deviations (Tauchen, 1986)."""
    states = np.linspace(-1, 1, n) * width * sigma / np.sqrt(1 - rho**2)
    midpoints = (states[1:] + states[:-1]) / 2
    edges = np.concatenate(([-np.inf], midpoints, [np.inf]))
    # Over [from, edge]: the `ε` that leads exactly to that edge between two states.
    shocks = (edges - rho * states[:, None]) / sigma
    # Each probability comes from its own tail, so that small ones keep their digits.
    from_upper_tail = -np.diff(scipy.special.ndtr(-shocks))
    from_lower_tail = np.diff(scipy.special.ndtr(shocks))
    return states, np.where(shocks[:, :-1] > 0, from_upper_tail, from_lower_tail)


def tauchen_hussey(rho: float, sigma: float, n: int) -> Chain:
    """Gauss-Hermite nodes of the innovation (Tauchen and Hussey, 1991)."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(n)
    # The weights are for a mean of zero. Moving the mean to `rho s` multiplies the density at `s'`
    # by `exp(rho s s')`, and by a factor that is the same for the whole row.
    odds = weights * np.exp(rho * nodes[:, None] * nodes)
    return sigma * nodes, odds / odds.sum(axis=1, keepdims=True)


def rouwenhorst(rho: float, sigma: float, n: int) -> Chain:
    """The number of `n - 1` two-state chains that are up (Rouwenhorst, 1995).

    The variance and the autocorrelation are exact.
    """
    stay = (1 + rho) / 2
    # The chances that one of the small chains is next down and next up.
    if_up = [1 - stay, stay]
    if_down = [stay, 1 - stay]
    rows = []
    for number_up in range(n):
        # The distribution of a sum is the convolution of its terms' distributions.
        row = np.ones(1)
        for chain in range(n - 1):
            row = np.convolve(row, if_up if chain < number_up else if_down)
        rows.append(row)
    states = np.linspace(-1, 1, n) * sigma * np.sqrt((n - 1) / (1 - rho**2))
    return states, np.array(rows)


def stationary(matrix: Array) -> Array | None:
    """The stationary distribution, or `None` if there is more than one."""
    n = len(matrix)
    # The first `n` equations say that no share changes, and the last that they sum to one.
    system = np.vstack((matrix.T - np.eye(n), np.ones(n)))
    right_side = np.append(np.zeros(n), 1.0)
    shares, _, rank, _ = np.linalg.lstsq(system, right_side, rcond=1e-13)
    if rank != n:
        return None
    shares = shares.clip(min=0)
    return shares / shares.sum()


def simulate(matrix: Array, first: Array, periods: int, rng: np.random.Generator) -> Array:
    """State numbers over [period, path], from `first` on."""
    thresholds = np.cumsum(matrix, axis=1)[:, :-1]
    paths = np.empty((periods, len(first)), dtype=np.int16)
    paths[0] = first
    for t in range(1, periods):
        # The next state is the number of thresholds that a uniform draw exceeds.
        draws = rng.random(len(first))
        paths[t] = (draws[:, None] > thresholds[paths[t - 1]]).sum(axis=1)
    return paths
