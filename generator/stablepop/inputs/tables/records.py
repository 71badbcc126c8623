"""A row for each person, as counts by age and sex."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Kind, Refusal, by_columns, quoted
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.headings import Heading, is_weight
from stablepop.inputs.text.numbers import NumberReader
from stablepop.inputs.text.words import parse_sex


def as_counts(sheets: list[Sheet]) -> list[Sheet]:
    """The sheets, with those that hold person records added up.

    A few people do not show that they are records. They are if another sheet with the same headings plainly is.
    """
    of_records = {_headings(sheet) for sheet in sheets if not sheet.faults and _are_records(sheet)}
    return [_added_up(sheet) if _headings(sheet) in of_records and not sheet.faults else sheet for sheet in sheets]


def _headings(sheet: Sheet) -> tuple[Heading, ...]:
    return tuple(column.heading for column in sheet.columns if column.position is not None)


def _weight_columns(sheet: Sheet) -> list[Column]:
    return [column for column in sheet.columns if is_weight(column.heading)]


def _spelt_alike(column: Column) -> list[str]:
    """The column's texts, with one word for each sex, so that "F" and "female" are added together."""
    texts = column.texts()
    if column.heading.role != "sex":
        return texts
    words = {text: parse_sex(text) or text for text in set(texts)}
    return [words[text] for text in texts]


def _weight_column(sheet: Sheet) -> Column | None:
    """The one that the user named, else the only one."""
    weights = sheet.with_role("weight") or _weight_columns(sheet)
    if len(weights) > 1:
        cause = f"these are person records with several weights, {quoted(column.title for column in weights)}."
        raise Refusal(sheet.grid.name, cause, by_columns("Name one, as in", {sheet.name_of(weights[0]): "weight"}))
    return next(iter(weights), None)


def _added_up(sheet: Sheet) -> Sheet:
    ages, naming, weight = sheet.with_role("age")[0], sheet.with_role("key", "time", "sex"), _weight_column(sheet)
    if weight:
        people, how = _weights(sheet, weight), f'"{weight.title}" was added up'
        figures = Column(Heading(weight.heading.text, "value"), (), weight.position)
    else:
        people, how = np.ones(len(sheet.rows)), "they were counted"
        figures = Column(Heading("records", "value"), ())
    labels, every_age = _ages(ages.texts())
    groups = list(zip(*map(_spelt_alike, naming), strict=True)) or [()] * len(labels)
    sums: defaultdict[tuple[tuple[str, ...], str], float] = defaultdict(float)
    first_rows: dict[tuple[str, ...], int] = {}
    for group, label, count, number in zip(groups, labels, people.tolist(), sheet.rows, strict=True):
        sums[group, label] += count
        first_rows.setdefault(group, number)
    rows, numbers = [], []
    for group, label in product(first_rows, every_age):  # an age at which nobody was sampled has a count of 0
        rows.append((*group, label, sums[group, label]))
        numbers.append(first_rows[group])
    columns = []
    for column, cells in zip((*naming, ages, figures), zip(*rows, strict=True), strict=True):
        columns.append(Column(column.heading, cells, column.position))
    for column in sheet.with_role("ignored"):
        if column.position is None:  # what a caption or the sheet's name says still tells this table from others
            columns.append(replace(column, cells=[column.cells[0]] * len(rows)))
    note = f"the {len(sheet.rows):,} rows are person records, so {how} by age and sex."
    return replace(sheet, columns=columns, rows=numbers).noting(Kind.ADDED_UP, note)


def _are_records(sheet: Sheet) -> bool:
    if not sheet.with_role("age"):
        return False
    weights, naming = _weight_columns(sheet), sheet.with_role("key", "time", "sex", "age")
    if any(column.heading.role == "weight" for column in weights):
        return True
    others = [c for c in sheet.with_role("value", "unknown") if c not in weights and c.distinct()]
    if any(column.heading.role == "value" or (not weights and column.is_numeric()) for column in others):
        return False
    names = [*naming, *(column for column in others if not column.is_numeric())]
    distinct = len(set(zip(*(column.cells for column in names), strict=True)))
    # Without weights, a table that is merely given twice must not pass for persons.
    return distinct < len(sheet.rows) if weights else 2 * distinct < len(sheet.rows)


def _weights(sheet: Sheet, column: Column) -> np.ndarray:
    reader = NumberReader([column.cells], sheet.grid.delimiter, sheet.refusal, sheet.decimal_mark)
    weights = reader.read(column.cells, column.unselected or column.cells, column.title, counts=True)
    if (wrong := ~(weights >= 0)).any():
        raise sheet.refusal(int(wrong.argmax()), f'the weight "{column.title}" is blank or negative.')
    return weights


def _ages(texts: list[str]) -> tuple[list[str], list[str]]:
    """Each person's age group, and every group from birth to the oldest person."""
    labels = {text: label for text in dict.fromkeys(texts) if (label := parse_age(text))}
    if any(label.kind == "range" for label in labels.values()):
        return texts, list(labels)
    years = {text: math.floor(label.start) for text, label in labels.items() if label.start >= 0}
    seen = set(years.values())
    step = 1 if any(age % 5 for age in seen - {1}) else 5
    every = sorted(seen | set(range(0, max(seen, default=0), step)))
    return [str(years.get(text, text)) for text in texts], [*map(str, every), *(labels.keys() - years.keys())]
