"""Integrals of exp(−r·a) times survivors or deaths over age groups, for many values of r at once.

Around a group's centre c, the integral of exp(−r·a) f(a) is exp(−r·c) Σ (−r)^j m_j / j!, where m_j
are the moments of f about c. The moments depend on the life table alone, so a block of populations
costs one matrix product. The mid-age rule of 1968 is the first term of the same series.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.within_group import central_moments

MAX_GROWTH_RATE = 0.3
WIDEST_GROUP = 5
TERMS = 14  # leaves under (0.3 · 5/2)^14 / 14! = 2e-13, and only rounding for |r| below 0.15
_TAYLOR = floats([(-1) ** j / math.factorial(j) for j in range(TERMS)])


class Discount:
    """Growth rates, with the powers and exponentials that every series at those rates shares."""

    def __init__(self, r: ArrayLike) -> None:
        self.r = floats(r)
        reach = np.abs(self.r[np.isfinite(self.r)]).max(initial=0) * WIDEST_GROUP / 2
        terms = max(2, int(np.count_nonzero(np.abs(_TAYLOR) * reach ** np.arange(TERMS) > 1e-16)))
        powers = np.empty((terms, *self.r.shape))
        powers[0] = 1
        for j in range(1, terms):
            np.multiply(powers[j - 1], self.r, out=powers[j, ...])
        self.powers = np.moveaxis(powers, 0, -1)
        self._factors: dict[bytes, Array] = {}

    def at(self, ages: Array) -> Array:
        """exp(−r · age) on a new last axis. Ages are mostly evenly spaced, so most come by multiplication."""
        if (key := ages.tobytes()) not in self._factors:
            gaps = [age - before for before, age in itertools.pairwise([0, *ages.tolist()])]
            steps, factors = {gap: np.exp(self.r * -gap) for gap in set(gaps)}, np.empty((ages.size, *self.r.shape))
            for i, gap in enumerate(gaps):
                np.multiply(factors[i - 1] if i else 1, steps[gap], out=factors[i, ...])
            self._factors[key] = np.moveaxis(factors, 0, -1)
        return self._factors[key]


@dataclass(frozen=True, eq=False)
class MomentSeries:
    """The discounted integrals of functions of age.

    `moments` holds (−1)^j m_j / j!, with shape (..., term, function, group).
    """

    centres: Array
    moments: Array

    def __getitem__(self, rows: slice) -> "MomentSeries":
        return MomentSeries(self.centres, self.moments[rows])

    def at(self, discount: Discount) -> Array:
        """The integrals, with shape (..., function, group).

        In memory the last axis of r varies fastest, so that NumPy's inner loops are long.
        """
        *batch, terms, functions, groups = self.moments.shape
        powers = discount.powers[..., :terms]
        matrix = self.moments.reshape(*batch, terms, functions * groups)[..., : powers.shape[-1], :]
        if discount.r.ndim and math.prod(batch[-1:]) == 1:  # many rates share a table: a true matrix product
            sums = ((matrix[..., 0, :, :] if batch else matrix).mT @ powers.mT).mT
        else:
            sums = (powers[..., None, :] @ matrix)[..., 0, :]
        sums = sums.reshape(*sums.shape[:-1], functions, groups)
        sums *= discount.at(self.centres)[..., None, :]
        return floats(sums)


def mid_age_series(centres: Array, totals: Array) -> MomentSeries:
    """Each group's total, discounted at one age."""
    return MomentSeries(centres, totals[..., None, :, :])


def exact_series(table: LifeTable) -> tuple[MomentSeries, MomentSeries, MomentSeries]:
    """The series of l(a), of the deaths −l′(a), and of a·l(a), in groups no wider than `WIDEST_GROUP`.

    Survivors' moments come from the deaths' by parts, which makes deaths equal b − r identically.
    The open group is discounted at its first age only, and the caller finishes it.
    """
    power = np.arange(TERMS + 2)
    widths = table.widths[:, None]
    deaths = table.ndx[..., :-1, None] * central_moments(table.nax[..., :-1] / table.widths, TERMS + 2)
    edges = table.lx[..., 1:, None] * 0.5**power - table.lx[..., :-1, None] * (-0.5) ** power
    people = ((edges + deaths) * widths**power)[..., 1:] / power[1:]
    centres = np.append(mid_ages(table.ages)[:-1], table.ages[-1])
    ages = centres[:-1, None] * people[..., :-1] + people[..., 1:]

    def series(closed: Array, open_total: Array) -> MomentSeries:
        moments = np.zeros((*closed.shape[:-3], TERMS, *table.nax.shape[-2:]))
        moments[..., :-1] = np.moveaxis(closed[..., :TERMS] * _TAYLOR, -1, -3)
        moments[..., 0, :, -1] = open_total
        return MomentSeries(centres, moments)

    open_years = table.nLx[..., -1]
    return (
        series(people, open_years),
        series(deaths * widths**power, table.lx[..., -1]),
        series(ages, 0 * open_years),
    )
