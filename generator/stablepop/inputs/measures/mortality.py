"""Life tables and death rates as users' files give them."""

import math
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.inputs.layout.sheet import Column
from stablepop.inputs.measures.counts import pick_counts
from stablepop.inputs.measures.life_columns import DEFINING, MEASURES, life_columns
from stablepop.inputs.source import Select
from stablepop.inputs.tables.gathering import Table, read_records
from stablepop.inputs.tables.picking import Reader, of_measure, plainest, unnamed
from stablepop.inputs.tables.selection import Only
from stablepop.inputs.tables.table_file import Files
from stablepop.inputs.text.numbers import rough_sum

_FEW_SURVIVE = 95  # from this age on, where a table ends hardly matters
_Part = tuple[Array, dict[str, Array]]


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
    source: str = ""


def read_mortality(sources: Files, *, select: Select = None, only: Only = None) -> list[MortalityRecord]:
    """Every chosen life table, with at least one of mx, qx and lx. The last age group is open."""
    return read_records(sources, select, MORTALITY, only, mortality_of)


def _functions(columns: list[Column], *needed: str) -> list[Column]:
    """The columns of a life table, if one of those that are `needed` is among them."""
    found = [column for measure in MEASURES for column in plainest(of_measure(columns, measure))]
    plain = [column for column in found if not column.heading.qualifier]
    return next((own for own in (plain, found) if any(column.heading.measure in needed for column in own)), [])


def _counts(columns: list[Column], least: int) -> list[Column]:
    """Deaths and population, or with `least` of 1 either, as the other may be in another sheet or file."""
    found = [pick_counts(quantity, columns, named_only=True) for quantity in ("deaths", "population")]
    return [*found[0], *found[1]] if sum(map(bool, found)) >= least else []


def _counts_beside_scaled_rates(columns: list[Column]) -> list[Column]:
    """Rates that average above 1 are per some number that is not stated, so their counts are the surer."""
    rates = [column for column in columns if column.heading.measure in ("rate", *DEFINING)]
    scaled = (
        c.heading.measure in ("rate", "mx") and not c.heading.states_unit and rough_sum(c.cells) > len(c.cells)
        for c in rates
    )
    return _counts(columns, 2) if rates and all(scaled) else []


MORTALITY = Reader(
    "mx, qx or lx",
    "value",
    [
        _counts_beside_scaled_rates,
        lambda columns: _functions(columns, *DEFINING),
        lambda columns: plainest(of_measure(columns, "rate"), "rate"),
        lambda columns: plainest([c for c in of_measure(columns, "deaths") if c.heading.per > 1], "mx"),
        lambda columns: _functions(columns, "Lx"),
        lambda columns: _counts(columns, 2),
        lambda columns: plainest(unnamed(columns), "rate"),
        lambda columns: _counts(columns, 1),
    ],
)


def mortality_of(table: Table) -> MortalityRecord:
    parts = [life_columns(table.series[sex], table) for sex in table.sexes]
    if not np.array_equal(parts[0][0], parts[-1][0]):
        parts = _to_same_ages(parts, table)
    (ages, first), (_, last) = parts[0], parts[-1]
    shared = [measure for measure in MEASURES if measure in first and measure in last]
    if not set(shared) & set(DEFINING):
        raise table.refusal("give both sexes in the same column, mx, qx or lx.")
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
        table.source,
    )


def _to_same_ages(parts: list[_Part], table: Table) -> list[_Part]:
    """Where one sex ends sooner, its last death rate is carried on, which leaves its table as it was."""
    short, long = sorted((ages for ages, _ in parts), key=len)
    if np.array_equal(short, long[: short.size]):
        if all("mx" in columns for _, columns in parts):
            return [(long, _carried_on(columns, long.size - ages.size)) for ages, columns in parts]
        if short[-1] >= _FEW_SURVIVE:
            return [(short, _closed_at(columns, short.size)) for _, columns in parts]
    odd = np.setxor1d(short, long)[0]
    raise table.refusal(
        f"only {'males' if odd in parts[0][0] else 'females'} have a group that starts at age "
        f"{odd:g}. Give both sexes the same groups, or select one sex."
    )


def _carried_on(columns: dict[str, Array], more: int) -> dict[str, Array]:
    if not more:
        return columns
    found = {"mx": np.pad(columns["mx"], (0, more), "edge")}
    for measure in {"ax", "ex"} & set(columns):
        found[measure] = np.append(columns[measure][:-1], np.full(more + 1, np.nan))
    return found


def _closed_at(columns: dict[str, Array], size: int) -> dict[str, Array]:
    """The first groups, the last of which becomes the open one."""
    found = {measure: values[:size].copy() for measure, values in columns.items()}
    for measure in {"ax", "Lx"} & set(columns):
        if columns[measure].size > size:
            found[measure][-1] = np.nan
    return found


def _level(table: Table) -> float | None:
    text = table.keys.get("level") or table.keys.get("e0")
    try:
        level = float(text.replace(",", ".")) if text else math.nan
    except ValueError:  # a level such as "national" names the table and nothing more
        return None
    return level if math.isfinite(level) else None
