"""Opening the files of one call, each with those of the call's options that apply to it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Integral
from typing import Any

from stablepop.errors import StablepopError, keywords, setting, suggest, warn
from stablepop.inputs.layout.no_table import NoTableError
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.layout.stated import parse_data_rows, parse_header_rows, written_rows
from stablepop.inputs.source import ReadOptions, RowNumbers
from stablepop.inputs.tables.adding_up import columns_to_add
from stablepop.inputs.tables.selection import has_key, no_such_column
from stablepop.inputs.tables.table_file import Files, TableFile, joined_names, opened, reporting
from stablepop.inputs.text.age_labels import is_age, parse_age
from stablepop.inputs.text.cells import Row, column_number, text_of
from stablepop.inputs.text.headings import parse_heading
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.meanings import EVERY_VALUE, PART, SUBTOTAL, Meanings, check_meaning, is_ignore, names_a_role

_PLACE = re.compile(r"(?P<sign>#?)(?:(?P<number>[1-9]\d{0,3})|(?P<letters>[A-Z]{1,2}))")


@dataclass(eq=False)
class _Given:
    """One file of one keyword. An option may put any of its `names` before a colon, and the last is its own."""

    keyword: str
    names: list[str]
    file: TableFile

    def state(self, **changes: Any) -> None:
        self.file = self.file.stating(replace(self.file.stated, **changes))


def open_files(arguments: Mapping[str, Files | None], options: ReadOptions) -> dict[str, list[TableFile]]:
    """The files of each keyword. An option that names no file is for all, or with rows for the first keyword's."""
    by_name: dict[str, TableFile] = {}
    given = []
    for keyword, argument in arguments.items():
        for number, file in enumerate(opened(argument, by_name), 1):
            names = [keyword, f"{keyword}-{number}"]
            given.append(_Given(keyword, [file.path.name, *names] if file.path else names, file))
    _check_options(options, has_files=bool(given))
    first = [each for each in given if each.keyword == given[0].keyword]
    if len(given) > 1:
        uses = Counter(name for each in given for name in each.names)
        for each in given:
            prefix = min(each.names, key=uses.__getitem__)
            each.file = each.file.called(prefix, each.keyword if len(first) < len(given) else "")
    for each, rows in _rows_of_each("header_rows", options.header_rows, given, first).items():
        each.state(header_rows=parse_header_rows(rows))
    for each, rows in _rows_of_each("data_rows", options.data_rows, given, first).items():
        each.state(data_rows=parse_data_rows(rows))
    _state_columns(options.columns or {}, given, first)
    for name in dict.fromkeys(_entries(options.add_up)):
        _state_parts(str(name), given)
    found: dict[str, list[TableFile]] = {keyword: [] for keyword in arguments}
    for each in given:
        found[each.keyword].append(each.file)
    return found


def as_options(keyword: str, files: Sequence[TableFile]) -> dict[str, Any]:
    """The keys of a spec that state of these files what was stated when they were opened."""
    columns: dict[str, str] = {}
    lists: dict[str, list[str]] = {"header_rows": [], "data_rows": [], "add_up": []}
    are_alike = all(file.stated == files[0].stated for file in files)
    for number, file in enumerate(files[:1] if are_alike else files, 1):
        stated, prefix = file.stated, "" if are_alike else f"{keyword}-{number}:"
        for text, meaning in stated.meanings.given.items():
            columns[prefix + text] = meaning
        if stated.header_rows is not None:
            lists["header_rows"].append(prefix + written_rows(stated.header_rows))
        if stated.data_rows is not None:
            lists["data_rows"].append(f"{prefix}{stated.data_rows}")
        lists["add_up"] += stated.add_up
    return {"columns": columns, **lists}


def _entries(option: object) -> list[Any]:
    """An option that may be left out, given once or repeated."""
    if option is None:
        return []
    return list(option) if isinstance(option, Iterable) and not isinstance(option, str) else [option]


def _check_options(options: ReadOptions, *, has_files: bool) -> None:
    if options.columns and not isinstance(options.columns, Mapping):
        check_meaning(None, None)
    for heading, meaning in (options.columns or {}).items():
        check_meaning(heading, meaning)
        if not has_files:
            raise StablepopError(f'{keywords("columns")} describes "{heading}" in a file, but no file is given.')
    for name in ("header_rows", "data_rows", "add_up"):
        if not has_files and _entries(getattr(options, name)):
            raise StablepopError(f"{keywords(name)} describes a file, but no file is given.")


def _addressed(entry: str, given: list[_Given]) -> tuple[str, list[_Given]]:
    """An entry such as "census.csv:4-6" without its file, and the files that it names, if any."""
    for name in chain.from_iterable(each.names for each in given):
        if entry.startswith(f"{name}:"):
            return entry.removeprefix(f"{name}:").strip(), [each for each in given if name in each.names]
    return entry.strip(), []


def _rows_of_each(option: str, value: RowNumbers, given: list[_Given], first: list[_Given]) -> dict[_Given, str]:
    entries = _entries(value)
    if entries and all(isinstance(each, Integral) for each in entries):
        is_span = option == "data_rows" and len(entries) == 2
        entries = [f"{entries[0]}-{entries[1]}" if is_span else written_rows(entries)]
    rows: dict[_Given, str] = {}
    for entry in entries:
        text, named = _addressed(str(entry), given)
        if ":" in text:
            files = suggest(text.rpartition(":")[0], dict.fromkeys(each.names[0] for each in given))
            raise StablepopError(f"{setting(option, entry)} names a file that is not given. {files}")
        for each in named or first:
            if rows.get(each, text) != text:
                warn(f"{keywords(option)} is given twice for {each.file.name}. The last was used: {text}.")
            rows[each] = text
    return rows


def _state_columns(columns: Mapping[str, str], given: list[_Given], first: list[_Given]) -> None:
    """A letter or a number is a column's place only where no file has it as a heading or a label."""
    entries = [(*_addressed(entry, given), meaning) for entry, meaning in columns.items()]
    # What is certain comes first, then what finds the table, since only the table shows its headings and labels.
    entries.sort(key=lambda entry: (bool(_PLACE.fullmatch(entry[0])), not names_a_role(entry[2])))
    texts = []
    for text, named, meaning in entries:
        place, own = _PLACE.fullmatch(text), named or given
        if place and (place["sign"] or not any(_is_written(text, meaning, each.file) for each in own)):
            if not (named or place["sign"]):
                own = first
            number = int(place["number"] or column_number(place["letters"]))
            if number > max(_width(each.file) for each in own):
                raise _no_column(text, own)
            text = f"#{number}"
        elif text != EVERY_VALUE:
            texts.append((text, own))
        for each in own:
            earlier = each.file.stated.meanings
            codes = earlier.age_codes | {text} if _is_age_code(text, meaning, each.file) else earlier.age_codes
            each.state(meanings=Meanings({**earlier.given, text: meaning}, codes))
    for text, own in texts:
        if not any(fold(text) in map(fold, _texts(each.file)) for each in own):
            raise _no_column(text, own)


def _width(file: TableFile) -> int:
    return max((len(row) for grid in file.grids() for row in grid.head), default=0)


def _sheets(file: TableFile) -> list[Sheet]:
    try:
        return file.glance()
    except NoTableError:
        return []


def _is_written(text: str, meaning: str, file: TableFile) -> bool:
    """Whether a letter or a number stands in the file as something that can have this meaning."""
    sheets = _sheets(file)
    if text.isalpha() and not any(sheet.header_rows for sheet in sheets):  # nothing yet tells labels from headings
        return any(text in map(text_of, row) for grid in file.grids() for row in grid.head)
    for sheet in sheets:
        for number, row in sheet.grid.numbered():
            if number in sheet.header_rows and any(fold(text_of(cell)) == fold(text) for cell in row):
                return True
        if fold(text) in map(fold, _labels(sheet, _columns_of_labels(sheet, text, meaning))):
            return True
    return _is_age_code(text, meaning, file)


def _is_age_code(text: str, meaning: str, file: TableFile) -> bool:
    """Whether a number such as 99 is meant as an age. It is not if it may be a column's place or another label."""
    if not (text.isdecimal() and (is_ignore(meaning) or parse_age(meaning))):
        return False
    if int(text) <= _width(file) and not is_age(meaning):
        return False
    sheets = _sheets(file)
    if any(text in _labels(sheet, _columns_of_labels(sheet, text, meaning)) for sheet in sheets):
        return False
    return any(text in _labels(sheet, sheet.with_role("age")) for sheet in sheets)


def _columns_of_labels(sheet: Sheet, text: str, meaning: str) -> list[Column]:
    """Those in which a label could have this meaning. In "3=female" the 3 is not the code of a region."""
    if names_a_role(meaning) and not is_ignore(meaning):
        return []
    columns = sheet.with_role("sex", "measure")
    if text.isalpha() or is_ignore(meaning) or fold(meaning) in (PART, SUBTOTAL, "total"):
        for column in sheet.with_role("key", "code", "unknown"):
            if 2 * len(column.distinct()) <= len(sheet.rows):  # labels are repeated, and figures are not
                columns.append(column)
    if text.isalpha():
        columns += sheet.with_role("age")
    return columns


def _labels(sheet: Sheet, columns: list[Column]) -> Iterator[str]:
    """The cells of these columns as the file has them: those of its first rows, and only then any that come later."""
    positions = [column.position for column in columns if column.position is not None]

    def among(rows: Iterable[Row]) -> Iterator[str]:
        return map(text_of, {row[n] for row in rows for n in positions if n < len(row)})

    yield from among(sheet.grid.head)
    if positions and sheet.grid.whole:
        yield from among(sheet.grid.whole())


def _texts(file: TableFile) -> Iterator[str]:
    """All that a meaning may be given to, with what is quickest to find first."""
    sheets = _sheets(file)
    for sheet in sheets:
        yield from (column.title for column in sheet.columns)
    for reading in chain.from_iterable(file.readings):
        yield from map(text_of, set(chain.from_iterable(reading().head)))
    for sheet in sheets:
        yield from _labels(sheet, sheet.with_role("sex", "measure", "age", "time", "key"))


def _no_column(text: str, given: list[_Given]) -> StablepopError:
    files, titles = [each.file for each in given], []
    for sheet in chain.from_iterable(map(_sheets, files)):
        titles += [column.title for column in sheet.columns if column.heading.text and column.position is not None]
    advice = suggest(text, dict.fromkeys(titles)) if titles else ""
    return StablepopError(f'{joined_names(files)}: there is no column "{text}". {advice}'.strip())


def _state_parts(name: str, given: list[_Given]) -> None:
    """Have each file that has this column add up over it."""
    role = parse_heading(name).role
    if role in ("age", "sex", "time"):
        advice = f" To add the sexes, give {setting('select', {'sex': 'both'})}." if role == "sex" else ""
        raise StablepopError(f"{setting('add_up', name)}: ages, sexes and years are kept apart.{advice}")
    every_sheet = []
    for each in given:
        with reporting([each.file]):
            sheets = each.file.glance()
        every_sheet += sheets
        if any(columns_to_add(sheet, name) for sheet in sheets) or (name == "column" and has_key(sheets, name)):
            each.state(add_up=(*each.file.stated.add_up, name))
    if not any(name in each.file.stated.add_up for each in given):
        raise no_such_column(joined_names([each.file for each in given]), name, every_sheet, "add up")
