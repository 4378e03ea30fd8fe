"""Firms' technology, their first-order conditions and the taxes that they pay."""

import xarray as xr

from workbench.olg.audit.stage import Errors, Stage, add


class Firms:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.gamma = stage.param("gamma")
        self.gamma_g = stage.param("gamma_g")
        self.gamma_l = 1 - self.gamma - self.gamma_g
        self.epsilon = stage.param("epsilon")
        self.Z = stage.param("Z")
        self.tau_gr = stage.param("tau_gr")

        reach = stage.p.c_corp_share_of_assets * stage.param("adjustment_factor_for_cit_receipts")
        self.tau_b = stage.param("cit_rate") * reach
        self.delta_tau = -stage.per_period(-stage.param("delta_tau_annual"))
        self.credit = stage.param("inv_tax_credit") * stage.delta

    def conditions(self) -> Errors:
        stage = self.stage
        K = stage["K_m"]
        yield from stage.agree(Y_m=self._output(), Y=add(stage["p_m"] * stage["Y_m"], "m"))
        yield abs(self._earned_by(self.gamma_l, stage["L_m"]) / stage["w"] - 1)
        yield abs(self._earned_by(self.gamma, K) - self._cost(stage["r"])) * K / stage["Y"]
        yield abs(stage["p_m"].isel(m=-1) - 1)

    def taxes(self) -> dict[str, xr.Variable]:
        """Revenue from firms, under the names that results give it."""
        stage = self.stage
        K = stage["K_m"]
        sales = stage["p_m"] * stage["Y_m"]
        on_sales = self.tau_gr * sales
        profit = sales - on_sales - stage["w"] * stage["L_m"] - self.delta_tau * K
        return {
            "business_tax_revenue": add(self.tau_b * profit - self.credit * K, "m"),
            "gross_receipts_tax_revenue": add(on_sales, "m"),
        }

    def rents(self) -> xr.Variable:
        """What public capital earns after tax."""
        K_g = self.stage["K_g_m"]
        return add((1 - self.tau_b) * self._earned_by(self.gamma_g, K_g) * K_g, "m")

    def capital_wanted(self, r: xr.Variable) -> xr.Variable:
        """By all industries, with the labor they have, at `r` and the wage that goes with it."""
        cost = self._cost(r)
        wage = self._break_even_wage(cost.isel(m=-1))
        per_worker = self.gamma / self.gamma_l * (wage / cost) ** self.epsilon
        return add(self.stage["L_m"] * per_worker, "m")

    def _output(self) -> xr.Variable:
        stage = self.stage
        K = stage["K_m"]
        K_g = stage["K_g_m"].where(self.gamma_g > 0, 1.0)
        L = stage["L_m"]
        cobb_douglas = K**self.gamma * K_g**self.gamma_g * L**self.gamma_l

        is_ces = abs(self.epsilon - 1) >= 1e-9
        a = ((self.epsilon - 1) / self.epsilon).where(is_ces, 1.0)
        weight = 1 / self.epsilon
        inputs = self.gamma**weight * K**a + self.gamma_g**weight * K_g**a
        inputs = inputs + self.gamma_l**weight * L**a
        return self.Z * (inputs ** (1 / a)).where(is_ces, cobb_douglas)

    def _earned_by(self, share: xr.Variable, amount: xr.Variable) -> xr.Variable:
        """The value to the firm of an input's marginal product."""
        weight = 1 / self.epsilon
        product = self.Z ** (1 - weight) * (share * self.stage["Y_m"] / amount) ** weight
        return (1 - self.tau_gr) * self.stage["p_m"] * product.where(share > 0, 0.0)

    def _cost(self, r: xr.Variable) -> xr.Variable:
        """The cost of capital, before tax."""
        after_relief = r + self.stage.delta - self.tau_b * self.delta_tau - self.credit
        return after_relief / (1 - self.tau_b)

    def _break_even_wage(self, cost: xr.Variable) -> xr.Variable:
        """Of the last industry, if it used capital and labor alone."""
        gamma = self.gamma.isel(m=-1)
        power = 1 - self.epsilon[-1].data.item()
        Z = ((1 - self.tau_gr) * self.Z).isel(m=-1)
        if abs(power) < 1e-9:
            return (1 - gamma) * Z * (gamma * Z / cost) ** (gamma / (1 - gamma))
        return ((Z**power - gamma * cost**power) / (1 - gamma)) ** (1 / power)
