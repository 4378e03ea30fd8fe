"""Starting a search from an earlier result's equilibrium.

At a pension cap or floor, a household that is nearly indifferent can end on either side, depending
on where the search began. A reform that begins at its baseline leaves such households where they
were, so that their moves are not scored as its effect.
"""

import numpy as np
import xarray as xr

from workbench.errors import ParameterError
from workbench.numerics.arrays import Array
from workbench.olg.model.closure import SHIFTS
from workbench.olg.model.economy import Economy
from workbench.olg.model.households import Choices
from workbench.olg.model.pensions import sector as pensions
from workbench.olg.model.pensions.rules import cutoffs_in_use, is_used
from workbench.olg.model.periods import period_years
from workbench.olg.model.predetermined import Guess
from workbench.olg.model.preferences import z_of
from workbench.olg.parameters import Parameters
from workbench.olg.solver.baselines import sizes_of
from workbench.olg.solver.lifetime_utility import has_risk, planned
from workbench.olg.solver.lifetimes import Plans
from workbench.olg.solver.rounds import Start
from workbench.olg.solver.search import Equilibrium
from workbench.runs.datasets import tree
from workbench.runs.memory import watched
from workbench.runs.results import require_run

Near = xr.DataTree | Equilibrium
"""A result for a similar economy, or an equilibrium that has the same unknowns."""
SHAPING = ("S", "J", "T", "M")
"""The parameters that a start must share with the economy."""
_MOST_WORK = 1 - 1e-15
_YEARS_TO_ADJUST = 20.0
"""Roughly how long a path takes to go most of the way to a new steady state."""


def starting_point(
    p: Parameters, baseline: xr.DataTree | None, start: xr.DataTree | None
) -> xr.DataTree | None:
    """The result that the search for `p` begins from, if any."""
    if start is not None:
        sizes = sizes_of(require_run(start, "start"))
        for name in sizes.keys() & SHAPING:
            if sizes[name] != getattr(p, name):
                raise ParameterError(
                    f"start has {name}={sizes[name]}, but p has {name}={getattr(p, name)}."
                )
    if baseline is not None and (start is None or has_cutoffs(p)):
        return baseline
    return start


def only_as_start(run: xr.DataTree) -> xr.DataTree:
    """A path's result, less the large arrays that a search which starts from it does not read."""
    names = run.children.keys() & {"parameters", "steady", "steady_distribution", "beyond"}
    groups = {name: run[name].to_dataset() for name in names}
    path = run["path"].to_dataset()
    by_age = {name for name in path.data_vars if "s" in path.variables[name].dims}
    groups["path"] = path.drop_vars(by_age - set(_choice_names(run)))
    return watched(tree(groups, {"model": run.attrs["model"]}))


def has_cutoffs(p: Parameters) -> bool:
    """Whether a cap or a floor may bear on anyone's hours."""
    for cutoff, factor_applies in cutoffs_in_use(p).items():
        names = (cutoff, f"{cutoff}_factor") if factor_applies else (cutoff,)
        for name in names:
            if is_used(p, name):
                return True
    return False


def steady_start(economy: Economy, usual: Guess, run: Near) -> Start:
    """The result's value of each unknown in the `usual` guess, and its households' plans."""
    if isinstance(run, Equilibrium):
        return Start(run.guess, run.plans)
    return _start(economy, usual | _unknowns_in(run, "steady", usual), _choices_in(run, "steady"))


def path_start(economy: Economy, usual: Guess, steady: Equilibrium, run: Near) -> Start:
    """The result's path, bent gradually so that it leads to this economy's `steady` state."""
    if isinstance(run, Equilibrium):
        return Start(run.guess, run.plans)
    p = economy.p
    years = period_years(p) * np.arange(economy.time.horizon)
    progress = -np.expm1(-years / _YEARS_TO_ADJUST)
    progress[p.T :] = 1.0

    guess = usual.copy()
    old_ends = _unknowns_in(run, "steady", usual)
    for name, series in _unknowns_in(run, "path", usual).items():
        # The closure rule's taxes move when it starts, and not before.
        share = economy.government.rule.force if name in SHIFTS.values() else progress[: p.T]
        guess[name] = _bent(series, steady.guess[name] - old_ends[name], share)

    choices = _choices_in(run, "path")
    if not has_cutoffs(p):
        new_ends = steady.plans.choices
        for name, old_end in _choices_in(run, "steady").items():
            _rescale(choices[name], getattr(new_ends, name), old_end, progress)
    # Those who enter after the path are never solved, so they must have the steady state's plans.
    is_unborn = np.arange(p.S - 1)[:, None] >= np.arange(p.S)
    for name, values in choices.items():
        np.copyto(values[p.T :], getattr(steady.plans.choices, name), where=is_unborn[..., None])
    return _start(economy, guess, choices)


def _bent(series: Array, change: Array, share: Array) -> Array:
    return series + share.reshape(-1, *[1] * (series.ndim - 1)) * change


def _rescale(choice: Array, new_end: Array, old_end: Array, progress: Array) -> None:
    """In proportion, so that what must be positive stays so. Debts are left as they are."""
    are_positive = (new_end > 0) & (old_end > 0)
    growth = np.divide(new_end, old_end, out=np.ones(old_end.shape), where=are_positive) - 1
    choice *= 1 + progress[:, None, None] * growth


def _unknowns_in(run: xr.DataTree, stage: str, wanted: Guess) -> Guess:
    variables = run[stage].variables
    known = (wanted.keys() - set(pensions.UNKNOWNS)) & set(map(str, variables))
    values = {name: variables[name].values for name in known}
    return {name: value[None] if stage == "steady" else value for name, value in values.items()}


def _choices_in(run: xr.DataTree, stage: str) -> dict[str, Array]:
    return {name: planned(run, stage, name) for name in _choice_names(run)}


def _choice_names(run: xr.DataTree) -> tuple[str, ...]:
    return ("c", "n", "b_sp1", "effective_n") if has_risk(run) else ("c", "n", "b_sp1")


def _start(economy: Economy, guess: Guess, made: dict[str, Array]) -> Start:
    tastes = economy.households.circumstances.tastes
    n = np.minimum(made["n"], _MOST_WORK * tastes.ltilde)
    choices = Choices(made["c"], n, made["b_sp1"], tax=np.zeros(1))
    earning = choices._replace(n=made.get("effective_n", n))
    guess = guess | economy.households.pensions_earned(guess, earning).unknowns
    return Start(guess, Plans(np.log(choices.c), z_of(tastes, n), choices))
