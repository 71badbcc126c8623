"""Units that are stated outside a column's own heading."""

from contextlib import nullcontext

import numpy as np
import pytest

import stablepop
from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census
from stablepop.inputs.measures.fertility import read_fertility
from stablepop.inputs.measures.mortality import read_mortality

HEAD = ["Age", "Male", "Female"]
BODY = [["0-14", 31, 30], ["15-64", 60, 62], ["65+", 5, 8]]
COUNTS = np.array([[31, 60, 5], [30, 62, 8]])


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Population in thousands by age and sex", 1e3),
        ("Population en milliers au 1er janvier", 1e3),
        ("Población en miles al 30 de junio", 1e3),
        ("Table 1 (figures in thousands unless stated)", 1e3),
        ("Population x 1000", 1e3),
        ("Population /1000", 1e3),
        ("Table 2. Population / 1,000, 1990", 1e3),
        ("Population (×1,000)", 1e3),
        ("Population (thous.)", 1e3),
        ("Population (000's omitted)", 1e3),
        ("Population (mn)", 1e6),
        ("Population (1,000,000)", 1e6),
        ("Population (in hundreds)", 1e2),
        ("Population (10,000 persons)", 1e4),
        ("Population living within 10 miles", 1),
        ("Population; area 5,000 square miles", 1),
        ("Population of towns (1,000 and more inhabitants)", 1),
        ("Population of Thousand Oaks", 1),
        ("Population, Million Women Study", 1),
        ("Population, rounded to the nearest thousand", 1),
    ],
)
def test_unit_in_a_title(rows, title, unit):
    with pytest.warns(StablepopWarning, match="the unit of the title") if unit > 1 else nullcontext():
        assert read_census(rows([[title], HEAD, *BODY])).values.tolist() == (COUNTS * unit).tolist()


@pytest.mark.parametrize(
    "book",
    [
        {"Population (thousands)": [HEAD, *BODY]},
        [["Age (population in thousands)", "Male", "Female"], *BODY],
        [HEAD, ["", "'000", "'000"], *BODY],
        [HEAD, ["", "(thousands)"], *BODY],
        [[*HEAD, "PowerCode"], *([*row, "Thousands"] for row in BODY)],
    ],
)
@pytest.mark.filterwarnings("ignore:.*unit of the title")
def test_thousands_in_other_places(rows, book):
    assert read_census(rows(book, "book.xlsx")).values.tolist() == (COUNTS * 1000).tolist()


def test_unit_under_one_measure_spares_the_other(rows):
    path = rows([["Age", "Population", "Deaths"], ["", "(thousands)", ""], *BODY])
    assert read_census(path).total.tolist() == [31_000, 60_000, 5000]
    assert read_census(path, quantity="deaths").total.tolist() == [30, 62, 8]


@pytest.mark.filterwarnings("ignore:.*unit of the title")
def test_title_gives_the_unit_of_one_column_of_a_life_table(rows, life):
    lines = [[row.age, row.qx * 1e5, row.ex] for row in life["female"]]
    path = rows([["Quotient de mortalité Q(x) pour 100 000 survivants"], ["Age", "Q(x)", "E(x)"], *lines])
    assert read_mortality(path)[0].columns["qx"][0] == pytest.approx([row.qx for row in life["female"]])


def test_counts_serve_where_their_rate_has_no_unit(table):
    path = table("age,deaths,population,crude rate / 0,20,1000,2000 / 1,4,4000,100 / 5,900,60000,1500")
    with pytest.warns(StablepopWarning, match="divided by the population"):
        assert read_mortality(path)[0].columns["mx"][0] == pytest.approx([0.02, 0.001, 0.015])


def schedule(heading, rates):
    return [["age", heading], *([f"{15 + 5 * n}-{19 + 5 * n}", rate] for n, rate in enumerate(rates))]


def test_lowest_fertility_is_told_from_rates_per_100(rows):
    late = [0.2, 1.5, 10, 53, 40, 8, 0.3]
    with pytest.warns(StablepopWarning, match="per 1,000 women"):
        assert read_fertility(rows(schedule("asfr", late)))[0].rates * 1000 == pytest.approx(late)
    with pytest.raises(StablepopError, match="above one birth per woman"):
        read_fertility(rows(schedule("asfr", [15, 28, 30, 26, 19, 9, 3])))


@pytest.mark.parametrize(("heading", "per"), [("Birth rate per 1,000", 1000), ("Live births per woman", 1)])
def test_birth_rates_by_age_are_fertility(rows, heading, per):
    rates = [0.05, 0.1, 0.12, 0.08, 0.04, 0.008, 0.002]
    path = rows([*schedule(heading, [rate * per for rate in rates]), ["TFR (15-49)", 2.0]])
    assert read_fertility(path)[0].rates == pytest.approx(rates)


@pytest.mark.parametrize("name", ["pop_thousands.csv", "census (000s).csv", "population-en-milliers.csv"])
def test_a_unit_in_the_name_of_a_file_draws_a_warning_whose_advice_works(tmp_path, name):
    (file := tmp_path / name).write_text("\n".join(",".join(map(str, row)) for row in [HEAD, *BODY]))
    with pytest.warns(StablepopWarning, match='read as written.*"values": "thousands"'):
        assert read_census(file).values.tolist() == COUNTS.tolist()
    told = stablepop.read_census(file, columns={"values": "thousands"})
    assert told["population"].to_list() == (1e3 * COUNTS).ravel().tolist()


def test_a_population_over_a_thousand_in_a_heading_is_in_thousands(rows):
    assert read_census(rows([["Age", "Population/1000"], ["0-14", 31], ["15+", 65]])).values.tolist() == [[31e3, 65e3]]


def test_rates_in_per_cent_that_are_no_distribution_draw_a_warning_whose_advice_works(tmp_path):
    rates = dict(zip(range(15, 50, 5), [8, 22, 24, 19, 13, 6, 2], strict=True))
    (file := tmp_path / "rates.csv").write_text("age,asfr (%)\n" + "".join(f"{a},{b}\n" for a, b in rates.items()))
    with pytest.warns(StablepopWarning, match="add up to 94.*asfr per 100"):
        assert stablepop.Fertility.read(file).tfr is None
    assert stablepop.Fertility.read(file, columns={"asfr (%)": "asfr per 100"}).tfr == pytest.approx(5 * 0.94)
