"""A message names an option as the user wrote it, and leaves the user's own words alone."""

import pytest

import stablepop

TWO_TABLES = "country,age,sex,mx\n" + "".join(f"{place},{age},female,0.05\n" for place in "AB" for age in (0, 1, 5, 10))


@pytest.mark.parametrize("name", ["child_mortality", "e0 = 5"])
def test_a_file_that_is_named_like_an_option_keeps_its_name(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("age,mx\n0,-1\n1,0.1\n")
    assert cli("lifetable", name).stderr.startswith(f"Error: {name}")


def test_an_example_of_a_selection_can_be_typed_where_it_is_needed(cli, tmp_path):
    (file := tmp_path / "rates.csv").write_text(TWO_TABLES)
    assert '--select "country=A"' in cli("lifetable", file).stderr
    with pytest.raises(stablepop.StablepopError, match=r'select = \{"country": "A"\}'):
        stablepop.life_table(mortality=file)


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("project --e0 50 --tfr 3 --target-e0 95", "--target-e0 95 is outside"),
        ("decompose survival --e0 50 --tfr 3 --new-e0 95", "the life table after the change: --new-e0 95 is outside"),
        ("lifetable --e0 50 --ages 5,10", "--ages 5,10 must"),
    ],
)
def test_a_value_follows_its_own_flag(cli, line, start):
    assert cli(*line.split()).stderr.startswith(f"Error: {start}")


def test_a_warning_points_at_the_callers_own_line():
    with pytest.warns(stablepop.StablepopWarning, match="beyond the published levels") as caught:
        stablepop.life_table(family="cd-west", level=25.5)
    assert {each.filename for each in caught} == {__file__}


def test_a_spec_is_given_advice_in_toml(cli, tmp_path):
    (tmp_path / "rates.csv").write_text("age,X,M\n0,0.1,0.1\n1,0.01,0.01\n5,0.05,0.05\n")
    (spec := tmp_path / "mine.toml").write_text('[mortality]\nfile = "rates.csv"\n')
    assert 'mortality.columns = {"M" = "male", "X" = "female"}' in cli("build", spec, "--dry-run").stderr


@pytest.mark.parametrize(
    ("line", "used"),
    [
        ("lifetable --e0 50 --e0=60", "--e0 60"),
        ("solve mortality --e0 50 --r 0.01 --growth-rate 0.02", "--growth-rate 0.02"),
        ("lifetable --e0 50 --family upward --family downward --json --json", "--family downward"),
    ],
)
def test_an_option_that_is_given_twice_says_which_value_was_used(cli, line, used):
    result = cli(*line.split())
    assert (
        result.stderr
        == f"Warning: {used.split()[0]} takes one value, but is given 2 times. The last was used: {used}.\n"
    )
    assert result.exit_code == 0


@pytest.mark.parametrize(
    "line", ["estimate {}", "project {} --e0 50", "potential {} --e0 50", "solve mortality --e0 50"]
)
def test_a_growth_rate_of_2_is_taken_for_per_cent(cli, root, line):
    result = cli(*line.format(root / "tests/inputs/cases/twin_census.csv").split(), "--growth-rate", 2)
    assert (result.exit_code, result.stderr.endswith("2 % is 0.02.\n")) == (1, True)


def test_the_reason_for_a_missing_approximation_is_printed(cli):
    assert "its formula has a pole" in cli("solve", "mortality", "--e0", 70, "--r", 0.025).stdout


@pytest.mark.parametrize("entry", ["country=Mali", "year=1990"])
def test_a_selection_that_no_file_needs_only_warns(cli, root, entry):
    census = root / "tests/inputs/cases/twin_census.csv"
    result = cli("potential", census, "--select", entry)
    assert (result.exit_code, result.stdout) == (0, cli("potential", census).stdout)
    assert f'--select "{entry}" picks nothing' in result.stderr


def test_ages_may_be_floats_if_they_are_whole(cli):
    whole = stablepop.life_table(e0=50, ages=[0, 5, 60])
    assert stablepop.life_table(e0=50, ages=[0.0, 5.0, 60.0]).equals(whole)
    network = stablepop.generate({"ages": [0.0, 5.0, 60], "mortality": {"e0": 50}})
    assert network.life_tables["age_start"].to_list() == whole["age_start"].to_list()
    assert (
        cli("lifetable", "--e0", 50, "--ages", "0,5.0,60").stdout
        == cli("lifetable", "--e0", 50, "--ages", "0,5,60").stdout
    )
    with pytest.raises(stablepop.StablepopError, match="must be whole ages"):
        stablepop.generate({"ages": [0, 2.5], "mortality": {"e0": 50}})
