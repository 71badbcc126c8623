import pytest

from stablepop.errors import StablepopError
from stablepop.inputs.companions import applicable, check_selection, source_name, source_path, with_columns
from stablepop.inputs.counts import read_census


@pytest.fixture
def files(table):
    return (
        table("country,age,male / A,0,3 / A,5,2 / B,0,5 / B,5,4", "a.csv"),
        table("label,year,age,female / x,1960,0,7 / x,1960,5,6", "b.csv"),
        table("variant,year,tfr / low,1960,2 / high,1960,3", "c.csv"),
    )


def test_each_entry_applies_to_the_files_that_have_its_column(files):
    select = {"country": "B", "label": "x", "year": "1960", "sex": "f", "variant": "low"}
    assert applicable(select, files[0]) == {"country": "B"}
    assert applicable(select, files[1], with_sex=True) == {"label": "x", "year": "1960", "sex": "female"}
    assert applicable(select, files[2], by_age=False) == {"variant": "low", "year": "1960"}
    assert applicable(select, None, with_sex=True) == {}
    check_selection(select, files[:2], None, files[2])


def test_an_entry_that_matches_no_file_is_refused(files):
    with pytest.raises(StablepopError, match=r'no column "contry".*Did you mean "country"'):
        check_selection({"contry": "B"}, *files)
    with pytest.raises(StablepopError, match="no years"):
        check_selection({"year": "1960"}, files[0])
    with pytest.raises(StablepopError, match="no file is given"):
        check_selection({"sex": "f"}, None, [])


def test_the_user_names_a_meaning(table):
    path = table("Tranche,A,B / 0,3,4 / 5,1,2")
    source, nothing, many = with_columns({"tranche": "age", "A": "female", "B": "male"}, path, None, [path])
    assert (nothing, source_path(source), source_name(many[0])) == (None, path, str(path))
    assert read_census(source).values.tolist() == [[4, 2], [3, 1]]
    assert with_columns(None, path) == (path,)
    with pytest.raises(StablepopError, match='no column "C"'):
        with_columns({"C": "male"}, path)
    with pytest.raises(StablepopError, match=r'"blue" is not a meaning.*male'):
        with_columns({"A": "blue"}, path)
