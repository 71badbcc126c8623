"""One sex's counts by age, checked against the totals and the wider groups that the file also gives."""

import math

import numpy as np

from stablepop.core.arrays import Array
from stablepop.errors import StablepopError
from stablepop.inputs.tables.age_groups import (
    AgeGroups,
    age_groups,
    if_records,
    missing_ages,
    refuse_first,
    without_spare_blanks,
)
from stablepop.inputs.tables.series import AgeValues

SLACK = 0.005  # the most that rounding may explain, as a share of a sum


def counts_by_age(series: AgeValues, quantity: str, notes: list[str]) -> tuple[Array, Array, float]:
    """One sex's starting ages, its counts with those of unknown age shared out, and the end of its last group."""
    series = without_spare_blanks(series)
    groups = age_groups(series)
    if groups.skip:
        raise StablepopError(f"{series.place(groups.skip[0])}: {groups.skip[1]}")
    values = series.values[groups.chosen]
    refuse_first(series, groups.chosen, np.isnan(values), "is blank. Write 0 if there is nobody.")
    if quantity != "migration":
        refuse_first(series, np.arange(series.values.size), series.values < 0, "is negative.")
    _check_ends(series, groups, quantity, notes)
    _check_overlaps(series, groups, values, notes)
    total = float(values.sum())
    unstated = sum(float(series.values[n]) for n in groups.unstated if not math.isnan(series.values[n]))
    confirmed = _check_totals(series, groups, total, unstated, quantity, notes)
    if not confirmed:
        _check_repeats(series, groups, notes)
    if unstated:
        if not (weight := np.abs(values)).any():
            raise StablepopError(f"{series.place(groups.unstated[0])}: nobody in this table has a stated age.")
        values = values + unstated * weight / weight.sum()
        who = "" if series.sex == "both" else f" {series.sex}s"
        share = abs(unstated) / (weight.sum() + abs(unstated))
        twice = ", given twice and counted once," * any(first in groups.unstated for _, first in groups.repeats)
        notes.append(f"{unstated:,.10g}{who} ({share:.1%}) with age not stated{twice} were shared out in proportion.")
    return groups.starts, values, groups.end


def far_apart(total: float, stated: float) -> bool:
    """Whether more is wrong than a lost row or a slip can explain. Shares may stand beside a total in people."""
    shares = any(abs(value / 10**power - 1) < SLACK for value in (total, stated) for power in (0, 2))
    return not shares and stated > 0 and not stated / 1.5 < total < stated * 1.5


def _check_totals(
    series: AgeValues, groups: AgeGroups, total: float, unstated: float, quantity: str, notes: list[str]
) -> bool:
    """Whether the file gives a total, and the ages add up to it."""
    totals = [n for n in groups.totals if not math.isnan(series.values[n])]
    misses = {n: min(abs(series.values[n] - total), abs(series.values[n] - total - unstated)) for n in totals}
    if not totals or any(miss <= SLACK * abs(series.values[n]) for n, miss in misses.items()):
        return bool(totals)
    index = min(totals, key=misses.__getitem__)
    sums = f"the ages add up to {total + unstated:,.10g}, but the total is given as {series.values[index]:,.10g}."
    if quantity != "migration" and not groups.starts[0] and far_apart(total + unstated, series.values[index]):
        raise StablepopError(
            f"{series.place(index)}: {sums} Rows may be lost, or the total may be of another sex or in another unit."
        )
    notes.append(f"{sums} Check for lost rows.")
    return False


def _check_repeats(series: AgeValues, groups: AgeGroups, notes: list[str]) -> None:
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
        raise StablepopError(
            f"{series.place(again)}: {same} These may be person records, or a table given twice. Remove the repeats. "
            f"{if_records()}"
        )
    if not groups.wider:  # where there are two groupings, they share their open group
        notes.append(f"in row {series.places[again][1]}, {same} It was counted once.")


def _check_ends(series: AgeValues, groups: AgeGroups, quantity: str, notes: list[str]) -> None:
    first, last = int(groups.chosen[0]), int(groups.chosen[-1])
    if groups.starts[0] > 0:
        lost = f'{missing_ages(0, groups.starts[0])} before "{series.labels[first]}"'
        if quantity == "population":
            raise StablepopError(f"{series.place(first)}: {lost}.{series.whose}")
        notes.append(f"{lost}, so the table starts there.")
    if math.isfinite(groups.end):
        notes.append(f'"{series.labels[last]}" was read as {groups.starts[-1]:g}+, as it is the last group.')


def _check_overlaps(series: AgeValues, groups: AgeGroups, values: Array, notes: list[str]) -> None:
    for index, stretch in groups.wider:
        stated, parts = float(series.values[index]), values[stretch]
        gap = abs(stated - parts.sum())
        if gap > 1e-5 * abs(stated) and gap > _rounding(stated, parts):
            raise StablepopError(
                f'{series.place(index)}: "{series.labels[index]}" is {stated:,.10g}, but the ages within it '
                f"add up to {parts.sum():,.10g}. Correct or remove one of the two."
            )
    if groups.astray:
        notes.append(f'"{series.labels[groups.astray[0]]}" lies inside or across other groups and was left out.')


def _rounding(stated: float, parts: Array) -> float:
    """How far a sum may miss because each figure was rounded to the last digit that any of them shows."""
    figures = np.append(parts, stated)
    for unit in 10.0 ** np.arange(3, -7, -1):
        if np.allclose(figures / unit, np.round(figures / unit), rtol=0, atol=1e-6):
            error = unit * figures.size / 2
            return float(min(error, max(SLACK * abs(stated), figures.size / 2)))
    return 0
