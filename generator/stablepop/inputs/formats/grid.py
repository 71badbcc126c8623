"""A sheet, a text file or a frame as rows of cells."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from stablepop.inputs.notes import Note
from stablepop.inputs.text.cells import Row

if TYPE_CHECKING:
    import polars as pl

Rows = Callable[[], Iterator[Row]]
Numbered = tuple[int, Row]
HEAD = 2000  # rows, which hold all of most files and show the layout of any


class Batch(NamedTuple):
    """Some rows of a tidy table. Only the few that are asked for by their indices become cells."""

    labels: "pl.DataFrame"
    """Some of its columns, in any form in which equal cells are equal in every batch."""
    rows: Callable[[list[int]], Iterable[Row]]
    first_row: int


class NotTidyError(Exception):
    """A file has to be read row by row after all."""


@dataclass(frozen=True)
class Grid:
    """`head` holds the first rows, from row `first_row` of the file. `whole` reads every row, if there are more.

    `batches` is a faster way through them, which some formats have. It takes the positions of the columns of labels.
    `sheet` names one sheet of a workbook, or one file of an archive.
    """

    name: str
    stem: str
    format: str
    head: list[Row]
    whole: Rows | None = None
    delimiter: str = ""
    sheet: str = ""
    first_row: int = 1
    notes: tuple[Note, ...] = ()
    batches: Callable[[list[int]], Iterator[Batch]] | None = None

    def changed(self, change: Callable[[Iterable[Row]], Iterator[Row]]) -> "Grid":
        whole = self.whole
        return replace(self, head=list(change(self.head)), whole=whole and (lambda: change(whole())), batches=None)

    def numbered(self, start: int = 0) -> list[Numbered]:
        """The rows of the head from an index on, each with its number in the file."""
        return list(enumerate(self.head[start:], self.first_row + start))


Readings = list[Callable[[], Grid]]
"""The ways to cut one sheet into cells, likeliest first. Each is parsed when it is first needed."""


def head_of(rows: Rows) -> tuple[list[Row], Rows | None]:
    """A grid's `head` and `whole`."""
    head = list(islice(rows(), HEAD + 1))
    return (head, None) if len(head) <= HEAD else (head[:HEAD], rows)
