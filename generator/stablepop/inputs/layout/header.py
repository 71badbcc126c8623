"""Where the header of a grid is, among titles and blank rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.stacked_headings import (
    is_lower_tier,
    is_upper_tier,
    numbers_columns,
    panels,
    stacked,
    with_unit_spread,
)
from stablepop.inputs.publishers import PUBLISHERS
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Row, text_of
from stablepop.inputs.text.headings import AGE_ROLES, Heading, as_qualified, parse_heading
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_number

_DEPTH = 100
Texts = list[str]
Read = Callable[[Texts], list[Heading]]


class Header(NamedTuple):
    """The headings, the row that holds them with the text above it, and the index of the first row below."""

    headings: list[Heading]
    top: Top
    body: int
    publisher: Publisher | None = None


def find_header(grid: Grid, rows: Sequence[Row], meanings: Meanings, *, by_age: bool) -> Header | None:
    """A publisher's header if there is one, else the first row with ages (or years) below it or along it."""
    found = [(at, texts) for at, row in enumerate(rows[: _DEPTH + 10]) if any(texts := list(map(text_of, row)))]
    places, lines = [at for at, _ in found], [texts for _, texts in found]
    if not grid.delimiter:
        width = max(map(len, lines), default=0)
        lines = [line + [""] * (width - len(line)) for line in lines]

    def top(first: int, titles: Texts) -> Top:
        between = grid.delimiter if grid.delimiter in (" ", ",") else ", "
        return Top(titles, "\n".join(between.join(filter(None, line)) for line in lines[:first]), grid, by_age)

    def read(titles: Texts) -> list[Heading]:
        return meanings.applied(
            [parse_heading(text) if len(text) < 200 else Heading(text, "unknown") for text in titles]
        )

    for at, line in enumerate(lines[:40][: len(lines) - 1]):
        here = top(at, _with_row_names(line, lines[at + 1 : at + 7]))
        if publisher := next((each for each in PUBLISHERS if each.recognises(here)), None):
            headings = [publisher.heading(title, here) or parse_heading(title) for title in here.titles]
            return Header(_settled(meanings.applied(headings), lines[at + 1 :]), here, places[at] + 1, publisher)
    for finder in (_age_column, _ages_across, _untitled_ages) if by_age else (_dated,):
        for at, line in enumerate(lines[:_DEPTH]):
            below = lines[at + 1 : at + 7]
            titles = finder(_with_row_names(line, below), below, read) if len(line) > 1 and below else None
            if titles is None:
                continue
            if grid.delimiter == " " and len(titles) not in (len(below[0]), len(below[0]) - 1):
                return None
            first, last, headings = _with_tiers([*lines[:at], titles, *lines[at + 1 :]], at, read)
            if sum(bool(heading.text) for heading in headings) < 2:
                continue
            headings = _settled(meanings.applied(headings), lines[last + 1 :])
            return Header(headings, top(first, line), places[last] + 1)
    if by_age and len(lines) > 2 and all(len(line) == 2 and is_age(line[0]) for line in lines[:3]):
        return Header(read(["age", "value"]), top(0, []), 0)
    return None


def _with_tiers(lines: list[Texts], at: int, read: Read) -> tuple[int, int, list[Heading]]:
    """The first and last lines of a header that has several, and the headings that they make."""
    first, last, main = at, at, read(lines[at])
    tiers = [main]
    while last < min(at + 3, len(lines) - 2):
        line = lines[last + 1]
        if set(line) == {"", "000"}:  # '000, whose apostrophe a spreadsheet hides
            line = [text and "thousands" for text in line]
        if not numbers_columns(line):
            if not is_lower_tier(main, read(line)):
                break
            tiers.append(with_unit_spread(read(line), tiers[-1]))
        last += 1
    while first > max(at - 2, 0) and is_upper_tier(stacked(tiers, main), read(lines[first - 1])):
        first -= 1
        tiers.insert(0, read(lines[first]))
    return first, last, stacked(tiers, main)


def _settled(headings: list[Heading], below: list[Texts]) -> list[Heading]:
    """What the headings show only together."""
    headings = list(headings)
    for panel in panels(headings):
        ages = [n for n in panel if headings[n].role == "age"]
        # Of several columns of ages, the one that spells its groups out says most.
        best = max(ages, key=lambda n: (headings[n].by_user, _ageness(n, below)), default=None)
        for n in ages:
            if n != best or _ageness(n, below) < 0 < sum(headings[m].role == "age_start" for m in panel):
                headings[n] = replace(headings[n], role="ignored" if _rises(n, below) else "unknown")
        # Where letter case was lost, only their order tells lx from Lx.
        for measure, other, position in (("lx", "Lx", 1), ("Lx", "lx", 0)):
            twins = [n for n in panel if headings[n].measure == measure]
            if len(twins) == 2 and headings[twins[0]].text == headings[twins[1]].text:
                headings[twins[position]] = replace(headings[twins[position]], measure=other)
    if any(heading.role in AGE_ROLES for heading in headings):
        headings = list(map(as_qualified, headings))
    keys = {heading.key for heading in headings if heading.role == "key"}
    if "country_code" in keys and "country" not in keys:
        headings = [replace(h, role="key", key="country") if h.key == "name" else h for h in headings]
    return headings


def _ageness(column: int, below: list[Texts]) -> int:
    """1 for a column of age groups, 0 for bare ages, and -1 for anything else."""
    ages = [line[column] for line in below[:30] if column < len(line) and is_age(line[column])]
    return -1 if not ages else int(not all(map(is_number, ages)))


def _rises(column: int, below: list[Texts]) -> bool:
    """Whether a second column of ages goes with the first, as groups, mid-ages and widths do."""
    labels = [parse_age(line[column]) for line in below[:4] if column < len(line)]
    starts = [label.start for label in labels if label and label.start >= 0]
    return bool(starts) and starts == sorted(starts)


def _with_row_names(row: Texts, below: list[Texts]) -> Texts:
    """R's write.table gives no title to its column of row numbers."""
    numbered = below and all(len(line) == len(row) + 1 and line[0] == str(n) for n, line in enumerate(below, 1))
    return ["index", *row] if numbered else row


def _age_column(row: Texts, below: list[Texts], read: Read) -> Texts | None:
    headings = read(row)
    for column, heading in enumerate(headings):
        if heading.role not in AGE_ROLES:
            continue
        for line in below:
            cell, lower = line[column] if column < len(line) else "", read(line)
            if is_age(cell):
                # "Age group" may be a banner over columns that are headed by ages.
                spans = not any(row[column + 1 : column + 3]) or sum(not is_number(h.text) for h in lower if h.age) > 2
                if spans and _runs_through_ages(lower):
                    break
                return row
            if cell != row[column] and any(other.role in AGE_ROLES for other in lower):
                break  # a title that begins with "Age,", above the real header
            if cell == row[column] and line != row and not is_lower_tier(headings, lower):
                break
    return None


def _runs_through_ages(headings: list[Heading]) -> bool:
    labels = [label for heading in headings if heading.age and (label := parse_age(heading.age)) and label.start >= 0]
    starts = [label.start for label in labels]
    steps = [after - before for before, after in pairwise(starts)]
    counted = len(starts) >= 5 and sum(0 < step <= 20 for step in steps) >= 0.8 * len(steps)
    return sum(label.kind != "bare" for label in labels) >= 3 or (counted and all(age % 1 == 0 for age in starts))


def _ages_across(row: Texts, below: list[Texts], read: Read) -> Texts | None:
    return row if _runs_through_ages(read(row)) and any(any(map(is_number, line)) for line in below) else None


def _untitled_ages(row: Texts, below: list[Texts], read: Read) -> Texts | None:
    """A column of age groups under a blank or unfamiliar title."""
    for column, title in enumerate(row):
        cells = [line[column] for line in below if column < len(line)]
        groups = [cell for cell in cells if is_age(cell) and not is_number(cell)]
        counted = len(cells) > 4 and cells[:3] in (["0", "5", "10"], ["0", "1", "5"])
        starts_here = bool(cells) and parse_age(cells[0]) and len(below[0]) == len(row)
        if (len(groups) >= 3 or counted) and starts_here and not is_age(title) and any(row[column + 1 :]):
            return [*row[:column], "age", *row[column + 1 :]]
    return None


def _dated(row: Texts, below: list[Texts], read: Read) -> Texts | None:
    headings = read(row)
    roles = [heading.role for heading in headings]
    if "time" in roles:
        column = roles.index("time")
        lines = below[:2] if is_lower_tier(headings, read(below[0])) else below[:1]
        return row if any(column < len(line) and re.search(r"\d{4}", line[column]) for line in lines) else None
    years = sum(heading.time is not None and not heading.qualifier for heading in headings)
    enough = years > 1 or (years == 1 and "key" in roles)
    return row if enough and any(map(is_number, below[0])) else None
