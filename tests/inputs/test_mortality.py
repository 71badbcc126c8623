import numpy as np
import polars as pl
import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.mortality import read_mortality
from stablepop.release.frames import write_frame


def test_plainest_form_with_irregular_ages_zeros_and_high_rates(table):
    rows = [
        f"{label},{sex},{age},{mx}" for label in "BA" for sex in "fm" for age, mx in [(15, 0), (18, 0.1), (40, 2.5)]
    ]
    first, second = read_mortality(table(" / ".join(["label,sex,age,mx", *rows])))
    assert (first.label, second.label, first.sexes) == ("B", "A", ("male", "female"))
    assert first.ages.tolist() == [15, 18, 40]
    assert first.columns["mx"].tolist() == [[0, 0.1, 2.5]] * 2


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_own_life_tables_read_back(tmp_path, suffix):
    ages = {"age_start": [0, 1, 5], "age_end": [1, 5, None]}
    values = {"nMx": [0.1, 0.01, 0.02], "nqx": [0.09, 0.04, None], "lx": [1, 0.9, 0.8], "nLx": [0.9, 3.5, 40]}
    one = pl.DataFrame(ages | values, strict=False).with_columns(sex=pl.lit("female"), Tx=1.0)
    keys = pl.DataFrame({"life_table_id": [0, 1], "label": ["a", "b"], "family": ["f", None], "level": [20.5, None]})
    write_frame(keys.join(one, how="cross"), tmp_path / f"t.{suffix}")
    records = read_mortality(tmp_path / f"t.{suffix}")
    assert [(r.label, r.family, r.level) for r in records] == [("a", "f", 20.5), ("b", None, None)]
    assert records[1].ages.tolist() == [0, 1, 5]
    for name, given in zip(["mx", "qx", "lx", "Lx"], values.values(), strict=True):
        np.testing.assert_array_equal(records[1].columns[name], np.array([given], float))


@pytest.mark.parametrize("heading", ["qx per 1000", "1000qx", "nqx (‰)", "q(x) per thousand"])
def test_per_thousand_where_the_heading_says_so(table, heading):
    (record,) = read_mortality(table(f"age,{heading} / 0,125 / 1,50 / 5,1000"))
    assert (record.label, record.columns["qx"].tolist()) == ("table", [[0.125, 0.05, 1]])


def test_hmd_sexes_come_from_titles_and_dots_are_blank(table):
    text = (
        "Xland, Life tables (period 5x1), {}\tLast modified: 1 Jan 2000 /  /  Year  Age  mx  lx  Lx / "
        " 1900  0  0.1  100  95 /  1900  1-4  {}  90  350 /  1900  5+  .  .  ."
    )
    files = [table(text.format("Females", 0.01), "a.txt"), table(text.format("Males", 0.02), "b.txt")]
    with pytest.warns(StablepopWarning, match="ages after it are blank"):
        (record,) = read_mortality(files)
    assert record.label == "Xland 1900"
    assert record.columns["mx"].tolist() == [[0.1, 0.02], [0.1, 0.01]]
    assert record.columns["Lx"].tolist() == [[95, 350]] * 2


def test_a_year_picks_the_period_that_holds_it(table):
    path = table("country,age,1960-1965,1965-1970 / X,0,.2,.1 / X,1,.02,.01", "mxF.txt")
    (record,) = read_mortality(path, select={"year": "1965"})
    assert (record.period, record.year, record.sexes) == ((1965, 1970), 1967.5, ("female",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,mx / 0,.1 / 1,-.1", "row 3.*negative"),
        ("age,qx / 0,.1 / 1,12", "row 3.*above 1.*per 1000"),
        ("age,lx / 0,100 / 1,90 / 5,95", "row 4.*cannot rise"),
        ("age,mx / 0,.1 / 1,.2 / 1,.3", "row 4.*twice"),
        ("age,mx / 0,.1 / 5-9,.2 / 10+,.3", "row 3: ages 1–4 are missing"),
        ("age,mx / 0,.1 / 1, / 5,.3", "row 3.*blank"),
        ("age,ex / 0,50 / 1,55", "no column of mx, qx or lx"),
        ("age,male,female / 0,500,400 / 5,300,200", "do not look like death rates"),
        ("sex,age,mx / m,0,.1 / m,1,.1 / f,0,.1 / f,5,.1", "only males .* age 1"),
    ],
)
def test_mistakes(table, text, message):
    with pytest.raises(StablepopError, match=message):
        read_mortality(table(text))


def test_a_column_with_blanks_gives_way_to_a_full_one(table):
    with pytest.warns(StablepopWarning, match="mx has blanks"):
        assert list(read_mortality(table("age,mx,lx / 0,,100 / 1,.01,90 / 5,.02,85"))[0].columns) == ["lx"]
