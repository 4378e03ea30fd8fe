"""The sequence-space Jacobian of the steady state (Auclert, Bardóczy, Rognlie and Straub, 2021).

It says how what a guess implies in each period responds to the guess in each other period. In the
long run only the time between the two matters, so one response for each unknown gives it all. The
responses are measured on the model's own equations, and so follow any change to them.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, hold
from workbench.numerics.fixed_point import Infeasible, Precondition
from workbench.numerics.toeplitz import Toeplitz
from workbench.olg.model.economy import Economy
from workbench.olg.model.pensions import sector as pensions
from workbench.olg.model.predetermined import Opening, Predetermined
from workbench.olg.model.timeline import LongRunTimeline
from workbench.olg.parameters import Parameters
from workbench.olg.solver.cohorts import Cohorts
from workbench.olg.solver.first_guesses import leading_to
from workbench.olg.solver.lifetimes import Plans
from workbench.olg.solver.search import Equilibrium
from workbench.olg.solver.unknowns import Series, Unknowns

_NUDGE = 1e-6
_ACCURACY = 1e-10
_FADING = 7.0
"""To judge a rule, responses are followed until debt's has faded to `exp` of minus this."""
_LONGEST_TAIL = 1000


class Rest(NamedTuple):
    """A steady state without earnings risk."""

    p: Parameters
    predetermined: Predetermined
    equilibrium: Equilibrium


class Jacobian(NamedTuple):
    """In the units of `Unknowns`."""

    responses: Array
    """[period, implied, guessed]: to a rise in the guess in the period `leads`."""
    leads: int
    series: tuple[Series, ...]

    def system(self, shares: Array | float = 1.0) -> Toeplitz:
        """How fast `guess - implied` rises with the guess, if each row counts by its share."""
        blocks = -self.responses * np.reshape(shares, (-1, 1))
        blocks[self.leads] += np.eye(len(self.series))
        return Toeplitz(blocks, self.leads)

    def preconditioner(
        self, unknowns: Unknowns, is_fixed: Array, shares: Array | None = None
    ) -> Precondition:
        """From the gaps on a path, to the step that would close them near the steady state.

        Entries that `is_fixed` marks respond to nothing on the path. They, and unknowns that are
        not among the `series`, just move by their gaps. Each entry follows only its part of
        `shares` of what is implied for it.
        """
        places = unknowns.places_of(self.series)
        solve = self.system(1.0 if shares is None else shares[places[0]]).solver(len(places))

        def step_for(gaps: Array) -> Array:
            step = gaps.copy()
            step[places] = solve(gaps[places])
            step[is_fixed] = gaps[is_fixed]
            return step

        return step_for


def quick_jacobian(rest: Rest, is_gradual: bool) -> Jacobian:
    """Good enough to guide a search: pensions are held, and all groups' bequests rise at once."""
    nudging = _Nudging(rest, is_gradual, tail=rest.p.S)
    series = tuple(each for each in nudging.series if each.name not in pensions.UNKNOWNS)
    is_bequest = np.array([each.name == "BQ" for each in series])
    responses = np.zeros((nudging.periods, len(series), len(series)))
    transfers = series.index(Series("TR", 0))
    for column in np.flatnonzero(~is_bequest):
        if column != transfers:
            responses[..., column] = nudging.response((series[column],), series)
    # Transfers that are a fixed share of GDP are right at once, so their effects do not matter.
    if np.abs(responses[:, transfers]).max() > _NUDGE:
        responses[..., transfers] = nudging.response((series[transfers],), series)

    # Each group accounts for its part of the whole, except that its estates are its own affair.
    bequests = tuple(each for each in series if each.name == "BQ")
    to_all = nudging.response(bequests, series)
    sizes = np.hypot(rest.equilibrium.guess["BQ"][0], 1e-9)
    effects = np.ones((len(series), 1)) * sizes / sizes.sum()
    if not rest.p.use_zeta:
        effects[is_bequest] = np.eye(len(bequests))
    responses[..., is_bequest] = to_all[..., None] * effects
    return Jacobian(responses, nudging.leads, series)


def full_jacobian(rest: Rest, is_gradual: bool) -> Jacobian:
    """With every unknown by itself, and with responses followed until they have died away."""
    speed = rest.p.rho_G if is_gradual else 1.0
    tail = 2 * rest.p.S + min(math.ceil(_FADING / speed), _LONGEST_TAIL)
    nudging = _Nudging(rest, is_gradual, tail)
    columns = [nudging.response((each,), nudging.series) for each in nudging.series]
    return Jacobian(np.stack(columns, axis=-1), nudging.leads, nudging.series)


class _Nudging:
    """An economy that stands still for a lifetime before one period's guess is raised."""

    def __init__(self, rest: Rest, is_gradual: bool, tail: int) -> None:
        p = rest.p
        self.leads = p.S - 1
        self.periods = p.S + tail
        time = LongRunTimeline(self.periods, p.S)
        _, steady_guess, plans = rest.equilibrium
        assert isinstance(plans, Plans)
        self._economy = Economy(p, time, _at_rest(rest, is_gradual, self.periods))
        self._cohorts = Cohorts(self._economy, plans)

        guess = {}
        for name in (name for name in steady_guess if name not in ("factor", "theta")):
            rows = len(time.births) if name in pensions.UNKNOWNS else self.periods
            guess[name] = np.array(hold(steady_guess[name], rows))
        self._unknowns = Unknowns(p, guess)
        self.series = self._unknowns.series()
        self._vector = self._unknowns.pack(guess)
        self._implied = self._respond()

    def response(self, raised: tuple[Series, ...], of: tuple[Series, ...]) -> Array:
        """Over [period, series]. Nudges are so small that earlier ones can be left in place."""
        before = self._implied
        self._vector[self._unknowns.places_of(raised)[self.leads]] += _NUDGE
        self._implied = self._respond()
        return (self._implied - before)[self._unknowns.places_of(of)] / _NUDGE

    def _respond(self) -> Array:
        best_choices = functools.partial(self._cohorts.best_choices, accuracy=_ACCURACY)
        with np.errstate(all="ignore"):
            latest = self._economy.respond(self._unknowns.unpack(self._vector), best_choices)
            implied = self._unknowns.pack(latest.implied)
        if not np.isfinite(implied).all():
            raise Infeasible("the steady state has no finite response")
        return implied


def _at_rest(rest: Rest, is_gradual: bool, periods: int) -> Predetermined:
    """What is given on a path that opens in the steady state."""
    held = rest.predetermined.held_debt
    if held is not None:
        held = replace(held, D_next=hold(held.D_next, periods))
    values = rest.equilibrium.values
    opening = Opening(
        b_sp1=values["b_sp1"][0],
        n=values["n"][0],
        fdc_holdings=values["fdc_holdings"][0] if values["fdc_holdings"].any() else None,
        fdc_R=int(values["fdc_R"]),
    )
    leading = leading_to(rest.equilibrium, rest.predetermined)
    return replace(leading, opening=opening, held_debt=held, stay_gradual=is_gradual)
