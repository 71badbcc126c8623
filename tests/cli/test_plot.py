import subprocess
import sys

import pytest

COMMANDS = [
    "plot network --x tfr --y deaths:60+ --e0 30,50 --grr 2,3 --given tfr=5 --given deaths:60+=0.2 --out",
    "plot pyramid specs/examples/eastern-germany-1957.csv --level 80 --grr 1.1 --out",
    "plot lifetable specs/examples/mexico-1940-life-table.csv --out",
    "estimate specs/examples/venezuela-1950.csv --growth-rate 0.02256 --json --plot",
    "project --e0 50 --grr 2 --years 20 --plot",
    "decompose ageing specs/examples/invented-series.csv --plot",
    "decompose growth --tfr 1.99 --e0 80 --improvement 0.015 --plot",
    "decompose intercohort specs/examples/indonesia-1950-1985.csv --plot",
    "decompose survival --e0 50 --grr 2 --young-gain 0.06 --plot",
]


@pytest.fixture(autouse=True)
def _at_root(root, monkeypatch):
    monkeypatch.chdir(root)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_picture_is_written(cli, tmp_path, command):
    result = cli(*command.split(), tmp_path / "a.svg")
    assert result.exit_code == 0, result.stderr
    assert "Wrote" in result.stderr
    assert "Wrote" not in result.stdout
    assert "</svg>" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", COMMANDS)
def test_without_matplotlib_there_is_a_hint_and_no_file(cli, tmp_path, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    table = ["--out", tmp_path / "a.csv"] if command.endswith("--plot") else []
    result = cli(*command.split(), tmp_path / "a.png", *table)
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr == "Error: pictures need Matplotlib. Install it with: pip install matplotlib\n"
    assert not list(tmp_path.iterdir())


def test_an_estimate_with_no_pyramid_refuses_plot(cli, tmp_path):
    result = cli("estimate", "--given", "r=0.02", "--given", "e0=50", "--plot", tmp_path / "a.png")
    assert "--plot does not go with --given" in result.stderr


def test_the_report_needs_no_matplotlib(cli, tmp_path):
    cli("build", "annex-iv-upward", "--out", tmp_path)
    code = "import sys; sys.modules['matplotlib'] = None; from stablepop.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", code, "report", tmp_path], check=True)
    assert "<svg" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert cli("verify", tmp_path).exit_code == 0
