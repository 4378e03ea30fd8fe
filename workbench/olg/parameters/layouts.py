"""OG-Core's parameter files."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from workbench.olg.parameters.declaration import Declaration
from workbench.runs.errors import FileError, warn

P = TypeVar("P", bound=Declaration)

NO_EFFECT = frozenset(
    """FOC_root_method RC_SS RC_TPI SS_root_method TPI_anderson_beta TPI_anderson_m TPI_outer_method TPI_stall_action
    TPI_stall_window TPI_trust_radius age_specific constant_rates initial_guess_TR_SS initial_guess_b_SS
    initial_guess_b_SS_no_zeta initial_guess_factor_SS initial_guess_n_SS initial_guess_n_SS_no_zeta initial_guess_r_SS
    maxiter mindist_SS mindist_TPI nu reform_use_baseline_solution use_sparse_FOC_jac""".split()
)
"""Settings that only steer OG-Core's solver or its tax estimation."""


def economic_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` without the settings that have no effect here, which one warning lists."""
    if unused := sorted(NO_EFFECT & values.keys()):
        warn(f"These only steer OG-Core's solver or tax estimation and have no effect here: {', '.join(unused)}.")
    return {name: value for name, value in values.items() if name not in NO_EFFECT}


def read_layers(p: P, paths: Sequence[str | os.PathLike[str]], last: Mapping[str, Any]) -> P:
    """`p` with the files laid over it."""
    changes: dict[str, Any] = {}
    for path in paths:
        try:
            values = json.loads(Path(path).read_bytes())
        except (OSError, ValueError) as problem:
            raise FileError(f"Cannot read {path}: {problem}") from problem
        if not isinstance(values, dict):
            raise FileError(f"{path} must hold parameter names and their values.")
        changes |= values
    return p.replace(**{**changes, **last})
