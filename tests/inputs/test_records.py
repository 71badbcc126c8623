"""Person records with no weights, in which no figure tells a row of data from a caption."""

import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning
from tests.inputs.conftest import WRONG_ANSWERS

PEOPLE = [[age, sex] for _ in range(4) for age in range(10) for sex in ("male", "female")]

pytestmark = pytest.mark.filterwarnings("ignore:.*are person records")


def test_no_person_is_lost_after_an_age_of_999():
    with pytest.warns(StablepopWarning, match=r"1 (fe)?males .* with age not stated"):
        census = stablepop.read_census(WRONG_ANSWERS / "person_records.csv")
    assert census["population"].sum() == pytest.approx(961)


@pytest.mark.parametrize("age", [999, 998, -9, "", "NA", "unknown"])
@pytest.mark.parametrize("at", [0, 70, 80])
@pytest.mark.parametrize("named", [False, True])
def test_an_unstated_age_counts_wherever_it_stands(rows, age, at, named):
    lines = [["age", "sex"], *PEOPLE[:at], [age, "female"], *PEOPLE[at:]]
    if named:
        lines = [[f"{n}-A" if n else "id", *line] for n, line in enumerate(lines)]
    with pytest.warns(StablepopWarning, match="1 females .* with age not stated"):
        census = stablepop.read_census(rows(lines))
    assert census.filter(sex="female")["population"].sum() == pytest.approx(41)


@pytest.mark.parametrize("age", ["infant", 230])
def test_any_other_age_is_refused(rows, age):
    with pytest.raises(StablepopError, match=f'row 72: "{age}" is not an age'):
        stablepop.read_census(rows([["age", "sex"], *PEOPLE[:70], [age, "female"], *PEOPLE[70:]]))


def test_a_few_people_under_a_caption_of_their_own_are_not_dropped(rows):
    path = rows([["age", "sex"], ["North"], *PEOPLE, ["South"], *PEOPLE[:12], ["Source: a parish, 1851"]])
    with pytest.raises(StablepopError, match="there are 2 tables"):
        stablepop.read_census(path)
    assert stablepop.read_census(path, select={"section": "North"})["population"].sum() == 80


@pytest.mark.parametrize("age", ["", "999.0"])
def test_a_weighted_person_may_have_no_age(rows, age):
    people = [[*person, 2.5] for person in [*PEOPLE[:30], [age, "male"], *PEOPLE[30:]]]
    with pytest.warns(StablepopWarning, match="with age not stated"):
        census = stablepop.read_census(rows([["age", "sex", "weight"], *people]))
    assert census["population"].sum() == pytest.approx(2.5 * 81)


def test_a_footnote_in_two_cells_is_no_person(rows):
    path = rows([["age", "sex"], *PEOPLE, ["Data collected by the office", 2010]])
    assert stablepop.read_census(path)["population"].sum() == 80


def test_a_sex_that_is_spelt_in_two_ways_is_added_up(rows):
    census = stablepop.read_census(rows([["age", "sex"], *PEOPLE, [3, "F"], [3, "Female"]]))
    assert census.filter(sex="female", age_start=3)["population"].item() == 6
