"""The United States with earnings risk: time, memory, and the gap to a grid four times as fine.

The fine path takes several minutes. `--steady` leaves the paths out.
"""

import sys
import time

import numpy as np
import xarray as xr
from measure import Report, peak_megabytes, seconds

from workbench import olg

AGGREGATES = ("Y", "K", "L", "B", "C", "r", "w", "total_tax_revenue")


def percent_gap(run: xr.DataTree, fine: xr.DataTree, stage: str) -> float:
    ratios = [run[stage][name].values / fine[stage][name].values for name in AGGREGATES]
    return float(100 * np.abs(np.array(ratios) - 1).max())


def main() -> None:
    sure = olg.Parameters.country("USA")
    p = sure.replace(risk_sd_annual=0.15, risk_states=5)
    report = Report()
    report.add("steady state", seconds(lambda: olg.steady_state(p), repeats=3), "s", at_most=2)
    steady = olg.steady_state(p)
    finer = p.replace(risk_grid_points=4 * steady["steady_policies"].sizes["node"])
    gap = percent_gap(steady, olg.steady_state(finer), "steady")
    report.add("  largest gap in an aggregate to the fine grid", gap, "%", at_most=0.1)

    if "--steady" not in sys.argv:
        start = time.perf_counter()
        run = olg.solve(p)
        report.add("steady state and path", time.perf_counter() - start, "s", at_most=30)
        report.add("  peak memory", peak_megabytes(), "MB", at_most=3000)
        checks = olg.audit(run).table
        report.add("  checks failed in the audit", (~checks["passed"]).sum(), "", at_most=0)
        report.add("  mean Euler error", checks.loc[("path", "savings condition"), "error"], "")
        gap = percent_gap(run, olg.solve(finer, start=run), "path")
        report.add("  largest gap in an aggregate to the fine grid", gap, "%", at_most=0.1)

        without = olg.solve(sure)
        gap = percent_gap(olg.solve(p.replace(risk_sd_annual=1e-4), start=without), without, "path")
        report.add("almost no risk: largest gap to the path without", gap, "%", at_most=0.1)
    report.finish()


if __name__ == "__main__":
    main()
