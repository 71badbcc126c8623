"""What a census gets wrong: whom it misses, the ages that it is told, and the chance in a finite number of people."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stablepop.core.ages import grouping
from stablepop.core.arrays import Array, floats

Counts = dict[str, Array]
"""By measure, as (census, sex, age group). Those of women alone have one sex."""

_YOUNG = 5  # children under this age are missed the most
_FIRST_HEAPED = 3  # nobody's age is rounded to 0
_OLD, _MOST_ADDED = 60, 10  # from this age some add 1 to 10 years, each as often
_DIGITS = 12  # of a probability. The last bits, in which processors differ, then decide no draw


@dataclass(frozen=True, eq=False)
class Misreporting:
    """Takes counts at the single `ages` to the groups that start at `breaks`, by the ages that people give.

    An age is first exaggerated and then rounded. So the counts are linear in each error, and a population's counts
    under any errors are a mixture of a few `terms`, which are found once.
    """

    ages: Array
    breaks: Array
    errors: frozenset[str]
    """Those that are on."""

    def _moved_to(self, ages: Array) -> Array:
        return floats(np.minimum(ages, self.ages[-1])[:, None] == self.ages)

    @cached_property
    def _matrices(self) -> dict[tuple[str, ...], Array]:
        """For each product of errors, what it adds to the groups."""
        ages, same = self.ages, np.eye(self.ages.size)
        rounded = np.where(ages < _FIRST_HEAPED, ages, np.round(ages / 5) * 5)
        older = [self._moved_to(ages + years * (ages >= _OLD)) for years in range(1, _MOST_ADDED + 1)]
        changes = {
            "heaping": self._moved_to(rounded) - same,
            "age_exaggeration": np.mean(older, axis=0) - same,
            "missed_children": -same * (ages < _YOUNG),
        }
        matrices: dict[tuple[str, ...], Array] = {(): grouping(ages, self.breaks)}
        for error, change in changes.items():
            if error in self.errors:
                matrices |= {(*names, error): change @ matrix for names, matrix in matrices.items()}
        return {names: matrix for names, matrix in matrices.items() if matrix.any()}

    def terms(self, counts: Array) -> Array:
        """(..., age) as (..., term, group)."""
        matrix = np.hstack(list(self._matrices.values()))
        return (counts.reshape(-1, self.ages.size) @ matrix).reshape(*counts.shape[:-1], -1, self.breaks.size)

    def reported(self, terms: Array, errors: Mapping[str, Array]) -> Array:
        """Each census's counts, from its `terms` (census, sex, term, group) and the size of each of its errors."""
        counts = terms[:, :, 0]
        for term, names in list(enumerate(self._matrices))[1:]:
            if all(name in errors for name in names):
                counts = counts + terms[:, :, term] * np.prod([errors[name] for name in names], axis=0)[:, None, None]
        return np.maximum(counts, 0)


class Chance:
    """Draws of whole numbers. NumPy promises that `RandomState` gives the same for a seed in every later version."""

    def __init__(self, *seed: int) -> None:
        self._random = np.random.RandomState([word % 2**32 for each in seed for word in (each, each >> 32)])

    def some_of(self, count: Array, part: Array, whole: Array) -> Array:
        """Binomial: each of `count` with the chance `part` / `whole`."""
        chance = np.round(part / np.where(whole > 0, whole, np.inf), _DIGITS).clip(0, 1)
        return floats(self._random.binomial(count.astype(np.int64), chance))

    def events(self, expected: Array) -> Array:
        """Poisson."""
        return floats(self._random.poisson(np.round(expected, _DIGITS)))

    def people(self, size: Array, expected: Array) -> Array:
        """Multinomial: each of `size` people falls in one group, or is missed as far as `expected` adds to less."""
        cells = expected.reshape(len(expected), -1)
        from_here_on = cells[:, ::-1].cumsum(-1)[:, ::-1]
        left, drawn = self.some_of(np.rint(size), from_here_on[:, 0], size), np.empty_like(cells)
        for cell in range(cells.shape[1]):
            drawn[:, cell] = self.some_of(left, cells[:, cell], from_here_on[:, cell])
            left -= drawn[:, cell]
        return drawn.reshape(expected.shape)


def with_chance(expected: Counts, size: Array, chance: Chance) -> Counts:
    """A census of `size` people, whose counts have these expectations. Events and kin follow the people drawn."""
    people = chance.people(size, expected["population"])
    luck = np.divide(people, expected["population"], out=np.ones_like(people), where=expected["population"] > 0)
    drawn = {"population": people, "deaths": chance.events(expected["deaths"] * luck)}
    for name in ("births", "children_born"):
        drawn[name] = chance.events(expected[name] * luck[:, -1:])
    drawn["children_surviving"] = chance.some_of(
        drawn["children_born"], expected["children_surviving"], expected["children_born"]
    )
    for name in ("mother_alive", "father_alive"):
        drawn[name] = chance.some_of(people, expected[name], expected["population"])
    return drawn


def later_with_chance(expected: Counts, size: Array, interval: int, chance: Chance) -> Counts:
    """The same of a second census of `size` people, and of the mean yearly deaths up to it. NaN stays NaN."""
    is_held = np.isfinite(size)
    known = {name: np.nan_to_num(expected[name]) for name in ("later_population", "deaths_between")}
    drawn = {
        "later_population": chance.people(np.nan_to_num(size), known["later_population"]),
        "deaths_between": chance.events(known["deaths_between"] * interval) / interval,
    }
    return {name: np.where(is_held[:, None, None], counts, np.nan) for name, counts in drawn.items()}
