"""The tables of chapters VII and VIII that describe the three networks, as computed and as printed."""

from functools import partial

import polars as pl

from stablepop.models import annex_ii
from stablepop.models.systems.un1968 import NETWORK_FAMILIES
from stablepop.published.cells import NOMINAL_E0, Layout, with_print
from stablepop.published.networks import (
    ABOVE_9_AND_A_HALF,
    DEVIATING_GRRS,
    GRRS,
    Measure,
    at_nominal_e0,
    in_order,
    intermediate,
    network,
)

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
_BETWEEN_LEVELS = "The deviating life tables are interpolated to each e0."
_E0 = {"e0": Measure("e0", 1, 1)}


def _deviating(family: str) -> pl.DataFrame:
    of = {"e0": Measure("e0", 1, 2), **_CHARACTERISTICS}
    return network(family, ("level", annex_ii.LEVELS), ("grr", DEVIATING_GRRS), of)


def _levels() -> pl.DataFrame:
    levels = {"intermediate": (0, *annex_ii.LEVELS), "upward": annex_ii.LEVELS, "downward": annex_ii.LEVELS}
    return pl.concat(network(each, ("level", levels[each]), ("grr", [2]), _E0) for each in NETWORK_FAMILIES).drop("grr")


def _compared(*names: str) -> pl.DataFrame:
    cells = at_nominal_e0({name: _CHARACTERISTICS[name] for name in names}, lowest=NOMINAL_E0[20])
    return in_order(cells, "grr", "e0", "measure")


_COMPUTED = {
    "VII.2": Layout(
        "Characteristics of the intermediate network, by GRR",
        partial(intermediate, _CHARACTERISTICS),
        blocks=(),
        down=("level", "e0", "grr"),
        across="measure",
        note=_UNITS_WITH_DEATHS,
    ),
    "VII.3": Layout(
        "Characteristics of the intermediate network, by growth rate",
        partial(intermediate, {**_AGES_AND_RATES, "GRR": Measure("grr", 1, 2)}, "r", _GROWTH_RATES),
        blocks=(),
        down=("level", "e0", "r"),
        across="measure",
        note=f"{_UNITS}.",
    ),
    "VII.7": Layout(
        "Ratios of girls to women in the intermediate network",
        partial(intermediate, _GIRLS_TO_WOMEN),
        blocks=("grr",),
        down=("measure",),
        across="e0",
        note="F0 is ages 0-4 over 15-44, F1 is 5-9 over 20-49, and F2 is 10-14 over 25-54.",
    ),
    "VII.11": Layout(
        "Ratio of women aged 15-44 to women aged 45 and over in the intermediate network",
        partial(intermediate, {"f": Measure(_YOUNGER_TO_OLDER_WOMEN, 1, 3)}),
        blocks=(),
        down=("level", "e0"),
        across="grr",
    ),
    "VII.15": Layout(
        "Deaths at 60 and over in per cent of those at 5 and over, in the intermediate network",
        partial(intermediate, {"deaths 60+": _DEATHS["deaths 60+"]}, values=GRRS[::-1]),
        blocks=(),
        down=("level", "e0"),
        across="grr",
    ),
    "VII.20": Layout(
        "Death rates per 1,000 above each age in the intermediate network",
        partial(intermediate, _DEATH_RATES),
        blocks=("grr",),
        down=("measure",),
        across="e0",
    ),
    "VII.21": Layout(
        "Death rates per 1,000 at ages 9.5 and over in the intermediate network",
        partial(intermediate, ABOVE_9_AND_A_HALF),
        blocks=(),
        down=("grr",),
        across="e0",
    ),
    "VIII.1": Layout(
        "Expectation of life at birth of both sexes at each level of the three networks",
        _levels,
        blocks=(),
        down=("level",),
        across="family",
        note="The deviating networks have no level 0.",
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
    **{
        number: Layout(
            f"Characteristics of the {family}-deviating network, by e0",
            partial(at_nominal_e0, _CHARACTERISTICS, families=[family], lowest=NOMINAL_E0[20]),
            blocks=(),
            down=("e0", "grr"),
            across="measure",
            note=f"{_UNITS_WITH_DEATHS} {_BETWEEN_LEVELS}",
        )
        for number, family in (("VIII.4", "upward"), ("VIII.5", "downward"))
    },
    **{
        number: Layout(
            f"{title} in the three networks",
            partial(_compared, *measures),
            blocks=("measure",),
            down=("grr", "e0"),
            across="family",
            note=_BETWEEN_LEVELS,
        )
        for number, title, measures in (
            ("VIII.6", "Broad age groups, in per cent of the population,", ("under 15", "15-59", "60+")),
            ("VIII.7", "Birth, death and growth rates per 1,000", ("birth rate", "death rate", "growth rate")),
            ("VIII.8", "Deaths by age, in per cent of those at 5 and over,", ("deaths 5-14", "deaths 60+")),
        )
    },
    "VIII.11": Layout(
        "Ratio of women aged 15-44 to women aged 45 and over in the three networks",
        partial(at_nominal_e0, {"f": Measure(_YOUNGER_TO_OLDER_WOMEN, 1, 2)}),
        blocks=("grr",),
        down=("e0",),
        across="family",
        note=_BETWEEN_LEVELS,
    ),
    "VIII.12": Layout(
        "Ratio of children aged 0-4 to persons aged 5 and over in the three networks",
        partial(at_nominal_e0, {"ratio": Measure("population:0-4/population:5+", 1, 3)}, (3,)),
        blocks=("grr",),
        down=("e0",),
        across="family",
        note=_BETWEEN_LEVELS,
    ),
    **{
        number: Layout(
            f"Death rates per 1,000 above each age in the {family}-deviating network",
            partial(at_nominal_e0, _DEATH_RATES, families=[family]),
            blocks=("grr",),
            down=("measure",),
            across="e0",
            note=_BETWEEN_LEVELS,
        )
        for number, family in (("VIII.15", "upward"), ("VIII.16", "downward"))
    },
    "VIII.17": Layout(
        "Death rates per 1,000 at ages 9.5 and over in the three networks",
        partial(at_nominal_e0, ABOVE_9_AND_A_HALF),
        blocks=("grr",),
        down=("family",),
        across="e0",
        note=_BETWEEN_LEVELS,
    ),
}
LAYOUTS = with_print("chapters", _COMPUTED)
