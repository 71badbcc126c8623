"""The sex, measure and unit that the text above or below a table gives to its columns."""

import re
from dataclasses import replace

from stablepop.errors import as_column
from stablepop.inputs import vocabulary as known
from stablepop.inputs.headings import Heading, measures_in, per_of
from stablepop.inputs.rows import is_footnote
from stablepop.inputs.sheet import Sheet
from stablepop.inputs.units import unit_in
from stablepop.inputs.words import fold, sex_in_title

_COUNTS = ("population", "deaths", "births", "migration")
_RATES = ("mx", "qx", "asfr")
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|per ?cent|po(?:ur|r) ?c(?:ent|ien)")
_UNIT_IN_NAME = re.compile(
    r"\b(?:thousands|milliers|milhares|millares|en miles|1?000s|x ?1000|in 1000|(?P<millions>millions|millones))\b"
)
# The name of a survey or an office says nothing of the table.
_NAMES = re.compile(
    r"\w+ (?:and \w+ )?(?:surveys?|census|study|statistics|division|register|projections?|database|report)\b"
    r"|\b(?:recensement|censo|enquete|encuesta|pesquisa)(?: \w+){1,4}"
)


def with_titles(sheet: Sheet) -> Sheet:
    """A block's own caption comes before the title of the page, and a heading before both."""
    if not sheet.states_sex and (sex := sex_in_title(sheet.caption or sheet.title)):
        sheet = sheet.with_constant("sex", sex)
    if sheet.has_ages and not sheet.with_role("measure"):
        own = sheet.caption.rpartition("\n")[2]
        ratios = sheet.caption != sheet.title and measures_in(own) == ["other"]
        sheet = about(sheet, "other" if ratios else subject_of(own) or subject_of(sheet.title))
    lines = [fold(line) for text in (sheet.caption, sheet.title) for line in text.splitlines()[::-1]]
    values = [column.heading for column in sheet.with_role("value")]
    one_measure = len({heading.measure for heading in values}) == 1
    per = next((per for line in lines if (per := per_of(line)) > 1), 1) if one_measure else 1
    caption = fold(sheet.caption)
    percent = bool(_PERCENT.search(caption)) and unit_in([caption])[0] == 1 and not any(h.share for h in values)
    corner = [column.heading.text for column in sheet.with_role("age") if "(" in column.heading.text]
    elsewhere = [*corner, *sheet.footer.splitlines(), *[sheet.grid.sheet] * ("(" in sheet.grid.sheet)]
    unit, after = unit_in([*lines, *map(fold, elsewhere)])
    counts = {heading.measure for heading in values if heading.measure in _COUNTS and not heading.states_unit}
    spared = set(measures_in(after)) if len(counts) > 1 else set()  # "Population (thousands) and deaths"
    if unit > 1 and len(counts - spared) > 1:
        note = f"the unit of the title was applied to {' and '.join(sorted(counts - spared))} alike."
        note += f" If that is wrong, give {as_column('HEADING', 'units')}."
        sheet = replace(sheet, notes=(*sheet.notes, note))

    def completed(heading: Heading) -> Heading:
        if heading.states_unit:
            return heading
        if percent and one_measure and heading.measure in ("", "asfr", *_COUNTS) and per == 1:
            return replace(heading, share=True)
        if heading.measure in ("", *_COUNTS) and unit > 1:
            return heading if heading.measure in spared else replace(heading, unit=unit)
        if heading.measure in _RATES and not one_measure:
            return replace(heading, per=_per_of_measure(heading.measure, lines))
        return heading if heading.measure in ("population", "migration") else replace(heading, per=per)

    return sheet.reheaded(completed, "value", "unknown")


def with_doubt_of_unit(sheet: Sheet) -> Sheet:
    """The name of a file or a sheet may outlive the unit of its figures, so a unit there only draws a warning."""
    named = _UNIT_IN_NAME.search(re.sub(r"[\W_]+", " ", fold(f"{sheet.grid.stem} {sheet.grid.sheet}")))
    counts = [column.heading for column in sheet.with_role("value") if column.heading.measure in ("", *_COUNTS)]
    if not (named and counts) or sheet.publisher or any(each.states_unit or each.unit > 1 for each in counts):
        return sheet
    unit = "millions" if named["millions"] else "thousands"
    heading = counts[0].text if len(counts) == 1 or counts[0].measure else "values"
    note = (
        f'the name says "{named[0]}", but the table states no unit, so its counts were read as written. '
        f"If they are in {unit}, give {as_column(heading, unit)}."
    )
    return replace(sheet, notes=(*sheet.notes, note))


def _per_of_measure(measure: str, lines: list[str]) -> float:
    """The unit in a line that explains one of several columns, as in "Q(x): probability of dying per 100,000"."""
    stated = (
        line for line in lines if (per := known.PER.search(line)) and measures_in(line[: per.start()]) == [measure]
    )
    return per_of(next(stated, ""))


def subject_of(title: str) -> str:
    """The one measure that a title names. A rate is often said to be of a population."""
    lines = [_NAMES.sub(" ", fold(line)) for line in title.splitlines() if not is_footnote(line)]
    named = measures_in(" ".join(lines))
    if "rate" in named or set(named) & set(_RATES):
        named = [measure for measure in named if measure not in (*_COUNTS, "rate", "tfr")]
    elif per_of(title) > 1 and "births" not in named:
        return ""
    return named[0] if len(named) == 1 and named[0] in (*_COUNTS, *_RATES, "lx", "ex") else ""


def about(sheet: Sheet, measure: str) -> Sheet:
    """The sheet with this measure for its columns of figures, if none of them names one."""
    if not measure or any(column.heading.measure for column in sheet.columns):
        return sheet
    return sheet.reheaded(lambda heading: replace(heading, measure=measure), "value")
