"""One stable population as a value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from stablepop.core.ages import output_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import characteristic
from stablepop.core.leslie import Renewal
from stablepop.core.stable import METHODS, StableModel, StablePopulations
from stablepop.display import Result
from stablepop.errors import StablepopError, check_choice, keywords, setting
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Family, ModelPattern, Value
from stablepop.models.fertility import Fertility, FertilityLike, default_pattern, rates_frame
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike, age_frame
from stablepop.models.sexes import for_births
from stablepop.models.signatures import public

_SHOWN = ("family", "pattern", "e0", "grr", "tfr", "nrr", "r", "birth_rate", "death_rate", "mean_age")
_STEPS = (5, 1)


class StablePopulation(Result):
    """The population that constant mortality and fertility lead to. Its attributes are the columns of `populations`.

    Give it the two objects, or the keywords of `Mortality.model` and `Fertility.model`, or some of each.

    Args:
        mortality: A `Mortality`, or a file or a frame with one life table.
        fertility: A `Fertility`, or a file or a frame of rates.
        family: A model family, such as "cd-west", or one of those in `mortality`.
        pattern: A model age pattern of fertility, such as "late".
        grr: The gross reproduction rate.
        tfr: Or the total fertility rate.
        nrr: Or the net reproduction rate.
        growth_rate: Or the intrinsic growth rate.
        birth_rate: Or the crude birth rate.
        method: "continuous", or the mid-age arithmetic of 1968: "un1968" or "un1968-annex-iv".
        sex_ratio_at_birth: Boys born per girl. By default, that of the `Mortality`.
        select: The place and the year, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        **parameters: Those of the two constructors, such as `level`, `e0` or `gompertz_alpha`.

    Examples:
        >>> round(StablePopulation(Mortality.model(e0=50), Fertility.model(nrr=1)).birth_rate, 6)
        0.02
        >>> round(StablePopulation(family="cd-west", level=9, tfr=5).e0_female, 6)
        40.0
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

    generation_length: float
    """ln(NRR) / r: the years in which it grows by its NRR."""
    female_birth_rate: float
    """The girls born, per female per year."""
    female_death_rate: float
    """The deaths of females, per female per year."""
    male_birth_rate: float | None
    """The boys born, per male per year, or None for a female population."""
    male_death_rate: float | None
    """The deaths of males, per male per year, or None for a female population."""

    @public(keys.MORTALITY, keys.FERTILITY, of_any=[Family, ModelPattern])
    def __init__(
        self,
        mortality: MortalityLike = None,
        fertility: FertilityLike = None,
        *,
        family: str | None = None,
        pattern: str | None = None,
        grr: float | None = None,
        tfr: float | None = None,
        nrr: float | None = None,
        growth_rate: float | None = None,
        birth_rate: float | None = None,
        method: str = "continuous",
        sex_ratio_at_birth: float = USUAL_SEX_RATIO,
        select: Select = None,
        columns: Columns = None,
        header_rows: RowNumbers = None,
        data_rows: RowNumbers = None,
        add_up: AddUp = None,
        **parameters: Value | None,
    ) -> None:
        files = {"mortality": mortality, "fertility": fertility}
        options = ReadOptions(columns, header_rows, data_rows, add_up)
        call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **parameters)
        amounts = {"grr": grr, "tfr": tfr, "nrr": nrr, "growth_rate": growth_rate, "birth_rate": birth_rate}
        self._solve(call.mortality(), call.fertility(over_time=False, several=False, **amounts), method, call.sex, None)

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
        self.generation_length = float(stable.generation_length)
        births, deaths = stable.birth_rates_by_sex.tolist(), stable.death_rates_by_sex.tolist()
        self.female_birth_rate, self.female_death_rate = births[-1], deaths[-1]
        self.male_birth_rate, self.male_death_rate = (births[0], deaths[0]) if len(births) == 2 else (None, None)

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

    def fertility_rates(self) -> pl.DataFrame:
        """The rates that give this population: `asfr`, in births of both sexes per woman per year, by age.

        Examples:
            >>> rates = StablePopulation(e0=50, growth_rate=0.02).fertility_rates()
            >>> rates.row(0)[:2], rates.columns
            ((15, 20), ['age_start', 'age_end', 'asfr'])
        """
        return rates_frame(self._pattern, asfr=self._cut_at(()).fertility_rates)

    def _renewal(self, ages: Array) -> Renewal:
        if self.method != "continuous" and np.setdiff1d(ages[ages < self._table.ages[-1]], self._table.ages).size:
            raise StablepopError(
                f"{setting('method', self.method)} takes the middle of each age group, so it cannot divide them. "
                'Use "continuous", or wider groups.'
            )
        return Renewal(self._cut_at(ages), ages)

    def _in_steps(self, step: int) -> Renewal:
        """Up to the life table's open age, or to the end of childbearing if that is later."""
        if step not in _STEPS:
            raise StablepopError(f"{setting('step', step)} must be 5 or 1.")
        last = max(self._table.ages[-1] // step, np.ceil(self._pattern.groups[-1] / step))
        return self._renewal(floats(step * np.arange(last + 1)))

    @public()
    def reproductive_value(self, ages: str | Sequence[int] | None = None, *, grouped: bool = False) -> pl.DataFrame:
        """Fisher's reproductive value: the daughters that a woman has yet to bear, discounted at r. It is 1 at birth.

        Args:
            ages: As for `age_distribution`. The `value` is that at the exact age `age_start`.
            grouped: Give the mean value of the women in each group instead. With five-year or single ages, that is the
                left eigenvector of `leslie_matrix`.

        Examples:
            >>> values = StablePopulation(family="cd-west", level=9, tfr=5).reproductive_value([0, 15, 50])
            >>> values["value"].round(1).to_list()
            [1.0, 1.8, 0.0]
        """
        breaks = output_ages(ages, self._table.ages)
        renewal = self._renewal(breaks)
        values = renewal.group_value if grouped else renewal.reproductive_value
        return age_frame(["female"], breaks, value=values).select("age_start", "value")

    @public()
    def leslie_matrix(self, step: int = 5) -> Array:
        """The matrix that takes the women, by age from 0, one step on. Its last group is the life table's open one.

        Its dominant eigenvalue is exactly exp(r · step), and its eigenvectors are the women of `age_distribution` and
        the grouped `reproductive_value`. The first row counts the girls who are alive at the end of the step.

        Args:
            step: The years in a step and in an age group: 5 or 1.

        Examples:
            >>> StablePopulation(family="cd-west", level=9, tfr=5).leslie_matrix().shape
            (21, 21)
        """
        return self._in_steps(step).matrix

    @public()
    def sensitivities(self, step: int = 5) -> pl.DataFrame:
        """How r responds to each age group's two entries in `leslie_matrix`, its `survival` and its `fertility`.

        A `_sensitivity` is the change in r per unit of the entry. An `_elasticity` is the relative change in
        exp(r · step) for a relative change in the entry, so that all of them add to 1.

        Args:
            step: As for `leslie_matrix`.

        Examples:
            >>> by_age = StablePopulation(family="cd-west", level=9, tfr=5).sensitivities()
            >>> round(by_age["survival_elasticity"].sum() + by_age["fertility_elasticity"].sum(), 9)
            1.0
        """
        renewal = self._in_steps(step)
        entries = {"survival": renewal.survival, "fertility": renewal.fertility}
        columns = dict(entries)
        for (name, entry), sensitivity in zip(entries.items(), renewal.sensitivities(), strict=True):
            columns |= {f"{name}_sensitivity": sensitivity, f"{name}_elasticity": step * entry * sensitivity}
        return age_frame(["female"], renewal.ages, **columns).drop("sex")

    @public()
    def damping_ratio(self, step: int = 5) -> float:
        """The factor by which the waves on the way to stability shrink in a step, relative to the population.

        Args:
            step: As for `leslie_matrix`.

        Examples:
            >>> round(StablePopulation(family="cd-west", level=9, tfr=5).damping_ratio(), 1)
            1.3
        """
        return float(self._in_steps(step).waves()[0])

    @public()
    def wave_period(self, step: int = 5) -> float:
        """The years from one crest of those waves to the next, which is usually about a generation.

        Args:
            step: As for `leslie_matrix`.

        Examples:
            >>> round(StablePopulation(family="cd-west", level=9, tfr=5).wave_period())
            29
        """
        return float(self._in_steps(step).waves()[1])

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
