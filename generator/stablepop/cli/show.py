"""`stablepop show`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stablepop.cli.options import growth_rate_option, output_options
from stablepop.cli.printing import deliver, text_table

if TYPE_CHECKING:
    import polars as pl

    from stablepop.published.book import BookTable

_HEADINGS = {"page": "{} page", "grr": "GRR {:g}", "r": "r = {:g}", "family": "{} series"}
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


def _markdown(frame: pl.DataFrame, formats: Mapping[str, str]) -> str:
    rule = ["---:" if kind.is_numeric() else "---" for kind in frame.dtypes]
    rows = [
        [
            "" if value is None else format(value, formats.get(name, "g" if isinstance(value, float) else ""))
            for name, value in row.items()
        ]
        for row in frame.iter_rows(named=True)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [frame.columns, rule, *rows])


def _pages(table: BookTable, *, markdown: bool) -> str:
    formats = {column: f",.{places}f" for column, places in table.decimals.items()}
    parts = [f"{'# ' if markdown else ''}Table {table.number}. {table.title}"]
    for heading, rows in _blocks(table):
        if markdown:
            parts += [heading and f"## {heading}", _markdown(rows, formats)]
        else:
            parts.append("\n".join(filter(None, [heading, text_table(rows, formats)])))
    return "\n\n".join(filter(None, [*parts, table.note]))


@click.command()
@click.argument("table")
@click.option("--sex", type=click.Choice(list(_SEXES)), help="Only this sex.")
@click.option("--level", type=float, help="Only this mortality level.")
@click.option("--grr", type=float, help="Only this gross reproduction rate.")
@growth_rate_option("Only this growth rate, such as 0.02.")
@click.option("--page", type=click.Choice(["summary", "detailed"]), help="Only broad or five-year groups.")
@click.option("--printed", is_flag=True, help="Put the book's figure beside each computed one.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "markdown"]),
    default="text",
    show_default=True,
    help="How to print the table.",
)
@output_options
def command(
    table: str,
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

    \b
    TABLE is its number in the book:
      A.II.16 to A.II.19   model life tables: mx, qx, lx, Lx
      A.III.1, A.III.2     intermediate populations, by GRR and by growth rate
      A.III.3, A.III.4     their deaths
      A.IV.1 to A.IV.4     upward and downward populations, and their deaths
      VII.2, VII.3, VIII.2, VIII.3
                           characteristics of the networks
      VII.7, VII.11, VII.15, VII.20, VIII.11, VIII.12
                           indices used in estimation

    \b
    Example:
      stablepop show A.III.1 --level 40 --grr 3 --printed
    """
    from stablepop.published.book import book_table
    from stablepop.release.frames import csv_text

    if as_json and style != "text":
        raise click.UsageError("--json and --format each fix how the table is printed. Give one of them.")
    result = book_table(table, sex=sex, level=level, grr=grr, growth_rate=growth_rate, page=page, printed=printed)

    def text() -> str:
        return (
            csv_text(result.frame).removesuffix("\n")
            if style == "csv"
            else _pages(result, markdown=style == "markdown")
        )

    deliver(text, result.frame, result.frame, as_json, out)
