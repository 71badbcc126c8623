"""Copies of the source to be timed, and the processes that run in them."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ("generator", "specs", "benchmarks")


class FailedError(Exception):
    pass


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mib: float
    output: str


class Tree:
    """The working tree, or a commit, copied to `folder` and compiled as an installed package would be."""

    def __init__(self, folder, commit=None):
        self.folder = folder
        folder.mkdir()
        if commit is None:
            for name in FOLDERS:
                shutil.copytree(ROOT / name, folder / name)
        else:
            archive = subprocess.run(["git", "-C", ROOT, "archive", commit, *FOLDERS], capture_output=True)
            if archive.returncode:
                raise FailedError(f"git cannot give the commit {commit}: {archive.stderr.decode().strip()}")
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        compileall.compile_dir(folder / "generator", quiet=1)

    def python(self, *arguments):
        """Wall time, peak resident memory and output of a whole process."""
        environment = os.environ | {"PYTHONPATH": str(self.folder / "generator")}
        messages, start = self.folder / "messages.txt", time.perf_counter()
        with (
            messages.open("w") as errors,
            subprocess.Popen(
                [sys.executable, *arguments], cwd=self.folder, env=environment, stdout=subprocess.PIPE, stderr=errors
            ) as child,
        ):
            output = child.stdout.read().decode()
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise FailedError(f"python {' '.join(map(str, arguments))} failed:\n{messages.read_text()}")
        peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(time.perf_counter() - start, peak, output)
