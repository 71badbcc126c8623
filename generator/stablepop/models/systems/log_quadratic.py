"""The log-quadratic model of Wilmoth, Zureick, Canudas-Romo, Inoue and Sawyer (2012).

With h = ln 5q0, ln m = a + b·h + c·h² + v·k at every age but 1–4, which takes what is left of 5q0.
The coefficients have four decimals, as transcribed by G. Rodríguez; 14 of the female v are from MortCast.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from stablepop.models.declarations import Family, Parameter
from stablepop.models.systems.common import SEX_GAP_RULE, columns_by_sex, for_each_sex, usual_sex_gap
from stablepop.models.systems.lazy import ages, arrays, construction, life_table, np

if TYPE_CHECKING:
    from stablepop.core.arrays import Array
    from stablepop.core.life_table import LifeTable

# Where c > 0 the parabola turns, and rates from 5 to about 50 rise again as 5q0 falls. Men's e0 would peak at 86.6,
# so those rates are held below this h, a 5q0 of 0.0001.
_LOWEST = -9.21


@cache
def _coefficients() -> Array:
    """(sex, age, term), for the terms 1, h, h², h held, its square and k."""
    a, b, c, v = columns_by_sex("log_quadratic", "a", "b", "c", "v")
    free, held = c <= 0, c > 0
    return np.stack([a, b * free, c * free, b * held, c * held, v], axis=-1)


def _under_five(m0: Array, child_mortality: Array) -> tuple[Array, Array]:
    """The hazards and nax at 0 and 1–4, by Coale and Demeny's rule in m0.

    Each line gives way where it meets its constant, within 0.001 of m0 = 0.107, so that e0 makes no jump.
    """
    a0 = np.minimum(np.array([[0.045], [0.053]]) + np.array([[2.684], [2.800]]) * m0, [[0.330], [0.350]])
    a1 = np.maximum(np.array([[1.651], [1.522]]) - np.array([[2.816], [1.518]]) * m0, [[1.352], [1.361]])
    infancy = -np.log1p(-m0 / (1 + (1 - a0) * m0))
    return np.concatenate([infancy, -np.log1p(-child_mortality) - infancy], axis=-1), np.concatenate([a0, a1], axis=-1)


def _tables(log_child_mortality: Array, k: Array) -> LifeTable:
    h, k = for_each_sex(log_child_mortality, k)
    held = np.maximum(h, _LOWEST)
    terms = np.concatenate([np.ones_like(h), h, h * h, held, held * held, k], axis=-1)

    def model(coefficients: Array) -> Array:
        """ln m, or anything linear in it, with age first in memory so that each pass is over all the tables."""
        by_age = coefficients @ terms.reshape(-1, 2, 6).transpose(1, 2, 0)
        return arrays.floats(by_age.transpose(2, 0, 1).reshape(*terms.shape[:-1], coefficients.shape[1]))

    rates, rise = np.exp(model(_coefficients())), model(np.gradient(_coefficients()[:, 1:], axis=1)[:, :-1])
    young_hazard, young_nax = _under_five(rates[..., :1], np.exp(h))
    hazard, nax = construction.greville(rates[..., 1:-1], rise, 5)
    return life_table.LifeTable(
        ages.named_ages("abridged", 110),
        np.concatenate([young_hazard, hazard], axis=-1),
        np.concatenate([young_nax, nax, 1 / rates[..., -1:]], axis=-1),
    )


MODELS = (
    Family(
        name="log-quad",
        aliases=("log-quadratic", "logquad"),
        description="The log-quadratic model of Wilmoth and others, fitted to the Human Mortality Database",
        index=Parameter(
            "log_child_mortality",
            "The logarithm of 5q0, h in the model.",
            limits=(-12, -0.1),
            usual=(_LOWEST, -0.1),
            if_unusual="this table of {where} has a 5q0 under 0.0001, far below any to which the model was fitted. "
            "Its age pattern is not realistic.",
        ),
        parameters=(
            Parameter(
                "k",
                "Above 0, more adult deaths than is usual for the child mortality.",
                limits=(-8, 8),
                default=0.0,
                usual=(-3.6, 3.6),  # over 98 % of the tables to which the model was fitted
            ),
        ),
        tables=_tables,
        sex_gap=usual_sex_gap,
        second="k",
        sources=(
            "Wilmoth, J., Zureick, S., Canudas-Romo, V., Inoue, M. and Sawyer, C. (2012). "
            "A flexible two-dimensional mortality model for use in indirect estimation. "
            "Population Studies 66(1), 1-28.",
        ),
        rules={
            "rates": "ln m = a + b h + c h² + v k, with h = ln 5q0; ages 1-4 take what is left of 5q0",
            "lowest_mortality": "below a 5q0 of 0.0001, the rates with c > 0 stay as they are there",
            "first_years": "nax at 0 and 1-4 by the Coale-Demeny (West) rule in m0",
            "closed_groups": "nqx from the death rate and the slope of its logarithm (Greville)",
            "open_group": "ex = 1/mx at 110+",
            "sexes": SEX_GAP_RULE,
        },
    ),
)
