"""Fertility rates by age of mother."""

import math
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array
from stablepop.errors import StablepopError
from stablepop.inputs.age_groups import AgeGroups, age_groups, refuse_first, without_blank_repeats
from stablepop.inputs.sheet import Column
from stablepop.inputs.source import Select, Sources
from stablepop.inputs.tables import Table, plainest, read_tables, report_notes, unnamed


@dataclass(frozen=True, eq=False)
class FertilityRecord:
    """One schedule: n `rates` between n + 1 `edges`, per woman per year unless `is_distribution`."""

    name: str
    keys: dict[str, str]
    label: str
    year: float | None
    period: tuple[float, float] | None
    edges: Array
    rates: Array
    is_distribution: bool


def read_fertility(sources: Sources, *, select: Select = None) -> list[FertilityRecord]:
    """Every chosen schedule. Blank ages before and after the childbearing years are left out."""
    tables = read_tables(sources, select, _pick, wanted='fertility rates (headed "asfr")')
    records = [_record(table) for table in tables]
    report_notes(tables)
    return records


def _pick(columns: list[Column]) -> list[Column]:
    named = [column for column in columns if column.heading.measure == "asfr"]
    choices = (
        [column for column in named if not column.heading.share],
        named,
        [column for column in columns if column.heading.measure == "rate"],
        [column for column in columns if column.heading.measure == "births" and column.heading.per > 1],
        unnamed(columns),
        [column for column in columns if column.heading.share and column.heading.measure in ("", "births")],
    )
    return next((found for choice in choices if (found := plainest(choice, "asfr"))), [])


def _record(table: Table) -> FertilityRecord:
    sex = "female" if "female" in table.series else table.sexes[0]
    series = without_blank_repeats(table.series[sex]["asfr"])
    groups = age_groups(series)
    if groups.skip:
        raise StablepopError(f"{series.place(groups.skip[0])}: {groups.skip[1]}")
    rates = series.values[groups.chosen]
    refuse_first(series, groups.chosen, rates < 0, "is negative.")
    if not (rates > 0).any():
        raise StablepopError(f"{table.name}: no fertility rate is above zero.")
    if (lost := np.isnan(rates) & (groups.starts >= 15) & (groups.starts < 45)).any():
        table.notes.append(f'"{series.labels[groups.chosen[lost.argmax()]]}" is blank and was left out.')
    first, last = np.flatnonzero(~np.isnan(rates))[[0, -1]]
    chosen, rates = groups.chosen[first : last + 1], rates[first : last + 1]
    refuse_first(series, chosen, np.isnan(rates), "is blank.")
    if not series.heading.share:
        fix = 'is above one birth per woman per year. Head the column "asfr per 1000" or "percent" if it is so.'
        refuse_first(series, chosen, rates > 1, fix)
    edges = np.append(groups.starts, _last_edge(groups, table))[first : last + 2]
    if edges[0] == 0 and rates[0] > 0 and edges[1] >= 15:
        edges[0] = edges[1] - 5
        table.notes.append(f'"{series.labels[chosen[0]]}" was read as a group of five years.')
    return FertilityRecord(
        table.name, table.keys, table.label, table.year, table.period, edges, rates, series.heading.share
    )


def _last_edge(groups: AgeGroups, table: Table) -> float:
    """A bare last age spans as much as the group before it, and an open one five years."""
    starts = groups.starts
    if math.isinf(groups.end):
        table.notes.append(f"the open group {starts[-1]:g}+ was closed after five years.")
        return float(starts[-1] + 5)
    if math.isnan(groups.end):
        return float(2 * starts[-1] - starts[-2] if starts.size > 1 else starts[-1] + 1)
    return groups.end
