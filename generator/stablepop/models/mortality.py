"""Finding a family or a life table by the names that specs and commands use."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from stablepop.core.life_table import SEX_RATIOS, LifeTable
from stablepop.errors import StablepopError, check_range, one_of, suggest
from stablepop.inputs.mortality import MortalityRecord, read_mortality
from stablepop.inputs.source import Sources, listed
from stablepop.models import annex_ii
from stablepop.models.family import Family
from stablepop.models.own_tables import own_family, own_tables

NETWORK_FAMILIES = ("intermediate", "upward", "downward")


@cache
def model_family(name: str) -> Family:
    """One of the series of Annex II."""
    if name not in annex_ii.SERIES:
        raise StablepopError(f'"{name}" is not a family. {suggest(name, annex_ii.SERIES)}')
    series = annex_ii.series(name)
    tables = LifeTable.from_person_years(annex_ii.AGES, series.survivors, series.person_years)
    return Family(name, series.levels, LifeTable(tables.ages, tables.hazard, tables.nax, printed_rates=series.rates))


def load_families(
    names: str | Sequence[str] | None,
    mortality: Sources | None = None,
    *,
    select: Mapping[str, str] | None = None,
    default: Sequence[str] = ("intermediate",),
) -> list[Family]:
    """Families by name, from Annex II or from `mortality`. No names gives `default`, or all in the file."""
    wanted = [names] if isinstance(names, str) else list(names or ())
    if not (sources := listed(mortality)):
        return [model_family(name) for name in wanted or default]
    groups: dict[str, list[MortalityRecord]] = {}
    unnamed = Path(sources[0]).stem if isinstance(sources[0], str | Path) else "own"
    for record in read_mortality(sources, select=select):
        groups.setdefault(record.family or unnamed, []).append(record)
    for name in wanted:
        if name not in groups:
            raise StablepopError(f'"{name}" is not a family of the life tables given. {suggest(name, groups)}')
    return [own_family(name, groups[name]) for name in wanted or groups]


def load_family(
    name: str | None, mortality: Sources | None = None, *, select: Mapping[str, str] | None = None
) -> Family:
    """Exactly one family; the intermediate one when nothing is named."""
    first, *others = load_families(name, mortality, select=select)
    if others:
        names = ", ".join(family.name for family in (first, *others))
        raise StablepopError(f"the life tables given hold several families. Name one of {names}.")
    return first


def load_table(
    *,
    family: str | None = None,
    mortality: Sources | None = None,
    select: Mapping[str, str] | None = None,
    sex_ratio_at_birth: float = 1.05,
    **position: float | None,
) -> LifeTable:
    """One life table: a family's at one of `MORTALITY_MEASURES`, or else the only one in `mortality`."""
    check_range(*SEX_RATIOS, sex_ratio_at_birth=sex_ratio_at_birth)
    if measure := one_of("the life table", **position):
        chosen = load_family(family, mortality, select=select)
        return chosen.table_for(measure, position[measure] or 0, sex_ratio_at_birth=sex_ratio_at_birth)
    if not (sources := listed(mortality)):
        raise StablepopError("no life table is named. Give a level, an e0 or a file of life tables.")
    records = read_mortality(sources, select={**(select or {}), **({"family": family} if family else {})})
    if len(records) > 1:
        keys = [key for key in records[0].keys if len({record.keys.get(key) for record in records}) > 1]
        example = " ".join(f'--select "{key}={records[0].keys[key]}"' for key in keys if key != "country_code")
        raise StablepopError(
            f"{records[0].name} is one of {len(records):,} life tables. Select one, as in {example}, "
            "or give a level or an e0 to interpolate."
        )
    return own_tables(records)[0].tables[0]
