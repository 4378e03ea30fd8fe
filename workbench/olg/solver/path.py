"""Finding the transition path, from the opening state to the steady state."""

import functools
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.numerics.fixed_point import Scheme
from workbench.olg.model.closure import is_from_the_start, shares_of
from workbench.olg.model.economy import Economy
from workbench.olg.model.predetermined import Predetermined
from workbench.olg.model.timeline import Timeline
from workbench.olg.parameters import Parameters
from workbench.olg.solver import first_guesses
from workbench.olg.solver.continuation import Near, path_start
from workbench.olg.solver.diagnosis import Failure
from workbench.olg.solver.easing import eased
from workbench.olg.solver.guide import Guide, is_mostly_gradual
from workbench.olg.solver.options import Options, cautious
from workbench.olg.solver.rounds import Rounds, Start
from workbench.olg.solver.search import Equilibrium, Search
from workbench.olg.solver.stability import Stability, judged
from workbench.runs.events import Recorder

_ON_TARGET = 5e-9
"""As a share of GDP: half of what the audit allows."""
_WORTH_A_LEAP = 0.8
"""Equilibria that end this far towards the whole budget may turn forwards again, so it is tried."""
_LEAPS = 15
"""That search ends after so many rounds in a row that come no closer."""
_LONG_MEMORY = 80
"""Without the Jacobian, a hard path has to be learned from this many past steps."""


class Found(NamedTuple):
    equilibrium: Equilibrium
    stability: Stability
    """Of the rule that it follows."""
    exact_rule: Stability | None = None
    """If the gradual rule had to be kept after `tG2`, what is known of the exact one."""


def find_path(
    p: Parameters,
    predetermined: Predetermined,
    steady: Equilibrium,
    options: Options,
    recorder: Recorder,
    near: Near | None = None,
) -> Found:
    """The equilibrium, or a `Failure`. It begins at `predetermined.opening`.

    The search starts from the result `near`, if there is one.
    """
    predetermined = replace(
        first_guesses.leading_to(steady, predetermined),
        # Hitting the debt target exactly with an income tax can be unstable: a higher rate lowers
        # GDP, and so the target. Rounding errors after `tG2` would then grow without bound. So the
        # gradual rule is first kept to the end.
        stay_gradual="income_tax" in shares_of(p) and not is_from_the_start(p),
    )
    return _PathFinder(p, predetermined, steady, options, recorder).find(near)


class _PathFinder:
    """The usual search, and those that follow if it fails."""

    def __init__(
        self,
        p: Parameters,
        predetermined: Predetermined,
        steady: Equilibrium,
        options: Options,
        recorder: Recorder,
    ) -> None:
        self._economy = Economy(p, Timeline(p.T, p.S), predetermined)
        self._steady = steady
        self._options = options
        self._recorder = recorder
        self._guide = Guide(p, predetermined, steady)
        self._usual = Start(first_guesses.for_path(self._economy, steady), steady.plans)

    def find(self, near: Near | None) -> Found:
        economy = self._economy
        try:
            found = self._first_attempt(near)
        except Failure as failure:
            found = self._fall_back(failure)
        stability = self._guide.stability(is_mostly_gradual(economy))
        # If the economy has settled by `tG2`, the gradual rule's path meets the exact rule too.
        if economy.predetermined.stay_gradual and _largest_miss(economy, found) >= _ON_TARGET:
            return self._with_exact_target(Found(found, stability))
        return Found(found, stability)

    def _first_attempt(self, near: Near | None) -> Equilibrium:
        if near is not None:
            start = path_start(self._economy, self._usual.guess, self._steady, near)
            with suppress(Failure):
                return self._search(start)
        return self._search(self._usual)

    def _search(self, start: Start, economy: Economy | None = None) -> Equilibrium:
        rounds = Rounds(economy or self._economy, start, self._recorder)
        if not self._options.may_use_jacobian:
            return Search(rounds, self._options.scheme("path")).run()
        scheme = self._options.scheme("path", is_guided=True)
        return Search(rounds, scheme, self._guide.preconditioner).run()

    def _fall_back(self, first: Failure) -> Equilibrium:
        """If all fails, the failure says whether the closure rule is to blame."""
        try:
            if self._options.may_fall_back:
                return self._by_other_ways(first)
            return self._in_rounds_left(first)
        except Failure as failure:
            raise judged(failure, self._economy.p, self._stability_throughout()) from None

    def _in_rounds_left(self, first: Failure) -> Equilibrium:
        """Go on without the Jacobian, if it gave up before the user's `max_iterations`."""
        scheme = self._options.scheme("path")
        left = scheme.max_iterations - self._recorder.stages.count("path")
        if left <= 0 or not self._options.may_use_jacobian:
            raise first
        rounds = Rounds(self._economy, self._usual, self._recorder)
        return Search(rounds, replace(scheme, max_iterations=left)).run()

    def _by_other_ways(self, first: Failure) -> Equilibrium:
        """Ease the economy into its budget, and go on from there without the Jacobian."""
        scheme = self._options.scheme("path")
        # A loss on wealth can put households at a kink in the tax function.
        guess = self._usual.guess | {"r_p": np.maximum(self._usual.guess["r_p"], 0.0)}
        calm = self._usual._replace(guess=guess)
        rounds = Rounds(self._economy, calm, self._recorder)
        guidance = functools.partial(self._guide.preconditioner, self._economy, rounds.unknowns)
        way = eased(rounds, guidance, scheme.tolerance)
        if way is None:
            return self._unguided(calm, cautious(scheme), first)
        if way.failure is None:
            with suppress(Failure):
                return self._search(way.start)
            return self._unguided(way.start, scheme, first)
        if way.failure.verdict == "stalled":
            first = replace(first, cause=way.failure.cause or first.cause)
            return self._unguided(self._usual, scheme, first)
        if way.share > _WORTH_A_LEAP:
            with suppress(Failure):
                return self._unguided(self._usual, replace(scheme, patience=_LEAPS), first)
        raise way.failure

    def _unguided(self, start: Start, scheme: Scheme, earlier: Failure) -> Equilibrium:
        """If it fails too, it raises the failure that came closer."""
        scheme = replace(scheme, memory=_LONG_MEMORY)
        try:
            return Search(Rounds(self._economy, start, self._recorder), scheme).run()
        except Failure as failure:
            closest = min(earlier, failure, key=lambda each: each.distance)
            raise replace(closest, cause=closest.cause or earlier.cause) from None

    def _stability_throughout(self) -> Stability:
        """Of the gradual rule, and of the exact one, as far as each is in force on the path."""
        economy = self._economy
        p = economy.p
        stability = self._guide.stability(is_mostly_gradual(economy))
        turns_exact = p.tG2 < p.T and not economy.predetermined.stay_gradual
        if stability == "stable" and turns_exact:
            return self._guide.stability(is_gradual=False)
        return stability

    def _with_exact_target(self, gradual: Found) -> Found:
        economy = self._economy
        exact = Economy(economy.p, economy.time, replace(economy.predetermined, stay_gradual=False))
        start = Start(gradual.equilibrium.guess, gradual.equilibrium.plans)
        try:
            return gradual._replace(equilibrium=self._search(start, exact))
        except Failure:
            # Returning to the gradual path takes a round, and ends the history on a solution.
            again = self._search(start)
            return Found(again, gradual.stability, self._guide.stability(is_gradual=False))


def _largest_miss(economy: Economy, path: Equilibrium) -> float:
    """How far debt is from where the exact rule puts it, from `tG2` on, as a share of GDP."""
    p = economy.p
    D_next = (path.values["D"] + path.values["new_borrowing"]) / economy.population.growth
    misses = np.abs(D_next / path.values["Y"] - p.debt_ratio_ss)[p.tG2 :]
    return float(misses.max(initial=0))
