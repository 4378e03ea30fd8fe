"""Easing an economy into its budget, to find an equilibrium that is far away or show there is none.

Debt, and the transfers and taxes that pay for it, start on a calm course that the budget does not
bear out. They then follow a growing share of what it calls for. At a share of 1 this is the model
itself. If the equilibria turn back before then, at a fold, or run into a bound, the economy cannot
bear the budget.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.branches import follow
from workbench.numerics.fixed_point import Infeasible, NoFixedPoint, Precondition
from workbench.olg.model.closure import SHIFTS
from workbench.olg.solver.diagnosis import Failure, beyond_bearing, late_start
from workbench.olg.solver.rounds import Rounds, Start

_FISCAL = ("D", "TR", "G", *SHIFTS.values())
_MOST_ROUNDS = 150
_STRAINED = 0.25
"""With less room than this to a bound, the budget is the likely cause of a stall."""


class Eased(NamedTuple):
    """The last equilibrium on the way."""

    start: Start
    share: float
    failure: Failure | None
    """Why the way ends there, unless it has arrived."""


def eased(
    rounds: Rounds, preconditioner: Callable[[Array], Precondition], tolerance: float
) -> Eased | None:
    """The calm course is the start of the `rounds`. This is `None` if even that is not solved."""
    family = _Budgets(rounds, preconditioner, tolerance)
    try:
        ending = follow(family, rounds.start, _MOST_ROUNDS)
        rounds.implied(ending.x, distance=1e-3)
    except (NoFixedPoint, Infeasible):
        return None
    failure = None
    if ending.how == "stalled":
        is_strained = family.room() < _STRAINED
        failure = Failure(late_start(rounds.economy, rounds.latest) if is_strained else None)
    elif ending.how != "arrived":
        bound = family.nearest_bound() if ending.how == "bound" else None
        failure = beyond_bearing(rounds.economy, rounds.latest, ending.share, bound)
    return Eased(Start(rounds.latest.guess, rounds.cohorts.plans), ending.share, failure)


class _Budgets:
    """The economies that follow each share of the budget, as a `branches.Family`."""

    _call: Array

    def __init__(
        self, rounds: Rounds, preconditioner: Callable[[Array], Precondition], tolerance: float
    ) -> None:
        self._rounds = rounds
        self._preconditioner = preconditioner
        self._tolerance = tolerance
        self._is_fiscal = rounds.unknowns.marks(dict.fromkeys(_FISCAL, np.array(True)))
        self._calm_consumption: float | None = None

    def implied(self, x: Array, share: float, distance: float) -> Array:
        in_full = self._rounds.implied(x, distance)
        self._call = np.where(self._is_fiscal, in_full - self._rounds.start, 0.0)
        return in_full - (1 - share) * self._call

    def slope(self) -> Array:
        return self._call

    def room(self) -> float:
        return min(self._rooms().values())

    def nearest_bound(self) -> str:
        rooms = self._rooms()
        return min(rooms, key=rooms.__getitem__)

    def _rooms(self) -> dict[str, float]:
        """What is left before each thing that no equilibrium can have."""
        latest = self._rounds.latest
        K = latest.inputs.K_m.sum(axis=1)
        assets = K + latest.guess["D"]
        poorest = latest.choices.c[: len(K)].min()
        if self._calm_consumption is None:
            self._calm_consumption = poorest
        return {
            "the government would own all capital": (assets / K).min(),
            "debt would leave firms no capital": (K / assets).min(),
            "the poorest would have nothing to consume": poorest / self._calm_consumption,
        }

    def preconditioner(self, share: float) -> Precondition:
        return self._preconditioner(np.where(self._is_fiscal, share, 1.0))

    def report(self, x: Array, distance: float) -> None:
        self._rounds.report(distance, self._tolerance)
