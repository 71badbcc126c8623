"""Everything that `stablepop verify` checks."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from stablepop.published.comparison import DATASETS, Comparison, compare
from stablepop.release.dataset import open_dataset
from stablepop.release.integrity import check_dataset
from stablepop.release.layout import find_datasets


@dataclass(frozen=True, eq=False)
class Verification(Comparison):
    """The comparison with print, whose `problems` here include any damage to the `datasets`."""

    datasets: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems


def verify(folder: str | PathLike[str] = "outputs") -> Verification:
    """Check the hashes and invariants of a dataset, or of all in a folder, and compare the annexes with print."""
    damage = {path: check_dataset(path) for path in find_datasets(Path(folder))}
    sound = {open_dataset(path).name: path for path, problems in damage.items() if not problems}
    comparison = compare({name: path for name, path in sound.items() if name in DATASETS})
    problems = (*(problem for each in damage.values() for problem in each), *comparison.problems)
    return Verification(
        **vars(comparison) | {"problems": problems}, datasets=tuple(path.resolve().name for path in damage)
    )
