import numpy as np
import pytest

from stablepop.core.graduation import regroup
from stablepop.models.systems.coale_demeny import MODELS

REGIONS = {family.name.removeprefix("cd-"): family for family in MODELS}


def test_west_female_level_3_is_the_printed_table(printed, table_at):
    page = printed("coale_demeny_1983_west_female_level3")
    table = regroup(table_at(REGIONS["west"], 3), page["age"]).of_sex("female")
    assert np.round(1e5 * table.lx[0]).tolist() == page["lx"].tolist()
    assert 100 * table.nLx[0] / 25 == pytest.approx(page["percent"], abs=0.005)
    assert table.ex[0] == pytest.approx(page["ex"], abs=0.08)


def test_south_female_level_3_has_the_printed_expectations(printed, table_at):
    page = printed("coale_demeny_1983_south_female_level3")
    assert np.round(table_at(REGIONS["south"], 3).ex[1, :16]).tolist() == page["ex"].tolist()


def test_the_sample_of_1990_agrees_with_each_row_in_its_own_edition(printed, table_at):
    rows = printed("coale_demeny_un1990_sample")
    assert rows.size == 336
    for edition, region, sex, level, e0, age, dead in rows:
        table = table_at(REGIONS[region], level, edition=edition).of_sex(sex).as_published([age])
        assert 1 - table.lx[0, table.ages == age][0] == pytest.approx(dead, abs=1e-5)
        assert table.e0(sex) == pytest.approx(e0, abs=0.051)


def test_the_editions_differ(table_at):
    l1 = [round(1e5 * table_at(REGIONS["west"], 3, edition=edition).lx[1, 1]) for edition in (1966, 1983)]
    assert l1 == [69_481, 69_444]


@pytest.mark.parametrize("edition", [1966, 1983])
@pytest.mark.parametrize("region", REGIONS)
def test_any_level_has_its_nominal_female_e0(region, edition, table_at):
    levels = np.linspace(0, 28, 201)
    table = table_at(REGIONS[region], levels, edition=edition)
    assert table.e0("female") == pytest.approx(17.5 + 2.5 * levels, abs=1e-10)
    assert table.ages[-1] == {1966: 80, 1983: 100}[edition]
