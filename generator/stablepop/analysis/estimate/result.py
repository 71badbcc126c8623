"""What `estimate` returns."""

from dataclasses import dataclass

import polars as pl

REPORTED = ("grr", "tfr", "e0", "birth_rate", "death_rate")


@dataclass(frozen=True)
class Interval:
    """An estimate, and a range meant to hold the truth about four times in five."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Estimate:
    grr: Interval
    tfr: Interval
    e0: Interval
    birth_rate: Interval
    death_rate: Interval
    growth_rate: float | None
    """The growth rate used. Without one, the ranges of `e0` and `death_rate` span most of the family."""
    year: float | None
    family: str
    e0_gain: float
    """The past rise in e0 that was allowed for, in years per year."""
    misfit: float
    """The share of those aged 5 and over who would have to change age group to match the stable population."""
    far_from_stable: bool
    fit: pl.DataFrame
    """`census` and `fitted` shares by sex and age group."""
    errors: pl.DataFrame
    """What each source adds to each range, as a fraction of the value. They add in squares."""
    under_five: pl.DataFrame
    """For each census, the children under 5 `counted` and `corrected` (VII.E). Empty if they are not apart."""
    between_censuses: pl.DataFrame
    """From two censuses, the death rate above an age and the e0 that it implies (VII.H). Otherwise empty."""

    @property
    def summary(self) -> pl.DataFrame:
        """The five estimates as a table of `quantity`, `value`, `low` and `high`."""
        return pl.DataFrame([{"quantity": name, **vars(getattr(self, name))} for name in REPORTED])
