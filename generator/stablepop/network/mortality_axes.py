"""The life tables of a spec, as series that make any range of their rows on demand."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.relational import brass_logit
from stablepop.inputs.mortality import read_mortality
from stablepop.models import annex_ii
from stablepop.models.deviations import COMPONENTS, DeviatingFamily
from stablepop.models.family import MORTALITY_MEASURES, Family
from stablepop.models.mortality import load_families, model_family
from stablepop.models.own_tables import TableSet, by_sex, own_tables
from stablepop.network.axes import Axis, Grid
from stablepop.network.spec import Spec

_WEIGHTS = ("deviation", *COMPONENTS)
_ROW = "row"  # the axis that counts through a file's own tables


@dataclass(frozen=True, eq=False)
class TableBatch:
    """Life tables along one axis, with what the dataset says of each."""

    tables: LifeTable
    labels: list[str]
    families: list[str | None]
    parameters: dict[str, Array]


@dataclass(frozen=True, eq=False)
class MortalitySeries:
    """One family, or one run of a file's own tables, crossed with the other axes of mortality."""

    spec: Spec
    source: Family | TableSet
    grid: Grid

    @property
    def template(self) -> LifeTable:
        """Tables with the ages and sexes of the series."""
        return self.source.tables

    def corners(self) -> "MortalitySeries":
        return replace(self, grid=self.grid.corners())

    def _from_family(self, family: Family, values: dict[str, Array], years: Array) -> tuple[LifeTable, Array]:
        ratio = values["sex_ratio_at_birth"]
        if values.keys() & _WEIGHTS:
            overall = values.get("deviation", np.zeros_like(ratio))
            weights = np.stack([values.get(name, overall) for name in COMPONENTS], axis=-1)
            family = DeviatingFamily({name: model_family(name) for name in annex_ii.SERIES}, weights)
        measure = next(name for name in MORTALITY_MEASURES if name in values)
        with self.spec.blaming("mortality."):
            level = family.level_for(measure, values[measure], sex_ratio_at_birth=ratio)
        if "e0_gain" in values:
            start = family.at(level).e0("both", ratio)
            e0 = towards(start, start + values["e0_gain"] * years[:, None], self.spec.value("time.final_e0"))
            with self.spec.blaming("time.e0_gain leaves the family (set time.final_e0, or fewer years): "):
                level = np.where(e0 == start, level, family.level_for("e0", e0, sex_ratio_at_birth=ratio))
        level = np.broadcast_to(level, (years.size, ratio.size))
        return family.at(level), level

    def tables(self, rows: range, years: Array) -> tuple[LifeTable, Array]:
        """The tables and their levels, with leading axes (year, row)."""
        values = self.grid.take(rows)
        if isinstance(self.source, Family):
            tables, level = self._from_family(self.source, values, years)
        else:
            index = np.broadcast_to(values[_ROW].astype(int), (years.size, len(rows)))
            stated = [np.nan if record.level is None else record.level for record in self.source.records]
            tables, level = self.source.tables[index], floats(stated)[index]
        if "alpha" in values or "beta" in values:
            tables = brass_logit(tables, values.get("alpha", 0.0), values.get("beta", 1.0))
        return tables, level

    def batch(self, rows: range, years: Array) -> TableBatch:
        """The tables of these rows, each at every one of `years` in turn."""
        tables, level = self.tables(rows, years)
        row, year = np.divmod(np.arange(level.size), years.size)
        values = {name: column[row] for name, column in self.grid.take(rows).items()}
        if "e0_gain" in values:
            values["year"] = years[year]
        if isinstance(self.source, Family):
            stems: list[str] = [self.source.name] * row.size
            families: list[str | None] = [self.source.name] * row.size
        else:
            records = [self.source.records[int(i)] for i in values.pop(_ROW)]
            stems, families = [record.label for record in records], [record.family for record in records]
        named = [name for name in values if name != "sex_ratio_at_birth" or self.grid.axes[name].size > 1]
        parts = [[f"{name} {value:.12g}" for value in values[name].tolist()] for name in named]
        labels = [", ".join(words) for words in zip(stems, *parts, strict=True)]
        parameters = {name: column for name, column in values.items() if name not in MORTALITY_MEASURES}
        return TableBatch(tables[year, row], labels, families, {"level": level[year, row], **parameters})


def towards(start: Array, path: Array, final: float | None) -> Array:
    """A path that stops where it meets `final`. One that starts past `final` stays where it starts."""
    if final is None:
        return path
    return floats(np.clip(path, np.minimum(start, final), np.maximum(start, final)))


def _own_series(spec: Spec, axes: dict[str, Axis]) -> list[MortalitySeries]:
    if "e0_gain" in axes:
        raise spec.error("time.e0_gain needs a family to move in. Give mortality.e0 or mortality.level.")
    files, select = list(spec.files("mortality").values()), spec.selection("mortality")
    selections = [{**select, "family": name} for name in spec.names("mortality.family")] or [select]
    with spec.blaming("mortality.file: "):
        sets = own_tables(list(itertools.chain(*(read_mortality(files, select=each) for each in selections))))
    return [
        MortalitySeries(
            spec,
            replace(each, tables=by_sex(each.tables, each.records[0].name)),
            Grid({_ROW: Axis(len(each.records), step=1), **axes}),
        )
        for each in sets
    ]


def mortality_series(spec: Spec) -> list[MortalitySeries]:
    measure = spec.one_of("mortality", MORTALITY_MEASURES)
    names, files = spec.names("mortality.family"), list(spec.files("mortality").values())
    select = spec.selection("mortality")
    keys = (f"mortality.{key}" for key in (*MORTALITY_MEASURES, *_WEIGHTS, "alpha", "beta"))
    axes = spec.axes(*keys, "sex_ratio_at_birth", "time.e0_gain")
    weight = next((name for name in _WEIGHTS if name in axes), None)
    if weight and (files or names not in ([], ["first-component"])):
        raise spec.error(f'mortality.{weight} applies to the family "first-component" alone. Name no other.')
    if measure is None and files:
        return _own_series(spec, axes)
    with spec.blaming("mortality.file: " if files else "mortality.family: "):
        families = load_families(names, files, select=select, default=["first-component" if weight else "intermediate"])
    # A family with no level or e0 stands for all its tabulated levels.
    return [
        MortalitySeries(spec, family, Grid(axes if measure else {"level": Axis.of(*family.levels), **axes}))
        for family in families
    ]
