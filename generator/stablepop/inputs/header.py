"""Where the header of a grid is, among titles and blank rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stablepop.inputs.age_labels import parse_age
from stablepop.inputs.grid import Cell, Grid, text_of
from stablepop.inputs.headings import parse_heading
from stablepop.inputs.numbers import is_number
from stablepop.inputs.times import parse_time

_DEPTH = 100
_AGE_ROLES = ("age", "age_start")


class Header(NamedTuple):
    """The column titles, the text above them, and the index of the first row below them."""

    titles: list[str]
    above: str
    body: int


def find_header(grid: Grid, *, by_age: bool) -> Header | None:
    rows = [(at, [text_of(cell) for cell in row]) for at, row in enumerate(grid.rows[: _DEPTH + 10])]
    places, texts = [at for at, row in rows if any(row)], [row for _, row in rows if any(row)]
    finders = (_age_column, _ages_across, _untitled_ages) if by_age else (_dated,)
    for finder in finders:
        for top, row in enumerate(texts[:_DEPTH]):
            below = texts[top + 1 : top + 7]
            titles = finder(row, below) if len(row) > 1 and below else None
            if titles is None:
                continue
            if grid.delimiter == " " and len(titles) not in (len(below[0]), len(below[0]) - 1):
                return None
            last = top
            if _is_lower_tier(titles, below[0]):
                titles, last = _stack(titles, below[0]), top + 1
            elif top and _needs_upper_tier(titles, texts[top - 1]):
                titles, top = _stack(texts[top - 1], titles), top - 1
            above = "\n".join(" ".join(line).strip() for line in texts[:top])
            return Header(titles, above, places[last] + 1)
    if by_age and len(texts) > 2 and all(len(row) == 2 and _is_age(row[0]) for row in texts[:3]):
        return Header(["age", "value"], "", 0)
    return None


def _is_age(text: str) -> bool:
    label = parse_age(text)
    return label is not None and label.kind in ("bare", "range", "exact")


def _roles(row: Sequence[str]) -> list[str]:
    return [parse_heading(text).role if len(text) < 80 else "unknown" for text in row]


def _with_row_names(row: list[str], below: list[list[str]]) -> list[str]:
    """R's write.table gives no title to its column of row numbers."""
    numbered = all(len(line) == len(row) + 1 and line[0] == str(n) for n, line in enumerate(below, 1))
    return ["index", *row] if numbered else row


def _age_column(row: list[str], below: list[list[str]]) -> list[str] | None:
    row = _with_row_names(row, below)
    if sum(map(bool, row)) < 2 and not _is_lower_tier(row, below[0]):
        return None
    for column, role in enumerate(_roles(row)):
        if role in _AGE_ROLES:
            for line in below:
                cell = line[column] if column < len(line) else ""
                if _is_age(cell):
                    return row
                if cell != row[column] and set(_roles(line)) & set(_AGE_ROLES):
                    break  # a title that begins with "Age,", above the real header
                if cell == row[column] and line != row and not _is_lower_tier(row, line):
                    break
    return None


def _ages_across(row: list[str], below: list[list[str]]) -> list[str] | None:
    labels = [label for text in row if _is_age(text) and (label := parse_age(text))]
    starts = [label.start for label in labels]
    written_out = sum(label.kind != "bare" for label in labels) >= 3
    counted = len(starts) >= 5 and starts == sorted(set(starts)) and all(age % 1 == 0 for age in starts)
    return row if (written_out or counted) and any(any(map(is_number, line)) for line in below) else None


def _untitled_ages(row: list[str], below: list[list[str]]) -> list[str] | None:
    """A column of age groups under a blank or unfamiliar title."""
    for column, title in enumerate(row):
        cells = [line[column] for line in below if column < len(line)]
        groups = [cell for cell in cells if _is_age(cell) and not is_number(cell)]
        starts_here = bool(cells) and parse_age(cells[0]) and len(below[0]) == len(row)
        if len(groups) >= 3 and starts_here and not _is_age(title) and any(row[column + 1 :]):
            return [*row[:column], "age", *row[column + 1 :]]
    return None


def _dated(row: list[str], below: list[list[str]]) -> list[str] | None:
    row = _with_row_names(row, below)
    if "time" in _roles(row):
        column = _roles(row).index("time")
        found = column < len(below[0]) and re.search(r"\d{4}", below[0][column])
        return row if found else None
    years = sum(parse_time(text) is not None for text in row)
    enough = years > 1 or (years == 1 and "key" in _roles(row))
    return row if enough and any(map(is_number, below[0])) else None


def _is_lower_tier(titles: list[str], row: list[str]) -> bool:
    """Whether the row holds more titles, such as Male and Female under a year."""
    ages = [n for n, role in enumerate(_roles(titles)) if role in _AGE_ROLES]
    if not ages or row == titles or (ages[0] < len(row) and row[ages[0]] not in ("", titles[ages[0]])):
        return False
    headings = [parse_heading(text) for text in row if text]
    return sum(bool(heading.sex or heading.time or heading.measure) for heading in headings) > 1


def _needs_upper_tier(titles: list[str], row: Sequence[Cell]) -> bool:
    named = [title for title in titles if title]
    return len(set(named)) < len(named) and sum(map(bool, row)) > 1


def _stack(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of titles as one. A merged cell spans the blanks to its right."""
    titles, spanning = [], ""
    for column in range(max(len(upper), len(lower))):
        over, under = (row[column] if column < len(row) else "" for row in (upper, lower))
        spanning = over or spanning
        if not under:
            titles.append(over)
        elif parse_heading(under).role != "value" or parse_heading(spanning).role not in ("value", "unknown"):
            titles.append(under)
        else:
            titles.append(f"{spanning} {under}".strip())
    return titles
