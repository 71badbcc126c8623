"""A place in a family of life tables, and the measures by which one is asked for."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import probability_of_dying
from stablepop.errors import KeywordError, keywords, one_of
from stablepop.models.declarations import Family
from stablepop.models.finishing import LAST_AGE, finished, finishes
from stablepop.models.keys import MEASURES, PROBABILITIES, with_defaults

YEARS_OF_E0 = 20  # a year of e0 goes with a change of about a twentieth in the death rates


@dataclass(frozen=True, eq=False)
class Place:
    """Tables of a family. The index and the numeric parameters have a last axis for the sexes, which may be 1 long."""

    family: Family
    index: Array
    parameters: Mapping[str, Any]
    sex_ratio_at_birth: Array
    sex_gap: Callable[[Array], Array] | None
    """Female less male e0, from the female e0. With none, the sexes share an index."""
    finish: Mapping[str, Any]
    """The keys of `finishing`. They move e0 a little, so every search ends on the finished tables."""

    def tables(self) -> LifeTable:
        return finished(self.family.tables(self.index, **self.parameters), self.finish)

    @property
    def level(self) -> Array:
        """The level, and NaN where the family has none or the sexes differ in it."""
        if self.family.index.name == "level" and self.index.shape[-1] == 1:
            return self.index[..., 0]
        return np.full(self.index.shape[:-1], np.nan)


def fixed_gap(years: ArrayLike, female_e0: Array) -> Array:
    """The same gap between the sexes at every female e0."""
    return floats(np.broadcast_arrays(years, female_e0)[0])


def unplaced(family: Family, given: Mapping[str, Any], sex_ratio_at_birth: ArrayLike) -> Place:
    """The family with its parameters and its pairing of the sexes set, at the first end of its index."""
    values = with_defaults(family, given, f"the {family.name} family")
    choices = {each.name for each in family.parameters if each.choices}
    parameters = {name: value if name in choices else floats(value)[..., None] for name, value in values.items()}
    gap = partial(fixed_gap, given["sex_gap"]) if "sex_gap" in given else family.sex_gap
    finish = {name: given[name] for name in finishes(given)}
    if finish and LAST_AGE in given:
        finish[LAST_AGE] = given[LAST_AGE]
    return Place(family, floats(family.index.limits[:1]), parameters, floats(sex_ratio_at_birth), gap, finish)


def by_kind(given: Collection[str]) -> dict[str, list[str]]:
    """The measures among these keys, by what they measure."""
    kinds: dict[str, list[str]] = {}
    for name, (kind, _) in MEASURES.items():
        if name in given:
            kinds.setdefault(kind, []).append(name)
    return kinds


def count_pairs(given: Collection[str]) -> int:
    """How many kinds of measure are given for each sex apart."""
    return sum(len(names) == 2 for names in by_kind(given).values())


def solved_parameter(family: Family, given: Collection[str]) -> str | None:
    """The parameter that these keys leave to be found. Keys that fix too much are refused."""
    kinds = by_kind(given)
    for kind, names in kinds.items():
        if kind in names:
            one_of("the life table", **dict.fromkeys(names, True))
        if len(names) == 2 and "sex_gap" in given:
            raise KeywordError(
                names[0], f"{keywords(*names)} fix the gap between the sexes. Leave out {keywords('sex_gap')}."
            )
    first = [names[0] for names in kinds.values()]
    if family.index.name in given:
        one_of("the life table", **dict.fromkeys([family.index.name, *first], True))
    if len(kinds) < 2:
        return None
    if family.second is None:
        raise KeywordError(
            first[0],
            f"{keywords(*first)} each fix the life table, as the {family.name} family has one parameter. "
            "Give one of them.",
        )
    if family.second in given:
        first.append(family.second)
    if len(first) > 2:
        raise KeywordError(first[0], f"{keywords(*first)} are too many: two fix a table of the {family.name} family.")
    return family.second


def measured(table: LifeTable, name: str, sex_ratio_at_birth: ArrayLike) -> Array:
    """One of `MEASURES`, or NaN where the table does not define it."""
    kind, sex = MEASURES[name]
    if kind == "e0":
        return table.e0(sex, sex_ratio_at_birth)
    return probability_of_dying(table, *PROBABILITIES[kind], sex, sex_ratio_at_birth)


def scaled(name: str, value: Array) -> Array:
    """A measure on a scale on which it is nearly straight in the index, and like the others in size."""
    if name.startswith("e0"):
        return value / YEARS_OF_E0
    within = np.clip(value, 1e-300, 1 - 1e-16)  # the nearest that floats come to 0 and 1
    return floats(np.log(within / (1 - within)))
