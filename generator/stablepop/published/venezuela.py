"""Tables VII.9–10 and VII.12–14: the book's adjustments to three censuses of Venezuela."""

from collections.abc import Collection, Mapping

import polars as pl

from stablepop.core.characteristics import age_span
from stablepop.published.cells import Layout, read_data, with_print

Column = Mapping[str, float]

_YEARS = ("1936", "1941", "1950")
_RADIX = 100_000
_TRUE_CHILDREN = 0.21  # those aged 0–4 for each person aged 5 and over, which the book reads from the network
_YEARS_APART = 9
_RATIOS = {"F0": ("0-4", "15-44"), "F1": ("5-9", "20-49"), "F2": ("10-14", "25-54")}
_COUNTED_CHILDREN = "0-4 as counted"


def _printed(table: str, year: str) -> dict[str, float]:
    return dict(read_data("venezuela", table).filter(year=year).select("item", "printed").rows())


def _cells(columns: Mapping[str, Column], given: Collection[str] = ()) -> pl.DataFrame:
    """`given` names the years or the items that are data."""
    rows = [
        (item, year, float(value), year in given or item in given)
        for year, column in columns.items()
        for item, value in column.items()
    ]
    return pl.DataFrame(rows, ["item", "year", "computed", "given"], orient="row").with_columns(decimals=0)


def _scaled(column: Column) -> Column:
    return {item: _RADIX * value / sum(column.values()) for item, value in column.items()}


def _grouped(column: Column, *groups: str) -> Column:
    spans = {group: age_span(group) for group in groups}
    return {
        group: sum(value for ages, value in column.items() if start <= age_span(ages)[0] < end)
        for group, (start, end) in spans.items()
    }


def _with_mean(columns: Mapping[str, Column]) -> Mapping[str, Column]:
    items = columns[_YEARS[0]]
    return {**columns, "mean": {item: sum(each[item] for each in columns.values()) / len(columns) for item in items}}


def _stated_ages(year: str) -> Column:
    return {ages: value for ages, value in _printed("VII.8", year).items() if ages != "not stated"}


def _from_five(year: str) -> Column:
    return _scaled({ages: value for ages, value in _stated_ages(year).items() if ages != "0-4"})


def _completeness(year: str) -> float:
    """The share of the children aged 0–4 that a census counted, to the three places that the book goes on with."""
    children = _stated_ages(year)["0-4"]
    return round(children / (_RADIX - children) / _TRUE_CHILDREN, 3)


def _without_aliens() -> pl.DataFrame:
    known = {year: _printed("VII.10", year) for year in _YEARS[1:]}
    before, after = (_grouped(_from_five(year), *known["1941"]) for year in _YEARS[:2])
    first = _scaled({ages: before[ages] * known["1941"][ages] / after[ages] for ages in before})
    return _cells(_with_mean({"1936": first, **known}), given=known)


def _girls_and_women() -> pl.DataFrame:
    groups, columns = ("5-9", "10-14", "15-44", "20-49", "25-54"), {}
    for year in _YEARS:
        printed = _printed("VII.12", year)
        column = {"0-4": printed[_COUNTED_CHILDREN] / _completeness(year)} | {ages: printed[ages] for ages in groups}
        columns[year] = column | {name: column[girls] / column[women] for name, (girls, women) in _RATIOS.items()}
    return _cells(columns, given=groups).with_columns(decimals=pl.col("item").is_in(list(_RATIOS)).cast(pl.Int32) * 4)


def _corrected_ages() -> pl.DataFrame:
    columns = {}
    for year in _YEARS:
        ages = _stated_ages(year)
        columns[year] = _scaled(_grouped({**ages, "0-4": ages["0-4"] / _completeness(year)}, "0-14", "15-59", "60+"))
    return _cells(_with_mean(columns))


def _growth() -> pl.DataFrame:
    data, columns = ("counted", "naturalized", "aliens", "Indians in the jungle (C)"), {}
    for year in _YEARS[1:]:
        printed = _printed("VII.14", year)
        counted, naturalized, aliens, indians = (printed[item] for item in data)
        missed = round(printed[_COUNTED_CHILDREN] * (1 / _completeness(year) - 1))
        columns[year] = {
            "counted": counted,
            "children missed": missed,
            "corrected (A)": counted + missed,
            "naturalized": naturalized,
            "aliens": aliens,
            "of foreign origin (B)": naturalized + aliens,
            "Indians in the jungle (C)": indians,
            "A + C - B": counted + missed + indians - naturalized - aliens,
        }
    first, last = (column["A + C - B"] for column in columns.values())
    yearly, mean = (last - first) / _YEARS_APART, (first + last) / 2
    columns["1941-1950"] = {"increase": last - first, "yearly increase": yearly, "mean population": mean}
    columns["per 1,000"] = {"growth rate": 1000 * yearly / mean}
    return _cells(columns, given=data).with_columns(decimals=(pl.col("item") == "growth rate").cast(pl.Int32) * 2)


_CORRECTED = f"Children aged 0-4 are raised to {_TRUE_CHILDREN} of the rest of the population."
_COMPUTED = {
    "VII.9": Layout(
        "Venezuela's population aged 5 and over, by age, per 100,000",
        lambda: _cells({year: _from_five(year) for year in _YEARS}),
        blocks=(),
        down=("item",),
        across="year",
        note="Computed from table VII.8, without those whose age was not stated.",
    ),
    "VII.10": Layout(
        "Venezuela's population aged 5 and over without aliens, by broad age group, per 100,000",
        _without_aliens,
        blocks=(),
        down=("item",),
        across="year",
        note="The columns for 1941 and 1950 are the book's data, as it does not print the aliens' ages. "
        "In 1936, aliens are taken to be the same share of each age group as in 1941.",
    ),
    "VII.12": Layout(
        "Venezuela's girls and women, and their ratios",
        _girls_and_women,
        blocks=(),
        down=("year",),
        across="item",
        note=f"{_CORRECTED} The older groups are the book's data. "
        "F0 is ages 0-4 over 15-44, F1 is 5-9 over 20-49, and F2 is 10-14 over 25-54.",
    ),
    "VII.13": Layout(
        "Venezuela's population by broad age group, per 100,000, corrected for children missed",
        _corrected_ages,
        blocks=(),
        down=("item",),
        across="year",
        note=f"Computed from table VII.8. {_CORRECTED}",
    ),
    "VII.14": Layout(
        "Venezuela's rate of natural increase from 1941 to 1950",
        _growth,
        blocks=(),
        down=("item",),
        across="year",
        note=f"{_CORRECTED} The numbers counted, naturalized, of aliens and of Indians are the book's data.",
    ),
}
LAYOUTS = with_print("venezuela", _COMPUTED)
