"""The World Bank's indicators, from DataBank or as bulk CSV. A series' code gives its measure, sex and ages."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from stablepop.inputs.layout.publisher import Publisher, Top, squashed
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import by_title, fixed, refused
from stablepop.inputs.text.headings import Heading

_SEXES = {"FE": "female", "MA": "male"}
_BY_AGE = re.compile(r"SP\.POP\.(?:(\d\d)(\d\d|UP)|AG(\d\d))\.(FE|MA|TO)(\.5Y|\.ZS|\.IN)?")
_NAMED = re.compile(r"Population ages (\d\d?)(?:-(\d\d)| and above),? ?(female|male|total)?( \(%.*)?")
_BY_YEAR = {
    r"SP\.POP\.TOTL(\.(FE|MA)\.IN)?": "population",
    r"SP\.DYN\.LE00(\.(FE|MA))?\.IN": "e0",
    r"SP\.DYN\.TFRT\.IN": "tfr",
    r"SP\.DYN\.CBRT\.IN": "birth rate per 1000",
    r"SP\.DYN\.CDRT\.IN": "crude death rate per 1000",
    r"SP\.POP\.BRTH\.MF": "sex ratio at birth",
    r"SM\.POP\.NETM": "migration",
}
_FIVE_YEARS = {f"{age:02}-{age + 4:02}" for age in range(0, 80, 5)} | {"80+"}
_SERIES = ("Series Code", "Indicator Code", "Series Name", "Indicator Name")
_PLAIN = by_title({"|".join((*_SERIES, "Time Code")): "ignore"})


class _Series(NamedTuple):
    meaning: str
    sex: str
    age: str = ""


@lru_cache(maxsize=4096)
def _series(text: str) -> _Series | None:
    """What a series is, by its code or else its name. Most of the Bank's series are not demographic."""
    if match := _BY_AGE.fullmatch(text):
        start, end, single, sex, kind = match.groups()
        age = single or (f"{start}+" if end == "UP" else f"{start}-{end}")
        return _Series("population percent" if kind in (".5Y", ".ZS") else "population", _SEXES.get(sex, "both"), age)
    if match := _NAMED.fullmatch(text):
        age = f"{match[1]}-{match[2]}" if match[2] else f"{match[1]}+"
        return _Series("population percent" if match[4] else "population", match[3] or "both", age)
    for code, meaning in _BY_YEAR.items():
        if re.fullmatch(code, text):
            return _Series(meaning, next((sex for mark, sex in _SEXES.items() if f".{mark}." in text), "both"))
    return None


def _needed(known: dict[str, _Series], top: Top) -> dict[str, _Series]:
    """Five-year groups are used where there are any. Single ages stop at 25, and broad groups are rounded apart."""
    known = {text: series for text, series in known.items() if bool(series.age) == top.by_age}
    return {text: series for text, series in known.items() if series.age in _FIVE_YEARS} or known


def _recognises(top: Top) -> bool:
    across = any(re.search(r"\[S[PM]\.[\w.]+\]$", title) for title in top.titles)
    return top.has("Country Name") and (across or any(map(top.has, _SERIES)))


def _heading(title: str, top: Top) -> Heading | None:
    if year := re.fullmatch(r"(?i)X?(\d{4})\W+YR\d{4}\W*", title):
        return fixed(title, year[1])
    if code := re.search(r"\[([\w.]+)\]$", title):
        codes = (text.rpartition("[")[2].rstrip("]") for text in top.titles)
        series = _needed({text: one for text in codes if (one := _series(text))}, top).get(code[1])
        if series is None:
            return fixed(title, "ignore")
        return replace(fixed(title, f"{series.meaning} {series.sex}"), age=series.age or None)
    return _PLAIN(title, top)


def _complete(sheet: Sheet, top: Top) -> Sheet:
    naming = next((c for title in _SERIES for c in sheet.columns if squashed(c.heading.text) == squashed(title)), None)
    if naming is None:
        return sheet
    known = {text: series for text in naming.distinct() if (series := _series(text))}
    known = _needed(known, top)
    rows = {row: known[text] for row, text in enumerate(naming.texts()) if text in known}
    sheet = sheet.only(list(rows))
    if not rows:
        wanted = "by age, such as SP.POP.0004.FE" if top.by_age else "by year, such as SP.POP.TOTL"
        sheet = refused(sheet, f"there is no series of population {wanted}.")
    sheet = sheet.with_column("indicator", [series.meaning for series in rows.values()])
    sheet = sheet.with_column("sex", [series.sex for series in rows.values()])
    return sheet.with_column("age", [series.age for series in rows.values()]) if top.by_age else sheet


PUBLISHER = Publisher("World Bank", _recognises, _heading, complete=_complete)
