"""What one column heading says."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.times import YEAR, Time, parse_time
from stablepop.inputs.text.units import undivided, unit_in
from stablepop.inputs.text.words import SEX_OF_WORD, fold, words_of

AGE_ROLES = ("age", "age_start")
FIGURES = ("value", "unknown", "weight")  # the roles of columns that may hold figures
_TIME = re.compile(rf"(?<!\d){YEAR}(?:-\d\d-\d\d|(?: ?[-_./] ?| to ){YEAR}|[-/]\d\d(?![-+]))?(?!\d)")
_REFERENCE_DAY = re.compile(r"(?<!\d)1(?:st|er|o)? ?(?:de )?(?:jan\w*|jul\w*|juillet|enero)")
_AGES = re.compile(
    r"(?<!\d)(?:\d{1,3} ?(?:-|to|a| ) ?\d{1,3}"
    r"|\d{1,3} ?(?:\+|plus|(?:and|or|et|ou|y|e) (?:over|above|older|plus|mas|mais))"
    r"|(?:under|<) ?\d{1,2}|(?<=age )\d{1,3}|(?<=aged )\d{1,3})(?!\d)"
)
_TIMES_1000 = re.compile(r"x ?1[ ,.]?000(?!\d)")  # counts in thousands, or else rates per 1,000
_UNIT_WORDS = {1e2: "hundreds", 1e3: "thousands", 1e4: "tens of thousands", 1e5: "lakhs", 1e6: "millions"}
_RUN_TOGETHER = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=e0)(?=[MF])|(?<=[a-z]{3})(?=\d)"
    r"|(?i:(?<=^[mf])(?=pop)|(?<=pop)(?=\d))"
)
_MEASURES = [(measure, re.compile(rf"\b(?:{pattern})\b")) for measure, pattern in known.MEASURES]


@dataclass(frozen=True)
class Heading:
    """`role` is one of `ROLES`, "key", "value", "weight", "code", or "unknown" where the cells must decide."""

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
    percent: bool = False  # a share that is out of 100, as a "proportion" is not
    states_unit: bool = False
    pair: str = ""  # pop1 goes with year1
    qualifier: str = ""  # words that were not understood, as in "urban males"
    by_user: bool = False
    sex_by_user: bool = False
    signed: bool = False  # whether its cells, or a column of units, say per cent or per 1,000

    @property
    def is_relative(self) -> bool:
        """Whether its heading says shares, or its cells say per cent or per 1,000."""
        return self.share or self.signed

    @property
    def per_person(self) -> bool:
        """Whether its figures are said to be fractions of some number of people, and so no counts."""
        return self.is_relative or (self.per > 1 and not _TIMES_1000.search(fold(self.text)))

    @property
    def divisor(self) -> float:
        """What turns its figures into rates per person."""
        return 100 if self.percent else self.per


def unit_words(heading: Heading) -> str:
    """The unit that a heading states, if any."""
    if heading.share:
        return "shares or percentages"
    if heading.per > 1:
        return f"per {heading.per:,.0f}"
    return _UNIT_WORDS.get(heading.unit, "")


def slug_of(text: str) -> str:
    return re.sub(r"\W+", "_", fold(text)).strip("_")


def per_of(text: str) -> float:
    """So many people, where the text says that rates are per 100, 1,000 or more, else 1."""
    match = known.PER.search(undivided(fold(text).replace("_", " ")))
    if match is None:
        return 1
    counted = match[1] or "1000"
    return float(re.sub(r"\D", "", counted) or (1e5 if " " in counted else 1e3))


def measures_in(text: str) -> list[str]:
    """Every measure that a text names."""
    rest, found = " ".join(words_of(known.PER.sub(" ", fold(text)))), []
    for measure, pattern in _MEASURES:
        rest, count = pattern.subn(" ", rest)
        found += [measure] * bool(count)
    return list(dict.fromkeys(found))


@lru_cache(maxsize=8192)
def parse_heading(text: str) -> Heading:
    words = words_of(re.sub(r"(?<=^Age group)[1-9](?: \d+)*$", "", text[:200]))  # without the numbers of footnotes
    joined, slug = "".join(words), slug_of(text)
    for role, pattern in known.ROLES.items():
        if re.fullmatch(pattern, joined):
            return Heading(text, role, slug, pair=joined[-1] if role == "time" and joined[-1].isdigit() else "")
    for key, pattern in known.KEYS.items():
        if re.fullmatch(pattern, joined):
            return Heading(text, "key", key)
    if words[-1:] in (["id"], ["code"]) or words[:1] in (["cod"], ["codigo"]) or re.search(r"[a-z]ID$", text):
        return Heading(text, "code", slug)
    if time := parse_time(text):
        return Heading(text, "value", slug, time=time)
    if (label := parse_age(text)) and label.kind not in ("total", "summary"):
        return Heading(text, "value", slug, age=text)
    bracketed = re.fullmatch(r"(.+?) ?\((.+)\)", text)
    if bracketed and parse_heading(bracketed[1]).role == "age" and unit_in([fold(bracketed[2])])[0] > 1:
        return Heading(text, "age", slug)  # the corner of a table may give the unit of its figures
    heading, phrase = _value_heading(text, slug), re.sub(rf"\b{YEAR}\b", "", " ".join(words))
    dated = heading.time and not known.AGE_WORDS.match(phrase)  # "Age on 1 January 2020" is of ages
    of_ages = known.AGE_WORDS.search(phrase) and not known.NOT_AGES.search(phrase) and len(words) < 9
    if of_ages and not (label or heading.measure or dated or heading.age or heading.share or heading.sex):
        return Heading(text, "age", slug)
    return heading


def _value_heading(text: str, slug: str) -> Heading:
    rest = undivided(fold(_RUN_TOGETHER.sub(" ", text[:200])).replace("_", " "))
    per, times = per_of(rest), _TIMES_1000.search(rest)
    rest, as_written = known.AS_WRITTEN.subn(" ", known.PER.sub(" ", rest))
    dated = _TIME.search(rest.replace(" ", "_")) or _TIME.search(rest)
    rest = rest[: dated.start()] + " " + rest[dated.end() :] if dated else rest
    rest, thousands = re.subn(known.THOUSANDS, " ", _REFERENCE_DAY.sub(" ", rest))
    rest, millions = re.subn(known.MILLIONS, " ", rest)
    percent = any(re.match("%|pc|per|po[ur]|pro[cz]", word) for word in known.SHARE.findall(rest))
    rest, share = known.SHARE.subn(lambda match: " asfr " if "asfr" in match[0] else " ", rest)
    measure, words = _take_measure(" ".join(words_of(rest)))
    ages = None if measure in known.LIFE_TABLE else _AGES.search(rest)
    if ages and parse_age(ages[0]):
        measure, words = _take_measure(" ".join(words_of(rest[: ages.start()] + " " + rest[ages.end() :])))
    else:
        ages = None
    if measure == "lx" and re.search(r"L\W{0,2}x", text):
        measure = "Lx"
    if times and measure in ("population", "deaths", "births", "migration"):
        per, thousands = 1, 1
    pair = words.pop() if measure and words and words[-1] in ("1", "2", "3") and "+" not in text else ""
    if measure in known.LIFE_TABLE:
        words = [word for word in words if not known.EXPLAINING.fullmatch(word)]
    sexes = {SEX_OF_WORD[word] for word in words if word in SEX_OF_WORD}
    named = sexes - {"both"}
    if per == 100 and named and not measure:  # males per 100 females
        measure = "other"
    generic = [word for word in words if known.GENERIC.fullmatch(word)]
    unknown = [word for word in words if not (word in SEX_OF_WORD or word in generic or known.FILLER.fullmatch(word))]
    states_unit = bool(per > 1 or thousands or millions or share or as_written)
    return Heading(
        text,
        "value" if measure or sexes or dated or ages or states_unit or generic else "unknown",
        slug,
        measure,
        sex=named.pop() if len(named) == 1 else "both" if sexes else None,
        time=parse_time(dated[0].replace("_to_", "-").replace("_-_", "-")) if dated else None,
        age=ages[0] if ages else None,
        per=per,
        unit=1e6 if millions else 1e3 if thousands else 1,
        share=bool(share),
        percent=percent,
        states_unit=states_unit,
        pair=pair,
        qualifier=" ".join(unknown),
    )


def _take_measure(text: str) -> tuple[str, list[str]]:
    for measure, pattern in _MEASURES:
        if pattern.search(text):
            for _, same in (entry for entry in _MEASURES if entry[0] == measure):
                text = same.sub(" ", text)
            return measure, text.split()
    return "", text.split()


def merged(outer: Heading, inner: Heading) -> Heading:
    """The heading of a column that stands under another. The inner one wins where both say something."""
    text = f"{outer.text} {inner.text}".strip()
    scale = inner if inner.states_unit else outer
    measure = inner.measure if inner.measure not in ("", "rate") else outer.measure or inner.measure
    # A sentence above a symbol only explains it.
    explains = outer.measure and inner.measure in known.LIFE_TABLE
    return Heading(
        text,
        "value" if "value" in (outer.role, inner.role) else "unknown",
        slug_of(text),
        measure,
        sex=inner.sex if inner.sex in ("male", "female") else outer.sex or inner.sex,
        time=inner.time or outer.time,
        age=inner.age or outer.age,
        per=scale.per,
        unit=scale.unit,
        share=scale.share,
        percent=scale.percent,
        states_unit=scale.states_unit,
        pair=inner.pair,
        qualifier=inner.qualifier if explains else f"{outer.qualifier} {inner.qualifier}".strip(),
        by_user=inner.by_user or outer.by_user,
    )


def as_qualified(heading: Heading) -> Heading:
    """Where ages cannot head columns, as in "Births 15-19" beside a column of ages, they only qualify."""
    return (
        replace(heading, age=None, qualifier=f"{heading.qualifier} {heading.age}".strip()) if heading.age else heading
    )


def is_weight(heading: Heading) -> bool:
    """Whether the column may say how many people each row stands for."""
    named = heading.role in FIGURES and not heading.by_user and known.WEIGHT.fullmatch("".join(words_of(heading.text)))
    return heading.role == "weight" or bool(named)
