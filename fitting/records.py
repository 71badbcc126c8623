"""The histories that the estimator learns from: the generator's, the UN's, and censuses as counted."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

import stablepop
from stablepop.analysis.estimate.histories.constants import AGES
from stablepop.core.ages import SEXES, grouping
from stablepop.core.arrays import Array, Index, floats
from stablepop.inputs.measures.counts import Counts

FIRST_DATE = 1950.5  # of World Population Prospects, whose years run from July
_WORLD = 900


def _between(values: Array, rows: Index, years: Array) -> Array:
    """Values five years apart, joined by straight lines."""
    below = (years // 5).astype(int).clip(0, values.shape[1] - 2)
    part = (years / 5 - below).reshape(-1, *[1] * (values.ndim - 2))
    return floats(values[rows, below] * (1 - part) + values[rows, below + 1] * part)


@dataclass(frozen=True, eq=False)
class Histories:
    """Populations every five years. Dates are in years from the first."""

    countries: Index
    """The UN's code of each, or 0. It serves only to leave countries out."""
    people: Array
    """(history, date, sex, age), on the ages of the model."""
    rates: Mapping[str, Array]
    """(history, period): tfr, e0, birth_rate, death_rate and child_mortality."""

    @property
    def span(self) -> int:
        return 5 * (len(self.people[0]) - 1)

    def rows_of(self, countries: Index) -> Index:
        return np.asarray((countries[:, None] == self.countries).argmax(1), np.int64)

    def people_at(self, rows: Index, date: Array) -> Array:
        return np.exp(_between(np.log(self.people), rows, date))

    def mean(self, name: str, rows: Index, start: Array, end: Array) -> Array:
        totals = np.pad(5 * self.rates[name].cumsum(1), ((0, 0), (1, 0)))
        return (_between(totals, rows, end) - _between(totals, rows, start)) / (end - start)

    def figures(self, rows: Index, start: Array, end: Array) -> dict[str, Array]:
        """The means from `start` to `end`, and the trends of the 15 years up to the middle, or the first 15."""
        sizes = np.log(self.people.sum((2, 3)))
        growth = (_between(sizes, rows, end) - _between(sizes, rows, start)) / (end - start)
        earlier = np.maximum((start + end) / 2 - 17.5, 0)

        def trend(values: Array) -> Array:
            return (_between(values, rows, earlier + 15) - _between(values, rows, earlier)) / 15

        return {
            **{name: self.mean(name, rows, start, end) for name in self.rates},
            **{f"{name}_trend": trend(np.log(self.rates[name])) for name in ("tfr", "child_mortality")},
            "e0_gain": trend(self.rates["e0"]),
            "growth_rate": growth,
        }


def simulated(spec: str) -> tuple[Histories, str]:
    """The paths of a spec's network, which has a date every five years on the model's ages, and its family."""
    network = stablepop.generate(spec)
    survivors = network.life_tables.filter(age_start=5).group_by("life_table_id").agg(pl.col("lx").mean())
    rows = network.populations.join(survivors, on="life_table_id", maintain_order="left")
    rows = rows.with_columns(child_mortality=1 - pl.col("lx") / 100_000)
    count = rows["scenario_id"].n_unique()

    def by_period(name: str) -> Array:
        values = floats(rows[name]).reshape(count, -1)
        return (values[:, :-1] + values[:, 1:]) / 2

    sizes = np.exp(np.pad(5 * by_period("r").cumsum(1), ((0, 0), (1, 0))))
    shares = floats(network.age_distributions["share"]).reshape(*sizes.shape, 2, AGES[0].size)
    rates = {name: by_period(name) for name in ("tfr", "e0", "birth_rate", "death_rate", "child_mortality")}
    return Histories(np.zeros(count, np.int64), shares * sizes[..., None, None], rates), rows["family"][0]


def prospects(folder: Path) -> Histories:
    """World Population Prospects 2019, from 1950 to 2020, in people."""
    dates, periods = [str(year) for year in range(1950, 2021, 5)], [f"{y}-{y + 5}" for y in range(1950, 2020, 5)]

    def read(name: str) -> pl.DataFrame:
        return pl.read_csv(folder / f"{name}.txt", separator="\t", quote_char=None, infer_schema_length=None)

    countries = np.setdiff1d(read("tfr")["country_code"], [_WORLD])

    def table(name: str, columns: list[str]) -> Array:
        """(country, date, age)."""
        frame = read(name)
        return floats([frame.filter(country_code=code).select(columns).to_numpy().T for code in countries])

    people = 1000 * np.stack([table(name, dates) for name in ("popM", "popF")], axis=2)
    death_rates = np.stack([table(name, periods) for name in ("mxM", "mxF")], axis=2)
    infants, children, older = death_rates[..., 0], death_rates[..., 1], death_rates[..., 2:]
    # Those who die are taken to live 0.3 years of the first, and 1.4 of the next four.
    first_year, next_four = 1 / (1 + 0.7 * infants), 4 / (1 + 2.6 * children)
    dying = 1 - (1 - infants * first_year) * (1 - children * next_four)
    under_five = dying / (first_year + (1 - infants * first_year) * next_four)
    exposed, tfr = (people[:, :-1] + people[:, 1:]) / 2, table("tfr", periods)[..., 0]
    deaths = (exposed * np.concatenate([under_five[..., None], older], axis=-1)).sum((2, 3))
    births = tfr * (exposed[:, :, 1, 3:10] * table("percentASFR", periods) / 500).sum(-1)
    rates = {
        "tfr": tfr,
        "e0": (table("e0M", periods) + table("e0F", periods))[..., 0] / 2,
        "birth_rate": births / exposed.sum((2, 3)),
        "death_rate": deaths / exposed.sum((2, 3)),
        "child_mortality": dying.mean(-1),
    }
    return Histories(countries, people @ grouping(np.arange(0.0, 101, 5), AGES[0]), rates)


@dataclass(frozen=True, eq=False)
class FieldData:
    prospects: Histories
    censuses: Mapping[tuple[int, float], Counts]
    """By country and date."""
    cases: pl.DataFrame
    """The rows of census_cases.csv."""

    @classmethod
    def read(cls, folder: Path) -> "FieldData":
        censuses = {}
        for (code, year), rows in pl.read_csv(folder / "censuses.csv").group_by("country_code", "year"):
            counts = floats(rows.select(SEXES).to_numpy().T)
            censuses[code, year] = Counts(f"{code} {year}", {}, year, floats(rows["age"]), SEXES, counts)
        return cls(prospects(folder / "wpp2019"), censuses, pl.read_csv(folder / "census_cases.csv"))
