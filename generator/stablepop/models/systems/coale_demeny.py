"""The four regional families of Coale and Demeny (1966; second edition with Vaughan, 1983).

One number z fixes the 17 probabilities of dying up to age 80. Level n is the z at which the female e0 is
17.5 + 2.5 n, and the male z of that level lies on a straight line in the female one.

The regressions are their table XI and the factors under five those of 1983, p. 20, both as transcribed in
DemoTools. The lines that pair the sexes, and the weights for ages 2 and 3, were fitted to the tables in United Nations
(1990).
"""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING

from stablepop.models.declarations import Family, Parameter
from stablepop.models.systems.common import columns, columns_by_sex
from stablepop.models.systems.lazy import ages, arrays, life_table, np, roots

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.interpolation import TabulatedInverse
    from stablepop.core.life_table import LifeTable

_BOTH, _FEMALES = slice(0, 2), slice(1, 2)
_Z = (14.0, 140.0)  # wider than the levels
_STEPS = 25  # trapezoids in five years, above age 80


@cache
def _regressions(region: str) -> Array:
    return columns_by_sex("coale_demeny_regressions", "a_linear", "b_linear", "a_log", "b_log", family=region)


@cache
def _separation(region: str) -> Array:
    headings = (f"{factor}_{part}" for factor in ("a0", "a1") for part in ("high", "intercept", "slope"))
    return columns_by_sex("coale_demeny_separation", *headings, family=region)


@cache
def _pairing(region: str) -> Array:
    return columns("coale_demeny_sex_pairing", "intercept", "slope", family=region)[:, 0]


def nax_under_five(q0: Array, region: str, sexes: slice = _BOTH) -> Array:
    """1a0 and 4a1 from q0 of shape (..., sex, 1): lines in q0 up to 0.1, and constants above.

    Each line gives way where it meets its constant, within 0.0002 of q0 = 0.1, so that e0 makes no jump.
    """
    high0, intercept0, slope0, high1, intercept1, slope1 = _separation(region)[:, sexes]
    return np.concatenate(
        [np.minimum(intercept0 + slope0 * q0, high0), np.maximum(intercept1 + slope1 * q0, high1)], axis=-1
    )


@cache
def _child_shares(region: str) -> Array:
    return columns_by_sex("coale_demeny_child_ages", "share", "slope", family=region)


def _childhood(region: str, table: LifeTable) -> LifeTable:
    """The table with the printed survivors at ages 2 and 3, in place of its group 1–4.

    The share of the group's deaths that come before each age is a constant, less a slope times (0.1 − q0) where q0
    is below 0.1. With deaths in the middle of each year, 4a1 = 3.5 − the three shares, which gives that for age 4.
    """
    share, slope = _child_shares(region)[:, [ages.SEXES.index(sex) for sex in table.sexes]]
    by_2_and_3 = share - slope * np.maximum(0.1 - table.nqx[..., :1], 0)
    by_4 = 3.5 - table.nax[..., 1:2] - by_2_and_3.sum(-1, keepdims=True)
    shares = np.concatenate([np.zeros_like(by_4), by_2_and_3, by_4, np.ones_like(by_4)], axis=-1)
    single = np.diff(-np.log1p(-shares * table.nqx[..., 1:2]))
    return life_table.LifeTable(
        np.insert(table.ages, 2, [2, 3, 4]),
        np.concatenate([table.hazard[..., :1], single, table.hazard[..., 2:]], axis=-1),
        np.concatenate([table.nax[..., :1], np.full_like(single, 0.5), table.nax[..., 2:]], axis=-1),
        table.sexes,
    )


def _probabilities(z: Array, region: str, sexes: slice) -> Array:
    """The line below its first crossing with the exponential, their mean up to the second, then the exponential."""
    a_linear, b_linear, a_log, b_log = _regressions(region)[:, sexes]
    line, curve = a_linear + b_linear * z, np.exp(np.log(10) * (a_log - 4 + b_log * z))
    parallel_at = (np.log10(b_linear / (b_log * np.log(10))) + 4 - a_log) / b_log
    return arrays.floats(np.where(line > curve, (line + curve) / 2, np.where(z < parallel_at, line, curve)))


def _old_ages(q75: Array, sexes: slice) -> tuple[Array, Array]:
    """The hazards and nax of 80–84 to 100+, on a Gompertz curve through the rates at 77.5 and 105."""
    at_77 = q75 / (5 - 2.5 * q75)
    at_105 = np.array([[0.551], [0.613]])[sexes] + 1.75 * q75
    slope = np.log(at_105 / at_77) / 27.5
    at_start = at_77 * np.exp(slope * np.arange(2.5, 40, 5))  # of each five years from 80 to 120
    within = at_start[..., None] * (np.expm1(slope * np.linspace(0, 5, _STEPS + 1)) / slope)[..., None, :]
    alive, hazard = np.exp(-within), within[..., -1]
    years = (alive.sum(-1) - (1 + alive[..., -1]) / 2) * 5 / _STEPS
    nax = (years - 5 * alive[..., -1]) / -np.expm1(-hazard)
    e100 = (years[..., 4:] * np.exp(hazard[..., 4:] - hazard[..., 4:].cumsum(-1))).sum(-1, keepdims=True)
    return hazard[..., :4], np.concatenate([nax[..., :4], e100], axis=-1)


def _tables_at(z: Array, region: str, edition: int, sexes: slice) -> LifeTable:
    """The tables at z, of shape (..., sex)."""
    q = _probabilities(z[..., None], region, sexes)
    hazard, nax = -np.log1p(-q), np.full_like(q, 2.5)
    nax[..., :2] = nax_under_five(q[..., :1], region, sexes)
    if edition == 1966:
        old_nax = 3.725 + 6.25 * np.exp(-hazard.sum(-1, keepdims=True))
    else:
        nax[..., 2], nax[..., 3:-1] = 2.25, 2.6
        old_hazard, old_nax = _old_ages(q[..., -1:], sexes)
        hazard = np.concatenate([hazard, old_hazard], axis=-1)
    starts = ages.named_ages("abridged", 80 if edition == 1966 else 100)
    names = ages.SEXES[sexes.start : sexes.stop]
    nax = np.concatenate([nax, old_nax], axis=-1)
    return life_table.LifeTable(starts, hazard, nax, names, childhood=partial(_childhood, region))


def _female_level(z: Array, region: str, edition: int) -> Array:
    return (_tables_at(z[..., None], region, edition, _FEMALES).e0("female") - 17.5) / 2.5


@cache
def _z_by_level(region: str, edition: int) -> TabulatedInverse:
    from stablepop.core.interpolation import TabulatedInverse

    z = arrays.floats(np.arange(_Z[0], _Z[1], 1 / 8))
    return TabulatedInverse(z, _female_level(z, region, edition), 2e-14, rising=True)


def _female_z(level: Array, region: str, edition: int) -> Array:
    z, slope, exact = _z_by_level(region, edition)(level.ravel())
    if (rest := level.ravel()[~exact, None]).size:
        z[~exact] = roots.secant(
            lambda z, rows: _female_level(z, region, edition) - rest[rows],
            z[~exact, None],
            slope[~exact, None],
            *_Z,
            1e-12,
        )[:, 0]
    return z.reshape(level.shape)


def _tables(region: str, level: Array, edition: int = 1983) -> LifeTable:
    edition = int(edition)
    female = _female_z(np.atleast_1d(level), region, edition)
    intercept, slope = _pairing(region)
    return _tables_at(np.array([intercept, 0]) + np.array([slope, 1]) * female, region, edition, _BOTH)


_LEVEL = Parameter(
    "level",
    "Coale and Demeny's level, at which the female e0 is 17.5 + 2.5 × level.",
    "level",
    limits=(0, 28),
    usual=(1, 25),
    if_unusual="level {value:.4g} of {where} is beyond the published levels, {low:g} to {high:g}. "
    "Its table comes from the same formulae.",
)
_EDITION = Parameter(
    "edition",
    "The edition of Coale and Demeny's tables.",
    unit="year",
    default=1983,
    choices=(1983, 1966),
)
_SOURCES = (
    "Coale, A. J. and Demeny, P. (1966). Regional Model Life Tables and Stable Populations. "
    "Second edition with B. Vaughan (1983).",
    "United Nations (1990). Step-by-Step Guide to the Estimation of Child Mortality.",
)
_RULES = {
    "probabilities": "to age 80, the linear and logarithmic regressions of table XI, and their mean between "
    "the two crossings",
    "first_years": "nax at 0 and 1-4 by the region's rule in q0",
    "closed_groups": "1983: nax is 2.25 at 5-9, 2.6 from 10 to 74 and 2.5 at 75-79. 1966: 2.5 throughout",
    "open_group": "1983: a Gompertz curve from 80 to 120, with 100+ open. 1966: e80 = 3.725 + 6.25 l80",
    "sexes": "a level has a female e0 of 17.5 + 2.5 × level, and the male table that print pairs with it, "
    "by a line fitted to the tables in United Nations (1990)",
}
_REGIONS = {
    "west": "the average pattern",
    "north": "low mortality in infancy and old age, high from 1 to 14",
    "east": "high mortality in infancy and over 50",
    "south": "high mortality under 5 and over 65, low from 40 to 60",
}

MODELS = tuple(
    Family(
        name=f"cd-{region}",
        aliases=(region, f"coale-demeny-{region}"),
        description=f"Coale and Demeny's {region.title()}: {shape}",
        index=_LEVEL,
        parameters=(_EDITION,),
        tables=partial(_tables, region),
        tabulated={"level": tuple(map(float, range(1, 26)))},
        sources=_SOURCES,
        rules=_RULES,
    )
    for region, shape in _REGIONS.items()
)
