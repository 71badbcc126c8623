"""Lookup tables in the layout of the R package MortCast. `type` is the family, and `e0` is each sex's own."""

from dataclasses import replace
from itertools import groupby

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.text.headings import Heading


def _recognises(top: Top) -> bool:
    return {"type", "sex", "age", "e0", "mx", "lx", "Lx", "sx"} <= set(top.titles)


def _heading(title: str, top: Top) -> Heading | None:
    return Heading(title, "key", "e0") if title == "e0" else None


def _complete(sheet: Sheet, top: Top) -> Sheet:
    """The UN pairs the sexes at one e0. Our export gives a male table, then the female one that goes with it."""
    texts = {column.heading.text: column.texts() for column in sheet.columns}
    rows = zip(texts["type"], texts["sex"], texts["e0"], strict=True)
    runs = [(*table, len(list(run))) for table, run in groupby(rows)]
    alternate = len(runs) > 1 and all(sex == "12"[n % 2] for n, (_, sex, _, _) in enumerate(runs))
    if not alternate or all(male[2] == female[2] for male, female in zip(runs[::2], runs[1::2], strict=False)):
        return sheet
    sheet = sheet.reheaded(lambda heading: replace(heading, role="ignored") if heading.key == "e0" else heading, "key")
    pairs = [str(n // 2 + 1) for n, (*_, size) in enumerate(runs) for _ in range(size)]
    return sheet.with_column(Heading("table", "key", "table"), pairs)


PUBLISHER = Publisher("MortCast", _recognises, _heading, complete=_complete)
