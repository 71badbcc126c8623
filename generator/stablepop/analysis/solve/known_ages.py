"""A known age distribution: the sub-sets F(r) of chapter IV, and the populations of chapter V."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from stablepop.analysis.solve.conditions import FERTILITY_RATES, Condition, checked, optional_condition
from stablepop.analysis.solve.known import (
    Ages,
    Distribution,
    check_options,
    distribution,
    require_manual_ages,
    warn_without_mothers,
)
from stablepop.analysis.solve.problem import HUMAN_GROWTH_RATE, Problem, Solutions
from stablepop.core.ages import age_labels
from stablepop.core.arrays import Array, floats
from stablepop.core.inverse.grouped import CHILD_NAX, GroupedPopulation
from stablepop.core.inverse.known_ages import KnownAges, growth_limits
from stablepop.core.maternity import Maternity
from stablepop.errors import StablepopError, keywords, one_of, warn, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike, default_pattern
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.signatures import public

_OLDEST_OPEN_AGE = 100  # above it, so few survive each group that the errors of interpolation overwhelm them
_SEPARATION_FACTORS = (0.6, 0.7, 0.8, 0.9)
_INFANT_MORTALITY = (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
_BIRTH_RATE_COLUMNS = ("r", "separation_factor", "nax_1_4", "infant_mortality", "birth_rate")


def _advice(group: str) -> str:
    if group == "0":
        return "Infants may be undercounted: try five-year ages."
    if group in ("0-4", "1-4"):
        return "Children under 5 may be undercounted: correct their number first."
    return "If ages are misreported, smooth them or use wider groups, such as ages 0,5,15,25,35,45,55,65."


@dataclass(frozen=True, eq=False, repr=False)
class AgeSolutions(Solutions):
    """The stable populations with known ages. Without a condition, `populations` and `by_age` have no rows."""

    largest_growth_rate: float
    """The highest r that the ages allow. Beyond it, survivors would rise from one age group to the next."""
    limiting_ages: tuple[str, str]
    """The two age groups that set `largest_growth_rate`."""
    birth_rates: pl.DataFrame
    """The birth rates that the youngest ages allow, at each solution's r or else at r = 0."""


@dataclass(frozen=True, eq=False)
class _SubSet:
    """F(r), closed by a birth rate, by infant mortality, or else by the usual ages at death under 5."""

    known: Distribution
    continuous: bool
    birth_rate: float | None
    infant_mortality: float | None

    def at(self, r: Array) -> KnownAges:
        return KnownAges(self.known.ages, self.known.shares, r, self.continuous)

    def births(self, members: KnownAges) -> Array:
        if self.birth_rate is not None:
            return np.full_like(members.r, self.birth_rate)
        if self.infant_mortality is not None:
            return members.birth_rate_for_infant_mortality(self.infant_mortality)
        return members.usual_birth_rate()

    def population(self, r: Array) -> GroupedPopulation:
        members = self.at(r)
        return members.population(self.births(members), self.known.sex)

    @cached_property
    def limit(self) -> tuple[float, tuple[str, str]]:
        limits = growth_limits(self.known.ages, self.known.shares, continuous=self.continuous)
        i, labels = int(np.nanargmin(limits)), age_labels(self.known.ages)
        return float(limits[i]), (labels[i], labels[i + 1])

    @property
    def limit_text(self) -> str:
        largest, (younger, older) = self.limit
        return f"The largest possible r is {largest:.5f}, set by ages {younger} and {older}. {_advice(younger)}"

    def check(self, r: float) -> None:
        """Say why there is no life table at this r, if there is none."""
        start = f"{self.known.name}: there is no life table at r = {r:g}"
        if r >= self.limit[0]:
            raise StablepopError(f"{start}. {self.limit_text}")
        members = self.at(floats([r]))
        births = self.births(members)
        if np.isnan(births[0]):
            raise StablepopError(f"{start}: the infant mortality exceeds all the mortality under age 5.")
        if self.birth_rate is not None and self.birth_rate <= members.means[0, 0]:
            raise StablepopError(f"{start}: the youngest group needs a birth rate above {members.means[0, 0]:.5f}.")
        if (rising := np.flatnonzero(members.rising(births))).size:
            group = age_labels(self.known.ages)[rising[0]]
            raise StablepopError(f"{start}: the survivors would rise within the group {group}. {_advice(group)}")
        if self.continuous and not members.closes().all():
            raise StablepopError(
                f"{start}: the open group {self.known.ages[-1]:g}+ does not suit the groups below it. "
                f"Give {keywords('ages')} that end sooner."
            )

    def birth_rates(self, r: float) -> list[tuple[float, ...]]:
        """Tables IV.1 and IV.4, without the rows in which the survivors would rise."""
        members, rows = self.at(floats([r])), []
        if members.has_infants:
            for (_, nax), factor in itertools.product(members.early_nax, _SEPARATION_FACTORS):
                births = float(members.birth_rate_for_nax(1 - factor, nax)[0])
                rows.append((r, factor, nax, 1 - float(members.at_age_one(nax)[0]) / births, births))
        else:
            rows = [
                (r, factor, CHILD_NAX, q0, float(members.birth_rate_for_infant_mortality(q0, 1 - factor)[0]))
                for q0 in _INFANT_MORTALITY
                for factor in (_SEPARATION_FACTORS[0], _SEPARATION_FACTORS[-1])
            ]
        return [row for row in rows if row[-1] > members.means[0, 0]]


def _check_groups(known: Distribution, *, continuous: bool) -> None:
    if not continuous:
        require_manual_ages(known, ["abridged", "five-year"])
    labels = age_labels(known.ages)
    if labels[0] != "0-4" and labels[:2] != ["0", "1-4"]:
        raise StablepopError(f"{known.name}: the first groups must be 0 and 1-4, or 0-4, not {labels[0]}.")
    if (empty := np.flatnonzero(known.shares == 0)).size:
        raise StablepopError(f"{known.name}: nobody is aged {labels[empty[0]]}. Use wider groups.")


def _has_life_table(known: Distribution, condition: Condition | None) -> bool:
    """Whether the oldest ages give survivors, at the growth rate that is asked for or else across the usual ones."""
    r = floats([condition.value] if condition and condition.name == "r" else [-0.02, 0, 0.02, 0.04])
    return bool(KnownAges(known.ages, known.shares, r, continuous=True).closes().all())


def _growth_rates(sub_set: _SubSet, problem: Problem, condition: Condition | None) -> Array:
    if condition is None:
        return floats([])
    if condition.name in (*FERTILITY_RATES, "birth_rate"):
        raise StablepopError(
            f"{keywords(condition.name)} hardly depends on r once the ages are known (II.15), so it does not fix one."
        )
    if condition.name == "r":
        if abs(condition.value) <= HUMAN_GROWTH_RATE:
            sub_set.check(condition.value)
        return problem.growth_rates(condition)
    try:
        return problem.growth_rates(condition)
    except StablepopError as error:
        raise StablepopError(f"{error} {sub_set.limit_text}") from None


def _warn_if_incompatible(sub_set: _SubSet, populations: pl.DataFrame) -> None:
    if sub_set.birth_rate is None and sub_set.infant_mortality is None:
        return
    for r, births in populations.select("r", "birth_rate").iter_rows():
        rates = [row[-1] for row in sub_set.birth_rates(r)]
        if rates and not min(rates) - 1e-9 <= births <= max(rates) + 1e-9:
            warn(
                f"{sub_set.known.name}: a birth rate of {births:.5f} is outside those that the youngest "
                f"ages allow ({min(rates):.5f} to {max(rates):.5f})."
            )


@public(keys.FERTILITY)
def solve_ages(
    census: Sources,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    growth_rate: float | None = None,
    death_rate: float | None = None,
    given: Mapping[str, float] | None = None,
    birth_rate: float | None = None,
    infant_mortality: float | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    sex: str | None = None,
    ages: Ages = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> AgeSolutions:
    """The life tables that keep this age distribution unchanged and meet one condition, for r within ±0.1.

    With no condition, the result holds only the largest r and the birth rates that the youngest ages allow.

    Args:
        census: A file or a frame of people by age.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        growth_rate: As the condition, the growth rate per person per year.
        death_rate: Or the crude death rate.
        given: Or another, such as `{"survivors:21": 0.77}` or `{"mean_death_rate:5-34": 0.005}`.
        birth_rate: The crude birth rate, which grouped ages do not fix. By default, children die at the usual ages.
        infant_mortality: The probability of dying before age 1, in place of `birth_rate`.
        pattern: A model age pattern of fertility.
        fertility: A `Fertility`, or the user's rates. For females, the pattern gives the GRR.
        sex: One sex. By default the sexes are added together.
        ages: The age groups in which to take the census.
        method: "continuous" integrates within age groups, and "un1968" takes their middles.
        sex_ratio_at_birth: Boys born per girl.

    Raises:
        StablepopError: If there is no solution. The message gives the range that can be reached.

    Examples:
        >>> round(solve_ages("specs/examples/brazil-adjusted-females.csv").largest_growth_rate, 4)
        0.0256
    """
    check_options(method, sex)
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(
        {"census": census, "fertility": fertility}, select, options, sex_ratio_at_birth, pattern=pattern, **parameters
    )
    condition = optional_condition(given, r=growth_rate, death_rate=death_rate)
    one_of("the births", birth_rate=birth_rate, infant_mortality=infant_mortality)
    continuous = method == "continuous"
    known = distribution(call.census(), "population", sex=sex, ages=ages, manual=not continuous)
    if ages is None and known.ages[-1] > _OLDEST_OPEN_AGE and not _has_life_table(known, condition):
        warn(f"{known.name}: the counts above age {_OLDEST_OPEN_AGE} fit no life table, so they are taken together.")
        known = known.open_at(_OLDEST_OPEN_AGE)
    _check_groups(known, continuous=continuous)
    if condition is None:
        unused = {"birth_rate": birth_rate, "infant_mortality": infant_mortality, "pattern": pattern, **parameters}
        warn_unused(
            "without a condition, such as a growth rate",
            **unused,
            fertility=call.has("fertility"),
        )
    sub_set = _SubSet(
        known,
        continuous,
        None if birth_rate is None else checked("birth_rate", birth_rate),
        None if infant_mortality is None else checked("infant_mortality", infant_mortality),
    )
    bearing = call.pattern_alone()
    schedule = bearing.age_pattern(default_pattern(method))
    if known.sex != "female":
        warn_without_mothers(call, bearing)
    problem = Problem(
        f"the ages of {known.name}",
        sub_set.population,
        (lambda each: Maternity(each.table, schedule, continuous=continuous)) if known.sex == "female" else None,
        sex_ratio_at_birth,
    )
    r = _growth_rates(sub_set, problem, condition)
    found = problem.solutions(r)
    _warn_if_incompatible(sub_set, found.populations)
    rows = [row for each in r.tolist() or [0.0] for row in sub_set.birth_rates(each)]
    birth_rates = pl.DataFrame(rows, schema=dict.fromkeys(_BIRTH_RATE_COLUMNS, pl.Float64), orient="row")
    return AgeSolutions(found.populations, found.by_age, *sub_set.limit, birth_rates)
