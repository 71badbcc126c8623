"""A network in memory."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl
import polars.selectors as cs
import pyarrow as pa

from stablepop.display import Result
from stablepop.errors import StablepopError, suggest
from stablepop.models.signatures import public
from stablepop.network.batches import Batches
from stablepop.network.cautions import warn_of_plan
from stablepop.network.columns import DISTRIBUTIONS, TABLES
from stablepop.network.plan import Plan, compile_plan
from stablepop.network.spec import SpecLike, read_spec


class Network(Result, ABC):
    """The tables of a network as Polars frames, whether it is in memory or on disk."""

    name: str
    """The name in its spec."""
    tables: tuple[str, ...]
    """The names of its tables. Without fertility, there is only `life_tables`."""

    def __init__(self, name: str, tables: Collection[str]) -> None:
        self.name, self.tables = name, tuple(tables)

    def __repr__(self) -> str:
        return f"<{self.name}: {', '.join(self.tables)}>"

    def _shown(self) -> Mapping[str, Any]:
        main = "populations" if "populations" in self.tables else "life_tables"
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
            cause = "Its spec has no [fertility]." if name in TABLES else suggest(name, self.tables)
            raise StablepopError(f'{self.name} has no table "{name}". {cause}')

    def _parts(self, name: str) -> list[pl.LazyFrame]:
        return [self.scan(name)]

    @public()
    def scan(self, name: str, *, parameters: bool = False) -> pl.LazyFrame:
        """A table, lazily.

        Args:
            name: One of `tables`.
            parameters: Join the columns of `populations` onto a distribution.

        Examples:
            >>> generate("annex-iv-upward").scan("populations").select(pl.len()).collect().item()
            18
        """
        self._check_name(name)
        table = self._scan(name)
        if parameters and name in DISTRIBUTIONS:
            return table.join(self._scan("populations"), on="population_id", maintain_order="left")
        return table

    @public()
    def table(self, name: str, *, parameters: bool = False) -> pl.DataFrame:
        """A whole table.

        Args:
            name: One of `tables`.
            parameters: Join the columns of `populations` onto a distribution.

        Examples:
            >>> shares = generate("annex-iv-upward").table("age_distributions", parameters=True)
            >>> round(shares.filter(level=40, grr=3)["share"].sum(), 9)
            1.0
        """
        return self.scan(name, parameters=parameters).collect()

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
    for block in plan.blocks():
        for name, batch in batches.of(block):
            rows[name].append(batch)
    frames = {name: pl.DataFrame(pa.Table.from_batches(each)) for name, each in rows.items()}
    text = cs.categorical().cast(pl.String)
    return _InMemory(plan, {name: frame.with_columns(text) for name, frame in frames.items()})
