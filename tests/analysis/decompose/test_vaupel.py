"""Table 1 of Vaupel and Canudas Romo (1999). Its data are not printed, and the UN has revised them since."""

import numpy as np
import polars as pl
import pytest

from stablepop.analysis.decompose import decompose_growth

COLUMNS = ("r", "births_growth", "e0_growth", "residual")
HALF_DIGIT = 0.005  # per cent a year
TABLE_1 = {
    "World 1960": (1.92, 1.40, 1.21, -0.69),
    "World 1990": (1.60, -0.11, 0.39, 1.32),
    "World 2040": (0.55, 0.07, 0.20, 0.28),
    "Austria 1990": (0.60, 0.14, 0.39, 0.07),
    "Belgium 1990": (0.27, 0.13, 0.30, -0.16),
    "Finland 1990": (0.41, 0.04, 0.28, 0.09),
    "Germany 1990": (0.48, -0.62, 0.30, 0.80),
    "Italy 1990": (0.12, -1.02, 0.30, 0.84),
    "United Kingdom 1990": (0.33, -0.25, 0.26, 0.33),
    "USA 1990": (0.99, -0.49, 0.24, 1.24),
}


@pytest.mark.parametrize("row", TABLE_1)
def test_the_printed_rates_give_the_printed_residual(row):
    """The residual and the three rates that make it are each rounded."""
    *rates, residual = TABLE_1[row]
    series = np.array([1e6, 2e4, 60]) * np.exp(np.outer([-5, 5], rates) / 100)
    table = pl.DataFrame(series, ["population", "births", "e0"]).with_columns(year=int(row[-4:]) + pl.Series([-5, 5]))
    result = 100 * decompose_growth(table).rates.select(COLUMNS).to_numpy()[0]
    assert result[:3] == pytest.approx(rates)
    assert result[3] == pytest.approx(residual, abs=4 * HALF_DIGIT)


@pytest.fixture(scope="module")
def world(wpp):
    """A column of a file of World Population Prospects 2019, read without the product."""

    def column(name, heading):
        frame = pl.read_csv(wpp(name)[0], separator="\t", infer_schema_length=0)
        return frame.filter(pl.col("country_code") == "900")[str(heading)].cast(float).to_numpy()

    return column


def periods_around(year):
    return f"{year - 5}-{year}", f"{year}-{year + 5}"


def rates_of(world, births):
    """Equations 36 to 39 for 1960 and 1990, with the UN's own e0."""

    def levels(year):
        people = world("popM", year).sum() + world("popF", year).sum()
        e0 = np.mean([(1.05 * world("e0M", each) + world("e0F", each)) / 2.05 for each in periods_around(year)])
        return np.array([people, births(year), e0])

    rates = np.array([10 * np.log(levels(year + 5) / levels(year - 5)) for year in (1960, 1990)])
    return np.column_stack([rates, rates @ [1, -1, -1]])


def decomposed(wpp, **files):
    files = {name: wpp(*names) for name, names in files.items()}
    result = decompose_growth(wpp("popM", "popF"), **files, years=[1960, 1990], select={"country": "World"})
    return 100 * result.rates.select(COLUMNS).to_numpy()


def test_the_world_from_its_women_and_their_fertility(wpp, world):
    def births(year):
        tfr = np.mean([world("tfr", each) for each in periods_around(year)])
        shares = np.mean(
            [world("percentASFR", each) / world("percentASFR", each).sum() for each in periods_around(year)], 0
        )
        return tfr * shares @ world("popF", year)[3:10] / 5

    found = decomposed(wpp, fertility=["percentASFR"], indicators=["tfr", "e0M", "e0F"])
    assert found == pytest.approx(rates_of(world, births), abs=1e-9)


def test_the_world_from_its_children_and_their_mortality(wpp, world):
    """To the precision of table 1, by a textbook life table with Coale and Demeny's years lived by those who die."""

    def years_lived(name, period, a0, a1):
        m0, m1 = world(name, period)[:2]
        a0, a1 = (np.interp(m0, [0, 0.107], ends) for ends in (a0, a1))
        infancy = 1 / (1 + (1 - a0) * m0)
        return infancy + (1 - infancy * m0) * 4 / (1 + (4 - a1) * m1)

    def births(year):
        total = 0
        for end, period in zip((year, year + 5), periods_around(year), strict=True):
            boys = years_lived("mxM", period, [0.045, 0.33], [1.651, 1.352])
            girls = years_lived("mxF", period, [0.053, 0.35], [1.522, 1.361])
            total += (world("popM", end)[0] + world("popF", end)[0]) / (1.05 * boys + girls)
        return total

    assert decomposed(wpp, mortality=["mxM", "mxF"]) == pytest.approx(rates_of(world, births), abs=HALF_DIGIT)
