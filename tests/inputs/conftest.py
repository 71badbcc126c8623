import csv
import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import polars as pl
import pytest

CASES = Path(__file__).parent / "cases"
WRONG_ANSWERS = Path(__file__).parent / "wrong-answers"


@pytest.fixture
def table(tmp_path):
    """Write a file, with " / " for the line ends, and give its path."""

    def write(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes((text.replace(" / ", "\n") + "\n").encode(encoding))
        return path

    return write


@pytest.fixture
def rows(tmp_path):
    """Write rows as text, or by the file's name as a workbook, for which a mapping gives several sheets."""

    def write(content, name="table.csv", delimiter=","):
        path = tmp_path / name
        if name.endswith(".xlsx"):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, lines in (content if isinstance(content, dict) else {"Sheet1": content}).items():
                sheet = book.create_sheet(title)
                for line in lines:
                    sheet.append([None if cell == "" else cell for cell in line])
            book.save(path)
        else:
            text = io.StringIO()
            csv.writer(text, delimiter=delimiter).writerows(content)
            path.write_text(text.getvalue(), encoding="utf-8", newline="")
        return path

    return write


@pytest.fixture(scope="session")
def census():
    """An invented census in 18 groups."""
    frame = pl.read_csv(CASES / "twin_census.csv")
    male, female = frame["male"].to_list(), frame["female"].to_list()
    return SimpleNamespace(
        ages=frame["age"].to_list(),
        male=male,
        female=female,
        values=[male, female],
        rows=[(age, m, f) for age, m, f in frame.iter_rows()],
    )


@pytest.fixture(scope="session")
def life():
    """An invented abridged life table for each sex: a list of rows with age, n, mx, qx, lx, dx, Lx, Tx, ex and ax."""
    frame = pl.read_csv(CASES / "un_mlt.csv").rename(lambda name: name.removesuffix("n"))
    found = {}
    for sex in ("male", "female"):
        own = frame.filter(pl.col("Sex") == sex.title())
        widths = np.append(np.diff(own["age"]), -1).tolist()
        found[sex] = [SimpleNamespace(**row, n=n) for row, n in zip(own.to_dicts(), widths, strict=True)]
        for row in found[sex]:
            row.label = "85+" if row.n < 0 else "0" if row.n == 1 else f"{row.age}-{row.age + row.n - 1}"
    return found


@pytest.fixture(scope="session")
def e0():
    """The expectation of life of each sex in the one life table of a source."""
    from stablepop.inputs.measures.mortality import read_mortality
    from stablepop.models.own.tables import own_tables

    def read(source, **select):
        (record,) = read_mortality(source, select=select)
        return dict(zip(record.sexes, own_tables([record])[0].tables.ex[0, :, 0].tolist(), strict=True))

    return read
