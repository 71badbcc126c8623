"""`datapackage.json`, `SHA256SUMS` and the provenance inside the Parquet files."""

import json
import platform
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from stablepop._version import __version__
from stablepop.network.columns import KEYS, TABLES, Column, table_columns
from stablepop.network.plan import Plan
from stablepop.network.spec_format import Creator
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, FORMAT_VERSION, SPEC, input_hashes, table_hashes
from stablepop.release.parquet import Written, sha256_of

_OPEN_GROUP = {
    True: "Gompertz to age 115 and a constant rate beyond, keeping the group's expectation of life",
    False: "everyone at the open age plus 2.5 years",
}


def _contributor(creator: str | Creator) -> dict[str, str]:
    who = Creator(creator) if isinstance(creator, str) else creator
    path = who.orcid and f"https://orcid.org/{who.orcid.rpartition('/')[2]}"
    fields = {
        "title": who.name,
        "role": "author",
        "organization": who.organization,
        "email": who.email,
        "path": path,
    }
    return {key: value for key, value in fields.items() if value}


def describe(plan: Plan, folder: Path, inputs: Sequence[str]) -> dict[str, Any]:
    """All of the descriptor that is known before the tables are written. It holds no date, so builds repeat."""
    spec = plan.spec
    release, method = spec.document.release, spec.document.method
    creators = [release.creators] if isinstance(release.creators, str) else release.creators
    package = {
        "name": re.sub(r"[^a-z0-9._-]", "-", spec.name.lower()),
        "title": release.title or spec.name,
        "description": release.description,
        "version": None if release.version is None else str(release.version),
        "licenses": release.license
        and [{"name": re.sub(r"[^\w.-]+", "-", release.license, flags=re.ASCII), "title": release.license}],
        "contributors": [_contributor(creator) for creator in creators],
        "sources": [
            *({"title": title} for title in (*plan.sources, *release.sources)),
            *({"title": Path(path).name, "path": path} for path in inputs),
        ],
        "stablepop": {
            "format_version": FORMAT_VERSION,
            "name": spec.name,
            "method": method,
            "life_tables": plan.life_tables,
            "populations": plan.populations,
            "rules": {
                **plan.rules,
                "within_open_group": _OPEN_GROUP[method == "continuous"],
            },
            "software": {
                "stablepop": __version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
                "pyarrow": pa.__version__,
            },
            "spec": {"path": SPEC, "sha256": sha256_of(folder / SPEC)},
            "inputs": [{"path": path, "sha256": sha256_of(folder / path)} for path in inputs],
        },
    }
    return {key: value for key, value in package.items() if value}


def provenance(package: Mapping[str, Any]) -> dict[str, str]:
    """The key–value metadata of each Parquet file."""
    credit = {key: value for key, value in package.items() if key not in ("name", "stablepop")}
    return {"stablepop": json.dumps({**package["stablepop"], **credit})}


def _resource(file: Written, columns: Sequence[Column]) -> dict[str, Any]:
    # The Frictionless validator reads Parquet through pandas: it sees a null integer as NaN, which
    # only a number may be, and it cannot check a size in bytes, so none is given.
    fields = [
        {
            "name": c.name,
            "type": "number" if c.nullable and c.type == "integer" else c.type,
            "description": c.description,
            "unit": c.unit,
        }
        for c in columns
    ]
    schema: dict[str, Any] = {"fields": fields, "primaryKey": KEYS[file.table]}
    part = Path(file.path).stem.removeprefix("part") if "/" in file.path else ""
    if "distributions" in file.table:
        reference = {"resource": f"populations{part}", "fields": ["population_id"]}
        schema["foreignKeys"] = [{"fields": ["population_id"], "reference": reference}]
    elif file.table == "populations" and not part:  # in parts, a life table may lie in an earlier one
        reference = {"resource": "life_tables", "fields": ["life_table_id"]}
        schema["foreignKeys"] = [{"fields": ["life_table_id"], "reference": reference}]
    return {
        "name": f"{file.table}{part}",
        "type": "table",
        "description": TABLES[file.table],
        "path": file.path,
        "format": "parquet",
        "mediatype": "application/vnd.apache.parquet",
        "hash": f"sha256:{file.sha256}",
        "rows": file.rows,
        "schema": schema,
    }


def seal(plan: Plan, folder: Path, package: Mapping[str, Any], files: Sequence[Written]) -> None:
    """Write the descriptor, and the checksums of it and of every other file."""
    columns = table_columns(plan)
    package = {**package, "resources": [_resource(file, columns[file.table]) for file in files]}
    (folder / DESCRIPTOR).write_bytes(f"{json.dumps(package, indent=2, ensure_ascii=False)}\n".encode())
    hashes = input_hashes(package) | table_hashes(package) | {DESCRIPTOR: sha256_of(folder / DESCRIPTOR)}
    (folder / CHECKSUMS).write_bytes("".join(f"{hashes[path]}  {path}\n" for path in sorted(hashes)).encode())
