"""The rows below a header as sheets: one for each panel, and for each block that has a caption or a header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.header import Header, find_header
from stablepop.inputs.layout.rows import RowTest, is_footnote, why_not_data
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.layout.stacked_headings import panels
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Cell, Row, text_of
from stablepop.inputs.text.headings import AGE_ROLES, FIGURES, Heading, is_weight, parse_heading
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_blank, is_number
from stablepop.inputs.text.times import YEAR
from stablepop.inputs.text.words import parse_sex, words_of

Numbered = tuple[int, Row]
_CONTINUED = re.compile(r"(?i)\b(?:cont(?:inued|inuation|inuaci.n|inua..o|'?d)?|suite|concluded)\b")


@dataclass
class _Block:
    header: Header
    positions: list[int]
    caption: list[str]
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def headings(self) -> list[Heading]:
        return [self.header.headings[n] for n in self.positions]

    def identities(self) -> set[tuple[Cell, ...]]:
        """What each row is of: its place, time, sex and age."""
        roles = [heading.role for heading in self.headings]
        left_out = ("ignored", "code", *FIGURES) if set(roles) & set(AGE_ROLES) else ("ignored", "value")
        columns = [n for n, role in enumerate(roles) if role not in left_out]
        return {tuple(row[n] for n in columns) for row in self.rows}


def cut(grid: Grid, header: Header, rows: Sequence[Numbered], meanings: Meanings) -> list[Sheet]:
    """The tables of a grid, each as its publisher, if it has one, completes it."""
    blocks: dict[int, list[_Block]] = {}
    for own, below in _under_each_header(header, rows, meanings):
        for panel, positions in enumerate(panels(own.headings)):
            blocks.setdefault(panel, []).extend(_blocks(grid, own, positions, below, meanings))
    return [_sheet(grid, block, header, meanings) for panel in blocks.values() for block in _joined(panel)]


def _under_each_header(
    header: Header, rows: Sequence[Numbered], meanings: Meanings
) -> Iterator[tuple[Header, Sequence[Numbered]]]:
    start = end = at = 0
    tests = [RowTest.of(header, meanings, positions) for positions in panels(header.headings)]
    while at < len(rows):
        row, at = rows[at][1], at + 1
        if tests[0].is_data(row) or any(test.is_data(row) for test in tests[1:]):
            end = at
        elif end > start and any(row) and tests[0].may_be_header(row):
            window = [row for _, row in rows[end : at + 10]]
            if found := find_header(header.top.grid, window, meanings, by_age=header.top.by_age):
                yield header, rows[start:end]
                header = found
                start = end = at = end + found.body
                tests = [RowTest.of(header, meanings, positions) for positions in panels(header.headings)]
    yield header, rows[start:]


def _blocks(
    grid: Grid, header: Header, positions: list[int], rows: Sequence[Numbered], meanings: Meanings
) -> list[_Block]:
    """The runs of data in one panel, each with the text that comes before it."""
    test, width = RowTest.of(header, meanings, positions), len(header.headings)
    blocks = [_Block(header, positions, header.top.above.splitlines())]
    first, text, strays = blocks[0], list[str](), list[tuple[int, str]]()
    # Where no row has a figure, each is a person, and the lack of figures does not mark a caption.
    of_persons = len(positions) == width and not any(test.has_figures(row) for _, row in rows)
    has_weights = any(is_weight(header.headings[n]) for n in positions)
    for number, row in rows:
        cells = row if len(row) == width else [*row[:width], *[""] * (width - len(row))]
        numbered_note = text and any(map(is_footnote, text)) and not test.has_figures(cells) and _is_prose(cells)
        is_data = not numbered_note and test.is_data(cells)
        may_be_person = of_persons or (has_weights and not is_data and test.has_figures(cells))
        if may_be_person and not (is_data or numbered_note) and (person := test.as_person(cells)):
            cells, is_data = person, test.is_data(person)
            if not is_data:
                first.faults.append(f"{grid.name}, row {number}: {test.no_age(cells)}")
                continue
        if not is_data:
            texts = [text_of(cell) for cell in cells]
            own = [texts[n] for n in positions]
            label = [word for word in own if word and not is_number(word)]
            if (
                test.anchor is not None
                and label == [texts[test.anchor]]
                and _names_sex(label[0])
                and test.has_figures(cells)
            ):
                text += label * (words_of(label[0]) != ["total"])  # "Males" opens its block with the total of all ages
                cells = [*cells[: test.anchor], "Total", *cells[test.anchor + 1 :]]
            else:
                if cause := why_not_data(texts, test, positions):
                    strays.append((number, cause))
                elif 0 < len(words := [word for word in own if not is_blank(word)] or _alone(texts)) <= 2:
                    text.append(" ".join(words))
                continue
        if len(row) != width:
            _check_width(row, width, grid, number, first)
        if strays:
            first.faults += [f"{grid.name}, row {at}: {cause}" for at, cause in strays]
            strays = []
        if text:
            if blocks[-1].rows:
                blocks.append(_Block(header, positions, []))
            blocks[-1].caption += text
            text = []
        if test.relabels:
            cells = test.relabelled(cells)
        blocks[-1].rows.append(cells if len(positions) == width else [cells[n] for n in positions])
        blocks[-1].numbers.append(number)
    _judge_strays(strays, blocks[-1], test, grid, first)
    first.footer = text
    return blocks


def _is_prose(row: Row) -> bool:
    return any(len(text_of(cell).split()) > 3 for cell in row[1:2])


def _names_sex(text: str) -> bool:
    return len(text) > 1 and parse_sex(text) is not None


def _alone(texts: list[str]) -> list[str]:
    """A caption in one panel serves them all."""
    words = [text for text in texts if text]
    return words if len(words) == 1 and not is_number(words[0]) and not is_age(words[0]) else []


def _check_width(row: Row, width: int, grid: Grid, number: int, block: _Block) -> None:
    """Stray delimiters shift numbers into the wrong columns."""
    beyond = [cell for cell in row[width:] if text_of(cell)]
    if not grid.delimiter:
        if any(map(is_number, beyond)) and not block.notes:
            block.notes.append(f"row {number} has numbers to the right of the table, which were left out.")
    elif beyond or (grid.delimiter == " " and len(row) < width):
        fix = " Put quotation marks round numbers that hold a comma." if grid.delimiter == "," else ""
        block.faults.append(f"{grid.name}, row {number}: there are {len(row)} cells under {width} headings.{fix}")


def _judge_strays(strays: list[tuple[int, str]], last: _Block, test: RowTest, grid: Grid, first: _Block) -> None:
    """Numbers below a table are left out with a note, unless they may be its oldest ages."""
    if not strays:
        return
    number, cause = strays[0]
    ages = (
        [text_of(row[last.positions.index(test.anchor)]) for row in last.rows[-4:]] if test.anchor is not None else []
    )
    ended = any((label := parse_age(age)) and label.end == float("inf") for age in ages)
    apart = bool(last.rows) and number > last.numbers[-1] + 1
    no_age = cause.startswith("the age is blank")
    by_year = all(re.match(rf'"{YEAR}"', cause) for _, cause in strays)
    if last.rows and (cause.startswith("a lone") or (ended and (apart or no_age)) or (apart and by_year)):
        more = f" and {len(strays) - 1} more" * (len(strays) > 1)
        first.notes.append(f"row {number}{more}, below the table, had numbers but no age and was left out.")
    else:
        first.faults.append(f"{grid.name}, row {number}: {cause}")


def _joined(blocks: list[_Block]) -> list[_Block]:
    """Text between rows starts a new table only if the same ages come again, or it names a sex or a year."""
    tables, seen = blocks[:1], blocks[0].identities() if len(blocks) > 1 else set()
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
        place = f"{sums[0].header.top.grid.name}, row {sums[0].numbers[0]}"
        tables[0].faults.append(f"{place}: the sexes are in the column of ages. Give them a column of their own.")
    kept = [block for block in tables if not _only_totals(block)] or tables[:1]
    for block in kept:
        block.faults, block.footer = [fault for each in tables for fault in each.faults], tables[0].footer
    return kept


def _only_totals(block: _Block) -> bool:
    anchor = next((n for n, heading in enumerate(block.headings) if heading.role in AGE_ROLES), None)
    return anchor is not None and len(block.rows) < 3 and not any(is_age(text_of(row[anchor])) for row in block.rows)


def _sheet(grid: Grid, block: _Block, first: Header, meanings: Meanings) -> Sheet:
    faults = block.faults or [f"{grid.name}: there are no rows of data below the header."] * (not block.rows)
    cells = list(zip(*block.rows, strict=True)) or [()] * len(block.positions)
    columns = [_filled_down(Column(*parts)) for parts in zip(block.headings, cells, block.positions, strict=True)]
    sheet = Sheet(
        grid,
        first.top.above,
        columns,
        block.numbers,
        "\n".join(block.caption),
        "\n".join(block.footer),
        glossary=meanings,
        notes=(*grid.notes, *block.notes),
        faults=tuple(faults),
    )
    if (publisher := block.header.publisher) and block.rows:
        sheet = replace(sheet, publisher=publisher.name, decimal_mark=publisher.decimal_mark)
        return publisher.complete(sheet, block.header.top)
    return sheet


def _filled_down(column: Column) -> Column:
    """Repeat a country, year or sex that is written only where its block begins."""
    cells, heading = column.cells, column.heading
    if len(cells) < 2 or cells[0] == "" or cells[1] != "":
        return column
    if heading.role not in ("key", "sex", "time", "measure"):
        # Of unfamiliar columns, only one of names on the left of the table: a remark stands on the right.
        names = heading.role == "unknown" and column.position == 0 and not column.is_numeric()
        if not (names and len(column.distinct()) > 1):
            return column
    filled = list(cells)
    for index in range(1, len(filled)):
        if filled[index] == "":
            filled[index] = filled[index - 1]
    return replace(column, cells=filled, filled=True)
