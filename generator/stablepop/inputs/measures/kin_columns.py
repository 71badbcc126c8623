"""Which columns hold the answers on kin. Only these readers give words such as "parity" or "CD" that meaning."""

import re
from dataclasses import replace

from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Kind
from stablepop.inputs.tables.picking import Reader, of_measure, plainest, unnamed
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.headings import FIGURES, Heading, without_units
from stablepop.inputs.text.languages import SEX_OF_WORD
from stablepop.inputs.text.words import words_of

# Patterns for a whole heading, without its unit, its sex and the words of `_FILLER`.
_FILLER = re.compile(r"\b(?:no of|number|of|total|the|to (?:all )?women)\b")
_CHILDREN, _MEAN = r"(?:children|child|sons|daughters)", r"(?:mean|average|avg)"
_ALIVE, _DEAD = r"(?:still )?(?:surviving|alive|living)", r"(?:dead|died|deceased)"
_FATES = {"born": (r"(?:ever )?born(?: alive)?", "ceb"), "surviving": (_ALIVE, "cs"), "dead": (_DEAD, "cd")}
_UNKNOWN = r"(?:not (?:stated|known|reported|specified)|(?:do not|dont|don) know|unknown|unstated|missing|dk|ns)"
_WHO = r"(?:(?:respondents|people) )?(?:(?:with|whose) )?(?:a )?"
_OF_CHILDREN = {
    **{f"children_{name}": rf"{_CHILDREN} {how}|{how} {_CHILDREN}|{short}" for name, (how, short) in _FATES.items()},
    **{
        f"mean_{name}": rf"{_MEAN} (?:(?:{_CHILDREN} )?{how}|{how} {_CHILDREN}|{short})|{_CHILDREN} {how} {_MEAN}"
        for name, (how, short) in _FATES.items()
    },
}
_OF_CHILDREN["mean_born"] += rf"|(?:{_MEAN} )?parity"
_OF_PARENTS = {
    f"{parent}_{name}": rf"{_WHO}(?:{parent}s? (?:is )?{how}|{how} {parent}s?)"
    for parent in ("mother", "father")
    for name, how in (("alive", _ALIVE), ("dead", _DEAD), ("unknown", rf"(?:s )?(?:status |survival )?{_UNKNOWN}"))
} | {"parent_unknown": rf"{_UNKNOWN}(?: {_UNKNOWN})?"}
LAST_YEAR = re.compile(r"\b(?:(?:last|past|previous|preceding) (?:year|12 months|twelve months)|year before)\b")
_LAST_YEARS_BIRTHS = re.compile(rf"(?:live )?births (?:in |during )?{LAST_YEAR.pattern}(?: census| survey)?")
_NOT_ALL_WOMEN = re.compile(
    r"\b(?:(?:ever|currently) married|married women|women in union|women with children|parous women"
    r"|since first (?:birth|marriage)|duration of marriage|marriage duration)\b"
)


def phrase_of(heading: Heading) -> str:
    words = (
        word for word in words_of(without_units(heading.text)) if word not in SEX_OF_WORD or word in ("women", "men")
    )
    return " ".join(_FILLER.sub(" ", " ".join(words)).split())


def _as(column: Column, measure: str) -> Column:
    words = words_of(column.heading.text)
    sex = "male" if "sons" in words else "female" if "daughters" in words else column.heading.sex
    return column.headed(replace(column.heading, role="value", measure=measure, sex=sex, qualifier="", age=None))


def _answers(columns: list[Column], patterns: dict[str, str]) -> list[Column]:
    """Where an answer is given both as a count and as a share, the count."""
    found = []
    for column in (each for each in columns if each.heading.role in FIGURES):
        heading = column.heading
        if heading.measure in patterns and not heading.qualifier:
            found.append(column)
        elif column.is_numeric() and not (heading.by_user and heading.measure):
            phrase = phrase_of(heading)
            # Beside the children born, "per cent dead" can only be of them.
            phrases = [phrase, f"children {phrase}"] if heading.share else [phrase]
            measures = [
                name for name, pattern in patterns.items() if any(re.fullmatch(pattern, each) for each in phrases)
            ]
            found += [_as(column, name) for name in measures[:1]]
    counted = {(each.heading.measure, each.heading.sex) for each in found if not each.heading.per_person}
    return [
        each for each in found if not (each.heading.per_person and (each.heading.measure, each.heading.sex) in counted)
    ]


def _with_people(answers: list[Column], columns: list[Column], *, of_women: bool) -> list[Column]:
    """The columns of some answers, with those of the people who gave them and of the year's births."""
    others = [each for each in columns if not any(each.cells is answer.cells for answer in answers)]
    counts = [each for each in others if each.heading.role in FIGURES and not each.heading.per_person]
    if of_women:
        people = [each for each in unnamed(counts) if each.heading.sex == "female"]
    else:
        people = [_as(each, "") for each in counts if re.fullmatch("(?:all )?respondents", phrase_of(each.heading))]
    named = of_measure(counts, "population")
    people = [each for each in named if each.heading.by_user] or people or named or unnamed(counts)
    births = of_measure(counts, "births")
    births = [each for each in births if _LAST_YEARS_BIRTHS.fullmatch(phrase_of(each.heading))] or [
        each for each in births if not each.heading.qualifier
    ]
    asked = plainest((each for each in people if not each.heading.age), "population")
    return [*answers, *asked, *(_as(each, "births") for each in births[:1])]


def _per_woman(column: Column) -> Column:
    """A rate that does not name the women is of the children born."""
    heading = column.heading
    if not re.search(r"(?i)per[ _](?:[\d ,.]+)?wom[ae]n", heading.text):
        return column
    return column.headed(replace(heading, measure=heading.measure.replace("children", "mean")))


def _pick_children(columns: list[Column]) -> list[Column]:
    """One such column alone may be of something else, as "children born" is in a table of fertility."""
    answers = list(map(_per_woman, _answers(columns, _OF_CHILDREN)))
    if len({each.heading.measure.partition("_")[2] == "born" for each in answers}) < 2:
        return []
    return _with_people(answers, columns, of_women=True)


def _pick_parents(columns: list[Column]) -> list[Column]:
    answers = _answers(columns, _OF_PARENTS)
    if all(each.heading.measure.endswith("unknown") for each in answers):
        return []
    seen: set[tuple[str, str | None]] = set()
    for place, column in enumerate(answers):
        heading = column.heading
        if heading.measure.endswith("unknown") and (heading.measure, heading.sex) in seen:
            answers[place] = _as(column, f"{heading.measure}_{place}")  # "don't know" beside "not stated"
        seen.add((heading.measure, heading.sex))
    return _with_people(answers, columns, of_women=False)


def _with_doubt_of_women(sheet: Sheet) -> Sheet:
    """The multipliers are for all women by age. A title or a heading may say that the table is not."""
    first = min(sheet.rows, default=0)
    above = (text_of(cell) for number, row in sheet.grid.numbered() if number < first for cell in row)
    if said := _NOT_ALL_WOMEN.search(" ; ".join(" ".join(words_of(text)) for text in above)):
        text = f'it speaks of "{said[0]}". The estimates are wrong unless it counts all women, by their age.'
        return sheet.noting(Kind.MEASURE, text)
    return sheet


CHILDREN = Reader(
    'children ever born beside one of those surviving or dead (headed "children_born" and "children_surviving" or '
    '"children_dead", or "mean_born" and "mean_surviving")',
    "children_born",
    [_pick_children],
    prepare=lambda sheets: list(map(_with_doubt_of_women, sheets)),
)
ORPHANHOOD = Reader(
    'people whose parent is alive (headed "mother_alive" or "father_alive")', "mother_alive", [_pick_parents]
)
