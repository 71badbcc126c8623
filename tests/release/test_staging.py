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


@posix
@pytest.mark.parametrize("modern", [True, False])
def test_a_rebuild_keeps_all_that_is_the_users(out, tmp_path, monkeypatch, modern):
    def refuse(*_, **__):
        raise PermissionError

    if not modern:
        monkeypatch.setattr(staging, "_exchange", lambda *_: False)
        monkeypatch.setattr(os, "link", refuse)
    net = out / "net"
    mine = ["notes.txt", "index.html", "inputs/LICENCE.txt", "inputs/mortality-1/terms.txt", "work/a/b.R"]
    for name in mine:
        (net / name).parent.mkdir(parents=True, exist_ok=True)
        (net / name).write_text(name)
    (net / "empty").mkdir()
    (net / "link").symlink_to("nowhere")
    modes = {".": 0o2750, "inputs": 0o700, "work/a": 0o500, "notes.txt": 0o600, "populations.parquet": 0o640}
    for name, mode in modes.items():
        (net / name).chmod(mode)
    stablepop.build(write_spec(tmp_path, 3), out)
    assert populations(out).height == 300
    assert [(net / name).read_text() for name in mine] == mine
    assert ((net / "empty").is_dir(), str((net / "link").readlink())) == (True, "nowhere")
    assert {name: (net / name).stat().st_mode & 0o7777 for name in modes} == modes
    assert [path.name for path in out.iterdir()] == ["net"]


@posix
def test_an_empty_folder_keeps_its_mode(tmp_path):
    (tmp_path / "net").mkdir(0o700)
    stablepop.build(write_spec(tmp_path, 2), tmp_path)
    assert (tmp_path / "net").stat().st_mode & 0o777 == 0o700


def test_a_rebuild_removes_the_inputs_that_it_no_longer_needs_and_no_others(dataset):
    (dataset / "inputs/LICENCE.txt").write_text("mine")
    stablepop.build({"name": "Small", "mortality": {"e0": 50}}, dataset.parent)
    names = sorted(path.name for path in dataset.rglob("*"))
    assert names == ["LICENCE.txt", "SHA256SUMS", "datapackage.json", "inputs", "life_tables.parquet", "spec.toml"]


@pytest.mark.parametrize("name", ["populations.parquet", "inputs", "inputs/mortality-1/tables.csv"])
def test_a_file_of_the_users_that_is_in_the_way_stops_the_build(spec, tmp_path, name):
    (built,) = stablepop.build({"name": "Small", "mortality": {"e0": 50}}, tmp_path / "out")
    (built.path / name).parent.mkdir(parents=True, exist_ok=True)
    (built.path / name).write_text("mine")
    with pytest.raises(StablepopError, match=r"was not written by stablepop.*Move it first"):
        stablepop.build(spec, tmp_path / "out")
    assert (built.path / name).read_text() == "mine"


def test_a_build_never_replaces_its_own_input(out):
    spec = {"name": "net", "mortality": {"file": out / "net/life_tables.parquet", "select": {"life_table_id": 0}}}
    with pytest.raises(StablepopError, match=r"life_tables\.parquet is .*input"):
        stablepop.build(spec, out)
    assert populations(out).height == 200


@posix
def test_the_new_dataset_is_on_disk_before_it_replaces_the_old(out, tmp_path, monkeypatch):
    events, exchange = [], staging._exchange
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(staging, "_exchange", lambda *folders: events.append("swap") or exchange(*folders))
    stablepop.build(write_spec(tmp_path, 3), out)
    swap = events.index("swap")
    assert {path.stat().st_ino for path in (out / "net", *out.glob("net/*"))} <= set(events[:swap])
    assert out.stat().st_ino in events[swap:]


@posix
@pytest.mark.parametrize("command", ["build", "export", "verify"])
@pytest.mark.parametrize("name", ["loop", "loop/deeper"])
def test_a_loop_of_links_is_no_place_to_write(cli, out, tmp_path, command, name):
    for loop in ("loop", "loop.csv"):
        (tmp_path / loop).symlink_to(loop)
    target = tmp_path / (f"{name}.csv" if command == "verify" else name)
    result = cli(command, out / "net", "--out", target)
    assert (result.exit_code, "symbolic links" in result.stderr) == (1, True)


@posix
def test_a_dataset_can_be_rebuilt_from_inside(out, monkeypatch):
    monkeypatch.chdir(out / "net")
    assert [built.populations for built in stablepop.build([".", "annex-ii"], "..")] == [200, 0]
    assert stablepop.verify(out).datasets == ("annex-ii", "net")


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
