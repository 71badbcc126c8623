"""Finding the life tables of a family that have a given level, e0 or probabilities of dying.

One measure fixes the index, and a second the family's second parameter. The sexes share an index,
or are a gap in e0 apart, or have a value each. Any number of tables are found at once.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.life_table import LifeTable, birth_shares
from stablepop.core.roots import bracketed_root, damped_newton, secant
from stablepop.errors import KeywordError, StablepopError, keywords, setting
from stablepop.models.declarations import Family
from stablepop.models.keys import MEASURES, parameters_of, warn_of_values
from stablepop.models.search.place import (
    Place,
    by_kind,
    count_pairs,
    fixed_gap,
    measured,
    scaled,
    solved_parameter,
    unplaced,
)
from stablepop.models.search.quick_search import quick_place

_KNOTS = 17  # enough to bracket the first root of a measure that turns back once
_SLACK = 1e-9  # how far outside its family a value may lie by rounding, and be taken for the end


def locate(family: Family, given: Mapping[str, Any], sex_ratio_at_birth: ArrayLike) -> Place:
    """The tables that `given` asks for. Its numbers broadcast against each other, and lie within their limits.

    A value that no table has raises an error whose message begins with its key.
    """
    place, second = unplaced(family, given, sex_ratio_at_birth), solved_parameter(family, given)
    wanted = {name: floats(given[name]) for name in MEASURES if name in given}
    if not wanted:
        place = replace(place, index=floats(given.get(family.index.name, family.index.default))[..., None])
        if "sex_gap" in given:  # the index is then the women's
            return at_e0(place, place.tables().e0("female"), "e0_female")
        return replace(place, sex_gap=None)

    kind, names = next(iter(by_kind(wanted).items()))
    if second is None and len(names) == 2:
        wanted = {f"{kind}_{sex}": wanted[f"{kind}_{sex}"] for sex in SEXES}
        place = quick_place(place, wanted) or _on_finished_tables(_bracketed(place, wanted), wanted)
    elif second is None and kind == "e0":
        place = at_e0(place, wanted[names[0]], names[0])
    elif second is None and place.sex_gap is None:
        place = quick_place(place, wanted) or _bracketed(place, wanted)
    else:
        # Adult mortality says more of the second parameter than of the index, so it is the worst start.
        first = next((name for name in wanted if MEASURES[name][0] != "adult_mortality"), names[0])
        start = {first: wanted[first]}
        place = _jointly(quick_place(place, start) or _bracketed(place, start, clip=True), wanted, second)
    if count_pairs(wanted):  # a path from here keeps the gap that the values made
        tables = place.tables()
        return replace(place, sex_gap=partial(fixed_gap, tables.e0("female") - tables.e0("male")))
    return place


def at_e0(place: Place, e0: ArrayLike, name: str = "e0") -> Place:
    """The tables with the same parameters and pairing that have this e0, of both sexes or of one."""
    wanted = floats(e0)
    if np.isfinite(wanted).all() and (found := quick_place(place, _by_sex(place, name, wanted))):
        return found
    if place.sex_gap is not None:
        wanted = _within(place.family, name, wanted, *e0_range(place, name), " with this gap between the sexes")
    found = _bracketed(place, _by_sex(place, name, wanted), clip=place.sex_gap is not None)
    return _on_finished_tables(found, {name: floats(e0)})


def e0_range(place: Place, name: str = "e0") -> tuple[Array, Array]:
    """The least and the greatest e0, of both sexes or of one, that the family gives with this pairing."""
    _, tables = _scan(place)
    if place.sex_gap is None:
        values = _along(place, tables, name)
        return values.min(0), values.max(0)
    males, females = _along(place, tables, "e0_male"), _along(place, tables, "e0_female")
    low = np.maximum(females.min(0), _female_e0(place, "e0_male", males.min(0)))
    high = np.minimum(females.max(0), _female_e0(place, "e0_male", males.max(0)))
    return _from_female_e0(place, name, low), _from_female_e0(place, name, high)


def warn_of_solution(place: Place, given: Collection[str]) -> None:
    """Warn if the index or the parameter that these keys left to be found came out extreme."""
    family = place.family
    if family.index.name not in given:
        warn_of_values(family, {family.index.name: place.index.ravel()})
    if second := solved_parameter(family, given):
        warn_of_values(family, {second: place.parameters[second].ravel()})


def _on_finished_tables(place: Place, wanted: Mapping[str, Array]) -> Place:
    return _jointly(place, wanted, None) if place.finish else place


def _scan(place: Place, *arrays: Array) -> tuple[Array, LifeTable]:
    """Even steps of the index from the family's end of high mortality, and their tables, on a new first axis."""
    numbers = [each[..., 0] for each in place.parameters.values() if isinstance(each, np.ndarray)]
    axes = max(each.ndim for each in (place.sex_ratio_at_birth, *numbers, *arrays))
    knots = np.linspace(*place.family.index.limits, _KNOTS)
    tables = place.family.tables(knots.reshape(-1, *[1] * axes, 1), **place.parameters)
    if tables.nLx[0].sum() < tables.nLx[-1].sum():
        return knots, tables
    return knots[::-1], tables[::-1]


def _within(family: Family, name: str, wanted: Array, low: Array, high: Array, note: str = "") -> Array:
    wanted, low, high = np.broadcast_arrays(wanted, low, high)
    inside = (wanted >= low - _SLACK) & (wanted <= high + _SLACK)
    if not inside.all():
        value, start, end = (each[~inside][0] for each in (wanted, low, high))
        scale = 1e3 if name.startswith("e0") else 1e6  # rounded inwards, so that the ends shown can be given
        span = f"{np.ceil(start * scale) / scale:g} to {np.floor(end * scale) / scale:g}"
        raise KeywordError(name, f"{setting(name, value)} is outside the {family.name} family ({span}{note}).")
    return floats(np.clip(wanted, low, high))


def _along(place: Place, tables: LifeTable, name: str) -> Array:
    values = measured(tables, name, place.sex_ratio_at_birth)
    if np.isnan(values).any():
        lack = "start above age 0" if tables.ages[0] > 0 else f"have no {MEASURES[name][1]} rates"
        raise KeywordError(
            name, f"{keywords(name)} is undefined in the {place.family.name} family, whose tables {lack}."
        )
    return values


def _bracketed(place: Place, wanted: Mapping[str, Array], *, clip: bool = False) -> Place:
    """At the one index that meets one measure, or at an index for each sex that meets the male's and the female's.

    Where a measure turns back at the far end of a family, the root is the one of higher mortality.
    """
    knots, tables = _scan(place, *wanted.values())
    targets, steps = [], []
    for name, value in wanted.items():
        along = _along(place, tables, name)
        low, high = along.min(0), along.max(0)
        targets.append(_within(place.family, name, np.clip(value, low, high) if clip else value, low, high))
        above = np.sign(along - targets[-1])
        steps.append((above[:-1] * above[1:] <= 0).argmax(0))
    target, step = (np.stack(np.broadcast_arrays(*each), axis=-1) for each in (targets, steps))

    def excess(index: Array) -> Array:
        tables = place.family.tables(index, **place.parameters)
        return floats(np.stack([measured(tables, name, place.sex_ratio_at_birth) for name in wanted], -1) - target)

    before, after = knots[step], knots[step + 1]
    index = bracketed_root(excess, before, after, tolerance=1e-13)
    if np.isnan(index).any():  # a root on a knot can fall on the other side of it by rounding
        nearer = np.where(np.abs(excess(after)) < np.abs(excess(before)), after, before)
        index = np.where(np.isnan(index), nearer, index)
    return replace(place, index=index)


def _by_sex(place: Place, name: str, e0: Array) -> dict[str, Array]:
    """The e0 of each sex that this pairing gives."""
    if place.sex_gap is None:
        return {name: e0}
    female = _female_e0(place, name, e0)
    return {"e0_male": _from_female_e0(place, "e0_male", female), "e0_female": female}


def _from_female_e0(place: Place, name: str, female: Array) -> Array:
    assert place.sex_gap is not None
    male_share = {"e0_female": 0, "e0_male": 1}.get(name, birth_shares(SEXES, place.sex_ratio_at_birth)[..., 0])
    return floats(female - male_share * place.sex_gap(female))


def _female_e0(place: Place, name: str, e0: Array) -> Array:
    if name == "e0_female":
        return e0
    first = _from_female_e0(place, name, e0)
    female = floats(2 * e0 - first).flatten()

    def excess(x: Array, rows: Index) -> Array:
        female[rows] = x[:, 0]  # the gap may differ by row, so it is asked for all
        return floats(_from_female_e0(place, name, female.reshape(first.shape)) - e0).reshape(-1, 1)[rows]

    return secant(excess, female[:, None], np.ones(1), -np.inf, np.inf, 1e-12).reshape(first.shape)


def _jointly(place: Place, wanted: Mapping[str, Array], second: str | None) -> Place:
    """The tables that meet every measure, and the gap between the sexes, by Newton's method from `place`."""
    pairs = count_pairs(wanted)
    gap = None if pairs else place.sex_gap
    unknown = [place.family.index] * (2 if pairs or gap else 1)
    start = [place.index[..., i] for i in (0, -1)[: len(unknown)]]
    indices = len(unknown)
    if second is not None:
        unknown += [parameters_of(place.family)[second]] * max(pairs, 1)
        start += [place.parameters[second][..., 0]] * max(pairs, 1)

    def at(x: Array) -> Place:
        found = {} if second is None else {second: x[..., indices:]}
        return replace(place, index=x[..., :indices], parameters={**place.parameters, **found})

    def errors(x: Array) -> Array:
        tables = at(x).tables()
        found = [
            scaled(name, measured(tables, name, place.sex_ratio_at_birth)) - scaled(name, value)
            for name, value in wanted.items()
        ]
        if gap is not None:
            female = tables.e0("female")
            found.append(scaled("e0", female - tables.e0("male") - gap(female)))
        return np.stack(np.broadcast_arrays(*found), axis=-1)

    guess = np.stack(np.broadcast_arrays(*start, *wanted.values())[: len(start)], axis=-1)
    guess = np.broadcast_to(guess, errors(guess).shape)
    x, error = damped_newton(errors, guess, *floats([each.limits for each in unknown]).T)
    if (missed := ~(error < 1e-10)).any():  # well inside the 1e-8 that is promised
        raise StablepopError(_why_not(at(x), wanted, missed))
    return at(x)


def _why_not(place: Place, wanted: Mapping[str, Array], missed: Any) -> str:
    def listing(values: Mapping[str, Array], form: str) -> str:
        first = {name: np.broadcast_to(each, missed.shape)[missed][0] for name, each in values.items()}
        return " and ".join(form.format(name, value) for name, value in first.items())

    tables = place.tables()
    nearest = {name: measured(tables, name, place.sex_ratio_at_birth) for name in wanted}
    return (
        f"{listing(wanted, '{} = {:.10g}')}: the {place.family.name} family has no such table. "
        f"The nearest has {listing(nearest, '{1:.4g}')}."
    )
