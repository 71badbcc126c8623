"""Counts that must share a unit. Few files state one, so the rate that two counts imply has to tell."""

import numpy as np

from stablepop.core.arrays import Array
from stablepop.errors import StablepopError, warn
from stablepop.inputs.measures.counts import Counts

# Net migrants a year per person, with the ages that gain and those that lose added up. A Gulf state in its fastest
# years stays under the first. The last is what 2 % would be if the migrants were in thousands and the people not.
IMPOSSIBLE_MIGRATION, RARE_MIGRATION, _TRACE_OF_MIGRATION = 0.3, 0.03, 2e-5
_FAR_FEWER = 300  # times fewer migrants than in another period
_BIRTH_RATES = (0.002, 0.1)
_FASTEST_GROWTH = 0.14  # a year, about that of the United Arab Emirates in the 1970s; a further doubling is allowed
_CHANGE_OF_UNIT = 80  # a hundredfold, less some real change the other way

SAME_UNIT = "Both must be in one unit: World Population Prospects, for one, counts in thousands."


def percent(rate: float) -> str:
    return (
        f"{100 * rate:,.0f} %" if rate >= 0.1 else f"{np.format_float_positional(100 * rate, 2, False, False, '-')} %"
    )


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def check_counted(migrants: Counts, advice: str) -> None:
    if migrants.per_person:
        raise StablepopError(f"{migrants.name}: the figures are per cent or per 1,000, and so no counts. {advice}")


def migrants_against(name: str, migrants: float, people: float) -> str:
    """The start of a message about yearly migrants that do not suit their population."""
    share = percent(migrants / people)
    return f"{name}: {_count(migrants)} migrants a year are {share} of the population ({_count(people)})"


def warn_of_few_migrants(name: str, migrants: Array, people: Array, years: Array, advice: str = SAME_UNIT) -> None:
    """Warn if only a trace of the people moves: in every period, or in one whose unit may differ from the others'."""
    rates = migrants / np.where(people > 0, people, np.inf)
    few = (rates > 0) & (rates < _TRACE_OF_MIGRATION)
    if rates.max() >= _TRACE_OF_MIGRATION:
        few &= migrants * _FAR_FEWER < migrants.max()
    if few.any():
        i = int(few.argmax())
        warn(
            f"{migrants_against(name, migrants[i], people[i])} from year {years[i]:g}, which is next to none. {advice}"
        )


def check_one_unit(name: str, what: str, years: Array, values: Array) -> None:
    """Stop where a series jumps a hundredfold, and warn where it moves faster than any country's has."""
    in_order = np.argsort(years)
    kept = in_order[values[in_order] > 0]
    years, values = years[kept], values[kept]
    factors = np.maximum(values[1:] / values[:-1], values[:-1] / values[1:])
    too_fast = factors > 2 * np.exp(_FASTEST_GROWTH * np.diff(years).clip(max=35))
    if not too_fast.any():
        return
    i = int((factors * too_fast).argmax())
    change = (
        f"{name}: {what} goes from {_count(values[i])} in {int(years[i])} "
        f"to {_count(values[i + 1])} in {int(years[i + 1])}"
    )
    if factors[i] > _CHANGE_OF_UNIT:
        raise StablepopError(f"{change}, which is impossible. Give every year in one unit.")
    warn(f"{change}, which is hardly possible. Check that every year has the same unit and covers the same people.")


def check_sexes(name: str, what: str, male: Array, female: Array) -> None:
    """Totals of the two sexes that are to be added up."""
    if (apart := (np.maximum(male, female) > 9 * np.minimum(male, female)) & (male * female > 0)).any():
        i = int(apart.argmax())
        raise StablepopError(
            f"{name}: {what} is {_count(male[i])} for males but {_count(female[i])} for females. Give both in one unit."
        )


def warn_of_birth_rate(name: str, births: float, people: float, years: float) -> None:
    """`births` are of one year, or of a period of so many `years`. Only their growth is used, so this never stops."""
    if people > 0 and births > 0 and not _BIRTH_RATES[0] < births / people < _BIRTH_RATES[1] * max(years, 1):
        warn(
            f"{name}: {_count(births)} births in a population of {_count(people)} are impossible in one unit. "
            "The result needs only the growth of each, so it stands if each series keeps its own unit."
        )
