"""What the fiscal page's settings mean, without a browser."""

import json
import urllib.parse
from dataclasses import replace

import numpy as np
import pytest

from tests.economies import quietly, small
from workbench import ParameterError, WorkbenchError, olg
from workbench.app import comparison, links
from workbench.app.fiscal import calibrations, solving, wording
from workbench.app.fiscal.assumptions import ASSUMPTIONS
from workbench.app.fiscal.calibrations import Calibration
from workbench.app.fiscal.levers import LEVERS
from workbench.app.fiscal.neutrality import revenue_neutral
from workbench.app.fiscal.provisions import KINDS
from workbench.app.fiscal.scenario import Scenario, example, from_data
from workbench.app.fiscal.study import Fiscal

USA = olg.Parameters.country("USA")
STUDY = Fiscal({}, {})
VAT = {"kind": "tau_c", "how": "by", "amount": 5.0, "from": 2028}
TOP = {"kind": "surtax", "rate": 3.0, "on": "income", "above": 4e5}


def reformed(*provisions, p=USA):
    return p.replace(**Scenario(provisions=provisions).reform_changes(p))


def opened(**arguments):
    return links.read(
        STUDY, {name: [json.dumps(data).encode()] for name, data in arguments.items()}
    )


def test_a_lever_starts_is_phased_in_and_ends():
    lever = {"kind": "cit_rate", "how": "to", "amount": 29.0}
    p = reformed(lever | {"from": 2028, "until": 2033, "phase_in": 4})
    rates = p.labelled("cit_rate").sel(t=slice(2027, 2035)).values.ravel()
    assert rates == pytest.approx([0.21, 0.23, 0.25, 0.27, 0.29, 0.29, 0.29, 0.21, 0.21])
    assert Scenario(provisions=(lever,)).reform_changes(USA) == {"cit_rate": 0.29}


def test_a_change_keeps_the_shape_of_a_path_and_of_industries():
    spending = reformed({"kind": "alpha_G", "how": "by", "amount": -1.0})
    assert spending.labelled("alpha_G").values == pytest.approx(
        USA.labelled("alpha_G").values - 0.01
    )
    two = olg.Parameters.country("USA", industries=True)
    rates = reformed({"kind": "cit_rate", "how": "by", "amount": 2.0, "from": 2027}, p=two).cit_rate
    assert rates == pytest.approx(np.array([[0, 0.21], [0.02, 0.23]]))


@pytest.mark.parametrize("name", LEVERS)
@pytest.mark.parametrize("p", [USA, small()], ids=["USA", "two-year periods"])
def test_every_lever_can_be_moved_in_a_later_year(name, p):
    assert "nan" not in KINDS[name].explained(p).lower().split()
    changed = reformed({"kind": name, "how": "by", "amount": 1.0, "from": 2031}, p=p)
    step = changed.labelled(name) - p.labelled(name)
    assert abs(step.sel(t=2029)).max() == 0
    assert step.sel(t=2031).values == pytest.approx(1 / LEVERS[name].scale)


def test_a_surtax_is_phased_in():
    p = reformed(TOP | {"from": 2027, "phase_in": 3, "until": 2031}, TOP | {"rate": 1.0})

    def rise(year):
        rates = [
            olg.tax_schedule(law, year=year)["mtrx"] for law in (p, reformed(TOP | {"rate": 1.0}))
        ]
        return (rates[0] - rates[1])[-1].item()

    full = rise(2029)
    assert [rise(year) / full for year in range(2026, 2033)] == pytest.approx(
        [0, 1 / 3, 2 / 3, 1, 1, 1, 0]
    )


def test_the_difference_between_two_columns_of_rates_is_added():
    table = {"kind": "rates", **KINDS["rates"].new(USA)}
    assert reformed(table) == USA
    table["rows"][1]["reform"] = 15
    table["rows"][-1]["reform"] = 39.6
    assert [
        (round(each["rate"], 9), each["above"], each.get("up_to"))
        for each in reformed(table).surtaxes
    ] == [
        (0.03, 42_750, 99_750),
        (0.026, 728_800, None),
    ]
    assert Scenario(provisions=(table,)).own_name().endswith("12% to 15%, 37% to 39.6%")


def test_a_schedule_and_a_formula():
    rows = [{"above": 1e4, "rate": 10.0}, {}, {"above": 5e4, "rate": 30.0}]
    schedule = reformed({"kind": "schedule", "rows": rows, "from": 2030}).tax_brackets
    assert schedule == {
        "allowance": 0,
        "thresholds": (1e4, 5e4),
        "rates": (0, 0.1, 0.3),
        "from": 2030,
    }
    p = reformed({"kind": "formula", "formula": "a + b", "coefficients": "a=0.2, b = 1e-2"})
    assert olg.tax_schedule(p)["etr"].values == pytest.approx(0.21)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Scenario(provisions=(VAT | {"from": 3},)), "“From” must be a year from 2026"),
        (Scenario(provisions=(VAT | {"until": 2027},)), "before it starts in 2028"),
        (
            Scenario(provisions=({"kind": "cit_rate", "how": "to", "amount": 150.0},)),
            "Corporate tax would be 150%, but must be between 0% and 100%",
        ),
        (Scenario(provisions=(TOP | {"up_to": 1e5},)), "“Up to” must be above it"),
        (Scenario(provisions=(TOP | {"rate": 260.0},)), "between -100% and 100%"),
        (
            Scenario(provisions=({"kind": "formula", "formula": "a*Z", "coefficients": "a=1"},)),
            "“Average rate” cannot be read: the name Z is unknown",
        ),
        (
            Scenario(baseline={"tG1": 40, "tG2": 30}),
            "“Rule starts in” = 2066 must not exceed “Exact from” = 2056.$",
        ),
    ],
)
def test_errors_use_the_pages_labels(scenario, message):
    with pytest.raises(WorkbenchError) as raised:
        solving.solved(scenario)
    with pytest.raises(ParameterError, match=message):
        raise ParameterError(STUDY.in_page_words(str(raised.value), scenario))


def test_the_solvers_warnings_use_them_too(base):
    warning = wording.in_page_words(base.attrs["warnings"], small())
    assert warning.startswith("Government consumption turns negative")
    assert "_" not in warning
    assert "“Debt target”" in warning


def test_a_payroll_cut_can_be_sized_to_a_vat():
    calibration = Calibration(small(closure="both"), "small", digest="both")
    scenario = Scenario(
        calibration, provisions=(VAT, {"kind": "tau_payroll", "how": "by", "from": 2028})
    )
    sized = revenue_neutral(scenario, 1, solving.baseline_of(scenario))
    base, reform = solving.solved(sized)
    path = base.run["path"].to_dataset().sel(t=slice(2028, 2034))
    expected = -5 * (path["C"] / (path["w"] * path["L"])).mean().item()
    assert sized.provisions[1]["amount"] == pytest.approx(expected, rel=0.005)
    score = olg.score(base.run, reform.run)
    assert score.conventional == pytest.approx(0, abs=5e-4)
    assert "is revenue-neutral with the economy held fixed" in score.headline

    late = replace(scenario, provisions=(VAT, {"kind": "tau_payroll", "how": "by", "from": 2050}))
    with pytest.raises(ParameterError, match="raises nothing in those years"):
        revenue_neutral(late, 1, base)


def test_the_name_follows_the_settings():
    assert example().own_name() == "Corporate tax at 28%"
    later = Scenario(provisions=({"kind": "retirement_age", "how": "to", "amount": 67.0}, VAT, TOP))
    assert later.own_name() == (
        "Retirement age at 67; VAT or sales tax +5 points from 2028; "
        "Surtax 3% on all income above 400,000"
    )


def test_namesakes_are_told_apart_by_what_differs():
    first = example().named("Plan")
    titles = comparison.by_title([first, first.assuming("openness", "closed"), example()])
    assert list(titles) == [
        "Plan (Openness: Partly open)",
        "Plan (Openness: Closed)",
        "Corporate tax at 28%",
    ]


@pytest.mark.parametrize("key", ASSUMPTIONS)
def test_an_assumption_returns_to_the_calibrations_own(key):
    own = {"closure": "both", "tax_function": "HSV", "openness": "partly"}[key]
    for name, option in ASSUMPTIONS[key].options.items():
        changed = example().assuming(key, name)
        assert changed.in_words()[ASSUMPTIONS[key].label] == option.label
        assert changed.assuming(key, own) == example()


def test_a_scenario_and_its_pins_survive_the_address():
    scenario = Scenario(
        calibrations.bundled("ZAF", True),
        {"tG1": 2},
        (VAT, TOP, {"kind": "schedule", "rows": [{"rate": 20.0}]}),
        "transfers",
        {"sigma": 2.0},
        inflation=0.04,
        name="Mine",
    )
    query = urllib.parse.parse_qs(links.query_for(scenario, [example(), scenario]))
    arguments = {name: [value.encode()] for name, [value] in query.items()}
    assert links.read(STUDY, arguments) == (scenario, [example(), scenario], [])
    assert (
        "p = olg.Parameters.country('ZAF', industries=True).replace(tG1=2)" in scenario.to_python()
    )


def test_a_released_link_keeps_its_meaning():
    baseline = {"debt_ratio_ss": 1.0, "closure": "both"}
    reform = {
        "retirement_age": 67,
        "tau_c": {"2030": 0.1},
        "closure": "transfers",
        "cit_rate": 0.35,
    }
    scenario, _ = from_data(
        {"name": "Corporate tax at 35%", "baseline": baseline, "reform": reform}
    )
    p = scenario.calibration.parameters.replace(**scenario.baseline)
    assert p == olg.Parameters(**baseline)
    assert p.replace(**scenario.reform_changes(p)) == p.replace(**reform)
    assert scenario.name == ""
    assert from_data({"name": "Mine", "baseline": {}, "reform": {}})[0].name == "Mine"


@pytest.mark.parametrize(
    "damage",
    [
        {"country": "Atlantis"},
        {"country": ["USA"]},
        {"baseline": {"e": "e.csv"}},
        {"reform": {"surtaxes": "plan.csv"}},
        {"provisions": [{"kind": "sigma"}]},
        {"provisions": [VAT | {"amount": "x"}]},
        {"provisions": [VAT | {"how": "times"}]},
        {"provisions": [{"kind": "rates"}]},
        {"paid_for": "magic"},
        {"window": "soon"},
        {"window": 1e999},
    ],
    ids=str,
)
def test_a_damaged_link_gives_the_example_and_a_note(damage):
    data = example().to_data() | damage
    scenario, pins, notes = opened(scenario=data, pins=[data])
    assert (scenario, pins) == (example(), [])
    assert notes[0].startswith("The link could not be used")
    assert notes[1].startswith("Not all of the link's pins")


def test_an_upload_is_remembered_or_asked_for():
    upload, _ = quietly(calibrations.uploaded, "mine.json", b'{"sigma": 2.0}')
    scenario = Scenario(upload)
    assert upload.parameters == olg.Parameters(sigma=2.0)
    assert "p = olg.Parameters.from_file('mine.json')\n" in scenario.to_python()
    assert opened(scenario=scenario.to_data()).scenario == scenario

    forgotten = scenario.to_data() | {"upload": "0" * 32}
    _, pins, notes = opened(scenario=forgotten, pins=[forgotten])
    assert pins == []
    assert "made with the calibration mine.json" in notes[0]


def test_only_the_fast_solver_starts_from_a_solved_scenario():
    calibration = Calibration(small(), "small", digest="neighbours")
    p = calibration.parameters.replace(frisch=0.401)
    solving.baseline_of(Scenario(calibration, baseline={"frisch": 0.4}))
    nearby = Scenario(calibration, baseline={"frisch": 0.401})

    def rounds(run):
        return run["convergence"]["distance"].size

    assert rounds(solving.solved(nearby)[0].run) < rounds(quietly(olg.solve, p))
    textbook, _ = solving.solved(replace(nearby, method="damped"))
    assert rounds(textbook.run) == rounds(quietly(olg.solve, p, method="damped"))
