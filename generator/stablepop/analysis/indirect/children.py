"""Brass's method: child mortality from the children ever born and surviving."""

from functools import partial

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
from stablepop.errors import StablepopError, check_choice, check_range, keywords, one_of, warn, warn_unused
from stablepop.inputs.measures.kin import FEWEST_DEAD, MOTHERS_AGES, ChildrenRecord, children_of
from stablepop.inputs.measures.kin_columns import CHILDREN
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models.call import Call
from stablepop.models.mortality import Mortality
from stablepop.models.signatures import public
from stablepop.models.systems.common import columns as coefficients

_METHODS = {"cd": "trussell", "un": "palloni-heligman"}
"""By the first part of a family's name."""
_RELIABLE = (20, 30)  # the first ages of the groups. The youngest mothers' children die more, and the oldest forget
_STRAY = 2.5  # times the median of the groups. A fall of 10 % a year, or a sample's chance, stays within it
_USUAL_MEAN_AGES = (22, 35)  # of mothers at a birth, in nearly all populations
_CHANCE_FALL = 0.95  # parity may dip this far from one group to the next in a sample, or where fertility has risen


def _method(family: Mortality) -> tuple[str, str]:
    """The method that has multipliers for a family, and what it calls the family."""
    system, _, pattern = (family.family or "").partition("-")
    if system in _METHODS and coefficients(_METHODS[system].replace("-", "_"), "a", family=pattern).size:
        return _METHODS[system], pattern
    raise StablepopError(
        f"there are no multipliers for {family.name}. Choose a family of Coale and Demeny, such as cd-west, "
        "or of the United Nations, such as un-general."
    )


def _checked_dead(record: ChildrenRecord, ages: Array) -> Array:
    parity, name = record.parity, record.name
    if not (parity[1:3] > 0).all() or np.isnan(parity[0]):
        raise StablepopError(f"{name}: the method needs women at 15–19, and children born at 20–24 and 25–29.")
    if (falls := parity[1:] < _CHANCE_FALL * parity[:-1]).any():
        warn(f"{name}: women aged {groups_named(ages[1:][falls])} report fewer children than younger women do.")
    dead = without(record.dead, np.isnan(record.dead), ages, name, "no child was born, so there is no estimate.")
    dead = without(dead, dead < 0, ages, name, "more children survive than were born, which cannot be true.")
    dead = without(dead, dead > 1, ages, name, "more children are dead than were born, which cannot be true.")
    if np.nanmedian(np.append(dead, 0)) > 0.5:
        warn(f"{name}: most children are dead. Check that the dead and the surviving are not swapped.")
    if not np.nansum(dead):
        warn(f"{name}: no child is dead. Check the column of the surviving or the dead.")
    elif np.nanmax(dead) < FEWEST_DEAD:
        warn(f"{name}: hardly any child is dead. Check the unit of the surviving or the dead.")
    return dead


def _warn_of_strays(under_five: Array, ages: Array, name: str) -> None:
    """The youngest mothers are left out, as their estimate is often far from the others'."""
    found = under_five[1:][under_five[1:] > 0]
    middle = np.median(found) if found.size else np.nan
    if (strays := (ages > 15) & ((under_five > _STRAY * middle) | (under_five < middle / _STRAY))).any():
        warn(f"{name}: the 5q0 of mothers aged {groups_named(ages[strays])} is far from the others'.")


def _mean_age(record: ChildrenRecord, method: str, given: float | None) -> float | None:
    if method == "trussell":
        warn_unused("with Trussell's multipliers", mean_age_of_childbearing=given is not None)
        return None
    if (mean_age := given or record.mean_age_of_mothers) is None:
        raise StablepopError(
            f"{record.name}: the multipliers of the UN's families need {keywords('mean_age_of_childbearing')}, "
            'or a column of last year\'s "births" at ages 15–49.'
        )
    if not _USUAL_MEAN_AGES[0] <= mean_age <= _USUAL_MEAN_AGES[1]:
        warn(f"{record.name}: a mean age of childbearing of {mean_age:.1f} is beyond what the multipliers are for.")
    return mean_age


def brass(
    call: Call,
    keyword: str,
    family: Mortality,
    *,
    year: float | None = None,
    sex: str | None = None,
    mean_age: float | None = None,
    match_level: bool = False,
) -> IndirectEstimate:
    """From the files of one keyword of a call."""
    method, pattern = _method(family)
    select = call.selection(keyword, with_sex=False)
    record, year = the_record(call[keyword], select, CHILDREN, partial(children_of, sex=sex), year)
    parity, ages = record.parity, MOTHERS_AGES[: record.parity.size]
    dead, mean_age = _checked_dead(record, ages), _mean_age(record, method, mean_age)
    published = partial(coefficients, method.replace("-", "_"), family=pattern)
    x, a, b, c, e, f, g = published("child_age", *"abcefg")[:, : ages.size]
    u, v = parity[0] / parity[1], parity[1] / parity[2]
    multiplier = a + b * u + c * v + (published("d")[0, : ages.size] * mean_age if mean_age else 0)
    years_before = e + f * u + g * v
    is_beyond = (multiplier <= 0) | (multiplier * dead >= 1) | (years_before < 0)
    cause = "the parities lie beyond those that the multipliers were made for, so there is no estimate."
    qx = without(multiplier * dead, is_beyond, ages, record.name, cause)
    index = Index(family, record.sex, (0, 5), match_level)
    under_five = floats([index.of(each, 0, age) for each, age in zip(qx, x, strict=True)])
    without(under_five, np.isnan(under_five) > np.isnan(qx), ages, record.name, f"{family.name} has no such table.")
    _warn_of_strays(under_five, ages, record.name)
    table = {
        "age_start": ages.astype(int),
        "parity": parity,
        "proportion_dead": record.dead,
        "x": x.astype(int),
        "qx": qx,
        "years_before": np.where(is_beyond, np.nan, years_before),
        "year": np.where(is_beyond | (year is None), np.nan, (year or 0) - years_before),
        "child_mortality": under_five,
    }
    frame = pl.DataFrame(table, nan_to_null=True)
    return IndirectEstimate(method, family.family or "", year, record.sex, mean_age, None, frame)


def recent_child_mortality(result: IndirectEstimate, name: str) -> float:
    """The mean 5q0 from mothers aged 20–34, which belongs to about five years before the census."""
    if result.sex != "both":
        raise StablepopError(f"{name}: an estimate needs the mortality of children of both sexes.")
    found = result.table.filter(pl.col("age_start").is_between(*_RELIABLE))["child_mortality"].drop_nulls()
    if not found.sum():
        raise StablepopError(f"{name}: mothers aged 20–34 give no estimate of child mortality.")
    return float(found.to_numpy().mean())


@public()
def indirect_children(
    file: Sources,
    *,
    family: str = DEFAULT_FAMILY,
    year: float | None = None,
    sex: str | None = None,
    mean_age_of_childbearing: float | None = None,
    match_level: bool = False,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
) -> IndirectEstimate:
    """Child mortality by Brass's method: each group of mothers gives a q(x), its date, and the 5q0 that it implies.

    Args:
        file: A file or frame of `women`, `children_born` and `children_surviving` or `children_dead`, by the
            mother's age. `mean_born` and `mean_surviving` need no women.
        family: A Coale–Demeny family, for Trussell's multipliers, or a UN family, for Palloni and Heligman's.
        year: The date of the census, such as 1976.7. By default the file's.
        sex: "male" or "female" for sons or daughters alone, where the file tells them apart.
        mean_age_of_childbearing: For the UN's families, the mean age of mothers at a birth. By default it comes from
            a column of last year's `births`.
        match_level: Read 5q0 from the family's table that has each q(x). By default the logits of its table with
            e0 = 60 are shifted.
        select: The rows to use, such as {"country": "Mali"}.
        columns: The meaning of any heading that is not understood.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> result = indirect_children("specs/examples/panama-1976-children.csv", year=1976.7)
        >>> result.table.select(pl.col("x", "qx", "year").round(3)).row(3)
        (5, 0.072, 1970.063)
    """
    if sex is not None:
        check_choice(("male", "female", "both"), sex=sex)
    check_range(15, 45, mean_age_of_childbearing=mean_age_of_childbearing)
    call = Call({"file": file}, select, ReadOptions(columns, header_rows, data_rows, add_up), family=family)
    one_of("the children's sex", sex=sex, select=call.sex)
    return brass(
        call,
        "file",
        the_family(call),
        year=year,
        sex=sex or call.sex,
        mean_age=mean_age_of_childbearing,
        match_level=match_level,
    )
