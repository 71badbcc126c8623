"""Telling stablepop's own `index.html`, and whether it still describes the datasets beside it."""

import re
from pathlib import Path
from urllib.parse import unquote

from stablepop.errors import warn
from stablepop.network.spec_files import is_plain
from stablepop.release.hashes import hash_problem
from stablepop.release.layout import DESCRIPTOR, REPORT

_SIGNATURE = b'<meta name="generator" content="stablepop">'
# Every version of the page lists the hash of each descriptor, which in turn holds those of all the other files.
_DESCRIBED = re.compile(rf'<a href="\./([^"]*)">{re.escape(DESCRIPTOR)}</a></dt><dd><code>([0-9a-f]{{64}})<')


def has_our_report(folder: Path) -> bool:
    page = folder / REPORT
    if page.is_symlink() or not page.is_file():
        return False
    with page.open("rb") as file:
        return _SIGNATURE in file.read(500)


def report_problem(folder: Path) -> str | None:
    """Why the report in a folder is out of date, if there is one and it is."""
    if not has_our_report(folder):
        return None
    for link, digest in _DESCRIBED.findall((folder / REPORT).read_text(encoding="utf-8", errors="replace")):
        name = unquote(link)
        if not is_plain(name) or hash_problem(folder / name, digest, REPORT):
            return (
                f"{folder / REPORT} is out of date: {(folder / name).parent} is not the dataset that it describes. "
                "`stablepop report` writes it anew."
            )
    return None


def remove_outdated_report(folder: Path, *, shown_as: Path | None = None) -> None:
    page = (shown_as or folder) / REPORT
    try:
        if report_problem(folder):
            (folder / REPORT).unlink(missing_ok=True)
            warn(f"{page} described the earlier dataset, and was removed. `stablepop report` writes it anew.")
    except OSError as error:
        warn(f"{page} may be out of date, and cannot be checked or removed: {error.strerror}.")
