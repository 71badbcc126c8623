"""The Human Fertility Database's text files, for one country or for all."""

import re
from dataclasses import replace

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import by_title, refused

_HEADINGS = {
    "Code": "country",
    "ASFR": "asfr per woman",
    "TFR": "tfr",
    "Total": "births",
    "Exposure": "female population",
    "|".join(f"{name}{order}" for name in ("ASFR", "TFR", "B") for order in (1, 2, 3, 4, "5p")): "ignore",
    "Cohort": "year",
    "ARDY": "age",
}
# Everything before 13 counts as age 12, and everything after 54 as age 55, in the HFD's own sums.
_ENDS = {"12-": "12", "55+": "55"}


def _recognises(top: Top) -> bool:
    known = {"Year", "Age", *(title for titles in _HEADINGS for title in titles.split("|"))}
    columns = set(filter(None, top.titles))
    named = re.search(r"(?:asfr|births|expos|tfr)(?:RR|VV|VH|TR)", top.grid.stem)
    marked = "Last modified" in top.above or named or (top.grid.delimiter == " " and "ASFR" in columns)
    return bool(marked and columns & {"Year", "Cohort"} and len(columns) > 1 and columns <= known)


def _complete(sheet: Sheet, top: Top) -> Sheet:
    if {"Year", "Cohort"} <= set(top.titles):
        return refused(sheet, "these figures are by cohort within each year. Use the file by year and age, asfrRR.txt.")
    if "Code" not in top.titles and (title := re.match(r"([^,\n]+),", top.above)):
        sheet = sheet.with_constant("country", title[1])
    if "Cohort" in top.titles:  # its years are those of the mothers' birth
        sheet = sheet.reheaded(lambda heading: replace(heading, cohort=True), "value")
    return sheet.relabelled(lambda age: _ENDS.get(age, age), "age")


PUBLISHER = Publisher("Human Fertility Database", _recognises, by_title(_HEADINGS), complete=_complete)
