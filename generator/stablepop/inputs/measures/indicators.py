"""Series over time with no ages, such as births, e0 or TFR."""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.inputs.layout.sheet import Column
from stablepop.inputs.source import Select
from stablepop.inputs.tables.gathering import Table, read_tables
from stablepop.inputs.tables.picking import Reader
from stablepop.inputs.tables.selection import Only
from stablepop.inputs.tables.series import AgeValues
from stablepop.inputs.tables.table_file import Files, opened, reporting

_STANDARD = (
    "population",
    "births",
    "deaths",
    "migration",
    "e0",
    "tfr",
    "birth_rate",
    "death_rate",
    "sex_ratio_at_birth",
)


@dataclass(frozen=True, eq=False)
class IndicatorRecord:
    """The series of one place and sex, with NaN in blank cells.

    `years` ascend, and are the middles of `periods` (n, 2) where the file gives periods.
    """

    name: str
    keys: dict[str, str]
    sex: str
    years: Array
    periods: Array | None
    columns: dict[str, Array]
    source: str = ""


def read_indicators(sources: Files, *, select: Select = None, only: Only = None) -> list[IndicatorRecord]:
    """One record for each place and sex. Columns with no sex of their own are under "both".

    A column is named births, deaths, population, migration, e0, tfr, birth_rate, death_rate or
    sex_ratio_at_birth where its heading means that, else by its heading in lower case, else "value".
    """
    with reporting(files := opened(sources)) as notes:
        return indicators_of(read_tables(files, select, INDICATORS, notes, only and "place"))


def indicators_of(tables: list[Table]) -> list[IndicatorRecord]:
    places: dict[tuple[object, ...], list[Table]] = {}
    for table in tables:
        for sex in table.series:
            places.setdefault((sex, *table.keys.items()), []).append(table)
    return [_record(own, str(identity[0])) for identity, own in places.items()]


def _pick(columns: list[Column]) -> list[Column]:
    if any(column.heading.role in ("age", "age_start") for column in columns):
        return []
    picked = []
    for column in columns:
        heading = column.heading
        plain = heading.role == "value" and not (heading.qualifier or heading.age)
        if plain or (heading.role in ("value", "unknown") and heading.text and column.is_numeric()):
            measure = "e0" if heading.measure == "ex" else heading.measure
            if not plain or measure not in _STANDARD or (heading.share and not heading.time):
                measure = "value" if plain and not measure and not heading.share else heading.key
            picked.append(column.headed(replace(heading, measure=measure, qualifier="", pair="", age=None)))
    return picked


INDICATORS = Reader("figures by year alone, with no ages", "value", [_pick], by_age=False)


def _record(tables: list[Table], sex: str) -> IndicatorRecord:
    columns: dict[str, Array] = {}
    times = [table.time for table in tables if table.time]
    if len(times) < len(tables):
        raise tables[0].refusal("some of the figures have no year.")
    for index, table in enumerate(tables):
        for measure, series in table.series[sex].items():
            columns.setdefault(measure, np.full(len(tables), np.nan))[index] = _single_value(series)
    if (ratios := columns.get("sex_ratio_at_birth")) is not None:
        ratios[ratios > 50] /= 100  # boys per 100 girls
    years = floats([time.year for time in times])
    periods = [time.period or (time.year, time.year) for time in times]
    dated = floats(periods) if any(table.period for table in tables) else None
    return IndicatorRecord(tables[0].name, tables[0].keys, sex, years, dated, columns, tables[0].source)


def _single_value(series: AgeValues) -> float:
    value, measure = series.single_value(), series.heading.measure
    if value < 0 and measure in _STANDARD and measure != "migration":
        raise series.refusal(int(np.nanargmin(series.values)), f'"{series.heading.text}" ({value:.10g}) is negative.')
    return value
