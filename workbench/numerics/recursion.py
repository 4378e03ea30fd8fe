"""First-order linear recursions."""

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.compiled import kernel


@kernel
def _run(keep: Array, values: Array) -> None:
    for t in range(len(keep)):
        values[t + 1] += keep[t] * values[t]


def accumulate(first: float, keep: Array, inflow: Array) -> Array:
    """`x[0] = first` and `x[t+1] = keep[t] x[t] + inflow[t]`: one entry more than `inflow`."""
    values = np.concatenate(([first], inflow))
    _run(np.full(len(inflow), keep, dtype=float), values)
    return values
