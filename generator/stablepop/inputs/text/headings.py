"""What one column heading says."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from stablepop.inputs.text import vocabulary as known
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.languages import SEX_OF_WORD, fold, in_english
from stablepop.inputs.text.times import YEAR, Time, parse_time
from stablepop.inputs.text.units import undivided, unit_in
from stablepop.inputs.text.words import one_sex, words_of

AGE_ROLES = ("age", "age_start")
FIGURES = ("value", "unknown", "weight")  # the roles of columns that may hold figures
_TIME = re.compile(rf"(?<!\d){YEAR}(?:-\d\d-\d\d|(?: ?[-_./] ?| to ){YEAR}|[-/]\d\d(?![-+]))?(?!\d)")
_REFERENCE_DAY = re.compile(r"(?<!\d)1(?:st|er|o)? ?(?:de )?(?:jan\w*|jul\w*|juillet|enero)")
_AGES = re.compile(
    r"(?<!\d)(?:\d{1,3} ?(?:-|to|a| ) ?\d{1,3}"
    r"|\d{1,3} ?(?:\+|plus|(?:and|or|et|ou|y|e) (?:over|above|older|plus|mas|mais))"
    r"|(?:under|<) ?\d{1,2}|(?<=age )\d{1,3}|(?<=aged )\d{1,3}|(?<=; )\d{1,3}(?= ;))(?!\d)"
)
_TIMES_1000 = re.compile(r"x ?1[ ,.]?000(?!\d)")  # counts in thousands, or else rates per 1,000
_UNIT_WORDS = {1e2: "hundreds", 1e3: "thousands", 1e4: "tens of thousands", 1e5: "lakhs", 1e6: "millions"}
_RUN_TOGETHER = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=e0)(?=[MF])|(?<=[a-z]{3})(?=\d)"
    r"|(?i:(?<=^[mf])(?=pop)|(?<=pop)(?=\d))"
)
_LONGEST_OF_AGES = 8  # words. A longer heading that speaks of ages is a title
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
    gives_sex: bool = False  # whether the user gave its sex, or its cells name the sexes among other words
    cohort: bool = False  # whether its year is one of birth
    derived: bool = False  # whether it is the ratio of two of the file's columns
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


def without_units(text: str) -> str:
    """In lower case, and without the words for a rate, a share or a multiple."""
    rest = known.AS_WRITTEN.sub(" ", known.PER.sub(" ", fold(_RUN_TOGETHER.sub(" ", text)).replace("_", " ")))
    return known.SHARE.sub(" ", _take_multiple(rest)[1])


def measures_in(text: str) -> list[str]:
    """Every measure that a text names."""
    rest, found = " ".join(words_of(known.PER.sub(" ", fold(text)))), []
    for measure, pattern in _MEASURES:
        rest, count = pattern.subn(" ", rest)
        if count and measure not in found:
            found.append(measure)
    return found


@lru_cache(maxsize=8192)
def parse_heading(text: str) -> Heading:
    words = words_of(re.sub(r"(?<=^Age group) ?[1-9](?: \d+)*$", "", text[:200]))  # without the numbers of footnotes
    slug = slug_of(text)
    if labelling := _of_labels(text, words, slug):
        return labelling
    if time := parse_time(text):
        return Heading(text, "value", slug, time=time)
    label = parse_age(text)
    if label and label.kind not in ("total", "summary"):
        return Heading(text, "value", slug, age=text)
    bracketed = re.fullmatch(r"(.+?) ?\((.+)\)", fold(text))
    # The corner of a table may give the unit of its figures, or the width of its groups.
    is_remark = bracketed and (unit_in([in_english(bracketed[2])])[0] > 1 or parse_age(bracketed[2]))
    if bracketed and is_remark and parse_heading(bracketed[1]).role == "age":
        return Heading(text, "age", slug)
    heading = _of_figures(text, slug)
    phrase = re.sub(rf"\b{YEAR}\b", "", " ".join(words))
    is_dated = heading.time and not known.AGE_WORDS.match(phrase)  # "Age on 1 January 2020" is of ages
    says_more = label or heading.measure or is_dated or heading.age or heading.share or heading.sex
    speaks_of_ages = known.AGE_WORDS.search(phrase) and not known.NOT_AGES.search(phrase)
    if speaks_of_ages and not says_more and len(words) <= _LONGEST_OF_AGES:
        return Heading(text, "age", slug)
    return heading


def _of_labels(text: str, words: list[str], slug: str) -> Heading | None:
    """The heading of a column that says what each row is of."""
    joined = "".join(words)
    for role, pattern in known.ROLES.items():
        # A heading in two languages says each word twice.
        if re.fullmatch(pattern, joined) or re.fullmatch(pattern, "".join(dict.fromkeys(words))):
            is_numbered = role == "time" and joined[-1].isdigit()
            return Heading(text, role, slug, pair=joined[-1] if is_numbered else "")
    for key, pattern in known.KEYS.items():
        if re.fullmatch(pattern, joined):
            return Heading(text, "key", key)
    if words[-1:] in (["id"], ["code"]) or words[:1] in (["cod"], ["codigo"]) or re.search(r"[a-z]ID$", text):
        return Heading(text, "code", slug)
    return None


def _of_figures(text: str, slug: str) -> Heading:
    """Each step takes what it understands out of the `rest`. What is left at the end is the qualifier."""
    rest = undivided(in_english(_RUN_TOGETHER.sub(" ", text[:200])).replace("_", " "))
    per, is_times_1000 = per_of(rest), _TIMES_1000.search(rest)
    rest, as_written = known.AS_WRITTEN.subn(" ", known.PER.sub(" ", rest))
    time, rest = _take_time(rest)
    unit, rest = _take_multiple(_REFERENCE_DAY.sub(" ", rest))
    shares = known.SHARE.findall(rest)
    rest = known.SHARE.sub(lambda share: " asfr " if "asfr" in share[0] else " ", rest)
    measure, words = _take_measure(rest)
    age = None if measure in known.LIFE_TABLE else _AGES.search(rest)
    if age and parse_age(age[0]):
        measure, words = _take_measure(f"{rest[: age.start()]} {rest[age.end() :]}")
    else:
        age = None
    phrase, is_per_woman = " ".join(words_of(rest)), per > 1 or as_written
    if known.MATERNITY.fullmatch(phrase) or (is_per_woman and known.MATERNITY_IF_PER_WOMAN.fullmatch(phrase)):
        measure, words = "maternity", []
    if (kin := next((name for name in known.KIN if name in text.casefold()), None)) and "no" not in words_of(rest):
        measure, words = kin, [word for word in words_of(rest) if word not in kin.split("_")]
    if measure == "lx" and re.search(r"L\W{0,2}x", text):
        measure = "Lx"
    if is_times_1000 and measure in known.COUNTS:
        per, unit = 1, 1e3
    pair = ""
    if measure and words[-1:] in (["1"], ["2"], ["3"]) and "+" not in text:
        pair = words.pop()
    if measure in known.LIFE_TABLE:
        words = [word for word in words if not known.EXPLAINING.fullmatch(word)]
    sexes = {SEX_OF_WORD[word] for word in words if word in SEX_OF_WORD}
    if per == 100 and sexes - {"both"} and not measure:  # males per 100 females
        measure = "other"
    generic = [word for word in words if known.GENERIC.fullmatch(word)]
    unknown = [word for word in words if not (word in SEX_OF_WORD or word in generic or known.FILLER.fullmatch(word))]
    states_unit = bool(per > 1 or unit > 1 or shares or as_written)
    return Heading(
        text,
        "value" if measure or sexes or time or age or states_unit or generic else "unknown",
        slug,
        measure,
        sex=one_sex(sexes),
        time=time,
        age=age[0] if age else None,
        per=per,
        unit=unit,
        share=bool(shares),
        percent=any(re.match("%|pc|per|po[ur]|pro[cz]", word) for word in shares),
        states_unit=states_unit,
        pair=pair,
        qualifier=" ".join(unknown),
        cohort=bool(time and known.COHORT.search(rest)),
    )


def _take_time(text: str) -> tuple[Time | None, str]:
    dated = _TIME.search(text.replace(" ", "_")) or _TIME.search(text)
    if dated is None:
        return None, text
    time = parse_time(dated[0].replace("_to_", "-").replace("_-_", "-"))
    return time, f"{text[: dated.start()]} {text[dated.end() :]}"


def _take_multiple(text: str) -> tuple[float, str]:
    found = 1.0
    for unit, pattern in ((1e4, known.TENS_OF_THOUSANDS), (1e3, known.THOUSANDS), (1e6, known.MILLIONS)):
        text, count = re.subn(pattern, " ", text)
        if count:
            found = unit
    return found, text


def _take_measure(text: str) -> tuple[str, list[str]]:
    text = " ".join(words_of(text))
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
        cohort=inner.cohort or outer.cohort or bool(inner.time and known.COHORT.search(outer.qualifier)),
    )


def as_qualified(heading: Heading) -> Heading:
    """Where ages cannot head columns, as in "Births 15-19" beside a column of ages, they only qualify."""
    if not heading.age:
        return heading
    return replace(heading, age=None, qualifier=f"{heading.qualifier} {heading.age}".strip())


def is_weight(heading: Heading) -> bool:
    """Whether the column may say how many people each row stands for."""
    named = heading.role in FIGURES and not heading.by_user and known.WEIGHT.fullmatch("".join(words_of(heading.text)))
    return heading.role == "weight" or bool(named)
