"""What was read from the user's files, and choosing among the tables of one place by year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, keywords, setting
from stablepop.inputs.source import Columns, Select, Source, Sources, listed, source_name
from stablepop.inputs.tables.companions import Keyed, applicable, check_selection, one_place, with_columns
from stablepop.inputs.tables.keeping import kept
from stablepop.inputs.tables.selection import parse_selection


class Dated(Keyed, Protocol):
    @property
    def year(self) -> float | None: ...

    @property
    def period(self) -> tuple[float, float] | None: ...


DatedRecord = TypeVar("DatedRecord", bound=Dated)


@dataclass(frozen=True)
class Reading(Generic[DatedRecord]):
    """Records, with the sources and the selection that gave them. Without a file it is empty."""

    sources: Sequence[Source] = ()
    select: Mapping[str, str] = field(default_factory=dict)
    records: Sequence[DatedRecord] = ()

    @property
    def name(self) -> str:
        return self.records[0].name if len(self.records) == 1 else " + ".join(map(source_name, self.sources))


def opened(
    kind: str, file: Sources, select: Select, columns: Columns, *, with_sex: bool
) -> tuple[list[Source], dict[str, str]]:
    """Copies of the files of a `Mortality` or a `Fertility`, and the part of the selection that applies to them."""
    if not listed(file):
        raise StablepopError(f"{kind}.read needs a file or a frame.")
    (described,) = with_columns(columns, [kept(each) for each in listed(file)])
    parse_selection(select, keywords("select"))
    check_selection(select, described)
    return listed(described), applicable(select, described, with_sex=with_sex)


def varying_keys(records: Sequence[Dated]) -> list[str]:
    return [key for key in records[0].keys if len({record.keys.get(key) for record in records}) > 1]


def spans_of(records: Sequence[Dated]) -> Array:
    """The first and last moment (n, 2) of each table of one place. A year is a period of one year."""
    one_place(records)
    if len(records) > 1 and any(record.year is None for record in records):
        raise StablepopError(f"{records[0].name}: there are several tables, so each needs a year or a period.")
    return floats([record.period or np.floor(record.year or 0) + np.arange(2) for record in records])


def holding(spans: Array, year: float, name: str) -> int:
    """The period that holds a year, or else the one that ends with it."""
    for found in ((spans[:, 0] <= year) & (year < spans[:, 1]), spans[:, 1] == year):
        if found.sum() == 1:
            return int(found.argmax())
    raise StablepopError(f"{name}: no single table holds {year:g}. They run from {spans.min():g} to {spans.max():g}.")


def only(records: Sequence[DatedRecord], year: float | None, kind: str, advice: str = "") -> DatedRecord:
    """The one record, or of one place's records the one of this year. `kind` names them, as "life tables"."""
    first, keys = records[0], varying_keys(records)
    if len(records) == 1:
        return first
    if keys == ["year"] and year is not None:
        return records[holding(spans_of(records), year, one_place(records))]
    example = setting("select", {key: first.keys[key] for key in keys if key != "country_code"})
    raise StablepopError(f"{first.name} is one of {len(records):,} {kind}. Select one, as in {example}{advice}.")
