"""What one age label says."""

import html
import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

from stablepop.core.ages import OLDEST_AGE
from stablepop.inputs.text.languages import AGES, fold, in_english
from stablepop.inputs.text.times import date_parts, serial_date
from stablepop.inputs.text.words import unmarked


class AgeLabel(NamedTuple):
    """A `bare` age has no end of its own, and the `end` of a `range` may or may not be included."""

    kind: Literal["bare", "range", "exact", "rest", "total", "unstated", "summary"]
    start: float = math.nan
    end: float = math.nan


_AGE = r"(\d{1,3}(?:[.,]\d+)?)"
_UNITS = re.compile(r"(?<![a-z])(?:(?:years?|yrs?|y|ages?|aged|old|of|from)(?![a-z])\.?|d')")
_ONE = re.compile(r"\b(?:one|un|um)\b")
_UNDER = re.compile(rf"(?:<|under|less than|below|lt|u)[ -]?{_AGE}s?|{_AGE} ?excluded")
_UP_TO = re.compile(rf"(?:<=|≤|le|up to) ?{_AGE}|{_AGE} ?(?:(?:and|or) )?(?:under|less|younger)")
_MORE = r"(?:over|above|older|more|up|upwards?|\+|&)"
_OPEN = re.compile(
    rf"{_AGE}[ -]?(?:(?:and|or|&)? ?{_MORE}|- ?(?:inf|w|\+)?|p)|(?:>=|≥|ge|\+) ?{_AGE}|\[{_AGE}, ?inf[)\]]"
)
_ABOVE = re.compile(rf"(?:>|over|above|gt) ?{_AGE}")
_RANGE = re.compile(rf"{_AGE} ?(?:-+|(?:up )?to|t|\.\.| ) ?{_AGE}")
_HALF_OPEN = re.compile(rf"\[(\d+), ?(\d+)[)\[]|{_AGE} ?(?:(?:to|-) ?under|- ?<) ?{_AGE}")
# The total of a schedule of fertility is its TFR.
_TOTAL = re.compile(
    r"(?:grand )?(?:totals?|totale|all|sum|tot|t|ensemble|tod[ao]s|tous|tfr|icf|isf|tgf|tft)(?: \D*)?"
    r"|(?:tfr|icf|isf|tgf|tft) \(?15-4[49]\)?"
)
_UNSTATED = re.compile(
    r"(?:not (?:stated|known|specified|reported(?:/missing)?|given)|un(?:known|k|stated|specified)|n\.?/?[sd]\.?"
    r"|missing|\?|dk|don't know|inconnue?|non (?:declare|precise)e?|indetermin(?:ee?|ad[oa])"
    r"|na?o (?:especificad|declarad)[oa]s?"
    r"|sin especificar|no consta|sem declaracao|desconocid[oa]|desconhecid[oa]|ignorad[oa])"
)
_SUMMARY = re.compile(
    r"(?:median[ae]?|mean|average|moyen(?:ne)?|medi[ao]|promedio|(?:sub|sous)-? ?total|grr|nrr|gfr|cbr|mac"
    r"|(?:total )?(?:dependency|sex) ratio|general fertility|crude|gross reproduction|life expectancy)\b.*"
)
_REST = ("open", "open-ended class")  # everyone older than the other groups
# The groups that a spreadsheet takes for a day and a month, or for a month and a year.
_DATE_LIKE = ((1, 4), (5, 9), (10, 14), (1, 5), (5, 10), (10, 15), (5, 14), (10, 19), (1, 9), (1, 14))


@lru_cache(maxsize=8192)
def parse_age(text: str) -> AgeLabel | None:
    """The meaning of `0`, `Under 1`, `5–9`, `85 and over`, `Y_LT1`, `05-Sep` or `Total`, else None."""
    if len(text) > 60:
        return None
    folded = re.sub(r"(?<=\S) ?(?:\*+|\(\w\)|\[\w\])$", "", fold(unmarked(html.unescape(text))))
    folded = re.sub(r"^(\d+) \(\1\+ in .*", r"\1", folded)  # an age that was the top code in other years
    folded = re.sub(r"^\.+ ?(?=\D|\d+[-+ ])", "", folded)  # dots that indent a label
    spaced = folded.replace("_", " ")
    if " " in spaced:
        spaced = _ONE.sub("1", spaced)
    label = None
    if re.search(r"\d", spaced):
        worded = AGES.translated(re.sub(r"(?<=\d)-(?=[a-z]{4})", " ", spaced))  # as in "1-year"
        label = _ages(_without_units(spaced)) or _ages(_without_units(worded)) or _date(folded)
    if label is not None:
        return label if label.start <= OLDEST_AGE and not label.end < label.start else None
    plain = _without_units(re.sub(r"^(?:edad|idade) | de\b", "", in_english(spaced)))
    if plain in _REST:
        return AgeLabel("rest")
    if _SUMMARY.fullmatch(plain):
        return AgeLabel("summary")
    if _TOTAL.fullmatch(plain):
        return AgeLabel("total")
    return AgeLabel("unstated") if _UNSTATED.fullmatch(plain) else None


def _without_units(text: str) -> str:
    return " ".join(_UNITS.sub(" ", text).split()).rstrip(":")


def _numbers(match: re.Match[str]) -> list[float]:
    return [float(group.replace(",", ".")) for group in match.groups() if group]


def _ages(text: str) -> AgeLabel | None:
    if re.fullmatch(rf"{_AGE}(?:e[-+]?\d\d?)?", text):
        return AgeLabel("bare", float(text.replace(",", ".")))
    if match := _RANGE.fullmatch(text):
        start, end = _numbers(match)
        return AgeLabel("exact", start, math.inf) if end > OLDEST_AGE else AgeLabel("range", start, end)
    if match := _HALF_OPEN.fullmatch(text):
        return AgeLabel("exact", *_numbers(match))
    if match := _UNDER.fullmatch(text):
        return AgeLabel("exact", 0, _numbers(match)[0])
    if match := _UP_TO.fullmatch(text):
        return AgeLabel("exact", 0, _numbers(match)[0] + 1)
    if match := _OPEN.fullmatch(text):
        return AgeLabel("exact", _numbers(match)[0], math.inf)
    if match := _ABOVE.fullmatch(text):
        age = _numbers(match)[0]
        return AgeLabel("exact", age + (age % 5 == 4), math.inf)  # ">84" and "over 85" both mean 85+
    return None


def _date(text: str) -> AgeLabel | None:
    """The group that a spreadsheet turned into this date. A wrong choice shows as a gap in the ages."""
    if re.search("[%‰±]", text):
        return None
    if re.fullmatch(r"[3-5]\d{4}(?:\.0+)?", text):
        text = serial_date(float(text)).isoformat()
    numbers, month = date_parts(text) or ([], None)
    if month is not None:
        numbers.insert(0, month)
    if len(numbers) == 3:
        year = numbers.pop(0 if numbers[0] > 31 else 1 if numbers[1] > 31 else 2) % 100
        if 1 in numbers and (sum(numbers) - 1, year) in _DATE_LIKE:
            numbers = [sum(numbers) - 1, year]
    group = tuple(sorted(number % 100 for number in numbers))
    return AgeLabel("range", group[0], group[1]) if group in _DATE_LIKE else None


def is_age(text: str) -> bool:
    """Whether the text is an age or a group, and not a total or the like."""
    label = parse_age(text)
    return label is not None and label.kind in ("bare", "range", "exact")
