"""What a user has put in a dataset's folder, and how it passes to the folder that replaces it."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from stablepop.errors import StablepopError
from stablepop.release.files import copy_access, force_to_disk


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def foreign_entries(folder: Path, own: Collection[str]) -> list[str]:
    """The files and whole folders in a dataset that are not among its `own` files, by their paths within it."""
    shared = {parent.as_posix() for name in own for parent in PurePosixPath(name).parents}

    def within(parent: Path) -> Iterator[str]:
        for entry in sorted(parent.iterdir()):
            name = entry.relative_to(folder).as_posix()
            if _is_folder(entry):
                yield from within(entry) if name in shared else [name]
            elif name not in own:
                yield name

    return list(within(folder))


def _in_the_way(path: Path) -> StablepopError:
    return StablepopError(f"{path} was not written by stablepop, and lies where the dataset must go. Move it first.")


def check_room_beside(folder: Path, own: Collection[str], planned: Collection[str]) -> None:
    """Refuse if an entry of the user's lies where a `planned` file or table will."""
    for name in foreign_entries(folder, own):
        entry = PurePosixPath(name)
        for path in map(PurePosixPath, planned):
            taken = path.is_relative_to(entry) and (os.path.lexists(folder / path) or not _is_folder(folder / entry))
            if taken or (entry.is_relative_to(path) and not entry.name.startswith(".")):
                raise _in_the_way(folder / name)


def _carry(old: Path, new: Path) -> None:
    if _is_folder(old):
        new.mkdir(exist_ok=True)
        for entry in old.iterdir():
            _carry(entry, new / entry.name)
        force_to_disk(new)
    elif os.path.lexists(new):
        raise FileExistsError
    else:
        with suppress(OSError, NotImplementedError):
            os.link(old, new, follow_symlinks=False)  # the very same file, however large
            return
        shutil.copy2(old, new, follow_symlinks=False)
        if new.is_symlink():
            return
        force_to_disk(new)
    copy_access(old.stat(), new)
    shutil.copystat(old, new)


def carry_over(old: Path, own: Collection[str], new: Path) -> None:
    """Give the new dataset the user's entries of the old one, and the modes and owners of all that both have."""
    written = [new, *new.rglob("*")]
    for name in foreign_entries(old, own):
        try:
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            _carry(old / name, new / name)
        except (FileExistsError, NotADirectoryError):
            raise _in_the_way(old / name) from None
        for parent in PurePosixPath(name).parents:
            force_to_disk(new / parent)
            written.append(new / parent)
    for path in dict.fromkeys(written):
        earlier = old / path.relative_to(new)
        if earlier.exists() and earlier.is_dir() == path.is_dir():
            copy_access(earlier.stat(), path)
            with suppress(OSError):
                shutil.copystat(earlier, path)  # for access lists
                os.utime(path)
