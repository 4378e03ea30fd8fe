"""How many random economies and reforms solve, and what is known of the rest."""

import argparse
import functools
import os
import re
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

from measure import Report

from tests.economies import drawn, quietly
from tests.reforms import COUNTRIES, drawn_reform
from workbench import SolveError, olg
from workbench.numerics.compiled import on_one_thread

LEAST_SETTLED = {"steady": 99, "paths": 99, "reforms": 100}
"""The percent of draws that must solve, or be shown to have no equilibrium."""


class Outcome(NamedTuple):
    verdict: str
    """That of the error, or else whether the result "passed" the audit or was "wrong"."""
    message: str
    seconds: float


@functools.cache
def country(code: str) -> tuple[olg.Parameters, Any]:
    p = quietly(olg.Parameters.country, code)
    return p, quietly(olg.solve, p)


def outcome(kind: str, seed: int) -> Outcome:
    if kind == "reforms":
        p, baseline = country(COUNTRIES[seed % len(COUNTRIES)])
        p = quietly(p.replace, **drawn_reform(p, seed))
    else:
        p, baseline = quietly(olg.Parameters, **drawn(seed)), None
    start = time.perf_counter()
    try:
        run = quietly(olg.steady_state if kind == "steady" else olg.solve, p, baseline)
    except SolveError as problem:
        return Outcome(str(problem.verdict), str(problem), time.perf_counter() - start)
    seconds = time.perf_counter() - start
    return Outcome("passed" if olg.audit(run) else "wrong", "", seconds)


def beside_others(kind: str, seed: int) -> Outcome:
    with on_one_thread():
        return outcome(kind, seed)


def kind_of(result: Outcome) -> str:
    """The verdict, how it was reached, and the cause up to the end of its first clause."""
    cause = re.split(r"(?<!found)[.:,] | in \d|\d", result.message)[0]
    ending = re.search(r"a fold|soon after that [^.]*", result.message)
    return " / ".join(filter(None, (result.verdict, ending and ending[0], cause)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--paths", action="store_true", help="solve transition paths too")
    parser.add_argument("--reforms", action="store_true", help="draw reforms of five countries")
    parser.add_argument("--verbose", action="store_true", help="show every failure, with its seed")
    options = parser.parse_args()
    kind = "reforms" if options.reforms else "paths" if options.paths else "steady"
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor() as pool:
        outcomes = pool.map(functools.partial(beside_others, kind), seeds)
        results = dict(zip(seeds, outcomes, strict=True))

    report = Report()
    for words, count in Counter(map(kind_of, results.values())).most_common():
        print(f"{count:5} {words}")
    failures = [seed for seed, result in results.items() if result.verdict != "passed"]
    for seed in failures if options.verbose else ():
        print(seed, f"{results[seed].seconds:.1f} s", results[seed].message)

    verdicts = Counter(result.verdict for result in results.values())
    settled = 100 * (verdicts["passed"] + verdicts["no equilibrium"]) / options.count
    report.add(
        "solved, or shown to have no equilibrium", settled, "%", at_least=LEAST_SETTLED[kind]
    )
    report.add("returned, but failed the audit", verdicts["wrong"], "", at_most=0)
    report.add("slowest, on one core", max(each.seconds for each in results.values()), "s")
    # The slowest failures are timed again by themselves, as a user would meet them.
    outcome(kind, options.first)
    slowest = sorted(failures, key=lambda seed: results[seed].seconds)[-5:]
    seconds = max((outcome(kind, seed).seconds for seed in slowest), default=0.0)
    report.add("slowest failure, on all cores", seconds, "s", at_most=5)
    report.finish()


if __name__ == "__main__":
    main()
