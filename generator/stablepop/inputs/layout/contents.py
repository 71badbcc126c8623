"""What the cells of a column, or the headings beside it, show where its own heading does not."""

import re
from dataclasses import replace
from itertools import pairwise

from stablepop.errors import as_column
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.headings import Heading, parse_heading
from stablepop.inputs.text.numbers import is_blank
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import fold, parse_sex, words_of

_SPANISH = {"edad", "edades", "sexo", "poblacion", "ano", "anio", "idade", "populacao"}
_SAMPLE = 5000


def by_contents(sheet: Sheet) -> Sheet:
    sheet = replace(sheet, columns=[_by_cells(column, sheet) for column in sheet.columns])
    if not sheet.with_role("age", "age_start") and sheet.has_ages:
        sheet = sheet.reheaded(_with_total, "value")
    return _with_initials(_with_symbols_of_counts(sheet))


def _with_symbols_of_counts(sheet: Sheet) -> Sheet:
    """Outside a life table, Dx is the deaths, and Px or Ex beside it the population."""
    measures = {column.heading.measure for column in sheet.columns}
    if measures & {"mx", "qx", "lx", "Lx"} or "dx" not in measures:
        return sheet
    counts = {"D": "deaths", "P": "population", "E": "population"}

    def counted(heading: Heading) -> Heading:
        symbol = re.search(r"(?<![A-Z])([DPE])\W?x", heading.text)
        return replace(heading, measure=counts[symbol[1]]) if symbol and not heading.by_user else heading

    return sheet.reheaded(counted, "value")


def _by_cells(column: Column, sheet: Sheet) -> Column:
    heading = column.heading
    unfamiliar = heading.role == "unknown" or fold(heading.text) in ("n", "type", "label")
    if not unfamiliar or heading.by_user or not sheet.rows:
        return column
    texts = replace(column, cells=column.cells[:_SAMPLE]).distinct()
    meanings = [sheet.meaning_of(text) for text in texts[:40]]
    role = None
    if heading.role != "key" and _counts_rows_or_widths(column, sheet):
        role = "ignored"
    elif column.is_numeric():
        across = not sheet.with_role("age", "age_start") and sheet.has_ages
        role = "time" if across and not sheet.has_years and all(map(parse_time, texts)) else None
    elif {"male", "female"} <= (sexes := set(map(parse_sex, meanings))) and None not in sexes:
        role = None if sheet.states_sex or heading.role == "key" else "sex"
    elif texts and all(map(parse_time, texts)) and heading.role == "unknown":
        role = None if sheet.has_years else "time"
    elif len(texts) <= 20 and not sheet.with_role("measure"):
        named = [said for said in map(parse_heading, meanings) if said.measure and not said.qualifier]
        figures = [other.heading for other in sheet.with_role("value")]
        plain = len(named) * 2 > len(texts) and figures and not any(other.measure for other in figures)
        role = "measure" if plain else None
    return column.headed(replace(heading, role=role, key=heading.key or role)) if role else column


def _counts_rows_or_widths(column: Column, sheet: Sheet) -> bool:
    """Whether the column numbers the rows or gives the width of each age group, beside others with figures."""
    others = [c for c in sheet.with_role("value", "unknown") if c is not column and c.heading.text and c.is_numeric()]
    texts = replace(column, cells=column.cells[:6]).texts()
    if not others or len(texts) < 3:
        return False
    if texts in ([str(n + start) for n in range(len(texts))] for start in (0, 1)):
        return True
    ages = [parse_age(text) for c in sheet.with_role("age", "age_start")[:1] for text in c.texts()[:6]]
    widths = [f"{after.start - before.start:g}" for before, after in pairwise(ages) if before and after]
    return len(widths) > 1 and widths == texts[: len(widths)]


def _with_total(heading: Heading) -> Heading:
    """Among columns that are headed by ages, "Total" is that of all ages."""
    words = set(words_of(heading.text))
    total = not heading.age and not heading.qualifier and words & {"total", "all", "ensemble", "todos", "todas"}
    return replace(heading, age="Total", sex=None if heading.sex == "both" else heading.sex) if total else heading


def _with_initials(sheet: Sheet) -> Sheet:
    """H is hombres, hommes or homens. Beside it M is mujeres or mulheres, and so it is beside V in Spanish."""
    spanish = any(_SPANISH & set(words_of(column.heading.text)) for column in sheet.columns)
    men = {"h", "v"} if spanish else {"h"}
    for column in sheet.with_role("sex")[:1]:
        written = [text for text in column.distinct() if not is_blank(text)]
        meanings = {text: sheet.meaning_of(text) for text in written}
        initials = {fold(text).rstrip(".") for text, meaning in meanings.items() if text == meaning}
        sexes = _sexes_of(initials, men, {parse_sex(m) for text, m in meanings.items() if fold(text) != "m"})
        if initials == {"m"} and len(meanings) == 1 and spanish:
            note = f'the sex "M" was read as male. If it stands for women, give {as_column("M", "female")}.'
            sheet = replace(sheet, notes=(*sheet.notes, note))
        if sexes or any(text != meaning for text, meaning in meanings.items()):
            meanings = {text: sexes.get(fold(meaning).rstrip("."), meaning) for text, meaning in meanings.items()}
            sheet = sheet.relabelled(lambda text: meanings.get(text, text), "sex")  # noqa: B023
    headings = [c.heading for c in sheet.with_role("value", "unknown")]
    letters = {heading: _initial(heading, men) for heading in headings if not heading.by_user}
    stated = {heading.sex for heading in headings if letters.get(heading) != "m"}
    sexes = _sexes_of(set(letters.values()), men, stated)

    def with_sex(heading: Heading) -> Heading:
        if not (sex := sexes.get(letter := letters.get(heading, ""))):
            return heading
        qualifier = " ".join(word for word in heading.qualifier.split() if word != letter)
        return replace(heading, role="value", sex=parse_sex(sex), qualifier=qualifier)

    return sheet.reheaded(with_sex, "value", "unknown")


def _initial(heading: Heading, men: set[str]) -> str:
    words = words_of(heading.text)
    if heading.sex == "male" and "m" in words and not any(parse_sex(word) == "male" for word in words if word != "m"):
        return "m"
    return next((word for word in heading.qualifier.split() if word in men), "") if not heading.sex else ""


def _sexes_of(initials: set[str], men: set[str], others: set[str | None]) -> dict[str, str]:
    """What the initials mean, given the sexes that are named in other ways."""
    if "m" in initials:
        paired = initials & men or "male" in others
        return dict.fromkeys(men, "male") | {"m": "female"} if paired and "female" not in others else {}
    return {"h": "male"} if "h" in initials and "female" in others and "male" not in others else {}
