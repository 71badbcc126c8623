"""Replacing a dataset's folder in one step.

Each build writes in a hidden folder of its own, which it keeps locked, and swaps the finished
dataset into place. Builds therefore never mix, and what a killed one leaves is swept by the next.
"""

import ctypes
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stablepop.errors import StablepopError
from stablepop.release.layout import OWN_ENTRIES, read_descriptor

_PREFIX = ".stablepop-build-"
_AT_CURRENT_FOLDER, _RENAME_EXCHANGE = -100, 2


def check_replaceable(target: Path) -> None:
    if not os.path.lexists(target) or (target.is_dir() and not any(target.iterdir())):
        return
    try:
        read_descriptor(target)
    except StablepopError as error:
        raise StablepopError(f"{error} It will not be replaced: move it, or choose another name or --out.") from error


def _discard(workspace: Path) -> None:
    """Remove a build's folder, first putting back a dataset that it had moved aside and not replaced."""
    for previous in workspace.glob("previous/*"):
        if not (workspace.parent / previous.name).exists():
            previous.rename(workspace.parent / previous.name)
    shutil.rmtree(workspace, ignore_errors=True)


def sweep(out: Path) -> None:
    """Clear up after builds that were killed."""
    for workspace in out.glob(f"{_PREFIX}*"):
        if (workspace / "previous").is_dir():  # made only once the lock is held
            with suppress(Timeout, OSError):
                with FileLock(workspace / "lock", blocking=False):
                    pass
                _discard(workspace)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders atomically, where the system and the file system can."""
    call = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    arguments = _AT_CURRENT_FOLDER, bytes(first), _AT_CURRENT_FOLDER, bytes(second), _RENAME_EXCHANGE
    return call is not None and call(*arguments) == 0


def _keep_users_files(target: Path, draft: Path) -> None:
    for entry in target.iterdir():
        if entry.name not in OWN_ENTRIES:
            if entry.is_dir() and not entry.is_symlink():
                shutil.copytree(entry, draft / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, draft / entry.name, follow_symlinks=False)


def _publish(draft: Path, target: Path) -> None:
    with suppress(OSError):
        draft.rename(target)  # fails if there is something to replace
        return
    check_replaceable(target)
    _keep_users_files(target, draft)
    if not _exchange(draft, target):
        target.rename(draft.with_name("previous") / target.name)
        draft.rename(target)


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield an empty folder, which becomes `target` if the block succeeds."""
    target = target.resolve()
    created = [folder for folder in target.parents if not folder.exists()]
    workspace = target.with_name(f"{_PREFIX}{secrets.token_hex(6)}")
    try:
        workspace.mkdir(parents=True)
        with FileLock(workspace / "lock"):
            (workspace / "previous").mkdir()
            (workspace / "draft").mkdir()
            yield workspace / "draft"
            _publish(workspace / "draft", target)
    finally:
        _discard(workspace)
        with suppress(OSError):  # only a failed build leaves them empty
            for folder in created:
                folder.rmdir()
