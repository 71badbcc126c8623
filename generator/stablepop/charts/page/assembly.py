"""Gathering what the page says, and writing it."""

import base64
import hashlib
import os
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import polars as pl

from stablepop.charts.page.graphs import galleries
from stablepop.charts.page.picker import axis_name, picker_data
from stablepop.charts.page.sample import sample
from stablepop.errors import StablepopError
from stablepop.published.comparison import DATASETS, compare
from stablepop.release.build import size_text
from stablepop.release.dataset import Dataset, open_dataset
from stablepop.release.files import replacing
from stablepop.release.integrity import check_dataset
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, REPORT, SPEC, find_datasets, input_hashes, table_hashes
from stablepop.release.parquet import sha256_of

_SIGNATURE = b'<meta name="generator" content="stablepop">'
_MOST_PARTS = 24  # beyond this, the page leaves the hashes of a table's parts to SHA256SUMS


def _check_replaceable(target: Path) -> None:
    if target.is_file():
        with target.open("rb") as file:
            if _SIGNATURE in file.read(500):
                return
    if os.path.lexists(target):
        raise StablepopError(f"{target} was not written by stablepop, so it will not be replaced. Move it first.")


def _citation(package: Mapping[str, Any]) -> str:
    """Creators, title and version. A release holds no date, so the year and the DOI are for its archive to add."""
    parts = [
        "; ".join(each.get("title", "") for each in package.get("contributors", ())),
        f"{package['title']} [Data set]",
        package.get("version") and f"Version {package['version']}",
        f"Generated with stablepop {package['stablepop']['software']['stablepop']}",
    ]
    return " ".join(f"{part.removesuffix('.')}." for part in parts if part)


def _tables(dataset: Dataset) -> list[dict[str, Any]]:
    tables = []
    for name in dataset.tables:
        parts = [each for each in dataset.metadata["resources"] if each["path"].startswith(f"{name}.parquet")]
        rows = sum(each["rows"] for each in parts)
        size = sum(file.stat().st_size for file in dataset.files(name))
        tables.append({**parts[0], "name": name, "rows": rows, "size": size_text(size), "parts": len(parts)})
    return tables


def _checksums(dataset: Dataset) -> dict[str, str]:
    package = dataset.metadata
    hashes = {name: sha256_of(dataset.path / name) for name in (CHECKSUMS, DESCRIPTOR)} | input_hashes(package)
    return hashes | table_hashes(package) if len(package["resources"]) <= _MOST_PARTS else hashes


def _section(dataset: Dataset, folder: Path) -> dict[str, Any]:
    held = sample(dataset)
    return {
        "package": dataset.metadata,
        "folder": "" if dataset.path == folder else f"{dataset.path.name}/",
        "citation": _citation(dataset.metadata),
        "spec": (dataset.path / SPEC).read_text(encoding="utf-8"),
        "tables": _tables(dataset),
        "checksums": _checksums(dataset),
        "all_checksums": len(dataset.metadata["resources"]) <= _MOST_PARTS,
        "sample": held,
        "thinned": {axis_name(name): counts for name, counts in held.thinned.items()},
        "galleries": galleries(held),
        "picker": picker_data(held),
    }


def _reproduction(datasets: list[Dataset]) -> dict[str, Any] | None:
    """The comparison with print and the errata, if any of the datasets is an annex."""
    annexes = {each.name: each.path for each in datasets if each.name in DATASETS}
    if not annexes:
        return None
    comparison = compare(annexes)
    data = files("stablepop.models") / "data"
    return {
        "comparison": comparison,
        "errata": {
            number: rows.to_dicts() for (number,), rows in comparison.differences.group_by("table", maintain_order=True)
        },
        **{
            name: pl.read_csv((data / f"annex_ii_{name}.csv").read_bytes(), infer_schema=False).to_dicts()
            for name in ("corrections", "multiplier_corrections")
        },
    }


def _render(**context: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["whole"] = lambda number: "" if number is None else f"{number:,}"
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    # The page's security policy admits its own style and script, by their hashes, and nothing else.
    for name, file in (("style", "page.css"), ("script", "picker.js")):
        text = (files(__package__) / "templates" / file).read_text(encoding="utf-8")
        context[name] = text
        context[f"{name}_hash"] = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return environment.get_template("page.html").render(context)


def report(folder: str | os.PathLike[str] = "outputs") -> Path:
    """Write `index.html` in a dataset's folder, or in a folder of datasets, and return its path.

    The page is self-contained, and the same release always gives the same bytes. It is not written
    for a damaged dataset, nor over an `index.html` from elsewhere.
    """
    folder = Path(folder)
    paths, target = find_datasets(folder), folder / REPORT
    _check_replaceable(target)
    for path in paths:
        if problems := check_dataset(path):
            raise StablepopError(f"{problems[0]} No report was written.")
    datasets = [open_dataset(path) for path in paths]
    page = _render(sections=[_section(each, folder) for each in datasets], book=_reproduction(datasets))
    with replacing(target) as draft:
        draft.write_bytes(page.encode())
    return target
