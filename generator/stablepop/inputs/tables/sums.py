"""One sex's counts by age, checked against the totals and the wider groups that the file also gives."""

import math

import numpy as np

from stablepop.core.arrays import Array
from stablepop.inputs.notes import Kind, Note
from stablepop.inputs.tables.age_groups import (
    AgeGroups,
    advice_on_repeats,
    age_groups,
    missing_ages,
    refuse_first,
    without_spare_blanks,
)
from stablepop.inputs.tables.series import AgeValues

SLACK = 0.005  # the most that rounding may explain, as a share of a sum


def counts_by_age(series: AgeValues, notes: list[Note], *, from_birth: bool) -> tuple[Array, Array, float]:
    """The `checked_counts` of a whole table, whose last group is open."""
    series = without_spare_blanks(series)
    groups = age_groups(series)
    first, last = int(groups.chosen[0]), int(groups.chosen[-1])
    if groups.starts[0] > 0:
        lost = f'{missing_ages(0, groups.starts[0])} before "{series.labels[first]}"'
        if from_birth:
            raise series.refusal(first, f"{lost}.{series.whose}")
        notes.append(Note(Kind.AGES_MISSING, f"{lost}, so the table starts there."))
    if math.isfinite(groups.end):
        text = f'"{series.labels[last]}" was read as {groups.starts[-1]:g}+, as it is the last group.'
        notes.append(Note(Kind.LAST_GROUP, text))
    return checked_counts(series, notes)


def checked_counts(series: AgeValues, notes: list[Note]) -> tuple[Array, Array, float]:
    """One sex's starting ages, its counts with those of unknown age shared out, and the end of its last group."""
    series = without_spare_blanks(series)
    groups = age_groups(series)
    if groups.skip:
        raise series.refusal(*groups.skip)
    values = series.values[groups.chosen]
    refuse_first(series, groups.chosen, np.isnan(values), "is blank. Write 0 if there is nobody.")
    if series.heading.measure != "migration":
        refuse_first(series, np.arange(series.values.size), series.values < 0, "is negative.")
    _check_overlaps(series, groups, values, notes)
    unstated = float(np.nansum(series.values[groups.unstated]))
    if not _agrees_with_total(series, groups, float(values.sum()), unstated, notes):
        _check_repeats(series, groups, notes)
    if unstated:
        if not (weight := np.abs(values)).any():
            raise series.refusal(groups.unstated[0], "nobody in this table has a stated age.")
        values = values + unstated * weight / weight.sum()
        who = "" if series.sex == "both" else f" {series.sex}s"
        share = abs(unstated) / (weight.sum() + abs(unstated))
        is_repeated = any(first in groups.unstated for _, first in groups.repeats)
        twice = ", given twice and counted once," if is_repeated else ""
        text = f"{unstated:,.10g}{who} ({share:.1%}) with age not stated{twice} were shared out in proportion."
        notes.append(Note(Kind.AGE_NOT_STATED, text, size=abs(unstated)))
    return groups.starts, values, groups.end


def far_apart(total: float, stated: float) -> bool:
    """Whether more is wrong than a lost row or a slip can explain. Shares may stand beside a total in people."""
    shares = any(abs(value / 10**power - 1) < SLACK for value in (total, stated) for power in (0, 2))
    return not shares and stated > 0 and not stated / 1.5 < total < stated * 1.5


def _agrees_with_total(series: AgeValues, groups: AgeGroups, total: float, unstated: float, notes: list[Note]) -> bool:
    """Whether the file gives a total, and the ages add up to it."""
    totals = [n for n in groups.totals if not math.isnan(series.values[n])]
    misses = {n: min(abs(series.values[n] - total), abs(series.values[n] - total - unstated)) for n in totals}
    if not totals or any(miss <= SLACK * abs(series.values[n]) for n, miss in misses.items()):
        return bool(totals)
    index = min(totals, key=misses.__getitem__)
    sums = f"the ages add up to {total + unstated:,.10g}, but the total is given as {series.values[index]:,.10g}."
    if (
        series.heading.measure != "migration"
        and not groups.starts[0]
        and far_apart(total + unstated, series.values[index])
    ):
        raise series.refusal(index, f"{sums} Rows may be lost, or the total may be of another sex or in another unit.")
    notes.append(Note(Kind.DISAGREEMENT, f"{sums} Check for lost rows.", size=misses[index]))
    return False


def _check_repeats(series: AgeValues, groups: AgeGroups, notes: list[Note]) -> None:
    """Rows that are the same may be one count given twice, or two people."""
    repeats = [
        (again, first)
        for again, first in groups.repeats
        if series.values[again]
        and first not in groups.unstated
        and series.labels[again] == series.labels[first]
        and series.places[again][0] == series.places[first][0]
        and series.places[again] != series.places[first]
    ]
    if not repeats:
        return
    again, first = repeats[0]
    same = (
        f'age "{series.labels[again]}" is given twice with the same count, here and in row {series.places[first][1]}.'
    )
    if len(repeats) > 2 or np.count_nonzero(series.values[groups.chosen] == series.values[again]) > 1:
        cause = f"{same} These may be person records, or a table given twice."
        raise series.refusal(again, cause, advice_on_repeats(series, again))
    if not groups.wider:  # where there are two groupings, they share their open group
        notes.append(Note(Kind.LEFT_OUT, f"in row {series.places[again][1]}, {same} It was counted once."))


def _check_overlaps(series: AgeValues, groups: AgeGroups, values: Array, notes: list[Note]) -> None:
    for index, stretch in groups.wider:
        stated, parts = float(series.values[index]), values[stretch]
        gap = abs(stated - parts.sum())
        if gap > 1e-5 * abs(stated) and gap > _rounding(stated, parts):
            raise series.refusal(
                index,
                f'"{series.labels[index]}" is {stated:,.10g}, but the ages within it '
                f"add up to {parts.sum():,.10g}. Correct or remove one of the two.",
            )
    if groups.astray:
        notes.append(
            Note(
                Kind.LEFT_OUT,
                f'"{series.labels[groups.astray[0]]}" lies inside or across other groups and was left out.',
            )
        )


def _rounding(stated: float, parts: Array) -> float:
    """How far a sum may miss because each figure was rounded to the last digit that any of them shows."""
    figures = np.append(parts, stated)
    for unit in 10.0 ** np.arange(3, -7, -1):
        if np.allclose(figures / unit, np.round(figures / unit), rtol=0, atol=1e-6):
            error = unit * figures.size / 2
            return float(min(error, max(SLACK * abs(stated), figures.size / 2)))
    return 0
