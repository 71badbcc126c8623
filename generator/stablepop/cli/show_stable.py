"""`stablepop show stable`."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stablepop.cli import options
from stablepop.cli.models import taking
from stablepop.cli.printing import aligned, check_style, deliver
from stablepop.models import keys

if TYPE_CHECKING:
    from stablepop.analysis.stable_table import StableTable

_BY_AGE = {
    "share": "Per cent at each age",
    "cumulated_share": "Per cent under each age",
    "death_share": "Per cent of the deaths at each age",
}
_RATES = {
    "r": ("Growth rate", 1000, "z.2f"),
    "birth_rate": ("Birth rate", 1000, ".2f"),
    "death_rate": ("Death rate", 1000, ".2f"),
    "mean_age": ("Mean age", 1, ".2f"),
}
_OF_RATES = "Rates per 1,000, the mean age, and the GRR at each mean age of childbearing"


def _page(table: StableTable, *, markdown: bool) -> str:
    symbol = table.frame.columns[2].partition(" = ")[0]
    headings = [symbol, *(name.partition(" = ")[2] for name in table.frame.columns[2:])]
    blocks: dict[str, list[list[str]]] = {}
    for measure, age, *values in table.frame.iter_rows():
        if measure in _BY_AGE:
            label, factor, style = age, 100, ".2f"
        else:
            label, factor, style = _RATES.get(measure, (f"GRR ({measure.removeprefix('grr_')})", 1, ".3f"))
        block = blocks.setdefault(_BY_AGE.get(measure, _OF_RATES), [headings])
        block.append([label, *(format(value * factor, style) for value in values)])
    # Every block gets the widths of them all, so that a population's figures stand in one column down the page.
    widths = [max(map(len, column)) for column in zip(*(row for rows in blocks.values() for row in rows), strict=True)]
    parts = [f"# {table.title}" if markdown else table.title]
    for heading, rows in blocks.items():
        rows[0] = [rows[0][0].ljust(widths[0]), *map(str.rjust, rows[0][1:], widths[1:])]
        grid = aligned(rows, [False] + [True] * (len(headings) - 1), markdown=markdown)
        parts.append(f"## {heading}\n\n{grid}" if markdown else f"{heading}\n{grid}")
    return "\n\n".join([*parts, table.note if markdown else textwrap.fill(table.note, 100)])


def _numbers(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[float] | None:
    return [number for text in texts for number in options.number_list(ctx, param, text)] or None


@click.command("stable", cls=taking(keys.MORTALITY))
@click.option(
    "--growth-rate",
    "--r",
    "growth_rate",
    multiple=True,
    metavar="LIST",
    callback=_numbers,
    help="The growth rates, such as 0,0.01,0.02. [default: -0.01 to 0.05 in steps of 0.005]",
)
@click.option(
    "--grr",
    multiple=True,
    metavar="LIST",
    callback=_numbers,
    help="In their place, GRRs such as 2,2.5,3, at a mean age of childbearing of 29.",
)
@options.sex_option('One sex or, with "both", the sexes combined. [default: female]')
@options.ages_option
@options.select_options
@options.sex_ratio_option
@options.style_option
@options.output_options
def command(style: str, as_json: bool, out: Path | None, **arguments: Any) -> None:
    """Print a life table's stable populations, in the layout of Coale and Demeny.

    The growth rates run across. Down the page are the shares at each age, the cumulated shares, the deaths, the
    rates, and the GRR at four mean ages of childbearing. In CSV, JSON and files, shares and rates are per person.

    \b
    Example:
      stablepop show stable --family cd-west --level 9 --sex female
      stablepop show stable --family un-general --e0 55 --grr 2,2.5,3 --format csv
    """
    from stablepop.analysis.stable_table import stable_table
    from stablepop.release.frames import csv_text

    check_style(style, as_json)
    table = stable_table(**arguments)

    def text() -> str:
        return csv_text(table.frame).removesuffix("\n") if style == "csv" else _page(table, markdown=style != "text")

    deliver(text, table.frame, table.frame, as_json, out)
