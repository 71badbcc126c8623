"""Censuses, deaths and migrants by age and sex."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from stablepop.core.ages import SEXES, grouping
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, setting, suggest
from stablepop.inputs.layout.sheet import Column, Crowd, Sheet
from stablepop.inputs.layout.titles import with_doubt_of_period
from stablepop.inputs.notes import Kind, Refusal, by_columns, quoted
from stablepop.inputs.source import Select
from stablepop.inputs.tables.gathering import Table, notes_of, read_tables
from stablepop.inputs.tables.picking import Reader, of_measure, plainest, unnamed
from stablepop.inputs.tables.records import as_counts
from stablepop.inputs.tables.selection import Only, parse_selection, what_to_select
from stablepop.inputs.tables.sexes import BY_FIGURES, as_sexes, youngest_first
from stablepop.inputs.tables.sums import SLACK, counts_by_age, far_apart
from stablepop.inputs.tables.table_file import Files, opened, reporting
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
    source: str = field(default="", kw_only=True)
    sex_stated: bool = field(default=True, kw_only=True)
    """If the file does not say whom it counts, they are taken to be of both sexes."""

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
    sources: Files, *, quantity: str = "population", select: Select = None, only: Only = None, quiet: Kind | None = None
) -> list[Counts]:
    """Every chosen table of population, deaths or net migration, with years ascending in each place.

    Notes of the kind `quiet` are on something that the caller undoes.
    """
    reader = counts_reader(quantity)
    with reporting(files := opened(sources)) as notes:
        tables = read_tables(files, select, reader, notes, only)
        if only:
            _check_not_sexes(tables, quantity)
        if only == "table" and len(tables) > 1:
            raise several_tables(tables)
        counts = counts_of(tables, quantity, select)
        notes += [note for note in notes_of(tables) if note.kind != quiet]
        return counts


def read_census(sources: Files, *, quantity: str = "population", select: Select = None) -> Counts:
    """The one table that the sources hold, or that `select` picks."""
    return read_counts(sources, quantity=quantity, select=select, only="table")[0]


def several_tables(tables: Sequence[Table | Counts], otherwise: str = "") -> Refusal:
    crowd = Crowd([table.keys for table in tables])
    if parts := [key for key in crowd.telling() if key not in ("year", "variant", "scenario")]:
        otherwise += f" If they are parts of one population, add them up with {setting('add_up', parts[-1])}."
    return what_to_select(tables[0].source, crowd, otherwise=otherwise.strip())


def _check_not_sexes(tables: list[Table], quantity: str) -> None:
    """Selecting one of tables that are the sexes, in unknown words, would lose its sex."""
    own = [table for table in tables if table.time == tables[0].time]
    keys = Crowd([table.keys for table in own]).telling()
    if len(keys) != 1 or keys[0] in ("country", "sheet", "section") or any(table.sex_stated for table in own):
        return
    figures, titles = {}, {}
    for table in own:
        series, label = table.series["both"][quantity], table.keys.get(keys[0], "")
        figures[label], titles[label] = series.values[youngest_first(series.labels)], series.title
    if sexes := as_sexes(figures):
        meanings = {titles[label]: sex for label, sex in sexes.items()} if keys == ["column"] else sexes
        cause = (
            f"the figures of {quoted(figures)} look like those of the sexes. If they are not, select one, as in "
            f"{setting('select', {keys[0]: next(iter(figures))})}."
        )
        raise Refusal(tables[0].source, cause, by_columns(BY_FIGURES, meanings))


def counts_reader(quantity: str) -> Reader:
    if quantity not in QUANTITIES:
        raise StablepopError(f'there is no quantity "{quantity}". {suggest(str(quantity), QUANTITIES)}')
    pickers = [partial(picker, quantity) for picker in (pick_counts, _pick_shares, _pick_unfamiliar)]
    prepare = _as_migrants if quantity == "migration" else as_counts
    return Reader(f'{quantity} (headed "{quantity}", or "male" and "female")', quantity, pickers, prepare=prepare)


def _as_migrants(sheets: list[Sheet]) -> list[Sheet]:
    return [with_doubt_of_period(sheet) for sheet in as_counts(sheets)]


def pick_counts(quantity: str, columns: list[Column], *, named_only: bool = False) -> list[Column]:
    """The columns that name the quantity, with any such as "Male" or "Total" that go with them. Else the unnamed."""
    counted = [each for each in of_measure(columns, quantity) if not each.heading.share and each.heading.per == 1]
    general = [] if named_only else unnamed(columns)
    if not counted:
        return plainest(_with_both_halves(_of_ages(general)), quantity)
    is_alone = all(column.heading.measure in ("", quantity) for column in columns)
    lacks_sexes = not any(column.heading.sex in SEXES for column in counted)
    has_only_sexes = all(column.heading.sex in SEXES and not column.heading.time for column in counted)
    has_ages_across = any(column.heading.age for column in counted)
    for column in general:
        sex, age = column.heading.sex, column.heading.age
        # Beside other measures, a bare "Male" is a count of people.
        is_part = lacks_sexes and sex in SEXES and (is_alone or quantity == "population")
        is_sum = has_only_sexes and is_alone and sex == "both" and not age
        if is_part or is_sum or (has_ages_across and age == "Total"):
            counted.append(column)
    return plainest(_with_both_halves(_of_ages(counted)), quantity)


def _of_ages(columns: list[Column]) -> list[Column]:
    """Where some are headed by ages, the others are not part of the table."""
    return [column for column in columns if column.heading.age] or columns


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
    return [_table_counts(table, quantity, together) for table in tables]


def _table_counts(table: Table, quantity: str, together: bool) -> Counts:
    sexes = table.sexes
    parts = [
        counts_by_age(table.series[sex][quantity], table.notes, from_birth=quantity == "population") for sex in sexes
    ]
    ages, rows = parts[0][0], [values for _, values, _ in parts]
    if not np.array_equal(ages, parts[-1][0]):
        ages = _shared_ages(table, ages, parts[-1][0])
        rows = [values @ grouping(own, ages) for own, values, _ in parts]
    values = floats(rows)
    if quantity != "migration" and not values.any():
        raise table.refusal("every count is zero.")
    if len(sexes) == 2 and "both" in table.series:
        _compare_with_both(table, quantity, float(values.sum()), ages[-1])
    if sexes == ("both",) and (lone := next((sex for sex in SEXES if sex in table.series), None)):
        table.note(Kind.SEX, f'the total was read, as only {lone}s stand beside it. To read them, select "sex={lone}".')
    if len(sexes) == 2 and quantity == "population":
        _check_sex_ratio(table, ages, values)
    if together:
        sexes, values = ("both",), values.sum(axis=0, keepdims=True)
    notes = tuple(note.text for note in dict.fromkeys(table.notes))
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
        source=table.source,
        sex_stated=table.sex_stated or together,
    )


def _shared_ages(table: Table, male: Array, female: Array) -> Array:
    if male[0] != female[0]:
        raise table.refusal(f"males start at age {male[0]:g} but females at {female[0]:g}.")
    table.note(Kind.AGE_LABELS, "the sexes have different age groups, so the groups that they share were used.")
    return floats(np.intersect1d(male, female))


def _compare_with_both(table: Table, quantity: str, total: float, oldest: float) -> None:
    both = table.series["both"][quantity]
    try:
        ages, values, _ = counts_by_age(both, [], from_birth=quantity == "population")
    except StablepopError:  # figures that are not used need not be complete
        return
    stated = float(values.sum())
    if ages[-1] < 60 <= oldest and stated < total:  # it is continued on another sheet
        return
    if both.heading.is_relative or abs(stated - total) <= SLACK * abs(stated):  # each sex's shares may add up to 100
        return
    sums = f"males and females add up to {total:,.10g}, not to the {stated:,.10g} given for both sexes"
    if quantity != "migration" and far_apart(total, stated):
        raise table.refusal(f"{sums}. A column may be in another unit, or may not be of that sex.")
    table.note(Kind.DISAGREEMENT, f"{sums}, which was set aside.", size=abs(stated - total))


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
        raise table.refusal(f"{children}, which is impossible. {cause}")
    if not girls / 1.5 < boys < girls * 1.5:
        table.note(Kind.SEX_RATIO, f"{children}. {cause}")
    elif boys < 0.97 * girls and men > 1.4 * women > 0:
        table.note(
            Kind.SEX_RATIO,
            f"{children}, and above 70 there are {100 * men / women:.0f} men to 100 women. "
            "Check that the sexes are not swapped.",
        )
