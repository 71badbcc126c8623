"""`stablepop show`."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli.options import growth_rate_option, output_options, style_option
from stablepop.cli.printing import aligned, check_style, deliver
from stablepop.cli.running import prepare

if TYPE_CHECKING:
    import polars as pl

    from stablepop.published.book import BookTable

_HEADINGS = {
    "page": "{} page",
    "grr": "GRR {:g}",
    "r": "r = {:g}",
    "family": "{} series",
    "measure": "{}",
    "country": "{}",
}
_BEYOND = "beyond"
_BEYOND_NOTE = f'"{_BEYOND}" marks a cell that needs a life table beyond the end of its family.'
_SEXES = {"male": "males", "female": "females", "both": "both sexes"}


def _blocks(table: BookTable) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each run of rows with its heading."""
    if not table.blocks:
        yield "", table.frame
        return
    for keys, rows in table.frame.group_by(table.blocks, maintain_order=True):
        heading = ", ".join(
            _SEXES[key] if column == "sex" else _HEADINGS[column].format(key)
            for column, key in zip(table.blocks, keys, strict=True)
        )
        yield heading[0].upper() + heading[1:], rows.drop(table.blocks)


def _in_words(rows: pl.DataFrame, decimals: Mapping[str, int]) -> list[list[str]]:
    """The cells as text. One that lies beyond the end of a family says so, and a row of means says what it is."""
    from stablepop.published.book import BEYOND

    def cell(name: str, value: object, beyond: list[str]) -> str:
        if name in beyond:
            return _BEYOND
        if value is None:
            return "" if name in decimals else "mean"
        return format(value, f",.{decimals[name]}f" if name in decimals else "g" if isinstance(value, float) else "")

    lines = []
    for row in rows.iter_rows(named=True):
        beyond = (row.pop(BEYOND, None) or "").split("; ")
        lines.append([cell(name, value, beyond) for name, value in row.items()])
    return [[name for name in rows.columns if name != BEYOND], *lines]


def _grid(rows: pl.DataFrame, decimals: Mapping[str, int], *, markdown: bool) -> str:
    cells = _in_words(rows, decimals)
    return aligned(cells, [rows[name].dtype.is_numeric() for name in cells[0]], markdown=markdown)


def _pages(table: BookTable, *, markdown: bool) -> str:
    from stablepop.published.book import BEYOND

    parts = [f"{'# ' if markdown else ''}Table {table.number}. {table.title}"]
    for heading, rows in _blocks(table):
        grid = _grid(rows, table.decimals, markdown=markdown)
        parts += [heading and f"## {heading}", grid] if markdown else ["\n".join(filter(None, [heading, grid]))]
    notes = [table.note, _BEYOND_NOTE if BEYOND in table.frame.columns else ""]
    return "\n\n".join(filter(None, [*parts, *(note if markdown else textwrap.fill(note, 100) for note in notes)]))


def _list(tables: pl.DataFrame, *, markdown: bool) -> str:
    others = (
        "See also `stablepop show stable` for Coale and Demeny's page, "
        "`stablepop show timaeus-mothers` and `timaeus-fathers` for the coefficients of Timæus (1992), "
        "and `stablepop decompose stolnitz` for the tables of Stolnitz (1956)."
    )
    return f"{_grid(tables, {}, markdown=markdown)}\n\n{others}"


def stable_command() -> click.Command:
    from stablepop.cli.show_stable import command

    prepare(command)
    return command


class _Show(click.Command):
    """The table "stable" has options of its own, so a command of its own takes over."""

    def make_context(
        self, info_name: str | None, args: list[str], parent: click.Context | None = None, **extra: Any
    ) -> click.Context:
        place = next((i for i, word in enumerate(args) if word.casefold() == "stable"), None)
        if place is None:
            return super().make_context(info_name, args, parent, **extra)
        return stable_command().make_context(f"{info_name} stable", args[:place] + args[place + 1 :], parent, **extra)


@click.command(cls=_Show)
@click.argument("table", required=False)
@click.option("--sex", type=click.Choice(list(_SEXES)), help="Only this sex.")
@click.option("--level", type=float, help="Only this mortality level.")
@click.option("--grr", type=float, help="Only this gross reproduction rate.")
@growth_rate_option("Only this growth rate, such as 0.02.")
@click.option(
    "--page",
    type=click.Choice(["summary", "detailed"]),
    help="Only the broad age groups (summary) or the five-year groups (detailed).",
)
@click.option("--printed", is_flag=True, help="Put the book's figure beside each computed one.")
@style_option
@output_options
def command(
    table: str | None,
    sex: str | None,
    level: float | None,
    grr: float | None,
    growth_rate: float | None,
    page: str | None,
    printed: bool,
    style: str,
    as_json: bool,
    out: Path | None,
) -> None:
    """Compute a table of the 1968 manual, in the book's layout.

    TABLE is its number in the book, such as A.III.1 or VII.2. Leave it out to list all the tables. For the stable
    populations of any life table in Coale and Demeny's layout, see `stablepop show stable --help`.

    \b
    Example:
      stablepop show
      stablepop show A.III.1 --level 40 --grr 3 --printed
    """
    from stablepop.published.book import book_table, book_tables
    from stablepop.release.frames import csv_text

    check_style(style, as_json)
    if table is None:
        narrowing = {"sex": sex, "level": level, "grr": grr, "growth-rate": growth_rate, "page": page}
        if given := [name for name, value in {**narrowing, "printed": printed or None}.items() if value is not None]:
            raise click.UsageError(f"--{given[0]} needs a table, such as A.III.1. `stablepop show` lists them.")
        frame = book_tables()
        pages = partial(_list, frame)
    else:
        result = book_table(table, sex=sex, level=level, grr=grr, growth_rate=growth_rate, page=page, printed=printed)
        frame, pages = result.frame, partial(_pages, result)

    def text() -> str:
        return csv_text(frame).removesuffix("\n") if style == "csv" else pages(markdown=style == "markdown")

    deliver(text, frame, frame, as_json, out)
