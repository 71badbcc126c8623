"""The model systems as arrays, for tests of the kernels."""

from stablepop.models import catalogue
from stablepop.models.fertility import model_pattern
from stablepop.models.search.placement import locate


def model_table(family="intermediate", sex_ratio_at_birth=1.05, **keys):
    """The life tables of a family. The values of the keys may be arrays."""
    return locate(catalogue.families()[family], keys, sex_ratio_at_birth).tables()


def pattern_of(name="intermediate", **parameters):
    return model_pattern(catalogue.patterns()[name], parameters)
