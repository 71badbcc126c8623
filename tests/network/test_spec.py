import pytest

import stablepop
from stablepop import StablepopWarning

GOOD = 'name = "mine"\n[mortality]\nfamily = "upward"\nlevel = [20, 40]\n[fertility]\ngrr = 3\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[20, 40]", "[20, 40", "not valid TOML"),
        ("level", "levle", 'mortality.levle is an unknown key. Did you mean "level"?'),
        ("[fertility]", "[fertilty]", 'Did you mean "fertility"?'),
        ("grr = 3", 'grr = 3\nages = "single"', "It belongs above the first [table]"),
        ("grr = 3", "grr = 3\nmean_age = 29", 'Did you mean "mean_age_of_childbearing"?'),
        ("upward", "upwards", 'mortality.family: "upwards" is not a family. Did you mean "upward"?'),
        ("40]", "130]", "mortality.level = 130 is outside the upward family (20 to 115)."),
        ("40]", "-5]", "mortality.level = -5 is outside"),
        ("40]", '"40"]', "mortality.level[1] must be a number, not text"),
        ("40]", "20]", "mortality.level lists 20.0 twice"),
        ("[20, 40]", "[]", "mortality.level is empty"),
        ("level = [20, 40]", "e0 = 90", "mortality.e0 = 90 is outside the upward family"),
        ("[20, 40]", "20\ne0 = 50", "mortality.level and mortality.e0"),
        ("[20, 40]", "20\ndeviation = 0.5", 'applies to the family "first-component"'),
        ("[20, 40]", '20\nfile = "absent.csv"', 'mortality.file = "absent.csv": there is no file'),
        ("= 3", "= -3", "fertility.grr = -3 must be above zero"),
        ("= 3", "= nan", "fertility.grr = nan is not a finite number"),
        ("= 3", "= [2, inf]", "fertility.grr = inf is not a finite number"),
        ("= 3", "= true", "fertility.grr must be a number"),
        ("= 3", "= 1e-30", "fertility.grr = 1e-30 gives no stable population"),
        ("= 3", "= { from = 2, to = 3, step = 0 }", "fertility.grr.step = 0"),
        ("= 3", "= { from = 3, to = 2, step = 1 }", "fertility.grr is empty"),
        ("= 3", "= { from = 2, to = 3, count = 0 }", "fertility.grr.count = 0"),
        (
            "= 3",
            "= { from = 2, to = 3, stp = 1 }",
            'fertility.grr.stp is an unknown key. Did you mean "step"?',
        ),
        ("= 3", "= { from = 2, to = 3 }", "needs either a step or a count"),
        ("= 3", "= { from = 2, to = 3, step = 1e-300 }", "past the limit of 50,000,000"),
        ("= 3", "= 3\nr = 0.02", "fertility.grr and fertility.r"),
        ("= 3", '= 3\npattern = "erly"', 'Did you mean "early"?'),
        ("= 3", "= 3\nmean_age_of_childbearing = 60", "outside the smooth pattern"),
        ("grr = 3", "r = 2.5", "not per cent"),
        ("grr = 3", "", "fertility needs one of"),
        ("= 3", "= 3\n[time]\nyears = 200\ne0_gain = 1", "time.e0_gain leaves the family"),
        ("= 3", "= 3\n[time]\nyears = 12", "time.every = 5 must"),
        ("= 3", '= 3\n[migration]\nrates = { "0-19" = 0.01, "15+" = 0 }', '"15+" overlaps'),
        ('"mine"', '"mine"\nages = [5, 15]', "must start at 0"),
        ('"mine"', '"mine"\nmethod = "un68"', 'Did you mean "un1968"?'),
        ('"mine"', '"mine"\nindices = ["population"]', "indices: "),
        *(
            ('"mine"', name, "is not a plain folder name")
            for name in ('"../x"', '"a/b"', '""', '".."', '"NUL"', '"a\\n"')
        ),
    ],
)
def test_a_bad_spec_gets_one_message_and_nothing_is_written(cli, tmp_path, old, new, message):
    spec = tmp_path / "bad.toml"
    spec.write_text(GOOD.replace(old, new))
    result = cli("build", "annex-ii", spec, "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert result.stderr.startswith(f"Error: {spec}: ")
    assert message in result.stderr
    assert list(tmp_path.iterdir()) == [spec]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_saved_on_windows_gives_the_same_dataset(tmp_path, encoding):
    sums = []
    for number, data in enumerate((GOOD.encode(), GOOD.replace("\n", "\r\n").encode(encoding))):
        (tmp_path / "spec.toml").write_bytes(data)
        (built,) = stablepop.build(tmp_path / "spec.toml", tmp_path / str(number))
        sums.append((built.path / "SHA256SUMS").read_text())
    assert sums[0] == sums[1]


def growth_rates(values):
    return stablepop.generate({"mortality": {"level": 60}, "fertility": {"r": values}}).populations["r"].to_list()


def test_ranges_include_their_ends_and_hold_the_numbers_as_typed():
    assert growth_rates({"from": -0.01, "to": 0.03, "step": 0.01}) == [-0.01, 0, 0.01, 0.02, 0.03]
    assert growth_rates({"from": 0.03, "to": 0.01, "count": 3}) == [0.03, 0.02, 0.01]
    with pytest.warns(StablepopWarning, match="ends at 0.02"):
        assert growth_rates({"from": 0, "to": 0.03, "step": 0.02}) == [0, 0.02]
