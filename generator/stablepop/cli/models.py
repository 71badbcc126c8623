"""The flags that choose mortality and fertility. They come from the catalogue, and have their own part of the help."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, groupby
from typing import Any

import click

from stablepop.cli.options import FILE, pairs
from stablepop.errors import StablepopError, spelt, suggest
from stablepop.models import catalogue, keys
from stablepop.models.declarations import Family, Model, ModelPattern, Parameter

_ENTRY = (
    "Choose a life table by its family and either its level or a measure, such as --e0 or --child-mortality. "
    "A family with two parameters takes two measures. For one sex, add -female or -male to a measure, as in "
    "--child-mortality-male. Square brackets, as in [log-quad], name the families that take an option."
)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _kind(key_set: keys.KeySet) -> type[Model]:
    return ModelPattern if key_set is keys.FERTILITY else Family


def _listed(names: Iterable[str]) -> str:
    """Model names, with three or more that begin alike as one: `cd-*`."""
    groups = [(stem, list(alike)) for stem, alike in groupby(names, lambda name: name.partition("-")[0])]
    return ", ".join(f"{stem}-*" if len(alike) > 2 else ", ".join(alike) for stem, alike in groups)


def _help(parameter: Parameter, models: list[Model]) -> str:
    """What the key means, in each model that has its own meaning for it."""
    if parameter.name in keys.MEASURES:
        return f"{parameter.description.partition(', for ')[0]}."
    if parameter.name in (*keys.FOR_ANY_FAMILY, keys.LEVEL.name):
        return parameter.description
    meanings: dict[str, list[str]] = {}
    for model in keys.takers(parameter.name, models):
        own = keys.parameters_of(model)[parameter.name]
        text = own.description + (f" Also {_flag(own.alias)}." if own.alias else "")
        meanings.setdefault(text, []).append(model.name)
    return " ".join(f"[{_listed(names)}] {text}" for text, names in meanings.items())


def _parameter_options(key_set: keys.KeySet) -> list[click.Option]:
    models = list(catalogue.of_kind(_kind(key_set), catalogue.CLASSICAL).values())
    options = []
    for name, each in keys.with_aliases(key_set).items():
        of_one_sex = keys.MEASURES.get(name, ("", "both"))[1] != "both"
        kind = click.Choice(list(each.choices)) if each.choices else float
        hidden = name != each.name or (of_one_sex and not name.startswith("e0"))
        text = each.description if of_one_sex or hidden else _help(each, models)
        options.append(click.Option([_flag(name), name], type=kind, help=text, hidden=hidden))
    return options


def _mortality_options(*, several: bool) -> list[click.Option]:
    names = ", ".join(catalogue.families())
    text = f"The family of model life tables: {names}. Or a family in the file of --mortality."
    own = "A file of your own life tables. Repeat it for a file per sex."
    return [
        click.Option(["--family"], multiple=several, help=text + " May be repeated." * several),
        click.Option(["--mortality"], type=FILE, multiple=True, help=own),
    ]


def _fertility_options() -> list[click.Option]:
    return [
        click.Option(["--pattern"], help=f"The age pattern of fertility: {', '.join(catalogue.patterns())}."),
        click.Option(["--fertility"], type=FILE, help="A file of your own fertility rates by age."),
    ]


def _parameter_option(key_sets: Iterable[keys.KeySet]) -> click.Option:
    text = "Set any parameter of the model. May be repeated."
    for model in catalogue.BUILT_IN:
        if model not in catalogue.CLASSICAL and any(isinstance(model, _kind(each)) for each in key_sets):
            text += f" [{model.name}] {', '.join(each.name for each in model.parameters)}."
    return click.Option(["--parameter"], multiple=True, metavar="NAME=VALUE", callback=pairs, help=text)


def _as_object(kind: type[Model], values: dict[str, float], options: dict[str, Any], *, is_placed: bool) -> None:
    """Put a model with these parameters among the options, in place of its name, as a program would."""
    from stablepop import Fertility, Mortality
    from stablepop.models.mortality import names_a_file

    name_key, file_key = ("family", "mortality") if kind is Family else ("pattern", "fertility")
    names = keys.as_names(options[name_key])
    if options[file_key] or (kind is Family and (options.get("files") or names_a_file(names))):
        raise StablepopError(f"--parameter {min(values)} is a model's parameter, and a file holds its own tables.")
    if len(names) > 1:
        raise StablepopError(f"--parameter {min(values)} is for one family. Give --family once.")
    given: dict[str, Any] = dict(values)
    if is_placed:  # without its measure the model would be judged at another level
        given |= {key: options.pop(key) for key in keys.MEASURES}
        given["sex_ratio_at_birth"] = options["sex_ratio_at_birth"]
    name, options[name_key] = names[0] if names else None, None
    options[file_key] = Mortality.model(name, **given) if kind is Family else Fertility.model(name, **given)


def _with_parameters(
    callback: Callable[..., Any], key_sets: Iterable[keys.KeySet], /, parameter: dict[str, str], **options: Any
) -> Any:
    """Run a command. A --parameter that has a flag of its own stands for that flag."""
    if not parameter:
        return callback(**options)
    ctx, flagged = click.get_current_context(), keys.with_aliases(*key_sets)
    flags = {each.name: each for each in ctx.command.get_params(ctx) if each.name in flagged}
    kinds = {
        name: _kind(each) for each in key_sets for name in keys.keys_of(_kind(each)).keys() - keys.MORTALITY.keys()
    }
    values: dict[type[Model], dict[str, float]] = {}
    for written, text in parameter.items():
        name = written.replace("-", "_")
        if name in flags and options[name] is not None:
            raise StablepopError(f"{name} is given both by {_flag(name)} and by --parameter. Give it once.")
        if name not in flags and name not in kinds:
            named = (catalogue.lookup(each, catalogue.families()) for each in keys.as_names(options.get("family")))
            own_names = [key for family in named if family for key in keys.parameters_of(family)]
            advice = suggest(name, own_names or sorted({*kinds, *map(str, flags)}))
            raise StablepopError(f'--parameter "{written}" is of no model here. {advice}')
        try:
            if name in flags:
                options[name] = flags[name].type.convert(text, flags[name], ctx)
            else:
                values.setdefault(kinds[name], {})[name] = float(text)
        except ValueError:
            raise StablepopError(f'--parameter {written}: "{text}" is not a number.') from None
    spellings = {name: f"--parameter {name}" for own in values.values() for name in own}
    spellings |= {"mortality" if kind is Family else "fertility": "--parameter" for kind in values}
    takes_measures = any(each is keys.MORTALITY for each in key_sets)
    with spelt(spellings):
        for kind, own in values.items():
            _as_object(kind, own, options, is_placed=kind is Family and takes_measures)
        return callback(**options)


def taking(*key_sets: keys.KeySet) -> type[click.Command]:
    """The class of a command that has a flag for each key of these sets, as its library call has a keyword."""

    class ModelCommand(click.Command):
        def __init__(self, name: str, callback: Callable[..., Any], **keywords: Any) -> None:
            super().__init__(name, callback=partial(_with_parameters, callback, key_sets), **keywords)

        def _sections(self, ctx: click.Context) -> dict[str, list[click.Option]]:
            sections: dict[str, list[click.Option]] = ctx.meta.setdefault(f"stablepop.{ctx.command_path}", {})
            taken = {each.name for each in self.params}
            for key_set in () if sections else key_sets:
                if key_set is keys.FERTILITY:
                    title, options = "Fertility", _fertility_options()
                else:
                    title, options = "Mortality", _mortality_options(several=key_set is keys.WHOLE_FAMILY)
                sections[title] = [each for each in options + _parameter_options(key_set) if each.name not in taken]
                if key_set is key_sets[0]:
                    sections[title].append(_parameter_option(key_sets))
                taken |= {each.name for each in sections[title]}
            return sections

        def get_params(self, ctx: click.Context) -> list[click.Parameter]:
            return [*super().get_params(ctx), *chain.from_iterable(self._sections(ctx).values())]

        def format_options(self, ctx: click.Context, formatter: Any) -> None:
            own = [each for each in super().get_params(ctx) if isinstance(each, click.Option)]
            for title, options in {"Options": own, **self._sections(ctx)}.items():
                with formatter.section(title):
                    if title == "Mortality" and any(each.name == "child_mortality" for each in options):
                        formatter.write_text(_ENTRY)
                        formatter.write_paragraph()
                    formatter.write_dl([record for each in options if (record := each.get_help_record(ctx))])

    return ModelCommand


def with_files(files: Iterable[Any], mortality: Any) -> Any:
    """The FILE arguments together with those of --mortality, unless --parameter made that a model."""
    return [*files, *mortality] if isinstance(mortality, tuple) else mortality
