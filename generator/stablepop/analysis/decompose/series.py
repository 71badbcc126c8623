"""A series of age distributions, and what following cohorts through it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from stablepop.analysis.units import check_one_unit
from stablepop.core.ages import age_labels, grouping
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, check_range, keywords, setting, warn
from stablepop.inputs.measures.choosing import one_place
from stablepop.inputs.measures.counts import Counts, read_counts
from stablepop.inputs.notes import Kind
from stablepop.models.call import Call
from stablepop.models.sexes import check_sex, sex_index

DATE_SLACK = 0.05  # of a step: censuses ten years apart may fall in different months


@dataclass(frozen=True, eq=False)
class AgeSeries:
    """One place at rising dates. `people` is (date, sex, age), and the last age group is open."""

    name: str
    years: Array
    ages: Array
    sexes: tuple[str, ...]
    people: Array
    unit: float | None = None
    """The people that a count of 1 stands for, where that is known."""

    @property
    def step(self) -> int:
        return max(round(float(np.diff(self.years).min())), 1)

    def check_unit(self) -> None:
        totals = self.people.sum((1, 2))
        check_one_unit(self.name, "the population", self.years, totals)
        if np.allclose(totals, 100, rtol=0.005) or np.allclose(totals, 1, rtol=0.005):
            warn(
                f"{self.name}: every year adds up to {totals[0]:.0f}, as shares do. "
                "Counts are needed, since shares hide the growth of the population."
            )

    def date_index(self, year: float) -> int:
        """The date that falls in this year."""
        found = np.flatnonzero(self.years // 1 == year // 1)
        if not found.size:
            raise StablepopError(f"{self.name}: there is no count for {year:g}. The series has {listing(self.years)}.")
        return int(found[0])


def listing(years: Array | Sequence[float]) -> str:
    texts = [f"{round(year, 2):g}" for year in years]
    return ", ".join(texts if len(texts) <= 8 else [*texts[:3], "...", *texts[-3:]])


def read_series(call: Call, *, extract: bool = False) -> AgeSeries:
    """The counts of one place at two dates or more, in the age groups that they share.

    An `extract` may stop short of old age, so a last group such as 25-29 means what it says.
    """
    quiet = Kind.LAST_GROUP if extract else None
    counts = read_counts(call["population"], select=call.selection("population"), only="place", quiet=quiet)
    if extract:
        counts = list(map(_closed, counts))
    name = one_place(counts)
    years = [each.year for each in counts if each.year is not None]
    if len(years) < max(len(counts), 2):
        raise StablepopError(
            f"{name}: counts for two years or more are needed. "
            'Give a column "year", or one column for each year, and do not select a year.'
        )
    if len({int(year) for year in years}) < len(years):
        twice = years[int(np.argmin(np.diff(floats(years) // 1)))]
        raise StablepopError(f"{name}: there are two counts for {int(twice)}. Keep one of them.")
    sexes = counts[0].sexes if len({each.sexes for each in counts}) == 1 else ("both",)
    ages = reduce(np.intersect1d, (each.ages for each in counts))
    unit = counts[0].unit
    people = np.stack([_in_sexes(each.in_unit(unit).regroup(ages), sexes) for each in counts])
    return AgeSeries(name, floats(years), floats(ages), sexes, people, unit)


def _closed(counts: Counts) -> Counts:
    """The counts with an empty open group after a last group that the reader had to open."""
    if counts.written_end is None:
        return counts
    return replace(
        counts,
        ages=np.append(counts.ages, counts.written_end),
        values=np.pad(counts.values, ((0, 0), (0, 1))),
    )


def _in_sexes(counts: Counts, sexes: tuple[str, ...]) -> Array:
    if counts.sexes == sexes:
        return counts.values
    return floats(counts.values[sex_index(counts.sexes, "both", counts.name)].sum(0, keepdims=True))


def read_cohort_series(
    call: Call,
    *,
    sex: str | None,
    first: float | None,
    last: float | None,
    step: int | None,
    extract: bool = False,
) -> AgeSeries:
    """Evenly spaced counts in age groups as wide as their step, so that each diagonal is a cohort.

    `step` takes every so many years, counting back from the last one.
    """
    check_sex(sex)
    check_range(1, 50, step=step)
    if step is not None and step % 1:
        raise StablepopError(f"{setting('step', step)} must be a whole number of years.")
    series = read_series(call, extract=extract)
    chosen = sex_index(series.sexes, sex, series.name)
    dates = np.arange(
        0 if first is None else series.date_index(first),
        series.years.size if last is None else series.date_index(last) + 1,
    )
    if step is not None and dates.size:
        dates = dates[_on_grid(series.years[dates] - series.years[dates[-1]], step)]
    if dates.size < 2:
        raise StablepopError(
            f"{series.name}: two dates or more are needed, and the years and the step that were asked for "
            f"leave {dates.size}. The series has {listing(series.years)}."
        )
    series = replace(series, years=series.years[dates], sexes=series.sexes[chosen], people=series.people[dates, chosen])
    _check_spacing(series, step or series.step)
    series.check_unit()
    return _in_cohorts(series, asked=step is not None)


def _on_grid(offsets: Array, step: float) -> np.typing.NDArray[np.bool_]:
    return np.abs(offsets / step - np.rint(offsets / step)) <= DATE_SLACK


def _check_spacing(series: AgeSeries, step: int) -> None:
    offsets = series.years - series.years[0]
    if not _on_grid(offsets, step).all():
        raise StablepopError(
            f"{series.name}: the dates {listing(series.years)} are unevenly spaced. Following cohorts needs "
            "counts a fixed, whole number of years apart. Move the counts to such dates, "
            "or use a stretch of years that is even."
        )
    places = np.rint(offsets / step)
    if (missing := np.setdiff1d(np.arange(places[-1]), places)).size:
        raise StablepopError(
            f"{series.name}: a count is needed every {_years(step)}, and there is none for "
            f"{listing(series.years[0] + missing * step)}. Add what is missing, use a stretch of years "
            f"that has no gap, or take a longer {keywords('step')}."
        )


def _in_cohorts(series: AgeSeries, *, asked: bool) -> AgeSeries:
    step, widths = series.step, np.diff(series.ages)
    ages = np.arange(0, series.ages[-1] + 0.5, step)
    if (inside := np.setdiff1d(ages, series.ages)).size:
        group = age_labels(series.ages)[np.searchsorted(series.ages, inside[0]) - 1]
        wider = int(np.lcm(step, max(round(widths.max()), 1)))
        fits = wider <= np.ptp(series.years) + 0.5
        raise StablepopError(
            f"{series.name}: the counts are {_years(step)} apart, so a cohort cannot be followed through the "
            f"age group {group}. Give groups that start at 0, {step}, {2 * step} and so on"
            + (f", or use the counts {wider} years apart with {setting('step', wider)}." if fits else ".")
        )
    if ages.size < 3:
        raise StablepopError(f"{series.name}: with counts {_years(step)} apart, age groups must go on to {2 * step}+.")
    if widths.max() < step and not asked:
        warn(f"{series.name}: the counts are {step} years apart, so ages were added into groups as wide.")
    return replace(series, ages=ages, people=series.people @ grouping(series.ages, ages))


def _years(count: int) -> str:
    return "1 year" if count == 1 else f"{count} years"
