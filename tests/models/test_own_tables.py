import numpy as np
import polars as pl
import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning
from stablepop.inputs.measures.mortality import read_mortality
from stablepop.models.own.family import own_families
from stablepop.models.own.tables import own_tables
from tests import laws

AGES = laws.ABRIDGED.astype(int)


def table(**columns):
    return stablepop.life_table(pl.DataFrame({"sex": "female", "age": AGES, **columns}, strict=False))


def test_mx_qx_and_lx_of_one_table_agree():
    first = table(mx=laws.table().nMx[0])
    for again in (table(qx=first["nqx"]), table(lx=first["lx"]), table(lx=first["lx"] / 1e5)):
        np.testing.assert_allclose(again["nLx"][:-1], first["nLx"][:-1], rtol=1e-11)
        assert again["ex"][0] == pytest.approx(first["ex"][0], abs=0.005)


def test_stated_person_years_are_kept():
    exact = table(lx=laws.survivors(AGES), Lx=laws.people(0))
    np.testing.assert_allclose(exact["nLx"], 1e5 * laws.people(0), rtol=1e-10)


@pytest.mark.filterwarnings("ignore:.*no population has had")
def test_survivors_may_run_out():
    lx = np.rint(1e5 * laws.survivors(AGES))
    lx[-2:] = 0
    result = table(lx=lx)
    np.testing.assert_allclose(result["lx"], lx, atol=1e-4)
    assert result["ex"].is_finite().all()


@pytest.mark.parametrize(("rate", "message"), [(0.001, "implausibly low"), (0, "extrapolated")])
@pytest.mark.filterwarnings("ignore:.*no population has had")
def test_a_doubtful_open_group_draws_a_warning(rate, message):
    with pytest.warns(StablepopWarning, match=message):
        result = table(mx=[*laws.table().nMx[0, :-1], rate])
    assert result["ex"][-1] == pytest.approx(1 / rate if rate else laws.table().ex[0, -1], rel=0.01)


def test_a_family_out_of_order_is_refused():
    rates = laws.table().nMx[0]
    rows = [
        pl.DataFrame({"level": level, "sex": "female", "age": AGES, "mx": rates * k})
        for level, k in enumerate((2, 1, 1.5))
    ]
    with pytest.raises(StablepopError, match="out of order"):
        stablepop.life_table(pl.concat(rows), e0=55)


@pytest.mark.filterwarnings("ignore:.*implausibly low")
@pytest.mark.parametrize("sex", "MF")
def test_e0_from_the_wpp_rates_is_the_uns(field_data, sex):
    published = pl.read_csv(field_data / f"wpp2019/e0{sex}.txt", separator="\t", quote_char=None)
    by_country = {str(row["country_code"]): row for row in published.iter_rows(named=True)}
    gaps = [
        abs(e0 - by_country[record.keys["country_code"]][record.keys["year"]])
        for each in own_tables(read_mortality(field_data / f"wpp2019/mx{sex}.txt"))
        for record, e0 in zip(each.records, each.tables.e0(), strict=True)
        if record.keys["year"] in published.columns
    ]
    assert len(gaps) == 101 * 14
    assert np.median(gaps) <= 0.05
    assert max(gaps) <= 0.3


def test_an_hmd_table_keeps_its_e0(field_data):
    result = stablepop.life_table(field_data / "hmd_usa_fltper_5x1.txt", select={"year": "1933"})
    assert result["ex"][0] == pytest.approx(62.78, abs=0.02)


def test_the_coale_demeny_and_un_families_have_their_stated_e0(field_data):
    families = own_families(stablepop.Mortality.read(field_data / "model_life_tables_cd_un1982.csv").reading)
    assert len(families) == 9
    for family in families:
        levels = np.array([[level] for level in family.tabulated["level"] if level <= 100])
        assert np.abs(family.tables(levels).nLx.sum(-1) - levels).max() < 0.1
