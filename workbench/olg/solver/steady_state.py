"""Finding the steady state."""

from contextlib import suppress

from workbench.olg.model.economy import Economy
from workbench.olg.model.predetermined import Predetermined
from workbench.olg.model.timeline import SteadyTimeline
from workbench.olg.parameters import Parameters
from workbench.olg.solver import first_guesses
from workbench.olg.solver.continuation import Near, steady_start
from workbench.olg.solver.diagnosis import Failure
from workbench.olg.solver.options import Options, cautious
from workbench.olg.solver.rounds import Rounds, Start
from workbench.olg.solver.search import Equilibrium, Search
from workbench.runs.events import Recorder

_FIRST_ATTEMPT = (0.06, False)
"""The yearly return in the first guess, and whether to take cautious steps."""
_FALLBACKS = ((0.06, True), (0.15, True), (0.03, True))


def find_steady_state(
    p: Parameters,
    predetermined: Predetermined,
    options: Options,
    recorder: Recorder,
    near: Near | None = None,
) -> Equilibrium:
    """The equilibrium. If none is found, raises the `Failure` that came closest.

    The search starts from the result `near`, if there is one.
    """
    economy = Economy(p, SteadyTimeline(p.S), predetermined)
    scheme = options.scheme("steady")
    if near is not None:
        usual = first_guesses.for_steady_state(economy, _FIRST_ATTEMPT[0])
        rounds = Rounds(economy, steady_start(economy, usual, near), recorder)
        with suppress(Failure):
            return Search(rounds, scheme).run()
    attempts = [_FIRST_ATTEMPT]
    if options.may_fall_back:
        attempts += _FALLBACKS
    failures = []
    for yearly_return, cautiously in attempts:
        guess = first_guesses.for_steady_state(economy, yearly_return)
        rounds = Rounds(economy, Start(guess, None), recorder)
        try:
            return Search(rounds, cautious(scheme) if cautiously else scheme).run()
        except Failure as failure:
            failures.append(failure)
    raise min(failures, key=lambda failure: failure.distance)
