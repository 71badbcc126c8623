"""Censuses, deaths and migrants by age and sex."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import SEXES, grouping
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, suggest
from stablepop.inputs.layout.sheet import Column, Sheet
from stablepop.inputs.layout.titles import with_doubt_of_period
from stablepop.inputs.source import Select, Sources
from stablepop.inputs.tables.gathering import Table, pointing_to_inspect, read_tables, report_notes
from stablepop.inputs.tables.picking import Reader, of_measure, plainest, unnamed
from stablepop.inputs.tables.records import as_counts
from stablepop.inputs.tables.selection import Only, crowd_of, parse_selection, what_to_select
from stablepop.inputs.tables.sums import SLACK, counts_by_age, far_apart
from stablepop.inputs.text.numbers import rough_sum

QUANTITIES = ("population", "deaths", "migration")


@dataclass(frozen=True, eq=False)
class Counts:
    """One table of counts. `values` is (sex, age), and the last age group is open."""

    name: str
    keys: dict[str, str]
    year: float | None
    ages: Array
    sexes: tuple[str, ...]
    values: Array
    notes: tuple[str, ...] = ()
    period: tuple[float, float] | None = field(default=None, kw_only=True)
    written_end: float | None = field(default=None, kw_only=True)
    """Where the last group ends, if it was written as closed."""
    unit: float | None = field(default=None, kw_only=True)
    """The people that a count of 1 stands for, where that is known."""
    per_person: bool = field(default=False, kw_only=True)
    """Whether the file says that its figures are per cent or per 1,000."""

    @property
    def total(self) -> Array:
        """The counts by age, with the sexes added up."""
        return floats(self.values.sum(axis=0))

    def in_unit(self, unit: float | None) -> "Counts":
        """The counts in another table's unit, if both are known. Otherwise they are taken to share one."""
        return replace(self, values=self.values * (self.unit / unit), unit=unit) if self.unit and unit else self

    def regroup(self, breaks: ArrayLike) -> "Counts":
        """The counts in wider groups. Ages below the first break are left out."""
        try:
            matrix = grouping(self.ages, breaks)
        except StablepopError as error:
            raise StablepopError(f"{self.name}: {error}") from None
        return replace(self, ages=floats(breaks), values=self.values @ matrix)


def read_counts(
    sources: Sources, *, quantity: str = "population", select: Select = None, only: Only = None
) -> list[Counts]:
    """Every chosen table of population, deaths or net migration, with years ascending in each place."""
    reader = counts_reader(quantity)
    with pointing_to_inspect(sources):
        return counts_of(read_tables(sources, select, reader, only), quantity, select)


def read_census(sources: Sources, *, quantity: str = "population", select: Select = None) -> Counts:
    """The one table that the sources hold, or that `select` picks."""
    reader = counts_reader(quantity)
    with pointing_to_inspect(sources):
        tables = read_tables(sources, select, reader, "table")
        if len(tables) > 1:
            raise StablepopError(what_to_select(tables[0].source, crowd_of([table.keys for table in tables])))
        return counts_of(tables, quantity, select)[0]


def counts_reader(quantity: str) -> Reader:
    if quantity not in QUANTITIES:
        raise StablepopError(f'there is no quantity "{quantity}". {suggest(str(quantity), QUANTITIES)}')
    pickers = [partial(picker, quantity) for picker in (pick_counts, _pick_shares, _pick_unfamiliar)]
    prepare = _as_migrants if quantity == "migration" else as_counts
    return Reader(f'{quantity} (headed "{quantity}", or "male" and "female")', pickers, prepare=prepare)


def _as_migrants(sheets: list[Sheet]) -> list[Sheet]:
    return [with_doubt_of_period(sheet) for sheet in as_counts(sheets)]


def pick_counts(quantity: str, columns: list[Column], *, named_only: bool = False) -> list[Column]:
    counted = [c for c in of_measure(columns, quantity) if not c.heading.share and c.heading.per == 1]
    general = [] if named_only else unnamed(columns)
    alone = {column.heading.measure for column in columns} <= {"", quantity}
    if counted and (quantity == "population" or alone) and not any(c.heading.sex in SEXES for c in counted):
        counted += [column for column in general if column.heading.sex in SEXES]
    elif counted and alone and all(column.heading.sex in SEXES and not column.heading.time for column in counted):
        counted += [column for column in general if column.heading.sex == "both" and not column.heading.age]
    if any(column.heading.age for column in counted or general):
        counted += [column for column in general if counted and column.heading.age == "Total" and column not in counted]
        counted, general = ([c for c in found if c.heading.age] for found in (counted, general))
    found = counted or general
    return plainest(_with_both_halves(found), quantity)


def _with_both_halves(columns: list[Column]) -> list[Column]:
    """Columns for males and females that add up to a plain total are plain too, whatever else their headings say."""
    plain = [column for column in columns if not column.heading.qualifier]
    halves = [column for column in columns if column.heading.qualifier and column.heading.sex in SEXES]
    if not plain or any(c.heading.sex in SEXES for c in plain) or {c.heading.sex for c in halves} != set(SEXES):
        return columns
    whole, parts = (sum(rough_sum(column.cells) for column in found) for found in (plain, halves))
    if len(halves) != 2 * len(plain) or abs(whole - parts) > 0.02 * whole:
        return columns
    return plain + [column.headed(replace(column.heading, qualifier="")) for column in halves]


def _pick_shares(quantity: str, columns: list[Column]) -> list[Column]:
    others = any(column.heading.measure for column in columns)
    return plainest(of_measure(columns, quantity) or ([] if others else unnamed(columns, share=True)), quantity)


def _pick_unfamiliar(quantity: str, columns: list[Column]) -> list[Column]:
    if any(column.heading.measure for column in columns):
        return []
    return plainest([c for c in columns if c.heading.role == "unknown" and c.heading.text], quantity)


def counts_of(tables: list[Table], quantity: str, select: Select = None) -> list[Counts]:
    together = parse_selection(select, tables[0].source).sex == "both"
    counts = [_table_counts(table, quantity, together) for table in tables]
    report_notes(tables)
    return counts


def _table_counts(table: Table, quantity: str, together: bool) -> Counts:
    sexes = table.sexes
    parts = [counts_by_age(table.series[sex][quantity], quantity, table.notes) for sex in sexes]
    ages, rows = parts[0][0], [values for _, values, _ in parts]
    if not np.array_equal(ages, parts[-1][0]):
        ages = _shared_ages(table, ages, parts[-1][0])
        rows = [values @ grouping(own, ages) for own, values, _ in parts]
    values = floats(rows)
    if quantity != "migration" and not values.any():
        raise StablepopError(f"{table.name}: every count is zero.")
    if len(sexes) == 2 and "both" in table.series:
        _compare_with_both(table, quantity, float(values.sum()))
    if sexes == ("both",) and (lone := next((sex for sex in SEXES if sex in table.series), None)):
        table.notes.append(f'the total was read, as only {lone}s stand beside it. To read them, select "sex={lone}".')
    if len(sexes) == 2 and quantity == "population":
        _check_sex_ratio(table, ages, values)
    if together:
        sexes, values = ("both",), values.sum(axis=0, keepdims=True)
    notes = tuple(dict.fromkeys(table.notes))
    units = {table.series[sex][quantity].unit for sex in table.sexes}
    end = parts[0][2] if math.isfinite(parts[0][2]) else None
    return Counts(
        table.name,
        table.keys,
        table.year,
        ages.copy(),
        sexes,
        values,
        notes,
        period=table.period,
        written_end=end,
        unit=units.pop() if len(units) == 1 else None,
        per_person=any(table.series[sex][quantity].heading.per_person for sex in table.sexes),
    )


def _shared_ages(table: Table, male: Array, female: Array) -> Array:
    if male[0] != female[0]:
        raise StablepopError(f"{table.name}: males start at age {male[0]:g} but females at {female[0]:g}.")
    table.notes.append("the sexes have different age groups, so the groups that they share were used.")
    return floats(np.intersect1d(male, female))


def _compare_with_both(table: Table, quantity: str, total: float) -> None:
    both = table.series["both"][quantity]
    try:
        stated = float(counts_by_age(both, quantity, [])[1].sum())
    except StablepopError:  # figures that are not used need not be complete
        return
    if both.heading.is_relative or abs(stated - total) <= SLACK * abs(stated):  # each sex's shares may add up to 100
        return
    sums = f"males and females add up to {total:,.10g}, not to the {stated:,.10g} given for both sexes"
    if quantity != "migration" and far_apart(total, stated):
        raise StablepopError(f"{table.name}: {sums}. A column may be in another unit, or may not be of that sex.")
    table.notes.append(f"{sums}, which was set aside.")


def _check_sex_ratio(table: Table, ages: Array, values: Array) -> None:
    """Migration can skew the sexes of adults without limit, but not those of young children."""
    boys, girls = values[:, ages < 5].sum(axis=1)
    filler = (values == values[:, :1]).all(axis=1).any()  # one figure at every age stands in for a sex not needed
    if ages.size < 4 or ages[1] > 15 or max(boys, girls) < 1000 or filler:
        return
    men, women = values[:, ages >= 70].sum(axis=1)
    children = f"the youngest ages have {boys:,.0f} boys and {girls:,.0f} girls"
    cause = "One column may be in another unit, or be a share or a total."
    if not girls / 4 < boys < girls * 4:
        raise StablepopError(f"{table.name}: {children}, which is impossible. {cause}")
    if not girls / 1.5 < boys < girls * 1.5:
        table.notes.append(f"{children}. {cause}")
    elif boys < 0.97 * girls and men > 1.4 * women > 0:
        table.notes.append(
            f"{children}, and above 70 there are {100 * men / women:.0f} men to 100 women. "
            "Check that the sexes are not swapped."
        )
