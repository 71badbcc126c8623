import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import StablepopError
from stablepop.release import frames


def test_long_csv_holds_every_value(dataset, tmp_path):
    paths = stablepop.export(dataset.parent, tmp_path / "csv")
    assert len(paths) == 4
    expected = stablepop.open_dataset(dataset).death_distributions
    assert_frame_equal(pl.read_csv(paths[-1]), expected, check_dtypes=False, check_exact=True)


def test_wide_csv_has_ages_across_and_inert_text(cli, dataset, tmp_path):
    out = tmp_path / "wide.csv"
    assert cli("export", dataset, "--out", out, "--table", "age_distributions", "--wide", "--parameters").exit_code == 0
    wide, long = pl.read_csv(out), stablepop.open_dataset(dataset).age_distributions
    assert wide.columns[-7:] == ["sex", "0", "1 to 4", "5 to 9", "10 to 39", "40 to 69", "70+"]
    assert wide[:, -6:].to_numpy().ravel().tolist() == long["share"].to_list()
    assert wide["label"].unique(maintain_order=True).to_list() == ["'=1+1", "5 to 9", 'plain, "quoted"']


def test_excel_keeps_text_as_text(dataset, tmp_path):
    (path,) = stablepop.export(dataset, tmp_path / "all.xlsx", wide=True)
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["life_tables", "populations", "age_distributions", "death_distributions"]
    labels = {(cell.value, cell.data_type) for cell in book["populations"]["C"][1:]}
    assert labels == {("=1+1", "s"), ("5-9", "s"), ('plain, "quoted"', "s")}
    rows = list(book["life_tables"].values)
    assert len(rows) == 1 + 3 * 2 * 8
    assert next(row for row in rows if "nMx" in row)[-6:] == pytest.approx((0.1, 0.01, 0.002, 0.004, 0.015, 0.12))


def test_too_many_rows_for_excel_are_refused_before_writing(dataset, tmp_path, monkeypatch):
    monkeypatch.setattr(frames, "SHEET_ROWS", 1000)
    with pytest.raises(StablepopError, match="1,080 rows"):
        stablepop.export(dataset, tmp_path / "x", format="xlsx")
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tables": ["population"]}, 'mean "populations"'),
        ({}, "makes 4 files"),
        ({"format": "xlsx"}, "must agree"),
        ({"format": "hmd"}, "must agree"),
        ({"format": "mortcast", "wide": True}, "wide does not apply"),
        ({"format": "demotools", "tables": ["populations"]}, "life tables only"),
        ({"csv": True}, "csv does not apply"),
        ({"format": "demotool"}, 'mean "demotools"'),
    ],
)
def test_a_bad_request_is_explained(dataset, tmp_path, options, message):
    with pytest.raises(StablepopError, match=message):
        stablepop.export(dataset, tmp_path / "one.csv", **options)


def test_no_result_replaces_a_file_of_the_dataset(cli, dataset):
    for command in (("export", "--table", "populations"), ("verify",)):
        result = cli(*command, dataset, "--out", dataset / "inputs/mortality-1/tables.csv")
        assert (result.exit_code, "is an input" in result.stderr) == (1, True)
    assert stablepop.verify(dataset).ok
