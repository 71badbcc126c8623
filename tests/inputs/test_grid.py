import datetime
import subprocess
import sys

import openpyxl
import pandas as pd
import polars as pl
import pytest

from stablepop.errors import StablepopError
from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.release.frames import write_frame

DATA = {"age": ["0-4", "5-9", "10-14", "15+"], "population": [30.125, 20.0, 10.0, 5.0]}


def assert_is_data(census):
    assert census.ages.tolist() == [0, 5, 10, 15]
    assert census.total.tolist() == DATA["population"]


@pytest.mark.filterwarnings("ignore:.*save it as UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(table, encoding):
    census = read_census(table("country,âge,pop\r\nCôte,0–4,3\r\nCôte,5+,2", encoding=encoding))
    assert (census.keys, census.total.tolist()) == ({"country": "Côte"}, [3, 2])


def test_a_guessed_code_page_is_reported(table):
    path = table("country,age,pop / Российская Федерация,0,3 / Российская Федерация,5,2", encoding="cp1251")
    with pytest.warns(match="cp1251"):
        assert read_census(path).keys == {"country": "Российская Федерация"}


@pytest.mark.parametrize("frame", [pl.DataFrame(DATA), pd.DataFrame(DATA), pd.DataFrame(DATA).set_index("age")])
def test_frames(frame):
    assert_is_data(read_census(frame))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_own_output_reads_back(tmp_path, suffix):
    write_frame(pl.DataFrame(DATA).with_columns(label=pl.lit("=A1")), tmp_path / f"out.{suffix}")
    census = read_census(tmp_path / f"out.{suffix}")
    assert_is_data(census)
    assert census.keys == {"label": "=A1"}


def test_workbook_with_date_cells_and_a_sheet_for_each_sex(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these figures"])
    ages = ["0-4", datetime.datetime(2024, 5, 9), 41913, "15+"]
    for name, scale in (("Females", 2), ("Males", 1)):
        sheet = book.create_sheet(name)
        for row in [["Table 1"], [], [None, "Age", "Number"], *([None, a, scale * 1.234] for a in ages)]:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    census = read_census(tmp_path / "book.xlsx")
    assert census.ages.tolist() == [0, 5, 10, 15]
    assert census.values.tolist() == [[1.234] * 4, [2.468] * 4]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"age,population\n", "no table"),
        (b"PK\x03\x04junk", "not a readable Excel"),
        (b"PAR1junk", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old or locked"),
        (bytes(range(256)), "not a text table"),
        (b'age,pop\n0,5\n5,4\n"10,3\n15,2\n20,1\n', "row 4.*never closed"),
    ],
)
def test_unreadable_files(tmp_path, data, message):
    (tmp_path / "bad").write_bytes(data)
    with pytest.raises(StablepopError, match=f"bad.*{message}"):
        read_counts(tmp_path / "bad")


def test_sources_that_are_not_tables(tmp_path):
    for source, message in [
        (tmp_path, "folder"),
        (tmp_path / "x", "no such"),
        (3, "not int"),
        ([], "no file"),
    ]:
        with pytest.raises(StablepopError, match=message):
            read_counts(source)


def test_csv_needs_no_heavy_import(table):
    code = (
        "import sys; from stablepop.inputs.measures.counts import read_census; read_census(sys.argv[1]);"
        "print([m for m in ('pandas', 'polars', 'openpyxl', 'charset_normalizer') if m in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", code, table("age,pop / 0,2 / 5,1")], capture_output=True)
    assert run.stdout.strip() == b"[]"
