"""Mortality from the ages of registered deaths (VII.G), and from the survivors between two censuses (VII.H)."""

import numpy as np
import polars as pl

from stablepop.analysis.arguments import check_numbers
from stablepop.analysis.estimate.assumptions import Assumptions, FamilyNames, assume
from stablepop.core.arrays import Array, floats
from stablepop.core.characteristics import characteristic
from stablepop.core.interpolation import MonotoneCubic
from stablepop.core.roots import bracketed_root
from stablepop.errors import StablepopError, check_range, warn
from stablepop.inputs.measures.counts import Counts, read_counts
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import FertilityLike
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.signatures import public

_BETWEEN = pl.Schema(dict.fromkeys(("age", "death_rate", "e0"), pl.Float64()))


def _e0_where(assumptions: Assumptions, family: Mortality, name: str, values: Array, grr: Array) -> Array:
    """The e0 of the stable populations with this GRR and these values of a characteristic; NaN if there is none."""
    index = characteristic(name)

    def gap(position: Array) -> Array:
        return index.of(assumptions.model(family, position, index.breaks).population("grr", grr)) - values

    position = bracketed_root(gap, *family.limits, tolerance=1e-6)
    e0 = family.tables_at(np.nan_to_num(position, nan=family.limits[0])).e0("both", assumptions.sex_ratio_at_birth)
    return np.where(np.isnan(position), np.nan, e0)


def _one_sex(counts: Counts) -> str:
    return "" if len(counts.sexes) == 2 or counts.sexes == ("both",) else counts.sexes[0]


def between_censuses(
    assumptions: Assumptions, family: Mortality, censuses: tuple[Counts, ...], grr: float
) -> pl.DataFrame:
    """Those aged 5 and over at the first census, less their survivors at the second, per person-year."""
    first, last = censuses[0], censuses[-1]
    years = (last.year or 0) - (first.year or 0)
    if years <= 0 or 5 not in first.ages or 5 + years > last.ages[-1]:
        return pl.DataFrame(schema=_BETWEEN)
    start = first.total[first.ages >= 5].sum()
    survivors = float(MonotoneCubic(last.ages, last.total[::-1].cumsum()[::-1])(5 + years))
    rate, age = (start - survivors) / years / ((start + survivors) / 2), round(5 + years / 2, 2)
    e0 = _e0_where(assumptions, family, f"death_rate:{age:g}+", floats(rate), floats(grr))
    return pl.DataFrame([(age, rate, float(e0))], _BETWEEN, orient="row").fill_nan(None)


@public(keys.WHOLE_FAMILY, keys.FERTILITY)
def estimate_e0_change(
    deaths: Sources,
    *,
    grr: float,
    age: int = 60,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    family: FamilyNames = None,
    mortality: MortalityLike = None,
    pattern: str | None = None,
    fertility: FertilityLike = None,
    method: str = "continuous",
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> pl.DataFrame:
    """The change in e0 since the first year, from the share aged `age` and over among deaths at 5 and over.

    Misreported ages bias the level of e0 much more than its change. `change` is read in the first
    family; `change_low` and `change_high` span all the families and a GRR higher or lower by a sixth.

    Args:
        deaths: The deaths of one place by age, in two or more years.
        grr: A rough gross reproduction rate.
        age: Where old age starts.
        select: The rows to use.
        columns: The meaning of any heading that is not understood.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        family: One or more families; by default the three of 1968, or all in `mortality`.
        mortality: Your own families of life tables.
        pattern: The age pattern of fertility; by default "intermediate", or "point" under "un1968".
        fertility: Your own age pattern of fertility.
        method: "continuous", or "un1968" for the arithmetic of 1968.
        sex_ratio_at_birth: Boys born per girl.

    Examples:
        >>> round(estimate_e0_change("specs/examples/venezuela-deaths.csv", grr=3, method="un1968")["change"][-1])
        24
    """
    check_numbers(grr=grr)
    check_range(10, 100, age=age)
    files = {"deaths": deaths, "mortality": mortality, "fertility": fertility}
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call(files, select, options, sex_ratio_at_birth, family=family, pattern=pattern, **parameters)
    assumptions = assume(call, method)
    series = read_counts(call["deaths"], quantity="deaths", only="place", select=call.selection("deaths"))
    series.sort(key=lambda each: each.year or 0)
    years = [each.year for each in series]
    if len(years) < 2 or None in years or len(set(years)) < len(years):
        raise StablepopError(f"{series[0].name}: a change needs the deaths of one place in two or more years.")
    totals = floats([each.regroup([5, age]).total for each in series])
    if (empty := totals.sum(-1) == 0).any():
        raise StablepopError(f"{series[int(empty.argmax())].name}: there are no deaths at 5 and over.")
    ratio, part = totals[:, 1] / totals.sum(-1), f"{_one_sex(series[0])}_deaths".lstrip("_")
    fertilities = grr * np.array([[1], [5 / 6], [7 / 6]])
    name = f"{part}:{age}+/{part}:5+"
    e0 = np.concatenate([_e0_where(assumptions, each, name, ratio, fertilities) for each in assumptions.families])
    if np.isnan(e0[0]).any():
        first = int(np.isnan(e0[0]).argmax())
        message = (
            f"{series[first].name}: {name} = {ratio[first]:.4f} is out of reach "
            f"of the {assumptions.families[0].family} family at GRR {grr:g}."
        )
        if first == 0:
            raise StablepopError(message)
        warn(message)
    change = e0 - e0[:, :1]
    span = {"change_low": np.fmin.reduce(change), "change_high": np.fmax.reduce(change)}
    return pl.DataFrame({"year": years, "ratio": ratio, "e0": e0[0], "change": change[0], **span}).fill_nan(None)
