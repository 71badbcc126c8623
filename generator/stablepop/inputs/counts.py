"""Censuses, deaths and migrants by age and sex."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, suggest
from stablepop.inputs.age_groups import (
    AgeGroups,
    age_groups,
    missing_ages,
    refuse_first,
    without_blank_repeats,
)
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.series import Series
from stablepop.inputs.sheet import Column
from stablepop.inputs.source import Select, Sources
from stablepop.inputs.tables import Table, plainest, read_tables, report_notes, unnamed

QUANTITIES = ("population", "deaths", "migration")
_SLACK = 0.005  # the most that rounding may explain, as a share of a sum


@dataclass(frozen=True, eq=False)
class Counts:
    """One table of counts. `values` is (sex, age), and the last age group is open."""

    name: str
    keys: dict[str, str]
    year: float | None
    ages: Array
    sexes: tuple[str, ...]
    values: Array
    notes: tuple[str, ...] = ()
    period: tuple[float, float] | None = field(default=None, kw_only=True)
    written_end: float | None = field(default=None, kw_only=True)
    """Where the last group ends, if it was written as closed."""

    @property
    def total(self) -> Array:
        """The counts by age, with the sexes added up."""
        return floats(self.values.sum(axis=0))

    def regroup(self, breaks: ArrayLike) -> "Counts":
        """The counts in wider groups. Ages below the first break are left out."""
        try:
            matrix = grouping(self.ages, breaks)
        except StablepopError as error:
            raise StablepopError(f"{self.name}: {error}") from None
        return replace(self, ages=floats(breaks), values=self.values @ matrix)


def read_counts(sources: Sources, *, quantity: str = "population", select: Select = None) -> list[Counts]:
    """Every chosen table of population, deaths or net migration, with years ascending in each place."""
    return _to_counts(_tables(sources, quantity, select), quantity, select)


def read_census(sources: Sources, *, quantity: str = "population", select: Select = None) -> Counts:
    """The one table that the sources hold, or that `select` picks."""
    tables = _tables(sources, quantity, select)
    if len(tables) > 1:
        raise StablepopError(_what_to_select(tables))
    return _to_counts(tables, quantity, select)[0]


def _tables(sources: Sources, quantity: str, select: Select) -> list[Table]:
    if quantity not in QUANTITIES:
        raise StablepopError(f'there is no quantity "{quantity}". {suggest(str(quantity), QUANTITIES)}')
    wanted = f'{quantity} (headed "{quantity}", or "male" and "female")'
    return read_tables(sources, select, partial(_pick, quantity), wanted=wanted)


def _pick(quantity: str, columns: list[Column]) -> list[Column]:
    named = [column for column in columns if column.heading.measure == quantity]
    counted = [column for column in named if not column.heading.share and column.heading.per == 1]
    general = unnamed(columns)
    if counted and quantity == "population" and not any(column.heading.sex for column in counted):
        counted += [column for column in general if column.heading.sex in ("male", "female")]
    found = plainest(counted, quantity) or plainest(general, quantity)
    if found or (not named and any(column.heading.measure for column in columns)):
        return found
    unknown = [column for column in columns if column.heading.role == "unknown" and column.heading.text]
    return plainest(named or unnamed(columns, share=True) or unknown, quantity)


def _what_to_select(tables: list[Table]) -> str:
    choices = {}
    for key in dict.fromkeys(key for table in tables for key in table.keys):
        values = list(dict.fromkeys(table.keys.get(key, "") for table in tables))
        if len(values) > 1:
            choices[key] = values
    if "country" in choices:
        choices.pop("country_code", None)
    listing = " and ".join(
        f"{key} ({', '.join(values[:6])}{f' and {len(values) - 6} more' if len(values) > 6 else ''})"
        for key, values in choices.items()
    )
    example = " ".join(f'--select "{key}={values[0]}"' for key, values in choices.items())
    return f"{tables[0].source}: there are {len(tables):,} tables. Select one by {listing}, as in {example}."


def _to_counts(tables: list[Table], quantity: str, select: Select) -> list[Counts]:
    together = parse_selection(select, tables[0].source).sex == "both"
    counts = [_table_counts(table, quantity, together) for table in tables]
    report_notes(tables)
    return counts


def _table_counts(table: Table, quantity: str, together: bool) -> Counts:
    sexes = table.sexes
    parts = [_by_age(table.series[sex][quantity], quantity, table.notes) for sex in sexes]
    ages, rows = parts[0][0], [values for _, values, _ in parts]
    if not np.array_equal(ages, parts[-1][0]):
        ages = _shared_ages(table, ages, parts[-1][0])
        rows = [values @ grouping(own, ages) for own, values, _ in parts]
    values = floats(rows)
    if quantity != "migration" and not values.any():
        raise StablepopError(f"{table.name}: every count is zero.")
    if len(sexes) == 2 and "both" in table.series:
        _compare_with_both(table, quantity, float(values.sum()))
    if together:
        sexes, values = ("both",), values.sum(axis=0, keepdims=True)
    notes = tuple(dict.fromkeys(table.notes))
    end = parts[0][2] if math.isfinite(parts[0][2]) else None
    return Counts(
        table.name,
        table.keys,
        table.year,
        ages.copy(),
        sexes,
        values,
        notes,
        period=table.period,
        written_end=end,
    )


def _shared_ages(table: Table, male: Array, female: Array) -> Array:
    if male[0] != female[0]:
        raise StablepopError(f"{table.name}: males start at age {male[0]:g} but females at {female[0]:g}.")
    table.notes.append("the sexes have different age groups, so the groups that they share were used.")
    return floats(np.intersect1d(male, female))


def _compare_with_both(table: Table, quantity: str, total: float) -> None:
    try:
        stated = float(_by_age(table.series["both"][quantity], quantity, [])[1].sum())
    except StablepopError:  # figures that are not used need not be complete
        return
    if abs(stated - total) > _SLACK * abs(stated):
        table.notes.append(
            f"males and females add up to {total:,.10g}, not to the {stated:,.10g} given for both sexes, "
            "which was set aside."
        )


def _by_age(series: Series, quantity: str, notes: list[str]) -> tuple[Array, Array, float]:
    """One sex's starting ages, its counts with those of unknown age shared out, and the end of its last group."""
    series = without_blank_repeats(series)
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
    for stated in series.values[groups.totals]:
        if min(abs(stated - total), abs(stated - total - unstated)) > _SLACK * abs(stated):
            notes.append(
                f"the ages add up to {total + unstated:,.10g}, but the total is given as {stated:,.10g}. "
                "Check for lost rows."
            )
    if unstated:
        if not (weight := np.abs(values)).any():
            raise StablepopError(f"{series.place(groups.unstated[0])}: nobody in this table has a stated age.")
        values = values + unstated * weight / weight.sum()
        who = "" if series.sex == "both" else f" {series.sex}s"
        share = abs(unstated) / (weight.sum() + abs(unstated))
        notes.append(f"{unstated:,.10g}{who} ({share:.1%}) with age not stated were shared out in proportion.")
    return groups.starts, values, groups.end


def _check_ends(series: Series, groups: AgeGroups, quantity: str, notes: list[str]) -> None:
    first, last = int(groups.chosen[0]), int(groups.chosen[-1])
    if groups.starts[0] > 0:
        lost = f'{missing_ages(0, groups.starts[0])} before "{series.labels[first]}"'
        if quantity == "population":
            raise StablepopError(f"{series.place(first)}: {lost}.{series.whose}")
        notes.append(f"{lost}, so the table starts there.")
    if math.isfinite(groups.end):
        notes.append(f'"{series.labels[last]}" was read as {groups.starts[-1]:g}+, as it is the last group.')


def _check_overlaps(series: Series, groups: AgeGroups, values: Array, notes: list[str]) -> None:
    for index, stretch in groups.wider:
        stated, parts = float(series.values[index]), values[stretch]
        gap = abs(stated - parts.sum())
        if gap > 1e-9 * abs(stated) and gap > _rounding(stated, parts):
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
            return float(min(error, max(_SLACK * abs(stated), figures.size / 2)))
    return 0
