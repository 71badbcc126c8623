"""Life tables and death rates as users' files give them."""

import math
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError
from stablepop.inputs.age_groups import AgeGroups, age_groups, refuse_first, without_blank_repeats
from stablepop.inputs.series import Series
from stablepop.inputs.sheet import Column
from stablepop.inputs.source import Select, Sources
from stablepop.inputs.tables import Table, plainest, read_tables, report_notes, unnamed

_DEFINING = ("mx", "qx", "lx")
_MEASURES = (*_DEFINING, "ax", "Lx", "ex")
_PER_THOUSAND = 'If the figures are per thousand, head the column "{} per 1000".'


@dataclass(frozen=True, eq=False)
class MortalityRecord:
    """One life table. `columns` holds (sex, age) arrays under mx, qx, lx, ax, Lx and ex, where given."""

    name: str
    keys: dict[str, str]
    label: str
    family: str | None
    level: float | None
    year: float | None
    period: tuple[float, float] | None
    sexes: tuple[str, ...]
    ages: Array
    columns: dict[str, Array]


def read_mortality(sources: Sources, *, select: Select = None) -> list[MortalityRecord]:
    """Every chosen life table, with at least one of mx, qx and lx. The last age group is open."""
    tables = read_tables(sources, select, _pick, wanted="mx, qx or lx")
    records = [_record(table) for table in tables]
    report_notes(tables)
    return records


def _pick(columns: list[Column]) -> list[Column]:
    named = [column for column in columns if column.heading.measure in _MEASURES]
    found = [c for m in _MEASURES for c in plainest(c for c in named if c.heading.measure == m)]
    if any(column.heading.measure in _DEFINING for column in found):
        plain = [column for column in found if not column.heading.qualifier]
        return plain if any(column.heading.measure in _DEFINING for column in plain) else found
    return plainest([c for c in columns if c.heading.measure == "rate"] or unnamed(columns), "rate")


def _record(table: Table) -> MortalityRecord:
    parts = [_one_sex(table.series[sex], table) for sex in table.sexes]
    (ages, first), (other_ages, last) = parts[0], parts[-1]
    if not np.array_equal(ages, other_ages):
        odd = np.setxor1d(ages, other_ages)[0]
        raise StablepopError(
            f"{table.name}: only {'males' if odd in ages else 'females'} have a group that starts at age "
            f"{odd:g}. Give both sexes the same groups, or select one sex."
        )
    shared = [measure for measure in _MEASURES if measure in first and measure in last]
    if not set(shared) & set(_DEFINING):
        raise StablepopError(f"{table.name}: give both sexes in the same column, mx, qx or lx.")
    columns = {measure: floats([values[measure] for _, values in parts]) for measure in shared}
    return MortalityRecord(
        table.name,
        table.keys,
        table.label,
        table.keys.get("family"),
        _level(table),
        table.year,
        table.period,
        table.sexes,
        ages.copy(),
        columns,
    )


def _level(table: Table) -> float | None:
    text = table.keys.get("level") or table.keys.get("e0")
    try:
        level = float(text.replace(",", ".")) if text else math.nan
    except ValueError:  # a level such as "national" names the table and nothing more
        return None
    return level if math.isfinite(level) else None


def _one_sex(given: dict[str, Series], table: Table) -> tuple[Array, dict[str, Array]]:
    series = {"mx" if name == "rate" else name: without_blank_repeats(one) for name, one in given.items()}
    defining = [measure for measure in _DEFINING if measure in series]
    if not defining:
        raise StablepopError(f"{next(iter(series.values())).place(0)}: mx, qx and lx are all blank.")
    groups = {measure: age_groups(one) for measure, one in series.items()}
    lead, run = series[defining[0]], groups[defining[0]]
    if any(not np.array_equal(other.starts, run.starts) for other in groups.values()):
        raise StablepopError(f"{table.name}: the columns of this life table have different age groups.")
    columns = {measure: one.values[groups[measure].chosen] for measure, one in series.items()}
    size = _usable_size({measure: columns[measure] for measure in defining})
    for measure, values in columns.items():
        _check(measure, series[measure], groups[measure], values)
    complete = [m for m in defining if not np.isnan(columns[m][: size - (m == "qx")]).any()]
    if not complete:
        refuse_first(lead, run.chosen, np.isnan(columns[defining[0]]), "is blank.")
    if size < 2:
        raise StablepopError(f"{lead.place(0)}: a life table needs at least two age groups.{lead.whose}")
    table.notes += _notes(lead, run, size)
    table.notes += [f"{m} has blanks, so the table rests on {complete[0]}." for m in defining if m not in complete]
    if "mx" in complete:
        _check_unit(lead, columns["mx"][:size], table)
    kept = [measure for measure in columns if measure in complete or measure not in _DEFINING]
    return run.starts[:size], {measure: columns[measure][:size] for measure in kept}


def _usable_size(columns: dict[str, Array]) -> int:
    """The number of groups before the blanks that end a table, as at the oldest ages of the HMD."""
    sizes = [
        min(int(np.flatnonzero(~np.isnan(values)).max(initial=-1)) + 1 + (measure == "qx"), values.size)
        for measure, values in columns.items()
    ]
    return max(sizes)


def _check(measure: str, series: Series, groups: AgeGroups, values: Array) -> None:
    refuse_first(series, groups.chosen, values < 0, "is negative.")
    if measure == "qx":
        refuse_first(series, groups.chosen, values > 1, f"is above 1. {_PER_THOUSAND.format('qx')}")
    if measure == "lx":
        refuse_first(series, groups.chosen, values[:1] == 0, "leaves nobody to start the table.")
        rising = values[1:] > values[:-1] * (1 + 1e-12)
        refuse_first(series, groups.chosen[1:], rising, "is higher than at the age before. Survivors cannot rise.")


def _check_unit(series: Series, rates: Array, table: Table) -> None:
    mostly_above_one = np.count_nonzero(rates > 1) * 2 > rates.size
    if series.heading.measure == "rate":
        if mostly_above_one:
            raise StablepopError(
                f'{table.name}: the figures under "{series.heading.text}" do not look like death rates. '
                f"Head the column mx, qx or lx. {_PER_THOUSAND.format('mx')}"
            )
        table.notes.append("no heading says mx, qx or lx, so the figures were read as death rates (mx).")
    elif mostly_above_one:
        table.notes.append(f"most death rates are above 1. {_PER_THOUSAND.format('mx')}")


def _notes(series: Series, groups: AgeGroups, size: int) -> list[str]:
    notes = [groups.skip[1]] if groups.skip else []
    if size < groups.starts.size or math.isfinite(groups.end):
        cause = "the ages after it are blank" if size < groups.starts.size else "it is the last"
        notes.append(f'"{series.labels[groups.chosen[size - 1]]}" was read as the open group, as {cause}.')
    if overlapping := [index for index, _ in groups.wider] + groups.astray:
        notes.append(f'"{series.labels[overlapping[0]]}" overlaps other groups and was left out.')
    return notes
