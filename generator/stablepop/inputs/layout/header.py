"""Where the header of a grid is, among titles and blank rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stablepop.inputs.formats.grid import Grid, Numbered
from stablepop.inputs.layout.header_signs import (
    SAMPLE,
    Texts,
    ageness,
    column_of_ages,
    columns_beside,
    has_ages_across,
    has_figures,
    may_head,
    names_ages,
    names_years,
    rows_that_describe,
    runs_through_ages,
    settled,
    spelt_out,
    text_at,
    without_corner,
)
from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.stacked_headings import (
    is_lower_tier,
    is_of_units,
    is_upper_tier,
    numbers_columns,
    stacked,
    with_unit_spread,
)
from stablepop.inputs.layout.stated import Stated
from stablepop.inputs.text.age_labels import is_age
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.headings import AGE_ROLES, Heading, parse_heading
from stablepop.inputs.text.numbers import is_number
from stablepop.inputs.text.words import sex_in_title

DEPTH = 100  # lines, in which a header is looked for
_PUBLISHERS_DEPTH = 40  # the longest preamble of a known publisher is half as long
_NEAR = 6  # lines below a header, within which its ages begin
_MOST_TIERS = 3  # lines of headings below the one that names the ages


class Header(NamedTuple):
    """The headings, the main line that holds them with the text above it, and the numbers of the header's rows."""

    headings: list[Heading]
    top: Top
    rows: list[int]
    last_row: int
    """The table's own rows begin after this one."""
    publisher: Publisher | None = None
    beside: frozenset[int] = frozenset()
    """The positions of the columns of another table, which shares the rows of this one."""


@dataclass(frozen=True)
class HeaderSearch:
    """The search in one grid for a table `by_age`, or else by year."""

    grid: Grid
    stated: Stated
    by_age: bool
    publishers: Sequence[Publisher]

    def find(self, rows: Sequence[Numbered]) -> Header | None:
        """The stated header, else a publisher's, else the first line with ages or years below it or along it."""
        header_rows, data_rows = self.stated.header_rows, self.stated.data_rows
        if header_rows is None and data_rows is None:
            return _Page(self, rows[: DEPTH + SAMPLE]).guessed()
        start = data_rows.first if data_rows else max(header_rows or [self.grid.first_row - 1]) + 1
        above = [row for row in rows if row[0] < start]
        data = [row for row in rows if row[0] >= start][:DEPTH]
        if header_rows is not None:
            return _Page(self, above + data).as_stated(header_rows, start)
        found = _Page(self, above[:DEPTH] + data[:SAMPLE]).guessed()
        return _Page(self, above + data).nearest(start, found if found and found.last_row < start else None)


class _Page:
    """The lines that are not blank, as text, each with its row's number."""

    def __init__(self, search: HeaderSearch, rows: Sequence[Numbered]) -> None:
        self.search, self.grid, self.meanings = search, search.grid, search.stated.meanings
        self.read = self.meanings.read
        self.numbers: list[int] = []
        self.lines: list[Texts] = []
        for number, row in rows:
            if any(texts := list(map(text_of, row))):
                self.numbers.append(number)
                self.lines.append(texts)
        if not self.grid.delimiter:  # a sheet leaves out the empty cells that end a row
            width = max(map(len, self.lines), default=0)
            self.lines = [line + [""] * (width - len(line)) for line in self.lines]

    def guessed(self) -> Header | None:
        last = len(self.lines) - 1
        for at in range(min(_PUBLISHERS_DEPTH, last)):
            if found := self._of_publisher(at):
                return found
        for heads in (names_ages, has_ages_across) if self.search.by_age else (names_years,):
            for at in range(min(DEPTH, last)):
                titles = self._titles(at)
                if len(self.lines[at]) > 1 and heads(self.read(titles), self._below(at), self.meanings):
                    if not self._is_aligned(titles, at):
                        return None
                    if found := self._around(at, titles):
                        return found
        return self._over_untitled_ages() if self.search.by_age else None

    def nearest(self, start: int, first: Header | None) -> Header | None:
        """The header above a row of data. Blocks one below another may share the `first`, or each have their own."""
        heads = [at for at, number in enumerate(self.numbers) if number < start and may_head(self.lines[at], 0)]
        if first and not (heads and self.numbers[heads[-1]] > first.last_row):
            return first
        line = self.as_stated([self.numbers[at] for at in heads[-1:]], start)
        if line is None or line.publisher or not heads:
            return line
        whole = self._around(heads[-1], [heading.text for heading in line.headings])
        if whole is None or whole.last_row >= start:
            return line
        return whole._replace(top=whole.top._replace(above=self._caption_above(whole.rows[0])))

    def as_stated(self, header_rows: Sequence[int], start: int) -> Header | None:
        places = [at for at, number in enumerate(self.numbers) if number in header_rows]
        data = [self._as_meant(line) for line, number in zip(self.lines, self.numbers, strict=True) if number >= start]
        if not data or (header_rows and not places):
            return None
        if len(places) == 1 and (found := self._of_publisher(places[0])):
            return found._replace(top=found.top._replace(above=self._caption_above(found.rows[0])))
        lines = [self._titles(at) for at in places if not numbers_columns(self.lines[at])] or [[]]
        if not (self.grid.delimiter and places):
            lines = [line + [""] * (max(map(len, data)) - len(line)) for line in lines]
        headings = self._of_stated_lines(lines)
        if not self.search.by_age:
            if not any(each.role == "time" or each.time for each in headings):
                return None
        elif not runs_through_ages(headings):
            named = [n for n, each in enumerate(headings) if each.role in AGE_ROLES]
            column = None if named else column_of_ages(data[:SAMPLE])
            if column is not None and column < len(headings):
                headings[column] = parse_heading("age")
            elif not any(ageness(n, data) >= 0 for n in named):
                return None
        top = Top(lines[-1], self._caption_above(min(header_rows, default=start)), self.grid, self.search.by_age)
        last_row = max(header_rows, default=start - 1)
        return Header(settled(headings, data), top, list(header_rows), last_row)

    def _of_stated_lines(self, lines: list[Texts]) -> list[Heading]:
        """The main line is the one along which the ages run, else the one that names them, else the last."""
        tiers = [self.read(spelt_out(line)) for line in lines]
        across = [n for n, tier in enumerate(tiers) if runs_through_ages(tier)]
        down = [n for n, tier in enumerate(tiers) if any(each.role in AGE_ROLES for each in tier)]
        main = [*across, *down, len(tiers) - 1][0]
        tiers[main] = without_corner(tiers[main])
        for level in range(main + 1, len(tiers)):
            tiers[level] = with_unit_spread(tiers[level], tiers[level - 1])
        return self.meanings.applied(stacked(tiers, tiers[main]))

    def _titles(self, at: int) -> Texts:
        """R's write.table gives no title to its column of row numbers."""
        line, below = self.lines[at], self.lines[at + 1 : at + 1 + _NEAR]
        is_numbered = below and all(len(row) == len(line) + 1 and row[0] == str(n) for n, row in enumerate(below, 1))
        return ["index", *line] if is_numbered else line

    def _as_meant(self, line: Texts) -> Texts:
        ages = self.meanings.of_ages
        return [meaning if (meaning := ages.of(text)) and is_age(meaning) else text for text in line]

    def _below(self, at: int, count: int = _NEAR) -> list[Texts]:
        return [self._as_meant(line) for line in self.lines[at + 1 : at + 1 + count]]

    def _is_aligned(self, titles: Texts, at: int) -> bool:
        """Where spaces part the cells, a heading of several words would put every later one out of step."""
        return self.grid.delimiter != " " or len(self.lines[at + 1]) - len(titles) in (0, 1)

    def _text_of(self, lines: list[Texts]) -> str:
        between = self.grid.delimiter if self.grid.delimiter in (" ", ",") else ", "
        return "\n".join(between.join(filter(None, line)) for line in lines)

    def _caption_above(self, row: int) -> str:
        """The text above a row, without any earlier table or that table's own caption."""
        lines = [line for line, number in zip(self.lines, self.numbers, strict=True) if number < row]
        data = [at for at, line in enumerate(lines) if has_figures(line) and any(map(is_age, line[:3]))]
        if len(data) < 2:
            return self._text_of(lines)
        title = [line for line in lines[: data[0]] if sum(map(bool, line)) == 1 and not sex_in_title(" ".join(line))]
        return self._text_of([*title, *lines[data[-1] + 1 :]])

    def _of_publisher(self, at: int) -> Header | None:
        top = Top(self._titles(at), self._text_of(self.lines[:at]), self.grid, self.search.by_age)
        publisher = next((each for each in self.search.publishers if each.recognises(top)), None)
        if publisher is None:
            return None
        headings = [publisher.heading(title, top) or parse_heading(title) for title in top.titles]
        headings = settled(self.meanings.applied(headings), self.lines[at + 1 :])
        return Header(headings, top, [self.numbers[at]], self.numbers[at], publisher)

    def _around(self, at: int, titles: Texts) -> Header | None:
        """The header whose main line has these titles, with the lines above and below that add to them."""
        beside = columns_beside(self.read(titles), self._below(at, SAMPLE))
        lines = [*self.lines[:at], titles, *self.lines[at + 1 :]]
        lines = [["" if n in beside else text for n, text in enumerate(line)] for line in lines]
        main = without_corner(self.read(lines[at]))
        tiers, first, last = [main], at, at
        for label, *cells in rows_that_describe(main, lines[at + 1 :]):
            if parse_heading(label).key == "unit":
                tiers.append(self.read(spelt_out(["", *cells])))
            last += 1
        while last < min(at + _MOST_TIERS, len(lines) - 2):
            line = spelt_out(lines[last + 1])
            if not numbers_columns(line):
                # One merged cell, such as the year, is a line of the header if another follows it.
                is_between = not (has_figures(line) or line[0]) and is_lower_tier(main, self.read(lines[last + 2]))
                if not (is_between or is_lower_tier(main, self.read(self._as_meant(line)))):
                    break
                tiers.append(with_unit_spread(self.read(line), tiers[-1]))
            last += 1
        while first > max(at - 2, 0) and not has_figures(lines[first - 1][1:]):
            if not is_upper_tier(stacked(tiers, main), self.read(lines[first - 1])):
                break
            first -= 1
            tiers.insert(0, self.read(lines[first]))
        headings = stacked(tiers, main)
        if sum(bool(heading.text) for heading in headings) < 2:
            return None
        headings = settled(self.meanings.applied(headings), lines[last + 1 :])
        top = Top(self.lines[at], self._text_of(lines[:first]), self.grid, self.search.by_age)
        return Header(headings, top, self.numbers[first : last + 1], self.numbers[last], None, beside)

    def _over_untitled_ages(self) -> Header | None:
        """A column of ages under a blank or unfamiliar title. Its header is the nearest line above that is no data."""
        for start in range(min(DEPTH, len(self.lines))):
            sample = self._below(start - 1, SAMPLE)
            named = [n for n, each in enumerate(self.read([""] * len(sample[0]))) if each.role in AGE_ROLES]
            column = named[0] if named else column_of_ages(sample)
            if column is None or not is_age(text_at(sample[0], column)):
                continue
            heads = [at for at in range(max(start - _NEAR, 0), start) if may_head(self.lines[at], column)]
            heads = [at for at in heads if len(self.lines[at]) == len(sample[0])]
            if len(heads) > 1 and is_of_units(self.read(self.lines[heads[-1]][column + 1 :])):
                heads.pop()
            if heads:
                line = self.lines[heads[-1]]
                return self._around(heads[-1], [*line[:column], "age", *line[column + 1 :]])
            return self._without_header(start, column)
        is_short = len(self.lines) > 2 and all(len(line) == 2 and is_age(line[0]) for line in self.lines[:3])
        return self._without_header(0, 0) if is_short else None

    def _without_header(self, start: int, column: int) -> Header | None:
        """Two columns are the ages and their figures. What more columns are, only the user can say."""
        width = len(self.lines[start])
        if width < 2 or not any(map(is_number, self.lines[start][column + 1 :])):
            return None
        if self.grid.delimiter == " " and start > 0:  # its header is out of step, not missing
            return None
        titles = ["age", "value"] if width == 2 else ["age" if n == column else "" for n in range(width)]
        top = Top([], self._text_of(self.lines[:start]), self.grid, by_age=True)
        return Header(self.read(titles), top, [], self.numbers[start] - 1)
