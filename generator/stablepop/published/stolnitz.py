"""Tables 2 to 9 of Stolnitz (1956), computed afresh by his own arithmetic.

`data/stolnitz.csv` holds the printed figures as read in a transcription of the scan, with their columns lettered from
the left.
Two figures for France in table 5 have lost a sign and a point there: −0.3 reads "3", and −0.1 reads "1".
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import polars as pl

from stablepop.core import added_gains
from stablepop.core.added_gains import PERIODS, WIDTH
from stablepop.core.arrays import Array, floats
from stablepop.display import Result
from stablepop.errors import StablepopError, warn_unused
from stablepop.inputs.source import AddUp, Columns, ReadOptions, RowNumbers, Select, Sources
from stablepop.models.call import Call
from stablepop.models.signatures import public

_STARTS = WIDTH * np.arange(PERIODS)
_GROUPS = [f"{age}-{age + WIDTH - 1}" for age in _STARTS]
_WORKSHEET = ["women 15-29", "women 30-44", "mean 15-29", "mean 30-44", "births"]
_PRINTED_SHARES = {"France 1946": (0.206, 0.040), "Brazil 1940": (0.420, 0.009)}  # under 15 and 75+, in his text
_FITTED = (
    "Stolnitz prints only the shares under 15 and over 75 of his two censuses. "
    "The other shares are fitted here to his tables 4 and 7."
)

# Each table's subject, and its gains in per cent: in survivors to age 5, and in one-year survival at 88.
_TABLES = {
    2: ("births", 6, 0),
    3: ("numbers by age", 6, 0),
    4: ("the total", 6, 0),
    5: ("age shares", 6, 0),
    6: ("numbers by age", 6, 3),
    7: ("the total", 6, 3),
    8: ("age shares", 6, 3),
    9: ("age shares", 12, 6),
}
_TOTALS_OF = {5: 4, 8: 7}


@dataclass(frozen=True, eq=False, repr=False)
class StolnitzTable(Result):
    """A table of Stolnitz (1956). Its changes are in per cent, as he prints them."""

    number: int
    """Its number in the paper."""
    title: str
    """What it holds."""
    note: str
    """A remark to print below it, or empty."""
    cells: pl.DataFrame
    """distribution, time, column, value, printed. `printed` is null for a census of your own."""


@public()
def stolnitz_table(
    number: int,
    census: Sources | None = None,
    *,
    select: Select = None,
    columns: Columns = None,
    header_rows: RowNumbers = None,
    data_rows: RowNumbers = None,
    add_up: AddUp = None,
) -> StolnitzTable:
    """One of tables 2 to 9 of Stolnitz (1956), by his arithmetic, beside the printed figures.

    Args:
        number: The table: 2 for births, 3 or 6 for numbers by age, 4 or 7 for totals, and 5, 8 or 9 for age shares.
        census: An age distribution for tables 4, 5 and 7 to 9, in place of those of France and Brazil.
        select: The place, the year or the sex, in files that hold several.
        columns: What headings mean, where the reader cannot tell.
        header_rows: The rows of the headings, such as "4-6", where the reader cannot tell.
        data_rows: The first and last row of data, such as "8-108".
        add_up: A column to add counts up over, such as the regions.

    Examples:
        >>> stolnitz_table(2).cells.filter(column="births")["value"].to_list()
        [0.0, 2.5, 6.0, 9.0, 12.0, 15.0]
    """
    if number not in _TABLES:
        raise StablepopError(f"Stolnitz's table {number:g} is not computed. Choose from 2 to 9.")
    options = ReadOptions(columns, header_rows, data_rows, add_up)
    number, call = int(number), Call({"census": census}, select, options)
    subject, young, old = _TABLES[number]
    rises, note = _rises(number), ""
    if subject in ("births", "numbers by age"):
        warn_unused(f"on table {number}, which holds for any population", census=bool(call["census"]))
        values, heads = (added_gains.births_worksheet(young), _WORKSHEET) if number == 2 else (rises, _GROUPS)
        cells = _cells(None, values, heads, _printed(number, None))
    else:
        totals, note = _totals(number, call)
        cells = pl.concat(
            _cells(
                name,
                total[:, None] if subject == "the total" else added_gains.share_changes(rises, total),
                ["total"] if subject == "the total" else _GROUPS,
                None if call["census"] else _printed(number, name),
            )
            for name, total in totals.items()
        )
    gains = f"{young} % more survivors to age 5" + f" and a gain in old age that climbs to {old} %" * bool(old)
    return StolnitzTable(number, f"Per cent change in {subject}, with {gains}", note, cells)


def _rises(number: int) -> Array:
    """By date and age group, to the one decimal that he carries forward."""
    _, young, old = _TABLES[number]
    return floats(np.round(added_gains.young_rises(young) + added_gains.old_rises(old), 1))


def _totals(number: int, call: Call) -> tuple[dict[str, Array], str]:
    """The rise of the total at each date, for each age distribution, and where that came from."""
    if call["census"]:
        counts = call.census()
        people = counts.regroup(_STARTS).total
        return {counts.name: _rises(number) @ people / people.sum()}, "The census's shares serve at every date."
    if source := _TOTALS_OF.get(number):
        totals = {name: _printed(source, name)[:, 0] for name in _PRINTED_SHARES}
        return totals, f"The totals are those printed in his table {source}."
    rises = np.concatenate([_rises(4), _rises(7)])
    return {
        name: _rises(number)
        @ added_gains.fitted_shares(rises, np.concatenate([_printed(4, name), _printed(7, name)])[:, 0], *shares)
        for name, shares in _PRINTED_SHARES.items()
    }, _FITTED


@cache
def _transcription() -> pl.DataFrame:
    return pl.read_csv((files("stablepop.published") / "data" / "stolnitz.csv").read_bytes())


def _printed(number: int, distribution: str | None) -> Array:
    rows = _transcription().filter(pl.col("distribution").eq_missing(distribution), table=number)
    return floats(rows.drop("table", "distribution", "time").to_numpy())


def _cells(distribution: str | None, values: Array, heads: list[str], printed: Array | None) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "distribution": pl.Series([distribution] * values.size, dtype=pl.String),
            "time": (_STARTS + WIDTH).repeat(len(heads)),
            "column": heads * PERIODS,
            "value": values.ravel(),
            "printed": np.full(values.size, np.nan) if printed is None else printed[:, : len(heads)].ravel(),
        }
    ).fill_nan(None)
