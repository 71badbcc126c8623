"""The first promise: a program written against a release keeps working."""

import json
from pathlib import Path

import pytest

import stablepop
from tests.promises import surface

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")}


def released(section):
    cases = [(key, value, commit) for commit, each in RELEASES.items() for key, value in each.get(section, {}).items()]
    return pytest.mark.parametrize(
        ("key", "then"), [pytest.param(*case[:2], id=f"{case[2]} {case[0]}") for case in cases]
    )


def assert_parameters_kept(then, now):
    for name, was in then.items():
        assert was["place"] in (None, now[name]["place"]), name
        assert was.get("default", "required") in ("required", now[name].get("default")), name
    assert all(then[name].get("default") == "required" for name in now if now[name].get("default") == "required")


@released("names")
def test_names_keep_their_parameters(key, then):
    assert key in stablepop.__all__
    assert_parameters_kept(then, surface.parameters(getattr(stablepop, key)) if then else {})


@released("methods")
def test_methods_keep_their_parameters(key, then):
    assert_parameters_kept(then, surface.parameters(surface.methods()[key]))


@released("commands")
def test_commands_keep_their_flags(key, then):
    now = surface.flags(dict(surface.commands())[key])
    for flag, was in then.items():
        assert now[flag]["value"] == was["value"], flag
        assert now[flag]["repeated"] >= was["repeated"], flag
        assert not now[flag]["choices"] or set() < set(was["choices"]) <= set(now[flag]["choices"]), flag
    assert all(then[flag]["required"] for flag in now if now[flag]["required"])


@released("spec_keys")
def test_spec_keys_keep_their_types(key, then):
    assert set(then) <= set(surface.spec_keys()[key])


@released("printed")
def test_json_and_written_tables_keep_their_fields(root, monkeypatch, key, then):
    monkeypatch.chdir(root)
    assert set(then) - set(surface.printed_fields(key)) == set()


@released("results")
def test_results_keep_their_fields(root, monkeypatch, key, then):
    monkeypatch.chdir(root)
    assert set(then) - set(surface.result_fields(key)) == set()


def test_errors_keep_their_bases():
    assert issubclass(stablepop.StablepopError, ValueError)
    assert issubclass(stablepop.StablepopWarning, UserWarning)
