"""The population against the group sizes that label it."""

import numpy as np

from workbench.olg.audit.stage import Stage, add

_ALIKE = 1e-3
"""The tolerance where all groups live alike, which allows for rounding in published files."""
_UNLIKE = 0.2
"""Where mortality or immigration differs by group, it changes a cohort's shares in childhood."""


def group_sizes(stage: Stage) -> tuple[np.ndarray, float]:
    """How far each group's share of the youngest adults is from `lambdas`, and the tolerance."""
    youngest = stage["omega"].isel(s=0)
    lambdas = stage.param("lambdas")
    error = abs(youngest / add(youngest, "j") * add(lambdas, "j") / lambdas - 1)
    rates = stage.people["rho"], stage.people["imm_rates"]
    spread = max((rate.max("j") - rate.min("j")).max().data.item() for rate in rates)
    worst = error.max("j", skipna=False).fillna(np.inf)
    return worst.values, _UNLIKE if spread > 1e-9 else _ALIKE
