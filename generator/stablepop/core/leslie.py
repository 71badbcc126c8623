"""The Leslie matrix of a stable population, and what follows from it (Keyfitz 1968; Caswell 2001).

Everything is of women, in groups as wide as the step, of which the last is open. Leading axes broadcast.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stablepop.core.ages import group_of
from stablepop.core.arrays import Array, Index, floats
from stablepop.core.graduation import regroup
from stablepop.core.maternity import Maternity
from stablepop.core.stable import StablePopulations


def _ratio(above: Array, below: Array) -> Array:
    """It is 0 at the ages that nobody reaches."""
    return floats(above / np.where(below > 0, below, np.inf))


def _from_here_on(values: Array) -> Array:
    return floats(values[..., ::-1].cumsum(-1)[..., ::-1])


@dataclass(frozen=True, eq=False)
class Renewal:
    """How the women of stable populations renew themselves, in the groups that start at `ages`.

    The populations' model must be cut at those ages.
    """

    population: StablePopulations
    ages: Array

    @cached_property
    def women(self) -> Array:
        """In each group, for one girl born a year: ∫ exp(−r·a) l(a) da."""
        women = self.population.people(self.ages)[..., -1, :]
        return floats(women / (women.sum(-1) * self.population.birth_rates_by_sex[..., -1])[..., None])

    @cached_property
    def _births(self) -> tuple[Array, Array]:
        """Each group's share of the births, and that share times the years from its start to its mothers' mean age."""
        model = self.population.model
        females, continuous = model.table.of_sex("female"), model.method == "continuous"
        maternity = Maternity(females, model.pattern, continuous=continuous, breaks=self.ages)
        births, mothers_ages = maternity.births(self.population.r, self.population.grr)
        groups = floats(group_of(maternity.ages, self.ages)[:, None] == np.arange(self.ages.size))
        return births @ groups, mothers_ages @ groups - births @ groups * self.ages

    @property
    def reproductive_value(self) -> Array:
        """Fisher's (1930) value at each exact age, which is 1 at birth.

        v(x) = exp(r·x) / l(x) · ∫ exp(−r·a) l(a) m(a) da, from x upward.
        """
        females = regroup(self.population.model.table.as_published(self.ages), self.ages).of_sex("female")
        entering = females.lx[..., 0, :] * np.exp(-self.population.r[..., None] * self.ages)
        return _ratio(_from_here_on(self._births[0]), entering)

    @property
    def group_value(self) -> Array:
        """The mean of that value over the women of each group."""
        births, past_start = self._births
        later = _from_here_on(births)[..., 1:] * np.diff(self.ages)
        return _ratio(past_start + np.concatenate([later, np.zeros_like(births[..., :1])], axis=-1), self.women)

    @property
    def step(self) -> float:
        return float(self.ages[1] - self.ages[0])

    @property
    def _growth(self) -> Array:
        """λ = exp(r · step), on a last axis."""
        return floats(np.exp(self.population.r[..., None] * self.step))

    @cached_property
    def survival(self) -> Array:
        """The share of each group that is alive a step later. The open group shares that of the one before it.

        It is L(x+n) / L(x) with the women spread within each group as in the stable population, and not the
        stationary. So the matrix has exactly that population's ages and growth.
        """
        women = self.women
        closed = _ratio(women[..., 1:-1], women[..., :-2])
        last = _ratio(women[..., -1:], women[..., -2:-1] + women[..., -1:])
        return floats(self._growth * np.concatenate([closed, last, last], axis=-1))

    @cached_property
    def fertility(self) -> Array:
        """The girls alive at the end of a step, for each woman in a group at its start. The open group bears none.

        A mother who is a share θ of the way through her group was in it already at the start of θ of the steps.
        Otherwise she was in the group before.
        """
        births, past_start = self._births
        by_start = past_start / self.step
        by_start[..., :-1] += (births - past_start / self.step)[..., 1:]
        return floats(self._growth * self.women[..., :1] * _ratio(by_start, self.women))

    @property
    def matrix(self) -> Array:
        """(..., to, from)."""
        size = self.ages.size
        matrix = np.zeros((*self.survival.shape, size))
        matrix[..., 0, :] = self.fertility
        matrix[..., self._next, np.arange(size)] = self.survival
        return matrix

    @property
    def _next(self) -> Index:
        """The group that each group's survivors enter."""
        return np.minimum(np.arange(1, self.ages.size + 1), self.ages.size - 1)

    def sensitivities(self) -> tuple[Array, Array]:
        """∂r/∂P and ∂r/∂F, for each group's `survival` P and `fertility` F.

        With the ages w and the values v as eigenvectors, ∂λ/∂a(i, j) = v(i) w(j) / Σ v w, and r = ln λ / n.
        """
        value = self.group_value
        weight = self.women / (np.vecdot(value, self.women)[..., None] * self._growth * self.step)
        return weight * value[..., self._next], weight * value[..., :1]

    def waves(self) -> tuple[Array, Array]:
        """The damping ratio λ₁ / |λ₂| of a step, and the period in years of the waves that λ₂ makes.

        Women past childbearing leave no trace in the births, so the open group's own eigenvalue is left out.
        """
        matrix = self.matrix
        matrix[..., -1, -1] = 0
        roots = np.linalg.eigvals(matrix / self._growth[..., None]).astype(complex)
        # λ₁ is the only positive root. Of others that are equally large, the slowest wave is taken.
        angle = np.abs(np.angle(roots))
        size = np.where(angle > 1e-9, np.abs(roots), 0)
        second = (size - 1e-9 * angle).argmax(-1, keepdims=True)
        size, angle = (np.take_along_axis(each, second, axis=-1)[..., 0] for each in (size, angle))
        return floats(1 / size), floats(2 * np.pi * self.step / angle)
