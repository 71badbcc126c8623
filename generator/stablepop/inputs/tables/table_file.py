"""One source, opened once: its sheets with their columns understood, and no more of a large one than is selected."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from stablepop.errors import shell_word, warn
from stablepop.inputs.formats.grid import Grid, Numbered, Readings
from stablepop.inputs.formats.opening import kept, read_grids
from stablepop.inputs.layout.blocks import cut
from stablepop.inputs.layout.context import with_context, with_sheet_names
from stablepop.inputs.layout.header import Header, HeaderSearch
from stablepop.inputs.layout.no_table import is_of_figures, no_table
from stablepop.inputs.layout.rows import RowTest
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.layout.stated import Stated
from stablepop.inputs.layout.worded_ages import with_ages_from_numbers
from stablepop.inputs.notes import Kind, Note, Refusal
from stablepop.inputs.publishers import PUBLISHERS
from stablepop.inputs.source import FileError, Source, Sources, listed, source_name, source_path
from stablepop.inputs.tables.adding_up import with_parts_as_keys
from stablepop.inputs.tables.row_filter import RowFilter
from stablepop.inputs.tables.selection import Only, Selection
from stablepop.inputs.text.numbers import is_number
from stablepop.inputs.text.words import names_sheet


@dataclass(frozen=True)
class Book:
    """The tables of one source. `notes` are of its sheets that have numbers but no table."""

    sheets: list[Sheet]
    notes: list[Note]


@dataclass(eq=False)
class _Located:
    """A grid, its header if one was found, and the tables that have been cut from it."""

    search: HeaderSearch
    header: Header | None
    _body: tuple[Selection, list[Sheet]] | None = None

    @cached_property
    def _head_rows(self) -> list[Numbered]:
        grid = self.search.grid
        return grid.numbered(self.header.last_row + 1 - grid.first_row) if self.header else []

    @cached_property
    def head(self) -> list[Sheet]:
        return self._sheets(self._head_rows)

    def body(self, selection: Selection, only: Only) -> list[Sheet]:
        """The rows that an earlier selection kept serve any narrower one."""
        grid, stated = self.search.grid, self.search.stated
        if grid.whole is None or self.header is None:
            return self.head
        if self._body and self._body[0].includes(selection):
            return self._body[1]
        test = RowTest.of(self.header, stated.meanings, list(range(len(self.header.headings))))
        rows, crowd = RowFilter(self.head, selection, None if stated.add_up else only, test).kept(self._head_rows)
        sheets = [replace(sheet, crowd=crowd) for sheet in self._sheets(rows)]
        if crowd is None:
            self._body = (selection, sheets)
        return sheets

    def _sheets(self, rows: Sequence[Numbered]) -> list[Sheet]:
        grid, header = self.search.grid, self.header
        if header is None:
            return []
        sheets = with_context(cut(self.search, header, rows))
        if self.search.stated.has_rows:
            return sheets
        notes = []
        if header.beside:
            notes.append("the numbers beside the table, beyond an empty column, were left out.")
        # A preamble has a few dates and counts. More rows of numbers are a table.
        above = grid.head[: header.last_row + 1 - grid.first_row]
        if sum(sum(map(is_number, row)) > 1 for row in above) > 4 + len(header.rows) and not header.publisher:
            notes.append(f"the rows of numbers above the header (row {header.last_row}) were left out.")
        for note in notes:
            sheets = [sheet.noting(Kind.LEFT_OUT, note) for sheet in sheets]
        return sheets


class TableFile:
    """A source as it was when it was opened, with what the user states of it.

    Where a call has other files, `prefix` and `keyword` are how an option names this one, and those of its argument.
    """

    def __init__(self, source: Source, stated: Stated | None = None, prefix: str = "", keyword: str = "") -> None:
        self.source, self.stated, self.prefix, self.keyword = kept(source), stated or Stated(), prefix, keyword
        self.name, self.path = source_name(source), source_path(source)
        self._readings: list[Readings] = []
        self._searched: dict[bool, list[_Located]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return TableFile, (self.source, self.stated, self.prefix, self.keyword)

    def stating(self, stated: Stated) -> "TableFile":
        return self._with(stated=stated, _searched={})

    def called(self, prefix: str, keyword: str) -> "TableFile":
        return self._with(prefix=prefix, keyword=keyword)

    def _with(self, **changes: Any) -> "TableFile":
        """The same source, which is neither copied nor parsed again."""
        other = object.__new__(TableFile)
        vars(other).update(vars(self), **changes)
        return other

    @property
    def readings(self) -> list[Readings]:
        if not self._readings:
            self._readings += read_grids(self.source)
        return self._readings

    def grids(self, *, by_age: bool = True) -> list[Grid]:
        """Each sheet, cut into cells in the way that shows a table, or else in the likeliest."""
        return [each.search.grid for each in self._search(by_age)]

    def glance(self, selection: Selection | None = None, *, by_age: bool = True) -> list[Sheet]:
        """The first rows of its tables of one kind, or else of the other."""
        selection = selection or Selection()
        if not self._tables(selection, by_age)[0] and self._tables(selection, not by_age)[0]:
            by_age = not by_age
        return self.book(selection, by_age=by_age, is_glance=True).sheets

    @property
    def has_ages(self) -> bool:
        """Whether it holds a table by age. Whatever else is wrong with it, reading it will say so."""
        return any(_has_ages(each.head) for each in self._search(True))

    def book(
        self, selection: Selection, *, by_age: bool, only: Only = None, is_glance: bool = False, alone: bool = True
    ) -> Book:
        """A glance takes just the first rows of each sheet. `alone` is false for one of several files of a table."""
        tables, passed = self._tables(selection, by_age)
        if not tables:
            raise no_table(passed, self.name)
        found, chosen = [], selection.sheet
        for each in tables:
            is_needed = chosen is None or len(tables) == 1 or names_sheet(each.search.grid.sheet, chosen)
            found.append(each.body(selection, only) if is_needed and not is_glance else each.head)
        sheets = with_sheet_names(found, selectable=bool(passed), chosen=chosen, use_file_name=not alone)
        notes = []
        if not (chosen or any(sheet.publisher for sheet in sheets)):
            unread = [search.grid.name for search in passed if is_of_figures(search.grid)]
            notes = [
                Note(Kind.LEFT_OUT, "it has numbers but no table was found in it.", source=name) for name in unread
            ]
        return Book([with_parts_as_keys(sheet, self.stated.add_up) for sheet in sheets], notes)

    def _tables(self, selection: Selection, by_age: bool) -> tuple[list[_Located], list[HeaderSearch]]:
        """The sheets with a table of this kind, and those without. If the selected sheet has none, no other counts."""
        searched, chosen = self._search(by_age), selection.sheet
        tables = [each for each in searched if (_has_ages(each.head) if by_age else each.head)]
        passed = [each.search for each in searched if each not in tables]
        asked = [search for search in passed if chosen and names_sheet(search.grid.sheet, chosen)]
        return ([], asked) if asked else (tables, passed)

    def _search(self, by_age: bool) -> list[_Located]:
        if by_age not in self._searched:
            self._searched[by_age] = [self._locate(readings, by_age) for readings in self.readings]
        return self._searched[by_age]

    def _locate(self, readings: Readings, by_age: bool) -> _Located:
        """The first way to cut a sheet into cells that shows a header. Failing that, the first search."""
        searches = []
        for reading in readings:
            grid = reading()
            for publisher in PUBLISHERS:
                grid = publisher.unpack(grid)
            search = HeaderSearch(self.stated.window(grid), self.stated, by_age, PUBLISHERS)
            if header := search.find(search.grid.numbered()):
                return _Located(search, header)
            searches.append(search)
            if by_age and len(searches) == 1 and (relabelled := with_ages_from_numbers(search)):
                search = replace(search, grid=relabelled)
                if header := search.find(relabelled.numbered()):
                    return _Located(search, header)
        return _Located(searches[0], None)

    def holds(self, sheet_name: str) -> bool:
        return any(each.search.grid.name == sheet_name for each in chain(*self._searched.values()))

    @property
    def how_to_inspect(self) -> str:
        return f"stablepop inspect {shell_word(self.name)}" if self.path else "stablepop.inspect_file(frame)"


Files = Sources | TableFile | Sequence[TableFile]


def opened(sources: Files | None, by_name: dict[str, TableFile] | None = None) -> list[TableFile]:
    """Each source as a `TableFile`, unless it is one. A path that is in `by_name` is not opened again."""
    files, by_name = [], {} if by_name is None else by_name
    given: Sequence[Any] = sources if isinstance(sources, list | tuple) else [sources]
    for each in given:
        if isinstance(each, TableFile):
            files.append(each)
            continue
        for source in listed(each):
            if source_path(source) and source_name(source) not in by_name:
                by_name[source_name(source)] = TableFile(source)
            files.append(by_name[source_name(source)] if source_path(source) else TableFile(source))
    return files


@contextmanager
def reporting(files: Sequence[TableFile]) -> Iterator[list[Note]]:
    """Warn of the notes that are added to the list, and have a refusal say how to see its file and name it."""
    if not files:
        raise FileError("no file was given.")
    notes: list[Note] = []
    try:
        yield notes
    except Refusal as error:
        file, prefix = _file_of(error.source, files)
        error.args = (error.message(pointer=f"See `{file.how_to_inspect}`.", file=prefix),)
        raise
    finally:
        for note in dict.fromkeys(notes):
            warn(note.message(file=_file_of(note.source, files)[1]))


def _file_of(source: str, files: Sequence[TableFile]) -> tuple[TableFile, str]:
    """The file of a sheet or a table, and how an option names it. A table of several has their keyword."""
    own = files if len(files) == 1 else [file for file in files if file.holds(source)]
    return (own[0], own[0].prefix) if len(own) == 1 else (files[0], files[0].keyword)


def _has_ages(sheets: list[Sheet]) -> bool:
    return any(sheet.has_ages for sheet in sheets)


def joined_names(files: Sequence[TableFile]) -> str:
    return " + ".join(dict.fromkeys(file.name for file in files))
