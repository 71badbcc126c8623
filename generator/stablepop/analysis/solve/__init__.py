"""The inverse problems of chapters II and IV–VI of the 1968 manual."""

from stablepop.analysis.solve.compatibility import Compatibility, check_compatibility
from stablepop.analysis.solve.known_ages import AgeSolutions, solve_ages
from stablepop.analysis.solve.known_deaths import solve_deaths
from stablepop.analysis.solve.known_mortality import MortalitySolutions, solve_mortality
from stablepop.analysis.solve.problem import Solutions

__all__ = [
    "AgeSolutions",
    "Compatibility",
    "MortalitySolutions",
    "Solutions",
    "check_compatibility",
    "solve_ages",
    "solve_deaths",
    "solve_mortality",
]
