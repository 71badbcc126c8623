"""Files longer than the head that is always read, and the limits on size."""

import gzip
import os
import sys
import threading
import zipfile

import openpyxl
import polars as pl
import pytest
import xlsxwriter

from stablepop.analysis.inspection.run import inspect_file
from stablepop.errors import StablepopError
from stablepop.inputs import source
from stablepop.inputs.formats import file, text, workbooks
from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.inputs.source import ReadOptions
from stablepop.inputs.tables import row_filter
from stablepop.inputs.tables.options import open_files
from stablepop.inputs.tables.shared_selection import applicable, check_selection
from stablepop.inputs.tables.table_file import opened

PLACES, YEARS, AGES = range(40), range(2000, 2010), range(0, 100, 5)
MANY = pl.DataFrame(
    [(f"Land {place}", year, age, place * 1000 + year + age) for place in PLACES for year in YEARS for age in AGES],
    ["country", "year", "age", "population"],
    orient="row",
)
LAST = {"country": "land 39", "year": "2009"}
EXPECTED = [41009 + age for age in AGES]


@pytest.fixture(scope="module", params=["csv", "csv.gz", "zip", "xlsx", "parquet", "frame"])
def many(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("many") / f"many.{request.param}"
    if request.param == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("many.csv", MANY.write_csv())
    elif request.param.startswith("csv"):
        data = MANY.write_csv(line_terminator="\r\n").encode()
        path.write_bytes(gzip.compress(data) if request.param == "csv.gz" else data)
    elif request.param != "frame":
        (MANY.write_excel if request.param == "xlsx" else MANY.write_parquet)(path)
    return MANY if request.param == "frame" else path


@pytest.fixture
def small_pieces(monkeypatch):
    """Let a small file be cut up as a large one is."""
    for module in (file, text, workbooks):
        monkeypatch.setattr(module, "CHUNK", 2**14)
    monkeypatch.setattr(workbooks, "_LARGE", 2**15)
    monkeypatch.setattr(row_filter, "_FEW_CELLS", 4000)


@pytest.mark.usefixtures("small_pieces")
def test_selection_beyond_the_head(many):
    assert read_census(many, select=LAST).total.tolist() == EXPECTED
    assert [one.year for one in read_counts(many, select={"country": "Land 30"}, only="place")] == list(YEARS)
    assert len(read_counts(many)) == 400
    with pytest.raises(StablepopError, match='Did you mean "Land 39"'):
        read_census(many, select={"country": "Lnd 39"})
    with pytest.raises(StablepopError, match="nearest: 2006, 2007, 2008, 2009"):
        read_census(many, select=LAST | {"year": "2020"})


@pytest.mark.usefixtures("small_pieces")
def test_a_missing_selection_is_refused_without_keeping_the_rows(many, monkeypatch):
    found = inspect_file(many)
    assert (found.tables, len(found.select["country"]), len(found.ages)) == (400, 40, 20)
    monkeypatch.setattr("stablepop.inputs.tables.gathering.read_series", None)
    with pytest.raises(StablepopError, match=r"400 tables.* Select one by country \(Land 0.* 34 more\) and year"):
        read_census(many)


def test_a_glance_at_a_file_reads_only_its_head(many, monkeypatch):
    monkeypatch.setattr(row_filter.RowFilter, "kept", None)
    assert applicable(LAST | {"family": "west"}, opened(many)) == LAST
    check_selection(LAST, open_files({"census": many}, ReadOptions({"population": "thousands"}))["census"])


def test_rows_keep_their_numbers_and_others_mistakes_do_not_matter(tmp_path):
    path = tmp_path / "many.csv"
    path.write_text(MANY.write_csv().replace("Land 39,2009,95,41104", "Land 39,2009,95,many"))
    with pytest.raises(StablepopError, match='row 8001: "many"'):
        read_census(path, select=LAST)
    assert read_census(path, select=LAST | {"year": "2008"}).total[0] == 41008


def test_places_that_are_written_once_are_not_sifted_away(tmp_path):
    first = (pl.col("age") == 0) & (pl.col("year") == 2000)
    MANY.with_columns(country=pl.when(first).then("country")).write_csv(tmp_path / "many.csv")
    assert read_census(tmp_path / "many.csv", select=LAST).total.tolist() == EXPECTED


@pytest.mark.usefixtures("small_pieces")
def test_a_code_page_that_shows_only_far_down(tmp_path):
    (tmp_path / "many.csv").write_bytes(MANY.write_csv().replace("Land 39", "Côte").encode("cp1252"))
    assert read_census(tmp_path / "many.csv", select=LAST | {"country": "Côte"}).total.tolist() == EXPECTED


def test_the_limits_hold_for_what_is_unpacked(many, monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 1000)
    assert read_census(many, select=LAST).total.tolist() == EXPECTED
    with pytest.raises(StablepopError, match="400 tables"):
        read_counts(many)
    if many is not MANY:
        monkeypatch.setattr(source, "MAX_BYTES", 100_000)
        with pytest.raises(StablepopError, match="past the limit"):
            read_counts(many, select=LAST)


def test_a_download_that_broke_off(tmp_path):
    (tmp_path / "many.csv.gz").write_bytes(gzip.compress(MANY.write_csv().encode())[:-100])
    with pytest.raises(StablepopError, match=r"cannot be unpacked.*Download it again"):
        read_census(tmp_path / "many.csv.gz", select={"country": "Land 0", "year": "2000"})


def test_a_value_in_the_far_corner_of_a_sheet_is_refused_before_it_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["age", "population"])
        sheet.write("XFD1048576", 0)
    with pytest.raises(StablepopError, match="column XFD and row 1,048,576"):
        read_census(tmp_path / "far.xlsx")


def test_a_workbook_s_rows_are_numbered_as_in_the_spreadsheet(tmp_path):
    book = openpyxl.Workbook()
    for cell, value in {"C5": "age", "D5": "pop", "C6": 0, "D6": 3, "C7": 5, "D7": "lots"}.items():
        book.active[cell] = value
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(StablepopError, match='row 7: "lots"'):
        read_census(tmp_path / "book.xlsx")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_a_pipe_may_be_looked_at_twice(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[MANY.write_csv()], daemon=True).start()
    files = opened(pipe)
    assert read_census(files, select=applicable(LAST, files)).total.tolist() == EXPECTED


def test_stata_without_pandas_gets_a_clear_word(monkeypatch, root):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(StablepopError, match=r"Stata file.*export delimited"):
        read_census(root / "tests/inputs/cases/census.dta")


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("kind", ["csv", "parquet", "polars", "pandas"])
def test_a_tidy_table_is_filtered_before_its_cells_are_looked_at(tmp_path, monkeypatch, kind):
    spelt_twice = pl.when(pl.col("age") < 50).then("country").otherwise(pl.col("country").str.to_uppercase())
    frame = MANY.with_columns(country=spelt_twice).sample(fraction=1, shuffle=True, seed=1)
    source = frame.to_pandas() if kind == "pandas" else frame
    if kind in ("csv", "parquet"):
        getattr(frame, f"write_{kind}")(source := tmp_path / f"many.{kind}")
    seen, passing = [], row_filter.RowFilter._passing
    monkeypatch.setattr(
        row_filter.RowFilter, "_passing", lambda self, rows: passing(self, (seen.append(row) or row for row in rows))
    )
    assert read_census(source, select=LAST).total.tolist() == EXPECTED
    assert len(seen) < 2200  # the head, the table, and a row for each other label


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("odd", ["\n\n", '\n"Land\n0",1990,0,1\n', '\nLand 0, "1,990",0,1\n', "\nSource: invented\n"])
def test_rows_keep_their_numbers_in_a_file_that_is_not_quite_tidy(tmp_path, odd):
    written = MANY.write_csv().replace("\nLand 20,2000,0,", f"{odd}Land 20,2000,0,")
    (tmp_path / "many.csv").write_text(written.replace("Land 39,2009,95,41104", "Land 39,2009,95,many"))
    with pytest.raises(StablepopError, match='row 8002: "many"'):
        read_census(tmp_path / "many.csv", select=LAST)


def test_a_header_that_comes_again_far_down_is_not_filtered_away(tmp_path):
    swapped = MANY.filter(country="Land 39").select("country", "year", "population", "age")
    (tmp_path / "many.csv").write_text(MANY.filter(pl.col("country") != "Land 39").write_csv() + swapped.write_csv())
    assert read_census(tmp_path / "many.csv", select=LAST).total.tolist() == EXPECTED


def test_another_place_still_shows_that_m_stands_for_women():
    sexes = pl.DataFrame({"sex": ["M", "H"]})
    frame = MANY.join(sexes, how="cross").filter((pl.col("country") != "Land 39") | (pl.col("sex") == "M"))
    assert read_census(frame, select=LAST).sexes == ("female",)


def test_labels_of_an_unusual_type_are_read_row_by_row():
    frame = MANY.with_columns(country=pl.Series(MANY["country"].to_list(), dtype=pl.Object))
    assert read_census(frame, select=LAST).total.tolist() == EXPECTED
