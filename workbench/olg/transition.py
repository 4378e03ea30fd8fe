"""The transition path."""

from dataclasses import replace

import numpy as np

from workbench.numerics.arrays import hold
from workbench.olg.demographics import Savers, people
from workbench.olg.economy import Economy
from workbench.olg.givens import Givens, Start
from workbench.olg.parameters import Parameters
from workbench.olg.search import Equilibrium, Options, Search
from workbench.olg.sector import Guess
from workbench.olg.timeline import Path
from workbench.runs.events import Recorder

_STEADY_ONLY = ("factor", "theta")


def own_start(p: Parameters, steady: Equilibrium) -> Start:
    """A baseline opens with its steady state's wealth profile, scaled so that total wealth is the steady state's."""
    b_sp1 = steady.values["b_sp1"]
    scale = steady.values["B"] / Savers(people(p)[0]).wealth(b_sp1)
    return Start(scale * b_sp1[0], steady.values["n"][0])


def first_guess(economy: Economy, steady: Equilibrium) -> Guess:
    """The steady state throughout, except that spending follows its plan and debt the closure rule."""
    government, T = economy.government, economy.time.T
    guess = {name: np.array(hold(value, T)) for name, value in steady.guess.items() if name not in _STEADY_ONLY}
    speed = np.where(government.closing, government.speed, 0.0)
    guess["D"] = economy.time.stock(government.first_debt(guess["Y"][0]), 1 - speed, speed * guess["D"])[0]
    guess["TR"] = np.where(government.closing, guess["TR"], government.plan(guess["Y"]).TR)
    return guess


def find_path(p: Parameters, givens: Givens, steady: Equilibrium, options: Options, recorder: Recorder) -> Equilibrium:
    """`givens.start` says where the path begins, and `steady` where it ends."""
    values = steady.values
    long_run = {name: value for name, value in steady.guess.items() if name not in _STEADY_ONLY}
    long_run |= {"RM": values["RM"], "K_f": values["K_f"]}
    givens = replace(givens, factor=float(values["factor"]), theta=values["theta"], long_run=long_run)
    economy = Economy(p, Path(p.T, p.S), givens)
    for choice, steady_choice in zip(economy.households.choices, steady.choices, strict=True):
        choice[:] = steady_choice
    return Search(economy, "path", options, recorder).run(first_guess(economy, steady))
