"""Mortality families and fertility patterns, with their data."""
