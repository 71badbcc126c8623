"""The one further condition that picks populations from a sub-set.

Its name is a characteristic (see `core.characteristics`), or one of two that chapter IV adds:

survivors:21            the share of births alive at that exact age
mean_death_rate:5-34    the plain mean of the death rates of the groups in that range
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from stablepop.core.ages import OLDEST_AGE
from stablepop.core.characteristics import Characteristic, characteristic
from stablepop.errors import StablepopError, keywords, per_person_advice, setting

FERTILITY_RATES = ("grr", "tfr", "nrr", "generation_length")
_PER_PERSON = ("birth_rate", "death_rate", "survivors", "infant_mortality")


@dataclass(frozen=True)
class Condition:
    name: str
    value: float
    characteristic: Characteristic
    """For the two further kinds, it holds their ages as the range of a death rate."""

    @property
    def kind(self) -> str:
        return self.name.partition(":")[0]


def checked(name: str, value: object) -> float:
    """A finite number, which is positive unless it is r, and below 1 if it is a rate per person."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise StablepopError(f"{setting(name, value)} is not a finite number.")
    number = float(value)
    if number <= 0 and name != "r":
        raise StablepopError(f"{setting(name, number)} must be above zero.")
    if abs(number) >= 1 and name == "r":
        raise StablepopError(f"{setting(name, number)} is too large. {per_person_advice(number, is_growth=True)}")
    if abs(number) >= 1 and name.partition(":")[0].endswith(_PER_PERSON):
        raise StablepopError(
            f"{setting(name, number)} must be per person: {number:g} per thousand is {number / 1000:g}."
        )
    return number


def _parse(text: str, value: object) -> Condition:
    name = "".join(str(text).lower().split())
    name = "r" if name == "growth_rate" else name
    kind, _, ages = name.partition(":")
    if kind not in ("survivors", "mean_death_rate"):
        return Condition(name, checked(name, value), characteristic(name))
    try:
        parsed = characteristic(f"death_rate:{ages}{'+' if kind == 'survivors' else ''}")
    except StablepopError:
        raise StablepopError(
            f'"{text}" needs ages up to {OLDEST_AGE}, as in "survivors:21" or "mean_death_rate:5-34".'
        ) from None
    if kind == "survivors" and parsed.breaks[0] == 0:
        raise StablepopError(f'"{text}" is 1 in every life table. Give an age above 0.')
    return Condition(name, checked(name, value), parsed)


def optional_condition(given: Mapping[str, float] | None, **named: float | None) -> Condition | None:
    """The condition among `given` and the keywords that are not None, of which there is one at most."""
    if not isinstance(given, Mapping | None):
        raise StablepopError('given must map a name to a value, such as {"population:25-29": 0.073}.')
    pairs = [*(pair for pair in named.items() if pair[1] is not None), *(given or {}).items()]
    conditions = [_parse(name, value) for name, value in pairs]
    if len(conditions) > 1:
        names = keywords(*(each.name for each in conditions))
        raise StablepopError(f"{names} each fix the population. Give one of them.")
    return conditions[0] if conditions else None


def required(condition: Condition | None) -> Condition:
    if condition is None:
        raise StablepopError(
            "one more condition is needed: a growth rate, fertility, a birth rate, a death rate, "
            'or a given share such as "population:25-29".'
        )
    return condition
