"""IPUMS extracts: a row for each person, who stands for PERWT people, or ASECWT in the CPS."""

from stablepop.inputs.layout.publisher import Publisher, Top
from stablepop.inputs.publishers.common import fixed
from stablepop.inputs.text.headings import Heading

_MEANINGS = {
    "PERWT": "weight",
    "ASECWT": "weight",
    "AGE": "age",
    "SEX": "sex",
    "YEAR": "year",
    "COUNTRY": "country",
    "SAMPLE": "key",
}


def _recognises(top: Top) -> bool:
    return top.has("PERWT", "AGE") or top.has("ASECWT", "AGE")


def _heading(title: str, top: Top) -> Heading:
    return fixed(title, _MEANINGS.get(title.upper(), "ignore"))


PUBLISHER = Publisher("IPUMS", _recognises, _heading)
