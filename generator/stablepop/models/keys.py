"""The keys that choose mortality and fertility. Each is a spec key, a keyword and a flag. No NumPy is imported."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from stablepop.errors import StablepopError, keywords, setting, suggest, warn
from stablepop.models import catalogue
from stablepop.models.declarations import Family, Model, Parameter

M = TypeVar("M", bound=Model)
KeySet = Callable[[], dict[str, Parameter]]

PROBABILITIES = {"infant_mortality": (0, 1), "child_mortality": (0, 5), "adult_mortality": (15, 60)}
"""The exact ages between which each is the probability of dying."""
_MEANINGS = {
    "e0": "Expectation of life at birth, in years",
    "infant_mortality": "Probability of dying before age 1 (1q0), as a fraction",
    "child_mortality": "Probability of dying before age 5 (5q0), as a fraction",
    "adult_mortality": "Probability of dying between ages 15 and 60 (45q15), as a fraction",
}
MEASURES = {
    f"{kind}_{sex}".removesuffix("_both"): (kind, sex) for kind in _MEANINGS for sex in ("both", "female", "male")
}
"""What a family can be entered by, beside its own index: each name's kind and sex."""

LEVEL = Parameter("level", "The life table's place in its family.", "level")
SEX_GAP = Parameter("sex_gap", "Female e0 less male e0, in place of the family's own pairing.", "years", (-20, 25))
BRASS = (
    Parameter("alpha", "Brass's level parameter: above 0 raises mortality.", "logit", (-5, 5), 0),
    Parameter("beta", "Brass's slope parameter: above 1 moves deaths to older ages.", limits=(0.1, 5), default=1),
)
"""The relational logit, which applies to any table unless its family has parameters of these names."""
FINISHES = (
    Parameter(
        "graduation",
        "How age groups are divided. With smooth, single ages follow one curve.",
        "text",
        default="stepwise",
        choices=("stepwise", "smooth"),
    ),
    Parameter("extend_to", "Extend the life table to this open age by Kannisto's curve.", "years", (85, 130)),
)
"""What is done to every table of a spec or a call. These are no axes."""
FOR_ANY_TABLE = [each.name for each in (*BRASS, *FINISHES)]
FOR_ANY_FAMILY = [*MEASURES, SEX_GAP.name, *FOR_ANY_TABLE]


def _measure(name: str) -> Parameter:
    kind, sex = MEASURES[name]
    meaning = f"{_MEANINGS[kind]}, for {'both sexes' if sex == 'both' else f'{sex}s'}."
    return Parameter(name, meaning, *(("years", (0, math.inf)) if kind == "e0" else ("probability", (0, 1))))


def parameters_of(model: Model) -> dict[str, Parameter]:
    """What a model takes of its own, by name: for a family, its index first."""
    return {each.name: each for each in ((model.index,) if isinstance(model, Family) else ()) + model.parameters}


def _first_of_each_name(parameters: Iterable[Parameter]) -> dict[str, Parameter]:
    found: dict[str, Parameter] = {}
    for each in parameters:
        found.setdefault(each.name, each)
    return found


def family_keys() -> dict[str, Parameter]:
    """The keys of mortality that leave the place in a family open."""
    own = [each for family in catalogue.families().values() for each in family.parameters]
    return _first_of_each_name([*BRASS, *own, SEX_GAP, *FINISHES])


def mortality_keys() -> dict[str, Parameter]:
    """Every key of mortality but `family` and the files."""
    indices = [family.index for family in catalogue.families().values()]
    return _first_of_each_name([LEVEL, *map(_measure, MEASURES), *family_keys().values(), *indices])


def fertility_keys() -> dict[str, Parameter]:
    """The parameters of every pattern."""
    return _first_of_each_name(each for model in catalogue.patterns().values() for each in model.parameters)


def aliases(models: Iterable[Model]) -> dict[str, Parameter]:
    """The parameters of these models that have a second name, by that name."""
    return {each.alias: each for model in models for each in parameters_of(model).values() if each.alias}


def with_aliases(*key_sets: KeySet) -> dict[str, Parameter]:
    """The keys of these sets, and then the second names that no key has for its first."""
    keys = {name: each for key_set in key_sets for name, each in key_set().items()}
    second = aliases([*catalogue.families().values(), *catalogue.patterns().values()])
    return keys | {alias: each for alias, each in second.items() if each.name in keys and alias not in keys}


def by_name(given: Mapping[str, Any], models: Iterable[Model]) -> dict[str, Any]:
    """The values that are given, with the aliases of these models replaced by their names."""
    second, named = aliases(models), dict[str, Any]()
    for key, value in given.items():
        name = second[key].name if key in second else key
        if value is not None and named.setdefault(name, value) is not value:
            raise StablepopError(f"{keywords(name)} is given twice, once by its other name.")
    return named


def takers(key: str, models: Iterable[M]) -> list[M]:
    """Those of the models that take a key, by its name or its alias."""
    return [model for model in models if key in parameters_of(model) or key in aliases([model])]


def check_taken(keys: Iterable[str], chosen: Sequence[Model], known: Mapping[str, Model], kind: str) -> None:
    """Refuse a parameter that none of the chosen models takes, and say which do."""
    for key in keys:
        if not takers(key, chosen):
            names = [f'"{model.name}"' for model in takers(key, known.values())]
            if not names:
                every = [name for model in known.values() for name in parameters_of(model)]
                raise StablepopError(f"{key} is a parameter of no {kind}. {suggest(key, dict.fromkeys(every))}")
            if key == LEVEL.name:
                lacking = f"The {chosen[0].name} family does not number its tables"
                raise StablepopError(f"{keywords(key)} cannot be used. {lacking}, so give {keywords('e0')} instead.")
            instead = f", not to {chosen[0].name}" if len(chosen) == 1 else ""
            raise StablepopError(f"{keywords(key)} applies to the {kind} {keywords(*names, joined_by='or')}{instead}.")


def check_value(parameter: Parameter, value: Any, where: str = "") -> None:
    """Refuse a value that a parameter cannot take. `where` names the model, as in "the upward family"."""
    name, (low, high) = parameter.name, parameter.limits
    if parameter.choices:
        if value not in parameter.choices:
            known = map(str, parameter.choices)
            raise StablepopError(f"{setting(name, value)} is unknown. Choose from {', '.join(known)}.")
    elif not math.isfinite(value):
        raise StablepopError(f"{setting(name, value)} is not a finite number.")
    elif parameter.unit == "probability" and not 0 < value < 1:
        raise StablepopError(f"{setting(name, value)} must be a fraction between 0 and 1: 50 per 1,000 is 0.05.")
    elif not low <= value <= high:
        span = f"{where} ({low:g} to {high:g})" if where else f"{low:g} to {high:g}"
        raise StablepopError(f"{setting(name, value)} is outside {span}.")


def warn_if_unusual(parameter: Parameter, values: Iterable[float], where: str) -> None:
    if parameter.usual is not None:
        low, high = parameter.usual
        if extreme := [value for value in values if not low <= value <= high]:
            shown = setting(parameter.name, float(f"{extreme[0]:.4g}"))
            warn(parameter.if_unusual.format(setting=shown, value=extreme[0], where=where, low=low, high=high))


def with_defaults(model: Model, given: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The value of each of a model's parameters: the one given, or else its default."""
    values = {}
    for each in model.parameters:
        if (value := given.get(each.name, each.default)) is not None:
            values[each.name] = value
        elif not each.optional:
            raise StablepopError(f"{keywords(each.name)} is missing, and {where} needs it.")
    return values
