"""No command writes over a file that it reads."""

import shutil

import click
import pytest

from tests.promises.surface import commands

OUTPUTS = ("out", "plot")


def takes_a_file(parameter):
    return isinstance(parameter.type, click.Path) and parameter.type.file_okay


def pairs():
    """Each argument or option that names a file to read, with each that names one to write."""
    for path, command in commands():
        files = [each for each in command.get_params(click.Context(command)) if takes_a_file(each)]
        for source in (each for each in files if each.name not in OUTPUTS):
            for output in (each for each in files if each.name in OUTPUTS):
                yield pytest.param(path.split(), command, source, output, id=f"{path} {source.name} {output.name}")


@pytest.mark.parametrize(("path", "command", "source", "output"), list(pairs()))
def test_an_input_is_refused_as_the_output(cli, root, tmp_path, path, command, source, output):
    suffix = ".png" if "plot" in (path[0], output.name) else ".csv"
    original = root / "specs/examples/venezuela-1950.csv"
    shutil.copy(original, census := tmp_path / "census.csv")
    (link := tmp_path / f"link{suffix}").hardlink_to(census)
    values = {source.name: census, output.name: link}
    arguments = []
    for each in command.get_params(click.Context(command)):
        if each.name in values or each.required:
            value = values.get(each.name, original if takes_a_file(each) else 1)
            arguments += [each.opts[0], value] if isinstance(each, click.Option) else [value] * max(each.nargs, 1)
    result = cli(*path, *arguments)
    assert (result.exit_code, f"is the same file as the input {census}" in result.stderr) == (1, True)
    assert link.read_bytes() == original.read_bytes()


def test_the_message_names_the_file_and_the_remedy(cli, root, tmp_path):
    census = shutil.copy(root / "specs/examples/venezuela-1950.csv", tmp_path / "census.csv")
    result = cli("estimate", census, "--growth-rate", 0.02, "--out", census)
    assert result.stderr == f"Error: {census} is an input. Write the result under another name.\n"
