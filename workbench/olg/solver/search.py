"""The search for an equilibrium on one timeline, and the checks that it must pass."""

import functools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.fixed_point import (
    Infeasible,
    NoFixedPoint,
    Precondition,
    Scheme,
    fixed_point,
)
from workbench.olg.model.accounts import accounts
from workbench.olg.model.closure import SHIFTS
from workbench.olg.model.economy import Economy
from workbench.olg.model.predetermined import Guess
from workbench.olg.solver.cohorts import largest_error
from workbench.olg.solver.diagnosis import Failure, during, economic_cause, weak_tax
from workbench.olg.solver.lifetimes import Details
from workbench.olg.solver.risk.cohorts import RiskyCohorts
from workbench.olg.solver.rounds import AnyPlans, Rounds
from workbench.olg.solver.unknowns import Unknowns

_HOUSEHOLD_TOLERANCE = 1e-11
_RESOURCE_TOLERANCE = 1e-7
"""As a share of GDP."""
_NUDGE = 1e-3

Guidance = Callable[[Economy, Unknowns], Precondition]


class Equilibrium(NamedTuple):
    values: dict[str, Array]
    """Every reported variable."""
    guess: Guess
    plans: AnyPlans


class Search:
    """Iterates on one economy's unknowns, from the start of its `rounds`."""

    def __init__(self, rounds: Rounds, scheme: Scheme, guidance: Guidance | None = None) -> None:
        self._rounds = rounds
        self.economy = rounds.economy
        self._guidance = guidance
        if self.economy.households.pensions.has_unknowns:
            # An error in a pension claim is an error in a household's own budget, which is held
            # to a higher standard.
            scheme = replace(scheme, tolerance=min(scheme.tolerance, 3 * _HOUSEHOLD_TOLERANCE))
        self._scheme = scheme

    def run(self) -> Equilibrium:
        """The equilibrium, checked. Raises `Failure` if none is found."""
        try:
            found = self._iterate(self._rounds.start)
            while self._rounds.cohorts.improve_grid():
                found = self._iterate(found)
            return self._checked(found)
        except NoFixedPoint as stop:
            raise self._explained(stop) from None
        except Infeasible as problem:
            raise Failure(f"At the last guess, {problem}.") from None

    def _iterate(self, start: Array) -> Array:
        def report(vector: Array, distance: float) -> None:
            self._rounds.report(distance, self._scheme.tolerance)

        return fixed_point(self._rounds.implied, start, self._scheme, report, self._precondition)

    @functools.cached_property
    def _precondition(self) -> Precondition | None:
        if self._guidance is None:
            return None
        return self._guidance(self.economy, self._rounds.unknowns)

    def _checked(self, vector: Array) -> Equilibrium:
        details = self._checked_households(vector)
        final = self._rounds.latest
        values = accounts(self.economy, final, details.assessment)
        values["euler_savings"] = details.euler_savings[: self.economy.time.T]
        values["euler_labor_leisure"] = details.euler_labor_leisure[: self.economy.time.T]

        unexplained = values["resource_constraint_error"].sum(axis=1) - values["population_gap"]
        gap = np.abs(unexplained) / values["Y"]
        clears = (gap <= _RESOURCE_TOLERANCE) & ~final.inputs.short_of_labor
        if not clears.all():
            when = during(self.economy, ~clears)
            symptom = f"Output and its uses differ by {gap.max():.1e} of GDP{when}."
            raise Failure(economic_cause(self.economy, final) or symptom)
        return Equilibrium(values, final.guess, self._rounds.cohorts.plans)

    def _checked_households(self, vector: Array) -> Details:
        rounds = self._rounds
        details = rounds.cohorts.details(rounds.latest.outlook.market)
        # One more round gives a margin. With risk it takes too long to be run for that alone.
        margin = 1 if isinstance(rounds.cohorts, RiskyCohorts) else 10
        if largest_error(details) <= _HOUSEHOLD_TOLERANCE / margin:
            return details

        # The last round solved lives only as exactly as the round before it called for.
        rounds.cohorts.settling.unsettle()
        rounds.implied(vector, distance=0.0)
        details = rounds.cohorts.details(rounds.latest.outlook.market)
        error = largest_error(details)
        if not error <= _HOUSEHOLD_TOLERANCE:
            raise Failure(f"The households' conditions are off by {error:.1e} at the prices found.")
        return details

    def _explained(self, stop: NoFixedPoint) -> Failure:
        """The failure, with whatever the closest guess shows of its cause."""
        account = f"The search stopped because {stop}."
        failure = Failure(None, account, stop.obstacle, distance=math.inf)
        if stop.best is None:
            return failure
        with suppress(Infeasible):
            gaps = self._rounds.implied(stop.best, distance=0.0) - stop.best
            worst = int(np.abs(gaps).argmax())
            name, period = self._rounds.unknowns.locate(worst)
            when = ""
            if period is not None:
                when = during(self.economy, np.arange(self.economy.time.T) == period)
            failure.account += f" Furthest from settling was {name}{when}."
            failure.cause = economic_cause(self.economy, self._rounds.latest)
            failure.distance = abs(gaps[worst])
            if name in SHIFTS.values() and failure.cause is None:
                share = self._share_closed(stop.best, gaps, worst)
                failure.cause = weak_tax(name, share, when)
        return failure

    def _share_closed(self, vector: Array, gaps: Array, index: int) -> float:
        """How far one unknown's gap falls for each unit by which the unknown is raised."""
        raised = vector.copy()
        raised[index] += _NUDGE
        new_gaps = self._rounds.implied(raised, distance=0.0) - raised
        return (gaps[index] - new_gaps[index]) / _NUDGE
