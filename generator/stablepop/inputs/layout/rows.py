"""Which rows are data, and which of the others may be dropped."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from stablepop.inputs.layout.header import Header
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Cell, Row, text_of
from stablepop.inputs.text.headings import AGE_ROLES, FIGURES, Heading, is_weight, parse_heading
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_blank, is_number
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import fold, parse_sex

_FOOTNOTE = re.compile(
    r"(?i)\W*(?:source|fuente|fonte|(?:foot)?note|nota|champ|lecture|downloaded|printed|generated|exported)s?\b"
    r"|#(?![A-Z])|[*©]"
)
_CODES = (997, 998, 999, 9999, -1, -8, -9, -99, -999)  # the usual ones for an unstated age in person records
_UNSTATED_AGES = (*map(str, _CODES), *(f"{code}.0" for code in _CODES))
_HOW = "Write it like 0, 1-4, 85+, Total or Not stated."


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.match(text))


@dataclass
class RowTest:
    """Data has an age, or else a number under a column that may hold one. Positions are those of the whole row."""

    header: Header
    anchor: int | None
    figures: list[int]
    dates: list[int]
    relabels: Meanings | None  # for labels of ages that the user explained, and the 999 of person records
    _kinds: dict[Cell, str] = field(default_factory=dict)

    @classmethod
    def of(cls, header: Header, meanings: Meanings, positions: list[int]) -> "RowTest":
        def having(*roles: str) -> list[int]:
            return [n for role in roles for n in positions if header.headings[n].role == role]

        labels = {text: meaning for text, meaning in meanings.given.items() if _is_label(text, meaning)}
        if any(map(is_weight, header.headings)):
            labels = dict.fromkeys(_UNSTATED_AGES, "Not stated") | labels
        anchor = next(iter(having(*AGE_ROLES)), None)
        relabels = Meanings(labels) if labels and anchor is not None else None
        return cls(header, anchor, having(*FIGURES), having("time"), relabels)

    def _age(self, cell: Cell) -> str:
        text = text_of(cell)
        return (self.relabels and self.relabels.of(text)) or text

    def relabelled(self, row: Row) -> Row:
        return [self._age(cell) if n == self.anchor else cell for n, cell in enumerate(row)]

    def has_figures(self, row: Row) -> bool:
        return any(n < len(row) and is_number(row[n]) for n in self.figures)

    def is_data(self, row: Row) -> bool:
        if self.anchor is None:
            dated = (n < len(row) and parse_time(text_of(row[n])) for n in self.dates)
            return (any(dated) or (self.has_figures(row) and not self._sums_years(row))) and not self.may_be_header(row)
        cell = row[self.anchor] if self.anchor < len(row) else ""
        if (kind := self._kinds.get(cell)) is None:
            label = parse_age(self._age(cell))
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
        coded = age in _UNSTATED_AGES
        is_prose = any(len(text.split()) > 3 for text in texts)  # as in "Data collected by the office, 2010"
        if not (coded or has_sex or (is_full and not is_prose and (age or len(columns) > 2))):
            return None
        return [*row[: self.anchor], "Not stated" if coded or is_blank(age) else age, *row[self.anchor + 1 :]]

    def no_age(self, row: Sequence[Cell]) -> str:
        return f'"{text_of(row[self.anchor or 0])[:40]}" is not an age or an age group. {_HOW}'

    def _sums_years(self, row: Row) -> bool:
        return bool(self.dates) and fold(text_of(row[0])) == "total"

    def may_be_header(self, row: Row) -> bool:
        if self.anchor is not None:
            return any(_heading(cell).role in AGE_ROLES or text_of(cell) == self._title for cell in row if cell != "")
        return all(text_of(cell) == title for cell, title in zip(row, self.header.top.titles, strict=False) if title)

    @property
    def _title(self) -> str:
        return self.header.headings[self.anchor or 0].text


def _is_label(text: str, meaning: str) -> bool:
    """Whether the user's meaning is for a cell among the ages. In "0=total" the 0 is a sex."""
    return is_age(meaning) or bool(parse_age(meaning) and not is_age(text))


def _heading(cell: Cell) -> Heading:
    return parse_heading(cell[:100]) if isinstance(cell, str) else Heading("", "unknown")


def why_not_data(texts: list[str], test: RowTest, positions: list[int]) -> str | None:
    """What is wrong with a row that has numbers but no age. None for a title, a footnote or a summary."""
    if test.anchor is None:
        return None
    age, numbers = texts[test.anchor], [texts[n] for n in test.figures if is_number(texts[n])]
    if not numbers or parse_age(age) or parse_heading(age).role == "age":
        return None
    start = texts[positions[0]]
    if (is_footnote(start) or start.lower().startswith("table")) and not parse_age(age.strip("*#© ")):
        return None
    if len(age.split()) > 3 and all(map(parse_time, numbers)):  # "Census of the north, 1961"
        return None
    if age:
        return test.no_age(texts)
    if any((label := parse_age(texts[n])) and label.kind == "total" for n in positions[:2]):
        return None
    titled = sum(bool(test.header.headings[n].text) for n in test.figures)
    lone = sum(bool(texts[n]) for n in positions) == 1 < titled
    return f"{'a lone number has no age' if lone else 'the age is blank'}. {_HOW}"
