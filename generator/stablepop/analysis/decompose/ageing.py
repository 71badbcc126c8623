"""The change in an age group, split into births, mortality and migration (Horiuchi 1991, annex I)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.analysis.decompose.arguments import YEARS, group_index, rising_ages
from stablepop.analysis.decompose.migrants import read_migrants
from stablepop.analysis.decompose.series import AgeSeries, read_cohort_series
from stablepop.analysis.units import percent
from stablepop.core.ages import age_label, age_labels
from stablepop.core.arrays import Array
from stablepop.core.characteristics import age_span
from stablepop.core.cohorts import cohort_ratio_steps
from stablepop.display import Result
from stablepop.errors import StablepopError, check_range, keywords, setting, warn
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models.call import Call
from stablepop.models.signatures import public

# A cohort's growth is worth a warning beyond this share of itself, and this share of the whole population.
_GROWTH, _NOTICEABLE = 0.02, 0.0005
_ALL = "births, mortality and migration"


@dataclass(frozen=True, eq=False, repr=False)
class AgeingDecomposition(Result):
    """How the age group `age_range` changed between two dates, and why."""

    age_range: str
    """The age group, such as "60+"."""
    dates: pl.DataFrame
    """The two dates: year, number, total, share."""
    parts: pl.DataFrame
    """factor, kind, number_change, share_change. Each change adds up to the difference in `dates`.

    `kind` is births, mortality, migration, before_series or open_group. Without a table of migrants,
    the rows of the kinds births and mortality hold migration too, and `factor` says so.
    """


@public()
def decompose_ageing(
    population: Sources,
    *,
    age_range: str = "60+",
    cuts: Sequence[float] = (30, 60),
    start: float | None = None,
    end: float | None = None,
    since: float | None = None,
    step: int | None = None,
    sex: str | None = None,
    migration: Sources | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
) -> AgeingDecomposition:
    """Split the change in the number and the share of an age group (Horiuchi 1991, annex I).

    The two cohorts that have the same age at `start` and at `end` are followed back through the
    series. A change in the ratio of their sizes between two ages is the effect of mortality and
    migration there, which only a table of migrants can tell apart.
    Part i of the change in share is E = (ΔGᵢ − P₁·ΔSᵢ) / S₂, where G is the group, S the total
    and P their ratio.

    Args:
        population: Age distributions at evenly spaced dates.
        age_range: The group, such as "60+" or "15-64".
        cuts: The ages that divide mortality into ranges. Mortality before the first goes with births.
        start: The first year of the change; by default the last but one.
        end: The last year of the change; by default the last of the series.
        since: The first year of the series to use.
        step: Use only every so many years, counting back from `end`.
        sex: One sex, in place of all that the table holds.
        migration: Net migrants by age, for periods or years. Without it, they stay together with mortality.
        select: The place, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> result = decompose_ageing("specs/examples/invented-series.csv", age_range="65+", start=2000)
        >>> result.parts["factor"][1]
        'mortality and migration 30-59'
    """
    check_range(*YEARS, start=start, end=end, since=since)
    span, cut_ages = age_span(age_range), rising_ages("cuts", cuts)
    if start is not None and end is not None and start >= end:
        raise StablepopError(f"{setting('start', start)} must come before {setting('end', end)}.")
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call({"population": population, "migration": migration}, select, options)
    series = read_cohort_series(call, sex=sex, first=since, last=end, step=step)
    last = series.years.size - 1
    first = last - 1 if start is None else series.date_index(start)
    if first == last:
        raise StablepopError(f"{series.name}: {setting('start', start)} is the last year. Choose an earlier one.")
    group = slice(*(group_index(series.ages, age, setting("age_range", age_range)) for age in span))
    migrants = read_migrants(call, series) if call["migration"] else None
    parts = _parts_by_age(series, first, cut_ages, migrants)
    _warn_of_growing_cohorts(series, first, migrants)

    people = series.people.sum(1)[[first, last]]
    number, total = people[:, group].sum(1), people.sum(1)
    if not total.all():
        raise StablepopError(f"{series.name}: there is nobody in {series.years[[first, last]][total == 0][0]:g}.")
    factors, kinds, changes = zip(*parts, strict=True)
    in_group, in_total = np.stack(changes)[:, group].sum(1), np.stack(changes).sum(1)
    return AgeingDecomposition(
        age_label(*span),
        pl.DataFrame({"year": series.years[[first, last]], "number": number, "total": total, "share": number / total}),
        pl.DataFrame(
            {
                "factor": factors,
                "kind": kinds,
                "number_change": in_group,
                "share_change": (in_group - number[0] / total[0] * in_total) / total[1] + 0.0,
            }
        ),
    )


def _parts_by_age(series: AgeSeries, first: int, cuts: Array, migrants: Array | None) -> list[tuple[str, str, Array]]:
    """Each part's name, its kind, and the change that it made at every age."""
    people, ages = series.people.sum(1), series.ages
    edges = [group_index(ages, cut, f"the cut at {cut:g}") for cut in cuts]
    moved = np.zeros_like(people) if migrants is None else migrants
    initial, mortality, migration = cohort_ratio_steps(people, moved, first, people.shape[0] - 1)

    # Mortality on the way into group x belongs to the range that starts before x.
    early, *ranges = (
        mortality[:, low + 1 : high + 1].sum(1) for low, high in itertools.pairwise([-1, *edges, ages.size])
    )
    unseen = np.arange(ages.size) - first > edges[0]
    residual, with_births = (
        ("mortality and migration", _ALL) if migrants is None else ("mortality", "births and mortality")
    )
    births = "births" if cuts[0] == 0 else f"{with_births} under {cuts[0]:g}"
    parts = [(births, "births", np.where(unseen, 0, initial + early))]
    parts += [
        (f"{residual} {age_label(low, high)}", "mortality", change)
        for low, high, change in zip(cuts, [*cuts[1:], None], ranges, strict=True)
    ]
    if migrants is not None:
        parts.append(("migration", "migration", migration.sum(1)))
    if unseen[:-1].any():
        parts.append((f"{_ALL} before {int(series.years[0])}", "before_series", initial * unseen))
        _warn_of_old_cohorts(series, first, ages[unseen][0])

    # The open group mixes cohorts, so it has no ratio to follow.
    is_open = ages == ages[-1]
    parts = [(factor, kind, change * ~is_open) for factor, kind, change in parts]
    return [*parts, (f"open group {ages[-1]:g}+", "open_group", (people[-1] - people[first]) * is_open)]


def _warn_of_growing_cohorts(series: AgeSeries, first: int, migrants: Array | None) -> None:
    """Deaths cannot add to a cohort. Only the cohorts that enter the result count: those not yet in the open group."""
    people = series.people.sum(1)
    before, after = people[:-1, :-2], (people if migrants is None else people - migrants)[1:, 1:-1]
    date, age = np.indices(before.shape)
    least = np.maximum(_GROWTH * before, _NOTICEABLE * people[:-1].sum(1, keepdims=True))
    growing = (after - before > least) & (before > 0) & (age + first - date < series.ages.size - 1)
    if not growing.any():
        return
    growth = np.where(growing, after / np.where(growing, before, 1) - 1, 0)
    worst, group = np.unravel_index(growth.argmax(), growth.shape)
    fault = (
        f"those aged {age_labels(series.ages)[group]} in {int(series.years[worst])} were "
        f"{percent(growth.max())} more by {int(series.years[worst + 1])}"
    )
    if migrants is None:
        warn(
            f"{series.name}: cohorts grow, so migration or errors in the counts outweigh their deaths: {fault}. "
            f"Do not read the rows as mortality alone. Give {keywords('migration')} to set the migrants apart."
        )
    else:
        warn(
            f"{series.name}: cohorts grow by more than their migrants: without those, {fault}. The rows of mortality "
            "hold that growth. Check that the migrants are complete, and in the unit of the population."
        )


def _warn_of_old_cohorts(series: AgeSeries, first: int, youngest: float) -> None:
    warn(
        f"{series.name}: those aged {youngest:g} and over in {int(series.years[first])} were past the first "
        f"cut when the series began in {int(series.years[0])}. Their births, deaths and migration until then "
        "stand together in a row of their own, and are missing from the other rows. "
        f"A first cut of {series.ages[-2 - first]:g} avoids this."
    )
