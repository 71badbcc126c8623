"""Every call × every source of rates × every selection gives the life table and the fertility that were meant.

The files hold two countries in two years. Each has Siler's law times its own factor, so that SciPy gives its e0.
"""

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad

import stablepop
from stablepop import Fertility, Mortality, StablepopError, StablepopWarning
from tests import laws

FACTORS = {("Norland", 1990): 1.5, ("Norland", 2000): 1.2, ("Sudland", 1990): 1.0, ("Sudland", 2000): 0.7}
MEAN_AGES = {"Norland": 32.5, "Sudland": 25.0}
AGES = laws.ABRIDGED.astype(int)
PLACE, DATED = {"country": "Sudland"}, {"country": "Sudland", "year": "1990"}


def e0_of(factor):
    return quad(lambda age: laws.survivors(age) ** factor, 0, 135)[0]


E0 = e0_of(FACTORS["Sudland", 1990])


def life_table_rows(factor, **keys):
    lived = laws.integrals(lambda age: laws.survivors(age) ** factor, laws.ABRIDGED)
    one = pl.DataFrame({"age": AGES, "lx": laws.survivors(laws.ABRIDGED) ** factor, "nLx": lived})
    named = one.with_columns(**{key: pl.lit(value) for key, value in keys.items()})
    return pl.concat([named.with_columns(sex=pl.lit(sex)) for sex in ("male", "female")])


def census_rows(factor, **keys):
    """The stable population with r = 0.02."""
    ages = np.arange(0, 90, 5)
    people = 1e5 * laws.integrals(lambda age: np.exp(-0.02 * age) * laws.survivors(age) ** factor, ages)
    frame = pl.DataFrame({"age": ages, "male": 1.05 * people, "female": people})
    return frame.with_columns(**{key: pl.lit(value) for key, value in keys.items()})


def fertility_rows(country, year):
    rates = [0, 0.5, 0.5, 0, 0, 0, 0] if country == "Sudland" else [0, 0, 0.25, 0.5, 0.25, 0, 0]
    groups = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
    return pl.DataFrame({"age": groups, "asfr": np.array(rates, float), "country": country, "year": year})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    frames = {
        "rates": pl.concat(life_table_rows(f, country=c, year=y) for (c, y), f in FACTORS.items()),
        "table": life_table_rows(1.0),
        "family": pl.concat(life_table_rows(f, type="siler", level=10 / f) for f in (0.25, 0.5, 1.0, 2.0, 4.0)),
        "censuses": pl.concat(census_rows(f, country=c, year=y) for (c, y), f in FACTORS.items()),
        "census": census_rows(1.0),
        "births": pl.concat(fertility_rows(*key) for key in FACTORS),
    }
    for name, frame in frames.items():
        frame.write_csv(folder / f"{name}.csv")
    return {name: folder / f"{name}.csv" for name in frames} | {"frame": frames["rates"]}


SOURCES = {
    "model": lambda files: {"family": "upward", "e0": E0},
    "model object": lambda files: {"mortality": Mortality.model("upward", e0=E0)},
    "open object": lambda files: {"mortality": Mortality.model("upward"), "e0": E0},
    "own table": lambda files: {"mortality": files["table"]},
    "own family": lambda files: {"mortality": files["family"], "family": "siler", "level": 10},
    "own family object": lambda files: {"mortality": Mortality.read(files["family"], family="siler", e0=E0)},
    "selected object": lambda files: {"mortality": Mortality.read(files["rates"], select=DATED)},
}
MANY_TABLES = {
    "file": lambda files: {"mortality": files["rates"]},
    "frame": lambda files: {"mortality": files["frame"]},
    "pandas": lambda files: {"mortality": files["frame"].to_pandas()},
    "object": lambda files: {"mortality": Mortality.read(files["rates"])},
    "object of a place": lambda files: {"mortality": Mortality.read(files["rates"], select=PLACE)},
}


def by_potential(census, **keywords):
    stationary = stablepop.potential(census, nrr=1, **keywords).limit.row(-1, named=True)
    return stationary["population"] / stationary["births"]


def by_survival(census, **keywords):
    """Its projection without a change must be that of `project`, which tells its e0."""
    totals = stablepop.decompose_survival(census, tfr=5, uniform_gain=0.0, years=5, every=5, **keywords).totals
    projected = stablepop.project(census, tfr=5, years=5, **keywords, **dated(keywords))
    assert totals["number_without"][0] == pytest.approx(projected.by_year["population"][1], rel=1e-12)
    return projected.by_year["e0"][0]


def by_pyramid(census, **keywords):
    figure = stablepop.plot_pyramid(census, grr=2, **keywords)
    return float(figure.legends[0].get_texts()[1].get_text().split("= ")[1].partition(",")[0])


def by_compatibility(census, **keywords):
    """Each point is ln(L / C), so the points and the census give back the years lived under 85."""
    points = stablepop.check_compatibility(census=census, age_range="0-84", **keywords).points
    counted = census_rows(1.0)["female"]
    shares = (counted / counted.sum())[:-1]
    is_model = "upward" in (keywords.get("family"), getattr(keywords.get("mortality"), "family", None))
    open_years = Mortality.model("upward", e0=E0).table(sex="both")["Tx"][-1] / 1e5 if is_model else laws.people(0)[-1]
    return float((points["y"].exp() * shares).sum() + open_years)


# Each gives the e0 of the life table that the call used, and how closely it tells it.
WITH_A_CENSUS = {
    "project": (lambda census, **k: stablepop.project(census, tfr=5, years=5, **k, **dated(k)).by_year["e0"][0], 1e-6),
    "potential": (by_potential, 1e-6),
    "decompose survival": (by_survival, 1e-6),
    "plot pyramid": (by_pyramid, 0.05),
    "solve compatibility": (by_compatibility, 1e-6),
}
WITHOUT = {
    "lifetable": lambda **k: stablepop.life_table(sex="both", **k)["ex"][0],
    "solve mortality": lambda **k: stablepop.solve_mortality(nrr=1, **k).populations["e0"][0],
}


def dated(keywords):
    return {"rates_year": 1990} if "select" in keywords else {}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("call", WITHOUT)
def test_one_table_needs_no_selection(files, call, source):
    assert WITHOUT[call](**SOURCES[source](files)) == pytest.approx(E0, abs=1e-6)


@pytest.mark.parametrize("source", MANY_TABLES)
@pytest.mark.parametrize("call", WITHOUT)
def test_a_selection_picks_the_table(files, call, source):
    assert WITHOUT[call](select=DATED, **MANY_TABLES[source](files)) == pytest.approx(E0, abs=1e-6)
    with pytest.raises(StablepopError, match="Select one"):
        WITHOUT[call](**MANY_TABLES[source](files))


@pytest.mark.parametrize(
    ("source", "census", "select"),
    [(name, "census", None) for name in SOURCES]
    + [(name, "censuses", DATED) for name in SOURCES | MANY_TABLES]
    + [(name, "census", DATED) for name in ("file", "frame")],
    ids=str,
)
@pytest.mark.parametrize("call", WITH_A_CENSUS)
def test_a_selection_applies_to_each_file_that_has_the_column(files, call, source, census, select):
    e0, tolerance = WITH_A_CENSUS[call]
    keywords = (SOURCES | MANY_TABLES)[source](files) | ({"select": select} if select else {})
    assert e0(files[census], **keywords) == pytest.approx(E0, abs=tolerance)


FAMILIES = {
    "own family": lambda files: {"mortality": files["family"]},
    "own family object": lambda files: {"mortality": Mortality.read(files["family"], family="siler")},
    "own table": lambda files: {"mortality": files["table"]},
    "own table object": lambda files: {"mortality": Mortality.read(files["rates"], select=DATED)},
    "a place's years": lambda files: {
        "mortality": pl.concat([files["frame"], life_table_rows(2.0, country="Sudland", year=1980)])
    },
}


@pytest.mark.parametrize("source", FAMILIES)
@pytest.mark.filterwarnings("ignore:.*gives the age pattern alone")
def test_an_estimate_finds_the_stable_population_in_any_family_that_holds_it(files, source):
    keywords = FAMILIES[source](files) | {"select": DATED, "fertility": files["births"]}
    estimated = stablepop.estimate(files["censuses"], growth_rate=0.02, e0_gain=0, **keywords)
    share = float(laws.people(0.02, np.array([0.0, 15]))[0] / laws.people(0.02, np.array([0.0, 15])).sum())
    if source == "a place's years":  # with no census to pick, a year would pick one table
        keywords |= {"select": PLACE, "fertility": Fertility.read(files["births"], select=DATED)}
    paired = stablepop.estimate_from_pair({"population:0-14": share, "growth_rate": 0.02}, **keywords)
    daughters = quad(lambda age: np.exp(-0.02 * age) * laws.survivors(age) / 10, 20, 30)[0]
    assert (float(estimated.e0), paired["e0"][0]) == pytest.approx((E0, E0), abs=0.05)
    assert (float(estimated.grr), paired["grr"][0]) == pytest.approx((1 / daughters, 1 / daughters), rel=2e-3)


@pytest.mark.parametrize("as_given", [lambda path: path, pl.read_csv, Fertility.read], ids=["file", "frame", "object"])
@pytest.mark.parametrize("country", MEAN_AGES)
def test_the_selection_picks_the_fertility(files, as_given, country):
    keywords = {"fertility": as_given(files["births"]), "select": {"country": country, "year": 1990}}
    population = stablepop.StablePopulation(Mortality.model(e0=50), **keywords)
    assert (population.mean_age_of_childbearing, population.tfr) == pytest.approx((MEAN_AGES[country], 5))
    assert stablepop.solve_mortality(e0=50, **keywords).populations["r"][0] == pytest.approx(population.r, abs=1e-9)
    assert stablepop.potential(files["censuses"], e0=50, **keywords).r == pytest.approx(population.r, abs=1e-12)


def test_a_spec_follows_the_same_rules(files):
    for source in (files["rates"], files["frame"], files["frame"].to_pandas()):
        spec = {
            "mortality": {"file": source, "select": DATED},
            "fertility": Fertility.read(files["births"], select=DATED),
        }
        (row,) = stablepop.generate(spec).populations.iter_rows(named=True)
        assert (row["e0"], row["mean_age_of_childbearing"]) == pytest.approx((E0, 25), abs=1e-6)


def test_growth_takes_objects_over_time(files):
    mortality = Mortality.read(files["rates"], select=PLACE)
    keywords = {"select": PLACE, "fertility": Fertility.model("late", tfr=5)}
    rates = stablepop.decompose_growth(files["censuses"], mortality=mortality, **keywords).rates
    assert rates["e0_growth"][0] == pytest.approx(np.log(e0_of(0.7) / E0) / 10, abs=1e-8)
    assert (
        stablepop.decompose_growth(files["censuses"], mortality=Mortality.model(e0=50), **keywords).rates["e0_growth"][
            0
        ]
        == 0
    )


EVERY_CALL = {
    **{
        name: lambda files, call=call, **k: call(files["censuses"], e0=50, **k)
        for name, (call, _) in WITH_A_CENSUS.items()
    },
    **{name: lambda files, call=call, **k: call(mortality=files["rates"], **k) for name, call in WITHOUT.items()},
    "estimate": lambda files, **k: stablepop.estimate(files["censuses"], **k),
    "estimate --given": lambda files, **k: stablepop.estimate_from_pair(
        {"r": 0, "e0": 50}, fertility=files["births"], **k
    ),
    "solve ages": lambda files, **k: stablepop.solve_ages(files["censuses"], **k),
    "decompose ageing": lambda files, **k: stablepop.decompose_ageing(files["censuses"], **k),
    "decompose growth": lambda files, **k: stablepop.decompose_growth(files["censuses"], **k),
    "decompose intercohort": lambda files, **k: stablepop.decompose_intercohort(files["censuses"], **k),
    "plot network": lambda files, **k: stablepop.plot_network(census=files["censuses"], **k),
}


@pytest.mark.parametrize("call", EVERY_CALL)
def test_a_selection_that_matches_no_file_is_an_error(files, call):
    with pytest.raises(StablepopError, match=r'no column "contry".*"country"'):
        EVERY_CALL[call](files, select={"contry": "Sudland", "year": 1990})


@pytest.mark.parametrize("call", WITH_A_CENSUS)
def test_every_call_needs_a_table_from_birth(files, call):
    with pytest.raises(StablepopError, match="starts at age 5, not at birth"):
        WITH_A_CENSUS[call][0](files["census"], mortality=life_table_rows(1.0).filter(pl.col("age") >= 5))


@pytest.mark.parametrize("call", WITH_A_CENSUS)
@pytest.mark.filterwarnings("ignore:.*is not given by sex")
def test_a_table_that_is_not_by_sex_serves_for_each(files, call):
    e0, tolerance = WITH_A_CENSUS[call]
    assert e0(files["census"], mortality=life_table_rows(1.0).filter(sex="male").drop("sex")) == pytest.approx(
        E0, abs=tolerance
    )


def test_a_lone_table_of_another_year_is_used_with_a_warning(files):
    with pytest.warns(StablepopWarning, match="no table of 1990"):
        e0 = by_potential(files["censuses"], mortality=life_table_rows(0.7, year=2000), select=DATED)
    assert e0 == pytest.approx(e0_of(0.7), abs=1e-6)


def test_a_change_in_survival_can_move_along_a_place_s_years(files):
    keywords = {"select": DATED, "mortality": files["rates"], "tfr": 5}
    by_year = stablepop.decompose_survival(files["censuses"], new_year=2000, **keywords).totals
    by_e0 = stablepop.decompose_survival(files["censuses"], new_e0=e0_of(0.7) - 1e-7, **keywords).totals
    np.testing.assert_allclose(by_e0["number_effect"], by_year["number_effect"], rtol=1e-5)
    assert by_year["number_effect"].min() > 0
