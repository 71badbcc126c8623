"""What the two methods share: their result, and the family of life tables that gives one index for all ages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TypeVar

import numpy as np
import polars as pl

from stablepop.core.ages import SEXES, age_label
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import probability_of_dying, sexes_together
from stablepop.display import Result
from stablepop.errors import StablepopError, check_range, keywords, warn
from stablepop.inputs.measures.choosing import only
from stablepop.inputs.measures.kin import KinRecord
from stablepop.inputs.tables.gathering import Table, read_records
from stablepop.inputs.tables.picking import Reader
from stablepop.inputs.tables.table_file import TableFile
from stablepop.models.call import Call
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality

DEFAULT_FAMILY = "cd-west"
STANDARD_E0 = 60  # of both sexes, as in Moultrie and others (2013)
_LEVELS = 601  # straight lines between so many tables of a family are right to about 1e-6
Record = TypeVar("Record", bound=KinRecord)


@dataclass(frozen=True, eq=False, repr=False)
class IndirectEstimate(Result):
    """Mortality at several dates, from the answers of each age group."""

    method: str
    """It is "trussell", "palloni-heligman" or "timaeus"."""
    family: str
    """The family of life tables that turned each group's estimate into one index."""
    year: float | None
    """The date of the census."""
    sex: str | None
    """The sex of the children, in Brass's method."""
    mean_age_of_childbearing: float | None
    """The mean age of mothers at a birth, where the method uses it."""
    mean_age_of_fathers: float | None
    """The same of fathers."""
    table: pl.DataFrame
    """A row for each age group, with its estimate, `year` and the `child_mortality` or `adult_mortality` implied."""


@dataclass(frozen=True, eq=False)
class Index:
    """Turns a probability of dying between any two ages into that between two others."""

    family: Mortality
    sex: str
    ages: tuple[float, float]
    match_level: bool

    @cached_property
    def _tables(self) -> LifeTable:
        family = self.family
        if (family.family or "").startswith("un-"):  # their ages 2 and 3 are then those that MORTPAK has
            family = replace(family, finish={"graduation": "smooth"})
        return family.tables_at(np.linspace(*family.limits, _LEVELS))

    @cached_property
    def _dying(self) -> Callable[[float, float], Array]:
        """Between two ages, in each of the tables. Every group asks again for the index's own ages."""
        tables, sex = self._tables, self.sex
        return cache(lambda start, end: probability_of_dying(tables, start, end, sex, USUAL_SEX_RATIO))

    @cached_property
    def _e0(self) -> Array:
        return sexes_together(self._tables, USUAL_SEX_RATIO).ex[..., 0, 0]

    def _standard_odds(self, age: float) -> float:
        """Of dying before an age, in the table whose e0 is the standard's."""
        order = np.argsort(self._e0)
        dying = float(np.interp(STANDARD_E0, self._e0[order], self._dying(0, age)[order])) if age else 0.0
        return dying / (1 - dying)

    def of(self, dying: float, start: float, end: float) -> float:
        """NaN where no table has that probability."""
        if (start, end) == self.ages or np.isnan(dying):
            return dying
        if self.match_level:
            own = self._dying(start, end)
            order = np.argsort(own)
            return float(np.interp(dying, own[order], self._dying(*self.ages)[order], left=np.nan, right=np.nan))
        # A shift in the logit multiplies the odds of dying by one factor at all ages.
        room = (1 - dying) * self._standard_odds(end) - self._standard_odds(start)
        if room <= 0:
            return np.nan
        first, last = (1 + dying / room * self._standard_odds(age) for age in self.ages)
        return 1 - first / last


def the_record(
    files: Sequence[TableFile],
    select: dict[str, str],
    reader: Reader,
    record_of: Callable[[Table], Record],
    year: float | None,
) -> tuple[Record, float | None]:
    """The one table that the selection and the year leave, and its date."""
    check_range(0, 3000, year=year)
    record = only(read_records(files, select, reader, "place", record_of), year, "tables")
    if year is not None and record.year is not None and abs(year - record.year) >= 1:
        warn(f"{record.name} is dated {record.year:g}, but the census is taken to be of {year:g}.")
    return record, record.year if year is None else year


def groups_named(ages: Array) -> str:
    return ", ".join(age_label(age, age + 5).replace("-", "–") for age in ages)


def without(values: Array, wrong: np.ndarray, ages: Array, name: str, cause: str) -> Array:
    """The values with NaN where they are `wrong`, and a warning of the `cause`."""
    if wrong.any():
        warn(f"{name}: at ages {groups_named(ages[wrong])}, {cause}")
    return floats(np.where(wrong, np.nan, values))


def the_family(call: Call) -> Mortality:
    families = call.families([DEFAULT_FAMILY])
    if len(families) > 1:
        raise StablepopError(f"{keywords('family')} takes one family here.")
    if families[0].ends.sexes != SEXES:
        raise StablepopError(f"{families[0].name} needs life tables of males and of females.")
    return families[0]
