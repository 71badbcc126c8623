"""All the files of one call: each opened once with the options that apply to it, under one selection."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from numbers import Integral
from typing import Any

from stablepop.errors import StablepopError, keywords, setting, suggest, warn
from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.layout.stated import Stated, parse_data_rows, parse_header_rows, written_rows
from stablepop.inputs.notes import Advice, Refusal, by_columns
from stablepop.inputs.source import AddUp, ReadOptions, RowNumbers, Select, Sources
from stablepop.inputs.tables.adding_up import columns_to_add
from stablepop.inputs.tables.selection import columns_called, no_such_column, parse_selection
from stablepop.inputs.tables.table_file import NoTableError, TableFile, opened, reporting
from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.cells import column_number, text_of
from stablepop.inputs.text.headings import parse_heading
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.meanings import EVERY_VALUE, PART, SUBTOTAL, Meanings, check_meaning, is_ignore, names_a_role
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import words_of

_PLACE = re.compile(r"(#?)(?:([1-9]\d{0,3})|([A-Z]{1,2}))")


def open_files(arguments: Mapping[str, Sources | TableFile | None], options: ReadOptions) -> dict[str, list[TableFile]]:
    """The files of each keyword. An option that names no file is for all, or with rows for the first keyword's."""
    by_name: dict[str, TableFile] = {}
    found = {keyword: opened(argument, by_name) for keyword, argument in arguments.items()}
    every = [(keyword, file) for keyword, files in found.items() for file in files]
    _check_options(options, has_files=bool(every))
    names = [_names(keyword, n, file) for keyword, files in found.items() for n, file in enumerate(files, 1)]
    is_first = [keyword == every[0][0] for keyword, _ in every]
    header_rows = _rows_of_each("header_rows", options.header_rows, names, is_first)
    data_rows = _rows_of_each("data_rows", options.data_rows, names, is_first)
    files = []
    for (keyword, file), own, header, data in zip(every, names, header_rows, data_rows, strict=True):
        stated = Stated(
            header_rows=None if header is None else parse_header_rows(header),
            data_rows=None if data is None else parse_data_rows(data),
        )
        prefix = next(name for name in own if sum(name in each for each in names) == 1) if len(every) > 1 else ""
        files.append(file.stating(stated, prefix, "" if all(is_first) else keyword))
    files = _with_add_up(_with_columns(files, names, is_first, options.columns or {}), options.add_up)
    remaining = iter(files)
    return {keyword: [next(remaining) for _ in own] for keyword, own in found.items()}


def as_options(keyword: str, files: Sequence[TableFile]) -> dict[str, Any]:
    """The keys of a spec that state of these files what was stated when they were opened."""
    columns: dict[str, str] = {}
    header_rows, data_rows = [], []
    for number, file in enumerate(files, 1):
        stated = file.stated
        prefix = f"{keyword}-{number}:" if any(other.stated != stated for other in files) else ""
        columns |= {prefix + text: meaning for text, meaning in stated.meanings.given.items()}
        header_rows += [] if stated.header_rows is None else [prefix + written_rows(stated.header_rows)]
        data_rows += [] if stated.data_rows is None else [f"{prefix}{stated.data_rows}"]
    add_up = [name for file in files for name in file.stated.add_up]
    lists = {"header_rows": header_rows, "data_rows": data_rows, "add_up": add_up}
    return {"columns": columns} | {key: list(dict.fromkeys(values)) for key, values in lists.items()}


def _check_options(options: ReadOptions, *, has_files: bool) -> None:
    if options.columns and not isinstance(options.columns, Mapping):
        check_meaning(None, None)
    for heading, meaning in (options.columns or {}).items():
        check_meaning(heading, meaning)
        if not has_files:
            raise StablepopError(f'{keywords("columns")} describes "{heading}" in a file, but no file is given.')
    for name in ("header_rows", "data_rows", "add_up"):
        if not has_files and getattr(options, name) not in (None, (), []):
            raise StablepopError(f"{keywords(name)} describes a file, but no file is given.")


def _names(keyword: str, number: int, file: TableFile) -> list[str]:
    """What an option may call the file, before a colon. Only the last is sure to be its own."""
    return [*([file.path.name] if file.path else []), keyword, f"{keyword}-{number}"]


def _addressed(entry: str, names: list[list[str]]) -> tuple[str, list[bool] | None]:
    """An entry such as "census.csv:4-6" without its file, and whether each file is the one that it names."""
    for name in sorted({name for own in names for name in own}, key=len, reverse=True):
        if entry.startswith(f"{name}:"):
            return entry.removeprefix(f"{name}:").strip(), [name in own for own in names]
    return entry.strip(), None


def _rows_of_each(option: str, given: RowNumbers, names: list[list[str]], is_first: list[bool]) -> list[str | None]:
    entries: list[Any] = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if entries and all(isinstance(each, Integral) and not isinstance(each, bool) for each in entries):
        is_span = option == "data_rows" and len(entries) == 2
        entries = ["{}-{}".format(*entries) if is_span else written_rows(entries)]
    rows: list[str | None] = [None] * len(names)
    for entry in () if given is None else entries:
        text, is_named = _addressed(str(entry), names)
        if ":" in text:
            files = suggest(text.rpartition(":")[0], dict.fromkeys(own[0] for own in names))
            raise StablepopError(f"{setting(option, entry)} names a file that is not given. {files}")
        for n in compress(range(len(names)), is_named or is_first):
            if rows[n] not in (None, text):
                warn(f"{keywords(option)} is given twice for {names[n][0]}. The last was used: {text}.")
            rows[n] = text
    return rows


def _with_columns(
    files: list[TableFile], names: list[list[str]], is_first: list[bool], columns: Mapping[str, str]
) -> list[TableFile]:
    """A letter or a number is a column's place only where no file has it as a heading or a label."""
    files = list(files)
    entries = [(*_addressed(entry, names), meaning) for entry, meaning in columns.items()]

    def give(text: str, meaning: str, to: list[bool] | None) -> None:
        for n in compress(range(len(files)), to or [True] * len(files)):
            file = files[n]
            meanings = Meanings({**file.stated.meanings.given, text: meaning})
            files[n] = file.stating(replace(file.stated, meanings=meanings), file.prefix, file.keyword)

    def among(to: list[bool] | None) -> list[TableFile]:
        return list(compress(files, to or [True] * len(files)))

    # What is certain comes first, then what finds the table, since only the table shows its headings and labels.
    entries.sort(key=lambda entry: (bool(_PLACE.fullmatch(entry[0])), not names_a_role(entry[2])))
    given = []
    for text, to, meaning in entries:
        place = _PLACE.fullmatch(text)
        if place and (place[1] or not any(_is_written(text, meaning, file) for file in among(to))):
            to = to or (None if place[1] else is_first)
            number = int(place[2]) if place[2] else column_number(place[3])
            if all(number > len(row) for file in among(to) for grid in file.grids() for row in grid.head):
                raise _no_column(text, among(to))
            text = f"#{number}"
        else:
            given.append((text, to))
        give(text, meaning, to)
    for text, to in given:
        if text != EVERY_VALUE and not any(fold(text) in map(fold, _texts(file)) for file in among(to)):
            raise _no_column(text, among(to))
    return files


def _sheets(file: TableFile) -> list[Sheet]:
    try:
        return file.glance()
    except NoTableError:
        return []


def _is_written(text: str, meaning: str, file: TableFile) -> bool:
    """Whether a letter or a number stands in the file as something that can have this meaning."""
    sheets = _sheets(file)
    if not (sheets and all(sheet.header_rows for sheet in sheets)) and text.isalpha():
        return any(text_of(cell) == text for grid in file.grids() for row in grid.head for cell in row)
    roles = []
    if is_ignore(meaning) or not names_a_role(meaning):
        roles += ["sex", "measure"]
        if text.isalpha() or is_ignore(meaning) or fold(meaning) in (PART, SUBTOTAL, "total"):
            roles += ["key", "code", "unknown"]
        if text in Meanings({text: meaning}).of_ages.given:
            roles.append("age")
    for sheet in sheets:
        above = [row for number, row in sheet.grid.numbered() if number in sheet.header_rows]
        if any(fold(text_of(cell)) == fold(text) for row in above for cell in row):
            return True
        # A column of figures may hold any number by chance. One of labels repeats each.
        columns = [each for each in sheet.with_role(*roles) if 2 * len(each.distinct()) <= len(sheet.rows)]
        columns += sheet.with_role("age") if "age" in roles else []
        positions = [column.position for column in columns if column.position is not None]
        if fold(text) in map(fold, _labels(sheet.grid, positions)):
            return True
    return False


def _labels(grid: Grid, positions: list[int]) -> Iterator[str]:
    """Those of the first rows, and only then any that come later."""
    for rows in (lambda: grid.head, grid.whole) if positions else ():
        if rows:
            yield from map(text_of, {row[n] for row in rows() for n in positions if n < len(row)})


def _texts(file: TableFile) -> Iterator[str]:
    """All that a meaning may be given to, with what is quickest to find first."""
    sheets = _sheets(file)
    yield from (column.title for sheet in sheets for column in sheet.columns)
    for readings in file.readings:
        for reading in readings:
            yield from map(text_of, {cell for row in reading().head for cell in row})
    for sheet in sheets:
        labelling = sheet.with_role("sex", "measure", "age", "time", "key")
        yield from _labels(sheet.grid, [column.position for column in labelling if column.position is not None])


def _joined_names(files: Sequence[TableFile]) -> str:
    return " + ".join(dict.fromkeys(file.name for file in files))


def _no_column(text: str, files: Sequence[TableFile]) -> StablepopError:
    columns = [column for file in files for sheet in _sheets(file) for column in sheet.columns]
    titles = dict.fromkeys(column.heading.text for column in columns if column.position is not None)
    advice = suggest(text, filter(None, titles)) if any(titles) else ""
    return StablepopError(f'{_joined_names(files)}: there is no column "{text}". {advice}'.strip())


def _with_add_up(files: list[TableFile], add_up: AddUp) -> list[TableFile]:
    names = [add_up] if isinstance(add_up, str) else [str(name) for name in add_up or ()]
    own: list[list[str]] = [[] for _ in files]
    for name in dict.fromkeys(names):
        if parse_heading(name).role in ("age", "sex", "time"):
            advice = f" To add the sexes, give {setting('select', {'sex': 'both'})}." if "sex" in words_of(name) else ""
            raise StablepopError(f"{setting('add_up', name)}: ages, sexes and years are kept apart.{advice}")
        for file, found in zip(files, own, strict=True):
            with reporting([file]):
                sheets = file.glance()
            if any(columns_to_add(sheet, name) for sheet in sheets) or (name == "column" and _has_key(sheets, name)):
                found.append(name)
        if not any(name in found for found in own):
            sheets = [sheet for file in files for sheet in file.glance()]
            raise no_such_column(_joined_names(files), name, sheets, "add up")
    return [
        file.stating(replace(file.stated, add_up=tuple(found)), file.prefix, file.keyword) if found else file
        for file, found in zip(files, own, strict=True)
    ]


def applicable(
    select: Select, files: Sequence[TableFile], *, by_age: bool = True, with_sex: bool = False
) -> dict[str, str]:
    """The entries of `select` for which at least one of the files has the column."""
    if not (select and files):
        return {}
    chosen = parse_selection(select, keywords("select"))
    with reporting(files):
        sheets = [sheet for file in files for sheet in file.glance(chosen, by_age=by_age)]
    kept = {key: value for key, value in chosen.keys.items() if _has_key(sheets, key, value)}
    if chosen.year and any(sheet.has_years for sheet in sheets):
        kept["year"] = chosen.year.text
    if chosen.sex and with_sex:
        kept["sex"] = chosen.sex
    return kept


def check_selection(select: Select, files: Sequence[TableFile]) -> None:
    """Warn of an entry of `select` for which none of the files has a column.

    Where they hold several places it is refused, since it is then a slip and they would all be used.
    """
    chosen, name = parse_selection(select, keywords("select")), _joined_names(files)
    if not select:
        return
    if not files:
        warn(f"{setting('select', select)} picks from a file, but no file is given.")
        return
    with reporting(files):
        sheets = [sheet for file in files for sheet in file.glance(chosen)]
        for key, value in chosen.keys.items():
            if _has_key(sheets, key, value):
                continue
            if any(len(column.distinct()) > 1 for sheet in sheets for column in sheet.with_role("key")):
                raise no_such_column(name, key, sheets)
            warn(f'{name}: there is no column "{key}", so {setting("select", {key: value})} picks nothing.')
        if chosen.year and not any(sheet.has_years for sheet in sheets):
            for sheet in sheets:
                _check_no_years(sheet, chosen.year.text)
            warn(f"{name}: there are no years, so {setting('select', {'year': chosen.year.text})} picks nothing.")


def _check_no_years(sheet: Sheet, year: str) -> None:
    """Refuse a sheet that has the year in a column or above one. Its years are there, but were not understood."""
    cause = f"there are no years to select {year} from, although"
    for column in sheet.with_role("unknown", "key", "code"):
        labels = column.distinct()
        if year in labels and all(map(parse_time, labels)):
            if known.COHORT.search(" ".join(words_of(column.heading.text))):
                advice = Advice("To read that cohort, replace the year with", select={column.title: year})
                raise Refusal(sheet.grid.name, f'{cause} "{column.title}" has a cohort of that year.', advice)
            advice = by_columns("If that column holds the years, give", {sheet.name_of(column): "year"})
            raise Refusal(sheet.grid.name, f'{cause} "{column.title}" has {year}.', advice)
    for number, row in sheet.grid.numbered()[: min(sheet.rows, default=0) - sheet.grid.first_row]:
        if year in map(text_of, row[1:]):
            rows = written_rows(sorted({number, *sheet.header_rows}))
            advice = Advice("If that row heads the columns, give", header_rows=rows)
            raise Refusal(sheet.grid.name, f"{cause} row {number} has {year}.", advice)


def _has_key(sheets: list[Sheet], key: str, value: str = "") -> bool:
    if fold(key) != "column":
        return any(columns_called(sheet, key) for sheet in sheets)
    for column in (column for sheet in sheets for column in sheet.with_role("value", "unknown")):
        heading = column.heading
        if (heading.qualifier or heading.pair or fold(heading.text) == fold(value)) and column.is_numeric():
            return True
    return False
