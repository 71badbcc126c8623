import itertools
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

from stablepop.core.roots import bracketed_root
from stablepop.models.systems import brass, coale_demeny, log_quadratic, un1982
from stablepop.models.systems.common import usual_sex_gap

FAMILIES = [*coale_demeny.MODELS, *un1982.MODELS, *log_quadratic.MODELS, *brass.MODELS]
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)


def corners(family):
    names = [parameter.name for parameter in family.parameters]
    values = [each.choices or (*each.limits, each.default) for each in family.parameters]
    return [dict(zip(names, corner, strict=True)) for corner in itertools.product(*values)]


@each_family
def test_every_table_within_the_limits_is_valid_and_e0_moves_one_way(family, table_at):
    for parameters in corners(family):
        table = table_at(family, np.linspace(*family.index.limits, 60), **parameters)
        assert ((table.hazard > 0) & np.isfinite(table.hazard)).all()
        assert ((table.nax > 0) & (table.nax < np.append(table.widths, np.inf))).all()
        steps = np.diff(table.nLx.sum(-1), axis=0)
        if parameters.get("k", 0) > 0:  # the published parabolas turn, for a 5q0 under 0.0005
            steps = steps[np.linspace(*family.index.limits, 60)[:-1] > np.log(0.0005)]
        assert (steps > 0).all() or (steps < 0).all()


@each_family
def test_each_sex_depends_on_its_own_index_alone(family, table_at):
    low, high = np.interp([0.4, 0.6], [0, 1], family.index.limits)
    mixed = family.tables(np.array([[low, high]]), **{each.name: each.default for each in family.parameters})
    assert mixed.nLx[0, 0] == pytest.approx(table_at(family, low).nLx[0], rel=1e-11)
    assert mixed.nLx[0, 1] == pytest.approx(table_at(family, high).nLx[1], rel=1e-11)


@each_family
def test_e0_makes_no_jump_where_the_rule_under_five_changes(family, table_at):
    """A jump would leave some e0 with no table."""
    for sex, q0 in itertools.product((0, 1), (0.1, 0.107 / 1.0717, 0.107 / 1.06955)):
        index = bracketed_root(lambda x, s=sex, q=q0: table_at(family, x).nqx[s, 0] - q, *family.index.limits)
        assert np.ptp(table_at(family, index + np.array([-1e-10, 1e-10])).nLx.sum(-1)[:, sex]) < 1e-8


@pytest.mark.parametrize("family", [*coale_demeny.MODELS, *un1982.MODELS], ids=lambda family: family.name)
def test_up_to_e0_65_survivors_are_within_250_of_the_extended_tables(family, field_data, table_at):
    rows = pl.read_csv(field_data / "model_life_tables_cd_un1982.csv", infer_schema_length=None).filter(
        pl.col("type").str.to_lowercase().str.replace_all("_", "-") == family.name,
        pl.col("e0") <= 65,
        pl.col("age") <= 80,
    )
    for i, sex in enumerate(("male", "female")):
        theirs = rows.filter(sex=i + 1).sort("e0", "age")
        e0 = theirs["e0"].unique().sort().to_numpy()
        index = bracketed_root(lambda x, s=sex, e=e0: table_at(family, x).e0(s) - e, *family.index.limits)
        assert e0.size == 19
        assert 1e5 * table_at(family, index).lx[:, i, :18].ravel() == pytest.approx(theirs["lx"].to_numpy(), abs=250)


def test_the_usual_sex_gap_is_near_the_median_of_countries(field_data):
    female, male = (
        pl.read_csv(field_data / "wpp2019" / f"e0{sex}.txt", separator="\t").filter(pl.col("country_code") < 900)
        for sex in "FM"
    )
    female, male = female[:, 2:-1].to_numpy(), male[:, 2:-1].to_numpy()
    error = female - male - usual_sex_gap(female)
    for start in range(35, 85, 10):
        assert abs(np.median(error[(female >= start) & (female < start + 10)])) < 0.4


def test_the_systems_declare_themselves_without_numpy():
    code = (
        "import importlib, pkgutil, sys, stablepop.models.systems as s\n"
        "[importlib.import_module(f'{s.__name__}.{m.name}') for m in pkgutil.iter_modules(s.__path__)]\n"
        "print({'numpy', 'scipy', 'polars'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
