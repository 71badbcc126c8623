"""The sex of each row, and the refusal of a table that seems to give the sexes in words that are not known."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, floats
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Refusal, by_columns, quoted
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.cells import Cell, text_of
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.meanings import is_ignore
from stablepop.inputs.text.numbers import NumberReader, is_number, rough_sum
from stablepop.inputs.text.words import parse_sex

LEFT_OUT = "left out"  # in place of the sex of a row that is of neither
BY_FIGURES = "Judging by the figures alone, which you should check, give"


def row_sexes(sheet: Sheet, ages: list[str] | None, values: list[Column]) -> list[str | None]:
    if not sheet.with_role("sex"):
        return [None] * len(sheet.rows)
    column = sheet.with_role("sex")[0]
    texts = column.texts()
    sexes = {text: parse_sex(text) for text in dict.fromkeys(texts)}
    has_both = set(SEXES) <= set(sexes.values())
    for text in sexes:
        label = parse_age(text)
        if is_ignore(text) or (has_both and (text in ("9", "NA") or (label and label.kind == "unstated"))):
            sexes[text] = LEFT_OUT
    if unknown := [text for text, sex in sexes.items() if text and sex is None]:
        cause = f"{quoted(unknown)} {'is not a sex' if len(unknown) == 1 else 'are not sexes'}."
        guesses = _by_size(_figures_of_labels(sheet, column, values), values[0].heading.measure)
        advice = by_columns(BY_FIGURES, {text: guesses.get(text, "not stated") for text in unknown})
        cause += " The sexes are written male, female and both, or 1 and 2."
        raise sheet.refusal(texts.index(unknown[0]), cause, advice)
    for row, text in enumerate(texts):
        # A row for all ages with no sex is the grand total.
        if not text and not (ages and (label := parse_age(ages[row])) and label.kind == "total"):
            raise sheet.refusal(row, "the sex is blank. Write male, female or both, or 1 and 2.")
    return [sexes[text] or "both" for text in texts]


def _figures(cells: Sequence[Cell]) -> Array:
    numbers = [cell for cell in cells if is_number(cell)]
    try:
        reader = NumberReader([numbers], "", lambda _, cause: Refusal("", cause))
        return reader.read(numbers, numbers, "", counts=True)
    except Refusal:  # the decimal mark is in doubt, so all have three digits after it
        return floats([rough_sum([cell]) for cell in numbers])


def youngest_first(ages: Sequence[str]) -> list[int]:
    """The positions of the labels that are ages, and not totals."""
    starts = {n: label.start for n, age in enumerate(ages) if (label := parse_age(age)) and label.start >= 0}
    return sorted(starts, key=starts.__getitem__)


def _figures_of_labels(sheet: Sheet, labels: Column, values: list[Column]) -> dict[str, Array]:
    """The rows that were not selected are evidence too."""
    column = next((each for each in values if each.heading.age != "Total"), values[0])
    texts, figures = labels.unselected or labels.cells, column.unselected or column.cells
    cells: defaultdict[str, list[Cell]] = defaultdict(list)
    rows: Sequence[int] = range(min(len(texts), len(figures)))
    for ages in sheet.with_role("age", "age_start")[:1]:
        rows = youngest_first([text_of(age) for age in ages.unselected or ages.cells][: len(rows)])
    for row in rows:
        cells[text_of(texts[row])].append(figures[row])
    return {label: _figures(own) for label, own in cells.items() if label}


def _young(figures: Array) -> float:
    """The sum over the first few groups, in which neither migration nor longer life has yet parted the sexes."""
    return float(figures[: max(min(figures.size // 6, 5), 1)].sum())


def _by_size(figures: Mapping[str, Array], measure: str) -> dict[str, str]:
    """A sex for each label that is not known. More boys than girls are born and die, and fewer of them survive."""
    known_sexes = set(map(parse_sex, figures))
    sizes = {label: _young(own) for label, own in figures.items()}
    labels = sorted(sizes, key=sizes.__getitem__, reverse=measure not in ("lx", "Lx", "ex", "e0"))
    guesses = {}
    if len(labels) > 2 and "both" not in known_sexes:
        if measure not in ("", *known.COUNTS):
            guesses[labels[1]] = "both"  # a rate of both sexes lies between theirs
        elif sizes[labels[0]] > 1.5 * sizes[labels[1]]:
            guesses[labels[0]] = "both"
    labels = [label for label in labels if parse_sex(label) is None and label not in guesses]
    open_sexes = [sex for sex in SEXES if sex not in known_sexes]
    return guesses | dict(zip(labels, open_sexes[-len(labels) :], strict=False))


def as_sexes(figures: Mapping[str, Array]) -> dict[str, str] | None:
    """Which of two or three series of counts by age are the sexes and their total, if they look like those.

    Boys outnumber girls by up to 13 %, and women then outlive men. Two places seldom do both, but town and country may.
    """
    is_residence = any(known.RESIDENCE.search(fold(label)) for label in figures)
    if len(figures) not in (2, 3) or len({own.size for own in figures.values()}) > 1 or is_residence:
        return None
    for male, female, *total in permutations(figures):
        men, women = figures[male], figures[female]
        old = slice(-max(men.size // 4, 1), None)
        if men.size < 4 or not (_young(women) > 0 and women[old].sum() > 0):
            continue
        young_ratio, old_ratio = _young(men) / _young(women), men[old].sum() / women[old].sum()
        adds_up = all(np.allclose(figures[label].sum(), men.sum() + women.sum(), rtol=0.02) for label in total)
        if adds_up and 0.97 <= young_ratio <= 1.13 and old_ratio < 0.97 * young_ratio:
            return {male: "male", female: "female", **dict.fromkeys(total, "both")}
    return None


def check_columns(sheet: Sheet, used: list[Column], left: list[Column]) -> None:
    """Refuse to read some columns where others, which were not understood, seem to be the sexes."""
    initials = [column for column in left if len(column.heading.text) == 1 and column.heading.text.isalpha()]
    lone = [column for column in used if column.heading.text in ("M", "m") and not column.heading.by_user]
    if initials and lone:
        figures = figures_by_age(sheet, [lone[0], initials[0]])
        by_size = sorted(figures, key=lambda title: _young(figures[title]), reverse=True)
        cause = f'beside "{initials[0].title}", "M" may stand for men or for women.'
        raise Refusal(sheet.grid.name, cause, by_columns(BY_FIGURES, dict(zip(by_size, SEXES, strict=True))))
    stated = {column.heading.sex for column in used} & set(SEXES)
    if sheet.with_role("sex") or len(stated) == 2 or any(column.heading.by_user for column in used):
        return
    rivals = figures_by_age(
        sheet, [each for each in left if not (each.heading.sex or known.VERSION.search(each.heading.qualifier))]
    )
    own = figures_by_age(sheet, [column for column in used if column.heading.sex in stated][:1] or used[:1])
    guesses = {}
    if used[0].heading.measure in known.COUNTS:
        guesses = as_sexes(own | rivals) or {}
        if [guesses.pop(title, None) for title in own] != [*(stated or ["both"])]:
            guesses = {}
    elif stated and len(rivals) == 1 and _differ_as_sexes(*own.values(), *rivals.values()):
        guesses = dict.fromkeys(rivals, *(set(SEXES) - stated))
    if guesses:
        titles = quoted(column.title for column in left if sheet.name_of(column) in guesses)
        cause = f'the figures under {titles} look like those of a sex. If they are not, their meaning is "ignore".'
        raise Refusal(sheet.grid.name, cause, by_columns(BY_FIGURES, guesses))


def _differ_as_sexes(one: Array, other: Array) -> bool:
    """One sex's mortality is 5 % to 200 % above the other's at most ages. Fitted rates lie on both sides."""
    if one.size != other.size:
        return False
    higher, lower = (one, other) if np.sum(one > other) > np.sum(one < other) else (other, one)
    return bool(np.mean((higher > 1.05 * lower) & (higher < 3 * lower)) > 0.7)


def figures_by_age(sheet: Sheet, columns: Sequence[Column]) -> dict[str, Array]:
    """The numbers of each column, without its totals."""
    rows: Sequence[int] = range(len(sheet.rows))
    for ages in sheet.with_role("age", "age_start")[:1]:
        rows = youngest_first(ages.texts())
    return {sheet.name_of(column): _figures([column.cells[row] for row in rows]) for column in columns}
