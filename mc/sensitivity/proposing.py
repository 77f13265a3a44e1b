"""Which runs to make first, from nothing but the sampled ships' forces and indices.

The next run is that whose forces explain most of the indices, by regression over the samples. The samples are
then moved to agree with the nominal ship's forces in the runs so far, and simulated again. That takes several
Kalman steps, as in the ensemble smoother of Emerick & Reynolds (2013), Comput Geosci 55, 3.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from forces_ua.campaign import Run
from forces_ua.quantity import Array
from forces_ua.sources import Source
from mathmodel.fit.misfit import misfit, rows_of
from mathmodel.fit.new_runs import as_predicted, readings
from mathmodel.fit.scatter import root_of, stated_covariance
from mc.experiment import Columns, Experiment
from mc.sampling import Sampler
from mc.sensitivity.clipping import tamed
from mc.sorting import finished
from mc.statistics import statistics_of

SAMPLES, TO_CHOOSE, AT_ONCE = 4096, 1024, 32
SHARES = np.array([1, 3, 9, 27]) / 40  # of the runs' weight, in each Kalman step


class Tank(NamedTuple):
    """The runs so far, and the errors that new ones would have too."""

    made: Sequence[Run]
    sources: Sequence[Source]
    scatter: Mapping[str, float]  # by channel, beyond the sources


class Step(NamedTuple):
    run: Run | None  # None for the start
    half_widths: dict[str, float]  # of each index's 95 % interval, after it


class Proposal:
    """A state is the ensemble's deviates, and below them one for each new error that all runs share."""

    def __init__(self, experiment: Experiment, candidates: Sequence[Run], tank: Tank, seed: int) -> None:
        self.experiment, self.candidates, self.seed = experiment, candidates, seed
        ensemble, channels = experiment.ensemble, [one.channel for one in candidates[0].observations]
        sampled = max(ensemble.models, key=lambda one: one.weight)
        model, values = sampled.model, sampled.at_nominal()
        campaign, sources = as_predicted(model, values, tank.made, candidates, tank.sources)
        added = np.flatnonzero(campaign.layout.run[rows_of(model, campaign)] >= len(tank.made))
        new, left = added.reshape(len(candidates), len(channels)), misfit(model, values, campaign)

        stated = stated_covariance(model, values, campaign, sources)
        scatter = np.diag([tank.scatter.get(name, 0.0) ** 2 for name in channels])
        self.noise = np.array([stated[rows][:, rows].toarray() + scatter for rows in new])

        row_of = {one.name: int(one.rows[0]) for one in ensemble.inputs if one.kind == "source"}
        self.shared, dimensions = [], ensemble.dimensions  # each one's row, and its effect on every reading
        for one in (one for one in sources if one.scope == "campaign"):
            effect = left - misfit(model, values, one.apply(campaign, 1.0))
            self.shared.append((row_of.get(one.name, dimensions), effect[new]))
            dimensions += one.name not in row_of
        self.start = Sampler("sobol", seed, dimensions, SAMPLES).deviates(0, SAMPLES)

    def steps(self, targets: Sequence[str], count: int) -> Iterator[Step]:
        """The start, and then up to `count` runs. The aim is the least sum of the targets' relative sd."""
        columns = self._outcomes(self.start)
        sizes = {name: float(_centred(tamed(name, columns[name])).std()) for name in targets}
        sizes = {name: size for name, size in sizes.items() if size > 1e-5}
        yield Step(None, self._half_widths(columns))
        state, chosen = self.start, list[int]()
        for _ in range(count if sizes else 0):
            left = [_centred(tamed(name, columns[name])[:TO_CHOOSE]) / size for name, size in sizes.items()]
            after = self._sd_after_each(state[:, :TO_CHOOSE], np.array(left))
            after[chosen] = np.inf
            chosen.append(int(after.argmin()))
            state = self._conditioned(chosen)
            columns = self._outcomes(state)
            yield Step(self.candidates[chosen[-1]], self._half_widths(columns))

    def _outcomes(self, state: Array) -> Columns:
        return self.experiment.outcomes(state[: self.experiment.ensemble.dimensions])

    def _half_widths(self, columns: Columns) -> dict[str, float]:
        spreads = {name: statistics_of(finished(columns[name])) for name in self.experiment.indices}
        return {name: (one.high - one.low) / 2 for name, one in spreads.items()}

    def _forces(self, state: Array, numbers: Sequence[int]) -> Array:
        """By run, channel and sample; with the errors that all runs share."""
        ensemble, runs = self.experiment.ensemble, [self.candidates[number] for number in numbers]
        forces = np.empty((len(runs), self.noise.shape[1], state.shape[1]))
        for sampled, place, z in ensemble.drawn(state[: ensemble.dimensions]):
            values = ensemble.values(sampled, z)
            for first in range(0, len(runs), AT_ONCE):
                some = slice(first, first + AT_ONCE)
                forces[some, :, place] = readings(sampled.model, values, runs[some])
        for row, effect in self.shared:
            forces += effect[numbers, :, None] * state[row]
        return forces

    def _sd_after_each(self, state: Array, targets: Array) -> Array:
        forces, count = _centred(self._forces(state, range(len(self.candidates)))), state.shape[1]
        with_targets = forces @ targets.T / count
        slopes = _solved(forces @ forces.swapaxes(1, 2) / count + self.noise, with_targets)
        return np.sqrt(np.maximum(targets.var(axis=1) - np.sum(slopes * with_targets, axis=1), 0.0)).sum(
            axis=1
        )

    def _conditioned(self, chosen: Sequence[int]) -> Array:
        """Each force model keeps its weight, and its own nominal forces."""
        state, forms = self.start.copy(), self.experiment.ensemble.forms_of(self.start)
        noise = linalg.block_diag(*self.noise[chosen])
        for place in (np.flatnonzero(forms == form) for form in np.unique(forms)):
            own, random = state[:, place], np.random.default_rng(self.seed)
            nominal = np.vstack([own[:1, :1], np.zeros_like(own[1:, :1])])
            expected = self._forces(nominal, chosen).reshape(-1, 1)
            for share in SHARES:
                off = np.nan_to_num(self._forces(own, chosen).reshape(len(expected), -1) - expected)
                errors = root_of(noise / share) @ random.standard_normal(off.shape)
                forces = _centred(off)
                gain = _solved(forces @ forces.T + len(place) * noise / share, forces @ own[1:].T).T
                own[1:] -= gain @ (off + errors)
            state[:, place] = own
        return state


def _centred(samples: Array) -> Array:
    """Less their mean along the last axis. One with no value is given that mean."""
    known = np.isfinite(samples)
    mean = np.where(known, samples, 0.0).sum(axis=-1) / np.maximum(known.sum(axis=-1), 1)
    return np.where(known, samples - mean[..., None], 0.0)


def _solved(covariance: Array, right: Array) -> Array:
    """Forces and moments differ by orders of size, and some readings do not vary at all."""
    sd = np.sqrt(np.diagonal(covariance, 0, -2, -1))[..., None] + 1e-30
    correlation = covariance / (sd * sd.swapaxes(-2, -1)) + 1e-8 * np.eye(sd.shape[-2])
    return np.linalg.solve(correlation, right / sd) / sd
