"""Which family of model life tables fits best."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from stablepop.analysis.tables import asked_sex
from stablepop.core.ages import SEXES, named_ages, output_ages
from stablepop.core.graduation import regroup
from stablepop.core.life_table import LifeTable
from stablepop.core.measures import sexes_together
from stablepop.errors import StablepopError, keywords, one_of, warn, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select
from stablepop.models import catalogue, keys
from stablepop.models.call import Call
from stablepop.models.declarations import Family, Value
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.search.fitting import Observed, best_fits, observed_measures, observed_table
from stablepop.models.sexes import of_sex
from stablepop.models.signatures import public

_LAST_AGE = 80  # above it, most families and many real tables are extrapolated
_POOR_FIT = 0.3
_SCHEMA = {
    "family": pl.String,
    **dict.fromkeys(("error", "level", "e0_female", "e0_male"), pl.Float64),
    "parameter": pl.String,
    **dict.fromkeys(("value", "error_with_parameter"), pl.Float64),
}


def _compared(table: LifeTable, ages: str | Sequence[int] | None) -> LifeTable:
    """The table on the groups asked for, or else on its own up to age 80, with single ages taken in fives."""
    if ages is not None:
        return regroup(table, output_ages(ages, table.ages, may_skip=True))
    wide = np.diff(table.ages, prepend=-np.inf, append=np.inf) > 1
    kept = table.ages[wide[:-1] | wide[1:] | np.isin(table.ages, named_ages("abridged", table.ages[-1]))]
    return regroup(table, kept[kept <= max(_LAST_AGE, kept[0])])


def _of_table(chosen: Mortality, sex: str | None, ages: str | Sequence[int] | None) -> Observed:
    table = chosen.life_table()
    if sex != "both":
        table = of_sex(table, sex, chosen.name)
    elif table.sexes != ("both",):
        table = sexes_together(of_sex(table, sex, chosen.name), chosen.sex_ratio_at_birth)
    observed = observed_table(_compared(table, ages), chosen.sex_ratio_at_birth)
    if not observed.is_enough:
        raise StablepopError(
            f"{chosen.name}: ranking the families needs two closed age groups with deaths, under age {_LAST_AGE}."
        )
    return observed


def _of_measures(stated: Mapping[str, Any], sex_ratio_at_birth: float) -> Observed:
    for key in stated.keys() - {*keys.MEASURES, "sex_gap"}:
        raise StablepopError(f"{keywords(key)} cannot be used in ranking the families by measures of mortality.")
    given = {key: value for key, value in stated.items() if key in keys.MEASURES}
    for key in given.keys() - {keys.MEASURES[key][0] for key in given}:
        one_of("the same thing", **{name: given.get(name) for name in (keys.MEASURES[key][0], key)})
    if not given or not (observed := observed_measures(given, sex_ratio_at_birth)).is_enough:
        kinds = keywords(*keys.PROBABILITIES, "e0")
        raise StablepopError(f"ranking the families needs a life table, or at least two of {kinds}.")
    for sex in ("", "_female", "_male"):
        infant, child = f"infant_mortality{sex}", f"child_mortality{sex}"
        if given.get(infant, 0) >= given.get(child, 1):
            raise StablepopError(
                f"{keywords(child)} includes the deaths of infants, so it must exceed {keywords(infant)}."
            )
    if observed.by_sex or observed.sexes in ({"male"}, {"female"}):
        warn_unused("where each sex is fitted by itself", sex_gap=stated.get("sex_gap"))
    return observed


def _row(family: Family, observed: Observed, sex_gap: float | None, edition: Value | None) -> dict[str, object]:
    choices = {"edition": edition} if edition is not None and keys.takers("edition", [family]) else {}
    alone, with_second = best_fits(family, observed, sex_gap, choices)
    sexes = SEXES if "both" in observed.sexes else observed.sexes
    row = {"family": family.name, "error": alone.error, **{f"e0_{sex}": float(alone.table.e0(sex)) for sex in sexes}}
    if family.index.name == "level" and alone.index.size == 1:
        row["level"] = alone.index.item()
    if with_second:
        row |= {"parameter": family.second, "value": with_second.second, "error_with_parameter": with_second.error}
    return row


@public(keys.MORTALITY)
def rank_families(
    mortality: MortalityLike = None,
    *,
    family: str | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    sex: str | None = None,
    ages: str | Sequence[int] | None = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> pl.DataFrame:
    """The model families, in the order of their fit to a life table or to two or more measures of mortality.

    Each family is set to the level that fits best, for each sex by itself where both are given. Its `error` is the
    root mean square of the differences in log hazard, so 0.1 is about 10 %. Families with a second `parameter`
    are then fitted again with it free, which gives its `value` and `error_with_parameter`, but not the rank.
    `edition` picks the edition of the Coale–Demeny families that are ranked.

    Args:
        mortality: The life table: a `Mortality`, or files or frames of mx, qx or lx. With neither this nor `family`,
            the measures that are given, such as `child_mortality` and `adult_mortality`, are what is fitted.
        family: The family whose table is to be fitted, of the models or of those in `mortality`.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        sex: Fit the table of "male" or "female" alone, or with "both" that of the sexes together.
        ages: The groups to compare, as a scheme or a list of breaks. By default, abridged groups up to age 80.
        sex_ratio_at_birth: Boys born per girl, which weights the sexes together.

    Examples:
        >>> rank_families(life_table(family="cd-north", e0=50))["family"][0]
        'cd-north'
    """
    if (edition := parameters.get("edition")) is not None:
        keys.check_value(keys.MORTALITY["edition"], edition)
        named = catalogue.lookup(family, catalogue.families()) if family else None
        if not (named and keys.takers("edition", [named])):  # it is then only for the families that are ranked
            del parameters["edition"]
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call({"mortality": mortality}, select, options, sex_ratio_at_birth, family=family, **parameters)
    stated, sex_gap = call.measures_alone(), None
    sex = asked_sex(sex, call.sex)
    if stated is None:
        chosen = call.mortality()
        stated, observed = chosen.given, _of_table(chosen, sex, ages)
    elif sex or ages is not None:
        raise StablepopError(
            f"{keywords('sex', 'ages')} apply to a life table. "
            f"For a measure of one sex, give {keywords('child_mortality_female')} and the like."
        )
    else:
        observed, sex_gap = _of_measures(stated, sex_ratio_at_birth), stated.get("sex_gap")
    if "both" not in observed.sexes and not any(key in stated for key in (*keys.PROBABILITIES, "e0")):
        warn_unused("where nothing is of both sexes", sex_ratio_at_birth=call.sets_sex_ratio)
    rows = [_row(each, observed, sex_gap, edition) for each in catalogue.of_kind(Family, catalogue.BUILT_IN).values()]
    frame = pl.DataFrame(rows, schema=_SCHEMA).sort("error", maintain_order=True)
    if (least := frame["error"][0]) > _POOR_FIT:
        warn(f"no family fits well by its level alone: the least error is {least:.2f}.")
    return frame.select(pl.int_range(1, pl.len() + 1).alias("rank"), pl.all())
