"""Pension systems."""
