import json
import shlex

import polars as pl
import pytest


@pytest.fixture(autouse=True)
def _from_the_root(root, monkeypatch):
    monkeypatch.chdir(root)


@pytest.mark.parametrize("name", ["", "mortality", "ages", "deaths", "compatibility"])
def test_the_example_in_the_help_runs(cli, name):
    example = cli("solve", *name.split(), "--help").stdout.split("Example:")[1].split("\n")[1]
    result = cli(*shlex.split(example)[1:])
    assert (result.exit_code, result.stderr) == (0, "")
    assert "birth_rate" in result.stdout


def test_json_and_out_hold_every_root(cli, tmp_path):
    out = tmp_path / "roots.csv"
    condition = ["--given", "population:25-29=0.073242"]
    result = cli("solve", "mortality", "--level", 80, "--sex", "female", *condition, "--json", "--out", out)
    found = json.loads(result.stdout)
    assert [row["r"] for row in found["populations"]] == pytest.approx([0.0087, 0.031], abs=1e-4)
    assert len(found["lotka"]) == 2
    assert pl.read_csv(out).filter(age_start=25)["population_share"].to_list() == pytest.approx([0.073242] * 2)


def test_ages_alone_give_the_limits(cli):
    arguments = ["solve", "ages", "specs/examples/stable-females-level-60.csv"]
    assert "The largest possible r is 0.03348" in cli(*arguments).stdout
    found = json.loads(cli(*arguments, "--json").stdout)
    assert (found["populations"], len(found["birth_rates"])) == ([], 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--death-rate 0.005", "it runs from"),
        ("--given population:0-4", "is not NAME=VALUE"),
        ("--given nrr=1 --given grr=2", "Give one"),
        ("--growth-rate inf", "not a finite number"),
    ],
)
def test_a_mistake_gives_one_message_and_no_file(cli, tmp_path, arguments, message):
    result = cli("solve", "mortality", "--level", 80, *arguments.split(), "--out", tmp_path / "out.csv")
    assert result.exit_code != 0
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
