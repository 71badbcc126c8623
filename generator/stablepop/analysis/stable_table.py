"""One life table's stable populations side by side, in the layout of Coale and Demeny (1966)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from stablepop.analysis.tables import asked_sex
from stablepop.core.ages import age_labels, output_ages
from stablepop.core.arrays import Array, floats
from stablepop.core.life_table import LifeTable
from stablepop.core.maternity import Maternity, Pattern
from stablepop.core.stable import StableModel
from stablepop.display import Result
from stablepop.errors import StablepopError, keywords, one_of, setting, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select
from stablepop.models import keys
from stablepop.models.call import Call
from stablepop.models.declarations import Value
from stablepop.models.fertility import Fertility
from stablepop.models.keys import USUAL_SEX_RATIO
from stablepop.models.mortality import Mortality, MortalityLike
from stablepop.models.sexes import by_sex, check_from_birth, of_sex
from stablepop.models.signatures import public

_GROWTH_RATES = tuple(step / 200 for step in range(-2, 11))  # Coale and Demeny's, from −0.010 to 0.050
_MEAN_AGES = (27, 29, 31, 33)
_MEAN_AGE_OF_GRR = 29  # at which a given GRR is met
_NOTE = (
    "Each GRR is the one that gives that growth rate with the female life table, if fertility has that mean age. "
    'Its age pattern is "smooth", not Coale and Demeny\'s own. No printed page was found to compare with.'
)


@dataclass(frozen=True, eq=False, repr=False)
class StableTable(Result):
    """The stable populations of one life table, with a column for each growth rate or GRR."""

    title: str
    """The life table and the sex."""
    frame: pl.DataFrame
    """`measure`, `age`, and a column for each population, such as `r = 0.01` or `GRR = 2`. Rates are per person."""
    note: str
    """How the GRRs were found."""


def _pattern(mean_age: float) -> Pattern:
    return Fertility.model("smooth", mean_age_of_childbearing=mean_age).age_pattern()


def _values(name: str, given: float | Sequence[float]) -> Array:
    values = np.atleast_1d(floats(given)) + 0.0
    if not values.size or len({f"{value:.10g}" for value in values}) < values.size:
        raise StablepopError(f"{keywords(name)} needs one value or more, all different.")
    for value in values.tolist():
        keys.check_numbers(**{name: value})
    return values


def _title(mortality: Mortality, table: LifeTable, sex: str) -> str:
    words = [mortality.name if mortality.records else str(mortality.family)]
    if mortality.level is not None:
        words.append(f"level {mortality.level:.4g}")
    words += [f"{name} {value}" for name, value in {**mortality.settings, **mortality.logit}.items()]
    e0 = float(table.e0("both", mortality.sex_ratio_at_birth))
    return f"Stable populations of {', '.join(words)}: {'both sexes' if sex == 'both' else f'{sex}s'}, e0 {e0:.2f}"


@public(keys.MORTALITY)
def stable_table(
    mortality: MortalityLike = None,
    *,
    family: str | None = None,
    growth_rate: float | Sequence[float] | None = None,
    grr: float | Sequence[float] | None = None,
    sex: str | None = None,
    ages: str | Sequence[int] | None = None,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
    sex_ratio_at_birth: float = USUAL_SEX_RATIO,
    **parameters: Value | None,
) -> StableTable:
    """The page that Coale and Demeny print for each life table: its stable populations at many growth rates.

    The rows are the `share` at each age, the `cumulated_share` to the end of each group and the `death_share`; then
    `r`, `birth_rate`, `death_rate`, `mean_age`, and `grr_27` to `grr_33`, the GRR at each mean age of childbearing.

    Args:
        mortality: A `Mortality`, or files or frames of mx, qx or lx.
        family: A model family, or one of those in `mortality`.
        growth_rate: The growth rates. By default, from -0.01 to 0.05 in steps of 0.005.
        grr: In their place, gross reproduction rates, at a mean age of childbearing of 29.
        sex: "female", "male" or "both". By default the females, or the one sex that the table has.
        ages: "abridged", "five-year", "single" or a list of breaks. By default, the table's own.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.
        sex_ratio_at_birth: Boys born per girl, which weights the sexes together.

    Examples:
        >>> page = stable_table(family="cd-west", level=9, growth_rate=[0, 0.02])
        >>> page.frame.filter(measure="birth_rate")["r = 0"].round(6).item()
        0.025
    """
    one_of("the columns", growth_rate=growth_rate, grr=grr)
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    call = Call({"mortality": mortality}, select, options, sex_ratio_at_birth, family=family, **parameters)
    chosen = call.mortality()
    whole = by_sex(chosen.life_table(), chosen.name)
    check_from_birth(whole.ages, chosen.name)
    sex = asked_sex(sex, call.sex) or whole.sexes[-1]
    if sex != "both" and not any(keys.MEASURES.get(key, ("", ""))[1] == "both" for key in chosen.measures):
        warn_unused("where nothing is of both sexes", sex_ratio_at_birth=call.sets_sex_ratio)
    table, mothers = of_sex(whole, sex, chosen.name), dict[int, Maternity]()
    if "female" in whole.sexes:
        mothers = {age: Maternity(whole.of_sex("female"), _pattern(age), continuous=True) for age in _MEAN_AGES}

    if grr is None:
        name, symbol = "growth_rate", "r"
        r = given = _values(name, _GROWTH_RATES if growth_rate is None else growth_rate)
    elif mothers:
        name, symbol, given = "grr", "GRR", _values("grr", grr)
        r = mothers[_MEAN_AGE_OF_GRR].growth_rate(given)
    else:
        raise StablepopError(f"{chosen.name}: the life table is of males alone, and {keywords('grr')} needs females.")
    breaks = output_ages(ages, table.ages)
    model = StableModel(table, _pattern(_MEAN_AGE_OF_GRR), sex_ratio_at_birth=chosen.sex_ratio_at_birth, breaks=breaks)
    stable = model.population("r", r)
    if not stable.exist.all():
        raise StablepopError(f"no stable population has this life table and {setting(name, given[~stable.exist][0])}.")

    people, labels = stable.people(breaks).sum(-2), age_labels(breaks)
    by_age = {
        "share": (labels, people),
        "cumulated_share": ([f"under {age:g}" for age in breaks[1:]], people.cumsum(-1)[:, :-1]),
        "death_share": (labels, stable.deaths(breaks).sum(-2)),
    }
    rows: list[tuple[object, ...]] = []
    for measure, (groups, values) in by_age.items():
        rows += [(measure, label, *row) for label, row in zip(groups, values.T, strict=True)]
    rates = {measure: getattr(stable, measure) for measure in ("r", "birth_rate", "death_rate", "mean_age")}
    rates |= {f"grr_{age}": maternity.grr(r) for age, maternity in mothers.items()}
    rows += [(measure, None, *values) for measure, values in rates.items()]
    frame = pl.DataFrame(rows, ["measure", "age", *(f"{symbol} = {value:.10g}" for value in given)], orient="row")
    note = _NOTE if mothers else "The GRR needs a female life table, so it is left out."
    return StableTable(_title(chosen, table, sex), frame, note)
