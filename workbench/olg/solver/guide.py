"""What the steady state's Jacobian tells the search for a path."""

import functools

from workbench.numerics.arrays import Array
from workbench.numerics.fixed_point import Infeasible, Precondition
from workbench.olg.model.closure import SHIFTS
from workbench.olg.model.economy import Economy
from workbench.olg.model.predetermined import HeldDebt, Predetermined
from workbench.olg.parameters import Parameters
from workbench.olg.solver.diagnosis import Failure
from workbench.olg.solver.jacobian import Jacobian, Rest, full_jacobian, quick_jacobian
from workbench.olg.solver.options import Options
from workbench.olg.solver.search import Equilibrium
from workbench.olg.solver.stability import Stability
from workbench.olg.solver.steady_state import find_steady_state
from workbench.olg.solver.unknowns import Unknowns
from workbench.runs.events import Recorder

_BLIND_STEP = 0.5
"""The share of each gap that a search closes if there is no Jacobian to be had."""


def is_mostly_gradual(economy: Economy) -> bool:
    """Whether the gradual rule, or else the exact one, is in force while the economy moves most."""
    p = economy.p
    return economy.predetermined.stay_gradual or p.tG2 > p.tG1 + p.S / 4


class Guide:
    """Each Jacobian is found when it is first needed, and then kept."""

    def __init__(self, p: Parameters, predetermined: Predetermined, steady: Equilibrium) -> None:
        self._p = p
        self._in_long_run = _in_long_run(predetermined)
        is_plain = predetermined.nodes is None and predetermined.promises is None
        self._own_steady = steady if is_plain else None
        self._quick: dict[bool, Jacobian | None] = {}

    def preconditioner(
        self, economy: Economy, unknowns: Unknowns, shares: Array | None = None
    ) -> Precondition:
        """For a search in which each entry of the vector follows this share of what is implied."""
        jacobian = self._quick_jacobian(is_mostly_gradual(economy))
        if jacobian is None:
            return lambda gaps: _BLIND_STEP * gaps
        # Until the rule starts, its instruments respond to nothing.
        is_idle = economy.government.rule.force == 0
        is_fixed = unknowns.marks(dict.fromkeys((*SHIFTS.values(), "TR"), is_idle))
        return jacobian.preconditioner(unknowns, is_fixed, shares)

    def stability(self, is_gradual: bool) -> Stability:
        """Whether just one path leads to the steady state from near it, or none, or many."""
        quick = None if self._own_steady is None else self._quick_jacobian(is_gradual)
        if quick is None:
            return "unknown"
        if quick.system().winding_number() == 0:
            return "stable"
        try:
            winding = full_jacobian(self._rest, is_gradual).system().winding_number()
        except Infeasible:
            return "unknown"
        if winding is None:
            return "unknown"
        if winding == 0:
            return "stable"
        return "unstable" if winding > 0 else "indeterminate"

    def _quick_jacobian(self, is_gradual: bool) -> Jacobian | None:
        if is_gradual not in self._quick:
            try:
                self._quick[is_gradual] = quick_jacobian(self._rest, is_gradual)
            except (Failure, Infeasible):
                self._quick[is_gradual] = None
        return self._quick[is_gradual]

    @functools.cached_property
    def _rest(self) -> Rest:
        """Where there is earnings risk or an authority, it is the steady state without them."""
        steady = self._own_steady
        if steady is None:
            steady = find_steady_state(self._p, self._in_long_run, Options(), Recorder(None))
        return Rest(self._p, self._in_long_run, steady)


def _in_long_run(on_path: Predetermined) -> Predetermined:
    """What a baseline gives the path in its last period."""
    spending, aid, held = on_path.spending, on_path.aid, on_path.held_debt
    if spending is not None:
        G, TR, I_g = spending
        spending = G[-1:], TR[-1:], I_g[-1:]
    if aid is not None:
        aid = aid[-1:]
    if held is not None:
        shifts = {tax: shift[-1:] for tax, shift in held.shifts.items()}
        held = HeldDebt(held.D_next[-1:], held.G_departure[-1:], held.TR_departure[-1:], shifts)
    return Predetermined(on_path.factor, on_path.theta, spending, aid, held)
