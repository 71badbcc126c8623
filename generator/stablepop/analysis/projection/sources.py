"""Tables by period as values by step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, warn
from stablepop.inputs.companions import Keyed, one_place
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.source import Select


class Dated(Keyed, Protocol):
    @property
    def year(self) -> float | None: ...

    @property
    def period(self) -> tuple[float, float] | None: ...


DatedRecord = TypeVar("DatedRecord", bound=Dated)


def place_of(select: Select) -> dict[str, str]:
    """The selection without its year and sex."""
    return parse_selection(select, "select").keys


def spans_of(records: Sequence[Dated]) -> Array:
    """The first and last moment (n, 2) of each table of one place. A year is a period of one year."""
    one_place(records)
    if len(records) > 1 and any(record.year is None for record in records):
        raise StablepopError(f"{records[0].name}: there are several tables, so each needs a year or a period.")
    return floats([record.period or np.floor(record.year or 0) + np.arange(2) for record in records])


def year_of(census: Dated | None, select: Select) -> float | None:
    """The year of the census, or else the selected one."""
    if census and census.year is not None:
        return census.year
    selected = parse_selection(select, "select").year
    return None if selected is None else selected.period[0] if selected.period else selected.year


def first_year(*rates: object) -> float:
    """The first year that every list of tables among `rates` covers, or 0."""
    return max((float(spans_of(each).min()) for each in rates if isinstance(each, list)), default=0)


def _holding(spans: Array, year: float, name: str) -> int:
    """The period that holds a year, or else the one that ends with it."""
    for found in ((spans[:, 0] <= year) & (year < spans[:, 1]), spans[:, 1] == year):
        if found.sum() == 1:
            return int(found.argmax())
    raise StablepopError(f"{name}: no single table holds {year:g}. They run from {spans.min():g} to {spans.max():g}.")


def only(records: Sequence[DatedRecord], year: float | None) -> DatedRecord:
    """The one table, or the one of this year."""
    spans, name = spans_of(records), one_place(records)
    if len(records) == 1:
        return records[0]
    if year is None:
        raise StablepopError(f"{name}: there are several years. Select one, as in --select year={spans.min():g}.")
    return records[_holding(spans, year, name)]


def overlap(spans: Array, others: Array) -> Array:
    """The length that each of `spans` (n, 2) shares with each of `others` (m, 2), as (n, m)."""
    shared = np.minimum(spans[:, 1:], others[:, 1]) - np.maximum(spans[:, :1], others[:, 0])
    return floats(np.maximum(shared, 0))


@dataclass(frozen=True)
class Clock:
    """The steps of a projection. A path has a starting value, one for each step, and a final one."""

    start: float
    width: int
    steps: int
    rates_year: float | None = None

    def progress(self, years: float | None) -> Array:
        """The path of an even change from 0 to 1 over `years`, taken halfway through each step."""
        middles = (np.arange(self.steps) + 0.5) * self.width
        span = self.width * self.steps if years is None else max(years, 1e-9)
        return np.concatenate([[0], np.minimum(middles / span, 1), [1]])

    def weights(self, spans: Array, name: str) -> Array:
        """The share of each period in each value of a path. A lone table lasts, as does the last."""
        if len(spans) == 1:
            return np.ones((self.steps + 2, 1))
        if self.rates_year is not None:
            return np.eye(len(spans))[[_holding(spans, self.rates_year, name)] * (self.steps + 2)]
        edges = self.start + self.width * np.arange(self.steps + 1.0)
        _check_coverage(spans, edges[0], edges[-1], name)
        lasting = np.where(spans == spans.max(), np.inf, spans)
        shares = overlap(np.stack([edges[:-1], edges[1:]], axis=-1), lasting) / self.width
        return np.concatenate([shares[:1], shares, shares[-1:]])


def _check_coverage(spans: Array, start: float, end: float, name: str) -> None:
    spans = spans[np.argsort(spans[:, 0])]
    if start < spans[0, 0]:
        raise StablepopError(
            f"{name}: the tables start in {spans[0, 0]:g}, but the projection in {start:g}. "
            "Add the years between, or give another start_year."
        )
    for before, after in zip(spans[:-1, 1], spans[1:, 0], strict=True):
        if before != after and min(before, after) < end and max(before, after) > start:
            fault = "no table covers" if before < after else "two tables cover"
            raise StablepopError(
                f"{name}: {fault} {min(before, after):g} to {max(before, after):g}. "
                "Give one table for each year, or for each period such as 1950-1955."
            )
    if spans.max() < end:
        warn(f"{name}: the tables end in {spans.max():g}, so the last one is kept to the end.")
