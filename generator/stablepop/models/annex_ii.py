"""The model life tables of Annex II of the 1968 manual.

The data files keep the tables as printed. The corrections, each with its evidence, lie beside them.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from stablepop.core.ages import SEXES, age_labels, named_ages
from stablepop.core.arrays import Array, floats
from stablepop.errors import StablepopError, suggest

AGES = named_ages("abridged", 85)
SERIES = ("intermediate", "upward", "downward", "first-component")
LEVELS = (20, 40, 60, 80, 100, 115)
"""The levels of A.II.16–19. Only the intermediate series has more."""
COMPONENTS = (2, 3, 4, 5)
RADIX = 100_000

Cell = tuple[str, str, int, str, str]
"""Table, series, level, sex and age group."""

_GROUPS = age_labels(AGES)
_WIDTHS = np.diff(AGES)
_NAX = floats([0.25, 1.9] + [2.5] * 16)
_HALF_A_DIGIT = 0.005 / 1000


@dataclass(frozen=True, eq=False)
class PrintedSeries:
    """The life tables of one series, as read-only arrays of shape (level, sex, age) with radix 1."""

    levels: Array
    rates: Array
    """The corrected printed death rates. In the deviating series they are not deaths / person-years."""
    survivors: Array
    person_years: Array


def _rows(name: str) -> list[list[str]]:
    text = (files("stablepop.models") / "data" / f"annex_ii_{name}.csv").read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))[1:]


def _read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values


@cache
def printed_cells() -> Mapping[Cell, float]:
    """Tables A.II.1, A.II.12bis and A.II.16–19 as scanned, in the book's units."""
    return {
        (table, name, int(level), sex, group): float(printed)
        for table, _, name, level, sex, group, printed in _rows("printed")
    }


@cache
def corrected_cells() -> Mapping[Cell, float]:
    """The printed cells with the corrections in place."""
    corrections = {
        (table, name, int(level), sex, group): float(corrected)
        for table, name, level, sex, group, _, corrected, _ in _rows("corrections")
    }
    return {**printed_cells(), **corrections}


def _columns(table: str, name: str, levels: tuple[int, ...]) -> Array:
    cells = corrected_cells()
    return floats([[[cells[table, name, level, sex, group] for group in _GROUPS] for sex in SEXES] for level in levels])


def _survivors_from(rates: Array) -> Array:
    """The survivors for which m = d / L under the rules of `_person_years`."""
    closed = rates[..., :-1]
    dying = _WIDTHS * closed / (1 + (_WIDTHS - _NAX) * closed)
    return np.concatenate([np.ones_like(closed[..., :1]), (1 - dying).cumprod(-1)], axis=-1)


def _whole_survivors(rates: Array) -> Array:
    """The mean of all columns of whole survivors whose d / L rounds to these rates (one sex).

    The printed rates came from such a column. Where mortality is high, few columns fit, and their mean
    is nearer to it than `_survivors_from`, in which the rounding of the rates accumulates.
    """
    columns = np.array([[RADIX]])
    for rate, width, nax in zip(rates, _WIDTHS, _NAX, strict=False):
        entering = columns[:, -1:]
        leaving = np.rint(entering * (1 - nax * rate) / (1 + (width - nax) * rate)) + np.arange(-3, 4)
        implied = (entering - leaving) / np.rint(nax * entering + (width - nax) * leaving)
        column, choice = np.nonzero(np.abs(implied - rate) <= _HALF_A_DIGIT)
        columns = np.column_stack([columns[column], leaving[column, choice]])
    return floats(columns.mean(axis=0) / RADIX)


def _person_years(survivors: Array) -> Array:
    """L0 = 0.25 l0 + 0.75 l1, 4L1 = 1.9 l1 + 2.1 l5, 5Lx = 2.5 (lx + lx+5), L85 = l85 log10(l85).

    The last rule holds for a radix of 100,000.
    """
    closed = _NAX * survivors[..., :-1] + (_WIDTHS - _NAX) * survivors[..., 1:]
    oldest = survivors[..., -1:]
    return np.concatenate([closed, oldest * np.log10(RADIX * oldest)], axis=-1)


@cache
def series(name: str) -> PrintedSeries:
    """One of `SERIES`.

    The survivors are those of A.II.18 where it prints them, and elsewhere follow from the rates by
    m = d / L. For the first component that rule gives the printed e0 to about 0.7 of a year, whereas
    the Reed–Merrell formulae, which turn over at high rates, miss it by up to 2.3.
    """
    if name not in SERIES:
        raise StablepopError(f'"{name}" is not a series of Annex II. {suggest(name, SERIES)}')
    table, levels = ("A.II.1", tuple(range(0, 120, 5))) if name == "intermediate" else ("A.II.16", LEVELS)
    rates = _columns(table, name, levels) / 1000
    survivors = _survivors_from(rates)
    if name == "intermediate":  # Annex III uses level 0, which the book prints only as rates.
        survivors[0] = [_whole_survivors(column) for column in rates[0]]
    if name != "first-component":
        survivors[np.isin(levels, LEVELS)] = _columns("A.II.18", name, LEVELS) / RADIX
    return PrintedSeries(*map(_read_only, (floats(levels), rates, survivors, _person_years(survivors))))


@cache
def multipliers(direction: str) -> Array:
    """What each component does to the rates of the first, `upward` (A.II.8) or `downward` (A.II.9).

    The shape is (level, component, sex, age), over `LEVELS` and `COMPONENTS`. An empty cell is 1.
    """
    if direction not in ("upward", "downward"):
        raise StablepopError(f'"{direction}" is not a direction. {suggest(direction, ("upward", "downward"))}')
    headings = {tuple(row[:3]): row[3] for row in _rows("multiplier_corrections")}
    values = np.ones((len(LEVELS), len(COMPONENTS), len(SEXES), AGES.size))
    for table, name, component, heading, sex, group, printed in _rows("multipliers"):
        if name == direction:
            levels = [int(level) for level in headings.get((table, component, heading), heading).split()]
            place = COMPONENTS.index(int(component)), SEXES.index(sex), _GROUPS.index(group)
            values[np.isin(LEVELS, levels), *place] = float(printed)
    return _read_only(values)
