"""Fertility as a value: an age pattern and an amount."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.maternity import Pattern
from stablepop.core.stable import StableModel, StablePopulations
from stablepop.display import Result
from stablepop.errors import StablepopError, keywords, one_of, setting, warn
from stablepop.inputs.measures.choosing import only
from stablepop.inputs.measures.fertility import FertilityRecord, read_fertility
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.inputs.tables.table_file import TableFile
from stablepop.models import catalogue, keys
from stablepop.models.declarations import ModelPattern, Value
from stablepop.models.own.reading import Reading, opened_for
from stablepop.models.signatures import public
from stablepop.models.systems.hazard import own_curve

if TYPE_CHECKING:
    import polars as pl

_TYPICAL_GRR = 3.0  # at which a pattern that shifts with an unknown amount is shown: the middle of the 1968 tables


class Amount(NamedTuple):
    """How much fertility there is: one of `FERTILITY_MEASURES`, and its value."""

    measure: str
    value: float

    def stable(self, model: StableModel) -> StablePopulations:
        population = model.population(self.measure, self.value)
        if not np.isfinite(population.birth_rate).all():
            name = "growth_rate" if self.measure == "r" else self.measure
            raise StablepopError(f"no stable population has this life table and {setting(name, self.value)}.")
        return population


def stated_amount(**amounts: float | None) -> Amount | None:
    """The one measure of the amount that is given, if any is."""
    keys.check_numbers(**amounts)
    if (name := one_of("fertility", **amounts)) is None:
        return None
    value = keys.stated(**amounts)[name]
    if value > (30 if name == "tfr" else 15):  # three times any on record, so more likely a slip than an experiment
        warn(f"{setting(name, value)} is far beyond human fertility. It is per woman, and not per 1,000.")
    return Amount("r" if name == "growth_rate" else name, value)


def default_pattern(method: str) -> str:
    return "intermediate" if method == "continuous" else "point"


def model_pattern(model: ModelPattern, given: Mapping[str, Any]) -> Pattern:
    """A model's pattern at these values of its parameters, whose numbers may be arrays."""
    values = keys.with_defaults(model, given, f'the pattern "{model.name}"')
    numeric = [each.name for each in model.parameters if each.name in values and not each.choices]
    arrays = np.broadcast_arrays(*(floats(values[name]) for name in numeric))
    pattern = model.pattern(**values | dict(zip(numeric, arrays, strict=True)))
    return replace(pattern, name=model.name) if model.is_users else pattern  # it may be registered by another name


def read_schedules(
    sources: Sequence[TableFile], select: Mapping[str, str], *, one_place: bool = False
) -> Reading[FertilityRecord]:
    return Reading(sources, select, read_fertility(sources, select=select, only="place" if one_place else None))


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


def own_amount(record: FertilityRecord) -> Amount:
    """The TFR of a record, or the GRR if it counts daughters, where nothing else gives the amount of fertility."""
    tfr = float(record.rates @ np.diff(record.edges))
    if record.is_distribution or tfr > 20:  # twice any on record, so the rates are in another unit
        cause = "gives shares" if record.is_distribution else f"adds to {tfr:,.0f} births a woman"
        raise StablepopError(
            f"{record.name} {cause}. Give rates per woman, or {keywords('grr', 'tfr', joined_by='or')}."
        )
    return Amount("grr" if record.of_daughters else "tfr", tfr)


def own_tfr(record: FertilityRecord, sex_ratio_at_birth: float) -> float:
    return own_amount(record).value * (1 + sex_ratio_at_birth if record.of_daughters else 1)


@dataclass(frozen=True, eq=False, repr=False)
class Fertility(Result):
    """An age pattern of fertility, or a place's schedules over time, and if it is known the amount.

    Make one with `Fertility.model`, `Fertility.read` or `Fertility.from_curve`, and give it to any call that takes
    `fertility`.

    Examples:
        >>> Fertility.model("late", tfr=5).tfr
        5.0
    """

    system: ModelPattern | None = None  # None for the user's rates, or where the call's default is to stand
    settings: Mapping[str, Any] = field(default_factory=dict)
    stated: Amount | None = None
    is_named: bool = False  # whether the user named the pattern. If not, a call may still name one
    reading: Reading[FertilityRecord] = None  # type: ignore[assignment]
    sex_ratio_at_birth: float = keys.USUAL_SEX_RATIO  # it turns a GRR into a TFR, where there is no life table to ask

    def __post_init__(self) -> None:
        if self.reading is None:
            raise StablepopError('make a Fertility with Fertility.model("late", tfr=5) or Fertility.read(file).')
        keys.check_values(self.system, self.settings)
        if self.system:
            keys.warn_of_values(self.system, self.settings)
        if self.system or len(self.records) == 1:
            self.age_pattern()  # so that any mistake in it is raised now

    @classmethod
    @public(keys.FERTILITY, of_any=[ModelPattern])
    def model(
        cls,
        pattern: str | None = None,
        *,
        grr: float | None = None,
        tfr: float | None = None,
        nrr: float | None = None,
        growth_rate: float | None = None,
        birth_rate: float | None = None,
        **parameters: Value | None,
    ) -> "Fertility":
        """A model pattern, with at most one measure of the amount.

        It takes the parameters of every pattern, such as those of one that you registered.

        Args:
            pattern: Its name, such as "late" or "gompertz". By default, that of the call that uses it.
            grr: The gross reproduction rate.
            tfr: The total fertility rate.
            nrr: The net reproduction rate.
            growth_rate: The intrinsic growth rate.
            birth_rate: The stable population's crude birth rate.

        Examples:
            >>> round(Fertility.model(mean_age_of_childbearing=29).mean_age_of_childbearing, 6)
            29.0
        """
        stated = stated_amount(grr=grr, tfr=tfr, nrr=nrr, growth_rate=growth_rate, birth_rate=birth_rate)
        names, given = [] if pattern is None else [pattern], keys.stated(**parameters)
        return cls.of(keys.patterns_for(names, given), given, stated, is_named=bool(names))

    @classmethod
    @public()
    def read(
        cls,
        file: Sources,
        *,
        select: Select = None,
        columns: Columns = None,
        header_rows: RowNumbers = None,
        data_rows: RowNumbers = None,
        add_up: AddUp = None,
        grr: float | None = None,
        tfr: float | None = None,
        nrr: float | None = None,
        growth_rate: float | None = None,
        birth_rate: float | None = None,
    ) -> "Fertility":
        """The user's rates by age. With a measure of the amount, they give the age pattern alone.

        Args:
            file: A file or a frame of fertility rates, or of shares, by age.
            select: The place and the year, in files that hold several.
            columns: What headings mean, where the reader cannot tell.
            header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
            data_rows: The first and last row of data, such as "8-108".
            add_up: A column to add counts up over, such as the regions.
            grr: The gross reproduction rate.
            tfr: The total fertility rate.
            nrr: The net reproduction rate.
            growth_rate: The intrinsic growth rate.
            birth_rate: The stable population's crude birth rate.

        Examples:
            >>> round(Fertility.read(Fertility.model(tfr=4).table()).tfr, 6)
            4.0
        """
        stated = stated_amount(grr=grr, tfr=tfr, nrr=nrr, growth_rate=growth_rate, birth_rate=birth_rate)
        options = ReadOptions(columns, header_rows, data_rows, add_up)
        reading = read_schedules(*opened_for("Fertility", file, select, options, with_sex=False), one_place=True)
        return cls(stated=stated, reading=reading)

    @classmethod
    def from_curve(cls, function: Callable[..., Any], /, **parameters: float) -> "Fertility":
        """The age pattern of any curve, by single ages from 10 to 54. Its height does not matter.

        Args:
            function: Fertility at each age, as `function(age, **parameters)`. It gets NumPy arrays.
            **parameters: A number for each of the function's parameters, and at most one measure of the amount,
                such as `tfr`.

        Examples:
            >>> import numpy as np
            >>> def bell(age, peak):
            ...     return np.exp(-(((age - peak) / 6) ** 2))
            >>> round(Fertility.from_curve(bell, peak=30, tfr=3).mean_age_of_childbearing, 3)
            30.0
        """
        measures = [*keys.AMOUNTS, "r"]
        system, given = own_curve(function, parameters, measures)
        amounts = {name: given.pop(name) for name in measures if name in given}
        return cls.of([system], given, stated_amount(**amounts), is_named=True)

    @property
    def _amount(self) -> Amount | None:
        has_rates = len(self.records) == 1 and not self.records[0].is_distribution
        return self.amount() if has_rates else self.stated

    @property
    def pattern(self) -> str | None:
        """The name of the model, or the label of the user's schedule."""
        return self.age_pattern().name if self.system or len(self.records) == 1 else None

    @property
    def parameters(self) -> dict[str, Value]:
        """The model's own parameters."""
        return keys.with_defaults(self.system, self.settings, "") if self.system else {}

    @property
    def tfr(self) -> float | None:
        """The total fertility rate, or None where it depends on a life table.

        A GRR is converted with 1.05 boys per girl or, in a `StablePopulation`, with that population's ratio.
        """
        if self._amount is None or self._amount.measure not in ("grr", "tfr"):
            return None
        if self._amount.measure == "grr":
            return float(self._amount.value * (1 + self.sex_ratio_at_birth))
        return float(self._amount.value)

    @property
    def grr(self) -> float | None:
        """The gross reproduction rate, or None where `tfr` is None."""
        if self._amount and self._amount.measure == "grr":
            return float(self._amount.value)
        return None if self.tfr is None else self.tfr / (1 + self.sex_ratio_at_birth)

    @property
    def mean_age_of_childbearing(self) -> float:
        """The mean age of the rates. A pattern that shifts with an amount that is not known is taken at a GRR of 3."""
        return float(self.age_pattern().mean_age(self.grr or _TYPICAL_GRR))

    @property
    def sources(self) -> tuple[str, ...]:
        """The publications to cite for a model."""
        return self.system.sources if self.system else ()

    def table(self) -> "pl.DataFrame":
        """Each age group's `share` of the fertility and, where the TFR is known, its yearly rate `asfr`.

        Examples:
            >>> Fertility.model("late", tfr=5).table().columns
            ['age_start', 'age_end', 'share', 'asfr']
        """
        pattern = self.age_pattern()
        shares = pattern.shares_at(self.grr or _TYPICAL_GRR)
        rates = {} if self.tfr is None else {"asfr": self.tfr * shares / np.diff(pattern.groups)}
        return rates_frame(pattern, share=shares, **rates)

    def _shown(self) -> Mapping[str, Any]:
        shown = {"pattern": self.pattern, **self.parameters, **dict([self._amount] if self._amount else [])}
        if len(self.records) > 1:
            return shown | {"schedules": len(self.records)}
        if not self.has_pattern:
            return shown
        return shown | {"mean_age_of_childbearing": self.mean_age_of_childbearing, "table": self.table()}

    _internal = (
        *("system", "settings", "stated", "is_named", "reading", "sex_ratio_at_birth"),
        *("of", "records", "has_pattern", "age_pattern", "amount"),
    )

    @classmethod
    def of(
        cls, models: Sequence[ModelPattern], given: Mapping[str, Any], stated: Amount | None, *, is_named: bool
    ) -> "Fertility":
        """With one model, or none."""
        return cls(models[0] if models else None, keys.by_name(given, models), stated, is_named, Reading())

    @property
    def records(self) -> Sequence[FertilityRecord]:
        return self.reading.records

    @property
    def has_pattern(self) -> bool:
        return bool(self.system or self.records)

    def age_pattern(self, default: str = "intermediate", year: float | None = None) -> Pattern:
        """The one pattern. Of the user's schedules for several periods, that of `year`."""
        if self.records:
            return own_pattern(only(self.records, year, "fertility schedules"))
        return model_pattern(self.system or catalogue.patterns()[default], self.settings)

    def amount(self, year: float | None = None) -> Amount | None:
        """The amount that was stated, or else that of the user's rates."""
        if self.stated is not None or not self.records:
            return self.stated
        return own_amount(only(self.records, year, "fertility schedules"))


FertilityLike = Fertility | Sources | None


def rates_frame(pattern: Pattern, **columns: Array) -> "pl.DataFrame":
    """A frame with a row for each of the pattern's age groups."""
    import polars as pl  # here, since a build does without it

    edges = pattern.groups.astype(int) if (pattern.groups % 1 == 0).all() else pattern.groups
    return pl.DataFrame({"age_start": edges[:-1], "age_end": edges[1:], **columns})
