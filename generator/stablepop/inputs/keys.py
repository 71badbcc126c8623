"""Which columns tell one table of a file from another."""

from collections import Counter
from collections.abc import Hashable, Sequence

from stablepop.inputs.sheet import Column, Sheet


def key_columns(
    sheet: Sheet, rows: list[int], values: list[Column], ages: Sequence[str] | None
) -> dict[str, list[str]]:
    """The text of each identifying column in the chosen rows.

    A column with an unfamiliar heading identifies tables where ages would repeat without it,
    or where it is constant within each table. Any other is a remark or a figure that is not needed.
    """

    def chosen(column: Column) -> list[str]:
        texts = column.texts()
        return [texts[row] for row in rows]

    spare = [
        column
        for column in sheet.columns
        if column not in values and column.heading.key and _may_identify(column, rows, by_age=ages is not None)
    ]
    texts = {column: chosen(column) for column in (*sheet.with_role("key", "time", "sex"), *spare)}
    keys = [column for column in sheet.with_role("key") if not (ages and _codes_ages(texts[column], ages))]
    if spare:
        tables = _combined(len(rows), *(texts[column] for column in (*keys, *sheet.with_role("time"))))
        within = _combined(len(rows), ages or tables, *(texts[column] for column in sheet.with_role("sex")))
        distinct = len(set(zip(tables, within, strict=True)))
        for column in sorted(spare, key=lambda column: len(set(texts[column]))):
            split = _combined(len(rows), tables, texts[column])
            now = len(set(zip(split, within, strict=True)))
            if now > distinct and (ages is None or min(Counter(texts[column]).values()) > 1):
                keys.append(column)
                tables, distinct = split, now
        count = len(set(tables))
        keys += [c for c in spare if c not in keys and len(set(zip(tables, texts[c], strict=True))) == count]
    found: dict[str, list[str]] = {}
    for column in sheet.columns:
        if column in keys:
            heading = column.heading
            found[heading.text.casefold() if heading.key in found else heading.key] = texts[column]
    return found


def _codes_ages(texts: list[str], ages: Sequence[str]) -> bool:
    """Whether a column such as "code" merely numbers the age groups."""
    return len(set(zip(texts, ages, strict=True))) == len(set(texts)) > 1


def _may_identify(column: Column, rows: list[int], *, by_age: bool) -> bool:
    heading = column.heading
    if heading.role == "value" and heading.measure != "e0" and not heading.qualifier:
        return False
    if heading.role not in ("unknown", "value", "measure") or heading.sex or heading.time:
        return False
    return len({column.cells[row] for row in rows}) * 2 <= len(rows) if by_age else not column.is_numeric()


def _combined(size: int, *columns: Sequence[Hashable]) -> list[int]:
    """One code for each distinct combination of the columns."""
    codes: dict[Hashable, int] = {}
    return [codes.setdefault(row, len(codes)) for row in zip(*columns, strict=True)] or [0] * size
