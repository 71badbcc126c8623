"""Choosing among the records that were read: those of one place, and of them the one of a year."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError
from stablepop.inputs.layout.sheet import Crowd
from stablepop.inputs.tables.selection import what_to_select


class Keyed(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def source(self) -> str: ...

    @property
    def keys(self) -> dict[str, str]: ...


class Dated(Keyed, Protocol):
    @property
    def year(self) -> float | None: ...

    @property
    def period(self) -> tuple[float, float] | None: ...


DatedRecord = TypeVar("DatedRecord", bound=Dated)


def one_place(records: Sequence[Keyed]) -> str:
    """The name that the records share, once it is certain that they differ in their dates alone."""
    first, places = records[0], {}
    for record in records:
        place = {key: label for key, label in record.keys.items() if key != "year"}
        places[frozenset(place.items())] = place
    if len(places) > 1:
        raise what_to_select(first.source, Crowd(list(places.values())), "series")
    return f"{first.source} ({first.keys['country']})" if "country" in first.keys else first.source


def varying_keys(records: Sequence[Keyed]) -> list[str]:
    return [key for key in records[0].keys if len({record.keys.get(key) for record in records}) > 1]


def spans_of(records: Sequence[Dated]) -> Array:
    """The first and last moment (n, 2) of each table of one place. A year is a period of one year."""
    name = one_place(records)
    if len(records) > 1 and any(record.year is None for record in records):
        raise StablepopError(f"{name}: there are several tables, so each needs a year or a period.")
    return floats([record.period or np.floor(record.year or 0) + np.arange(2) for record in records])


def holding(spans: Array, year: float, name: str) -> int:
    """The period that holds a year, or else the one that ends with it."""
    for found in ((spans[:, 0] <= year) & (year < spans[:, 1]), spans[:, 1] == year):
        if found.sum() == 1:
            return int(found.argmax())
    raise StablepopError(f"{name}: no single table holds {year:g}. They run from {spans.min():g} to {spans.max():g}.")


def only(records: Sequence[DatedRecord], year: float | None, kind: str, otherwise: str = "") -> DatedRecord:
    """The one record, or of one place's records the one of this year. `kind` names them, as "life tables"."""
    if len(records) == 1:
        return records[0]
    if varying_keys(records) == ["year"] and year is not None:
        return records[holding(spans_of(records), year, one_place(records))]
    raise what_to_select(records[0].source, Crowd([record.keys for record in records]), kind, otherwise)
