"""Telling when a release is replaced by other numbers under the same version."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from stablepop.errors import StablepopError
from stablepop.release.package import Package, read_package


def _is_same_release(old: Package, new: Package) -> bool:
    """By its version, or else by its DOI. A dataset with neither is a draft, which may change freely."""
    if new.version:
        return old.version == new.version
    return bool(old.stablepop.doi) and old.stablepop.doi == new.stablepop.doi


def _has_other_numbers(old: Path, new: Path) -> bool:
    before, after = read_package(old)[1], read_package(new)[1]
    if not _is_same_release(before, after) or before.tables == after.tables:  # the tables' records hold their hashes
        return False
    if before.tables.keys() - after.tables.keys():
        return True
    # These import Polars, which takes longer than a small build.
    from stablepop.release.dataset import StoredDataset
    from stablepop.release.diff.run import compare_numbers

    numbers = compare_numbers(StoredDataset(old), StoredDataset(new))
    old_ids = numbers.matching.old_ids  # one who cites an id must find the same population under it
    return numbers.differ or bool((old_ids != np.arange(old_ids.size)).any())


def revision_warning(old: Path, new: Path, shown_as: Path) -> str | None:
    """What to say when the dataset `new` replaces `old`. Nothing is said of one that is missing or damaged."""
    try:
        if not _has_other_numbers(old, new):
            return None
    except StablepopError:
        return None
    before, after = read_package(old)[1], read_package(new)[1]
    version = f'version "{after.version}"' if after.version else ""
    doi = after.stablepop.doi if after.stablepop.doi == before.stablepop.doi else ""
    credit = " and ".join(filter(None, [version, doi and f"DOI {doi}"]))
    return (
        f"{shown_as} was replaced by different numbers under the same {credit}. "
        f"If the earlier ones were published, {'raise' if version else 'set'} release.version in the spec"
        f"{', and give release.doi the DOI of the new version' if doi else ''}."
    )


def deposit_warnings(zip_file: Path, datasets: Iterable[Path]) -> list[str]:
    """The same for each of the datasets that are about to replace those in a zip."""
    from stablepop.release.diff.run import datasets_in

    packages = {path: read_package(path)[1] for path in datasets}
    released = {path: each.stablepop.name for path, each in packages.items() if each.version or each.stablepop.doi}
    if not (released and zip_file.is_file()):
        return []
    try:
        with datasets_in(zip_file) as earlier:
            if len(earlier) == len(packages) == 1:
                earlier = dict(zip(released.values(), earlier.values(), strict=True))
            found = [
                revision_warning(earlier[name].path, path, zip_file / name if len(packages) > 1 else zip_file)
                for path, name in released.items()
                if name in earlier
            ]
    except StablepopError:
        return []
    return list(filter(None, found))
