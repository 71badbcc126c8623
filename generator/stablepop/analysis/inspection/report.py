"""What an inspection finds, and how it is printed."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from stablepop.analysis.inspection.describing import ColumnUse, RowUse
from stablepop.display import Result
from stablepop.inputs.measures.counts import QUANTITIES
from stablepop.inputs.text.cells import column_letters

_ROWS = {"number": pl.Int64, "use": pl.String, "cells": pl.String}
_WIDTH, _CELL_WIDTH = 116, 22
_UNNAMED = "counts of population, deaths or migration, whichever the command asks for"


@dataclass(frozen=True, repr=False)
class Inspection(Result):
    """What a file was taken for."""

    file: str
    """The file's name."""
    format: str
    """Its kind, such as text with commas, and its encoding."""
    publisher: str | None
    """The publisher whose layout it has, or None."""
    measures: tuple[str, ...]
    """What commands can take from it, such as a population or a life table."""
    unit: str
    """The unit in which its figures were read."""
    tables: int
    """The number of tables that the selection leaves."""
    sexes: tuple[str, ...]
    """The sexes of the first of those tables."""
    ages: tuple[str, ...]
    """The age groups of the first of those tables."""
    used: tuple[ColumnUse, ...]
    """The columns that are read, each with its `heading` and its `meaning`."""
    left: tuple[ColumnUse, ...]
    """The columns that are left out, in the same form."""
    select: dict[str, tuple[str, ...]]
    """The values of each key that can be selected."""
    notes: tuple[str, ...]
    """The warnings that a command would give."""
    problems: tuple[str, ...]
    """The errors that a command would give."""
    rows: tuple[RowUse, ...] = ()
    """The top of the sheet and the rows where its parts meet, each with its `number`, its `use` and its `cells`."""
    sheet: str = ""
    """The name of that sheet."""
    sex_stated: bool = True
    """False if the table does not say whom it is of. `sexes` then has "both", for which commands take it."""

    @property
    def columns(self) -> pl.DataFrame:
        """A row for each column of the file, with its `heading`, its `meaning` and whether it is `used`."""
        uses = [(c.heading, c.meaning, c in self.used) for c in (*self.used, *self.left)]
        return pl.DataFrame(uses, {"heading": pl.String, "meaning": pl.String, "used": pl.Boolean}, orient="row")

    def _shown(self) -> Mapping[str, Any]:
        return {
            "file": self.file,
            "publisher": self.publisher,
            "measures": self.measures,
            "unit": self.unit or None,
            "tables": self.tables,
            "sexes": self.sexes if self.sex_stated else "not stated",
            "ages": f"{self.ages[0]} to {self.ages[-1]}" if self.ages else None,
            "columns": self.columns,
            "rows": pl.DataFrame(
                [(row.number, row.use, " | ".join(row.cells)) for row in self.rows], _ROWS, orient="row"
            ),
            "select": tuple(self.select) or None,
            "notes": self.notes or None,
            "problems": self.problems or None,
        }

    def __str__(self) -> str:
        ages = [*self.ages[:4], "...", *self.ages[-2:]] if len(self.ages) > 7 else self.ages
        parts = {
            "File": [f"{self.file} ({self.format})"],
            "Publisher": [self.publisher or "not recognised, so the general rules apply"],
            "Measure": [_UNNAMED if self.measures == QUANTITIES else ", ".join(self.measures) or "none could be read"],
            "Unit": [self.unit],
            "Tables": [f"{self.tables:,}" if self.tables else ""],
            "Sexes": [", ".join(self.sexes) if self.sex_stated else "not stated"],
            "Ages": [f"{', '.join(ages)} ({len(self.ages)} groups)" if ages else ""],
            "Columns used": _by_meaning(self.used),
            "Columns left": _by_meaning(self.left),
            "Select": [f"{key} = {_some(values)}" for key, values in self.select.items()],
            "Warnings": list(self.notes),
            "Problems": list(self.problems),
        }
        lines = []
        for title, texts in parts.items():
            for n, text in enumerate(filter(None, texts)):
                start = f"{'' if n else title:14}"
                is_whole = title in ("Warnings", "Problems")  # their options are to be pasted
                lines.append(
                    start + text
                    if is_whole
                    else textwrap.fill(text, _WIDTH, initial_indent=start, subsequent_indent=" " * 16)
                )
        if self.rows:
            lines += ["", *([f'Sheet "{self.sheet}"'] if self.sheet else []), *_as_sheet(self.rows)]
        return "\n".join(lines)


def _as_sheet(rows: Sequence[RowUse]) -> list[str]:
    """The rows under the letters of their columns, as far as the screen is wide."""
    widths = [3] * max(len(row.cells) for row in rows)
    for row in rows:
        for n, cell in enumerate(row.cells if any(row.cells[1:]) else ()):  # a title runs on across the columns
            widths[n] = max(widths[n], min(len(cell), _CELL_WIDTH))

    def line(number: object, use: str, cells: Sequence[str]) -> str:
        if any(cells[1:]):
            cells = [_cut(cell, width).ljust(width) for cell, width in zip(cells, widths, strict=False)]
        text = "".join(letter if letter.isprintable() else "?" for letter in "  ".join(cells))
        return _cut(f"{number:>4}  {use:8}  {text}".rstrip(), _WIDTH)

    lines = [line("Row", "Use", [column_letters(n + 1) for n in range(len(widths))])]
    for before, row in zip([rows[0], *rows], rows, strict=False):
        if row.number > before.number + 1 and row.use == before.use != "note":
            lines.append(line("…", "", []))
        lines.append(line(row.number, row.use, row.cells))
    return lines


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _some(values: Sequence[str]) -> str:
    return ", ".join(values) if len(values) <= 8 else f"{', '.join(values[:5])} ... {values[-1]} ({len(values):,})"


def _by_meaning(columns: Sequence[ColumnUse]) -> list[str]:
    headings: dict[str, list[str]] = {}
    for column in columns:
        headings.setdefault(column.meaning, []).append(column.heading)
    return [f"{_some(own)}: {meaning}" for meaning, own in headings.items()]
