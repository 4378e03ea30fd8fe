"""The user's choice of algorithm, and the settings of the search that follow from it."""

from dataclasses import dataclass, replace
from typing import Literal

from workbench.errors import ParameterError
from workbench.numerics.fixed_point import Scheme
from workbench.runs.parameters import check_choice, check_counts

Method = Literal["anderson", "damped"]

_SCHEMES = {
    "steady": Scheme(tolerance=1e-12, max_iterations=400, damping=0.5, memory=12, mixing=1.0),
    "path": Scheme(tolerance=5e-10, max_iterations=250, damping=0.5, memory=30, patience=40),
}


@dataclass(frozen=True)
class Options:
    """`None` leaves a setting at its default."""

    method: Method = "anderson"
    damping: float | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, Method)
        is_share = isinstance(self.damping, int | float) and 0 < self.damping <= 1
        if self.damping is not None and not is_share:
            raise ParameterError(f"damping must be above 0 and at most 1, but is {self.damping!r}.")
        if self.max_iterations is not None:
            check_counts(max_iterations=self.max_iterations)

    @property
    def may_fall_back(self) -> bool:
        """A user who chooses an algorithm gets that one alone."""
        return self == Options()

    @property
    def may_use_jacobian(self) -> bool:
        """A `damping` is a share of the way to what the guess implies, so it rules that out."""
        return self.method == "anderson" and self.damping is None

    def scheme(self, stage: str, is_guided: bool = False) -> Scheme:
        """A search that a Jacobian guides takes whole steps, and either arrives soon or is lost."""
        scheme = _SCHEMES[stage]
        if is_guided:
            scheme = replace(scheme, damping=1.0, mixing=1.0, patience=12)
        if self.method == "damped":
            scheme = replace(scheme, memory=0, max_iterations=3000, damping=0.25, patience=100)
        if self.damping is not None:
            scheme = replace(scheme, damping=self.damping, mixing=self.damping)
        if self.max_iterations is not None:
            scheme = replace(scheme, max_iterations=self.max_iterations)
        return scheme


def cautious(scheme: Scheme) -> Scheme:
    """Steps that are slower, but do not overshoot."""
    return replace(scheme, damping=0.15, mixing=0.3, longest_step=0.2, patience=30)
