"""Finite Markov chains that stand in for the vector autoregression `s' = rho s + ε`.

The innovation `ε` is normal with a given covariance. A chain's states are over [state, variable].
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
import scipy
from scipy.linalg import solve_discrete_lyapunov
from scipy.optimize import linear_sum_assignment
from scipy.stats import binom

from workbench.numerics import markov
from workbench.numerics.arrays import Array
from workbench.numerics.markov import Chain

_ACCURACY = 1e-11
_MOST_STEPS = 60
_STEP_LENGTHS = 0.5 ** np.arange(20)
_TIE_BREAK = 1e-9


def independent(chains: Sequence[Chain]) -> Chain:
    """Independent chains as one, in which the first changes slowest."""
    tables = [states.reshape(len(states), -1) for states, _ in chains]
    states = np.array([np.concatenate(rows) for rows in itertools.product(*tables)])
    transition = functools.reduce(np.kron, [matrix for _, matrix in chains])
    return states, transition


def monomial(root: Array) -> Chain:
    """Two nodes for each innovation, with the covariance `root @ root.T` (Stroud, 1971).

    They integrate every polynomial up to the third degree exactly.
    """
    count = len(root)
    nodes = np.sqrt(count) * np.kron(root.T, [[-1], [1]])
    return nodes, np.full((2 * count, 2 * count), 1 / (2 * count))


def tauchen_hussey(rho: Array, covariance: Array, points: Sequence[int]) -> Chain:
    """Gauss-Hermite nodes of the innovation (Tauchen and Hussey, 1991)."""
    root = np.linalg.cholesky(covariance)
    nodes, weights = independent([markov.tauchen_hussey(0, 1, count) for count in points])
    # In these units the innovations are independent standard normals.
    means = nodes @ np.linalg.solve(root, rho @ root).T
    return nodes @ root.T, _tilted(weights, means @ nodes.T)


def rouwenhorst(rho: Array, covariance: Array, points: Sequence[int]) -> Chain | None:
    """A chain with exactly the process's covariance and first-order autocovariance.

    It starts from one of Rouwenhorst's chains for each of some uncorrelated combinations of the
    variables. Those leave out only that one combination may lead another. So their probabilities
    are then changed, by as little relative entropy as will bring that in. The answer is `None` if
    no probabilities on so few points can.
    """
    loadings = _uncorrelated_combinations(rho, covariance)
    persistence = np.linalg.solve(loadings, rho @ loadings)

    chains = []
    shares = np.ones(1)
    for own, count in zip(np.diag(persistence), points, strict=True):
        chains.append(markov.rouwenhorst(own, np.sqrt(1 - own**2), count))
        shares = np.kron(shares, binom.pmf(np.arange(count), count - 1, 0.5))
    states, untilted = independent(chains)

    transition = _Matching(states, shares, untilted, persistence).solved()
    if transition is None:
        return None
    return states @ loadings.T, transition


def _uncorrelated_combinations(rho: Array, covariance: Array) -> Array:
    """The matrix `L` in `s = L x`, where the entries of `x` are uncorrelated, with variance 1.

    Of all such matrices, it is the one for which the persistence of `x` is diagonal but for an
    antisymmetric part.
    """
    root = np.linalg.cholesky(solve_discrete_lyapunov(rho, covariance))
    persistence = np.linalg.solve(root, rho @ root)
    # Between equally persistent combinations, rounding errors would otherwise choose the rotation.
    tie_break = np.diag(_TIE_BREAK * np.arange(len(rho)))
    _, rotation = np.linalg.eigh((persistence + persistence.T) / 2 + tie_break)

    # Each combination takes the place and the sign of the variable that it is most like.
    _, order = linear_sum_assignment(np.abs(rotation), maximize=True)
    rotation = rotation[:, order]
    return root @ (rotation * np.where(np.diag(rotation) < 0, -1, 1))


def _tilted(transition: Array, exponents: Array) -> Array:
    """Probabilities in proportion to `transition * exp(exponents)`."""
    with np.errstate(divide="ignore"):
        return scipy.special.softmax(np.log(transition) + exponents, axis=1)


class _Matching:
    """Finds the nearest probabilities with the stationary `shares` and this `autocovariance`.

    They are in proportion to `untilted[i, j] * exp(pull[j] + states[j] @ link @ states[i])`. The
    multipliers `pull` and `link` are found together, as one vector, by Newton's method.
    """

    def __init__(
        self, states: Array, shares: Array, untilted: Array, autocovariance: Array
    ) -> None:
        self.states = states
        self.shares = shares
        self.untilted = untilted
        self.autocovariance = autocovariance

    def solved(self) -> Array | None:
        multipliers = np.zeros(len(self.shares) + self.autocovariance.size)
        transition = self.untilted
        for _ in range(_MOST_STEPS):
            misses = self._misses(transition)
            if np.abs(misses).max() <= _ACCURACY:
                return transition
            # Adding a constant to `pull` changes nothing, so the Jacobian is singular.
            jacobian = self._jacobian(transition) + 1e-14 * np.eye(len(misses))
            step = np.linalg.solve(jacobian, -misses)
            for length in _STEP_LENGTHS:
                transition = self._transition(multipliers + length * step)
                if np.linalg.norm(self._misses(transition)) < np.linalg.norm(misses):
                    break
            else:
                return None
            multipliers += length * step
        return None

    def _transition(self, multipliers: Array) -> Array:
        pull, link = np.split(multipliers, [len(self.shares)])
        link = link.reshape(self.autocovariance.shape)
        return _tilted(self.untilted, pull + self.states @ link.T @ self.states.T)

    def _misses(self, transition: Array) -> Array:
        flows = self.shares[:, None] * transition
        in_shares = flows.sum(axis=0) - self.shares
        in_autocovariance = self.states.T @ flows.T @ self.states - self.autocovariance
        return np.concatenate((in_shares, in_autocovariance.ravel()))

    def _jacobian(self, transition: Array) -> Array:
        """The mean covariance, given today's state, of the terms that the multipliers multiply."""
        states = self.states
        flows = self.shares[:, None] * transition
        surprises = states - (transition @ states)[:, None]  # Over [from, to, variable].
        weighted = flows[..., None] * surprises
        spreads = weighted.transpose(0, 2, 1) @ surprises

        pulls = np.diag(flows.sum(axis=0)) - transition.T @ flows
        mixed = np.einsum("ija,ib->jab", weighted, states, optimize=True).reshape(len(states), -1)
        links = np.einsum("iac,ib,id->abcd", spreads, states, states, optimize=True)
        return np.block([[pulls, mixed], [mixed.T, links.reshape(mixed.shape[1], -1)]])
