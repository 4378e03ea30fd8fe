"""A model's residuals and their Jacobian at one point, from its generated code.

The generated code gives partial derivatives, and the chain rule joins them here. An unknown moves
next period's state, which moves the future functions, which move the terms of the expectations,
which move today's equations.

The equations are in the same order as the unknowns `u`: the current period's, and then the
consistency equations of each future shock.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from workbench.dsge.language.system import Sizes
from workbench.dsge.solver.codegen import BOUNDS, CURRENT, FUTURE, MOTION, TERMS
from workbench.numerics import surfaces
from workbench.numerics.arrays import Array, blank
from workbench.numerics.compiled import inline, subroutine
from workbench.numerics.lane_instructions import intrinsic
from workbench.numerics.linear import eliminate
from workbench.numerics.surfaces import Room, Surfaces

BLOCKS = ("intratemporal", "intertemporal", "consistency")
"""The kinds of work that are counted: today's equations, interpolation, and the transitions."""
INTRATEMPORAL, INTERTEMPORAL, CONSISTENCY = range(len(BLOCKS))
MEAN, LEAST, GREATEST = range(3)
"""The kinds of expectation, in the order of `reading.OVER_SHOCKS`."""
KIND, BELIEF, DEPTH = range(3)
"""The columns of `PeriodProblem.terms`."""


class PeriodProblem(NamedTuple):
    """One period's equations, with all that is the same at every point."""

    code: int
    """The address of the generated function."""
    sizes: Sizes
    shocks: Array
    """Over [Markov state, shock]."""
    chances: Array
    """Over [belief, Markov state, next one]. The true probabilities come first."""
    possible: Array
    """Over [Markov state, next one]: whether any belief gives the move a chance."""
    terms: Array
    """For each of the system's terms, its `KIND`, its `BELIEF` and its `DEPTH`."""
    rounds: int
    """The number of different depths."""
    bounds: Array
    """Over [entry of u, low or high]. It is added to any bound that is a formula."""
    typical: Array
    """The usual size of each entry of u."""
    is_multiplier: Array
    """Whether each entry of u is, by itself, a side of a complementarity condition."""
    is_condition: Array
    """Whether each of the current period's equations is such a condition."""
    weights: Array
    """Of the sides of the complementarity conditions."""
    future: Surfaces


class Workspace(NamedTuple):
    """The arrays that one thread works in, as kernels cannot allocate their own.

    Generated code reads `variables`, and fills the next seven. Each row of those is a value
    followed by its derivatives.
    """

    variables: Array
    motion: Array
    terms: Array
    current: Array
    todays_future: Array
    outputs: Array
    sides: Array
    bound_formulas: Array
    bounds: Array
    """At the present point, over [entry of u, low or high]."""
    room: Room
    next_states: Array
    """Over [future shock, state]."""
    future: Array
    """The future functions at `next_states`, over [future shock, value or slope, function]."""
    future_slopes: Array
    """Over [function, column of `motion`]."""
    expectation_slopes: Array
    """Over [expectation, entry of u]."""
    linearized: Array
    """The Jacobian, and then the residuals as a column.

    In a wide workspace, this and `expectation_slopes` go on with the slopes in the future
    functions' values for each future shock, and this has a further row for each of them today.
    """
    vectors: Array
    matrices: Array
    """`newton` divides these two among its own needs. Fewer arrays make every call cheaper."""
    counts: Array
    """Evaluations of each of `BLOCKS`, times the number of future shocks."""


def workspace(problem: PeriodProblem, parameters: Array, wide: bool = False) -> Workspace:
    sizes = problem.sizes
    shock_count = len(problem.possible)
    n = len(problem.bounds)
    more_columns = shock_count * sizes.future if wide else 0
    variables = blank(sum(sizes) - sizes.outputs)
    variables[: sizes.parameters] = parameters
    variables[len(variables) - sizes.weights :] = problem.weights

    # Generated code leaves out the derivatives that are always zero, so these start as zero.
    value_and_slopes = 1 + sizes.unknowns + sizes.next_unknowns
    motion = np.zeros((sizes.states, value_and_slopes))
    terms = np.zeros((len(problem.terms), value_and_slopes + sizes.future + sizes.expectations))
    current = np.zeros((sizes.unknowns, 1 + sizes.unknowns + sizes.expectations))
    return Workspace(
        variables=variables,
        motion=motion,
        terms=terms,
        current=current,
        todays_future=np.zeros((sizes.future, current.shape[1])),
        outputs=blank((sizes.outputs, 1)),
        sides=blank((sizes.weights, 1)),
        bound_formulas=blank((2 * (sizes.unknowns + sizes.next_unknowns), 1)),
        bounds=blank((n, 2)),
        room=surfaces.room(sizes.states),
        next_states=blank((shock_count, sizes.states)),
        future=blank((shock_count, 1 + sizes.states, sizes.future)),
        future_slopes=blank((sizes.future, value_and_slopes)),
        expectation_slopes=blank((sizes.expectations, n + 1 + more_columns)),
        linearized=blank((n + sizes.future, n + 1 + more_columns)),
        vectors=blank((4, n)),
        matrices=blank((2, n, n + 1)),
        counts=np.zeros(len(BLOCKS), np.int64),
    )


@intrinsic
def run_block(typing: Any, code: Any, block: Any, variables: Any, out: Any) -> Any:
    """Call the generated function at address `code`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def pointer_to_array(position: int) -> Any:
            array_class = context.make_array(signature.args[position])
            return array_class(context, builder, arguments[position]).data

        address, block_number = arguments[:2]
        source = pointer_to_array(2)
        target = pointer_to_array(3)
        function_type = ir.FunctionType(ir.VoidType(), [ir.IntType(64), source.type, target.type])
        function = builder.inttoptr(address, function_type.as_pointer())
        builder.call(function, [block_number, source, target])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, variables, out), lower


@inline
def fill(problem: PeriodProblem, space: Workspace, block: int, out: Array) -> None:
    """Run one block of the generated code."""
    # A value that is left unwritten must not read as zero, or as the last point's.
    for row in range(len(out)):
        out[row, 0] = math.nan
    run_block(problem.code, block, space.variables, out)


@inline
def put(target: Array, start: int, values: Array) -> None:
    """Copy `values` into `target`, from `start` on."""
    for k in range(len(values)):
        target[start + k] = values[k]


@inline
def _expectations_at(sizes: Sizes, space: Workspace) -> int:
    """Where they start among the variables."""
    return len(space.variables) - sizes.weights - sizes.expectations


@inline
def move_to(problem: PeriodProblem, space: Workspace, shock: int, state: Array) -> None:
    """Set today's shock and state, and the bounds there."""
    sizes = problem.sizes
    put(space.variables, sizes.parameters, problem.shocks[shock])
    put(space.variables, sizes.parameters + sizes.shocks, state)
    fill(problem, space, BOUNDS, space.bound_formulas)
    for entry in range(len(space.bounds)):
        unknown = entry
        if entry >= sizes.unknowns:
            unknown = sizes.unknowns + (entry - sizes.unknowns) % sizes.next_unknowns
        for side in range(2):
            formula = space.bound_formulas[2 * unknown + side, 0]
            space.bounds[entry, side] = formula + problem.bounds[entry, side]


@inline
def find_next_state(
    problem: PeriodProblem, space: Workspace, u: Array, next_shock: int, is_possible: bool
) -> None:
    """Fill `space.motion`. After a shock that cannot happen, primed unknowns have no value."""
    sizes = problem.sizes
    unknowns_at = sizes.parameters + sizes.shocks + sizes.states
    next_shocks_at = unknowns_at + sizes.unknowns
    next_unknowns_at = next_shocks_at + sizes.next_shocks
    first_primed = sizes.unknowns + next_shock * sizes.next_unknowns
    put(space.variables, unknowns_at, u[: sizes.unknowns])
    put(space.variables, next_shocks_at, problem.shocks[next_shock])
    for k in range(sizes.next_unknowns):
        space.variables[next_unknowns_at + k] = u[first_primed + k] if is_possible else math.nan
    fill(problem, space, MOTION, space.motion)


@inline
def evaluate_terms(
    problem: PeriodProblem, space: Workspace, u: Array, next_shock: int, depth: int
) -> None:
    """Fill the rows of `space.terms` that have this depth, for one future shock.

    Their derivatives in the current unknowns and in this shock's primed unknowns are total ones,
    but for any effect through earlier expectations.
    """
    sizes = problem.sizes
    motion = space.motion
    terms = space.terms
    future = space.future[next_shock]

    # 1. The unknowns and the shock give next period's state.
    find_next_state(problem, space, u, next_shock, True)

    # 2. That gives the future functions. Their last values still hold if the state has not moved.
    moved = False
    for axis in range(sizes.states):
        if motion[axis, 0] != space.next_states[next_shock, axis]:
            moved = True
        space.next_states[next_shock, axis] = motion[axis, 0]
    if moved and sizes.future:
        next_state = space.next_states[next_shock]
        surfaces.evaluate(problem.future, next_shock, next_state, space.room, future)
        space.counts[INTERTEMPORAL] += 1
    put(space.variables, _expectations_at(sizes, space) - sizes.future, future[0])

    # 3. Those give the terms. Derivatives that the generated code never writes must be cleared of
    # what step 4 added last time.
    first_future_column = 1 + sizes.unknowns + sizes.next_unknowns
    for row in range(len(terms)):
        for column in range(1, first_future_column):
            terms[row, column] = 0.0
    fill(problem, space, TERMS + depth, terms)

    # 4. Add each unknown's effect through the next state and the future functions.
    for function in range(sizes.future):
        slopes = space.future_slopes[function]
        for column in range(1, first_future_column):
            slope = 0.0
            for axis in range(sizes.states):
                slope += future[1 + axis, function] * motion[axis, column]
            slopes[column] = slope
        for row in range(len(terms)):
            weight = terms[row, first_future_column + function]
            if weight != 0:
                for column in range(1, first_future_column):
                    terms[row, column] += weight * slopes[column]


@inline
def _add_through_expectations(space: Workspace, weights: Array, factor: float, out: Array) -> None:
    """Add to `out` the slopes in `u` of a formula with these slopes in the expectations."""
    for expectation in range(len(weights)):
        if weights[expectation] != 0:
            weight = factor * weights[expectation]
            for column in range(space.expectation_slopes.shape[1]):
                out[column] += weight * space.expectation_slopes[expectation, column]


@inline
def _add_term_slopes(
    problem: PeriodProblem, space: Workspace, row: int, next_shock: int, factor: float, out: Array
) -> None:
    """Add to `out` a multiple of one term's slopes in `u`."""
    sizes = problem.sizes
    term = space.terms[row]
    for k in range(sizes.unknowns):
        out[k] += factor * term[1 + k]
    for k in range(sizes.unknowns, sizes.unknowns + sizes.next_unknowns):
        out[k + next_shock * sizes.next_unknowns] += factor * term[1 + k]
    after_residuals = len(space.bounds) + 1
    if len(out) > after_residuals:
        first_future_column = 1 + sizes.unknowns + sizes.next_unknowns
        for k in range(sizes.future):
            column = after_residuals + next_shock * sizes.future + k
            out[column] += factor * term[first_future_column + k]
    if problem.terms[row, DEPTH]:
        _add_through_expectations(space, term[len(term) - sizes.expectations :], factor, out)


@inline
def _clear(values: Array) -> None:
    for k in range(len(values)):
        values[k] = 0.0


@inline
def _add_to_expectation(
    problem: PeriodProblem, space: Workspace, row: int, shock: int, next_shock: int
) -> None:
    """Count one future shock's term towards its mean, its minimum or its maximum."""
    place = _expectations_at(problem.sizes, space) + row
    slopes = space.expectation_slopes[row]
    value = space.terms[row, 0]
    kind = problem.terms[row, KIND]
    if kind == MEAN:
        weight = problem.chances[problem.terms[row, BELIEF], shock, next_shock]
        if weight == 0:
            return  # What cannot happen does not count, even if it is not finite.
        space.variables[place] += weight * value
    else:
        so_far = space.variables[place]
        is_beyond = value < so_far if kind == LEAST else value > so_far
        if not (is_beyond or math.isnan(value)):
            return
        weight = 1.0
        space.variables[place] = value
        _clear(slopes)
    _add_term_slopes(problem, space, row, next_shock, weight, slopes)


@subroutine
def linearize(problem: PeriodProblem, space: Workspace, shock: int, u: Array) -> None:
    """Fill `space.linearized`."""
    sizes = problem.sizes
    linearized = space.linearized
    shock_count = len(problem.possible)
    n = len(u)

    for row in range(n):
        _clear(linearized[row])
    expectations_at = _expectations_at(sizes, space)
    for row in range(sizes.expectations):
        kind = problem.terms[row, KIND]
        empty = 0.0 if kind == MEAN else math.inf if kind == LEAST else -math.inf
        space.variables[expectations_at + row] = empty
        _clear(space.expectation_slopes[row])

    # Each future shock adds to the expectations, and has consistency equations of its own.
    for depth in range(problem.rounds):
        for next_shock in range(shock_count):
            first_equation = sizes.unknowns + next_shock * sizes.next_unknowns
            if not problem.possible[shock, next_shock]:
                # Its primed unknowns are left as they are.
                for equation in range(first_equation, first_equation + sizes.next_unknowns):
                    linearized[equation, equation] = 1.0
                continue
            evaluate_terms(problem, space, u, next_shock, depth)
            for row in range(len(problem.terms)):
                if problem.terms[row, DEPTH] != depth:
                    continue
                if row < sizes.expectations:
                    _add_to_expectation(problem, space, row, shock, next_shock)
                else:
                    equation = first_equation + row - sizes.expectations
                    linearized[equation, n] = space.terms[row, 0]
                    _add_term_slopes(problem, space, row, next_shock, 1.0, linearized[equation])

    # Today's equations depend on the unknowns directly, and through the expectations.
    fill(problem, space, CURRENT, space.current)
    for row in range(sizes.unknowns):
        linearized[row, n] = space.current[row, 0]
        _add_todays_slopes(sizes, space, space.current[row], linearized[row])
    space.counts[INTRATEMPORAL] += shock_count


@inline
def _add_todays_slopes(sizes: Sizes, space: Workspace, formula: Array, out: Array) -> None:
    """Add to `out` the slopes in `u` of a formula of the current unknowns and the expectations."""
    for k in range(sizes.unknowns):
        out[k] += formula[1 + k]
    _add_through_expectations(space, formula[1 + sizes.unknowns :], 1.0, out)


@subroutine
def respond(problem: PeriodProblem, space: Workspace, shock: int, out: Array) -> None:
    """How today's future functions respond to next period's, in a wide workspace just linearized.

    `out` is over [today's function, next period's function for each shock]. If there is only room
    for one shock, it is today's. The unknowns respond by `-J⁻¹` times the equations' slopes.
    """
    sizes = problem.sizes
    linearized = space.linearized
    n = len(space.bounds)
    is_regular = eliminate(linearized, n, linearized.shape[1])
    first_column = n + 1 + (shock * sizes.future if out.shape[1] == sizes.future else 0)

    fill(problem, space, FUTURE, space.todays_future)
    for function in range(sizes.future):
        slopes = linearized[n + function]
        _clear(slopes)
        _add_todays_slopes(sizes, space, space.todays_future[function], slopes)
        for k in range(out.shape[1]):
            response = slopes[first_column + k]
            for unknown in range(n):
                response -= slopes[unknown] * linearized[unknown, first_column + k]
            out[function, k] = response if is_regular and math.isfinite(response) else 0.0
