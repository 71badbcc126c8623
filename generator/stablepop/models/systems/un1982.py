"""The five patterns of United Nations (1982), Model Life Tables for Developing Countries.

The logit of nqx, ½ ln(q / (1 − q)), is the pattern's average plus up to three principal components.
The averages and components are MORTPAK's constants, as transcribed in DemoTools and by S. Hertog.
"""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING

from stablepop.models.declarations import Family, Parameter
from stablepop.models.systems.coale_demeny import nax_under_five
from stablepop.models.systems.common import SEX_GAP_RULE, columns_by_sex, for_each_sex, usual_sex_gap
from stablepop.models.systems.lazy import ages, arrays, life_table, np, roots

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.life_table import LifeTable

_ROUNDS = 20
_FITTED, _CARRIED = 6, 14  # the groups from 55 to 84, and those after them
_RISES = (0.1, 1.5)  # of ln C^5. Without the later components it stays within 0.17 to 0.88
_LEAST_GROWTH = 1.1  # of the odds from one group to the next, above 85


@cache
def _coefficients(pattern: str) -> Array:
    average = columns_by_sex("un1982_average_patterns", "mean_logit", family=pattern)
    return np.concatenate([average, columns_by_sex("un1982_components", "u1", "u2", "u3")])


def _greville(q: Array, first_nax: Array) -> Array:
    """5ax = 2.5 − (25/12) (m − g) of five-year groups, where g is the slope of ln m between the neighbours.

    The first group, whose nax is given, is only a neighbour, and the last takes the slope of the one before it.
    """
    q = np.moveaxis(q, -1, 0).copy()  # with age first, each pass is over all the tables at once
    nax, slope, constant = np.full_like(q, 2.5), np.empty_like(q[1:]), 5 / q - 5
    nax[0] = first_nax[..., 0]
    for _ in range(_ROUNDS):
        m = 1 / (constant + nax)
        slope[:-1] = np.log(m[2:] / m[:-2]) / 10
        slope[-1] = slope[-2]
        nax[1:] = np.maximum(2.5 - 25 / 12 * (m[1:] - slope), 1)
    return np.moveaxis(nax[1:], 0, -1).copy()


def _falling_slowly(nax: Array) -> Array:
    """Each factor raised to 0.8 of the one before it, where it is less."""
    decay = 0.8 ** np.arange(nax.shape[-1])
    return arrays.floats(np.maximum.accumulate(nax / decay, axis=-1) * decay)


def _carried_odds(odds: Array) -> Array:
    """q / (1 − q) of the groups from 85, on the curve A + B·C^x that fits the last six by least squares."""
    last = odds[..., -_FITTED:]
    x, y = np.arange(1.0 - _FITTED, 1)[:, None], last.reshape(-1, _FITTED).T.copy()  # (age, table)
    y -= y.mean(0)

    def fit(rise: Array) -> tuple[Array, Array, Array]:
        """C^x, the least-squares B that goes with it, and the residuals."""
        power = np.exp(rise * x)
        centred = power - power.mean(0)
        b = (centred * y).sum(0) / (centred * centred).sum(0)
        return power, b, y - b * centred

    def gradient(rise: Array) -> Array:
        power, _, residuals = fit(rise)
        return arrays.floats(x[:, 0] @ (residuals * power))

    low, high = (np.full(y.shape[1], each) for each in _RISES)
    rise = roots.bracketed_root(gradient, low, high)
    rise = np.where(np.isnan(rise), np.where(gradient(low) > 0, high, low), rise)
    _, b, residuals = fit(rise)
    rise, b, miss = (each.reshape(*odds.shape[:-1], 1) for each in (rise, b, residuals[-1]))
    ahead = np.arange(1, _CARRIED + 1)
    curve = last[..., -1:] - miss + b * np.expm1(rise * ahead)
    # Large second and third components can make the oldest rates fall, and the curve with them.
    return arrays.floats(np.maximum(curve, last.max(-1, keepdims=True) * _LEAST_GROWTH**ahead))


def _tables(pattern: str, component_1: Array, component_2: Array, component_3: Array) -> LifeTable:
    average, u1, u2, u3 = _coefficients(pattern)
    a1, a2, a3 = for_each_sex(component_1, component_2, component_3)
    odds = np.exp(2 * (average + a1 * u1 + a2 * u2 + a3 * u3))
    q, carried = odds / (1 + odds), _carried_odds(odds)
    half = np.full_like(q[..., :1], 2.5)
    nax = np.concatenate([nax_under_five(q[..., :1], "west"), half, half, _greville(q[..., 3:], half)], axis=-1)
    old_q = carried / (1 + carried)
    old_nax = _greville(np.concatenate([q[..., -1:], old_q], axis=-1), nax[..., -1:])
    from_55 = _falling_slowly(np.concatenate([nax[..., -_FITTED:], old_nax], axis=-1))
    nax[..., -_FITTED:], old_nax = from_55[..., :_FITTED], from_55[..., _FITTED:]
    survivors = (1 + carried) / (1 + carried).cumprod(-1)
    e85 = (survivors * (5 - (5 - old_nax) * old_q)).sum(-1, keepdims=True)
    return life_table.LifeTable(ages.named_ages("abridged", 85), np.log1p(odds), np.concatenate([nax, e85], axis=-1))


_INDEX = Parameter("component_1", "Weight of the UN's first component, which sets the level.", limits=(-10, 7))
_PARAMETERS = (
    Parameter(
        "component_2",
        "Above 0, fewer deaths under 5 and more in old age.",
        limits=(-3, 3),
        default=0.0,
    ),
    Parameter(
        "component_3",
        "Above 0, more deaths of young men and of women over 40.",
        limits=(-2, 2),
        default=0.0,
    ),
)
_SOURCES = ("United Nations (1982). Model Life Tables for Developing Countries. Population Studies, No. 77.",)
_RULES = {
    "probabilities": "to age 85, the logit of nqx is the pattern's average plus the components times their weights",
    "first_years": "nax at 0 and 1-4 by the Coale-Demeny (West) rule in q0",
    "closed_groups": "nax is 2.5 from 5 to 14, and Greville's from 15",
    "open_group": "q / (1 - q) = A + B C^x, fitted to ages 55 to 84 and carried on for 70 years",
    "sexes": SEX_GAP_RULE,
}
_PATTERNS = {
    "general": "the average of the tables of developing countries",
    "latin-american": "high mortality in childhood and among young adults, low in old age",
    "chilean": "very high mortality in infancy",
    "south-asian": "high mortality under 15 and over 55, low between",
    "far-eastern": "high mortality at older ages, most of all among men",
}

MODELS = tuple(
    Family(
        name=f"un-{pattern}",
        aliases=(pattern,),
        description=f"The UN's {pattern.replace('-', ' ').title()} pattern of 1982: {shape}",
        index=_INDEX,
        parameters=_PARAMETERS,
        tables=partial(_tables, pattern),
        tabulated={"e0": tuple(map(float, range(35, 76))), "sex_gap": (0.0,)},
        sex_gap=usual_sex_gap,
        second="component_2",
        sources=_SOURCES,
        rules=_RULES,
    )
    for pattern, shape in _PATTERNS.items()
)
