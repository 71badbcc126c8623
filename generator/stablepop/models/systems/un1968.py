"""The life tables of Annex II of the 1968 manual, and its age patterns of fertility."""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING

from stablepop.models.declarations import Family, ModelPattern, Parameter
from stablepop.models.systems.common import read_rows
from stablepop.models.systems.lazy import arrays, life_table, maternity, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.interpolation import MonotoneCubic
    from stablepop.core.life_table import LifeTable
    from stablepop.core.maternity import Pattern
    from stablepop.models.interpolated import Interpolated

MANUAL = (
    "United Nations (1968). The Concept of a Stable Population: Application to the Study of Populations "
    "of Countries with Incomplete Demographic Statistics. Population Studies, No. 39."
)
NETWORK_FAMILIES = ("intermediate", "upward", "downward")
"""The families of the manual's three networks."""

_LEVELS = (20.0, 40.0, 60.0, 80.0, 100.0, 115.0)
_RULES = {
    "first_years": "L(0) = 0.25 l0 + 0.75 l1 and L(1-4) = 1.9 l1 + 2.1 l5 at the tabulated levels",
    "closed_groups": "nLx = 2.5 (l(x) + l(x+5))",
    "open_group": "L(85+) = l85 log10(l85) at the tabulated levels, with l0 = 100,000",
}
_COMPONENTS = {
    "component_2": "middle age",
    "component_3": "old age",
    "component_4": "ages under 5",
    "component_5": "men from 5 to 70",
}
_WEIGHTS = (
    Parameter(
        "deviation",
        "How far the table leans to the downward (−1) or the upward (1) family. A component's own weight overrides it.",
        limits=(-1, 1),
        optional=True,
    ),
    *(
        Parameter(name, f"Weight on the component of {ages}, from −1 to 1.", limits=(-1, 1), optional=True)
        for name, ages in _COMPONENTS.items()
    ),
)


@cache
def _series(name: str) -> Interpolated:
    from stablepop.models import annex_ii
    from stablepop.models.interpolated import Interpolated

    series = annex_ii.series(name)
    tables = life_table.LifeTable.from_person_years(annex_ii.AGES, series.survivors, series.person_years)
    rated = life_table.LifeTable(tables.ages, tables.hazard, tables.nax, printed_rates=series.rates)
    return Interpolated(series.levels, rated)


def _tables(name: str, level: Array) -> LifeTable:
    return _series(name)(level)


@cache
def _effects(direction: str) -> MonotoneCubic:
    """The size of each component's multiplier in A.II.8–9, in logarithms, by level."""
    from stablepop.core.interpolation import MonotoneCubic
    from stablepop.models import annex_ii

    effects = np.abs(np.log(annex_ii.multipliers(direction)))
    effects[..., -1] = effects[..., -2]  # 85+ has no multiplier, and follows 80–84
    return MonotoneCubic(arrays.floats(_LEVELS), effects)


def _deviating(level: Array, **given: Array) -> LifeTable:
    """The first component, with weights from −1 (downward) to 1 (upward) on components 2 to 5.

    The components multiply, so a weight is an exponent. Each takes its share, by the logarithm of
    its multiplier, of the gap between the first component and the deviating table. Equal weights
    of ±1 therefore give the printed series exactly. Where no component acts, the gap is rounding
    in the print, and it is applied only as far as all four weights agree.
    """
    from stablepop.models.interpolated import own_sex

    series = _series("first-component")
    if not given:
        return series(level)
    overall = given.get("deviation", np.zeros(1))
    weights = np.stack(np.broadcast_arrays(*(given.get(name, overall) for name in _COMPONENTS)), axis=-2)[..., None]
    first = logarithms = series.logarithms(level)
    for direction, sign in (("upward", 1), ("downward", -1)):
        effects, own = own_sex(_effects(direction)(level)), (sign * weights).clip(0)
        total = effects.sum(-3)
        degree = np.where(total > 0, (effects * own).sum(-3) / np.maximum(total, 1e-300), own.min(-3))
        logarithms = logarithms + degree[..., None, :, :] * (_series(direction).logarithms(level) - first)
    return series.from_logarithms(logarithms)


def _family(name: str, description: str, levels: tuple[float, ...] = _LEVELS) -> Family:
    deviates = name == "first-component"
    return Family(
        name=name,
        description=f"{description} of United Nations (1968), Annex II",
        index=Parameter("level", "The life table's place in its family.", "level", (levels[0], levels[-1])),
        tables=_deviating if deviates else partial(_tables, name),
        parameters=_WEIGHTS if deviates else (),
        tabulated={"level": levels},
        spans_extremes=not deviates,
        sources=(MANUAL,),
        rules=_RULES,
    )


@cache
def _pattern(name: str) -> Pattern:
    """Tables II.19 and II.21, each scaled to add to 1, or all births at 27.5.

    II.19 prints 235 at 25–29 for high fertility. Its total and the 52-country mean both give 254.
    """
    if name == "point":
        return maternity.Pattern(name, np.full(2, 27.5), np.ones(1))
    rows, edges = [row for row in read_rows("fertility_patterns") if row["pattern"] == name], np.arange(15.0, 51, 5)
    rates = arrays.floats([[float(row[f"{age:g}-{age + 4:g}"]) for age in edges[:-1]] for row in rows])
    shares = rates / rates.sum(-1, keepdims=True)
    if len(rows) == 1:
        return maternity.Pattern(name, edges, shares[0])
    return maternity.Pattern(name, edges, shares, arrays.floats([float(row["grr"]) for row in rows]))


_PATTERNS = {
    "point": "All births at age 27.5, as in Annexes III and IV",
    "intermediate": "The intermediate pattern of table II.19",
    "average": "The mean of 52 countries in table II.19",
    "high-fertility": "The mean of the countries with high fertility in table II.19",
    "low-fertility": "The mean of the countries with low fertility in table II.19",
    "jamaica": "Jamaica's early pattern in table II.19",
    "spain": "Spain's late pattern in table II.19",
    "late": "The late pattern, after Chile, in table II.21",
    "early": "The early pattern, after Puerto Rico, in table II.21",
}

MODELS = (
    _family("intermediate", "The intermediate series", tuple(map(float, range(0, 120, 5)))),
    _family("upward", "The upward-deviating series"),
    _family("downward", "The downward-deviating series"),
    _family("first-component", "The first component"),
    *(
        ModelPattern(
            name=name,
            description=f"{description} of United Nations (1968)",
            pattern=partial(_pattern, name),
            sources=(MANUAL,),
        )
        for name, description in _PATTERNS.items()
    ),
)
