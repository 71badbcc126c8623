"""Life tables that must meet several conditions at once: two measures, or one and a gap between the sexes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.roots import damped_newton
from stablepop.errors import StablepopError
from stablepop.models.keys import parameters_of
from stablepop.models.search.place import Place, count_pairs, measured, scaled


def fitted(place: Place, wanted: Mapping[str, Array], second: str | None) -> Place:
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
    if (missed := ~(error < 1e-10)).any():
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
