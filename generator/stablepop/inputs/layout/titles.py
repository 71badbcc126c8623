"""The sex, measure and unit that the text above or below a table gives to its columns."""

import re
from dataclasses import replace

from stablepop.inputs.layout.rows import is_footnote
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.notes import Advice, Kind, by_columns
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.headings import Heading, measures_in, parse_heading, per_of, unit_words
from stablepop.inputs.text.languages import fold, in_english
from stablepop.inputs.text.meanings import EVERY_VALUE
from stablepop.inputs.text.units import unit_in
from stablepop.inputs.text.words import sex_in_title

_RATES = ("mx", "qx", "asfr")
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
    if sheet.has_ages and not sheet.with_role("measure"):
        own = sheet.caption.rpartition("\n")[2]
        ratios = sheet.caption != sheet.title and measures_in(own) == ["other"]
        sheet = about(sheet, "other" if ratios else subject_of(own) or subject_of(sheet.title))
    return _with_unit(_with_sex(sheet))


def aloud(sheet: Sheet, note: str, advice: Advice | None = None) -> Sheet:
    """The sheet with a note on what a title decided. A known publisher's titles are part of its format."""
    return sheet if sheet.publisher else sheet.noting(Kind.TITLE, note, advice)


def _title_of(headings: list[Heading]) -> str:
    """How the user names these columns of figures, to say what they mean."""
    if len(headings) > 1 and not parse_heading(headings[0].text).measure and headings[0].role == "value":
        return EVERY_VALUE
    return headings[0].text if headings else "HEADING"


def _figures(sheet: Sheet) -> list[Heading]:
    columns = sheet.with_role("value") or [column for column in sheet.with_role("unknown") if column.is_numeric()]
    return [column.heading for column in columns]


def _with_sex(sheet: Sheet) -> Sheet:
    if sheet.states_sex:
        return sheet
    title, figures = sheet.caption or sheet.title, _title_of(_figures(sheet))
    if sex := sex_in_title(title):
        sheet = sheet.with_constant("sex", sex)
        note = f"the title names {sex}s, so the table was read as theirs."
        advice = by_columns("If it is not, give", {figures: "both"})
    elif sex := sex_in_title(title, in_names=True):
        whom = "women" if sex == "female" else "men"
        note = f"the title's word for {whom} was taken for part of a name, so the sex is not stated."
        advice = by_columns(f"If the table is of {whom} alone, give", {figures: whom})
    else:
        return sheet
    if {column.heading.measure for column in sheet.with_role("value")} == {"asfr"}:
        return sheet  # fertility is of women in any case
    return aloud(sheet, note, advice)


def _unquoted(text: str) -> str:
    return known.QUOTED_FIGURE.sub("figure", in_english(text))


def _unit_of_rates_in_footer(sheet: Sheet, values: list[Heading]) -> str:
    """The footnote that gives the unit of a table of rates. Under counts, such a note is of some other figures."""
    if sheet.publisher or not all(heading.measure in (*_RATES, "rate", "migration") for heading in values):
        return ""
    lines = map(_unquoted, sheet.footer.splitlines())
    return next((found[0] for line in lines if (found := known.UNIT_OF_FIGURES.search(line))), "")


def _with_unit(sheet: Sheet) -> Sheet:
    lines = [_unquoted(line) for line in f"{sheet.title}\n{sheet.caption}".splitlines()[::-1]]  # the nearest first
    values = [column.heading for column in sheet.with_role("value")]
    one_measure = len({heading.measure for heading in values}) == 1
    footnote = _unit_of_rates_in_footer(sheet, values)
    per = 1.0
    if one_measure:
        per = next((each for each in map(per_of, (*lines, footnote)) if each > 1), 1)
    caption = f"{_unquoted(sheet.caption)} {footnote}"
    # "Thousands and per cent", or a column that says it is of shares, shows that the others are counts.
    percent = known.PERCENT.search(caption) and unit_in([caption])[0] == 1 and not any(each.share for each in values)
    corner = [column.heading.text for column in sheet.with_role("age") if "(" in column.heading.text]
    elsewhere = [*corner, *sheet.footer.splitlines()]
    if "(" in sheet.grid.sheet:
        elsewhere.append(sheet.grid.sheet)
    unit, after = unit_in([*lines, *map(in_english, elsewhere)])
    counts = {heading.measure for heading in values if heading.measure in known.COUNTS and not heading.states_unit}
    spared = measures_in(after) if len(counts) > 1 else []  # "Population (thousands) and deaths"

    def completed(heading: Heading) -> Heading:
        if heading.states_unit:
            return heading
        if percent and one_measure and heading.measure in ("", *_RATES, *known.COUNTS) and per == 1:
            return replace(heading, share=True, percent=True)
        if heading.measure in ("", *known.COUNTS) and unit > 1:
            return heading if heading.measure in spared else replace(heading, unit=unit)
        if heading.measure in _RATES and not one_measure:
            return replace(heading, per=_per_of_measure(heading.measure, lines))
        return heading if heading.measure == "population" else replace(heading, per=per)

    changed = [new for heading in _figures(sheet) if (new := completed(heading)) != heading]
    if changed:
        units = " or ".join(dict.fromkeys(map(unit_words, changed)))
        measures = sorted({heading.measure for heading in changed})
        what = f"{' and '.join(measures)} alike" if len(measures) > 1 and all(measures) else "the figures"
        note = f"the unit of the title or a footnote ({units}) was applied to {what}."
        sheet = aloud(sheet, note, by_columns("If that is wrong, give", {_title_of(changed): "units"}))
    return sheet.reheaded(completed, "value", "unknown")


def with_doubt_of_unit(sheet: Sheet) -> Sheet:
    """The name of a file or a sheet may outlive the unit of its figures, so a unit there only draws a warning."""
    named = _UNIT_IN_NAME.search(re.sub(r"[\W_]+", " ", fold(f"{sheet.grid.stem} {sheet.grid.sheet}")))
    counts = [column.heading for column in sheet.with_role("value") if column.heading.measure in ("", *known.COUNTS)]
    if not (named and counts) or sheet.publisher or any(each.states_unit or each.unit > 1 for each in counts):
        return sheet
    unit = "millions" if named["millions"] else "thousands"
    heading = counts[0].text if len(counts) == 1 or counts[0].measure else EVERY_VALUE
    note = f'the name says "{named[0]}", but the table states no unit, so its counts were read as written.'
    return sheet.noting(Kind.UNIT, note, by_columns(f"If they are in {unit}, give", {heading: unit}))


def with_doubt_of_period(sheet: Sheet) -> Sheet:
    """A title's period may be the years that the counts add up, or those over which they were averaged."""
    times = [parse_heading(line).time for line in (sheet.caption or sheet.title).splitlines()]
    period = next((time for time in times if time and time.period), None)
    if period is None or sheet.has_years:
        return sheet
    advice = by_columns("If they are of the whole period, give", {_title_of(_figures(sheet)): period.text})
    return aloud(sheet, f"the title names {period.text}, but the figures were read as those of one year.", advice)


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
        named = [measure for measure in named if measure not in (*known.COUNTS, "rate", "tfr")]
    elif per_of(title) > 1 and "births" not in named:
        return ""
    return named[0] if len(named) == 1 and named[0] in (*known.COUNTS, *_RATES, "lx", "ex") else ""


def about(sheet: Sheet, measure: str) -> Sheet:
    """The sheet with this measure for its columns of figures, if none of them names one."""
    if not measure or any(column.heading.measure for column in sheet.columns):
        return sheet
    return sheet.reheaded(lambda heading: replace(heading, measure=measure), "value")
