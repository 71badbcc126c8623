"""The survivors behind a column of person-years."""

import math

import numpy as np

from stablepop.core.arrays import Array
from stablepop.inputs.notes import Kind
from stablepop.inputs.tables.gathering import Table
from stablepop.inputs.tables.series import AgeValues


def from_person_years(ages: Array, nLx: Array, series: AgeValues, table: Table) -> dict[str, Array]:
    """lx and nax that give back every nLx exactly, and so e0. How they share each group's years is an estimate.

    The radix is the power of ten above the first group. Since lx = -dTx/dx, later survivors come from a spline
    through ln Tx, which leaves out the first five years, where lx bends too sharply.
    """
    from scipy.interpolate import CubicSpline

    widths = np.diff(ages)
    means = nLx[:-1] / widths
    if ages.size < 4 or not (nLx > 0).all() or (np.diff(means) > 0).any():
        raise table.refusal(
            f'"{series.heading.text}" alone gives a life table only if it has four groups or more, is '
            "above zero, and falls with age for each year of a group. Give mx, qx or lx."
        )
    smooth = ages >= 5 if ages[0] == 0 and np.count_nonzero(ages >= 5) >= 3 else np.ones(ages.size, bool)
    lx = np.empty(ages.size)
    lx[1:-1] = np.sqrt(means[:-1] * means[1:])
    Tx = nLx[::-1].cumsum()[::-1][smooth]
    lx[smooth] = -Tx * CubicSpline(ages[smooth], np.log(Tx))(ages[smooth], 1)
    if ages[0] == 0:
        lx[0] = 10.0 ** math.ceil(math.log10(means[0]))
        if means[0] < 0.4 * lx[0]:
            raise table.refusal(
                f'"{series.heading.text}" is not for 1, 1,000 or 100,000 births, so it gives no life '
                "table. Add a column of lx."
            )
        if ages[1] == 1:
            dying = 1 - means[0] / lx[0]
            lived = np.interp(dying, (0, 0.07), (0.05, 0.34))  # near Coale and Demeny's rule for 1a0
            lx[1] = lx[0] * (1 - dying / (1 - lived))
    # Survivors lie between the means of the groups on either side, or no nax could fit.
    above, below = means, np.append(means[1:], 0)
    margin = 0.02 * (above - below)
    lx[1:] = np.clip(lx[1:], below + margin, above - margin)
    lx[0] = max(lx[0], means[0] + margin[0] if ages[0] > 0 else means[0])  # a radix stays round
    deaths = -np.diff(lx)
    nax = np.divide(nLx[:-1] - widths * lx[1:], deaths, out=widths / 2, where=deaths > 0)
    table.note(Kind.MEASURE, "there is no mx, qx or lx, so the survivors were estimated from nLx.")
    return {"lx": lx, "ax": np.append(nax, nLx[-1] / lx[-1])}
