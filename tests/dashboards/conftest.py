import sys
from pathlib import Path

import pytest

from tests.browser import PATIENCE, chromium, laptop_page, serving
from tests.dashboards.pausing import Pause


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def pause_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pause")


@pytest.fixture(scope="module")
def server(browser, pause_folder):
    def command(port):
        workbench = [sys.executable, "-m", "tests.dashboards.pausing", pause_folder]
        return [*workbench, "dashboard", "--no-browser", "--port", port]

    with serving(command, cwd=Path(__file__).parents[2]) as url:
        yield url


@pytest.fixture
def pause(pause_folder):
    """Of the solves on `server`."""
    pause = Pause(pause_folder)
    yield pause
    pause.end()


@pytest.fixture
def visit(browser):
    """Open a page and wait until it has solved.

    No page may raise an error or reach beyond this machine.
    """
    pages = []

    def open_page(url, state="good", width=1280, first_script=""):
        page = laptop_page(browser)
        if first_script:
            page.add_init_script(first_script)
        page.set_viewport_size({"width": width, "height": width * 9 // 16})
        pages.append(page)
        page.goto(url)
        if state:
            # A page's first answer may have to wait for its solver to be compiled.
            page.locator(f"[data-state={state}]").wait_for(timeout=2000 * PATIENCE)
        return page

    yield open_page
    problems = []
    for page in pages:
        page.context.close()
        problems += page.problems
    assert problems == []
