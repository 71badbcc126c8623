"""The Human Mortality Database's text files. The title, or else the file's name, gives the measure and the sex."""

import re

from stablepop.inputs.layout.publisher import Identities, Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import by_title, of_measure, of_sex, refused
from stablepop.inputs.text.words import parse_sex, sex_in_title

_SUBJECTS = {
    "Life tables": ("", r"[mfb]lt(?:per|coh)"),
    "Population size": ("population", r"Population5?$"),
    "Exposure to risk": ("population", r"c?Exposures_"),
    "Death rates": ("mx", r"c?Mx_"),
    "Deaths": ("deaths", r"Deaths_"),
    "Births": ("births", r"Births$"),
    "Life expectancy at birth": ("e0", r"E0(?:per|coh)"),
}
_TITLE = re.compile(
    rf"(.+?)(?:, *| +)({'|'.join(_SUBJECTS)})\b(?=.*(?:Last modified|\((?:period|cohort|\d-year|abridged)))"
)


def _subject(top: Top) -> str | None:
    if title := _TITLE.search(top.above):
        return title[2]
    named = (subject for subject, (_, name) in _SUBJECTS.items() if re.search(rf"(?<![A-Za-z]){name}", top.grid.stem))
    return next(named, None)


def _recognises(top: Top) -> bool:
    usual = top.has("Year", "Female", "Male") or top.has("Year", "mx", "lx")
    return usual and _subject(top) is not None


def _complete(sheet: Sheet, top: Top) -> Sheet:
    if "Cohort" in top.titles:
        return refused(sheet, "these are Lexis triangles. Use the file by year and age, such as Deaths_1x1.txt.")
    if (title := _TITLE.search(top.above)) and "PopName" not in top.titles:
        sheet = sheet.with_constant("country", title[1])
    if measure := _SUBJECTS[_subject(top) or ""][0]:
        return of_measure(sheet, measure)
    named = re.search(r"([mf])lt(?:per|coh)", top.grid.stem)
    return of_sex(sheet, sex_in_title(top.above) or (parse_sex(named[1]) if named else "both"))


def _in_new_borders(tables: Identities) -> Identities:
    """Where borders changed there are 1959- and 1959+. The first is read only when it is asked for."""
    before = {(keys, time) for keys, time in tables if time and time.text.endswith("-")}
    after = {(keys, time.year) for keys, time in tables if time and time.text.endswith("+")}
    return tables - {(keys, time) for keys, time in before if (keys, time.year) in after}


PUBLISHER = Publisher(
    "Human Mortality Database",
    _recognises,
    by_title({"PopName": "country"}),
    complete=_complete,
    prefer=_in_new_borders,
)
