"""What a reform takes from its baseline."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import ParameterError
from workbench.numerics.arrays import Array, hold
from workbench.olg.model.closure import SHIFTS
from workbench.olg.model.declaring import LEVEL
from workbench.olg.model.government import Spending
from workbench.olg.model.pensions.systems import NOTIONAL_ACCOUNTS
from workbench.olg.model.population import Population
from workbench.olg.model.predetermined import HeldDebt, Opening, Predetermined
from workbench.olg.model.timeline import timeline_of
from workbench.olg.parameters import Parameters
from workbench.olg.solver.results import first_gdp, shift_in
from workbench.runs.datasets import dataset

_SIZES = ("S", "J", "T", "M", "I", "starting_age", "ending_age", "start_year")


def sizes_of(run: xr.DataTree) -> dict[str, Any]:
    """The parameters of a result that a reform may not change."""
    stored = run["parameters"].variables
    sizes = {name: stored[name].values for name in (*_SIZES, "lambdas")}
    if "path" not in run.children:
        del sizes["T"]
    return sizes


def check_same_economy(baseline: Mapping[str, Any], reform: Mapping[str, Any]) -> None:
    """A reform must describe the same people, goods and years as its baseline."""
    for name in _SIZES:
        if name in baseline and name in reform and baseline[name] != reform[name]:
            raise ParameterError(
                f"The reform has {name}={reform[name]}, but its baseline has "
                f"{name}={baseline[name]}."
            )
    if not np.allclose(baseline["lambdas"], reform["lambdas"], rtol=0, atol=1e-9):
        raise ParameterError(
            "The reform's lambdas differ from its baseline's, so their income groups do not match."
        )


def predetermined_by(p: Parameters, baseline: xr.DataTree | None, stage: str) -> Predetermined:
    """The currency unit, and replacement rates or spending if the parameters ask to keep them."""
    if baseline is None:
        for name, what in (("baseline_spending", "spending"), ("baseline_debt", "debt")):
            if getattr(p, name):
                raise ParameterError(
                    f"{name} takes {what} from a baseline, but no baseline was given."
                )
        return Predetermined()
    steady = baseline["steady"].variables
    levels = baseline[stage].variables
    G, TR, I_g = (np.atleast_1d(levels[name].values) for name in Spending._fields)
    return Predetermined(
        factor=steady["factor"].values.item(),
        theta=steady["theta"].values if p.baseline_theta else None,
        spending=(G, TR, I_g) if p.baseline_spending else None,
        aid=_aid(baseline, stage) if p.baseline_spending else None,
        held_debt=_held_debt(baseline, stage) if p.baseline_debt else None,
    )


def _aid(baseline: xr.DataTree, stage: str) -> Array:
    variables = baseline[stage].variables
    if "foreign_aid" in variables:
        return np.atleast_1d(variables["foreign_aid"].values)
    # In a result that does not report it, aid was always a share of GDP.
    Y = np.atleast_1d(variables["Y"].values)
    shares = baseline["parameters"].variables["alpha_FA"].values
    return Y * (hold(shares, len(Y)) if stage == "path" else shares[-1])


def _held_debt(baseline: xr.DataTree, stage: str) -> HeldDebt:
    p = Parameters.from_run(baseline)
    time = timeline_of(p, stage)

    def series(name: str) -> Array:
        return np.atleast_1d(baseline[stage].variables[name].values)

    # A tax that moves in either stage is an unknown in both.
    stages = [name for name in ("steady", "path") if name in baseline.children]
    moved = [tax for tax in SHIFTS if any(shift_in(baseline, each, tax).any() for each in stages)]
    return HeldDebt(
        D_next=(series("D") + series("new_borrowing")) / Population(p, time).growth,
        G_departure=series("G") / series("Y") - time.now(p.alpha_G),
        TR_departure=series("TR") / series("Y") - time.now(p.alpha_T),
        shifts={tax: np.atleast_1d(shift_in(baseline, stage, tax)) for tax in moved},
    )


def opening_of(baseline: xr.DataTree) -> Opening:
    """A reform opens with its baseline's wealth, accounts, work history and public stocks."""
    start = baseline["start"].variables
    public_capital = start["K_g_m"] if "K_g_m" in start else start["K_g"]
    return Opening(
        b_sp1=start["b_sp1"].values,
        n=start["n"].values,
        D=start["D"].values.item(),
        K_g=np.atleast_1d(public_capital.values),
        fdc_holdings=start["fdc_holdings"].values if "fdc_holdings" in start else None,
        fdc_R=int(start["fdc_R"].values) if "fdc_R" in start else 0,
    )


def written_off(p: Parameters, baseline: xr.DataTree) -> list[str]:
    """A note if the reform does not take over its baseline's debt."""
    if p.budget_balance and "start" in baseline.children and baseline["start"]["D"].item():
        return [
            "budget_balance means no debt, so this reform writes off the baseline's initial debt."
        ]
    return []


def on_older_formulas(baseline: xr.DataTree) -> list[str]:
    """A note if the baseline would come out otherwise today."""
    stored = baseline["parameters"].variables
    is_notional = stored["pension_system"].values.item() == NOTIONAL_ACCOUNTS
    if is_notional and "ndc_mortality" not in stored:
        return [
            "The baseline was solved with an older formula for notional pensions, so part of the "
            "difference is not due to the reform. Solve the baseline again."
        ]
    return []


def inheritance(p: Parameters, baseline: xr.DataTree, with_path: bool) -> xr.Dataset:
    """The `baseline` group of a reform: the baseline's values that its equations may use."""
    steady = baseline["steady"].variables
    kept = {name: steady[name] for name in ("factor", "theta")}
    kept |= {f"{name}_ss": steady[name] for name in Spending._fields}
    labels = {"j": baseline["steady"].variables["j"]}
    if with_path:
        path = baseline["path"].variables
        kept |= {name: path[name] for name in Spending._fields}
        labels["t"] = path["t"]
        about = {"long_name": "GDP in the first period", "units": LEVEL}
        kept["first_Y"] = xr.Variable((), first_gdp(baseline), about)
    if p.baseline_spending:
        kept["foreign_aid_ss"] = xr.Variable((), _aid(baseline, "steady").item())
    if p.baseline_spending and with_path:
        kept["foreign_aid"] = xr.Variable("t", _aid(baseline, "path"))
    if p.baseline_debt:
        for name, value in _by_name(_held_debt(baseline, "steady")).items():
            kept[f"{name}_ss"] = xr.Variable((), value.item())
    if p.baseline_debt and with_path:
        for name, value in _by_name(_held_debt(baseline, "path")).items():
            kept[name] = xr.Variable("t", value)
    copies = {name: value.copy() for name, value in kept.items()}
    return dataset(copies, xr.Coordinates(labels))


def _by_name(held: HeldDebt) -> dict[str, Array]:
    series = {name: value for name, value in vars(held).items() if name != "shifts"}
    return series | {SHIFTS[tax]: shift for tax, shift in held.shifts.items()}
