"""Starting a search from an earlier result's equilibrium.

At a pension cap or floor, a household that is nearly indifferent can end on either side, depending
on where the search began. A reform that begins at its baseline leaves such households where they
were, so that their moves are not scored as its effect.
"""

import numpy as np
import xarray as xr

from workbench.errors import ParameterError
from workbench.numerics.arrays import Array
from workbench.olg.model.economy import Economy
from workbench.olg.model.households import Choices
from workbench.olg.model.pensions import sector as pensions
from workbench.olg.model.pensions.rules import cutoffs_in_use, is_used
from workbench.olg.model.predetermined import Guess
from workbench.olg.model.preferences import z_of
from workbench.olg.model.timeline import SteadyTimeline
from workbench.olg.parameters import Parameters
from workbench.olg.solver.baselines import sizes_of
from workbench.olg.solver.lifetime_utility import has_risk, planned
from workbench.olg.solver.lifetimes import Plans
from workbench.olg.solver.rounds import Start
from workbench.olg.solver.search import Equilibrium
from workbench.runs.results import require_run

Near = xr.DataTree | Equilibrium
"""A result for a similar economy, or an equilibrium that has the same unknowns."""


def starting_point(
    p: Parameters, baseline: xr.DataTree | None, start: xr.DataTree | None
) -> xr.DataTree | None:
    """The result that the search for `p` begins from, if any."""
    if start is not None:
        sizes = sizes_of(require_run(start, "start"))
        for name in sizes.keys() & {"S", "J", "T", "M"}:
            if sizes[name] != getattr(p, name):
                raise ParameterError(
                    f"start has {name}={sizes[name]}, but p has {name}={getattr(p, name)}."
                )
    if baseline is not None and has_cutoffs(p):
        return baseline
    return start


def has_cutoffs(p: Parameters) -> bool:
    """Whether a cap or a floor may bear on anyone's hours."""
    for cutoff, factor_applies in cutoffs_in_use(p).items():
        names = (cutoff, f"{cutoff}_factor") if factor_applies else (cutoff,)
        for name in names:
            if is_used(p, name):
                return True
    return False


def from_result(economy: Economy, usual: Guess, run: Near) -> Start:
    """The result's value of each unknown in the `usual` guess, and its households' plans."""
    if isinstance(run, Equilibrium):
        return Start(run.guess, run.plans)
    stage = "steady" if isinstance(economy.time, SteadyTimeline) else "path"
    variables = run[stage].variables

    def series(name: str) -> Array:
        return variables[name].values[None] if stage == "steady" else variables[name].values

    known = (usual.keys() - set(pensions.UNKNOWNS)) & set(map(str, variables))
    guess = usual | {name: series(name) for name in known}
    c, n, b_sp1 = (planned(run, stage, name) for name in ("c", "n", "b_sp1"))
    choices = Choices(c, n, b_sp1, tax=np.zeros(c.shape))
    earning = choices._replace(n=planned(run, stage, "effective_n")) if has_risk(run) else choices
    guess |= economy.households.pensions_earned(guess, earning).unknowns
    z = z_of(economy.households.circumstances.tastes, n)
    return Start(guess, Plans(np.log(c), z, choices))
