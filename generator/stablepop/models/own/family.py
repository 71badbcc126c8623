"""The user's life tables as they are read, and the families through them."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.construction import RULES
from stablepop.core.graduation import stacked
from stablepop.core.life_table import LifeTable
from stablepop.core.relational import brass_logit
from stablepop.errors import StablepopError, suggest, warn
from stablepop.inputs.measures.mortality import MortalityRecord, read_mortality
from stablepop.inputs.source import as_text
from stablepop.inputs.tables.shared_selection import applicable
from stablepop.inputs.tables.table_file import TableFile
from stablepop.models import catalogue
from stablepop.models.declarations import Family, Parameter
from stablepop.models.interpolated import Interpolated
from stablepop.models.keys import LEVEL
from stablepop.models.own.reading import Reading
from stablepop.models.own.tables import TableSet, own_tables, warn_of_odd_tables
from stablepop.models.sexes import by_sex


def _unnamed(sources: Sequence[TableFile]) -> str:
    """What the tables of a file with no column of families are called."""
    path = sources[0].path
    return "own" if path is None else as_text(path.stem)


def read_life_tables(
    sources: Sequence[TableFile], select: Mapping[str, str], *, names: Sequence[str] = (), one_place: bool = False
) -> Reading[MortalityRecord]:
    """The life tables that the selection leaves, of the named families or else of all.

    With `one_place`, a large file of many places is refused before they are all read.
    """
    read = partial(read_mortality, sources, only="place" if one_place else None)
    if names and applicable({"family": names[0]}, sources):
        return Reading(sources, select, [each for name in names for each in read(select={**select, "family": name})])
    own = _unnamed(sources)
    for name in set(names) - {own}:
        if name not in catalogue.families():
            raise StablepopError(f'"{name}" is not a family of the life tables given. {suggest(name, [own])}')
        warn(f'the family "{name}" is not used, since {sources[0].name} holds its own life tables.')
    return Reading(sources, select, read(select=select))


def own_families(reading: Reading[MortalityRecord]) -> list[Family]:
    groups: dict[str, list[MortalityRecord]] = {}
    for record in reading.records:
        groups.setdefault(record.family or _unnamed(reading.sources), []).append(record)
    return [_family_through(name, records) for name, records in groups.items()]


def _family_through(name: str, records: Sequence[MortalityRecord]) -> Family:
    """A family through these records, placed by their `level` or else by their e0."""
    sets, place = own_tables(records, judged=False), records[0].name
    if len(records) < 2:
        raise StablepopError(f'{place}: the family "{name}" has one life table, and interpolation needs two.')
    if len({(each.tables.sexes, each.tables.ages[0]) for each in sets}) > 1:
        raise StablepopError(f'{place}: the tables of the family "{name}" differ in their sexes or their first age.')
    tables = by_sex(stacked([each.tables for each in sets]), place)
    expectation = tables.e0() if tables.ages[0] == 0 else tables.ex[..., 0].mean(-1)
    stated = [record.level for record in records if record.level is not None]
    levels = floats(stated) if len(stated) == len(records) else expectation
    order = np.argsort(levels, kind="stable")
    steps = np.diff(expectation[order])
    wrong = (np.diff(levels[order]) == 0) | (steps * steps.sum() <= 0)
    if wrong.any():
        first, second = (records[i] for i in order[wrong.argmax() :][:2])
        raise StablepopError(
            f'{first.name}: in the family "{name}", e0 must move one way with the level, but "{first.label}" '
            f'and "{second.label}" are tied or out of order. Select one series of tables.'
        )
    # A family may run to extremes on purpose, but a wrong unit or measure shows in its middle table too.
    middle = int(order[order.size // 2])
    warn_of_odd_tables([TableSet([records[middle]], tables[middle : middle + 1])])
    ordered = tuple(levels[order].tolist())
    return Family(
        name=name,
        description="The user's own life tables",
        index=Parameter(LEVEL.name, LEVEL.description, LEVEL.unit, (ordered[0], ordered[-1])),
        tables=Interpolated(levels[order], tables[order]),
        tabulated={LEVEL.name: ordered},
        rules=RULES,
    )


def family_around(record: MortalityRecord) -> Family:
    """The tables that differ from one of the user's by a constant in the logit of the survivors (Brass 1971)."""
    standard = by_sex(own_tables([record])[0].tables[0], record.name)
    warn(f"{record.name} is one life table, so it gives the age pattern alone, at other levels by Brass's logit.")

    def tables(shift: Array) -> LifeTable:
        each = brass_logit(standard, shift, 1)
        if shift.shape[-1] == 1:
            return each[..., 0, :, :]
        own = np.arange(len(standard.sexes))
        return each[..., own, own, :]

    shift = Parameter("shift", "Brass's alpha, with the user's table as the standard.", "logit", (-2, 2))
    return Family(name=record.label, description="The user's own life table", index=shift, tables=tables, rules=RULES)
