"""Replacing a dataset's folder in one step.

Each build writes in a hidden folder of its own, and swaps the finished dataset into place. Builds therefore never mix.
"""

import ctypes
import os
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from stablepop.errors import StablepopError, keywords
from stablepop.release.files import force_to_disk, making_parents, real_path
from stablepop.release.foreign import carry_over, check_room_beside
from stablepop.release.leftovers import WORKSPACE, claim, discard
from stablepop.release.package import read_package
from stablepop.release.reports import remove_outdated_report

_AT_CURRENT_FOLDER, _RENAME_EXCHANGE = -100, 2


@contextmanager
def _turn_in(folder: Path) -> Iterator[None]:
    """Keep other builds from swapping a dataset in this folder, where the system can lock a folder."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _own_files(target: Path) -> set[str]:
    if not os.path.lexists(target) or (target.is_dir() and not any(target.iterdir())):
        return set()
    try:
        return read_package(target)[1].own_files
    except StablepopError as error:
        raise StablepopError(
            f"{error} It will not be replaced: move it, or choose another name or {keywords('out')}."
        ) from error


def check_replaceable(target: Path, planned: Collection[str]) -> set[str]:
    """The files that a build of the `planned` files and tables would replace. They must all be stablepop's."""
    with _turn_in(real_path(target).parent):
        if own := _own_files(target):
            check_room_beside(target, own, planned)
        return own


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders atomically, where the system and the file system can."""
    call = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    arguments = _AT_CURRENT_FOLDER, bytes(first), _AT_CURRENT_FOLDER, bytes(second), _RENAME_EXCHANGE
    return call is not None and call(*arguments) == 0


def _publish(draft: Path, target: Path) -> None:
    with _turn_in(target.parent):
        if not target.exists():
            with suppress(OSError):
                draft.rename(target)  # fails if another build came first
                return
        for path in (*draft.rglob("*"), draft):
            force_to_disk(path)
        carry_over(target, _own_files(target), draft)
        remove_outdated_report(draft, shown_as=target)
        if not _exchange(draft, target):
            target.rename(draft.with_name("previous") / target.name)
            draft.rename(target)
        force_to_disk(target.parent)  # only then may the previous dataset go


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield an empty folder, which becomes `target` if the block succeeds. `target` is a path without links."""
    with making_parents(target), claim(target.parent) as token:
        workspace = target.with_name(WORKSPACE.format(token=token))
        try:
            for folder in (workspace, workspace / "previous", workspace / "draft"):
                folder.mkdir()
            yield workspace / "draft"
            _publish(workspace / "draft", target)
        finally:
            discard(workspace)
