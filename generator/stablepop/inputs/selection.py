"""The user's choice among the countries, years and sexes of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stablepop.errors import StablepopError, suggest
from stablepop.inputs.headings import parse_heading
from stablepop.inputs.sheet import Column, Sheet
from stablepop.inputs.source import Select
from stablepop.inputs.times import Time, parse_time
from stablepop.inputs.words import fold, parse_sex

_ALIASES = {
    "country": ("country", "country_code", "name", "region", "area"),
    "level": ("level", "e0"),
}


@dataclass(frozen=True)
class Selection:
    """The year and the sex stand apart, as they may be in headings and not in columns."""

    keys: dict[str, str]
    year: Time | None
    sex: str | None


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


def select_rows(sheets: Sequence[Sheet], keys: Mapping[str, str], name: str) -> list[list[int]]:
    """The indices of the chosen rows of each sheet."""
    chosen = [list(range(len(sheet.rows))) for sheet in sheets]
    for key, value in keys.items():
        offered: list[str] = []
        if not any(columns_called(sheet, key) for sheet in sheets):
            raise StablepopError(no_such_column(name, key, sheets))
        for number, sheet in enumerate(sheets):
            if not columns_called(sheet, key):
                continue
            matching: set[int] = set()
            for column in columns_called(sheet, key):
                texts = column.texts()
                present = dict.fromkeys(texts[row] for row in chosen[number])
                wanted = {text for text in present if _comparable(text) == _comparable(value)}
                matching.update(row for row in chosen[number] if texts[row] in wanted)
                offered += filter(None, present)
            chosen[number] = sorted(matching)
        if not any(rows for rows, sheet in zip(chosen, sheets, strict=True) if columns_called(sheet, key)):
            choices = list(dict.fromkeys(offered))
            within = [text for text in choices if fold(value) in fold(text)]
            advice = suggest("", within) if within and len(value) > 2 else suggest(value, choices)
            raise StablepopError(f'{name}: there is no {key} "{value}". {advice}')
    return chosen


def _comparable(text: str) -> str | float:
    """Code 004 is code 4, level 20.0 is level 20, and CD West is CD_West."""
    try:
        return float(text)
    except ValueError:
        return fold(text.replace("_", " "))


def columns_called(sheet: Sheet, key: str) -> list[Column]:
    asked = parse_heading(key).key
    columns = [column for column in sheet.columns if column.heading.role not in ("age", "age_start", "age_end")]
    found = [column for alias in _ALIASES.get(asked, (asked,)) for column in columns if column.heading.key == alias]
    return found or [column for column in columns if fold(column.heading.text) == fold(key)]


def no_such_column(name: str, key: str, sheets: Sequence[Sheet]) -> str:
    names = [column.heading.key for sheet in sheets for column in sheet.with_role("key", "unknown", "measure")]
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
