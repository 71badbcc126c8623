import json

import frictionless
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import stablepop
from stablepop import StablepopError, StablepopWarning

NO_ADDRESSES = ("a", "a@b", "a b@c.org", "a..b@c.org", "a@-b.org", "a\u00a0b@c.org", "a@b.1")


def build(out, name="net", **release):
    return stablepop.build({"name": name, "mortality": {"e0": 50}, "release": release}, out)[0].path


def valid_descriptor(dataset):
    package = json.loads((dataset / "datapackage.json").read_bytes())
    report = frictionless.Package.validate_descriptor(package)
    assert report.valid, report.flatten(["note"])
    return package


def test_any_name_gives_a_valid_and_telling_one(tmp_path):
    names = ["日本", "中国", "日本 2020", "Côte d_Ivoire", "Small"]
    japan, china, dated, *latin = (valid_descriptor(build(tmp_path, name, license=name)) for name in names)
    assert [each["name"] for each in latin] == ["cote-d_ivoire", "small"]
    assert (japan["title"], japan["name"][:10], dated["name"][:5]) == ("日本", "stablepop-", "2020-")
    assert japan["name"] != china["name"]


@pytest.mark.parametrize(
    ("release", "message"),
    [
        *(({"creators": [{"name": "A", "email": each}]}, "is not an address") for each in NO_ADDRESSES),
        ({"creators": [{"name": " "}]}, "no name"),
        ({"doi": "zenodo.123"}, "is not a DOI"),
        ({"year": 26}, "four digits"),
    ],
)
def test_credit_that_no_archive_would_take_is_refused(tmp_path, release, message):
    with pytest.raises(StablepopError, match=f"spec: release.*{message}"):
        build(tmp_path, **release)
    assert not list(tmp_path.iterdir())


def test_an_orcid_is_checked(tmp_path):
    """The iD is ORCID's own example."""
    with pytest.warns(StablepopWarning) as caught:
        dataset = build(
            tmp_path,
            creators=[{"name": "A", "orcid": each} for each in ("0000000218250097", "0000-0002-1825-0098", "none")],
        )
    assert [("check digit" in str(each.message)) for each in caught] == [True, False]
    first, _, last = valid_descriptor(dataset)["contributors"]
    assert (first["path"], "path" in last) == ("https://orcid.org/0000-0002-1825-0097", False)


@pytest.mark.parametrize("doi", ["10.5072/example.1", "doi:10.5072/example.1", "https://doi.org/10.5072/example.1"])
def test_the_citation_shows_the_doi(tmp_path, doi):
    dataset = build(tmp_path, title="T", creators=["A", "B"], version=2, year=2030, publisher="An archive", doi=doi)
    assert valid_descriptor(dataset)["id"] == "https://doi.org/10.5072/example.1"
    citation = f"A; B (2030). T [Data set]. Version 2. Generated with stablepop {stablepop.__version__}. An archive."
    assert f">{citation} https://doi.org/10.5072/example.1<" in stablepop.report(dataset).read_text(encoding="utf-8")


@pytest.mark.parametrize("email", ["josé@unam.mx", "jose\u0301@unam.mx", "δοκιμή@παράδειγμα.ελ", "a@example.xn--p1ai"])
def test_an_address_may_be_in_any_script(tmp_path, email):
    dataset = build(tmp_path, creators=[{"name": "A", "email": email}])
    (who,) = json.loads((dataset / "datapackage.json").read_bytes())["contributors"]
    assert who["email"] == email


@pytest.mark.filterwarnings("ignore:.*is not an ORCID iD")
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.dictionaries(st.sampled_from(["title", "description", "version", "license", "publisher"]), st.text(max_size=5)),
    st.dictionaries(st.sampled_from(["organization", "orcid"]), st.text(max_size=5)),
    st.from_regex(r"[a-zé]{1,3}(\.[a1]{1,3})?@[a1é]{1,4}\.[a-z]{2,3}", fullmatch=True),
)
def test_any_text_gives_a_valid_descriptor_that_holds_it(tmp_path, release, creator, email):
    package = valid_descriptor(build(tmp_path, creators=[{"name": "A", "email": email, **creator}], **release))
    (who,) = package["contributors"]
    assert (who["email"], who.get("organization", "")) == (email, creator.get("organization", ""))
    assert package["title"] == (release.get("title") or "net")
    assert [package.get(key, "") for key in ("description", "version")] == [
        release.get(key, "") for key in ("description", "version")
    ]
    assert package["stablepop"].get("publisher", "") == release.get("publisher", "")
    assert [each["title"] for each in package.get("licenses", [])] == list(filter(None, [release.get("license")]))
