"""What the tables of the book share: their data files, and the description of their layout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.resources import files

import polars as pl

NOMINAL_E0 = {0: 20.0, 20: 30.0, 40: 40.0, 60: 50.0, 80: 60.4, 100: 70.2}
"""The levels of the intermediate network, and the e0 of both sexes by which the book calls them."""

_NUMBERS = {
    "level": pl.Float64,
    "e0": pl.Float64,
    "grr": pl.Float64,
    "r": pl.Float64,
    "printed": pl.Float64,
    "computed": pl.Float64,
}


@dataclass(frozen=True)
class Layout:
    """How the book sets out one table."""

    title: str
    cells: Callable[[], pl.DataFrame]
    """One row for each cell in the book's order: its place, `computed`, `printed` and `decimals`.

    `computed` is null only where the cell lies beyond the end of a family. A column `given` marks the cells that
    are the book's data, carried over.
    """
    blocks: tuple[str, ...]
    down: tuple[str, ...]
    across: str
    note: str = ""


def read_data(name: str, table: str) -> pl.DataFrame:
    """The rows of one table in a data file."""
    text = (files("stablepop.published") / "data" / f"{name}.csv").read_bytes()
    frame = pl.read_csv(text, infer_schema=False).filter(pl.col("table") == table)
    return frame.cast({column: kind for column, kind in _NUMBERS.items() if column in frame.columns})


def with_print(name: str, layouts: Mapping[str, Layout]) -> dict[str, Layout]:
    """Layouts whose cells are only computed, with the figures of a data file added."""

    def cells(number: str) -> pl.DataFrame:
        computed, printed = layouts[number].cells(), read_data(name, number)
        place = [column for column in computed.columns if column in printed.columns]
        figures = printed.select(*place, "printed")
        return computed.join(figures, on=place, how="left", nulls_equal=True, maintain_order="left")

    return {number: replace(layout, cells=partial(cells, number)) for number, layout in layouts.items()}


def on_grid(*axes: str) -> list[pl.Expr]:
    """A network's parameters without their rounding error, so that they can be joined to the book's."""
    return [pl.col(axis).cast(pl.Float64).round(9) + 0.0 for axis in axes]
