"""`datapackage.json`, `SHA256SUMS` and the provenance inside the Parquet files."""

import json
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from stablepop._version import __version__
from stablepop.network import citations
from stablepop.network.columns import Column, table_columns
from stablepop.network.plan import Plan
from stablepop.network.spec import Spec
from stablepop.network.spec_files import STORED, entry_hash
from stablepop.network.table_names import KEYS, OWNERS, TABLES
from stablepop.release.credit import Credits
from stablepop.release.hashes import hash_list, sha256_of
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, FORMAT_VERSION, SPEC
from stablepop.release.parquet import Written

_OPEN_GROUP = {
    True: "Gompertz to age 115 and a constant rate beyond, keeping the group's expectation of life",
    False: "everyone at the open age plus 2.5 years",
}


def _input(spec: Spec, path: str, source: Path | bytes) -> dict[str, str]:
    place = STORED.fullmatch(path)
    assert place is not None
    written = spec.names(f"{place['section']}.file")[int(place["number"]) - 1]
    return {"path": path, "sha256": sha256_of(source), "entry_sha256": entry_hash(written)}


def describe(plan: Plan, credits: Credits, inputs: Mapping[str, Path | bytes]) -> dict[str, Any]:
    """All of the descriptor that is known before the tables are written. It reads no clock, so builds repeat."""
    spec, method = plan.spec, plan.spec.document.method
    return {
        **credits.standard,
        "sources": [
            *({"title": title} for title in (*citations.sources(plan), *credits.sources)),
            *({"title": Path(path).name, "path": path} for path in inputs),
        ],
        "stablepop": {
            "format_version": FORMAT_VERSION,
            "name": spec.name,
            **credits.publication,
            "method": method,
            "life_tables": plan.life_tables,
            "populations": plan.populations,
            **({"censuses": plan.censuses} if plan.census else {}),
            "tables": list(plan.tables),
            "rules": {
                **citations.rules(plan),
                "within_open_group": _OPEN_GROUP[method == "continuous"],
            },
            "software": {
                "stablepop": __version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
                "pyarrow": pa.__version__,
            },
            "spec": {"path": SPEC, "sha256": sha256_of(spec.text.encode())},
            "inputs": [_input(spec, *each) for each in inputs.items()],
            **({"registered": own} if (own := citations.users_models(plan)) else {}),
        },
    }


def provenance(package: Mapping[str, Any]) -> dict[str, str]:
    """The key–value metadata of each Parquet file."""
    credit = {key: value for key, value in package.items() if key not in ("name", "stablepop")}
    return {"stablepop": json.dumps({**package["stablepop"], **credit})}


def _resource(file: Written, columns: Sequence[Column], tables: Sequence[str]) -> dict[str, Any]:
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
    if (owner := OWNERS.get(file.table, "")) in tables:
        reference = {"resource": f"{owner}{part}", "fields": KEYS[owner]}
        schema["foreignKeys"] = [{"fields": KEYS[owner], "reference": reference}]
    elif file.table == "populations" and "life_tables" in tables and not part:  # it may lie in an earlier part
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


def with_tables(plan: Plan, package: Mapping[str, Any], files: Sequence[Written]) -> dict[str, Any]:
    columns = table_columns(plan)
    return {**package, "resources": [_resource(file, columns[file.table], plan.tables) for file in files]}


def seal(plan: Plan, folder: Path, package: Mapping[str, Any], files: Sequence[Written]) -> None:
    """Write the descriptor, and the checksums of it and of every other file."""
    text = f"{json.dumps(with_tables(plan, package, files), indent=2, ensure_ascii=False)}\n".encode()
    (folder / DESCRIPTOR).write_bytes(text)
    own = package["stablepop"]
    hashes = {each["path"]: each["sha256"] for each in (own["spec"], *own["inputs"])}
    hashes |= {file.path: file.sha256 for file in files} | {DESCRIPTOR: sha256_of(text)}
    (folder / CHECKSUMS).write_bytes(hash_list(hashes))
