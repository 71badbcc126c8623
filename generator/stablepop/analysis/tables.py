"""A life table or a census as a frame."""

from collections.abc import Sequence

import polars as pl

from stablepop.errors import StablepopError, setting, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike, age_frame
from stablepop.models.sexes import check_sex
from stablepop.models.signatures import public


def asked_sex(sex: str | None, selected: str | None) -> str | None:
    """The sex that a call names, by its keyword or in its selection."""
    check_sex(sex)
    if sex and selected and sex != selected:
        raise StablepopError(f"{setting('sex', sex)} is asked for, but the {selected} table is selected.")
    return sex or selected


@public(keys.MORTALITY)
def life_table(
    mortality: MortalityLike = None,
    *,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    sex: str | None = None,
    ages: str | Sequence[int] | None = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> pl.DataFrame:
    """One life table with radix 100,000: a family's at a level or a measure of mortality, or the user's.

    Args:
        mortality: A `Mortality`, or files or frames of mx, qx or lx.
        family: A model family, or one of those in `mortality`.
        level: The place in the family.
        e0: The expectation of life at birth of both sexes.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        sex: "male", "female", or "both" for the sexes together. By default, each sex by itself.
        ages: "abridged", "five-year", "single" or a list of breaks. By default, the table's own.
        sex_ratio_at_birth: Boys born per girl, which weights the sexes together.

    Examples:
        >>> round(life_table(e0=60, sex="both")["ex"][0], 6)
        60.0
    """
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call({"mortality": mortality}, select, options, sex_ratio_at_birth, family=family, **place, **parameters)
    chosen = call.mortality()
    sex = asked_sex(sex, call.sex)
    if sex != "both" and not any(keys.MEASURES.get(key, ("", ""))[1] == "both" for key in chosen.measures):
        warn_unused("where nothing is of both sexes", sex_ratio_at_birth=call.sets_sex_ratio)
    return chosen.table(sex=sex, ages=ages)


@public()
def read_census(
    census: Sources,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    quantity: str = "population",
) -> pl.DataFrame:
    """One census as the other calls understand it. They take the frame back, so it can be corrected first.

    The columns are `year` if the census has one, `sex`, `age_start`, `age_end` and the quantity.

    Args:
        census: A file or a frame, or a list such as one for each sex.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        quantity: "population", "deaths" or "migration".

    Examples:
        >>> read_census(pl.DataFrame({"age": ["0-14", "15-59", "60+"], "female": [40, 50, 10]}))["population"].sum()
        100.0
    """
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    counts = Call({"census": census}, select, options).census(quantity=quantity)
    frame = age_frame(counts.sexes, counts.ages, **{quantity: counts.values})
    if counts.year is None:
        return frame
    year = "{:g}-{:g}".format(*counts.period) if counts.period else counts.year if counts.year % 1 else int(counts.year)
    return frame.select(pl.lit(year).alias("year"), pl.all())
