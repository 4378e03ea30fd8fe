"""The fiscal page in Chromium, against the same scenarios solved here."""

import io
import json
import re
import subprocess
import sys
import urllib.parse
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.browser import (
    choose,
    comes_to,
    downloaded,
    drawn,
    draws_rounds_as_they_come,
    enter,
    panel_serving,
    pick,
    rounds_drawn,
    settled,
    source_column,
    step_to,
)
from tests.economies import quietly, small
from workbench import load, olg

expect = pytest.importorskip("playwright.sync_api").expect
USA = olg.Parameters.country("USA")
ZAF = olg.Parameters.country("ZAF")
AMOUNT = "Amount (%)"


def scored(p, **reform):
    base = quietly(olg.solve, p)
    return base, quietly(olg.solve, p.replace(**{"cit_rate": 0.28} | reform), baseline=base)


def shows(page, base, reform):
    """Wait for the large numbers and a chart to hold these runs' numbers."""
    score = olg.score(base, reform)
    expect(page.locator(".headline")).to_contain_text(score.headline.split(" GDP is")[0])
    gdp = f"{score.economy.loc['Y', score.window]:+.2f}%".replace("-", "\N{MINUS SIGN}")
    expect(page.locator(".number").nth(2)).to_have_text(gdp)
    settled(page)
    change = olg.changes(base, reform)["path"]["C"].values[:51]
    draws(page, "Consumption: reform", "curves", [pytest.approx(change, abs=1e-6)])


def draws(page, title, part, expected, place=None):
    """Wait for a chart's curves or notes. An older chart of the same title may still be on show."""

    def read():
        charts = drawn(page)
        for each in charts:
            if each["title"].startswith(title):
                return each[part] if place is None else each[part][place]
        return f"not among {[each['title'] for each in charts]}"

    comes_to(page, read, expected)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def link(server, **data):
    return f"{server}/?{urllib.parse.urlencode({'scenario': json.dumps(data)})}"


def in_south_africa(server, **more):
    """It solves in half the time of the United States."""
    return link(server, **{"country": "ZAF", "baseline": {}, "reform": {"cit_rate": 0.28}} | more)


def alerts(page):
    return page.locator(".alerts")


@pytest.fixture(scope="module")
def example():
    return scored(USA)


@pytest.mark.slow
def test_the_assumptions_and_the_country(server, visit, example):
    page = visit(server)
    shows(page, *example)
    expect(page.get_by_text("Foreigners supply some capital")).to_be_in_viewport()
    choose(page, "Country", "South Africa")
    shows(page, *scored(ZAF))
    expect(page.locator(".headline")).to_contain_text("ZAR")
    changes = {}
    for label, option, change in [
        ("Closure rule", "Spending and transfers adjust", {"closure": "both"}),
        ("Tax function", "Constant progressivity (HSV)", {"tax_func_type": "HSV"}),
        ("Openness", "Small open economy", {"zeta_K": 1.0}),
    ]:
        changes |= change
        choose(page, label, option)
        shows(page, *scored(quietly(ZAF.replace, **changes)))


def test_a_vat_that_pays_for_a_payroll_tax_cut(server, visit):
    page = visit(server)
    page.get_by_role("button", name="Remove").click()
    pick(page, "Add a change", "VAT or sales tax")
    vat = page.locator(".provision-tau_c")
    enter(vat, AMOUNT, "5")
    enter(vat, "From", "2028")
    pick(page, "Add a change", "Payroll tax")
    payroll = page.locator(".provision-tau_payroll")
    expect(payroll).to_contain_text("Today's payroll taxes are inside the income tax function")
    enter(payroll, "From", "2028")
    name = page.get_by_role("textbox", name="Scenario name")
    expect(name).to_have_value("VAT or sales tax +5 points from 2028")
    payroll.get_by_role("button", name="revenue-neutral").click()
    expect(payroll.get_by_role("textbox", name=AMOUNT)).not_to_have_value("")

    cut = float(payroll.get_by_role("textbox", name=AMOUNT).input_value()) / 100
    runs = scored(
        USA, cit_rate=0.21, tau_c={2028: USA.tau_c.item() + 0.05}, tau_payroll={2028: cut}
    )
    shows(page, *runs)
    assert abs(olg.score(*runs).share_of_gdp.loc["conventional", "2026-2035"]) < 1e-3

    open_tab(page, "Tax rates")
    enter(page, "Year (the window's last)", "2030")
    enter(page, "Age", "60")
    expected = 100 * olg.tax_schedule(USA, 60, 2030)["etr"].values
    draws(page, "Average income tax rate, age 60: 2030", "curves", pytest.approx(expected), place=0)


@pytest.mark.slow
def test_income_tax_tables_a_formula_and_paying_year_by_year(server, visit):
    page = visit(in_south_africa(server))
    pick(page, "Add a change", "Surtax, credit or wealth tax")
    enter(page.locator(".provision-surtax"), "Above", "500,000")
    enter(page.locator(".provision-surtax"), "Rate (%)", "2")
    pick(page, "Add a change", "Income tax rates by bracket")
    table = page.locator(".provision-rates")
    table.get_by_role("button", name="Add a bracket").click()
    expect(table.get_by_role("textbox", name="Above")).to_have_count(2)
    for label, typed in {"Above": "100000", "Today (%)": "26", "Reform (%)": "25"}.items():
        enter(table, label, typed)
    choose(page, "Paid for by", "VAT, year by year")
    changes = {
        "surtaxes": [{"rate": 0.02, "above": 5e5}, {"rate": -0.01, "above": 1e5}],
        "baseline_debt": True,
        "closure": "consumption_tax",
    }
    shows(page, *scored(ZAF, **changes))

    pick(page, "Add a change", "Income tax as a formula")
    enter(page, "Average rate", "a")
    expect(alerts(page)).to_contain_text("“Average rate” cannot be read: the name a is unknown")
    enter(page, "Coefficients", "a=0.2")
    formula = {"tax_func_type": "formula", "tax_formula": "a", "tax_coefficients": {"a": 0.2}}
    runs = scored(ZAF, **changes, **formula)
    shows(page, *runs)
    open_tab(page, "Budget")
    shift = 100 * runs[1]["path"]["consumption_tax_shift"].values[:51]
    draws(page, "Closure rule's addition", "curves", pytest.approx(shift, abs=1e-5), place=1)
    expect(page.locator(".results")).to_contain_text("Pension outlays: baseline and reform")


def test_a_pension_reform_by_birth_year(server, visit):
    card = {"kind": "pensions", "from": 2031, "age": 67, "funded": 4}
    page = visit(in_south_africa(server, provisions=[card]), state="bad")
    expect(alerts(page)).to_contain_text("Set “Born in or after” to 1968 or later.")
    open_tab(page, "Pensions")
    enter(page, "Born in or after", "1976")
    regime = {"year": 2031, "max_age_at_start": 55, "retirement_age": 67, "fdc_tau": 0.04}
    _, reform = scored(ZAF, pension_regimes=[regime])
    settled(page)
    accounts = 100 * (reform["path"]["F"] / reform["path"]["Y"]).values[:51]
    draws(page, "Funded accounts", "curves", pytest.approx(accounts, abs=1e-4), place=1)


def test_convergence_is_live_and_a_new_change_cancels(server, visit, pause, example, tmp_path):
    page = visit(server)
    page.get_by_role("button", name="More settings").click()
    draws_rounds_as_they_come(page, pause, lambda: choose(page, "Solver", "Textbook (damped)"))
    step_to(page, pause, 101)
    step_to(page, pause, 102)
    comes_to(page, lambda: rounds_drawn(page) > 100, True)
    assert page.locator("[data-state=busy]").count() == 1
    choose(page, "Solver", "Fast (Anderson)")
    shows(page, *example)
    pause.at(104)
    page.wait_for_timeout(2000)  # Time for the cancelled solve to get there, had it gone on.
    assert not pause.is_holding()
    shows(page, *example)
    page.locator(".table").scroll_into_view_if_needed()
    expect(page.locator(".stages")).to_be_in_viewport()
    expect(page.locator(".stages")).to_contain_text("Reform, transition path")

    # A search starts from whatever the server has solved, so only its own runs have its rounds.
    distances = []
    for side in ("Baseline", "Reform"):
        content, name = downloaded(page, partial(pick, page, "Download", f"{side} (NetCDF)"))
        (tmp_path / name).write_bytes(content)
        distances += load(tmp_path / name)["convergence"]["distance"].values.tolist()
    page.get_by_role("button", name="Convergence").click()
    expect(page.get_by_role("slider")).to_be_visible()
    comes_to(page, lambda: source_column(page, "convergence", "y"), pytest.approx(distances))
    last = source_column(page, "guess D", "y")
    for _ in range(5):
        page.get_by_role("slider").press("ArrowLeft")
    page.wait_for_function(
        "last => Bokeh.documents[0].get_model_by_name('guess D').data.y[15] != last", arg=last[15]
    )


def test_failures_and_warnings_are_not_green(server, visit):
    page = visit(in_south_africa(server))
    runs = scored(ZAF)
    enter(page, AMOUNT, "lots")
    expect(alerts(page)).to_contain_text("“Amount (%)” must be a number")
    expect(alerts(page)).to_contain_text("last scenario that solved")
    expect(page.locator("[data-state=bad]")).to_have_count(1)
    enter(page, AMOUNT, "28")
    shows(page, *runs)

    pick(page, "Add a change", "Transfers")
    transfers = page.locator(".provision-alpha_T")
    enter(transfers, "Amount (% of GDP)", "25")
    expect(page.locator("[data-state=warning]")).to_have_count(1)
    expect(alerts(page)).to_contain_text("Government consumption turns negative")
    expect(alerts(page)).not_to_contain_text("rho_G")
    transfers.get_by_role("button", name="Remove").click()
    expect(page.locator("[data-state=good]")).to_have_count(1)


@pytest.mark.slow
def test_more_settings_and_links(server, visit):
    page = visit(server)
    pick(page, "Add a change", "Government consumption")
    expect(page.locator(".provision-alpha_G")).to_contain_text("5.9% of GDP in 2026")
    page.get_by_role("button", name="More settings").click()
    expect(page.get_by_role("textbox", name="Rule starts in")).to_have_value("2046")
    enter(page, "Rule starts in", "2040")
    page.get_by_role("combobox", name="Search all parameters").press_sequentially("risk aversion")
    page.get_by_role("option").first.click()
    expect(page.locator(".about")).to_contain_text("above 0 and at most 20")
    enter(page, "Baseline and reform", "1.6")
    runs = scored(USA.replace(sigma=1.6, tG1=2040))
    shows(page, *runs)
    shows(visit(page.url), *runs)

    refused = visit(link(server, baseline={"e": "e.csv"}, reform={}))
    expect(alerts(refused)).to_contain_text("The link could not be used")


def test_a_released_link_keeps_its_meaning(server, visit):
    baseline = {"debt_ratio_ss": 1.0, "closure": "both"}
    reform = {"retirement_age": 67}
    page = visit(link(server, name="Corporate tax at 35%", baseline=baseline, reform=reform))
    shows(page, *scored(olg.Parameters(**baseline), cit_rate=0.21, **reform))
    expect(page.get_by_role("textbox", name="Scenario name")).to_have_value("Retirement age at 67")


@pytest.mark.slow
def test_uploads(server, visit, small_file, tmp_path):
    page = visit(server)
    page.get_by_role("button", name="More settings").click()
    for content, message in [
        ('{"sigm": 1}', "Did you mean 'sigma'"),
        ("{<b>", "not valid JSON"),
        ('{"e": "e.csv"}', "another file"),
    ]:
        (tmp_path / "bad.json").write_text(content)
        page.locator("input[type=file]").set_input_files(tmp_path / "bad.json")
        expect(alerts(page)).to_contain_text(message)
        page.locator("input[type=file]").set_input_files([])
    page.locator("input[type=file]").set_input_files(small_file)
    score = olg.score(*scored(small()))
    expect(page.locator(".headline")).to_contain_text(f"raises {score.conventional:.2f}% of GDP")
    page.reload()
    expect(page.locator(".context")).to_contain_text("small.json")


def test_earnings_risk_shows_the_long_run_and_progress_first(server, visit, pause, small_file):
    page = visit(in_south_africa(server, baseline={"risk_states": 3}))
    page.get_by_role("button", name="More settings").click()
    page.locator("input[type=file]").set_input_files(small_file)
    expect(page.locator(".context")).to_contain_text("small.json")

    pause.at(3, solve="reform", stage="path")
    page.get_by_label("Earnings risk").click()
    open_tab(page, "Who pays")
    progress = page.locator(".progress")
    expect(progress).to_contain_text(re.compile(r"reform's path .* round 2: \d+% of the way"))
    expect(progress).to_be_visible()
    expect(page.locator(".headline")).to_contain_text("Provisional, for the long run only")

    pause.end()
    expect(page.locator(".context")).to_contain_text("Households face earnings risk")
    expect(page.locator(".headline")).not_to_contain_text("Provisional")
    expect(progress).to_be_hidden()
    expect(page.locator(".table").first).to_contain_text("Share who gain (%)")
    expect(page.locator(".chart").nth(1)).to_contain_text("Share who gain")
    page.wait_for_function("location.search.includes('risk_sd_annual')")


def test_pins_survive_a_reload_and_names_stay_text(server, visit):
    page = visit(in_south_africa(server))
    script = "<img src=x onerror=alert(1)> *a* $x$"
    enter(page, "Scenario name", "=1+1")
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.locator(".pins")).to_contain_text("=1+1")
    enter(page, "Scenario name", script)
    enter(page, AMOUNT, "30")
    expect(page.locator(".context")).to_contain_text("to 30%")
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.locator(".pins")).to_contain_text(f"{script} (Corporate tax: at 30%)")
    page.wait_for_function("location.search.split('30.0').length == 3")

    page.reload()
    page.locator(".pins").get_by_role("button", name="Compare").first.click()
    expect(page.locator(".table thead th")).to_have_text(["", "=1+1", script])
    pairs = [scored(ZAF), scored(ZAF, cit_rate=0.3)]
    revenue = [f"{olg.score(*runs).dynamic:,.2f}" for runs in pairs]
    expect(page.locator("tr", has_text="revenue, dynamic (ZAR").locator("td")).to_have_text(revenue)
    expect(page.locator("tr", has_text="Corporate tax").locator("td")).to_have_text(
        ["at 28%", "at 30%"]
    )

    content, _ = downloaded(page, lambda: pick(page, "Save", "Excel", page.locator(".table")))
    assert openpyxl.load_workbook(io.BytesIO(content)).active["B1"].data_type == "s"
    page.locator(".pins").get_by_role("button", name="Open").first.click()
    expect(page.get_by_role("textbox", name=AMOUNT)).to_have_value("28")


def test_one_click_compares_all_degrees_of_openness(server, visit):
    page = visit(in_south_africa(server))
    page.locator(".compare-openness").click()
    expect(page.locator(".table thead th")).to_have_text(
        ["", "Closed", "Partly open", "Small open economy"]
    )
    open_economy = olg.changes(*scored(ZAF.replace(zeta_K=1.0)))["path"]["K"].values[:51]
    draws(page, "Capital", "curves", pytest.approx(open_economy, abs=1e-6), place=2)


def test_downloads(server, visit, tmp_path):
    page = visit(in_south_africa(server, baseline={"debt_ratio_ss": 1.0}))
    base, reform = scored(ZAF.replace(debt_ratio_ss=1.0))
    shows(page, base, reform)

    def download(label):
        return downloaded(page, lambda: pick(page, "Download", label))

    content, name = download("Reform (NetCDF)")
    assert name == "corporate-tax-at-28-reform.nc"
    (tmp_path / name).write_bytes(content)
    assert load(tmp_path / name)["path"]["Y"].values == pytest.approx(reform["path"]["Y"].values)
    assert b"Raises the corporate tax rate from 27% to 28%." in download("Score (CSV)")[0]
    (tmp_path / "script.py").write_bytes(download("Python script")[0])
    command = [sys.executable, tmp_path / "script.py"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == f"Corporate tax at 28%\n{olg.score(base, reform)}\n"

    last = page.locator(".chart").last
    content, name = downloaded(page, lambda: pick(page, "Save", "PDF", last))
    assert (content[:5], name) == (b"%PDF-", "consumption-reform-against-baseline.pdf")
    content, _ = downloaded(page, lambda: pick(page, "Save", "Data (CSV)", last))
    change = olg.changes(base, reform)["path"]["C"].values[:51]
    assert pd.read_csv(io.BytesIO(content)).iloc[:, -1].values == pytest.approx(change, abs=1e-6)

    report, _ = downloaded(page, page.get_by_role("button", name="Policy report").click)
    for words in ("South Africa", "from 27% to 28%", "bring debt to 100% of GDP", "ZAR"):
        assert words in report.decode()


@pytest.mark.parametrize("width", [1280, pytest.param(2560, marks=pytest.mark.slow)])
def test_every_tab_fills_the_window_under_panel_serve(browser, visit, width):
    file = Path(__file__).parents[2] / "dashboards" / "olg.py"
    figures_by_tab = {
        "Overview": 4,
        "Budget": 8,
        "Who pays": 4,
        "Households": 4,
        "Tax rates": 3,
        "Economy": 6,
    }

    with panel_serving(file) as url:
        page = visit(f"{url}/olg", width=width)
        draws(page, "GDP", "notes", ["Budget window", "Closure rule starts"])
        before = []

        def layout():
            charts = drawn(page)
            right = max((each["right"] for each in charts), default=0)
            return {
                "charts": len(charts),
                "are new": [each["title"] for each in charts] != before,
                "fill the window": width - 40 < right <= width,
            }

        for tab, count in figures_by_tab.items():
            open_tab(page, tab)
            comes_to(page, layout, {"charts": count, "are new": True, "fill the window": True})
            titles = [each["title"] for each in drawn(page)]
            before = titles
            assert all("baseline" in title or "reform" in title for title in titles), titles
