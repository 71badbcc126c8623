"""The age groups that a spec's tables are written on."""

from collections.abc import Sequence

import numpy as np

from stablepop.core.ages import OLDEST_AGE, named_ages, output_ages
from stablepop.core.arrays import Array
from stablepop.network.spec import Spec

_LOWEST_OPEN_AGE = 5  # the first that every scheme has


def check_open_age(spec: Spec) -> None:
    ages, open_age = spec.document.ages, spec.document.open_age
    if open_age is not None and not _LOWEST_OPEN_AGE <= open_age <= OLDEST_AGE:
        raise spec.error(f"open_age = {open_age} is outside {_LOWEST_OPEN_AGE} to {OLDEST_AGE}.")
    if open_age is not None and isinstance(ages, list) and ages[-1:] != [open_age]:
        raise spec.error(
            f"open_age = {open_age} is not the last of ages, which starts the open group. Keep one of them."
        )


def last_age(spec: Spec) -> float:
    """The highest age that the spec names for its groups, or 0."""
    ages = spec.document.ages
    return spec.document.open_age or (min(max(ages, default=0), OLDEST_AGE) if isinstance(ages, list) else 0)


def _shared_scheme(own: Sequence[Array]) -> str:
    for scheme in ("single", "five-year"):
        if all(np.array_equal(each, named_ages(scheme, each[-1], each[0])) for each in own):
            return scheme
    return "abridged"


def written_ages(spec: Spec, own: Sequence[Array]) -> list[Array]:
    """The groups of each series of life tables, whose `own` groups start at these ages."""
    ages, open_age = spec.document.ages, spec.document.open_age
    if open_age is None or isinstance(ages, list):
        with spec.blaming():
            return [output_ages(ages, each) for each in own]
    if (first := max(each[0] for each in own)) >= open_age:
        raise spec.error(f"open_age = {open_age} must be above {first:g}, the first age of the life tables.")
    with spec.blaming():
        groups = [output_ages(ages or _shared_scheme(own), np.append(each[0], open_age)) for each in own]
    if groups[0][-1] != open_age:
        raise spec.error(
            f"open_age = {open_age} starts none of the age groups, whose last starts at {groups[0][-1]:g}."
        )
    return groups
