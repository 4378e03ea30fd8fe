"""The working tree's speed beside an earlier commit's, in one run.

Each version runs in a process of its own. The two take turns at each task, so that whatever else
slows the machine slows both.
"""

import argparse
import functools
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

from measure import Report, seconds_once

ROOT = Path(__file__).parents[1]
RELEASE = "e38facc"
TURNS = {
    "workbench solve, first ever": 1,
    "US steady state": 201,
    "US steady state and path": 21,
    "US reform": 21,
    "audit of the US path": 7,
    "workbench solve, with a reform": 7,
    "Aiyagari, 500 x 7": 101,
    "Heaton-Lucas": 15,
    "tax functions for one year": 5,
}
TARGETS = {
    "US steady state and path": 2.0,
    "US reform": 3.0,
    "audit of the US path": 3.0,
    "workbench solve, with a reform": 1.5,
    "Aiyagari, 500 x 7": 2.0,
    "Heaton-Lucas": 2.5,
}
"""How many times as fast as the release each should be. The others should be no slower."""
NO_SLOWER = 0.9


def prepared(task: str) -> Callable[[], object]:
    """The task, ready to time. It may use only public names, which every version has."""
    if task.startswith("workbench solve"):
        command = [sys.executable, "-m", "workbench", "solve", "--out", "results"]
        if task.endswith("reform"):
            command += ["--reform", "cit_rate=0.35"]
        return functools.partial(subprocess.run, command, check=True, capture_output=True)

    from workbench import aiyagari, dsge, olg

    p = olg.Parameters()
    makers = {
        "US steady state": lambda: (olg.steady_state, p),
        "US steady state and path": lambda: (olg.solve, p),
        "US reform": lambda: (olg.solve, p.replace(cit_rate=0.35), olg.solve(p)),
        "audit of the US path": lambda: (olg.audit, olg.solve(p)),
        "Aiyagari, 500 x 7": lambda: (aiyagari.solve, aiyagari.Parameters(n_a=500)),
        "Heaton-Lucas": lambda: (dsge.solve, dsge.models.heaton_lucas()),
        "tax functions for one year": lambda: (olg.fit_taxes, olg.synthetic_filers(years=[2025])),
    }
    work = functools.partial(*makers[task]())
    work()  # This compiles whatever it needs.
    return work


def serve() -> None:
    """Time each task that is named on standard input."""
    warnings.simplefilter("ignore")
    ready = functools.cache(prepared)
    for line in sys.stdin:
        print(seconds_once(ready(line.strip())), flush=True)


class Version:
    """A process that runs one version of the package, with nothing compiled yet."""

    def __init__(self, source: Path, folder: Path) -> None:
        folder.mkdir()
        environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(folder)}
        self.process = subprocess.Popen(
            [sys.executable, Path(__file__).resolve(), "--serve"],
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def seconds(self, task: str) -> float:
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        print(task, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def unpacked(commit: str, folder: Path) -> Path:
    archive = folder / "earlier.tar"
    subprocess.run(["git", "archive", "-o", archive, commit, "workbench"], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "source", filter="data")
    return folder / "source"


def compare(commit: str, tasks: list[str], folder: Path) -> None:
    report = Report()
    earlier = Version(unpacked(commit, folder), folder / "earlier")
    current = Version(ROOT.resolve(), folder / "current")
    with earlier.process, current.process:
        for task in tasks:
            pairs = [(earlier.seconds(task), current.seconds(task)) for _ in range(TURNS[task])]
            before, now = map(statistics.median, zip(*pairs, strict=True))
            ratio = statistics.median(theirs / ours for theirs, ours in pairs)
            least = TARGETS.get(task, NO_SLOWER) if commit == RELEASE else NO_SLOWER
            report.add(f"{task}: {before:.3g} s, now {now:.3g} s", ratio, "x", at_least=least)
    report.finish()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--only", default="", help="text that a task's name must hold")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve()
        return
    with tempfile.TemporaryDirectory() as folder:
        compare(options.commit, [task for task in TURNS if options.only in task], Path(folder))


if __name__ == "__main__":
    main()
