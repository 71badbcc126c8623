"""`diff`: two datasets, or two releases, side by side."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from stablepop.display import Result
from stablepop.errors import StablepopError
from stablepop.models.signatures import public
from stablepop.network.table_names import CENSUS_TABLES
from stablepop.release.bag import PAYLOAD, is_bag, unpacked
from stablepop.release.dataset import StoredDataset
from stablepop.release.diff.matching import Matching, match, match_censuses
from stablepop.release.diff.numbers import ColumnDifference, compare_table
from stablepop.release.diff.records import Change, changes_between
from stablepop.release.layout import find_datasets

_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("dataset", "table", "column"), pl.String()),
        **dict.fromkeys(("largest_difference", "largest_relative_difference", "old", "new"), pl.Float64()),
        "place": pl.String(),
        "agrees": pl.Boolean(),
    }
)
_CHANGES = pl.Schema(dict.fromkeys(("dataset", *Change._fields), pl.String()))
_SUMMARY = pl.Schema(
    {
        **dict.fromkeys(("dataset", "of"), pl.String()),
        **dict.fromkeys(("matched", "added", "removed"), pl.Int64()),
        "across": pl.String(),
        "agrees": pl.Boolean(),
    }
)
_LISTED = pl.Schema({"dataset": pl.String(), "change": pl.String(), "id": pl.Int64()})


@dataclass(frozen=True, eq=False, repr=False)
class Diff(Result):
    """What `diff` found. Each frame starts with the name of the `dataset`."""

    ok: bool
    """Whether the numbers agree: the same populations and age groups, and the same figures in all shared columns."""
    added: int
    """The number of populations that only the new has, or of life tables where there are no populations."""
    removed: int
    """The number that only the old has."""
    summary: pl.DataFrame
    """For each dataset: what was `matched`, `added` and `removed`, `across` which settings, and whether it `agrees`."""
    changes: pl.DataFrame
    """The `part`, `key`, `old` and `new` value of each change in the spec, inputs, software, credit and tables."""
    populations: pl.DataFrame
    """The `change`, `id` and axes of the populations that were added or removed, up to 100,000 of each."""
    columns: pl.DataFrame
    """For each `table` and `column`, the `largest_difference` with its `place` and values, and whether it `agrees`."""


@dataclass(eq=False)
class Numbers:
    """How the numbers of two datasets compare."""

    matching: Matching
    of: str
    """What was matched."""
    columns: list[ColumnDifference] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    """The rows that only one has, beyond those of the `matching`."""

    @property
    def differ(self) -> bool:
        is_other_set = self.matching.added or self.matching.removed or self.changes
        return bool(is_other_set) or not all(each.agrees for each in self.columns)


def _unmatched(what: str, removed: int, added: int) -> Change:
    return Change("tables", what, *(f"{count:,} that the other lacks" if count else None for count in (removed, added)))


def compare_numbers(old: StoredDataset, new: StoredDataset) -> Numbers:
    shared = [table for table in new.tables if table in old.tables]
    counts = [each.package.stablepop.populations for each in (old, new)]
    of_populations = all(counts) and shared != ["life_tables"]
    main = match(old, new, of_populations=of_populations)
    numbers = Numbers(main, "populations" if of_populations else "life tables")
    if any(counts) and not all(counts):
        numbers.changes.append(Change("tables", "number of populations", *(f"{count:,}" for count in counts)))
    if set(shared) & set(CENSUS_TABLES):
        census_ids, added, removed = match_censuses(old, new, main.old_ids)
        if added or removed:
            numbers.changes.append(_unmatched("censuses of the matched populations", removed, added))
    for table in shared:
        matching = match(old, new, of_populations=False) if table == "life_tables" and of_populations else main
        if (matching.added or matching.removed) and not (main.added or main.removed):
            numbers.changes.append(_unmatched("life tables", matching.removed, matching.added))
        columns, groups = compare_table(old, new, table, census_ids if table in CENSUS_TABLES else matching.old_ids)
        numbers.columns += columns
        if groups:
            numbers.changes.append(Change("age groups", table, *groups))
    return numbers


@contextmanager
def datasets_in(path: Path) -> Iterator[dict[str, StoredDataset]]:
    """By name, those of a dataset's folder, a folder of datasets, or a zip, packed or not."""
    with ExitStack() as stack:
        if path.is_file():
            path, _ = stack.enter_context(unpacked(path))
        datasets = [StoredDataset(each) for each in find_datasets(path / PAYLOAD if is_bag(path) else path)]
        names = [each.name for each in datasets]
        if len(set(names)) < len(names):
            names = [each.path.name for each in datasets]
        yield dict(zip(names, datasets, strict=True))


def _diff(pairs: Mapping[str, tuple[StoredDataset | None, StoredDataset | None]]) -> Diff:
    summary: list[tuple[Any, ...]] = []
    changes, columns, listed = [], [], [pl.DataFrame(schema=_LISTED)]
    for name, (old, new) in pairs.items():
        if old is None or new is None:
            changes.append((name, "datasets", name, *("a dataset" if each else None for each in (old, new))))
            own = next(each for each in (old, new) if each).package.stablepop
            count, of = own.populations or own.life_tables, "populations" if own.populations else "life tables"
            summary.append((name, of, 0, count if new else 0, count if old else 0, None, False))
            continue
        recorded, numbers = changes_between(old, new), compare_numbers(old, new)
        changes += [(name, *change) for change in (*recorded, *numbers.changes)]
        columns += [(name, *vars(each).values(), each.agrees) for each in numbers.columns]
        matching = numbers.matching
        listed.append(matching.listed.with_columns(dataset=pl.lit(name)))
        counts = matching.old_ids.size - matching.added, matching.added, matching.removed
        agrees = bool(numbers.columns) and not numbers.differ
        summary.append((name, numbers.of, *counts, ", ".join(matching.across) or None, agrees))
    totals = pl.DataFrame(summary, _SUMMARY, orient="row")
    return Diff(
        totals["agrees"].all(),
        int(totals["added"].sum()),
        int(totals["removed"].sum()),
        totals,
        pl.DataFrame(changes, _CHANGES, orient="row"),
        pl.concat(listed, how="diagonal_relaxed"),
        pl.DataFrame(columns, _COLUMNS, orient="row"),
    )


@public()
def diff(old: str | os.PathLike[str], new: str | os.PathLike[str]) -> Diff:
    """What changed from one dataset to another: its spec, inputs, software and credit, its populations and its numbers.

    Populations are matched by their axes, not by their ids. Numbers agree within a relative 1e-9.

    Args:
        old: A dataset, a folder of them, or a zip that `export` wrote. Several datasets are paired by name.
        new: The same.

    Examples:
        >>> first = build({"mortality": {"e0": [50, 60]}, "fertility": {"tfr": 5}}, "first")[0]
        >>> second = build({"mortality": {"e0": [40, 50, 60]}, "fertility": {"tfr": 5}}, "second")[0]
        >>> diff(first, second).populations.select("change", "e0").rows()
        [('added', 40.0)]
    """
    with datasets_in(Path(old)) as before, datasets_in(Path(new)) as after:
        if len(before) == len(after) == 1:
            before = dict(zip(after, before.values(), strict=True))
        try:
            return _diff({name: (before.get(name), after.get(name)) for name in after | before})
        except pl.exceptions.PolarsError as error:
            raise StablepopError(
                f"{os.fspath(old)} or {os.fspath(new)}: a table cannot be read. `stablepop verify` names it."
            ) from error
