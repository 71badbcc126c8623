"""Which population or life table of one dataset is which of another. They are known by their axes, not their ids."""

import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from stablepop.core.arrays import Index
from stablepop.core.stable import FERTILITY_MEASURES
from stablepop.errors import StablepopError
from stablepop.models import keys
from stablepop.models.declarations import Family
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.generate import plan_of
from stablepop.network.mortality_axes import ROW, MortalitySeries
from stablepop.network.plan import Block, Plan
from stablepop.network.spec import SpecError
from stablepop.release.dataset import StoredDataset
from stablepop.release.layout import SPEC

MOST_LISTED = 100_000  # of the populations that only one dataset has. All are counted
_ID = "id"
_NEUTRAL = {"alpha": 0, "beta": 1, "migration_scale": 0, "year": 0, "e0_onset": 0, "grr_onset": 0}
"""The value of an axis in a spec that lacks it."""
_DEFINING = {"level", "year", *keys.MEASURES, *FERTILITY_MEASURES}
"""The axes on which another value always makes another population."""

Frames = Callable[[], Iterator[pl.DataFrame]]
"""Gives the id and the axes of all the populations or life tables, a part at a time."""


@dataclass(frozen=True, eq=False)
class Matching:
    old_ids: Index
    """For each new id, the old one, or −1."""
    added: int
    removed: int
    listed: pl.DataFrame
    """The `change`, `id` and axes of the first of those that only one dataset has."""
    across: list[str]
    """The axes whose one value changed, and which were left out of the matching."""


def _with_constants(values: dict[str, Any], size: int, constants: dict[str, Any]) -> pl.DataFrame:
    columns = {name: np.full(size, value) for name, value in constants.items()} | values
    return pl.DataFrame(columns).with_columns(pl.selectors.numeric().cast(pl.Float64).round_sig_figs(12))


def _mortality_axes(series: MortalitySeries, rows: range) -> pl.DataFrame:
    values: dict[str, Any] = series.grid.take(rows)
    if not isinstance(family := series.source, Family):
        labels = [family.records[int(row)].label for row in values.pop(ROW)]
        return _with_constants({"label": labels, **values}, len(rows), {})
    chosen = {name: value for name, value in series.chosen.items() if name in keys.parameters_of(family)}
    defaults = family.defaults
    if not keys.places(family, values) and family.index.default is not None:
        defaults[family.index.name] = family.index.default
    return _with_constants(values, len(rows), {"family": family.name, **defaults, **chosen})


def _fertility_axes(plan: Plan, series: FertilitySeries, rows: range) -> pl.DataFrame:
    values = series.grid.take(rows)
    if all(plan.spec.value(f"fertility.{key}") is None for key in (*FERTILITY_MEASURES, "growth_rate")):
        del values[series.measure]  # it is the TFR of the user's rates, and changes when they are corrected
    if "scale" in values:
        values["migration_scale"] = values.pop("scale")
    defaults = series.model.defaults if series.model else {}
    return _with_constants(values, len(rows), {"pattern": series.pattern.name, **defaults, **series.chosen})


def _columns_of(plan: Plan, block: Block) -> pl.DataFrame:
    """The axes of a grid's fertility columns."""
    frames = [_fertility_axes(plan, series, own) for series, own in plan.series_in(block.columns)]
    return pl.concat(frames, how="diagonal")


def _planned(plan: Plan, *, of_populations: bool) -> Iterator[pl.DataFrame]:
    years = plan.years if of_populations else plan.table_years
    for block in (block for lot in plan.lots() for block in lot):
        if not of_populations and block.columns.start:
            continue
        axes, numbers = _mortality_axes(block.segment.mortality, block.rows), block.numbers
        if of_populations and block.segment.drawn:
            axes = axes.hstack(_fertility_axes(plan, block.segment.drawn, block.rows))
        elif of_populations:
            axes = _crossed(axes, _columns_of(plan, block))
            numbers = (numbers[:, None] * plan.width + np.array(block.columns)).ravel()
        if years.size > 1:
            axes = _crossed(axes, pl.DataFrame({"year": years}))
        yield axes.with_columns(pl.Series(_ID, (numbers[:, None] * years.size + np.arange(years.size)).ravel()))


def _crossed(slow: pl.DataFrame, fast: pl.DataFrame) -> pl.DataFrame:
    rows, columns = np.divmod(np.arange(slow.height * fast.height), fast.height)
    return slow[rows].hstack(fast[columns])


def _stored(dataset: StoredDataset, *, of_populations: bool) -> Iterator[pl.DataFrame]:
    """Without its models a spec gives no axes. The label and some columns then stand for them."""
    if not of_populations:
        for rows in dataset.row_groups("life_tables"):
            yield rows.select("label", pl.col("life_table_id").alias(_ID)).unique(maintain_order=True)
        return
    spec = tomllib.loads((dataset.path / SPEC).read_text(encoding="utf-8"))
    named = {"label", "pattern", "year", "migration_scale", *spec["fertility"], *spec.get("time", ())}
    if "growth_rate" in named:
        named.add("r")
    if "time" in spec or "migration" in spec:  # these columns then hold results
        named = named - set(FERTILITY_MEASURES) | {"initial_grr"}
    for rows in dataset.row_groups("populations"):
        axes = rows.select(*(name for name in rows.columns if name in named), pl.col("population_id").alias(_ID))
        yield axes.with_columns(pl.selectors.float().round_sig_figs(9))


def _value_ranges(frames: Frames) -> dict[str, set[Any]]:
    """By axis, some of its values: more than one if it varies."""
    found: dict[str, set[Any]] = {}
    for frame in frames():
        for column in frame.drop(_ID):
            found.setdefault(column.name, set()).update((column.min(), column.max()))
    return found


def _digests(frames: Frames, names: Sequence[str], count: int) -> Index:
    """A 64-bit hash of each one's axes, by id. Two of fifty million share one by chance once in 15,000 times.

    Those that have the same axes, as two of the user's tables may, are told apart by their order.
    """
    digests = np.empty(count, np.uint64)
    for frame in frames():
        digest = np.zeros(frame.height, np.uint64)
        for seed, name in enumerate(names):
            column = frame[name] if name in frame.columns else pl.Series([None], dtype=pl.Float64)
            if name in _NEUTRAL:
                column = column.fill_null(_NEUTRAL[name])
            if column.dtype.is_numeric():
                column = column.cast(pl.Float64)
            digest ^= column.hash(seed).to_numpy() * column.is_not_null().to_numpy()
        digests[frame[_ID].to_numpy()] = digest
    order = np.argsort(digests, kind="stable")
    in_order = digests[order]
    digests[order] += (np.arange(count) - np.searchsorted(in_order, in_order)).astype(np.uint64)
    return digests.view(np.int64)


def _old_ids(old: Index, new: Index) -> Index:
    order = np.argsort(old)
    nearest = order[np.searchsorted(old, new, sorter=order).clip(max=old.size - 1)]
    return np.where(old[nearest] == new, nearest, -1)


def _listed(frames: Frames, is_alone: np.ndarray[Any, Any], change: str) -> Iterator[pl.DataFrame]:
    wanted = min(int(is_alone.sum()), MOST_LISTED)
    for frame in frames() if wanted else ():
        alone = frame.filter(is_alone[frame[_ID].to_numpy()]).head(wanted)
        yield alone.select(pl.lit(change).alias("change"), _ID, pl.exclude(_ID))
        if not (wanted := wanted - alone.height):
            return


def _axes_of(old: StoredDataset, new: StoredDataset, *, of_populations: bool) -> list[Frames]:
    try:
        return [partial(_planned, plan_of(each), of_populations=of_populations) for each in (old, new)]
    except SpecError as error:
        table = "populations" if of_populations else "life_tables"
        if table not in old.tables or table not in new.tables:
            raise StablepopError(f"{error} Without it or the table {table}, nothing can be matched.") from error
        return [partial(_stored, each, of_populations=of_populations) for each in (old, new)]


def match(old: StoredDataset, new: StoredDataset, *, of_populations: bool) -> Matching:
    """If none has the same axes in both, they are matched across any setting that has one value in each."""
    frames = _axes_of(old, new, of_populations=of_populations)
    counts = [each.package.stablepop for each in (old, new)]
    sizes = [each.populations if of_populations else each.life_tables for each in counts]
    before, after = map(_value_ranges, frames)
    names, across = list(before | after), list[str]()

    def matched_by(axes: Sequence[str]) -> Index:
        return _old_ids(*(_digests(each, axes, size) for each, size in zip(frames, sizes, strict=True)))

    old_ids = matched_by(names)
    if (old_ids < 0).all():
        settings = [name for name in names if len(before.get(name, ())) <= 1 and len(after.get(name, ())) <= 1]
        changed = [name for name in settings if name not in _DEFINING and before.get(name) != after.get(name)]
        if changed and ((loosely := matched_by([name for name in names if name not in changed])) >= 0).any():
            old_ids, across = loosely, changed
    is_added, is_removed = old_ids < 0, np.ones(sizes[0], bool)
    is_removed[old_ids[~is_added]] = False
    lists = [*_listed(frames[1], is_added, "added"), *_listed(frames[0], is_removed, "removed")]
    listed = pl.concat([pl.DataFrame(schema={"change": pl.String, _ID: pl.Int64}), *lists], how="diagonal_relaxed")
    # What is the same throughout both datasets tells nothing.
    same = [
        name for name in names if name not in _DEFINING and len(before.get(name, set()) | after.get(name, set())) == 1
    ]
    listed = listed.drop(same, strict=False).sort("change", _ID)
    return Matching(old_ids, int(is_added.sum()), int(is_removed.sum()), listed, across)


def _census_keys(dataset: StoredDataset) -> list[tuple[Any, ...]]:
    """What tells apart the censuses of one population: their errors and the replicate.

    Errors that are drawn in a sample are compared as figures instead.
    """
    design = plan_of(dataset).census
    assert design is not None
    number, replicate = np.divmod(np.arange(design.per_population), design.replicates)
    errors = {} if design.is_drawn else design.completed(design.grid.at(number))
    return _with_constants(errors | {"replicate": replicate}, number.size, {}).fill_nan(None).rows()


def match_censuses(old: StoredDataset, new: StoredDataset, populations: Index) -> tuple[Index, int, int]:
    """For each new census the old id or −1, from those of the `populations`; and how many these gained and lost."""
    try:
        before, after = _census_keys(old), _census_keys(new)
    except SpecError:  # they can only go by their order
        counts = (each.package.stablepop for each in (old, new))
        before, after = ([(number,) for number in range(each.censuses // each.populations)] for each in counts)
    places = {key: number for number, key in enumerate(before)}
    numbers = np.array([places.get(key, -1) for key in after])
    is_matched = (populations[:, None] >= 0) & (numbers >= 0)
    shared, common = int((populations >= 0).sum()), int((numbers >= 0).sum())
    old_ids = np.where(is_matched, populations[:, None] * len(before) + numbers, -1).ravel()
    return old_ids, shared * (len(after) - common), shared * (len(before) - common)
