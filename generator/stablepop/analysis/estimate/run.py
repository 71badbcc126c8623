"""Fertility and mortality from a census and a growth rate, two censuses, or a census alone."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from stablepop.analysis.estimate.assumptions import FamilyNames
from stablepop.analysis.estimate.censuses import Case, all_cases, one_case, with_child_mortality
from stablepop.analysis.estimate.finding import Uncertainty
from stablepop.analysis.estimate.histories import method as histories
from stablepop.analysis.estimate.histories.constants import shipped
from stablepop.analysis.estimate.methods import Estimator, method_name, stable_method
from stablepop.analysis.estimate.reporting import as_estimate, as_table
from stablepop.analysis.estimate.result import Estimate
from stablepop.analysis.indirect.children import brass, recent_child_mortality
from stablepop.analysis.indirect.common import IndirectEstimate, the_family
from stablepop.core.arrays import floats
from stablepop.errors import check_range, keywords, one_of, warn, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.inputs.tables.table_file import joined_names
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import MortalityLike
from stablepop.models.signatures import public


def _years(year: float | Sequence[float] | None) -> list[float]:
    years = [] if year is None else floats(year).ravel().tolist()
    for each in years:
        check_range(0, 3000, year=each)
    return years


def _uncertainty(cases: Sequence[Case], growth_rate: float, children: float) -> Uncertainty:
    check_range(0, 0.02, growth_rate_uncertainty=growth_rate)
    check_range(0, 0.5, children_uncertainty=children)
    if all(case.growth_rate is None for case in cases):
        warn_unused("without a growth rate", growth_rate_uncertainty=growth_rate != Uncertainty.growth_rate)
    return Uncertainty(growth_rate, children)


def _informed(cases: Sequence[Case], method: str, child_mortality: float | None) -> list[Case]:
    """The cases with their child mortality, if the method can use it."""
    cases = [with_child_mortality(case, child_mortality) for case in cases]
    if method == histories.NAME:
        return cases
    if stated := [case for case in cases if case.child_mortality is not None]:
        warn(f"{stated[0].name}: the column of child mortality has no effect on a stable reading.")
    return [replace(case, child_mortality=None) for case in cases]


@public(keys.WHOLE_FAMILY, keys.FERTILITY)
def estimate(
    census: Sources,
    *,
    growth_rate: float | None = None,
    child_mortality: float | None = None,
    children: Sources | IndirectEstimate | None = None,
    year: float | Sequence[float] | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    method: str | None = None,
    family: FamilyNames = None,
    mortality: MortalityLike = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    e0_gain: float | None = None,
    growth_rate_uncertainty: float = Uncertainty.growth_rate,
    children_uncertainty: float = Uncertainty.children,
    **parameters: Value | None,
) -> Estimate:
    """Fertility and mortality from a census and its growth rate, from two censuses, or from one alone.

    By default the census is read against histories of changing fertility and mortality. The figures are then means
    of the ten years around it, or of the years between two. A family, a pattern or `e0_gain` asks for a stable reading.

    Args:
        census: One or two files or frames of the population by age, and if possible by sex.
        growth_rate: The growth rate per person per year. Two censuses give their own. For a stable reading, leave
            migration out of it.
        child_mortality: The probability of dying before age 5 (5q0) in those years, as a fraction.
        children: In its place, a file or frame of children born and surviving, or a result of `indirect_children`.
            5q0 is the mean of the estimates from mothers aged 20–34, for a file in the cd-west family.
        year: The date of each census, or the years to pick from a series. It overrides a file's own year, with a
            warning. One census of a series takes its growth rate from those before and after it.
        select: The rows to use, such as {"country": "Mali"}.
        columns: The meaning of any heading that is not understood.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        method: "histories" allows for changing fertility. "continuous" assumes steady fertility and a steady rise
            in e0. "un1968" follows the 1968 manual, and finds the stable population with the same share under 15.
        family: Families in order of preference; by default the three of 1968, or all in `mortality`.
        mortality: Your own families of life tables.
        pattern: By default "high-fertility", or "point" under "un1968".
        fertility: Your own age pattern of fertility.
        sex_ratio_at_birth: Boys born per girl.
        e0_gain: The yearly rise in e0 over the last 15 years. By default 0.5, or less if the census is all but stable.
        growth_rate_uncertainty: How far the growth rate may be wrong either way, four times in five.
        children_uncertainty: How far the number of children may be wrong, as a fraction of it.

    Examples:
        >>> result = estimate("specs/examples/venezuela-1950.csv", growth_rate=0.03, child_mortality=0.15)
        >>> result.method, f"{result.tfr:.0f}"
        ('histories', '6')
    """
    models = {"family": family, "pattern": pattern, **parameters}
    files = {"mortality": mortality, "fertility": fertility}
    children = None if isinstance(children, list | tuple) and not children else children
    one_of("child mortality", child_mortality=child_mortality, children=children)
    known = {"child_mortality": child_mortality, "children": children}
    name = method_name(method, known, {**models, **files, "e0_gain": e0_gain})
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    files["children"] = None if isinstance(children, IndirectEstimate) else children
    call = Call({"census": census, **files}, select, options, sex_ratio_at_birth, **models)
    case = one_case(call["census"], call.selection("census"), _years(year), growth_rate)
    if isinstance(children, IndirectEstimate):
        child_mortality = recent_child_mortality(children, keywords("children"))
    elif children is not None:
        west = the_family(Call({}, None, ReadOptions()))
        found = brass(call, "children", west, year=case.censuses[-1].year)
        child_mortality = recent_child_mortality(found, joined_names(call["children"]))
    uncertainty = _uncertainty([case], growth_rate_uncertainty, children_uncertainty)
    stable = stable_method(name, call, uncertainty, e0_gain, case.year)
    (readings,) = Estimator(name, stable, shipped()).read(_informed([case], name, child_mortality))
    return as_estimate(stable, readings)


@public(keys.WHOLE_FAMILY, keys.FERTILITY)
def estimate_all(
    census: Sources,
    *,
    growth_rate: float | None = None,
    child_mortality: float | None = None,
    year: float | Sequence[float] | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    method: str | None = None,
    family: FamilyNames = None,
    mortality: MortalityLike = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    e0_gain: float | None = None,
    growth_rate_uncertainty: float = Uncertainty.growth_rate,
    children_uncertainty: float = Uncertainty.children,
    **parameters: Value | None,
) -> pl.DataFrame:
    """A row of estimates for every census in the sources, or for those of `year`.

    The growth rate is `growth_rate`, or else a column of that name, or else the growth between the same place's
    censuses before and after. `child_mortality` may be a column too. A stable reading that has no growth rate,
    or one out of reach, leaves e0 and the death rate null.

    Args:
        census: Files or frames of any number of censuses, told apart by their other columns.
        growth_rate: One growth rate for all the censuses.
        child_mortality: One 5q0 for all the censuses, as a fraction.
        year: The years to keep. By default, all.
        select: The rows to use.
        columns: The meaning of any heading that is not understood.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        method: "histories", "continuous" or "un1968", chosen as in `estimate`.
        family: For a stable reading, families in order of preference.
        mortality: For a stable reading, your own families.
        pattern: For a stable reading, the age pattern of fertility.
        fertility: For a stable reading, your own pattern.
        sex_ratio_at_birth: Boys born per girl.
        e0_gain: For a stable reading, the yearly rise in e0.
        growth_rate_uncertainty: How far each growth rate may be wrong either way, four times in five.
        children_uncertainty: How far the number of children may be wrong, as a fraction of it.

    Examples:
        >>> estimate_all("specs/examples/invented-series.csv").columns[:3]
        ['year', 'growth_rate', 'grr']
    """
    models = {"family": family, "pattern": pattern, **parameters}
    files = {"mortality": mortality, "fertility": fertility}
    name = method_name(method, {"child_mortality": child_mortality}, {**models, **files, "e0_gain": e0_gain})
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call({"census": census, **files}, select, options, sex_ratio_at_birth, **models)
    cases = all_cases(call["census"], call.selection("census"), _years(year), growth_rate)
    stable = stable_method(name, call, _uncertainty(cases, growth_rate_uncertainty, children_uncertainty), e0_gain)
    table = Estimator(name, stable, shipped()).read(_informed(cases, name, child_mortality))
    return as_table(table, call.sex_ratio_at_birth)
