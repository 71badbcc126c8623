"""The rows below a header as sheets: one for each panel, and for each block that has a caption or a header."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter

from stablepop.inputs.formats.grid import Numbered
from stablepop.inputs.layout.header import Header, HeaderSearch
from stablepop.inputs.layout.header_signs import has_figures
from stablepop.inputs.layout.rows import RowTest, Stray, is_footnote, is_prose
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.layout.stacked_headings import panels
from stablepop.inputs.layout.stated import Span, Stated
from stablepop.inputs.layout.strays import may_be_left_out, refusal_of
from stablepop.inputs.notes import Kind, Note, Refusal
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Cell, Row, text_of
from stablepop.inputs.text.headings import AGE_ROLES, FIGURES, Heading, is_weight, parse_heading
from stablepop.inputs.text.numbers import is_blank, is_number
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import parse_sex, sex_in_title, words_of

_BELOW_A_HEADER = 10  # rows, which show that a later line is a header too
_CONTINUED = re.compile(r"(?i)\b(?:cont(?:inued|inuation|inuaci.n|inua..o|'?d)?|suite|concluded)\b")


@dataclass
class _Block:
    header: Header
    positions: list[int]
    caption: list[str]
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    faults: list[Refusal] = field(default_factory=list)

    @property
    def headings(self) -> list[Heading]:
        return [self.header.headings[n] for n in self.positions]

    def identities(self) -> set[tuple[Cell, ...]]:
        """What each row is of: its place, time, sex and age."""
        roles = [heading.role for heading in self.headings]
        left_out = ("ignored", "code", *FIGURES) if set(roles) & set(AGE_ROLES) else ("ignored", "value")
        columns = [n for n, role in enumerate(roles) if role not in left_out]
        return {tuple(row[n] for n in columns) for row in self.rows}


def cut(search: HeaderSearch, header: Header, rows: Sequence[Numbered]) -> list[Sheet]:
    """The tables of a grid, each as its publisher, if it has one, completes it."""
    blocks: dict[int, list[_Block]] = {}
    for own, below in _under_each_header(search, header, rows):
        for panel, test in enumerate(_tests(search, own)):
            blocks.setdefault(panel, []).extend(_Cutter(search, test).blocks_of(below))
    return [_sheet(search, block, header) for panel in blocks.values() for block in _joined(panel)]


def _tests(search: HeaderSearch, header: Header) -> list[RowTest]:
    """One for each panel."""
    own = [[n for n in panel if n not in header.beside] for panel in panels(header.headings)]
    return [RowTest.of(header, search.stated.meanings, positions) for positions in own]


def _under_each_header(
    search: HeaderSearch, header: Header, rows: Sequence[Numbered]
) -> Iterator[tuple[Header, Sequence[Numbered]]]:
    span = search.stated.data_rows or Span(0, None)
    later = replace(search, stated=Stated(search.stated.meanings))
    start = end = at = 0
    tests = _tests(search, header)
    while at < len(rows):
        (number, row), at = rows[at], at + 1
        if not span.holds(number):
            continue
        if any(test.is_data(row) for test in tests):
            end = at
        elif end > start and any(row) and tests[0].may_be_header(row) and not has_figures(list(map(text_of, row))):
            found = later.find(rows[end : at + _BELOW_A_HEADER])
            if found and found.rows:
                yield header, rows[start:end]
                header, tests = found, _tests(search, found)
                start = end = at = bisect_right(rows, found.last_row, key=itemgetter(0))
    yield header, rows[start:]


class _Cutter:
    """Goes down one panel, and cuts it into runs of data, each with the text that comes before it."""

    def __init__(self, search: HeaderSearch, test: RowTest) -> None:
        self.grid, self.span, self.test = search.grid, search.stated.data_rows, test
        self.positions, self.width = test.positions, len(test.header.headings)
        self.first = _Block(test.header, self.positions, test.header.top.above.splitlines())
        self.blocks = [self.first]
        self.text: list[str] = []  # the lines of text since the last row of data
        self.strays: list[Stray] = []
        self.before: Row = []  # the last row of data

    def blocks_of(self, rows: Sequence[Numbered]) -> list[_Block]:
        test = self.test
        within = [row for number, row in rows if self.span is None or self.span.holds(number)]
        # Where no row has a figure, each is a person, and the lack of figures does not mark a caption.
        of_persons = len(self.positions) == self.width and not any(map(test.has_figures, within))
        has_weights = any(is_weight(test.header.headings[n]) for n in self.positions)
        for number, row in rows:
            cells = row if len(row) == self.width else [*row[: self.width], *[""] * (self.width - len(row))]
            if self.span and not self.span.holds(number):
                if not self._outside(cells):
                    break
            elif self._is_numbered_note(cells):
                self._other(number, cells)
            elif test.is_data(cells):
                self._data(number, cells, row)
            elif test.is_ignored(cells):
                continue
            elif (of_persons or (has_weights and test.has_figures(cells))) and (person := test.as_person(cells)):
                if test.is_data(person):
                    self._data(number, person, row)
                else:
                    self.strays.append(Stray(number, test.age_of(person)))
            elif label := self._sex_of_total(cells):
                if words_of(label) != ["total"]:
                    self.text.append(label)
                self._data(number, test.with_age(cells, "Total"), row)
            elif self.before and test.continues_age(cells, self.before):
                self._data(number, test.with_age(cells, test.age_of(self.before)), row)
            elif len(row) > self.width and self.grid.delimiter and test.is_data(row[len(row) - self.width :]):
                self._check_width(number, row)  # a delimiter in a name has shifted its age
            else:
                self._other(number, cells)
        self._judge_strays(may_leave=not (self.span or of_persons))
        self.first.footer = self.text
        return self.blocks

    def _is_numbered_note(self, cells: Row) -> bool:
        """Below "Notes", a row such as "1, The count is de jure" is not of age 1."""
        return any(map(is_footnote, self.text)) and not self.test.has_figures(cells) and any(map(is_prose, cells[1:2]))

    def _sex_of_total(self, cells: Row) -> str | None:
        """The label of a row such as "Males", which opens its block with the total of all ages."""
        label = self.test.age_of(cells)
        words = [text for n in self.positions if (text := text_of(cells[n])) and not is_number(text)]
        is_sex = words == [label] and len(label) > 1 and parse_sex(label)
        return label if is_sex and self.test.has_figures(cells) else None

    def _data(self, number: int, cells: Row, written: Row) -> None:
        if len(written) != self.width:
            self._check_width(number, written)
        if self.text:
            if self.blocks[-1].rows:
                self.blocks.append(_Block(self.test.header, self.positions, []))
            self.blocks[-1].caption += self.text
            self.text = []
        if self.test.relabels.given:
            cells = self.test.with_age(cells, self.test.age_of(cells))
        self.before = cells
        self.blocks[-1].rows.append(cells if len(self.positions) == self.width else [cells[n] for n in self.positions])
        self.blocks[-1].numbers.append(number)

    def _other(self, number: int, cells: Row) -> None:
        texts = [text_of(cell) for cell in cells]
        if stray := self.test.as_stray(number, texts):
            self.strays.append(stray)
        else:
            self._keep_text(texts)

    def _keep_text(self, texts: list[str]) -> None:
        """A caption or a footnote has one or two cells. A caption in one panel serves them all."""
        words = [texts[n] for n in self.positions if not is_blank(texts[n])]
        anywhere = [text for n, text in enumerate(texts) if text and n not in self.test.header.beside]
        if not words and len(anywhere) == 1 and not is_number(anywhere[0]) and not is_age(anywhere[0]):
            words = anywhere
        if len(words) in (1, 2):
            self.text.append(" ".join(words))

    def _outside(self, cells: Row) -> bool:
        """Of the rows around the stated ones, only the text next to them counts. False once that has ended."""
        label = self._sex_of_total(cells)
        if not self.test.has_figures(cells):
            self._keep_text([text_of(cell) for cell in cells])
        elif self.before:
            self.text = []  # it was the caption of another table
            last, older = (parse_age(self.test.age_of(row)) for row in (self.before, cells))
            if last and older and older.start > last.start and not math.isinf(last.end):
                text = f'the rows that were given end at age "{self.test.age_of(self.before)}", but older ages follow.'
                self.first.notes.append(Note(Kind.AGES_MISSING, text))
            return False
        elif label and words_of(label) != ["total"]:
            self.text = [label]
        elif is_age(self.test.age_of(cells)) or self.test.anchor is None:
            # An earlier block ends here. A sex in the title was its caption.
            self.text, self.first.caption = [], [line for line in self.first.caption if not sex_in_title(line)]
        return True

    def _check_width(self, number: int, row: Row) -> None:
        """Stray delimiters shift numbers into the wrong columns."""
        grid, beyond = self.grid, [cell for cell in row[self.width :] if text_of(cell)]
        if not grid.delimiter:
            if any(map(is_number, beyond)) and not self.first.notes:
                text = f"row {number} has numbers to the right of the table, which were left out."
                self.first.notes.append(Note(Kind.LEFT_OUT, text))
        elif (beyond or (grid.delimiter == " " and len(row) < self.width)) and not self.first.faults:
            fix = " Put quotation marks round numbers that hold a comma." if grid.delimiter == "," else ""
            cause = f"there are {len(row)} cells under {self.width} headings.{fix}"
            self.first.faults.append(Refusal(grid.name, cause, row=number))

    def _judge_strays(self, *, may_leave: bool) -> None:
        if not self.strays or self.test.anchor is None:
            return
        column = self.positions.index(self.test.anchor)
        ages = []
        for block in self.blocks:
            ages += [(number, text_of(row[column])) for number, row in zip(block.numbers, block.rows, strict=True)]
        first = self.strays[0]
        if may_leave and ages and first.number > ages[-1][0] and may_be_left_out(self.strays, ages):
            more = f" and {len(self.strays) - 1} more" if len(self.strays) > 1 else ""
            text = f"row {first.number}{more}, below the table, had numbers but no age and was left out."
            self.first.notes.append(Note(Kind.LEFT_OUT, text))
        else:
            self.first.faults.append(refusal_of(self.grid.name, self.strays, ages))


def _joined(blocks: list[_Block]) -> list[_Block]:
    """Text between rows starts a new table only if the same ages come again, or it names a sex or a year."""
    tables = blocks[:1]
    seen = blocks[0].identities() if len(blocks) > 1 else set()
    for block in blocks[1:]:
        block.caption = [line for line in block.caption if not (is_footnote(line) or _CONTINUED.search(line))]
        own, last = block.identities(), tables[-1]
        said = parse_heading(block.caption[-1]) if block.caption else Heading("", "unknown")
        names = (said.sex or said.time) and not said.qualifier and len(said.text) > 1
        titled = block.caption and (own & seen or (block.header.publisher and block.header is not last.header))
        if names or titled or block.headings != last.headings:
            tables.append(block)
            seen = own
        else:
            seen |= own
            for part in ("rows", "numbers", "footer", "notes", "faults"):
                getattr(last, part).extend(getattr(block, part))
    # A block with a total alone sums up the others. Many such are the sexes within each age, which is not read.
    sums = [block for block in tables[1:] if _only_totals(block)]
    if len(sums) > 3:
        cause = "the sexes are in the column of ages. Give them a column of their own."
        tables[0].faults.append(Refusal(sums[0].header.top.grid.name, cause, row=sums[0].numbers[0]))
    kept = [block for block in tables if not _only_totals(block)] or tables[:1]
    for block in kept:
        block.faults, block.footer = [fault for each in tables for fault in each.faults], tables[0].footer
    return kept


def _only_totals(block: _Block) -> bool:
    anchor = next((n for n, heading in enumerate(block.headings) if heading.role in AGE_ROLES), None)
    return anchor is not None and len(block.rows) < 3 and not any(is_age(text_of(row[anchor])) for row in block.rows)


def _sheet(search: HeaderSearch, block: _Block, first: Header) -> Sheet:
    grid, faults = search.grid, block.faults
    if not (faults or block.rows):
        faults = [Refusal(grid.name, "there are no rows of data below the header.")]
    cells = list(zip(*block.rows, strict=True)) or [()] * len(block.positions)
    columns = [Column(*parts) for parts in zip(block.headings, cells, block.positions, strict=True)]
    ages = next((n for n, each in enumerate(block.headings) if each.role in AGE_ROLES or each.age), 0)
    columns = [_filled_down(column, is_on_left=n < max(ages, 1)) for n, column in enumerate(columns)]
    sheet = Sheet(
        grid,
        first.top.above,
        columns,
        block.numbers,
        "\n".join(block.caption),
        "\n".join(block.footer),
        glossary=search.stated.meanings,
        header_rows=block.header.rows,
        notes=(*grid.notes, *block.notes),
        faults=tuple(faults),
    )
    if (publisher := block.header.publisher) and block.rows:
        sheet = replace(sheet, publisher=publisher.name, decimal_mark=publisher.decimal_mark)
        return publisher.complete(sheet, block.header.top)
    return sheet


def _filled_down(column: Column, *, is_on_left: bool) -> Column:
    """Repeat a country, year or sex that is written only where its block begins."""
    cells, heading = column.cells, column.heading
    if len(cells) < 2 or not text_of(cells[0]) or text_of(cells[1]):
        return column
    if heading.role not in ("key", "sex", "time", "measure"):
        # Of unfamiliar columns, only one of names or years on the left of the table: a remark stands on the right.
        labels = column.distinct()
        are_names = not column.is_numeric() or all(map(parse_time, labels))
        if not (heading.role == "unknown" and is_on_left and are_names and len(labels) > 1):
            return column
    filled = list(cells)
    for index in range(1, len(filled)):
        if not text_of(filled[index]):
            filled[index] = filled[index - 1]
    return replace(column, cells=filled, filled=True)
