"""All households together: what they face at guessed prices, and what their choices add up to."""

from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, dense, hold, weighted_total
from workbench.numerics.shares import Shared, add_up
from workbench.olg.model.authority import Payments
from workbench.olg.model.goods import Goods, Prices
from workbench.olg.model.households import AnyChoices, Circumstances, Market
from workbench.olg.model.pensions.funded import Fund, no_fund
from workbench.olg.model.pensions.sector import Earned, Pensions
from workbench.olg.model.periods import productivity_growth
from workbench.olg.model.population import Population
from workbench.olg.model.predetermined import Guess, Predetermined
from workbench.olg.model.preferences import tastes_of
from workbench.olg.model.receipts import Receipts
from workbench.olg.model.taxes import Taxes
from workbench.olg.model.timeline import Timeline
from workbench.olg.parameters import Parameters


class Outlook(NamedTuple):
    """All that households take as given, until the last cohort is gone."""

    market: Market
    prices: Prices
    receipts: dict[str, Shared]
    saved_before: Array
    """[1, s, j]: savings in the period before the first."""


class Totals(NamedTuple):
    """Sums over households, by period."""

    L: Array
    B: Array
    B_next: Array
    BQ: Array
    """[t, j]: the estates of those who have just died, with their return."""
    C: Array
    C_i: Array
    direct_taxes: Array
    """The taxes that are assessed on each household."""
    agg_pension_outlays: Array
    UBI: Array


class Households:
    """The household sector on one timeline."""

    def __init__(
        self,
        p: Parameters,
        time: Timeline,
        population: Population,
        taxes: Taxes,
        predetermined: Predetermined,
    ) -> None:
        self._p = p
        self._time = time
        self._population = population
        self._taxes = taxes
        self._predetermined = predetermined

        mortality = population.foreseen.rho
        tastes = tastes_of(p, time, mortality)
        growth = np.exp(productivity_growth(p))
        self.circumstances = Circumstances(tastes, taxes.code, time.ahead(p.e), growth)
        self.goods = Goods(p, time, taxes.consumption)
        self.pensions = Pensions(p, time, population, tastes, predetermined)
        self._receipts = Receipts(p, time, population)

        self.effective_population = population.omega * time.now(p.e)
        """[t, s, j]: the effective labor that an hour of everyone's work would give."""
        self._heads = population.omega.sum(axis=(1, 2))
        # One array serves every round, as making a new one takes longer than filling it.
        self._lump_sum = np.empty((time.horizon, p.S, p.J))

    def outlook(self, guess: Guess, RM: Array, grants: Payments | None) -> Outlook:
        """The prices and receipts that households foresee, given a guess and what it pays them."""
        foreseen = self._foreseen({**guess, "RM": RM})
        factor = self._factor(guess)
        prices = self._prices(foreseen)
        receipts = self._receipts.at(foreseen, factor)
        receipts["pension_benefits"] = self.pensions.benefits(guess, foreseen)

        saved_before = self._saved_before(guess["Y"][0])
        first_wealth = np.zeros(saved_before.shape)
        first_wealth[:, 1:] = saved_before[:, :-1]
        shift = foreseen.get("income_tax_shift", np.zeros(1))
        lump_sum = self._net_receipts(receipts, self.pensions.annuities(guess), prices)
        windfalls = np.zeros((self._p.S, 1, 1, 1))
        if grants is not None:
            lump_sum += grants.lump_sum
            windfalls = grants.windfalls
        market = Market(
            factor=factor,
            r_p=dense(foreseen["r_p"]),
            w=dense(foreseen["w"]),
            p_tilde=dense(prices.p_tilde),
            income_tax_shift=dense(shift),
            lump_sum=lump_sum,
            pensions=self.pensions.schemes(guess, foreseen, factor),
            first_wealth=first_wealth,
            windfalls=windfalls,
        )
        return Outlook(market, prices, receipts, saved_before)

    def totals(self, outlook: Outlook, choices: AnyChoices, fund: Fund) -> Totals:
        time = self._time
        population = self._population
        savers = population.savers
        earlier_savers = population.savers_before

        B_next = savers.wealth(choices.b_sp1)
        first_B = earlier_savers.wealth(outlook.saved_before)
        first_estates = earlier_savers.estates(outlook.saved_before)
        estates = time.lag(savers.estates(choices.b_sp1), first_estates)
        C = population.total(choices.c)
        return Totals(
            L=weighted_total(self.effective_population, choices.effective_n),
            B=time.lag(B_next, first_B),
            B_next=B_next,
            BQ=(1 + outlook.market.r_p[: time.T, None]) * estates + fund.estates,
            C=C,
            C_i=self.goods.demand(outlook.prices, C, self._heads),
            direct_taxes=population.total(choices.tax),
            agg_pension_outlays=outlook.receipts["pension_benefits"].total(population.omega),
            UBI=outlook.receipts["ubi"].total(population.omega),
        )

    def wealth(self, outlook: Outlook, choices: AnyChoices) -> Array:
        """`b_s[t, s, j]`: what each household starts the period with. The young have nothing."""
        saved = self._time.lag(choices.b_sp1[: self._time.T], outlook.saved_before)
        b_s = np.zeros(saved.shape)
        b_s[:, 1:] = saved[:, :-1]
        return b_s

    def incomes(self, outlook: Outlook, choices: AnyChoices, b_s: Array) -> tuple[Array, Array]:
        """Each household's labor income and capital income, over [t, s, j]."""
        T = self._time.T
        wage = outlook.market.w[:T, None, None] * self._time.now(self._p.e)
        return wage * choices.effective_n[:T], outlook.market.r_p[:T, None, None] * b_s

    def pensions_earned(self, guess: Guess, choices: AnyChoices) -> Earned:
        """The pensions and accounts that these choices give at the guessed prices."""
        if not self.pensions.has_unknowns:
            return Earned({}, None, no_fund(self._p, self._time))
        foreseen = self._foreseen(guess)
        p_tilde = self._prices(foreseen).p_tilde
        return self.pensions.earned(foreseen, self._factor(guess), p_tilde, choices)

    def _factor(self, guess: Guess) -> float:
        factor = self._predetermined.factor
        return float(guess["factor"][0]) if factor is None else factor

    def _foreseen(self, guess: Guess) -> Guess:
        """The guess until the last cohort is gone, at steady-state values from period `T` on."""
        long_run = self._predetermined.long_run
        if long_run is None:
            return guess
        return {
            name: hold(np.concatenate((guess[name], long_run[name])), self._time.horizon)
            for name in guess.keys() & long_run
        }

    def _prices(self, foreseen: Guess) -> Prices:
        shift = foreseen.get("consumption_tax_shift", np.zeros(1))
        return self.goods.prices(foreseen["p_m"], shift)

    def _net_receipts(
        self, receipts: dict[str, Shared], annuities: list[Shared], prices: Prices
    ) -> Array:
        """Receipts after tax, less the cost of minimum consumption."""
        heirs, inheritances = receipts["bq"]
        kept = Shared(heirs, inheritances - self._taxes.bequest.owed(inheritances))
        subsistence = Shared(np.ones((1, 1, 1)), -prices.subsistence[:, None])
        after_tax = receipts | {"bq": kept}
        return add_up([*after_tax.values(), *annuities, subsistence], out=self._lump_sum)

    def _saved_before(self, first_Y: float) -> Array:
        opening = self._predetermined.opening
        if opening is None:
            return np.zeros((1, self._p.S, self._p.J))  # A steady state never looks at it.
        saved = opening.b_sp1[None]
        if opening.wealth_ratio is None:
            return saved
        wanted = opening.wealth_ratio * first_Y
        return saved * wanted / self._population.savers_before.wealth(saved)
