"""Single files: whole or not at all, and never in place of an input."""

import os
import subprocess
import sys

import polars as pl
import pytest

import stablepop
from stablepop import StablepopError
from stablepop.release.files import check_apart
from stablepop.release.frames import write_frame

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and limits")
FRAME = pl.DataFrame({"a": [1]})


@posix
@pytest.mark.parametrize("name", ["census.csv", "new/../census.csv", "soft.csv", "hard.csv", "here/census.csv"])
def test_an_output_is_no_input_under_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (census := tmp_path / "census.csv").write_text("age,count")
    (tmp_path / "soft.csv").symlink_to(census)
    (tmp_path / "hard.csv").hardlink_to(census)
    (tmp_path / "here").symlink_to(tmp_path)
    check_apart(["other.csv"], [census, "missing.csv"])
    with pytest.raises(StablepopError, match=r"input.*another name"):
        check_apart(["other.csv", name], [census])


def test_two_results_never_share_a_file(tmp_path):
    with pytest.raises(StablepopError, match="two results"):
        check_apart([tmp_path / "a.csv", tmp_path / "b/../a.csv"], [])


@pytest.mark.parametrize(
    "name", ["datapackage.json", "populations.parquet", "populations.parquet/new.csv", "inputs/mortality-1/tables.csv"]
)
def test_a_dataset_stands_for_its_own_files(dataset, name):
    for source in (dataset, dataset.parent):
        check_apart([dataset / "notes.csv", dataset / "index.html"], [source])
        with pytest.raises(StablepopError, match="input"):
            check_apart([dataset / name], [source])


@posix
@pytest.mark.parametrize("name", ["l.json", "l.parquet", "l.csv", "l.xlsx", "l.png", "l.svg", "l.pdf"])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, name):
    import resource

    out = tmp_path / name
    out.write_text("earlier")
    command = ["lifetable"]
    if out.suffix in (".png", ".svg", ".pdf"):
        pytest.importorskip("matplotlib.font_manager")  # makes its cache while there is room
        command = ["plot", "lifetable"]
    run = subprocess.run(
        [sys.executable, "-B", "-m", "stablepop", *command, "--e0", "50", "--out", out],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048)),
    )
    assert run.stderr == f"Error: {out} cannot be written: File too large. What was there is unchanged.\n"
    assert (run.returncode, out.read_text(), list(tmp_path.iterdir())) == (1, "earlier", [out])


@posix
def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (real := tmp_path / "real.csv").write_text("earlier")
    real.chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(real)
    write_frame(FRAME, link)
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "a\n1\n", 0o600)


@posix
@pytest.mark.parametrize(
    ("name", "cause"),
    [("loop.csv", "symbolic links"), ("loop.csv/in.csv", "symbolic links"), ("pipe.csv", "not an ordinary file")],
)
def test_what_is_not_a_file_is_not_replaced(tmp_path, name, cause):
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(StablepopError, match=cause):
        write_frame(FRAME, tmp_path / name)


@pytest.mark.parametrize("text", ["Cost in $ for 5% and $ for 10%", r"$\frac{$ and \$ ^_"])
def test_text_in_a_picture_is_never_mathematics(root, tmp_path, text):
    out = tmp_path / "picture.svg"
    census = root / "specs/examples/mexico-1950-females.csv"
    for draw in (stablepop.plot_pyramid, lambda census, **look: stablepop.plot_network("VII.3", census=census, **look)):
        draw(census, title=text, label=text, out=out)
        assert out.read_text(encoding="utf-8").count(f">{text}<") >= 2


def test_a_long_title_is_wrapped_within_the_picture():
    title = "Cost in $ for 5% and $ for 10%, " * 8
    figure = stablepop.plot_pyramid(e0=50, grr=2, title=title)
    assert figure.get_suptitle().split() == title.split()
    assert figure.bbox.width / 2 < figure.texts[0].get_window_extent().width < figure.bbox.width
