"""What a method finds of one case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from stablepop.analysis.estimate.result import Interval
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable

QUANTITIES = ("grr", "e0", "birth_rate", "death_rate")
OF_MORTALITY = ("e0", "death_rate")
FOUR_IN_FIVE = 1.28  # standard deviations


@dataclass(frozen=True)
class Uncertainty:
    """Half-widths of the ranges that hold each input about four times in five."""

    growth_rate: float = 0.002
    children: float = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    method: str
    intervals: Mapping[str, Interval]
    """Each of `QUANTITIES`. They are NaN where the method has no answer."""
    errors: Mapping[str, Mapping[str, float]]
    """For each source of error, the half-width that it gives the logarithm of each quantity."""
    growth_rate: float | None
    """The one that was used."""
    e0_gain: float
    completeness: tuple[float, ...]
    """Of the children under 5, in each census."""
    life_tables: Callable[[Array], LifeTable]
    """Those of so many years before the date of the case."""
    tells_mortality: bool = True
    doubt: str | None = None
    """Why the census does not suit the method, to follow its name."""
    note: str | None = None
    """Why the growth rate was set aside."""
    refusal: str | None = None
    """Why no estimate should be given."""
