"""Which columns tell one table of a file from another."""

from collections import Counter
from collections.abc import Hashable, Sequence

from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.tables.row_units import is_multiplier
from stablepop.inputs.text.words import label_of


def key_columns(sheet: Sheet, values: list[Column]) -> list[Column]:
    """The identifying columns, in the order of the file.

    A column with an unfamiliar heading identifies tables where ages would repeat without it,
    or where it is constant within each table. Any other is a remark or a figure that is not needed.
    """
    ages = [column.texts() for column in (sheet.with_role("age") or sheet.with_role("age_start"))[:1]]
    keys = []
    for column in sheet.with_role("key"):
        numbers_ages = bool(ages) and are_one_to_one(_labels(column), ages[0])
        # A unit goes with the measure of its row, and each row is scaled by its own multiplier.
        is_of_measure = column.heading.key == "unit" and sheet.with_role("measure")
        is_of_row = is_multiplier(column.heading) and len(column.distinct()) > 1
        if not (numbers_ages or is_of_measure or is_of_row):
            keys.append(column)
    spare = [column for column in sheet.columns if column not in values and _may_identify(column, by_age=bool(ages))]
    if spare:
        keys += _needed(sheet, keys, spare, ages)
    return [column for column in sheet.columns if column in keys]


def _needed(sheet: Sheet, keys: list[Column], spare: list[Column], ages: list[list[str]]) -> list[Column]:
    """Those of the unfamiliar columns that identify tables, beside the `keys`."""
    size, found = len(sheet.rows), []
    labels = {column: _labels(column) for column in spare}
    tables = _combined(size, *map(_labels, (*keys, *sheet.with_role("time"))))
    within = _combined(size, *ages, *map(_labels, sheet.with_role("measure", "sex")))
    distinct = len(set(zip(tables, within, strict=True)))
    for column in sorted(spare, key=lambda column: len(set(labels[column]))):
        split = _combined(size, tables, labels[column])
        now = len(set(zip(split, within, strict=True)))
        # A table by age has several rows, so a label that only one row has is a remark.
        if now > distinct and (not ages or min(Counter(labels[column]).values()) > 1):
            found.append(column)
            tables, distinct = split, now
    for column in spare:
        is_constant = len(set(zip(tables, labels[column], strict=True))) == len(set(tables))
        if is_constant and column.heading.key and column not in found:
            found.append(column)
    return found


def _labels(column: Column) -> list[str]:
    folded = {text: label_of(text) for text in ("", *column.distinct())}
    return [folded[text] for text in column.texts()]


def are_one_to_one(codes: Sequence[Hashable], labels: Sequence[Hashable]) -> bool:
    """Whether one column only names again what the other does, as codes of age groups or of regions do."""
    return len(set(zip(codes, labels, strict=True))) == len(set(codes)) == len(set(labels)) > 1


def _may_identify(column: Column, *, by_age: bool) -> bool:
    heading = column.heading
    if heading.role == "value" and heading.measure != "e0" and not heading.qualifier:
        return False
    if heading.role not in ("unknown", "code", "value") or heading.sex or heading.time or heading.age:
        return False
    if not heading.key and (column.is_numeric() or "" in column.cells):  # with no heading, only a full column of names
        return False
    if by_age:
        return len(set(column.cells)) * 2 <= len(column.cells)
    return heading.role == "code" or not column.is_numeric()


def _combined(size: int, *columns: Sequence[Hashable]) -> list[int]:
    """One code for each distinct combination of the columns."""
    codes: dict[Hashable, int] = {}
    return [codes.setdefault(row, len(codes)) for row in zip(*columns, strict=True)] or [0] * size
