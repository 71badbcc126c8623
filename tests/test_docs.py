"""Every example in the README, the docs and the help runs, and every link leads somewhere."""

import contextlib
import doctest
import inspect
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE, STDOUT

import polars as pl
import pytest

import stablepop
from tests.promises.surface import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
QUOTED = re.compile(r"^```text\n(.*?)^```", re.MULTILINE | re.DOTALL)
MARKED = re.compile(r"<!-- output: (.*?) -->")
SET_UP = re.compile(r"^(\./scripts/|pip install).*$", re.MULTILINE)  # .ci/run runs these itself

# What the example files draw.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*age not stated", "ignore:.*so the table starts there", "ignore:.*the sexes are not given"
)


def examples(page):
    """Each block that runs, with the text that follows it as far as the next one."""
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    ends = [*(each.start() for each in blocks[1:]), len(text)]
    return [(each[1], each[2], text[each.end() : end]) for each, end in zip(blocks, ends, strict=False)]


def pages_with(field):
    """Each page with its examples: those that need field data, or the others."""
    for page in PAGES:
        if chosen := [each for each in examples(page) if ("field-data/" in each[1]) == field]:
            yield pytest.param(chosen, id=page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


def output_of(language, code, names, *, fails):
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        return printed.getvalue()
    if language == "toml":
        name = re.match(r"# (\S+\.toml)\n", code)
        Path(path := name[1] if name else "example.toml").write_text(code, encoding="utf-8")
        assert stablepop.build(path, "example")[0].life_tables
        return ""
    result = subprocess.run(["bash", "-ec", SET_UP.sub("", code)], stdout=PIPE, stderr=STDOUT, encoding="utf-8")
    assert bool(result.returncode) == fails, f"{code}\n{result.stdout}"
    return result.stdout


def check_figures(prose, output):
    """A figure that is marked must stand in the prose, and be what some number of the output rounds to."""
    numbers = [float(each.replace(",", "")) for each in re.findall(r"-?\d[\d,]*\.?\d*", output)]
    for figure in " ".join(MARKED.findall(prose)).split():
        assert figure in MARKED.sub("", prose)
        value, places = float(figure.replace(",", "").replace("−", "-")), len(figure.partition(".")[2])
        assert any(abs(each - value) <= 0.5001 * 10**-places for each in numbers), f"{figure} is not in\n{output}"


def run(blocks):
    names = {}
    for language, code, prose in blocks:
        quoted = QUOTED.findall(prose)
        output = output_of(language, code, names, fails=any(each.startswith("Error:") for each in quoted))
        for text in quoted:
            parts = [" ".join(part.split()) for part in text.split("…")]
            assert re.search(".*".join(map(re.escape, parts)), " ".join(output.split())), f"{code}\n{output}"
        check_figures(prose, output)


@pytest.mark.parametrize("blocks", list(pages_with(field=False)))
def test_the_examples_run(folder, blocks):
    run(blocks)


@pytest.mark.parametrize("blocks", list(pages_with(field=True)))
def test_the_examples_on_field_data_run(folder, field_data, blocks):
    (folder / "field-data").symlink_to(field_data)
    run(blocks)


@pytest.mark.parametrize("path", [path for path, _ in commands()])
def test_every_help_has_an_example_that_runs(folder, cli, path):
    shutil.copytree(ROOT / "outputs", folder / "outputs")
    text = cli(*path.split(), "--help").stdout.partition("Example:")[2].replace("\\\n", " ")
    lines = re.findall(r"^\s+stablepop (.*)$", text, re.MULTILINE)
    assert lines
    for example in lines:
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_says_how_to_get_the_files_that_a_clone_lacks(page):
    needed = {name for _, code, _ in examples(page) for name in re.findall(r"field-data/([\w.]+/?)", code)}
    assert not needed or "(input-files.md#the-public-files-in-the-examples)" in page.read_text(encoding="utf-8")
    listed = (ROOT / "docs/input-files.md").read_text(encoding="utf-8")
    assert [name for name in needed if f"| `{name}` |" not in listed] == []


def public_calls():
    for name in stablepop.__all__:
        value = getattr(stablepop, name)
        if inspect.isfunction(value) or name == "StablePopulation":
            yield pytest.param(value, id=name)
        if inspect.isclass(value) and not issubclass(value, Exception):
            for method in (each for each in vars(value) if not each.startswith("_")):
                if method not in getattr(value, "_internal", ()) and inspect.isroutine(call := getattr(value, method)):
                    yield pytest.param(call, id=f"{name}.{method}")


@pytest.mark.parametrize("call", list(public_calls()))
def test_every_call_documents_each_parameter_and_has_an_example_that_runs(folder, call):
    text = inspect.getdoc(call)
    of_constructor = inspect.getdoc(call.__init__) if inspect.isclass(call) else ""
    described = re.findall(r"^    \**(\w+):", f"{text}\n{of_constructor}", re.MULTILINE)
    assert [name for name in inspect.signature(call).parameters if name not in (*described, "self")] == []
    shutil.copytree(ROOT / "outputs", folder / "outputs")
    names = {name: getattr(stablepop, name) for name in stablepop.__all__} | {"pl": pl}
    example = doctest.DocTestParser().get_doctest(text, names, call.__name__, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert (failed, tried > 0) == (0, True)
