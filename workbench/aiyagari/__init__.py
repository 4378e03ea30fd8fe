"""Aiyagari (1994) economies: uninsurable income risk, a borrowing limit, and capital."""

from workbench.aiyagari.parameters import Parameters
from workbench.aiyagari.solvers import asset_market, solve
from workbench.aiyagari.studies import compare_methods, table_ii

__all__ = ["Parameters", "asset_market", "compare_methods", "solve", "table_ii"]
