"""What it means for the user that a closure rule is unstable or indeterminate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from workbench.numerics.arrays import Array
from workbench.olg.model.closure import is_from_the_start
from workbench.olg.parameters import Parameters
from workbench.olg.parameters.axes import Axes
from workbench.olg.solver.diagnosis import Failure

Stability = Literal["stable", "unstable", "indeterminate", "unknown"]

_MEANINGS = {
    "unstable": "a small departure from the steady state grows, so no path leads back to it",
    "indeterminate": "many paths lead to the steady state, and expectations choose among them",
}


def _finding(p: Parameters, stability: Stability) -> str:
    remedy = "Try another closure, rho_G or debt_ratio_ss."
    if is_from_the_start(p):
        remedy = "Try another closure, or let debt move."
    return f"Under this closure rule the economy is {stability}: {_MEANINGS[stability]}. {remedy}"


def judged(failure: Failure, p: Parameters, stability: Stability) -> Failure:
    """The failure of a search for a path, with whether the closure rule is to blame."""
    if stability == "unstable" or stability == "indeterminate":
        cause = " ".join(filter(None, (_finding(p, stability), failure.cause)))
        # An unstable rule is one more reason why there is no equilibrium.
        is_confirmed = (failure.verdict, stability) == ("no equilibrium", "unstable")
        return replace(failure, cause=cause, verdict=failure.verdict if is_confirmed else stability)
    if stability == "unknown" or failure.verdict != "stalled":
        return failure
    acquittal = "The closure rule is stable and determinate, so it is the search that stalled."
    return replace(failure, account=f"{failure.account} {acquittal}".strip())


def stability_cautions(p: Parameters, stability: Stability) -> list[str]:
    """A note if a path that was found holds only because it is cut off at `T`."""
    if stability not in _MEANINGS:
        return []
    return [f"{_finding(p, stability)} The path that was found depends on where it ends (T)."]


def kept_gradual(p: Parameters, path: Mapping[str, Array], exact_rule: Stability) -> str:
    year = Axes(vars(p)).labels("t")[p.tG2]
    miss = np.abs(path["D"] / path["Y"] - p.debt_ratio_ss)[p.tG2 :].max()
    reasons = {
        "unstable": "is unstable: each rise in rates lowers GDP, and so the target",
        "indeterminate": "is indeterminate: a rise in rates that is expected makes itself needed",
    }
    reason = reasons.get(exact_rule, "stalls the search")
    return (
        f"The closure rule stays gradual after tG2={p.tG2} ({year:g}), where debt is within "
        f"{miss:.1g} of GDP of its target. Hitting the target exactly with the income tax {reason}."
    )
