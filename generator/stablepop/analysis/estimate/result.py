"""What `estimate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from stablepop.display import Result

REPORTED = ("grr", "tfr", "e0", "birth_rate", "death_rate")


@dataclass(frozen=True)
class Interval:
    """An estimate, and a range meant to hold the truth about four times in five. It serves as its value."""

    value: float
    """The estimate."""
    low: float
    """The lower end of its range."""
    high: float
    """The upper end of its range."""

    def __float__(self) -> float:
        return float(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __format__(self, form: str) -> str:
        return format(self.value, form) if form else str(self)

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """Fertility and mortality as read from a census, each with its range."""

    grr: Interval
    """The gross reproduction rate."""
    tfr: Interval
    """The total fertility rate."""
    e0: Interval
    """The expectation of life at birth, in years."""
    birth_rate: Interval
    """The crude birth rate, per person per year."""
    death_rate: Interval
    """The crude death rate, per person per year."""
    growth_rate: float | None
    """The growth rate used. Without one, a stable method's ranges of `e0` and `death_rate` span most of the family."""
    year: float | None
    """The date of the census, or that midway between two."""
    family: str
    """The family of the stable population that `misfit` and `fit` describe, under every method."""
    e0_gain: float
    """The past rise in e0 that was allowed for or inferred, in years per year."""
    misfit: float
    """The share of those aged 5 and over who would have to change age group to match the stable population."""
    far_from_stable: bool
    """Whether the census is flagged: it is far from the populations that its method knows, and may be misread."""
    fit: pl.DataFrame
    """`census` and `fitted` shares by sex and age group."""
    errors: pl.DataFrame
    """What each source adds to each range, as a fraction of the value. They add in squares."""
    under_five: pl.DataFrame
    """For each census, the children under 5 `counted` and `corrected`. Empty if they are not apart."""
    between_censuses: pl.DataFrame
    """From two censuses, the death rate above an age and the e0 that it implies (VII.H). Otherwise empty."""
    method: str
    """The method that gave the figures. It is "continuous" for an exactly stable census, even by default."""
    child_mortality: float | None
    """The 5q0 used."""
    period: tuple[float, float] | None
    """The years whose mean the figures are. A stable method has one date, so both are `year`."""
    falling_fertility: bool
    """Whether the ages point to a fall in fertility, which a stable method misreads."""
    recent_fertility: pl.DataFrame
    """The `tfr` of each five years before the last census, by reverse survival of the children as counted.

    `years_before` is 0, 5 or 10 at the period's `end`, and its `start` and `end` are null if the census has no date.
    It is empty unless ages 0–4, 5–9 and 10–14 are apart.
    """
    readings: pl.DataFrame
    """The `summary` of "histories" and that of the stable method, by `method`. What one cannot tell is null."""

    def _shown(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in (*REPORTED, "method", "year", "growth_rate", "recent_fertility")}

    @property
    def summary(self) -> pl.DataFrame:
        """The five estimates as a table of `quantity`, `value`, `low` and `high`."""
        return pl.DataFrame([{"quantity": name, **vars(getattr(self, name))} for name in REPORTED])
