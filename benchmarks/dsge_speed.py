"""The DSGE models' compilation, speed and scaling. The peer, GDSGE, needs MATLAB and is not run."""

import sys
import tempfile
from functools import partial

from measure import Report, process_seconds, seconds, seconds_once

from workbench import dsge


def large_model(report: Report, name: str, model: dsge.Model, at_most: float) -> float:
    """Time one solve, with any compiling of its own equations. Returns its largest Euler error."""
    runs = []
    report.add(name, seconds_once(lambda: runs.append(dsge.solve(model))), "s", at_most=at_most)
    return float(runs[0]["accuracy"]["max"].max())


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as cache:
        script = "from workbench import dsge; dsge.solve(dsge.models.heaton_lucas())"
        first_run = process_seconds("-c", script, cache=cache)
    report.add("first run, with all compilation", first_run, "s", at_most=60)
    times = {
        n: seconds(partial(dsge.solve, dsge.models.heaton_lucas(points=n)), 3) for n in (201, 1005)
    }
    report.add("1,608 points", times[201], "s", at_most=1)
    report.add("8,040 points", times[1005], "s")
    report.add("time for five times the points", times[1005] / times[201], "x", at_most=6.5)
    on_gdsges_grid = dsge.models.mendoza(x=(100, 300, 80), k=(600, 900, 80))
    large_model(report, "Mendoza on 80 by 80 points", on_gdsges_grid, at_most=60)
    large_model(report, "Guvenen", dsge.models.guvenen(), at_most=40)
    error = large_model(report, "15 countries", dsge.models.multi_country(15), at_most=600)
    report.add("15 countries, largest Euler error", error, "", at_most=1e-3)
    if "--algorithms" in sys.argv:
        print(dsge.compare_algorithms(dsge.models.heaton_lucas()).round(2).to_string())
    report.finish()


if __name__ == "__main__":
    main()
