"""The fertility of a spec: what each life table is crossed with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from stablepop.core.arrays import Array
from stablepop.core.maternity import Pattern
from stablepop.core.stable import FERTILITY_MEASURES
from stablepop.inputs.measures.fertility import FertilityRecord
from stablepop.models import keys
from stablepop.models.declarations import ModelPattern, Parameter
from stablepop.models.fertility import default_pattern, model_pattern, own_amount, own_pattern
from stablepop.network.axes import Axis, Grid
from stablepop.network.model_axes import Given, given_keys, series_name
from stablepop.network.spec import Spec
from stablepop.network.transitions import GRR_KEYS, transition_axes


@dataclass(frozen=True, eq=False)
class FertilitySeries:
    """One pattern, crossed with the amount of fertility and the other axes that leave the life table alone."""

    pattern: Pattern
    """With the ages of the series, and the shares of its first row."""
    measure: str
    grid: Grid
    model: ModelPattern | None = None
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """The model's choices."""

    @property
    def name(self) -> str:
        return series_name(self.model, self.chosen) if self.model else self.pattern.name

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Those of the model's parameters that the spec gives."""
        own = keys.parameters_of(self.model) if self.model else {}
        return {name: each for name, each in own.items() if name in self.grid.axes or name in self.chosen}

    def corners(self) -> "FertilitySeries":
        return replace(self, grid=self.grid.corners())

    def pattern_for(self, values: dict[str, Array]) -> Pattern:
        if self.model is None or not self.parameters.keys() & values.keys():
            return self.pattern
        return model_pattern(self.model, {**self.chosen, **values})


def _amount(spec: Spec) -> dict[str, Axis]:
    key = spec.one_of("fertility", (*FERTILITY_MEASURES, "growth_rate"))
    return {"r" if key == "growth_rate" else key: spec.axes(f"fertility.{key}")[key]} if key else {}


def _own_amount(record: FertilityRecord) -> dict[str, Axis]:
    measure, value = own_amount(record)
    return {measure: Axis.of(value)}


def _models(spec: Spec, given: Given, *, has_file: bool) -> list[ModelPattern]:
    if isinstance(own := spec.own_models.get("fertility"), ModelPattern):
        return [own]
    models = keys.patterns_for(spec.names("fertility.pattern"), given.values)
    keys.check_taken(given.values, models, "pattern")
    return models if models or has_file else keys.patterns_for([default_pattern(spec.document.method)], ())


def fertility_series(spec: Spec) -> list[FertilitySeries]:
    if spec.document.fertility is None:
        return []
    amount, others = _amount(spec), transition_axes(spec, GRR_KEYS) | spec.axes("migration.scale")
    given, measure = given_keys(spec, "fertility", ModelPattern), next(iter(amount), "tfr")
    with spec.blaming("fertility.file: ", section="fertility"):
        records = spec.call("fertility").fertility(several=True).records
    series = []
    with spec.blaming(section="fertility"):
        for model in _models(spec, given, has_file=bool(records)):
            named = keys.by_name(given.values, [model])
            own = Given({name: named[name] for name in keys.parameters_of(model) if name in named})
            own.check(model)
            for chosen in own.choices():
                pattern = model_pattern(model, own.firsts | chosen)
                series.append(FertilitySeries(pattern, measure, Grid({**own.axes, **amount, **others}), model, chosen))
    if series and not amount:
        raise spec.error(f"fertility needs one of {', '.join(FERTILITY_MEASURES)}.")
    with spec.blaming("fertility.file: ", section="fertility"):
        for record in records:
            axes = amount or _own_amount(record)
            series.append(FertilitySeries(own_pattern(record), next(iter(axes)), Grid({**axes, **others})))
    return series
