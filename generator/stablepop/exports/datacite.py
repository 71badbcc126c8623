"""What an archive records of a release, and that record in the DataCite Metadata Schema, version 4."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar
from xml.etree import ElementTree

from stablepop.release.package import Credit, Package

_Value = TypeVar("_Value")
_KERNEL = "http://datacite.org/schema/kernel-4"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_UNAVAILABLE, _TO_BE_ASSIGNED = ":unav", ":tba"  # DataCite's codes for a required value that is not known
_NO_YEAR = "0000"  # the schema requires four digits there, and today's date would make each zip differ


def _shared(values: Iterable[_Value]) -> _Value | None:
    """The value that all have, if they agree."""
    first, *others = dict.fromkeys(values)
    return None if others else first


@dataclass(frozen=True)
class Record:
    """Of several datasets, it has what they agree on, and all their creators, licences and sources."""

    title: str
    description: str
    version: str
    doi: str
    publisher: str
    year: int | None
    creators: list[Credit]
    licenses: list[Credit]
    sources: list[str]
    part_dois: list[str]

    @classmethod
    def of(cls, packages: Sequence[Package]) -> "Record":
        doi = _shared(each.stablepop.doi for each in packages) or ""
        contents = f"{len(packages)} datasets: {'; '.join(each.title for each in packages)}." * (len(packages) > 1)
        return cls(
            title=_shared(each.title for each in packages) or "Model life tables and stable populations",
            description=_shared(each.description for each in packages) or contents,
            version=_shared(str(each.version) for each in packages) or "",
            doi=doi,
            publisher=_shared(each.stablepop.publisher for each in packages) or "",
            year=_shared(each.stablepop.year for each in packages),
            creators=list(dict.fromkeys(who for each in packages for who in each.contributors if who.title)),
            licenses=list(dict.fromkeys(terms for each in packages for terms in each.licenses)),
            sources=list(dict.fromkeys(source.label for each in packages for source in each.sources)),
            part_dois=sorted({each.stablepop.doi for each in packages} - {"", doi}),
        )

    @property
    def lacking(self) -> list[str]:
        """The keys of `[release]` that DataCite requires and this record does not have."""
        return [key for key in ("creators", "publisher", "year", "doi") if not getattr(self, key)]


def _add(parent: ElementTree.Element, tag: str, text: str | None = None, **attributes: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, {key: _NOT_IN_XML.sub(" ", each) for key, each in attributes.items()})
    element.text = text and _NOT_IN_XML.sub(" ", text)
    return element


def datacite_xml(record: Record, *, media_types: Sequence[str]) -> bytes:
    root = ElementTree.Element("resource", xmlns=_KERNEL)
    root.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
    root.set("xsi:schemaLocation", f"{_KERNEL} http://schema.datacite.org/meta/kernel-4/metadata.xsd")
    _add(root, "identifier", record.doi or _TO_BE_ASSIGNED, identifierType="DOI")
    creators = _add(root, "creators")
    for who in record.creators or [Credit(_UNAVAILABLE)]:
        _add(creator := _add(creators, "creator"), "creatorName", who.title)
        if who.path.startswith("https://orcid.org/"):
            _add(creator, "nameIdentifier", who.path, nameIdentifierScheme="ORCID", schemeURI="https://orcid.org")
        if who.organization:
            _add(creator, "affiliation", who.organization)
    _add(_add(root, "titles"), "title", record.title)
    _add(root, "publisher", record.publisher or _UNAVAILABLE)
    _add(root, "publicationYear", str(record.year or _NO_YEAR))
    _add(root, "resourceType", "Model life tables and populations", resourceTypeGeneral="Dataset")
    if record.version:
        _add(root, "version", record.version)
    part = {"relatedIdentifierType": "DOI", "relationType": "HasPart"}
    abstract = [(record.description, {"descriptionType": "Abstract"})] if record.description else []
    methods = f"Generated with stablepop. Sources: {' '.join(each.removesuffix('.') + '.' for each in record.sources)}"
    lists: dict[tuple[str, str], list[tuple[str, dict[str, str]]]] = {
        ("subjects", "subject"): [("Demography", {}), ("Model life tables", {})],
        ("relatedIdentifiers", "relatedIdentifier"): [(doi, part) for doi in record.part_dois],
        ("formats", "format"): [(each, {}) for each in media_types],
        ("rightsList", "rights"): [(each.label, {}) for each in record.licenses],
        ("descriptions", "description"): [*abstract, (methods, {"descriptionType": "Methods"})],
    }
    for (outer, inner), items in lists.items():
        holder = _add(root, outer) if items else root
        for text, attributes in items:
            _add(holder, inner, text, **attributes)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'.encode()
