"""A BagIt bag (RFC 8493) in a zip: writing one whose bytes depend on its content alone, and checking one."""

import hashlib
import lzma
import re
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from stablepop.errors import StablepopError
from stablepop.network.spec_files import inside, is_plain
from stablepop.release.hashes import hash_list, hash_problem, read_hash_list, sha256_of

PAYLOAD = "data"
_DECLARATION, _INFO = "bagit.txt", "bag-info.txt"
_MANIFEST, _TAG_MANIFEST = "manifest-sha256.txt", "tagmanifest-sha256.txt"
_UNREADABLE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)

Content = bytes | Path | Iterable[bytes]


def _chunks(content: Content) -> Iterator[bytes]:
    if isinstance(content, Path):
        with content.open("rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")
    else:
        yield from [content] if isinstance(content, bytes) else content


def _add(archive: zipfile.ZipFile, name: str, content: Content) -> str:
    """Store a file and return its hash. It is not compressed, as compressors differ in the bytes that they give."""
    member = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    member.create_system, member.external_attr = 3, (stat.S_IFREG | 0o644) << 16
    member.file_size = content.stat().st_size if isinstance(content, Path) else 0
    digest = hashlib.sha256()
    with archive.open(member, "w", force_zip64=not isinstance(content, bytes | Path)) as file:
        for chunk in _chunks(content):
            digest.update(chunk)
            file.write(chunk)
    return digest.hexdigest()


def write_bag(
    path: Path, name: str, payload: Mapping[str, Content], tags: Mapping[str, bytes], info: Iterable[tuple[str, str]]
) -> None:
    """Write the zip of a bag called `name`. `tags` are files about the payload; `info` fills bag-info.txt."""
    with zipfile.ZipFile(path, "w") as archive:
        hashes = {}
        for file in sorted(payload):
            listed = f"{PAYLOAD}/{file}".replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")
            hashes[listed] = _add(archive, f"{name}/{PAYLOAD}/{file}", payload[file])
        size = sum(member.file_size for member in archive.infolist())
        lines = (*info, ("Payload-Oxum", f"{size}.{len(payload)}"))
        files = {
            _DECLARATION: b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
            _INFO: "".join(f"{key}: {' '.join(text.split())}\n" for key, text in lines if text.strip()).encode(),
            _MANIFEST: hash_list(hashes),
            **tags,
        }
        files[_TAG_MANIFEST] = hash_list({file: sha256_of(content) for file, content in files.items()})
        for file, content in files.items():
            _add(archive, f"{name}/{file}", content)


def is_bag(folder: Path) -> bool:
    return (folder / PAYLOAD).is_dir() and any((folder / name).is_file() for name in (_DECLARATION, _MANIFEST))


def _manifest_problems(bag: Path, manifest: str, required: Iterable[str]) -> Iterator[str]:
    listed = {
        re.sub("%(25|0[AaDd])", lambda match: chr(int(match[1], 16)), name): digest
        for name, digest in read_hash_list(inside(bag, manifest)).items()
    }
    for name, digest in listed.items():
        if not is_plain(name):
            yield f'{bag / manifest} names "{name}", which lies outside the bag.'
        elif problem := hash_problem(inside(bag, name), digest, manifest):
            yield problem
    yield from (f"{bag / name} is not listed in {manifest}." for name in sorted(set(required) - set(listed)))


def bag_problems(bag: Path) -> list[str]:
    """Each file of a bag that is missing, changed or not listed."""
    try:
        payload = [path.relative_to(bag).as_posix() for path in inside(bag, PAYLOAD).rglob("*") if not path.is_dir()]
        return [
            *_manifest_problems(bag, _TAG_MANIFEST, (_DECLARATION, _INFO, _MANIFEST)),
            *_manifest_problems(bag, _MANIFEST, payload),
        ]
    except StablepopError as error:
        return [str(error)]


def _unpack(path: Path, scratch: Path) -> Path:
    """Write a zip's files under `scratch`, and return the bag among them."""
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        names = [PurePosixPath(member.filename) for member in members]
        tops = {name.parent for name in names if name.name in (_DECLARATION, _MANIFEST) and len(name.parts) < 3}
        if len(tops) != 1:
            raise StablepopError(f"{path} does not hold one BagIt bag. `stablepop export --format zip` writes one.")
        if sum(member.file_size for member in members) > shutil.disk_usage(scratch).free:
            raise StablepopError(f"{path} is too large to unpack in {scratch.parent}. Set TMPDIR to another folder.")
        for member in members:
            if not is_plain(member.filename) or stat.S_ISLNK(member.external_attr >> 16):
                raise StablepopError(f'{path}: "{member.filename}" is a link, or lies outside the bag.')
            try:
                (scratch / member.filename).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, (scratch / member.filename).open("xb") as copy:
                    shutil.copyfileobj(source, copy)
            except (FileExistsError, NotADirectoryError) as error:
                raise StablepopError(f'{path} holds "{member.filename}" twice.') from error
            except _UNREADABLE as error:
                raise StablepopError(f"{path / member.filename} is damaged: it cannot be unpacked.") from error
    return scratch / tops.pop()


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[Path, Callable[[str], str]]]:
    """Yield a zip's bag in a temporary folder, and a function that makes a message name the zip in place of that."""
    with tempfile.TemporaryDirectory() as scratch:

        def renamed(message: str) -> str:
            return message.replace(scratch, str(path))

        try:
            bag = _unpack(path, Path(scratch))
        except _UNREADABLE as error:
            raise StablepopError(f"{path} is not a zip, or is cut short. Name a zip or a dataset's folder.") from error
        except OSError as error:
            raise StablepopError(f"{path} cannot be unpacked: {error.strerror or error}.") from error
        try:
            yield bag, renamed
        except StablepopError as error:
            raise StablepopError(renamed(str(error))) from error
