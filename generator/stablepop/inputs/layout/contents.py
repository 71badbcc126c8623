"""What the cells of a column, or the headings beside it, show where its own heading does not."""

import re
from dataclasses import replace
from itertools import pairwise

from stablepop.core.ages import SEXES
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.notes import Kind, by_columns
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.cells import text_of
from stablepop.inputs.text.headings import FIGURES, Heading, parse_heading
from stablepop.inputs.text.languages import fold, in_english
from stablepop.inputs.text.numbers import is_blank
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import parse_sex, sex_in_title, words_of

_SPANISH = {"edad", "edades", "sexo", "poblacion", "ano", "anio", "idade", "populacao"}
_SAMPLE = 5000  # rows, which show what a column holds
MOST_LABELS = 20  # a column with more names places or topics, not sexes or measures


def by_contents(sheet: Sheet) -> Sheet:
    sheet = replace(sheet, columns=[_by_cells(column, sheet) for column in sheet.columns])
    if not sheet.with_role("age", "age_start") and sheet.has_ages:
        sheet = sheet.reheaded(_with_total, "value")
    return _with_initials(_with_symbols_of_counts(_with_one_sex_column(sheet)))


def _with_one_sex_column(sheet: Sheet) -> Sheet:
    """Of a column of codes and one of labels, the one that is understood."""
    columns = sheet.with_role("sex")
    if len(columns) < 2:
        return sheet
    best = max(columns, key=lambda column: sum(bool(parse_sex(sheet.meaning_of(text))) for text in column.distinct()))
    spare = {column: column.headed(replace(column.heading, role="ignored")) for column in columns if column is not best}
    return replace(sheet, columns=[spare.get(column, column) for column in sheet.columns])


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
    is_unfamiliar = heading.role == "unknown" or fold(heading.text) in ("n", "type", "label")
    if heading.role == "time" and not heading.by_user and _has_no_times(column, sheet):
        return column.headed(replace(heading, role="unknown"))
    if _holds_sexes(column):
        return column.headed(Heading(heading.text, "sex", heading.key))
    if heading.key == "unit" and not sheet.has_years and column.cells and all(map(parse_time, column.texts())):
        return column.headed(Heading(heading.text, "time", "date"))  # "Unit" only names a line of the header
    if not is_unfamiliar or heading.by_user or not sheet.rows:
        return column
    labels = [sheet.meaning_of(text) for text in replace(column, cells=column.cells[:_SAMPLE]).distinct()]
    role = _role_by_cells(column, labels, sheet)
    if role is None:
        return column
    gives_sex = role == "measure" and _names_sexes(labels)
    return column.headed(replace(heading, role=role, key=heading.key or role, gives_sex=gives_sex))


def _holds_sexes(column: Column) -> bool:
    """Whether a heading such as "Men/women" or "Sex (1 men, 2 women)" is over the sexes, and not their figures."""
    heading = column.heading
    if heading.role not in FIGURES or heading.by_user or not (heading.sex or words_of(heading.text)[:1] == ["sex"]):
        return False
    if column.is_numeric() and "sex" not in words_of(heading.text):
        return False
    return {"male", "female"} <= set(map(parse_sex, column.distinct()[:MOST_LABELS])) <= {"male", "female", "both"}


def _has_no_times(column: Column, sheet: Sheet) -> bool:
    """Another language's word for the period may head codes, such as 2020JJ00. They only tell tables apart."""
    is_translated = in_english(column.heading.text) != fold(column.heading.text)
    return is_translated and not any(parse_time(sheet.meaning_of(text), True) for text in column.distinct())


def _role_by_cells(column: Column, labels: list[str], sheet: Sheet) -> str | None:
    is_key = column.heading.role == "key"
    if not is_key and (_counts_rows_or_widths(column, sheet) or _codes_next_column(column, sheet)):
        return "ignored"
    are_times = bool(labels) and all(map(parse_time, labels)) and not sheet.has_years
    if column.is_numeric():
        # Beside a column of ages, numbers that look like years may be counts, or years of birth.
        has_ages_across = sheet.has_ages and not sheet.with_role("age", "age_start")
        return "time" if are_times and has_ages_across else None
    if are_times and not is_key:
        return "time"
    sexes = set(map(parse_sex, labels[:MOST_LABELS]))
    if {"male", "female"} <= sexes and None not in sexes:
        return None if sheet.states_sex or is_key else "sex"
    if len(labels) > MOST_LABELS or sheet.with_role("measure"):
        return None
    named = [said for said in map(parse_heading, labels) if said.measure and not said.qualifier]
    figures = [other.heading for other in sheet.with_role("value")]
    if len(named) * 2 > len(labels) and figures and not any(other.measure for other in figures):
        return "measure"
    if is_key or sheet.states_sex:
        return None
    if _names_sexes(labels):
        return "measure"  # each label is then a heading, with any unit that it states
    # Males, a total and one unknown word are the sexes. The unknown word is refused when the column is read.
    return "sex" if len(labels) <= 3 and any(map(sex_in_title, labels)) else None


def _names_sexes(labels: list[str]) -> bool:
    """Whether labels such as "Males (thousands)" name each sex, or else all of them the same one."""
    sexes = {sex_in_title(label) for label in labels}
    return set(SEXES) <= sexes or (sexes in ({"male"}, {"female"}) and not all(map(parse_sex, labels)))


def _codes_next_column(column: Column, sheet: Sheet) -> bool:
    """Whether a column with no heading has a code for each label of the column to its right."""
    following = sheet.columns[sheet.columns.index(column) + 1 :][:1]
    if column.heading.text or not following or following[0].heading.role == "value":
        return False
    codes, labels = (each.cells[:_SAMPLE] for each in (column, following[0]))
    is_labels = following[0].heading.role == "age" or not following[0].is_numeric()
    pairs = {pair for pair in zip(codes, labels, strict=True) if pair[0] != ""}
    is_one_to_one = len(pairs) == len(dict(pairs)) == len({label for _, label in pairs}) > 1
    return is_labels and is_one_to_one and all(re.search(r"\d", text) for text in column.distinct())


def _counts_rows_or_widths(column: Column, sheet: Sheet) -> bool:
    """Whether the column numbers the rows or gives the width of each age group, beside others with figures."""
    others = [c for c in sheet.with_role("value", "unknown") if c is not column and c.heading.text and c.is_numeric()]
    texts = replace(column, cells=column.cells[:6]).texts()
    if not others or len(texts) < 3:
        return False
    if texts in ([str(n + start) for n in range(len(texts))] for start in (0, 1)):
        return True
    # A code of 1 beside the first single ages is no width, as the rows further down show.
    ages = [
        parse_age(text_of(cell)) for each in sheet.with_role("age", "age_start")[:1] for cell in each.cells[:_SAMPLE]
    ]
    matches = []
    for (before, after), cell in zip(pairwise(ages), column.cells, strict=False):
        if before and after and after.start > before.start:
            matches.append(text_of(cell) == f"{after.start - before.start:g}")
    return len(matches) > 1 and sum(matches) >= 0.9 * len(matches)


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
            advice = by_columns("If it stands for women, give", {"M": "female"})
            sheet = sheet.noting(Kind.SEX, 'the sex "M" was read as male.', advice)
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
