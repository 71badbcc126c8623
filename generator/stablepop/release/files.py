"""Single files that appear whole or not at all, and never in place of an input."""

import errno
import itertools
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.release.layout import DESCRIPTOR, OWN_ENTRIES
from stablepop.release.leftovers import DRAFT, claim

PathLike = str | os.PathLike[str]


def real_path(path: PathLike) -> Path:
    """A path with its symbolic links followed. It need not exist, and a loop is left for its first use to report."""
    return Path(os.path.realpath(path))


def check_utf8(folder: Path) -> None:
    """Arrow and Polars take a path only as UTF-8, and the name of a folder on Linux may be any bytes."""
    try:
        str(folder).encode()
    except UnicodeEncodeError:
        shown = os.fsencode(folder).decode(errors="backslashreplace")
        raise StablepopError(f"{shown}: a dataset's path must be UTF-8 text, and this is not. Rename it.") from None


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


class Drafts(ExitStack):
    """Files that are written beside their targets, and moved into place if the whole block succeeds."""

    def __init__(self) -> None:
        super().__init__()
        self._tokens: dict[Path, str] = {}
        self._numbers = itertools.count()

    def beside(self, target: Path) -> Path:
        """The path to write. The writer must raise OSError on failure, as Python's own files do.

        A symbolic link is written through, and a file that is replaced passes on its mode.
        """
        return self.enter_context(self._replacing(target))

    @contextmanager
    def _replacing(self, target: Path) -> Iterator[Path]:
        place, draft = real_path(target), None
        try:
            old = None
            with suppress(FileNotFoundError):
                old = place.stat()
            if old and not stat.S_ISREG(old.st_mode):
                raise OSError("it is a folder" if stat.S_ISDIR(old.st_mode) else "it is not an ordinary file")
            if place.parent not in self._tokens:  # one lock serves all the files of a folder, which may be thousands
                self.enter_context(making_parents(place))
                self._tokens[place.parent] = self.enter_context(claim(place.parent))
            name = DRAFT.format(token=self._tokens[place.parent], number=next(self._numbers), suffix=target.suffix)
            yield (draft := place.with_name(name))
            force_to_disk(draft)
            if old:
                copy_access(old, draft)
            draft.replace(place)
        except OSError as error:
            raise write_failure(target, error) from error
        finally:
            if draft:
                draft.unlink(missing_ok=True)


def write_whole(target: Path, data: bytes) -> None:
    with Drafts() as drafts:
        drafts.beside(target).write_bytes(data)
