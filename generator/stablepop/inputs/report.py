"""What an inspection finds, and how it is printed."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from stablepop.display import Result
from stablepop.inputs.counts import QUANTITIES
from stablepop.inputs.describing import ColumnUse

_UNNAMED = "counts of population, deaths or migration, whichever the command asks for"


@dataclass(frozen=True, repr=False)
class Inspection(Result):
    """What a file was taken for. `sexes` and `ages` are those of the first table that the selection leaves.

    `measures` are what commands can take from it, and `select` gives the values of each key that can be selected.
    `notes` are the warnings that a command would give, and `problems` the errors.
    """

    file: str
    format: str
    publisher: str | None
    measures: tuple[str, ...]
    unit: str
    tables: int
    sexes: tuple[str, ...]
    ages: tuple[str, ...]
    used: tuple[ColumnUse, ...]
    left: tuple[ColumnUse, ...]
    select: dict[str, tuple[str, ...]]
    notes: tuple[str, ...]
    problems: tuple[str, ...]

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
            "sexes": self.sexes,
            "ages": f"{self.ages[0]} to {self.ages[-1]}" if self.ages else None,
            "columns": self.columns,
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
            "Tables": [f"{self.tables:,}"] * bool(self.tables),
            "Sexes": [", ".join(self.sexes)],
            "Ages": [f"{', '.join(ages)} ({len(self.ages)} groups)"] * bool(ages),
            "Columns used": _by_meaning(self.used),
            "Columns left": _by_meaning(self.left),
            "Select": [f"{key} = {_some(values)}" for key, values in self.select.items()],
            "Warnings": list(self.notes),
            "Problems": list(self.problems),
        }
        return "\n".join(
            textwrap.fill(line, 116, initial_indent=f"{'' if n else title:14}", subsequent_indent=" " * 16)
            for title, lines in parts.items()
            for n, line in enumerate(filter(None, lines))
        )


def _some(values: Sequence[str]) -> str:
    return ", ".join(values) if len(values) <= 8 else f"{', '.join(values[:5])} ... {values[-1]} ({len(values):,})"


def _by_meaning(columns: Sequence[ColumnUse]) -> list[str]:
    headings: dict[str, list[str]] = {}
    for column in columns:
        headings.setdefault(column.meaning, []).append(column.heading)
    return [f"{_some(own)}: {meaning}" for meaning, own in headings.items()]
