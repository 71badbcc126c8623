import numpy as np
import pytest

from stablepop.errors import StablepopError
from stablepop.inputs.measures.indicators import read_indicators


def test_long_series(table):
    (record,) = read_indicators(table("Year,Live births,e0,GDP / 1970,2000,,2 / 1960,1990,50.5,1 / Source: none"))
    assert (record.sex, record.years.tolist(), record.periods) == ("both", [1960, 1970], None)
    np.testing.assert_equal(record.columns, {"births": [1990, 2000], "e0": [50.5, np.nan], "gdp": [1, 2]})


def test_wide_series(table):
    path = table("country_code\tname\t1950-1955\t1955-1960\tlast.observed / 4\tX\t40.125\t42\t2018", "e0F.txt")
    (record,) = read_indicators(path, select={"country": "x"})
    assert (record.sex, record.periods.tolist()) == ("female", [[1950, 1955], [1955, 1960]])
    np.testing.assert_equal(record.columns, {"e0": [40.125, 42]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,births / 1960,5 / 1960,6", "row 3.*twice"),
        ("year,births / 1960,-5", "row 2.*negative"),
        ("year,births / 1960,5 / 1965,many", "row 3.*not a number"),
        ("date,births / 01/02/1960,5", "row 2.*day or the month"),
        ("year,age,births / 1960,20,5", "no ages"),
    ],
)
def test_mistakes(table, text, message):
    with pytest.raises(StablepopError, match=message):
        read_indicators(table(text))
