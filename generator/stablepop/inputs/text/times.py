"""Years, periods and dates."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.words import unmarked

YEAR = r"(?:1[5-9]|2[0-4])\d\d"
_MONTHS = (
    "jan ene gen|feb fev|mar mrz maa|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|aug aou ago|"
    "sep set|oct okt out ott|nov|dec dez dic"
)
_MONTH_OF = {start: n for n, starts in enumerate(_MONTHS.split("|"), 1) for start in starts.split()}
_LONGEST_LIKE_A_MONTH = 12  # years, as in 2000-12. A longer period would end in a number that is no month
_CLOCK = re.compile(r"[ t]\d\d?:\d\d.*$")


class Time(NamedTuple):
    """`year` is decimal: 1965 is 1965.0, and a period gives its middle."""

    year: float
    period: tuple[float, float] | None
    text: str
    as_month: float | None = None
    """Where a period such as 2005-10 may also be a month, the decimal year of that month's middle."""


def date_parts(text: str) -> tuple[list[int], int | None] | None:
    """The numbers of a folded date, and its month if that is named. None if other words occur."""
    text = _CLOCK.sub("", text)
    names = [word for word in re.findall(r"[^\W\d]+", text) if word not in ("st", "nd", "rd", "th", "de")]
    month = _MONTH_OF.get(names[0][:4]) or _MONTH_OF.get(names[0][:3]) if len(names) == 1 else None
    if names and month is None:
        return None
    return [int(number) for number in re.findall(r"\d{1,8}", text)], month


def serial_date(number: float) -> datetime.date:
    """The date that a spreadsheet stores as this number."""
    return datetime.date(1899, 12, 30) + datetime.timedelta(days=number)


@lru_cache(maxsize=4096)
def parse_time(text: str, day_first: bool | None = None) -> Time | None:
    """A year, a period or a date. None also for 01/02/1960 while the order of day and month is unknown."""
    text = unicodedata.normalize("NFKC", unmarked(text))
    plain = fold(text)
    if match := re.fullmatch(rf"({YEAR}(?:[.,]\d+)?)[-+*]?", plain):
        return Time(float(match[1].replace(",", ".")), None, text)
    if match := re.fullmatch(rf"({YEAR}) ?(?:[-/_.]|to) ?({YEAR}|1[3-9]|[2-9]\d)", plain):
        start, end = int(match[1]), int(match[2])
        return _period(start, end if end > 99 else start // 100 * 100 + end, text)
    date = _parse_date(plain, day_first)
    year = date.year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year)) if date else None
    if match := re.fullmatch(rf"({YEAR}) ?(?:[-/_]|to) ?(0?\d|1[0-2])", plain):
        start, end = int(match[1]), int(match[2])
        # 2005-9 ends in the same decade, and 1995-00 in the next century.
        length = end - start % 10 if len(match[2]) == 1 else (end - start) % 100
        if 0 < length <= _LONGEST_LIKE_A_MONTH and (period := _period(start, start + length, text)):
            return period._replace(as_month=year if text.isascii() else None)  # no month follows an en dash
    return Time(year, None, text) if year else None


def _period(start: int, end: int, text: str) -> Time | None:
    if (end - start) % 5 == 4 or end == start:  # 1960-1964 includes its last year
        end += 1
    return Time((start + end) / 2, (float(start), float(end)), text) if end > start else None


def shows_months(times: Collection[Time]) -> bool | None:
    """Whether the other times of a table show those such as 2005-10 to be months, or periods. None if neither."""
    periods = {time.period for time in times if time.period}
    starts = {start for start, _ in periods}
    has_dates = any(time.period is None and not re.fullmatch(r"[\d.,]+[-+*]?", time.text) for time in times)
    if has_dates or len(starts) < len(periods):
        return True
    return False if any(time.period and time.as_month is None for time in times) else None


def follow_on(times: Collection[Time]) -> bool:
    """Whether the periods among these times are of one length, and one starts where another ends."""
    periods = {time.period for time in times if time.period}
    starts, lengths = {start for start, _ in periods}, {end - start for start, end in periods}
    return len(lengths) == 1 and any(end in starts for _, end in periods)


def day_comes_first(texts: list[str]) -> bool | None:
    """Whether a column's dates put the day first, as shown by any day past the 12th."""
    for text in texts:
        match = re.match(rf"(\d\d?)[-/.](\d\d?)[-/.]{YEAR}", text)
        if match and max(int(match[1]), int(match[2])) > 12:
            return int(match[1]) > 12
    return None


def _parse_date(text: str, day_first: bool | None) -> datetime.date | None:
    text = re.sub(rf"^({YEAR})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    numbers, month = date_parts(text) or ([], None)
    years = [number for number in numbers if re.fullmatch(YEAR, str(number))]
    rest = [number for number in numbers if number not in years]
    if len(years) != 1:
        return None
    if month is not None:
        rest.insert(0, month)
    elif len(rest) == 2 and numbers[-1] == years[0]:
        if day_first is None and ("." in text or max(rest) > 12 or rest[0] == rest[1]):
            day_first = rest[1] <= 12
        if day_first is None:
            return None
        rest = rest[::-1] if day_first else rest
    try:
        return datetime.date(years[0], *(rest if len(rest) == 2 else [*rest, 15]))
    except (ValueError, TypeError):
        return None
