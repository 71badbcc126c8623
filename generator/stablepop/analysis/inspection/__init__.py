"""Explaining how a file is read."""
