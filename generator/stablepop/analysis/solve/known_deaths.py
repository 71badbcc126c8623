"""A known age distribution of deaths: the sub-sets G(r) of chapter VI."""

from collections.abc import Mapping

from stablepop.analysis.solve.conditions import FERTILITY_RATES, optional_condition, required
from stablepop.analysis.solve.known import (
    Ages,
    check_options,
    condition_or_fertility,
    read_distribution,
    require_manual_ages,
)
from stablepop.analysis.solve.problem import Problem, Solutions
from stablepop.core.inverse.known_deaths import known_deaths
from stablepop.core.maternity import Maternity
from stablepop.errors import warn
from stablepop.inputs.companions import applicable
from stablepop.inputs.source import Select, Sources
from stablepop.models.fertility import load_pattern


def solve_deaths(
    deaths: Sources,
    *,
    select: Select = None,
    growth_rate: float | None = None,
    grr: float | None = None,
    tfr: float | None = None,
    birth_rate: float | None = None,
    death_rate: float | None = None,
    given: Mapping[str, float] | None = None,
    pattern: str | None = None,
    mean_age_of_childbearing: float | None = None,
    fertility: Sources | None = None,
    sex: str | None = None,
    ages: Ages = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = 1.05,
) -> Solutions:
    """Every stable population with these deaths by age and one more condition, for r within ±0.1.

    The condition is a rate, `given` (as in `{"population:25-29": 0.073}`), or else the level of the
    user's `fertility`. The sexes are added together unless `sex` picks one. `ages` groups the deaths.

    Raises StablepopError, with the range that can be reached, where there is no solution.
    """
    check_options(method, sex, sex_ratio_at_birth)
    stated = optional_condition(given, r=growth_rate, grr=grr, tfr=tfr, birth_rate=birth_rate, death_rate=death_rate)
    in_fertility = applicable(select, fertility)
    condition = required(condition_or_fertility(stated, fertility, in_fertility))
    continuous = method == "continuous"
    known = read_distribution(deaths, "deaths", select=select, sex=sex, ages=ages, manual=not continuous)
    if not continuous:
        require_manual_ages(known, ["abridged"])
    schedule = load_pattern(
        pattern,
        method=method,
        mean_age_of_childbearing=mean_age_of_childbearing,
        fertility=fertility,
        select=in_fertility,
    )
    has_mothers = known.sex == "female"
    if known.sex == "both" and condition.name in FERTILITY_RATES:
        warn(f"{known.name}: mothers are given the life table of both sexes. Female deaths would be exact.")
        has_mothers = True
    problem = Problem(
        f"the deaths of {known.name}",
        lambda r: known_deaths(known.ages, known.shares, r, known.sex, continuous=continuous),
        (lambda each: Maternity(each.table, schedule, continuous=continuous)) if has_mothers else None,
        sex_ratio_at_birth,
    )
    return problem.solutions(problem.growth_rates(condition))
