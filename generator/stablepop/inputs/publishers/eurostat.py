"""Eurostat's TSV and SDMX-CSV, with codes, labels or both, and the tables that R's eurostat package returns."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from stablepop.inputs.grid import Grid, Row, text_of
from stablepop.inputs.headings import Heading
from stablepop.inputs.meanings import Meanings
from stablepop.inputs.publishers.publisher import Publisher, Top, by_title, fixed, of_measure, other_name
from stablepop.inputs.sheet import Sheet
from stablepop.inputs.times import parse_time

_CODES = {
    "DEATHRATE": "mx",
    "PROBDEATH": "qx",
    "PROBSURV": "px",
    "SURVIVORS": "lx",
    "NUMBERDYING": "dx",
    "PYLIVED": "nLx",
    "TOTPYLIVED": "Tx",
    "LIFEXP": "ex",
    "TOTFERRT": "tfr",
    "THS_PER": "thousands",
}
_DATASETS = {
    r"pjan(?!ind)|d2jan|proj_\d\dnp\b": "population",
    r"magec": "deaths",
    r"frate": "asfr per woman",
    r"fasec|fagec": "births",
    r"mlexpec|mlifexp": "ex",
}
_ABOUT = ("DATAFLOW", "STRUCTURE_ID")
_PLAIN = by_title(
    {
        "DATAFLOW|STRUCTURE|STRUCTURE_ID|STRUCTURE_NAME|freq|FREQ|CONF_STATUS|OBS_FLAG|Flag and Footnotes": "ignore",
        "indic_de|INDIC_DE": "indicator",
        "geo": "country",
        "sex": "sex",
        "age": "age",
        "TIME_PERIOD": "year",
        "OBS_VALUE": "value",
    }
)


def _code(text: str) -> str:
    """The code of "F:Females"."""
    return text.partition(":")[0].strip()


def _recognises(top: Top) -> bool:
    codes = set(map(_code, top.titles))
    if {"GEO", "TIME", "Value"} <= codes or {"geo", "OBS_VALUE"} <= codes or {"geo", "time", "values"} <= codes:
        return True
    return "geo" in codes and any(map(parse_time, top.titles)) and bool(codes & {"freq", "unit", "indic_de"})


def _apart(rows: Iterable[Row]) -> Iterator[Row]:
    return ([*str(row[0]).partition("\\")[0].split(","), *row[1:]] if row else row for row in rows)


def _unpack(grid: Grid) -> Grid:
    r"""The TSV packs its keys into a first column headed like `sex,age,geo\TIME_PERIOD`."""
    packed = grid.head and grid.head[0] and re.fullmatch(r"(\w+,)+\w+\\\w+", text_of(grid.head[0][0]))
    return grid.changed(_apart) if packed else grid


def _heading(title: str, top: Top) -> Heading | None:
    position = top.titles.index(title)
    # Where the dataset is named, a column of labels follows each column of codes.
    if "STRUCTURE_NAME" in top.titles and (position - top.titles.index("STRUCTURE_NAME")) % 2 == 0:
        return other_name(title) if top.titles[position - 1] == "geo" else fixed(title, "ignore")
    known = _PLAIN(_code(title), top)
    return replace(known, text=title) if known else None


def _complete(sheet: Sheet, top: Top) -> Sheet:
    sheet = sheet.relabelled(_code, "age", "sex")
    named = [text for column in sheet.with_role("measure") for text in column.distinct()]
    codes = _CODES | {text: _CODES[_code(text)] for text in named if _code(text) in _CODES}
    about = [text_of(column.cells[0]) for column in sheet.columns if column.heading.text in _ABOUT]
    dataset = " ".join([*about, top.grid.stem]).lower()
    if measure := next((measure for name, measure in _DATASETS.items() if re.search(name, dataset)), None):
        sheet = of_measure(sheet, measure)
    return replace(sheet, glossary=Meanings({**codes, **sheet.glossary.given}))


PUBLISHER = Publisher("Eurostat", _recognises, _heading, _unpack, _complete)
