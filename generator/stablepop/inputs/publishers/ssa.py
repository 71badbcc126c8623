"""The US Social Security Administration's life tables. Their A(x) and a(x) price insurance, and are not nax."""

import re

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import by_title, of_measure, of_sex
from stablepop.inputs.text.words import parse_sex, sex_in_title

_ACTUARIAL = "D(x)|M(x)|A(x)|N(x)|a(x)|12a(x)"


def _recognises(top: Top) -> bool:
    if "DeathProbs" in top.grid.stem:  # a row for each year, and a column for each age
        return top.titles[:3] == ["Year", "0", "1"]
    return top.has("x", "q(x)", "l(x)", "a(x)") and (top.has("N(x)") or "A(x)" in top.titles)


def _complete(sheet: Sheet, top: Top) -> Sheet:
    named = re.search(r"(?:LifeTables|DeathProbsE?)_([MF])_", top.grid.stem)
    return of_sex(of_measure(sheet, "qx"), sex_in_title(top.above) or (parse_sex(named[1]) if named else None))


PUBLISHER = Publisher(
    "US Social Security Administration", _recognises, by_title({_ACTUARIAL: "ignore"}), complete=_complete
)
