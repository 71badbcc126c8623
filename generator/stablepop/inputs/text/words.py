"""The words of a label or a title, whether two labels are the same, and the sex that one names."""

import re
import unicodedata
from collections.abc import Set
from functools import lru_cache
from pathlib import PurePosixPath

from stablepop.inputs.text.languages import SEX_OF_WORD, fold, in_english

_AROUND_SEXES = re.compile(r"sexe?s?|sexos?|genders?|and|et|y|e|combined|reunis|les|des|os")
_CLAUSE_END = re.compile(r"[:;|()\[\]\n]|\. | [-–—] ")
# Words that make a clause the name of an office, a study or a publication.
_BODY = re.compile(
    r"\b(?:minist\w+|depart[ae]?ment\w*|dept|office|oficina|bureau|agenc\w+|comm?iss?[ia]\w+|council|conse[ijl]\w+"
    r"|committee|institut\w+|secretar\w+|direc\w+|division|unit|cent(?:er|re|ro)|foundation|fund|associa\w+|union"
    r"|federa\w+|league|organi[sz]a\w+|universi\w+|college|hospital|survey|study|enquete|encuesta|pesquisa|project"
    r"|program\w*|initiative|observato\w+|report|affairs|empowerment|un women|onu (?:femmes|mujeres|mulheres))\b"
)
_AMONG_OTHERS = re.compile(
    r"\b(?:women|femmes?|mujer(?:es)?|mulher(?:es)?) (?:and |et |y |e )?(?:\w{1,3} ){0,2}"
    r"(?:child\w*|youth|famil\w+|enfan\w+|nin[oe]\w+|crianca\w*)\b(?<!childbearing)"
)
_OF_A_TABLE = re.compile(
    r"\b(?:fe)?males\b|\b(?:(?:fe)?male|women(?: s)?|men(?: s)?) (?:population|deaths|life tables?|by age|aged)\b"
    r"|\b(?:population|poblacion|populacao|number|tables?|deaths) (?:of |for |des |de )?(?:the )?\w+"
)


def label_of(text: str) -> str:
    """What labels share when they differ only in case or in Unicode form."""
    return unicodedata.normalize("NFKC", text).casefold()


def unmarked(text: str) -> str:
    """The text without the raised digits of a footnote, which `fold` would make ordinary ones."""
    return text if text.isascii() else re.sub(r"(?<=\S) ?⁽?[⁰¹²³⁴-⁹]+[⁾)]?$", "", text)


def words_of(text: str) -> list[str]:
    """The words and numbers of `PopMale`, `pop_male` or `Pop. (male)`, in English where they are known."""
    return re.findall(r"[^\W\d_]+|\d+", in_english(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


@lru_cache(maxsize=1024)
def parse_sex(text: str) -> str | None:
    """male, female or both, from a word or from the codes 1 and 2 of ISO 5218."""
    words = [word for word in words_of(text) if not _AROUND_SEXES.fullmatch(word)]
    if len(words) > 1 and words[0].isdigit() and len(words[0]) == 1:  # a code before its label, as in "1. Male"
        words = words[1:]
    if len(words) == 1 and words[0] in ("1", "2"):
        return "male" if words[0] == "1" else "female"
    sexes = {SEX_OF_WORD.get(word) for word in words}
    return None if None in sexes else one_sex(sexes)


def one_sex(named: Set[str | None]) -> str | None:
    """Whom words for these sexes mean together: "total males" are males, and "males and females" are both."""
    apart = set(named) - {"both"}
    if len(apart) == 1:
        return apart.pop()
    return "both" if named else None


def _without_names(clause: str) -> str:
    """A clause of a title without the women or men that are part of a name, or are only some of its subjects."""
    words = " ".join(words_of(clause))
    if not (_BODY.search(words) or _AMONG_OTHERS.search(words)):
        return clause
    # "Statistical Office, women" and "Office of Statistics, female population" still say whose table it is.
    last = clause.rpartition(",")[2]
    return last if parse_sex(last) else " ".join(_OF_A_TABLE.findall(words))


def sex_in_title(text: str, *, in_names: bool = False) -> str | None:
    """The one sex that a title names, if it names just one. The names of offices count only if `in_names`."""
    text = re.sub(r"(?i)\b(?:per|par|por) (?:woman|femme|mujer|mulher)\b|\w+ per 100(?![ ,.]?\d)", " ", text)
    text = text.replace("Malé", " ")  # the capital of the Maldives
    if not in_names:
        text = " ".join(map(_without_names, _CLAUSE_END.split(text)))
    words = {word for word in words_of(text) if len(word) > 2 and word != "man"}  # as in the Isle of Man
    named = {SEX_OF_WORD.get(word) for word in words} & {"male", "female"}
    return named.pop() if len(named) == 1 and not words & {"both", "ambos"} else None


def matches(text: str, value: str) -> bool:
    """Whether a cell is the chosen value. Either half of "AT:Austria" chooses it."""
    return _comparable(value) in map(_comparable, (text, *text.split(":", 1)))


def names_sheet(name: str, value: str) -> bool:
    """A file in an archive may be chosen without its suffix."""
    return bool(name) and (matches(name, value) or matches(PurePosixPath(name).stem, value))


@lru_cache(maxsize=8192)
def _comparable(text: str) -> str | float:
    """Code 004 is code 4, level 20.0 is level 20, and CD West is CD_West."""
    if text.lstrip("+-")[:1].isalpha():  # Nan is a place
        return fold(text.replace("_", " "))
    try:
        return float(text.replace("_", " "))
    except ValueError:
        return fold(text.replace("_", " "))
