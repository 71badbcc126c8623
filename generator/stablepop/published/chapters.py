"""The tables of chapters VII and VIII that describe the three networks, as computed and as printed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import polars as pl

from stablepop.core.characteristics import RATES
from stablepop.models import annex_ii
from stablepop.models.mortality import Mortality
from stablepop.models.systems.un1968 import NETWORK_FAMILIES
from stablepop.network.generate import generate
from stablepop.published.cells import NOMINAL_E0, Layout, on_grid, read_data


class Measure(NamedTuple):
    characteristic: str
    scale: int
    decimals: int


Measures = Mapping[str, Measure]

_GRRS = (4, 3, 2.5, 2, 1.5, 1)
_DEVIATING_GRRS = (4, 3, 2)
_GROWTH_RATES = (-0.01, 0, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04)

_AGES_AND_RATES = {
    "under 15": Measure("population:0-14", 100, 1),
    "15-59": Measure("population:15-59", 100, 1),
    "60+": Measure("population:60+", 100, 1),
    "birth rate": Measure("birth_rate", 1000, 1),
    "death rate": Measure("death_rate", 1000, 1),
}
_DEATHS = {f"deaths {ages}": Measure(f"deaths:{ages}/deaths:5+", 100, 1) for ages in ("5-14", "15-59", "60+")}
_CHARACTERISTICS = {**_AGES_AND_RATES, "growth rate": Measure("r", 1000, 1), **_DEATHS}
_GIRLS_TO_WOMEN = {
    "F0": Measure("female:0-4/female:15-44", 1, 4),
    "F1": Measure("female:5-9/female:20-49", 1, 4),
    "F2": Measure("female:10-14/female:25-54", 1, 4),
}
_DEATH_RATES = {f"{age}+": Measure(f"death_rate:{age}+", 1000, 1) for age in (0, 1, 5, 10, 15, 20, 25)}
_YOUNGER_TO_OLDER_WOMEN = "female:15-44/female:45+"

_UNITS = "Ages are in per cent of the population, rates per 1,000"
_UNITS_WITH_DEATHS = f"{_UNITS}, and deaths in per cent of those at ages 5 and over."
_BETWEEN_LEVELS = (
    "The deviating networks are interpolated to each e0. A computed cell is empty where that e0 lies "
    "outside the network."
)


def _network(
    family: str, mortality: tuple[str, Sequence[float]], fertility: tuple[str, Sequence[float]], of: Measures
) -> pl.DataFrame:
    """One row for each population and measure, in the order given."""
    axes = dict([mortality, fertility])
    populations = generate(
        {
            "name": family,
            "method": "un1968" if family == "intermediate" else "un1968-annex-iv",
            "indices": [each.characteristic for each in of.values() if each.characteristic not in RATES],
            "mortality": {"family": family, mortality[0]: list(mortality[1])},
            "fertility": {fertility[0]: list(fertility[1])},
        }
    ).table("populations")
    cells = pl.concat(
        populations.select(
            *on_grid(*axes),
            family=pl.lit(family),
            measure=pl.lit(name),
            computed=pl.col(measure.characteristic) * measure.scale,
            decimals=measure.decimals,
        )
        for name, measure in of.items()
    )
    ranks = [pl.col(axis).replace_strict(list(map(float, values)), range(len(values))) for axis, values in axes.items()]
    return cells.sort(ranks, maintain_order=True)


def _intermediate(of: Measures, axis: str = "grr", values: Sequence[float] = _GRRS) -> pl.DataFrame:
    cells = _network("intermediate", ("level", list(NOMINAL_E0)), (axis, values), of)
    return cells.with_columns(e0=pl.col("level").cast(pl.Int64).replace_strict(NOMINAL_E0))


def _deviating(family: str) -> pl.DataFrame:
    of = {"e0": Measure("e0", 1, 2), **_CHARACTERISTICS}
    return _network(family, ("level", annex_ii.LEVELS), ("grr", _DEVIATING_GRRS), of)


def _three_networks(of: Measures, grrs: Sequence[float]) -> pl.DataFrame:
    """The networks side by side at the nominal e0 of the intermediate levels."""
    intermediate = _intermediate(of, values=grrs).drop("level")
    networks = [intermediate]
    for family in NETWORK_FAMILIES[1:]:
        low, high = (Mortality.model(family, level=annex_ii.LEVELS[i]).e0 or 0 for i in (0, -1))
        within = [value for value in NOMINAL_E0.values() if low <= value <= high]
        computed = _network(family, ("e0", within), ("grr", grrs), of).select("e0", "grr", "computed")
        places = intermediate.drop("computed").with_columns(family=pl.lit(family))
        networks.append(places.join(computed, on=["e0", "grr"], how="left", maintain_order="left"))
    return pl.concat(networks, how="diagonal")


def _cells(number: str, compute: Callable[[], pl.DataFrame]) -> pl.DataFrame:
    computed = compute()
    place = [column for column in computed.columns if column not in ("computed", "decimals")]
    printed = read_data("chapters", number).select(*place, "printed")
    return computed.join(printed, on=place, how="left", maintain_order="left")


_COMPUTED = {
    "VII.2": Layout(
        "Characteristics of the intermediate network, by GRR",
        partial(_intermediate, _CHARACTERISTICS),
        blocks=(),
        down=("level", "e0", "grr"),
        across="measure",
        note=_UNITS_WITH_DEATHS,
    ),
    "VII.3": Layout(
        "Characteristics of the intermediate network, by growth rate",
        partial(_intermediate, {**_AGES_AND_RATES, "GRR": Measure("grr", 1, 2)}, "r", _GROWTH_RATES),
        blocks=(),
        down=("level", "e0", "r"),
        across="measure",
        note=f"{_UNITS}.",
    ),
    "VII.7": Layout(
        "Ratios of girls to women in the intermediate network",
        partial(_intermediate, _GIRLS_TO_WOMEN),
        blocks=("grr",),
        down=("measure",),
        across="e0",
        note="F0 is ages 0-4 over 15-44, F1 is 5-9 over 20-49, and F2 is 10-14 over 25-54.",
    ),
    "VII.11": Layout(
        "Ratio of women aged 15-44 to women aged 45 and over in the intermediate network",
        partial(_intermediate, {"f": Measure(_YOUNGER_TO_OLDER_WOMEN, 1, 3)}),
        blocks=(),
        down=("level", "e0"),
        across="grr",
    ),
    "VII.15": Layout(
        "Deaths at 60 and over in per cent of those at 5 and over, in the intermediate network",
        partial(_intermediate, {"deaths 60+": _DEATHS["deaths 60+"]}, values=_GRRS[::-1]),
        blocks=(),
        down=("level", "e0"),
        across="grr",
    ),
    "VII.20": Layout(
        "Death rates per 1,000 above each age in the intermediate network",
        partial(_intermediate, _DEATH_RATES),
        blocks=("grr",),
        down=("measure",),
        across="e0",
    ),
    **{
        number: Layout(
            f"Characteristics of the {family}-deviating network",
            partial(_deviating, family),
            blocks=(),
            down=("level", "grr"),
            across="measure",
            note=_UNITS_WITH_DEATHS,
        )
        for number, family in (("VIII.2", "upward"), ("VIII.3", "downward"))
    },
    "VIII.11": Layout(
        "Ratio of women aged 15-44 to women aged 45 and over in the three networks",
        partial(_three_networks, {"f": Measure(_YOUNGER_TO_OLDER_WOMEN, 1, 2)}, _DEVIATING_GRRS),
        blocks=("grr",),
        down=("e0",),
        across="family",
        note=_BETWEEN_LEVELS,
    ),
    "VIII.12": Layout(
        "Ratio of children aged 0-4 to persons aged 5 and over in the three networks",
        partial(_three_networks, {"ratio": Measure("population:0-4/population:5+", 1, 3)}, (3,)),
        blocks=("grr",),
        down=("e0",),
        across="family",
        note=_BETWEEN_LEVELS,
    ),
}
LAYOUTS = {number: replace(layout, cells=partial(_cells, number, layout.cells)) for number, layout in _COMPUTED.items()}
