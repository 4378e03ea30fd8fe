"""Ways to a solution: directly, from a coarser grid, or by continuation from an easier model."""

import contextlib
import copy
from collections.abc import Callable, Iterator

import numpy as np

from workbench.dsge.language.calibration import Calibration
from workbench.dsge.language.model import Model
from workbench.dsge.solver import newton, survey
from workbench.dsge.solver.adaptive import converge_on_adaptive_grid
from workbench.dsge.solver.converging import converge
from workbench.dsge.solver.following import Follower
from workbench.dsge.solver.held_transitions import (
    HOLDING_ALGORITHMS,
    converge_with_held_transitions,
)
from workbench.dsge.solver.masks import check_masks
from workbench.dsge.solver.retrying import MODERATE
from workbench.dsge.solver.settings import Settings
from workbench.dsge.solver.tables import Tables
from workbench.dsge.solver.time_iteration import OutOfIterations, TimeIteration
from workbench.numerics.arrays import Array
from workbench.numerics.fixed_point import Infeasible
from workbench.numerics.grids import Grid, SparseGrid, TensorGrid
from workbench.runs.events import Recorder

_LARGE_GRID = 10_000
"""With more points, a start from a coarser grid saves time even if it is not needed."""
_MIDDLING_GRID = 1_000
"""So it does with more than these if steps are accelerated, as the first steps then cost most."""
_FEWEST_NODES = 8
"""An axis is not thinned below this."""
_ROUGH = 1e-4
"""The tolerance of a solution that is only a start."""
_CALM = 0.1
_NARROW = 0.4
"""The shares of the shocks' spread, and of the grids' width, that the easier model has."""
_SHORTEST_STRIDE = 1 / 16


def solution(
    model: Model, settings: Settings, recorder: Recorder, earlier: Tables | None
) -> tuple[TimeIteration, Settings]:
    """A converged iteration, and the settings that led to it.

    If every route fails, this raises the reason why the most direct one did.
    """
    if not settings.may_use_lines:
        return _Routes(model, settings, recorder).first_to_succeed(earlier), settings

    # Splines overshoot beside points that have no solution, which can spoil their neighbours too.
    strict = settings._replace(limits=settings.limits._replace(abandonments=0))
    try:
        iteration = _Routes(model, strict, recorder).first_to_succeed(earlier, most=1)
        if not (iteration.unsolved.any() and _is_inaccurate(iteration)):
            return iteration, settings
        failure = Infeasible(iteration.why_unsolved())
    except OutOfIterations:
        raise
    except Infeasible as problem:
        failure = problem

    for others in (settings._replace(interpolation="linear"), settings):
        with contextlib.suppress(Infeasible):
            iteration = _Routes(model, others, recorder).first_to_succeed(earlier)
            if others is not settings:
                iteration.notes.append(
                    f"Straight lines join the grid points, because with cubic splines {failure}."
                )
            return iteration, others
    raise failure


def _is_inaccurate(iteration: TimeIteration) -> bool:
    _, warnings = survey.accuracy(Follower(iteration.tables(), MODERATE))
    return bool(warnings)


class _Routes:
    """The routes to a solution on one kind of grid."""

    def __init__(self, model: Model, settings: Settings, recorder: Recorder) -> None:
        self.model = model
        self.settings = settings
        self.recorder = recorder
        self.grid = settings.grid(model)

    def first_to_succeed(self, earlier: Tables | None, most: int | None = None) -> TimeIteration:
        """Try each in turn, until `most` have been tried on the model itself.

        After a failure the steps are damped, in case an oscillation caused it.
        """
        failures: list[Infeasible] = []
        for find_start in self._starts(earlier):
            try:
                start = find_start()
            except Infeasible:
                continue
            try:
                return self._converged(start)
            except OutOfIterations:
                raise
            except Infeasible as failure:
                failures.append(failure)
            damped = self.settings.limits._replace(is_damped=True)
            self.settings = self.settings._replace(limits=damped)
            if len(failures) == most:
                break
        raise failures[0]

    def _starts(self, earlier: Tables | None) -> Iterator[Callable[[], Tables | None]]:
        if earlier is not None:
            yield lambda: earlier
            if _can_blend(earlier.model._calibration, self.model._calibration):
                yield lambda: self._continued(earlier)

        coarse = _coarser(self.grid)
        direct: list[Callable[[], Tables | None]] = [lambda: None]
        if coarse is not None:
            place = 0 if self._gains_from_coarse_start() else 1
            direct.insert(place, lambda: self._on_coarse(coarse))
        yield from direct
        yield self._continued_from_calm

    def _gains_from_coarse_start(self) -> bool:
        points = len(self.grid.points) * len(self.model._calibration.transition)
        least = _MIDDLING_GRID if self.settings.limits.accelerate else _LARGE_GRID
        return points > least and self.settings.algorithm == "stpfi"

    def _on_coarse(self, grid: Grid) -> Tables:
        """With one state it starts from a yet coarser grid. With more, few nodes would mislead."""
        coarser = _coarser(grid)
        if coarser is not None and len(grid.box) == 1:
            with contextlib.suppress(Infeasible):
                return self._roughly(self.model, grid, self._on_coarse(coarser), "coarse grid")
        return self._roughly(self.model, grid, None, "coarse grid")

    def _converged(self, start: Tables | None) -> TimeIteration:
        settings = self.settings
        iteration = TimeIteration(self.model, self.grid, settings.limits, self.recorder, start)
        mode = newton.NESTED if settings.algorithm == "nfp_ks" else newton.TOGETHER
        try:
            if settings.interpolation == "adaptive":
                converge_on_adaptive_grid(iteration, mode, settings.grid_tolerance)
            elif settings.algorithm in HOLDING_ALGORITHMS:
                converge_with_held_transitions(iteration, settings.algorithm)
            else:
                converge(iteration, mode, settings.limits.tolerance)
        except Infeasible as failure:
            if iteration.advice is None:
                raise
            raise type(failure)(f"{failure}. On the way, {iteration.advice}") from None
        check_masks(iteration)
        return iteration

    def _roughly(self, model: Model, grid: Grid, start: Tables | None, stage: str) -> Tables:
        limits = self.settings.limits
        iteration = TimeIteration(
            model,
            grid,
            limits._replace(abandonments=min(limits.abandonments, 1)),
            self.recorder,
            start,
        )
        converge(iteration, newton.TOGETHER, max(limits.tolerance, _ROUGH), stage)
        return iteration.tables()

    def _on_the_way(self, numbers: Calibration, start: Tables | None) -> Tables:
        model = _with_numbers(self.model, numbers)
        grid = self.settings.grid(model)
        return self._roughly(model, _coarser(grid) or grid, start, "continuation")

    def _continued_from_calm(self) -> Tables:
        return self._continued(self._on_the_way(_calmer(self.model._calibration), None))

    def _continued(self, start: Tables) -> Tables:
        """Move the numbers of the `start` to the model's, in strides that shorten if one fails."""
        origin = start.model._calibration
        reached = 0.0
        stride = 0.25
        while reached < 1:
            share = min(reached + stride, 1.0)
            try:
                start = self._on_the_way(_blended(origin, self.model._calibration, share), start)
                reached = share
            except Infeasible:
                stride /= 2
                if stride < _SHORTEST_STRIDE:
                    raise
        return start


def _coarser(grid: Grid) -> Grid | None:
    """A grid over the same box with about a third of the nodes, or a level less."""
    if isinstance(grid, SparseGrid):
        level = grid.levels.sum(axis=1).max() - 1
        return SparseGrid.regular(grid.box, level) if level >= 1 else None
    axes = []
    for axis in grid.axes:
        count = min(len(axis), max(len(axis) // 3, _FEWEST_NODES))
        axes.append(_resampled(axis, count))
    coarse = TensorGrid(axes, grid.degree)
    return coarse if 2 * len(coarse.points) <= len(grid.points) else None


def _resampled(axis: Array, count: int) -> Array:
    """So many nodes, that crowd where those of the axis do."""
    return np.interp(np.linspace(0, len(axis) - 1, count), np.arange(len(axis)), axis)


def _with_numbers(model: Model, numbers: Calibration) -> Model:
    """A stand-in for the model that only the solver sees, as its declaration is left unchanged."""
    changed = copy.copy(model)
    changed._calibration = numbers
    if model._last_period is not None:
        changed._last_period = _with_numbers(model._last_period, numbers)
    return changed


def _calmer(numbers: Calibration) -> Calibration:
    """With small shocks, on narrow grids around the initial state."""
    calm = copy.copy(numbers)
    calm.shocks = {
        name: values.mean() + _CALM * (values - values.mean())
        for name, values in numbers.shocks.items()
    }
    calm.axes = {}
    for name, axis in numbers.axes.items():
        centre = np.clip(numbers.initial.get(name, np.median(axis)), axis[0], axis[-1])
        calm.axes[name] = centre + _NARROW * (axis - centre)
    return calm


def _can_blend(a: Calibration, b: Calibration) -> bool:
    same_names = a.parameters.keys() == b.parameters.keys() and a.shocks.keys() == b.shocks.keys()
    return same_names and a.transition.shape == b.transition.shape


def _blended(a: Calibration, b: Calibration, share: float) -> Calibration:
    """The numbers that are this share of the way from `a` to `b`."""

    def between(first: Array, second: Array) -> Array:
        return first + share * (second - first)

    blend = copy.copy(b)
    blend.parameters = {
        name: a.parameters[name] + share * (value - a.parameters[name])
        for name, value in b.parameters.items()
    }
    blend.shocks = {name: between(a.shocks[name], values) for name, values in b.shocks.items()}
    blend.transition = between(a.transition, b.transition)
    blend.axes = {
        name: between(_resampled(a.axes[name], len(axis)), axis) for name, axis in b.axes.items()
    }
    return blend
