"""What a table leaves to its title, its caption, its sheet or the name of its file."""

import re

from stablepop.inputs.layout.contents import by_contents
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.layout.titles import about, aloud, subject_of, with_doubt_of_unit, with_titles
from stablepop.inputs.text.headings import Heading, parse_heading
from stablepop.inputs.text.languages import SEX_OF_WORD
from stablepop.inputs.text.words import names_sheet, parse_sex, sex_in_title, words_of


def with_context(sheets: list[Sheet]) -> list[Sheet]:
    """The sheets of one grid, with the sex, year, measure and unit that are stated outside their columns."""
    sheets = [by_contents(sheet) for sheet in sheets]
    if len({sheet.caption for sheet in sheets}) > 1:
        sheets = _with_captions(sheets)
    return [with_titles(sheet) for sheet in sheets]


def _sex_in_line(line: str) -> str | None:
    both = any(SEX_OF_WORD.get(word) == "both" for word in words_of(line) if len(word) > 2)
    return (
        sex_in_title(line) or (len(line) > 1 and not line.isdigit() and parse_sex(line)) or ("both" if both else None)
    )


def _with_captions(sheets: list[Sheet]) -> list[Sheet]:
    """Each block takes the sex and year of its caption. An outer caption holds until the next of its kind."""
    sexes: list[str | None] = []
    years, labels = [], []
    outer_sex, year, label = None, None, ""
    for sheet in sheets:
        lines = sheet.caption.splitlines()[::-1]
        stated = [(depth, sex) for depth, line in enumerate(lines) if (sex := _sex_in_line(line))]
        if stated:
            outer_sex = stated[0][1] if stated[0][0] else None
        sexes.append(stated[0][1] if stated else outer_sex if lines else sexes[-1] if sexes else None)
        year = next((time.text for line in lines if (time := parse_heading(line).time)), year)
        label = next((_without_sex(line) for line in lines[:2] if parse_heading(line).qualifier), label)
        years.append(year)
        labels.append(label)
    found = []
    for sheet, sex, year, label in zip(sheets, sexes, years, labels, strict=True):
        if set(sexes) & {"male", "female"} and not sheet.states_sex:
            said = _in_turn([each or "both" for each in sexes])
            sheet = aloud(sheet.with_constant("sex", sex or "both"), f"the titles gave the tables their sex: {said}.")
        if year and len(set(years)) > 1 and not sheet.has_years:
            said = _in_turn([each or "none" for each in years])
            sheet = aloud(sheet.with_constant("year", year), f"the titles gave the tables their year: {said}.")
        found.append(sheet.with_constant(Heading("section", "ignored", "section"), label or "first"))
    return found


def _in_turn(values: list[str]) -> str:
    return ", ".join(values if len(values) <= 8 else [*values[:6], "...", values[-1]])


def _without_sex(text: str) -> str:
    words = [word for word in re.split(r"[\s_]+", text) if not sex_in_title(word)]
    return " ".join(words).strip(" ,:-")


def with_sheet_names(
    tables: list[list[Sheet]], *, selectable: bool, chosen: str | None, use_file_name: bool
) -> list[Sheet]:
    """The sheets of a source, with what their names supply. `tables` holds those of each grid."""
    found = []
    for sheet in (sheet for sheets in tables for sheet in sheets):
        name = sheet.grid.sheet
        said = parse_heading(name)
        sex = _sex_in_line(name) if len(tables) > 1 or not said.qualifier else sex_in_title(name)
        by_file = use_file_name or (len(tables) > 1 and name.startswith(sheet.grid.stem))
        if not sheet.states_sex and (sex := sex or (sex_in_title(sheet.grid.stem) if by_file else None)):
            sheet = sheet if sex == "both" else _named(sheet, said, "sex", sex)
        if len(tables) > 1 and said.time and not sheet.has_years:
            sheet = _named(sheet, said, "year", said.time.text)
        if len(tables) > 1 and sheet.has_ages and not said.qualifier:
            sheet = about(sheet, subject_of(name))
        if name and (len(tables) > 1 or selectable or (chosen and names_sheet(name, chosen))):
            sheet = sheet.with_constant(Heading("sheet", "ignored", "sheet"), name)
        found.append(with_doubt_of_unit(sheet))
    return found


def _named(sheet: Sheet, name: Heading, key: str, value: str) -> Sheet:
    """A name such as "Females" or "1990" leaves no doubt. One with other words in it may mean something else."""
    sheet = sheet.with_constant(key, value)
    return aloud(sheet, f"the name of the sheet gave the table its {key}: {value}.") if name.qualifier else sheet


def told_apart(sheets: list[Sheet]) -> list[Sheet]:
    """The sheets of a source that are read, with their names or captions as keys unless they make one table."""
    sexes = [frozenset(_sexes(sheet)) for sheet in sheets]
    if all(len(own) == 1 for own in sexes) and len(set(sexes)) == len(sheets):
        return sheets
    for key in ("sheet", "section"):
        labels = [_label(sheet, key) for sheet in sheets]
        if len({label.casefold() for label in labels}) > 1:
            sheets = [
                sheet.with_constant(Heading(key, "key", key), label or _written(sheet, key))
                for sheet, label in zip(sheets, labels, strict=True)
            ]
    return sheets


def _sexes(sheet: Sheet) -> set[str | None]:
    stated = {parse_sex(text) for column in sheet.with_role("sex") for text in column.distinct()}
    return stated or {column.heading.sex or "both" for column in sheet.with_role("value")}


def _written(sheet: Sheet, key: str) -> str:
    return next((str(c.cells[0]) for c in sheet.columns if c.position is None and c.heading.key == key), "")


def _label(sheet: Sheet, key: str) -> str:
    """A name, unless it says only a sex, a year or a measure, which the sheet has taken from it."""
    name = _written(sheet, key)
    said = parse_heading(name)
    spent = said.role == "value" and not (said.qualifier or said.age or said.pair) and len(name) > 1
    return "" if key == "sheet" and (spent or not sheet.by_name) else _without_sex(name)
