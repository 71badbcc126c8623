"""Numbers that are left out are reported, and what is read must be possible as demography."""

import numpy as np
import polars as pl
import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.inputs.measures.fertility import read_fertility
from stablepop.inputs.measures.mortality import read_mortality
from stablepop.models.own.tables import own_tables

FEMALE = pytest.approx({"female": 66.257}, abs=0.015)
ASFR = np.array([0.06, 0.18, 0.2, 0.15, 0.09, 0.035, 0.005])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("age,pop,Merch / 0,3,2 / 5,2,1", '"Merch" were not understood'),
        ("age,pop, / 0,3,2 / 5,2,1", '"#3" were not understood'),
        ("age,pop,urban pop / 0,3,2 / 5,2,1", '"urban pop" were not understood'),
        ("age,pop / 0,3 / 5+,2 / ,5", "row 4, below the table"),
        ("age,pop / 0,3 / 5+,2 /  / Households,7", "row 5, below the table"),
        ("age,pop / 0,3 / 5,2 / 0,3", "in row 4.*counted once"),
        ("sex,age,pop / m,0,2 / m,5,1 / f,0,1 / f,5,1 / unknown,0,1", "sex is not stated"),
    ],
)
def test_numbers_that_are_left_out_are_reported(table, text, note):
    with pytest.warns(StablepopWarning, match=note):
        assert read_census(table(text)).total.tolist() == [3, 2]


def test_a_sheet_that_is_not_understood_is_reported(rows, census):
    book = {
        "Males": [["age", "pop"], *zip(census.ages, census.male, strict=True)],
        "Other": [[n] for n in census.female],
    }
    with pytest.warns(StablepopWarning, match='"Other": it has numbers but no table'):
        read_census(rows(book, "table.xlsx"))


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("id,age,sex,weight / 1,0,f,2.5 / 2,0,f,2.5 / 3,2,f,4 / 4,1,m,3", [[0, 3, 0], [5, 0, 4]]),
        ("edad,sexo,factor,zona / 0,H,2,7 / 0,H,2,8 / 5,M,4,7 / 10,M,3,7", [[4, 0, 0], [0, 4, 3]]),
        ("age,sex / " + " / ".join(["0,male", "1,female", "0,female"] * 3), [[3, 0], [3, 3]]),
    ],
)
def test_person_records_are_added_up(table, text, counts):
    with pytest.warns(StablepopWarning, match="person records"):
        assert read_census(table(text)).values.tolist() == counts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,n / 0,10 / 0,10 / 5,10 / 10,10", 'may be person records.*"n": "weight"'),
        ("age,pop / 0,9 / 5,8 / 10,7 / 0,9 / 5,8 / 10,7", "a table given twice"),
        ("age,X,M / 0,5,4 / 5,3,2", '"X": "male", "M": "female"'),
        ("age,K,M / 0,5,4 / 5,3,2", '"M" may stand for men or for women'),
        ("age,pop / 0-4,30 / 5+,10 / Total,40000", "row 4: the ages add up to 40, .*another unit"),
        ("age,male,female,total / 0,30,31,122 / 5,20,21,82", "males and females add up to 102"),
        ("age,male,female / 0,5.1,5000 / 5,4.1,4000 / 10,3.1,3000 / 15,2.1,2000", "5 boys and 5,000 girls"),
        ("Deaths by age and sex / age,male,female / 0,5,4 / 5,3,2", r"no column of population.*male \(deaths\)"),
        ("age,pop / 0-4,3 / 5-9,2 /  / 10 and beyond,1", 'row 5: "10 and beyond" is not an age'),
    ],
)
def test_counts_that_cannot_be_right(table, text, message):
    with pytest.raises(StablepopError, match=f"(?=.*stablepop inspect).*{message}"):
        read_census(table(text))


def test_swapped_sexes_draw_a_warning(rows, census):
    widows = [[age, m, f * (1.3 if n > 13 else 1)] for n, (age, m, f) in enumerate(census.rows)]
    with pytest.warns(StablepopWarning, match="not swapped"):
        read_census(rows([["age", "female", "male"], *widows]))


def test_true_extremes_pass(field_data, rows, census):
    """Censuses as counted, model tables with e0 from 20 to 115, and a population of migrant workers."""
    assert len(read_counts(field_data / "censuses.csv")) > 250
    assert (
        len(own_tables(read_mortality(field_data / "model_life_tables_cd_un1982.csv"), judged=False)[0].records)
        == 9 * 39
    )
    lines = [[age, m * (30 if 3 < n < 12 else 1), f] for n, (age, m, f) in enumerate(census.rows)]
    assert read_census(rows([["age", "male", "female"], *lines])).sexes == ("male", "female")


def schedule(values, heading="asfr", start=15):
    return pl.DataFrame({"age": [f"{age}-{age + 4}" for age in range(start, start + 35, 5)], heading: values})


def test_fertility_per_thousand_where_nothing_else_is_possible():
    with pytest.warns(StablepopWarning, match="TFR of 3.60 as rates per 1,000"):
        np.testing.assert_allclose(read_fertility(schedule(ASFR * 1000))[0].rates, ASFR)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (schedule(100 * ASFR / ASFR.sum()), '"asfr": "percent"'),
        (schedule(ASFR * 100), "above one birth"),
        (schedule(ASFR * 10_000), "above one birth"),
        (schedule(ASFR * 1000, "asfr per woman"), "above one birth"),
        (schedule(ASFR, "asfr per 1000"), "TFR of 0.0036.*per woman"),
        (schedule(ASFR, start=0), "mean age of 1[34]"),
        (schedule(ASFR, start=50), "mean age of 63"),
    ],
)
def test_fertility_that_cannot_be_right(frame, message):
    with pytest.raises(StablepopError, match=message):
        read_fertility(frame)


@pytest.mark.filterwarnings("ignore:.*although fertility is high")
def test_fertility_against_its_own_total(table):
    lines = [f"{age}-{age + 4},{rate}" for age, rate in zip(range(15, 50, 5), ASFR, strict=True)]
    read_fertility(table(" / ".join(["age,asfr", *lines, "TFR,3.6"])))
    with pytest.warns(StablepopWarning, match='TFR of 3.3, but "TFR" is 3.6'):
        read_fertility(table(" / ".join(["age,asfr", *lines[1:], "TFR,3.6"])))


def life_frame(life, **columns):
    rows = life["female"]
    found = {title: [value(row) for row in rows] for title, value in columns.items()}
    return pl.DataFrame({"sex": "female", "age": [row.age for row in rows], **found}, strict=False)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"mx": lambda r: 1000 * r.mx}, "above 1 before age 80.*per 1000"),
        ({"mx per 1000": lambda r: r.mx}, "hardly anyone dies"),
        ({"mx": lambda r: r.qx, "ex": lambda r: r.ex}, "but the file says 66.26"),
        ({"mx": lambda r: r.qx, "lx": lambda r: r.lx}, "mx and lx are not of one life table"),
        ({"deaths": lambda r: r.dx, "population": lambda r: r.Lx / 1000}, "in different units"),
        ({"deaths": lambda r: r.dx}, "nor of population"),
        ({"nLx": lambda r: 2 * r.Lx}, "not for 1, 1,000 or 100,000 births"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*ends in exactly 1")
def test_life_tables_that_cannot_be_right(life, e0, columns, message):
    with pytest.raises(StablepopError, match=message):
        e0(life_frame(life, **columns))


@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ({"value": lambda r: r.qx}, "read as probabilities"),
        ({"Lx": lambda r: r.lx}, "read as survivors"),
        ({"mx": lambda r: r.mx, "ax": lambda r: r.ax / abs(r.n)}, "fraction of each group"),
        ({"mx": lambda r: r.mx, "a(x)": lambda r: r.ex / 2}, "too large to be nax"),
    ],
)
def test_columns_that_are_not_what_they_seem(life, e0, columns, note):
    with pytest.warns(StablepopWarning, match=note):
        assert e0(life_frame(life, **columns)) == FEMALE


def test_person_years_alone_come_back_exactly(life):
    with pytest.warns(StablepopWarning, match="estimated from nLx"):
        tables = own_tables(read_mortality(life_frame(life, nLx=lambda r: r.Lx)))[0].tables
    np.testing.assert_allclose(tables.nLx[0, 0] / tables.lx[0, 0, 0] * 1e5, [r.Lx for r in life["female"]], rtol=1e-9)
    np.testing.assert_allclose(tables.lx[0, 0] / tables.lx[0, 0, 0] * 1e5, [r.lx for r in life["female"]], rtol=0.01)


def test_a_sex_with_an_earlier_open_group_keeps_its_expectation(table, e0):
    """Constant rates, whose e0 is 1/m."""
    lines = [f"m,{age},0.1" for age in range(0, 30, 5)] + [f"f,{age},0.05" for age in range(0, 60, 5)]
    assert e0(table(" / ".join(["sex,age,mx", *lines]))) == pytest.approx({"male": 10, "female": 20})


@pytest.mark.parametrize(
    ("text", "message"),
    [("age,sex,age,sex / 0,1,0,1 / 5,1,5,1", "no column of mx"), ("age,nLx / 0,-1 / 1,-1", "row 2.*negative")],
)
def test_tables_with_no_usable_figures(table, text, message):
    with pytest.raises(StablepopError, match=message):
        read_mortality(table(text))
