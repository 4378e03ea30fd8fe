"""Anderson acceleration (Walker and Ni, 2011).

The products are compiled here, because threaded BLAS would leave threads spinning on the cores that
other kernels need.
"""

import math

import numpy as np

from workbench.numerics.arrays import Array, blank, dense
from workbench.numerics.compiled import in_any_order, kernel


@in_any_order
def _inner_product(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _inner_products(rows: Array, vector: Array, out: Array) -> None:
    """With as many of the rows as `out` has room for."""
    for k in range(len(out)):
        out[k] = _inner_product(rows[k], vector)


@kernel
def _keep(move: Array, change: Array, moves: Array, changes: Array, slot: int) -> bool:
    """Store both, scaled so that the change has length one. Returns whether it has any length."""
    length = math.sqrt(_inner_product(change, change))
    if not length > 0:
        return False
    scale = 1 / length
    for i in range(len(move)):
        moves[slot, i] = scale * move[i]
        changes[slot, i] = scale * change[i]
    return True


@kernel
def _undo(weights: Array, moves: Array, changes: Array, damping: float, step: Array) -> None:
    """Take from `step` these past moves, and the damped steps that their changes called for."""
    for k in range(len(weights)):
        weight = weights[k]
        for i in range(len(step)):
            step[i] -= weight * (moves[k, i] + damping * changes[k, i])


class Anderson:
    """The combination of recent steps whose residual is smallest, from the normal equations."""

    def __init__(self, size: int, memory: int) -> None:
        self.memory = memory
        self.moves = np.empty((memory, size))
        """Recent moves in `x`. A new one overwrites the oldest."""
        self.changes = np.empty((memory, size))
        """The change in the residual that each move brought."""
        self.gram = np.empty((memory, memory))
        """The inner products of those changes."""
        self.count = 0

    def forget(self) -> None:
        self.count = 0

    def remember(self, move: Array, change: Array) -> None:
        slot = self.count % self.memory
        if not _keep(dense(move), dense(change), self.moves, self.changes, slot):
            return
        self.count += 1

        products = self._products_with(self.changes[slot])
        used = len(products)
        self.gram[slot, :used] = products
        self.gram[:used, slot] = products
        # This keeps the equations solvable when two changes are parallel.
        self.gram[slot, slot] += 1e-13

    def step(self, residual: Array, damping: float) -> Array:
        """Undo the past moves that best explain the residual, and take a damped step from there."""
        products = self._products_with(dense(residual))
        used = len(products)
        weights = np.linalg.solve(self.gram[:used, :used], products)
        step = damping * residual
        _undo(weights, self.moves, self.changes, float(damping), step)
        return step

    def _products_with(self, vector: Array) -> Array:
        """Of each change that is remembered."""
        products = blank(min(self.count, self.memory))
        _inner_products(self.changes, vector, products)
        return products
