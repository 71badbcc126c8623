import json
import re
import shutil

import polars as pl
import pytest

import stablepop as sp
from stablepop.charts import report
from stablepop.charts.page.picker import picker_data
from stablepop.charts.sample import sample

TEXT = """</script><script>document.title="x"</script><img src=x onerror=alert(1)> "a" 'b' &amp; {{ 1 }} <!--"""
FERTILITY = {"grr": [2, 3]}
KINDS = {
    "tables": {"mortality": {"e0": [40, 50], "alpha": [-0.2, 0, 0.2]}},
    "own-tables": {"mortality": {"file": "own.csv"}},
    "own": {"mortality": {"file": "own.csv"}, "fertility": FERTILITY},
    "one": {"mortality": {"e0": 50}, "fertility": {"grr": 2}},
    "one-axis": {"mortality": {"e0": 50}, "fertility": {"r": [0, 0.01, 0.02]}},
    "broad": {"ages": [0, 20, 50], "mortality": {"e0": [40, 50]}, "fertility": FERTILITY},
    "single": {"ages": "single", "mortality": {"level": [40, 60], "deviation": [-1, 0, 1]}, "fertility": FERTILITY},
    "patterns": {
        "sex_ratio_at_birth": [1.03, 1.07],
        "mortality": {"family": ["upward", "downward"], "e0_female": [50, 60]},
        "fertility": {"tfr": [4, 6], "pattern": ["late", "smooth"], "mean_age_of_childbearing": [26, 30]},
    },
    "systems": {
        "mortality": {"family": ["cd-west", "un-general", "log-quad", "brass-african"], "e0": [45, 60]},
        "fertility": {"tfr": [4, 6], "pattern": ["coale-trussell", "gompertz"], "gompertz_alpha": [-0.2, 0]},
    },
    "solved": {
        "mortality": {"family": "log-quad", "child_mortality": [0.05, 0.1], "adult_mortality": [0.2, 0.25]},
        "fertility": FERTILITY,
    },
    "sampled": {
        "sample": {"size": 40, "seed": 1},
        "mortality": {"family": ["cd-west", "log-quad"], "e0": {"from": 35, "to": 70}},
        "fertility": {"tfr": {"from": 2, "to": 8}, "pattern": ["late", "gompertz"]},
    },
    "sampled-tables": {"sample": {"size": 10, "seed": 1}, "mortality": {"e0": {"from": 35, "to": 70}}},
    "sampled-time": {
        "sample": {"size": 6, "seed": 1},
        "mortality": {"e0": {"from": 35, "to": 50}},
        "fertility": FERTILITY,
        "time": {"years": 10, "e0_gain": {"from": 0, "to": 0.4}},
    },
    "text": {
        "mortality": {"file": "own.csv"},
        "fertility": FERTILITY,
        "release": {
            "title": TEXT,
            "description": TEXT,
            "version": TEXT,
            "creators": [TEXT, {"name": "A", "organization": TEXT}],
        },
    },
}
EXAMPLES = ["falling-fertility", "migration", "quasi-stable"]
COLUMNS = {
    "Family": "family",
    "Life table": "label",
    "Level": "level",
    "Draw": "population_id",
    "e₀ (years)": "e0",
    "Female e₀ (years)": "e0_female",
    "Fertility pattern": "pattern",
    "Yearly gain in e₀": "e0_gain",
    "Yearly fall in GRR": "grr_decline",
}
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


pytestmark = pytest.mark.filterwarnings("ignore:.*rise in steps", "ignore:.*differ in their age groups")


@pytest.fixture(scope="module")
def kinds(tmp_path_factory, examples):
    """A folder with a dataset of every kind, and its report. The own tables are of females alone."""
    folder = tmp_path_factory.mktemp("kinds")
    tables = [
        sp.life_table(e0=e0, sex="female").select(label=pl.lit(label), sex="sex", age="age_start", mx="nMx")
        for label, e0 in ((TEXT, 60), ("B", 40))
    ]
    pl.concat(tables).write_csv(folder / "own.csv")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        sp.build([{"name": name, **spec} for name, spec in KINDS.items()], folder)
    sp.build([examples / f"{name}.toml" for name in EXAMPLES], folder)
    report(folder)
    return folder


@pytest.fixture(scope="module")
def annexes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("annexes")
    sp.build(out=folder)
    report(folder)
    return folder


def text_of(folder):
    return (folder / "index.html").read_text(encoding="utf-8")


def pickers(folder):
    return [json.loads(each) for each in re.findall('"application/json">(.*?)</script>', text_of(folder))]


def assert_members_are_the_datasets(data, dataset):
    """The page finds its rows by arithmetic on the spec, so each must have the values that it is listed under."""
    populations = dataset.populations
    starts = (
        {"e0": "initial_e0", "grr": "initial_grr", "population_id": "scenario_id"}
        if "year" in populations.columns
        else {}
    )
    ids = [int(member["figures"][data["figures"].index("population_id")]) for member in data["members"]]
    assert len({tuple(member["keys"]) for member in data["members"]}) == len(ids)
    for member, row in zip(data["members"], populations[ids].to_dicts(), strict=True):
        for axis, key in zip(data["axes"], member["keys"], strict=True):
            name = axis.removesuffix(" in year 0")
            column = COLUMNS.get(name, name.lower().replace(" ", "_"))
            value = row[starts.get(column, column)]
            assert not key or key == value or float(key) == pytest.approx(value)
    for view, table in enumerate(("age_distributions", "death_distributions")):
        shares = dataset.scan(table).filter(pl.col("population_id").is_in(ids)).collect()["share"]
        shown = [value for member in data["members"] for side in member["views"][view][1:] for value in side]
        assert (pl.Series(shown) - 1e6 * shares).abs().max() <= 0.5


def test_every_kind_of_dataset_shows_its_own_numbers(kinds):
    for name, data in zip(sorted([*KINDS, *EXAMPLES]), pickers(kinds), strict=True):
        dataset = sp.open_dataset(kinds / name)
        if "populations" in dataset.tables:
            assert_members_are_the_datasets(data, dataset)
        else:
            shown = [value for member in data["members"] for side in member["views"][0][1:] for value in side]
            assert shown == pytest.approx(dataset.life_tables["nLx"].to_list(), abs=0.5)


def test_a_large_random_sample_gives_its_first_draws_as_dots(tmp_path):
    (built,) = sp.build(KINDS["sampled"] | {"sample": {"size": 2000, "seed": 1}}, tmp_path)
    page, (data,) = report(built).read_text(encoding="utf-8"), pickers(built.path)
    assert f"holds {len(data['members'])} of the 2,000: the first draws" in page
    assert (page.count("<polyline"), page.count("h0") >= 4 * len(data["members"])) == (0, True)
    assert_members_are_the_datasets(data, sp.open_dataset(built))


def test_a_parameter_that_was_solved_for_is_shown(kinds):
    data = pickers(kinds)[sorted([*KINDS, *EXAMPLES]).index("solved")]
    populations = sp.open_dataset(kinds / "solved").populations
    (column, *_) = (name for name in populations.columns if name.partition("_")[0] == "k")
    place = [name.lower() for name in data["figures"]].index(column.replace("_", " "))
    shown = [float(member["figures"][place].replace("−", "-")) for member in data["members"]]
    assert shown == pytest.approx(populations[column].to_list(), rel=1e-3)


def test_charts_are_those_that_the_ages_and_axes_allow(kinds):
    sections = dict(zip(sorted([*KINDS, *EXAMPLES]), text_of(kinds).split("<section")[1:], strict=True))
    counts = {name: sections[name].count("<svg") for name in ("broad", "one", "own", "own-tables", "patterns")}
    assert counts == {"broad": 1, "one": 0, "own": 4, "own-tables": 1, "patterns": 8}


def test_a_dataset_in_parts_is_thinned_and_says_so(tmp_path):
    axes = {
        "mortality": {"e0": {"from": 30, "to": 70, "count": 201}},
        "fertility": {"grr": {"from": 1, "to": 4, "count": 301}},
    }
    (built,) = sp.build({"name": "large", **axes}, tmp_path)
    assert (built.path / "populations.parquet").is_dir()
    assert report(built).stat().st_size < 450_000
    (data,) = pickers(built.path)
    assert f"holds {len(data['members'])} of the 60,501 populations" in text_of(built.path)
    assert [data["members"][i]["keys"] for i in (0, -1)] == [["30", "1"], ["70", "4"]]
    assert_members_are_the_datasets(data, sp.open_dataset(built))
    assert sp.verify(built).ok


def test_the_annexes_have_their_summary_errata_and_checksums(annexes):
    page, result = text_of(annexes), sp.verify(annexes)
    assert result.ok
    assert f"{result.agree:,} of {result.cells:,} legible cells" in page
    assert len(re.findall("<td>(?:scan|slip|unexplained)<", page)) == result.cells - result.agree
    for line in (annexes / "annex-iv-upward" / "SHA256SUMS").read_text().splitlines():
        assert line[:64] in page
    assert all((annexes / link).exists() for link in re.findall(r'href="\./(.*?)"', page))


def test_the_same_release_gives_the_same_bytes_anywhere(kinds, tmp_path):
    moved = shutil.copytree(kinds, tmp_path / "elsewhere")
    assert report(moved).read_bytes() == (kinds / "index.html").read_bytes()
    assert str(kinds) not in text_of(kinds)


def test_anothers_page_is_kept(kinds, tmp_path):
    folder = shutil.copytree(kinds / "one", tmp_path / "one")
    (folder / "index.html").write_text("mine")
    with pytest.raises(sp.StablepopError, match="was not written by stablepop"):
        report(folder)
    assert text_of(folder) == "mine"


def test_a_damaged_dataset_gets_no_page(kinds, tmp_path):
    folder = shutil.copytree(kinds / "one", tmp_path / "one")
    (folder / "populations.parquet").write_bytes(b"")
    with pytest.raises(sp.StablepopError, match=r"populations\.parquet is damaged"):
        report(folder)
    assert not (folder / "index.html").exists()


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def visit(browser):
    """Open a report from its file on a phone's screen. It must ask for nothing else, and log nothing."""
    page = browser.new_page(viewport={"width": 360, "height": 740})
    requests, messages = [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda message: messages.append(message))

    def open_report(folder):
        page.goto((folder / "index.html").as_uri())
        return page

    yield open_report
    assert (requests, messages) == ([page.url.partition("#")[0]], [])
    page.close()


@pytest.mark.parametrize("release", ["annexes", "kinds"])
def test_the_page_fits_a_phone_and_no_labels_collide(visit, request, release):
    page = visit(request.getfixturevalue(release))
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".picker svg").count() == 2 * page.locator(".picker").count() > 0
    collisions = page.evaluate(
        """[...document.querySelectorAll('svg.chart')].flatMap(chart => {
            const boxes = [...chart.querySelectorAll('.label')].map(each => [each.textContent, each.getBBox()]);
            return boxes.flatMap(([one, a], i) => boxes.slice(0, i).filter(([, b]) =>
                a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height
            ).map(([two]) => [one, two]));
        })"""
    )
    assert collisions == []


def test_the_keyboard_picks_a_population_of_the_book(visit, annexes):
    """Level 40 and GRR 3 have a birth rate of 46.0 and a death rate of 23.3 in tables VII.5 and VII.4."""
    page = visit(annexes)
    section = page.locator("#dataset-2")
    for key in (
        "Tab",
        "Tab",
        "Enter",
        "Tab",
        "Home",
        "ArrowDown",
        "ArrowDown",
        "Tab",
        "End",
        "ArrowUp",
        "Tab",
        "Enter",
    ):
        page.keyboard.press(key)
    figures = dict(row.split("\t") for row in section.locator(".figures tr").all_inner_texts())
    assert float(figures["Birth rate (per 1,000 a year)"]) == pytest.approx(46.0, abs=0.1)
    assert float(figures["Death rate (per 1,000 a year)"]) == pytest.approx(23.3, abs=0.1)
    shares = sp.open_dataset(annexes / "annex-iii-fertility").table("age_distributions", parameters=True)
    male, female = shares.filter(level=40, grr=3, age_start=0)["share"]
    first_row = section.locator("figure details[open] tbody tr").first
    assert first_row.inner_text() == f"0–4\t{1e6 * male:,.0f}\t{1e6 * female:,.0f}"
    widths = [float(section.locator(f"rect.{sex}").first.get_attribute("width")) for sex in ("male", "female")]
    assert widths[0] / widths[1] == pytest.approx(male / female, rel=1e-4)


def test_a_list_offers_only_what_the_family_has(visit, annexes):
    section = visit(annexes).locator("#dataset-1")
    section.get_by_label("Level", exact=True).select_option("5")
    section.get_by_label("Family", exact=True).select_option("upward")
    assert section.locator("select").last.locator("option").all_inner_texts() == ["20", "40", "60", "80", "100", "115"]
    assert section.locator("caption").inner_text() == "Life table: upward, level 20"


def test_text_from_a_spec_stays_text(visit, kinds, tmp_path):
    folder = shutil.copytree(kinds / "text", tmp_path / "text")
    report(folder)
    page = visit(folder)
    assert page.title() == page.locator("h1").text_content() == TEXT
    assert page.locator(".citation").text_content().count(TEXT) == 3
    assert page.locator("option").first.text_content() == TEXT
    assert page.locator(".spec").text_content() == (folder / "spec.toml").read_text(encoding="utf-8")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_the_committed_report_is_that_of_the_committed_release(root, tmp_path):
    copy = shutil.copytree(root / "outputs", tmp_path / "outputs")
    assert report(copy).read_bytes() == (root / "outputs/index.html").read_bytes()


def test_a_paths_heading_does_not_pass_its_first_e0_off_as_that_of_the_date():
    spec = {
        "name": "path",
        "mortality": {"e0": [40, 50]},
        "fertility": FERTILITY,
        "time": {"years": 10, "e0_gain": 0.5},
    }
    data = picker_data(sample(sp.generate(spec)))
    assert data["members"][2]["label"] == "year 10 of the path that starts at intermediate, e0 40, e0_gain 0.5"
    assert data["axes"] == ["e₀ (years) in year 0", "GRR in year 0", "Year"]
    assert data["members"][2]["figures"][data["figures"].index("Expectation of life at birth (years)")] == "45.00"
