"""Solving any of the models for many values of its parameters."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs
import xarray as xr
from tqdm import tqdm

import workbench
from workbench.numerics.compiled import thread_count
from workbench.runs.errors import ParameterError, WorkbenchError, collecting_warnings, suggestion, type_name, warn
from workbench.runs.parameters import check_name
from workbench.runs.results import known, require_run
from workbench.runs.sweeps import design, store, workers

_SOLVERS = {
    "olg": {"steady": "steady_state", "path": "solve"},
    "aiyagari": {"steady": "solve", "path": "solve", "welfare": "solve"},
    "dsge": {"policy": "solve"},
}
"""For each model, the groups that can be kept, the default first, and the function that gives each."""
_HOUSEHOLD_AXES = {"olg": {"s"}, "aiyagari": {"s", "a", "poorest"}, "dsge": set()}


def _failure(reason: str) -> xr.Dataset:
    return xr.Dataset(attrs={"reason": reason, "warnings": ""})


@dataclass(frozen=True)
class _Job:
    """Everything that the scenarios share."""

    model: str
    p: Any
    baseline: xr.DataTree | None
    reform: Mapping[str, Any] | None
    group: str
    variables: Sequence[str] | None
    options: Mapping[str, Any]

    @property
    def solver(self) -> Callable[..., xr.DataTree]:
        return solver_of(self.p, self.group)

    def check(self, over: Mapping[str, Any]) -> None:
        """Refuse at once what would fail in every scenario."""
        if not isinstance(self.reform, Mapping | None):
            raise ParameterError(
                f"reform must be the changes, such as {{'cit_rate': 0.35}}, not {type_name(self.reform)}."
            )
        names = dict(self.p) if self.model != "dsge" else self.p._replaceable()
        for name in (*over, *(self.reform or ())):
            check_name(name, names)
        settings = [
            each.name for each in inspect.signature(self.solver).parameters.values() if each.kind is each.KEYWORD_ONLY
        ]
        for name in self.options:
            if name not in settings:
                raise ParameterError(f"Neither sweep nor the solver takes {name!r}.{suggestion(name, settings)}")
        if self.baseline is not None and self.reform is not None:
            raise ParameterError("Give baseline or reform, not both: with reform, each scenario is its own baseline.")
        transition = self.model == "aiyagari" and self.group != "steady"
        if self.baseline is None and self.reform is None:
            if transition:
                raise ParameterError(f"An Aiyagari {self.group} group needs a baseline to start from.")
        elif self.model == "dsge":
            raise ParameterError("A DSGE model has no baseline or reform. Sweep over the parameter that changes.")
        elif self.baseline is not None:
            require_run(self.baseline, "baseline", self.model)
        elif transition:
            raise ParameterError(
                f"An Aiyagari baseline has no {self.group} to set beside the reform's. Give baseline instead."
            )

    def __call__(self, changes: Mapping[str, Any]) -> xr.Dataset:
        with collecting_warnings() as notes:
            try:
                p = self.p.replace(**changes)
                runs = [self.solver(p, *[] if self.baseline is None else [self.baseline], **self.options)]
                if self.reform is not None:
                    runs.append(self.solver(p.replace(**self.reform), runs[0], **self.options))
            except WorkbenchError as problem:
                return _failure(str(problem))
            except Exception as problem:
                return _failure(f"{type(problem).__name__}: {problem}").assign_attrs(retry=True)
        kept = [self._kept(run[self.group].to_dataset()) for run in runs]
        if self.reform is not None:
            both = xr.concat(kept, "run", data_vars="all", coords="different", compat="equals", join="outer")
            kept = [both.assign_coords(run=["baseline", "reform"])]
        return kept[0].drop_attrs(deep=False).assign_attrs(reason="", warnings="\n".join(notes))

    def _kept(self, group: xr.Dataset) -> xr.Dataset:
        names = list(map(str, group.data_vars))
        if self.variables is None:
            return group[[name for name in names if not _HOUSEHOLD_AXES[self.model] & set(group[name].dims)]]
        return group[known(self.variables, group)]


def _model_of(p: Any) -> str:
    for kind in type(p).__mro__:
        package, model, *_ = *kind.__module__.split("."), ""
        if package == "workbench" and model in _SOLVERS and hasattr(p, "to_dataset"):
            return model
    raise ParameterError(f"p must be olg.Parameters, aiyagari.Parameters or a dsge.Model, not a {type(p).__name__}.")


def solver_of(p: Any, group: str | None) -> Callable[..., xr.DataTree]:
    """The quickest solver of `p`'s model whose result has this group, or the model's default group."""
    model = _model_of(p)
    solvers = _SOLVERS[model]
    if group is not None and group not in solvers:
        raise ParameterError(f"group must be {' or '.join(map(repr, solvers))}, not {group!r}.")
    return getattr(getattr(workbench, model), solvers[group or next(iter(solvers))])


def _finishing(job: _Job, waiting: Mapping[int, Any], processes: int | None, client: Any) -> workers.Finished:
    if client is not None and waiting:
        return workers.on_cluster(job, waiting, client)
    count = min(processes or thread_count(), len(waiting))
    return workers.in_processes(job, waiting, count) if count > 1 else workers.here(job, waiting)


def sweep(
    p: Any,
    over: Mapping[str, Any],
    *,
    samples: int | None = None,
    seed: int = 0,
    baseline: xr.DataTree | None = None,
    reform: Mapping[str, Any] | None = None,
    group: str | None = None,
    variables: Sequence[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
    processes: int | None = None,
    client: Any = None,
    progress: bool = True,
    **options: Any,
) -> xr.Dataset:
    """Solve `p` for every combination of the values in `over`, whose names become the result's dimensions.

    With `samples`, draw that many scenarios instead, each parameter from a `(low, high)` range, a list of choices or
    a scipy distribution. Scenarios are reforms of `baseline` if it is given. With `reform`, each is solved without and
    with those changes, along a `run` dimension. The result has `variables` (by default the aggregates) from each run's
    `group`, and `solved`, `reason` and `warnings`. Finished scenarios are stored in `folder`, and not solved again.
    They run in `processes` on this machine, or on a Dask `client` or scheduler address. `options` go to the solver.
    """
    model = _model_of(p)
    if not isinstance(over, Mapping) or not over:
        raise ParameterError("over must name at least one parameter, such as {'cit_rate': [0.21, 0.28]}.")
    if processes is not None and not (isinstance(processes, int) and processes > 0):
        raise ParameterError(f"processes must be a positive whole number, but is {processes!r}.")
    variables = [variables] if isinstance(variables, str) else variables
    job = _Job(model, p, baseline, reform, group or next(iter(_SOLVERS[model])), variables, options)
    job.check(over)
    whole = [name for name in over if model != "dsge" and type(getattr(p, name)) is int]
    plan = design.grid(over) if samples is None else design.sample(over, samples, seed, whole)

    home = Path(folder or Path(platformdirs.user_cache_dir("macro-workbench"), "sweeps")).expanduser()
    shared = store.key(vars(job) | {"p": p.to_dataset()})
    files = [home / f"{store.key(shared, changes)}.npz" for changes in plan.scenarios]
    outcomes = {number: found for number, file in enumerate(files) if (found := store.recall(file)) is not None}
    waiting = {number: changes for number, changes in enumerate(plan.scenarios) if number not in outcomes}
    with (
        tqdm(total=len(files), initial=len(outcomes), desc="Scenarios", leave=False, disable=not progress) as bar,
        closing(_finishing(job, waiting, processes, client)) as finished,
    ):
        for number, outcome in finished:
            if isinstance(outcome, workers.Lost):
                outcome = _failure(str(outcome))
            elif "retry" not in outcome.attrs:
                store.keep(outcome, files[number])
            outcomes[number] = outcome
            bar.update()

    result = design.arranged(plan, [outcomes[number] for number in range(len(files))])
    if model != "dsge":
        for name in over:
            result[name].attrs["long_name"] = p.about(name).title
    for name, what in (("reason", "failed; 'reason' says why"), ("warnings", "have notes, kept in 'warnings'")):
        if texts := [text for text in result[name].values.flat if text]:
            warn(f"{len(texts)} of {len(files)} scenarios {what}. The first: {texts[0].splitlines()[0]}")
    return result.assign_attrs(
        swept_model=model, workbench_version=workbench.__version__, reused=len(files) - len(waiting)
    )
