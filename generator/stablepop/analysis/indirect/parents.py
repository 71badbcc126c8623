"""The orphanhood method: adult mortality from the people whose mother or father is alive."""

import numpy as np
import polars as pl

from stablepop.analysis.indirect.common import (
    DEFAULT_FAMILY,
    Index,
    IndirectEstimate,
    groups_named,
    the_family,
    the_record,
    without,
)
from stablepop.core.arrays import Array, floats
from stablepop.core.kin import PREGNANCY
from stablepop.errors import StablepopError, check_range, keywords, warn, warn_unused
from stablepop.inputs.measures.kin import ParentsRecord, parents_of
from stablepop.inputs.measures.kin_columns import ORPHANHOOD
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models.call import Call
from stablepop.models.mortality import Mortality
from stablepop.models.signatures import public
from stablepop.models.systems.common import columns as coefficients

_FITTED_AGES = {"mother": (23.5, 31.5), "father": (29.3, 40.3)}  # the mean ages in Timæus's (1992) populations
_CHANCE_RISE = 0.01  # in the share with a parent alive, from one group to the next
_LAST_AGE = 80  # of Brass's formula for the date


def _checked_alive(record: ParentsRecord, parent: str) -> Array:
    alive, ages, name = record.alive[parent], record.ages, record.name
    alive = without(alive, np.isnan(alive), ages, name, "nobody answered, so there is no estimate.")
    is_impossible = (alive > 1) | (alive < 0)
    alive = without(alive, is_impossible, ages, name, f"the share of {parent}s alive is not between 0 and 1.")
    if (rises := np.diff(alive) > _CHANCE_RISE).any():
        warn(f"{name}: people aged {groups_named(ages[1:][rises])} have more {parent}s alive than younger people do.")
    if ages[0] <= 15 and alive[0] < 0.4:  # even with an e0 of 20, most children have either parent
        warn(f"{name}: only {alive[0]:.1%} of the youngest have a {parent} alive. Check that column and its unit.")
    return alive


def _years_before(start: float, exposure: Array, alive: Array) -> Array:
    """Brass's (1985) date of the mortality of parents who were exposed from age `start`. NaN from where it turns."""
    left = (_LAST_AGE - start - exposure) / (_LAST_AGE - start)
    both = np.where((left > 0) & (alive > 0), left / np.where(alive > 0, alive, 1), np.nan)
    years = exposure / 2 * (1 + np.log(both) / 3)
    has_turned = np.logical_or.accumulate(years < np.fmax.accumulate(np.append(0, years[:-1])))
    return floats(np.where(has_turned, np.nan, years))


def _of_parent(
    record: ParentsRecord, parent: str, mean_age: float, family: Mortality, match_level: bool
) -> pl.DataFrame:
    low, high = _FITTED_AGES[parent]
    if not low <= mean_age <= high:
        warn(f"the coefficients for {parent}s were fitted to mean ages of {low} to {high}, and this is {mean_age:.1f}.")
    alive, is_father = _checked_alive(record, parent), parent == "father"
    published = coefficients(f"timaeus_{parent}s", "n", "from_age", "to_age", *"abcd"[: 3 + is_father])
    # A row's n is the end of its group. That of fathers needs the next group too.
    groups = record.ages[: record.ages.size - is_father]
    n, start, end, a, b, c, *d = published[:, np.isin(published[0], groups + 5)]
    if not n.size:
        raise StablepopError(f"{record.name}: the method for fathers needs two neighbouring groups from 5–9 to 40–44.")
    ages, own = groups[: n.size], alive[: n.size]
    survival = a + b * mean_age + c * own
    if is_father:
        following = alive[1 : n.size + 1]
        survival += d[0] * following
        years = _years_before(mean_age - PREGNANCY, n + PREGNANCY, np.sqrt(own * following))
    else:
        years = _years_before(mean_age, n - 2.5, own)
    cause = f"the survival of {parent}s comes out at 1 or more, as it can where mortality is very low."
    survival = without(survival, survival >= 1, ages, record.name, cause)
    survival = without(survival, survival <= 0, ages, record.name, f"too few {parent}s are alive to give an estimate.")
    index = Index(family, ("male" if is_father else "female") if match_level else "both", (15, 60), match_level)
    adult = floats([index.of(1 - each, *span) for each, *span in zip(survival, start, end, strict=True)])
    without(adult, np.isnan(adult) > np.isnan(survival), ages, record.name, f"{family.name} has no such table.")
    table = {
        "parent": [parent] * n.size,
        "age_start": ages.astype(int),
        "proportion_alive": record.alive[parent][: n.size],
        "from_age": start.astype(int),
        "to_age": end.astype(int),
        "survival": survival,
        "years_before": years,
        "adult_mortality": adult,
    }
    return pl.DataFrame(table, nan_to_null=True)


def _mean_ages(record: ParentsRecord, childbearing: float | None, fathers: float | None) -> dict[str, float]:
    """Of each parent who can be estimated. In a table of fathers alone, either keyword gives their age."""
    if "mother" not in record.alive:
        warn_unused("beside the fathers' own age", mean_age_of_childbearing=bool(childbearing and fathers))
        found = {"father": fathers or childbearing}
    else:
        found = {"mother": childbearing or record.mean_age_of_mothers}
        if "father" in record.alive:
            found["father"] = fathers
        else:
            warn_unused("without a column of fathers", mean_age_of_fathers=fathers is not None)
    needed = {"mother": keywords("mean_age_of_childbearing"), "father": keywords("mean_age_of_fathers")}
    known = {parent: age for parent, age in found.items() if age is not None}
    for parent in (each for each in found if each not in known):
        lack = f"{record.name}: the {parent}s need {needed[parent]}, their mean age at the births"
        if not known:
            raise StablepopError(f"{lack}.")
        warn(f"{lack}, and were left out.")
    return known


@public()
def indirect_parents(
    file: Sources,
    *,
    mean_age_of_childbearing: float | None = None,
    mean_age_of_fathers: float | None = None,
    family: str = DEFAULT_FAMILY,
    year: float | None = None,
    match_level: bool = False,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
) -> IndirectEstimate:
    """Adult mortality from orphanhood, by Timæus's (1992) coefficients: survival, its date, and the 45q15 implied.

    Args:
        file: A file or frame of `respondents` and `mother_alive` or `father_alive`, by the respondents' age.
            Proportions need no respondents.
        mean_age_of_childbearing: The mean age of mothers at a birth. By default it comes from a column of last
            year's `births`. For a file of fathers alone it may be theirs.
        mean_age_of_fathers: The same of fathers.
        family: The family of life tables that turns each survival into 45q15.
        year: The date of the census, such as 1997.8. By default the file's.
        match_level: Read 45q15 from the family's table of the parent's sex that has each survival. By default the
            logits of its table of both sexes with e0 = 60 are shifted.
        select: The rows to use, such as {"sex": "male"}.
        columns: The meaning of any heading that is not understood.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> result = indirect_parents("specs/examples/iraq-1997-mothers.csv", mean_age_of_childbearing=28.28)
        >>> round(result.table["adult_mortality"][2], 2)
        0.1
    """
    check_range(15, 60, mean_age_of_childbearing=mean_age_of_childbearing, mean_age_of_fathers=mean_age_of_fathers)
    call = Call({"file": file}, select, ReadOptions(columns, header_rows, data_rows, add_up), family=family)
    tables, chosen = the_family(call), call.selection("file", with_sex=call.sex != "both")
    record, year = the_record(call["file"], chosen, ORPHANHOOD, parents_of, year)
    ages = _mean_ages(record, mean_age_of_childbearing, mean_age_of_fathers)
    table = pl.concat(_of_parent(record, parent, age, tables, match_level) for parent, age in ages.items())
    dates = (pl.lit(year, pl.Float64) - pl.col("years_before")).alias("year")
    table = table.select(pl.exclude("adult_mortality"), dates, "adult_mortality")
    return IndirectEstimate("timaeus", tables.family or "", year, None, ages.get("mother"), ages.get("father"), table)
