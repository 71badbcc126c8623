"""What an inspection finds, and how it is printed."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from stablepop.analysis.inspection.describing import ColumnUse
from stablepop.display import Result
from stablepop.inputs.measures.counts import QUANTITIES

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
