"""The zip for an archive."""

import os
import shutil
import zipfile
from xml.etree import ElementTree

import bagit
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import stablepop
from stablepop import StablepopError, StablepopWarning

pytestmark = pytest.mark.filterwarnings("ignore:the zip's DataCite record")
TEXT = 'A <b> & "c"\x0b\nd'


def unzipped(path):
    shutil.unpack_archive(path, path.with_suffix(""))
    (bag,) = path.with_suffix("").iterdir()
    return bag


def datacite(bag):
    root = ElementTree.parse(bag / "metadata/datacite.xml").getroot()
    assert root.tag == "{http://datacite.org/schema/kernel-4}resource"
    return lambda path: [each.text for each in root.findall(path, {"": "http://datacite.org/schema/kernel-4"})]


def test_it_is_a_valid_bag_with_all_its_parts(dataset, tmp_path):
    (path,) = stablepop.export(dataset, tmp_path / "release.zip", csv=True)
    bag = unzipped(path)
    bagit.Bag(str(bag)).validate()
    assert (bag / "bagit.txt").read_bytes() == b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"
    assert (bag / "data/index.html").read_bytes() == stablepop.report(dataset.parent).read_bytes()
    opened, readme = stablepop.open_dataset(dataset), (bag / "data/README.txt").read_text(encoding="utf-8")
    for table in opened.tables:
        assert all(f"\n  {column} (" in readme for column in opened.table(table).columns)
    copy = pl.read_csv(bag / "data/csv/Small-age_distributions.csv")
    assert_frame_equal(copy, opened.age_distributions, check_dtypes=False, check_exact=True)
    for source in (path, bag):
        result = stablepop.verify(source, rebuild=True)
        assert (result.problems, result.datasets, result.largest_difference) == ((), ("Small",), 0)


def test_the_same_release_gives_the_same_bytes_from_anywhere_at_any_time(dataset, tmp_path):
    (first,) = stablepop.export(dataset.parent, tmp_path / "one.zip", csv=True)
    moved = shutil.copytree(dataset, tmp_path / "moved")
    stablepop.report(moved)
    for path in moved.rglob("*"):
        os.utime(path, (1e9, 1e9))
        path.chmod(0o700)
    (second,) = stablepop.export(moved, tmp_path / "folder", format="zip", csv=True)
    assert (second.name, second.read_bytes()) == ("Small.zip", first.read_bytes())
    assert {each.date_time for each in zipfile.ZipFile(first).infolist()} == {(1980, 1, 1, 0, 0, 0)}


def test_the_datacite_record_has_every_required_property(tmp_path):
    who = {"name": TEXT, "organization": "U", "orcid": "0000-0002-1825-0097"}
    release = {"title": TEXT, "creators": [who], "doi": "10.5072/x", "publisher": "P", "year": 2030, "license": "CC0"}
    (built,) = stablepop.build({"name": "日本", "mortality": {"e0": 50}, "release": release}, tmp_path)
    bag = unzipped(stablepop.export(built, tmp_path / "x.zip")[0])
    bagit.Bag(str(bag)).validate()
    expected = {
        "identifier[@identifierType='DOI']": "10.5072/x",
        "creators/creator/creatorName": TEXT.replace("\x0b", " "),
        "creators/creator/nameIdentifier": "https://orcid.org/0000-0002-1825-0097",
        "titles/title": TEXT.replace("\x0b", " "),
        "publisher": "P",
        "publicationYear": "2030",
        "resourceType[@resourceTypeGeneral='Dataset']": "Model life tables and populations",
        "rightsList/rights": "CC0",
    }
    assert {path: datacite(bag)(path) for path in expected} == {path: [text] for path, text in expected.items()}
    assert "https://doi.org/10.5072/x" in (bag / "data/README.txt").read_text(encoding="utf-8")


def test_several_datasets_make_one_record_that_says_what_it_lacks(tmp_path):
    for name in "ab":
        release = {"creators": [name, "Both"], "doi": f"10.5072/{name}", "publisher": "P"}
        stablepop.build({"name": name, "mortality": {"e0": 50}, "release": release}, tmp_path / "out")
    (tmp_path / "out/a/private.txt").write_text("mine")
    with pytest.warns(StablepopWarning, match="has no year, doi"), pytest.warns(match="leaves out .*private.txt"):
        bag = unzipped(stablepop.export(tmp_path / "out", tmp_path / "x.zip")[0])
    record = datacite(bag)
    assert record("creators/creator/creatorName") == ["a", "Both", "b"]
    assert record("relatedIdentifiers/relatedIdentifier") == ["10.5072/a", "10.5072/b"]
    assert record("publicationYear") == ["0000"]  # the schema requires the element, with four digits
    assert (record("identifier"), record("publisher"), list(bag.rglob("private.txt"))) == ([":tba"], ["P"], [])


@pytest.fixture(scope="module")
def annex(root, tmp_path_factory):
    return stablepop.export(root / "outputs/annex-iv-upward", tmp_path_factory.mktemp("zip") / "a.zip", csv=True)[0]


def test_a_zip_of_an_annex_is_compared_with_print(cli, annex):
    result = cli("verify", annex)
    assert (result.exit_code, "printed cells agree" in result.stdout) == (0, True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("data/README.txt", b"changed", "is damaged"),
        ("data/csv/annex-iv-upward-populations.csv", None, "is missing"),
        ("data/annex-iv-upward/populations.parquet", b"changed", "is damaged"),
        ("data/extra.txt", b"added", "is not listed"),
        ("metadata/datacite.xml", b"changed", "is damaged"),
        ("bagit.txt", None, "is missing"),
        ("../../escaped.txt", b"added", "outside the bag"),
    ],
)
def test_a_changed_zip_names_the_file(cli, annex, tmp_path, name, content, message):
    with zipfile.ZipFile(annex) as old, zipfile.ZipFile(tmp_path / "x.zip", "w", zipfile.ZIP_DEFLATED) as new:
        for member, data in (
            {each: old.read(each) for each in old.namelist()} | {f"annex-iv-upward/{name}": content}
        ).items():
            if data is not None:
                new.writestr(member, data)
    result = cli("verify", tmp_path / "x.zip")
    assert result.exit_code == 1
    assert all(part in result.stderr for part in (str(tmp_path / "x.zip"), name, message))


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda data: data[:-500], "cut short"),
        (lambda data: data[:200] + bytes(256) + data[456:], r"README\.txt is damaged"),
        (lambda data: b"PK\5\6" + bytes(18), "does not hold one BagIt bag"),
    ],
)
def test_a_broken_zip_is_explained(annex, tmp_path, harm, message):
    (tmp_path / "x.zip").write_bytes(harm(annex.read_bytes()))
    with pytest.raises(StablepopError, match=message):
        stablepop.verify(tmp_path / "x.zip")
