"""Which file a dataset's own spec reads, in each format."""

import shutil

import pytest

import stablepop
from stablepop import StablepopError, StablepopWarning
from tests.release.tampering import redescribe


def write_table(path, e0):
    """A constant death rate, whose reciprocal is the expectation of life."""
    path.parent.mkdir(exist_ok=True)
    path.write_text("sex,age,mx\n" + "".join(f"female,{age},{1 / e0}\n" for age in (0, 1, 5)))
    return path


@pytest.fixture(params=[1, 2], ids="format {}".format)
def dataset(request, tmp_path):
    write_table(tmp_path / "table.csv", 50)
    (tmp_path / "net.toml").write_text('[mortality]\nfile = "table.csv"\n')
    folder = stablepop.build(tmp_path / "net.toml", tmp_path / "out")[0].path
    if request.param == 1:
        redescribe(folder, lambda package: package["stablepop"]["inputs"][0].pop("entry_sha256"))
    return folder


def name_file(dataset, name, spec="spec.toml"):
    (dataset / spec).write_text(f"name = 'net'\n[mortality]\nfile = '{name}'\n")
    return dataset / spec


def e0_of(spec, out):
    return pytest.approx(stablepop.open_dataset(stablepop.build(spec, out)[0]).life_tables["ex"][0], abs=0.01)


def test_the_copy_is_read_whatever_becomes_of_the_original(dataset, tmp_path):
    write_table(tmp_path / "table.csv", 65)
    assert e0_of(dataset, tmp_path / "again") == 50


def test_another_edit_of_the_spec_still_reads_the_copy(dataset, tmp_path, recwarn):
    with (dataset / "spec.toml").open("a") as spec:
        spec.write("[release]\nversion = '2'\n")
    assert e0_of(dataset, tmp_path / "again") == 50
    assert bool(recwarn) == ("entry_sha256" not in (dataset / "datapackage.json").read_text())


def test_a_corrected_table_of_the_same_name_is_read(dataset):
    corrected = write_table(dataset / "corrected/table.csv", 65)
    assert e0_of(name_file(dataset, "corrected/table.csv"), dataset.parent) == 65
    assert (dataset / "inputs/mortality-1/table.csv").read_text() == corrected.read_text()
    assert stablepop.verify(dataset, rebuild=True).ok
    write_table(corrected, 70)
    with pytest.warns(StablepopWarning, match="reads the dataset's copy.*differs"):
        assert e0_of(dataset, dataset.parent) == 65


@pytest.mark.parametrize("name", ["../../new/table.csv", "{}/new/table.csv", "../../new/other.csv", "link/table.csv"])
def test_a_datasets_spec_reads_nothing_outside(dataset, tmp_path, name):
    for base in ("table.csv", "other.csv"):
        write_table(tmp_path / "new" / base, 65)
    (dataset / "link").symlink_to(tmp_path / "new")
    with pytest.raises(StablepopError, match=r"lies outside the dataset.*Put the file in"):
        stablepop.build(name_file(dataset, name.format(tmp_path)), tmp_path / "again")
    assert not (tmp_path / "again").exists()


def test_a_missing_copy_is_not_made_good_from_outside(dataset, tmp_path):
    name_file(dataset, tmp_path / "table.csv")
    shutil.rmtree(dataset / "inputs")
    redescribe(dataset)
    with pytest.raises(StablepopError, match=r"no file .*inputs|lies outside"):
        stablepop.build(dataset, tmp_path / "again")


def test_a_spec_beside_anothers_descriptor_is_an_ordinary_one(tmp_path):
    write_table(tmp_path / "table.csv", 65)
    (project := tmp_path / "project").mkdir()
    (project / "datapackage.json").write_text('{"name": "mine"}')
    assert e0_of(name_file(project, "../table.csv"), tmp_path / "out") == 65
