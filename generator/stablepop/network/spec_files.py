"""Which file an entry of a spec's `file` names, and where its copy lies in a dataset."""

import re
from pathlib import Path

from stablepop.errors import StablepopError

INPUTS_FOLDER = "inputs"


def stored_path(section: str, number: int, written: str) -> str:
    """The path, within a dataset, of the copy of a section's first, second or later file."""
    base = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", written)[-1])
    return f"{INPUTS_FOLDER}/{section}-{number}/{base}"


def input_file(folder: Path, section: str, number: int, written: str) -> Path:
    """The file that a spec in `folder` reads. A dataset's spec reads the dataset's own copy."""
    archived = folder / stored_path(section, number, written)
    in_dataset = (folder / "datapackage.json").is_file() and archived.is_file()
    path = archived if in_dataset else folder / written
    if not path.is_file():
        raise StablepopError(f'{section}.file = "{written}": there is no file {path}.')
    return path
