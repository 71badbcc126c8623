"""The one rule for the sexes, and the one check that a life table starts at birth.

A table that does not tell the sexes apart serves for each, with a warning. One that has a single
sex serves for that sex alone. Births need females.
"""

from dataclasses import replace

from stablepop.core.ages import SEXES
from stablepop.core.arrays import Array
from stablepop.core.life_table import LifeTable
from stablepop.errors import StablepopError, setting, warn


def check_sex(sex: str | None) -> None:
    if sex not in (None, "both", *SEXES):
        raise StablepopError(f"{setting('sex', sex)} is not a sex. Choose from male, female, both.")


def sex_index(sexes: tuple[str, ...], sex: str | None, name: str) -> slice:
    """The part of the sex axis that holds `sex`. None takes whatever there is."""
    if sex in sexes:
        return slice(sexes.index(sex), sexes.index(sex) + 1)
    if sex is None or (sex == "both" and len(sexes) == 2):
        return slice(None)
    held = "is not given by sex" if sexes == ("both",) else f"has {sexes[0]}s only"
    raise StablepopError(f"{name} {held}, but {'both sexes are' if sex == 'both' else sex + 's are'} needed.")


def by_sex(tables: LifeTable, name: str) -> LifeTable:
    """The tables, with one that does not tell the sexes apart applied to each."""
    if tables.sexes != ("both",):
        return tables
    warn(f"{name}: the life table is not given by sex, so it is applied to males and females alike.")
    return LifeTable(tables.ages, tables.hazard.repeat(2, -2), tables.nax.repeat(2, -2), SEXES)


def of_sex(tables: LifeTable, sex: str | None, name: str) -> LifeTable:
    """The tables of one sex, of both, or with None of whatever they have."""
    tables = by_sex(tables, name) if sex in SEXES else tables
    chosen = sex_index(tables.sexes, sex, f"{name}: the life table")
    return replace(tables[..., chosen, :], sexes=tables.sexes[chosen])


def for_births(tables: LifeTable, sexes: tuple[str, ...] | None, name: str) -> LifeTable:
    """The tables for a population of `sexes` that bears children: of both sexes, or of the females alone.

    With no `sexes`, the population has those of the tables.
    """
    check_from_birth(tables.ages, name)
    tables = by_sex(tables, name)
    if "female" not in tables.sexes:
        raise StablepopError(f"{name}: the life table is of males alone, and births need females. Add the females.")
    if sexes == ("female",):
        return tables.of_sex("female")
    if sexes is not None and tables.sexes != SEXES:
        females = setting("select", {"sex": "female"})
        raise StablepopError(f"{name}: the life table is of females alone. Add the males, or give {females}.")
    return tables


def check_from_birth(ages: Array, name: str) -> None:
    if ages[0] > 0:
        raise StablepopError(f"{name}: the life table starts at age {ages[0]:g}, not at birth.")
