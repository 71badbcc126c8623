"""The flags that choose mortality and fertility. They come from the catalogue, and have their own part of the help."""

from collections.abc import Iterable
from itertools import chain, groupby
from typing import Any

import click

from stablepop.cli.options import FILE
from stablepop.models import catalogue, keys
from stablepop.models.declarations import Model, Parameter

_ENTRY = (
    "Choose a life table by its family and either its level or a measure, such as --e0 or --child-mortality. "
    "A family with two parameters takes two measures. For one sex, add -female or -male to a measure, as in "
    "--child-mortality-male. Square brackets, as in [log-quad], name the families that take an option."
)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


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
    models: list[Model] = [*(catalogue.patterns() if key_set is keys.fertility_keys else catalogue.families()).values()]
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


def taking(*key_sets: keys.KeySet) -> type[click.Command]:
    """The class of a command that has a flag for each key of these sets, as its library call has a keyword."""

    class ModelCommand(click.Command):
        def _sections(self, ctx: click.Context) -> dict[str, list[click.Option]]:
            sections: dict[str, list[click.Option]] = ctx.meta.setdefault(f"stablepop.{ctx.command_path}", {})
            taken = {each.name for each in self.params}
            for key_set in () if sections else key_sets:
                if key_set is keys.fertility_keys:
                    title, options = "Fertility", _fertility_options()
                else:
                    title, options = "Mortality", _mortality_options(several=key_set is keys.family_keys)
                sections[title] = [each for each in options + _parameter_options(key_set) if each.name not in taken]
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
