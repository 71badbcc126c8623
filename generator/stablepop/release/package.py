"""Reading `datapackage.json`, which anyone may have edited. What stablepop can do without is optional."""

import json
import re
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from stablepop.errors import StablepopError
from stablepop.network.spec_files import STORED, inside
from stablepop.network.table_names import DEFAULT_TABLES, TABLES
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, FORMAT_VERSION, SPEC, TABLE_FILE


class Credit(Struct, frozen=True):
    """A contributor, a licence or a source."""

    title: str = ""
    name: str = ""
    path: str = ""
    organization: str = ""
    email: str = ""

    @property
    def label(self) -> str:
        return self.title or self.name or self.path


class Field(Struct, frozen=True):
    name: str
    type: str = ""
    description: str = ""
    unit: str = ""


class Schema(Struct, frozen=True):
    fields: list[Field] = []


class Resource(Struct, frozen=True):
    path: str | list[str] = []
    hash: str = ""
    rows: int | None = None
    description: str = ""
    schema: Schema | str = Schema()

    @property
    def table(self) -> str | None:
        """The table of which this is the file or a part. Others' resources have none."""
        match = isinstance(self.path, str) and TABLE_FILE.fullmatch(self.path)
        return match["table"] if match else None

    @property
    def fields(self) -> list[Field]:
        return self.schema.fields if isinstance(self.schema, Schema) else []

    @property
    def hashes(self) -> dict[str, str | None]:
        """Its local files, with the SHA-256 where one is given."""
        paths = [self.path] if isinstance(self.path, str) else self.path
        digest = self.hash[7:] if self.hash.startswith("sha256:") and len(paths) == 1 else None
        return {path: digest for path in paths if not re.match(r"https?://", path)}


class Input(Struct, frozen=True):
    path: str
    sha256: str


class Registered(Struct, frozen=True):
    """A model from its author's own code."""

    kind: str
    name: str
    defaults: dict[str, float | str] = {}


class Making(Struct, frozen=True):
    """The descriptor's entry `stablepop`."""

    format_version: int
    name: str
    method: str
    life_tables: int
    populations: int
    spec: Input
    censuses: int = 0
    tables: list[str] = []
    """Before format 3, they follow from whether there are populations."""
    inputs: list[Input] = []
    registered: list[Registered] = []
    software: dict[str, str] = {}
    doi: str = ""
    publisher: str = ""
    year: int | None = None


class Package(Struct, frozen=True):
    stablepop: Making
    resources: list[Resource]
    stated_title: str = msgspec.field(default="", name="title")
    description: str = ""
    version: str | float = ""
    contributors: list[Credit] = []
    licenses: list[Credit] = []
    sources: list[Credit] = []

    @property
    def title(self) -> str:
        return self.stated_title or self.stablepop.name

    @property
    def tables(self) -> dict[str, dict[str, Resource]]:
        """Each table's file, or its parts in order, by path."""
        tables: dict[str, dict[str, Resource]] = {name: {} for name in TABLES}
        for each in sorted(self.resources, key=lambda each: str(each.path)):
            if table := each.table:
                tables[table][str(each.path)] = each
        return {name: parts for name, parts in tables.items() if parts}

    @property
    def hashes(self) -> dict[str, str | None]:
        """Every file that the descriptor lists, with the SHA-256 where it gives one."""
        inputs = {each.path: each.sha256 for each in (self.stablepop.spec, *self.stablepop.inputs)}
        return {**inputs, **{path: digest for each in self.resources for path, digest in each.hashes.items()}}

    @property
    def own_files(self) -> set[str]:
        """The files that stablepop wrote. Any that someone has added to the descriptor remain theirs."""
        inputs = (each.path for each in self.stablepop.inputs if STORED.fullmatch(each.path))
        return {DESCRIPTOR, SPEC, CHECKSUMS, *inputs, *(path for parts in self.tables.values() for path in parts)}


def _lack(package: Package) -> str | None:
    tables, own = package.tables, package.stablepop
    for name in own.tables or (DEFAULT_TABLES if own.populations else ["life_tables"]):
        if name not in tables:
            return f"it does not list the table {name}"
    if package.stablepop.spec.path != SPEC:
        return f"it does not list {SPEC}"
    unhashed = (path for parts in tables.values() for path, each in parts.items() if not each.hashes[path])
    return next((f"it gives no SHA-256 of {path}" for path in unhashed), None)


def read_package(folder: Path) -> tuple[dict[str, Any], Package]:
    """A dataset's descriptor as it stands, and checked. No path in it leads out of the dataset."""
    path = inside(folder, DESCRIPTOR)
    if not path.is_file():
        raise StablepopError(f"{folder} is not a stablepop dataset: it has no {DESCRIPTOR}.")
    try:
        metadata: dict[str, Any] = json.loads(path.read_bytes())
        version = int(metadata["stablepop"]["format_version"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise StablepopError(f"{path} is damaged, or was not written by stablepop.") from error
    if version > FORMAT_VERSION:
        raise StablepopError(
            f"{path} has format version {version}, and this stablepop reads up to {FORMAT_VERSION}. Upgrade it."
        )
    try:
        json.dumps(metadata, ensure_ascii=False).encode()  # JSON can spell half a character, which no file can hold
        package = msgspec.convert({key: value for key, value in metadata.items() if value is not None}, Package)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise StablepopError(f"{path} is damaged: {str(error).replace('`$.', '`')}.") from error
    for name in (CHECKSUMS, *package.hashes):
        inside(folder, name)
    if lack := _lack(package):
        raise StablepopError(f"{path} is damaged: {lack}.")
    return metadata, package
