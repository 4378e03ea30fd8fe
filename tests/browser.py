"""Real Chromium, and servers for it to visit on this machine."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

PATIENCE = 120
"""How many seconds any wait may take, on a machine that is busy."""
CHARTS = """[...Bokeh.index.all_views()]
    .filter(view => view.model.type == "Figure" && view.model.title?.text)"""
"""JavaScript for the views of a page's charts."""


def _chromium_path():
    if os.environ.get("CHROMIUM"):
        return os.environ["CHROMIUM"]
    for name in ("chromium", "chromium-browser", "google-chrome"):
        path = shutil.which(name)
        if path:
            return path
    return None


@contextlib.contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    path = _chromium_path()
    if path is None:
        pytest.skip("No Chromium on PATH or in $CHROMIUM.")
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path)
        yield browser
        browser.close()


def laptop_page(browser):
    """A page that may only reach this machine.

    `page.problems` lists script errors and requests for anything else.
    """
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.set_default_timeout(1000 * PATIENCE)
    page.problems = []

    def note_error(error):
        page.problems.append(str(error))

    def dismiss(dialog):
        page.problems.append("a script ran")
        dialog.dismiss()

    def is_elsewhere(url):
        return not url.startswith(("http://127.0.0.1", "file:", "data:", "blob:"))

    def refuse(route):
        page.problems.append(route.request.url)
        route.abort()

    page.on("pageerror", note_error)
    page.on("dialog", dismiss)
    page.route(is_elsewhere, refuse)
    return page


@contextlib.contextmanager
def serving(command, **options):
    """Run `command(port)`, and yield its address once it listens."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen(list(map(str, command(port))), **options) as server:
        try:
            for _ in range(900):
                assert server.poll() is None, "the server stopped"
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            else:
                pytest.fail("The server never listened.")
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def panel_serving(file):
    """`serving` for a page's file under `panel serve`."""

    def command(port):
        address = ["--address", "127.0.0.1", "--port", port]
        origin = ["--allow-websocket-origin", f"127.0.0.1:{port}"]
        return [sys.executable, "-m", "panel", "serve", file, *address, *origin]

    return serving(command)


def comes_to(page, read, expected):
    """Wait until `read()` equals `expected`, as `expect` does for what a locator can see."""
    deadline = time.monotonic() + PATIENCE
    while (found := read()) != expected:
        assert time.monotonic() < deadline, f"{found} never came to {expected}"
        page.wait_for_timeout(200)


def source_column(page, name, column):
    """What a named Bokeh data source holds in the browser. It is empty until the source is sent."""
    return page.evaluate(
        "([n, c]) => Array.from(Bokeh.documents[0].get_model_by_name(n)?.data[c] ?? [])",
        [name, column],
    )


def enter(within, label, text):
    """Type into the last box with this label, on the page or in a part of it."""
    box = within.get_by_role("textbox", name=label).last
    box.fill(text)
    box.press("Enter")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).last.click()
    page.get_by_role("menuitem", name=option, exact=True).click()


def pick(page, menu, item, within=None):
    """From a button that opens a menu."""
    (within or page).get_by_role("button", name=menu).first.click()
    page.get_by_role("menuitem", name=item, exact=True).click()


def settled(page):
    """Wait until the charts are those of the latest answer."""
    page.locator("[data-charts=current]").wait_for()


def downloaded(page, action):
    """The content and the name of the file that `action` makes the browser save."""
    with page.expect_download(timeout=180_000) as started:
        action()
    return Path(started.value.path()).read_bytes(), started.value.suggested_filename


def drawn(page):
    """For each chart that is laid out on the page, its title, its edges and its curves."""
    read = """.filter(view => view.el.isConnected)
        .map(view => ({
            title: view.model.title.text,
            left: view.el.getBoundingClientRect().left,
            right: view.el.getBoundingClientRect().right,
            notes: view.model.center.filter(each => each.type == "Label").map(each => each.text),
            curves: view.model.renderers.filter(each => each.glyph?.type == "Line")
                .map(each => Array.from(each.data_source.data.y)),
        }))"""
    return page.evaluate(CHARTS + read)


def rounds_drawn(page):
    """How many points the small live plot has."""
    return len(source_column(page, "strip", "y"))


def step_to(page, pause, iteration):
    """Let a paused solve go on to this round, once its next frame is due."""
    page.wait_for_timeout(500)  # Frames are never closer together than 0.3 s.
    pause.at(iteration)
    comes_to(page, pause.is_holding, True)


def draws_rounds_as_they_come(page, pause, change):
    """Make the `change`, and see its solve's rounds appear. The solve is left paused."""
    pause.at(1)
    change()
    comes_to(page, pause.is_holding, True)
    comes_to(page, lambda: rounds_drawn(page), 1)
    step_to(page, pause, 2)
    comes_to(page, lambda: rounds_drawn(page), 2)
    page.locator("[data-state=busy]").wait_for()
