import json

import polars as pl
import pytest

RATES = ("--level", 80, "--grr", 1.5)


def test_the_table_ends_with_the_limit(cli, root):
    lines = cli("project", root / "specs/examples/eastern-germany-1957.csv", *RATES).stdout.splitlines()
    assert lines[1].split()[:2] == ["0", "9031093"]
    assert "growth rate of 0.0088" in lines[-1]


def test_json_holds_every_table(cli):
    result = json.loads(cli("project", *RATES, "--years", 10, "--json").stdout)
    assert [row["year"] for row in result["by_year"]] == [0, 5, 10]
    assert len(result["by_age"]) == 3 * len(result["limit"]) == 3 * 2 * 21


def test_out_writes_the_chosen_table(cli, tmp_path):
    cli("project", *RATES, "--table", "limit", "--out", tmp_path / "limit.parquet")
    assert pl.read_parquet(tmp_path / "limit.parquet")["share"].sum() == pytest.approx(1)


def test_an_impossible_rate_writes_nothing(cli, tmp_path):
    result = cli("project", "--level", 80, "--death-rate", 0.001, "--out", tmp_path / "out.csv")
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (1, "", [])
    assert "It must be between" in result.stderr
