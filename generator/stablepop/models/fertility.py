"""Age patterns of fertility: the manual's, a smooth one, and the user's own."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.arrays import Array, floats
from stablepop.core.maternity import Pattern
from stablepop.errors import StablepopError, suggest
from stablepop.inputs.fertility import FertilityRecord, read_fertility
from stablepop.inputs.source import Sources

MEAN_AGES = (22.0, 38.0)
_CONCENTRATION = 5.6


@cache
def _tabulated() -> dict[str, Pattern]:
    """Tables II.19 and II.21, each scaled to add to 1, and all births at 27.5.

    II.19 prints 235 at 25–29 for high fertility. Its total and the 52-country mean both give 254.
    """
    rows: dict[str, list[list[str]]] = {}
    text = (resources.files("stablepop.models") / "data" / "fertility_patterns.csv").read_text(encoding="utf-8")
    for name, _, *row in list(csv.reader(text.splitlines()))[1:]:
        rows.setdefault(name, []).append(row)
    patterns = {"point": Pattern("point", np.full(2, 27.5), np.ones(1))}
    for name, levels in rows.items():
        rates = floats([[float(cell) for cell in row[1:]] for row in levels])
        shares, edges = rates / rates.sum(-1, keepdims=True), np.arange(15.0, 51, 5)
        grr = floats([float(row[0]) for row in levels]) if len(levels) > 1 else None
        patterns[name] = Pattern(name, edges, shares[0] if grr is None else shares, grr)
    return patterns


def smooth_pattern(mean_age_of_childbearing: ArrayLike) -> Pattern:
    """A beta-binomial schedule over the single ages 15 to 49, with exactly this mean age.

    Its parameters add to 5.6, which gives the spread of the manual's intermediate pattern
    (a standard deviation of 6.9 years) at that pattern's mean age.
    """
    mean = floats(mean_age_of_childbearing)
    if (outside := ~((mean >= MEAN_AGES[0]) & (mean <= MEAN_AGES[1]))).any():
        raise StablepopError(
            f"mean_age_of_childbearing = {mean[outside][0]:g} is outside the smooth pattern "
            f"({MEAN_AGES[0]:g} to {MEAN_AGES[1]:g})."
        )
    k, early = np.arange(34), _CONCENTRATION * (mean[..., None] - 15.5) / 34
    ratios = (34 - k) * (k + early) / ((k + 1) * (33 - k + _CONCENTRATION - early))
    shares = np.concatenate([np.ones_like(early), ratios.cumprod(-1)], axis=-1)
    return Pattern("smooth", np.arange(15.0, 51), shares / shares.sum(-1, keepdims=True))


def default_pattern(method: str) -> str:
    return "intermediate" if method == "continuous" else "point"


def model_pattern(name: str, mean_age_of_childbearing: ArrayLike | None = None) -> Pattern:
    """A pattern by name. A mean age goes with "smooth", and with no other."""
    if name != "smooth" and name not in _tabulated():
        raise StablepopError(f'pattern "{name}" is unknown. {suggest(name, [*_tabulated(), "smooth"])}')
    if (name == "smooth") != (mean_age_of_childbearing is not None):
        raise StablepopError('pattern "smooth" needs a mean_age_of_childbearing, and no other pattern takes one.')
    return _tabulated()[name] if mean_age_of_childbearing is None else smooth_pattern(mean_age_of_childbearing)


def own_pattern(record: FertilityRecord) -> Pattern:
    """The age pattern of the user's rates."""
    births: Array = record.rates * (1 if record.is_distribution else np.diff(record.edges))
    if not births.sum() > 0:
        raise StablepopError(f"{record.name}: every fertility rate is zero.")
    used = np.flatnonzero(births)
    edges, births = record.edges[used[0] : used[-1] + 2], births[used[0] : used[-1] + 1]
    if edges[0] < 5 or edges[-1] > 80:
        raise StablepopError(
            f"{record.name}: fertility runs from age {edges[0]:g} to {edges[-1]:g}; 5 to 80 is the most."
        )
    return Pattern(record.label, edges, births / births.sum())


def own_tfr(record: FertilityRecord) -> float:
    """The TFR of a record, where the level of fertility has to come from it."""
    tfr = float(record.rates @ np.diff(record.edges))
    if record.is_distribution or tfr > 20:
        cause = "gives shares" if record.is_distribution else f"adds to {tfr:,.0f} births a woman"
        raise StablepopError(f"{record.name} {cause}. Give rates per woman, or a level such as grr or tfr.")
    return tfr


def load_fertility(fertility: Sources, select: Mapping[str, str] | None = None) -> FertilityRecord:
    """The only schedule in the user's table."""
    first, *others = read_fertility(fertility, select=select)
    if others:
        raise StablepopError(f"{first.name} is one of {len(others) + 1:,} fertility schedules. Select one.")
    return first


def load_pattern(
    pattern: str | None = None,
    *,
    method: str = "continuous",
    mean_age_of_childbearing: float | None = None,
    fertility: Sources | None = None,
    select: Mapping[str, str] | None = None,
) -> Pattern:
    """One pattern: named, smooth with a mean age, from the user's table, or else the method's default."""
    if fertility is None:
        implied = default_pattern(method) if mean_age_of_childbearing is None else "smooth"
        return model_pattern(pattern or implied, mean_age_of_childbearing)
    if pattern is not None or mean_age_of_childbearing is not None:
        raise StablepopError("a table of fertility rates fixes the pattern and its mean age. Give one or the other.")
    return own_pattern(load_fertility(fertility, select))
