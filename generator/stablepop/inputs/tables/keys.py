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
    size = len(sheet.rows)
    ages = [column.texts() for column in (sheet.with_role("age") or sheet.with_role("age_start"))[:1]]
    spare = [c for c in sheet.columns if c not in values and _may_identify(c, by_age=bool(ages))]
    texts = {column: _labels(column) for column in (*sheet.with_role("key", "time", "sex", "measure"), *spare)}
    measures = [texts[column] for column in sheet.with_role("measure") if column not in spare]
    keys = [
        column
        for column in sheet.with_role("key")
        if not any(_codes(texts[column], own) for own in ages)
        and not (column.heading.key == "unit" and measures)
        and not (is_multiplier(column.heading) and len(column.distinct()) > 1)  # each row is scaled by its own
    ]
    if spare:
        tables = _combined(size, *(texts[column] for column in (*keys, *sheet.with_role("time"))))
        within = _combined(size, *ages, *measures, *(texts[column] for column in sheet.with_role("sex")))
        distinct = len(set(zip(tables, within, strict=True)))
        for column in sorted(spare, key=lambda column: len(set(texts[column]))):
            split = _combined(size, tables, texts[column])
            now = len(set(zip(split, within, strict=True)))
            if now > distinct and (not ages or min(Counter(texts[column]).values()) > 1):
                keys.append(column)
                tables, distinct = split, now
        count = len(set(tables))
        for column in spare:
            if column.heading.key and column not in keys and len(set(zip(tables, texts[column], strict=True))) == count:
                keys.append(column)
    return [column for column in sheet.columns if column in keys]


def _labels(column: Column) -> list[str]:
    folded = {text: label_of(text) for text in ("", *column.distinct())}
    return [folded[text] for text in column.texts()]


def _codes(texts: list[str], ages: Sequence[str]) -> bool:
    """Whether a column such as "code" merely numbers the age groups."""
    return len(set(zip(texts, ages, strict=True))) == len(set(texts)) == len(set(ages)) > 1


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
