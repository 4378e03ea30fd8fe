"""Solving a scenario, with a cache that all browser tabs share.

Results are never changed, so sharing them is safe.
"""

import functools
import itertools
import json
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import xarray as xr

from workbench import olg
from workbench.app.fiscal.calibrations import Calibration
from workbench.app.fiscal.long_run import provisional
from workbench.app.fiscal.scenario import SIDES, Scenario, Side
from workbench.app.jobs import Job
from workbench.app.progress import Gauge
from workbench.app.watcher import Watcher
from workbench.errors import WorkbenchError, collecting_warnings
from workbench.numerics.arrays import Array
from workbench.olg.solver.lifetime_utility import has_risk
from workbench.olg.solver.neighbours import nearest
from workbench.runs.events import Iteration
from workbench.runs.memory import bytes_held, return_freed_memory

_CACHE_BYTES = 600e6
_ALWAYS_KEPT = 2
"""The latest baseline and reform stay in the cache however large they are."""
_EVICTIONS_PER_RETURN = 3
"""Returning freed memory to the system slows the next solve by a sixth, so it is done seldom."""


class Solved(NamedTuple):
    """One side of a scenario."""

    p: olg.Parameters
    run: xr.DataTree
    events: list[tuple[str, Iteration]]
    notes: list[str]
    """On reading its parameters."""


_cache: OrderedDict[str, tuple[Solved, int]] = OrderedDict()
"""Each result with its size in bytes, from the least recently used to the most."""
_evictions = itertools.count(1)
_lock = threading.Lock()


class _Task(NamedTuple):
    """One side of a scenario, read but not yet solved."""

    side: Side
    key: str
    p: olg.Parameters
    notes: list[str]
    """On reading its parameters."""
    method: Any


def solved(scenario: Scenario, watcher: Watcher | None = None) -> tuple[Solved, Solved]:
    """The baseline and the reform. Both are read first, so that a mistake costs no solve."""
    watcher = watcher or _unwatched()
    first = _baseline_task(scenario)
    second = _reform_task(scenario, first.p)
    if scenario.recalibrates:
        first = _recalibrated(scenario, first, watcher)
        second = _reform_task(scenario, first.p)
    is_slow = bool(first.p.risk_sd_annual or second.p.risk_sd_annual)
    if is_slow and not (_recall(first.key) and _recall(second.key)):
        watcher.report("Solving the long run")
        long_run = _steady_state(first, None, watcher)
        reformed = _steady_state(second, long_run, watcher)
        watcher.preview(provisional(long_run, reformed, scenario.calibration.title))
    base = _recall_or_solve(first, None, watcher)
    reform = _recall_or_solve(second, base.run, watcher)
    if is_slow:
        watcher.report("Scoring the reform")
    return base, reform


def baseline_of(scenario: Scenario, watcher: Watcher | None = None) -> Solved:
    watcher = watcher or _unwatched()
    task = _baseline_task(scenario)
    if scenario.recalibrates:
        task = _recalibrated(scenario, task, watcher)
    return _recall_or_solve(task, None, watcher)


def _unwatched() -> Watcher:
    return Watcher(Job(post=lambda update: None))


def _baseline_task(scenario: Scenario) -> _Task:
    key = _key(scenario)
    known = _recall(key)
    if known is not None:
        return _Task("baseline", key, known.p, known.notes, scenario.method)
    with _blaming("baseline"), collecting_warnings() as notes:
        p = scenario.calibration.parameters.replace(**scenario.baseline)
    return _Task("baseline", key, p, notes, scenario.method)


def _reform_task(scenario: Scenario, base: olg.Parameters) -> _Task:
    changes = scenario.reform_changes(base)
    with _blaming("reform"), collecting_warnings() as notes:
        p = base.replace(**changes)
    return _Task("reform", _key(scenario, changes), p, notes, scenario.method)


def _recalibrated(scenario: Scenario, task: _Task, watcher: Watcher) -> _Task:
    """The baseline with the patience that gives it the ratio K/Y that it has without risk."""
    if _recall(task.key) is not None:
        return _baseline_task(scenario)
    watcher.report("Recalibrating patience")
    with _blaming("baseline"), collecting_warnings():
        patience = _patience(scenario.calibration, json.dumps(scenario.baseline))
        return task._replace(p=task.p.replace(beta_annual=patience))


@functools.lru_cache(maxsize=2)
def _patience(calibration: Calibration, changes: str) -> Array:
    """It is kept, since each edit of the reform asks again until the baseline has its path."""
    p = calibration.parameters.replace(**json.loads(changes))
    without_risk = olg.steady_state(p.replace(risk_sd_annual=0.0))
    return olg.calibrate(p, beta_annual=("K/Y", without_risk)).beta_annual


def _steady_state(task: _Task, baseline: xr.DataTree | None, watcher: Watcher) -> xr.DataTree:
    known = _recall(task.key)
    if known is not None:
        return known.run
    # Its rounds are not drawn, because the solve of the path repeats them.
    with _blaming(task.side), collecting_warnings():
        return olg.steady_state(
            task.p, baseline, on_iteration=lambda _: watcher.job.check(), method=task.method
        )


def _recall_or_solve(task: _Task, baseline: xr.DataTree | None, watcher: Watcher) -> Solved:
    known = _recall(task.key)
    if known is not None:
        watcher.events += known.events  # So that the slider can still replay the solve.
        return known
    events: list[tuple[str, Iteration]] = []
    # A reform that ends risk still has to follow the households that risk has set apart.
    is_slow = task.p.risk_sd_annual or (baseline is not None and has_risk(baseline))
    doing = f"Solving the {task.side}'s path ({SIDES.index(task.side) + 1} of {len(SIDES)})"
    gauge = Gauge()

    def listen(event: Iteration) -> None:
        events.append((task.side, event))
        watcher.listener(task.side)(event)
        if is_slow and event.stage == "path":
            watcher.report(f"{doing}, round {event.iteration}", gauge.share_after(event))

    if is_slow:
        watcher.report(doing)
    # The solver's warnings are in its result.
    with _blaming(task.side), collecting_warnings():
        start = _start_for(task)
        run = olg.solve(task.p, baseline, start=start, on_iteration=listen, method=task.method)
    result = Solved(task.p, run, events, task.notes)
    _remember(task.key, result)
    return result


def _key(scenario: Scenario, reform: dict[str, Any] | None = None) -> str:
    """Everything that a result depends on."""
    inputs = [scenario.calibration.to_data(), scenario.method, scenario.baseline, reform]
    return json.dumps([*inputs, scenario.recalibrates], sort_keys=True)


@contextmanager
def _blaming(side: Side) -> Iterator[None]:
    try:
        yield
    except WorkbenchError as problem:
        raise WorkbenchError(f"{side.capitalize()}: {problem}") from None


def _recall(key: str) -> Solved | None:
    with _lock:
        if key not in _cache:
            return None
        _cache.move_to_end(key)
        solved, _ = _cache[key]
        return solved


def _start_for(task: _Task) -> xr.DataTree | None:
    """The textbook solver is chosen to be watched, so it gets no head start."""
    if task.method == "damped":
        return None
    with _lock:
        solved_so_far = [(solved.p, solved.run) for solved, _ in _cache.values()]
    return nearest(task.p, solved_so_far)


def _remember(key: str, solved: Solved) -> None:
    held = bytes_held(solved)  # The guesses kept for replay count too.
    with _lock:
        _cache[key] = (solved, held)
        while len(_cache) > _ALWAYS_KEPT and _bytes_cached() > _CACHE_BYTES:
            _cache.popitem(last=False)
            if next(_evictions) % _EVICTIONS_PER_RETURN == 0:
                return_freed_memory()


def _bytes_cached() -> int:
    return sum(size for _, size in _cache.values())
