"""The United Nations' extended model life tables, abridged (mxn, qxn, lxn) or by single ages (mx1, qx1, lx1)."""

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.publishers.common import by_title
from stablepop.inputs.text.headings import Heading

_FUNCTIONS = {"mx": "mx", "qx": "qx", "lx": "lx", "Lx": "nLx", "ax": "nax", "ex": "ex"}
_FUNCTIONS |= {"dx": "dx", "Tx": "Tx", "sx": "Sx", "Sx": "Sx"}
_PLAIN = by_title({"Type_MLT": "ignore"} | {f"{name}n|{name}1": meaning for name, meaning in _FUNCTIONS.items()})


def _recognises(top: Top) -> bool:
    return top.has("E0") and any(map(top.has, ("mxn", "mx1", "lxn", "lx1")))


def _heading(title: str, top: Top) -> Heading | None:
    if title.lower() == "e0":
        return Heading(title, "key", "e0")
    if title.lower() == "type" and top.has("Family"):  # "CD West" beside "West": either selects the family
        return Heading(title, "ignored", "family")
    return _PLAIN(title, top)


PUBLISHER = Publisher("UN model life tables", _recognises, _heading)
