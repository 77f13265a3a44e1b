"""Infers the errors in one ship's prediction from the trials of other ships, the references.

The measured indices of reference i are linear in its standard normal errors zᵢ (references.py):

    mᵢ = Sᵢ zᵢ + eᵢ

mᵢ is the misfit, Sᵢ holds the slopes, and eᵢ is what no other ship shares. Two ships' errors of one name have
a correlation ρᵢⱼ that follows from their likeness. All is then jointly normal, and the predicted ship's
errors z are conditioned on the measurements (Rasmussen & Williams 2006, Gaussian Processes for Machine
Learning, eq. A.6):

    Kᵢⱼ = ρᵢⱼ Sᵢ Sⱼᵀ + δᵢⱼ Cov(eᵢ)      kᵢ = ρᵢ,ship Sᵢ      E[z] = kᵀK⁻¹m      Cov(z) = I − kᵀK⁻¹k

How alike the ships are, and how much a trial scatters, is not known. So there are a few guesses. Each is
weighted by its prior chance times its marginal likelihood, exp(−½ mᵀK⁻¹m)/√det K (eq. 5.8).
"""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from forces_ua.quantity import Array
from mathmodel.design.likeness import Hull
from mathmodel.design.parents import COMMON, OWN, squared_distances
from mc.allowance import EACH_INDEX, SIZE, WIDEST
from mc.ensemble import Ensemble, Shifted
from mc.errors import ErrorName, Sharing

THE_SHIP = ""  # the hull's name of the predicted ship, and of the references that have `same_hull`
# All are assumed: each value, with its chance before any reference is seen.
OWN_SHARES = {0.02: 0.15, 0.06: 0.2, OWN: 0.25, 0.35: 0.2, 0.65: 0.1, 1.0: 0.1}
SCATTERS = {0.4: 0.25, 1.0: 0.55, 1.7: 0.17, 3.0: 0.03}  # of a trial, over the usual one
NEGLIGIBLE = 0.002  # a guess of less weight is left out
# A reference disagrees if the others would give its measurements less often than this. The degrees of freedom
# allow for errors that are not quite normal.
UNLIKELY, TAIL_DOF = 0.001, 30


class Guess(NamedTuple):
    """Holds one guess at how the references differ from each other."""

    own_share: float  # of each error's variance, which a hull shares with no other
    scatter: float  # of a trial, over the usual one

    def correlations(self, squared_distance: Array, same_hull: Array) -> Array:
        """Returns the correlations of one error. A hull's own share fades too, as its loading changes."""
        common, near = COMMON / (1 - OWN), np.exp(-0.5 * squared_distance)
        return (1 - self.own_share) * (common + (1 - common) * near) + self.own_share * same_hull * near


GUESSES = [Guess(*values) for values in itertools.product(OWN_SHARES, SCATTERS)]
_LOG_CHANCES = np.log([OWN_SHARES[own] * SCATTERS[size] for own, size in GUESSES])


def shared_name(error: ErrorName, hull: Hull, stage: str) -> Hashable | None:
    """Returns the name under which other ships have this error, or None if they do not."""
    if error.sharing is Sharing.VARIANTS or error.place == SIZE:
        return None
    if error.sharing is Sharing.ESTIMATE:  # what other parents leave of the formulas' error is another error
        return error, *(parent.name for parent in hull.parents)
    if error.name == EACH_INDEX:  # it is partly the tank's own, so a model test does not show a sea trial's
        return error, stage
    return error


class Linearised(NamedTuple):
    """Holds one reference, on the scale of `relative`.

    misfit = slopes @ errors + the rest + the error of its trial
    """

    hull_name: str
    hull: Hull
    errors: tuple[Hashable, ...]
    misfit: Array  # measured, less predicted with no error
    slopes: Array
    rest: Array  # the covariance of what no other ship shares, and of what is not linear
    usual_sd: Array  # of a trial
    stated_sd: Array


@dataclass(frozen=True, eq=False)
class Learnt:
    """Holds the mean and the covariance of one ship's errors, given the references."""

    hull: Hull
    places: dict[Hashable, int]
    mean: Array
    covariance: Array
    weights: Array  # each reference's share in what was learnt

    @property
    def left(self) -> float:
        """Returns the share of variance that is left in the best known combination of errors."""
        return float(min(np.linalg.eigvalsh(self.covariance)[0], 1.0))

    def shift(self, ensemble: Ensemble, stage: str, leading: int) -> Shifted:
        """Returns the map z → mean + root z that gives the ensemble's deviates this distribution.

        The root is block triangular, so the `leading` rows depend on no later one. An update, which knows
        only those rows, can then follow.
        """
        names = [shared_name(error, self.hull, stage) for error in ensemble.errors]
        rows = np.flatnonzero([name in self.places for name in names])
        places = [self.places[names[row]] for row in rows]
        covariance, count = self.covariance[np.ix_(places, places)], int(np.sum(rows < leading))
        first = symmetric_root(covariance[:count, :count])
        across = np.linalg.solve(first, covariance[:count, count:]).T
        later = symmetric_root(covariance[count:, count:] - across @ across.T)
        root = np.block([[first, np.zeros(across.T.shape)], [across, later]])
        # The sd of the allowance is uncertain too. That uncertainty shrinks as references show the errors.
        shown = {ensemble.errors[row].name for row in rows}
        size_rows = np.flatnonzero([error.place == SIZE and error.name in shown for error in ensemble.errors])
        return Shifted(
            np.concatenate([rows, size_rows]),
            np.concatenate([np.clip(self.mean[places], -WIDEST, WIDEST), np.zeros(len(size_rows))]),
            linalg.block_diag(root, self.left**0.5 * np.eye(len(size_rows))),
            self.left,
        )


def symmetric_root(covariance: Array, least_variance: float = 1e-9) -> Array:
    """Returns the symmetric matrix whose square is the covariance. By default it can be inverted."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(variances, least_variance)) @ axes.T


class Evidence:
    """Holds all the references, with the Cholesky factor of K and the weight for each guess."""

    def __init__(self, references: Sequence[Linearised]) -> None:
        self.references = references
        names = dict.fromkeys(name for reference in references for name in reference.errors)
        self.places = {name: place for place, name in enumerate(names)}
        self.owner = np.repeat(
            np.arange(len(references)), [len(reference.misfit) for reference in references]
        )
        self.misfit = np.concatenate([reference.misfit for reference in references])
        self.slopes = np.zeros((len(self.misfit), len(names)))
        for number, reference in enumerate(references):
            self.slopes[np.ix_(self.owner == number, [self.places[name] for name in reference.errors])] = (
                reference.slopes
            )
        likeness = self._likeness(
            [reference.hull for reference in references], [reference.hull_name for reference in references]
        )
        shared, rest = (
            self.slopes @ self.slopes.T,
            linalg.block_diag(*(reference.rest for reference in references)),
        )
        usual = np.concatenate([reference.usual_sd for reference in references])
        stated = np.concatenate([reference.stated_sd for reference in references])
        self._roots, log_likelihoods = [], []
        for guess in GUESSES:
            covariance = guess.correlations(*likeness)[np.ix_(self.owner, self.owner)] * shared + rest
            covariance += np.diag(np.maximum(guess.scatter * usual, stated) ** 2)
            self._roots.append(root := linalg.cholesky(covariance, lower=True, check_finite=False))
            whitened = linalg.solve_triangular(root, self.misfit, lower=True, check_finite=False)
            log_likelihoods.append(-0.5 * whitened @ whitened - np.log(np.diag(root)).sum())
        self._log_weights = _LOG_CHANCES + log_likelihoods
        self.weights = special.softmax(self._log_weights)

    def _likeness(self, hulls: Sequence[Hull], names: Sequence[str]) -> tuple[Array, Array]:
        """Returns these hulls' squared distances from the references, and which are of the same hull."""
        theirs = [reference.hull.proportions for reference in self.references]
        same = np.array([[name == reference.hull_name for reference in self.references] for name in names])
        return squared_distances([hull.proportions for hull in hulls], theirs), same

    @property
    def own_share(self) -> float:
        """Returns the posterior mean of the share of variance that a hull has to itself."""
        return float(self.weights @ [guess.own_share for guess in GUESSES])

    @property
    def scatter(self) -> float:
        """Returns the scatter of one more trial, over the usual one."""
        return float(np.sqrt(self.weights @ [guess.scatter**2 for guess in GUESSES]))

    def about(self, hull: Hull, hull_name: str = THE_SHIP, *, likeliest_only: bool = False) -> Learnt:
        """Returns what the references show of a hull's errors.

        It is the normal distribution with the mean and the covariance of the weighted mixture of the guesses.
        """
        kept = np.flatnonzero(self.weights >= (self.weights.max() if likeliest_only else NEGLIGIBLE))
        likeness, count = self._likeness([hull], [hull_name]), len(self.places)
        mean, second_moment, shares = np.zeros(count), np.eye(count), np.zeros(len(self.misfit))
        for number, weight in zip(kept, self.weights[kept] / self.weights[kept].sum(), strict=True):
            with_the_ship = GUESSES[number].correlations(*likeness)[0, self.owner, None] * self.slopes
            gain = linalg.cho_solve((self._roots[number], True), with_the_ship, check_finite=False)
            guess_mean = gain.T @ self.misfit
            mean += weight * guess_mean
            second_moment += weight * (np.outer(guess_mean, guess_mean) - gain.T @ with_the_ship)
            shares += weight * np.sum(gain * with_the_ship, axis=1)
        weights = np.maximum(np.bincount(self.owner, shares), 0.0)
        covariance = second_moment - np.outer(mean, mean)
        return Learnt(hull, self.places, mean, covariance, weights / (weights.sum() or 1.0))

    def disagreement(self) -> tuple[int, int] | None:
        """Returns the reference that the others explain least, and its worst measurement.

        It returns None if all agree. Each is left out in turn, by the inverse of the covariance (Rasmussen &
        Williams, eq. 5.12). Its misfits are tested together by the F distribution, and singly by Student's t
        with Bonferroni's correction.
        """
        count, rows = len(self.references), np.arange(len(self.misfit))
        log_densities, chi_squares = np.zeros((2, len(GUESSES), count))
        t_values = np.zeros((len(GUESSES), len(rows)))
        blocks = [rows[self.owner == number] for number in range(count)]
        for guess, root in enumerate(self._roots):
            inverse = linalg.lapack.dtrtri(root, lower=1)[0]
            weighted_misfit = inverse.T @ (inverse @ self.misfit)
            t_values[guess] = np.abs(weighted_misfit) / np.linalg.norm(inverse, axis=0)
            for number, block in enumerate(blocks):
                precision = inverse[:, block].T @ inverse[:, block]
                chi_squares[guess, number] = weighted_misfit[block] @ np.linalg.solve(
                    precision, weighted_misfit[block]
                )
                log_densities[guess, number] = 0.5 * (
                    np.linalg.slogdet(precision)[1] - chi_squares[guess, number]
                )
        # A reference must not choose the guess by which it is judged.
        weights, counts = (
            special.softmax(self._log_weights[:, None] - log_densities, axis=0),
            np.bincount(self.owner),
        )
        row_chances = np.sum(weights[:, self.owner] * 2 * special.stdtr(TAIL_DOF, -t_values), axis=0)
        together = np.sum(weights * special.fdtrc(counts, TAIL_DOF, chi_squares / counts), axis=0)
        chances = np.minimum(together, [len(block) * row_chances[block].min() for block in blocks])
        worst = int(chances.argmin())
        return (worst, int(row_chances[blocks[worst]].argmin())) if chances[worst] < UNLIKELY else None
