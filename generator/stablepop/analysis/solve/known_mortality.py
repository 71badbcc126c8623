"""Known mortality: the sub-sets H(r) of chapter II."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from stablepop.analysis.solve.childbearing import solve_childbearing_ages
from stablepop.analysis.solve.conditions import Condition, optional_condition, required
from stablepop.analysis.solve.known import Ages, check_options, condition_or_fertility, warn_without_mothers
from stablepop.analysis.solve.lotka import lotka_frame
from stablepop.analysis.solve.problem import Problem, Solutions
from stablepop.core.ages import output_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.discounting import MAX_GROWTH_RATE
from stablepop.core.inverse.grouped import GroupedPopulation
from stablepop.core.maternity import Maternity
from stablepop.core.stable import StableModel
from stablepop.errors import StablepopError, keywords, setting
from stablepop.inputs.measures.childbearing_years import is_part_of_a_table
from stablepop.inputs.measures.life_columns import TOO_YOUNG_TO_END
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select
from stablepop.inputs.tables.table_file import joined_names
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike, default_pattern
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike
from stablepop.models.sexes import by_sex, check_from_birth, of_sex
from stablepop.models.signatures import public


@dataclass(frozen=True, eq=False, repr=False)
class MortalitySolutions(Solutions):
    """The stable populations with a known life table."""

    lotka: pl.DataFrame | None
    """Lotka's approximations and the three lengths of a generation. None without a female table."""


def _grouped(model: StableModel, ages: Array, r: Array) -> GroupedPopulation:
    stable = model.population("r", r)
    deaths = stable.deaths(ages) * stable.death_rate[:, None, None]
    return GroupedPopulation(r, stable.birth_rate, ages, stable.people(ages), deaths, model.table, stable.mean_age)


def _refuse_rounded_deaths(condition: Condition, method: str) -> None:
    if method == "un1968-annex-iv" and any(share.of_deaths for share in condition.characteristic.shares):
        raise StablepopError(
            f"{method} rounds to whole deaths, so {keywords(condition.name)} has no exact root. Use un1968."
        )


def _of_childbearing_ages(
    call: Call, condition: Condition | None, method: str, sex: str | None, unfit: Mapping[str, object]
) -> MortalitySolutions:
    """`unfit` are the options that were given and need a whole life table."""
    needing = [keywords(name) for name in unfit] + ([setting("sex", sex)] if sex not in (None, "female") else [])
    if needing:
        raise StablepopError(
            f"{joined_names(call['mortality'])} has the childbearing ages alone, and {needing[0]} needs a whole table."
        )
    found, lotka = solve_childbearing_ages(call, condition, method)
    return MortalitySolutions(found.populations, found.by_age, lotka)


@public(keys.MORTALITY, keys.FERTILITY)
def solve_mortality(
    *,
    family: str | None = None,
    level: float | None = None,
    e0: float | None = None,
    e0_female: float | None = None,
    e0_male: float | None = None,
    mortality: MortalityLike = None,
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
) -> MortalitySolutions:
    """Every stable population with one life table and one more condition, for r within ±0.3.

    A file with nLx at the childbearing ages alone gives r, the GRR, the NRR and the lengths of a generation. The rest
    is null, and the `note` of `lotka` says so. Its fertility rates may stand in the same file.

    Args:
        family: A model family, or one of those in `mortality`.
        level: The place in the family.
        e0: The expectation of life at birth of both sexes.
        e0_female: The expectation of life at birth of females.
        e0_male: The expectation of life at birth of males.
        mortality: A `Mortality`, or the user's life tables.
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
        sex: One sex, to which the shares and crude rates then refer.
        ages: The age groups of the result.
        method: "continuous" integrates within age groups, and "un1968" takes their middles.
        sex_ratio_at_birth: Boys born per girl.

    Raises:
        StablepopError: If there is no solution. The message gives the range that can be reached.

    Examples:
        >>> solve_mortality(e0=50, nrr=1).populations["birth_rate"].round(6).to_list()
        [0.02]
    """
    check_options(method, sex)
    place = {"level": level, "e0": e0, "e0_female": e0_female, "e0_male": e0_male}
    files = {"mortality": mortality, "fertility": fertility}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **place, **parameters)
    rates = {"r": growth_rate, "grr": grr, "tfr": tfr, "nrr": nrr, "birth_rate": birth_rate, "death_rate": death_rate}
    if (
        call["mortality"]
        and not call.objects.get("mortality")
        and is_part_of_a_table(call["mortality"], call.selection("mortality"))
    ):
        unused = keys.stated(family=family, ages=ages, **call.mortality_keywords())
        return _of_childbearing_ages(call, optional_condition(given, **rates), method, sex, unused)
    dying, bearing, ratio = call.mortality(), call.fertility(), call.sex_ratio_at_birth
    whole = by_sex(dying.life_table(), dying.name)
    if whole.ages[0] > 0 and whole.ages[-1] < TOO_YOUNG_TO_END:
        raise StablepopError(f"{dying.name}: a life table of the childbearing ages alone must give their nLx.")
    check_from_birth(whole.ages, dying.name)
    condition = required(condition_or_fertility(optional_condition(given, **rates), bearing))
    _refuse_rounded_deaths(condition, method)
    table, schedule = of_sex(whole, sex or call.sex, dying.name), bearing.age_pattern(default_pattern(method))
    if "female" not in whole.sexes:
        warn_without_mothers(call, bearing)
    shown = output_ages(ages, table.ages)
    cuts = floats(np.unique([*table.ages, *shown, *condition.characteristic.breaks]))
    model = StableModel(table, schedule, method=method, sex_ratio_at_birth=ratio, breaks=cuts)
    continuous = method == "continuous"
    females = whole.of_sex("female") if "female" in whole.sexes else None
    maternity = None if females is None else Maternity(females, schedule, continuous=continuous)
    problem = Problem(
        "this life table",
        partial(_grouped, model, cuts),
        None if maternity is None else lambda _: maternity,
        ratio,
        (-MAX_GROWTH_RATE, MAX_GROWTH_RATE),
    )
    found = problem.solutions(problem.growth_rates(condition), shown)
    lotka = None
    if females is not None:
        mean_age = float(model.population("r", 0).mean_age)
        lotka = lotka_frame(found.populations, females, schedule, continuous=continuous, stationary_age=mean_age)
    return MortalitySolutions(found.populations, found.by_age, lotka)
