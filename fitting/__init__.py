"""Fits the constants of `estimate`, and measures it with whole countries left out. Run `scripts/refit`."""
