"""Arrays over [t, s, j] that are kept as fixed shares of a changing amount, and their sums.

Most such arrays are needed only as a sum, which is much quicker to find from their parts.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, dense, held_product, hold, weighted_total
from workbench.numerics.compiled import kernel


class Shared(NamedTuple):
    """`share[t, s, j] · amount[t, j]`. A short axis holds its last entry."""

    share: Array
    amount: Array

    def each(self, shape: tuple[int, ...]) -> Array:
        """The whole array."""
        return add_up([self], out=np.empty(shape))

    def total(self, weights: Array) -> Array:
        """The weighted sum over `s` and `j`, in each period that has weights."""
        periods = len(weights)
        if not np.count_nonzero(self.amount):
            return np.zeros(periods)
        share = hold(self.share, periods)
        amount = hold(self.amount, periods)
        if amount.shape[1] == 1:
            return weighted_total(weights, share) * amount[:, 0]
        return weighted_total(weights, share * amount[:, None])


@kernel
def _add(out: Array, share: Array, amount: Array) -> None:
    """`out[t, sj] += share[t, sj] · amount[t]`, without the temporary array that numpy needs."""
    for t in range(len(out)):
        sums = out[t]
        shares = share[min(t, len(share) - 1)]
        scale = amount[min(t, len(amount) - 1)]
        for cell in range(len(sums)):
            sums[cell] += shares[cell] * scale


@kernel
def _fill(out: Array, by_group: Array) -> None:
    """`out[t, sj] = by_group[t, j]`, which numpy does slowly if there are few groups."""
    groups = by_group.shape[1]
    for t in range(len(out)):
        cells = out[t]
        for j in range(groups):
            value = by_group[t, j]
            for cell in range(j, len(cells), groups):
                cells[cell] = value


def add_up(terms: Iterable[Shared], out: Array) -> Array:
    """Put the sum of the terms in `out[t, s, j]`, and return it."""
    periods, _, groups = out.shape
    same_for_all_s = np.zeros((periods, groups))
    others = []
    for share, amount in terms:
        if not np.count_nonzero(amount):
            continue
        if share.shape[1] == 1:
            same_for_all_s += hold(share[:, 0], periods) * hold(amount, periods)
        elif amount.shape[1] == 1:
            others.append((share, amount[:, 0]))
        else:
            others.append((held_product(share, amount[:, None, :]), np.ones(1)))
    _fill(out.reshape(periods, -1), same_for_all_s)
    for share, amount in others:
        _add(out.reshape(periods, -1), dense(share).reshape(len(share), -1), dense(amount))
    return out
