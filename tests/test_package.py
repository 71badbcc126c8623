import subprocess
import sys

import pytest

import stablepop


@pytest.mark.parametrize("name", stablepop.__all__)
def test_each_public_name_exists_and_is_in_the_docs(root, name):
    assert getattr(stablepop, name).__doc__
    assert name in (root / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_no_heavy_library(flag):
    run = subprocess.run([sys.executable, "-X", "importtime", "-m", "stablepop", flag], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert (run.returncode, "click" in loaded) == (0, True)
    assert not loaded & {"numpy", "polars", "pyarrow", "scipy", "matplotlib"}


def test_the_citation_has_the_version(root):
    assert f"\nversion: {stablepop.__version__}\n" in (root / "CITATION.cff").read_text()
