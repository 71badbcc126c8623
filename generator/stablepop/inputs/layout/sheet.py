"""A table as titled columns, without its titles, footnotes and blank rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.notes import Advice, Kind, Note, Refusal
from stablepop.inputs.text.cells import Cell, text_of
from stablepop.inputs.text.headings import Heading, parse_heading
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_blank, is_number


@dataclass(frozen=True, eq=False)
class Column:
    """`position` counts from 0 in the file's rows, and is None for what a title or a name supplies.

    `unselected` holds the cells as they were before any selection, which may show how the numbers are written.
    """

    heading: Heading
    cells: Sequence[Cell]
    position: int | None = None
    unselected: Sequence[Cell] = ()
    named: bool = True  # false once a reader has supplied a measure that the file does not state
    filled: bool = False  # whether blank cells were filled from above

    def texts(self) -> list[str]:
        text = {cell: text_of(cell) for cell in set(self.cells)}
        return [text[cell] for cell in self.cells]

    def distinct(self) -> list[str]:
        """The texts that occur, in their order."""
        return [text for text in dict.fromkeys(map(text_of, dict.fromkeys(self.cells))) if text]

    def is_numeric(self) -> bool:
        sample = list(islice((cell for cell in self.cells if not is_blank(cell)), 200))
        return sum(map(is_number, sample)) * 2 > len(sample)

    def headed(self, heading: Heading) -> "Column":
        return replace(self, heading=heading)

    @property
    def title(self) -> str:
        """What messages and --column call the column."""
        return self.heading.text or self.place

    @property
    def key(self) -> str:
        """What `select` calls it."""
        return self.heading.key or self.place

    @property
    def place(self) -> str:
        return f"#{(self.position or 0) + 1}"


class Crowd(NamedTuple):
    """The keys of each of the tables that a selection leaves."""

    tables: Sequence[Mapping[str, str]]

    @property
    def choices(self) -> dict[str, list[str]]:
        keys = dict.fromkeys(key for table in self.tables for key in table)
        return {key: list(dict.fromkeys(table.get(key, "") for table in self.tables)) for key in keys}

    def telling(self, *usual: str) -> list[str]:
        """The `usual` keys, and as many others as it takes to tell the tables apart."""
        keys = list(usual)

        def distinct(*keys: str) -> int:
            return len({tuple(map(table.get, keys)) for table in self.tables})

        # In a message a name says more than its code. The labels of tables keep the file's order.
        for key in self.choices if usual else sorted(self.choices, key=lambda key: key.endswith(("code", "id"))):
            if distinct(*keys, key) > distinct(*keys):
                keys.append(key)
        return keys


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows` holds the file's own number for each row that was kept.

    `title` stands above the first table of a grid, `caption` above this one of several, and `footer` below.
    `glossary` translates cells that name a sex or a measure. `faults` stop a reader only if it uses the sheet.
    """

    grid: Grid
    title: str
    columns: list[Column]
    rows: list[int]
    caption: str = ""
    footer: str = ""
    by_name: bool = True  # whether the name of the sheet tells it from others
    publisher: str = ""
    in_thousands: bool = False  # whether its counts are in thousands, and are passed on as they are written
    decimal_mark: str | None = None
    glossary: Meanings = field(default_factory=Meanings)
    add_up: tuple[str, ...] = ()  # the keys whose values are parts of one table
    header_rows: Sequence[int] = ()
    notes: tuple[Note, ...] = ()
    faults: tuple[Refusal, ...] = ()
    crowd: Crowd | None = None  # set where there were too many rows to keep

    def refusal(self, index: int, cause: str, advice: Advice | None = None) -> Refusal:
        return Refusal(self.grid.name, cause, advice, row=self.rows[index])

    def noting(self, kind: Kind, text: str, advice: Advice | None = None) -> "Sheet":
        return replace(self, notes=(*self.notes, Note(kind, text, advice)))

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.heading.role in roles]

    def with_column(self, heading: Heading | str, cells: Sequence[Cell]) -> "Sheet":
        heading = parse_heading(heading) if isinstance(heading, str) else heading
        return replace(self, columns=[*self.columns, Column(heading, cells)])

    def with_constant(self, heading: Heading | str, text: str) -> "Sheet":
        return self.with_column(heading, [text] * len(self.rows))

    def reheaded(self, change: Callable[[Heading], Heading], *roles: str) -> "Sheet":
        """The sheet with the headings of these roles changed."""
        columns = [c.headed(change(c.heading)) if c.heading.role in roles else c for c in self.columns]
        return replace(self, columns=columns)

    def relabelled(self, change: Callable[[str], str], *roles: str) -> "Sheet":
        """The sheet with the cells of the columns of these roles changed."""
        columns = [
            replace(c, cells=list(map(change, c.texts()))) if c.heading.role in roles else c for c in self.columns
        ]
        return replace(self, columns=columns)

    def only(self, indices: Sequence[int]) -> "Sheet":
        if len(indices) == len(self.rows):
            return self
        columns = [
            replace(c, cells=[c.cells[n] for n in indices], unselected=c.unselected or c.cells) for c in self.columns
        ]
        return replace(self, columns=columns, rows=[self.rows[n] for n in indices])

    def meaning_of(self, text: str) -> str:
        return self.glossary.of(text) or text

    def name_of(self, column: Column) -> str:
        """What `columns` can call it: its heading, unless that is repeated, made from several rows or used already."""
        twins = [other for other in self.columns if other.title == column.title and other.position != column.position]
        return column.place if twins or len(self.header_rows) > 1 or self.glossary.of(column.title) else column.title

    @property
    def has_ages(self) -> bool:
        return any(c.heading.role in ("age", "age_start") or c.heading.age for c in self.columns)

    @property
    def has_years(self) -> bool:
        return any(column.heading.role == "time" or column.heading.time for column in self.columns)

    @property
    def states_sex(self) -> bool:
        """Whether a column says so. "Total" may be that of one sex, unless it is the user who says "both"."""
        headings = [column.heading for column in self.columns if column.heading.age != "Total"]
        return any(each.role == "sex" or each.sex in ("male", "female") or each.gives_sex for each in headings)
