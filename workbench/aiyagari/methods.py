"""The ways to solve the household's problem, behind one interface. Each starts from its own last solution."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from workbench.aiyagari import bellman, euler
from workbench.aiyagari.households import Terms, outcomes
from workbench.aiyagari.parameters import Parameters
from workbench.numerics.arrays import Array, dense
from workbench.numerics.fixed_point import Infeasible, NoFixedPoint, Scheme, fixed_point
from workbench.numerics.interpolation import CHEBYSHEV, CUBIC, LINEAR, curves
from workbench.runs.errors import ParameterError

Method = Literal[
    "egm", "time_iteration", "collocation", "vfi_linear", "vfi_cubic", "grid_search", "grid_monotone", "grid_concave"
]


class _Recipe(NamedTuple):
    n_a: int
    """Unless the parameters say otherwise."""
    interpolation: int = LINEAR
    search: int | None = None
    """How value iteration maximises; `None` for the Euler equation methods."""


RECIPES: dict[Method, _Recipe] = {
    "egm": _Recipe(1000),
    "time_iteration": _Recipe(400),
    "collocation": _Recipe(50, CHEBYSHEV),
    "vfi_linear": _Recipe(500, LINEAR, bellman.OPTIMISE),
    "vfi_cubic": _Recipe(200, CUBIC, bellman.OPTIMISE),
    "grid_search": _Recipe(800, LINEAR, bellman.EVERY_POINT),
    "grid_monotone": _Recipe(2000, LINEAR, bellman.MONOTONE),
    "grid_concave": _Recipe(2000, LINEAR, bellman.CONCAVE),
}
_LARGEST_TABLE, _MOST_TERMS = 200_000_000, 300
_STEPS, _SCHEME = (
    8,
    Scheme(1e-12, max_iterations=3000, damping=1.0, memory=6, mixing=1.0, longest_step=50.0, patience=300),
)


def asset_grid(p: Parameters, top: float, positions: Array) -> Array:
    """Assets at positions from 0, the borrowing limit, to 1, the top."""
    ratio = p.spacing_ratio
    return -p.phi + (top + p.phi) * (positions if p.spacing == "even" else (ratio**positions - 1) / (ratio - 1))


def choices(terms: Terms, points: Array, saved: Array) -> Array:
    """Consumption, hours and utility."""
    out = np.empty((3, *saved.shape))
    outcomes(terms, points, dense(saved), out)
    return out


def regridded(values: Array, old: Array, new: Array) -> Array:
    return np.array([np.interp(new, old, row) for row in values])


class Households:
    """Solves on `nodes`, and gives savings at `points`, where the distribution lives."""

    def __init__(self, p: Parameters, method: Method, howard: int, top: float, n_a: int, points: Array) -> None:
        self.method, self.howard, self.recipe, self.points = method, howard, RECIPES[method], points
        positions, origin = np.linspace(0, 1, n_a), 0.0
        if method == "collocation":
            if n_a > _MOST_TERMS:
                raise ParameterError(f"n_a={n_a} is too many terms for a Chebyshev series; use at most {_MOST_TERMS}.")
            p, positions = p.replace(spacing="geometric"), (1 - np.cos(np.pi * positions)) / 2
            origin = -p.phi - (top + p.phi) / (p.spacing_ratio - 1)
        if method == "grid_search" and (p.n_s * n_a**2 > _LARGEST_TABLE or n_a != len(points)):
            raise ParameterError(
                "grid_search tabulates every pair of points, so needs n_dist = n_a, and n_s · n_a² up to 200 "
                "million. Try grid_monotone."
            )
        self.nodes = asset_grid(p, top, positions)
        self.curves = curves(self.recipe.interpolation, self.nodes, p.n_s, origin)
        self.start: Array | None = None
        """Log consumption, or the value function, on the nodes."""

    def savings(self, terms: Terms, accuracy: float) -> Array:
        """To about this relative accuracy. Raises `Infeasible` if the method does not converge."""
        if self.start is None:
            # Living on income and a little of one's wealth.
            saved = self.nodes[0] + (min(terms.R, 1) - 0.02) * (self.nodes - self.nodes[0]) + 0 * terms.wage[:, None]
            c, _, reward = choices(terms, self.nodes, saved)
            self.start = np.log(c) if self.recipe.search is None else reward / (1 - terms.beta)
        try:
            if self.recipe.search is None:
                return self._by_euler_equation(terms, self.start, accuracy)
            return self._by_value(terms, self.recipe.search, self.start)
        except NoFixedPoint:
            self.start = None
            raise Infeasible(f"method={self.method!r} did not converge for the households") from None

    def _by_euler_equation(self, terms: Terms, log_c: Array, accuracy: float) -> Array:
        work = np.empty((3, *log_c.shape))

        def advance(x: Array, points: Array, steps: int) -> Array:
            out = np.empty((2, len(log_c), len(points)))
            np.exp(x.reshape(log_c.shape), out=work[0])
            if self.method == "egm":
                euler.step_back(terms, terms, self.nodes, work, points, out, steps)
            else:
                euler.iterate_in_time(terms, self.curves, work, points, out, steps)
            if not out[1].min() > 0:
                raise Infeasible("consumption is not positive")
            return out

        found = fixed_point(
            lambda x, _: np.log(advance(x, self.nodes, _STEPS)[1]).ravel(),
            log_c.ravel(),
            replace(_SCHEME, tolerance=accuracy),
        )
        self.start = found.reshape(log_c.shape)
        return advance(found, self.points, 1)[0]

    def _by_value(self, terms: Terms, search: int, V: Array) -> Array:
        rewards = np.empty((len(V), len(self.nodes), len(self.nodes)) if search == bellman.EVERY_POINT else (0, 0, 0))
        bellman.tabulate(terms, self.nodes, rewards)
        policy, final = (
            bellman.Policy(at, np.empty(shape := (len(V), len(at))), np.empty(shape), np.zeros(shape, dtype=np.int64))
            for at in (self.nodes, self.points)
        )
        if not bellman.iterate_values(
            bellman.Bellman(terms, search, self.curves, rewards), policy, V, self.howard, final
        ):
            raise NoFixedPoint("value iteration did not converge", None, None)
        return final.saved
