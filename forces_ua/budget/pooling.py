"""Pools many small sets of repeats into one estimate of their scatter (JCGM 100, 4.2.4 and H.3.6).

Set i has the variance s_i², with ν_i degrees of freedom. Its pooled variance is

    g_i Σ (ν_j s_j² / g_j) / Σ ν_j

With g = 1 this is the usual formula, and the sets scatter alike in newtons. If the data are clearly against
that, g grows with the force or the speed (see `Growth`). A set that still scatters far more than the others
is left out of the pool. Each speed with ENOUGH_DOF degrees of freedom is pooled separately.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.quantity import Array

ENOUGH_DOF = 4  # for a speed to be pooled separately
EVIDENCE = 2.0  # twice the gain in log likelihood that a growing scatter must bring: Akaike's criterion
FALSE_ALARM = 0.01  # the chance that any set is left out of a pool in which all scatter alike


class Growth(NamedTuple):
    """Describes the relative variance g = U^power_of_speed × (1 + per_force_squared × F²) of a run."""

    power_of_speed: int = 0
    per_force_squared: float = 0.0

    def at(self, speed: Array, force: Array) -> Array:
        return speed**self.power_of_speed * (1 + self.per_force_squared * force**2)


class Sets(NamedTuple):
    """Holds one channel's sets of repeats, an entry each. Harmonic runs are averaged over the cycle."""

    number: NDArray[np.intp]
    variance: Array
    dof: Array
    speed: Array
    force: Array

    def only(self, kept: NDArray[np.bool_]) -> "Sets":
        return Sets(
            self.number[kept], self.variance[kept], self.dof[kept], self.speed[kept], self.force[kept]
        )


class Pool(NamedTuple):
    sets: Sets
    growth: Growth

    @property
    def dof(self) -> float:
        return float(self.sets.dof.sum())

    @property
    def effective_dof(self) -> float:
        """Gives the dof, halved if a growth was chosen from the same few runs.

        The half is from simulation.
        """
        return self.dof if self.growth == Growth() else self.dof / 2

    @property
    def relative(self) -> Array:
        return self.growth.at(self.sets.speed, self.sets.force)

    def pooled(self, variances: Array) -> Array:
        """Returns the pooled estimate of each set's variances. The sets are on the first axis."""
        common = np.tensordot(self.sets.dof / self.relative, variances, 1) / self.dof
        return np.multiply.outer(self.relative, common)


def by_speed(sets: Sets, level: NDArray[np.intp]) -> list[Sets]:
    """Groups the sets by their speed's number, `level`. A speed with too few repeats joins the next."""
    group, number, dof = np.zeros(len(level), dtype=int), 0, 0.0
    for index in np.unique(level):
        if dof >= ENOUGH_DOF and sets.dof[level >= index].sum() >= ENOUGH_DOF:
            number, dof = number + 1, 0.0
        group[level == index] = number
        dof += sets.dof[level == index].sum()
    return [sets.only(group == index) for index in range(number + 1)]


def pools_of(sets: Sets) -> list[Pool]:
    """Chooses the most likely growth, and splits off sets that scatter far more.

    The first pool scatters least.
    """
    equal = sets.variance <= (1e-9 * sets.force) ** 2  # repeats rounded to one value show no pattern
    if len(sets.number) == 1 or equal.mean() >= 0.5:
        return [Pool(sets, Growth())]
    typical = np.mean(sets.force**2) or 1.0
    growths = [Growth(), Growth(4), *(Growth(0, share / typical) for share in (0.5, 2, 8, 32, 128))]
    pool = min((Pool(sets, growth) for growth in growths), key=_deviance)
    apart = _fails_cochran(pool)
    if not apart.any() or equal[~apart].all():
        return [pool]
    return [*pools_of(sets.only(~apart)), *pools_of(sets.only(apart))]


def _deviance(pool: Pool) -> float:
    """Returns Akaike's criterion: −2 log likelihood of the variances, less a constant, plus a penalty."""
    misfit = float(pool.sets.dof @ np.log(pool.pooled(pool.sets.variance)))
    return misfit if pool.growth == Growth() else misfit + EVIDENCE


def _fails_cochran(pool: Pool) -> NDArray[np.bool_]:
    """Says which sets scatter far more than the others, by Cochran's test.

    If all scatter alike, set i's share of Σ ν s² / g follows Beta(ν_i / 2, (Σ ν − ν_i) / 2).
    """
    dof = pool.sets.dof
    squares = dof * pool.sets.variance / pool.relative
    chance = special.betaincc(dof / 2, (pool.dof - dof) / 2, np.minimum(squares / squares.sum(), 1.0))
    return chance < FALSE_ALARM / len(dof)
