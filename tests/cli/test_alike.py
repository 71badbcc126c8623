"""What is the same in every command."""

import json
import re
import shutil
import subprocess
import sys

import click
import polars as pl
import pytest

from tests.promises import surface, uses

TABLES = [*uses.COMMANDS, "show A.III.1 --level 40 --grr 3"]


@pytest.fixture(autouse=True)
def in_the_project(root, monkeypatch):
    monkeypatch.chdir(root)


@pytest.mark.parametrize("line", TABLES)
def test_out_writes_a_table_and_changes_nothing_that_is_printed(cli, tmp_path, line):
    plain, written = cli(*line.split()), cli(*line.split(), "--out", tmp_path / "table.csv")
    assert (written.exit_code, written.stdout) == (0, plain.stdout)
    assert f"Wrote {tmp_path / 'table.csv'}" in written.stderr
    assert pl.read_csv(tmp_path / "table.csv").width > 1


def test_show_has_json(cli):
    rows = json.loads(
        cli("show", "A.III.1", "--level", 40, "--grr", 3, "--sex", "both", "--page", "summary", "--json").stdout
    )
    assert rows[1]["level 40"] == 171_101


def test_json_and_out_come_together():
    for path, command in surface.commands():
        if "--json" in (flags := surface.flags(command)):
            assert "--out" in flags, path


def test_r_stands_wherever_growth_rate_does(cli):
    assert all(
        ("--r" in flags) == ("--growth-rate" in flags)
        for flags in map(surface.flags, dict(surface.commands()).values())
    )
    for condition in (["--r", 0.02], ["--given", "growth_rate=0.02"]):
        solved = json.loads(cli("solve", "mortality", "--e0", 50, *condition, "--json").stdout)
        assert solved["populations"][0]["r"] == 0.02


def test_a_spec_takes_growth_rate_for_r(cli, tmp_path):
    (tmp_path / "a.toml").write_text("[mortality]\ne0 = 50\n[fertility]\ngrowth_rate = [0, 0.02]\n")
    assert cli("build", tmp_path / "a.toml", "--out", tmp_path).exit_code == 0
    assert pl.read_parquet(tmp_path / "a/populations.parquet")["r"].to_list() == [0, 0.02]


def test_replacement_gives_the_stationary_population(cli):
    (row,) = json.loads(cli("solve", "mortality", "--e0", 50, "--nrr", 1, "--json").stdout)["populations"]
    assert (row["r"], row["birth_rate"]) == pytest.approx((0, 1 / 50), abs=1e-10)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lifetable --e0 500", "--e0 500 is outside"),
        ("lifetable", "Give --level, --e0 or --child-mortality"),
        ("lifetable --e0 50 --level 40", "--level and --e0 each fix"),
        ("project --e0 50 --grr 2 --target-e0 99", "--target-e0 99 is outside"),
        ("project --e0 50 --grr 2 --mortality-years 5", "--mortality-years needs --target-e0"),
        ("project --e0 50 --grr 2 --growth-rate 0.01", "--grr and --growth-rate each fix"),
        ("project --e0 50", "Give --grr, --tfr or --nrr"),
        ("solve mortality --e0 50 --grr 2 --tfr 4", "--grr and --tfr each fix"),
        ("solve mortality --e0 50 --growth-rate 0.5", "--growth-rate 0.5 is outside"),
        ("solve mortality --e0 50 --given death_rate=0.9", " death_rate = 0.9"),
        ("decompose growth --tfr 2", "--tfr, --e0 and --improvement"),
        ("decompose survival --e0 50 --grr 2", "--young-gain, --old-gain"),
        ("estimate --given r=0.01 --given e0=50 --growth-rate 0.02", "given twice"),
        ("show A.III.1 --json --format csv", "--json and --format"),
        ("potential growth_rate.csv --e0 50", " growth_rate.csv"),
    ],
)
def test_errors_name_flags(cli, line, message):
    result = cli(*line.split())
    assert result.exit_code
    assert message in result.stderr


@pytest.mark.parametrize(
    "line",
    [
        "estimate census.csv --growth-rate 0.02 --out census.csv",
        "estimate --given r=0 --given e0=50 --family census.csv --out ./census.csv",
        "lifetable census.csv --out census.csv",
        "project --e0 50 --tfr 5 --migration census.csv --out link.csv",
        "solve compatibility --census census.csv --level 40 --out census.csv",
        "decompose ageing census.csv --out census.csv",
    ],
)
def test_no_output_may_be_an_input(cli, tmp_path, monkeypatch, line):
    before = shutil.copy(uses.CENSUS, tmp_path / "census.csv").read_bytes()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.csv").symlink_to("census.csv")
    result = cli(*line.split())
    assert (result.exit_code, "input" in result.stderr) == (1, True)
    assert (tmp_path / "census.csv").read_bytes() == before


def test_running_out_of_memory_gets_a_message(cli, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("stablepop.models.call.Call.census", exhausted)
    assert "the memory ran out" in cli("potential", uses.CENSUS).stderr


def test_no_help_loads_a_heavy_library():
    paths = [path.split() for path, command in surface.commands() if not isinstance(command, click.Group)]
    code = f"""
import sys
from stablepop.cli.main import main
for path in {paths}:
    main([*path, "--help"], standalone_mode=False)
print(*sys.modules)"""
    loaded = set(
        re.split(
            r"\s", subprocess.check_output([sys.executable, "-c", code], text=True, encoding="utf-8").splitlines()[-1]
        )
    )
    assert "stablepop.models.catalogue" in loaded
    assert not loaded & {"numpy", "polars", "pyarrow", "scipy", "matplotlib"}
