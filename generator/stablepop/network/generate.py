"""A network in memory."""

import importlib.util
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import polars as pl
import polars.selectors as cs
import pyarrow as pa

from stablepop.core.arrays import Array
from stablepop.display import Result
from stablepop.errors import StablepopError, suggest
from stablepop.models.signatures import public
from stablepop.network.arrays import ByAge, by_mothers_age, by_sex_and_age
from stablepop.network.batches import Batches
from stablepop.network.cautions import warn_of_plan
from stablepop.network.columns import FIGURES_BY_AGE
from stablepop.network.labelled import as_xarray, with_censuses
from stablepop.network.plan import Plan, compile_plan
from stablepop.network.spec import NotAtHand, SpecLike, read_spec
from stablepop.network.table_names import BY_POPULATION, CENSUS_TABLES, KEYS, SHARED_NAME, TABLES, owners_of

if TYPE_CHECKING:
    import xarray


class Network(Result, ABC):
    """The tables of a network as Polars frames, whether it is in memory or on disk."""

    name: str
    """The name in its spec."""
    tables: tuple[str, ...]
    """The names of its tables: those that its spec's `tables` picks. Without fertility, there is only `life_tables`."""

    def __init__(self, name: str, tables: Collection[str]) -> None:
        self.name, self.tables = name, tuple(tables)

    def __repr__(self) -> str:
        return f"<{self.name}: {', '.join(self.tables)}>"

    def __dir__(self) -> list[str]:
        """Without the tables that it lacks, which a program that walks its attributes would stumble on."""
        return [name for name in super().__dir__() if name not in TABLES or name in self.tables]

    def _shown(self) -> Mapping[str, Any]:
        main = "populations" if "populations" in self.tables else self.tables[0]
        return {
            "name": self.name,
            "tables": self.tables,
            f"the first rows of {main}": self.scan(main).head(10).collect(),
        }

    @abstractmethod
    def _plan(self) -> Plan: ...

    @abstractmethod
    def _scan(self, name: str) -> pl.LazyFrame: ...

    def _check_name(self, name: str) -> None:
        if name not in self.tables:
            if name not in TABLES:
                cause = suggest(name, self.tables)
            elif name in CENSUS_TABLES:
                cause = "Its spec has no [census], or the key tables leaves it out."
            elif self.tables == ("life_tables",):
                cause = "Its spec has no [fertility], or the key tables leaves it out."
            else:
                cause = "To have it written, name it in the spec's key tables."
            raise StablepopError(f'{self.name} has no table "{name}". {cause}')

    def _parts(self, name: str) -> list[pl.LazyFrame]:
        return [self.scan(name)]

    @public()
    def scan(self, name: str, *, parameters: bool = False) -> pl.LazyFrame:
        """A table, lazily.

        Args:
            name: One of `tables`.
            parameters: Join on the columns of `populations`, and for `census_counts` those of `censuses` too.

        Examples:
            >>> generate("annex-iv-upward").scan("populations").select(pl.len()).collect().item()
            18
        """
        self._check_name(name)
        table = self._scan(name)
        for owner in owners_of(name, self.tables) if parameters else ():
            table = table.join(self.scan(owner), on=KEYS[owner], suffix=SHARED_NAME, maintain_order="left")
        return table

    @public()
    def table(self, name: str, *, parameters: bool = False) -> pl.DataFrame:
        """A whole table.

        Args:
            name: One of `tables`.
            parameters: Join on the columns of `populations`, and for `census_counts` those of `censuses` too.

        Examples:
            >>> shares = generate("annex-iv-upward").table("age_distributions", parameters=True)
            >>> round(shares.filter(level=40, grr=3)["share"].sum(), 9)
            1.0
        """
        return self.scan(name, parameters=parameters).collect()

    def _figures_of(self, name: str) -> list[str]:
        present = self.scan(name).collect_schema()
        return [each for each in FIGURES_BY_AGE if each in present and "age_start" in present]

    def _by_age(self, name: str, column: str | None = None) -> ByAge:
        parts = self._parts(name)
        columns = self._figures_of(name)
        if not columns:
            example = "r" if name == "populations" else "child_mortality"
            raise StablepopError(f'{name} has no ages, so it makes no array. Use {name}["{example}"].to_numpy().')
        if column is not None and column not in columns:
            raise StablepopError(f'{name} has no figures "{column}". {suggest(column, columns)}')
        if name == "fertility_rates":
            return by_mothers_age(parts)
        return by_sex_and_age(parts, KEYS[name][0], column or columns[0], f"{self.name}: {name}")

    @public()
    def array(self, name: str, column: str | None = None) -> Array:
        """A table by age as a NumPy array of shape (population, sex, age), with the males first.

        Row i has the table's first id i, such as that `population_id` or `census_id`. The fertility rates have the
        shape (population, age), on the age groups that all the patterns make together.

        Args:
            name: One of `tables`, other than "populations" and "censuses".
            column: A function of the life tables, by default "nMx", or a census's count, by default "population".

        Examples:
            >>> generate("annex-iv-upward").array("age_distributions").shape
            (18, 2, 19)
        """
        return self._by_age(name, column).values

    def to_xarray(self) -> "xarray.Dataset":
        """All the tables as an xarray Dataset. A grid has its axes as dimensions, and a sample has `population_id`.

        Its variables are the columns of `populations`, the functions of the life tables, and the other tables by name.
        The columns of the censuses and their counts are named like `census_deaths`, and lie along `census_id`.

        Examples:
            >>> grid = generate({"mortality": {"e0": [45, 55]}, "fertility": {"tfr": [5, 6, 7]}}).to_xarray()
            >>> grid["age_distributions"].dims
            ('e0', 'tfr', 'sex', 'age')
        """
        if importlib.util.find_spec("xarray") is None:
            raise StablepopError("to_xarray needs xarray. Install it, or stablepop with the extra [xarray].")
        arrays = {name: self._by_age(name) for name in self.tables if name in BY_POPULATION}
        if "life_tables" in self.tables:
            arrays |= {name: self._by_age("life_tables", name) for name in self._figures_of("life_tables")}
        try:
            plan = self._plan()
        except NotAtHand:  # without its models, a spec gives no axes
            plan = None
        frames = {name: self.table(name) for name in ("populations", "censuses") if name in self.tables}
        counted = self._figures_of("census_counts") if "census_counts" in self.tables else []
        counts = {name: self._by_age("census_counts", name) for name in counted}
        labelled = as_xarray(self.name, plan, frames.get("populations"), arrays)
        return with_censuses(labelled, frames.get("censuses"), counts)

    @property
    def life_tables(self) -> pl.DataFrame:
        """One row for each life table, sex and age group."""
        return self.table("life_tables")

    @property
    def populations(self) -> pl.DataFrame:
        """One row for each population."""
        return self.table("populations")

    @property
    def age_distributions(self) -> pl.DataFrame:
        """The share of each sex and age group in each population."""
        return self.table("age_distributions")

    @property
    def death_distributions(self) -> pl.DataFrame:
        """The share of each sex and age group in the deaths of each population."""
        return self.table("death_distributions")

    @property
    def fertility_rates(self) -> pl.DataFrame:
        """The fertility rate of each age group of women in each population, if the spec's `tables` names them."""
        return self.table("fertility_rates")

    @property
    def censuses(self) -> pl.DataFrame:
        """One row for each simulated census, with its errors and the true mortality, if the spec has `[census]`."""
        return self.table("censuses")

    @property
    def census_counts(self) -> pl.DataFrame:
        """What each simulated census counts in each sex and age group."""
        return self.table("census_counts")


def plan_of(network: Network) -> Plan:
    """The compiled spec that gave the tables."""
    return network._plan()


def parts_of(network: Network, table: str) -> list[pl.LazyFrame]:
    """A table in lazy parts, each of which fits in memory."""
    return network._parts(table)


class _InMemory(Network):
    def __init__(self, plan: Plan, frames: Mapping[str, pl.DataFrame]) -> None:
        super().__init__(plan.spec.name, frames)
        self._compiled, self._frames = plan, frames

    def _plan(self) -> Plan:
        return self._compiled

    def _scan(self, name: str) -> pl.LazyFrame:
        return self._frames[name].lazy()


@public()
def generate(spec: SpecLike, *, max_populations: int = 2_000_000) -> Network:
    """Compute a spec's network in memory, with the same tables that `build` writes.

    Args:
        spec: A TOML file, the name of a bundled spec, or a mapping shaped like the TOML. In a mapping, a `file` may be
            a data frame, and `mortality` and `fertility` may be a `Mortality` and a `Fertility`.
        max_populations: A larger network is refused.

    Examples:
        >>> generate({"mortality": {"e0": [45, 55]}, "fertility": {"tfr": [5, 6, 7]}}).populations.height
        6
    """
    plan = compile_plan(read_spec(spec))
    plan.check_size(max_populations)
    warn_of_plan(plan)
    batches = Batches(plan)
    rows: dict[str, list[pa.RecordBatch]] = {name: [] for name in batches.schemas}
    for lot in plan.lots():
        for name, batch in batches.of(lot):
            rows[name].append(batch)
    frames = {name: pl.DataFrame(pa.Table.from_batches(each)) for name, each in rows.items()}
    text = cs.categorical().cast(pl.String)
    return _InMemory(plan, {name: frame.with_columns(text) for name, frame in frames.items()})
