"""The units that a table states row by row: in a column of units, or by a sign in the cell itself."""

import re
from dataclasses import replace

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Kind, Note, by_columns
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.age_labels import is_age
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.headings import Heading, parse_heading, per_of
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.numbers import is_blank, per_of_cells
from stablepop.inputs.text.units import unit_in
from stablepop.inputs.text.words import words_of

RATES = ("mx", "qx", "asfr", "maternity", "tfr", "rate", "birth_rate", "death_rate", "sex_ratio_at_birth")
_POWERS = {"unit": 0, "one": 0, "ten": 1, "hundred": 2, "thousand": 3, "million": 6, "billion": 9}
_PERCENT_CODES = ("pc", "pt")  # Eurostat's and the OECD's


def is_multiplier(heading: Heading) -> bool:
    return heading.key == "unit" and bool(re.fullmatch(known.MULTIPLIER, "".join(words_of(heading.text))))


def _unit_columns(sheet: Sheet) -> list[Column]:
    columns = [column for column in sheet.with_role("key") if column.heading.key == "unit"]
    # These headings have other uses too, so their cells must show that they are units.
    for column in sheet.with_role("unknown"):
        if column.heading.key in ("multiplier", "scale") and all(map(_named_multiple, column.distinct())):
            columns.append(column)
    return columns


def _named_multiple(text: str) -> float | None:
    """What "Thousands", "tens of thousands" or "100" stands for."""
    words = [word.removesuffix("s") for word in words_of(text) if word not in ("of", "in", "persons", "people")]
    if re.fullmatch(r"10*", digits := "".join(words)):
        return float(digits)
    if words and all(word in _POWERS for word in words):
        return 10.0 ** sum(_POWERS[word] for word in words)
    unit = max(parse_heading(text).unit, unit_in([f"({fold(text)})"])[0])
    return unit if unit > 1 else None


def _multiple(sheet: Sheet, column: Column, text: str) -> float:
    meaning = sheet.meaning_of(text)
    if is_blank(text) or text == "_Z":  # SDMX's code for "not applicable"
        return 1
    if not is_multiplier(column.heading):
        return _named_multiple(meaning) or 1
    # SDMX gives the power of ten, alone or before its name, as in "3: Thousands".
    if power := re.fullmatch(r"(-?\d|1[0-5])(?:\.0+)?(?: ?[:-]\D.*)?", meaning):
        return 10.0 ** int(power[1])
    if multiple := _named_multiple(meaning):
        return multiple
    cause = f'"{text[:40]}" under "{column.title}" is no multiplier, such as 3 for thousands.'
    advice = by_columns("To read the figures as they are written, give", {sheet.name_of(column): "ignore"})
    raise sheet.refusal(column.texts().index(text), cause, advice)


def row_multiples(sheet: Sheet) -> Array:
    """What a column such as "Unit" multiplies each row by. A second such column only says the same again."""
    found = np.ones(len(sheet.rows))
    for column in _unit_columns(sheet):
        texts = column.texts()
        multiples = {text: _multiple(sheet, column, text) for text in dict.fromkeys(texts)}
        found = np.where(found == 1, floats([multiples[text] for text in texts]), found)
    return found


def _per_of_unit(text: str) -> float:
    folded = fold(text)
    if known.PERCENT.search(folded) or folded in _PERCENT_CODES:
        return 100
    return 1 if folded.startswith("x") else per_of(text)  # "x 1000" is a multiple


def _row_pers(sheet: Sheet, column: Column) -> Array:
    """So many people, for each row whose cell or unit says that its figure is per 100, 1,000 or more."""
    found = per_of_cells(column.cells)
    if column.heading.measure in (*RATES, "migration"):
        for units in _unit_columns(sheet):
            pers = {text: _per_of_unit(sheet.meaning_of(text)) for text in ("", *units.distinct())}
            found = np.where(found == 1, floats([pers[text] for text in units.texts()]), found)
    return found


def with_row_pers(sheet: Sheet, column: Column, numbers: Array, notes: list[Note]) -> tuple[Heading, Array]:
    """The column's heading and numbers once each row's own per cent or per 1,000 is applied.

    The heading still has to be applied afterwards, so a unit that both state counts once.
    """
    heading, pers = column.heading, _row_pers(sheet, column)
    signed = (pers > 1) & ~np.isnan(numbers)
    if not signed.any():
        return heading, numbers
    if heading.percent:
        return heading, np.where(signed, numbers * 100 / pers, numbers)
    if heading.per > 1:
        if (differing := signed & (pers != heading.per)).any():
            row = int(differing.argmax())
            raise sheet.refusal(
                row,
                f'"{text_of(column.cells[row])}" is per {pers[row]:,.0f}, but its column '
                f'"{column.title}" is per {heading.per:,.0f}. Correct one of the two.',
            )
        return heading, numbers
    _check_unsigned(sheet, column, numbers, signed, notes)
    return replace(heading, signed=True, states_unit=True), numbers / pers


def _check_unsigned(sheet: Sheet, column: Column, numbers: Array, signed: np.ndarray, notes: list[Note]) -> None:
    """Print often puts the sign on a column's first figure or its total alone, and means it for all."""
    # Zero needs no unit, and nor does the 1 that ends a column of qx.
    plain = ~signed & (np.abs(numbers) > 0) & ((numbers != 1) | (column.heading.measure != "qx"))
    for ages in sheet.with_role("age")[:1]:
        plain &= np.array([is_age(text) for text in ages.texts()])  # a row such as the TFR has a unit of its own
    if not plain.any():
        return
    row, example = int(plain.argmax()), text_of(column.cells[int(signed.argmax())])
    mixed = f'"{text_of(column.cells[row])}" under "{column.title}" has no unit, but "{example}" has one.'
    advice = by_columns("Give every cell its sign, or the column its unit, as in", {sheet.name_of(column): "percent"})
    if plain.sum() > 2 * signed.sum():  # so few signs are more likely meant for all than for their own cells
        raise sheet.refusal(row, mixed, advice)
    notes.append(Note(Kind.UNIT, f"in row {sheet.rows[row]}, {mixed} Each was read as it is written.", advice))
