"""A known age distribution of deaths: the sub-sets G(r) of chapter VI."""

from collections.abc import Mapping

from stablepop.analysis.solve.conditions import FERTILITY_RATES, optional_condition, required
from stablepop.analysis.solve.known import (
    Ages,
    check_options,
    condition_or_fertility,
    distribution,
    require_manual_ages,
    warn_without_mothers,
)
from stablepop.analysis.solve.problem import Problem, Solutions
from stablepop.core.inverse.known_deaths import known_deaths
from stablepop.core.maternity import Maternity
from stablepop.errors import warn
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike, default_pattern
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.signatures import public


@public(keys.FERTILITY)
def solve_deaths(
    deaths: Sources,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    growth_rate: float | None = None,
    grr: float | None = None,
    tfr: float | None = None,
    nrr: float | None = None,
    birth_rate: float | None = None,
    death_rate: float | None = None,
    given: Mapping[str, float] | None = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    sex: str | None = None,
    ages: Ages = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> Solutions:
    """Every stable population with these deaths by age and one more condition, for r within ±0.1.

    Args:
        deaths: A file or a frame of deaths by age.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        growth_rate: As the condition, the growth rate per person per year.
        grr: Or the gross reproduction rate.
        tfr: Or the total fertility rate.
        nrr: Or the net reproduction rate.
        birth_rate: Or the crude birth rate.
        death_rate: Or the crude death rate.
        given: Or any characteristic, as in `{"population:25-29": 0.073}`.
        pattern: A model age pattern of fertility.
        fertility: A `Fertility`, or the user's rates. Where nothing else is given, their TFR is the condition.
        sex: One sex. By default the sexes are added together.
        ages: The age groups in which to take the deaths.
        method: "continuous" integrates within age groups, and "un1968" takes their middles.
        sex_ratio_at_birth: Boys born per girl.

    Raises:
        StablepopError: If there is no solution. The message gives the range that can be reached.

    Examples:
        >>> solve_deaths("specs/examples/stable-females-level-60.csv", growth_rate=0.03).populations.height
        1
    """
    check_options(method, sex)
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(
        {"deaths": deaths, "fertility": fertility}, select, options, sex_ratio_at_birth, pattern=pattern, **parameters
    )
    rates = {"r": growth_rate, "grr": grr, "tfr": tfr, "nrr": nrr, "birth_rate": birth_rate, "death_rate": death_rate}
    bearing, continuous = call.fertility(), method == "continuous"
    condition = required(condition_or_fertility(optional_condition(given, **rates), bearing))
    known = distribution(call.census("deaths", "deaths"), "deaths", sex=sex, ages=ages, manual=not continuous)
    if not continuous:
        require_manual_ages(known, ["abridged"])
    schedule = bearing.age_pattern(default_pattern(method))
    has_mothers = known.sex == "female"
    if known.sex == "both" and condition.name in FERTILITY_RATES:
        warn(f"{known.name}: mothers are given the life table of both sexes. Female deaths would be exact.")
        has_mothers = True
    if not has_mothers:
        warn_without_mothers(call, bearing)
    problem = Problem(
        f"the deaths of {known.name}",
        lambda r: known_deaths(known.ages, known.shares, r, known.sex, continuous=continuous),
        (lambda each: Maternity(each.table, schedule, continuous=continuous)) if has_mothers else None,
        sex_ratio_at_birth,
    )
    return problem.solutions(problem.growth_rates(condition))
