"""What a table leaves to its title, its sheet or the name of its file."""

import re
from dataclasses import replace

from stablepop.inputs.headings import Heading, parse_heading, per_of
from stablepop.inputs.sheet import Column, Sheet
from stablepop.inputs.times import parse_time
from stablepop.inputs.words import parse_sex, sex_in_title

_WPP_NAME = re.compile(r"(pop|mx|e0|tfr|sexRatio|percentASFR|migration)(M|F)?(?![a-oq-z])")
_HMD_NAME = re.compile(r"(?:^|[^a-z])([mf])lt(?:per|coh)")
_HMD_TITLE = re.compile(r"(.+?), +(Life tables|Population size|Deaths|Death rates|Exposure to risk|Births)\b")
_MEASURE_OF = {
    "pop": "population",
    "sexRatio": "sex_ratio_at_birth",
    "percentASFR": "asfr",
    "Population size": "population",
    "Exposure to risk": "population",
    "Deaths": "deaths",
    "Death rates": "mx",
    "Births": "births",
}


def with_context(sheet: Sheet, *, several_files: bool, several_sheets: bool) -> Sheet:
    """The sheet with the sex, country, measure and unit that it states outside its columns."""
    wide = any(column.heading.time for column in sheet.columns)
    wpp = _WPP_NAME.match(sheet.grid.stem) if wide and sheet.with_role("key") else None
    hmd = _HMD_TITLE.match(sheet.title) if "Last modified" in sheet.title else None
    if hmd:
        sheet = sheet.with_constant("country", hmd[1])
    if several_sheets:
        sheet = _with_sheet_name(sheet)
    if not _states_sex(sheet) and (sex := _sex(sheet, wpp, several_files)):
        sheet = sheet.with_constant("sex", sex)
    subject = wpp[1] if wpp else hmd[2] if hmd else ""
    measures = {column.heading.measure for column in sheet.with_role("value")}
    per = per_of(sheet.title) if len(measures) == 1 else 1
    columns = [Column(_completed(column.heading, subject, per), column.cells) for column in sheet.columns]
    return replace(sheet, columns=columns)


def _states_sex(sheet: Sheet) -> bool:
    sexed = any(column.heading.sex in ("male", "female") for column in sheet.columns)
    return sexed or bool(sheet.with_role("sex"))


def _sex(sheet: Sheet, wpp: re.Match[str] | None, several_files: bool) -> str | None:
    if wpp and wpp[2]:
        return parse_sex(wpp[2])
    if hmd := _HMD_NAME.search(sheet.grid.stem):
        return sex_in_title(sheet.title) or parse_sex(hmd[1])
    return sex_in_title(sheet.title) or (sex_in_title(sheet.grid.stem) if several_files else None)


def _with_sheet_name(sheet: Sheet) -> Sheet:
    name = sheet.grid.sheet
    if len(name) > 1 and parse_sex(name) and not _states_sex(sheet):
        return sheet.with_constant("sex", name)
    if parse_time(name) and not sheet.with_role("time"):
        return sheet.with_constant("year", name)
    heading = replace(parse_heading("sheet"), role="key")
    return replace(sheet, columns=[*sheet.columns, Column(heading, [name] * len(sheet.rows))])


def _completed(heading: Heading, subject: str, per: float) -> Heading:
    if heading.role != "value":
        return heading
    if not heading.measure and subject and subject != "Life tables":
        heading = replace(heading, measure=_MEASURE_OF.get(subject, subject), share=subject == "percentASFR")
    return replace(heading, per=max(heading.per, per))
