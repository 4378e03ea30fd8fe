"""Memory over many solves: in a plain loop, in a sweep, and in the dashboard.

Each figure is of a process of its own, with its workers. "Growth" is the peak over the last quarter
of the solves less the peak over the second quarter, by when caches are full.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import psutil
from measure import Report, in_process

sys.path.insert(0, str(Path(__file__).parents[1]))

MODELS = ("olg", "aiyagari", "dsge")
PARTS = ("loop", "sweep", "dashboard")
WORKBENCH = [sys.executable, "-m", "workbench"]


def megabytes(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for member in [process, *process.children(recursive=True)]:
            total += member.memory_info().rss
    return total / 1e6


def growth(sizes: list[float]) -> float:
    quarter = len(sizes) // 4
    return max(sizes[-quarter:]) - max(sizes[quarter : 2 * quarter])


def loop(model: str, solves: int) -> list[float]:
    """The size of this process after each solve. Each result is held until the next replaces it."""
    from workbench import aiyagari, dsge, olg

    solvers = {
        "olg": lambda step: olg.solve(olg.Parameters(cit_rate=0.2 + 0.1 * step)),
        "aiyagari": lambda step: aiyagari.solve(aiyagari.Parameters(sigma=0.1 + 0.1 * step)),
        "dsge": lambda step: dsge.solve(dsge.models.growth(beta=0.9 + 0.05 * step)),
    }
    warnings.simplefilter("ignore")
    sizes = []
    for number in range(solves):
        run = solvers[model](number / solves)
        assert run.attrs["model"] == model
        sizes.append(megabytes(psutil.Process()))
    return sizes


def sweep(solves: int, processes: int, *options: str) -> tuple[list[float], float]:
    """The command's size while it is solving, and its peak, which includes saving the result."""
    sizes = []
    peak = 0.0
    with tempfile.TemporaryDirectory() as folder:
        over = f"cit_rate=0.2:0.3:{solves}"
        line = [
            "sweep",
            "--path",
            "--over",
            over,
            "--processes",
            str(processes),
            "--out",
            folder,
            *options,
        ]
        with psutil.Popen(
            [*WORKBENCH, *line], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as command:
            while command.poll() is None:
                size = megabytes(command)
                peak = max(peak, size)
                if 0 < len(list(Path(folder).glob("scenarios/[!.]*"))) < solves:
                    sizes.append(size)
                time.sleep(0.1)
        assert Path(folder, "sweep.nc").is_file(), "the sweep failed"
    return sizes, peak


def largest_tab() -> float:
    """The size of the largest of the processes in which this script's Chromium draws pages."""
    sizes = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if "--type=renderer" in " ".join(child.cmdline()):
                sizes.append(megabytes(child))
    return max(sizes)


def dashboard(solves: int) -> tuple[list[float], list[float]]:
    """The sizes of the server and of the tab after each new reform, typed into Chromium."""
    from tests.browser import chromium, enter, serving, settled

    server_sizes = []
    tab_sizes = []
    with (
        serving(lambda port: [*WORKBENCH, "dashboard", "--no-browser", "--port", port]) as url,
        chromium() as browser,
    ):
        server = next(
            child for child in psutil.Process().children() if "--no-browser" in child.cmdline()
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(url)
        settled(page)
        for number in range(solves):
            enter(page, "Amount (%)", f"{22 + number / 100:.2f}")
            page.locator("[data-state=busy]").wait_for(state="attached")
            settled(page)
            if number % 5 == 0:
                page.wait_for_timeout(2000)  # As a reader would. The browser then tidies up.
            server_sizes.append(megabytes(server))
            tab_sizes.append(largest_tab())
    return server_sizes, tab_sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--solves", type=int, default=500)
    parser.add_argument("--loop-of", choices=MODELS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    solves = arguments.solves
    if arguments.loop_of:
        print(json.dumps(loop(arguments.loop_of, solves)))
        return
    parts = [arguments.only] if arguments.only else PARTS
    report = Report()
    if "loop" in parts:
        for model in MODELS:
            sizes = in_process(sys.executable, "memory.py", "--loop-of", model, "--solves", solves)
            report.add(f"loop of {solves} {model} solves, peak", max(sizes), "MB")
            report.add("  growth", growth(sizes), "MB", at_most=30)
    if "sweep" in parts:
        report.add("sweep of 60 US paths, peak", sweep(60, 1)[1], "MB", at_most=500)
        for processes in (1, 2):
            # A sweep's result has to grow. With one variable kept, only a leak would show.
            sizes, peak = sweep(solves, processes, "--keep", "Y")
            report.add(f"sweep of {solves} US paths in {processes} processes, peak", peak, "MB")
            report.add("  growth", growth(sizes), "MB", at_most=30)
    if "dashboard" in parts:
        sizes, tab_sizes = dashboard(solves)
        report.add("dashboard after one US reform", sizes[0], "MB")
        report.add(f"dashboard over {solves} US reforms, peak", max(sizes), "MB")
        report.add("  growth", growth(sizes), "MB", at_most=60)
        report.add("its browser tab, peak", max(tab_sizes), "MB")
        report.add("  growth", growth(tab_sizes), "MB", at_most=60)
    report.finish()


if __name__ == "__main__":
    main()
