"""What a spec's `[census]` asks for: its errors as axes, and how many censuses each population gets."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stablepop.core.arrays import Array, floats
from stablepop.errors import warn
from stablepop.models import keys
from stablepop.models.declarations import Parameter
from stablepop.models.systems import gompertz
from stablepop.network.axes import Axis, Grid
from stablepop.network.spec import Spec

EXPECTED_SIZE = 1_000_000
FATHERS = "fathers"
"""The axis that counts through the patterns of male fertility."""
_FRACTION, _ABOVE_ZERO = (0, 1), (0.01, 1)  # with less than a hundredth counted, a per cent was surely meant
_LARGEST = 2 * 10**9  # people. NumPy's frozen binomial takes a 32-bit count on Windows
_LONGEST_INTERVAL = 100  # years, after which nobody of the first census is left
ERRORS = {
    each.name: each
    for each in (
        Parameter("size", "The people there are to count. Null for the expectations.", "people", (1, _LARGEST)),
        Parameter("coverage", "The share of the people who are counted.", "proportion", _ABOVE_ZERO, 1.0),
        Parameter("later_coverage", "The same in the second census.", "proportion", _ABOVE_ZERO),
        Parameter(
            "missed_children", "The further share of those under 5 who are missed.", "proportion", _FRACTION, 0.0
        ),
        Parameter("heaping", "The share who round their age to a multiple of 5.", "proportion", _FRACTION, 0.0),
        Parameter("age_exaggeration", "The share from age 60 who add 1 to 10 years.", "proportion", _FRACTION, 0.0),
        Parameter("death_completeness", "The share of the deaths that are registered.", "proportion", _FRACTION, 1.0),
        Parameter("omitted_dead_children", "The share of dead children not reported.", "proportion", _FRACTION, 0.0),
    )
}
SOURCES = (
    "Paget, W. J. and Timaeus, I. M. (1994). A relational Gompertz model of male fertility: development and "
    "assessment. Population Studies 48(2), 333-340.",
)
RULES = {
    "census_events": "deaths and births are a year's at the rates of the census date, by age at the event",
    "census_kin": "five-year fertility is graduated by a monotone cubic; q(a) = q(1) a^p in the first year; a father "
    "was alive at conception; migrants have the kin of those born in the population",
    "census_errors": "ages are exaggerated and then heaped, in deaths too; people are multinomial, events and "
    "children born Poisson, and surviving kin binomial",
}


@dataclass(frozen=True, eq=False)
class CensusDesign:
    grid: Grid
    """The axes that the spec gives, with the fathers first. In a sample, a population draws one value of each."""
    fathers: Array
    """(pattern, 2): the Gompertz α and β."""
    replicates: int
    seed: int
    interval: int | None
    is_drawn: bool = False

    @property
    def per_population(self) -> int:
        return self.replicates * (1 if self.is_drawn else self.grid.size)

    @cached_property
    def errors(self) -> frozenset[str]:
        """Those that are ever on."""
        given = {name: axis.extremes().listed for name, axis in self.grid.axes.items() if name in ERRORS}
        return frozenset(name for name, values in given.items() if values != (ERRORS[name].default,))

    def drawn(self, draws: Grid) -> "CensusDesign":
        return replace(self, grid=draws, is_drawn=True)

    def completed(self, values: dict[str, Array]) -> dict[str, Array]:
        """The values of the axes as the columns of `censuses`, with the errors that are off."""
        pattern = values[FATHERS].astype(int)
        columns = {
            name: values.get(name, np.full(pattern.size, np.nan if each.default is None else each.default))
            for name, each in ERRORS.items()
        }
        columns["size"] = np.rint(columns["size"])
        columns["later_coverage"] = values.get("later_coverage", columns["coverage"])
        return columns | {"father_alpha": self.fathers[pattern, 0], "father_beta": self.fathers[pattern, 1]}


def _error_axes(spec: Spec) -> dict[str, Axis]:
    axes = {name: spec.axis(f"census.{name}") for name in ERRORS if spec.value(f"census.{name}") is not None}
    with spec.blaming(section="census"):
        for name, axis in axes.items():
            for value in axis.extremes().listed:
                keys.check_value(ERRORS[name], value)
    if (sizes := axes.get("size")) and not sizes.continuous:
        # Those of a range are whole if its first two are.
        for size in sizes.listed or sizes.take(np.arange(2)).tolist():
            if size % 1:
                raise spec.error(f"census.size = {size:g} must be a whole number of people.")
    return axes


def _fathers(spec: Spec) -> Array:
    pairs = spec.value("census.fathers")
    if not pairs or any(len(pair) != 2 for pair in pairs) or len({tuple(pair) for pair in pairs}) < len(pairs):
        raise spec.error("census.fathers must list different pairs of Gompertz's α and β, as in [[0, 1], [0.2, 1.3]].")
    for pair in pairs:
        for value, parameter in zip(pair, (gompertz.ALPHA, gompertz.BETA), strict=True):
            with spec.blaming("census.fathers: "):
                keys.check_value(replace(parameter, name=parameter.alias or ""), value)
    return floats(pairs)


def _check_interval(spec: Spec) -> None:
    interval, time = spec.value("census.interval"), spec.document.time
    if interval is None:
        if spec.value("census.later_coverage") is not None:
            raise spec.error("census.later_coverage is of a second census, so it needs census.interval.")
        return
    longest = time.years if time else _LONGEST_INTERVAL
    if not 1 <= interval <= longest:
        why = ", which is time.years" if time else ""
        raise spec.error(f"census.interval = {interval} is outside 1 to {longest}{why}.")


def census_design(spec: Spec) -> CensusDesign | None:
    if (census := spec.document.census) is None:
        return None
    _check_interval(spec)
    axes, fathers = _error_axes(spec), _fathers(spec)
    if census.replicates < 1:
        raise spec.error(f"census.replicates = {census.replicates} must be at least 1.")
    if "size" not in axes and census.replicates > 1:
        raise spec.error("census.replicates needs census.size. Without it there is no chance, and all would be alike.")
    if "size" not in axes and census.seed is not None:
        warn(f"{spec.origin}: census.seed has no effect without census.size.")
    grid = Grid({FATHERS: Axis.of(*range(len(fathers))), **axes})
    return CensusDesign(grid, fathers, census.replicates, census.seed or 0, census.interval)
