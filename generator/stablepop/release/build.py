"""From specs to datasets."""

import math
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stablepop.display import Result
from stablepop.errors import StablepopError, setting, warn, warn_unused
from stablepop.models.signatures import public
from stablepop.network.batches import rehearse
from stablepop.network.bundled import ANNEXES
from stablepop.network.cautions import warn_of_plan
from stablepop.network.columns import table_columns
from stablepop.network.plan import Plan, compile_plan
from stablepop.network.spec import SpecLike, read_spec
from stablepop.network.spec_files import STORED, check_spec_file
from stablepop.release.credit import Credits, read_credits
from stablepop.release.descriptor import describe, provenance, seal
from stablepop.release.files import check_apart, check_utf8, real_path, write_failure
from stablepop.release.layout import SPEC
from stablepop.release.leftovers import sweep
from stablepop.release.parquet import estimated_bytes, write_tables
from stablepop.release.reports import remove_outdated_report
from stablepop.release.revision import revision_warning
from stablepop.release.staging import check_replaceable, staged

MAX_POPULATIONS = 50_000_000


@dataclass(frozen=True, repr=False)
class Built(Result):
    """A dataset that was written or, in a dry run, would be. It can stand for its path."""

    path: Path
    """The dataset's folder."""
    life_tables: int
    """The number of its life tables."""
    populations: int
    """The number of its populations."""
    size: int
    """Bytes on disk; an estimate in a dry run."""
    unchanged: bool = False
    """Whether `only_changed` left the earlier files in place."""
    censuses: int = 0
    """The number of its simulated censuses."""

    def __fspath__(self) -> str:
        return str(self.path)


def size_text(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5 or unit == "TB":
            break
    return f"{size:.3g} {unit}"


def _check_room(plans: Sequence[Plan], out: Path) -> None:
    existing = next(folder for folder in (real_path(out), *real_path(out).parents) if os.path.lexists(folder))
    if not existing.is_dir():
        kind = "a loop of symbolic links" if existing.is_symlink() else "a file"
        raise StablepopError(f"{existing} is {kind}, so datasets cannot be written in it.")
    needed, free = sum(map(estimated_bytes, plans)), shutil.disk_usage(existing).free
    if needed > free:
        raise max(plans, key=estimated_bytes).spec.error(
            f"the build needs about {size_text(needed)} of disk space, and {out} has {size_text(free)} free."
        )


@contextmanager
def _progress(plan: Plan, shown: bool) -> Iterator[Callable[[int], object]]:
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    total, unit = (plan.populations, " populations") if plan.fertility else (plan.life_tables, " life tables")
    columns, lines = shutil.get_terminal_size()  # tqdm draws nothing on a terminal that reports no size
    with tqdm(
        total=total,
        ncols=columns - 1,
        nrows=lines,
        desc=plan.spec.name,
        unit=unit,
        unit_scale=True,
        delay=0.5,
        leave=False,
    ) as bar:
        yield bar.update


def _check_targets(plans: Sequence[Plan], out: Path) -> None:
    """Nothing of the user's may be in the way, and nothing that is replaced may be an input."""
    for plan in plans:
        target = out / plan.spec.name
        planned = [*plan.spec.inputs(), *(f"{table}.parquet" for table in table_columns(plan))]
        replaced = check_replaceable(target, planned)
        for reader in plans:
            # A dataset that is rebuilt from its own copies of the inputs has them again afterwards.
            lost = {real_path(target / name) for name in replaced if not (reader is plan and STORED.fullmatch(name))}
            check_apart(sorted(lost), [each for each in reader.spec.inputs().values() if isinstance(each, Path)])


def _size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _is_current(folder: Path, plan: Plan, credits: Credits) -> bool:
    from stablepop.release.rebuild import is_current  # it imports Polars, which takes longer than a small build

    return is_current(folder, plan, credits)


def _write(plan: Plan, credits: Credits, target: Path, shown_as: Path, threads: int | None, progress: bool) -> int:
    with staged(target) as folder, _progress(plan, progress) as advance:
        (folder / SPEC).write_bytes(plan.spec.text.encode())
        inputs = plan.spec.inputs()
        for stored, source in inputs.items():
            (folder / stored).parent.mkdir(parents=True)
            if isinstance(source, bytes):
                (folder / stored).write_bytes(source)
            else:
                shutil.copyfile(source, folder / stored)
        package = describe(plan, credits, {stored: folder / stored for stored in inputs})
        files = write_tables(plan, folder, provenance(package), threads=threads, advance=advance)
        seal(plan, folder, package, files)
        size, revised = _size(folder), revision_warning(target, folder, shown_as)
    if revised:
        warn(revised)
    return size


@public()
def build(
    specs: SpecLike | Sequence[SpecLike] = (),
    out: str | os.PathLike[str] = "outputs",
    *,
    dry_run: bool = False,
    threads: int | None = None,
    max_populations: int = MAX_POPULATIONS,
    progress: bool = False,
    only_changed: bool = False,
) -> list[Built]:
    """Write a dataset for each spec. All are checked first, and each dataset appears whole or not at all.

    Args:
        specs: One spec or a list. Each is a TOML file, a bundled spec's name, a dataset's folder, or a mapping shaped
            like the TOML. With none, the 1968 annexes are built.
        out: The folder in which each dataset gets a folder of its name.
        dry_run: Check the specs and estimate the sizes, without writing.
        threads: The number of threads. By default, one for each core, up to 8 as memory allows.
        max_populations: A larger network is refused.
        progress: Draw a bar on standard error.
        only_changed: Recompute a dataset that is already there, and leave its files alone if its spec, inputs and
            numbers are the same. The last bits of another processor then do not change its hashes.

    Examples:
        >>> build("annex-iv-upward", "networks")[0].populations
        18
    """
    warn_unused("in a dry run", threads=threads if dry_run else None)
    if threads is not None and not 1 <= threads < math.inf:
        raise StablepopError(f"{setting('threads', threads)} must be a whole number, and at least 1.")
    out, plans, credits = Path(out), dict[str, Plan](), dict[Plan, Credits]()
    for each in [specs] if isinstance(specs, str | os.PathLike | Mapping) else specs or ANNEXES:
        spec = read_spec(each)
        check_spec_file(spec.path)
        plan = compile_plan(spec)
        credits[plan] = read_credits(spec)
        if (other := plans.setdefault(spec.name.casefold(), plan)) is not plan:
            raise spec.error(f'name = "{spec.name}" is also the name in {other.spec.origin}.')
        plan.check_size(max_populations)
        rehearse(plan)
        warn_of_plan(plan)
    places = [real_path(out / plan.spec.name) for plan in plans.values()]
    for place in places:
        check_utf8(place)
    if not dry_run:  # the folders above come first, since a killed build may have moved a dataset aside in one
        for folder in dict.fromkeys([real_path(out), *(place.parent for place in places), *places]):
            sweep(folder)
    _check_room(list(plans.values()), out)
    _check_targets(list(plans.values()), out)
    results, home = [], real_path(out)  # a build may replace the current folder, and with it every relative path
    for plan in plans.values():
        target, place = out / plan.spec.name, real_path(home / plan.spec.name)
        unchanged = only_changed and _is_current(place, plan, credits[plan])
        if unchanged or dry_run:
            size = _size(place) if unchanged else estimated_bytes(plan)
        else:
            try:
                size = _write(plan, credits[plan], place, target, threads, progress)
            except OSError as error:
                raise write_failure(target, error) from error
            for folder in {home, place.parent}:
                remove_outdated_report(folder)
        results.append(Built(target, plan.life_tables, plan.populations, size, unchanged, plan.censuses))
    return results
