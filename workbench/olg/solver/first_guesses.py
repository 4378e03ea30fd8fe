"""Where the searches start, so that users never have to say."""

from dataclasses import replace

import numpy as np

from workbench.numerics.arrays import hold
from workbench.olg.model.closure import SHIFTS
from workbench.olg.model.economy import Economy
from workbench.olg.model.government import buys_widely
from workbench.olg.model.households import Choices
from workbench.olg.model.pensions import sector as pensions
from workbench.olg.model.periods import compounded
from workbench.olg.model.predetermined import Guess, Predetermined
from workbench.olg.solver.search import Equilibrium

_STEADY_ONLY = ("factor", "theta", *pensions.UNKNOWNS)


def for_steady_state(economy: Economy, yearly_return: float) -> Guess:
    """An ordinary economy, whose people work a third of their time."""
    p = economy.p
    Z = economy.firms.Z
    abroad = economy.abroad
    r = np.where(abroad.is_small_open, abroad.world_rate, compounded(p, yearly_return))
    break_even_wage = np.nan_to_num(economy.firms.wage_at(r), nan=1.0)
    w = np.clip(break_even_wage, 0.1 * Z[:, -1], 10 * Z[:, -1])
    hours = p.ltilde / 3
    ability_by_group = economy.households.effective_population.sum(axis=1)
    Y = w * hours * ability_by_group.sum() / (1 - economy.firms.gamma[0, -1])
    guess = {
        "r_p": r,
        "r": r,
        "w": w,
        "Y": Y,
        "p_m": Z[:, -1:] / Z,
        "TR": economy.government.plan(Y).TR,
        "D": economy.government.rule.steered_debt(0.0, Y),
        "BQ": 0.15 * Y[:, None] * ability_by_group / ability_by_group.sum(),
    }
    if economy.households.pensions.needs_labor:
        guess["L"] = np.array([hours * ability_by_group.sum()])
    if buys_widely(p):
        guess["G"] = economy.government.plan(Y).G
    if economy.predetermined.factor is None:
        guess["factor"] = p.mean_income_data / Y
    if economy.predetermined.theta is None:
        guess["theta"] = 0.15 * p.ltilde * np.sqrt(ability_by_group / p.lambdas)
    for tax, carried in economy.government.rule.carried_shifts.items():
        guess[SHIFTS[tax]] = carried
    guess |= economy.authority.no_grants()

    everyone = np.ones((1, p.S, p.J))
    nothing = np.zeros(everyone.shape)
    choices = Choices(c=0.7 * Y * everyone, n=hours * everyone, b_sp1=nothing, tax=nothing)
    return guess | economy.households.pensions_earned(guess, choices).unknowns


def long_run_unknowns(steady: Equilibrium) -> Guess:
    """The steady state's values of the unknowns that a path has in each period."""
    return {name: value for name, value in steady.guess.items() if name not in _STEADY_ONLY}


def leading_to(steady: Equilibrium, predetermined: Predetermined) -> Predetermined:
    """With what a path takes from the steady state at its end."""
    long_run = long_run_unknowns(steady) | {name: steady.values[name] for name in ("RM", "K_f")}
    factor = float(steady.values["factor"])
    return replace(predetermined, factor=factor, theta=steady.values["theta"], long_run=long_run)


def for_path(economy: Economy, steady: Equilibrium) -> Guess:
    """The steady state throughout, except that transfers follow their plan and debt the rule."""
    government = economy.government
    time = economy.time
    long_run = long_run_unknowns(steady)
    guess = {name: np.array(hold(value, time.T)) for name, value in long_run.items()}

    rule = government.rule
    guess["D"] = rule.steered_debt(government.first_debt(guess["Y"][0]), guess["Y"])
    guess["TR"] = rule.force * guess["TR"] + (1 - rule.force) * government.plan(guess["Y"]).TR
    for tax, carried in rule.carried_shifts.items():
        # The steady state's shift includes what was carried over to it.
        own_shift = guess[SHIFTS[tax]] - carried[-1]
        guess[SHIFTS[tax]] = carried + rule.force * own_shift
    guess |= economy.authority.no_grants()

    usual = steady.plans.choices
    # Pensions follow earnings, and so hours as they are weighted by productivity.
    planned = usual.c, usual.effective_n, usual.b_sp1, usual.tax
    choices = Choices(*(hold(choice, time.horizon) for choice in planned))
    return guess | economy.households.pensions_earned(guess, choices).unknowns
