"""The search for an equilibrium on one timeline, and the checks it must pass."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.numerics.fixed_point import Infeasible, NoFixedPoint, Scheme, fixed_point
from workbench.olg.accounts import accounts
from workbench.olg.diagnosis import during, economic_cause
from workbench.olg.economy import Economy, Round
from workbench.olg.lifetimes import Choices, Details
from workbench.olg.results import labelled
from workbench.olg.sector import Guess
from workbench.olg.unknowns import Unknowns
from workbench.runs.errors import ParameterError, SolveError
from workbench.runs.events import Recorder
from workbench.runs.parameters import check_choice

Method = Literal["anderson", "damped"]
HOUSEHOLD_TOLERANCE = 1e-11
GENERAL_ADVICE = "Try a smaller change from an economy that solves, or a lower damping such as 0.1."
_FULL_ACCURACY = 1e-15
_STAGES = {"steady": "steady state", "path": "transition path"}
_SCHEMES = {
    "steady": Scheme(tolerance=1e-12, max_iterations=400, damping=0.5, memory=12, mixing=1.0),
    "path": Scheme(tolerance=5e-10, max_iterations=250, damping=0.5, memory=30, patience=40),
}
_ROUGH: dict[str, Any] = {"tolerance": 1e-5, "max_iterations": 60, "patience": 15}


@dataclass(frozen=True)
class Options:
    """The user's choice of algorithm. `None` leaves a setting at its default."""

    method: Method = "anderson"
    damping: float | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, Method)
        if self.damping is not None and not (isinstance(self.damping, int | float) and 0 < self.damping <= 1):
            raise ParameterError(f"damping must be above 0 and at most 1, but is {self.damping!r}.")
        count = self.max_iterations
        if count is not None and not (isinstance(count, int | np.integer) and count > 0):
            raise ParameterError(f"max_iterations must be a positive whole number, but is {count!r}.")

    def scheme(self, stage: str) -> Scheme:
        scheme = _SCHEMES[stage]
        if self.method == "damped":
            scheme = replace(scheme, memory=0, max_iterations=3000, damping=0.25, patience=100)
        damping, count = self.damping or scheme.damping, self.max_iterations or scheme.max_iterations
        return replace(scheme, damping=damping, mixing=self.damping or scheme.mixing, max_iterations=count)


class Equilibrium(NamedTuple):
    values: dict[str, Array]
    """Every reported variable."""
    guess: Guess
    choices: Choices


class Search:
    """Iterates on one economy's unknowns."""

    latest: Round

    def __init__(self, economy: Economy, stage: str, options: Options, recorder: Recorder) -> None:
        self.economy, self.stage, self.options, self.recorder = economy, stage, options, recorder
        self.scheme = options.scheme(stage)
        if economy.households.claims is not None:
            # An error in a pension claim is an error in a household's own budget, which is held to a higher standard.
            self.scheme = replace(self.scheme, tolerance=min(self.scheme.tolerance, 3 * HOUSEHOLD_TOLERANCE))

    def run(self, guess: Guess) -> Equilibrium:
        """The equilibrium, checked; or a `SolveError`."""
        self.unknowns = Unknowns(self.economy.p, guess)
        try:
            x = fixed_point(self._implied, self.unknowns.pack(guess), self.scheme, self._report)
        except NoFixedPoint as failure:
            raise self._error(self._explain(failure)) from None
        return self._checked(x)

    def approach(self, guess: Guess) -> Guess | None:
        """Close to the equilibrium, as the start of another search; or nothing."""
        self.unknowns = Unknowns(self.economy.p, guess)
        try:
            fixed_point(self._implied, self.unknowns.pack(guess), replace(self.scheme, **_ROUGH), self._report)
        except NoFixedPoint:
            return None
        made = self.latest.production
        return None if made.short_of_capital.any() or made.short_of_labor.any() else self.latest.guess

    def _implied(self, x: Array, distance: float) -> Array:
        """Lives are solved a thousand times more exactly than the guess is right."""
        with np.errstate(all="ignore"):
            guess = self.unknowns.unpack(x)
            self.latest = self.economy.respond(guess, max(1e-3 * min(distance, 1.0), _FULL_ACCURACY))
            implied = self.unknowns.pack(self.latest.implied)
        if not math.isfinite(implied.sum()):
            raise Infeasible("firms have no finite demand for capital and labor at the prices tried")
        return implied

    def _report(self, x: Array, distance: float) -> None:
        p, guess = self.economy.p, self.latest.guess
        periods = range(p.T) if self.stage == "path" else None
        self.recorder.record(self.stage, distance, self.scheme.tolerance, lambda: labelled(p, guess, periods))

    def _checked(self, x: Array) -> Equilibrium:
        economy = self.economy
        details = economy.households.details()
        if not self._household_error(details) <= HOUSEHOLD_TOLERANCE / 10:
            try:
                self._implied(x, 0.0)
            except Infeasible as problem:
                raise self._error(f"At the last guess, {problem}.") from None
            details = economy.households.details()
        if not (error := self._household_error(details)) <= HOUSEHOLD_TOLERANCE:
            raise self._error(f"The households' conditions are off by {error:.1e} at the prices found.")
        values = accounts(economy, self.latest, details)
        gap = np.abs(values["resource_constraint_error"].sum(axis=1) - values["population_gap"]) / values["Y"]
        if (wrong := ~(gap <= 1e-7) | self.latest.production.short_of_labor).any():
            fallback = f"Output and its uses differ by {gap.max():.1e} of GDP{during(economy, wrong)}."
            raise self._error(economic_cause(economy, self.latest) or fallback)
        return Equilibrium(values, self.latest.guess, economy.households.choices)

    @staticmethod
    def _household_error(details: Details) -> float:
        errors = details.euler_savings, details.euler_labor_leisure, details.budget_error
        return float(np.max([(error.max(), -error.min()) for error in errors]))

    def _explain(self, failure: NoFixedPoint) -> str:
        parts, cause = [f"The search stopped because {failure}."], None
        if failure.best is not None:
            try:
                gaps = np.abs(self._implied(failure.best, 1e-3) - failure.best)
                name, period = self.unknowns.locate(int(gaps.argmax()))
                when = "" if period is None else during(self.economy, np.arange(self.economy.time.T) == period)
                parts.append(f"Furthest from settling was {name}{when}.")
                cause = economic_cause(self.economy, self.latest)
            except Infeasible:
                pass
        if failure.obstacle:
            parts.append(f"On the way, {failure.obstacle}.")
        if self.options != Options():
            parts.append("The default method, damping and max_iterations may do better.")
        elif cause is None and failure.obstacle is None:
            parts.append(GENERAL_ADVICE)
        return " ".join([cause, *parts] if cause else parts)

    def _error(self, reason: str) -> SolveError:
        return SolveError(f"No {_STAGES[self.stage]} was found. {reason}", self.stage, self.recorder.history())
