"""What a few lines of text show: which of them is a header, and where its ages are."""

import re
from dataclasses import replace
from itertools import pairwise

from stablepop.inputs.layout.stacked_headings import is_lower_tier, panels
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.headings import AGE_ROLES, Heading, as_qualified, parse_heading
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_number
from stablepop.inputs.text.times import parse_time

Texts = list[str]
SAMPLE = 15  # lines, which hold several ages even where each has a row for each sex


def spelt_out(line: Texts) -> Texts:
    """A line of the unit '000, whose apostrophe a spreadsheet hides."""
    return [text and "thousands" for text in line] if set(line) == {"", "000"} else line


def text_at(line: Texts, column: int) -> str:
    return line[column] if column < len(line) else ""


def has_figures(line: Texts) -> bool:
    """Whether it has numbers that are not years, as no line of headings has unless the ages run across."""
    return any(is_number(text) and not parse_time(text) for text in line)


def may_head(line: Texts, column: int) -> bool:
    """Whether a line may be the header of a table whose ages are in this column."""
    titles = line[column + 1 :]
    return any(titles) and not has_figures(titles) and not is_age(text_at(line, column))


def column_of_ages(lines: list[Texts]) -> int | None:
    """The column with the most ages, if there are enough to be sure. Bare numbers must run as only ages do."""
    counts = {}
    for column in range(max(map(len, lines), default=0)):
        cells = [text_at(line, column) for line in lines]
        groups = [cell for cell in cells if is_age(cell) and not is_number(cell)]
        if len(groups) >= 3 or (len(cells) > 4 and cells[:3] in (["0", "5", "10"], ["0", "1", "5"])):
            counts[column] = len(groups)
    return max(counts, key=counts.__getitem__, default=None)


def names_ages(headings: list[Heading], below: list[Texts], meanings: Meanings) -> bool:
    titles = [heading.text for heading in headings]
    for column, heading in enumerate(headings):
        if heading.role not in AGE_ROLES:
            continue
        # A column that the user names by its place has that name in every line, also in titles and in data.
        is_by_place = f"#{column + 1}" in meanings.given
        if is_by_place and not (may_head(titles, column) and parse_age(text_at(below[0], column))):
            continue
        labels = [parse_age(text_at(line, column)) for line in below]
        if len(below) > 3 and all(label and label.kind == "total" for label in labels):
            return True  # a long table starts with a total for each sex and year
        for line in below:
            cell, lower = text_at(line, column), meanings.read(line)
            if is_age(cell):
                # "Age group" may be a banner over columns that are headed by ages.
                groups = [each for each in lower if each.age and not is_number(each.text)]
                is_banner = not any(titles[column + 1 : column + 3]) or len(groups) > 2
                if is_banner and runs_through_ages(lower):
                    break
                return True
            if is_by_place:
                continue
            if cell not in ("", "x", heading.text) and any(other.role in AGE_ROLES for other in lower):
                break  # a title that begins with "Age,", above the real header. The symbol x only adds to a header
            if cell == heading.text and line != titles and not is_lower_tier(headings, lower):
                break
    return False


def runs_through_ages(headings: list[Heading]) -> bool:
    """Three groups show it. Bare numbers must be five, and mostly rise by the steps that ages do."""
    labels = [parse_age(heading.age) for heading in headings if heading.age]
    ages = [label for label in labels if label and label.start >= 0]
    if sum(label.kind != "bare" for label in ages) >= 3:
        return True
    steps = [after.start - before.start for before, after in pairwise(ages)]
    rising = sum(0 < step <= 20 for step in steps)
    return len(ages) >= 5 and rising >= 0.8 * len(steps) and all(label.start % 1 == 0 for label in ages)


def has_ages_across(headings: list[Heading], below: list[Texts], meanings: Meanings) -> bool:
    others = [heading.text for heading in headings if not heading.age]
    if sum(is_number(text) and not parse_time(text) for text in others) > 1:
        return False  # it is a row of data, some of whose figures are small
    return runs_through_ages(headings) and any(any(map(is_number, line)) for line in below)


def names_years(headings: list[Heading], below: list[Texts], meanings: Meanings) -> bool:
    roles = [heading.role for heading in headings]
    if "time" in roles:
        lines = below[:2] if is_lower_tier(headings, meanings.read(below[0])) else below[:1]
        return any(re.search(r"\d{4}", text_at(line, roles.index("time"))) for line in lines)
    years = sum(heading.time is not None and not heading.qualifier for heading in headings)
    return (years > 1 or (years == 1 and "key" in roles)) and any(map(is_number, below[0]))


def without_corner(headings: list[Heading]) -> list[Heading]:
    """Before ages that run across, "GEO/AGE" heads the places."""
    if not runs_through_ages(headings):
        return headings
    found = []
    for heading in headings:
        if heading.role == "age" and not heading.by_user:
            down, *across = re.split(r"[/\\]", heading.text)
            heading = replace(parse_heading(down.strip()), text=heading.text) if across else heading
        found.append(heading)
    return found


def rows_that_describe(main: list[Heading], below: list[Texts]) -> list[Texts]:
    """Where each column is a series over time, lines such as "Unit" and "Frequency" may come before its first date."""
    if main[0].text or not runs_through_ages(main):
        return []
    dated = [parse_time(line[0]) is not None for line in below[:SAMPLE]]
    count = dated.index(True) if True in dated else 0
    if not count or not all(line[0] for line in below[:count]):
        return []
    is_wordy = parse_heading(below[0][0]).key == "unit" or not has_figures(below[0][1:])
    return below[:count] if is_wordy else []


def columns_beside(headings: list[Heading], below: list[Texts]) -> frozenset[int]:
    """Columns beyond an empty one are of another table if this table's header runs through their figures."""
    ages = [n for n, heading in enumerate(headings) if heading.role in AGE_ROLES]
    if not ages:
        return frozenset()
    runs: list[list[int]] = [[]]
    for column, heading in enumerate(headings):
        if heading.text or any(text_at(line, column) for line in below):
            runs[-1].append(column)
        else:
            runs.append([])
    others = [run for run in runs if not set(run) & set(ages)]
    return frozenset(n for run in others if has_figures([headings[n].text for n in run]) for n in run)


def settled(headings: list[Heading], below: list[Texts]) -> list[Heading]:
    """What the headings show only together."""
    headings = list(headings)
    for panel in panels(headings):
        ages = [n for n in panel if headings[n].role == "age"]
        has_starts = any(headings[n].role == "age_start" for n in panel)
        # Of several columns of ages, the one that spells its groups out says most.
        best = max(
            ages, key=lambda n: (headings[n].by_user and ageness(n, below) >= 0, ageness(n, below)), default=None
        )
        for n in ages:
            if n != best or (has_starts and ageness(n, below) < 0):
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
        headings = [replace(each, role="key", key="country") if each.key == "name" else each for each in headings]
    return headings


def ageness(column: int, below: list[Texts]) -> int:
    """1 for a column of age groups, 0 for bare ages, and -1 for anything else."""
    ages = [line[column] for line in below[: 2 * SAMPLE] if is_age(text_at(line, column))]
    if not ages:
        return -1
    return 0 if all(map(is_number, ages)) else 1


def _rises(column: int, below: list[Texts]) -> bool:
    """Whether a second column of ages goes with the first, as groups, mid-ages and widths do."""
    labels = [parse_age(text_at(line, column)) for line in below[:4]]
    starts = [label.start for label in labels if label and label.start >= 0]
    return bool(starts) and starts == sorted(starts)
