"""Where a change in a population came from, by the methods of four papers."""

from stablepop.analysis.decompose.ageing import AgeingDecomposition, decompose_ageing
from stablepop.analysis.decompose.growth import GrowthDecomposition, decompose_growth
from stablepop.analysis.decompose.intercohort import IntercohortDecomposition, decompose_intercohort
from stablepop.analysis.decompose.survival import SurvivalDecomposition, decompose_survival

__all__ = [
    "AgeingDecomposition",
    "GrowthDecomposition",
    "IntercohortDecomposition",
    "SurvivalDecomposition",
    "decompose_ageing",
    "decompose_growth",
    "decompose_intercohort",
    "decompose_survival",
]
