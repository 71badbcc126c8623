"""Fitting the mixtures, and writing them down.

The examples are sorted into kinds by their fertility, mortality, growth, balance of the sexes and
errors. A component is the mean and the covariance of one kind.
"""

import json
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl
from scipy.cluster.vq import kmeans2

from fitting.examples import Examples, counted, miscounted
from fitting.records import FieldData, Histories
from stablepop.analysis.estimate.histories.constants import AGES, FIGURES, SCALE, Constants
from stablepop.core.arrays import Array, floats
from stablepop.core.mixture import Mixture

# These settings were chosen by cross-validation.
COMPONENTS = 14
_SOURCE_WEIGHTS = (0.1, 0.58, 0.32)  # simulated histories, the UN's, and censuses as counted
_OVERLAP = 0.5  # how far an example counts in neighbouring kinds, in the units of `_traits`
_POOLING = 0.1  # the part of each covariance that is the mean of them all
_CELL_NOISE = {"with errors": 0.045, "without": 0.017}  # added to each log share; it acts as a ridge penalty
_BROAD_NOISE = 0.3  # the part of that variance that the broad groups of an earlier census get
_FIGURE_NOISE = 0.003  # keeps a covariance invertible where a figure never varies

SOURCES = (
    "Simulated histories: the network of the bundled spec `histories`.",
    "United Nations (2019). World Population Prospects 2019, as in the R package wpp2019 (CC BY 3.0 IGO): "
    "about half of the world's countries, 1950-2020.",
    "Censuses as counted in 59 developing countries, 1950-2020: the compilation of the UN Population Division, "
    "mostly from the Demographic Yearbook, as in the R package MortIndEst.",
)


def _traits(examples: Examples) -> Array:
    """What sorts examples into kinds, in units that make a difference of 1 matter alike in each."""
    adults = (examples.true * np.exp(examples.errors))[:, 0, :, 4:10].sum(-1)
    figures = examples.figures
    traits = np.log(figures["tfr"]) / 0.4, figures["e0"] / 13.5, figures["growth_rate"] / 0.04
    heaping = np.abs(np.diff(examples.errors[:, 0, :, :13], 2)).mean((1, 2)) / 0.15
    has_errors = 3 * examples.errors.any((1, 2, 3))
    return np.column_stack([*traits, np.log(adults[:, 0] / adults[:, 1]) / 0.3, heaping, has_errors])


def _mixture(sources: Sequence[Examples], random: np.random.Generator) -> Mixture:
    points, traits = np.vstack([each.variables() for each in sources]), np.vstack([_traits(each) for each in sources])
    sizes = [len(each.years) for each in sources]
    weights = np.repeat(floats(_SOURCE_WEIGHTS) / sizes, sizes)
    sample = random.choice(traits, 5000, p=weights)
    tries = [kmeans2(sample, COMPONENTS, iter=30, minit="++", rng=random) for _ in range(8)]
    centres, _ = min(tries, key=lambda found: ((sample - found[0][found[1]]) ** 2).sum())
    distances = ((traits[:, None] - centres) ** 2).sum(-1)
    nearness = np.exp((distances.min(1, keepdims=True) - distances) / (2 * _OVERLAP**2))
    parts = (weights[:, None] * nearness / nearness.sum(1, keepdims=True)).T
    shares = parts.sum(1)
    covariances = floats([np.cov(points.T, aweights=each, bias=True) for each in parts])
    covariances += _POOLING * (np.tensordot(shares, covariances, 1) - covariances)
    ages = np.concatenate([np.tile(each, 2) for each in AGES[: sources[0].true.shape[1]]])
    by_age = 1 + 2 * (ages / 60) ** 2  # old ages are the worst reported
    by_age[2 * AGES[0].size :] *= _BROAD_NOISE
    for covariance, centre in zip(covariances, centres, strict=True):
        cells = _CELL_NOISE["with errors" if centre[-1] > 1.5 else "without"] ** 2 * by_age
        covariance += np.diag(np.append(np.full(len(FIGURES), _FIGURE_NOISE**2), cells))
    return Mixture(shares, parts @ points / shares[:, None], covariances)


def fit(
    field: FieldData, simulated: Histories, left_out: Collection[int] = (), draws: int = 20_000
) -> dict[int, Mixture]:
    """The mixtures for one census and for two. A country left out gives no census, no history and no error.

    `draws` examples are taken from the simulated histories, and as many from the UN's.
    """
    cases, mixtures = field.cases.filter(~pl.col("country_code").is_in(list(left_out))), {}
    for censuses in (1, 2):
        random, real = np.random.default_rng(censuses), counted(field, cases, censuses)
        drawn = [
            miscounted(each, np.flatnonzero(~np.isin(each.countries, list(left_out))), real, draws, random)
            for each in (simulated, field.prospects)
        ]
        mixtures[censuses] = _mixture([*drawn, real], random)
    return mixtures


def as_text(constants: Constants) -> str:
    """The file of constants, with a line for each component."""

    def whole(values: Array) -> str:
        return json.dumps(np.round(values * SCALE).astype(int).tolist(), separators=(",", ":")).replace("],", "],\n")

    def entries(values: Mapping[str, str]) -> str:
        return "{\n" + ",\n".join(f'"{name}": {text}' for name, text in values.items()) + "\n}"

    models = {}
    for censuses, fitted in constants.by_censuses.items():
        mixture = fitted.mixture
        factors = np.linalg.cholesky(mixture.covariances)[:, *np.tril_indices(mixture.means.shape[-1])]
        arrays = {"weights": mixture.weights, "means": mixture.means, "factors": floats(factors)}
        widths = json.dumps({name: round(width, 3) for name, width in fitted.half_widths.items()})
        models[str(censuses)] = entries({"half_widths": widths} | {name: whole(each) for name, each in arrays.items()})
    about = {
        "description": f"Means and Cholesky factors of covariances, times {SCALE:,}, as written by scripts/refit.",
        "sources": SOURCES,
        "family": constants.family,
    }
    described = {name: json.dumps(value, indent=1) for name, value in about.items()}
    return entries(described | {"by_censuses": entries(models)}) + "\n"
