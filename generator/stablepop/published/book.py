"""A table of the 1968 manual, computed afresh and set out as the book sets it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import polars as pl

from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.models.signatures import public
from stablepop.published import annex_i, annexes, chapters, life_tables, readings, timaeus, venezuela
from stablepop.published.cells import Layout

BEYOND = "beyond_family"
_PARTS = ("VII", "VIII", "A.I", "A.II", "A.III", "A.IV")


def _place_in_book(number: str) -> tuple[int, int]:
    part, _, within = number.rpartition(".")
    return _PARTS.index(part), int(within)


_FOUND = {
    number: layout
    for module in (chapters, readings, venezuela, annex_i, life_tables, annexes)
    for number, layout in module.LAYOUTS.items()
}
LAYOUTS: dict[str, Layout] = {number: _FOUND[number] for number in sorted(_FOUND, key=_place_in_book)}


@dataclass(frozen=True, eq=False, repr=False)
class BookTable(Result):
    """A table of the 1968 manual, as stablepop computes it."""

    number: str
    """Its number in the book, such as "A.III.1"."""
    title: str
    """What it holds, and in which units."""
    note: str
    """A remark to print below it, or empty."""
    frame: pl.DataFrame
    """The values, in the book's units and rounded as it rounds them.

    A cell that lies beyond the end of a family is null, and a last column, `beyond_family`, names its column.
    """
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
    if column not in cells.columns or cells[column].is_null().all():
        raise StablepopError(f"table {number} is not set out by {option.replace('_', ' ')}.")
    choices = cells[column].drop_nulls().unique(maintain_order=True).to_list()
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
    beyond = []
    for (key, places), column in cells.group_by(layout.across, "decimals", maintain_order=True):
        heading = f"{layout.across} {key:g}" if isinstance(key, float) else key or "mean"
        names = {"computed": heading} | ({"printed": f"{heading} printed"} if printed else {})
        values = [_rounded(pl.col(source), places).alias(name) for source, name in names.items()]
        frame = frame.join(column.select(*rows, *values), on=rows, how="left", nulls_equal=True, maintain_order="left")
        decimals |= dict.fromkeys(names.values(), places)
        if (missing := column.filter(pl.col("computed").is_null())).height:
            beyond.append(missing.select(*rows, pl.lit(heading).alias(BEYOND)))
    if beyond:
        named = pl.concat(beyond).group_by(rows).agg(pl.col(BEYOND).str.join("; "))
        frame = frame.join(named, on=rows, how="left", nulls_equal=True, maintain_order="left")
    return frame.cast({"level": pl.Int64} if "level" in rows else {}), decimals


@public()
def book_tables() -> pl.DataFrame:
    """The `table` number and the `title` of everything that `book_table` computes, in the book's order.

    Examples:
        >>> book_tables()["table"][0]
        'VII.2'
    """
    return pl.DataFrame({"table": list(LAYOUTS), "title": [layout.title for layout in LAYOUTS.values()]})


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
    """A table of the 1968 manual, computed in memory and set out as in the book.

    Each of `sex`, `level`, `grr`, `growth_rate` and `page` keeps only one of the values that the table has.

    Args:
        number: The table's number in the book, such as "A.III.1" or "VII.2". `book_tables` lists them.
            "timaeus-mothers" and "timaeus-fathers" give Timæus's (1992) coefficients, always beside print.
        sex: "male", "female" or "both".
        level: A mortality level, such as 40.
        grr: A gross reproduction rate.
        growth_rate: A growth rate per person per year, such as 0.02.
        page: "summary" for the broad age groups of Annexes III and IV, or "detailed" for the five-year groups.
        printed: Follow each column with the book's figures as scanned. They are null where the scan has none.

    Examples:
        >>> book_table("VIII.1", level=60).frame.row(0)
        (60, 50.0, 41.0, 60.4)
    """
    known = LAYOUTS | timaeus.LAYOUTS
    name = next((each for each in known if each.upper() == str(number).strip().upper()), None)
    if name is None:
        raise StablepopError(f'"{number}" is not a table that stablepop computes. Choose from {", ".join(known)}.')
    layout, printed = known[name], printed or name in timaeus.LAYOUTS
    cells = layout.cells()
    options = {"page": page, "sex": sex, "level": level, "grr": grr, "growth_rate": growth_rate}
    for option, value in options.items():
        if value is not None:
            cells = _narrow(cells, name, option, value)
    frame, decimals = _set_out(cells, layout, printed=printed)
    return BookTable(name, layout.title, layout.note, frame, layout.blocks, decimals)
