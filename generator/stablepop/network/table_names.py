"""The tables that a dataset can have, and those that a spec asks for."""

from collections.abc import Collection

from stablepop.errors import suggest, warn
from stablepop.network.spec import Spec

DISTRIBUTIONS = ("age_distributions", "death_distributions")
BY_POPULATION = (*DISTRIBUTIONS, "fertility_rates")
"""The tables with rows by age for each population."""
CENSUS_TABLES = ("censuses", "census_counts")
DEFAULT_TABLES = ("life_tables", "populations", *DISTRIBUTIONS)
TABLES = {
    "life_tables": "One row for each life table, sex and age group.",
    "populations": "One row for each population.",
    "age_distributions": "The share of each sex and age group in each population.",
    "death_distributions": "The share of each sex and age group in the deaths of each population.",
    "fertility_rates": "The fertility rate of each age group of women in each population.",
    "censuses": "One row for each simulated census, with its errors and the true mortality.",
    "census_counts": "What each simulated census counts in each sex and age group.",
}
OWNERS = {**dict.fromkeys((*BY_POPULATION, "censuses"), "populations"), "census_counts": "censuses"}
"""The table that describes what each row belongs to."""
KEYS = {
    "life_tables": ["life_table_id", "sex", "age_start"],
    "populations": ["population_id"],
    **{name: ["population_id", "sex", "age_start"] for name in DISTRIBUTIONS},
    "fertility_rates": ["population_id", "age_start"],
    "censuses": ["census_id"],
    "census_counts": ["census_id", "sex", "age_start"],
}


SHARED_NAME = "_of_population"
"""What follows a column of `populations` in a join, if `censuses` has one of the same name."""


def owners_of(table: str, present: Collection[str]) -> list[str]:
    """The tables whose columns `parameters` joins onto one. Beyond its own owner, only those that are `present`."""
    if table not in OWNERS:
        return []
    return [OWNERS[table], *(each for each in owners_of(OWNERS[table], present) if each in present)]


def chosen_tables(spec: Spec) -> tuple[str, ...]:
    """In the order of `TABLES`. `[census]` adds its two, unless the spec names one of them."""
    document = spec.document
    added = () if document.census is None else CENSUS_TABLES
    if document.tables is None:
        return ("life_tables",) if document.fertility is None else (*DEFAULT_TABLES, *added)
    if document.tables == []:
        raise spec.error(f"tables is empty. Choose from {', '.join(TABLES)}.")
    names = spec.names("tables")
    for name in names:
        if name not in TABLES:
            raise spec.error(f'tables: "{name}" is not a table. {suggest(name, TABLES)}')
        if name != "life_tables" and document.fertility is None:
            raise spec.error(f'tables: "{name}" needs a [fertility] table.')
        if name in CENSUS_TABLES and document.census is None:
            raise spec.error(f'tables: "{name}" needs a [census] table.')
    if not set(names) & set(added):
        names = [*names, *added]
    if document.indices and "populations" not in names:
        warn(f'{spec.origin}: indices has no effect, as they are columns of "populations", which tables leaves out.')
    return tuple(name for name in TABLES if name in names)
