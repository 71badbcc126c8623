"""What changed in all that a dataset says of itself: its spec, inputs, software, credit and tables."""

import json
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from stablepop.errors import StablepopError
from stablepop.release.dataset import StoredDataset
from stablepop.release.layout import SPEC

Record = dict[str, str]


class Change(NamedTuple):
    part: str
    key: str
    old: str | None
    new: str | None


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and not prefix:
            yield from _flattened(value, f"{key}.")
        else:
            yield f"{prefix}{key}", value


def _as_written(value: Any) -> str:
    """As in TOML, with 5.0 and 5 alike."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_as_written(value[key])}' for key in sorted(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_written, value))}]"
    return repr(value).removesuffix(".0") if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _spec(dataset: StoredDataset) -> Record:
    """Its `[release]` is compared as the credit."""
    dataset.check_recipe()
    try:
        document = tomllib.loads((dataset.path / SPEC).read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise StablepopError(f"{dataset.path / SPEC} is not valid TOML: {error}.") from error
    return {key: _as_written(value) for key, value in _flattened(document) if not key.startswith("release.")}


def _inputs(dataset: StoredDataset) -> Record:
    paths = {PurePosixPath(each.path): each.sha256 for each in dataset.package.stablepop.inputs}
    return {path.parent.name: f"{path.name} (SHA-256 {digest[:12]})" for path, digest in paths.items()}


def _software(dataset: StoredDataset) -> Record:
    own = dataset.package.stablepop
    models = {f"{each.kind} {each.name}": _as_written(each.defaults) for each in own.registered}
    return {**own.software, "format version": str(own.format_version), **models}


def _credit(dataset: StoredDataset) -> Record:
    package, own = dataset.package, dataset.package.stablepop
    creators = [
        ", ".join(filter(None, [each.title, each.organization, each.email, each.path])) for each in package.contributors
    ]
    found = {
        "title": package.title,
        "description": package.description,
        "version": package.version,
        "doi": own.doi,
        "license": "; ".join(each.label for each in package.licenses),
        "creators": "; ".join(creators),
        "publisher": own.publisher,
        "year": own.year,
    }
    # Those with a path are the inputs.
    sources = {f"source {each.title}": "cited" for each in package.sources if not each.path}
    return {key: str(value) for key, value in found.items() if value} | sources


def _differing(part: str, old: Record, new: Record) -> Iterator[Change]:
    for key in old | new:
        if old.get(key) != new.get(key):
            yield Change(part, key, old.get(key), new.get(key))


def _table_changes(old: StoredDataset, new: StoredDataset) -> Iterator[Change]:
    yield from _differing("tables", *(dict.fromkeys(each.tables, "a table") for each in (old, new)))
    for table in new.tables:
        if table in old.tables:
            columns = (
                {f"{table}.{name}": "a column" for name in each.scan(table).collect_schema()} for each in (old, new)
            )
            yield from _differing("tables", *columns)


_PARTS: dict[str, Callable[[StoredDataset], Record]] = {
    "spec": _spec,
    "inputs": _inputs,
    "software": _software,
    "credit": _credit,
}


def changes_between(old: StoredDataset, new: StoredDataset) -> list[Change]:
    changes = [change for part, record in _PARTS.items() for change in _differing(part, record(old), record(new))]
    return [*changes, *_table_changes(old, new)]
