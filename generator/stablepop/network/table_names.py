"""The tables that a dataset can have, and those that a spec asks for."""

from stablepop.errors import suggest, warn
from stablepop.network.spec import Spec

DISTRIBUTIONS = ("age_distributions", "death_distributions")
BY_POPULATION = (*DISTRIBUTIONS, "fertility_rates")
"""The tables with rows by age for each population."""
DEFAULT_TABLES = ("life_tables", "populations", *DISTRIBUTIONS)
TABLES = {
    "life_tables": "One row for each life table, sex and age group.",
    "populations": "One row for each population.",
    "age_distributions": "The share of each sex and age group in each population.",
    "death_distributions": "The share of each sex and age group in the deaths of each population.",
    "fertility_rates": "The fertility rate of each age group of women in each population.",
}
KEYS = {
    "life_tables": ["life_table_id", "sex", "age_start"],
    "populations": ["population_id"],
    **{name: ["population_id", "sex", "age_start"] for name in DISTRIBUTIONS},
    "fertility_rates": ["population_id", "age_start"],
}


def chosen_tables(spec: Spec) -> tuple[str, ...]:
    """In the order of `TABLES`."""
    document = spec.document
    if document.tables is None:
        return ("life_tables",) if document.fertility is None else DEFAULT_TABLES
    if document.tables == []:
        raise spec.error(f"tables is empty. Choose from {', '.join(TABLES)}.")
    names = spec.names("tables")
    for name in names:
        if name not in TABLES:
            raise spec.error(f'tables: "{name}" is not a table. {suggest(name, TABLES)}')
        if name != "life_tables" and document.fertility is None:
            raise spec.error(f'tables: "{name}" needs a [fertility] table.')
    if document.indices and "populations" not in names:
        warn(f'{spec.origin}: indices has no effect, as they are columns of "populations", which tables leaves out.')
    return tuple(name for name in TABLES if name in names)
