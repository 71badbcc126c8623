"""Ages that are written with words that the reader does not know, as their numbers show them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.header import DEPTH, HeaderSearch
from stablepop.inputs.notes import Advice, Kind, Note, by_columns
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Row, column_letters, text_of
from stablepop.inputs.text.headings import AGE_ROLES
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.numbers import is_number

_FEWEST = 3  # labels, whose numbers follow on by chance too seldom to matter
_WIDEST = 30  # columns on the left, among which the ages stand


def _numbers(label: str) -> list[int]:
    """A year in a label is no age."""
    return [int(digits) for digits in re.findall(r"(?<!\d)\d{1,3}(?!\d)", label)]


def guessed_ages(labels: Iterable[str]) -> dict[str, str]:
    """What each label with one or two numbers would be, given the others. Labels that are known are left out."""
    numbered = {label: numbers for label in labels if len(numbers := _numbers(label)) in (1, 2)}
    starts = [numbers[0] for numbers in numbered.values()]
    has_groups = any(len(numbers) == 2 for numbers in numbered.values())
    guesses = {}
    for position, (label, numbers) in enumerate(numbered.items()):
        age = numbers[0]
        if len(numbers) == 2:
            guess = f"{age}-{numbers[1]}"
        elif position == 0 and age > 0 and age in starts[1:]:
            guess = f"under {age}"
        elif has_groups and age == max(starts):
            guess = f"over {age}" if age % 5 == 4 else f"{age}+"
        else:
            guess = str(age)
        if is_age(guess) and not parse_age(label):
            guesses[label] = guess
    return guesses


class _Candidate(NamedTuple):
    """A column whose labels rise as ages do, from the row at index `start` of the head."""

    column: int
    start: int
    guesses: dict[str, str]
    has_groups: bool


def _candidates(grid: Grid) -> Iterator[_Candidate]:
    for column in range(min(max(map(len, grid.head), default=0), _WIDEST)):
        cells = [text_of(row[column]) if len(row) > max(column, 1) else "" for row in grid.head]
        in_data = [cell for cell, row in zip(cells, grid.head, strict=True) if any(map(is_number, row[column + 1 :]))]
        labels = list(dict.fromkeys(filter(None, in_data)))
        guesses = guessed_ages(labels)
        ages = [age for label in labels if (age := parse_age(guesses.get(label, label))) and age.start >= 0]
        steps = [after.start - before.start for before, after in pairwise(ages)]
        # A table of ages starts by 20, and most of its groups are 1, 4, 5 or 10 years wide.
        rises = sum(step in (1, 4, 5, 10) for step in steps) >= 0.7 * len(steps)
        if len(ages) >= max(_FEWEST, len(labels) / 2) and rises and min(age.start for age in ages) <= 20:
            start = next(n for n, cell in enumerate(cells) if cell in labels and is_age(guesses.get(cell, cell)))
            yield _Candidate(column, start, guesses, sum(age.kind == "range" for age in ages) >= _FEWEST - 1)


def with_ages_from_numbers(search: HeaderSearch) -> Grid | None:
    """The grid with plain ages under a heading of ages. Lone numbers may be codes, so only the user can head them."""
    grid = search.grid
    for found in _candidates(grid):
        above = [
            search.stated.meanings.read(list(map(text_of, row))) for row in grid.head[: min(found.start + 1, DEPTH)]
        ]
        headings = [line[found.column] for line in above if found.column < len(line)]
        named = [heading for heading in headings if heading.role in AGE_ROLES]
        if found.guesses and named and (found.has_groups or named[-1].by_user):
            label, guess = next(iter(found.guesses.items()))
            text = f'the ages are in unknown words, so they were read by their numbers: "{label[:60]}" is {guess}.'
            grid = grid.changed(partial(_relabelled, found, search.stated.meanings))
            return replace(grid, notes=(*grid.notes, Note(Kind.AGE_LABELS, text)))
    return None


def _relabelled(found: _Candidate, meanings: Meanings, rows: Iterable[Row]) -> Iterator[Row]:
    guesses = {label: guess for label, guess in found.guesses.items() if not meanings.of(label)}
    for row in rows:
        if found.column < len(row) and (guess := guesses.get(text_of(row[found.column]))):
            row = [*row[: found.column], guess, *row[found.column + 1 :]]
        yield row


def advice_on_ages(search: HeaderSearch) -> tuple[str, Advice] | None:
    """Why no table by age was found in a grid that seems to have one, and what would find it."""
    grid = search.grid
    for number, row in grid.numbered(DEPTH) if not search.stated.has_rows else ():
        if any(heading.role in AGE_ROLES for heading in search.stated.meanings.read(list(map(text_of, row[:_WIDEST])))):
            cause = f"a header is looked for in the first {DEPTH} rows, but this one seems to be in row {number}."
            return cause, Advice("To start there, give", header_rows=number)
    for found in sorted(_candidates(grid), key=lambda found: (not found.has_groups, not found.guesses)):
        letter, first = column_letters(found.column + 1), text_of(grid.head[found.start][found.column])
        if search.stated.meanings.given.get(f"#{found.column + 1}"):
            continue
        cause = f'column {letter} may hold ages, from "{first[:40]}" in row {found.start + grid.first_row}, but '
        cause += "they are in unknown words." if found.guesses else 'no heading above it says "age".'
        return cause, by_columns("If they are ages, give", {f"#{found.column + 1}": "age"})
    for number, row in grid.numbered()[:DEPTH]:
        guesses = guessed_ages(text for text in map(text_of, row) if not is_number(text))
        if len(guesses) >= 2 * _FEWEST and len(set(guesses.values())) == len(guesses):
            cause = f"row {number} may hold ages, but they are in unknown words."
            return cause, by_columns("If they are ages, give", guesses)
    return None
