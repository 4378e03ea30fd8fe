import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.browser import (
    CHARTS,
    choose,
    comes_to,
    downloaded,
    draws_rounds_as_they_come,
    enter,
    pick,
    settled,
    source_column,
)
from workbench import aiyagari, dsge, load

expect = pytest.importorskip("playwright.sync_api").expect
GMOD = Path(__file__).parents[2] / "docs" / "examples" / "investment.gmod"

# The browser keeps back its word that the page is ready, as a slow one would, until `sayReady()`.
# A message is three frames, and the last has its content.
SLOW_TO_LOAD = """
const send = WebSocket.prototype.send
const frames = []
WebSocket.prototype.send = function (frame) {
    if (frames.push(frame) < 3) return
    const message = frames.splice(0)
    const sendAll = () => message.forEach(each => send.call(this, each))
    if (frame.includes("document_ready")) window.sayReady = sendAll
    else sendAll()
}
"""


def test_the_aiyagari_page(server, visit, pause, tmp_path):
    page = visit(f"{server}/aiyagari")
    page.get_by_role("button", name="Pin", exact=True).click()
    enter(page, "Risk aversion", "5")
    rates = [
        aiyagari.solve(aiyagari.Parameters(**changes))["steady"]["r"].item()
        for changes in ({}, {"gamma": 5})
    ]
    expect(page.locator(".headline")).to_contain_text(f"{rates[1]:.4%}")
    settled(page)
    expect(page.locator(".chart")).to_have_count(4)
    script, name = downloaded(page, lambda: pick(page, "Download", "Python script"))
    assert name == "risk-aversion-5.py"
    (tmp_path / name).write_bytes(script)
    printed = subprocess.run([sys.executable, tmp_path / name], capture_output=True, check=True)
    assert float(printed.stdout) == pytest.approx(rates[1])

    page.reload()
    page.get_by_role("tab", name="Compare").click()
    row = page.locator("tr", has_text="Interest rate").locator("td")
    expect(row).to_have_text([f"{100 * rate:.2f}" for rate in rates])

    draws_rounds_as_they_come(page, pause, lambda: choose(page, "Distribution", "Monte Carlo"))
    enter(page, "Borrowing limit", "90")
    expect(page.locator(".alerts")).to_contain_text("natural borrowing limit")
    pause.end()
    page.get_by_role("tab", name="Asset market").click()
    expect(page.locator(".chart")).to_have_count(1)


def test_what_is_done_before_the_page_is_ready_counts(server, visit):
    page = visit(f"{server}/aiyagari", state=None, first_script=SLOW_TO_LOAD)
    page.wait_for_function("'sayReady' in window")
    enter(page, "Risk aversion", "5")
    page.get_by_role("button", name="Pin", exact=True).click()
    rate = aiyagari.solve(aiyagari.Parameters(gamma=5))["steady"]["r"].item()
    page.wait_for_timeout(2000)  # Time for the server to answer, if it did not wait.
    page.evaluate("sayReady()")
    expect(page.locator(".headline")).to_contain_text(f"{rate:.4%}")
    expect(page.locator(".pins")).to_contain_text("Risk aversion: 5")
    expect(page.locator(".chart")).to_have_count(4)


def test_the_heaton_lucas_page(server, visit, pause):
    page = visit(f"{server}/dsge")
    draws_rounds_as_they_come(page, pause, lambda: enter(page, "Risk aversion", "2"))
    pause.end()
    run = dsge.solve(dsge.models.heaton_lucas(gamma=2))
    premium = run["policy"]["equity_premium"].interp(w1=0.5)
    between = f"between {premium.min().item():.4%} and {premium.max().item():.4%}"
    expect(page.locator(".headline")).to_contain_text(between)
    page.get_by_role("button", name="Convergence").click()
    expect(page.get_by_role("slider")).to_be_visible()
    comes_to(page, lambda: len(source_column(page, "guess ps", "y")), 201)
    expect(page.locator(".chart")).to_have_count(3)
    page.get_by_role("tab", name="Euler errors").click()
    expect(page.locator(".results")).to_contain_text("bonds 1", ignore_case=True)

    expect(visit(page.url).locator(".headline")).to_contain_text(between)
    page.get_by_role("button", name="Risk aversions").first.click()
    row = page.locator("tr", has_text="Equity premium").locator("td")
    expect(row.nth(1)).to_have_text(f"{100 * premium.mean().item():.2f}")


@pytest.mark.slow
def test_another_bundled_model(server, visit, tmp_path):
    old_link = '{"name":"","values":{"gamma":2}}'
    page = visit(f"{server}/dsge?{urlencode({'scenario': old_link})}")
    expect(page.get_by_role("textbox", name="Risk aversion")).to_have_value("2")
    choose(page, "Model", "Brock and Mirman: growth")
    expect(page.locator(".headline")).to_contain_text("Capital")
    enter(page, "beta", "0.9")
    # Without risk, capital would be (alpha beta)^(1/(1 - alpha)), which is 0.172.
    expect(page.locator(".headline")).to_contain_text("Capital: 0.17")

    page.get_by_role("tab", name="Response to a shock").click()
    enter(page, "Size", "-0.01")
    expect(page.locator(".results")).to_contain_text("Productivity moves by -0.01")
    expect(page.locator(".chart")).to_have_count(3)
    content, name = downloaded(page, lambda: pick(page, "Download", "Result (NetCDF)"))
    (tmp_path / name).write_bytes(content)
    assert dsge.Model.from_run(load(tmp_path / name)) == dsge.models.growth(beta=0.9)


def test_a_gmod_file(server, visit, tmp_path):
    path_in_a_link = json.dumps({"model": str(GMOD), "values": {}})
    page = visit(f"{server}/dsge?{urlencode({'scenario': path_in_a_link})}")
    expect(page.locator(".alerts")).to_contain_text("There is no model called")

    mistaken = tmp_path / "mistaken.gmod"
    mistaken.write_text(GMOD.read_text().replace("0.36;", "'<b>x</b>' +* 2;"))
    page.locator("input[type=file]").set_input_files(mistaken)
    expect(page.locator(".alerts")).to_contain_text("mistaken.gmod, line 3")
    expect(page.locator(".alerts")).to_contain_text("<b>x</b>")

    page.locator("input[type=file]").set_input_files(GMOD)
    expect(page.get_by_role("textbox", name="delta")).to_have_value("0.1")
    enter(page, "Overrides", "A = [1; 1]; beta = 0.95")
    steady_state = (0.36 / (1 / 0.95 - 1 + 0.1)) ** (1 / 0.64)
    expect(page.locator(".headline")).to_contain_text(f"k: {steady_state:.3f}")
    script, _ = downloaded(page, lambda: pick(page, "Download", "Python script"))
    assert b"read_gmod('investment.gmod', **{'A': [[1], [1]], 'beta': 0.95})" in script


def test_the_browser_frees_the_charts_of_an_earlier_answer(server, visit):
    page = visit(f"{server}/aiyagari")
    expect(page.locator(".chart")).to_have_count(4)
    comes_to(page, lambda: page.evaluate(f"{CHARTS}.length"), 4)
    page.evaluate(f"() => {{ window.earlier = {CHARTS}.map(view => new WeakRef(view.model)) }}")

    def charts_kept():
        page.request_gc()
        return page.evaluate("earlier.filter(chart => chart.deref()).length")

    assert charts_kept() == 4
    enter(page, "Risk aversion", "4")
    comes_to(page, charts_kept, 0)

    # The charts on show still hear of a zoom.
    comes_to(page, lambda: page.evaluate(f"{CHARTS}.length"), 4)
    resized = page.evaluate(f"""() => {{
        let count = 0
        for (const view of {CHARTS}) view.canvas.resize = () => {{ count++ }}
        visualViewport.dispatchEvent(new Event("resize"))
        return count
    }}""")
    assert resized == 4


def test_the_axes_of_a_reopened_convergence_view_follow_its_curves(server, visit):
    page = visit(f"{server}/aiyagari")
    toggle = page.get_by_role("button", name="Convergence")

    def room_above_consumption():
        """Negative if the curve leaves its plot."""
        return page.evaluate(f"""() => {{
            const plot = {CHARTS}.map(view => view.model)
                .find(model => model.title.text.startsWith("Consumption, middle"))
            const curve = plot?.renderers.at(-1).data_source.data.y
            return plot ? plot.y_range.end - Math.max(...curve) : NaN
        }}""")

    toggle.click()
    comes_to(page, lambda: room_above_consumption() > 0, True)
    before = source_column(page, "guess c", "y")
    page.wait_for_timeout(1000)  # Time for the browser to tell the server of its axes.
    toggle.click()
    comes_to(page, lambda: source_column(page, "guess c", "y"), [])
    toggle.click()
    comes_to(page, lambda: source_column(page, "guess c", "y"), before)

    enter(page, "Capital share", "0.5")
    expect(page.get_by_role("textbox", name="Scenario name")).to_have_value("Capital share: 0.5")
    settled(page)
    assert max(source_column(page, "guess c", "y")) > 1.5 * max(before)
    comes_to(page, lambda: room_above_consumption() > 0, True)
