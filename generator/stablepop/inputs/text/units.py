"""The unit of counts that a title, a footnote or the name of a sheet states."""

import re
from collections.abc import Iterable

from stablepop.inputs.text import vocabulary as known

_WORDS = {
    1e4: r"tens? (?:of )?thousands?|10[ ,.]?000s?(?= ?(?:\)|pe))",
    1e3: r"thousands?|thous|ths|thsd|milliers?|millares|milhar(?:es)?|mil|10\^3|(?<=\()k(?=\))"
    r"|(?:(?<=en )|(?<=\()|(?<=: )|^)miles|miles(?= de )|(?:x ?|(?<!\d[, .]))(?:1[ ,.]?)?000'?s?",
    1e6: rf"{known.MILLIONS}|(?<=\()(?:mn|1[ ,.]000[ ,.]000)(?=\))",
    1e2: r"hundreds|centaines|centenas|cientos",
    1e5: r"lakhs?",
}
_OF_PEOPLE = (
    r"(?:of |de |d')? ?(?:number|pe|pop|ha|in|res|wom|m[ae][ln]|fem|hom|mu[jl]|omitted)(?!\w* (?:study|survey|project))"
)
_GOES_ON = (
    r"(?:by|as|at|and|for|on|unless|except|au|al|par|por|et|y|e|segun|selon|sauf)\b(?! (?:more|over|plus|mai?s))|[(\d]"
)
# A unit stands in brackets, after "in" or a stop, or alone. "To the nearest thousand" and "thousands fled" are none.
_FRAME = (
    r"(?:^|[(\[:,;] ?|[-.] |\b(?:in|en|em|unit) '?|'| (?=x ?1|[a-z]+s$))(?:{0})(?: ?(?:$|[)\].;:]|,(?!\d))| {1})"
    r"|(?:\(|\b(?:in|en|em) '?)(?:{0}) (?:{2})"
)
_UNITS = {unit: re.compile(_FRAME.format(words, _OF_PEOPLE, _GOES_ON)) for unit, words in _WORDS.items()}


def undivided(text: str) -> str:
    """Folded text, with "population / 1000" put as a unit."""
    return known.DIVIDED.sub(r"\1 (thousands)", text)


def unit_in(lines: Iterable[str]) -> tuple[float, str]:
    """The first unit that the folded lines state, and the rest of its line."""
    for written in lines:
        # "Per 1,000" is no multiple, but "x 1,000" may be.
        line = known.PER.sub(lambda per: per[0] if per[0].startswith("x") else "", undivided(written))
        for unit, pattern in _UNITS.items():
            if match := pattern.search(line):
                return unit, line[match.end() :]
    return 1, ""
