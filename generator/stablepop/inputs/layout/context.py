"""What a table leaves to its title, its caption, its sheet or the name of its file."""

import re
from itertools import chain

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
    if sex := sex_in_title(line):
        return sex
    # A lone letter or digit numbers a block, and is no code of a sex.
    if len(line) > 1 and not line.isdigit() and (sex := parse_sex(line)):
        return sex
    says_both = any(SEX_OF_WORD.get(word) == "both" for word in words_of(line) if len(word) > 2)
    return "both" if says_both else None


def _sexes_of_captions(captions: list[list[str]]) -> list[str | None]:
    """A sex above the last line of a caption is an outer one, and holds for later blocks that name none."""
    sexes: list[str | None] = []
    sex = outer = None
    for lines in captions:
        if lines:
            sex = outer
        for depth, line in enumerate(lines):
            if stated := _sex_in_line(line):
                sex, outer = stated, stated if depth else None
                break
        sexes.append(sex)
    return sexes


def _with_captions(sheets: list[Sheet]) -> list[Sheet]:
    """Each block takes the sex and year of its caption. An outer caption holds until the next of its kind."""
    captions = [sheet.caption.splitlines()[::-1] for sheet in sheets]  # the nearest line first
    sexes, years, labels = _sexes_of_captions(captions), [], []
    year, label = None, ""
    for lines in captions:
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
    found, is_one_of_several = [], len(tables) > 1
    for sheet in chain.from_iterable(tables):
        name = sheet.grid.sheet
        said = parse_heading(name)
        sex = _sex_in_line(name) if is_one_of_several or not said.qualifier else sex_in_title(name)
        # The name of a lone file often outlives its contents. Among several, it is what tells them apart.
        if sex is None and (use_file_name or (is_one_of_several and name.startswith(sheet.grid.stem))):
            sex = sex_in_title(sheet.grid.stem)
        if sex and sex != "both" and not sheet.states_sex:
            sheet = _named(sheet, said, "sex", sex)
        if is_one_of_several and said.time and not sheet.has_years:
            sheet = _named(sheet, said, "year", said.time.text)
        if is_one_of_several and sheet.has_ages and not said.qualifier:
            sheet = about(sheet, subject_of(name))
        if name and (is_one_of_several or selectable or (chosen and names_sheet(name, chosen))):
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
