"""The part of a network that its page and its pictures show.

A network is the product of its spec's axes, and is numbered in their order. So the axes are thinned,
the identifiers follow by arithmetic, and only those rows are read, however large it is.
Of one that was drawn at random, the first draws are taken, which are themselves an even sample.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.life_table import birth_shares
from stablepop.errors import StablepopError
from stablepop.inputs.measures.counts import Counts
from stablepop.network.factors import Run, factors
from stablepop.network.generate import Network, parts_of, plan_of
from stablepop.network.plan import Plan
from stablepop.network.spec import NotAtHand
from stablepop.network.table_names import DISTRIBUTIONS, KEYS

MOST_CELLS = 20_000  # sexes × age groups × members; about 300 kB of page
_MOST_MEMBERS = 1000
Keys = dict[str, str | float]


@dataclass(frozen=True, eq=False)
class Member:
    """A population, or a life table in a dataset that has nothing else."""

    keys: Keys
    """Its place on each axis."""
    row: Mapping[str, Any]
    people: Counts | None
    """Shares, or a life table's nLx. None where the dataset leaves that table out."""
    deaths: Counts | None
    """Shares, or a life table's ndx."""


@dataclass(frozen=True, eq=False)
class Sample:
    members: list[Member]
    total: int
    thinned: dict[str, tuple[int, int]]
    """For each axis that was thinned, how many values are kept, and of how many."""
    has_populations: bool
    at_random: bool
    """Whether the network is a random sample."""
    on_grid: bool
    """Whether the keys are axes, along which curves can be drawn."""


def varying(members: list[Member]) -> list[str]:
    """The axes on which the members differ, in the order of the dataset's numbering."""
    names: list[str] = []
    for layout in dict.fromkeys(tuple(member.keys) for member in members):
        for before, name in zip((None, *layout), layout, strict=False):
            if name not in names:
                names.insert(names.index(before) + 1 if before else 0, name)
    return [name for name in names if len({member.keys.get(name) for member in members}) > 1]


def spread(size: int, count: int) -> Index:
    """At most `count` of the indices below `size`: every so many, so that round values stay round, and the last."""
    if count == 1 or size == 1:
        return np.zeros(1, np.intp)
    return np.append(np.arange(0, size - 1, math.ceil((size - 1) / (count - 1))), size - 1)


def _kept(sizes: Mapping[str, int], most: int) -> dict[str, int]:
    """How many values of each axis to keep. The longest gives way first."""
    counts = {name: min(size, most) for name, size in sizes.items()}
    while math.prod(counts.values()) > most:
        longest = max(counts, key=lambda name: counts[name])
        counts[longest] = spread(sizes[longest], counts[longest] - 1).size
    return {name: spread(sizes[name], count).size for name, count in counts.items()}


def _places(choice: str, runs: Sequence[Run], kept: Mapping[str, int]) -> Iterator[tuple[int, Keys]]:
    """The number within the factor, and the keys, of each place that is kept."""
    starts = [0, *itertools.accumulate(run.size for run in runs)]
    for i in spread(len(runs), kept[choice]):
        run = runs[i]
        for indices in itertools.product(*(spread(axis.size, kept[name]) for name, axis in run.axes.items())):
            keys: Keys = {choice: run.name}
            for (name, axis), index in zip(run.axes.items(), indices, strict=True):
                keys[name] = run.names[index] if name == "label" else float(axis.take(np.array([index]))[0])
            number = np.ravel_multi_index(indices, [axis.size for axis in run.axes.values()])
            yield starts[i] + int(number), keys


def _rows(network: Network, table: str, key: str, ids: Sequence[int]) -> dict[int, pl.DataFrame]:
    rows = pl.concat([part.filter(pl.col(key).is_in(ids)).collect() for part in parts_of(network, table)])
    return {each[key][0]: each for each in rows.partition_by(key)}


def _counts(rows: pl.DataFrame, column: str) -> Counts:
    sexes = tuple(rows["sex"].unique(maintain_order=True))
    values = floats(rows[column]).reshape(len(sexes), -1)
    return Counts(column, {}, None, floats(rows["age_start"])[: values.shape[1]], sexes, values)


def _populations(network: Network, places: Mapping[int, Keys]) -> Iterator[Member]:
    rates, people, deaths = (
        _rows(network, table, "population_id", list(places)) if table in network.tables else None
        for table in ("populations", *DISTRIBUTIONS)
    )
    for i, keys in places.items():
        row = rates[i].row(0, named=True) if rates else {"population_id": i}
        yield Member(
            keys, row, _counts(people[i], "share") if people else None, _counts(deaths[i], "share") if deaths else None
        )


def _life_tables(network: Network, places: Mapping[int, Keys]) -> Iterator[Member]:
    tables = _rows(network, "life_tables", "life_table_id", list(places))
    for i, keys in places.items():
        row = tables[i][:, : tables[i].columns.index("sex")].row(0, named=True)
        row |= {f"e0_{sex}": e0 for sex, e0 in tables[i].filter(age_start=0)["sex", "ex"].iter_rows()}
        if "e0" in keys and {"e0_male", "e0_female"} <= row.keys():
            births = birth_shares(SEXES, float(keys["sex_ratio_at_birth"]))
            row["e0"] = float(births @ [row["e0_male"], row["e0_female"]])
        yield Member(keys, row, _counts(tables[i], "nLx"), _counts(tables[i], "ndx"))


def _grid_places(crossed: Mapping[str, Sequence[Run]], most: int) -> tuple[dict[int, Keys], dict[str, tuple[int, int]]]:
    """The keys of each identifier that is kept, and the axes that were thinned."""
    sizes: dict[str, int] = {}
    for choice, runs in crossed.items():
        sizes[choice] = len(runs)
        for name, axis in (pair for run in runs for pair in run.axes.items()):
            sizes[name] = max(axis.size, sizes.get(name, 1))
    kept = _kept(sizes, most)
    shape = [sum(run.size for run in runs) for runs in crossed.values()]
    places = {}
    for parts in itertools.product(*(_places(choice, runs, kept) for choice, runs in crossed.items())):
        numbers, keys = zip(*parts, strict=True)
        places[int(np.ravel_multi_index(numbers, shape))] = {name: each[name] for each in keys for name in each}
    return places, {name: (kept[name], size) for name, size in sizes.items() if kept[name] < size}


def _first_draws(plan: Plan, years: Array, most: int) -> dict[int, Keys]:
    """The keys of the first draws of each family and pattern, at up to 11 of their dates."""
    dates, places = spread(years.size, 11), dict[int, Keys]()
    segments = [plan.segments[i] for i in spread(len(plan.segments), most // dates.size)]
    count = most // (dates.size * len(segments))
    for segment, draws in zip(segments, plan.first_numbers(segments, count), strict=True):
        names: Keys = {"family": segment.mortality.name, "pattern": segment.drawn.name if segment.drawn else ""}
        for draw, date in itertools.product(draws, dates.tolist()):
            places[draw * years.size + date] = names | {"draw": draw, "year": float(years[date])}
    return places


def _shows_populations(network: Network) -> bool:
    return bool({"populations", *DISTRIBUTIONS} & set(network.tables)) or "life_tables" not in network.tables


def _from_tables_alone(network: Network) -> Sample:
    """Without its models a spec gives no axes, so the members go by their labels and numbers."""
    has_populations = _shows_populations(network)
    table = next(name for name in network.tables if (name != "life_tables") == has_populations)
    if table == "census_counts":
        raise StablepopError(
            f"{network.name} has nothing to draw: it holds only counts, and its models are not at hand."
        )
    key = "population_id" if has_populations else "life_table_id"
    total = network.scan(table).select(pl.max(key)).collect().item() + 1
    groups = max(network.scan(name).filter(pl.col(KEYS[name][0]) == 0).collect().height for name in network.tables)
    numbers = spread(total, max(min(MOST_CELLS // groups, _MOST_MEMBERS), 2)).tolist()
    places: dict[int, Keys] = {}
    for number, rows in _rows(network, table, key, numbers).items():
        places[number] = {"family": "", key: number}
        if "label" in rows.columns:
            places[number] = {"family": rows["family"][0] or "own tables", "label": rows["label"][0], key: number}
    members = list((_populations if has_populations else _life_tables)(network, places))
    thinned = {key: (len(numbers), total)} if len(numbers) < total else {}
    return Sample(members, total, thinned, has_populations, at_random=False, on_grid=False)


def sample(network: Network) -> Sample:
    try:
        plan = plan_of(network)
    except NotAtHand:
        return _from_tables_alone(network)
    has_populations = _shows_populations(network)
    total, read = (plan.populations, _populations) if has_populations else (plan.life_tables, _life_tables)
    most = min(MOST_CELLS // max(segment.groups for segment in plan.segments), _MOST_MEMBERS)
    thinned: dict[str, tuple[int, int]] = {}
    if plan.is_sample:
        places = _first_draws(plan, plan.years if has_populations else plan.table_years, most)
    else:
        places, thinned = _grid_places(factors(plan, of_populations=has_populations), most)
    return Sample(list(read(network, places)), total, thinned, has_populations, plan.is_sample, not plan.is_sample)
