"""The next run clears what a killed one left, and nothing of a run that is still writing."""

import errno
import os
import subprocess
import sys

import pytest

import stablepop
from stablepop.release.files import Drafts
from stablepop.release.leftovers import sweep
from stablepop.release.staging import staged

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs flock and POSIX signals")

KILLED = """
import os, signal, sys
from pathlib import Path
from stablepop.release.files import Drafts
from stablepop.release.staging import staged

with staged(Path(sys.argv[1]) / "net") as folder, Drafts() as drafts:
    (folder / "half").write_text("written")
    drafts.beside(Path(sys.argv[1]) / "table.csv").write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""


def hidden(folder):
    return sorted(path.name for path in folder.rglob(".*"))


@pytest.mark.parametrize("command", ["build", "export"])
def test_the_next_run_clears_up(root, tmp_path, command):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path], check=False)
    assert len(hidden(tmp_path)) == 4
    # What 0.2.0 left: a draft, and a folder that was made just before the end.
    (tmp_path / ".0123abcd.csv.draft").write_text("half")
    (tmp_path / ".stablepop-build-0123456789ab").mkdir()
    (tmp_path / ".thesis.draft").write_text("mine")
    if command == "build":
        stablepop.build("annex-ii", tmp_path)
    else:
        stablepop.export(root / "outputs/annex-ii", tmp_path)
    assert hidden(tmp_path) == [".thesis.draft"]


def test_a_rebuild_does_not_carry_over_the_draft_of_a_report(tmp_path):
    (built,) = stablepop.build("annex-ii", tmp_path)
    (built.path / ".0123abcd-0.html.draft").write_text("half")
    stablepop.build("annex-ii", tmp_path)
    assert hidden(tmp_path) == []


@pytest.mark.parametrize("failure", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_that_is_still_writing_is_left_alone_with_or_without_flock(tmp_path, monkeypatch, failure):
    def refuse(*_):
        raise OSError(failure, os.strerror(failure))

    if failure:
        monkeypatch.setattr("fcntl.flock", refuse)
    with staged(tmp_path / "net") as folder, Drafts() as drafts:
        (folder / "table").write_text("whole")
        drafts.beside(tmp_path / "table.csv").write_text("whole")
        sweep(tmp_path)
    assert [(tmp_path / name).read_text() for name in ("net/table", "table.csv")] == ["whole"] * 2
    assert stablepop.verify(stablepop.build("annex-ii", tmp_path)[0]).ok
    assert hidden(tmp_path) == []
