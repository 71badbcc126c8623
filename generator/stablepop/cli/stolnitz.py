"""`stablepop decompose stolnitz`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli.options import FILE, output_options, select_options
from stablepop.cli.printing import deliver, text_table
from stablepop.errors import warn_unused

if TYPE_CHECKING:
    from stablepop.published.stolnitz import StolnitzTable


@click.command()
@click.argument("number", type=int)
@click.argument("census", type=FILE, nargs=-1)
@click.option("--printed", is_flag=True, help="Show each printed figure in brackets.")
@select_options
@output_options
def stolnitz(printed: bool, as_json: bool, out: Path | None, **options: Any) -> None:
    """Compute one of Stolnitz's (1956) tables by his own arithmetic.

    NUMBER is 2 for births, 3 or 6 for numbers by age, 4 or 7 for totals, and 5, 8 or 9 for age shares.
    For totals and shares, a CENSUS takes the place of those of France and Brazil.

    \b
    Example:
      stablepop decompose stolnitz 8 --printed
      stablepop decompose stolnitz 5 specs/examples/venezuela-1950.csv
    """
    from stablepop.published.stolnitz import stolnitz_table

    result = stolnitz_table(**options)
    warn_unused("with a census of your own", printed=printed and not result.cells["printed"].count())
    deliver(lambda: "\n".join(_text(result, printed)), vars(result), result.cells, as_json, out)


def _text(result: StolnitzTable, printed: bool) -> Iterator[str]:
    import polars as pl

    yield f"Stolnitz's table {result.number}. {result.title}"
    for cells in result.cells.partition_by("distribution"):
        texts = [
            f"{value:z.1f}" + (f" ({figure:z.1f})" if printed and figure is not None else "")
            for value, figure in cells.select("value", "printed").iter_rows()
        ]
        width = max(map(len, [*texts, *cells["column"]]))
        aligned = cells.select(
            "time", pl.col("column").str.pad_start(width), text=pl.Series(texts).str.pad_start(width)
        )
        yield ""
        yield from cells["distribution"].head(1).drop_nulls()
        yield text_table(aligned.pivot("column", index="time", values="text"))
    if result.note:
        yield f"\n{result.note}"
