"""Random reforms of the kind that an analyst might try on a country."""

import numpy as np

COUNTRIES = ("USA", "ZAF", "PHL", "IDN", "ETH")
CLOSURES = (
    "spending",
    "transfers",
    "both",
    "consumption_tax",
    "income_tax",
    {"spending": 0.5, "consumption_tax": 0.5},
    {"transfers": 0.3, "income_tax": 0.4, "consumption_tax": 0.3},
)


def _moved(p, name, rng, least, most):
    """A rate that changes in one of the first six years, and stays at 0 or above."""
    year = p.start_year + int(rng.integers(6))
    return {name: {year: max(getattr(p, name).flat[-1] + rng.uniform(least, most), 0.0)}}


def _surtax(p, rng):
    income = p.mean_income_data
    kinds = [
        [{"rate": rng.uniform(-0.03, 0.06), "on": "income", "above": rng.uniform(1, 5) * income}],
        [{"rate": rng.uniform(0, 0.03), "on": "labor", "up_to": rng.uniform(1, 3) * income}],
        [{"rate": rng.uniform(-0.03, 0.08), "on": "capital"}],
        [{"rate": rng.uniform(0, 0.02), "on": "wealth", "above": rng.uniform(10, 100) * income}],
        [
            {"rate": -0.1, "on": "labor", "up_to": 0.1 * income},
            {"rate": 0.05, "on": "labor", "above": 0.3 * income, "up_to": 0.5 * income},
        ],
    ]
    years = {"from": p.start_year + 1, "until": p.start_year + 8} if rng.random() < 0.3 else {}
    return {"surtaxes": [surtax | years for surtax in kinds[rng.integers(len(kinds))]]}


def _brackets(p, rng):
    income = p.mean_income_data
    rates = np.sort(rng.uniform(0.1, 0.4, 3)).tolist()
    schedule = {"allowance": 0.3 * income, "thresholds": [income, 3 * income], "rates": rates}
    return {"tax_brackets": schedule}


def _formula(p, rng):
    coefficients = {"top": rng.uniform(0.25, 0.45), "mid": p.mean_income_data}
    formula = "top*(X + Y)/(X + Y + mid)"
    return {"tax_func_type": "formula", "tax_formula": formula, "tax_coefficients": coefficients}


def _pensions(p, rng):
    regime = {"year": p.start_year + 5, "max_age_at_start": int(rng.integers(30, 51))}
    rules = [
        {"retirement_age": int(p.retirement_age.flat[-1] + rng.integers(1, 5))},
        {"replacement_rate_adjust": rng.uniform(0.7, 1.15)},
        {"fdc_tau": rng.uniform(0.01, 0.06), "replacement_rate_adjust": rng.uniform(0.7, 1)},
        {"fdc_tau": rng.uniform(0.01, 0.06), "dc_earn_cap": 2 * p.mean_income_data},
    ]
    return {"pension_regimes": [regime | rules[rng.integers(len(rules))]]}


LEVERS = (
    lambda p, rng: _moved(p, "cit_rate", rng, -0.1, 0.1),
    lambda p, rng: _moved(p, "tau_c", rng, -0.03, 0.05),
    lambda p, rng: _moved(p, "tau_payroll", rng, -0.02, 0.03),
    lambda p, rng: _moved(p, "tau_bq", rng, 0, 0.2),
    lambda p, rng: _moved(p, "tau_gr", rng, 0, 0.01),
    lambda p, rng: _moved(p, "inv_tax_credit", rng, 0, 0.1),
    lambda p, rng: _moved(p, "alpha_G", rng, -0.02, 0.02),
    lambda p, rng: _moved(p, "alpha_T", rng, -0.02, 0.02),
    lambda p, rng: _moved(p, "alpha_I", rng, 0, 0.01),
    lambda p, rng: {"ubi_nom_1864": rng.uniform(0, 0.02) * p.mean_income_data},
    _surtax,
    _surtax,
    _brackets,
    _formula,
    _pensions,
    _pensions,
)


def _what_pays(p, rng):
    timings = [
        {},
        {"baseline_debt": True},
        {"baseline_debt": True, "baseline_spending": True},
        {"baseline_spending": True},
        {"tG1": int(rng.integers(0, 11)), "closure_phase_in": int(rng.integers(0, 11))},
        {
            "debt_ratio_ss": p.debt_ratio_ss * rng.uniform(0.7, 1.2),
            "rho_G": rng.uniform(0.03, 0.15),
        },
    ]
    if rng.random() < 0.03:
        return {"budget_balance": True}
    return {"closure": CLOSURES[rng.integers(len(CLOSURES))]} | timings[rng.integers(len(timings))]


def drawn_reform(p, seed):
    """Changes to the country `p`: from one to three levers, and what pays for them."""
    rng = np.random.default_rng(seed)
    changes = _what_pays(p, rng)
    for lever in rng.choice(len(LEVERS), size=rng.integers(1, 4), replace=False):
        changes |= LEVERS[lever](p, rng)
    return changes
