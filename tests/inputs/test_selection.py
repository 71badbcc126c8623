import pytest

from stablepop.errors import StablepopError
from stablepop.inputs.measures.counts import read_census, read_counts

WPP = (
    "country_code\tname\tage\t1960\t1965 / 4\tAlpha\t0-4\t{0}1\t{0}2 / 4\tAlpha\t5+\t1\t1 / "
    "8\tBêta\t0-4\t{0}3\t{0}4 / 8\tBêta\t5+\t1\t1"
)


@pytest.fixture
def files(table):
    return [table(WPP.format(2), "popF.txt"), table(WPP.format(1), "popM.txt")]


@pytest.mark.parametrize(
    ("select", "children"),
    [
        ({"country": "beta", "year": "1965"}, [14, 24]),
        ({"Country": "004", "YEAR": 1960}, [11, 21]),
        ({"name": "Alpha", "year": "1965", "sex": "F"}, [22]),
        ({"country_code": "8", "year": "1960", "sex": "both"}, [36]),
    ],
)
def test_selection(files, select, children):
    assert read_census(files, select=select).values[:, 0].tolist() == children


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (None, r"4 tables.* Select one by country \(Alpha, Bêta\) and year \(1960, 1965\)"),
        ({"country": "Alfa"}, 'Did you mean "Alpha"'),
        ({"contry": "Alpha"}, 'Did you mean "country"'),
        ({"year": "1962"}, "nearest: 1960, 1965"),
        ({"year": "nan"}, "not a year"),
        ({"sex": "x"}, "not a sex"),
    ],
)
def test_a_wrong_choice_gets_the_near_ones(files, select, message):
    with pytest.raises(StablepopError, match=message):
        read_census(files, select=select)


def test_undata_record_types_are_tables_of_their_own(table):
    path = table(
        "Country or Area,Year,Record Type,Age,Value,Value Footnotes / X,2000,Census,0 - 4,5,1 / "
        "X,2000,Census,5 +,4, / X,2000,Estimate,0 - 4,7, / X,2000,Estimate,5 +,6, /  / "
        "footnoteSeqID,Footnote / 1,Without nomads"
    )
    assert [counts.total.tolist() for counts in read_counts(path)] == [[5, 4], [7, 6]]
    assert read_census(path, select={"record type": "estimate"}).total.tolist() == [7, 6]


def test_columns_named_for_places_are_selected_by_column(table):
    assert read_census(table("age,North,South / 0,4,2 / 5,3,1"), select={"column": "South"}).total[0] == 2
