import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.counts import read_census


def read(table, cells, delimiter):
    rows = [f'{5 * n}{delimiter}"{cell}"' for n, cell in enumerate(cells.split("|"))]
    return read_census(table("\n".join([f"age{delimiter}population", *rows]))).total.tolist()


@pytest.mark.parametrize(
    ("cells", "delimiter", "numbers"),
    [
        ("1,234|987", ",", [1234, 987]),
        ("1.234|9.876", ",", [1.234, 9.876]),
        ("1.234|1.234.567|12", ",", [1234, 1234567, 12]),
        ("1,234|12,5", ";", [1.234, 12.5]),
        ("1.234|1.234,5", ";", [1234, 1234.5]),
        ("1,234|12,34,567", ";", [1234, 1234567]),
        ("1 234|12\u00a0345|1\u202f234,5|1’234", ";", [1234, 12345, 1234.5, 1234]),
        ("1234¹|987⁽²⁾", ",", [1234, 987]),
        ("1e+05|'12| 7 |30*", "\t", [1e5, 12, 7, 30]),
    ],
)
def test_the_column_settles_the_decimal_mark(table, cells, delimiter, numbers):
    assert read(table, cells, delimiter) == numbers


def test_another_column_settles_the_decimal_mark(table):
    census = read_census(table("age;male;female / 0;1,234;1,25 / 5;2,345;2,125"))
    assert census.values.tolist() == [[1.234, 2.345], [1.25, 2.125]]


def test_dots_between_semicolons_part_thousands_and_say_so(table):
    with pytest.warns(StablepopWarning, match="read as 1234"):
        assert read(table, "1.234|987", ";") == [1234, 987]


@pytest.mark.parametrize(
    ("cells", "delimiter", "message"),
    [
        ("1,234|9,876", ";", 'row 2: "1,234" may mean 1234'),
        ("13000|12.345", ",", 'row 3: "12.345" may mean 12345'),
        ("1.5|1,5", ";", "row 3.*decimal mark"),
        ("5|inf", ",", "row 3.*not a number"),
        ("5|1e999", ",", "row 3.*too large"),
        ("5|12O", ",", "row 3.*not a number"),
        ("5|NaN", ",", "row 3.*blank"),
        ("5|−3", ",", "row 3.*negative"),
    ],
)
def test_doubtful_numbers_stop_with_the_row(table, cells, delimiter, message):
    with pytest.raises(StablepopError, match=message):
        read(table, cells, delimiter)
