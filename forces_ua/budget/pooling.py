"""One estimate of the scatter from many small sets of repeats (JCGM 100, 4.2.4 and H.3.6).

Each speed with repeats enough is pooled by itself. Its sets scatter alike in newtons unless they show
otherwise. Then the scatter may grow with the force, or with the speed squared; and a set that still
scatters far more than the rest is left out of the pool.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from forces_ua.quantity import Array

ENOUGH_DOF = 4  # for one speed to stand alone
EVIDENCE = 2.0  # twice the gain in log likelihood that a growing scatter must bring: Akaike's criterion
FALSE_ALARM = 0.01  # the chance that any of a pool of like sets is put apart


class Growth(NamedTuple):
    """How the variance changes from run to run."""

    power_of_speed: int = 0
    per_force_squared: float = 0.0

    def at(self, speed: Array, force: Array) -> Array:
        return speed**self.power_of_speed * (1 + self.per_force_squared * force**2)


class Sets(NamedTuple):
    """Of one channel; an entry a set. Variance and force are over the cycle, in a harmonic run."""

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
        """A growth is chosen from the same few runs. Half the dof allow for that, by simulation."""
        return self.dof if self.growth == Growth() else self.dof / 2

    @property
    def relative(self) -> Array:
        return self.growth.at(self.sets.speed, self.sets.force)

    def pooled(self, variances: Array) -> Array:
        """Each set's (first axis) variances as the whole pool estimates them."""
        common = np.tensordot(self.sets.dof / self.relative, variances, 1) / self.dof
        return np.multiply.outer(self.relative, common)


def by_speed(sets: Sets, level: NDArray[np.intp]) -> list[Sets]:
    """`level` numbers each set's speed. A speed with too few repeats joins the next."""
    group, number, dof = np.zeros(len(level), dtype=int), 0, 0.0
    for one in np.unique(level):
        if dof >= ENOUGH_DOF and sets.dof[level >= one].sum() >= ENOUGH_DOF:
            number, dof = number + 1, 0.0
        group[level == one] = number
        dof += sets.dof[level == one].sum()
    return [sets.only(group == one) for one in range(number + 1)]


def pools_of(sets: Sets) -> list[Pool]:
    """The first holds the sets that scatter least."""
    equal = sets.variance <= (1e-9 * sets.force) ** 2  # as they were rounded, which shows no pattern
    if len(sets.number) == 1 or equal.mean() >= 0.5:
        return [Pool(sets, Growth())]
    typical = np.mean(sets.force**2) or 1.0
    growths = [Growth(), Growth(4), *(Growth(0, share / typical) for share in (0.5, 2, 8, 32, 128))]
    pool = min((Pool(sets, growth) for growth in growths), key=_deviance)
    apart = _far_more(pool)
    if not apart.any() or equal[~apart].all():
        return [pool]
    return [*pools_of(sets.only(~apart)), *pools_of(sets.only(apart))]


def _deviance(pool: Pool) -> float:
    """−2 log likelihood of the sets' variances, less a constant."""
    misfit = float(pool.sets.dof @ np.log(pool.pooled(pool.sets.variance)))
    return misfit + EVIDENCE * (pool.growth != Growth())


def _far_more(pool: Pool) -> NDArray[np.bool_]:
    """Cochran's test: each set's share of the sum of squares follows a beta distribution."""
    dof = pool.sets.dof
    squares = dof * pool.sets.variance / pool.relative
    chance = special.betaincc(dof / 2, (pool.dof - dof) / 2, np.minimum(squares / squares.sum(), 1.0))
    return chance < FALSE_ALARM / len(dof)
