"""Which rows are data, and which of the others may be dropped."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from stablepop.inputs.layout.header import Header
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Cell, Row, text_of
from stablepop.inputs.text.headings import AGE_ROLES, FIGURES, is_weight, parse_heading
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.meanings import Meanings, is_ignore
from stablepop.inputs.text.numbers import is_blank, is_number
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import parse_sex

_FOOTNOTE = re.compile(
    r"(?i)\W*(?:source|fuente|fonte|(?:foot)?note|nota|champ|lecture|downloaded|printed|generated|exported)s?\b"
    r"|#(?![A-Z])|[*©]"
)
_CODES = (997, 998, 999, 9999, -1, -8, -9, -99, -999)  # the usual ones for an unstated age in person records
_UNSTATED_AGES = (*map(str, _CODES), *(f"{code}.0" for code in _CODES))


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.match(text))


def is_prose(cell: Cell) -> bool:
    """More words than a label has, as in "Data collected by the office"."""
    return len(text_of(cell).split()) > 3


class Stray(NamedTuple):
    """A row that has numbers, and a `label` that is no age or is blank. It is `lone` if it has just one cell."""

    number: int
    label: str
    lone: bool = False


@dataclass
class RowTest:
    """Data has an age, or else a number under a column that may hold one. Positions are those of the whole row."""

    header: Header
    positions: list[int]
    anchor: int | None
    """The column of the ages."""
    figures: list[int]
    dates: list[int]
    relabels: Meanings  # for labels of ages that the user explained, and the 999 of person records
    _kinds: dict[Cell, str] = field(default_factory=dict)

    @classmethod
    def of(cls, header: Header, meanings: Meanings, positions: list[int]) -> "RowTest":
        def having(*roles: str) -> list[int]:
            return [n for role in roles for n in positions if header.headings[n].role == role]

        relabels = meanings.of_ages
        if any(map(is_weight, header.headings)):
            relabels = Meanings({**dict.fromkeys(_UNSTATED_AGES, "Not stated"), **relabels.given})
        return cls(header, positions, next(iter(having(*AGE_ROLES)), None), having(*FIGURES), having("time"), relabels)

    def age_of(self, row: Row) -> str:
        if self.anchor is None or self.anchor >= len(row):
            return ""
        text = text_of(row[self.anchor])
        return self.relabels.of(text) or text

    def with_age(self, row: Row, age: str) -> Row:
        return row if self.anchor is None else [*row[: self.anchor], age, *row[self.anchor + 1 :]]

    def is_ignored(self, row: Row) -> bool:
        """Whether the user said to leave out the rows with this label among the ages."""
        return bool(self.relabels.given) and is_ignore(self.age_of(row))

    def has_figures(self, row: Row) -> bool:
        return any(n < len(row) and is_number(row[n]) for n in self.figures)

    def is_data(self, row: Row) -> bool:
        if self.anchor is None:
            is_dated = any(n < len(row) and parse_time(text_of(row[n])) for n in self.dates)
            return (is_dated or (self.has_figures(row) and not self._sums_years(row))) and not self.may_be_header(row)
        cell = row[self.anchor] if self.anchor < len(row) else ""
        if (kind := self._kinds.get(cell)) is None:
            label = parse_age(self.age_of(row))
            kind = self._kinds[cell] = label.kind if label and label.kind != "summary" else ""
        # "Total" with no figures is the caption of a block for both sexes.
        return self.has_figures(row) if kind == "total" else bool(kind)

    def as_person(self, row: Row) -> Row | None:
        """A row that `is_data` denies, in a table of persons: the person that it is, or None for a caption.

        An age that is blank or coded as unknown becomes "Not stated". Any other stays, to be refused.
        """
        texts = [text_of(cell) for cell in row]
        if self.anchor is None or parse_age(age := texts[self.anchor]) or is_footnote(texts[0]):
            return None
        columns = list(zip(self.header.headings, texts, strict=True))
        has_sex = any(heading.role == "sex" and parse_sex(text) for heading, text in columns)
        is_full = all(text for heading, text in columns if heading.text and heading.role not in AGE_ROLES)
        is_coded = age in _UNSTATED_AGES
        if not (is_coded or has_sex or (is_full and not any(map(is_prose, texts)) and (age or len(columns) > 2))):
            return None
        return self.with_age(row, "Not stated" if is_coded or is_blank(age) else age)

    def as_stray(self, number: int, texts: list[str]) -> Stray | None:
        """A row that is no data, unless it is plainly a title, a footnote or a summary."""
        if self.anchor is None:
            return None
        age, start = texts[self.anchor], texts[self.positions[0]]
        numbers = [texts[n] for n in self.figures if is_number(texts[n])]
        if not numbers or parse_age(age):
            return None
        if (is_footnote(start) or start.lower().startswith("table")) and not parse_age(age.strip("*#© ")):
            return None
        is_title = is_prose(age) or parse_heading(age).role == "age"
        if is_title and all(map(parse_time, numbers)):  # "Census of the north, 1961"
            return None
        if age:
            return Stray(number, age)
        if any((label := parse_age(texts[n])) and label.kind == "total" for n in self.positions[:2]):
            return None
        titled = [n for n in self.figures if self.header.headings[n].text]
        filled = [n for n in self.positions if texts[n]]
        return Stray(number, "", lone=len(filled) == 1 and len(titled) > 1)

    def continues_age(self, row: Row, before: Row) -> bool:
        """Whether the row is another sex's at the age of the row before, where only the first says that age."""
        if self.age_of(row) or not is_age(self.age_of(before)) or not self.has_figures(row):
            return False
        for n in self.positions:
            sexes = {parse_sex(text) for text in (text_of(row[n]), text_of(before[n])) if not is_number(text)}
            if n > (self.anchor or 0) and len(sexes - {None}) == 2:
                return True
        return False

    def _sums_years(self, row: Row) -> bool:
        return bool(self.dates) and fold(text_of(row[0])) == "total"

    def may_be_header(self, row: Row) -> bool:
        if self.anchor is None:
            pairs = zip(row, self.header.top.titles, strict=False)
            return all(text_of(cell) == title for cell, title in pairs if title)
        texts = [cell for cell in row if cell and isinstance(cell, str)]
        title = self.header.headings[self.anchor].text
        return any(parse_heading(text[:100]).role in AGE_ROLES or text_of(text) == title for text in texts)
