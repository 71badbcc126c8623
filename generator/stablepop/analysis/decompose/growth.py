"""The growth rate as change in births, change in e0 and a residual (Vaupel and Canudas Romo 1999)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.analysis.decompose.arguments import YEARS
from stablepop.analysis.decompose.history import History, read_history
from stablepop.analysis.decompose.series import listing
from stablepop.analysis.decompose.timelines import MissingYear, TableSeries, Timeline
from stablepop.core.arrays import Array, floats
from stablepop.core.entropy import entropy, gompertz_entropy, gompertz_fit
from stablepop.core.projection import person_years
from stablepop.display import Result
from stablepop.errors import StablepopError, check_range, keywords, warn, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models.call import Call
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike
from stablepop.models.sexes import check_sex
from stablepop.models.signatures import public

_NRR_PER_BIRTH = 0.48  # equation 50, where nearly all girls live to be mothers
_COLUMNS = (
    *("year", "r", "births_growth", "e0_growth", "residual"),
    *("survival_growth", "adjustment_growth"),
    *("e0", "e0_gain", "entropy", "improvement"),
    *("gompertz_level", "gompertz_slope", "gompertz_entropy", "gompertz_e0_growth", "gompertz_e0_gain"),
)


@dataclass(frozen=True, eq=False, repr=False)
class GrowthDecomposition(Result):
    """The parts of the growth rate. Rates are per year, and a column is null where its inputs were not given."""

    rates: pl.DataFrame
    """One row for each year, with the paper's equations:

    r = births_growth + e0_growth + residual (28) = births_growth + survival_growth + adjustment_growth (21);
    e0 and e0_gain, in years a year; entropy (42); improvement, the even fall in death rates that
    gives the change in e0 (41); gompertz_level and gompertz_slope (43); and what they imply,
    gompertz_entropy (49), gompertz_e0_growth (44) and gompertz_e0_gain (45).
    """
    births_from: str
    """The input that gave the births."""


@public()
def decompose_growth(
    population: Sources | None = None,
    *,
    mortality: MortalityLike = None,
    fertility: FertilityLike = None,
    indicators: Sources | None = None,
    years: Sequence[float] = (),
    span: float = 10,
    sex: str | None = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    tfr: float | None = None,
    e0: float | None = None,
    improvement: float | None = None,
    gompertz_slope: float | None = None,
    mean_age_of_childbearing: float | None = None,
) -> GrowthDecomposition:
    """Split the growth rate of a population (Vaupel and Canudas Romo 1999, equations 21, 28 and 36–52).

    Each rate for year y is ln(X(y + span/2) / X(y − span/2)) / span. Where those figures have dates of their
    own, such as 1950.9 and 1960.1, it is divided by the years between them.

    Args:
        population: Age distributions over time, or a table by year of population, births and e0.
        mortality: Life tables over time.
        fertility: Fertility rates by age over time, to give the births. Without these or a series of
            births, they follow from the children under 5 and the life tables.
        indicators: Further tables by year, with any of births, birth_rate, e0 and tfr.
        years: The years to report; by default all that the inputs allow.
        span: The years over which each rate is measured.
        sex: One sex, in place of all that the population holds.
        sex_ratio_at_birth: Boys born per girl, which weights the life tables of the two sexes.
        select: The place, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        tfr: The TFR of the stylised case (equation 52), which takes `e0` and `improvement` in place of any tables.
        e0: The stylised expectation of life.
        improvement: The stylised yearly fall in every death rate, such as 0.015.
        gompertz_slope: The stylised rise of mortality with age; 0.1 by default.
        mean_age_of_childbearing: The stylised length of a generation; 30 by default.

    Examples:
        >>> round(decompose_growth(tfr=1.99, e0=80, improvement=0.015).rates["r"][0], 4)
        0.0004
    """
    files = {"population": population, "mortality": mortality, "fertility": fertility, "indicators": indicators}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth)
    stylised = (tfr, e0, improvement, gompertz_slope, mean_age_of_childbearing)
    if any(value is not None for value in stylised):
        if any(call.has(name) for name in files) or len(years):
            raise StablepopError(
                f"{keywords('tfr', 'e0', 'improvement', 'gompertz_slope', 'mean_age_of_childbearing')} describe a "
                "stylised case, which takes no tables and no years. "
                f"A file of the TFR or e0 goes under {keywords('indicators')}."
            )
        unusual = {"span": span != 10, "sex_ratio_at_birth": call.sets_sex_ratio}
        warn_unused("in the stylised case", sex=sex or call.sex, **unusual)
        return GrowthDecomposition(_frame([_stylised(*stylised)]), "the TFR")
    if not call["population"]:
        raise StablepopError(
            f"give a population over time or, for a stylised case, {keywords('tfr', 'e0', 'improvement')}."
        )
    check_sex(sex)
    check_range(1, 200, span=span)
    for year in years:
        check_range(*YEARS, year=year)
    history = read_history(call, sex)
    rows = [_two_terms(history, year, span) for year in years] or _every_year(history, span)
    if history.tables is not None:
        _add_life_table_terms(rows, history.people, history.ages, history.tables, span)
    return GrowthDecomposition(_frame(rows), history.births_from)


def _frame(rows: list[dict[str, float]]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=dict.fromkeys(_COLUMNS, pl.Float64))


def _two_terms(history: History, year: float, span: float) -> dict[str, float]:
    """Equations 36 to 39."""
    row = {"year": float(year)}
    for column, series in (
        ("r", history.total),
        ("births_growth", history.births),
        ("e0_growth", history.e0),
    ):
        before, after = float(series.at(year - span / 2)), float(series.at(year + span / 2))
        if min(before, after) <= 0:
            date = year + math.copysign(span / 2, before - after)
            raise StablepopError(f"{series.name}: a figure for {date:g} is zero, so it has no rate of change.")
        elapsed = series.date(year + span / 2) - series.date(year - span / 2)
        row[column] = math.log(after / before) / elapsed
        if column == "e0_growth":
            row |= {"e0": (before + after) / 2, "e0_gain": (after - before) / elapsed}
    return row | {"residual": row["r"] - row["births_growth"] - row["e0_growth"]}


def _every_year(history: History, span: float) -> list[dict[str, float]]:
    """Every year that has its figures."""
    dates = history.total.periods.mean(-1)
    middles = dates[dates + span < dates[-1] + 1] + span / 2
    if not middles.size:
        raise StablepopError(
            f"{history.total.name}: the series ({listing(dates)}) is shorter than {span:g} years. "
            f"Give a shorter {keywords('span')}."
        )
    rows, gaps = [], {}
    for year in middles:
        try:
            rows.append(_two_terms(history, year, span))
        except MissingYear as gap:
            gaps[year] = gap
    if not rows:
        raise StablepopError(
            f"{gaps[middles[middles.size // 2]]} Add it, or give a {keywords('span')} that suits the dates."
        )
    # Figures for periods cannot reach the first and last dates, so those are no surprise.
    if lost := [year for year in gaps if dates[0] < year - span / 2 and year + span / 2 < dates[-1]]:
        warn(f"there is no result for {listing(lost)}. {gaps[lost[0]]}")
    return rows


def _add_life_table_terms(
    rows: list[dict[str, float]], people: Timeline | None, ages: Array, tables: TableSeries, span: float
) -> None:
    """Equations 21 and 41 to 49. A level in year y is the mean of those at the two ends of its span."""
    years_lived = tables.person_years(ages)
    columns = (entropy(tables.tables, tables.weights), *gompertz_fit(tables.tables, tables.weights))
    shapes = tables.timeline(np.stack(columns, axis=-1))
    for row in rows:
        ends = (row["year"] - span / 2, row["year"] + span / 2)
        try:
            before, after = (np.maximum(years_lived.at(date), 1e-300) for date in ends)
        except MissingYear as gap:
            warn(f"{gap} The terms that need it are left empty for {row['year']:g}.")
            continue
        if people is not None:
            weights = _mean_shares(people.at(ends[0]), people.at(ends[1]))
            elapsed = years_lived.date(ends[1]) - years_lived.date(ends[0])
            row["survival_growth"] = float(weights @ np.log(after / before)) / elapsed
            row["adjustment_growth"] = row["r"] - row["births_growth"] - row["survival_growth"]
        disorder, intercept, slope = (shapes.at(ends[0]) + shapes.at(ends[1])) / 2
        row |= {"entropy": disorder, "improvement": row["e0_growth"] / disorder}
        if slope > 1e-3:  # rates that do not rise with age have no Gompertz curve
            row |= _gompertz_terms(row["improvement"], slope, row["e0"])
            row |= {"gompertz_level": intercept, "gompertz_entropy": gompertz_entropy(intercept, slope, row["e0"])}


def _mean_shares(before: Array, after: Array) -> Array:
    """The logarithmic mean of two age distributions: with it, the ages' growth rates average to r exactly."""
    means = np.nan_to_num(person_years(before / before.sum(), after / after.sum(), 1))
    return floats(means / means.sum())


def _gompertz_terms(improvement: float, slope: float, e0: float) -> dict[str, float]:
    """Equations 44 and 45."""
    gain = improvement / slope
    return {"gompertz_slope": slope, "gompertz_e0_gain": gain, "gompertz_e0_growth": gain / e0}


def _stylised(
    tfr: float | None, e0: float | None, improvement: float | None, slope: float | None, age: float | None
) -> dict[str, float]:
    """Equations 50 to 52: stable births, Gompertz mortality and no residual."""
    if tfr is None or e0 is None or improvement is None:
        raise StablepopError(f"a stylised case needs all three of {keywords('tfr', 'e0', 'improvement')}.")
    check_range(0, 15, tfr=tfr)
    check_range(10, 150, e0=e0)
    check_range(-0.2, 0.2, improvement=improvement)
    check_range(0.01, 0.5, gompertz_slope=slope)
    check_range(15, 50, mean_age_of_childbearing=age)
    if e0 < 65 or not 1 <= tfr <= 3:
        warn("the stylised case is made for low mortality and fertility near replacement, and is rough here.")
    row = _gompertz_terms(improvement, slope or 0.1, e0)
    births, longer_life = (_NRR_PER_BIRTH * tfr - 1) / (age or 30), row["gompertz_e0_growth"]
    row |= {"e0": e0, "e0_gain": row["gompertz_e0_gain"], "improvement": improvement}
    return row | {"r": births + longer_life, "births_growth": births, "e0_growth": longer_life, "residual": 0}
