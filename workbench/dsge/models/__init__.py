"""Example models, written with nothing but `Model`."""

from workbench.dsge.models.asset_pricing import heaton_lucas
from workbench.dsge.models.production import growth, irreversible_investment

__all__ = ["growth", "heaton_lucas", "irreversible_investment"]
