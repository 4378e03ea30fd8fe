"""An economy as a function from a vector of unknowns to the vector that it implies."""

import functools
import math
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.fixed_point import Infeasible
from workbench.olg.model.closure import with_tax_shift
from workbench.olg.model.economy import Economy, Round
from workbench.olg.model.predetermined import Guess
from workbench.olg.solver.cohorts import Cohorts
from workbench.olg.solver.lifetimes import Plans
from workbench.olg.solver.results import labelled
from workbench.olg.solver.risk.cohorts import RiskyCohorts, RiskyPlans
from workbench.olg.solver.unknowns import Unknowns
from workbench.runs.events import Recorder

_FULL_ACCURACY = 1e-15

AnyPlans = Plans | RiskyPlans


class Start(NamedTuple):
    guess: Guess
    plans: AnyPlans | None
    """Households start from these in every period, or else from nothing."""


def _cohorts_of(economy: Economy, start: AnyPlans | None) -> Cohorts | RiskyCohorts:
    nodes = economy.predetermined.nodes
    if nodes is not None:
        return RiskyCohorts(economy, nodes, None if start is None else start.choices)
    return Cohorts(economy, start if isinstance(start, Plans) else None)


class Rounds:
    """Households keep their plans from each round to the next."""

    latest: Round

    def __init__(self, economy: Economy, start: Start, recorder: Recorder) -> None:
        self.economy = economy
        self.stage = "steady" if economy.predetermined.opening is None else "path"
        self.cohorts = _cohorts_of(economy, start.plans)
        self.unknowns = Unknowns(economy.p, start.guess)
        self.start = self.unknowns.pack(start.guess)
        self._recorder = recorder

    def implied(self, vector: Array, distance: float) -> Array:
        """`distance` is how far from an equilibrium the search last was."""
        # Lives need be solved only a thousand times more exactly than the guess is right.
        accuracy = max(1e-3 * min(distance, 1.0), _FULL_ACCURACY)
        best_choices = functools.partial(self.cohorts.best_choices, accuracy=accuracy)
        with np.errstate(all="ignore"):
            self.latest = self.economy.respond(self.unknowns.unpack(vector), best_choices)
            implied = self.unknowns.pack(self.latest.implied)
        if not math.isfinite(implied.sum()):
            raise Infeasible(
                "firms have no finite demand for capital and labor at the prices tried"
            )
        return implied

    def report(self, distance: float, tolerance: float) -> None:
        """Tell the user of the latest round."""
        p = self.economy.p
        periods = range(p.T) if self.stage == "path" else None
        # Labelling takes time, so it waits until a listener asks.
        labelled_guess = functools.partial(labelled, p, with_tax_shift(self.latest.guess), periods)
        self._recorder.record(self.stage, distance, tolerance, labelled_guess)
