"""Counts that are given in parts."""

import numpy as np
import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning

HEADER = ["region", "age", "male", "female"]


def values(source, **options):
    return stablepop.read_census(source, **options)["population"].to_numpy().reshape(2, -1).tolist()


@pytest.fixture
def parts(census):
    """Three regions with age structures of their own, whose sum is the census."""
    whole = np.array(census.values)
    north = (whole * np.linspace(0.2, 0.5, whole.shape[1])).round()
    east = (whole * np.linspace(0.35, 0.1, whole.shape[1])).round()
    return {"North": north, "East": east, "South": whole - north - east}


@pytest.fixture
def long(census):
    def lines(parts, *before):
        return [
            [*before, name, *row] for name, own in parts.items() for row in zip(census.ages, *own.tolist(), strict=True)
        ]

    return lines


@pytest.mark.parametrize("name", ["region", "Region", "A", "#1", ["region"]])
def test_regions(rows, long, parts, census, name):
    assert values(rows([HEADER, *long(parts)]), add_up=name) == census.values


def test_codes_go_with_their_names_and_years_stay_apart(rows, long, parts, census):
    lines = [[f"0{len(row[1])}{row[1][0]}", *row] for year in (2010, 2020) for row in long(parts, year)]
    assert values(rows([["code", "year", *HEADER], *lines]), add_up="region", select={"year": "2020"}) == census.values


def test_two_columns(rows, long, parts, census):
    halves = {"single": {name: own // 3 for name, own in parts.items()}}
    halves["married"] = {name: own - own // 3 for name, own in parts.items()}
    lines = [row for status, own in halves.items() for row in long(own, status)]
    assert values(rows([["status", *HEADER], *lines]), add_up=["region", "status"]) == census.values


def test_sheets_and_columns(rows, parts, census):
    sheets = {name: [HEADER[1:], *zip(census.ages, *own.tolist(), strict=True)] for name, own in parts.items()}
    assert values(rows(sheets, "book.xlsx"), add_up="sheet") == census.values
    across = [["age", *parts], *zip(census.ages, *(own[1].tolist() for own in parts.values()), strict=True)]
    assert stablepop.read_census(rows(across), add_up="column")["population"].to_list() == census.female


def test_a_named_total_is_left_out(rows, long, parts, census):
    path = rows([HEADER, *long({"Whole country": np.array(census.values), **parts})])
    with pytest.warns(StablepopWarning, match='"Whole country" is a total'):
        assert values(path, add_up="region") == census.values


def test_a_total_that_the_parts_do_not_reach_is_refused(rows, long, parts, census):
    del parts["East"]
    with pytest.raises(StablepopError, match=r'"Total" seems to be a total.*select = \{"region": "Total"\}'):
        values(rows([HEADER, *long({**parts, "Total": np.array(census.values)})]), add_up="region")


@pytest.mark.parametrize("inside", [["North", "East", "South"], ["North", "East"]])
def test_a_total_with_a_name_of_its_own_is_noticed(rows, long, parts, census, inside):
    path = rows([HEADER, *long({"Upland": sum(parts[name] for name in inside), **parts})])
    with pytest.raises(StablepopError, match=r'"Upland" is the sum of other parts.*\{"Upland": "subtotal"\}$'):
        values(path, add_up="region")
    assert values(path, add_up="region", columns={"Upland": "subtotal"}) == census.values
    assert np.sum(values(path, add_up="region", columns={"Upland": "part"})) > np.sum(census.values)


def test_a_part_may_lack_the_children_and_have_its_own_open_age(table):
    path = table(
        "status,age,female / single,0-14,50 / single,15-49,20 / single,50+,5 / wed,15-49,30 / wed,50-64,8 / wed,65+,2"
    )
    with pytest.warns(StablepopWarning, match="lacks the youngest|different age groups"):
        frame = stablepop.read_census(path, add_up="status")
    assert frame.select("age_start", "population").rows() == [(0, 50), (15, 50), (50, 15)]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("region,age,female / N,0-4,5 / N,10+,3 / S,0-4,1 / S,5-9,1 / S,10+,1", "region", "ages 5–9 are missing"),
        (
            "region,sex,age,n / N,m,0,5 / N,m,5,3 / N,f,0,5 / N,f,5,3 / S,m,0,1 / S,m,5,2",
            "region",
            '"S" has no population of females',
        ),
        ("region,age,percent / N,0,60 / N,5,40 / S,0,70 / S,5,30", "region", "rates or shares"),
        ("region,age,female / N,0,5 / N,5,3", "regoin", 'no column "regoin" to add up. Did you mean "region"'),
        ("region,age,female / N,0,5 / N,5,3 / of which X,0,2 / of which X,5,1", "region", "within another part"),
        ("year,age,female / 1990,0,5 / 1990,5,3", "year", "years are kept apart"),
    ],
)
def test_what_cannot_be_added(table, text, name, message):
    with pytest.raises(StablepopError, match=message):
        stablepop.read_census(table(text), add_up=name)


def test_rates_are_refused_but_deaths_and_people_are_added(table):
    with pytest.raises(StablepopError, match=r"add_up is for counts"):
        stablepop.life_table(table("region,age,mx / N,0,0.01 / N,5,0.02 / S,0,0.03 / S,5,0.04"), add_up="region")
    path = table("region,age,deaths,population / N,0,1,100 / N,5,4,100 / S,0,9,400 / S,5,2,200")
    with pytest.warns(StablepopWarning, match="divided by the population|no population has had"):
        assert stablepop.life_table(path, add_up="region")["nMx"].to_list() == pytest.approx([10 / 500, 6 / 300])


def test_it_applies_to_each_file_that_has_the_column(cli, rows, long, parts, census):
    whole, split = rows([HEADER[1:], *census.rows], "whole.csv"), rows([HEADER, *long(parts)], "split.csv")
    rates = rows(stablepop.life_table(e0=60).select("sex", "age_start", "nMx").rows(), "rates.csv")
    rates.write_text("sex,age,mx\n" + rates.read_text())
    expected = cli("potential", whole, "--mortality", rates).stdout
    assert cli("potential", split, "--mortality", rates, "--add-up", "region").stdout == expected != ""


def test_a_subtotal_anywhere_among_a_few_parts(rows, long, parts):
    lines = long(
        {
            "North": parts["North"],
            "Coast": parts["North"] + parts["South"],
            "East": parts["East"],
            "South": parts["South"],
        }
    )
    with pytest.raises(StablepopError, match='"Coast" is the sum'):
        values(rows([HEADER, *lines]), add_up="region")


def test_a_region_with_one_district(rows, long, parts):
    with pytest.raises(StablepopError, match='"South" is the sum'):
        values(rows([HEADER, *long({**parts, "Xville": parts["South"]})]), add_up="region")


@pytest.mark.parametrize("code", ["0", "3", "99"])
@pytest.mark.parametrize("meaning", ["subtotal", "ignore"])
def test_a_total_whose_code_is_also_an_age_or_a_column(table, code, meaning):
    parts = {code: (30, 20, 12), "1": (10, 15, 5), "2": (20, 5, 7)}
    lines = [f"{part},{age},{n}" for part, own in parts.items() for age, n in zip((0, 3, 10), own, strict=True)]
    frame = stablepop.read_census(
        table(" / ".join(["zone,age,female", *lines])), add_up="zone", columns={code: meaning}
    )
    assert frame["population"].to_list() == [30, 20, 12]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("region,age,female / N,0-4,5 / N,5+,3 / S, City,0-4,1 / S, City,5+,2", "region", "4 cells under 3"),
        ("country,region,age,female / A,N,0,5 / A,N,5,3 / B,S,0,1 / B,S,5,2", "region", "Select one by country"),
        ("age,Single males,Married males,Widowers / 0,5,0,0 / 20,3,9,1", "column", '"Widowers" cannot be added'),
    ],
)
def test_no_part_is_lost_or_added_unasked(table, text, name, message):
    with pytest.raises(StablepopError, match=message):
        stablepop.read_census(table(text), add_up=name)


@pytest.mark.parametrize(("state", "region"), [("", "Total"), ("Total", "Total")])
def test_a_total_is_not_added_at_a_second_step(rows, long, parts, census, state, region):
    path = rows([["state", *HEADER], *long(parts, "A"), *long({region: np.array(census.values)}, state)])
    with pytest.warns(StablepopWarning, match="left out|nothing was added"):
        assert values(path, add_up=["region", "state"]) == census.values


def test_a_nation_beside_its_only_state_is_noticed(rows, long, parts, census):
    path = rows([["state", *HEADER], *long(parts, "A"), *long({"Nation": np.array(census.values)}, "Nation")])
    with pytest.raises(StablepopError, match="counted twice"):
        values(path, add_up=["region", "state"])


def test_of_which_may_head_the_parts_of_a_total(table):
    path = table(
        "area,age,n / Xland,0,50 / Xland,15,100 / of which urban,0,20 / of which urban,15,60 / rural,0,30 / rural,15,40"
    )
    with pytest.raises(StablepopError, match='"Xland" is the sum'):
        stablepop.read_census(path, add_up="area")
    assert stablepop.read_census(path, add_up="area", columns={"Xland": "subtotal"})["population"].to_list() == [
        50,
        100,
    ]


def test_a_code_that_is_ignored_is_an_age_only_if_it_is_nothing_else(rows):
    lines = [(zone, age, 200 - age + zone) for zone in (1, 2, 99) for age in range(100)]
    frame = stablepop.read_census(rows([["zone", "age", "n"], *lines]), add_up="zone", columns={"99": "ignore"})
    assert frame["population"].to_list() == [403 - 2 * age for age in range(100)]
    frame = stablepop.read_census(rows([["age", "n"], [0, 5], [15, 4], [90, 3]]), columns={"90": "ignore"})
    assert frame["population"].to_list() == [5, 4]


def test_parts_with_one_age_structure_are_not_sums_by_chance(rows, long, census):
    shares = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])
    parts = {
        f"R{n}": (np.array(census.values) * share).round()
        for n, share in enumerate(shares[[0, 8, 1, 7, 2, 6, 3, 5, 4]])
    }
    assert values(rows([HEADER, *long(parts)]), add_up="region") == sum(parts.values()).tolist()
