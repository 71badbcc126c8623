"""Every column that the tables of a dataset can have."""

from collections.abc import Sequence
from dataclasses import dataclass

from stablepop.core.characteristics import Characteristic
from stablepop.models.declarations import Parameter
from stablepop.network.census.design import ERRORS
from stablepop.network.fertility_axes import FertilitySeries
from stablepop.network.mortality_axes import MortalitySeries
from stablepop.network.plan import Plan
from stablepop.network.table_names import DISTRIBUTIONS
from stablepop.network.transitions import E0_KEYS, GRR_KEYS, recorded

LIFE_TABLE_FUNCTIONS = ("nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex", "nax")
_RATE, _RATIO, _SURVIVORS = "per person per year", "ratio", "per 100,000 at the first age"


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    """A Frictionless type: integer, number or string."""
    unit: str
    description: str
    nullable: bool = False


COLUMNS = {
    column.name: column
    for column in (
        Column("life_table_id", "integer", "identifier", "The life table, counted from 0."),
        Column("population_id", "integer", "identifier", "The population, counted from 0."),
        Column("scenario_id", "integer", "identifier", "The path through time that the population lies on."),
        Column("label", "string", "text", "The name of the life table."),
        Column("family", "string", "text", "The family of the life table.", nullable=True),
        Column("level", "number", "level", "The life table's place in its family.", nullable=True),
        Column("sex_ratio_at_birth", "number", "boys per girl", "Male births for each female birth."),
        Column("sex", "string", "text", "male or female."),
        Column("age_start", "integer", "years", "The first age of the group."),
        Column(
            "age_end",
            "integer",
            "years",
            "The exclusive end of the group; null if it is open.",
            nullable=True,
        ),
        Column("nMx", "number", _RATE, "Death rate: ndx / nLx, or under the 1968 methods the rate of Annex II."),
        Column("nqx", "number", "probability", "Probability of dying in the group, for those who enter it."),
        Column("lx", "number", _SURVIVORS, "Survivors to the start of the group."),
        Column("ndx", "number", _SURVIVORS, "Deaths in the group."),
        Column("nLx", "number", f"person-years {_SURVIVORS}", "Years lived in the group."),
        Column("Tx", "number", f"person-years {_SURVIVORS}", "Years lived in the group and above."),
        Column("ex", "number", "years", "Expectation of life at the start of the group."),
        Column("nax", "number", "years", "Years lived in the group by those who die in it."),
        Column("e0", "number", "years", "Expectation of life at birth, with the sexes weighted by their births."),
        Column("e0_female", "number", "years", "Female expectation of life at birth."),
        Column("e0_male", "number", "years", "Male expectation of life at birth.", nullable=True),
        Column("pattern", "string", "text", "The age pattern of fertility."),
        Column("mean_age_of_childbearing", "number", "years", "Mean age of the fertility rates."),
        Column("grr", "number", "daughters per woman", "Gross reproduction rate."),
        Column("tfr", "number", "children per woman", "Total fertility rate."),
        Column("nrr", "number", "daughters per newborn girl", "Net reproduction rate."),
        Column("r", "number", _RATE, "Growth rate: births less deaths, plus any net migration."),
        Column("birth_rate", "number", _RATE, "Crude birth rate."),
        Column("death_rate", "number", _RATE, "Crude death rate."),
        Column("mean_age", "number", "years", "Mean age of the population."),
        Column("year", "integer", "years", "Time since the rates began to change."),
        Column("initial_e0", "number", "years", "e0 in year 0."),
        Column("initial_grr", "number", "daughters per woman", "Gross reproduction rate in year 0."),
        Column("e0_gain", "number", "years per year", "Pace of the rise in e0."),
        Column("e0_onset", "number", "years", "The year in which e0 starts to change."),
        Column("e0_duration", "number", "years", "The time that e0 takes to reach its final value."),
        Column("final_e0", "number", "years", "The e0 at which the change ends."),
        Column("grr_decline", "number", "per year", "Fraction by which the GRR falls each year."),
        Column("grr_onset", "number", "years", "The year in which the GRR starts to change."),
        Column("grr_duration", "number", "years", "The time that the GRR takes to reach its final value."),
        Column("final_grr", "number", "daughters per woman", "The GRR at which the change ends."),
        Column("migration_scale", "number", _RATIO, "Multiplier of the spec's migration rates."),
        Column("net_migration_rate", "number", _RATE, "Crude rate of net migration."),
        Column("intrinsic_r", "number", _RATE, "Growth rate of the closed stable population with these rates."),
        Column("size", "number", _RATIO, "The population, with that of year 0 as 1."),
        Column("female_birth_rate", "number", _RATE, "Births of girls, over the female population."),
        Column("male_birth_rate", "number", _RATE, "Births of boys, over the male population."),
        Column("female_death_rate", "number", _RATE, "Deaths of females, over the female population."),
        Column("male_death_rate", "number", _RATE, "Deaths of males, over the male population."),
        Column("generation_length", "number", "years", "Length of a generation: ln(NRR) over the intrinsic rate."),
        Column("asfr", "number", "births per woman per year", "Fertility rate, with births of both sexes."),
        Column("share", "number", "proportion", "Adds to 1 over the sexes and ages of a population."),
    )
}
_OF_WOMEN = "Null for men."
_TRUTH = (
    Column("child_mortality", "number", "probability", "True 5q0 of both sexes at the census."),
    Column("adult_mortality", "number", "probability", "True 45q15 of both sexes at the census."),
    Column("adult_mortality_female", "number", "probability", "True 45q15 of females at the census."),
    Column("adult_mortality_male", "number", "probability", "True 45q15 of males at the census."),
    Column("mean_age_of_mothers", "number", "years", "True mean age of the mothers of the year's births."),
    Column("mean_age_of_fathers", "number", "years", "True mean age of the fathers of the year's births."),
)
_OF_CENSUS = (
    Column("father_alpha", "number", _RATIO, "Gompertz α of male fertility. Above 0 it is earlier."),
    Column("father_beta", "number", _RATIO, "Gompertz β of male fertility. Above 1 it is narrower."),
    Column("replicate", "integer", "identifier", "The draw, counted from 0."),
)
CENSUS_COUNTS = (
    Column("population", "number", "people", "People counted."),
    Column("deaths", "number", "deaths", "Deaths registered in a year."),
    Column("births", "number", "births", f"Births in a year to the women counted. {_OF_WOMEN}", nullable=True),
    Column("children_born", "number", "children", f"Children ever born to them. {_OF_WOMEN}", nullable=True),
    Column("children_surviving", "number", "children", f"Those of them alive. {_OF_WOMEN}", nullable=True),
    Column("mother_alive", "number", "people", "People counted whose mother is alive."),
    Column("father_alive", "number", "people", "People counted whose father is alive."),
)
SECOND_CENSUS = (
    Column("later_population", "number", "people", "People counted census.interval years later.", nullable=True),
    Column("deaths_between", "number", "deaths", "Mean yearly deaths registered up to then.", nullable=True),
)
FIGURES_BY_AGE = (*LIFE_TABLE_FUNCTIONS, "share", "asfr", *(each.name for each in (*CENSUS_COUNTS, *SECOND_CENSUS)))


def _census_columns(interval: int | None) -> dict[str, list[Column]]:
    """Some share their names with other columns of `populations`."""
    census_id = Column("census_id", "integer", "identifier", "The census, counted from 0.")
    errors = [
        Column(name, "number", each.unit, each.description, nullable=name == "size")
        for name, each in ERRORS.items()
        if interval or name != "later_coverage"
    ]
    group = [COLUMNS[name] for name in ("sex", "age_start", "age_end")]
    return {
        "censuses": [census_id, COLUMNS["population_id"], *_TRUTH, *errors, *_OF_CENSUS],
        "census_counts": [census_id, *group, *CENSUS_COUNTS, *(SECOND_CENSUS if interval else ())],
    }


def _index_column(index: Characteristic) -> Column:
    if not index.shares:
        return COLUMNS[index.name]
    above, *below = (f"{share.part.replace('_', ' ')} aged {share.label}" for share in index.shares)
    if index.rate:
        return Column(index.name, "number", _RATE, f"Death rate of the {below[0]}.", nullable=True)
    if below:
        return Column(index.name, "number", _RATIO, f"Ratio of {above} to {below[0]}.", nullable=True)
    return Column(index.name, "number", "proportion", f"Share of {above} in the total.", nullable=True)


def _parameter_columns(series: Sequence[MortalitySeries | FertilitySeries]) -> dict[str, Column]:
    """A column for each parameter of the models. It is null in the rows of a model that lacks it."""
    found: dict[str, list[Parameter]] = {}
    for each in series:
        for name, parameter in each.parameters.items():
            found.setdefault(name, []).append(parameter)
    columns = {}
    for name, (first, *others) in found.items():
        kind = "number" if not first.choices else "string" if isinstance(first.choices[0], str) else "integer"
        description = " ".join(dict.fromkeys(f"{each.description.removesuffix('.')}." for each in (first, *others)))
        columns[name] = Column(name, kind, first.unit, description, nullable=len(others) + 1 < len(series))
    return {name: column for name, column in columns.items() if name not in COLUMNS}


def table_columns(plan: Plan) -> dict[str, list[Column]]:
    """The tables of a plan's dataset, with their columns in order."""
    spec = plan.spec
    of_tables = _parameter_columns([segment.mortality for segment in plan.segments])
    of_patterns = _parameter_columns(plan.fertility)
    mortality = ["life_table_id", "label", "family", "level", *of_tables, *recorded(spec, E0_KEYS)]
    group = ["sex", "age_start", "age_end"]
    dated = ["year"] if plan.table_years.size > 1 else []
    names = {"life_tables": [*mortality, *dated, *group, *LIFE_TABLE_FUNCTIONS]}
    if plan.fertility:
        populations = [
            "population_id",
            *mortality,
            "e0",
            "e0_female",
            "e0_male",
            "pattern",
            *of_patterns,
            "grr",
            "tfr",
            "nrr",
            "r",
        ]
        populations += [
            "birth_rate",
            "death_rate",
            "mean_age",
            "mean_age_of_childbearing",
            "sex_ratio_at_birth",
        ]
        if spec.document.time is not None:
            populations += ["scenario_id", "year", "size", "initial_e0", "initial_grr", *recorded(spec, GRR_KEYS)]
        if plan.migration is not None:
            populations += ["migration_scale", "net_migration_rate"]
        if plan.single_ages is not None:
            populations += ["intrinsic_r"]
        names["populations"] = populations + [index.name for index in plan.indices]
        names |= {table: ["population_id", *group, "share"] for table in DISTRIBUTIONS}
        names["fertility_rates"] = ["population_id", "age_start", "age_end", "asfr"]
    known = COLUMNS | of_tables | of_patterns | {index.name: _index_column(index) for index in plan.indices}
    columns = {table: [known[name] for name in own] for table, own in names.items()}
    columns |= _census_columns(spec.value("census.interval"))
    return {table: columns[table] for table in plan.tables}
