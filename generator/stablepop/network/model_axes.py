"""The keys of `[mortality]` or `[fertility]` that belong to the model systems, as axes and choices."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from stablepop.models import keys
from stablepop.models.declarations import Model
from stablepop.network.axes import Axis
from stablepop.network.spec import Spec


@dataclass(frozen=True)
class Given:
    """What a spec gives for some keys. A number is an axis, and each choice makes a series of its own."""

    values: Mapping[str, Axis | list[Any]]

    @property
    def firsts(self) -> dict[str, Any]:
        """One value of each, by which to judge whether the keys go together."""
        return {
            key: each[0] if isinstance(each, list) else each.extremes().listed[0] for key, each in self.values.items()
        }

    @property
    def axes(self) -> dict[str, Axis]:
        return {key: each for key, each in self.values.items() if isinstance(each, Axis)}

    def choices(self) -> Iterator[dict[str, Any]]:
        lists = {key: each for key, each in self.values.items() if isinstance(each, list)}
        for chosen in itertools.product(*lists.values()):
            yield dict(zip(lists, chosen, strict=True))

    def check(self, model: Model | None) -> None:
        """Every choice, and the ends of every axis."""
        for name, each in self.values.items():
            values = each if isinstance(each, list) else each.extremes().listed
            for value in values:
                keys.check_values(model, {name: value})
            if model:
                keys.warn_of_values(model, {name: values})


def given_keys(spec: Spec, section: str, kind: type[Model]) -> Given:
    values: dict[str, Axis | list[Any]] = {}
    for name, parameter in keys.with_aliases(keys.keys_of(kind)).items():
        if spec.value(key := f"{section}.{name}") is not None:
            is_axis = not parameter.choices and parameter not in keys.FINISHES
            values[name] = spec.axis(key) if is_axis else spec.names(key)
    return Given(values)


def series_name(model: Model, chosen: Mapping[str, Any]) -> str:
    """A model with those of its choices that the spec makes, such as "cd-west, edition 1966"."""
    return ", ".join([model.name, *(f"{name} {chosen[name]}" for name in keys.parameters_of(model) if name in chosen)])
