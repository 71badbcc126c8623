"""The World Bank's indicators, from DataBank or as bulk CSV. A series' code gives its measure, sex and ages."""

import re
from dataclasses import replace
from typing import NamedTuple

from stablepop.inputs.headings import Heading
from stablepop.inputs.publishers.publisher import Publisher, Top, by_title, fixed, refused
from stablepop.inputs.sheet import Sheet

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
_SERIES = ("Series Code", "Indicator Code", "Series Name", "Indicator Name")
_PLAIN = by_title({"|".join((*_SERIES, "Time Code")): "ignore"})


class _Series(NamedTuple):
    meaning: str
    sex: str
    age: str = ""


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


def _recognises(top: Top) -> bool:
    across = any(re.search(r"\[S[PM]\.[\w.]+\]$", title) for title in top.titles)
    return "Country Name" in top.titles and (across or any(title in top.titles for title in _SERIES))


def _heading(title: str, top: Top) -> Heading | None:
    if year := re.fullmatch(r"(\d{4}) \[YR\d{4}\]", title):
        return fixed(title, year[1])
    if code := re.search(r"\[([\w.]+)\]$", title):
        series = _series(code[1])
        if series is None or bool(series.age) != top.by_age:
            return fixed(title, "ignore")
        return replace(fixed(title, f"{series.meaning} {series.sex}"), age=series.age or None)
    return _PLAIN(title, top)


def _complete(sheet: Sheet, top: Top) -> Sheet:
    naming = next((c for title in _SERIES for c in sheet.columns if c.heading.text == title), None)
    if naming is None:
        return sheet
    known = {text: series for text in naming.distinct() if (series := _series(text))}
    known = {text: series for text, series in known.items() if bool(series.age) == top.by_age}
    # Single ages are interpolated and stop at 25, so the groups are used where there are any.
    known = {text: series for text, series in known.items() if not series.age.isdecimal()} or known
    rows = {row: known[text] for row, text in enumerate(naming.texts()) if text in known}
    sheet = sheet.only(list(rows))
    if not rows:
        wanted = "by age, such as SP.POP.0004.FE" if top.by_age else "by year, such as SP.POP.TOTL"
        sheet = refused(sheet, f"there is no series of population {wanted}.")
    sheet = sheet.with_column("indicator", [series.meaning for series in rows.values()])
    sheet = sheet.with_column("sex", [series.sex for series in rows.values()])
    return sheet.with_column("age", [series.age for series in rows.values()]) if top.by_age else sheet


PUBLISHER = Publisher("World Bank", _recognises, _heading, complete=_complete)
