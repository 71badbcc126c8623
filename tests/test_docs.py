"""Every example in the README, the docs and the help runs, and every link leads somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

import stablepop
from stablepop.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SET_UP = re.compile(r"^(\./scripts/|pip install).*$", re.MULTILINE)  # .ci/run runs these itself

pytestmark = pytest.mark.filterwarnings("ignore::stablepop.StablepopWarning")


def commands(command=main, path=()):
    yield path, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from commands(command.get_command(context, name), (*path, name))


def pages_with(field):
    """Each page with its blocks: all of them, or only those that need no field data."""
    for page in PAGES:
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        chosen = [block for block in blocks if ("field-data/" in block[1]) == field]
        if chosen:
            yield pytest.param(chosen, id=page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


def run(blocks):
    names = {}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        elif language == "toml":
            Path("example.toml").write_text(code)
            assert stablepop.build("example.toml", "example")[0].life_tables
        else:
            result = subprocess.run(["bash", "-ec", SET_UP.sub("", code)], capture_output=True, text=True)
            assert result.returncode == 0, f"{code}\n{result.stderr}"


@pytest.mark.parametrize("blocks", list(pages_with(field=False)))
def test_the_examples_run(folder, blocks):
    run(blocks)


@pytest.mark.parametrize("blocks", list(pages_with(field=True)))
def test_the_examples_on_field_data_run(folder, field_data, blocks):
    (folder / "field-data").symlink_to(field_data)
    run(blocks)


@pytest.mark.parametrize("path", [path for path, _ in commands()], ids=" ".join)
def test_every_help_has_an_example_that_runs(folder, cli, path):
    shutil.copytree(ROOT / "outputs", folder / "outputs")
    text = cli(*path, "--help").stdout.partition("Example:")[2].replace("\\\n", " ")
    examples = re.findall(r"^\s+stablepop (.*)$", text, re.MULTILINE)
    assert examples
    for example in examples:
        result = cli(*shlex.split(example))
        assert result.exit_code == 0, f"{example}\n{result.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
