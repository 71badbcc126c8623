"""The life table and its columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, floats

RADIX = 100_000
_FULL_HAZARD = 700  # of one group. It leaves 1e-304 alive, and any more would overflow

# Tables are made and dropped by the thousand. Once it has freed one block this large, which is never touched,
# glibc keeps smaller ones for reuse where it would fault each in afresh.
np.empty(3_000_000)


def birth_shares(sexes: tuple[str, ...], sex_ratio_at_birth: ArrayLike) -> Array:
    """Each sex's share of the births, on a new last axis. A population of one sex has them all."""
    if len(sexes) == 1:
        return np.ones(1)
    ratio = floats(sex_ratio_at_birth)
    return np.stack([ratio / (1 + ratio), 1 / (1 + ratio)], axis=-1)


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Any number of life tables on the same ages, as arrays of shape (..., sex, age), with radix 1.

    Both stored columns are conditional on reaching the group, so they keep their meaning where
    the survivors underflow, and any values in range make a valid table.
    """

    ages: Array
    hazard: Array
    """−ln(1 − nqx) of each closed group, so one shorter than `ages`."""
    nax: Array
    """Years lived in the group by those who die in it. In the open group, the expectation of life."""
    sexes: tuple[str, ...] = SEXES
    printed_rates: Array | None = None
    """Death rates that were published with the table, which need not equal ndx / nLx."""
    childhood: "Callable[[LifeTable], LifeTable] | None" = None
    """A publication's own rule for dividing the group 1–4 into single ages. It keeps the group's lx and nLx."""

    @classmethod
    def from_person_years(cls, ages: Array, lx: Array, nLx: Array, sexes: tuple[str, ...] = SEXES) -> "LifeTable":
        """The table with these positive, falling survivors and these person-years."""
        widths, deaths = np.diff(ages), -np.diff(lx)
        lived = (nLx[..., :-1] - widths * lx[..., 1:]) / np.where(deaths > 0, deaths, 1)
        nax = np.concatenate([np.where(deaths > 0, lived, widths / 2), nLx[..., -1:] / lx[..., -1:]], axis=-1)
        return cls(ages, np.log(lx[..., :-1] / lx[..., 1:]), nax, sexes)

    def __getitem__(self, index: Any) -> "LifeTable":
        """Index the leading axes: `table[3]`, or `table[:, None]` to broadcast against fertility."""
        rates = None if self.printed_rates is None else self.printed_rates[index]
        return replace(self, hazard=self.hazard[index], nax=self.nax[index], printed_rates=rates)

    def of_sex(self, sex: str) -> "LifeTable":
        i = self.sexes.index(sex)
        return replace(self[..., i : i + 1, :], sexes=(sex,))

    def as_published(self, breaks: ArrayLike) -> "LifeTable":
        """The table to be cut at these ages. Where they divide the group 1–4, that is done by its own rule."""
        cuts = floats(breaks)
        return self.childhood(self) if self.childhood and ((cuts > 1) & (cuts < 5)).any() else self

    @property
    def widths(self) -> Array:
        """The width of each closed group."""
        return np.diff(self.ages)

    @cached_property
    def _odds(self) -> Array:
        """nqx / (1 − nqx) of each closed group. Both probabilities follow from it with all their digits."""
        return floats(np.expm1(np.minimum(self.hazard, _FULL_HAZARD)))

    @cached_property
    def _passing(self) -> Array:
        """1 − nqx of each closed group."""
        return 1 / (1 + self._odds)

    @cached_property
    def nqx(self) -> Array:
        nqx = np.ones_like(self.nax)
        np.divide(self._odds, 1 + self._odds, out=nqx[..., :-1])
        return nqx

    @cached_property
    def lx(self) -> Array:
        lx = np.ones_like(self.nax)
        np.cumprod(self._passing, axis=-1, out=lx[..., 1:])
        return lx

    @cached_property
    def years_lived(self) -> Array:
        """nLx / lx: the years that each entrant to a group lives in it."""
        years = self.nax * self.nqx
        years[..., :-1] += self.widths * self._passing
        return years

    @property
    def ndx(self) -> Array:
        return self.lx * self.nqx

    @property
    def nLx(self) -> Array:
        return self.lx * self.years_lived

    @property
    def nMx(self) -> Array:
        return self.nqx / self.years_lived

    @cached_property
    def ex(self) -> Array:
        ex = self.years_lived.copy()
        for i in reversed(range(self.ages.size - 1)):
            ex[..., i] += self._passing[..., i] * ex[..., i + 1]
        return ex

    @property
    def Tx(self) -> Array:
        return self.lx * self.ex

    def columns(self, *, printed_rates: bool = False) -> dict[str, Array]:
        """The usual columns, with the usual radix."""
        rates = self.printed_rates if printed_rates and self.printed_rates is not None else self.nMx
        scaled = {name: RADIX * getattr(self, name) for name in ("lx", "ndx", "nLx", "Tx")}
        return {"nMx": rates, "nqx": self.nqx, **scaled, "ex": self.ex, "nax": self.nax}

    def e0(self, sex: str = "both", sex_ratio_at_birth: ArrayLike = 1.05) -> Array:
        """The expectation of life at birth; for both sexes, their mean weighted by births.

        It is NaN for a sex that the table lacks, and in a table that starts above age 0.
        """
        years = (
            np.einsum("...a,...a->...", self.lx, self.years_lived)
            if self.ages[0] == 0
            else np.full(self.nax.shape[:-1], np.nan)
        )
        if sex == "both":
            return floats((years * birth_shares(self.sexes, sex_ratio_at_birth)).sum(-1))
        return years[..., self.sexes.index(sex)] if sex in self.sexes else np.full(years.shape[:-1], np.nan)
