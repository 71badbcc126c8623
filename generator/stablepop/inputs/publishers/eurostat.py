"""Eurostat's TSV, SDMX-CSV and spreadsheets, with codes, labels or both, and the tables of R's eurostat package."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from stablepop.inputs.formats.grid import Grid
from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import by_title, fixed, of_measure, other_name
from stablepop.inputs.publishers.eurostat_sheets import as_flat
from stablepop.inputs.text.cells import Row, text_of
from stablepop.inputs.text.headings import Heading
from stablepop.inputs.text.meanings import Meanings
from stablepop.inputs.text.times import parse_time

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
    codes = top._replace(titles=list(map(_code, top.titles)))
    long = codes.has("OBS_VALUE") or codes.has("time", "values") or codes.has("TIME", "Value")
    wide = any(map(parse_time, top.titles)) and any(map(codes.has, ("freq", "unit", "indic_de")))
    return codes.has("geo") and (long or wide or codes.has("DATAFLOW"))


def _apart(rows: Iterable[Row]) -> Iterator[Row]:
    return ([*str(row[0]).partition("\\")[0].split(","), *row[1:]] if row else row for row in rows)


def _codes_alone(columns: list[int], rows: Iterable[Row]) -> Iterator[Row]:
    return ([_code(text_of(cell)) if n in columns else cell for n, cell in enumerate(row)] for row in rows)


def _unpack(grid: Grid) -> Grid:
    r"""The TSV packs its keys into one column, headed `sex,age,geo\TIME_PERIOD`. A CSV may join labels to codes."""
    packed = grid.head and grid.head[0] and re.fullmatch(r"(\w+,)+\w+\\\w+", text_of(grid.head[0][0]))
    if packed:
        return grid.changed(_apart)
    titles = [_code(text_of(cell)) for cell in grid.head[0]] if grid.head else []
    coded = [n for n, title in enumerate(titles) if title in ("age", "sex")]
    if "OBS_VALUE" in titles and any(":" in str(row[n]) for row in grid.head[1:2] for n in coded if n < len(row)):
        return grid.changed(partial(_codes_alone, coded))
    return as_flat(grid)


def _heading(title: str, top: Top) -> Heading | None:
    position = top.titles.index(title)
    # Where the dataset is named, a column of labels follows each column of codes.
    if "STRUCTURE_NAME" in top.titles and (position - top.titles.index("STRUCTURE_NAME")) % 2 == 0:
        return other_name(title) if top.titles[position - 1] == "geo" else fixed(title, "ignore")
    known = _PLAIN(_code(title), top)
    return replace(known, text=title) if known else None


def _complete(sheet: Sheet, top: Top) -> Sheet:
    named = [text for column in sheet.with_role("measure") for text in column.distinct()]
    codes = _CODES | {text: _CODES[_code(text)] for text in named if _code(text) in _CODES}
    about = [text_of(column.cells[0]) for column in sheet.columns if column.heading.text in _ABOUT]
    dataset = " ".join([*about, top.grid.stem]).lower()
    if measure := next((measure for name, measure in _DATASETS.items() if re.search(name, dataset)), None):
        sheet = of_measure(sheet, measure)
    return replace(sheet, by_name=not about, glossary=Meanings({**codes, **sheet.glossary.given}))


PUBLISHER = Publisher("Eurostat", _recognises, _heading, _unpack, _complete)
