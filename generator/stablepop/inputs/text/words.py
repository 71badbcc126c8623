"""Text reduced to what matters when it is compared, and the words for the sexes."""

import re
import unicodedata
from functools import lru_cache
from pathlib import PurePosixPath

_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012–—―−~", "-") | {"’": "'", "\u2018": "'", "×": "x"})
_SEX_WORDS = {
    "male": "male males m men man boys masc masculin masculins masculine masculino masculina masculinos homme hommes "
    "hombre hombres varon varones homem homens mannlich manner garcons maschi uomini mannen mle hom",
    "female": "female females f w women woman girls fem feminin feminins feminine femenino femenina feminino feminina "
    "femme femmes mujer mujeres mulher mulheres weiblich frauen filles femmine donne vrouwen fmle muj",
    "both": "both total totals totale totales tot t b all persons btsx mf ensemble deux ambos ambas todos insgesamt",
}
SEX_OF_WORD = {word: sex for sex, words in _SEX_WORDS.items() for word in words.split()}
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


def fold(text: str) -> str:
    """Lower case, with no accents, single spaces, and one kind of dash."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_DASHES))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def label_of(text: str) -> str:
    """What labels share when they differ only in case or in Unicode form."""
    return unicodedata.normalize("NFKC", text).casefold()


def unmarked(text: str) -> str:
    """The text without the raised digits of a footnote, which `fold` would make ordinary ones."""
    return text if text.isascii() else re.sub(r"(?<=\S) ?⁽?[⁰¹²³⁴-⁹]+[⁾)]?$", "", text)


def words_of(text: str) -> list[str]:
    """The words and numbers of `PopMale`, `pop_male` or `Pop. (male)`."""
    return re.findall(r"[^\W\d_]+|\d+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


@lru_cache(maxsize=1024)
def parse_sex(text: str) -> str | None:
    """male, female or both, from a word or from the codes 1 and 2 of ISO 5218."""
    words = [word for word in words_of(text) if not _AROUND_SEXES.fullmatch(word)]
    if len(words) > 1 and words[0].isdigit() and len(words[0]) == 1:  # a code before its label, as in "1. Male"
        words = words[1:]
    if len(words) == 1 and words[0] in ("1", "2"):
        return "male" if words[0] == "1" else "female"
    sexes = {SEX_OF_WORD.get(word) for word in words}
    if not sexes or None in sexes:
        return None
    named = sexes - {"both"}
    return named.pop() if len(named) == 1 else "both"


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
