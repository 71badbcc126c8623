"""Gathering what the page says, and writing it."""

import base64
import hashlib
import os
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import polars as pl

from stablepop.charts.axis_names import axis_name
from stablepop.charts.page.graphs import laid_out_galleries
from stablepop.charts.page.picker import picker_data
from stablepop.charts.sample import sample
from stablepop.errors import StablepopError
from stablepop.models.signatures import public
from stablepop.published.comparison import DATASETS, compare
from stablepop.release.build import size_text
from stablepop.release.credit import citation, doi_url
from stablepop.release.dataset import StoredDataset
from stablepop.release.files import check_apart, write_whole
from stablepop.release.hashes import sha256_of
from stablepop.release.integrity import sound_dataset
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, REPORT, SPEC, TABLE_FILE, find_datasets
from stablepop.release.reports import has_our_report

_MOST_FILES = 24  # beyond this, the page leaves the hashes of a table's parts to SHA256SUMS


def _tables(dataset: StoredDataset) -> list[dict[str, Any]]:
    tables = []
    for name, parts in dataset.package.tables.items():
        rows = dataset.scan(name).select(pl.len()).collect().item()
        size = size_text(sum(file.stat().st_size for file in dataset.files(name)))
        first = next(iter(parts.values()))
        tables.append({"name": name, "rows": rows, "size": size, "parts": len(parts), "resource": first})
    return tables


def _checksums(dataset: StoredDataset, *, of_tables: bool) -> dict[str, str]:
    hashes = {name: sha256_of(dataset.path / name) for name in (CHECKSUMS, DESCRIPTOR)}
    listed = dataset.package.hashes.items()
    return hashes | {name: digest for name, digest in listed if digest and (of_tables or not TABLE_FILE.match(name))}


def _section(dataset: StoredDataset, folder: str) -> dict[str, Any]:
    held, package = sample(dataset), dataset.package
    parts = sum(map(len, package.tables.values()))
    return {
        "package": package,
        "folder": folder and f"{folder}/",
        "citation": citation(package),
        "doi_url": package.stablepop.doi and doi_url(package.stablepop.doi),
        "spec": (dataset.path / SPEC).read_text(encoding="utf-8", errors="replace"),
        "tables": _tables(dataset),
        "checksums": _checksums(dataset, of_tables=parts <= _MOST_FILES),
        "unlisted_parts": parts if parts > _MOST_FILES else 0,
        "sample": held,
        "thinned": {axis_name(name): counts for name, counts in held.thinned.items()},
        "galleries": laid_out_galleries(held),
        "picker": picker_data(held),
    }


def _reproduction(datasets: list[StoredDataset]) -> dict[str, Any] | None:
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


def report_page(datasets: Mapping[str, StoredDataset]) -> bytes:
    """The page of sound datasets, given by the names of their folders beside it. "" is the page's own folder."""
    sections = [_section(dataset, folder) for folder, dataset in datasets.items()]
    return _render(sections=sections, book=_reproduction(list(datasets.values()))).encode()


@public()
def report(folder: str | os.PathLike[str] = "outputs") -> Path:
    """Write `index.html` in a dataset's folder, or in a folder of datasets, and return its path.

    The page is self-contained, and the same release always gives the same bytes. It is not written
    for a damaged dataset, nor over an `index.html` from elsewhere.

    Args:
        folder: A dataset, or a folder of them.

    Examples:
        >>> report(build("annex-iv-upward", "release")[0]).name
        'index.html'
    """
    folder = Path(folder)
    paths, target = find_datasets(folder), folder / REPORT
    if os.path.lexists(target) and not has_our_report(folder):
        raise StablepopError(f"{target} was not written by stablepop, so it will not be replaced. Move it first.")
    check_apart([target], paths)
    write_whole(target, report_page({"" if path == folder else path.name: sound_dataset(path) for path in paths}))
    return target
