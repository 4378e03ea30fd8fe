"""Solving one scenario of a sweep.

Its *outcome* is a Dataset of the variables to keep. Two attributes hold its `warnings` and the
`reason` why it failed, if it did. A third, `retry`, marks a failure that should not be stored.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import xarray as xr

from workbench.errors import ParameterError, SolveError, WorkbenchError, collecting_warnings
from workbench.runs.results import known
from workbench.runs.workers import Lost
from workbench.sweeps import store
from workbench.sweeps.models import HOUSEHOLD_AXES, solver_of

_KEPT = 4
"""Paths are large, so only this many are kept to start others from."""


class Scenario(NamedTuple):
    """What a worker is sent."""

    changes: Mapping[str, Any]
    parameters: Sequence[Any] | None
    """Those of each run, if they were read from files. Otherwise the changes are far less to send.

    A worker never opens a file: it may have another folder, and the file may have been edited.
    """


def failure(problem: Exception) -> xr.Dataset:
    """The outcome of a scenario that raised this."""
    is_explained = isinstance(problem, WorkbenchError | Lost)
    reason = str(problem) if is_explained else f"{type(problem).__name__}: {problem}"
    return xr.Dataset(attrs={"reason": reason, "warnings": ""})


@dataclass(frozen=True)
class Job:
    """Everything that the scenarios share. Call it with a scenario for that one's outcome."""

    model: str
    p: Any
    baseline: xr.DataTree | None
    reform: Mapping[str, Any] | None
    group: str
    variables: Sequence[str] | None
    options: Mapping[str, Any]
    _latest: deque[tuple[Any, xr.DataTree]] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """The last paths that were solved with this copy of the job, each with its parameters."""

    @property
    def solver(self) -> Callable[..., xr.DataTree]:
        return solver_of(self.p, self.group)

    def key(self) -> str:
        """A hash of everything but the parameters. A listener only watches, so it is left out."""
        options = {name: value for name, value in self.options.items() if name != "on_iteration"}
        return store.key(self.model, self.baseline, self.group, self.variables, options)

    def read(self, changes: Mapping[str, Any]) -> list[Any]:
        """The parameters of a scenario, and then those of its reform if there is one."""
        p = self.p.replace(**changes)
        if self.reform is None:
            return [p]
        return [p, p.replace(**self.reform)]

    def __call__(self, scenario: Scenario) -> xr.Dataset:
        try:
            with collecting_warnings():  # These were noted when the scenario was first read.
                parameters = scenario.parameters or self.read(scenario.changes)
            with collecting_warnings() as notes:
                runs = self._solved(parameters)
        except Exception as problem:
            return self._failed(problem)

        kept = [self._kept(run[self.group].to_dataset()) for run in runs]
        if self.reform is None:
            outcome = kept[0]
        else:
            both = xr.concat(
                kept, "run", data_vars="all", coords="different", compat="equals", join="outer"
            )
            outcome = both.assign_coords(run=["baseline", "reform"])
        outcome.attrs = {"reason": "", "warnings": "\n".join(notes)}
        return outcome

    def _solved(self, parameters: Sequence[Any]) -> list[xr.DataTree]:
        """Each run is a reform of the one before it."""
        runs = []
        before = self.baseline
        for p in parameters:
            arguments = (p,) if before is None else (p, before)
            run = self._from_nearest(*arguments)
            runs.append(run)
            before = run
        return runs

    def _from_nearest(self, p: Any, *baseline: xr.DataTree) -> xr.DataTree:
        """Only an overlapping-generations path takes long enough for its start to matter."""
        if (self.model, self.group) != ("olg", "path") or "start" in self.options:
            return self.solver(p, *baseline, **self.options)
        # Other models need not load these.
        from workbench.olg.solver.continuation import only_as_start
        from workbench.olg.solver.neighbours import nearest

        run = self.solver(p, *baseline, start=nearest(p, tuple(self._latest)), **self.options)
        self._latest.append((p, only_as_start(run)))
        return run

    def _failed(self, problem: Exception) -> xr.Dataset:
        """Only the solver's own verdict would be the same next time, so only that is stored."""
        is_verdict = isinstance(problem, SolveError | ParameterError)
        may_be_the_listeners = bool(self.options.get("on_iteration"))
        if is_verdict and not may_be_the_listeners:
            return failure(problem)
        return failure(problem).assign_attrs(retry=True)

    def _kept(self, group: xr.Dataset) -> xr.Dataset:
        if self.variables is not None:
            return group[known(self.variables, group)]
        axes = HOUSEHOLD_AXES[self.model]
        names = [name for name in group.data_vars if axes.isdisjoint(group.variables[name].dims)]
        return group[names]
