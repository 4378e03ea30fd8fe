"""What a user should know about an equilibrium before trusting it."""

from collections.abc import Iterator, Mapping

from workbench.numerics.arrays import Array
from workbench.olg.model.periods import period_years
from workbench.olg.model.taxes import surtaxes
from workbench.olg.model.timeline import Timeline
from workbench.olg.model.variables import VARIABLES
from workbench.olg.parameters import Parameters
from workbench.olg.parameters.axes import Axes, year_ranges
from workbench.olg.parameters.groups import fits_lambdas

Stages = Mapping[str, Mapping[str, Array]]
"""The reported variables of the `steady` state, and of the `path` if there is one."""

_ARRIVAL_TOLERANCE = 1e-3
"""How near to the steady state the path must end, relative to GDP or to the variable itself."""
_NOTABLE_GAP = 1e-3
_USUALLY_KEPT = 0.6
"""The share of one more unit of pay that is left after tax."""


def cautions(p: Parameters, stages: Stages) -> list[str]:
    return [
        *_negative_outlays(p, stages),
        *_idle_households(p, stages),
        *_faulty_population(p, stages),
        *_doubtful_taxes(p),
        *_sharp_falls(p),
        *_beyond_everyone(p, stages),
        *_short_path(p, stages),
    ]


def _places(p: Parameters, chosen: Mapping[str, Array]) -> str:
    """The chosen periods of each stage, in words. It is empty if there are none."""
    places = []
    if "path" in chosen and chosen["path"].any():
        places.append(year_ranges(Axes(vars(p)).labels("t"), chosen["path"]))
    if chosen["steady"].any():
        places.append("the steady state")
    return " and ".join(places)


def _negative_outlays(p: Parameters, stages: Stages) -> Iterator[str]:
    for name in ("G", "TR"):
        shares = {stage: values[name] / values["Y"] for stage, values in stages.items()}
        if places := _places(p, {stage: share < -1e-9 for stage, share in shares.items()}):
            lowest = min(share.min() for share in shares.values())
            depth = f"{lowest:.1%}" if lowest < -5e-4 else f"{100 * lowest:.1g}%"
            yield (
                f"{VARIABLES[name].long_name} ({name}) turns negative in {places}, down to "
                f"{depth} of GDP: revenue does not cover the other outlays. Raise taxes, or "
                "change the closure rule, its speed (rho_G) or debt_ratio_ss."
            )


def _idle_households(p: Parameters, stages: Stages) -> Iterator[str]:
    least_hours = {stage: values["n"].min(axis=(1, 2)) for stage, values in stages.items()}
    if places := _places(p, {stage: n < 1e-12 * p.ltilde for stage, n in least_hours.items()}):
        yield (
            f"Payroll and marginal income tax rates reach 100% for some households in {places}, so "
            "they do not work. If the rate falls as they earn more, their plans are best only "
            "among nearby ones. Check the tax functions."
        )


def _faulty_population(p: Parameters, stages: Stages) -> Iterator[str]:
    gaps = {stage: abs(values["population_gap"] / values["Y"]) for stage, values in stages.items()}
    if places := _places(p, {stage: gap > _NOTABLE_GAP for stage, gap in gaps.items()}):
        widest = max(gap.max() for gap in gaps.values())
        yield (
            "omega, rho, imm_rates and g_n break the population's law of motion, which opens a gap "
            f"of up to {widest:.2%} of GDP in the resource constraint in {places}."
        )
    if not p.constant_demographics and not fits_lambdas(vars(p)):
        yield (
            "The population's groups do not have the sizes in lambdas, so results by group are "
            "mislabelled. p.replace(lambdas=p.lambdas) brings the population into line."
        )


def _doubtful_taxes(p: Parameters) -> Iterator[str]:
    if p.tax_formula and p.tax_func_type != "formula":
        yield "tax_formula has no effect: it needs tax_func_type='formula'."
    if p.tax_brackets is not None and p.frac_tax_payroll.any() and not p.zero_taxes:
        has_own_payroll_tax = p.tau_payroll.any() or any(tax["on"] == "labor" for tax in p.surtaxes)
        if not has_own_payroll_tax:
            yield (
                "tax_brackets replaces tax functions that include payroll taxes, so those are gone "
                "too. Add them back with tau_payroll or a surtax on labor, or set "
                "frac_tax_payroll=0 if that is what you mean."
            )
    # One good may bear such a rate, but hardly all of them.
    rate = p.tau_c.min(axis=1).max()
    if rate >= 1:
        yield f"tau_c={rate:g} is a tax of {rate:.0%}. For {rate:g}%, write {rate / 100:g}."


def _sharp_falls(p: Parameters) -> Iterator[str]:
    """Where the marginal rate on labor falls fast enough, two levels of hours can each look best.

    Mid-way through a kink, the log of what is kept rises by `0.75 fall/(kink_width · kept)` for
    each unit of log income. The log of the marginal disutility of work rises by about `1/frisch`.
    """
    law = surtaxes.law_of(p, Timeline(p.T, p.S))
    for ramp, (threshold, _, _) in enumerate(law.income_ramps):
        fall = -law.income_rates[:, ramp, 0].min()
        least_width = 0.75 * fall * p.frisch / _USUALLY_KEPT
        if threshold > 0 and least_width > p.kink_width:
            yield (
                f"The marginal rate falls by {100 * fall:.3g} points at {threshold:,.12g}, so "
                "plans near that income are best only among nearby ones. A kink_width of about "
                f"{min(least_width * 1.1, 0.5):.2g} or more would round the kink enough."
            )


def _beyond_everyone(p: Parameters, stages: Stages) -> Iterator[str]:
    if p.risk_sd_annual:
        return  # Means say little of how high the luckiest go.
    amounts = {"income": "before_tax_income", "labor": "labor_income", "capital": "capital_income"}
    for surtax in p.surtaxes:
        name = amounts.get(surtax["on"], "b_s")
        highest = max(values[name].max() * values["factor"] for values in stages.values())
        if surtax["on"] == "wealth":
            highest *= period_years(p)
        if highest < surtax.get("above", 0):
            yield (
                f"A surtax starts at {surtax['above']:,.0f}, but no household in the model has "
                f"more than {highest:,.0f}, so it raises little or nothing. Each is the average "
                "of a whole group, and real fortunes and incomes go higher."
            )


def _short_path(p: Parameters, stages: Stages) -> Iterator[str]:
    if "path" not in stages:
        return
    steady = stages["steady"]
    distances = {}
    for name in ("Y", "C", "K", "B", "F", "D", "D_f", "K_g"):
        scale = max(abs(steady[name][0]), steady["Y"][0])
        distances[name] = abs(stages["path"][name][-1] - steady[name][0]) / scale
    furthest = max(distances, key=distances.__getitem__)
    if distances[furthest] > _ARRIVAL_TOLERANCE:
        years = Axes(vars(p)).labels("t")
        last_lifetime = f"{years[max(p.T - p.S, 0)]:g}-{years[-1]:g}"
        yield (
            f"T={p.T} is too short for the path to reach the steady state: in {years[-1]:g}, "
            f"{furthest} is still {distances[furthest]:.2%} away, which distorts {last_lifetime} "
            "most. Raise T, or end the closure rule (tG2) and changes in parameters earlier."
        )
