"""What a dataset's folder holds, and how to tell one."""

import os
import re
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.network.spec_files import DESCRIPTOR, INPUTS_FOLDER, SPEC
from stablepop.network.table_names import TABLES

__all__ = ["DESCRIPTOR", "SPEC"]

FORMAT_VERSION = 3
CHECKSUMS, REPORT = "SHA256SUMS", "index.html"
OWN_ENTRIES = {DESCRIPTOR, SPEC, CHECKSUMS, INPUTS_FOLDER, *(f"{table}.parquet" for table in TABLES)}
TABLE_FILE = re.compile(rf"(?P<table>{'|'.join(TABLES)})\.parquet(/part-\d+\.parquet)?")


def find_datasets(folder: Path) -> list[Path]:
    """The folder itself if it is a dataset, or else the datasets in it. Damaged ones count."""

    def looks_like_one(path: Path) -> bool:
        return os.path.lexists(path / DESCRIPTOR) or sum(os.path.lexists(path / name) for name in OWN_ENTRIES) > 2

    if folder.is_file():
        raise StablepopError(f"{folder} is a file. Name a dataset's folder, or a folder of datasets.")
    if not folder.is_dir():
        raise StablepopError(f"{folder}: there is no such folder. `stablepop build` writes one.")
    if looks_like_one(folder):
        return [folder]
    found = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".") and looks_like_one(path)]
    if not found:
        raise StablepopError(f"{folder} holds no stablepop dataset. `stablepop build` writes one.")
    return found
