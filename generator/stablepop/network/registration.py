"""The user's own families and patterns in specs. A spec only names them, and never runs code of its own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from stablepop.errors import StablepopError, keywords
from stablepop.models import catalogue, keys
from stablepop.models.declarations import Family, Model, ModelPattern
from stablepop.models.fertility import Fertility
from stablepop.models.finishing import LAST_AGE
from stablepop.models.mortality import Mortality
from stablepop.models.own.family import own_families
from stablepop.models.signatures import public
from stablepop.models.systems.hazard import UNNAMED
from stablepop.network import spec_format
from stablepop.network.columns import COLUMNS
from stablepop.network.mortality_axes import ROW

M = TypeVar("M", bound=Model)


def as_users(model: M, name: str, settings: Mapping[str, Any]) -> M:
    """The model under another name, with these values as the defaults of its parameters."""
    parameters = tuple(replace(each, default=settings.get(each.name, each.default)) for each in model.parameters)
    return replace(model, name=name, aliases=(), parameters=parameters, is_users=True)


def _family_of(mortality: Mortality) -> Family:
    family = mortality.system or keys.one_family(own_families(mortality.reading))
    others = [key for key in mortality.given if key not in (each.name for each in family.parameters)]
    if mortality.sex_ratio_at_birth != keys.USUAL_SEX_RATIO:
        others.append("sex_ratio_at_birth")
    if others:
        raise StablepopError(
            f"a family has only its own parameters. Register it without {keywords(*others)}, and give that in a spec."
        )
    return family


def _pattern_of(fertility: Fertility) -> ModelPattern:
    if fertility.stated:
        raise StablepopError(
            f"a pattern has no amount. Register it without {fertility.stated.measure}, and give that in a spec."
        )
    if fertility.system:
        return fertility.system
    if not fertility.records:
        raise StablepopError("this Fertility has no pattern to register.")
    fertility.age_pattern()  # it refuses several schedules
    return ModelPattern(name=UNNAMED, description="The user's own rates", pattern=fertility.age_pattern)


def _check_parameters(model: Model, kind: type[Model]) -> None:
    """A parameter becomes a spec key and a column. It may share its name only with other models' plain numbers."""
    tables = (spec_format.MortalityTable, spec_format.FertilityTable, spec_format.TimeTable, spec_format.MigrationTable)
    taken = {name for table in (spec_format.Document, *tables) for name in table.__struct_fields__}
    taken |= {*COLUMNS, *keys.OF_ANY_LAW, ROW, LAST_AGE}
    known = keys.keys_of(kind, catalogue.BUILT_IN)
    for each in keys.parameters_of(model).values():
        if each.name in known and each.name not in keys.OF_ANY_LAW:
            is_index = isinstance(model, Family) and each is model.index
            clashes = each.choices != known[each.name].choices or (each.name == "level" and not is_index)
        else:
            clashes = each.name in taken or not each.name.isidentifier()
        if clashes:
            raise StablepopError(f'"{each.name}" already means something else in a spec or a dataset. Rename it.')


@public()
def register(model: Mortality | Fertility | Family | ModelPattern, *, name: str | None = None) -> None:
    """Make your own family or pattern available by name, with its parameters as axes, until the process ends.

    Args:
        model: A `Mortality` or a `Fertility`, such as one from `Mortality.from_hazard`. Its parameters' values become
            the defaults.
        name: What specs and calls know it by. By default, the name of its function. Using a name again replaces
            your earlier model, but never a built-in one.

    Examples:
        >>> import numpy as np
        >>> register(Mortality.from_hazard(lambda age, a, b: a * np.exp(b * age), a=1e-4, b=0.09), name="mine")
        >>> generate({"mortality": {"family": "mine", "b": [0.08, 0.09]}, "fertility": {"tfr": 2}}).populations.height
        2
    """
    declared: Family | ModelPattern
    if isinstance(model, Mortality):
        declared, settings = _family_of(model), model.settings
    elif isinstance(model, Fertility):
        declared, settings = _pattern_of(model), model.settings
    elif isinstance(model, Family | ModelPattern):
        declared, settings = model, {}
    else:
        raise StablepopError(
            f"register takes a Mortality or a Fertility, not {type(model).__name__}. "
            "For a function, first call Mortality.from_hazard or Fertility.from_curve."
        )
    kind: type[Model] = Family if isinstance(declared, Family) else ModelPattern
    if name is None and declared.name != UNNAMED:
        name = declared.name
    if name is None or not any(map(str.isalnum, name)):
        raise StablepopError('this model needs a name, as in name="mine".')
    if taken := catalogue.lookup(name, catalogue.of_kind(kind, catalogue.BUILT_IN)):
        raise StablepopError(f'"{name}" is the built-in {taken.name}. Register yours with another name.')
    _check_parameters(declared, kind)
    catalogue.registered[kind, name] = as_users(declared, name, settings)
