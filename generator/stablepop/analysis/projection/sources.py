"""Tables by period as values by step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, keywords, setting, warn
from stablepop.inputs.measures.choosing import Dated, holding, spans_of


def starting_year(
    given: float | None, stated: float | None, source: str, rates_year: float | None, series: Sequence[Sequence[Dated]]
) -> float:
    """The year that is `given`, or else `stated` by the census or the selection, or else that of the rates."""
    if given is None:
        return stated or rates_year or _first_year(*series)
    if stated is not None and given // 1 != stated // 1:
        warn(f"{source} is of {int(stated)}, but {setting('start_year', given)} overrides that year.")
    for records in series if stated is None else ():
        if len(records) == 1 and records[0].year is not None:
            start, end = spans_of(records)[0]
            if not start <= given < end:
                own = f"{start:g}" if end - start == 1 else f"{start:g}-{end:g}"
                warn(
                    f"{records[0].name}: the table is of {own}, "
                    f"but {setting('start_year', given)} applies it from {given:g}."
                )
    return given


def _first_year(*series: Sequence[Dated]) -> float:
    """The first year that each of these series of tables covers, or 0."""
    return max((float(spans_of(each).min()) for each in series if each), default=0)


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
            return np.eye(len(spans))[[holding(spans, self.rates_year, name)] * (self.steps + 2)]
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
            f"Add the years between, or give another {keywords('start_year')}."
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
