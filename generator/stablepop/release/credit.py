"""A spec's `[release]`, checked and put in a descriptor's terms, and the citation that follows from it."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

from stablepop.errors import warn
from stablepop.network.spec import Spec
from stablepop.network.spec_format import Creator
from stablepop.release.hashes import sha256_of
from stablepop.release.package import Package

_ATOM, _LABEL = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+", r"[a-z0-9](?:[a-z0-9-]*[a-z0-9])?"
_EMAIL = re.compile(rf"(?=.{{1,64}}@){_ATOM}(?:\.{_ATOM})*@(?:{_LABEL}\.)+[a-z][a-z0-9-]*[a-z0-9]", re.ASCII | re.I)
_DOI = re.compile(
    r"(?:(?P<url>(?:https?://)?(?:dx\.|www\.)?doi\.org/)|doi: ?)?(?P<doi>10\.\d{4,9}(?:\.\d+)*/\S+)", re.I
)


@dataclass(frozen=True)
class Credits:
    standard: dict[str, Any]
    """Keys of the Data Package standard."""
    publication: dict[str, Any]
    """The DOI, publisher and year, which that standard lacks."""
    sources: list[str]


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value}


def slug(text: str) -> str:
    """A name in ASCII letters, digits, `.`, `_` and `-`. A short hash stands for letters that have no such form."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    plain = re.sub(r"[^\w.-]+", "-", bare, flags=re.ASCII).strip("-")
    if plain and not re.search(r"[^\W\x00-\x7f]", bare):
        return plain
    return f"{plain or 'stablepop'}-{sha256_of(text.encode())[:8]}"


def doi_url(doi: str) -> str:
    return f"https://doi.org/{quote(doi, safe='/():;')}"


def _doi(spec: Spec) -> str | None:
    if (written := spec.document.release.doi) is None:
        return None
    if not (match := _DOI.fullmatch(written.strip())) or not match["doi"].isprintable():
        raise spec.error(f'release.doi = "{written}" is not a DOI, such as 10.5281/zenodo.1234567.')
    return unquote(match["doi"]) if match["url"] else match["doi"]


def _orcid_url(spec: Spec, written: str) -> str | None:
    """The last character of an ORCID iD is a check digit (ISO 7064, MOD 11-2)."""
    digits = re.sub(r"[- ]", "", written.strip().rstrip("/").rpartition("/")[2]).upper()
    if not re.fullmatch(r"[0-9]{15}[0-9X]", digits):
        warn(f'{spec.origin}: release.creators: "{written}" is not an ORCID iD of 16 digits, and is left out.')
        return None
    total = sum(int(digit) * 2 ** (15 - place) for place, digit in enumerate(digits[:15]))
    if "0123456789X"[(12 - total) % 11] != digits[15]:
        warn(f'{spec.origin}: release.creators: the ORCID iD "{written}" fails its check digit. Is it mistyped?')
    return f"https://orcid.org/{'-'.join(re.findall('....', digits))}"


def _is_address(email: str) -> bool:
    """A letter, mark or digit of any script may stand where an English letter may (RFC 6531)."""
    in_english = ("a" if not each.isascii() and unicodedata.category(each)[0] in "LMN" else each for each in email)
    return bool(_EMAIL.fullmatch("".join(in_english)))


def _contributor(spec: Spec, creator: str | Creator) -> dict[str, str]:
    who = Creator(creator) if isinstance(creator, str) else creator
    if not who.name.strip():
        raise spec.error("release.creators has a creator with no name.")
    if (email := (who.email or "").strip()) and not _is_address(email):
        raise spec.error(f'release.creators: email = "{email}" of {who.name} is not an address like name@example.org.')
    path = who.orcid and _orcid_url(spec, who.orcid)
    return _given({"title": who.name, "role": "author", "organization": who.organization, "email": email, "path": path})


def read_credits(spec: Spec) -> Credits:
    """Only a build checks these, so that a dataset whose spec has a faulty address still opens."""
    release, doi, year = spec.document.release, _doi(spec), spec.document.release.year
    if year is not None and not 1000 <= year <= 9999:
        raise spec.error(f"release.year = {year} must have four digits.")
    creators = [release.creators] if isinstance(release.creators, str) else release.creators
    standard = {
        "name": slug(spec.name).lower(),
        "id": doi and doi_url(doi),
        "title": release.title or spec.name,
        "description": release.description,
        "version": None if release.version is None else str(release.version),
        "licenses": release.license and [{"name": slug(release.license), "title": release.license}],
        "contributors": [_contributor(spec, creator) for creator in creators if creator != ""],
    }
    publication = {"doi": doi, "publisher": release.publisher, "year": year}
    return Credits(_given(standard), _given(publication), [each for each in release.sources if each.strip()])


def citation(package: Package) -> str:
    """Creators, year, title, version, publisher and DOI, as far as they are given."""
    own = package.stablepop
    creators = "; ".join(each.title for each in package.contributors if each.title)
    parts = [
        f"{creators} ({own.year})" if creators and own.year else creators,
        f"{package.title} [Data set]" + (f" ({own.year})" if own.year and not creators else ""),
        f"Version {package.version}" if package.version else "",
        f"Generated with stablepop {own.software.get('stablepop', '')}".strip(),
        own.publisher,
    ]
    sentences = [f"{part.removesuffix('.')}." for part in parts if part]
    return " ".join([*sentences, *([doi_url(own.doi)] if own.doi else [])])
