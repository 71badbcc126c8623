"""Stable populations from their ages or their deaths (United Nations 1968, IV and VI)."""
