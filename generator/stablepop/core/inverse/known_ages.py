"""The life table behind an age distribution: l(a) = c(a) · exp(r·a) / b (United Nations 1968, II.3d).

A group's *mean* is the mean of b·l(a) over it, which the distribution and r fix. The survivors at
each birthday lie between the means on either side. The first group is 0 (then 1–4) or 0–4.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stablepop.core.ages import mid_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.graduation import gompertz_slope
from stablepop.core.inverse.grouped import (
    CHILD_NAX,
    INFANT_NAX,
    GroupDiscount,
    GroupedPopulation,
    gompertz_rate,
    gompertz_years,
)
from stablepop.core.life_table import RADIX, LifeTable
from stablepop.core.roots import bracketed_root

UNDER_FIVE_NAX = 1.1
"""What the manual's two rules give for 0–4 when 68 % of its deaths are of infants."""
HIGH_MORTALITY_NAX = (0.35, 1.35)
"""nax at 0 and 1–4 after Coale and Demeny (1983). Where they hold, the manual's overstate b by a fifth."""


def growth_limits(ages: Array, shares: Array, *, continuous: bool) -> Array:
    """For each pair of neighbouring closed groups, the r at which survival between them is 1 (IV.1)."""

    def rise(r: Array) -> Array:
        means = shares[:-1] / GroupDiscount(ages, r[:, None], continuous).weight
        return floats(np.diagonal(np.diff(np.log(means))))

    bound = np.full(ages.size - 2, 4.0)
    return bracketed_root(rise, -bound, bound)


@dataclass(frozen=True, eq=False)
class KnownAges:
    """The sub-set F(r): the stable populations of one sex with these `shares`, one for each r."""

    ages: Array
    shares: Array
    r: Array
    continuous: bool

    @property
    def has_infants(self) -> bool:
        return bool(self.ages[1] == 1)

    def _discount(self, ages: ArrayLike) -> GroupDiscount:
        return GroupDiscount(floats(ages), self.r[:, None], self.continuous)

    @cached_property
    def means(self) -> Array:
        return self.shares[:-1] / self._discount(self.ages).weight

    def _between_means(self) -> Array:
        """b·l(x) between closed groups: their mean, or nearer the side on which deaths are fewer."""
        means, widths = self.means, np.diff(self.ages)
        bend = np.zeros(1)
        if self.continuous:
            density = -np.diff(means) / np.diff(mid_ages(self.ages)[:-1])
            slope = np.gradient(np.log(np.maximum(density, 1e-12)), self.ages[1:-1], axis=-1, edge_order=2)
            bend = slope.clip(-0.25, 0.25) / 3 - self.r[:, None] / 6
        before, after = widths[:-1] * np.exp(-bend * widths[:-1]), widths[1:] * np.exp(bend * widths[1:])
        return floats((after * means[:, :-1] + before * means[:, 1:]) / (before + after))

    @cached_property
    def _from_five(self) -> Array:
        """b·l(x) from age 5 to the start of the last closed group."""
        first = int(self.has_infants)
        survivors = self._between_means()[:, first:]
        # Child mortality falls too fast to interpolate across age 5, so the manual looks back from above.
        from_above = 2 * self.means[:, first + 1] - survivors[:, 1]
        survivors[:, 0] = np.minimum(from_above, survivors[:, 0]) if self.continuous else from_above
        return survivors

    def _fraction(self, start: float, end: float, nax: float) -> Array:
        return self._discount([start, end]).fraction(floats([nax]))[:, 0]

    def _entering(self, start: float, end: float, nax: float, leaving: Array) -> Array:
        """b·l(start), given b·l(end) and the years lived between by those who die there."""
        people = self.shares[(self.ages >= start) & (self.ages < end)].sum()
        mean = people / self._discount([start, end]).weight[:, 0]
        return floats(leaving + (mean - leaving) / self._fraction(start, end, nax))

    @property
    def early_nax(self) -> list[tuple[float, float]]:
        """The extremes allowed for nax at 0 and 1–4, the manual's first."""
        return [(INFANT_NAX, CHILD_NAX), *([HIGH_MORTALITY_NAX] if self.continuous else [])]

    def at_age_one(self, child_nax: float) -> Array:
        """b·l(1), for a distribution that has infants apart."""
        return self._entering(1, 5, child_nax, self._from_five[:, 0])

    def _allowed_at_one(self, survivors: Array) -> Array:
        ends = [self.at_age_one(child_nax) for _, child_nax in self.early_nax]
        return np.clip(survivors, ends[0], ends[-1])

    def birth_rate_for_nax(self, infant_nax: float, child_nax: float) -> Array:
        """b, for a distribution that has infants apart (IV.2, where infant_nax = 1 − λ)."""
        return self._entering(0, 1, infant_nax, self.at_age_one(child_nax))

    def usual_birth_rate(self) -> Array:
        """b by the usual nax of 0–4, kept within what `early_nax` allows where infants are apart."""
        births = self._entering(0, 5, UNDER_FIVE_NAX, self._from_five[:, 0])
        if not self.has_infants:
            return births
        ends = [self.birth_rate_for_nax(*nax) for nax in self.early_nax]
        return np.clip(births, ends[-1], ends[0])

    def birth_rate_for_infant_mortality(self, q0: float, nax: float = INFANT_NAX) -> Array:
        """b, given the probability of dying before age 1 and the infants' nax (IV.4)."""
        if self.has_infants:
            at_one = self.means[:, 0] / (1 + self._fraction(0, 1, nax) * q0 / (1 - q0))
            return self._allowed_at_one(at_one) / (1 - q0)
        survivors = self._from_five[:, 0]
        parts = GroupDiscount(floats([0, 1, 5]), self._discount(self.ages).inner_rate, continuous=True)
        (infants, children), (f0, f1) = parts.weight.T, parts.fraction(floats([nax, CHILD_NAX])).T
        known = (infants + children) * self.means[:, 0] - children * (1 - f1) * survivors
        births = known / (infants * (1 - q0 + f0 * q0) + children * f1 * (1 - q0))
        return np.where(births * (1 - q0) >= survivors, births, np.nan)

    def _open_by_gompertz(self) -> tuple[Array, Array]:
        """b·l and the expectation of life at the open age, from a Gompertz curve."""
        survivors, r, (start, end) = self._from_five, self.r, self.ages[-2:]
        ages, hazard = self.ages[self.ages >= 5], np.log(survivors[:, :-1] / survivors[:, 1:]).clip(0)
        slope = gompertz_slope(ages[:-1], hazard)[:, 0]
        rate = gompertz_rate(self.shares[-2] * np.exp(r * start) / survivors[:, -1], slope, r, end - start)
        last_hazard = rate / slope * np.expm1(slope * (end - start))
        last = survivors[:, -1] * np.exp(-last_hazard)
        slope = gompertz_slope(ages, np.column_stack([hazard, last_hazard]))[:, 0]
        open_rate = gompertz_rate(self.shares[-1] * np.exp(r * end) / last, slope, r)
        return last, gompertz_years(open_rate, slope, np.zeros_like(r))

    def closes(self) -> NDArray[np.bool_]:
        """Whether a Gompertz curve can hold the people of the last two groups."""
        with np.errstate(all="ignore"):
            survivors, years = self._open_by_gompertz()
        return (survivors > 0) & (years > 0)

    def _open_by_manual(self, birth_rate: Array) -> tuple[Array, Array]:
        """The same from L(85+) = l85 · log10(l85), at a radix of 100,000."""
        years = RADIX * self.shares[-1] * np.exp(self.r * mid_ages(self.ages)[-1]) / birth_rate
        digits = bracketed_root(lambda x: x * 10**x - years, np.zeros_like(years), np.full_like(years, 8))
        return birth_rate * 10**digits / RADIX, digits

    def _survivors(self, birth_rate: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            last, years = self._open_by_gompertz() if self.continuous else self._open_by_manual(birth_rate)
        youngest = [birth_rate]
        if self.has_infants:
            fraction = self._fraction(0, 1, INFANT_NAX)
            youngest.append(self._allowed_at_one((self.means[:, 0] - fraction * birth_rate) / (1 - fraction)))
        return np.column_stack([*youngest, self._from_five, last]), years

    def rising(self, birth_rate: Array) -> Array:
        """1 for each closed group in which the survivors would have to rise, else 0."""
        survivors, _ = self._survivors(birth_rate)
        return floats((survivors[:, :-1] <= self.means) | (self.means <= survivors[:, 1:]))

    def population(self, birth_rate: Array, sex: str) -> GroupedPopulation:
        survivors, open_years = self._survivors(birth_rate)
        with np.errstate(all="ignore"):
            fraction = (self.means - survivors[:, 1:]) / -np.diff(survivors)
        falls = (np.diff(survivors) < 0) & (fraction > 0) & (fraction < 1)
        exists = np.where(falls.all(-1) & (survivors[:, -1] > 0) & (open_years > 0), 1, np.nan)[:, None]
        survivors, discount = survivors * exists, self._discount(self.ages)
        nax = discount.nax(fraction * exists)
        hazard = np.log(survivors[:, :-1] / survivors[:, 1:])
        all_nax = np.column_stack([nax, open_years]) * exists
        table = LifeTable(self.ages, hazard[:, None], all_nax[:, None], (sex,))
        people = self.shares * exists
        if self.continuous:  # those who reach a group either leave it, die in it or add to its growth
            entering = survivors * np.exp(-self.r[:, None] * self.ages)
            deaths = -np.diff(entering, append=0) - self.r[:, None] * people
        else:
            deaths = people * table.nMx[:, 0]
        return GroupedPopulation(self.r, survivors[:, 0], self.ages, people[:, None], deaths[:, None], table)
