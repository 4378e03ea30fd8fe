"""A root of a function of one number, for code on the way to a solve: importing `scipy.optimize` takes longer."""

from collections.abc import Callable


def bisected(f: Callable[[float], float], low: float, high: float) -> float:
    """Where `f` changes sign between `low` and `high`, to the last digit."""
    negative_below = f(low) < 0
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if (f(middle) < 0) == negative_below else (low, middle)
    return middle
