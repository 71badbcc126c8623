"""Real files read as they stand, checked against a plain reading of the same cells."""

import numpy as np
import pandas as pd
import pytest

from stablepop.inputs.measures.counts import read_census, read_counts
from stablepop.inputs.measures.fertility import read_fertility
from stablepop.inputs.measures.indicators import read_indicators
from stablepop.inputs.measures.mortality import read_mortality


def wpp_cells(path, ages):
    """(country and year, age), in the order of the reader."""
    cells = pd.read_csv(path, sep="\t").filter(regex=r"^\d").to_numpy()
    return cells.reshape(-1, ages, cells.shape[1]).swapaxes(1, 2).reshape(-1, ages)


def test_wpp_by_age(field_data):
    pop, mx = ([field_data / f"wpp2019/{name}{sex}.txt" for sex in "MF"] for name in ("pop", "mx"))
    asfr = field_data / "wpp2019/percentASFR.txt"
    for found, files in [
        ([counts.values for counts in read_counts(pop)], pop),
        ([record.columns["mx"] for record in read_mortality(mx)], mx),
        ([record.rates[None] for record in read_fertility(asfr)], [asfr]),
    ]:
        np.testing.assert_allclose(found, np.stack([wpp_cells(f, found[0].shape[1]) for f in files], axis=1))


@pytest.mark.parametrize(
    ("name", "column"), [("e0F", "e0"), ("e0M", "e0"), ("tfr", "tfr"), ("sexRatio", "sex_ratio_at_birth")]
)
def test_wpp_series(field_data, name, column):
    path = field_data / f"wpp2019/{name}.txt"
    np.testing.assert_allclose(np.ravel([r.columns[column] for r in read_indicators(path)]), wpp_cells(path, 1)[:, 0])


def test_hmd(field_data):
    path = field_data / "hmd_usa_Population5.txt"
    plain = pd.read_csv(path, sep=r"\s+", skiprows=2).groupby("Year")["Male"].sum()
    counts = read_counts(path)
    np.testing.assert_allclose([one.values[0].sum() for one in counts], plain.drop("1959-"))
    assert read_census(path, select={"year": "1959-"}).values[0].sum() == pytest.approx(plain["1959-"])
    path = field_data / "hmd_usa_fltper_5x1.txt"
    plain, records = pd.read_csv(path, sep=r"\s+", skiprows=2), read_mortality(path)
    assert records[0].sexes == ("female",)
    for name in ("mx", "qx", "ax", "lx", "Lx", "ex"):
        np.testing.assert_allclose(np.ravel([record.columns[name] for record in records]), plain[name])


def test_model_life_tables(field_data):
    path = field_data / "model_life_tables_cd_un1982.csv"
    (record,) = read_mortality(path, select={"family": "CD West", "level": "50"})
    plain = pd.read_csv(path).query("type == 'CD_West' and e0 == 50").sort_values(["sex", "age"])
    np.testing.assert_allclose(record.columns["mx"].ravel(), plain["mx"])
    assert (record.family, record.level, len(read_mortality(path))) == ("CD_West", 50, 9 * 39)


def test_censuses(field_data):
    path = field_data / "undata_korea_2018.csv"
    korea, stated = read_census(path), pd.read_csv(path).query("Age == 'Total'")["Value"].max()
    assert (korea.ages.size, korea.total.sum()) == (101, pytest.approx(stated, abs=20))
    path = field_data / "india_males_single_age.csv"
    assert read_census(path).total.tolist() == pd.read_csv(path)["pop"].tolist()
    path = field_data / "mozambique_1997_2007.csv"
    plain = pd.read_csv(path)
    found = [(one.year, one.total.tolist()) for one in read_counts(path)]
    assert found == [(1997, plain["pop1"].tolist()), (2007, plain["pop2"].tolist())]
    assert read_census(path, quantity="deaths").period == (1997, 2007)
