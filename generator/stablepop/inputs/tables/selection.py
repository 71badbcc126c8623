"""The user's choice among the countries, years and sexes of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from stablepop.errors import StablepopError, setting, suggest
from stablepop.inputs.layout.sheet import Column, Crowd, Sheet
from stablepop.inputs.source import Select
from stablepop.inputs.text.headings import parse_heading
from stablepop.inputs.text.times import Time, parse_time
from stablepop.inputs.text.words import fold, matches, names_sheet, parse_sex

Only = Literal["table", "place"] | None
"""That the caller can use only one table, or the tables of one place. A large file with more is refused at once."""

_ALIASES = {
    "country": ("country", "country_code", "name", "region", "area"),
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
        if role == "time":
            if (year := parse_time(value)) is None:
                raise StablepopError(f'{name}: "{value}" is not a year, a period or a date such as 1965-07-01.')
        elif role == "sex":
            if (sex := parse_sex(value)) is None:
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
        having = [any(columns_called(sheet, key) for sheet in sheets) for sheets in files]
        if not any(having):
            raise StablepopError(no_such_column(name, key, [sheet for sheets in files for sheet in sheets]))
        before = [sheet for sheets, has in zip(chosen, having, strict=True) if has for sheet in sheets]
        chosen = [
            [kept for sheet in sheets if (kept := _matching(sheet, key, value)).rows] if has else sheets
            for sheets, has in zip(chosen, having, strict=True)
        ]
        if not any(sheets for sheets, has in zip(chosen, having, strict=True) if has):
            offered = [text for sheet in before for column in columns_called(sheet, key) for text in column.distinct()]
            choices = list(dict.fromkeys(offered))
            if not choices and (faults := [fault for sheet in before for fault in sheet.faults]):
                raise StablepopError(faults[0])
            within = [text for text in choices if fold(value) in fold(text)]
            advice = suggest("", within) if within and len(value) > 2 else suggest(value, choices)
            raise StablepopError(f'{name}: there is no {key} "{value}". {advice}')
    if year := selection.year:
        near = [[dated for sheet in sheets if (dated := _near(sheet, year))] for sheets in chosen]
        if any(sheet.has_years for sheets in near for sheet in sheets):
            return near
    return chosen


def _matching(sheet: Sheet, key: str, value: str) -> Sheet:
    rows: set[int] = set()
    for column in columns_called(sheet, key):
        test = names_sheet if column.heading.key == "sheet" else matches
        wanted = {text for text in column.distinct() if test(text, value)}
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
    found = [c for alias in _ALIASES.get(asked.key, (asked.key,)) for c in columns if c.heading.key == alias]
    found += [column for column in columns if fold(column.heading.text) == fold(key) and column not in found]
    return found or sheet.with_role("measure") * (asked.role == "measure")


def no_such_column(name: str, key: str, sheets: Sequence[Sheet]) -> str:
    names = [column.heading.key for sheet in sheets for column in sheet.with_role("key", "unknown", "code", "measure")]
    names += ["sheet" for sheet in sheets if columns_called(sheet, "sheet")]
    advice = suggest(key, dict.fromkeys([*filter(None, names), "year", "sex"]))
    return f'{name}: there is no column "{key}" to select by. {advice}'


def select_times(times: set[Time], wanted: Time, name: str) -> set[Time]:
    """The times written as asked, else those of that year, else the periods that hold it."""
    year = wanted.year
    found = (
        {time for time in times if fold(time.text) == fold(wanted.text)}
        or {time for time in times if time.period == wanted.period and time.year == year}
        or {time for time in times if not (time.period or wanted.period) and time.year // 1 == year}
        or {time for time in times if time.period and not wanted.period and time.period[0] <= year < time.period[1]}
    )
    if found:
        return found
    if not times:
        raise StablepopError(f"{name}: there are no years to select {wanted.text} from.")
    near = sorted(sorted(times, key=lambda time: (abs(time.year - year), time.text))[:4], key=lambda time: time.year)
    raise StablepopError(
        f"{name}: there is no year {wanted.text}. The nearest: {', '.join(time.text for time in near)}."
    )


def crowd_of(keys: Sequence[Mapping[str, str]]) -> Crowd:
    """The choices among tables that have these keys."""
    names = dict.fromkeys(key for own in keys for key in own)
    return Crowd(len(keys), {key: list(dict.fromkeys(own.get(key, "") for own in keys)) for key in names})


def what_to_select(name: str, crowd: Crowd) -> str:
    choices = {key: values for key, values in crowd.choices.items() if len(values) > 1}
    if "country" in choices:
        choices.pop("country_code", None)
    listing = " and ".join(
        f"{key} ({', '.join(values[:6])}{f' and {len(values) - 6:,} more' if len(values) > 6 else ''})"
        for key, values in choices.items()
    )
    example = setting("select", {key: values[0] for key, values in choices.items()})
    return f"{name}: there are {crowd.tables:,} tables. Select one by {listing}, as in {example}."
