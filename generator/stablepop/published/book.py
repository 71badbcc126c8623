"""A table of the 1968 manual, computed afresh and set out as the book sets it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import polars as pl

from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.models.signatures import public
from stablepop.published import annexes, chapters, life_tables
from stablepop.published.cells import Layout

LAYOUTS = {**life_tables.LAYOUTS, **annexes.LAYOUTS, **chapters.LAYOUTS}


@dataclass(frozen=True, eq=False, repr=False)
class BookTable(Result):
    """The values of `frame` are in the book's units, rounded as it rounds them."""

    number: str
    title: str
    note: str
    frame: pl.DataFrame
    blocks: tuple[str, ...]
    """The columns of `frame` that the book gives as headings over a run of rows."""
    decimals: Mapping[str, int]
    """The decimal places of each column of values."""

    def _shown(self) -> Mapping[str, object]:
        return {"number": self.number, "title": self.title, "frame": self.frame}


def _label(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _narrow(cells: pl.DataFrame, number: str, option: str, value: str | float) -> pl.DataFrame:
    column = "r" if option == "growth_rate" else option
    if column not in cells.columns:
        raise StablepopError(f"table {number} is not set out by {option.replace('_', ' ')}.")
    choices = cells[column].unique(maintain_order=True).to_list()
    if isinstance(value, bool) or not isinstance(value, str | Real) or value not in choices:
        listed = ", ".join(map(_label, choices))
        raise StablepopError(f"table {number} has no {option.replace('_', ' ')} {_label(value)}. Choose from {listed}.")
    return cells.filter(pl.col(column) == choices[choices.index(value)])


def _rounded(values: pl.Expr, places: int) -> pl.Expr:
    """Halves go to the even digit, as in the book, whatever the error in their last bits."""
    return (values.round(places + 6).round(places) + 0.0).cast(pl.Float64 if places else pl.Int64)


def _set_out(cells: pl.DataFrame, layout: Layout, *, printed: bool) -> tuple[pl.DataFrame, dict[str, int]]:
    rows = [*layout.blocks, *layout.down]
    frame = cells.select(rows).unique(maintain_order=True)
    if layout.blocks:
        first_row_of_block = pl.int_range(pl.len()).alias("row")
        frame = frame.with_columns(first_row_of_block).sort(pl.col("row").min().over(layout.blocks), "row").drop("row")
    decimals: dict[str, int] = {}
    for (key, places), column in cells.group_by(layout.across, "decimals", maintain_order=True):
        heading = key if isinstance(key, str) else f"{layout.across} {key:g}"
        names = {"computed": heading} | ({"printed": f"{heading} printed"} if printed else {})
        values = [_rounded(pl.col(source), places).alias(name) for source, name in names.items()]
        frame = frame.join(column.select(*rows, *values), on=rows, how="left", maintain_order="left")
        decimals |= dict.fromkeys(names.values(), places)
    return frame.cast({"level": pl.Int64} if "level" in rows else {}), decimals


@public()
def book_table(
    number: str,
    *,
    sex: str | None = None,
    level: float | None = None,
    grr: float | None = None,
    growth_rate: float | None = None,
    page: str | None = None,
    printed: bool = False,
) -> BookTable:
    """A table by its number in the book, such as `A.III.1` or `VII.2`, computed in memory.

    `sex` (male, female or both), `level`, `grr`, `growth_rate` (per person per year) and `page` (summary
    or detailed) each narrow it to one of the values that the book tabulates. With `printed`, each
    column is followed by the book's figures as scanned, which are null where the scan lacks them.
    """
    name = str(number).strip().upper()
    if name not in LAYOUTS:
        raise StablepopError(f'"{number}" is not a table that stablepop computes. Choose from {", ".join(LAYOUTS)}.')
    layout = LAYOUTS[name]
    cells = layout.cells()
    options = {"page": page, "sex": sex, "level": level, "grr": grr, "growth_rate": growth_rate}
    for option, value in options.items():
        if value is not None:
            cells = _narrow(cells, name, option, value)
    frame, decimals = _set_out(cells, layout, printed=printed)
    return BookTable(name, layout.title, layout.note, frame, layout.blocks, decimals)
