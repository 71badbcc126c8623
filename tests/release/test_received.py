"""A dataset from someone else: damaged, edited, or with paths that lead out of it."""

import os
import shutil

import pytest

import stablepop
from stablepop import StablepopError
from tests.release.tampering import digest, redescribe

posix = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")


@pytest.fixture
def small(spec, tmp_path):
    return stablepop.build(spec, tmp_path / "a/b")[0].path


@pytest.fixture
def use(cli, tmp_path):
    """The exit status and message of each command that reads a dataset."""

    def run(dataset):
        out = tmp_path / "exported"
        commands = ("export", "--out", out), ("export", "--out", out / "x.zip"), ("report",), ("verify", "--rebuild")
        return [cli(command, dataset, *options) for command, *options in commands]

    return run


def assert_all_refuse(results, message):
    assert [(each.exit_code, message in each.stderr) for each in results] == [(1, True)] * len(results)


@pytest.mark.parametrize("table", ["life_tables", "populations", "age_distributions", "death_distributions"])
def test_zeroed_bytes_are_found_before_any_number_is_handed_on(dataset, tmp_path, use, table):
    opened = stablepop.open_dataset(dataset)
    assert opened.table(table).height
    data = bytearray((file := opened.files(table)[-1]).read_bytes())
    data[300:556] = bytes(256)
    file.unlink()
    file.write_bytes(data)
    for read in (opened.table, stablepop.open_dataset(dataset).scan):
        with pytest.raises(StablepopError, match=f"{file.name} is damaged"):
            read(table)
    stablepop.open_dataset(dataset, check=False).scan(table)
    assert_all_refuse(use(dataset), f"{file} is damaged")
    assert not (tmp_path / "exported").exists()


@pytest.mark.parametrize("name", ["../../../census.parquet", "{}/census.parquet", "..\\..\\..\\census.parquet", "C:x"])
@pytest.mark.parametrize("entry", ["resource", "input", "spec"])
def test_a_descriptor_names_nothing_outside(small, tmp_path, use, name, entry):
    shutil.copy(small / "populations.parquet", tmp_path / "census.parquet")

    def change(package):
        own = package["stablepop"]
        each = {"resource": package["resources"][1], "input": own["inputs"][0], "spec": own["spec"]}[entry]
        each["path"] = name.format(tmp_path)

    redescribe(small, change)
    before = sorted(tmp_path.rglob("*"))
    assert_all_refuse(use(small), "must stay inside it")
    assert sorted(tmp_path.rglob("*")) == before


@posix
@pytest.mark.parametrize("name", ["populations.parquet", "inputs", "spec.toml", "datapackage.json", "SHA256SUMS"])
def test_a_link_to_the_datasets_own_content_is_followed(cli, small, tmp_path, use, name):
    (small / name).symlink_to((small / name).rename(tmp_path / "outside"))
    results = [*use(small), cli("build", small, "--out", tmp_path / "again")]
    assert [(each.exit_code, "leaves out" in each.stderr) for each in results] == [(0, False)] * 5


@posix
def test_a_dataset_whose_every_file_is_a_link_is_whole(dataset, tmp_path, use):
    """As git-annex keeps it: each file lies elsewhere, read-only, under its hash."""
    populations = stablepop.open_dataset(dataset).populations
    (tmp_path / "annex").mkdir()
    for file in [each for each in dataset.rglob("*") if each.is_file()]:
        stored = file.rename(tmp_path / "annex" / digest(file))
        stored.chmod(0o444)
        file.symlink_to(os.path.relpath(stored, file.parent))
    assert stablepop.open_dataset(dataset).populations.equals(populations)
    assert [each.exit_code for each in use(dataset)] == [0] * 4
    assert stablepop.verify(tmp_path / "exported/x.zip", rebuild=True).ok
    stored = {file: file.read_bytes() for file in (tmp_path / "annex").iterdir()}
    stablepop.build(dataset, dataset.parent)
    assert stablepop.open_dataset(dataset).populations.equals(populations)
    assert stored == {file: file.read_bytes() for file in stored}


@posix
@pytest.mark.parametrize("name", ["populations.parquet", "inputs/mortality-1/tables.csv", "spec.toml"])
def test_a_link_to_any_other_file_is_refused(cli, small, tmp_path, use, name):
    private = tmp_path / "private"
    private.write_bytes((small / name).read_bytes() + b"\n")
    (small / name).unlink()
    (small / name).symlink_to(private)
    assert_all_refuse(use(small)[1:], f"{small / name} is damaged")
    if not name.endswith(".parquet"):
        assert_all_refuse([cli("build", small, "--out", tmp_path / "again")], "is a link out of the dataset")


@posix
def test_a_link_with_no_hash_is_never_packed(small, tmp_path, use):
    (tmp_path / "private").write_text("mine")
    (small / "notes.txt").symlink_to(tmp_path / "private")
    redescribe(small, lambda package: package["resources"].append({"name": "notes", "path": "notes.txt"}))
    assert_all_refuse(use(small)[1:], "is a link out of the dataset")


@posix
def test_the_report_is_not_written_through_a_link(small, tmp_path):
    elsewhere = stablepop.report(small).rename(tmp_path / "page.html")
    (small / "index.html").symlink_to(elsewhere)
    with pytest.raises(StablepopError, match="will not be replaced"):
        stablepop.report(small)


@pytest.mark.filterwarnings("ignore:.*described the earlier dataset")
@pytest.mark.parametrize(
    "change",
    [
        lambda package: package["resources"].append({"name": "readme", "path": "README.md"}),
        lambda package: package["resources"].insert(0, {"name": "inline", "data": [[1]], "schema": "schema.json"}),
        lambda package: package["resources"].append({"name": "paper", "path": "https://example.org/paper.pdf"}),
        lambda package: package["resources"].reverse(),
        lambda package: [each.pop(key) for each in package["resources"] for key in ("rows", "schema", "description")],
        lambda package: [package.pop(key) for key in ("title", "sources", "licenses", "name")],
        lambda package: package.update(title=None, licenses=[{"name": "CC0-1.0"}], contributors=[{"email": "a@b.org"}]),
    ],
)
def test_a_descriptor_may_be_edited_as_its_standard_allows(small, use, change):
    (small / "README.md").write_text("About")
    redescribe(small, change)
    assert [each.exit_code for each in use(small)] == [0] * 4
    assert len(stablepop.open_dataset(small).tables) == 4
    stablepop.build(small, small.parent)
    assert (small / "README.md").read_text() == "About"


@pytest.mark.parametrize(
    "change",
    [
        lambda package: package.pop("resources"),
        lambda package: package["resources"].pop(),
        lambda package: package["resources"][0].pop("hash"),
        lambda package: package["resources"][0].update(rows="many"),
        lambda package: package["stablepop"].pop("method"),
        lambda package: package.update(contributors="me"),
        lambda package: package.update(title="\ud800"),
    ],
)
def test_a_descriptor_that_cannot_be_used_is_named(small, use, change):
    redescribe(small, change)
    assert_all_refuse(use(small), "datapackage.json is damaged")


@pytest.mark.parametrize("sealed", [False, True])
@pytest.mark.parametrize(
    "pair",
    [
        ("life_tables", "populations"),
        ("populations", "age_distributions"),
        ("age_distributions", "death_distributions"),
    ],
)
def test_swapped_tables_are_named(small, use, pair, sealed):
    first, second = (small / f"{name}.parquet" for name in pair)
    data = first.read_bytes()
    second.replace(first)
    second.write_bytes(data)
    if sealed:
        redescribe(small)
    # With new hashes, only the invariants tell one distribution from the other, and a plain export skips those.
    assert_all_refuse(use(small)[sealed and "populations" not in pair :], first.name)
