"""From specs to datasets."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.network.batches import rehearse
from stablepop.network.plan import Plan, compile_plan
from stablepop.network.spec import BUNDLED, SpecLike, read_spec
from stablepop.release.descriptor import describe, provenance, seal
from stablepop.release.layout import SPEC
from stablepop.release.parquet import estimated_bytes, write_tables
from stablepop.release.staging import check_replaceable, staged, sweep

MAX_POPULATIONS = 50_000_000


@dataclass(frozen=True)
class Built:
    """A dataset that was written or, in a dry run, would be. It can stand for its path."""

    path: Path
    life_tables: int
    populations: int
    size: int
    """Bytes on disk; an estimate in a dry run."""

    def __fspath__(self) -> str:
        return str(self.path)


def size_text(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5 or unit == "TB":
            break
    return f"{size:.3g} {unit}"


def _check_room(plans: Sequence[Plan], out: Path) -> None:
    existing = next(folder for folder in (out.absolute(), *out.absolute().parents) if folder.exists())
    if not existing.is_dir():
        raise StablepopError(f"{existing} is a file, so datasets cannot be written in it.")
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


def _write(plan: Plan, target: Path, threads: int | None, progress: bool) -> int:
    spec = plan.spec
    try:
        with staged(target) as folder, _progress(plan, progress) as advance:
            (folder / SPEC).write_bytes(spec.text.encode())
            inputs = spec.inputs()
            for stored, source in inputs.items():
                (folder / stored).parent.mkdir(parents=True)
                if isinstance(source, bytes):
                    (folder / stored).write_bytes(source)
                else:
                    shutil.copyfile(source, folder / stored)
            package = describe(plan, folder, list(inputs))
            seal(
                plan,
                folder,
                package,
                write_tables(plan, folder, provenance(package), threads=threads, advance=advance),
            )
            return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise StablepopError(f"{target} cannot be written: {cause}. What was there is unchanged.") from error


def build(
    specs: SpecLike | Sequence[SpecLike] = (),
    out: str | Path = "outputs",
    *,
    dry_run: bool = False,
    threads: int | None = None,
    max_populations: int = MAX_POPULATIONS,
    progress: bool = False,
) -> list[Built]:
    """Write each spec's dataset in `out`; with no specs, those of the 1968 annexes.

    A spec is a TOML file, a bundled spec's name, a dataset's folder, or a mapping shaped like the
    TOML. All are checked before anything is written, and each dataset appears whole or not at all.
    """
    if threads is not None and threads < 1:
        raise StablepopError(f"threads = {threads} must be at least 1.")
    out, plans = Path(out), dict[str, Plan]()
    for each in [specs] if isinstance(specs, str | os.PathLike | Mapping) else specs or BUNDLED:
        plan = compile_plan(read_spec(each))
        spec = plan.spec
        if (other := plans.setdefault(spec.name.casefold(), plan)) is not plan:
            raise spec.error(f'name = "{spec.name}" is also the name in {other.spec.origin}.')
        plan.check_size(max_populations)
        rehearse(plan)
    if not dry_run:
        sweep(out)
    _check_room(list(plans.values()), out)
    for plan in plans.values():
        check_replaceable(out / plan.spec.name)
    results = []
    for plan in plans.values():
        target = out / plan.spec.name
        size = estimated_bytes(plan) if dry_run else _write(plan, target, threads, progress)
        results.append(Built(target, plan.life_tables, plan.populations, size))
    return results
