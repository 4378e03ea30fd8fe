"""The population on a timeline, and sums over it."""

from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, hold, weighted_total
from workbench.olg.model.periods import productivity_growth
from workbench.olg.model.timeline import Timeline
from workbench.olg.parameters import Parameters


class People(NamedTuple):
    """Shares, mortality and immigration over [t, s, j], and growth to the next period over [t]."""

    omega: Array
    rho: Array
    imm_rates: Array
    g_n: Array

    def immigrants(self) -> Array:
        """Those who arrive for next period, at the age of the natives whose savings they match."""
        arrivals = np.zeros(self.omega.shape)
        arrivals[:, :-1] = self.imm_rates[:, 1:] * self.omega[:, 1:]
        return arrivals


class Demography(NamedTuple):
    """The people in the period before the path, on the path, and in the steady state."""

    before: People
    path: People
    steady: People


def demography(p: Parameters) -> Demography:
    if p.constant_demographics:
        still = _stationary(p)
        return Demography(still, still, still)
    before = People(
        p.omega_S_preTP[None], p.rho_preTP[None], p.imm_rates_preTP[None], np.array([p.g_n_preTP])
    )
    path = People(p.omega, p.rho, p.imm_rates, p.g_n)
    steady = People(p.omega_SS[None], p.rho[-1:], p.imm_rates[-1:], np.array([p.g_n_ss]))
    return Demography(before, path, steady)


def _stationary(p: Parameters) -> People:
    """The population that long-run mortality gives, with no growth or immigration."""
    survival = np.vstack((np.ones(p.J), 1 - p.rho[-1, :-1]))
    alive = p.lambdas * np.cumprod(survival, axis=0)
    return People(
        omega=alive[None] / alive.sum(),
        rho=p.rho[-1:],
        imm_rates=np.zeros((1, p.S, p.J)),
        g_n=np.zeros(1),
    )


class Savers:
    """Where one period's savings `b_sp1` go, per member of next period's population."""

    def __init__(self, people: People) -> None:
        growth = 1 + people.g_n[:, None, None]
        self._arriving = people.immigrants() / growth
        self._owning = people.omega / growth + self._arriving
        self._dying = people.omega * people.rho / growth

    def wealth(self, b_sp1: Array) -> Array:
        """All of next period's wealth."""
        return weighted_total(self._owning, b_sp1)

    def brought_in(self, b_sp1: Array) -> Array:
        """The part that immigrants bring."""
        return weighted_total(self._arriving, b_sp1)

    def estates(self, b_sp1: Array) -> Array:
        """Over [t, j]: the part that the dead leave."""
        return np.einsum("tsj,tsj->tj", self._dying, b_sp1[: len(self._dying)])


class Population:
    """The population on one timeline."""

    def __init__(self, p: Parameters, time: Timeline) -> None:
        before, path, steady = demography(p)
        self._time = time
        self.foreseen = steady if time.is_long_run else path
        now = People(*map(time.now, self.foreseen))
        self.people = now
        self.people_before = before
        self.omega = now.omega
        self.savers = Savers(now)
        self.savers_before = Savers(before)
        self.growth = np.exp(productivity_growth(p)) * (1 + now.g_n)
        """`Γ`: growth of the economy's trend, from each period to the next."""

    def total(self, values: Array) -> Array:
        """The sum over everyone alive, in each period."""
        return weighted_total(self.omega, values)

    def per_head(self, shares: Array) -> Array:
        """What each household gets of a unit that is handed out in these shares."""
        shares = self._time.ahead(shares)
        shares = shares / shares.sum(axis=(1, 2), keepdims=True)
        omega = self._time.ahead(self.foreseen.omega)
        periods = max(len(shares), len(omega))
        return hold(shares, periods) / hold(omega, periods)

    def per_group_member(self) -> Array:
        """What each household gets of a unit that its group shares equally."""
        return 1 / self._time.ahead(self.foreseen.omega).sum(axis=1, keepdims=True)
