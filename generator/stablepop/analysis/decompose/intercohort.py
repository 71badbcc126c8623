"""How much larger each cohort is than the one before (Keyfitz 1989)."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from stablepop.analysis.decompose.arguments import YEARS, group_index
from stablepop.analysis.decompose.series import AgeSeries, read_cohort_series
from stablepop.analysis.units import percent
from stablepop.core.arrays import Array
from stablepop.core.characteristics import age_span
from stablepop.core.cohorts import cohort_numbers, rebuilt_table
from stablepop.core.onset import onset_steps
from stablepop.display import Result
from stablepop.errors import StablepopError, check_range, setting, warn
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models.call import Call
from stablepop.models.signatures import public

_OLD_AGE = 75  # Keyfitz's limit: beyond it, numbers are small and badly counted
_POOR_FIT = 0.2
_SAME_ONSET = 10  # years


@dataclass(frozen=True, eq=False, repr=False)
class IntercohortDecomposition(Result):
    """How much larger each cohort is than the one before. A cohort is named by its first year of birth."""

    step: int
    """The years between the counts, and so the years of birth in a cohort."""
    differences: pl.DataFrame
    """cohort, age_start, age_end, difference: the cohort's excess over the one before, at the same age."""
    profile: pl.DataFrame
    """cohort, cases, low, mean, high: the differences of each cohort over its ages."""
    onset: int | None
    """The cohort with which rapid growth begins: the first of `steps`, or None if there is no step."""
    reconstruction: pl.DataFrame
    """year, age_start, age_end, observed, rebuilt, error: the table again, from the means and one cohort."""
    mean_error: float
    """The sum of the absolute errors over the sum of the counts, in the cells that were not copied."""
    largest_error: float
    """The largest error of one cell, as a fraction of its count."""
    steps: pl.DataFrame = field(default_factory=pl.DataFrame)
    """cohort, multiple: where each lasting rise begins, and how it multiplies the increase. The greatest is first."""


@public()
def decompose_intercohort(
    population: Sources,
    *,
    age_range: str | None = None,
    start: float | None = None,
    end: float | None = None,
    step: int | None = None,
    sex: str | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
) -> IntercohortDecomposition:
    """The profile of intercohort increase, Δp(a, t) = p(a, t + 1) − p(a, t) (Keyfitz 1989).

    Its onset is the start of the greatest rise that at least doubles the increase of the 25 years before,
    and stays up for 15 years more.

    Args:
        population: Age distributions at evenly spaced dates.
        age_range: The ages at which cohorts are compared; by default those under 75. The open group mixes
            cohorts, and is never used.
        start: The first year of the series to use.
        end: The last year of the series to use.
        step: Use only every so many years, counting back from `end`.
        sex: One sex, in place of all that the table holds.
        select: The place, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> decompose_intercohort("specs/examples/indonesia-1950-1985.csv").onset
        1950
    """
    check_range(*YEARS, start=start, end=end)
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call({"population": population}, select, options)
    series = read_cohort_series(call, sex=sex, first=start, last=end, step=step, extract=True)
    used, width = _closed_groups(series.ages, age_range), series.step
    people, starts = series.people.sum(1)[:, used], series.ages[used].astype(np.int64)
    if not people.any():
        raise StablepopError(f"{series.name}: there is nobody at the ages to compare.")

    changes = np.diff(people, axis=0)
    cohorts = int(series.years[0]) - starts[-1] + width * cohort_numbers(*changes.shape)
    differences = (
        pl.DataFrame({"cohort": cohorts.ravel()})
        .with_columns(**_age_columns(starts, width, len(changes)), difference=changes.ravel())
        .sort("cohort", "age_start")
    )
    value = pl.col("difference")
    profile = differences.group_by("cohort", maintain_order=True).agg(
        cases=pl.len().cast(pl.Int64), low=value.min(), mean=value.mean(), high=value.max()
    )

    rebuilt, anchors = rebuilt_table(people, profile["mean"].to_numpy())
    errors, estimated = rebuilt - people, np.arange(len(people))[:, None] != anchors
    reconstruction = pl.DataFrame({"year": series.years.repeat(starts.size)}).with_columns(
        **_age_columns(starts, width, len(people)),
        observed=people.ravel(),
        rebuilt=rebuilt.ravel(),
        error=errors.ravel(),
    )
    counted = people > 0
    steps = {profile["cohort"][number]: multiple for number, multiple in onset_steps(people, width).items()}
    mean_error = float(np.abs(errors).sum() / (people[estimated].sum() or np.nan))
    if steps:
        _warn_of_doubtful_onset(series, used, profile["cohort"], next(iter(steps)), mean_error)
    return IntercohortDecomposition(
        width,
        differences,
        profile,
        next(iter(steps), None),
        reconstruction,
        mean_error,
        float(np.abs(errors[counted] / people[counted]).max()),
        pl.DataFrame(list(steps.items()), {"cohort": pl.Int64, "multiple": pl.Float64}, orient="row"),
    )


def _warn_of_doubtful_onset(series: AgeSeries, used: slice, cohorts: pl.Series, onset: int, mean_error: float) -> None:
    """A rise in births shows at every age of a cohort, and in both sexes."""
    if mean_error > _POOR_FIT:
        warn(
            f"{series.name}: a cohort's increase differs much from age to age, so the rebuilt table is off by "
            f"{percent(mean_error)}. Migrants or errors in the counts may have set the onset."
        )
    for sex, people in zip(series.sexes, series.people[:, :, used].swapaxes(0, 1), strict=True):
        own = next((cohorts[number] for number in onset_steps(people, series.step)), None)
        if own is None or abs(own - onset) > max(_SAME_ONSET, series.step):
            found = "have none" if own is None else f"have theirs in {own}"
            warn(f"{series.name}: the onset of {onset} is not sharply marked, as the {sex}s alone {found}.")


def _closed_groups(starts: Array, age_range: str | None) -> slice:
    if age_range is None:
        return slice(0, min(int(np.searchsorted(starts, _OLD_AGE)), starts.size - 1))
    low, high = (group_index(starts, age, setting("age_range", age_range)) for age in age_span(age_range))
    if low >= min(high, starts.size - 1):
        raise StablepopError(
            f"{setting('age_range', age_range)} holds no closed age group. Start below {starts[-1]:g}."
        )
    return slice(low, min(high, starts.size - 1))


def _age_columns(starts: np.typing.NDArray[np.int64], width: int, dates: int) -> dict[str, pl.Series]:
    tiled = pl.Series(np.tile(starts, dates))
    return {"age_start": tiled, "age_end": tiled + width}
