"""A grid as titled columns, without its titles, footnotes and blank rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from stablepop.errors import StablepopError
from stablepop.inputs.age_labels import parse_age
from stablepop.inputs.grid import Cell, Grid, read_grids, text_of
from stablepop.inputs.header import Header, find_header
from stablepop.inputs.headings import Heading, parse_heading
from stablepop.inputs.numbers import is_blank, is_number
from stablepop.inputs.source import Source, unwrapped
from stablepop.inputs.times import parse_time
from stablepop.inputs.words import fold, parse_sex


@dataclass(frozen=True, eq=False)
class Column:
    heading: Heading
    cells: Sequence[Cell]

    def texts(self) -> list[str]:
        text = {cell: text_of(cell) for cell in set(self.cells)}
        return [text[cell] for cell in self.cells]

    def is_numeric(self) -> bool:
        sample = [cell for cell in self.cells[:200] if not is_blank(cell)]
        return sum(map(is_number, sample)) * 2 > len(sample)


@dataclass(frozen=True)
class Sheet:
    """`rows` holds the file's own number for each row that was kept."""

    grid: Grid
    title: str
    columns: list[Column]
    rows: list[int]

    def place(self, index: int) -> str:
        return f"{self.grid.name}, row {self.rows[index]}"

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.heading.role in roles]

    def with_constant(self, title: str, text: str) -> "Sheet":
        return replace(self, columns=[*self.columns, Column(parse_heading(title), [text] * len(self.rows))])


def read_sheets(source: Source, *, by_age: bool) -> list[Sheet]:
    """Every table of the source: one, unless it is a workbook."""
    sheets, first = [], None
    meanings = {fold(heading): meaning for heading, meaning in unwrapped(source)[1].items()}
    for readings in read_grids(source):
        for grid in readings:
            for row in grid.rows[:100] if meanings else ():
                row[:] = [meanings.get(fold(text_of(cell)), cell) for cell in row]
            first = first or grid
            if header := find_header(grid, by_age=by_age):
                sheets.append(_cut(grid, header))
                break
    if not sheets:
        raise StablepopError(_no_table(first, source, by_age))
    return sheets


def _no_table(grid: Grid | None, source: Source, by_age: bool) -> str:
    top = next((row for row in (grid.rows if grid else []) if any(row)), [])
    wanted = 'a column headed "age" with ages' if by_age else 'a column headed "year" with years'
    return (
        f"{grid.name if grid else source}: no table was found. It needs {wanted} below it, and a column of "
        f'numbers. The first row is "{", ".join(map(text_of, top))[:80]}".'
    )


def _cut(grid: Grid, header: Header) -> Sheet:
    headings = _headings(header.titles)
    width = len(headings)
    roles = [heading.role for heading in headings]
    anchor = next((roles.index(role) for role in ("age", "age_start") if role in roles), None)
    is_data = _row_test(headings, anchor)
    rows: list[list[Cell]] = []
    numbers, sections, section = [], [], ""
    titles = [fold(title) for title in header.titles]
    for number, row in enumerate(grid.rows[header.body :], header.body + grid.first_row):
        cells = row if len(row) == width else [*row[:width], *[""] * (width - len(row))]
        if row and row[0] == "footnoteSeqID":  # the block that ends a UNdata export
            break
        if not is_data(cells):
            texts = [text_of(cell) for cell in cells]
            if sex := _section_sex(texts, anchor):
                section = sex
            elif anchor is not None and [fold(text) for text in texts] != titles:
                _check_not_data(texts, anchor, headings, f"{grid.name}, row {number}")
            continue
        if len(row) != width:
            _check_width(row, width, grid, number)
        rows.append(cells)
        numbers.append(number)
        sections.append(section)
    if not rows:
        raise StablepopError(f"{grid.name}: there are no rows of data below the header.")
    columns = [Column(heading, cells) for heading, cells in zip(headings, zip(*rows, strict=True), strict=True)]
    columns = [_filled_down(column) for column in columns]
    if "sex" not in roles and any(sections):
        columns.append(Column(parse_heading("sex"), [sex or _opening_sex(header) for sex in sections]))
    return Sheet(grid, header.above, columns, numbers)


def _headings(titles: list[str]) -> list[Heading]:
    headings = [parse_heading(title) for title in titles]
    # Where letter case was lost, only their order tells lx from Lx.
    for measure, other, position in (("lx", "Lx", 1), ("Lx", "lx", 0)):
        twins = [n for n, heading in enumerate(headings) if heading.measure == measure]
        if len(twins) == 2 and titles[twins[0]] == titles[twins[1]]:
            headings[twins[position]] = replace(headings[twins[position]], measure=other)
    keys = {heading.key for heading in headings if heading.role == "key"}
    if "country_code" in keys and "country" not in keys:
        headings = [replace(h, role="key", key="country") if h.key == "name" else h for h in headings]
    return headings


def _row_test(headings: list[Heading], anchor: int | None) -> Callable[[list[Cell]], bool]:
    """Data has an age, or else a number under a column that may hold one."""
    if anchor is None:
        numeric = [n for n, heading in enumerate(headings) if heading.role in ("value", "unknown")]
        titles = [heading.text for heading in headings]
        dated = [n for n, heading in enumerate(headings) if heading.role == "time"]
        return lambda row: (
            (any(is_number(row[n]) for n in numeric) or any(parse_time(text_of(row[n])) for n in dated))
            and list(map(text_of, row)) != titles
        )
    known: dict[Cell, bool] = {}

    def has_age(row: list[Cell]) -> bool:
        cell = row[anchor]
        if cell not in known:
            label = parse_age(text_of(cell))
            known[cell] = label is not None and label.kind != "summary"
        return known[cell]

    return has_age


def _section_sex(texts: list[str], anchor: int | None) -> str | None:
    """The sex named by a row that opens a block, as in printed tables."""
    words = [text for text in texts if text and not is_number(text)]
    alone = len(words) == 1 and len(words[0]) > 1 and (anchor is None or texts[anchor] in ("", words[0]))
    return parse_sex(words[0]) if alone else None


def _opening_sex(header: Header) -> str:
    return parse_sex(header.above.rpartition("\n")[2]) or "both"


def _check_not_data(texts: list[str], anchor: int, headings: list[Heading], place: str) -> None:
    """A row with no age may be dropped only if it is a title, a footnote or a summary."""
    age = texts[anchor]
    others = [(text, h.role) for n, (text, h) in enumerate(zip(texts, headings, strict=True)) if n != anchor]
    numbers = [text for text, role in others if role in ("value", "unknown") and is_number(text)]
    if not numbers or parse_age(age) or parse_heading(age).role == "age":
        return
    footnote = re.match(
        r"(?i)\W*(?:source|note|table|downloaded|printed|generated|exported)s?\b|#(?![A-Z])|[*©]", texts[0]
    )
    if footnote and not parse_age(age.strip("*#© ")):
        return
    if len(age.split()) > 3 and all(parse_time(text) for text in numbers):  # "Census of the north, 1961"
        return
    if not age and any((label := parse_age(text)) and label.kind == "total" for text, _ in others[:1]):
        return
    problem = f'"{age[:40]}" is not an age or an age group' if age else "the age is blank"
    raise StablepopError(f"{place}: {problem}. Write it like 0, 1-4, 85+, Total or Not stated.")


def _check_width(row: list[Cell], width: int, grid: Grid, number: int) -> None:
    """Stray delimiters shift numbers into the wrong columns."""
    if grid.sheet:
        return
    if any(text_of(cell) for cell in row[width:]) or (grid.delimiter == " " and len(row) < width):
        fix = " Put quotation marks round numbers that hold a comma." if grid.delimiter == "," else ""
        raise StablepopError(f"{grid.name}, row {number}: there are {len(row)} cells under {width} headings.{fix}")


def _filled_down(column: Column) -> Column:
    """Repeat a country, year or sex that is written only where its block begins."""
    cells = column.cells
    if column.heading.role not in ("key", "sex", "time") or "" not in cells or cells[0] == "":
        return column
    if cells[1] != "":
        return column
    filled = list(cells)
    for index in range(1, len(filled)):
        if filled[index] == "":
            filled[index] = filled[index - 1]
    return Column(column.heading, filled)
