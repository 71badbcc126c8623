"""The axes of a chart: what they are called, their units, their limits and their ticks."""

import math
from dataclasses import dataclass

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import Characteristic, Share

_PER_THOUSAND = "per 1,000 a year"
_RATES = {
    "r": ("Growth rate", _PER_THOUSAND),
    "birth_rate": ("Birth rate", _PER_THOUSAND),
    "death_rate": ("Death rate", _PER_THOUSAND),
    "grr": ("Gross reproduction rate", "daughters per woman"),
    "tfr": ("Total fertility rate", "children per woman"),
    "nrr": ("Net reproduction rate", "daughters per newborn girl"),
    "e0": ("Expectation of life at birth", "years"),
    "e0_female": ("Female expectation of life at birth", "years"),
    "e0_male": ("Male expectation of life at birth", "years"),
    "mean_age": ("Mean age", "years"),
    "female_birth_rate": ("Female birth rate", _PER_THOUSAND),
    "male_birth_rate": ("Male birth rate", _PER_THOUSAND),
    "female_death_rate": ("Female death rate", _PER_THOUSAND),
    "male_death_rate": ("Male death rate", _PER_THOUSAND),
    "generation_length": ("Length of a generation", "years"),
}


@dataclass(frozen=True)
class Scale:
    """An axis that shows values multiplied by `factor`."""

    name: str
    unit: str
    factor: float = 1.0
    signed: bool = False

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})"

    def ticks(self, low: float, high: float, most: int) -> dict[float, str]:
        """Round values and their labels. The margin below zero has none, unless values can be negative."""
        values = round_values(low if self.signed else max(low, 0), high, most)
        return {value: f"{value:,.10g}".replace("-", "−") for value in values.tolist()}


def round_values(low: float, high: float, most: int) -> Array:
    """The multiples of 1, 2 or 5 times a power of ten that cut a range into `most` steps or fewer."""
    if high - low < 1e-9:
        return floats(np.round([low], 9) + 0.0)
    least = (high - low) / most
    step = next(size for m in (1, 2, 5, 10) if (size := m * 10.0 ** math.floor(math.log10(least))) >= least)
    return np.round(np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step, 12) + 0.0


def limits(values: Array, length: float, margin: float) -> tuple[float, float]:
    """The ends of an axis of this length that leave a margin, in the same unit, on both sides of the values."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = high - low if high - low > 1e-6 * abs(high) + 1e-9 else abs(high) + 1
    room = span * margin / (length - 2 * margin)
    return low - room, high + room


def _words(share: Share) -> str:
    part = f"{share.sex}s" if share.part == share.sex else share.part.replace("_", " ")
    if share.label == "0+":
        return f"all {part}"
    return f"{part} {'at' if share.of_deaths else 'aged'} {share.label.replace('-', '–')}"


def scale_of(characteristic: Characteristic) -> Scale:
    """Rates are shown per 1,000 and shares in per cent, as in the manual's graphs."""
    rate, shares = characteristic.rate, characteristic.shares
    if rate:
        name, unit = _RATES[rate]
        ages = f" at {shares[0].label.replace('-', '–')}" if shares else ""
        return Scale(name + ages, unit, 1000 if unit == _PER_THOUSAND else 1, signed=rate == "r")
    unit = f"per 100 {_words(shares[1]).replace('all ', '')}" if shares[1:] else "per cent"
    return Scale(_words(shares[0]).capitalize(), unit.replace("100 population", "100 people"), 100)
