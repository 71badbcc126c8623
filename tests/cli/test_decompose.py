import json
import shlex

import polars as pl
import pytest

SERIES = "specs/examples/invented-series.csv"
RUNS = {
    "ageing": (f"{SERIES} --start 2000", "parts", "mortality and migration 30-59"),
    "growth": (f"{SERIES} --mortality specs/examples/invented-series-mortality.csv", "rates", "(41-49)"),
    "intercohort": ("specs/examples/indonesia-1950-1985.csv", "profile", "cohort born 1950-1955"),
    "stolnitz": ("5 --printed", "cells", "-4.4 (-5.3)"),
    "survival": ("--e0 50 --grr 2 --young-gain 0.06 --old-gain 0.03", "effects", "further gain from 45"),
}


@pytest.fixture(autouse=True)
def _at_root(root, monkeypatch):
    monkeypatch.chdir(root)


@pytest.mark.parametrize("name", RUNS)
def test_each_prints_text_or_json_and_writes_its_table(cli, tmp_path, name):
    arguments, table, words = RUNS[name]
    text = cli("decompose", name, *arguments.split())
    assert (text.exit_code, text.stderr) == (0, "")
    assert words in text.stdout
    printed = cli("decompose", name, *arguments.split(), "--json", "--out", tmp_path / "out.parquet")
    assert json.loads(printed.stdout)[table] == pl.read_parquet(tmp_path / "out.parquet").to_dicts()


@pytest.mark.parametrize("name", RUNS)
def test_the_examples_in_the_help_run(cli, name):
    examples = cli("decompose", name, "--help").stdout.split("Example:")[1].split("Options:")[0]
    for example in examples.replace("\\\n", "").strip().splitlines():
        assert cli(*shlex.split(example)[1:]).exit_code == 0


@pytest.mark.parametrize(("table", "row"), [("differences", "25-29 11.0 9.0"), ("reconstruction", "0-4 114.0")])
def test_keyfitzs_other_tables_print_by_age(cli, table, row):
    assert row in " ".join(cli("decompose", "intercohort", RUNS["intercohort"][0], "--table", table).stdout.split())


def test_a_gradual_rise_is_said_to_have_no_onset(cli):
    assert "There is no onset" in cli("decompose", "intercohort", SERIES).stdout
    assert json.loads(cli("decompose", "intercohort", SERIES, "--json").stdout)["onset"] is None


def test_a_population_that_does_not_change_prints_zeros(cli, tmp_path):
    (tmp_path / "still.csv").write_text("age,2000,2005\n0-4,9,9\n5-9,8,8\n10+,7,7\n")
    result = cli("decompose", "ageing", tmp_path / "still.csv", "--age-range", "5+", "--cuts", "5")
    assert result.stdout.splitlines()[-1].split() == ["total", "0.0", "0.000"]


def test_a_bad_list_is_a_usage_error(cli):
    result = cli("decompose", "ageing", SERIES, "--cuts", "young,old")
    assert result.exit_code == 2
    assert "not a list of numbers" in result.stderr
