"""Uses of the product, from the project's root, whose results' fields are promised."""

EXAMPLES = "specs/examples"
CENSUS, GERMANY = f"{EXAMPLES}/venezuela-1950.csv", f"{EXAMPLES}/eastern-germany-1957.csv"
SERIES, RATES = f"{EXAMPLES}/invented-series.csv", f"{EXAMPLES}/invented-series-mortality.csv"
DEATHS, MEXICO = f"{EXAMPLES}/venezuela-deaths.csv", f"{EXAMPLES}/mexico-1940-females.csv"
BRAZIL, STABLE = f"{EXAMPLES}/brazil-adjusted-females.csv", f"{EXAMPLES}/stable-females-level-60.csv"
INDONESIA, LIFE_TABLE = f"{EXAMPLES}/indonesia-1950-1985.csv", f"{EXAMPLES}/mexico-1940-life-table.csv"

# Each runs with --json, and with --out.
COMMANDS = [
    "verify outputs/annex-iv-upward --list",
    "lifetable --e0 50",
    f"estimate {CENSUS} --growth-rate 0.02256",
    f"estimate {EXAMPLES}/venezuela-1941.csv {CENSUS} --year 1941 --year 1950",
    f"estimate {CENSUS} --growth-rate 0.02256 --method un1968",
    f"estimate {SERIES} --all",
    "estimate --given population:0-14=0.42524 --given r=0.02256",
    f"estimate --deaths {DEATHS} --grr 3",
    "solve mortality --level 80 --grr 2",
    f"solve ages {BRAZIL} --growth-rate 0.025 --birth-rate 0.045",
    f"solve deaths {STABLE} --birth-rate 0.044",
    f"solve compatibility --census {MEXICO} --level 40",
    f"project {GERMANY} --level 80 --grr 1.5 --years 10",
    f"potential {GERMANY} --level 80 --grr 1.5",
    f"decompose ageing {SERIES} --start 2000",
    f"decompose growth {SERIES} --mortality {RATES}",
    f"decompose intercohort {INDONESIA}",
    "decompose survival --e0 50 --grr 2 --young-gain 0.06",
    "verify outputs/annex-iv-upward --rebuild",
    "show A.III.1 --level 40 --grr 3 --printed",
    f"inspect {LIFE_TABLE}",
    f"lifetable {LIFE_TABLE} --rank",
    f"estimate {CENSUS} --growth-rate 0.03 --child-mortality 0.15",
    f"potential {GERMANY} --family intermediate --grr 2",
    "decompose stolnitz 6 --printed",
]

# Each is evaluated among the public names and those above.
CALLS = [
    "book_table('A.III.1', level=40, grr=3, printed=True)",
    "build('annex-iv-upward', dry_run=True)[0]",
    "check_compatibility(census=MEXICO, level=40)",
    "decompose_ageing(SERIES, start=2000)",
    "decompose_growth(SERIES, mortality=RATES)",
    "decompose_intercohort(INDONESIA)",
    "decompose_survival(e0=50, grr=2, young_gain=0.06)",
    "estimate(CENSUS, growth_rate=0.02256)",
    "estimate(CENSUS, growth_rate=0.02256).tfr",
    "estimate_all(SERIES)",
    "estimate_e0_change(DEATHS, grr=3)",
    "estimate_from_pair({'population:0-14': 0.42524, 'r': 0.02256})",
    "generate(EXAMPLES + '/migration.toml')",
    "life_table(e0=50)",
    "open_dataset('outputs/annex-iv-upward')",
    "potential(GERMANY, level=80, grr=1.5)",
    "project(GERMANY, level=80, grr=1.5, years=10)",
    "solve_ages(BRAZIL, growth_rate=0.025, birth_rate=0.045)",
    "solve_deaths(STABLE, birth_rate=0.044)",
    "solve_mortality(level=80, grr=2)",
    "verify('outputs/annex-iv-upward')",
    "verify('outputs/annex-iv-upward', rebuild=True).recomputed[0]",
    "book_tables()",
    "Fertility.model('late', tfr=5)",
    "Fertility.model('late', tfr=5).table()",
    "inspect_file(LIFE_TABLE)",
    "Mortality.model('cd-west', level=9)",
    "Mortality.read(LIFE_TABLE).table()",
    "rank_families(LIFE_TABLE)",
    "read_census(CENSUS)",
    "StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=6))",
    "StablePopulation(Mortality.model(e0=50), Fertility.model(tfr=6)).age_distribution()",
    "stolnitz_table(6)",
]
