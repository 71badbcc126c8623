"""What a dataset's folder holds, and how to tell one."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError
from stablepop.network.columns import TABLES
from stablepop.network.spec_files import INPUTS_FOLDER

FORMAT_VERSION = 2
DESCRIPTOR, SPEC, CHECKSUMS, REPORT = "datapackage.json", "spec.toml", "SHA256SUMS", "index.html"
OWN_ENTRIES = {DESCRIPTOR, SPEC, CHECKSUMS, REPORT, INPUTS_FOLDER, *(f"{table}.parquet" for table in TABLES)}


def read_descriptor(folder: Path) -> dict[str, Any]:
    path = folder / DESCRIPTOR
    if not path.is_file():
        raise StablepopError(f"{folder} is not a stablepop dataset: it has no {DESCRIPTOR}.")
    try:
        package: dict[str, Any] = json.loads(path.read_bytes())
        version = int(package["stablepop"]["format_version"])
    except (ValueError, KeyError, TypeError) as error:
        raise StablepopError(f"{path} is damaged, or was not written by stablepop.") from error
    if version > FORMAT_VERSION:
        raise StablepopError(
            f"{path} has format version {version}, and this stablepop reads up to {FORMAT_VERSION}. Upgrade it."
        )
    return package


def input_hashes(package: Mapping[str, Any]) -> dict[str, str]:
    """The SHA-256 of the spec and of each input file, by path, as a descriptor gives them."""
    own = package["stablepop"]
    return {each["path"]: each["sha256"] for each in (own["spec"], *own["inputs"])}


def table_hashes(package: Mapping[str, Any]) -> dict[str, str]:
    """The same for each Parquet file."""
    return {each["path"]: each["hash"].removeprefix("sha256:") for each in package["resources"]}


def find_datasets(folder: Path) -> list[Path]:
    """The folder itself if it is a dataset, or else the datasets in it. Damaged ones count."""

    def looks_like_one(path: Path) -> bool:
        return (path / DESCRIPTOR).exists() or sum((path / name).exists() for name in OWN_ENTRIES - {REPORT}) > 2

    if not folder.is_dir():
        raise StablepopError(f"{folder}: there is no such folder. `stablepop build` writes one.")
    if looks_like_one(folder):
        return [folder]
    found = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".") and looks_like_one(path)]
    if not found:
        raise StablepopError(f"{folder} holds no stablepop dataset. `stablepop build` writes one.")
    return found
