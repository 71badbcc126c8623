import pytest

import stablepop
from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.inputs.measures.mortality import read_mortality
from stablepop.inputs.source import ReadOptions
from stablepop.inputs.tables.options import open_files
from stablepop.inputs.tables.shared_selection import applicable, check_selection
from stablepop.inputs.tables.table_file import opened


def described(columns, path):
    return open_files({"census": path}, ReadOptions(columns))["census"]


@pytest.fixture
def files(table):
    paths = (
        table("country,age,male / A,0,3 / A,5,2 / B,0,5 / B,5,4", "a.csv"),
        table("label,year,age,female / x,1960,0,7 / x,1960,5,6", "b.csv"),
        table("variant,year,tfr / low,1960,2 / high,1960,3", "c.csv"),
    )
    return opened(paths)


def test_each_entry_applies_to_the_files_that_have_its_column(files):
    select = {"country": "B", "label": "x", "year": "1960", "sex": "f", "variant": "low"}
    assert applicable(select, files[:1]) == {"country": "B"}
    assert applicable(select, files[1:2], with_sex=True) == {"label": "x", "year": "1960", "sex": "female"}
    assert applicable(select, files[2:], by_age=False) == {"variant": "low", "year": "1960"}
    assert applicable(select, [], with_sex=True) == {}
    check_selection(select, files)


def test_an_entry_that_matches_no_file_is_reported(files):
    with pytest.raises(StablepopError, match=r'no column "contry".*Did you mean "country"'):
        check_selection({"contry": "B"}, files)
    with pytest.warns(StablepopWarning, match="no years"):
        check_selection({"year": "1960"}, files[:1])
    with pytest.warns(StablepopWarning, match="no file is given"):
        check_selection({"sex": "f"}, [])


def test_the_user_names_a_meaning(table):
    path = table("Tranche,A,B / 0,3,4 / 5,1,2")
    source = described({"tranche": "age", "A": "female", "B": "male"}, path)
    assert read_census(source).values.tolist() == [[4, 2], [3, 1]]
    with pytest.raises(StablepopError, match='no column "D"'):
        described({"D": "male"}, path)
    with pytest.raises(StablepopError, match=r'"blue" is not a meaning.*male'):
        described({"A": "blue"}, path)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "age,Kön,Antal / 0,K,4000 / 5,K,2000 / 0,M,3000 / 5,M,1000",
            {"Kön": "sex", "K": "female", "antal": "population"},
        ),
        ("age,sex,n / 0,1,4000 / 5,1,2000 / 0,0,3000 / 5,0,1000", {"1": "female", "0": "male"}),
        ("age,male,female / 0,3,4 / 5,1,2", {"values": "thousands"}),
        ("age,male,female / 0,3,4 / 5,1,2", {"table.csv:values": "population (thousands)"}),
        ("(millions) / age,male,female / 0,3000,4000 / 5,1000,2000", {"male": "units", "#3": "units"}),
        ("age,male,female / barn,3000,4000 / 5,1000,2000 / 999,4000,6000", {"barn": "0", "999": "Total"}),
        ("age,male,female,Kvinnor / 0,3000,9,4000 / 5,1000,9,2000", {"Kvinnor": "female"}),
        ("age,male,female,x2 / 0,3000,4000,1 / 5,1000,2000,2", {"x2": "ignore"}),
        ("age,sex,vikt / 0,m,1500 / 0,m,1500 / 0,f,4000 / 5,m,1000 / 5,f,2000", {"vikt": "weight"}),
    ],
)
def test_meanings_of_headings_labels_and_units(table, recwarn, text, columns):
    (source,) = described(columns, table(text))
    assert read_census(source).values.tolist() == [[3000, 1000], [4000, 2000]]
    assert [str(warning.message) for warning in recwarn if "person records" not in str(warning.message)] == []


def test_a_meaning_for_rates_keeps_lx_apart_from_nlx(table):
    (source,) = described(
        {"Valeur": "qx per 100000", "Lx": "ignore"}, table("age,Valeur,lx,Lx / 0,2000,100,7 / 1,100000,98,9")
    )
    columns = read_mortality(source)[0].columns
    assert {name: values.tolist() for name, values in columns.items()} == {"qx": [[0.02, 1]], "lx": [[100, 98]]}


def test_a_year_applies_to_the_files_of_a_list_that_have_years(files):
    found = read_counts(files[:2], select={"country": "B", "year": "1960"})
    assert [(one.sexes, one.year) for one in found] == [(("male",), None), (("female",), 1960)]


def test_a_year_that_heads_a_column_which_was_not_understood_is_refused(rows):
    lines = [["Counted in", 2016, 2019], [], ["age", "population", ""], ["0-14", 4, 5], ["15+", 6, 7]]
    with pytest.raises(StablepopError, match="no years to select 2019"):
        stablepop.read_census(rows(lines), select={"year": "2019"})
