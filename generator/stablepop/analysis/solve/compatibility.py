"""The three straight-line tests: can two of ages, deaths and a life table belong to one stable population?"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.analysis.solve.known import Ages, Distribution, distribution
from stablepop.core.ages import age_ends, age_labels, grouping, mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import age_span
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.display import Result
from stablepop.errors import StablepopError, keywords, warn, warn_unused
from stablepop.inputs.measures.counts import read_census
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike
from stablepop.models.sexes import check_from_birth, check_sex, of_sex
from stablepop.models.signatures import public

_FEWEST_POINTS = 3
_AGAINST_TABLE = {"population": "ages-mortality", "deaths": "deaths-mortality"}


@dataclass(frozen=True, eq=False, repr=False)
class Compatibility(Result):
    """One line for each pair of inputs: `ages-mortality`, `deaths-mortality` and `ages-deaths`."""

    lines: pl.DataFrame
    """r, birth_rate and death_rate from each line, with its intercept, slope and fit."""
    points: pl.DataFrame
    """x, y and the line's value for each test and closed age group, and whether the fit used it."""


@dataclass(frozen=True, eq=False)
class _Points:
    test: str
    name: str
    ages: Array
    x: Array
    y: Array


def _against_table(test: str, known: Distribution, table: LifeTable, sex_ratio_at_birth: float) -> _Points:
    """ln(L / C) = r·a − ln b (II.24), or ln(d(a) / ndx) = ln(b / d) − r·a (II.26), at mid-ages."""
    table = regroup(table, known.ages)
    births = birth_shares(table.sexes, sex_ratio_at_birth)
    ratio = births @ table.nLx / known.shares if test == "ages-mortality" else known.shares / (births @ table.ndx)
    return _Points(test, known.name, known.ages, mid_ages(known.ages), np.log(ratio))


def _ages_against_deaths(people: Distribution, deaths: Distribution) -> _Points:
    """−C'(a) / d(a) = d + r · C(a) / d(a) (IV.6). C' is the mean of the slopes to the two neighbours."""
    ages = floats(np.intersect1d(people.ages, deaths.ages))
    widths = 2 * (mid_ages(ages) - ages)
    density, dying = (each.shares @ grouping(each.ages, ages) / widths for each in (people, deaths))
    falls = -np.diff(density) / np.diff(mid_ages(ages))
    falls[-1:] = np.nan  # the open group has no width, so it has no density
    fall = np.concatenate([[np.nan], (falls[:-1] + falls[1:]) / 2, [np.nan]])[: ages.size]
    return _Points("ages-deaths", people.name, ages, density / dying, fall / dying)


def _rates(points: _Points, intercept: float, slope: float, error: float) -> tuple[float, float | None]:
    """r and b, given the standard error of the slope."""
    start = f"{points.name}: the {points.test} line"
    if points.test == "ages-mortality":
        r, births = slope, float(np.exp(-intercept))
    elif points.test == "ages-deaths":
        r, births = slope, slope + intercept
    elif abs(slope) > max(2 * error, 1e-6):
        r, births = -slope, float(slope / np.expm1(-intercept))
    else:  # b = r / (1 − d / b) is then 0 / 0
        warn(f"{start} is level within its error, so it gives no birth or death rate.")
        return -slope, None
    if births <= max(r, 0):
        warn(f"{start} gives a birth or death rate below zero, so no stable population fits.")
    return r, births


def _fit(points: _Points, start: float, end: float) -> tuple[dict[str, object], pl.DataFrame]:
    ages, x, y = points.ages, points.x, points.y
    wanted = (ages >= start) & (age_ends(ages) <= end) & np.isfinite(age_ends(ages))
    used = wanted & np.isfinite(x) & np.isfinite(y)
    if (empty := np.flatnonzero(wanted & (np.isinf(x) | np.isinf(y)))).size:
        groups = ", ".join(age_labels(ages)[i] for i in empty)
        warn(f"{points.name}: the {points.test} line leaves out ages {groups}, where a count is zero.")
    if used.sum() < _FEWEST_POINTS or np.ptp(x[used]) <= 1e-9 * np.abs(x[used]).max():
        raise StablepopError(
            f"{points.name}: the {points.test} line needs {_FEWEST_POINTS} distinct points "
            f"within {keywords('age_range')}."
        )
    slope, intercept = (float(each) for each in np.polyfit(x[used], y[used], 1))
    fitted, spread = intercept + slope * x, np.var(y[used])
    unexplained = np.mean((y - fitted)[used] ** 2)
    error = float(np.sqrt(unexplained / (used.sum() - 2) / np.var(x[used])))
    r, births = _rates(points, intercept, slope, error)
    line = {
        "test": points.test,
        "r": r,
        "birth_rate": births,
        "death_rate": None if births is None else births - r,
        "r_standard_error": error,
        "r_squared": float(1 - unexplained / spread) if spread > 1e-20 else None,
        "intercept": intercept,
        "slope": slope,
        "points": int(used.sum()),
    }
    columns = {"age_start": ages, "age_end": age_ends(ages), "x": x, "y": y, "fitted": fitted, "used": used}
    frame = pl.DataFrame({"test": [points.test] * ages.size, **columns})
    frame = frame.filter(pl.col("age_end").is_finite(), pl.col("x").is_finite(), pl.col("y").is_finite())
    return line, frame.with_columns(pl.col("age_start", "age_end").cast(pl.Int64))


def _common_sex(known: list[Distribution]) -> str:
    first, last = known[0], known[-1]
    if first.sex != last.sex:
        raise StablepopError(
            f"{first.name} is of sex {first.sex}, but {last.name} of sex {last.sex}. Name the sex to compare."
        )
    return first.sex


@public(keys.MORTALITY)
def check_compatibility(
    *,
    census: Sources | None = None,
    deaths: Sources | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    select_deaths: Select = None,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: MortalityLike = None,
    sex: str | None = None,
    ages: Ages = None,
    age_range: str = "5-79",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> Compatibility:
    """Test whether a census, deaths and a life table fit together.

    In a stable population, each pair of them gives points on a straight line, and all the lines give the same growth,
    birth and death rates. The lines are fitted by least squares.

    Args:
        census: A file or a frame of people by age.
        deaths: A file or a frame of deaths by age.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        select_deaths: In place of `select`, for the deaths.
        family: A model family, or one of those in `mortality`.
        level: The place in the family.
        e0: The expectation of life at birth of both sexes.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        mortality: A `Mortality`, or the user's life tables.
        sex: One sex. By default the sexes are added together.
        ages: The age groups in which to take the counts.
        age_range: The ages that the lines are fitted to.
        sex_ratio_at_birth: Boys born per girl.

    Examples:
        >>> check_compatibility(census="specs/examples/mexico-1940-females.csv", level=40).lines["test"].to_list()
        ['ages-mortality']
    """
    check_sex(sex)
    start, end = age_span(age_range)
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    files = {"census": census, "deaths": deaths, "mortality": mortality}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, **place, **parameters)
    dying, counts = call.mortality(), {}
    if select_deaths and not call["deaths"]:
        raise StablepopError(f"{keywords('select_deaths')} chooses within {keywords('deaths')}, which is not given.")
    if call["census"]:
        counts["population"] = call.census()
    if call["deaths"]:
        chosen = select_deaths or call.selection("deaths")
        counts["deaths"] = read_census(call["deaths"], quantity="deaths", select=chosen)
    known = {_AGAINST_TABLE[name]: distribution(each, name, sex=sex, ages=ages) for name, each in counts.items()}
    if len(known) + dying.is_given < 2:
        raise StablepopError("a test of compatibility needs two of: a census, deaths and a life table.")
    sex, tests = _common_sex(list(known.values())), []
    if not dying.is_given:
        warn_unused("without a life table", sex_ratio_at_birth=call.sets_sex_ratio)
    with np.errstate(divide="ignore", invalid="ignore"):
        if dying.is_given:
            table = of_sex(dying.life_table(call.year(next(iter(counts.values())))), sex, dying.name)
            check_from_birth(table.ages, dying.name)
            tests = [_against_table(test, each, table, call.sex_ratio_at_birth) for test, each in known.items()]
        if len(known) == 2:
            tests.append(_ages_against_deaths(*known.values()))
        lines, points = zip(*(_fit(each, start, end) for each in tests), strict=True)
    return Compatibility(
        pl.DataFrame(lines).with_columns(pl.exclude("test", "points").cast(pl.Float64)), pl.concat(points)
    )
