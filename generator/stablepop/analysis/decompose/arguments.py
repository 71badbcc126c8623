"""Checks of the arguments that the four decompositions share."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np

from stablepop.core.ages import age_label, age_labels, group_of
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError
from stablepop.inputs.age_labels import OLDEST, parse_age
from stablepop.inputs.selection import parse_selection
from stablepop.inputs.sheet import read_sheets
from stablepop.inputs.source import Select, Source, Sources

YEARS = (1000, 3000)


def check_range(low: float, high: float, **values: float | None) -> None:
    """Every value that is given must be a number from `low` to `high`."""
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real) and low <= value <= high):
            raise StablepopError(f"{name} = {value} must be a number from {low:g} to {high:g}.")


def check_sex(sex: str | None) -> None:
    if sex not in (None, "both", "male", "female"):
        raise StablepopError(f'sex = "{sex}" must be male, female or both.')


def rising_ages(name: str, values: Sequence[float]) -> Array:
    if isinstance(values, str) or not np.ndim(values) == 1 or not len(values):
        raise StablepopError(f"{name} must be a list of ages, such as [30, 60].")
    for value in values:
        check_range(0, OLDEST, **{name: value})
    if (np.diff(values) <= 0).any():
        raise StablepopError(f"{name} = {', '.join(f'{age:g}' for age in values)} must rise.")
    return floats(values)


def age_span(text: str) -> tuple[float, float]:
    """The start and the exclusive end of `60+`, `15-64` or `80`."""
    label = parse_age(str(text))
    if label is None or math.isnan(label.start):
        raise StablepopError(f'ages = "{text}" is not an age group, such as 60+ or 15-64.')
    if label.kind == "exact":
        return label.start, label.end
    return label.start, (label.start if label.kind == "bare" else label.end) + 1


def group_index(ages: Array, age: float, asked: str) -> int:
    """The group that starts at `age`; for an infinite age, one past the last."""
    if math.isinf(age):
        return ages.size
    index = int(group_of(floats(age), ages))
    if ages[index] != age:
        raise StablepopError(
            f"{asked} divides the group {age_labels(ages)[index]}. The groups here run "
            f"{', '.join(age_labels(ages)[:2])} and so on to {age_label(ages[-1], None)}."
        )
    return index


def listed(sources: Sources | None) -> list[Source]:
    """The sources one by one, and none for an option that was left out."""
    if isinstance(sources, Sequence) and not isinstance(sources, str):
        return list(sources)
    return [] if sources is None else [sources]


def applicable(select: Select, sources: Sources, *, by_age: bool = True) -> dict[str, str]:
    """`select` for a further input, which may name no place or no year. The sex is left to the caller."""
    if not select:
        return {}
    chosen = parse_selection(select, "select")
    headings = [
        column.heading
        for source in listed(sources)
        for sheet in read_sheets(source, by_age=by_age)
        for column in sheet.columns
    ]
    kept = chosen.keys if any(heading.role == "key" for heading in headings) else {}
    if chosen.year and any(heading.role == "time" or heading.time for heading in headings):
        kept["year"] = chosen.year.text
    return kept
