"""Fitting tax functions, to microdata or to one another."""
