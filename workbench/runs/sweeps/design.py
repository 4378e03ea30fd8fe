"""Which scenarios a sweep has, and how their outcomes are arranged."""

import itertools
import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from workbench.runs.errors import ParameterError
from workbench.runs.parameters import check_counts, shown

_MOST = 1_000_000


class Design(NamedTuple):
    scenarios: list[dict[str, Any]]
    sizes: dict[str, int]
    """Of the result's leading dimensions."""
    coords: dict[str, Any]


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, np.ndarray | xr.DataArray | pd.Series | pd.Index):
        values = np.asarray(values).tolist()
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise ParameterError(f"Give {name} a list of values to sweep, not {shown(values)}.")
    return list(values)


def _labels(values: list[Any]) -> np.ndarray:
    return np.array(values if all(isinstance(value, Real) for value in values) else list(map(str, values)))


def _check_limit(count: int) -> None:
    if count > _MOST:
        raise ParameterError(f"That is {count:,} scenarios, above the limit of {_MOST:,}.")


def grid(over: Mapping[str, Any]) -> Design:
    """Every combination."""
    axes = {name: _listed(name, values) for name, values in over.items()}
    coords = {name: _labels(values) for name, values in axes.items()}
    for name, labels in coords.items():
        if len(set(labels)) < len(labels):
            raise ParameterError(f"{name} has the same value twice in {shown(axes[name])}.")
    sizes = {name: len(values) for name, values in axes.items()}
    _check_limit(math.prod(sizes.values()))
    return Design([dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())], sizes, coords)


def _draws(name: str, law: Any, quantiles: np.ndarray, whole: bool) -> list[Any]:
    if hasattr(law, "ppf"):
        return np.asarray(law.ppf(quantiles)).tolist()
    if isinstance(law, tuple):
        if not (len(law) == 2 and all(isinstance(end, Real) for end in law) and -np.inf < law[0] < law[1] < np.inf):
            raise ParameterError(f"The range of {name} must be (low, high), but is {shown(law)}.")
        if whole:
            low, high = math.ceil(law[0]), math.floor(law[1])
            return [low + int((high - low + 1) * quantile) for quantile in quantiles]
        return (law[0] + (law[1] - law[0]) * quantiles).tolist()
    choices = _listed(name, law)
    return [choices[int(quantile * len(choices))] for quantile in quantiles]


def sample(over: Mapping[str, Any], count: int, seed: int, whole: Collection[str] = ()) -> Design:
    """Independent draws. Each parameter has its own stream, so a larger sample begins with the smaller one.

    Those named in `whole` take whole numbers from a range, both ends included.
    """
    check_counts(samples=count)
    check_counts(seed=seed, may_be_zero=True)
    _check_limit(count)
    columns = {
        name: _draws(name, law, np.random.default_rng([seed, *name.encode()]).random(count), name in whole)
        for name, law in over.items()
    }
    coords = {"sample": np.arange(count)} | {name: ("sample", _labels(values)) for name, values in columns.items()}
    scenarios = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    return Design(scenarios, {"sample": count}, coords)


def drawn(result: xr.Dataset | xr.DataArray) -> list[Hashable]:
    """The parameters that a random sample drew."""
    return [name for name in result.coords if name != "sample" and result[name].dims == ("sample",)]


def arranged(design: Design, outcomes: Sequence[xr.Dataset]) -> xr.Dataset:
    """One Dataset over the design's dimensions. A failed scenario's values are NaN."""
    solved = [number for number, outcome in enumerate(outcomes) if not outcome.attrs["reason"]]
    rows = xr.Dataset()
    if solved:
        kept = [outcomes[number] for number in solved]
        rows = xr.concat(kept, "scenario", data_vars="all", coords="different", compat="equals", join="outer")
        rows = rows.assign_coords(scenario=solved).reindex(scenario=range(len(outcomes))).drop_vars("scenario")
        rows = rows.rename({name: f"{name}_result" for name in design.coords if name in rows.variables})
    rows["solved"] = ("scenario", np.isin(range(len(outcomes)), solved), {"long_name": "Solved"})
    for name, title in (("reason", "Why it failed"), ("warnings", "Warnings")):
        rows[name] = ("scenario", np.array([each.attrs[name] for each in outcomes], dtype=object), {"long_name": title})

    def folded(variable: xr.Variable) -> xr.Variable:
        return (
            variable.unstack(scenario=design.sizes).transpose(*design.sizes, ...)
            if "scenario" in variable.dims
            else variable
        )

    data, coords = ({name: folded(rows.variables[name]) for name in names} for names in (rows.data_vars, rows.coords))
    return xr.Dataset(data, coords | design.coords)
