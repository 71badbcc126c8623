"""Life tables in the layouts of the Human Mortality Database, DemoTools and MortCast."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from stablepop.core.ages import age_label
from stablepop.errors import StablepopError, warn
from stablepop.models import catalogue
from stablepop.models.declarations import Family
from stablepop.models.keys import MEASURES
from stablepop.models.systems.hazard import INDEX
from stablepop.network.columns import LIFE_TABLE_FUNCTIONS
from stablepop.release.dataset import StoredDataset

col = pl.col
FIRST_YEAR = 1900  # the HMD's layout needs a calendar year, and a model life table has none
MOST_HMD_FILES = 10_000

_ONE_SEX = ("life_table_id", "sex")
_NOT_PARAMETERS = {"life_table_id", "label", "family", "level", "sex", "age_start", "age_end"}
_NOT_PARAMETERS |= {*LIFE_TABLE_FUNCTIONS, *MEASURES}
_WIDTH, _OPEN = col("age_end") - col("age_start"), col("age_end").is_null()
_FIRST = col("age_start") == col("age_start").min().over(_ONE_SEX)
# The step of a projection on these ages: 1, 5, or null where the groups are uneven.
_STEP = (
    pl.when((_OPEN | (_WIDTH == 1)).all().over(_ONE_SEX))
    .then(1)
    .when((_OPEN | (_WIDTH == 5) | (col("age_start") + col("age_end")).is_in([1, 6])).all().over(_ONE_SEX))
    .then(5)
)


def _life_tables(dataset: StoredDataset) -> Iterator[pl.DataFrame]:
    """Whole life tables with nax, which format 1 lacks, and with the rates that give their survivors."""
    for rows in dataset.row_groups("life_tables"):
        if "nax" not in rows.columns:
            implied = ((col("nLx") - _WIDTH * col("lx").shift(-1)) / col("ndx")).clip(0, _WIDTH)
            nax = pl.when(_OPEN).then("ex").when(col("ndx") > 0).then(implied).otherwise(_WIDTH / 2)
            rows = rows.with_columns(nax=nax)
        if dataset.package.stablepop.method != "continuous":  # there, nMx is the rate that was printed
            years = _WIDTH.fill_null(0) * (1 - col("nqx")) + col("nax") * col("nqx")
            rows = rows.with_columns(nMx=col("nqx") / years)
        yield rows.with_columns(step=_STEP)


def _with_survival_ratios(rows: pl.DataFrame, dataset: StoredDataset) -> pl.DataFrame:
    """Add `into`, the ratio into a row's own group, and `onward`, the ratio into the next.

    The first group is entered by the births, and the open group by all from the group before it upward. In an abridged
    table 0 and 1–4 are one group, whose two rows hold the ratios into it and out of it; each later row is `onward`.
    """
    if rows["step"].has_nulls():
        warn(f"{dataset.path}: survival ratios need single or five-year ages, so they are left blank on other ages.")
    infant = (col("step") == 5) & (col("age_end") == 1)
    abridged = infant.any().over(_ONE_SEX)
    years = pl.when(abridged & (col("age_start") == 1)).then(col("nLx") + col("nLx").shift(1)).otherwise("nLx")
    total = pl.when(abridged & (col("age_start") == 1)).then(col("Tx").shift(1)).otherwise("Tx")
    births = pl.when(infant).then(years.shift(-1)).otherwise(years) / (col("step") * col("lx"))
    next_group = pl.when(_OPEN.shift(-1)).then(col("Tx").shift(-1) / total).otherwise(col("nLx").shift(-1) / years)
    onward = pl.when(infant).then(births).when(~_OPEN).then(next_group)
    into = pl.when(abridged).then(onward).when(_FIRST).then(births).otherwise(onward.shift(1))
    ratios = {"into": into, "onward": onward}
    return rows.with_columns(
        pl.when(col("step") > 0).then(each.fill_nan(0)).alias(name) for name, each in ratios.items()
    )


def demotools(dataset: StoredDataset) -> Iterator[pl.DataFrame]:
    """The columns of `lt_abridged` and `lt_single_mx`, after three that tell the tables apart."""
    for rows in _life_tables(dataset):
        yield _with_survival_ratios(rows, dataset).select(
            "life_table_id",
            "label",
            col("sex").str.head(1).alias("Sex"),
            col("age_start").alias("Age"),
            _WIDTH.alias("AgeInt"),
            "nMx",
            col("nax").alias("nAx"),
            *("nqx", "lx", "ndx", "nLx"),
            col("into").alias("Sx"),
            *("Tx", "ex"),
        )


def _is_index(name: str) -> pl.Expr:
    """Whether a column is the index of each row's family. A user's law has the index of the built-in ones."""
    families = catalogue.of_kind(Family, catalogue.BUILT_IN).values()
    return col("family").is_in([each.name for each in families if each.index.name == name]) | (name == INDEX.name)


def _mortcast_types(dataset: StoredDataset) -> pl.DataFrame:
    """The `type` and `e0` of each life table and sex. MortCast interpolates in e0 among the tables of a type.

    A type is a family at one value of every other parameter. A table that is not one of such a series is its own.
    """
    tables = dataset.scan("life_tables")
    parameters = [name for name in tables.collect_schema() if name not in _NOT_PARAMETERS]
    first = tables.filter(col("age_start") == 0).select(
        *_ONE_SEX, "label", "family", *parameters, e0=col("ex").round(9)
    )
    index = first.collect()
    if index["life_table_id"].n_unique() < dataset.package.stablepop.life_tables:
        raise StablepopError(f"{dataset.path}: MortCast finds a life table by its e0, but these do not start at age 0.")
    values = (
        pl.when(col(name).n_unique().over("family") > 1, ~_is_index(name)).then(f"{name} " + col(name).cast(pl.String))
        for name in parameters
    )
    series = pl.when(col("family").is_not_null()).then(
        pl.concat_str("family", *values, separator=", ", ignore_nulls=True)
    )
    index = index.with_columns(type=pl.coalesce(series, "label"))
    for apart in (col("label"), pl.format("{}, table {}", "label", "life_table_id")):
        index = index.with_columns(tied=pl.struct("type", "sex", "e0").is_duplicated())
        index = index.with_columns(type=pl.when(col("tied").any().over("type")).then(apart).otherwise("type"))
    return index.select(*_ONE_SEX, "type", "e0")


def mortcast(dataset: StoredDataset) -> Iterator[pl.DataFrame]:
    """The columns of `MLTlookup`, in which e0 is that of the row's sex."""
    types, warned = _mortcast_types(dataset), False
    for rows in _life_tables(dataset):
        abridged = (col("step") == 5) & (col("age_end") == 1).any().over(_ONE_SEX)
        if not warned and not rows.select((abridged | (col("step") == 1)).fill_null(False).all()).item():
            warn(
                f"{dataset.path}: MortCast takes abridged or single ages, and will misread any others, such as "
                'five-year ages from 0–4. Build the dataset with ages = "abridged" or "single".'
            )
            warned = True
        ratios = _with_survival_ratios(rows, dataset).drop("type", "e0", strict=False)
        yield ratios.join(types, on=_ONE_SEX, how="left", maintain_order="left").select(
            "type",
            pl.when(col("sex") == "male").then(1).otherwise(2).alias("sex"),
            col("age_start").alias("age"),
            "e0",
            col("nMx").alias("mx"),
            "lx",
            col("nLx").alias("Lx"),
            pl.when(_OPEN & (col("step") > 0)).then(0.0).otherwise("onward").alias("sx"),
        )


def _hmd_text(title: str, rows: pl.DataFrame) -> str:
    """Two lines of title, then aligned columns. The HMD rounds far more than these 14 digits."""
    functions = {"mx": "nMx", "qx": "nqx", "ax": "nax", "lx": "lx", "dx": "ndx", "Lx": "nLx", "Tx": "Tx", "ex": "ex"}
    columns = [
        ["Year", *map(str, rows["year"] + FIRST_YEAR)],
        ["Age", *(age_label(*group) for group in rows["age_start", "age_end"].iter_rows())],
        *(
            [heading, *(np.format_float_positional(value, 14, fractional=False, trim="-") for value in rows[name])]
            for heading, name in functions.items()
        ),
    ]
    padded = [[cell.rjust(width) for cell in cells] for cells in columns for width in [max(map(len, cells)) + 2]]
    return "".join(f"{line}\n" for line in (title, "", *map("".join, zip(*padded, strict=True))))


def hmd_files(dataset: StoredDataset, stem: str) -> Iterator[tuple[str, str]]:
    """The name and text of a file for each sex of each life table, or of each path through time."""
    count = dataset.package.stablepop.life_tables
    if 2 * count > MOST_HMD_FILES:
        raise StablepopError(
            f"{dataset.path} has {count:,} life tables, and the HMD's layout is written for {MOST_HMD_FILES // 2:,} "
            'at most, as each takes two files. Use format = "demotools", which takes one for all.'
        )
    rows = pl.concat(_life_tables(dataset))
    rows = rows if "year" in rows.columns else rows.with_columns(year=0)
    rows = rows.with_columns(start=pl.when(col("year") == 0).then("life_table_id").forward_fill())
    for (start, sex), own in rows.partition_by("start", "sex", as_dict=True).items():
        shape = own["step"][0] and f"{own['step'][0]}x1"
        label = " ".join(own["label"][0].removesuffix(", year 0").split())
        title = f"{label}, Life tables (period{f' {shape}' if shape else ''}), {str(sex).capitalize()}s"
        name = f"{stem}-{start:0{len(str(count - 1))}}.{str(sex)[0]}ltper{f'_{shape}' if shape else ''}.txt"
        yield name, _hmd_text(title, own)
