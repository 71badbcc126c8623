"""World Population Prospects as the R packages wpp2017 and wpp2019 hold it. A file's name gives its measure and sex.

Populations are in thousands, and stay so.
"""

import re
from dataclasses import replace

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.layout.sheet import Sheet
from stablepop.inputs.publishers.common import by_title, of_measure, of_sex
from stablepop.inputs.text.times import parse_time
from stablepop.inputs.text.words import parse_sex

_MEASURES = {
    "pop": "population",
    "mx": "mx",
    "e0": "e0",
    "tfr": "tfr",
    "sexRatio": "sex ratio at birth",
    "percentASFR": "asfr percent",
    "migration": "migration",
}
_NAME = re.compile(rf"({'|'.join(_MEASURES)})(M|F)?(?![a-oq-z])")


def _recognises(top: Top) -> bool:
    placed = {"country_code", "country"} & set(top.titles)
    return bool(placed and _NAME.match(top.grid.stem) and any(map(parse_time, top.titles)))


def _complete(sheet: Sheet, top: Top) -> Sheet:
    name = _NAME.match(top.grid.stem)
    assert name
    sheet = of_sex(of_measure(sheet, _MEASURES[name[1]]), parse_sex(name[2] or ""))
    return replace(sheet, in_thousands=True)


PUBLISHER = Publisher(
    "UN World Population Prospects (R package)", _recognises, by_title({"name": "country"}), complete=_complete
)
