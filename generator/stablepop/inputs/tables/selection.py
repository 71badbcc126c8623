"""The user's choice among the countries, years and sexes of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Literal

from stablepop.errors import StablepopError, suggest
from stablepop.inputs.layout.sheet import Column, Crowd, Sheet
from stablepop.inputs.notes import Advice, Refusal
from stablepop.inputs.source import Select
from stablepop.inputs.text.headings import parse_heading
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.times import Time, parse_time
from stablepop.inputs.text.words import matches, names_sheet, parse_sex

Only = Literal["table", "place"] | None
"""That the caller can use only one table, or the tables of one place. A large file with more is refused at once."""

_MOST_LISTED = 6  # labels of one key in a message. `inspect` lists them all
_ALIASES = {
    "country": ("country", "country_code", "name", "region", "area", "area_name"),
    "level": ("level", "e0"),
    "file": ("file", "sheet"),
}


@dataclass(frozen=True)
class Selection:
    """The year and the sex stand apart, as they may be in headings and not in columns."""

    keys: dict[str, str] = field(default_factory=dict)
    year: Time | None = None
    sex: str | None = None

    def _value(self, *keys: str) -> str | None:
        return next((value for key, value in self.keys.items() if fold(key) in keys), None)

    def includes(self, other: "Selection") -> bool:
        """Whether it leaves every row that the other does."""
        return self.keys.items() <= other.keys.items() and self.year in (None, other.year)

    @property
    def sheet(self) -> str | None:
        return self._value("sheet", "file")

    @property
    def column(self) -> str | None:
        return self._value("column")


def parse_selection(select: Select, name: str) -> Selection:
    if not isinstance(select, Mapping | None):
        raise StablepopError('select must map columns to values, such as {"year": "1965"}.')
    keys, year, sex = {}, None, None
    for column, given in (select or {}).items():
        value, role = str(given).strip(), parse_heading(str(column)).role
        if role == "time" and parse_time(value):
            year = parse_time(value)
        elif role == "sex" and parse_sex(value):
            sex = parse_sex(value)
        elif fold(str(column)) in ("year", "period", "date", "time"):
            raise StablepopError(f'{name}: "{value}" is not a year, a period or a date such as 1965-07-01.')
        elif fold(str(column)) == "sex":
            raise StablepopError(f'{name}: "{value}" is not a sex. Choose from male, female, both.')
        else:
            keys[str(column)] = value
    return Selection(keys, year, sex)


def select_rows(files: Sequence[list[Sheet]], selection: Selection, name: str) -> list[list[Sheet]]:
    """The sheets of each file, with the chosen rows alone. A key applies to each file that has its column."""
    chosen = list(files)
    for key, value in selection.keys.items():
        if fold(key) == "column":
            continue
        having = [n for n, sheets in enumerate(files) if any(columns_called(sheet, key) for sheet in sheets)]
        if not having:
            raise no_such_column(name, key, list(chain(*files)))
        before = [sheet for n in having for sheet in chosen[n]]
        for n in having:
            chosen[n] = [kept for sheet in chosen[n] if (kept := _matching(sheet, key, value)).rows]
        if not any(chosen[n] for n in having):
            raise _no_such_label(name, key, value, before)
    if year := selection.year:
        near = [[dated for sheet in sheets if (dated := _near(sheet, year))] for sheets in chosen]
        if any(sheet.has_years for sheet in chain(*near)):
            return near
    return chosen


def _no_such_label(name: str, key: str, value: str, sheets: list[Sheet]) -> Refusal:
    columns = [column for sheet in sheets for column in columns_called(sheet, key)]
    choices = dict.fromkeys(text for column in columns for text in column.distinct())
    faults = [fault for sheet in sheets for fault in sheet.faults]
    if faults and not choices:
        return faults[0]
    within = [text for text in choices if len(value) > 2 and fold(value) in fold(text)]
    return Refusal(name, f'there is no {key} "{value}". {suggest("", within) if within else suggest(value, choices)}')


def _matching(sheet: Sheet, key: str, value: str) -> Sheet:
    rows: set[int] = set()
    for column in columns_called(sheet, key):
        test = names_sheet if column.heading.key == "sheet" else matches
        wanted = {text for text in column.distinct() if test(text, value) or test(text, sheet.meaning_of(value))}
        if column.heading.role == "measure" and any(_measure(sheet, text) in ("mx", "qx", "lx") for text in wanted):
            # A choice between mx, qx and lx leaves the rows that close the table and check it.
            wanted |= {text for text in column.distinct() if _measure(sheet, text) in ("ex", "ax")}
        rows.update(row for row, text in enumerate(column.texts()) if text in wanted)
    return sheet.only(sorted(rows))


def _measure(sheet: Sheet, text: str) -> str:
    return parse_heading(sheet.meaning_of(text)).measure


def _near(sheet: Sheet, year: Time) -> Sheet | None:
    """The sheet without the rows and columns that cannot be of this year, or None if that is all of them."""
    if len(times := sheet.with_role("time")) == 1:
        wanted = {text for text in ("", *times[0].distinct()) if may_be_in(parse_time(text), year)}
        sheet = sheet.only([row for row, text in enumerate(times[0].texts()) if text in wanted])
    columns = [column for column in sheet.columns if may_be_in(column.heading.time, year)]
    emptied = len(columns) < len(sheet.columns) and not any(column.heading.time for column in columns)
    return None if emptied or not sheet.rows else replace(sheet, columns=columns)


def may_be_in(time: Time | None, wanted: Time) -> bool:
    """Whether `select_times` might choose this time. One that was not understood is kept, to be reported."""
    if time is None or time.year // 1 == wanted.year // 1:
        return True
    return bool(time.period and time.period[0] <= wanted.year < time.period[1])


def columns_called(sheet: Sheet, key: str) -> list[Column]:
    asked = parse_heading(key)
    columns = [column for column in sheet.columns if column.heading.role not in ("age", "age_start", "age_end")]
    found = [c for alias in _ALIASES.get(asked.key, (asked.key,)) for c in columns if alias and c.heading.key == alias]
    found += [column for column in columns if fold(column.title) == fold(key) and column not in found]
    return sheet.with_role("measure") if not found and asked.role == "measure" else found


def no_such_column(name: str, key: str, sheets: Sequence[Sheet], purpose: str = "select by") -> Refusal:
    columns = [column for sheet in sheets for column in sheet.with_role("key", "unknown", "code", "measure")]
    names = [column.key for column in columns if column.distinct()]
    names += ["sheet" for sheet in sheets if columns_called(sheet, "sheet")]
    names += ["year", "sex"] if purpose == "select by" else []
    advice = suggest(key, dict.fromkeys(names)) if names else "No column names any parts."
    return Refusal(name, f'there is no column "{key}" to {purpose}. {advice}')


def select_times(times: set[Time], wanted: Time, name: str) -> set[Time]:
    """The times written as asked, else those of that year, else the periods that hold it."""
    year = wanted.year
    found = (
        {time for time in times if fold(time.text) == fold(wanted.text)}
        # A year is all its dates, and not the first of January.
        or {
            time for time in times if time.period == wanted.period and time.year == year and not wanted.text.isdecimal()
        }
        or {time for time in times if not (time.period or wanted.period) and time.year // 1 == year}
        or {time for time in times if time.period and not wanted.period and time.period[0] <= year < time.period[1]}
    )
    if found:
        return found
    if not times:
        raise Refusal(name, f"there are no years to select {wanted.text} from.")
    near = sorted(times, key=lambda time: (abs(time.year - year), time.text))[:4]
    listing = ", ".join(time.text for time in sorted(near, key=lambda time: time.year))
    raise Refusal(name, f"there is no year {wanted.text}. The nearest: {listing}.")


def what_to_select(name: str, crowd: Crowd, kind: str = "tables", otherwise: str = "") -> Refusal:
    """`otherwise` is a sentence on what else the user may do."""
    keys, choices, lists = crowd.telling(), crowd.choices, []
    for key in keys:
        labels = [label or "blank" for label in choices[key]]
        more = f" and {len(labels) - _MOST_LISTED:,} more" if len(labels) > _MOST_LISTED else ""
        lists.append(f"{key} ({', '.join(labels[:_MOST_LISTED])}{more})")
    cause = f"there are {len(crowd.tables):,} {kind}. {otherwise}".strip()
    first = max(crowd.tables, key=lambda table: sum(bool(table.get(key)) for key in keys))
    example = {key: first[key] for key in keys if first.get(key)}
    return Refusal(name, cause, Advice(f"Select one by {' and '.join(lists)}, as in", select=example))


def has_key(sheets: list[Sheet], key: str, value: str = "") -> bool:
    if fold(key) != "column":
        return any(columns_called(sheet, key) for sheet in sheets)
    for column in (column for sheet in sheets for column in sheet.with_role("value", "unknown")):
        heading = column.heading
        if (heading.qualifier or heading.pair or fold(heading.text) == fold(value)) and column.is_numeric():
            return True
    return False
