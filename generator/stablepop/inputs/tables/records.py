"""A row for each person, as counts by age and sex."""

import math
from collections import defaultdict
from dataclasses import replace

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


def _added_up(sheet: Sheet) -> Sheet:
    ages, weights, naming = sheet.with_role("age"), _weight_columns(sheet), sheet.with_role("key", "time", "sex")
    weights = [column for column in weights if column.heading.role == "weight"] or weights
    if len(weights) > 1:
        cause = f"these are person records with several weights, {quoted(column.title for column in weights)}."
        raise Refusal(sheet.grid.name, cause, by_columns("Name one, as in", {sheet.name_of(weights[0]): "weight"}))
    weight = weights[0] if weights else None
    people = _weights(sheet, weight) if weight else np.ones(len(sheet.rows))
    labels, every = _ages(ages[0].texts())
    groups = list(zip(*map(_spelt_alike, naming), strict=True)) or [()] * len(labels)
    sums: defaultdict[tuple[tuple[str, ...], str], float] = defaultdict(float)
    for group, label, count in zip(groups, labels, people.tolist(), strict=True):
        sums[group, label] += count
    first = dict(zip(groups[::-1], sheet.rows[::-1], strict=True))
    # An age at which nobody was sampled has a count of 0.
    cells = [(group, label) for group in dict.fromkeys(groups) for label in every]
    columns = [Column(c.heading, [group[n] for group, _ in cells], c.position) for n, c in enumerate(naming)]
    columns.append(Column(ages[0].heading, [label for _, label in cells], ages[0].position))
    heading = Heading(weight.heading.text if weight else "records", "value")
    columns.append(Column(heading, [sums[cell] for cell in cells], weight.position if weight else None))
    how = f'"{weight.title}" was added up' if weight else "they were counted"
    note = f"the {len(sheet.rows):,} rows are person records, so {how} by age and sex."
    # What a caption or the name of the sheet says still tells this table from the others.
    names = [column for column in sheet.with_role("ignored") if column.position is None]
    columns += [replace(column, cells=[column.cells[0]] * len(cells)) for column in names]
    return replace(sheet, columns=columns, rows=[first[group] for group, _ in cells]).noting(Kind.ADDED_UP, note)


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
