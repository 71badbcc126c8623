"""What one column heading says."""

import re
from dataclasses import dataclass
from functools import lru_cache

from stablepop.inputs.age_labels import parse_age
from stablepop.inputs.times import YEAR, Time, parse_time
from stablepop.inputs.words import SEX_OF_WORD, fold, words_of

# Patterns for a whole heading, with its words run together.
_ROLES = {
    "age": r"(exact|single|mothers?|fiveyear|5year)?(ages?|edad|idade|alter|alters)(groups?|grp|gp|class|band"
    r"|range|interval|label|cat|category|gruppe|atdeath|ofmother|ofwoman|lastbirthday)?(in)?(completed)?"
    r"(years?|yrs|x|xtoxn)?|x|(groupes?|grupos?|classes?)de?(ages?|edad|edades|idade)",
    "age_start": r"age(grp|group)?(start|from|lower|low|min)|(start|starting|from|lower|min)age",
    "age_end": r"age(grp|group)?(end|to|upper|high|max)|(end|to|upper|max)age",
    "sex": r"sex|sexes|sexe|sexo|gender|geschlecht|sexname",
    "time": r"(census|reference|ref|calendar)?(years?|date|period|time)(period|asof1july|ofcensus)?\d?"
    r"|yr|annee|ano|anio|jahr",
    "measure": r"indicator|measure|variable|quantity",
    "ignored": r"(value)?(foot)?notes?|comments?|remarks?|(obs)?(flags?|status)|index|unnamed\d*|sortorder"
    r"|lastobserved|lastupdate|dataflow|midperiod|agegrpspan|ageint|width|openinterval|sexid",
}
_KEYS = {
    "country": r"country(name|orarea)?|location(name)?|geo|refarea|entity|pays|pais|regionsubregion.*",
    "country_code": r"(country|location|loc|m49)(code|id)|code|cod|iso3?(code)?",
    "family": r"family|type",
    "label": r"label",
    "level": r"level",
}
# Patterns for the words of a heading, first match first. Lx is told from lx afterwards.
_MEASURES = {
    "sex_ratio_at_birth": r"sex ratio at birth|srb",
    "other": r"sex ratio|density|growth",
    "tfr": r"tfr|total fertility(?: rate)?",
    "birth_rate": r"(?:crude )?birth rate|cbr",
    "death_rate": r"crude death rate|cdr",
    "e0": r"e 0|life expectancy at birth",
    "mx": r"(?:[n15] ?)?m ?x(?: n)?|(?:central )?(?:death|mortality) rates?|asdr|asmr",
    "qx": r"(?:[n15] ?)?q ?x(?: n)?|probability of (?:dying|death)(?: q x(?: n)?)?",
    "Lx": r"[n15] ?l ?x|l x n|person years(?: lived)?",
    "lx": r"l ?x|survivors",
    "ax": r"(?:[n15] ?)?a ?x(?: n)?",
    "ex": r"e ?x|life expectancy|expectation of life",
    "dx": r"(?:[n15] ?)?d ?x(?: n)?",
    "unread": r"(?:[n15] ?)?[pst] ?x(?: n)?",
    "asfr": r"asfrs?|(?:[n15] ?)?f ?x|fertility(?: rates?)?",
    "deaths": r"deaths?|deces|defunciones|obitos",
    "births": r"births",
    "migration": r"(?:net ?)?(?:migration|migrants|migr?)",
    "population": r"pop|popn|populations?|poblacion|populacao|bevolkerung|inhabitants|people",
    "rate": r"rates?",
}
_GENERIC = frozenset(("value", "values", "count", "counts", "number", "numbers", "n", "frequency", "effectif"))
_FILLER = "of|the|in|by|age|specific|sex|sexes|sexos|per|obs|census|year|mid|live|de|facto|jure|no|x"
_PER = re.compile(
    r"(?:per|/|pour|por|x) ?(1[ ,.]?000|thousand|mille?|100[ ,.]?000)"
    r"(?: ?(?:wom[ae]n|population|persons))?|‰|^1000 ?(?=[nmq])"
)
_THOUSANDS = re.compile(r"thousands?|(?<![\d,.])'?1?,?000s?(?!\d)")
_SHARE = re.compile(
    r"%|per ?cent(?:age)?|(?<![a-z])(?:pct|shares?|proportions?|distribution|pattern|weights?)(?![a-z])"
)
_TIME = re.compile(rf"(?<!\d){YEAR}(?:-\d\d-\d\d|(?: ?[-_./] ?| to ){YEAR})?(?!\d)")


@dataclass(frozen=True)
class Heading:
    """`role` is one of `_ROLES`, "key", "value", or "unknown" where the cells must decide."""

    text: str
    role: str
    key: str = ""
    measure: str = ""  # empty for a column such as "Value", "Male" or "1960"
    sex: str | None = None
    time: Time | None = None
    age: str | None = None
    per: float = 1
    unit: float = 1
    share: bool = False
    pair: str = ""  # pop1 goes with year1
    qualifier: str = ""  # words that were not understood, as in "urban males"


def per_of(text: str) -> float:
    """1,000 or 100,000 where the text says that rates are per so many people, else 1."""
    match = _PER.search(fold(text).replace("_", " "))
    return 1 if match is None else 1e5 if len(re.sub(r"\D", "", match[0])) == 6 else 1e3


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    words = words_of(text[:200])
    joined, slug = "".join(words), re.sub(r"\W+", "_", fold(text)).strip("_")
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, joined):
            return Heading(text, role, slug, pair=joined[-1] if joined[-1].isdigit() else "")
    for key, pattern in _KEYS.items():
        if re.fullmatch(pattern, joined):
            return Heading(text, "key", key)
    if words[-1:] in (["id"], ["code"]):
        return Heading(text, "unknown", slug)
    if time := parse_time(text):
        return Heading(text, "value", slug, time=time)
    if (label := parse_age(text)) and label.kind not in ("total", "summary"):
        return Heading(text, "value", slug, age=text)
    return _value_heading(text, slug)


def _value_heading(text: str, slug: str) -> Heading:
    rest = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=e0)(?=[MF])", " ", text[:200])
    rest = _PER.sub(" ", fold(rest).replace("_", " "))
    dated = _TIME.search(rest.replace(" ", "_")) or _TIME.search(rest)
    rest = rest[: dated.start()] + " " + rest[dated.end() :] if dated else rest
    rest, thousands = _THOUSANDS.subn(" ", rest)
    rest, share = _SHARE.subn(" ", rest)
    measure, words = _take_measure(" ".join(words_of(rest)))
    if measure == "lx" and re.search(r"L\W?x", text):
        measure = "Lx"
    sexes = {SEX_OF_WORD[word] for word in words if word in SEX_OF_WORD}
    named = sexes - {"both"}
    pair = words.pop() if measure and words and words[-1] in ("1", "2", "3") else ""
    unknown = [word for word in words if not (word in SEX_OF_WORD or word in _GENERIC or re.fullmatch(_FILLER, word))]
    understood = measure or sexes or dated or share or thousands or _GENERIC.intersection(words)
    return Heading(
        text,
        "value" if understood else "unknown",
        slug,
        measure,
        sex=named.pop() if len(named) == 1 else "both" if sexes else None,
        time=parse_time(dated[0].replace("_to_", "-").replace("_-_", "-")) if dated else None,
        per=per_of(text),
        unit=1000 if thousands else 1,
        share=bool(share),
        pair=pair,
        qualifier=" ".join(unknown),
    )


def _take_measure(text: str) -> tuple[str, list[str]]:
    for measure, pattern in _MEASURES.items():
        rest, found = re.subn(rf"\b(?:{pattern})\b", " ", text)
        if found:
            return measure, rest.split()
    return "", text.split()
