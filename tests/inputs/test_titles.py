"""What a title decides is said aloud, and a name in it decides nothing."""

import pytest

import stablepop
from stablepop import StablepopWarning
from tests.inputs.conftest import WRONG_ANSWERS

BODY = [["age", "population"], ["0-14", 40], ["15-59", 50], ["60+", 10]]


def test_a_ministry_of_women_counts_everyone():
    with pytest.warns(StablepopWarning, match="the sex is not stated"):
        assert stablepop.read_census(WRONG_ANSWERS / "ministry_title.csv")["sex"].unique().to_list() == ["both"]


@pytest.mark.parametrize(
    "title",
    [
        "Ministry of Gender, Women and Children. Census of 2010",
        "Ministerio de la Mujer y Poblaciones Vulnerables - población por edad",
        "Ministère de la Promotion de la Femme",
        "Women's Health Survey: household population",
        "National Commission for Women (2011)",
        "Prepared for UN Women",
        "Women and children first: population by age",
        "Men's Health Foundation",
    ],
)
def test_a_name_gives_no_sex(rows, title):
    with pytest.warns(StablepopWarning, match="taken for part of a name, so the sex is not stated"):
        assert stablepop.read_census(rows([[title], *BODY]))["sex"][0] == "both"


def test_a_sex_that_was_taken_for_a_name_can_be_given(rows):
    path = rows([["Soviet Union women 1959"], *BODY])
    with pytest.warns(StablepopWarning, match='"population": "women"'):
        stablepop.read_census(path)
    assert stablepop.read_census(path, columns={"population": "women"})["sex"][0] == "female"


@pytest.mark.parametrize(
    ("title", "sex"),
    [
        ("Women by age, 1990", "female"),
        ("Female population of Mexico", "female"),
        ("Women of childbearing age and others", "female"),
        ("Ministry of Women and Child Development: male population by age", "male"),
        ("Statistical Office, women", "female"),
        ("Office for National Statistics female population", "female"),
        ("Institut national, population féminine", "female"),
    ],
)
def test_the_sex_of_a_title_is_said_aloud_and_can_be_overruled(rows, title, sex):
    path = rows([[title], *BODY])
    with pytest.warns(StablepopWarning, match=f'the title names {sex}s.*"population": "both"'):
        assert stablepop.read_census(path)["sex"][0] == sex
    assert stablepop.read_census(path, columns={"population": "both"})["sex"][0] == "both"


def test_the_unit_of_a_title_is_said_aloud_and_can_be_overruled(rows):
    path = rows([["Population (thousands)"], *BODY])
    with pytest.warns(
        StablepopWarning, match=r'the unit of the title or a footnote \(thousands\).*"population": "units"'
    ):
        assert stablepop.read_census(path)["population"].sum() == 100_000
    assert stablepop.read_census(path, columns={"population": "units"})["population"].sum() == 100


def test_the_years_of_captions_are_said_aloud(rows):
    path = rows([["Census of 1990"], *BODY, ["Census of 2000"], *BODY])
    with pytest.warns(StablepopWarning, match="the titles gave the tables their year: 1990, 2000"):
        assert stablepop.read_census(path, select={"year": "2000"})["year"][0] == 2000


def test_a_period_in_the_title_of_migrants_is_pointed_out(rows):
    path = rows([["Net migrants, 2005-2010"], ["age", "migration"], *BODY[1:]])
    with pytest.warns(StablepopWarning, match='read as those of one year.*"migration": "2005-2010"'):
        assert "year" not in stablepop.read_census(path, quantity="migration").columns
    assert (
        stablepop.read_census(path, quantity="migration", columns={"migration": "2005-2010"})["year"][0] == "2005-2010"
    )
