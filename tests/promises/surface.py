"""What programs can see of stablepop: names, parameters, flags, spec keys and the fields of results.

To pin a release, run `python -m tests.promises.surface > tests/promises/COMMIT/surface.json` with it installed.
Add its new commands and calls to `uses.py` first. Then have it build a few small datasets in `COMMIT/datasets`.
"""

import inspect
import json
import tempfile
import typing
import warnings
from pathlib import Path

import click
import msgspec
import polars as pl
from click.testing import CliRunner

import stablepop
from stablepop.cli.main import main
from stablepop.cli.show import stable_command
from tests.promises import uses


def parameters(function):
    """Each parameter's place among the positional ones, and its default."""
    found = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind is each.VAR_KEYWORD:
            keywords = [key for typed in typing.get_args(each.annotation) for key in typed.__annotations__]
            found |= {key: {"place": None} for key in keywords}
        else:
            default = "required" if each.default is each.empty else repr(each.default)
            found[name] = {"place": None if each.kind is each.KEYWORD_ONLY else place, "default": default}
    return found


def methods():
    """What can be called on the public classes. A result's own constructor is not for programs."""
    found = {"StablePopulation.__init__": stablepop.StablePopulation.__init__}
    for name in stablepop.__all__:
        if inspect.isclass(owner := getattr(stablepop, name)):
            for method, each in inspect.getmembers(owner, inspect.isroutine):
                is_public = not method.startswith("_") and method not in getattr(owner, "_internal", ())
                if is_public and getattr(each, "__module__", "").startswith("stablepop"):
                    found[f"{name}.{method}"] = each
    return found


def commands(command=main, path=()):
    yield " ".join(path), command
    if path == ("show",):
        yield "show stable", stable_command()
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from commands(command.get_command(context, name), (*path, name))


def flags(command):
    """Each flag and argument, with what it takes."""
    found, place = {}, 0
    for each in command.get_params(click.Context(command)):
        takes = {"value": not getattr(each, "is_flag", False), "repeated": each.multiple or each.nargs == -1}
        takes |= {"required": each.required, "choices": list(getattr(each.type, "choices", ()))}
        place += isinstance(each, click.Argument)
        found |= dict.fromkeys([f"argument {place}"] if isinstance(each, click.Argument) else each.opts, takes)
    return found


def spec_keys():
    """Each key with its type, as a JSON schema."""
    from stablepop.network import spec_format

    tables = spec_format.tables() if hasattr(spec_format, "tables") else spec_format.TABLES
    return {
        f"{table}.{field.encode_name}".lstrip("."): sorted(
            {type(each).__name__ for each in getattr(field.type, "types", [field.type])}
        )
        for table, struct in tables.items()
        for field in msgspec.inspect.type_info(struct).fields
    }


def json_fields(value, path=""):
    if isinstance(value, list):
        return {name for item in value for name in json_fields(item, f"{path}[]")}
    if isinstance(value, dict):
        return {name for key, item in value.items() for name in {f"{path}.{key}", *json_fields(item, f"{path}.{key}")}}
    return set()


def printed_fields(line):
    """The fields of a command's JSON, and the columns of the table that it writes."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.parquet"
        result = CliRunner().invoke(main, [*line.split(), "--json", "--out", str(out)], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return sorted(
            json_fields(json.loads(result.stdout)) | {f"--out {name}" for name in pl.read_parquet(out).columns}
        )


def result_fields(call):
    """The attributes of a call's result, and the columns of its frames."""
    with warnings.catch_warnings(action="ignore", category=stablepop.StablepopWarning):
        result = eval(call, vars(uses) | {name: getattr(stablepop, name) for name in stablepop.__all__})
    if isinstance(result, pl.DataFrame):
        return result.columns
    values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    frames = {name: value for name, value in values.items() if isinstance(value, pl.DataFrame)}
    return [*values, *(f"{name}.{column}" for name, frame in frames.items() for column in frame.columns)]


if __name__ == "__main__":
    public = {name: getattr(stablepop, name) for name in stablepop.__all__}
    sections = {
        "names": {name: parameters(each) if inspect.isfunction(each) else {} for name, each in public.items()},
        "methods": {name: parameters(each) for name, each in methods().items()},
        "commands": {path: flags(command) for path, command in commands()},
        "spec_keys": spec_keys(),
        "printed": {line: printed_fields(line) for line in uses.COMMANDS},
        "results": {call: result_fields(call) for call in uses.CALLS},
    }
    # A line for each entry, so that the file can be read and compared.
    parts = [
        f'"{title}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in part.items())
        for title, part in sections.items()
    ]
    print("{\n" + "\n},\n".join(parts) + "\n}\n}")
