"""The plain README of a deposit, for a reader who has neither stablepop nor a browser."""

import textwrap
from collections.abc import Iterator, Mapping

from stablepop.exports.datacite import Record
from stablepop.release.credit import citation, doi_url
from stablepop.release.dataset import StoredDataset
from stablepop.release.package import Package

_FILES = """\
index.html
    A page with charts, on which to look at the numbers. It opens in any browser and loads nothing from outside.
<dataset>/<table>.parquet
    The tables, in Apache Parquet. A large table is a folder of parts. R's arrow, pandas, Polars and DuckDB read them.
<dataset>/datapackage.json
    A Frictionless descriptor: the columns, the sources, the rules of the method and the versions of the software.
<dataset>/spec.toml, <dataset>/inputs/
    The recipe of the dataset, and a copy of any file that it reads.
<dataset>/SHA256SUMS
    The hashes of the dataset's files."""
_CSV = """
csv/<dataset>-<table>.csv
    The same tables as UTF-8 text, with every digit. Text that a spreadsheet would run as a formula follows an \
apostrophe, and a label such as 5-9 reads 5 to 9."""
_CHECKS = """\
This folder is the payload of a BagIt bag (RFC 8493). In the folder above it, this checks every file:
    sha256sum -c manifest-sha256.txt tagmanifest-sha256.txt
With stablepop, this also recomputes every number. It takes the zip or the unpacked bag:
    stablepop verify RELEASE.zip --rebuild"""


def _wrapped(text: str, hang: int = 0) -> str:
    """Each line folded to 78 columns under its own indentation. Addresses stay whole."""
    lines = []
    for line in text.splitlines():
        margin = " " * (len(line) - len(line.lstrip()) + hang)
        lines.append(textwrap.fill(line, 78, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False))
    return "\n".join(lines)


def _heading(text: str, rule: str) -> str:
    lines = _wrapped(" ".join(text.split()))
    return f"{lines}\n{rule * min(len(lines), 78)}"


def _dataset(folder: str, package: Package, *, alone: bool) -> Iterator[str]:
    own = package.stablepop
    yield _heading(f"The dataset in {folder}/", "-")
    if package.description and not alone:
        yield _wrapped(package.description)
    facts = {
        "Cite as": citation(package),
        "Licence": ", ".join(each.label for each in package.licenses) or "None is stated.",
        "Life tables": f"{own.life_tables:,}",
        "Populations": f"{own.populations:,}",
        **({"Simulated censuses": f"{own.censuses:,}"} if own.censuses else {}),
        "Method": own.method,
    }
    lines = [f"{name}: {text}" for name, text in facts.items()] + [f"Source: {each.label}" for each in package.sources]
    yield _wrapped("\n".join(lines), hang=4)
    for table, parts in package.tables.items():
        resource = next(iter(parts.values()))
        columns = (f"  {field.name} ({field.unit}): {field.description}" for field in resource.fields)
        yield _wrapped("\n".join((f"Table {table}. {resource.description}", *columns)), hang=4)


def readme(record: Record, datasets: Mapping[str, StoredDataset], *, csv: bool) -> bytes:
    blocks = [
        _heading(record.title, "="),
        _wrapped(record.description),
        record.doi and f"DOI: {doi_url(record.doi)}",
        _wrapped("These numbers come from demographic models and were generated with stablepop."),
        _heading("Files", "-"),
        _wrapped(_FILES + _CSV * csv),
        _heading("How to check them", "-"),
        _wrapped(_CHECKS),
    ]
    for folder, dataset in datasets.items():
        blocks += _dataset(folder, dataset.package, alone=len(datasets) == 1)
    return ("\n\n".join(filter(None, blocks)) + "\n").encode()
