import numpy as np
import pytest
from scipy.optimize import brentq


@pytest.fixture(scope="session")
def printed(field_data):
    """A printed table by name, as a record array."""
    return lambda name: np.genfromtxt(
        field_data / "printed-models" / f"{name}.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )


@pytest.fixture(scope="session")
def table_at():
    """A family's table at an index, with its default parameters where none are given."""

    def table(family, index, **given):
        defaults = {parameter.name: parameter.default for parameter in family.parameters}
        return family.tables(np.asarray(index, dtype=float)[..., None], **{**defaults, **given})

    return table


@pytest.fixture(scope="session")
def table_with_e0(table_at):
    """One sex's table with this e0, found by SciPy."""

    def table(family, sex, e0):
        index = brentq(lambda x: table_at(family, x).e0(sex) - e0, *family.index.limits, xtol=1e-10)
        return table_at(family, index).of_sex(sex)

    return table
