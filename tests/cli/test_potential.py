import json

import polars as pl
import pytest


@pytest.fixture
def germany(root):
    return root / "specs/examples/eastern-germany-1957.csv"


def test_the_census_alone_gives_the_growth_potential(cli, germany):
    result = cli("potential", germany, "--json")
    assert json.loads(result.stdout)["growth_potential"] == pytest.approx(1.008, abs=5e-4)
    assert result.stderr == ""


def test_more_options_give_more_results(cli, germany, tmp_path):
    result = cli("potential", germany, "--level", 80, "--grr", 1.5, "--out", tmp_path / "summary.csv")
    assert "Momentum" in result.stdout
    assert "The limit population" in result.stdout
    assert pl.read_csv(tmp_path / "summary.csv")["r"][0] == pytest.approx(0.00881, abs=5e-6)


def test_a_family_and_a_fertility_give_the_bundle(cli, germany):
    options = "potential", germany, "--family", "intermediate", "--grr", 3
    assert "Maximum growth rate 0.0404" in " ".join(cli(*options).stdout.split())  # table A.I.16
    assert len(cli(*options, "--table", "bundle").stdout.splitlines()) == 1 + 24


def test_a_table_says_what_it_needs(cli, germany):
    result = cli("potential", germany, "--table", "envelope")
    assert result.exit_code != 0
    assert "needs a life table" in result.stderr
