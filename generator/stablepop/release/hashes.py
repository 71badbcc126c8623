"""SHA-256, and lists of hashes in the form that `sha256sum` and BagIt share."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from stablepop.errors import StablepopError


def sha256_of(source: Path | bytes) -> str:
    if isinstance(source, bytes):
        return hashlib.sha256(source).hexdigest()
    with source.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_list(hashes: Mapping[str, str]) -> bytes:
    return "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes)).encode()


def read_hash_list(path: Path) -> dict[str, str]:
    if not path.is_file():
        raise StablepopError(f"{path} is missing.")
    hashes = {}
    for number, line in enumerate(path.read_text(encoding="utf-8-sig", errors="replace").split("\n"), start=1):
        if match := re.fullmatch(r"([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(.+)", line):
            hashes[match[2]] = match[1].lower()
        elif line.strip():
            raise StablepopError(f"{path}, line {number}: this is not a hash and a file name.")
    return hashes


def hash_problem(path: Path, expected: str | None, listing: str) -> str | None:
    """What is wrong with a file that `listing` names, with or without a hash."""
    if not path.is_file():
        unfetched = " It is a link that leads nowhere: fetch the file that it stands for." * path.is_symlink()
        return f"{path} is missing.{unfetched}"
    if expected is not None and sha256_of(path) != expected:
        return f"{path} is damaged: its hash is not the one in {listing}."
    return None
