"""Rows that have numbers but no age: which may be left out, and what the user can say of the others."""

import math
import re
from collections.abc import Sequence

from stablepop.inputs.layout.rows import Stray
from stablepop.inputs.layout.stated import Span
from stablepop.inputs.layout.worded_ages import guessed_ages
from stablepop.inputs.notes import Advice, Refusal, by_columns, quoted
from stablepop.inputs.text.age_labels import AgeLabel, parse_age
from stablepop.inputs.text.times import YEAR

Ages = Sequence[tuple[int, str]]
"""The number and the age label of each row of data."""
_MOST_LABELS = 8  # more unknown labels beside a whole table are other topics, not its ages


def _is_open(text: str) -> bool:
    label = parse_age(text)
    return label is not None and math.isinf(label.end)


def may_be_left_out(below: Sequence[Stray], ages: Ages) -> bool:
    """Whether the numbers below a table cannot be its oldest ages."""
    first = below[0]
    has_ended = any(_is_open(age) for _, age in ages[-4:])  # a total and an unstated age may follow the open group
    is_apart = first.number > ages[-1][0] + 1
    are_years = all(re.fullmatch(YEAR, stray.label) for stray in below)
    return first.lone or (has_ended and (is_apart or not first.label)) or (is_apart and are_years)


def _whole_table(ages: Ages, strays: Sequence[Stray]) -> Span | None:
    """The first run of rows that goes from birth to an open group, with nothing else among them."""
    labels = {number: parse_age(age) for number, age in ages} | {stray.number: None for stray in strays}
    run: dict[int, AgeLabel] = {}
    for number, label in [*sorted(labels.items()), (0, None)]:
        if label and label.kind != "total":
            run[number] = label
            continue
        if any(each.start == 0 for each in run.values()) and any(math.isinf(each.end) for each in run.values()):
            return Span(min(run), max(run))
        run = {}
    return None


def refusal_of(name: str, strays: Sequence[Stray], ages: Ages) -> Refusal:
    """One message for all the strays of a table."""
    labels = list(dict.fromkeys(stray.label for stray in strays if stray.label))
    if not strays[0].label:
        cause = "a lone number has no age." if strays[0].lone else "the age is blank."
    elif len(labels) == 1:
        cause = f"{quoted(labels)} is not an age or an age group."
    else:
        cause = f"{quoted(labels)} are not ages or age groups."
    cause += " Ages are written like 0, 1-4, 85+, Total or Not stated."
    advice = _by_labels(labels, ages) if strays[0].label else None
    if table := _whole_table(ages, strays):
        is_only = 2 * sum(table.holds(number) for number, _ in ages) > len(ages)
        # Labels that come again and again belong to several tables, none of which may be lost.
        are_topics = len(labels) > _MOST_LABELS and len(strays) < 2 * len(labels)
        if are_topics or (is_only and len(labels) != 1):
            advice = Advice(f"Rows {table} hold every age. To read them alone, give", data_rows=str(table))
    return Refusal(name, cause, advice, row=strays[0].number)


def _by_labels(labels: list[str], ages: Ages) -> Advice:
    """A label is offered as the age that its numbers suggest, unless the table has that age already."""
    known = {age: label for _, age in ages if (label := parse_age(age)) and label.start >= 0}
    is_first = bool(known) and min(label.start for label in known.values()) > 0
    guesses = guessed_ages([*labels, *known] if is_first else [*known, *labels])
    meanings = {}
    for text in labels:
        guess = parse_age(guesses.get(text, ""))
        is_new = guess and not any(
            label.start == guess.start or label.start < guess.start < label.end for label in known.values()
        )
        meanings[text] = guesses[text] if is_new else "ignore"
    return by_columns("Say which each is, or that its rows are to be left out, as in", meanings)
