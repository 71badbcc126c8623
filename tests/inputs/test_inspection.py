import json
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

from stablepop.analysis.inspection.run import inspect_file
from stablepop.cli.inspect import command
from stablepop.errors import StablepopError

CASES = Path(__file__).parent / "cases"


def meanings(columns):
    return {column.heading: column.meaning for column in columns}


@pytest.mark.parametrize(
    ("name", "publisher", "measure", "unit", "sexes"),
    [
        ("hfd_asfr.txt", "Human Fertility Database", "fertility", "per woman", "female"),
        ("hmd_Mx_hole.txt", "Human Mortality Database", "life table", "per person", "male female"),
        ("wpp2024_pop.xlsx", "UN World Population Prospects", "population", "thousands", "female"),
        ("wpp2024_fert.csv", "UN World Population Prospects", "fertility", "per 1,000", "female"),
        ("un_mlt.csv", "UN model life tables", "life table", "per person", "male female"),
        ("worldbank.csv", "World Bank", "population", "people", "male female"),
        ("owid.csv", "Our World in Data", "population", "people", "both"),
        ("qx_per100000.csv", None, "life table", "per 100,000", "both"),
        ("asfr_wide_per1000.csv", None, "fertility", "per 1,000", "female"),
    ],
)
def test_what_a_file_is_taken_for(name, publisher, measure, unit, sexes):
    found = inspect_file(CASES / name)
    assert (found.publisher, found.measures, found.unit) == (publisher, (measure,), unit)
    assert (found.sexes, found.problems) == (tuple(sexes.split()), ())


def test_every_column_is_used_or_left():
    found = inspect_file(CASES / "ssa.csv")
    assert meanings(found.used) == {"Year": "year", "x": "age", "q(x)": "qx", "l(x)": "lx", "L(x)": "nLx", "e(x)": "ex"}
    assert set(meanings(found.left)) == {"d(x)", "T(x)", "D(x)", "M(x)", "A(x)", "N(x)", "a(x)", "12a(x)"}
    assert "measures life table" in repr(found)
    assert "<td>US Social Security Administration</td>" in found._repr_html_()


def test_every_choice_that_is_offered_can_be_selected():
    for name in ("wpp2024_pop.xlsx", "eurostat_mlifetable_sdmx.csv", "sheets_by_year.xlsx", "un_mlt.csv"):
        for key, values in inspect_file(CASES / name).select.items():
            assert inspect_file(CASES / name, select={key: values[-1]}).problems == ()


def test_a_mistake_is_reported_with_what_was_understood(table):
    found = inspect_file(table("age,population,Hushåll / 0-4,5,3 / 10+,4,1"))
    assert meanings(found.left) == {"Hushåll": "numbers that are not understood"}
    assert (found.measures, len(found.notes)) == ((), 1)
    assert "ages 5–9 are missing" in found.problems[0]
    found = inspect_file(table("age,population / 0-4,5 / older,4"))
    assert meanings(found.used) == {"age": "age", "population": "population"}
    assert '"older" is not an age' in found.problems[0]


def test_series_frames_and_files_with_no_table(table):
    assert inspect_file(pl.DataFrame({"year": [1960, 1970], "tfr": [6, 5]})).measures == ("series by year",)
    with pytest.raises(StablepopError, match=r"no table was found. It needs ages"):
        inspect_file(table("a,b / 7,2 / 3,4"))


def test_the_command(table):
    path = table("country,Ålder,K / A,0,5 / A,5,4 / B,0,3 / B,5,2")
    arguments = [str(path), "--column", "Ålder=age", "--column", "K=female deaths", "--select", "country=B"]
    found = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)
    assert (found["measures"], found["ages"], found["select"]) == (["deaths"], ["0-4", "5+"], {"country": ["B"]})
    out = path.with_name("columns.csv")
    assert "K: female deaths" in CliRunner().invoke(command, [*arguments, "--out", str(out)]).stdout
    assert pl.read_csv(out).row(2) == ("K", "female deaths", True)
