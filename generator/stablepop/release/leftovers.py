"""The hidden folders and drafts of runs that are still writing, and clearing those of runs that were killed.

A run locks a file in the folder before it writes there, and puts that lock's token in the name of all that it makes.
"""

import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

WORKSPACE = ".stablepop-build-{token}"
DRAFT = ".{token}-{number}{suffix}.draft"
_LOCK = ".stablepop-{token}.lock"
_OURS = re.compile(r"\.stablepop-build-(\w+)|\.([0-9a-f]{8})(?:-\d+)?(?:\.[^.]+)?\.draft|\.stablepop-(\w+)\.lock")


def _locked(path: Path, *, wait: bool) -> BaseFileLock:
    lock = FileLock(path, timeout=-1 if wait else 0)
    # Where there is no flock, the library says that it locks in another way, which is no concern of the user's.
    with warnings.catch_warnings(action="ignore"):
        lock.acquire()
    return lock


@contextmanager
def claim(folder: Path) -> Iterator[str]:
    """Yield a token. Whatever is named with it in this folder is safe from `sweep` until the block ends."""
    sweep(folder)
    token, lock = secrets.token_hex(4), None
    path = folder / _LOCK.format(token=token)
    try:
        try:
            lock = _locked(path, wait=True)
            while not path.exists():  # another run's sweep came between the making of the file and its locking
                lock.release()
                lock = _locked(path, wait=True)
        except OSError:  # some network drives cannot lock at all, and then no other run can take the lock either
            path.touch()
        yield token
    finally:
        if lock:
            lock.release()
        with suppress(OSError):
            path.unlink()


def discard(workspace: Path) -> None:
    """Remove a build's folder, first putting back a dataset that it had moved aside and not replaced."""
    for previous in workspace.glob("previous/*"):
        if not (workspace.parent / previous.name).exists():
            previous.rename(workspace.parent / previous.name)
    for parent, folders, _ in os.walk(workspace):
        for folder in (Path(parent, name) for name in folders):
            if not folder.is_symlink():
                with suppress(OSError):
                    folder.chmod(0o700)  # a read-only folder of the user's could not be emptied
    shutil.rmtree(workspace, ignore_errors=True)


def _clear(entry: Path, token: str) -> None:
    """Remove one entry, or raise an OSError if its run still holds a lock. Earlier versions lock inside the folder."""
    if (inner := entry / "lock").is_file():
        _locked(inner, wait=False).release()
    with ExitStack() as held:
        if (path := entry.with_name(_LOCK.format(token=token))).is_file():
            held.callback(_locked(path, wait=False).release)
        if entry.is_dir():
            discard(entry)
        else:
            entry.unlink()


def sweep(folder: Path) -> None:
    """Clear up after builds and exports that were killed."""
    with suppress(OSError):
        for entry in list(folder.iterdir()):
            if (name := _OURS.fullmatch(entry.name)) and not entry.is_symlink():
                with suppress(OSError):
                    _clear(entry, next(filter(None, name.groups())))
