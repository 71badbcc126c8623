"""Invented figures as statistical offices lay them out."""

import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census
from stablepop.inputs.measures.mortality import read_mortality
from stablepop.inputs.text.age_labels import parse_age

AGES = ["0-14", "15-64", "65+"]
COUNTS = [[31, 60, 5], [30, 62, 8]]
BODY = list(zip(AGES, *COUNTS, strict=True))


def by_sex(male, female):
    return [
        (sex, *pair) for sex, own in zip((male, female), COUNTS, strict=True) for pair in zip(AGES, own, strict=True)
    ]


@pytest.mark.parametrize("pair", ["Garçons,Filles", "Maschi,Femmine", "Hom.,Muj.", "MPOP,FPOP", "pop_m,pop_f"])
def test_sexes_beside_a_total(rows, pair):
    path = rows([["age", *pair.split(","), "Total"], *([*row, row[1] + row[2]] for row in BODY)])
    assert read_census(path).values.tolist() == COUNTS


@pytest.mark.parametrize("labels", [("1. Male", "2. Female"), ("MLE", "FMLE"), ("Men+", "Women+")])
def test_labels_of_the_sexes(rows, labels):
    both = [["Total - gender", age, male + female] for age, male, female in BODY]
    assert read_census(rows([["Gender", "age", "value"], *both, *by_sex(*labels)])).values.tolist() == COUNTS


def test_one_sex_beside_a_total_is_reported(rows):
    path = rows([["age", "Total", "Female"], *([age, male + female, female] for age, male, female in BODY)])
    with pytest.warns(StablepopWarning, match="only females stand beside it"):
        assert read_census(path).total.tolist() == [61, 122, 13]
    assert read_census(path, select={"sex": "female"}).total.tolist() == COUNTS[1]


def test_a_sex_ratio_in_a_title_names_no_sex(rows):
    path = rows([["Population, with 98 males per 100"], ["age", "population"], *(row[:2] for row in BODY)])
    assert read_census(path).sexes == ("both",)


@pytest.mark.parametrize(
    ("text", "plain"), [("&lt;1 year", "<1"), (".5-9", "5-9"), ("90 (90+ in 1980 and 1990)", "90")]
)
def test_age_labels(text, plain):
    assert parse_age(text) == parse_age(plain) is not None


def test_first_row_for_all_ages_is_no_header(rows):
    lines = [[age, sex, "1 de enero de 2021", count] for sex, age, count in by_sex("Hombres", "Mujeres")]
    total = ["Todas las edades", "Hombres", "1 de enero de 2021", 96]
    path = rows([["Edad simple", "Sexo", "Periodo", "Total"], total, *lines], delimiter=";")
    assert read_census(path).values.tolist() == COUNTS


def test_numbered_footnotes_are_no_ages(rows):
    notes = [[], ["Footnotes:"], [1, "The estimates rest on the census."], [3, "Age is at the last birthday."]]
    path = rows([["Age group3 5", "Male", "Female"], ["All ages", 96, 100], *BODY, *notes])
    assert read_census(path).values.tolist() == COUNTS


def test_a_table_by_year_below_is_left_out(rows):
    closed = [["0-4", 3, 3], ["5-9", 2, 2], ["10-14", 1, 1]]
    path = rows([["Age", "Male", "Female"], *closed, [], ["Year", "TFR", "e0"], [2010, 1.7, 73], [2011, 1.6, 74]])
    with pytest.warns(StablepopWarning) as caught:
        assert read_census(path).total.tolist() == [6, 4, 2]
    assert any("row 7 and 1 more, below the table" in str(warning.message) for warning in caught)


def test_us_census_estimates(rows):
    lines = [(sex, age, 1, count, 2 * count) for sex, age, count in by_sex(1, 2)]
    both = [(0, age, 1, male + female, 2 * (male + female)) for age, male, female in BODY]
    head = ["SEX", "AGE", "ESTIMATESBASE2020", "POPESTIMATE2020", "POPESTIMATE2021"]
    path = rows([head, *both, (0, 999, 3, 196, 392), *lines, (2, 999, 3, 100, 200)])
    assert read_census(path, select={"year": "2020"}).values.tolist() == COUNTS


def test_cps_extract(table):
    path = table("YEAR,ASECWTH,ASECWT,AGE,SEX / 2020,9,10,0,2 / 2020,9,10,0,2 / 2020,9,7,1,2 / 2020,9,4,2,2")
    with pytest.warns(StablepopWarning, match="person records"):
        assert read_census(path).total.tolist() == [20, 7, 4]


def test_wpp_sheet_without_its_titles(rows):
    head = ["Variant", "Region, subregion, country or area *", "Year", "0-4", "5-9", "10-14", "15+"]
    path = rows([head, ["Estimates", "Xland", 2020, 4, 3, 2, 9]])
    with pytest.warns(StablepopWarning, match="read as thousands"):
        assert read_census(path).total.tolist() == [4000, 3000, 2000, 9000]


def test_eurostat_workbook_with_a_sheet_for_each_age_and_sex(rows):
    labels = dict(zip(AGES, ["Less than 15 years", "From 15 to 64 years", "65 years or over"], strict=True))
    book = {
        f"Sheet {n}": [
            ["Data extracted on 01/03/2024 from [ESTAT]"],
            ["Dataset: ", "Population on 1 January by broad age group and sex [demo_pjanbroad]"],
            [],
            ["Age class", "", labels[age]],
            ["Sex", "", sex],
            [],
            ["TIME", "2020", "", "2021", ""],
            ["GEO (Labels)"],
            ["Xland", 1, "", 1],
            ["Yland", count, "p", ":"],
            [],
            ["Special value"],
            [":", "not available"],
        ]
        for n, (sex, age, count) in enumerate(by_sex("Males", "Females"), 1)
    }
    path = rows(book, "book.xlsx")
    assert read_census(path, select={"country": "Yland", "year": "2020"}).values.tolist() == COUNTS


def test_insurance_columns_without_the_other_actuarial_ones(rows, life):
    lines = [[row.age, row.qx, row.lx, 0.3, 2.4] for row in life["female"]]
    assert set(read_mortality(rows([["x", "q(x)", "l(x)", "A(x)", "a(x)"], *lines]))[0].columns) == {"qx", "lx"}


def test_rates_that_are_not_death_rates(rows, life):
    lines = [[row.age, row.qx] for row in life["female"]]
    with pytest.warns(StablepopWarning, match='"mortality rate": "qx"'):
        read_mortality(rows([["age", "mortality rate"], *lines]))
    with pytest.raises(StablepopError, match="no column of mx, qx or lx"):
        read_mortality(rows([["age", "survival rate"], *([age, 1 - qx] for age, qx in lines)]))
