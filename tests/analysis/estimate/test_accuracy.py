"""Estimates for real countries against the UN's figures. `pytest -s` prints the table that the docs give."""

import numpy as np
import polars as pl
import pytest

import stablepop

pytestmark = pytest.mark.filterwarnings("ignore::stablepop.StablepopWarning")


@pytest.fixture(scope="module")
def wpp(field_data):
    names = ("popM", "popF", "tfr", "e0M", "e0F")
    return {
        name: pl.read_csv(field_data / f"wpp2019/{name}.txt", separator="\t", quote_char=None, infer_schema_length=None)
        for name in names
    }


def measure(wpp, year, *, under_five=1.0, sexes=True, growth=True, **options):
    """Countries of over a million whose TFR stayed above 5 and within 8 per cent from 15 years before to 5 after."""
    periods = [f"{start}-{start + 5}" for start in range(year - 15, year + 5, 5)]
    censuses, truth = [], []
    for code, *tfr in wpp["tfr"].select("country_code", *periods).rows():
        male, female = (wpp[name].filter(country_code=code) for name in ("popM", "popF"))
        before, now, after = (male[str(each)].sum() + female[str(each)].sum() for each in (year - 5, year, year + 5))
        if min(tfr) > 5 and max(tfr) <= 1.08 * min(tfr) and now > 1000:
            e0 = [np.mean(wpp[name].filter(country_code=code).select(periods[2:]).row(0)) for name in ("e0M", "e0F")]
            truth.append((np.mean(tfr[2:]), np.mean(e0)))
            counted = np.where(male["age"] == "0-4", under_five, 1)
            census = male.select("name", "age", male=counted * male[str(year)], female=counted * female[str(year)])
            censuses.append(census.with_columns(growth_rate=np.log(after / before) / 10) if growth else census)
    table = stablepop.estimate_all(pl.concat(censuses), select=None if sexes else {"sex": "both"}, **options)
    tfr, e0 = np.transpose(truth)
    width = (table["tfr_high"] - table["tfr_low"]) / table["tfr"]
    return {
        "countries": table.height,
        "no e0": table["e0"].null_count(),
        "tfr": (table["tfr"] / tfr - 1).abs().fill_null(np.inf).median(),
        "e0": (table["e0"] - e0).abs().fill_null(np.inf).median(),
        "held": ((table["tfr_low"] <= tfr) & (table["tfr_high"] >= tfr)).sum(),
        "width": width.median(),
        "widest": width.max(),
    }


def test_the_default_meets_its_targets_and_beats_the_manuals_reading(wpp):
    runs = {
        "default": measure(wpp, 1965),
        "sexes together": measure(wpp, 1965, sexes=False),
        "a fifth of under-fives missed": measure(wpp, 1965, under_five=0.8),
        "no growth rate": measure(wpp, 1965, growth=False),
        "un1968": measure(wpp, 1965, method="un1968"),
        "1970": measure(wpp, 1970),
        "1975": measure(wpp, 1975),
    }
    for name, figures in runs.items():
        print(name, {key: round(value, 3) for key, value in figures.items()})
    default = runs["default"]
    assert default["countries"] == 22
    assert default["tfr"] <= 0.05 < runs["un1968"]["tfr"]
    assert default["e0"] <= 3 < runs["un1968"]["e0"]
    assert 16 <= default["held"] <= 20
    assert default["width"] <= 0.3
