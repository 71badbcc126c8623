"""The model systems by name. Specs, flags, help, suggestions and the sources of a dataset all come from here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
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
    log_quadratic,
    rogers_castro,
    un1968,
    un1982,
)

M = TypeVar("M", bound=Model)

# A parameter that is given with no model's name chooses the first model here that takes it.
_MODELS: list[Model] = [
    *un1968.MODELS,
    *beta_binomial.MODELS,
    *coale_demeny.MODELS,
    *un1982.MODELS,
    *log_quadratic.MODELS,
    *brass.MODELS,
    *coale_trussell.MODELS,
    *gompertz.MODELS,
    *brass_polynomial.MODELS,
    *rogers_castro.MODELS,
]


def _named(kind: type[M]) -> dict[str, M]:
    return {model.name: model for model in _MODELS if isinstance(model, kind)}


def families() -> dict[str, Family]:
    return _named(Family)


def patterns() -> dict[str, ModelPattern]:
    return _named(ModelPattern)


def migration_schedules() -> dict[str, MigrationSchedule]:
    return _named(MigrationSchedule)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def lookup(name: str, models: Mapping[str, M]) -> M | None:
    """A model by its name or an alias, in any case and with any punctuation."""
    for model in models.values():
        if name == model.name:
            return model
    for model in models.values():
        if _plain(name) in map(_plain, (model.name, *model.aliases)):
            return model
    return None


def find(name: str, models: Mapping[str, M], kind: str) -> M:
    if (model := lookup(name, models)) is None:
        raise StablepopError(f'"{name}" is not a {kind}. {suggest(name, models)}')
    return model


@contextmanager
def including(*models: Model) -> Iterator[None]:
    """The catalogue with more models for a while, so that one can be tried before it has a file."""
    _MODELS.extend(models)
    try:
        yield
    finally:
        del _MODELS[-len(models) :]
