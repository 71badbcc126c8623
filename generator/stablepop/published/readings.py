"""The tables that read one figure from another: e0 from deaths, and the vital rates that stand for an e0 or a GRR."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from stablepop.core.arrays import Array
from stablepop.models.systems.un1968 import NETWORK_FAMILIES
from stablepop.published.cells import Layout, read_data, with_print
from stablepop.published.networks import ABOVE_9_AND_A_HALF, Measure, at_nominal_e0, in_order, network

_VENEZUELA_DEATH_RATE = 15.7  # at 9.5 and over, from the censuses of table VII.19
_OLD_DEATHS = Measure("deaths:65+/deaths:5+", 1, 4)
_PERIODS = (("1941", "1949"), ("1949", "1959"))

_e0, _grr, _downward = pl.col("e0"), pl.col("grr"), pl.col("family") == "downward"
# The scan underlines every rate of VIII.9. These are the ones that give the book's own means.
_UNDERLINED_DEATH_RATES = (_grr > 2) | _e0.is_between(30, 60.4)
_UNDERLINED_BIRTH_RATES = (_e0 >= 30) & ((_e0 <= 50) | (_grr == 2) | (_downward & (_e0 <= 60.4)))


def _curve(family: str, grr: float, measure: Measure) -> tuple[Array, Array]:
    """The measure and e0 at each whole level of a family."""
    levels = range(0 if family == "intermediate" else 20, 116)
    cells = network(family, ("level", levels), ("grr", [grr]), {"value": measure, "e0": Measure("e0", 1, 1)})
    values, e0 = cells["computed"].to_numpy().reshape(-1, 2).T
    return values, e0


def _e0_at(value: float, values: Array, e0: Array) -> float | None:
    """The highest e0 at which the curve has this value, or None if it never has."""
    crossings = np.flatnonzero((values[:-1] - value) * (values[1:] - value) <= 0)
    if not crossings.size:
        return None
    i = crossings[-1]
    return float(e0[i] + (e0[i + 1] - e0[i]) * (value - values[i]) / (values[i + 1] - values[i]))


def _venezuelas_e0(families: Sequence[str], grrs: Sequence[float]) -> pl.DataFrame:
    (rate,) = ABOVE_9_AND_A_HALF.values()
    rows = [
        (family, float(grr), _e0_at(_VENEZUELA_DEATH_RATE, *_curve(family, grr, rate)))
        for family in families
        for grr in grrs
    ]
    return pl.DataFrame(rows, ["family", "grr", "computed"], orient="row").with_columns(
        measure=pl.lit("e0"), decimals=1
    )


def _gains() -> pl.DataFrame:
    curves = {family: _curve(family, 3, _OLD_DEATHS) for family in NETWORK_FAMILIES}
    rows = []
    for (country,), shares in read_data("gains", "VIII.13").group_by("country", maintain_order=True):
        for family, curve in curves.items():
            e0 = {year: _e0_at(share, *curve) for year, share in shares.select("period", "printed").rows()}
            for first, last in (period for period in _PERIODS if period[0] in e0):
                before, after = e0[first], e0[last]
                rows.append((country, family, f"{first}-{last}", before and after and after - before))
    return pl.DataFrame(rows, ["country", "family", "period", "computed"], orient="row").with_columns(decimals=1)


def _with_means(name: str, underlined: pl.Expr, of_each: str) -> pl.DataFrame:
    """A rate in the three networks, with the mean of the underlined rates of each e0 or GRR, and that of the three."""
    cells = at_nominal_e0({name: Measure(name.replace(" ", "_"), 1000, 1)})
    mean = pl.when(pl.col("computed").is_not_null().all()).then(pl.col("computed").mean())
    kept = [of_each, "measure", "decimals"]
    # The book has no downward rates at an e0 of 20, and takes its overall mean there from the other two networks.
    counted = cells.filter(underlined, ~(_downward & (_e0 == 20)))
    means = counted.group_by("family", *kept, maintain_order=True).agg(mean)
    overall = means.group_by(kept, maintain_order=True).agg(mean).with_columns(family=pl.lit("all"))
    return in_order(pl.concat([cells, means, overall], how="diagonal"), "family")


_OF_VENEZUELA = f"Venezuela's e0 in 1941-1950, from a death rate of {_VENEZUELA_DEATH_RATE} at ages 9.5 and over"
_CHAPTERS = {
    "VII.22": Layout(
        f"{_OF_VENEZUELA}, in the intermediate network",
        partial(_venezuelas_e0, ["intermediate"], (4, 3, 2.5, 2)),
        blocks=(),
        down=("family",),
        across="grr",
    ),
    "VIII.9": Layout(
        "Death rates per 1,000 in the three networks, with their means for each e0",
        partial(_with_means, "death rate", _UNDERLINED_DEATH_RATES, "e0"),
        blocks=(),
        down=("family", "grr"),
        across="e0",
        note="The means are of the rates that the book underlines: all but those of GRR 2 at an e0 of 20 or 70.2.",
    ),
    "VIII.10": Layout(
        "Birth rates per 1,000 in the three networks, with their means for each GRR",
        partial(_with_means, "birth rate", _UNDERLINED_BIRTH_RATES, "grr"),
        blocks=(),
        down=("family", "grr"),
        across="e0",
        note="The means are of the rates that the book underlines. These run from an e0 of 30 to 70.2 at GRR 2. "
        "At GRR 3 and 4 they run from 30 to 50, or to 60.4 in the downward network.",
    ),
    "VIII.18": Layout(
        f"{_OF_VENEZUELA}, in the three networks",
        partial(_venezuelas_e0, NETWORK_FAMILIES, (4, 3.2, 3, 2.8, 2)),
        blocks=(),
        down=("family",),
        across="grr",
    ),
}
_GAINS = Layout(
    "Gains in e0 in fourteen countries, from the share of deaths at 65 and over among those at 5 and over",
    _gains,
    blocks=(),
    down=("country", "family"),
    across="period",
    note="The shares are those of table VIII.13, each for three years around the one named, and GRR is 3. "
    "Where two life tables have the share, the one with the higher e0 is taken. "
    "A cell is empty where the book has no share. "
    "Do not trust the Philippines: their share for 1949, scanned as 0.2000, is not the one that the book used.",
)
LAYOUTS = with_print("chapters", _CHAPTERS) | with_print("gains", {"VIII.14": _GAINS})
