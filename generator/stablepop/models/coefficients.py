"""The published figures that the package carries in `models/data/`."""

import csv
from importlib import resources


def read_rows(name: str) -> list[dict[str, str]]:
    """The rows of `data/<name>.csv`, by heading."""
    text = (resources.files("stablepop.models") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))
