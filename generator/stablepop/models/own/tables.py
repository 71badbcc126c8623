"""Life tables and families from the user's files."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stablepop.core.ages import age_labels
from stablepop.core.arrays import Array
from stablepop.core.construction import from_hazard, from_rates
from stablepop.core.life_table import LifeTable
from stablepop.core.plausibility import Shape, first_fault
from stablepop.errors import StablepopError, warn
from stablepop.inputs.measures.mortality import MortalityRecord

_EX_SLACK, _EX_LIMIT = 0.6, 3.0  # years: more than rounding explains, and more than any rule for nax does
_LAST_HAZARD = 25.0  # stands for q = 1 in a closed group: one in 70 billion survives
_LONGEST_E0, _PROJECTIONS_FROM = 92, 2030  # the record is about 88, for women in Hong Kong and Japan
_CHECK = "Check its figures, their unit, and whether they are mx, qx or lx."


@dataclass(frozen=True, eq=False)
class TableSet:
    """Records that share their ages and sexes, and their life tables along one leading axis."""

    records: Sequence[MortalityRecord]
    tables: LifeTable


def _stated_nax(record: MortalityRecord) -> Array:
    """The nax that a file states or implies, and NaN elsewhere."""
    columns, blank = record.columns, np.full((len(record.sexes), record.ages.size), np.nan)
    nax = columns.get("ax", blank).copy()
    lx, nLx = columns.get("lx", blank), columns.get("Lx", blank)
    with np.errstate(divide="ignore", invalid="ignore"):
        deaths = -np.diff(lx)
        implied = np.append((nLx[:, :-1] - np.diff(record.ages) * lx[:, 1:]) / deaths, nLx[:, -1:] / lx[:, -1:], -1)
    # Whole numbers of survivors fix nax only where there are many deaths.
    rounded = np.array_equal(lx, np.rint(lx))
    implied[:, :-1][deaths < (200 if rounded else 1e-6 * lx[:, :-1])] = np.nan
    implied[:, -1] = columns.get("ex", implied)[:, -1]
    nax = np.where(np.isnan(nax), implied, nax)
    return np.where(np.isfinite(nax), nax, np.nan)


def _schedule(record: MortalityRecord) -> tuple[bool, Array]:
    """Whether the record gives rates, and its rates or else its hazards. Both are NaN past the table's end."""
    if record.ages.size < 2:
        raise StablepopError(f"{record.name}: a life table needs at least two age groups.")
    present = [name for name in ("mx", "qx", "lx") if name in record.columns]
    name = min(present, key=lambda name: np.isnan(record.columns[name][:, :-1]).any())
    values = record.columns[name]
    with np.errstate(divide="ignore", invalid="ignore"):
        if name == "qx":
            values = -np.log1p(-values[:, :-1])
        elif name == "lx":
            values = np.log(values[:, :-1] / values[:, 1:])
    ended = np.zeros(values.shape, bool)
    ended[:, 1:] = np.isinf(values[:, :-1]).cumsum(-1) > 0
    blank = np.isnan(values) | ended
    blank_from_here = blank[:, ::-1].cumprod(-1)[:, ::-1] > 0
    blank_from_here[:, 0] = False
    if (holes := blank & ~blank_from_here).any():
        sex, age = np.argwhere(holes)[0]
        raise StablepopError(
            f"{record.name}: {name} has no {record.sexes[sex]} value at age {age_labels(record.ages)[age]}."
        )
    return name == "mx", np.where(blank, np.nan, values)


def _continued(values: Array) -> Array:
    """Each trailing NaN replaced by the last value before it."""
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[-1])), axis=-1)
    return np.take_along_axis(values, last, axis=-1)


def _from_records(records: Sequence[MortalityRecord], has_rates: bool, values: Array) -> LifeTable:
    ages, sexes = records[0].ages, records[0].sexes
    nax = np.stack([_stated_nax(record) for record in records])
    if not has_rates:
        extinct = np.isinf(values)
        nax[..., :-1] = np.where(extinct & np.isnan(nax[..., :-1]), np.minimum(np.diff(ages) / 2, 2), nax[..., :-1])
        return from_hazard(ages, _continued(np.where(extinct, _LAST_HAZARD, values)), sexes, nax)
    unknown = ~(values[..., -1] > 0)
    rates = _continued(values)
    rates[..., -1][unknown] = 1
    tables = from_rates(ages, rates, sexes, nax)
    if unknown.any():
        first = records[np.argwhere(unknown)[0, 0]]
        warn(
            f"{first.name}: the open group has no death rate above zero, so it is extrapolated from the ages before it."
        )
        stated = np.concatenate([tables.nax[..., :-1], nax[..., -1:]], axis=-1)
        tables.nax[..., -1][unknown] = from_hazard(ages, tables.hazard, sexes, stated).nax[..., -1][unknown]
    return tables


def _warn_of_low_open_rates(sets: Iterable[TableSet]) -> None:
    found = []
    for each in sets:
        open_age, rates = each.tables.ages[-1], each.tables.nMx
        years = 1 / rates[..., -1]
        doubtful = (years > 4) & ((open_age + years > 105) | (rates[..., -1] < 0.9 * rates[..., -2]))
        found += [
            (each.records[i], j, years[i, j]) for i, j in np.argwhere(doubtful & (each.tables.lx[..., -1] > 1e-9))
        ]
    if found:
        record, sex, years = max(found, key=lambda item: item[2])
        whose = "" if record.sexes[sex] == "both" else f"{record.sexes[sex]} "
        others = f" {len(found) - 1} more tables or sexes have such a rate." if len(found) > 1 else ""
        warn(
            f"{record.name}: the {whose}death rate of {1 / years:.3g} in the open group "
            f"{record.ages[-1]:g}+ is implausibly low: it gives {years:.1f} more years of life. "
            f"It is used as it stands.{others}"
        )


def _compare_with_stated_ex(each: TableSet) -> None:
    """A file's own expectation of life shows whether its other columns were read rightly."""
    blank = np.full(each.tables.lx.shape[1:], np.nan)
    stated = np.stack([record.columns.get("ex", blank)[:, 0] for record in each.records])
    gaps = np.nan_to_num(np.abs(each.tables.ex[..., 0] - stated))
    index, sex = np.unravel_index(gaps.argmax(), gaps.shape)
    if gaps[index, sex] <= _EX_SLACK:
        return
    record = each.records[int(index)]
    source = next(name for name in ("mx", "qx", "lx") if name in record.columns)
    differ = (
        f"{record.name}: {source} gives {record.sexes[sex]} e{record.ages[0]:g} = "
        f"{each.tables.ex[index, sex, 0]:.2f}, but the file says {stated[index, sex]:.2f}."
    )
    # Wide groups, or a table that closes early, leave much of e0 to our own rules.
    if gaps[index, sex] > _EX_LIMIT and np.diff(record.ages).max() <= 10 and record.ages[-1] >= 75:
        raise StablepopError(
            f"{differ} A column may be in another unit or of another measure, or the oldest ages may be lost. "
            "See how it was read with `stablepop inspect`."
        )
    warn(f"{differ} The table rests on {source}.")


def _look_like_rates(each: TableSet, shape: Shape) -> NDArray[np.bool_]:
    """Which tables may have death rates under the heading qx, which is five times too few deaths in five-year groups.

    Of the tables in World Population Prospects, 99 % fall below the limit when their rates are taken for probabilities.
    Some true ones do too, where under 5 infants in 1,000 die. Those are spared if they end in 1, as probabilities do.
    """
    of_qx = np.array(["mx" not in record.columns and "qx" in record.columns for record in each.records])
    if not of_qx.any() or np.median(each.tables.widths) < 5:
        return np.zeros_like(of_qx)
    ends_in_1 = np.array([(record.columns.get("qx", np.ones((1, 1)))[:, -1] == 1).any() for record in each.records])
    is_spared = ends_in_1[:, None] & ~(shape.hazard(0, 1) > 0.005)
    return np.asarray(of_qx & ((shape.old_against_infants < 1.2) & ~is_spared).any(-1))


def warn_of_odd_tables(sets: Iterable[TableSet]) -> None:
    """Warn of the first table that no population has had, which is most often one that was misread."""
    for each in sets:
        shape = Shape(each.tables)
        # A projection may go where no population has been yet.
        is_past = np.array([(record.year or 0) < _PROJECTIONS_FROM for record in each.records])
        too_long = is_past & (shape.years_left(0) > _LONGEST_E0).any(-1)
        if (rates := _look_like_rates(each, shape)).any():
            table, count = int(rates.argmax()), int(rates.sum())
            fault = (
                "the figures under qx look like death rates. As probabilities of dying they give an e0 of "
                f"{each.tables.ex[table, :, 0].max():.1f}, with too few deaths at old ages. If they are rates, "
                "head their column mx."
            )
        elif found := first_fault(shape):
            table, count, words = found
            fault = f"no population has had this life table, in which {words}. {_CHECK}"
        elif too_long.any():
            table, count = int(too_long.argmax()), int(too_long.sum())
            fault = f"no population has had an e0 of {shape.years_left(0)[table].max():.1f}. {_CHECK}"
        else:
            continue
        others = f" {count - 1:,} more of the tables are in doubt too." if count > 1 else ""
        warn(f"{each.records[table].name}: {fault}{others}")


def own_tables(records: Sequence[MortalityRecord], *, judged: bool = True) -> list[TableSet]:
    """The life tables of these records, in their order: from mx where there is one, else qx, else lx.

    Unless they are `judged`, no word is said of tables that no population has had.
    """
    schedules = [(record, *_schedule(record)) for record in records]
    sets = []
    for (has_rates, *_), run in itertools.groupby(schedules, lambda item: (item[1], item[0].sexes, *item[0].ages)):
        members, _, values = zip(*run, strict=True)
        sets.append(TableSet(members, _from_records(members, has_rates, np.stack(values))))
        _compare_with_stated_ex(sets[-1])
    _warn_of_low_open_rates(sets)
    if judged:
        warn_of_odd_tables(sets)
    return sets
