"""What every command does before it runs, and how its messages name its options."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from stablepop.errors import spelt, warn

_OUTPUTS = ("out", "plot")


def _flags(ctx: click.Context) -> dict[str, str]:
    """A characteristic that was typed under --given is not its flag's."""
    options = [each for each in ctx.command.get_params(ctx) if isinstance(each, click.Option)]
    flags = {str(each.name): each.opts[0] for each in options}
    flags |= {"estimate_all": "--all"}
    flags |= {"r": flags["growth_rate"]} if ctx.params.get("growth_rate") is not None else {}
    return {name: flag for name, flag in flags.items() if name not in (ctx.params.get("given") or ())}


def _check_apart(ctx: click.Context) -> None:
    """No output may be one of the files that are read."""
    outputs = [path for name in _OUTPUTS if isinstance(path := ctx.params.get(name), Path)]
    values = [value for name, value in ctx.params.items() if name not in _OUTPUTS]
    inputs = [each for value in values for each in (value if isinstance(value, tuple) else [value])]
    family = ctx.params.get("family") or ()  # it may name a file
    inputs += map(Path, [family] if isinstance(family, str) else family)
    if outputs:
        from stablepop.release.files import check_apart

        check_apart(outputs, [each for each in inputs if isinstance(each, Path) and each.is_file()])


def prepare(command: click.Command) -> None:
    """Have a command, or each of a group's, check its files and options and name its flags when it runs."""
    if isinstance(command, click.Group):
        for each in command.commands.values():
            prepare(each)
    elif command.callback is not None and not hasattr(command.callback, "is_prepared"):
        command.callback = _prepared(command.callback)
        command.parse_args = partial(_parse_args, command, command.parse_args)  # type: ignore[method-assign]


def _parse_args(
    command: click.Command, parse: Callable[[click.Context, list[str]], list[str]], ctx: click.Context, args: list[str]
) -> list[str]:
    """Parse as Click does, but say so where it keeps only the last of an option's values."""
    typed = list(args)  # the parser empties its list
    rest = parse(ctx, args)
    values, _, in_order = command.make_parser(ctx).parse_args(typed)
    for option, count in Counter(in_order).items():
        if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
            flag = option.opts[0]
            warn(
                f"{flag} takes one value, but is given {count} times. The last was used: {flag} {values[option.name]}."
            )
    return rest


def _prepared(callback: Callable[..., Any]) -> Callable[..., Any]:
    def run(**values: Any) -> Any:
        ctx = click.get_current_context()
        _check_apart(ctx)
        with spelt(_flags(ctx)):
            return callback(**values)

    run.is_prepared = True  # type: ignore[attr-defined]
    return run
