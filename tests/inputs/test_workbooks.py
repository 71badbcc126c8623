"""Workbooks and packed files that would take too much memory or time to load."""

import gzip
import zipfile

import openpyxl
import pytest

from stablepop.errors import StablepopError
from stablepop.inputs import source
from stablepop.inputs.measures.counts import read_census
from stablepop.inputs.tables.row_filter import RowFilter
from tests.inputs.conftest import CASES

FAR_CELL = (
    '<table:table-row table:number-rows-repeated="89999"><table:table-cell/></table:table-row><table:table-row>'
    '<table:table-cell table:number-columns-repeated="999"/>'
    '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
)
HIDDEN = (
    '<office:automatic-styles xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0">'
    '<style:style style:name="h" style:family="table"><style:table-properties table:display="false"/></style:style>'
    "</office:automatic-styles>"
)


def ods(path, replacements):
    with zipfile.ZipFile(CASES / "census.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in replacements.items():
                text = text.replace(before, after)
            new.writestr(name, text)
    return path


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_stray_cell_on_a_hidden_sheet_of_an_xlsx_does_no_harm(tmp_path, census, state):
    book = openpyxl.Workbook()
    for row in [("age", "male", "female"), *census.rows]:
        book.active.append(row)
    hidden = book.create_sheet("old", 0)
    hidden["A1"], hidden["XFD1000000"], hidden.sheet_state = 1, 1, state
    book.active = 1
    book.save(tmp_path / "book.xlsx")
    assert read_census(tmp_path / "book.xlsx").values.tolist() == census.values


def test_a_stray_cell_on_a_hidden_sheet_of_an_ods_does_no_harm(tmp_path, census):
    sheet = f'<table:table table:name="old" table:style-name="h">{FAR_CELL}</table:table>'
    path = ods(
        tmp_path / "book.ods",
        {"<office:automatic-styles/>": HIDDEN, "<office:spreadsheet>": f"<office:spreadsheet>{sheet}"},
    )
    assert read_census(path).values.tolist() == census.values


def test_an_ods_past_the_limit_is_refused_before_it_is_loaded(tmp_path):
    with pytest.raises(StablepopError, match=r"book\.ods: .* column ALL and row 90,019, which is past the limit"):
        read_census(ods(tmp_path / "book.ods", {"</table:table>": f"{FAR_CELL}</table:table>"}))


def test_the_empty_rows_that_fill_an_ods_cost_nothing(tmp_path, census):
    filler = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    assert (
        read_census(ods(tmp_path / "book.ods", {"</table:table>": f"{filler}</table:table>"})).values.tolist()
        == census.values
    )


def test_a_file_may_be_gzipped_twice_but_not_without_end(tmp_path, census):
    packed = gzip.compress(gzip.compress((CASES / "twin_census.csv").read_bytes()))
    (tmp_path / "twice.csv.gz").write_bytes(packed)
    assert read_census(tmp_path / "twice.csv.gz").values.tolist() == census.values
    (tmp_path / "often.gz").write_bytes(gzip.compress(gzip.compress(packed)))
    with pytest.raises(StablepopError, match="packed several times over"):
        read_census(tmp_path / "often.gz")


def test_a_gz_past_the_limit_is_refused_before_its_rows_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 3_000_000)
    monkeypatch.setattr(RowFilter, "_bounded", lambda *_: pytest.fail("the rows were parsed"))
    (tmp_path / "huge.gz").write_bytes(gzip.compress(b"age,population\n" + b"0,1\n" * 1_000_000))
    with pytest.raises(StablepopError, match="past the limit of 3 MB unpacked"):
        read_census(tmp_path / "huge.gz")


def test_cells_in_per_cent_of_an_ods_are_read_as_they_are_shown(tmp_path):
    def row(age, kind, value):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        figure = (
            f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>' if kind else text.format(value)
        )
        return f"<table:table-row>{text.format(age)}{figure}</table:table-row>"

    rows = row("age", None, "migration (%)") + row("0-14", "percentage", 0.002) + row("15+", "float", 0.3)
    with zipfile.ZipFile(CASES / "census.ods") as book:
        content = book.read("content.xml").decode()
    old = content[content.index("<table:table-row") : content.index("</table:table>")]
    rates = read_census(ods(tmp_path / "rates.ods", {old: rows}), quantity="migration").values
    assert rates[0] == pytest.approx([0.002, 0.003])
