import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars import DataFrame

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census, read_counts
from tests.inputs.conftest import WRONG_ANSWERS

LAYOUTS = [
    "age,male,female / 0-4,30,31 / 5-9,20,21 / 10+,10,11",
    "AGE GROUP;Females;Males;Total / 10 and over;11;10;21 / 0 - 4;31;30;61 / Total;63;60;123 / 5 - 9;21;20;41",
    "Age, sex and place / Census of 1961 /  / age,m,f / 0,30,31 / ,, / 5,20,21 / 10,10,11 / Source: Census, 1961",
    "sex,age,value / 1,0,30 / 2,0,31 / 1,5,20 / 2,5,21 / 1,10,10 / 2,10,11",
    "sex,age,n / Male,0-5,30 / ,5-10,20 / ,10+,10 / Female,0-5,31 / ,5-10,21 / ,10+,11",
    "Sex,Total,0-4,5-9,10+ / Men,60,30,20,10 / Women,63,31,21,11",
    "Age,Population,, / ,Both sexes,Male,Female / 0-4,61,30,31 / 5-9,41,20,21 / 10+,21,10,11",
    "age,pop / Males / 0-4,30 / 5-9,20 / 10+,10 / Females, / age,pop / 0-4,31 / 5-9,21 / 10+,11",
    ",Male,Female / 0-4,30,31 / 5-9,20,21 / 10+,10,11 / Median age,4.5,4.6",
    "age_start,age_end,PopMale,PopFemale,% male / 0,5,30,31,49 / 5,10,20,21,49 / 10,,10,11,48",
    "age_from,age_to,male,female / 0,4,30,31 / 5,9,20,21 / 10,,10,11",
    '"age" "male" "female" / "1" "0-4" 30 31 / "2" "5-9" 20 21 / "3" "10+" 10 11',
    "Age        Male   Female / Under 5    30     31 / 5 to 9     20     21 / 10 or more  10    11",
    "code,age,male,female,remark / 1,0-4,30,31,low / 2,5-9,20,21, / 3,10+,10,11,",
    "sex,age,geo\\TIME_PERIOD\t2020 / M,Y_LT5,XX\t30 p / M,Y5-9,XX\t20 / M,Y_GE10,XX\t10 / "
    "F,Y_LT5,XX\t31 / F,Y5-9,XX\t21 / F,Y_GE10,XX\t11",
    "indicator,age,male,female / population,0,30,31 / population,5,20,21 / population,10,10,11 / "
    "deaths,0,3,3 / deaths,5,2,2 / deaths,10,1,1",
]


@pytest.mark.parametrize("text", LAYOUTS)
@pytest.mark.filterwarnings("ignore:.*the titles gave")
def test_layouts_of_one_census(table, text):
    census = read_census(table(text))
    assert census.sexes == ("male", "female")
    assert census.ages.tolist() == [0, 5, 10]
    assert census.values.tolist() == [[30, 20, 10], [31, 21, 11]]


@pytest.mark.parametrize(
    "text",
    [
        "age,1970,1960 / 0,4,2 / 5,3,1",
        "year,age,pop / 1970,0,4 / 1970,5,3 / 1960,0,2 / 1960,5,1",
        "age,pop_1960,Population 1970 / 0,2,4 / 5,1,3",
        "age,pop1,pop2,year1,year2 / 0,2,4,1960,1970 / 5,1,3,1960,1970",
        ",1960,,1970, / age,male,female,male,female / 0,1,1,2,2 / 5,1,0,1,2",
    ],
)
def test_layouts_of_two_years(table, text):
    assert [(c.year, c.total.tolist()) for c in read_counts(table(text))] == [(1960, [2, 1]), (1970, [4, 3])]


@pytest.mark.parametrize("date", ["1961-07-31", "31/07/1961", "7/31/1961", "31 July 1961", "22493"])
def test_a_date_gives_a_decimal_year(table, date):
    path = table(f"date,age,pop / {date},0,2 / {date},5,1")
    assert read_census(path, select={"year": "1961"}).year == pytest.approx(1961 + 211 / 365)


@given(st.lists(st.integers(1, 10**7), min_size=11, max_size=11), st.randoms())
def test_single_ages_win_over_the_groups_that_hold_them(counts, random):
    rows = [(str(age), count) for age, count in enumerate(counts[:10])]
    rows += [
        ("10+", counts[10]),
        ("1-4", sum(counts[1:5])),
        ("0-4", sum(counts[:5])),
        ("5+", sum(counts[5:])),
    ]
    random.shuffle(rows)
    assert read_census(DataFrame(rows, ["age", "population"], orient="row")).total.tolist() == counts


@pytest.mark.parametrize(
    ("rows", "totals", "note"),
    [
        ("0-4,30 / 5+,10 / Not stated,4 / Total,44", [33, 11], r"4 \(9.1%\) with age not stated"),
        ("0-4,30 / 5+,10 / Unknown,4 / Unknown,4", [33, 11], "shared out"),
        ("0-4,30 / 5-9,10", [30, 10], r"read as 5\+"),
        ("0-4,30 / 5+,10 / Total,50", [30, 10], "total is given as 50"),
        ("0,7 / 0-4,30 / 5+,10", [30, 10], "left out"),
    ],
)
def test_adjustments_are_reported(table, rows, totals, note):
    with pytest.warns(StablepopWarning, match=note):
        census = read_census(table(f"age,population / {rows}"))
    assert census.total.tolist() == totals
    assert len(census.notes) == 1


def test_many_tables_share_one_warning(table):
    with pytest.warns(StablepopWarning, match="2 more") as caught:
        read_counts(table("age,1960,1970,1980 / 0,5,6,7 / 5,5,4,3 / unknown,1,1,1"))
    assert len(caught) == 1


def test_no_note_hides_another(table):
    with pytest.warns(StablepopWarning) as caught:
        read_census(WRONG_ANSWERS / "age_not_stated.csv")
    assert [str(each.message).split(": ")[1].split(" (")[0] for each in caught] == ["100 males", "200,000 females"]


def test_of_very_many_notes_the_largest_are_given_and_the_rest_counted(table):
    unknown = [1, 2, 3, 4, 5, 6, 7, 90_000, 8]
    lines = [
        f"{1950 + n},{age},{count}"
        for n, each in enumerate(unknown)
        for age, count in ((0, 500), (5, 400), ("?", each))
    ]
    with pytest.warns(StablepopWarning) as caught:
        read_counts(table(" / ".join(["year,age,population", *lines])))
    assert len(caught) == 5
    assert "(1957): 90,000 " in str(caught[0].message)
    assert str(caught[-1].message).endswith("Likewise in 4 more of the tables.")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0-4,3 / 10-14,2 / 15+,1", 'row 3: ages 5–9 are missing between "0-4" and "10-14"'),
        ("0,5 / 5,4 / 15,3 / 20,2 / 25,1", "row 4: ages 10–14 are missing"),
        ("5-9,3 / 10+,2", "row 2: ages 0–4 are missing"),
        ("0-4,3 / 3-9,2 / 10+,1", 'row 3: "3-9" overlaps "0-4"'),
        ("0,10 / 1-4,40 / 0-4,60 / 5+,1", 'row 4: "0-4" is 60, but .* 50'),
        ("0-4,3 / 5+,2 / 0-4,4", "row 4: .* twice.*row 2"),
        ("0-4,3 / 5+,2 / elderly,4", 'row 4: "elderly" is not an age'),
        ("0-4,3 / ,2 / 5+,4", "row 3: the age is blank"),
        ("0-4,3 / 5+,", "row 3: .* is blank"),
        ("0-4,3,456 / 5+,2", "row 2: there are 3 cells"),
        ("0-4,0 / 5+,0", "every count is zero"),
    ],
)
def test_mistakes_name_the_row(table, rows, message):
    with pytest.raises(StablepopError, match=f"table.csv.*{message}"):
        read_census(table(f"age,population / {rows}"))


def test_quantities(table):
    path = table("age,Population (thousands),deaths,net migration / 0,1.5,3,-2 / 5,2,4,1")
    found = [read_census(path, quantity=q).total.tolist() for q in ("population", "deaths", "migration")]
    assert found == [[1500, 2000], [3, 4], [-2, 1]]
    with pytest.raises(StablepopError, match="no column of deaths"):
        read_census(table("age,population,region / 0,2,1 / 5,1,1"), quantity="deaths")


def test_identifiers_are_not_counts(table):
    counts = read_counts(table("population_id,age,share / 1,0,.6 / 1,5,.4 / 2,0,.7 / 2,5,.3"))
    assert [(c.keys["population_id"], c.total[0]) for c in counts] == [("1", 0.6), ("2", 0.7)]


def test_sexes_with_different_groups_keep_those_they_share(table):
    with pytest.warns(StablepopWarning, match="different age groups"):
        census = read_census(table("sex,age,pop / m,0,1 / m,1-4,4 / m,5+,9 / f,0-4,6 / f,5+,8"))
    assert census.values.tolist() == [[5, 9], [6, 8]]


def test_regroup(table):
    census = read_census(table(LAYOUTS[0]))
    np.testing.assert_array_equal(census.regroup([0, 10]).values, [[50, 10], [52, 11]])
    with pytest.raises(StablepopError, match=r"table\.csv: age 7"):
        census.regroup([0, 7])


def test_eurostat_open_group_follows_the_oldest_age(table):
    census = read_census(table("age,OBS_VALUE / Y_OPEN,3 / Y_LT1,5 / Y1,4 / UNK,0"))
    assert (census.ages.tolist(), census.total.tolist()) == ([0, 1, 2], [5, 4, 3])
