"""The transition path."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from workbench.numerics.arrays import hold
from workbench.olg.demographics import Savers, people
from workbench.olg.economy import Economy
from workbench.olg.givens import Givens, Start
from workbench.olg.parameters import Parameters
from workbench.olg.parameters.axes import Axes
from workbench.olg.pensions import claims
from workbench.olg.rates import period_years
from workbench.olg.search import GENERAL_ADVICE, Equilibrium, Options, Search
from workbench.olg.sector import Guess
from workbench.olg.timeline import Path
from workbench.runs.errors import SolveError
from workbench.runs.events import Recorder

_ON_TARGET = 5e-9
"""Of GDP: half of what the audit allows."""
_STEADY_ONLY = ("factor", "theta", *claims.UNKNOWNS)


def own_start(p: Parameters, steady: Equilibrium) -> Start:
    """A baseline opens with its steady state's wealth profile, scaled so that total wealth is the steady state's."""
    b_sp1 = steady.values["b_sp1"]
    scale = steady.values["B"] / Savers(people(p)[0]).wealth(b_sp1)
    return Start(scale * b_sp1[0], steady.values["n"][0], wealth_ratio=p.initial_wealth_ratio)


def first_guess(economy: Economy, steady: Equilibrium) -> Guess:
    """The steady state throughout, except that spending follows its plan and debt the closure rule."""
    government, T = economy.government, economy.time.T
    guess = {name: np.array(hold(value, T)) for name, value in steady.guess.items() if name not in _STEADY_ONLY}
    speed = np.where(government.closing, government.speed, 0.0)
    guess["D"] = economy.time.stock(government.first_debt(guess["Y"][0]), 1 - speed, speed * guess["D"])[0]
    guess["TR"] = np.where(government.closing, guess["TR"], government.plan(guess["Y"]).TR)
    if government.moves_a_tax:
        guess["tax_shift"] = government.closing * guess["tax_shift"]
    return guess | economy.households.pension_claims(guess)


def find_path(p: Parameters, givens: Givens, steady: Equilibrium, options: Options, recorder: Recorder) -> Equilibrium:
    """`givens.start` says where the path begins, and `steady` where it ends."""
    values = steady.values
    long_run = {name: value for name, value in steady.guess.items() if name not in _STEADY_ONLY}
    long_run |= {"RM": values["RM"], "K_f": values["K_f"]}
    givens = replace(givens, factor=float(values["factor"]), theta=values["theta"], long_run=long_run)

    def searcher(p: Parameters) -> Search:
        economy = Economy(p, Path(p.T, p.S), givens)
        for choice, steady_choice in zip(economy.households.choices, steady.choices, strict=True):
            choice[:] = steady_choice
        if economy.government.closure == "income_tax":
            economy.government.speed = np.full(p.T, p.rho_G)
        return Search(economy, "path", options, recorder)

    search = searcher(p)
    try:
        found = search.run(first_guess(search.economy, steady))
    except SolveError as problem:
        if options != Options() or p.budget_balance:
            raise
        search, found = _by_postponing(p, searcher, steady, problem)
    return _on_exact_target(search, found) if search.economy.government.closure == "income_tax" else found


def _by_postponing(
    p: Parameters, searcher: Callable[[Parameters], Search], steady: Equilibrium, problem: SolveError
) -> tuple[Search, Equilibrium]:
    """Continuation in `tG1`: most failures come from the debt that builds up before the closure rule starts.

    So start the rule at once, and postpone it step by step. If that stalls, it shows how late the rule can start.
    """
    search = searcher(p.replace(tG1=0))
    guess = search.approach(first_guess(search.economy, steady)) if p.tG1 else None
    if guess is None:
        raise problem from None
    reached, step = 0, max(p.tG1 // 2, 1)
    while step:
        start = min(reached + step, p.tG1)
        search = searcher(p.replace(tG1=start))
        if (closer := search.approach(guess)) is None:
            step = (start - reached) // 2
        elif start == p.tG1:
            return search, search.run(closer)
        else:
            reached, guess = start, closer
    year, debt = Axes(vars(p)).labels("t")[reached], guess["D"][reached] / guess["Y"][reached] * period_years(p)
    piles = f"debt reaches {debt:.0%}" if debt > 0 else f"surpluses pile up to {-debt:.0%}"
    raise SolveError(
        f"{str(problem).removesuffix(GENERAL_ADVICE).rstrip()} The closure rule starts too late: the search converges "
        f"with tG1={reached}, when {piles} of a year's GDP by {year:g}, but not with a later start.",
        problem.stage,
        search.recorder.history(),
    ) from None


def _on_exact_target(search: Search, gradual: Equilibrium) -> Equilibrium:
    """Hitting the debt target exactly with an income tax can be unstable: a higher rate lowers GDP, and so the target.

    Rounding errors after `tG2` would then grow without bound. So the gradual rule is first kept to the end. If the
    economy has settled by `tG2`, that path meets the exact rule too; otherwise it is the guess for one that does.
    """
    government, p = search.economy.government, search.economy.p
    government.speed = government.exact_speed
    Y, D_next = gradual.values["Y"], search.latest.budget.D_next
    if np.abs(D_next / Y - p.debt_ratio_ss)[p.tG2 :].max(initial=0) < _ON_TARGET:
        return gradual
    try:
        return search.run(gradual.guess)
    except SolveError as problem:
        raise SolveError(
            f"No transition path was found. From tG2={p.tG2} debt must be exactly on target, and the income tax "
            f"swings ever wider trying: each rise lowers GDP, and so the target. With tG2={p.T} this economy solves.",
            problem.stage,
            problem.history,
        ) from None
