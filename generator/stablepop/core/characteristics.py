"""Characteristics of a population, named by short texts.

grr                        one of `RATES` or `FURTHER_RATES`
population:0-14            the share of an age range (inclusive, or open as in 60+) in the population
deaths:60+                 the same in the deaths
female:0-4/female:15-44    a ratio of two shares; the parts are those of `_PARTS`
death_rate:10+             the death rate in an age range
"""

import math
import re
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import OLDEST_AGE, SEXES, age_label
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, suggest

RATES = ("r", "birth_rate", "death_rate", "grr", "tfr", "nrr", "e0", "e0_female", "e0_male", "mean_age")
"""The columns of `populations`."""
FURTHER_RATES = ("female_birth_rate", "male_birth_rate", "female_death_rate", "male_death_rate", "generation_length")
"""They are columns only where `indices` names them."""
SIZE = "size"
"""Of a path through time, relative to year 0."""
_PARTS = ("population", "male", "female", "deaths", "male_deaths", "female_deaths")
_RANGE = re.compile(r"(\d+(?:\.\d+)?)(?:(\+)|[-–](\d+))?")


class Population(Protocol):
    """Shares of shape (..., sex, group), and an attribute for each rate that will be asked for.

    One sex's own rates come from `birth_rates_by_sex` and `death_rates_by_sex`, of shape (..., sex).
    """

    @property
    def sexes(self) -> tuple[str, ...]: ...
    def people(self, breaks: ArrayLike) -> Array: ...
    def deaths(self, breaks: ArrayLike) -> Array: ...


@dataclass(frozen=True)
class Share:
    """The people or the deaths of an age range and sex, as a share of all."""

    part: str
    start: float
    end: float

    @property
    def label(self) -> str:
        return age_label(self.start, self.end)

    @property
    def of_deaths(self) -> bool:
        return self.part.endswith("deaths")

    @property
    def sex(self) -> str | None:
        first_word = self.part.partition("_")[0]
        return first_word if first_word in ("male", "female") else None

    @property
    def breaks(self) -> list[float]:
        return [self.start] if math.isinf(self.end) else [self.start, self.end]

    def pick(self, shares: Array, sexes: tuple[str, ...]) -> Array:
        """This share from an array (..., sex, group) that is cut at `breaks`."""
        if self.sex is None:
            return floats(shares[..., 0].sum(-1))
        if self.sex not in sexes:
            raise StablepopError(f'"{self.part}" needs the {self.sex} population, which is not given.')
        return shares[..., sexes.index(self.sex), 0]

    def of(self, population: Population) -> Array:
        shares = population.deaths(self.breaks) if self.of_deaths else population.people(self.breaks)
        return self.pick(shares, population.sexes)


@dataclass(frozen=True)
class Characteristic:
    """A rate, a share, a ratio of two shares, or (with all three fields) the death rate of an age range."""

    name: str
    rate: str | None = None
    shares: tuple[Share, ...] = ()

    @property
    def breaks(self) -> list[float]:
        """The ages at which a model must be cut to give this characteristic."""
        return [age for share in self.shares for age in share.breaks]

    @property
    def of_one_sex(self) -> tuple[str, str] | None:
        """For one sex's own crude rate: the sex, and "birth_rate" or "death_rate"."""
        sex, _, rate = (self.rate or "").partition("_")
        return (sex, rate) if sex in SEXES else None

    def of(self, population: Population) -> Array:
        if self.of_one_sex:
            sex, rate = self.of_one_sex
            if sex not in population.sexes:
                raise StablepopError(f'"{self.name}" needs the {sex} population, which is not given.')
            return floats(getattr(population, f"{rate}s_by_sex")[..., population.sexes.index(sex)])
        value = floats(getattr(population, self.rate) if self.rate else 1.0)
        if self.shares:
            value = value * self.shares[0].of(population)
        with np.errstate(divide="ignore", invalid="ignore"):
            return value / self.shares[1].of(population) if len(self.shares) == 2 else value


def age_span(text: str) -> tuple[float, float]:
    """The start and the exclusive end of `0`, `5-14` or `60+`."""
    match = _RANGE.fullmatch(str(text).replace(" ", ""))
    if match is None:
        raise StablepopError(f'"{text}" is not an age range such as 0-14 or 60+.')
    start = float(match[1])
    end = math.inf if match[2] else float(match[3] or start) + 1
    if end <= start or (start if match[2] else end) > OLDEST_AGE:
        raise StablepopError(f'the ages of "{text}" must ascend, and lie between 0 and {OLDEST_AGE}.')
    return start, end


def _share(text: str, whole: str, parts: tuple[str, ...]) -> Share:
    part, _, ages = text.partition(":")
    if part not in parts:
        raise StablepopError(
            f'"{whole}" is not a characteristic. {suggest(part, (*_PARTS, *RATES, *FURTHER_RATES, SIZE))}'
        )
    if not ages:
        raise StablepopError(f'"{whole}" needs an age range, as in "{part}:0-14" or "{part}:60+".')
    return Share(part, *age_span(ages))


def characteristic(text: str, *, on_paths: bool = False) -> Characteristic:
    """Parse the name of a characteristic."""
    name = "".join(text.lower().split())
    name = "r" if name == "growth_rate" else name
    if name == SIZE and not on_paths:
        raise StablepopError(f'"{text}" is the population relative to year 0, so it needs a spec with [time].')
    if name in (*RATES, *FURTHER_RATES, SIZE):
        return Characteristic(name, name)
    if name.startswith("death_rate:") and "/" not in name:
        ages = _share(name, text, ("death_rate",))
        shares = Share("deaths", ages.start, ages.end), Share("population", ages.start, ages.end)
        return Characteristic(name, "death_rate", shares)
    return Characteristic(name, None, tuple(_share(term, text, _PARTS) for term in name.split("/", 1)))
