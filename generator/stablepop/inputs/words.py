"""Text reduced to what matters when it is compared, and the words for the sexes."""

import re
import unicodedata
from functools import lru_cache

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


def sex_in_title(text: str) -> str | None:
    """The one sex that a title names, if it names just one."""
    text = re.sub(r"(?i)\b(?:per|par|por) (?:woman|femme|mujer|mulher)\b|\w+ per 100(?![ ,.]?\d)", " ", text)
    words = {word for word in words_of(text) if len(word) > 2 and word != "man"}  # as in the Isle of Man
    named = {SEX_OF_WORD.get(word) for word in words} & {"male", "female"}
    return named.pop() if len(named) == 1 and not words & {"both", "ambos"} else None
