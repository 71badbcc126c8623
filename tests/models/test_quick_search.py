from dataclasses import replace

import numpy as np
import pytest

from stablepop.errors import StablepopError
from stablepop.models import catalogue
from stablepop.models.search.place import measured
from stablepop.models.search.placement import locate
from tests.model_arrays import model_table

FAMILIES = ["intermediate", "upward", "log-quad", "cd-north", "un-chilean", "brass-general"]
E0 = np.random.default_rng(0).uniform(35, 50, 400)


def e0_of(tables):
    males, females = tables.nLx.sum(-1).T
    return (1.05 * males + females) / 2.05


def counted(name):
    """The family, and a list of how many tables each call made."""
    family, made = catalogue.families()[name], []

    def tables(index, **parameters):
        result = family.tables(index, **parameters)
        made.append(result.nax[..., 0, 0].size)
        return result

    return replace(family, tables=tables), made


@pytest.mark.parametrize("name", FAMILIES)
def test_many_tables_have_their_e0_to_twelve_decimals_and_take_hardly_any_search(name):
    family, made = counted(name)
    np.testing.assert_allclose(e0_of(locate(family, {"e0": E0}, 1.05).tables()), E0, atol=4e-13, rtol=0)
    made.clear()
    locate(family, {"e0": E0}, 1.05)
    assert sum(made) < E0.size


@pytest.mark.parametrize("name", FAMILIES)
def test_a_table_is_the_same_alone_and_among_many(name):
    np.testing.assert_allclose(model_table(name, e0=E0)[7].nLx, model_table(name, e0=E0[7]).nLx, rtol=1e-11)


@pytest.mark.parametrize("keys", [{"graduation": "smooth"}, {"extend_to": 110}])
def test_e0_is_that_of_the_finished_tables(keys):
    np.testing.assert_allclose(e0_of(model_table("un-general", e0=E0, **keys)), E0, atol=4e-13, rtol=0)


def test_tables_whose_parameters_differ_take_a_few_steps():
    (family, made), rng = counted("log-quad"), np.random.default_rng(1)
    keys = {"e0": E0, "k": rng.uniform(-3, 3, E0.size), "sex_gap": rng.uniform(-2, 8, E0.size)}
    tables = locate(family, keys, 1.05).tables()
    np.testing.assert_allclose(e0_of(tables), E0, atol=4e-13, rtol=0)
    np.testing.assert_allclose(np.diff(tables.nLx.sum(-1))[:, 0], keys["sex_gap"], atol=1e-12, rtol=0)
    assert sum(made) < 8 * E0.size


@pytest.mark.parametrize("name", ["intermediate", "log-quad"])
def test_one_value_outside_the_family_is_refused_among_many(name):
    with pytest.raises(StablepopError, match=f"e0 = 140 is outside the {name} family"):
        model_table(name, e0=np.append(E0, 140))


@pytest.mark.parametrize(
    ("family", "parameter", "ends"),
    [("log-quad", "k", (-8, 5)), ("brass-general", "beta", (0.6, 1.5)), ("un-general", "component_2", (-0.5, 0.5))],
)
@pytest.mark.parametrize(("measure", "low", "high"), [("e0", 25, 72), ("child_mortality", 0.02, 0.3)])
def test_a_crowd_of_tables_that_differ_in_one_parameter_meets_its_measure(family, parameter, ends, measure, low, high):
    rng = np.random.default_rng(0)
    given = {measure: rng.uniform(low, high, 1500), parameter: rng.uniform(*ends, 1500)}
    tables = locate(catalogue.families()[family], given, 1.05).tables()
    np.testing.assert_allclose(measured(tables, measure, 1.05), given[measure], rtol=0, atol=5e-13)
