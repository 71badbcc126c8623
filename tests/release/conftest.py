import pytest

import stablepop
from stablepop.network import plan
from stablepop.release import parquet

SPEC = """name = "Small"
[mortality]
file = "../tables.csv"
[fertility]
grr = { from = 1, to = 4, count = 30 }
[release]
title = "A small network"
version = "2.1"
license = "CC BY 4.0"
creators = ["A statistical office", { name = "A research unit", organization = "A university" }]
"""
LABELS = ["=1+1", "5-9", 'plain, "quoted"']


@pytest.fixture
def spec(tmp_path):
    """A spec with a file of its own life tables, whose labels tempt a spreadsheet."""
    quoted = ['"' + label.replace('"', '""') + '"' for label in LABELS]
    rows = [
        f"{label},{sex},{age},{rate * (1 + number / 4)}"
        for number, label in enumerate(quoted)
        for sex in ("male", "female")
        for age, rate in ((0, 0.1), (1, 0.01), (5, 0.002), (10, 0.004), (40, 0.015), (70, 0.12))
    ]
    (tmp_path / "tables.csv").write_text("\n".join(["label,sex,age,mx", *rows]))
    path = tmp_path / "specs" / "small.toml"
    path.parent.mkdir()
    path.write_text(SPEC)
    return path


@pytest.fixture(params=["one file", "parts"])
def dataset(request, spec, tmp_path, monkeypatch):
    if request.param == "parts":
        for module in (plan, parquet):
            monkeypatch.setattr(module, "PIECE_ROWS", 240)
            monkeypatch.setattr(module, "BLOCK_ROWS", 300)
    (built,) = stablepop.build(spec, tmp_path / "out")
    assert (built.path / "populations.parquet").is_dir() == (request.param == "parts")
    return built.path
