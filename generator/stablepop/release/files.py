"""Single files that appear whole or not at all, and never in place of an input."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.release.layout import DESCRIPTOR, OWN_ENTRIES

PathLike = str | os.PathLike[str]


def real_path(path: PathLike) -> Path:
    """A path with its symbolic links followed. It need not exist, and a loop is left for its first use to report."""
    return Path(os.path.realpath(path))


def _identity(path: Path) -> object:
    """What every name of one file shares, hard links included."""
    try:
        status = path.stat()
    except OSError:
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path


def _protected(source: Path) -> Iterator[Path]:
    """A file, or what stablepop wrote in a dataset or in each dataset of a folder."""
    if not source.is_dir():
        yield source
        return
    for descriptor in (*source.glob(DESCRIPTOR), *source.glob(f"*/{DESCRIPTOR}")):
        for name in OWN_ENTRIES:
            yield descriptor.parent / name
            yield from (descriptor.parent / name).rglob("*")


def check_apart(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Refuse an output that is an input, or another output, by any spelling or link.

    An input may be a dataset or a folder of datasets, which stands for their own files.
    """
    read = {_identity(real_path(path)): path for source in inputs for path in _protected(Path(source))}
    written = set()
    for output in outputs:
        place = real_path(output)
        for each in (place, *place.parents):
            if (source := read.get(_identity(each))) is not None:
                relation = "lies in" if each != place else "is" if source == Path(output) else "is the same file as"
                named = "an input" if relation == "is" else f"the input {source}"
                raise StablepopError(f"{os.fspath(output)} {relation} {named}. Write the result under another name.")
        if _identity(place) in written:
            raise StablepopError(f"{os.fspath(output)} is named for two results. Give each a file of its own.")
        written.add(_identity(place))


def force_to_disk(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, would survive a power cut."""
    if os.name != "posix" and path.is_dir():
        return  # Windows cannot open a folder, and journals its names itself.
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":  # where fsync stops at the drive's cache
            import fcntl

            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOTTY):  # the file system cannot promise it
            raise
    finally:
        os.close(descriptor)


def copy_access(old: os.stat_result, new: Path) -> None:
    """Give a replacement the owner, group and mode of what it replaces, as far as this user may."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(new, owner, group)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(old.st_mode))


@contextmanager
def making_parents(path: Path) -> Iterator[None]:
    """Make the folders above a path, and afterwards remove those of them that stayed empty."""
    made = [folder for folder in path.parents if not os.path.lexists(folder)]
    try:
        if made:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        with suppress(OSError):
            for folder in made:
                folder.rmdir()


def write_failure(target: Path, error: OSError) -> StablepopError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return StablepopError(f"{target} cannot be written: {cause}. What was there is unchanged.")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path beside `target`, and move it into place if the block succeeds.

    The block must write in a way that raises OSError on failure, as Python's own files do.
    A symbolic link is written through, and a file that is replaced passes on its mode.
    """
    place = real_path(target)
    draft = place.parent / f".{secrets.token_hex(4)}{target.suffix}.draft"
    try:
        old = None
        with suppress(FileNotFoundError):
            old = place.stat()
        if old and not stat.S_ISREG(old.st_mode):
            raise OSError("it is a folder" if stat.S_ISDIR(old.st_mode) else "it is not an ordinary file")
        with making_parents(place):
            try:
                yield draft
                force_to_disk(draft)
                if old:
                    copy_access(old, draft)
                draft.replace(place)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise write_failure(target, error) from error


def write_whole(target: Path, data: bytes) -> None:
    with replacing(target) as draft:
        draft.write_bytes(data)
