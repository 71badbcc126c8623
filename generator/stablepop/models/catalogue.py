"""The model systems by name. Specs, flags, help, suggestions and the sources of a dataset all come from here."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from stablepop.errors import StablepopError, suggest
from stablepop.models.declarations import Family, MigrationSchedule, Model, ModelPattern
from stablepop.models.systems import (
    beta_binomial,
    brass,
    brass_polynomial,
    coale_demeny,
    coale_trussell,
    gompertz,
    hazard,
    log_quadratic,
    rogers_castro,
    un1968,
    un1982,
)

M = TypeVar("M", bound=Model)

CLASSICAL: tuple[Model, ...] = (
    *un1968.MODELS,
    *beta_binomial.MODELS,
    *coale_demeny.MODELS,
    *un1982.MODELS,
    *log_quadratic.MODELS,
    *brass.MODELS,
    *coale_trussell.MODELS,
    *gompertz.MODELS,
    *brass_polynomial.MODELS,
)
"""A closed list: its parameters are keywords of every call, and `estimate` compares a census with its families."""
BUILT_IN: tuple[Model, ...] = (*CLASSICAL, *rogers_castro.MODELS, *hazard.MODELS)
"""A parameter that is given with no model's name chooses the first model that takes it, so new ones go last."""
registered: dict[tuple[type[Model], str], Model] = {}
"""The user's own models, by kind and name."""


def of_kind(kind: type[M], models: Iterable[Model] | None = None) -> dict[str, M]:
    """Those of the models that are of one kind, by name. The default is all of them, the user's included."""
    if models is None:
        models = (*BUILT_IN, *registered.values())
    return {model.name: model for model in models if isinstance(model, kind)}


def families() -> dict[str, Family]:
    return of_kind(Family)


def patterns() -> dict[str, ModelPattern]:
    return of_kind(ModelPattern)


def migration_schedules() -> dict[str, MigrationSchedule]:
    return of_kind(MigrationSchedule)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def lookup(name: str, models: Mapping[str, M]) -> M | None:
    """A model by its name or an alias, in any case and with any punctuation."""
    if name in models:
        return models[name]
    for model in models.values():
        if _plain(name) in map(_plain, (model.name, *model.aliases)):
            return model
    return None


def find(name: str, models: Mapping[str, M], kind: str) -> M:
    if (model := lookup(name, models)) is None:
        raise StablepopError(f'"{name}" is not a {kind}. {suggest(name, models)}')
    return model
