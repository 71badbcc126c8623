"""Invented figures laid out as statistical offices print them, with no publisher that the reader knows."""

import unicodedata

import numpy as np
import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.inputs.measures.fertility import read_fertility
from stablepop.inputs.measures.mortality import read_mortality

BOTH = pytest.approx({"male": 62.378, "female": 66.257}, abs=0.015)
FEMALE = pytest.approx({"female": 66.257}, abs=0.015)


@pytest.mark.parametrize(
    "titles",
    [
        "Groupe d'âges,Sexe masculin,Sexe féminin,Les deux sexes",
        "Tranche d'âge,H,F,Ensemble",
        "Grupos quinquenales de edad,Población de hombres,Población de mujeres,Población total",
        "Edad,V,M,Ambos sexos",
        "Faixa etária,Homens,Mulheres,Total",
        "idade,pop_H,pop_M,pop",
        "Age in completed years,Males enumerated,Females enumerated,Total",
        "Age,No. of males,No. of females,Both sexes",
    ],
)
def test_headings_in_four_languages(rows, census, titles):
    path = rows([titles.split(","), *([age, m, f, m + f] for age, m, f in census.rows)])
    assert read_census(path).values.tolist() == census.values


@pytest.mark.parametrize(
    ("above", "below", "unit"),
    [
        (["Population by age, in thousands"], [], 1e3),
        (["Population by age", "('000)"], [], 1e3),
        (["Population by age, 2020, thousands"], [], 1e3),
        (["Unit: thousand persons"], [], 1e3),
        (["Population (en milliers)"], [], 1e3),
        (["Población (miles de personas)"], [], 1e3),
        (["População (mil pessoas)"], [], 1e3),
        (["Population by age (in 1 000)"], [], 1e3),
        (["Bevolking (x 1 000)"], [], 1e3),
        (["Población por edad. Miles de habitantes"], [], 1e3),
        (["Population by age thousands"], [], 1e3),
        (["Population (millions)"], [], 1e6),
        ([], ["Note: figures are in thousands."], 1e3),
        (["Population, rounded to the nearest thousand"], ["Thousands fled before the census."], 1),
        (["Towns of over 10,000 people"], [], 1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*unit of the title")
def test_the_unit_in_a_title_or_a_footnote(table, census, above, below, unit):
    lines = [*above, "age,male,female", *(f"{age},{m / unit},{f / unit}" for age, m, f in census.rows), *below]
    np.testing.assert_allclose(read_census(table("\n".join(lines))).values, census.values, rtol=1e-12)


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_banners_over_counts_and_shares(rows, census, name):
    head = [["Table 3"], ["", "Population (thousands)", "", "", "Per cent"], ["Age", *["Total", "Male", "Female"] * 2]]
    head.append(["(1)", "(2)", "(3)", "(4)", "(5)", "(6)", "(7)"])
    lines = [[age, (m + f) / 1e3, m / 1e3, f / 1e3, 5.5, 2.75, 2.75] for age, m, f in census.rows]
    assert read_census(rows([*head, *lines], name)).values.tolist() == census.values


def test_three_rows_of_headings(rows, census):
    head = [["Age", 2000, "", "", "", 2010], ["", "Urban", "", "Rural", "", "Urban"], ["", *["Male", "Female"] * 3]]
    path = rows([*head, *([age, 2 * m, 2 * f, m, f, 3 * m, 3 * f] for age, m, f in census.rows)], "table.xlsx")
    assert read_census(path, select={"column": "rural"}).values.tolist() == census.values
    assert read_census(path, select={"year": "2010"}).total.sum() == 3 * np.sum(census.values)


@pytest.mark.parametrize("form", ["{sex} {age}", "pop_{sex}_{age}", "Population aged {age}, {sex}s"])
def test_sexes_and_ages_along_one_row(rows, census, form):
    titles = [form.format(sex=sex, age=age) for sex in ("male", "female") for age in census.ages]
    path = rows([["district", "Total", *titles], ["North", np.sum(census.values), *census.male, *census.female]])
    assert read_census(path).values.tolist() == census.values


def test_sexes_and_ages_in_two_rows(rows, census):
    sexes_above = [
        ["", "Males", *[""] * 17, "Females"],
        ["Year", *census.ages * 2],
        [2000, *census.male, *census.female],
    ]
    ages_above = [["District", *(cell for age in census.ages for cell in (age, ""))], ["", *["M", "F"] * 18]]
    ages_above.append(["North", *(count for _, *counts in census.rows for count in counts)])
    down = [["", "Age group"], ["", *census.ages], ["Males", *census.male], ["Females", *census.female]]
    for lines in (sexes_above, ages_above, down):
        assert read_census(rows(lines, "table.xlsx")).values.tolist() == census.values


def block(census, counts, *captions, titles=("Age", "Number")):
    return [*([caption] for caption in captions), *[titles] * bool(titles), *zip(census.ages, counts, strict=True), []]


@pytest.mark.filterwarnings("ignore:.*the titles gave")
def test_blocks_one_below_another(rows, census):
    both = np.sum(census.values, axis=0).tolist()
    male, female = census.values
    layouts = [
        [
            *block(census, male, "Table 1. Males of Xland"),
            ["Source: census"],
            *block(census, female, "Table 2. Females"),
        ],
        [*block(census, male, titles=("Age", "Males")), *block(census, female, titles=("Age", "Females"))],
        [
            *block(census, male, "Hommes"),
            *block(census, female, "Femmes", titles=()),
            *block(census, both, "Total", titles=()),
        ],
        [
            ["Age and sex", "Number"],
            *(
                line
                for sex, own in (("Both sexes", both), ("Male", male), ("Female", female))
                for line in [[sex, sum(own)], *block(census, own, titles=())]
            ),
        ],
        [*block(census, male, "Males"), *block(census, female, "Females"), *block(census, [5.5] * 18, "Per cent")],
        [
            ["Age", "Male", "Female"],
            *census.rows[:9],
            ["Note: without males abroad"],
            ["Table 1 (continued)"],
            ["Age", "Male", "Female"],
            *census.rows[9:],
        ],
    ]
    for lines in layouts:
        assert read_census(rows(lines)).values.tolist() == census.values


@pytest.mark.filterwarnings("ignore:.*the titles gave")
def test_blocks_for_years_places_and_measures(rows, census):
    male, female = census.values
    path = rows([*block(census, male, "1960"), *block(census, female, "1970", titles=())])
    assert [(one.year, one.total.tolist()) for one in read_counts(path)] == [(1960, male), (1970, female)]
    path = rows([*block(census, male, "North"), *block(census, female, "South")])
    assert read_census(path, select={"section": "south"}).total.tolist() == female
    path = rows([*block(census, male, "Population"), *block(census, female, "Deaths")])
    assert [read_census(path, quantity=q).total.tolist() for q in ("population", "deaths")] == census.values


@pytest.mark.filterwarnings("ignore:.*the name of the sheet gave")
def test_sheets_named_for_measures_places_and_sexes(rows, census):
    male, female = (block(census, counts) for counts in census.values)
    path = rows({"Population": male, "Deaths": female}, "table.xlsx")
    assert read_census(path, quantity="deaths").total.tolist() == census.female
    path = rows(
        {f"{place} {sex}": own for place in ("North", "South") for sex, own in (("males", male), ("females", female))},
        "table.xlsx",
    )
    assert [(one.keys, one.values.tolist()) for one in read_counts(path)] == [
        ({"sheet": place}, census.values) for place in ("North", "South")
    ]


def test_panels_side_by_side(rows, census, life, e0):
    titles = ["age", "mx", "qx", "lx", "dx", "ex"]
    lines = [
        [*(getattr(m, t) for t in titles), "", *(getattr(f, t) for t in titles)]
        for m, f in zip(*life.values(), strict=True)
    ]
    for banner in (["Males", *[""] * 6, "Females"], ["", "", "Males", *[""] * 6, "Females"]):
        assert e0(rows([["National life tables"], banner, [*titles, "", *titles], *lines], "table.xlsx")) == BOTH
    halves = [[*left, *right] for left, right in zip(census.rows[:9], census.rows[9:], strict=True)]
    assert read_census(rows([["Age", "Male", "Female"] * 2, *halves])).values.tolist() == census.values


LIFE_TITLES = [
    {
        "Age (years)": "age",
        "Probability of dying between ages x and x + 1": "qx",
        "Number surviving to age x": "lx",
        "Number dying between ages x and x + 1": "dx",
        "Person-years lived between ages x and x + 1": "Lx",
        "Total number of person-years lived above age x": "Tx",
        "Expectation of life at age x": "ex",
    },
    {"Âge x": "age", "Survivants": "lx", "Probabilité de décès": "qx", "Décès": "dx", "Espérance de vie E(x)": "ex"},
    {
        "Edad": "age",
        "Tasa central de mortalidad": "mx",
        "Probabilidad de morir": "qx",
        "Sobrevivientes": "lx",
        "Esperanza de vida": "ex",
    },
    {
        "Idades Exatas (X)": "age",
        "Probabilidades de Morte entre Duas Idades Exatas Q (X, N)": "qx",
        "Óbitos D (X, N)": "dx",
        "l ( X )": "lx",
        "L (X, N)": "Lx",
        "T(X)": "Tx",
        "Expectativa de Vida à Idade X E(X)": "ex",
    },
    {
        "Age": "age",
        "AgeInt": "n",
        "nMx": "mx",
        "nAx": "ax",
        "nqx": "qx",
        "lx": "lx",
        "ndx": "dx",
        "nLx": "Lx",
        "Sx": "sx",
        "Tx": "Tx",
        "ex": "ex",
    },
    {"x": "age", "n": "n", "m(x)": "mx", "Death rate": "mx"},
]


@pytest.mark.parametrize("titles", LIFE_TITLES)
@pytest.mark.filterwarnings("ignore:.*the title names females")
def test_life_tables_headed_in_words(rows, life, e0, titles):
    lines = [[getattr(row, name) for name in titles.values()] for row in life["female"]]
    assert e0(rows([["Females"], list(titles), *lines])) == FEMALE


@pytest.mark.filterwarnings("ignore:.*the title names females")
def test_a_row_of_symbols_under_a_row_of_words(rows, life, e0):
    titles = LIFE_TITLES[0]
    lines = [[getattr(row, name) for name in titles.values()] for row in life["female"]]
    words, symbols = list(titles), list(titles.values())
    for head in ([words, ["", *symbols[1:]]], [["", *words[1:]], symbols]):
        assert e0(rows([["Table 3. Life table for females: Xland, 2020"], *head, *lines], "table.xlsx")) == FEMALE


def test_a_column_names_the_function_and_the_survivors_show_its_unit(rows, life, e0):
    functions = {"Tasa de mortalidad": ("mx", 1000), "Riesgo de muerte": ("qx", 1000), "Supervivientes": ("lx", 1)}
    functions |= {"Población estacionaria": ("Lx", 1), "Tiempo por vivir": ("Tx", 1), "Esperanza de vida": ("ex", 1)}
    lines = [
        [name, f"{r.age} años", title, 2020, f"{getattr(r, key) * unit:,.4f}".translate(str.maketrans(",.", ".,"))]
        for name, own in zip(("Hombres", "Mujeres"), life.values(), strict=True)
        for r in own
        for title, (key, unit) in functions.items()
    ]
    with pytest.warns(StablepopWarning, match="per 1,000, as the survivors show"):
        assert e0(rows([["Sexo", "Edad", "Funciones", "Periodo", "Total"], *lines], delimiter=";")) == BOTH


def test_a_long_table_with_many_columns_of_codes(rows, life, e0):
    elements = {"Number of survivors at age x (lx)": "lx", "Death probability between age x and x+1 (qx)": "qx"}
    elements |= {
        "Margin of error of the death probability (m.e.(qx))": "sx",
        "Life expectancy (in years) at age x (ex)": "ex",
    }
    titles = "REF_DATE,GEO,DGUID,Age group,Sex,Element,UOM,UOM_ID,SCALAR_FACTOR,VECTOR,COORDINATE,VALUE,STATUS,SYMBOL"
    lines = [
        [
            "2018/2020",
            "Xland",
            "2016A0",
            f"{r.age} years",
            f"{sex.title()}s",
            title,
            f"U{n}",
            n,
            "units",
            f"v{sex}{n}{r.age}",
            f"1.{r.age}.{n}",
            getattr(r, key),
            "",
            "",
        ]
        for sex, own in life.items()
        for r in own
        for n, (title, key) in enumerate(elements.items())
    ]
    assert e0(rows([titles.split(","), *lines])) == BOTH


def test_years_over_sexes_beside_a_column_of_indicators(rows, life, e0):
    names = {
        "nMx - age-specific death rate between ages x and x+n": "mx",
        "lx - number of people left alive at age x": "lx",
    }
    lines = [
        [title, f"{m.label} years", *[getattr(m, key), getattr(f, key)] * 2]
        for title, key in names.items()
        for m, f in zip(*life.values(), strict=True)
    ]
    path = rows([["", "", 2019, 2019, 2015, 2015], ["Indicator", "Age Group", *["Male", "Female"] * 2], *lines])
    assert e0(path, year="2015") == BOTH


def test_labels_that_differ_in_case_or_unicode_form_are_one(table):
    names = ["Côte", "CÔTE", unicodedata.normalize("NFD", "\uff23ôte")]
    for key in ("country", "region"):
        lines = [f"{name},{age},{count}" for name, age, count in zip(names, (0, 5, 10), (3, 2, 1), strict=True)]
        (found,) = read_counts(table(" / ".join([f"{key},age,pop", *lines])))
        assert found.total.tolist() == [3, 2, 1]


def test_two_columns_for_one_measure(table):
    (record,) = read_mortality(table("age,qx,qx per 1000 / 0,.1,100 / 1,.02,20 / 5,1,1000"))
    assert record.columns["qx"].tolist() == [[0.1, 0.02, 1]]
    with pytest.raises(StablepopError, match=r'"pop" \(#2\) and "Population" \(#3\).*"Population": "ignore"'):
        read_census(table("age,pop,Population / 0,3,4 / 5,2,2"))
    with pytest.raises(StablepopError, match='"#3": "ignore"'):
        read_census(table("age,pop,pop / 0,3,4 / 5,2,2"))


@pytest.mark.parametrize(
    ("ages", "edges"),
    [
        ("12-,13,14,15+", [12, 13, 14, 15, 16]),
        ("15-,20-,25-,30-", [15, 20, 25, 30, 35]),
        ("<20,20-24,25-29,30+", [15, 20, 25, 30, 35]),
    ],
)
def test_open_ends_of_a_schedule_keep_every_rate(table, ages, edges):
    lines = [f"{age},{rate}" for age, rate in zip(ages.split(","), (0.001, 0.001, 0.002, 0.3), strict=True)]
    with pytest.warns(StablepopWarning, match="one year|five years"):
        (record,) = read_fertility(table(" / ".join(["age,asfr", *lines])))
    assert (record.edges.tolist(), record.rates.size) == (edges, 4)


@pytest.mark.filterwarnings("ignore:.*unit of the title")
def test_a_unit_that_a_title_gives_to_one_of_two_measures(table):
    body = "age,population,deaths / 0,2.5,30 / 5,1.5,10"
    path = table(f"Population (thousands) and deaths / {body}")
    assert [read_census(path, quantity=q).total.tolist() for q in ("population", "deaths")] == [[2500, 1500], [30, 10]]
    with pytest.warns(StablepopWarning, match="deaths and population alike"):
        read_census(table(f"Deaths and population (thousands) / {body}"))


@pytest.mark.parametrize("title", ["Fertility Survey 1976", "Census of the Isle of Man", "Source: register of births"])
def test_titles_that_say_nothing_of_the_table(table, title):
    assert read_census(table(f"{title} / age,number / 0,3 / 5,2")).sexes == ("both",)


def test_a_row_of_units_under_the_symbols(rows, life, e0):
    head = [
        ["", "Males", "", "", "Females"],
        ["Age", *["lx", "qx", "ex"] * 2],
        ["years", *["no.", "rate", "years"] * 2],
    ]
    lines = [[m.age, m.lx, m.qx, m.ex, f.lx, f.qx, f.ex] for m, f in zip(*life.values(), strict=True)]
    assert e0(rows([*head, *lines], "table.xlsx")) == BOTH


def test_ages_beside_years_of_birth(table):
    head = "Année de naissance;Âge révolu au 1er janvier 2020;Hommes;Femmes"
    path = table(f"{head} / 2019;0;5;4 / 2018;1;3;2 / 2017 ou avant;2 ou plus;9;8 / Total;;17;14")
    assert read_census(path).values.tolist() == [[5, 3, 9], [4, 2, 8]]


@pytest.mark.parametrize("titles", ["age,nDx,nNx", "x,Dx,Ex", "Edad,Defunciones,Población"])
def test_death_rates_from_counts(table, titles):
    with pytest.warns(StablepopWarning, match="divided by the population"):
        (record,) = read_mortality(table(f"{titles} / 0,10,100 / 1,4,400 / 5,50,250"))
    assert record.columns["mx"].tolist() == [[0.1, 0.01, 0.2]]


def test_fertility_from_births_and_women(table):
    with pytest.warns(StablepopWarning, match="divided by the women"):
        (record,) = read_fertility(table("age,Births,Women / 15-24,50,500 / 25-34,80,400 / 35-49,15,300"))
    assert record.rates.tolist() == [0.1, 0.2, 0.05]


def test_a_power_of_ten_and_a_sex_ratio_beside_the_counts(table):
    path = table("AGE,OBS_VALUE,Males per 100 females,UNIT_MEASURE,UNIT_MULT / 0,2.5,104,PS,3 / 5,1.5,99,PS,3")
    assert read_census(path).total.tolist() == [2500, 1500]
