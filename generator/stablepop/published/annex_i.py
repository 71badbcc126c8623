"""The tables of annex I: G(a), and the growth that the women of Thailand and Eastern Germany hold in store."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from stablepop.analysis.potential import potential
from stablepop.analysis.potential_result import Potential
from stablepop.core.ages import age_labels
from stablepop.core.arrays import Array, floats
from stablepop.core.potential import ADOPTED_AGES, ADOPTED_WEIGHTS, GROSS_E0, GROSS_MEAN_AGE
from stablepop.errors import StablepopWarning
from stablepop.models import annex_ii
from stablepop.network.bundled import bundled_specs
from stablepop.published.cells import NOMINAL_E0, Layout, with_print

_CENSUSES = {"Thailand": "thailand-1955.csv", "Eastern Germany": "eastern-germany-1957.csv"}
_OWN_AGE = {"Thailand": 11, "Eastern Germany": 16}
_COMMON_AGE = 12.5
_GROUPS = age_labels(np.append(ADOPTED_AGES, 45))[:-1]
_CHILDBEARING = (15, 45)


def _potential(country: str = "Eastern Germany", **options: Any) -> Potential:
    census = bundled_specs()["annex-ii"].parent / "examples" / _CENSUSES[country]
    with warnings.catch_warnings():
        # Thailand's open group starts at 40, from where the adopted G(a) is 0.
        warnings.filterwarnings("ignore", ".*the open group 40", StablepopWarning)
        return potential(census, method="un1968", **options)


def _weights(**options: Any) -> Array:
    return _potential(**options).weights["exact"].to_numpy()[: len(_GROUPS)]


def _weights_of_births_at(age: float) -> Array:
    """At an infinite growth rate, only the first or the last age of childbearing counts."""
    return floats((age > ADOPTED_AGES) * 5 / age)


def _weight_cells(columns: Mapping[str, Array]) -> pl.DataFrame:
    cells = pl.DataFrame({"age_group": _GROUPS, **{name: 100 * column for name, column in columns.items()}})
    return cells.unpivot(index="age_group", variable_name="measure", value_name="computed").with_columns(decimals=2)


def _weights_by_pattern() -> pl.DataFrame:
    return _weight_cells({name: _weights(level=80, pattern=name) for name in ("spain", "intermediate", "jamaica")})


def _weights_by_mortality() -> pl.DataFrame:
    return _weight_cells({f"e0 {e0:g}": _weights(level=level) for level, e0 in NOMINAL_E0.items() if level})


def _weights_by_growth() -> pl.DataFrame:
    first, last = map(_weights_of_births_at, _CHILDBEARING)
    finite = {f"r {r}": _weights(level=80, growth_rate=r) for r in (0.1, -0.1)}
    cells = _weight_cells({"r +infinity": first, **finite, "r -infinity": last, "adopted": ADOPTED_WEIGHTS})
    return cells.with_columns(given=pl.col("measure") == "adopted")


def _peaks_of(country: str) -> list[dict[str, Any]]:
    """The peak of the envelope for one woman at time 0, exactly and by the book's approximate formulae."""
    gross, series, rows = _potential(country), annex_ii.series("intermediate"), []
    size, time = gross.growth_potential, gross.gross_stationary_time
    for level, e0 in NOMINAL_E0.items():
        net, females = _potential(country, level=level), (series.levels.tolist().index(level), -1)
        assert net.envelope is not None
        peak = net.envelope.row(by_predicate=pl.col("r") == 0, named=True)
        survival = np.interp([_OWN_AGE[country], _COMMON_AGE], annex_ii.AGES, series.survivors[females])
        first, second = size * series.person_years[females].sum() / (GROSS_E0 * survival)
        later = time - (GROSS_MEAN_AGE - peak["mean_age"])
        rows.append((e0, peak["population"] / net.population, first, second, peak["contact_time"], later))
    names = ("e0", "peak", "peak, first formula", "peak, second formula", "time", "time, formula")
    return [dict(zip(names, row, strict=True)) for row in (*rows, (GROSS_E0, size, size, size, time, time))]


def _pivots_of(country: str) -> list[dict[str, Any]]:
    rows = []
    for grr in (4.0, 3.0, 2.0, 1.0):
        found = _potential(country, family="intermediate", grr=grr)
        assert found.pivot_population is not None
        rows.append({"grr": grr, "time": found.pivot_time, "population": found.pivot_population / found.population})
    return rows


def _of_both(rows_of: Callable[[str], list[dict[str, Any]]], axis: str) -> pl.DataFrame:
    wide = pl.concat(pl.DataFrame(rows_of(each)).with_columns(country=pl.lit(each)) for each in _CENSUSES)
    return wide.unpivot(index=["country", axis], variable_name="measure", value_name="computed")


_IS_TIME = pl.col("measure").str.starts_with("time")


def _peaks() -> pl.DataFrame:
    return _of_both(_peaks_of, "e0").with_columns(decimals=pl.when(_IS_TIME).then(1).otherwise(3))


def _pivots() -> pl.DataFrame:
    return _of_both(_pivots_of, "grr").with_columns(
        pl.col("computed") * pl.when(_IS_TIME).then(1).otherwise(1e6), decimals=_IS_TIME.cast(pl.Int32)
    )


def _compared(cells: pl.DataFrame, axis: str, scale: int, decimals: int) -> pl.DataFrame:
    """Thailand against Eastern Germany: the ratio of the sizes, and the difference of the times."""
    thailand, germany = map(pl.col, _CENSUSES)
    return cells.pivot("country", index=[axis, "measure"], values="computed").select(
        axis,
        pl.col("measure").str.replace("time", "years later").str.replace("peak|population", "ratio"),
        computed=pl.when(_IS_TIME).then(thailand - germany).otherwise(scale * thailand / germany),
        decimals=pl.when(_IS_TIME).then(1).otherwise(decimals),
    )


def _maximum_rates() -> pl.DataFrame:
    grrs = [1.0, 1.32, 1.74, 2.0, 2.28, 2.97, 3.0]
    rates = [_potential(family="intermediate", grr=grr).maximum_r for grr in grrs]
    return pl.DataFrame({"grr": grrs, "measure": "r"}).with_columns(computed=100 * pl.Series(rates), decimals=2)


_G = "G(a), each age group's weight in future births, in per cent"
_FORMULAE = (
    "The first formula takes survival to age 11 in Thailand and 16 in Eastern Germany, and the second to 12.5 in both. "
    "The row for 80 has the gross figures."
)
_PIVOTS = "The book read its points off a graph. These are where the lines of all 24 levels lie closest together."
_COMPUTED = {
    "A.I.4": Layout(f"{_G}, by pattern of fertility", _weights_by_pattern, (), ("age_group",), "measure"),
    "A.I.5": Layout(f"{_G}, by mortality", _weights_by_mortality, (), ("age_group",), "measure"),
    "A.I.7": Layout(f"{_G}, at extreme growth rates", _weights_by_growth, (), ("age_group",), "measure"),
    "A.I.12": Layout(
        "The stationary peak of a million women, in millions, and its time in years",
        _peaks,
        blocks=("country",),
        down=("e0",),
        across="measure",
        note=_FORMULAE,
    ),
    "A.I.13": Layout(
        "Thailand's stationary peak in per cent of Eastern Germany's, and how much later it comes",
        lambda: _compared(_peaks(), "e0", 100, 1),
        blocks=(),
        down=("e0",),
        across="measure",
        note=_FORMULAE,
    ),
    "A.I.14": Layout(
        "The pivot of the limit populations of a million women at constant fertility",
        _pivots,
        blocks=("country",),
        down=("grr",),
        across="measure",
        note=_PIVOTS,
    ),
    "A.I.15": Layout(
        "Thailand's pivot over Eastern Germany's, and how much later it comes",
        lambda: _compared(_pivots(), "grr", 1, 3),
        blocks=(),
        down=("grr",),
        across="measure",
        note=_PIVOTS,
    ),
    "A.I.16": Layout(
        "The highest growth rate that each GRR allows, in per cent", _maximum_rates, (), ("grr",), "measure"
    ),
}
LAYOUTS = with_print("annex_i", _COMPUTED)
