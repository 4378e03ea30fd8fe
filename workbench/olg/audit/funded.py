"""Funded accounts, from households' earnings, and the fund that holds them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit.pension_rules import PensionRules
from workbench.olg.audit.stage import Errors, Group, Stage, add, gap, spread


def _older(value: xr.Variable) -> xr.Variable:
    return value.shift(s=1, fill_value=0.0)


def reported(stage: Stage, name: str) -> xr.Variable:
    """A result that was saved before the model had funded accounts reports nothing of them."""
    return stage[name] if name in stage.reported else xr.zeros_like(stage["Y"])


def accounts_of(stage: Stage, earnings: xr.Variable) -> "Funded | None":
    """None if nobody pays in, and the stage opens with no balances."""
    has_balances = stage.is_path and "fdc_holdings" in stage.run["start"].variables
    if has_balances or PensionRules(stage)["fdc_tau"].any():
        return Funded(stage, earnings)
    return None


class Funded:
    """Arrays are over (t, s, j), as far as each varies."""

    def __init__(self, stage: Stage, earnings: xr.Variable) -> None:
        self.stage = stage
        self._rules = PensionRules(stage)
        self._growth = np.exp(stage.g_y)
        self._survival = 1 - stage.people["rho"]
        self._wedge = self._rules["r_fdc_wedge"]
        self._return = spread(1 + stage["r_p"] - self._wedge, stage.age)
        self._is_retired = self._has_retired()
        self.rate = xr.where(self._is_retired, 0.0, self._rules["fdc_tau"])
        self.paid_in = self.rate * self._rules.counted("funded", earnings)

        start = stage.group("start") if stage.is_path else {}
        self._holdings_before = start.get("fdc_holdings", xr.zeros_like(stage.people_before["rho"]))
        self._was_retired = stage.age >= start.get("fdc_R", 0)

        for_survivors = self._survival / self._next_age(self._return)
        self._price = self._expected(xr.ones_like(earnings), for_survivors)
        self.balance = self._balances()
        self.annuity = (self.balance / self._price).where(self._is_retired, 0.0)
        self.holdings = self.balance + self.paid_in - self.annuity

    def _has_retired(self) -> xr.Variable:
        """Whether a household is of retirement age, or was at any earlier age."""
        stage = self.stage
        periods_before = stage.p.S if stage.is_path else 0
        is_due = stage.age >= PensionRules(stage, periods_before).first_retired()
        ever = is_due.transpose("t", "s").values.copy()
        for s in range(1, stage.p.S):
            ever[:, s] |= np.append(ever[0, s - 1], ever[:-1, s - 1])
        return xr.Variable(("t", "s"), ever[periods_before:])

    def _next_age(self, value: xr.Variable) -> xr.Variable:
        return self.stage.next(value).shift(s=-1)

    def _expected(self, flow: xr.Variable, discount: xr.Variable) -> xr.Variable:
        """`total[s] = flow[s] + discount[s] · total[s + 1]`, along each life."""
        total = flow.transpose("t", "s", "j").values.copy()
        weights = spread(discount, flow).transpose("t", "s", "j").fillna(0.0).values
        for s in reversed(range(self.stage.p.S - 1)):
            later = np.concatenate((total[1:, s + 1], total[-1:, s + 1]))
            total[:, s] += weights[:, s] * later
        return xr.Variable(("t", "s", "j"), total)

    def _carried(self, holdings: Any, is_retired: Any, survival: Any) -> xr.Variable:
        """What each survivor brings into the next period."""
        sharers = xr.where(is_retired & (survival > 0), survival, 1.0)
        return holdings / self._growth / sharers

    def _balances(self) -> xr.Variable:
        """As each period opens, with its return."""
        stage = self.stage
        like = self._price

        def values(array: xr.Variable) -> np.ndarray:
            return spread(array, like).transpose("t", "s", "j").values

        returns = values(self._return)
        paid_in = values(self.paid_in)
        kept = values(xr.where(self._is_retired, 1 - 1 / self._price, 1.0))
        carried = values(self._carried(1.0, self._is_retired, self._survival))
        survived_before = 1 - stage.people_before["rho"]
        opening = self._carried(self._holdings_before, self._was_retired, survived_before)

        balance = np.zeros(like.shape)
        for s in range(stage.p.S - 1):
            brought = (kept[:, s] * balance[:, s] + paid_in[:, s]) * carried[:, s]
            if stage.is_path:
                brought = np.vstack((opening.isel(s=s).values, brought[:-1]))
            balance[:, s + 1] = returns[:, s + 1] * brought
        return xr.Variable(like.dims, balance)

    def reward(self, money_value: xr.Variable) -> xr.Variable:
        """The utility of what a unit of counted earnings adds to the account, less its cost."""
        p = self.stage.p
        reward = xr.zeros_like(money_value) if p.fdc_from_payroll else -money_value
        if p.pension_FOC_linkage:
            beta = self.stage.param("beta_annual") ** self.stage.period_years
            discount = self._survival * beta * self._growth**-p.sigma
            of_annuity = self._expected(money_value, discount) / self._price
            # A worker's balance is worth what it will be at the next age, and so on to retirement.
            at_retirement = of_annuity.where(self._is_retired, 0.0)
            onwards = (discount * self._next_age(self._return)).where(~self._is_retired, 0.0)
            reward = reward + self._expected(at_retirement, onwards)
        return self.rate * reward

    # The fund.

    def _passed_on(self, people: Group, holdings: Any, is_retired: Any) -> Group:
        """By the age at which it was saved, and per member of next period's population."""
        arrivals = (people["imm_rates"] * people["omega"]).shift(s=-1, fill_value=0.0)
        brought_in = arrivals * self._carried(holdings, is_retired, 1 - people["rho"])
        of_natives = people["omega"] * holdings / self._growth
        left = xr.where(is_retired, 0.0, people["rho"] * of_natives)
        parts = {"held": of_natives + brought_in, "brought_in": brought_in, "left": left}
        return {name: part / (1 + people["g_n"]) for name, part in parts.items()}

    def totals(self) -> dict[str, xr.Variable]:
        stage = self.stage
        now = self._passed_on(stage.people, self.holdings, self._is_retired)
        before = self._passed_on(stage.people_before, self._holdings_before, self._was_retired)
        held = _older(stage.previous(now["held"], before["held"]))
        left = _older(stage.previous(now["left"], before["left"]))
        unowned = self._return * (held - left) - stage.people["omega"] * self.balance
        return {
            "F": add(held, "s", "j"),
            "F_next": add(now["held"], "s", "j"),
            "brought_in": add(now["brought_in"], "s", "j"),
            "estates": add(self._return * left, "s"),
            "spread": add(self._wedge * held, "s", "j"),
            "unowned": add(unowned, "s", "j"),
            "paid_in": stage.total(self.paid_in),
            "paid_out": stage.total(self.annuity),
        }


class Fund:
    """All accounts together, and the fund's dealings with the government."""

    def __init__(self, stage: Stage, funded: Funded | None) -> None:
        self._stage = stage
        self.totals: Mapping[str, Any] = defaultdict(float) if funded is None else funded.totals()
        self.reserve = reported(stage, "fdc_fund_reserves")
        grown = (1 + stage["r_p"]) * self.reserve + self.totals["spread"]
        limit = stage.p.fdc_fund_reserve_max_GDPratio * stage.next(stage["Y"])
        kept = np.minimum(grown / stage.growth, limit)
        self.reserve_next = xr.where(stage.period + 1 < stage.p.tG1, kept, 0.0)
        to_government = grown - stage.growth * self.reserve_next
        self.revenue = to_government.clip(min=0)
        self.transfer = (-to_government).clip(min=0)
        self.credits = self.totals["paid_in"] if stage.p.fdc_from_payroll else 0.0

    def errors(self) -> Errors:
        stage = self._stage
        expected = {
            "F": self.totals["F"],
            "fdc_spread": self.totals["spread"],
            "fdc_fund_reserves": stage.previous(self.reserve_next, 0.0),
            "fdc_fund_revenue": self.revenue,
            "fdc_fund_transfer": self.transfer,
            "fdc_payroll_transfer": self.credits,
            "agg_fdc_contrib": self.totals["paid_in"],
            "agg_fdc_benefits": self.totals["paid_out"],
        }
        for name, value in expected.items():
            yield gap(reported(stage, name), value, stage["Y"])
