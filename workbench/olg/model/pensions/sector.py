"""The whole pension system: what households expect of it, and what their choices earn in it.

A pension depends on a whole working life, and work on the pension expected. So each cohort's
pension is among the equilibrium's unknowns, and so is its utility where households count that.
"""

from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, dense, hold
from workbench.numerics.shares import Shared
from workbench.olg.model.households import AnyChoices
from workbench.olg.model.pensions import systems
from workbench.olg.model.pensions.claims import Claims
from workbench.olg.model.pensions.funded import Accounts, Fund, FundedAccounts, no_fund
from workbench.olg.model.pensions.margins import Scheme, Schemes, schemes_of
from workbench.olg.model.pensions.rules import Band, Rules, is_used
from workbench.olg.model.population import Population
from workbench.olg.model.predetermined import Guess, Predetermined
from workbench.olg.model.preferences import Tastes, lifetime_weights, marginal_utility
from workbench.olg.model.timeline import Timeline
from workbench.olg.parameters import Parameters

_CLAIM_NAMES = {
    systems.DEFINED_BENEFITS: "defined_benefit",
    systems.NOTIONAL_ACCOUNTS: "notional_pension",
    systems.POINTS: "points",
}
AMOUNTS = (*_CLAIM_NAMES.values(), "annuity")
"""The unknowns that are in proportion to a cohort's earnings. Their last axis is `j`."""
UTILITIES = tuple(f"{name}_utility" for name in AMOUNTS)
"""The unknowns that give the utility, at birth, of a unit of each."""
UNKNOWNS = (*AMOUNTS, *UTILITIES)
_NOTHING = 1e-100
"""The search moves the logs of the utilities, so they cannot quite be zero."""
_WHOLE = np.ones((1, 1))


class Earned(NamedTuple):
    """What households' choices give."""

    unknowns: Guess
    accounts: Accounts | None
    fund: Fund


class Pensions:
    """The pension system on one timeline."""

    def __init__(
        self,
        p: Parameters,
        time: Timeline,
        population: Population,
        tastes: Tastes,
        predetermined: Predetermined,
    ) -> None:
        self._p = p
        self._time = time
        self._tastes = tastes
        self._opening = predetermined.opening
        rules = Rules.by_period(p, time)

        self._claims: dict[str, Claims] = {}
        self._bands: dict[str, Band] = {}
        for kind, limits in systems.PUBLIC_PARTS[p.pension_system].items():
            self._claims[_CLAIM_NAMES[kind]] = Claims(p, time, kind, limits)
            self._bands[_CLAIM_NAMES[kind]] = rules.band(limits)
        self._pensioners = time.ahead(rules.entitled())
        if predetermined.theta is not None:
            self._pensioners = self._pensioners * predetermined.theta

        # Accounts that a reform inherits are run off, even if it ends contributions.
        has_balances = self._opening is not None and self._opening.fdc_holdings is not None
        self.funded = None
        if is_used(p, "fdc_tau") or has_balances:
            self.funded = FundedAccounts(p, time, population, self._opening)

        self.has_unknowns = bool(self._claims) or self.funded is not None
        notionals = [claims.notional for claims in self._claims.values() if claims.notional]
        self.needs_labor = any(notional.needs_labor for notional in notionals)
        """Whether effective labor `L` must be guessed, since pensions are indexed to earnings."""
        self._values_claims = p.pension_incentives and bool(self._claims)
        self._values_annuities = p.pension_FOC_linkage and self.funded is not None
        if self._values_claims or self._values_annuities:
            self._weights = lifetime_weights(tastes, time)

    # What households expect.

    def benefits(self, guess: Guess, foreseen: Guess) -> Shared:
        """Public benefits."""
        if not self._claims:
            # A US-style benefit is `theta` times the wage. A known `theta` is in the shares.
            return Shared(self._pensioners, foreseen["w"][:, None] * guess.get("theta", 1.0))
        first, *others = (claims.benefits(guess[name]) for name, claims in self._claims.items())
        return Shared(self._time.by_period(sum(others, first)), _WHOLE)

    def annuities(self, guess: Guess) -> list[Shared]:
        """What funded accounts pay, if there are any."""
        if self.funded is None:
            return []
        by_cohort = self.funded.payout[..., None] * guess["annuity"][:, None]
        return [Shared(self._time.by_period(by_cohort), _WHOLE)]

    def schemes(self, guess: Guess, foreseen: Guess, factor: float) -> Schemes:
        """The parts of the system that bear on the choice of hours."""
        zero = np.zeros((1, 1, 1))

        def scheme(band: Band, contribution: Array, utility: Array) -> Scheme:
            tables = band.low.at(factor), band.high.at(factor), contribution, utility
            return Scheme(*map(dense, tables))

        found = []
        if self._values_claims:
            for name, claims in self._claims.items():
                at_birth = claims.worth_of_earnings(guess[f"{name}_utility"], foreseen)
                found.append(scheme(self._bands[name], zero, self._at_own_age(at_birth)))

        funded = self.funded
        if funded is not None and (self._values_annuities or not self._p.fdc_from_payroll):
            utility = zero
            if self._values_annuities:
                balance = funded.balance_per_contribution(foreseen["r_p"])
                at_birth = balance[..., None] * guess["annuity_utility"][:, None]
                utility = funded.rate * self._at_own_age(at_birth)
            found.append(
                scheme(funded.band, zero if self._p.fdc_from_payroll else funded.rate, utility)
            )
        return schemes_of(found)

    def _at_own_age(self, at_birth: Array) -> Array:
        """From utility at birth over [cohort, s, j], to each age's own over [t, s, j]."""
        return self._time.by_period(at_birth / self._weights)

    # What their choices earn.

    def earned(self, foreseen: Guess, factor: float, p_tilde: Array, choices: AnyChoices) -> Earned:
        time = self._time
        wage = foreseen["w"][:, None, None] * hold(time.ahead(self._p.e), time.horizon)
        earnings = wage * choices.effective_n
        unknowns = {}
        if self._claims:
            # Before the path, people worked the opening hours at its first wage.
            earlier = 0.0 if self._opening is None else wage[0] * self._opening.n
            over_lives = time.by_cohort(earnings, earlier)
            for name, claims in self._claims.items():
                unknowns[name] = claims.earned(over_lives, foreseen, factor)

        accounts = None
        fund = no_fund(self._p, time)
        if self.funded is not None:
            accounts = self.funded.accounts(earnings, foreseen["r_p"], factor)
            fund = self.funded.fund(accounts, foreseen["r_p"])
            unknowns["annuity"] = accounts.first_annuity

        if self._values_claims or self._values_annuities:
            unknowns |= self._utilities(choices.c, p_tilde, accounts)
        return Earned(unknowns, accounts, fund)

    def _utilities(self, c: Array, p_tilde: Array, accounts: Accounts | None) -> Guess:
        of_consumption = marginal_utility(self._tastes, np.log(c)).value
        money_value = self._time.by_cohort(of_consumption / p_tilde[:, None, None], 0.0)
        at_birth = self._weights * money_value
        found = {}
        if self._values_claims:
            for name, claims in self._claims.items():
                found[f"{name}_utility"] = claims.worth(at_birth)
        if self._values_annuities and self.funded is not None and accounts is not None:
            # This is per unit of the balance that buys the annuity.
            of_annuity = (self.funded.payout[:, None] @ at_birth)[:, 0]
            found["annuity_utility"] = of_annuity / accounts.annuity_price
        return {name: np.maximum(value, _NOTHING) for name, value in found.items()}
