"""The one way from keywords, flags or spec keys to an age pattern and an amount of fertility."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.maternity import Pattern
from stablepop.core.stable import StableModel, StablePopulations
from stablepop.errors import StablepopError, keywords, setting
from stablepop.inputs.fertility import FertilityRecord
from stablepop.inputs.source import Source
from stablepop.models import catalogue, keys
from stablepop.models.declarations import ModelPattern
from stablepop.models.own.periods import only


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


def default_pattern(method: str) -> str:
    return "intermediate" if method == "continuous" else "point"


def model_pattern(model: ModelPattern, given: Mapping[str, Any]) -> Pattern:
    """A model's pattern at these values of its parameters, whose numbers may be arrays."""
    values = keys.with_defaults(model, given, f'the pattern "{model.name}"')
    numeric = [each.name for each in model.parameters if each.name in values and not each.choices]
    arrays = np.broadcast_arrays(*(floats(values[name]) for name in numeric))
    return model.pattern(**values | dict(zip(numeric, arrays, strict=True)))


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


def own_tfr(record: FertilityRecord) -> float:
    """The TFR of a record, where nothing else gives the amount of fertility."""
    tfr = float(record.rates @ np.diff(record.edges))
    if record.is_distribution or tfr > 20:
        cause = "gives shares" if record.is_distribution else f"adds to {tfr:,.0f} births a woman"
        raise StablepopError(
            f"{record.name} {cause}. Give rates per woman, or {keywords('grr', 'tfr', joined_by='or')}."
        )
    return tfr


@dataclass(frozen=True, eq=False)
class ChosenFertility:
    """Patterns of the catalogue, or the user's schedules, with the keys that were given for them."""

    names: Sequence[str]
    given: Mapping[str, Any]
    stated: Amount | None = None
    sources: Sequence[Source] = ()
    select: Mapping[str, str] | None = None
    records: Sequence[FertilityRecord] = ()
    sex_ratio_at_birth: float = 1.05
    """What turns a GRR into a TFR, where there is no life table to ask."""

    def __post_init__(self) -> None:
        keys.check_taken(self.values, self.models, catalogue.patterns(), "pattern")
        for model in self.models:
            where = f"the {model.name} pattern"
            for name, parameter in keys.parameters_of(model).items():
                if name in self.values:
                    keys.check_value(parameter, self.values[name], where)

    @property
    def has_pattern(self) -> bool:
        return bool(self.models or self.records)

    @cached_property
    def models(self) -> list[ModelPattern]:
        """Those that are named, or else the first that takes the parameters given."""
        known = catalogue.patterns()
        if self.names:
            return list(dict.fromkeys(catalogue.find(name, known, "pattern") for name in self.names))
        return [model for key in self.given for model in keys.takers(key, known.values())][:1]

    @cached_property
    def values(self) -> dict[str, Any]:
        """The parameters that were given, by name."""
        return keys.by_name(self.given, self.models)

    def models_or(self, default: str) -> list[ModelPattern]:
        return self.models if self.has_pattern else [catalogue.patterns()[default]]

    def pattern(self, default: str = "intermediate", year: float | None = None) -> Pattern:
        """The one pattern. Of the user's schedules for several periods, that of `year`."""
        if self.records:
            return own_pattern(only(self.records, year, "fertility schedules"))
        (model,) = self.models_or(default)
        for name, parameter in keys.parameters_of(model).items():
            if name in self.values:
                keys.warn_if_unusual(parameter, [self.values[name]], f"the {model.name} pattern")
        return model_pattern(model, self.values)

    def amount(self, year: float | None = None) -> Amount | None:
        """The amount that was stated, or else the TFR of the user's rates."""
        if self.stated is not None or not self.records:
            return self.stated
        return Amount("tfr", own_tfr(only(self.records, year, "fertility schedules")))
