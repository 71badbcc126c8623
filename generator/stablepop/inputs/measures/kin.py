"""What a census asks about kin: children born and surviving by the mother's age, and parents alive by the child's."""

from dataclasses import dataclass, replace

import numpy as np

from stablepop.core.ages import SEXES, age_label
from stablepop.core.arrays import Array, floats
from stablepop.errors import as_column
from stablepop.inputs.measures.kin_columns import LAST_YEAR, ORPHANHOOD, phrase_of
from stablepop.inputs.notes import Kind, Refusal, by_columns
from stablepop.inputs.tables.age_groups import age_groups, refuse_first, without_spare_blanks
from stablepop.inputs.tables.gathering import Table
from stablepop.inputs.tables.series import AgeValues

MOTHERS_AGES, RESPONDENTS_AGES = np.arange(15.0, 50, 5), np.arange(5.0, 50, 5)
PARENTS = ("mother", "father")
_MOST_CHILDREN = 15  # per woman. The Hutterites had about 10
FEWEST_DEAD = 0.002  # of the children ever born. No country has had fewer
_ANSWERED = (0.8, 1.02)  # of the respondents. Some do not know, and rounding adds a little
_FEWEST_CHILDREN = 0.05  # per woman aged 25–29. No country has had under 0.1


@dataclass(frozen=True, eq=False)
class KinRecord:
    name: str
    source: str
    keys: dict[str, str]
    year: float | None
    period: tuple[float, float] | None
    mean_age_of_mothers: float | None
    """At the births of a year, if the table has them."""


@dataclass(frozen=True, eq=False)
class ChildrenRecord(KinRecord):
    """For each of the first `MOTHERS_AGES`."""

    sex: str
    """The children's."""
    parity: Array
    dead: Array
    """As a share of those born. It is NaN where none were."""


@dataclass(frozen=True, eq=False)
class ParentsRecord(KinRecord):
    ages: Array
    """A run of `RESPONDENTS_AGES`."""
    alive: dict[str, Array]
    """By parent, the share of the respondents whose parent is alive."""


def _largest(series: AgeValues) -> float:
    """Of the age groups, without any total."""
    series = without_spare_blanks(series)
    return float(np.nan_to_num(series.values[age_groups(series).chosen]).max())


def _by_five_years(series: AgeValues, starts: Array, *, can_add: bool = True) -> dict[float, float]:
    """The figure of each five-year group that the series' own groups make up exactly. Other ages are not needed."""
    series = without_spare_blanks(series)
    groups = age_groups(series)
    if groups.skip:
        raise series.refusal(*groups.skip)
    edges, found = groups.edges, {}
    for start in (each for each in starts.tolist() if each in edges and each + 5 in edges):
        rows = groups.chosen[(groups.starts >= start) & (groups.starts < start + 5)]
        if rows.size > 1 and not can_add:
            cause = f'"{series.heading.text}" is per person, so it needs five-year groups or the number of people.'
            raise series.refusal(int(rows[0]), cause)
        refuse_first(series, rows, np.isnan(series.values[rows]), "is blank.")
        refuse_first(series, rows, series.values[rows] < 0, "is negative.")
        found[start] = float(series.values[rows].sum())
    return found


def _at(series: AgeValues, ages: Array, *, can_add: bool = True) -> Array:
    found = _by_five_years(series, ages, can_add=can_add)
    if missing := [age for age in ages if age not in found]:
        cause = (
            f'"{series.heading.text}" has no group {age_label(missing[0], missing[0] + 5)}, nor ages that make it up.'
        )
        raise Refusal(series.places[0][0], cause + series.whose)
    return floats(list(found.values()))


def _per_person(series: AgeValues, people: AgeValues | None, ages: Array) -> Array:
    """Means or proportions by five-year group. Those of single ages are weighted by the `people`."""
    series = replace(series, values=series.values / series.heading.divisor)
    if people is None or people.labels != series.labels:
        return _at(series, ages, can_add=False)
    return _ratio(_at(replace(series, values=series.values * people.values), ages), _at(people, ages))


def _ratio(part: Array, whole: Array) -> Array:
    return floats(part / np.where(whole > 0, whole, np.nan))


def _ages_of(table: Table, series: AgeValues, possible: Array) -> Array:
    """From the first to the last of the `possible` groups that the series has."""
    found = list(_by_five_years(replace(series, values=np.zeros_like(series.values)), possible))
    if not found:
        raise table.refusal(f'"{series.heading.text}" needs five-year or single ages from {possible[0]:g} to 49.')
    if found[-1] < possible[-1] and age_groups(without_spare_blanks(series)).starts[-1] >= found[-1] + 5:
        table.note(Kind.LEFT_OUT, f"the ages from {found[-1] + 5:g} are not in five-year groups, and were left out.")
    return floats(possible[(possible >= found[0]) & (possible <= found[-1])])


def _of_women(table: Table, measure: str) -> AgeValues | None:
    """Beside men, figures of no stated sex are not the women's."""
    sexes = ("female",) if "population" in table.series.get("male", {}) else ("female", "both")
    return next((table.series[sex][measure] for sex in sexes if measure in table.series.get(sex, {})), None)


def _mean_age_of_mothers(table: Table) -> float | None:
    """None unless there are births that can be one year's, with a blank at most at 45–49."""
    series = _of_women(table, "births") or table.series.get("both", {}).get("births")
    if series is None:
        return None
    faults = _by_five_years(replace(series, values=(~(series.values >= 0)).astype(float)), MOTHERS_AGES)
    found = _by_five_years(replace(series, values=np.nan_to_num(series.values).clip(0)), MOTHERS_AGES)
    births = floats(list(found.values()))
    if births.size < MOTHERS_AGES.size or any(list(faults.values())[:-1]) or not births.any():
        return None
    if births[-1] > births.max() / 4:  # nowhere do women over 45 have so many of a year's births
        return None
    # A census has the mother's present age. She was half a year younger at a birth of the last year.
    middle = 2 if LAST_YEAR.search(phrase_of(series.heading)) else 2.5
    return float(np.average(MOTHERS_AGES + middle, weights=births))


def _shared_fields(
    table: Table,
) -> tuple[str, str, dict[str, str], float | None, tuple[float, float] | None, float | None]:
    return table.name, table.source, table.keys, table.year, table.period, _mean_age_of_mothers(table)


def _either(series: dict[str, AgeValues], what: str) -> AgeValues | None:
    return series.get(f"children_{what}") or series.get(f"mean_{what}")


def _children_sexes(table: Table, wanted: str | None) -> tuple[str, list[str]]:
    """The children's sex, and those of the series that make it up. A column of sexes may be the respondents'."""
    born = {sex: found for sex, series in table.series.items() if (found := _either(series, "born"))}
    if not born:
        raise table.refusal('there is no column of children ever born (headed "children_born" or "mean_born").')
    if "male" in born and not np.nansum(born["male"].values):
        del born["male"]  # men are not asked
    if list(born) == ["female"] and born["female"].heading.sex is None:
        has_men = "population" in table.series.get("male", {})
        if wanted == "male" or (has_men and wanted == "female"):
            raise table.refusal(f"it does not give {wanted} children apart. Its sex seems to be the respondents'.")
        return wanted or "both", ["female"]
    sex = wanted or (next(iter(born)) if len(born) == 1 else "both")
    if sex not in born and not (sex == "both" and len(born) == 2):
        raise table.refusal(f"it does not give {sex} children{' together' if sex == 'both' else ' apart'}.")
    return sex, [sex] if sex in born else list(SEXES)


def _per_woman(series: AgeValues, women: AgeValues | None, ages: Array) -> Array:
    if series.heading.measure.startswith("mean_") or series.heading.per_person:
        return _per_person(series, women, ages)
    if women is not None:
        return _ratio(_at(series, ages), _at(women, ages))
    if _largest(series) > _MOST_CHILDREN:
        cause = f'"{series.heading.text}" counts children, but there is no column of women (headed "women").'
        raise Refusal(series.places[0][0], cause)
    return _at(series, ages, can_add=False)


def _check_same_kind(table: Table, part: AgeValues, born: AgeValues) -> None:
    """Small fractions under the heading of a count may be means or proportions. Only the user knows which."""
    measure = part.heading.measure
    if measure.startswith("mean") or not part.has_fractions:
        return
    is_beside_means = born.heading.measure.startswith("mean") and _largest(part) < _MOST_CHILDREN
    is_beside_counts = not born.has_fractions and _largest(part) <= 100  # it may be in per cent
    if is_beside_means or is_beside_counts or _largest(part) < FEWEST_DEAD * _largest(born):
        cause = (
            f'"{part.heading.text}" does not seem to count children. If it is their mean per woman, give '
            f"{as_column(part.title, measure.replace('children', 'mean'))}."
        )
        raise table.refusal(
            cause, by_columns("If it is a proportion of those born, give", {part.title: f"{measure} proportion"})
        )


def _born_and_dead(table: Table, sex: str, ages: Array) -> Array:
    """Both per woman."""
    series, women = table.series[sex], _of_women(table, "population") or table.series[sex].get("population")
    ever, dead, surviving = (_either(series, what) for what in ("born", "dead", "surviving"))
    assert ever is not None
    born = _per_woman(ever, women, ages)
    if np.isnan(born[2]):
        raise table.refusal("the method needs women aged 25–29, and there are none.")
    are_means = women and ever.has_fractions and not women.has_fractions and _largest(ever) < _MOST_CHILDREN
    is_counted = ever.heading.measure == "children_born" and not ever.heading.per_person
    if (are_means and is_counted) or not _FEWEST_CHILDREN <= born[2] <= _MOST_CHILDREN:
        cause = (
            f'"{ever.heading.text}" gives {born[2]:.3g} children per woman aged 25–29. Check its unit and the women\'s.'
        )
        means = {
            each.title: each.heading.measure.replace("children", "mean") for each in (ever, dead, surviving) if each
        }
        raise table.refusal(cause, by_columns("If they are means, give", means) if born[2] < 1 else None)

    def part(each: AgeValues) -> Array:
        if each.heading.measure.startswith("children") and each.heading.per_person:
            return born * _per_person(each, ever if women and is_counted else None, ages)
        _check_same_kind(table, each, ever)
        return _per_woman(each, women, ages)

    if surviving is None:
        if dead is None:
            raise table.refusal('there is no column headed "children_surviving" or "children_dead".')
        return floats([born, part(dead)])
    lost = born - part(surviving)
    if dead is not None and not np.allclose(part(dead), lost, rtol=0, atol=0.011, equal_nan=True):  # two decimals
        text = f'"{dead.heading.text}" is not those born less "{surviving.heading.text}", and was set aside.'
        table.note(Kind.DISAGREEMENT, text)
    return floats([born, lost])


def children_of(table: Table, sex: str | None = None) -> ChildrenRecord:
    """Of the children of one sex, or by default of all that the table has."""
    sex, parts = _children_sexes(table, sex)
    born = _either(table.series[parts[0]], "born")
    assert born is not None
    # The three youngest groups give the multipliers of all.
    last = max(_ages_of(table, born, MOTHERS_AGES)[-1], MOTHERS_AGES[2])
    parity, dead = np.sum([_born_and_dead(table, each, MOTHERS_AGES[last >= MOTHERS_AGES]) for each in parts], axis=0)
    return ChildrenRecord(*_shared_fields(table), sex=sex, parity=parity, dead=_ratio(dead, parity))


def _as_shares(table: Table, series: AgeValues, people: AgeValues | None, ages: Array) -> Array:
    """Of the `people`, whether the series has counts or proportions."""
    # Fractions around 1 are proportions, even if a slip puts one above it, unless the people are as few.
    largest = _largest(series)
    is_small = largest < 2 and (people is None or (series.has_fractions and _largest(people) > 2 * largest))
    if series.heading.per_person or is_small:
        return _per_person(series, people, ages)
    if people is None:
        cause = f'"{series.heading.text}" counts people, but their total is not given. Head it "respondents".'
        raise table.refusal(cause, by_columns("If it is in per cent, give", {series.title: "percent"}))
    return _ratio(_at(series, ages), _at(people, ages))


def _share_unknown(table: Table, unknown: AgeValues, answer: AgeValues, people: AgeValues | None, ages: Array) -> Array:
    """A column of those who did not know, which is in the unit of the `answer` unless it states its own."""
    unknown = replace(unknown, values=np.nan_to_num(unknown.values))
    if answer.heading.per_person and not unknown.heading.per_person:
        cause = f'"{unknown.heading.text}" does not state its unit, as "{answer.heading.text}" does.'
        raise table.refusal(cause, by_columns("If it is in per cent, give", {unknown.title: "parent_unknown percent"}))
    if people and _largest(answer) >= 2 and not unknown.heading.per_person:
        return _ratio(_at(unknown, ages), _at(people, ages))
    return _as_shares(table, unknown, people, ages)


def _alive_and_asked(table: Table, sex: str, parent: str, ages: Array) -> tuple[Array, Array | None]:
    """Of those who answered, the share whose parent is alive; and their number, if it is known."""
    series = table.series[sex]
    alive, dead, people = series.get(f"{parent}_alive"), series.get(f"{parent}_dead"), series.get("population")
    asked = _at(people, ages) if people else None
    if alive and dead:
        if people is None and not (alive.heading.per_person or dead.heading.per_person) and _largest(alive) > 1:
            living, lost = _at(alive, ages), _at(dead, ages)
            return _ratio(living, living + lost), living + lost
        living, lost = (_as_shares(table, each, people, ages) for each in (alive, dead))
        if ((living + lost < _ANSWERED[0]) | (living + lost > _ANSWERED[1])).any():
            text = (
                f'"{alive.heading.text}" and "{dead.heading.text}" do not add up to the respondents. Check their units.'
            )
            table.note(Kind.DISAGREEMENT, text)
        answered = living + lost
    else:
        given = alive or dead
        assert given is not None
        unknown = [each for name, each in series.items() if name.startswith((f"{parent}_unknown", "parent_unknown"))]
        answered = np.ones(ages.size) - sum(_share_unknown(table, each, given, people, ages) for each in unknown)
        share = _as_shares(table, given, people, ages)
        living = share if alive else answered - share
        if sex != "both" and not unknown and any("unknown" in name for name in table.series.get("both", {})):
            raise table.refusal(f'those who did not know are not given by sex, as "{given.heading.text}" is.')
    return _ratio(living, answered), None if asked is None else asked * np.nan_to_num(answered)


def parents_of(table: Table) -> ParentsRecord:
    """The answers of men and women are taken together."""
    alive, ages = {}, None
    for parent in PARENTS:
        found = {
            sex: each
            for sex, series in table.series.items()
            if (each := series.get(f"{parent}_alive") or series.get(f"{parent}_dead"))
        }
        if not found:
            continue
        sexes = ["both"] if "both" in found else list(found)
        if sexes == ["both"] and "population" not in table.series["both"]:
            table = _with_all_respondents(table)
        if ages is None:
            ages = max((_ages_of(table, found[sex], RESPONDENTS_AGES) for sex in sexes), key=len)
        parts = [_alive_and_asked(table, sex, parent, ages) for sex in sexes]
        if len(parts) > 1 and any(asked is None for _, asked in parts):
            table.note(Kind.SEX, "there is no column of respondents, so men's and women's answers weigh the same.")
        weights = floats([np.ones(ages.size) if asked is None else asked for _, asked in parts])
        shares = np.nan_to_num([share for share, _ in parts])
        alive[parent] = parts[0][0] if len(parts) == 1 else _ratio((shares * weights).sum(0), weights.sum(0))
    if ages is None:
        raise table.refusal(f"there is no column of {ORPHANHOOD.wanted}.")
    return ParentsRecord(*_shared_fields(table), ages=ages, alive=alive)


def _with_all_respondents(table: Table) -> Table:
    """Beside answers of no stated sex, the respondents are the men and women that the table has."""
    people = [table.series[sex]["population"] for sex in SEXES if "population" in table.series.get(sex, {})]
    if not people or people[0].labels != people[-1].labels:
        return table
    everyone = replace(people[0], values=np.sum([each.values for each in people], axis=0))
    return replace(table, series=table.series | {"both": table.series["both"] | {"population": everyone}})
