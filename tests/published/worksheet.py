"""The arithmetic of Annexes III and IV, step by step, and the slips made in it in 1968.

It shares only the life tables of Annex II with the generator.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stablepop.models.annex_ii import series
from tests.published.scanned import FEMALE, MALE, STARTS, Column, detailed_page

AT = {int(age): index for index, age in enumerate(STARTS)}
MID_AGES = np.array([0.5, 3, *np.arange(7.5, 90, 5)])
BIRTHS = np.array([[1.05], [1]]) / 2.05
FAMILIES = {"A.IV.1": "upward", "A.IV.2": "upward", "A.IV.3": "downward", "A.IV.4": "downward"}
PEOPLE = ("A.III.1", "A.III.2", "A.IV.1", "A.IV.3")


class Sheet:
    """The worksheet of one column, for 100,000 births. A slip alters it just after the step that it names."""

    def __init__(self, column, slips=()):
        self.column, self._slips = column, slips
        tables = series(FAMILIES.get(column.table, "intermediate"))
        row = tables.levels.tolist().index(column.level)
        annex_iii = column.table not in FAMILIES

        self.survivors = tables.survivors[row] * 100_000
        self.person_years = tables.person_years[row] * 100_000
        self.rates = tables.rates[row].copy()
        self._after("life table")

        r = column.r
        if r is None:
            r = np.log(column.grr * self.person_years[FEMALE, AT[25]] / 500_000) / 27.5
        ages = np.where(STARTS < 5, 2.5, MID_AGES) if annex_iii and column.table in PEOPLE else MID_AGES
        self.factors = np.tile(np.exp(-r * ages), (2, 1))
        self._after("factors")

        self.discounted = self.person_years * self.factors
        self._after("discounting")
        self.people = BIRTHS * self.discounted
        self._after("people")
        self.counts = self.people * 1_000_000 / self.people.sum()
        if column.table in PEOPLE:
            return

        self.table_deaths = -np.diff(self.survivors, append=0)
        self.deaths = BIRTHS * self.table_deaths * self.factors
        if not annex_iii:
            self.deaths = np.rint(np.rint(self.counts) * self.rates)
        self._after("deaths")
        self.counts = self.deaths * 100_000 / self.deaths.sum()

    def _after(self, step):
        for slip in self._slips:
            if slip.step == step:
                slip.replay(self)


@dataclass(frozen=True)
class Slip:
    name: str
    step: str
    replay: Callable[[Sheet], None]
    columns: list[Column]


def _columns(tables, level, *grrs):
    return [Column(table, level, grr, None) for table in tables for grr in grrs]


def _mens_figure(sheet):
    sheet.people[FEMALE, AT[75]] = sheet.people[MALE, AT[75]]


def _l1_for_l0(sheet):
    under_five = sheet.person_years[FEMALE, :2].sum()
    sheet.person_years[FEMALE, :2] = sheet.survivors[FEMALE, 1], under_five - sheet.survivors[FEMALE, 1]


def _next_columns_women(sheet):
    women = Sheet(sheet.column._replace(table="A.IV.1", level=40)).counts[FEMALE, AT[55]]
    sheet.deaths[FEMALE, AT[55]] = round(round(women) * sheet.rates[FEMALE, AT[55]])


def _miscopied_boys(sheet):
    assert round(sheet.person_years[MALE, AT[1]]) == 335_688
    sheet.person_years[MALE, AT[1]] = 355_688


def _chapter_ii_person_years(sheet):
    sheet.person_years[FEMALE, AT[50]] = 377_275


def _whole_deaths(sheet):
    sheet.deaths = np.rint(np.rint(BIRTHS * sheet.table_deaths) * sheet.factors.round(5))


def _one_death_more(sheet):
    _whole_deaths(sheet)
    unrounded = np.rint(BIRTHS * sheet.table_deaths) * sheet.factors.round(5)
    assert round(unrounded[MALE, AT[35]], 2) == 130.49
    sheet.deaths[MALE, AT[35]] = 131


def _printed_people(sheet):
    column = sheet.column._replace(table={"A.IV.2": "A.IV.1", "A.IV.4": "A.IV.3"}[sheet.column.table])
    sheet.deaths = np.rint(detailed_page(column, Sheet(column, slips_in(column)).counts) * sheet.rates)


def _logarithm(age, columns):
    def replay(sheet):
        sheet.factors[:, AT[age]] *= 10**-0.001

    name = f"the common logarithm of the discount factor at {age}-{age + 4} is 0.001 too low"
    return Slip(name, "factors", replay, columns)


def _exchange(step, array, sex, age, right, wrong, columns):
    def replay(sheet):
        values = getattr(sheet, array)
        assert abs(values[sex, AT[age]] - right) < 1
        assert sorted(str(right)) == sorted(str(wrong))
        values[sex, AT[age]] = wrong

    name = f"digits exchanged for {('men', 'women')[sex]} {age}-{age + 4}: {wrong} in place of {right}"
    return Slip(name, step, replay, columns)


UPWARD, DOWNWARD = ("A.IV.1", "A.IV.2"), ("A.IV.3", "A.IV.4")
# All of Annex IV was done this way. These are the columns in which it takes a cell out of tolerance.
PRINTED_PEOPLE = Slip(
    "deaths were computed from the people as printed, whose small errors change a whole death or two",
    "deaths",
    _printed_people,
    [*_columns(["A.IV.2"], 100, 3, 4), *_columns(["A.IV.4"], 40, 2), *_columns(["A.IV.4"], 100, 4)],
)
SLIPS = [
    Slip(
        "women 75-79 were given the men's figure",
        "people",
        _mens_figure,
        [Column("A.III.2", level, None, 0.03) for level in (60, 80, 100)],
    ),
    Slip(
        "the female L(50-54) is 377275 in place of 377225, as in chapter II",
        "life table",
        _chapter_ii_person_years,
        _columns(["A.III.1"], 80, 1),
    ),
    Slip(
        "deaths were rounded to whole numbers per 100000 births before scaling",
        "deaths",
        _whole_deaths,
        [*_columns(["A.III.3"], 80, 3), *_columns(["A.III.3"], 100, 4), Column("A.III.4", 100, None, 0.04)],
    ),
    Slip(
        "deaths were rounded to whole numbers per 100000 births, and the 130.49 of men 35-39 went up to 131",
        "deaths",
        _one_death_more,
        _columns(["A.III.3"], 100, 3),
    ),
    Slip(
        "girls under 1 were given l1 in place of L(0), and ages 1-4 took the difference",
        "life table",
        _l1_for_l0,
        _columns(UPWARD, 100, 2, 3, 4),
    ),
    Slip(
        "the number of women 55-59 was read from the next column of A.IV.1, level 40",
        "deaths",
        _next_columns_women,
        _columns(["A.IV.2"], 60, 2, 3, 4),
    ),
    Slip(
        "the male L(1-4) was copied as 355688 in place of 335688",
        "life table",
        _miscopied_boys,
        _columns(DOWNWARD, 20, 3),
    ),
    _logarithm(55, _columns(UPWARD, 100, 4)),
    _logarithm(50, _columns(DOWNWARD, 20, 3)),
    _logarithm(25, _columns(DOWNWARD, 60, 4)),
    _exchange("people", "people", MALE, 40, 29926, 29296, _columns(DOWNWARD, 80, 4)),
    _exchange("discounting", "discounted", FEMALE, 45, 74654, 74564, _columns(["A.IV.3"], 60, 3)),
    PRINTED_PEOPLE,
]


def slips_in(column):
    return [slip for slip in SLIPS if column in slip.columns]
