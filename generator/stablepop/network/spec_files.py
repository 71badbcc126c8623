"""Which file an entry of a spec's `file` names, and where its copy lies in a dataset.

A dataset may come from anyone, so its `spec.toml` reads nothing that is not its own. An entry that the dataset was
built from means the copy in `inputs/`. Any other entry means the file that it names.
"""

import filecmp
import hashlib
import json
import os
import re
from pathlib import Path, PureWindowsPath
from typing import Any

from stablepop.errors import StablepopError, warn

DESCRIPTOR, SPEC, INPUTS_FOLDER = "datapackage.json", "spec.toml", "inputs"
STORED = re.compile(rf"{INPUTS_FOLDER}/(?P<section>[a-z_]+)-(?P<number>\d+)/[^/]+")


def stored_path(section: str, number: int, written: str) -> str:
    """The path, within a dataset, of the copy of a section's first, second or later file."""
    base = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", written)[-1])
    return f"{INPUTS_FOLDER}/{section}-{number}/{base}"


def entry_hash(written: str) -> str:
    """What a descriptor records of an entry. It tells an edit without spreading the author's paths."""
    return hashlib.sha256(written.encode()).hexdigest()


def is_plain(name: str) -> bool:
    """Whether a path is relative and only leads downward, on any system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\0" not in name


def _lies_in(folder: Path, path: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def inside(folder: Path, name: str) -> Path:
    """A dataset's file, whose name may not lead out of the dataset."""
    if not is_plain(name):
        raise StablepopError(f'{folder / DESCRIPTOR} names "{name}", but a dataset\'s paths must stay inside it.')
    return folder / name


def check_link(folder: Path, name: str, sha256: str | None) -> None:
    """Refuse a link out of the dataset, unless the dataset knows the hash of what it leads to.

    Git-annex and DVC keep each file elsewhere. The hash shows that a link leads to the dataset's own content, and
    not to some private file that would then be copied or packed.
    """
    path = inside(folder, name)
    if _lies_in(folder, path) or not path.is_file():
        return
    with path.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != sha256:
            raise StablepopError(
                f"{path} is a link out of the dataset, to a file whose hash the dataset does not list."
            )


def _record(folder: Path) -> dict[str, Any] | None:
    """What a dataset's descriptor says of its making: nothing if it is damaged, and None in any other folder."""
    if not (folder / DESCRIPTOR).is_file():
        return None
    try:
        own = json.loads((folder / DESCRIPTOR).read_bytes()).get("stablepop")
        if own is None:
            return None
        entries = {str(each["path"]): each.get("entry_sha256") for each in own["inputs"]}
        hashes = {str(each["path"]): each.get("sha256") for each in own["inputs"]}
        models = [(str(each["kind"]), str(each["name"]), dict(each["defaults"])) for each in own.get("registered", ())]
        return {"spec": own["spec"]["sha256"], "entries": entries, "hashes": hashes, "models": models}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {"spec": None, "entries": {}, "hashes": {}, "models": []}


def _own_record(spec: Path) -> dict[str, Any] | None:
    """The record of the dataset whose own spec this is."""
    return _record(spec.parent) if spec.name == SPEC else None


def check_spec_file(spec: Path) -> None:
    """Refuse a dataset's spec that is a link to some other file."""
    if record := _own_record(spec):
        check_link(spec.parent, SPEC, record["spec"])


def is_in_dataset(spec: Path) -> bool:
    return _record(spec.parent) is not None


def registered_models(spec: Path) -> list[tuple[str, str, dict[str, Any]]]:
    """The kind, name and defaults of each of its author's own models that a dataset was built with."""
    record = _own_record(spec)
    return record["models"] if record else []


def lacks_life_tables(spec: Path) -> bool:
    """Whether this is the spec of a dataset that keeps no file of life tables."""
    record = _own_record(spec)
    return record is not None and not any(path.startswith(f"{INPUTS_FOLDER}/mortality-") for path in record["entries"])


def _existing(path: Path, entry: str) -> Path:
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise StablepopError(f"{entry}: there is no file {path}.")
    return path


def input_file(spec: Path, section: str, number: int, written: str) -> Path:
    """The file that the spec at this path reads for an entry."""
    folder, entry = spec.parent, f'{section}.file = "{written}"'
    named = folder / written
    if "\0" in written or (record := _record(folder)) is None or (spec.name != SPEC and named.is_file()):
        return _existing(named, entry)
    at_hand = _lies_in(folder, named) and named.is_file()
    stored = stored_path(section, number, written)
    known = [
        path
        for path, digest in record["entries"].items()
        if digest == entry_hash(written) and path.startswith(f"{INPUTS_FOLDER}/{section}-")
    ]
    # Format 1 records no entries. There, only a spec that is as it was built is sure to mean the copies.
    unrecorded = not any(record["entries"].values())
    if unrecorded and spec.is_file() and hashlib.sha256(spec.read_bytes()).hexdigest() == record["spec"]:
        known = [stored]
    if known:
        check_link(folder, known[0], record["hashes"].get(known[0]))
        copy = _existing(folder / known[0], entry)
        if at_hand and not filecmp.cmp(named, copy, shallow=False):
            warn(f"{spec}: {entry} reads the dataset's copy, {copy}. {named} differs: to use it, put it in that place.")
        return copy
    if unrecorded and not at_hand and (copy := inside(folder, stored)).is_file():
        check_link(folder, stored, record["hashes"].get(stored))
        if not named.is_file():
            warn(f"{spec}: there is no file {named}, so {entry} reads the dataset's copy, {copy}.")
        if not named.is_file() or filecmp.cmp(named, copy, shallow=False):
            return copy
    if spec.name == SPEC and not _lies_in(folder, named):
        raise StablepopError(
            f"{entry} lies outside the dataset, and a dataset's spec reads only files inside it. "
            f"Put the file in {folder} and name it there, or build from a copy of the spec in another folder."
        )
    return _existing(named, entry)
