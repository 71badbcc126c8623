"""Finding the life tables of a family that have a given level, e0 or probabilities of dying.

One measure fixes the index, and a second the family's second parameter. The sexes share an index,
or are a gap in e0 apart, or have a value each. Any number of tables are found at once.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, Index, floats
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.roots import bracketed_root, secant
from stablepop.errors import StablepopError, keywords, one_of, setting, warn
from stablepop.models.declarations import Family
from stablepop.models.finishing import LAST_AGE, finished, finishes
from stablepop.models.keys import MEASURES, parameters_of, warn_if_unusual, with_defaults
from stablepop.models.search.joint_search import fitted
from stablepop.models.search.place import by_kind, measured
from stablepop.models.search.quick_search import quick_index

_SEXES = ("male", "female")
_KNOTS = 17
_SLACK = 1e-9  # how far outside its family a value may lie, and be taken for the end


def solved_parameter(family: Family, given: Collection[str]) -> str | None:
    """The parameter that these keys leave to be found. Keys that fix too much are refused."""
    kinds = by_kind(given)
    for kind, names in kinds.items():
        if kind in names:
            one_of("the life table", **dict.fromkeys(names, True))
        if len(names) == 2 and "sex_gap" in given:
            raise StablepopError(f"{keywords(*names)} fix the gap between the sexes. Leave out {keywords('sex_gap')}.")
    first = [names[0] for names in kinds.values()]
    if family.index.name in given:
        one_of("the life table", **dict.fromkeys([family.index.name, *first], True))
    if len(kinds) < 2:
        return None
    if family.second is None:
        raise StablepopError(
            f"{keywords(*first)} each fix the life table, as the {family.name} family has one parameter. "
            "Give one of them."
        )
    if len(kinds) > 2 or family.second in given:
        names = [*first, *([family.second] if family.second in given else [])]
        raise StablepopError(f"{keywords(*names)} are too many: two fix a table of the {family.name} family.")
    return family.second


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

    def _plain(self, index: Array) -> LifeTable:
        return self.family.tables(index, **self.parameters)

    def tables(self) -> LifeTable:
        return finished(self._plain(self.index), self.finish)

    @property
    def level(self) -> Array:
        """The level, and NaN where the family has none or the sexes differ in it."""
        shared = self.family.index.name == "level" and self.index.shape[-1] == 1
        return self.index[..., 0] if shared else np.full(self.index.shape[:-1], np.nan)

    def solved(self, given: Collection[str]) -> dict[str, float]:
        """Of one table, what these keys left to be found and another table of the family would keep."""
        second, found = solved_parameter(self.family, given), {}
        if second is not None:
            found[second] = float(self.parameters[second].mean())
            if self.parameters[second].size > 1:
                warn(f"the sexes differ in {second}, and the other life table takes the mean of the two.")
        if self.sex_gap is None and self.family.sex_gap is not None:  # an index was given, for both sexes
            tables = self.tables()
            found["sex_gap"] = float(tables.e0("female") - tables.e0("male"))
        if self.sex_gap is not None and any(len(names) == 2 for names in by_kind(given).values()):
            found["sex_gap"] = float(self.sex_gap(floats(0)))
        return found

    def _scan(self, *arrays: Array) -> tuple[Array, LifeTable]:
        """Even steps of the index from the family's end of high mortality, and their tables, on a new first axis."""
        numbers = [each[..., 0] for each in self.parameters.values() if isinstance(each, np.ndarray)]
        ones = [1] * max(each.ndim for each in (self.sex_ratio_at_birth, *numbers, *arrays))
        knots = np.linspace(*self.family.index.limits, _KNOTS)
        tables = self._plain(knots.reshape(-1, *ones, 1))
        years = tables.nLx[[0, -1]].reshape(2, -1).sum(-1)
        return (knots, tables) if years[0] < years[1] else (knots[::-1], tables[::-1])

    def _within(self, name: str, wanted: Array, low: Array, high: Array, note: str = "") -> Array:
        wanted, low, high = np.broadcast_arrays(wanted, low, high)
        if (outside := ~((wanted >= low - _SLACK) & (wanted <= high + _SLACK))).any():
            value, start, end = (each[outside][0] for each in (wanted, low, high))
            scale = 1e3 if name.startswith("e0") else 1e6
            span = f"{np.ceil(start * scale) / scale:g} to {np.floor(end * scale) / scale:g}"
            raise StablepopError(f"{setting(name, value)} is outside the {self.family.name} family ({span}{note}).")
        return floats(np.clip(wanted, low, high))

    def _along(self, tables: LifeTable, name: str) -> Array:
        values = measured(tables, name, self.sex_ratio_at_birth)
        if np.isnan(values).any():
            lack = "start above age 0" if tables.ages[0] > 0 else f"have no {MEASURES[name][1]} rates"
            raise StablepopError(
                f"{keywords(name)} is undefined in the {self.family.name} family, whose tables {lack}."
            )
        return values

    def _quickly(self, wanted: Mapping[str, Array]) -> "Place | None":
        """As `_solved`, on the finished tables, unless a value is outside the family or hard to find."""
        index = quick_index(self.family, self.parameters, self.sex_ratio_at_birth, self.finish, wanted)
        return None if index is None else replace(self, index=index)

    def _solved(self, wanted: Mapping[str, Array], *, clip: bool = False) -> "Place":
        """At the one index that meets one measure, or at an index for each sex that meets the male's and the female's.

        Where a measure turns back at the far end of a family, the root is the one of higher mortality.
        """
        (knots, tables), targets, steps = self._scan(*wanted.values()), [], []
        for name, value in wanted.items():
            along = self._along(tables, name)
            low, high = along.min(0), along.max(0)
            targets.append(self._within(name, np.clip(value, low, high) if clip else value, low, high))
            above = np.sign(along - targets[-1])
            steps.append((above[:-1] * above[1:] <= 0).argmax(0))
        target, step = (np.stack(np.broadcast_arrays(*each), axis=-1) for each in (targets, steps))

        def excess(index: Array) -> Array:
            tables = self._plain(index)
            return floats(np.stack([measured(tables, name, self.sex_ratio_at_birth) for name in wanted], -1) - target)

        index = bracketed_root(excess, knots[step], knots[step + 1], tolerance=1e-13)
        if np.isnan(index).any():  # a root on a knot can fall on the other side of it by rounding
            nearer = np.abs(excess(knots[step + 1])) < np.abs(excess(knots[step]))
            index = np.where(np.isnan(index), knots[step + nearer], index)
        return replace(self, index=index)

    def e0_range(self, name: str = "e0") -> tuple[Array, Array]:
        """The least and the greatest e0, of both sexes or of one, that the family gives with this pairing."""
        _, tables = self._scan()
        if self.sex_gap is None:
            values = self._along(tables, name)
            return values.min(0), values.max(0)
        males, females = (self._along(tables, f"e0_{sex}") for sex in _SEXES)
        low = np.maximum(females.min(0), self._female_e0("e0_male", males.min(0)))
        high = np.minimum(females.max(0), self._female_e0("e0_male", males.max(0)))
        return self._from_female_e0(name, low), self._from_female_e0(name, high)

    def _from_female_e0(self, name: str, female: Array) -> Array:
        assert self.sex_gap is not None
        share = {"e0_female": 0, "e0_male": 1}.get(name, birth_shares(_SEXES, self.sex_ratio_at_birth)[..., 0])
        return floats(female - share * self.sex_gap(female))

    def _female_e0(self, name: str, e0: Array) -> Array:
        if name == "e0_female":
            return e0
        first = self._from_female_e0(name, e0)
        female = floats(2 * e0 - first).flatten()

        def excess(x: Array, rows: Index) -> Array:
            female[rows] = x[:, 0]  # the gap may differ by row, so it is asked for all
            return floats(self._from_female_e0(name, female.reshape(first.shape)) - e0).reshape(-1, 1)[rows]

        return secant(excess, female[:, None], np.ones(1), -np.inf, np.inf, 1e-12).reshape(first.shape)

    def _by_sex(self, name: str, e0: Array) -> dict[str, Array]:
        """The e0 of each sex that this pairing gives."""
        if self.sex_gap is None:
            return {name: e0}
        female = self._female_e0(name, e0)
        return {"e0_male": self._from_female_e0("e0_male", female), "e0_female": female}

    def at_e0(self, e0: ArrayLike, name: str = "e0") -> "Place":
        """The tables with the same parameters and pairing that have this e0, of both sexes or of one."""
        wanted = floats(e0)
        if np.isfinite(wanted).all() and (place := self._quickly(self._by_sex(name, wanted))):
            return place
        if self.sex_gap is not None:
            wanted = self._within(name, wanted, *self.e0_range(name), " with this gap between the sexes")
        place = self._solved(self._by_sex(name, wanted), clip=self.sex_gap is not None)
        return fitted(place, {name: floats(e0)}, None) if self.finish else place


def unplaced(family: Family, given: Mapping[str, Any], sex_ratio_at_birth: ArrayLike) -> Place:
    """The family with its parameters and its pairing of the sexes set, at the first end of its index."""
    values = with_defaults(family, given, f"the {family.name} family")
    choices = {each.name for each in family.parameters if each.choices}
    parameters = {name: value if name in choices else floats(value)[..., None] for name, value in values.items()}
    gap = (lambda female: 0 * female + given["sex_gap"]) if "sex_gap" in given else family.sex_gap
    finish = {name: given[name] for name in (*finishes(given), LAST_AGE) if name in given} if finishes(given) else {}
    return Place(family, floats(family.index.limits[:1]), parameters, floats(sex_ratio_at_birth), gap, finish)


def locate(family: Family, given: Mapping[str, Any], sex_ratio_at_birth: ArrayLike) -> Place:
    """The tables that `given` asks for. Its numbers broadcast against each other, and lie within their limits.

    A value that no table has raises an error whose message begins with its key.
    """
    place, second = unplaced(family, given, sex_ratio_at_birth), solved_parameter(family, given)
    wanted = {name: floats(given[name]) for name in MEASURES if name in given}
    if not wanted:
        index = floats(given.get(family.index.name, family.index.default))[..., None]
        if "sex_gap" not in given:
            return replace(place, index=index, sex_gap=None)
        return place.at_e0(replace(place, index=index).tables().e0("female"), "e0_female")
    (kind, names), *_ = kinds = by_kind(wanted).items()
    if second is None and len(names) == 2:
        wanted = {f"{kind}_{sex}": wanted[f"{kind}_{sex}"] for sex in _SEXES}
        place = place._quickly(wanted) or (
            fitted(place._solved(wanted), wanted, None) if place.finish else place._solved(wanted)
        )
    elif second is None and kind == "e0":
        place = place.at_e0(wanted[names[0]], names[0])
    elif second is None and place.sex_gap is None:
        place = place._quickly(wanted) or place._solved(wanted)
    else:
        first = next((name for name in wanted if MEASURES[name][0] != "adult_mortality"), names[0])
        start = {first: wanted[first]}
        place = fitted(place._quickly(start) or place._solved(start, clip=True), wanted, second)
    if any(len(names) == 2 for _, names in kinds):  # a path from here keeps the gap that the values made
        tables = place.tables()
        gap = tables.e0("female") - tables.e0("male")
        return replace(place, sex_gap=lambda female: 0 * female + gap)
    return place


def warn_of_solution(place: Place, given: Collection[str]) -> None:
    """Warn if the index or the parameter that these keys left to be found came out extreme."""
    family, where = place.family, f"the {place.family.name} family"
    if family.index.name not in given:
        warn_if_unusual(family.index, place.index.ravel(), where)
    if second := solved_parameter(family, given):
        warn_if_unusual(parameters_of(family)[second], place.parameters[second].ravel(), where)
