"""Net migrants, placed on the dates and ages of a series."""

import numpy as np

from stablepop.analysis.decompose.series import AgeSeries, listing
from stablepop.analysis.units import (
    IMPOSSIBLE_MIGRATION,
    SAME_UNIT,
    check_counted,
    migrants_against,
    warn_of_few_migrants,
)
from stablepop.core.ages import age_labels, group_of
from stablepop.core.arrays import Array, floats
from stablepop.core.cohorts import surviving_migrants
from stablepop.errors import StablepopError, warn
from stablepop.inputs.measures.choosing import one_place
from stablepop.inputs.measures.counts import Counts, read_counts
from stablepop.models.call import Call
from stablepop.models.sexes import sex_index


def read_migrants(call: Call, series: AgeSeries) -> Array:
    """The net migrants of the last step among the people of each date, with shape (date, age)."""
    tables = read_counts(
        call["migration"], quantity="migration", only="place", select=call.selection("migration", with_sex=False)
    )
    name, people, dates = one_place(tables), series.people.sum(1), series.years // 1
    sex = series.sexes[0] if len(series.sexes) == 1 else "both"
    moves, covered = np.zeros_like(people[1:]), np.zeros(dates.size - 1)
    for table in tables:
        check_counted(table, "Give the numbers of migrants.")
        start, end = _period(table, dates)
        if end <= dates[0] or start >= dates[-1]:
            continue
        step = int(np.searchsorted(dates, start, side="right")) - 1
        if step < 0 or end > dates[step + 1]:
            raise StablepopError(
                f"{table.name}: the period runs across a date of the series ({listing(dates)}). "
                "Give migrants for each step, or for single years."
            )
        moves[step] += _by_age(table.in_unit(series.unit), sex, series.ages)
        covered[step] += end - start
    _check_coverage(name, dates, covered)
    migrants = surviving_migrants(people, moves)
    if (too_many := ~(migrants <= people * (1 + 1e-9))[:, :-1]).any():
        date, age = np.argwhere(too_many)[0]
        raise StablepopError(
            f"{name}: the migrants who are {age_labels(series.ages)[age]} in {dates[date]:g} outnumber their "
            f"cohort. {SAME_UNIT}"
        )
    yearly, totals = np.abs(moves).sum(1) / series.step, np.maximum(people[:-1].sum(1), people[1:].sum(1))
    if (impossible := (yearly > IMPOSSIBLE_MIGRATION * totals) & (totals > 0)).any():
        step = int(impossible.argmax())
        fault = migrants_against(name, yearly[step], totals[step])
        raise StablepopError(f"{fault} from {dates[step]:g}, which is impossible. {SAME_UNIT}")
    warn_of_few_migrants(name, yearly, totals, dates)
    return migrants


def _period(table: Counts, dates: Array) -> tuple[float, float]:
    if table.year is None:
        raise StablepopError(
            f'{table.name}: migrants need a column "year", with years or periods such as {dates[0]:g}-{dates[1]:g}.'
        )
    return table.period or (table.year // 1, table.year // 1 + 1)


def _check_coverage(name: str, dates: Array, covered: Array) -> None:
    lengths = np.diff(dates)
    if not covered.any():
        raise StablepopError(f"{name}: no period lies within the series ({listing(dates)}).")
    if (twice := covered > lengths).any():
        raise StablepopError(f"{name}: periods overlap in the step from {dates[twice.argmax()]:g}.")
    if (short := covered < lengths).any():
        warn(f"{name}: the steps from {listing(dates[:-1][short])} have years with no figures, taken as zero.")


def _by_age(table: Counts, sex: str, ages: Array) -> Array:
    """The migrants in the groups of the series. Their open group falls in the group in which it starts."""
    if table.ages[0] not in ages:
        raise StablepopError(f"{table.name}: the first age, {table.ages[0]:g}, starts no group of the series.")
    inside, migrants = (ages >= table.ages[0]) & (ages <= table.ages[-1]), np.zeros(ages.size)
    if (lacking := np.setdiff1d(ages[inside], table.ages)).size:
        group = age_labels(table.ages)[group_of(lacking, table.ages)[0]]
        raise StablepopError(
            f"{table.name}: the group {group} spans several cohorts. "
            f"Give the migrants in the {ages[1]:g}-year age groups of the series, or in narrower ones."
        )
    migrants[inside] = table.regroup(ages[inside]).values[sex_index(table.sexes, sex, table.name)].sum(0)
    return floats(migrants)
