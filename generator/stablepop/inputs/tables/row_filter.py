"""The rows of a large file that a selection may need, found without interpreting the others."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter

from stablepop.inputs import source
from stablepop.inputs.layout.blocks import Numbered
from stablepop.inputs.layout.rows import RowTest
from stablepop.inputs.layout.sheet import Crowd, Sheet
from stablepop.inputs.tables.keys import key_columns
from stablepop.inputs.tables.selection import Only, Selection, columns_called, may_be_in
from stablepop.inputs.text.cells import Cell, Row, text_of
from stablepop.inputs.text.headings import is_weight
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import matches

_FEW_CELLS = 400_000  # more than any one table has
_Test = tuple[list[int], Callable[[str], bool]]


class RowFilter:
    """Built from the sheets at the head of a grid. It may keep too much, as the selection is applied again later."""

    def __init__(self, sheets: list[Sheet], selection: Selection, only: Only, test: RowTest) -> None:
        head = sheets[0]
        layouts = {tuple((c.position, c.heading) for c in sheet.columns if c.position is not None) for sheet in sheets}
        regular = len(layouts) == 1 and not any(column.filled for column in head.columns)
        self.name, self.only, self.is_data = head.grid.name, only, test.is_data
        self.width = len(test.header.headings)
        self.tests = list(_tests(head, selection)) if regular else []
        self.keys = _telling(head) if regular else {}
        self.years = 1 if selection.year else len({c.heading.time for c in head.columns if c.heading.time}) or 1
        watched = sorted({*self.keys.values(), *(n for positions, _ in self.tests for n in positions)})
        self.watch: Callable[[Row], object] = itemgetter(*watched) if watched else lambda row: None
        self.verdicts: dict[object, bool] = {}
        self.tables: dict[tuple[str, ...], None] = {}
        self.shown: set[tuple[int, tuple[Cell, ...]]] = set()

    def sift(self, head: list[Numbered], rest: Iterable[Numbered]) -> tuple[list[Numbered], Crowd | None]:
        """The rows to keep of `rest`, and what they hold if they were too many to keep."""
        for _ in self._passing(head):
            pass
        kept: list[Numbered] = []
        few, most = (cells // self.width for cells in (_FEW_CELLS, source.MAX_CELLS))
        passing = self._passing(rest)
        for numbered in passing:
            kept.append(numbered)
            if len(kept) > most or (len(kept) % few == 0 and self._too_many()):
                break
        else:
            return kept, None
        if len(self.tables) < 2:
            raise source.FileError(
                f"{self.name}: the rows that are selected are past the limit of {source.MAX_CELLS:,} cells. "
                "Select fewer, or keep only the columns that you need."
            )
        del kept[few:]
        for _ in passing:
            pass
        choices = {key: list(dict.fromkeys(table[n] for table in self.tables)) for n, key in enumerate(self.keys)}
        return kept, Crowd(len(self.tables) * self.years, choices)

    def _too_many(self) -> bool:
        counted = [n for n, key in enumerate(self.keys) if self.only == "table" or key != "year"]
        return bool(self.only) and len({tuple(table[n] for n in counted) for table in self.tables}) > 1

    def _passing(self, rows: Iterable[Numbered]) -> Iterator[Numbered]:
        watch, verdicts = self.watch, self.verdicts
        for numbered in rows:
            row = numbered[1]
            try:
                verdict = verdicts.get(watch(row))
            except IndexError:
                verdict = None
            if verdict is False or row.count("") == len(row):
                continue
            if verdict or self._judge(row + [""] * (self.width - len(row))):
                yield numbered

    def _judge(self, row: Row) -> bool:
        if not self.is_data(row):
            return True
        for number, (positions, test) in enumerate(self.tests):
            cells = tuple(row[n] for n in positions)
            if not any(test(text_of(cell)) for cell in cells):
                self.verdicts[self.watch(row)] = False
                # One row for each value that was not chosen lets a wrong choice be answered with the right ones.
                new = (number, cells) not in self.shown
                self.shown.add((number, cells))
                return new
        self.verdicts[self.watch(row)] = True
        self.tables[tuple(text_of(row[n]) for n in self.keys.values())] = None
        return True


def _tests(sheet: Sheet, selection: Selection) -> Iterator[_Test]:
    for key, value in selection.keys.items():
        columns = columns_called(sheet, key)
        positions = [c.position for c in columns if c.position is not None and c.heading.role != "measure"]
        if columns and len(positions) == len(columns):
            yield positions, lambda text, value=value: matches(text, value)  # type: ignore[misc]
    times, year = sheet.with_role("time"), selection.year
    if year and len(times) == 1 and times[0].position is not None:
        yield [times[0].position], lambda text: may_be_in(parse_time(text), year)


def _telling(sheet: Sheet) -> dict[str, int]:
    """The positions of the columns that tell one table from another."""
    records = any(is_weight(column.heading) for column in sheet.columns)
    inferred = [] if records else key_columns(sheet, [c for c in sheet.with_role("value") if c.heading.measure != "e0"])
    # A column that is constant at the head may be a remark, or may name the first of many places.
    named = {c.heading.key: c.position for c in inferred or sheet.with_role("key") if c.heading.key != "unit"}
    if times := sheet.with_role("time"):
        named["year"] = times[0].position
    return {key: position for key, position in named.items() if position is not None}
