"""Numerical tools that know no economics. Internal."""

__all__: list[str] = []
