"""A sheet, a text file or a frame as rows of cells."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from stablepop.inputs.text.cells import Row

Rows = Callable[[], Iterator[Row]]
HEAD = 2000


@dataclass(frozen=True)
class Grid:
    """`head` holds the first rows, from row `first_row` of the file. `whole` reads every row, if there are more.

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
    notes: tuple[str, ...] = ()

    def changed(self, change: Callable[[Iterable[Row]], Iterator[Row]]) -> "Grid":
        whole = self.whole
        return replace(self, head=list(change(self.head)), whole=whole and (lambda: change(whole())))


def head_of(rows: Rows) -> tuple[list[Row], Rows | None]:
    """A grid's `head` and `whole`."""
    head = list(islice(rows(), HEAD + 1))
    return (head, None) if len(head) <= HEAD else (head[:HEAD], rows)
