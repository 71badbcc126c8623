"""Cohort-component projections, and their approach to the limit population."""

from stablepop.analysis.projection.result import Projection
from stablepop.analysis.projection.run import project

__all__ = ["Projection", "project"]
