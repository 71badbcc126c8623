"""The keys that choose mortality and fertility. Each is a spec key, a keyword and a flag. No NumPy is imported."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from stablepop.errors import KeywordError, StablepopError, check_range, keywords, setting, suggest, warn
from stablepop.models import catalogue
from stablepop.models.declarations import Family, Model, ModelPattern, Parameter

M = TypeVar("M", bound=Model)
KeySet = Mapping[str, Parameter]

DEFAULT_FAMILY, USUAL_SEX_RATIO = "intermediate", 1.05
AMOUNTS = ("grr", "tfr", "nrr", "growth_rate", "birth_rate")
"""The measures of the amount of fertility."""
RANGES = {
    "sex_ratio_at_birth": (0.5, 2),
    **dict.fromkeys(("r", "growth_rate"), (-0.3, 0.3)),  # as far as the kernels' series hold
    **dict.fromkeys(("birth_rate", "death_rate"), (0, 1)),
    "e0_gain": (-5, 5),
    "grr_decline": (-0.5, 0.5),
    **dict.fromkeys(("e0_onset", "grr_onset"), (0, 500)),  # the longest path
    "scale": (-100, 100),
}
"""The range of each quantity, in specs, flags and keywords alike. Others lie above zero, or where their model says."""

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
_LOGIT, _FINISH = [each.name for each in BRASS], [each.name for each in FINISHES]
OF_ANY_LAW = [*MEASURES, SEX_GAP.name, *_FINISH]
"""The keys that no family may have for a parameter of its own."""
FOR_ANY_FAMILY = [*OF_ANY_LAW, *_LOGIT]


def _measure(name: str) -> Parameter:
    kind, sex = MEASURES[name]
    meaning = f"{_MEANINGS[kind]}, for {'both sexes' if sex == 'both' else f'{sex}s'}."
    return Parameter(name, meaning, *(("years", (0, math.inf)) if kind == "e0" else ("probability", (0, 1))))


def parameters_of(model: Model) -> dict[str, Parameter]:
    """What a model takes of its own, by name: for a family, its index first."""
    return {each.name: each for each in ((model.index,) if isinstance(model, Family) else ()) + model.parameters}


def keys_of(kind: type[Model], models: Iterable[Model] | None = None) -> dict[str, Parameter]:
    """Every key of mortality, or of the patterns, but the names and the files. The default is the whole catalogue."""
    chosen = catalogue.of_kind(kind, models).values()
    parameters = [each for model in chosen for each in model.parameters]
    if kind is Family:
        indices = [model.index for model in chosen if isinstance(model, Family)]
        parameters = [LEVEL, *map(_measure, MEASURES), *BRASS, *parameters, SEX_GAP, *FINISHES, *indices]
    found: dict[str, Parameter] = {}
    for each in parameters:
        found.setdefault(each.name, each)
    return found


# The keywords and flags of the calls. A model that is not classical adds none.
MORTALITY, FERTILITY = keys_of(Family, catalogue.CLASSICAL), keys_of(ModelPattern, catalogue.CLASSICAL)
_INDICES = {model.index.name for model in catalogue.CLASSICAL if isinstance(model, Family)} - {*_LOGIT}
WHOLE_FAMILY = {name: each for name, each in MORTALITY.items() if name not in (*MEASURES, *_INDICES)}
"""The keys of mortality that leave the place in a family open."""


def aliases(models: Iterable[Model]) -> dict[str, Parameter]:
    """The parameters of these models that have a second name, by that name."""
    return {each.alias: each for model in models for each in parameters_of(model).values() if each.alias}


def with_aliases(*key_sets: KeySet) -> dict[str, Parameter]:
    """The keys of these sets, and then the second names that no key has for its first."""
    keys = {name: each for key_set in key_sets for name, each in key_set.items()}
    return keys | {each.alias: each for each in keys.values() if each.alias and each.alias not in keys}


def stated(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def as_names(names: str | Sequence[str] | None) -> list[str]:
    """The value of `family` or `pattern`, which may be one name, several or none."""
    return [names] if isinstance(names, str) else list(names or ())


def by_name(given: Mapping[str, Any], models: Iterable[Model]) -> dict[str, Any]:
    """The values that are given, with the aliases of these models replaced by their names."""
    second, named = aliases(models), dict[str, Any]()
    for key, value in given.items():
        name = second[key].name if key in second else key
        if value is not None and named.setdefault(name, value) is not value:
            raise KeywordError(name, f"{keywords(name)} is given twice, once by its other name.")
    return named


def takers(key: str, models: Iterable[M]) -> list[M]:
    """Those of the models that take a key, by its name or its alias."""
    return [model for model in models if key in parameters_of(model) or key in aliases([model])]


def families_for(
    names: Sequence[str], given: Iterable[str], default: Sequence[str] = (DEFAULT_FAMILY,)
) -> list[Family]:
    """Those that are named, or else the first that has the parameters given, or else the default."""
    known = catalogue.families()
    own = [key for key in given if key not in (*FOR_ANY_FAMILY, LEVEL.name)]
    if own and not names:
        names = [name for name, family in known.items() if all(takers(key, [family]) for key in own)][:1]
    return list(dict.fromkeys(catalogue.find(name, known, "family") for name in names or default))


def patterns_for(names: Sequence[str], given: Iterable[str]) -> list[ModelPattern]:
    """Those that are named, or else the first that has a parameter given."""
    known = catalogue.patterns()
    if names:
        return list(dict.fromkeys(catalogue.find(name, known, "pattern") for name in names))
    return [model for key in given for model in takers(key, known.values())][:1]


def one_family(families: Sequence[Family]) -> Family:
    if len(families) > 1:
        names = ", ".join(each.name for each in families)
        raise StablepopError(f"one life table is needed, and there are several families. Name one of {names}.")
    return families[0]


def logit_of(family: Family | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of alpha and beta that are given, unless they are the family's own parameters."""
    own = parameters_of(family) if family else {}
    return {name: given[name] for name in _LOGIT if name in given and name not in own}


def by_role(source: Family | str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys as the fields of a `Mortality`, for a family or for the name of the user's tables."""
    family = source if isinstance(source, Family) else None
    if family is None and (unfit := [key for key in given if key not in (*FOR_ANY_FAMILY, LEVEL.name)]):
        raise KeywordError(unfit[0], f"{keywords(unfit[0])} is a model's parameter, and {source} holds its own tables.")
    roles: dict[str, Any] = {"settings": {}, "measures": {}, "logit": logit_of(family, given), "finish": {}}
    placing = (*MEASURES, LEVEL.name, family and family.index.name)
    for key, value in by_name(given, [family] if family else []).items():
        if key in placing:
            roles["measures"][key] = value
        elif key in _FINISH:
            roles["finish"][key] = value
        elif key not in roles["logit"]:
            roles["settings"][key] = value
    return roles


def interpolates(given: Iterable[str]) -> bool:
    """Whether the keys ask for tables between the user's own, which must then form a family."""
    return any(key in MEASURES or key == LEVEL.name for key in given)


def places(family: Family, given: Iterable[str]) -> bool:
    """Whether the keys pick tables of the family."""
    return any(key in MEASURES or key == family.index.name for key in given)


def applying(family: Family, given: Mapping[str, Any], families: Sequence[Family]) -> dict[str, Any]:
    """The keys that apply to one of several families. A parameter applies to those that have it."""
    special = [key for key in given if key not in FOR_ANY_FAMILY]
    check_taken(special, families, "family")
    if not places(family, given):
        # The index of another family would leave this one without a table.
        indices = (LEVEL.name, *(each.index.name for each in families))
        check_taken([key for key in special if key in indices], [family], "family")
    return {key: value for key, value in given.items() if key in FOR_ANY_FAMILY or takers(key, [family])}


def check_taken(keys: Iterable[str], chosen: Sequence[Model], kind: str) -> None:
    """Refuse a parameter that none of the chosen models takes, and say which do."""
    for key in keys:
        if not takers(key, chosen):
            known: Mapping[str, Model] = catalogue.families() if kind == "family" else catalogue.patterns()
            names = [f'"{model.name}"' for model in takers(key, known.values())]
            if not names:
                every = [name for model in known.values() for name in parameters_of(model)]
                raise StablepopError(f"{key} is a parameter of no {kind}. {suggest(key, dict.fromkeys(every))}")
            if key == LEVEL.name:
                lacking = f"The {chosen[0].name} family does not number its tables"
                raise KeywordError(key, f"{keywords(key)} cannot be used. {lacking}, so give {keywords('e0')} instead.")
            instead = f", not to {chosen[0].name}" if len(chosen) == 1 else ""
            raise KeywordError(
                key, f"{keywords(key)} applies to the {kind} {keywords(*names, joined_by='or')}{instead}."
            )


def check_values(model: Model | None, given: Mapping[str, Any]) -> None:
    """Refuse a key that does not apply, or a value that it cannot take. With no model, only the general keys count."""
    kind, own = (model.kind, parameters_of(model)) if model else ("family", {})
    for name, value in given.items():
        if model and name in own:
            check_value(own[name], value, f"the {model.name} {kind}")
        elif kind == "family" and name in FOR_ANY_FAMILY:
            check_value(MORTALITY[name], value)
        elif model:
            check_taken([name], [model], kind)


def check_numbers(**values: float | None) -> None:
    """Every value that is given must lie in its range."""
    for name, value in stated(**values).items():
        if name in RANGES:
            check_range(*RANGES[name], **{name: value})
        elif not 0 < value < math.inf:
            raise KeywordError(name, f"{setting(name, value)} must be a number above zero.")


def check_value(parameter: Parameter, value: Any, where: str = "") -> None:
    """Refuse a value that a parameter cannot take. `where` names the model, as in "the upward family"."""
    name, (low, high) = parameter.name, parameter.limits
    if parameter.choices:
        if value not in parameter.choices:
            known = map(str, parameter.choices)
            raise KeywordError(name, f"{setting(name, value)} is unknown. Choose from {', '.join(known)}.")
    elif not math.isfinite(value):
        raise KeywordError(name, f"{setting(name, value)} is not a finite number.")
    elif parameter.unit == "probability" and not 0 < value < 1:
        raise KeywordError(name, f"{setting(name, value)} must be a fraction between 0 and 1: 50 per 1,000 is 0.05.")
    elif not low <= value <= high:
        span = f"{where} ({low:g} to {high:g})" if where else f"{low:g} to {high:g}"
        raise KeywordError(name, f"{setting(name, value)} is outside {span}.")


def warn_of_values(model: Model, given: Mapping[str, Any]) -> None:
    """Warn of the first extreme value of each parameter, which may have one value or several."""
    where = f"the {model.name} {model.kind}"
    for name, parameter in parameters_of(model).items():
        if name in given and parameter.usual is not None:
            low, high = parameter.usual
            values = given[name] if isinstance(given[name], Iterable) else [given[name]]
            if extreme := [value for value in values if not low <= value <= high]:
                shown = setting(name, float(f"{extreme[0]:.4g}"))
                warn(parameter.if_unusual.format(setting=shown, value=extreme[0], where=where, low=low, high=high))


def with_defaults(model: Model, given: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The value of each of a model's parameters: the one given, or else its default."""
    values = {}
    for each in model.parameters:
        if (value := given.get(each.name, each.default)) is not None:
            values[each.name] = value
        elif not each.optional:
            raise KeywordError(each.name, f"{keywords(each.name)} is missing, and {where} needs it.")
    return values
