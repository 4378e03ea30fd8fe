"""The overlapping-generations model of fiscal policy, with OG-Core's names."""

from workbench.olg.analysis.comparison import changes, compare
from workbench.olg.audit import Audit, audit
from workbench.olg.parameters import Parameters
from workbench.olg.solvers import solve, steady_state

__all__ = ["Audit", "Parameters", "audit", "changes", "compare", "solve", "steady_state"]
