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
        stablepop.life_table(family="cd-west", level=27)
    assert {each.filename for each in caught} == {__file__}


def test_a_spec_is_given_advice_in_toml(cli, tmp_path):
    (tmp_path / "rates.csv").write_text("age,X,M\n0,0.1,0.1\n1,0.01,0.01\n5,0.05,0.05\n")
    (spec := tmp_path / "mine.toml").write_text('[mortality]\nfile = "rates.csv"\n')
    assert 'mortality.columns = {"M" = "male", "X" = "female"}' in cli("build", spec, "--dry-run").stderr
