"""Headers of several rows, and headers that hold several tables side by side."""

import re
from functools import reduce
from itertools import pairwise

from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.headings import AGE_ROLES, FIGURES, Heading, merged
from stablepop.inputs.text.languages import fold, in_english
from stablepop.inputs.text.numbers import is_blank, is_number
from stablepop.inputs.text.words import parse_sex

_PEOPLE = re.compile(r"\(?(?:no\.?|number|count|persons?|people|units?)\)?")
_NOTHING = Heading("", "unknown")


def panels(headings: list[Heading]) -> list[list[int]]:
    """The positions of the columns of each table. A panel begins wherever the heading of the ages comes again."""
    titles = [fold(heading.text) for heading in headings]
    ages: list[int] = []
    for n, heading in enumerate(headings):
        if heading.role in AGE_ROLES and (not ages or titles[n] == titles[ages[0]]):
            ages.append(n)
    if len(ages) < 2 or any(after == before + 1 for before, after in pairwise(ages)):
        return [list(range(len(headings)))]
    lead = 0  # columns such as the year, where each panel has its own
    while lead < ages[0] and titles[ages[0] - lead - 1] and len({titles[n - lead - 1] for n in ages}) == 1:
        lead += 1
    starts = [n - lead for n in ages]
    shared, found = list(range(starts[0])), []
    for start, end in pairwise([*starts, len(headings)]):
        # Wide tables repeat the ages at their right edge, where no figures follow.
        if any(heading.text and heading.role in FIGURES for heading in headings[start:end]):
            found.append([*shared, *range(start, end)])
    return found or [list(range(starts[1]))]


def numbers_columns(texts: list[str]) -> bool:
    """Whether the row is (1), (2), (3), which a spreadsheet may hold as -1, -2, -3. Bare, it takes five to be sure."""
    cells = [text for text in texts if text]
    for form, fewest in (("({})", 3), ("-{}", 3), ("{}", 5)):
        if len(cells) >= fewest and cells == [form.format(n + 1) for n in range(len(cells))]:
            return True
    return False


def is_of_units(row: list[Heading]) -> bool:
    """Whether the row says nothing but "(thousands)", "Persons" or the like."""
    cells = [heading for heading in row if heading.text]
    units = [each for each in cells if each.states_unit and not (each.measure or each.sex or each.time)]
    return bool(cells) and all(each in units or _PEOPLE.fullmatch(in_english(each.text)) for each in cells)


def _understood(heading: Heading) -> bool:
    return bool(heading.sex or heading.time or heading.measure or heading.states_unit)


def is_lower_tier(main: list[Heading], row: list[Heading]) -> bool:
    """Whether the row holds more titles, such as Male and Female under a year."""
    if [heading.text for heading in row] == [heading.text for heading in main]:
        return False
    anchor = next((n for n, heading in enumerate(main) if heading.role in AGE_ROLES), None)
    cells = [heading for n, heading in enumerate(row) if n != anchor and not is_blank(heading.text)]
    are_units = is_of_units([own for own, over in zip(row, main, strict=False) if over.role == "value"])
    if anchor is None:
        return are_units or (sum(map(_understood, cells)) > 1 and not any(is_number(each.text) for each in cells))
    under = row[anchor] if anchor < len(row) else _NOTHING
    if parse_age(under.text) or parse_sex(under.text):
        return False
    if are_units and not under.text:
        return True
    if any(is_number(heading.text) and not heading.time for heading in cells):
        return False
    if [over.role for over, heading in zip(main, row, strict=False) if heading.sex] == ["sex"]:
        return False  # one sex under "sex" is a person's
    named = under.text in ("", "x", main[anchor].text) or sum(map(_understood, cells)) > 1  # else a remark with commas
    return (named and len({heading.text for heading in cells}) > 1) or any(heading.states_unit for heading in cells)


def with_unit_spread(row: list[Heading], above: list[Heading]) -> list[Heading]:
    """A lone "(thousands)" under the headings is a merged cell, which serves every column of that measure."""
    cells = [(heading, over) for heading, over in zip(row, above, strict=False) if heading.text]
    if len(cells) == 1 and _PEOPLE.fullmatch(in_english(cells[0][0].text)):
        return [_NOTHING] * len(row)  # "Persons" is no sex here, and changes no figure
    if len(cells) != 1 or cells[0][0].unit == 1:
        return row
    unit, first = cells[0]
    alike = [over.role == "value" and over.measure == first.measure and not over.states_unit for over in above]
    return [unit if same or over is first else _NOTHING for over, same in zip(above, alike, strict=True)]


def is_upper_tier(headings: list[Heading], row: list[Heading]) -> bool:
    """Whether the row above says what the columns are, and is no title that happens to hold a delimiter."""
    cells = {n: heading for n, heading in enumerate(row) if heading.text}
    figures = [heading.text for heading in headings if heading.text and heading.role in FIGURES]
    first = next((n for n, heading in enumerate(headings) if heading.role in (*AGE_ROLES, "time", "key")), 0)
    if len(set(figures)) < len(figures):
        return len(cells) > 1 or (len(panels(headings)) == 1 and min(cells) > first + 1)
    if first in cells and (cells[first].role in FIGURES or (figures and cells[first].role not in AGE_ROLES)):
        return False
    over = [n for n in cells if n != first and _understood(cells[n])]
    untitled = [n for n in over if n >= len(headings) or not headings[n].text]
    return len(over) > 1 or bool(untitled and not figures)


def stacked(tiers: list[list[Heading]], main: list[Heading]) -> list[Heading]:
    """Rows of titles as one. A merged cell spans the blanks to its right, within its panel and the cell above it."""
    if len(tiers) == 1:
        return main
    width = max(map(len, tiers))
    main, *tiers = (tier + [_NOTHING] * (width - len(tier)) for tier in (main, *tiers))
    own_columns = panels(main)
    if len(own_columns) > 1:
        shared = set(own_columns[0]) & set(own_columns[1])
        own_columns = [sorted(set(panel) - shared) for panel in own_columns]
    edges = {panel[0] for panel in own_columns}
    headings = [_NOTHING] * width
    above: list[list[Heading]] = [[] for _ in range(width)]
    for tier in tiers:
        for n, spanning in enumerate(_spanned(tier, edges, own_columns)):
            if spanning.text:
                above[n].append(spanning)
            if tier[n].text:  # a column's heading ends with the lowest cell of its own
                headings[n] = _joined(above[n], main[n])
                edges.add(n)
    return headings


def _spanned(tier: list[Heading], edges: set[int], own_columns: list[list[int]]) -> list[Heading]:
    """The cell that covers each column. None reaches across the `edges`."""
    spanned, spanning = [], _NOTHING
    for n, heading in enumerate(tier):
        if heading.text or n in edges:
            spanning = heading
        spanned.append(spanning)
    if len(own_columns) > 1:
        for panel in own_columns:
            titles = [tier[n] for n in panel if tier[n].text]
            if len(titles) == 1:  # one title over a panel covers it, wherever it stands
                spanned[panel[0] : panel[-1] + 1] = titles * len(panel)
    return spanned


def _joined(parts: list[Heading], main: Heading) -> Heading:
    if main.role in AGE_ROLES or (main.role not in FIGURES and parts[-1].role != "value"):
        return main
    if parts[-1].role not in ("value", "unknown") and not any(part.measure for part in parts):  # "years" under ex
        return parts[-1]
    return reduce(merged, dict.fromkeys(part for part in parts if part.role in ("value", "unknown")))
