"""A report never outlives what it describes."""

import shutil

import pytest

import stablepop
from stablepop import StablepopWarning


def build(out, e0, name="net"):
    return stablepop.build({"name": name, "mortality": {"e0": e0}}, out)[0].path


@pytest.fixture(params=["release", "dataset"])
def page(request, tmp_path):
    dataset = build(tmp_path / "release", 50, "é 1")
    return stablepop.report(dataset if request.param == "dataset" else dataset.parent)


def test_a_rebuild_removes_the_report_that_it_outdates_and_says_so(page, tmp_path):
    earlier = page.read_bytes()
    build(tmp_path / "release", 50, "é 1")
    assert (page.read_bytes(), stablepop.verify(tmp_path / "release").ok) == (earlier, True)
    with pytest.warns(StablepopWarning, match="described the earlier dataset"):
        build(tmp_path / "release", 60, "é 1")
    assert not page.exists()
    page.write_bytes(earlier)
    (problem,) = stablepop.verify(tmp_path / "release").problems
    assert problem.startswith(f"{page} is out of date")


def test_a_release_that_has_lost_a_dataset_does_not_pass(tmp_path):
    lost, _ = build(tmp_path, 50, "one"), build(tmp_path, 60, "two")
    stablepop.report(tmp_path)
    shutil.rmtree(lost)
    assert str(lost) in stablepop.verify(tmp_path).problems[0]


def test_anothers_page_is_left_alone(tmp_path):
    build(tmp_path, 50)
    (tmp_path / "index.html").write_text("mine")
    build(tmp_path, 60)
    assert ((tmp_path / "index.html").read_text(), stablepop.verify(tmp_path).ok) == ("mine", True)
