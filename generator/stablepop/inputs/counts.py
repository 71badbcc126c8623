"""Censuses, deaths and migrants by age and sex."""

from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError
from stablepop.inputs.source import Select, Sources


@dataclass(frozen=True, eq=False)
class Counts:
    """One table of counts. `values` is (sex, age), and the last age group is open."""

    name: str
    keys: dict[str, str]
    year: float | None
    ages: Array
    sexes: tuple[str, ...]
    values: Array
    notes: tuple[str, ...] = ()
    period: tuple[float, float] | None = field(default=None, kw_only=True)

    @property
    def total(self) -> Array:
        """The counts by age, with the sexes added up."""
        return floats(self.values.sum(axis=0))

    def regroup(self, breaks: ArrayLike) -> "Counts":
        """The counts in wider groups. Ages below the first break are left out."""
        try:
            matrix = grouping(self.ages, breaks)
        except StablepopError as error:
            raise StablepopError(f"{self.name}: {error}") from None
        return replace(self, ages=floats(breaks), values=self.values @ matrix)


def read_counts(sources: Sources, *, quantity: str = "population", select: Select = None) -> list[Counts]:
    raise NotImplementedError


def read_census(sources: Sources, *, quantity: str = "population", select: Select = None) -> Counts:
    raise NotImplementedError
