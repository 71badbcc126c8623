"""The part of a life table that textbooks give beside fertility: nLx at the ages of childbearing."""

import math
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array
from stablepop.inputs.measures.life_columns import TOO_YOUNG_TO_END
from stablepop.inputs.measures.mortality import MORTALITY
from stablepop.inputs.notes import Note, Refusal
from stablepop.inputs.source import Select
from stablepop.inputs.tables.age_groups import age_groups, refuse_first, without_spare_blanks
from stablepop.inputs.tables.gathering import Table, read_records, read_tables
from stablepop.inputs.tables.picking import Reader, of_measure, plainest
from stablepop.inputs.tables.series import AgeValues
from stablepop.inputs.tables.table_file import TableFile

_READER = Reader("nLx", "nLx", [lambda columns: plainest(of_measure(columns, "Lx"))], usual_sex="female")
_LEAST_SURVIVING = 0.2  # to the first age. Below it, the figures are not for a power of ten of births


@dataclass(frozen=True, eq=False)
class ChildbearingYears:
    """The years that a newborn girl lives between each two of the `edges`."""

    name: str
    keys: dict[str, str]
    source: str
    year: float | None
    period: tuple[float, float] | None
    edges: Array
    nLx: Array
    radix: float
    """The births that the file's figures are for."""


def _of_women(table: Table) -> AgeValues:
    return without_spare_blanks(table.series["female" if "female" in table.series else table.sexes[0]]["Lx"])


def _stops_young(series: AgeValues) -> bool:
    groups = age_groups(series)
    return bool(groups.starts[~np.isnan(series.values[groups.chosen])].max(initial=0) < TOO_YOUNG_TO_END)


def is_part_of_a_table(files: list[TableFile], select: Select) -> bool:
    """Whether the files have nLx, and all their columns stop with the childbearing years, in a closed group."""
    try:
        series = _of_women(read_tables(files, select, _READER, list[Note]())[0])
        groups = age_groups(series)
        nLx = series.values[groups.chosen]
        nLx = nLx[~np.isnan(nLx)]
        # An open group would hold far more than the one before it.
        if nLx.size < 2 or nLx[-1] > nLx[-2] or math.isinf(groups.end) or not _stops_young(series):
            return False
        others = read_tables(files, select, MORTALITY, list[Note]())[0].series.values()
        return all(_stops_young(each) for measures in others for each in measures.values())
    except Refusal:
        return False  # the reader of whole tables says what is wrong


def _years_of(table: Table) -> ChildbearingYears:
    series = _of_women(table)
    if series.sex == "male":
        raise table.refusal("the life table is of males alone, and births need females.")
    groups = age_groups(series)
    if groups.skip:
        raise series.refusal(*groups.skip)
    nLx, edges = series.values[groups.chosen], groups.edges
    refuse_first(series, groups.chosen, np.isnan(nLx), "is blank.")
    refuse_first(series, groups.chosen, nLx <= 0, "must be above zero.")
    alive = nLx / np.diff(edges)
    rising = "is higher, for each year of its group, than at the age before. Survivors cannot rise."
    refuse_first(series, groups.chosen[1:], np.diff(alive) > 1e-12 * alive[1:], rising)
    radix = 10.0 ** math.ceil(math.log10(alive[0]) - 1e-12)
    if alive[0] < _LEAST_SURVIVING * radix:
        raise table.refusal(f'"{series.heading.text}" is not the years lived by 1, 1,000 or 100,000 girls born.')
    return ChildbearingYears(table.name, table.keys, table.source, table.year, table.period, edges, nLx / radix, radix)


def read_childbearing_years(files: list[TableFile], select: Select) -> list[ChildbearingYears]:
    return read_records(files, select, _READER, None, _years_of)
