"""One stable population as a value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from stablepop.core.ages import output_ages
from stablepop.core.arrays import Array
from stablepop.core.characteristics import characteristic
from stablepop.core.stable import METHODS, StableModel, StablePopulations
from stablepop.display import Result
from stablepop.errors import StablepopError, check_choice, keywords
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select
from stablepop.models.call import Call
from stablepop.models.fertility import Fertility, FertilityLike, default_pattern
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike, age_frame
from stablepop.models.sexes import for_births
from stablepop.models.signatures import public

_SHOWN = ("family", "pattern", "e0", "grr", "tfr", "nrr", "r", "birth_rate", "death_rate", "mean_age")


class StablePopulation(Result):
    """The population that constant mortality and fertility lead to. Its attributes are the columns of `populations`.

    Args:
        mortality: A `Mortality`, or a file or a frame with one life table.
        fertility: A `Fertility` with an amount, or a file or a frame of rates.
        method: "continuous", or the mid-age arithmetic of 1968: "un1968" or "un1968-annex-iv".
        sex_ratio_at_birth: Boys born per girl. By default, that of the `Mortality`.
        select: The place and the year, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> population = StablePopulation(Mortality.model(e0=50), Fertility.model(nrr=1))
        >>> round(population.birth_rate, 6)
        0.02
    """

    mortality: Mortality
    """Its life table."""
    fertility: Fertility
    """Its fertility."""
    method: str
    """The arithmetic that gave it."""
    sex_ratio_at_birth: float
    """Boys born per girl."""
    family: str | None
    """The family of its life table."""
    level: float | None
    """The level of its life table, where the family has levels."""
    pattern: str
    """The name of its age pattern of fertility."""
    e0: float
    """The expectation of life at birth, with the sexes weighted by their births."""
    e0_female: float
    """The expectation of life at birth of females."""
    e0_male: float | None
    """The expectation of life at birth of males, or None for a female population."""
    grr: float
    """The gross reproduction rate."""
    tfr: float
    """The total fertility rate."""
    nrr: float
    """The net reproduction rate."""
    r: float
    """The intrinsic growth rate, per person per year."""
    growth_rate: float
    """Another name for `r`."""
    birth_rate: float
    """The crude birth rate, per person per year."""
    death_rate: float
    """The crude death rate, per person per year."""
    mean_age: float
    """The mean age of its people."""
    mean_age_of_childbearing: float
    """The mean age of its fertility rates."""

    @public()
    def __init__(
        self,
        mortality: MortalityLike,
        fertility: FertilityLike,
        *,
        method: str = "continuous",
        sex_ratio_at_birth: float = USUAL_SEX_RATIO,
        select: Select = None,
        columns: Columns = None,
        header_rows: RowNumbers = None,
        data_rows: RowNumbers = None,
        add_up: AddUp = None,
    ) -> None:
        options = ReadOptions(columns, header_rows, data_rows, add_up)
        call = Call({"mortality": mortality, "fertility": fertility}, select, options, sex_ratio_at_birth)
        self._solve(call.mortality(), call.fertility(), method, call.sex, None)

    def _solve(
        self, mortality: Mortality, fertility: Fertility, method: str, sex: str | None, year: float | None
    ) -> None:
        check_choice(METHODS, method=method)
        if sex == "male":
            raise StablepopError("only the males are selected, and births need females.")
        self.mortality = mortality
        self.fertility = replace(fertility, sex_ratio_at_birth=mortality.sex_ratio_at_birth)
        self.method, self.sex_ratio_at_birth = method, mortality.sex_ratio_at_birth
        self._table = for_births(mortality.life_table(year), (sex,) if sex else None, mortality.name)
        self._pattern = fertility.age_pattern(default_pattern(method), year)
        if (amount := fertility.amount(year)) is None:
            raise StablepopError(f"a stable population needs one of {keywords('grr', 'tfr', 'growth_rate')}.")
        self._amount = amount
        stable = self._cut_at(())
        self.family, self.level, self.pattern = self.mortality.family, self.mortality.level, self._pattern.name
        self.e0, self.e0_female = float(stable.e0), float(stable.e0_female)
        self.e0_male = None if np.isnan(stable.e0_male) else float(stable.e0_male)
        self.grr, self.tfr, self.nrr = float(stable.grr), float(stable.tfr), float(stable.nrr)
        self.r = self.growth_rate = float(stable.r)
        self.birth_rate, self.death_rate = float(stable.birth_rate), float(stable.death_rate)
        self.mean_age, self.mean_age_of_childbearing = float(stable.mean_age), float(stable.mean_age_of_childbearing)

    def _cut_at(self, breaks: ArrayLike) -> StablePopulations:
        ratio = self.sex_ratio_at_birth
        return self._amount.stable(
            StableModel(self._table, self._pattern, method=self.method, sex_ratio_at_birth=ratio, breaks=breaks)
        )

    def _frame(self, ages: Array, shares: Array) -> pl.DataFrame:
        return age_frame(self._table.sexes, ages, share=shares)

    @public()
    def age_distribution(self, ages: str | Sequence[int] | None = None) -> pl.DataFrame:
        """The share of each sex and age group in the population.

        Args:
            ages: "abridged", "five-year", "single" or a list of breaks. By default, the life table's own.

        Examples:
            >>> population = StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=6))
            >>> round(population.age_distribution([0, 15, 60])["share"].sum(), 6)
            1.0
        """
        breaks = output_ages(ages, self._table.ages)
        return self._frame(breaks, self._cut_at(breaks).people(breaks))

    @public()
    def death_distribution(self, ages: str | Sequence[int] | None = None) -> pl.DataFrame:
        """The share of each sex and age group in the deaths.

        Args:
            ages: As for `age_distribution`.

        Examples:
            >>> StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=6)).death_distribution([0, 5]).height
            4
        """
        breaks = output_ages(ages, self._table.ages)
        return self._frame(breaks, self._cut_at(breaks).deaths(breaks))

    @public()
    def characteristic(self, name: str) -> float:
        """A rate, a share or a ratio of shares.

        Args:
            name: Such as "population:0-14" or "deaths:60+/deaths:5+".

        Examples:
            >>> population = StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=6))
            >>> round(population.characteristic("population:0+"), 6)
            1.0
        """
        wanted = characteristic(name)
        return float(wanted.of(self._cut_at(wanted.breaks)))

    def _shown(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in _SHOWN} | {"age_distribution": self.age_distribution()}


def stable_population(
    mortality: Mortality,
    fertility: Fertility,
    method: str,
    *,
    sex: str | None = None,
    year: float | None = None,
) -> StablePopulation:
    """For a call that has already chosen both. `year` picks among a place's tables."""
    population: StablePopulation = object.__new__(StablePopulation)
    population._solve(mortality, fertility, method, sex, year)
    return population
