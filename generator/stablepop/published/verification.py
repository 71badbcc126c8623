"""Everything that `stablepop verify` checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from stablepop._version import __version__
from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.models.signatures import public
from stablepop.published.comparison import DATASETS, Comparison, compare
from stablepop.release.bag import PAYLOAD, bag_problems, is_bag, unpacked
from stablepop.release.dataset import StoredDataset
from stablepop.release.integrity import examine
from stablepop.release.layout import find_datasets
from stablepop.release.rebuild import TOLERANCE, Recomputed, recompute
from stablepop.release.reports import report_problem


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result, Comparison):
    """What `verify` found: any damage to the datasets, and how the 1968 annexes compare with print."""

    datasets: tuple[str, ...]
    """The names of the datasets that were checked."""
    recomputed: tuple[Recomputed, ...] = ()
    """With `rebuild`, a record for each sound dataset: its `largest_difference`, its `place` and whether it is `ok`."""

    @property
    def ok(self) -> bool:
        """Whether there are no `problems`."""
        return not self.problems

    @property
    def largest_difference(self) -> float | None:
        """The largest relative difference in any dataset that was recomputed."""
        return max((each.largest_difference for each in self.recomputed), default=None)

    def _shown(self) -> Mapping[str, Any]:
        names = [
            "ok",
            "datasets",
            "problems",
            "largest_difference",
            *(["cells", "agree", "summary"] * bool(self.cells)),
        ]
        return {name: getattr(self, name) for name in names}


def _of_version(dataset: StoredDataset) -> str:
    """A sentence on the version that built a dataset, if that is another."""
    built_by = dataset.package.stablepop.software.get("stablepop", __version__)
    if built_by == __version__:
        return ""
    return (
        f" It was built by stablepop {built_by}, and this is {__version__}. The changelog lists the numbers that "
        f"have been corrected. To confirm the dataset as it is, use {built_by}."
    )


def _recompute_all(datasets: list[StoredDataset], problems: list[str]) -> list[Recomputed]:
    results = []
    for dataset in datasets:
        try:
            results.append(result := recompute(dataset))
        except StablepopError as error:
            problems.append(f"{error}{_of_version(dataset)}")
            continue
        if not result.ok:
            size = f" The largest relative difference is {result.largest_difference:.2g}, past {TOLERANCE:g}."
            problems.append(
                f"{dataset.path} is not what its spec gives. In {result.place}."
                + (size if math.isfinite(result.largest_difference) else "")
                + _of_version(dataset)
            )
    return results


def _verify_folder(folder: Path, *, rebuild: bool) -> Verification:
    problems, sound = list[str](), list[StoredDataset]()
    if is_bag(folder):
        problems, folder = bag_problems(folder), folder / PAYLOAD
    paths = find_datasets(folder)
    for found in map(examine, paths):
        if isinstance(found, StoredDataset):
            sound.append(found)
        else:
            problems += found
    problems += filter(None, map(report_problem, dict.fromkeys((folder, *paths))))
    recomputed = _recompute_all(sound, problems) if rebuild else []
    comparison = compare({each.name: each.path for each in sound if each.name in DATASETS})
    comparison = replace(comparison, problems=tuple(dict.fromkeys((*problems, *comparison.problems))))
    return Verification(
        **vars(comparison),
        datasets=tuple(path.resolve().name for path in paths),
        recomputed=tuple(recomputed),
    )


@public()
def verify(folder: str | PathLike[str] = "outputs", *, rebuild: bool = False) -> Verification:
    """Check the hashes, invariants and report of a release, and compare the annexes with print.

    Args:
        folder: A dataset, a folder of them, or a zip that `export` wrote, packed or not.
        rebuild: Also recompute each dataset from its own spec and inputs, and compare every number to a relative 1e-9.

    Examples:
        >>> verify(build("annex-iv-upward", "networks")[0], rebuild=True).ok
        True
    """
    path = Path(folder)
    if not path.is_file():
        return _verify_folder(path, rebuild=rebuild)
    with unpacked(path) as (bag, renamed):
        result = _verify_folder(bag, rebuild=rebuild)
        return replace(result, problems=tuple(map(renamed, result.problems)))
