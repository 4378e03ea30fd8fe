"""The markets, investment and the resource constraint."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from workbench.olg.audit import government
from workbench.olg.audit.firms import Firms
from workbench.olg.audit.funded import Fund
from workbench.olg.audit.households import Accounts
from workbench.olg.audit.stage import Errors, Group, Stage, add, gap, normalised


class _Carried(NamedTuple):
    """What savings become, per member of next period's population."""

    wealth: Any
    brought_by_immigrants: Any
    estates: Any


def carried(people: Group, b_sp1: xr.Variable) -> _Carried:
    per_head = b_sp1 / (1 + people["g_n"])
    arrivals = (people["imm_rates"] * people["omega"]).shift(s=-1, fill_value=0.0)
    brought = add(arrivals * per_head, "s", "j")
    wealth = add(people["omega"] * per_head, "s", "j") + brought
    estates = add(people["omega"] * people["rho"] * per_head, "s")
    return _Carried(wealth, brought, estates)


class Markets:
    def __init__(self, stage: Stage, households: Accounts, firms: Firms, fund: Fund) -> None:
        self.fund = fund
        self.stage = stage
        self.households = households
        self.firms = firms
        self.saved = carried(stage.people, stage["b_sp1"])
        self.saved_before = _Carried(None, None, None)
        if stage.is_path:
            self.saved_before = carried(stage.people_before, stage.group("start")["b_sp1"])
        self.demand = add(normalised(stage.param("io_matrix"), "m") * stage["C_i"], "i")
        for spending, shares in (("G", "io_government"), ("I_g", "io_infrastructure")):
            self.demand = self.demand + government.bought(stage, spending, shares)
        self.brought_in = self.saved.brought_by_immigrants + fund.totals["brought_in"]

    def labor(self) -> Errors:
        stage = self.stage
        yield gap(stage["L"], stage.total(stage.param("e") * stage.effective_n), 0)
        yield gap(stage["L"], add(stage["L_m"], "m"), 0)
        yield gap(stage["N"], stage.total(stage["n"]), 0)

    def capital(self) -> Errors:
        stage = self.stage
        K = stage["K"]
        K_d = stage["K_d"]
        D = stage["D"]
        B = stage.previous(self.saved.wealth, self.saved_before.wealth)
        wealth = B + self.fund.totals["F"] + self.fund.reserve
        yield from stage.agree(
            B=B, K=add(stage["K_m"], "m"), K_d=wealth - stage["D_d"], D_d=D - stage["D_f"]
        )
        yield gap(K, K_d + stage["K_f"], stage["Y"])

        zeta_K = stage.param("zeta_K")
        world_rate = stage.per_period(stage.param("world_int_rate_annual"))
        K_f = zeta_K * (self.firms.capital_wanted(world_rate) - K_d)
        K_f = K_f.where(zeta_K > 0, 0.0)
        # In a small open economy the interest rate is given, and foreigners supply the rest.
        K_f = K_f.where(zeta_K < 1, K - K_d)
        yield abs(stage["K_f"] - K_f) / np.maximum(K, stage["Y"])
        yield abs(stage["r"] - world_rate).where(zeta_K == 1, 0.0)

        income_from_wealth = stage["r_gov"] * D + stage["r"] * K + self.firms.rents()
        yield abs(stage["r_p"] - income_from_wealth / (D + K))

    def goods(self) -> Errors:
        stage = self.stage
        yield from stage.agree(C=stage.total(stage["c"]), C_i=stage.total(self.households["c_i"]))
        # The last industry's market is the resource constraint.
        is_not_last = xr.Variable("m", np.arange(stage.p.M) < stage.p.M - 1)
        yield gap(stage["Y_m"], self.demand, stage["Y"]).where(is_not_last, 0.0)

    def bequests(self) -> Errors:
        estates = self.stage.previous(self.saved.estates, self.saved_before.estates)
        BQ = (1 + self.stage["r_p"]) * estates + self.fund.totals["estates"]
        yield from self.stage.agree(BQ=BQ)

    def investment(self) -> Errors:
        stage = self.stage
        I_d = self._domestic_investment()
        I_f = stage.growth * stage.next(stage["K_f"]) - (1 - stage.delta) * stage["K_f"]
        brought = stage.growth * self.brought_in
        yield from stage.agree(I_d=I_d, I=I_d + I_f, I_total=I_d + I_f + brought)

    def _domestic_investment(self) -> xr.Variable:
        stage = self.stage
        # Next period's debt is taken from this period's borrowing, which covers the last one too.
        D_d_next = (stage["D_d"] + stage["new_borrowing"] - stage["new_borrowing_f"]) / stage.growth
        wealth_next = self.saved.wealth + self.fund.totals["F_next"] + self.fund.reserve_next
        built_at_home = wealth_next - D_d_next - self.brought_in
        return stage.growth * built_at_home - (1 - stage.delta) * stage["K_d"]

    def resource_gap(self) -> xr.Variable:
        """The last industry's output and receipts from abroad, less their uses, over GDP."""
        stage = self.stage
        r_p = stage["r_p"]
        supply = stage["Y_m"].isel(m=-1) + stage["RM"] + government.aid(stage)
        at_home = self.demand.isel(m=-1) + self._domestic_investment()
        abroad = (r_p + stage.delta) * stage["K_f"] + r_p * stage["D_f"] - stage["new_borrowing_f"]
        return (supply - at_home - abroad) / stage["Y"]

    def population_gap(self) -> xr.Variable:
        """The part of `resource_gap` that arises because the population breaks its law of motion.

        People who vanish take their wealth and its return with them, and people who appear bring
        some.
        """
        stage = self.stage
        due = stage.previous(_a_period_later(stage.people), _a_period_later(stage.people_before))
        missing = due - stage.people["omega"]
        savings = (1 + stage["r_p"]) * add(missing * self.households["b_s"], "s", "j")
        return (savings + self.fund.totals["unowned"]) / stage["Y"]


def _a_period_later(people: Group) -> xr.Variable:
    survivors = ((1 - people["rho"]) * people["omega"]).shift(s=1, fill_value=0.0)
    return (survivors + people["imm_rates"] * people["omega"]) / (1 + people["g_n"])
