"""The rows of a large file that a selection may need, found without interpreting the others."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from itertools import islice
from operator import itemgetter, or_
from typing import TYPE_CHECKING, NamedTuple

from stablepop.inputs import source
from stablepop.inputs.formats.grid import HEAD, Batch, NotTidyError, Numbered
from stablepop.inputs.layout.rows import RowTest
from stablepop.inputs.layout.sheet import Crowd, Sheet
from stablepop.inputs.tables.keys import key_columns
from stablepop.inputs.tables.selection import Only, Selection, columns_called, may_be_in
from stablepop.inputs.text.cells import Cell, Row, text_of
from stablepop.inputs.text.headings import is_weight
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import matches

if TYPE_CHECKING:
    import polars as pl

_FEW_CELLS = 400_000  # more than any one table has
_MOST_COMPARED = 20  # labels. Comparing a column with more is slower than looking at its rows


class _Test(NamedTuple):
    """A row passes if the text at any of these positions does."""

    positions: list[int]
    passes: Callable[[str], bool]


class RowFilter:
    """Built from the sheets at the head of a grid. It may keep too much, as the selection is applied again later.

    One row for each label that was not chosen is kept too, so that a wrong choice can be answered with the right ones.
    """

    def __init__(self, sheets: list[Sheet], selection: Selection, only: Only, test: RowTest) -> None:
        head = sheets[0]
        layouts = {tuple((c.position, c.heading) for c in sheet.columns if c.position is not None) for sheet in sheets}
        # A label that is written only once for its block does not tell what the later rows are of.
        is_regular = len(layouts) == 1 and not any(column.filled for column in head.columns)
        self.grid, self.only, self.is_data = head.grid, only, test.is_data
        self.width = len(test.header.headings)
        self.tests = list(_tests(head, selection)) if is_regular else []
        self.keys = _telling(head) if is_regular else {}
        self.years = [] if selection.year else _years_across(head)
        watched = sorted({*self.keys.values(), *(n for each in self.tests for n in each.positions)})
        self.watch: Callable[[Row], object] = itemgetter(*watched) if watched else lambda row: None
        self.verdicts: dict[object, bool] = {}
        self.tables: dict[tuple[str, ...], None] = {}
        self.shown: set[tuple[int, tuple[Cell, ...]]] = set()

    def kept(self, head: list[Numbered]) -> tuple[list[Numbered], Crowd | None]:
        """The rows to keep, and what they hold if they were too many to keep.

        Other tables' rows in the `head` may show how the file writes its sexes and its numbers, so a row stays for
        each text that it has.
        """
        needed, seen = {number for number, _ in self._passing(head)}, set[Cell]()
        for number, row in head:
            if not seen.issuperset(texts := [cell for cell in row if isinstance(cell, str)]):
                needed.add(number)
                seen.update(texts)
        head = [numbered for numbered in head if numbered[0] in needed or not self.tests]
        grid, shown = self.grid, set(self.shown)
        if grid.batches and self.tests:
            try:
                # Years are numbers, and quickest to compare. A wrong choice is best answered within the chosen place.
                found = self._bounded(head, self._narrowed(grid.batches, self.tests[::-1]))
                if self.tables or len(self.tests) == 1:
                    return found
                self.shown, self.verdicts = set(shown), {}
                return self._bounded(head, self._narrowed(grid.batches, self.tests))
            except NotTidyError:
                self.shown, self.verdicts = shown, {}
        assert grid.whole
        return self._bounded(head, islice(enumerate(grid.whole(), grid.first_row), len(grid.head), None))

    def _bounded(self, head: list[Numbered], rest: Iterable[Numbered]) -> tuple[list[Numbered], Crowd | None]:
        kept: list[Numbered] = []
        few, most = _FEW_CELLS // self.width, source.MAX_CELLS // self.width
        passing = self._passing(rest)
        for numbered in passing:
            kept.append(numbered)
            if len(kept) > most or (len(kept) % few == 0 and self._too_many()):
                break
        else:
            return head + kept, None
        if len(self.tables) < 2:
            raise source.FileError(
                f"{self.grid.name}: the rows that are selected are past the limit of {source.MAX_CELLS:,} cells. "
                "Select fewer, or keep only the columns that you need."
            )
        del kept[few:]
        for _ in passing:  # the message lists every table
            pass
        tables = [dict(zip(self.keys, table, strict=True)) for table in self.tables]
        if self.years:
            tables = [table | {"year": year} for table in tables for year in self.years]
        return head + kept, Crowd(tables)

    def _too_many(self) -> bool:
        counted = [n for n, key in enumerate(self.keys) if self.only == "table" or key != "year"]
        return bool(self.only) and len({tuple(table[n] for n in counted) for table in self.tables}) > 1

    def _narrowed(self, batches: Callable[[list[int]], Iterator[Batch]], tests: list[_Test]) -> Iterator[Numbered]:
        """The rows after the head that are worth a look. The first row with a label decides for all that have it."""
        positions = sorted({n for test in tests for n in test.positions})
        start = self.grid.first_row + len(self.grid.head)
        known: list[dict[tuple[object, ...], bool]] = [{} for _ in tests]
        for batch in batches(positions):
            if any(not _is_plain(kind) for kind in batch.labels.dtypes):
                raise NotTidyError
            labels = batch.labels.rename(dict(zip(batch.labels.columns, map(str, positions), strict=True)))
            labels, found = labels.with_row_index(), set[int]()
            for test, is_wanted in zip(tests, known, strict=True):
                if labels.is_empty():
                    break
                firsts = _first_rows(labels, test.positions)
                new = {label: index for label, index in firsts.items() if label not in is_wanted}
                found.update(new.values())
                for label, row in zip(new, batch.rows(list(new.values())) if new else (), strict=True):
                    is_wanted[label] = not self.is_data(row) or _passes(test, self._padded(row))
                labels = _having(labels, test.positions[0], [label[0] for label in firsts if is_wanted[label]])
            indices = sorted(n for n in found.union(labels["index"]) if batch.first_row + n >= start)
            for some in range(0, len(indices), HEAD):
                own = indices[some : some + HEAD]
                yield from zip((batch.first_row + n for n in own), batch.rows(own), strict=True)

    def _padded(self, row: Row) -> Row:
        return row + [""] * (self.width - len(row))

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
            if verdict or self._judge(self._padded(row)):
                yield numbered

    def _judge(self, row: Row) -> bool:
        if not self.is_data(row):
            return True
        for number, test in enumerate(self.tests):
            if not _passes(test, row):
                self.verdicts[self.watch(row)] = False
                label = (number, tuple(row[n] for n in test.positions))
                is_new = label not in self.shown
                self.shown.add(label)
                return is_new
        self.verdicts[self.watch(row)] = True
        self.tables[tuple(text_of(row[n]) for n in self.keys.values())] = None
        return True


def _is_plain(kind: "pl.DataType") -> bool:
    import polars as pl

    return kind.is_numeric() or kind in (pl.String, pl.Categorical, pl.Enum, pl.Date)


def _first_rows(labels: "pl.DataFrame", positions: list[int]) -> dict[tuple[object, ...], int]:
    """The index of the first row with each label in these columns."""
    names = list(map(str, positions))
    first, *others = (labels[name] for name in names)
    if others or not first.dtype.is_numeric():
        # Texts mostly come in runs, and finding where those start is far quicker than hashing every row.
        starts_run = first.ne_missing(first.shift()) | (labels["index"] == labels["index"].first())
        for other in others:
            starts_run |= other.ne_missing(other.shift())
        firsts = labels.filter(starts_run).unique(names, keep="first", maintain_order=True)
    else:
        firsts = labels[first.arg_unique()]
    return dict(zip(firsts.select(names).rows(), firsts["index"], strict=True))


def _having(labels: "pl.DataFrame", position: int, wanted: list[object]) -> "pl.DataFrame":
    if len(wanted) > _MOST_COMPARED:
        return labels
    column = labels[str(position)]
    matching = [column.is_null() if label is None else column == label for label in wanted]
    return labels.filter(reduce(or_, matching)) if matching else labels.clear()


def _passes(test: _Test, row: Row) -> bool:
    return any(test.passes(text_of(row[n])) for n in test.positions)


def _tests(sheet: Sheet, selection: Selection) -> Iterator[_Test]:
    for key, value in selection.keys.items():
        columns = columns_called(sheet, key)
        positions = [c.position for c in columns if c.position is not None and c.heading.role != "measure"]
        if columns and len(positions) == len(columns):
            yield _Test(positions, partial(matches, value=value))
    times, year = sheet.with_role("time"), selection.year
    if year and len(times) == 1 and times[0].position is not None:
        yield _Test([times[0].position], lambda text: may_be_in(parse_time(text), year))


def _years_across(sheet: Sheet) -> list[str]:
    return list(dict.fromkeys(column.heading.time.text for column in sheet.columns if column.heading.time))


def _telling(sheet: Sheet) -> dict[str, int]:
    """The positions of the columns that tell one table from another."""
    inferred = []
    if not any(is_weight(column.heading) for column in sheet.columns):
        inferred = key_columns(sheet, [column for column in sheet.with_role("value") if column.heading.measure != "e0"])
    # A column that is constant at the head may be a remark, or may name the first of many places.
    named = {column.key: column.position for column in inferred or sheet.with_role("key") if column.key != "unit"}
    if times := sheet.with_role("time"):
        named["year"] = times[0].position
    return {key: position for key, position in named.items() if position is not None}
