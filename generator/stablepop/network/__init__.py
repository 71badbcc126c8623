"""Reads a spec, compiles it to a plan and runs the plan in independent blocks."""
