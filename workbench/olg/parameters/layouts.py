"""The layouts that OG-Core's parameter files have had, brought up to today's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.olg.parameters.declaration import Declaration
from workbench.runs.errors import ParameterError, warn
from workbench.runs.parameters import SameAs

NO_EFFECT = frozenset(
    """FOC_root_method RC_SS RC_TPI SS_root_method TPI_anderson_beta TPI_anderson_m TPI_outer_method TPI_stall_action
    TPI_stall_window TPI_trust_radius age_specific constant_rates initial_guess_TR_SS initial_guess_b_SS
    initial_guess_b_SS_no_zeta initial_guess_factor_SS initial_guess_n_SS initial_guess_n_SS_no_zeta initial_guess_r_SS
    initial_guess_w_SS maxiter mindist_SS mindist_TPI nu reform_use_baseline_solution use_sparse_FOC_jac BW""".split()
)
"""Settings that only steer OG-Core's solver or its tax estimation."""
RENAMED = {"AIME_num_years": "avg_earn_num_years"}
KNOWN_NAMES = (*Declaration.model_fields, *NO_EFFECT, *RENAMED, "surv_rate")
_ONCE_BY_PERIOD_ONLY = ("tau_payroll", "replacement_rate_adjust", "alpha_db")
_ENDS = {
    "omega_S_preTP": ("omega", 0),
    "rho_preTP": ("rho", 0),
    "imm_rates_preTP": ("imm_rates", 0),
    "g_n_preTP": ("g_n", 0),
    "omega_SS": ("omega", -1),
    "g_n_ss": ("g_n", -1),
}


def economic_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` without the settings that have no effect here, which one warning lists."""
    if unused := sorted(NO_EFFECT & values.keys()):
        warn(f"These only steer OG-Core's solver or tax estimation and have no effect here: {', '.join(unused)}.")
    return {name: value for name, value in values.items() if name not in NO_EFFECT}


def bare(name: str, entry: Any) -> Any:
    """The value inside a self-describing entry, `{"value": [{"value": ...}], ...}`, or inside either half of one."""
    if isinstance(entry, dict) and "value" in entry:
        entry = entry["value"]
    if isinstance(entry, list) and entry and all(isinstance(item, dict) and "value" in item for item in entry):
        if all(item.keys() == {"year", "value"} for item in entry):
            return {item["year"]: item["value"] for item in entry}
        if len(entry) > 1 or len(entry[0]) > 1:
            raise ParameterError(f"{name} has values with labels other than the year, which cannot be placed.")
        return entry[0]["value"]
    return entry


def modernised(values: dict[str, Any], source: str) -> dict[str, Any]:
    """One file's values under today's names and shapes, and with `g_n[t]` as growth out of period `t`."""
    values = dict(values)
    for old, new in RENAMED.items():
        if old in values and values.setdefault(new, values[old]) != values.pop(old):
            raise ParameterError(f"{old} is an old name for {new}, and the two are given different values.")
    if "surv_rate" in values:
        _from_survival(values)
    for name in _ONCE_BY_PERIOD_ONLY:
        if isinstance(value := values.get(name), list) and not any(isinstance(item, list) for item in value):
            values[name] = [[item] for item in value]
    if isinstance(g_n := values.get("g_n"), list) and g_n and "g_n_preTP" not in values:
        values["g_n_preTP"], values["g_n"] = g_n[0], g_n[1:] or g_n
        if "omega" not in values and len(g_n) > 1:
            warn(f"{source} has g_n without g_n_preTP, so g_n[t] is read as growth into period t, as in older files.")
    return values


def _from_survival(values: dict[str, Any]) -> None:
    try:
        rho = 1 - np.asarray(values.pop("surv_rate"), dtype=float)
        agrees = np.allclose(values.setdefault("rho", rho), rho, atol=1e-6)
    except (ValueError, TypeError):
        agrees = False
    if not agrees:
        raise ParameterError("surv_rate must be one minus rho. Give only one of them.")


def own_population(given: Mapping[str, Any]) -> dict[str, Any]:
    """What files with a population of their own leave out is taken from that population, never from another country's."""
    if "omega" not in given and "g_n" not in given:
        return {}
    ends = {name: SameAs(source, period) for name, (source, period) in _ENDS.items() if source in given}
    return {name: value for name, value in ends.items() if name not in given}
