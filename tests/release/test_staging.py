"""Real processes, killed, interrupted, starved of disk and raced against each other."""

import os
import signal
import subprocess
import sys
import time

import pytest

import stablepop
from stablepop import StablepopError
from stablepop.release import staging

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def write_spec(folder, count, first=1):
    path = folder / f"{count}-{first}.toml"
    e0, grr = "{ from = 30, to = 70, count = 100 }", f"{{ from = {first}, to = 4, count = {count} }}"
    path.write_text(f'name = "net"\n[mortality]\ne0 = {e0}\n[fertility]\ngrr = {grr}\n')
    return path


def start(spec, out, **options):
    command = [sys.executable, "-m", "stablepop", "build", spec, "--out", out]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


@pytest.fixture
def out(tmp_path):
    """A folder that already holds the dataset, with 200 populations."""
    stablepop.build(write_spec(tmp_path, 2), tmp_path / "out")
    return tmp_path / "out"


def populations(out):
    assert stablepop.verify(out).ok
    return stablepop.open_dataset(out / "net").populations


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_a_stopped_build_leaves_the_previous_dataset(out, tmp_path, name):
    process = start(write_spec(tmp_path, 20_000), out, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while process.poll() is None and not list(out.glob(".*/draft/age_distributions.parquet/*")):
        time.sleep(0.005)
    process.send_signal(getattr(signal, name))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert populations(out).height == 200
    if name != "SIGINT":
        stablepop.build(write_spec(tmp_path, 3), out)
    assert [path.name for path in out.iterdir()] == ["net"]


@posix
def test_a_build_whose_writes_fail_leaves_the_previous_dataset(out, tmp_path):
    import resource

    limit = (2_000_000, 2_000_000)
    process = start(
        write_spec(tmp_path, 1000), out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    assert (
        process.communicate()[1]
        == f"Error: {out / 'net'} cannot be written: File too large. What was there is unchanged.\n"
    )
    assert populations(out).height == 200
    assert [path.name for path in out.iterdir()] == ["net"]


def test_builds_into_one_folder_never_mix(out, tmp_path):
    processes = [start(write_spec(tmp_path, 700, first), out) for first in (1, 2, 3)]
    assert [process.communicate()[1] for process in processes] == [""] * 3
    first = int(populations(out)["grr"].min())
    assert (out / "net/spec.toml").read_text() == write_spec(tmp_path, 700, first).read_text()
    assert [path.name for path in out.iterdir()] == ["net"]


@pytest.mark.parametrize("name", ["thesis.tex", "datapackage.json"])
def test_another_folder_is_never_replaced(tmp_path, name):
    (tmp_path / "net").mkdir()
    (tmp_path / "net" / name).write_text("{}")
    with pytest.raises(StablepopError, match="will not be replaced"):
        stablepop.build(write_spec(tmp_path, 2), tmp_path)
    assert [path.name for path in (tmp_path / "net").iterdir()] == [name]


@pytest.mark.parametrize("atomic", [True, False])
def test_a_rebuild_keeps_the_users_own_files(out, tmp_path, monkeypatch, atomic):
    if not atomic:
        monkeypatch.setattr(staging, "_exchange", lambda *_: False)
    (out / "net/notes.txt").write_text("mine")
    stablepop.build(write_spec(tmp_path, 3), out)
    assert (populations(out).height, (out / "net/notes.txt").read_text()) == (300, "mine")


def test_a_dataset_moved_aside_by_a_killed_build_is_put_back(out):
    aside = out / ".stablepop-build-0/previous"
    aside.mkdir(parents=True)
    (out / "net").rename(aside / "net")
    stablepop.build("annex-ii", out)
    assert populations(out).height == 200


@posix
def test_a_long_build_shows_progress_on_a_terminal(tmp_path):
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "stablepop", "build", write_spec(tmp_path, 50_000), "--out", tmp_path]
    with subprocess.Popen(command, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"/5.00M" not in shown:  # reading fails if the build ends first
            shown += os.read(screen, 1000)
        process.kill()
    os.close(screen)
    stablepop.build("annex-ii", tmp_path)  # sweeps what was written
    assert b"net: " in shown
