"""The layouts of other tools: their shape, their conventions, and our own reader on each."""

from contextlib import nullcontext
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import StablepopError, StablepopWarning

FORMAT_1 = Path(__file__).parents[1] / "promises/547e6d2/datasets/plain"
COMPARED = ["sex", "age_start", "age_end", "nqx", "lx", "ndx", "nLx", "Tx", "ex"]
SPECS = {
    "abridged": {"mortality": {"e0": [40, 55.5], "alpha": [0, 0.2]}},
    "single": {"ages": "single", "graduation": "stepwise", "mortality": {"family": "downward", "e0": [50, 60]}},
    "five-year": {"ages": "five-year", "mortality": {"level": [20, 80]}},
    "printed rates": {"method": "un1968", "mortality": {"family": "upward", "level": [20, 60]}},
}


def build(out, **spec):
    return stablepop.build({"name": "net", **spec}, out)[0].path


@pytest.fixture(scope="module", params=[*SPECS, "format 1"])
def source(request, tmp_path_factory):
    return build(tmp_path_factory.mktemp("net"), **SPECS[request.param]) if request.param in SPECS else FORMAT_1


def tables_of(folder):
    return stablepop.open_dataset(folder).life_tables.partition_by("life_table_id")


def assert_same_table(read, table):
    assert_frame_equal(read[COMPARED], table[COMPARED], check_dtypes=False, rel_tol=1e-9, abs_tol=1e-12)


@pytest.mark.filterwarnings("ignore:.*left blank", "ignore:.*MortCast takes")
def test_our_reader_reads_each_layout_back(source, tmp_path):
    hmd, (demotools,), (mortcast,) = (
        stablepop.export(source, tmp_path, format=name) for name in ("hmd", "demotools", "mortcast")
    )
    assert_frame_equal(
        stablepop.generate({"mortality": {"file": mortcast}}).life_tables[COMPARED],
        pl.concat(tables_of(source))[COMPARED],
        rel_tol=1e-9,
    )
    keys = iter(pl.read_csv(mortcast).filter(age=0)["type", "e0"].iter_rows())
    for number, table in enumerate(tables_of(source)):
        assert_same_table(stablepop.life_table(hmd[2 * number : 2 * number + 2]), table)
        assert_same_table(stablepop.life_table(demotools, select={"life_table_id": str(number)}), table)
        for sex in ("male", "female"):
            select = dict(zip(("type", "e0", "sex"), (*map(str, next(keys)), sex), strict=True))
            assert_same_table(stablepop.life_table(mortcast, select=select), table.filter(sex=sex))


def test_hmd_text_has_the_shape_of_the_databases_own(field_data, tmp_path):
    dataset = build(tmp_path, ages=[0, 1, *range(5, 111, 5)], mortality={"e0": 60})
    male, female = stablepop.export(dataset, tmp_path / "hmd", format="hmd")
    assert (male.name, female.name) == ("net-0.mltper_5x1.txt", "net-0.fltper_5x1.txt")
    ours, theirs = (path.read_text().splitlines() for path in (female, field_data / "hmd_usa_fltper_5x1.txt"))
    assert ", Life tables (period 5x1), Females" in ours[0]
    assert [line.split() for line in ours[1:3]] == [line.split() for line in theirs[1:3]]
    assert [line.split()[1] for line in ours[3:]] == [line.split()[1] for line in theirs[3:27]]


def test_a_path_through_time_is_one_hmd_file_of_years(tmp_path):
    time = {"years": 10, "e0_gain": [0.1, 0.5]}
    dataset = build(tmp_path, mortality={"e0": 50}, fertility={"grr": 2}, time=time)
    files = stablepop.export(dataset, tmp_path / "hmd", format="hmd")
    assert [path.name[:7] for path in files] == ["net-0.m", "net-0.f", "net-3.m", "net-3.f"]
    assert_same_table(stablepop.life_table(files[2:], select={"year": "1910"}), tables_of(dataset)[5])


def constant_hazard(tmp_path, ages, format):
    """With a death rate of 0.05 at every age, each ratio over n years is exp(−0.05 n), but for that from birth."""
    width = np.diff(ages, append=np.inf)
    ax = 20 - np.nan_to_num(width, posinf=0) / np.expm1(0.05 * width)
    pl.DataFrame({"sex": "female", "age": ages, "mx": 0.05, "ax": ax}).write_csv(tmp_path / "own.csv")
    dataset = build(tmp_path / format, mortality={"file": tmp_path / "own.csv"})
    return pl.read_csv(stablepop.export(dataset, tmp_path / "out.csv", format=format)[0])


@pytest.mark.filterwarnings("ignore:.*implausibly low")
@pytest.mark.parametrize(("ages", "n"), [([0, 1, 5, 10, 15], 5), ([0, 5, 10, 15], 5), ([0, 1, 2, 3], 1)])
@pytest.mark.filterwarnings("ignore:.*MortCast takes")
def test_survival_ratios_follow_each_tools_convention(tmp_path, ages, n):
    demotools, mortcast = (constant_hazard(tmp_path, ages, name) for name in ("demotools", "mortcast"))
    assert ",".join(demotools.columns) == "life_table_id,label,Sex,Age,AgeInt,nMx,nAx,nqx,lx,ndx,nLx,Sx,Tx,ex"
    assert ",".join(mortcast.columns) == "type,sex,age,e0,mx,lx,Lx,sx"
    assert demotools["AgeInt"].to_list() == [*np.diff(ages), None]
    assert (demotools["Sex"][0], mortcast["sex"][0], mortcast["e0"][0]) == ("f", 2, 20)
    ratios, abridged = [-np.expm1(-0.05 * n) / (0.05 * n), *[np.exp(-0.05 * n)] * 3], len(ages) == 5
    assert demotools["Sx"].to_list() == pytest.approx([*ratios, None] if abridged else ratios)
    assert mortcast["sx"].to_list() == pytest.approx([*ratios[not abridged :], 0])


def test_mortcasts_own_lookup_is_written_as_it_was_read(field_data, tmp_path):
    """Its lx and Lx are rounded, and so fix nax only roughly. Its sx are not."""
    file = field_data / "model_life_tables_cd_un1982.csv"
    dataset = build(tmp_path, mortality={"file": file, "select": {"type": "CD_West", "e0": 50}})
    ours = pl.read_csv(stablepop.export(dataset, tmp_path, format="mortcast")[0])
    theirs = pl.read_csv(file, infer_schema_length=None).filter(type="CD_West", e0=50)
    assert ours["type", "sex", "age"].equals(theirs["type", "sex", "age"])
    assert ours.filter(pl.col("age") < 85)["sx"].to_list() == pytest.approx(
        theirs.filter(pl.col("age") < 85)["sx"].to_list(), abs=2e-4
    )
    assert ours.filter(age=130)["sx"].to_list() == [0, 0]


def test_a_mortcast_type_is_one_series_of_tables(tmp_path):
    def types(**spec):
        (path,) = stablepop.export(build(tmp_path, **spec), tmp_path / "m.csv", format="mortcast")
        first = pl.read_csv(path).filter(age=0)
        assert not first["type", "sex", "e0"].is_duplicated().any()
        return first["type"].unique(maintain_order=True).to_list()

    assert types(mortality={"family": ["upward", "downward"], "e0": [50, 60], "beta": 1.1}) == ["upward", "downward"]
    assert types(mortality={"e0": [50, 60], "alpha": [0, 0.2]}) == [f"intermediate, alpha {a}" for a in (0.0, 0.2)]
    assert types(mortality={"family": "cd-west", "child_mortality": [0.1, 0.2]}) == ["cd-west"]
    assert types(mortality={"family": "brass-general", "alpha": [0, 0.2]}) == ["brass-general"]
    assert len(types(mortality={"level": 40}, sex_ratio_at_birth=[1.03, 1.07])) == 2


def test_uneven_ages_have_no_survival_ratios(tmp_path):
    dataset = build(tmp_path, ages=[0, 15, 60], mortality={"e0": 50})
    with pytest.warns(StablepopWarning, match="left blank"):
        (path,) = stablepop.export(dataset, tmp_path, format="demotools")
    assert pl.read_csv(path)["Sx"].null_count() == 6


def test_tables_that_start_above_birth_have_no_place_in_mortcast(tmp_path):
    (tmp_path / "old.csv").write_text("sex,age,mx\nmale,60,0.02\nmale,65,0.04\nmale,70,0.1\n")
    with pytest.raises(StablepopError, match="do not start at age 0"):
        stablepop.export(build(tmp_path, mortality={"file": tmp_path / "old.csv"}), tmp_path / "x", format="mortcast")
    assert not (tmp_path / "x").exists()


@pytest.mark.filterwarnings("ignore:.*left blank")
@pytest.mark.parametrize("ages", ["five-year", [0, 1, 15, 60], "abridged", "single"], ids=str)
def test_ages_that_mortcast_would_misread_draw_a_warning(tmp_path, ages):
    dataset = build(tmp_path, ages=ages, graduation="smooth", mortality={"e0": [31, 50]})
    misread = ages not in ("abridged", "single")
    with pytest.warns(StablepopWarning, match="MortCast takes abridged or single") if misread else nullcontext():
        stablepop.export(dataset, tmp_path / "x", format="mortcast")
