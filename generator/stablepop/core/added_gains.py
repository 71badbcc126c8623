"""Stolnitz's (1956, part III) arithmetic, which adds percentages where a projection compounds them.

Everything is in per cent, at the dates 15 to 90 and for the 15-year groups 0–14 to 75–89.
"""

import numpy as np

from stablepop.core.arrays import Array, floats

WIDTH, PERIODS = 15, 6
_BY_YOUNGER_MOTHERS = 0.6  # the share of the births to women of 15–29; the rest are to those of 30–44
_WITHIN_GROUP = np.linspace(0.1, 0.03, WIDTH)  # the weights of the single ages of an old group


def births_worksheet(young: float) -> Array:
    """Table 2, as (date, column), for a rise of `young` in the survivors to age 5.

    The columns are the rise in the women of 15–29 and of 30–44, its mean over the period for each, and the rise in
    births. He carries the last forward rounded: to half a point up to time 45, and then to a whole one.
    He does not state that rule, but it gives every figure for births in the table.
    """
    rows = [[young / 6, 0, 0, 0, 0]]
    for period in range(1, PERIODS):
        younger, older, *_, births = rows[-1]
        women = young + births, younger
        means = (women[0] + younger) / 2, (women[1] + older) / 2
        births, unit = _BY_YOUNGER_MOTHERS * means[0] + (1 - _BY_YOUNGER_MOTHERS) * means[1], 0.5 if period < 3 else 1
        rows.append([*women, *means, unit * round(round(births / unit, 9))])
    return floats(rows)


def young_rises(young: float) -> Array:
    """Table 3, as (date, group). The youngest children have not yet had the whole gain, so 0–14 has five sixths."""
    younger, *_, births = births_worksheet(young).T
    date, group = np.ogrid[:PERIODS, : PERIODS - 1]
    return np.column_stack([births + young * 5 / 6, np.where(date >= group, younger[date - group], 0)])


def old_rises(old: float) -> Array:
    """Table 6 less table 3, for a gain in one-year survival that climbs in a line from age 44 to `old` at 88."""
    ages = np.arange(WIDTH * PERIODS)
    by_age = (old * (ages - 44).clip(0) / 45).cumsum()
    since = by_age - by_age[(ages - WIDTH * np.arange(1, PERIODS + 1)[:, None]).clip(0)]
    return floats(since.reshape(PERIODS, PERIODS, WIDTH) @ _WITHIN_GROUP / _WITHIN_GROUP.sum())


def share_changes(rises: Array, totals: Array) -> Array:
    """Tables 5, 8 and 9, from the rises by (date, group) and those of the total by date."""
    return floats(100 * ((100 + rises) / (100 + totals[..., None]) - 1))


def fitted_shares(rises: Array, totals: Array, youngest: float, oldest: float) -> Array:
    """The age distribution with these first and last shares whose mean rises come nearest to `totals`."""
    start = floats([youngest, 0, 0, 0, 1 - youngest - oldest, oldest])
    moves = np.eye(PERIODS)[1:4] - np.eye(PERIODS)[4]
    return floats(start + np.linalg.lstsq(rises @ moves.T, totals - rises @ start)[0] @ moves)
