"""What every solver's result has in common."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from workbench._version import __version__
from workbench.runs.datasets import tree
from workbench.runs.errors import ParameterError, warn


def assemble(model: str, groups: Mapping[str, xr.Dataset], notes: Sequence[str], **about: Any) -> xr.DataTree:
    """The result. Its `notes` are issued as warnings, and kept in its attributes."""
    for note in notes:
        warn(note)
    attrs = {"model": model, "workbench_version": __version__, **about, "warnings": "\n".join(notes)}
    return tree(groups, attrs)


def require_run(run: object, role: str, model: str = "olg") -> xr.DataTree:
    if not isinstance(run, xr.DataTree) or run.attrs.get("model") != model:
        what = (
            f"one of {run.attrs.get('model', 'another kind')}"
            if isinstance(run, xr.DataTree)
            else f"a {type(run).__name__}"
        )
        raise ParameterError(f"{role} must be a result of {model}.solve, not {what}.")
    return run
