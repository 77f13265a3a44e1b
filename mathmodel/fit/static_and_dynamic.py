"""Compares a derivative as the steady runs give it with the same derivative from the harmonic runs.

The fit is made once more, linearised about its result. Each derivative that both kinds of run determine is
split in two, and the other coefficients stay common. So the difference has its own uncertainty. An error that
both kinds share, such as a gauge's gain, cancels in it.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import MANY_DOF, Array, Uncertain, widening
from mathmodel.fit.fitting import ASSUMED_SCATTER, ModelFit, Penalty
from mathmodel.fit.forms import Form
from mathmodel.fit.identifiability import WEAK
from mathmodel.fit.misfit import misfit
from mathmodel.fit.scatter import Projection, root_of, run_errors, unexplained_variance, weights_for

_VELOCITY_DERIVATIVE = re.compile(r"[XYN]u*[vrd|]+(-m|-mxG)?")


class Pair(NamedTuple):
    """Holds a derivative from both kinds of run.

    Each sd is that of a normal error with the same 95 % interval.
    """

    name: str
    static: Uncertain
    dynamic: Uncertain
    difference: Uncertain  # the dynamic less the static


def side_by_side(form: Form, ship: Mapping[str, Uncertain]) -> list[Pair]:
    """Returns a Pair for each derivative that both the steady and the harmonic runs determine."""
    assert (fit := form.fit)
    harmonic = fit.campaign.settings["frequency"][fit.run] > 0
    if not (split := _given_by_both(fit, harmonic)):
        return []
    design = np.hstack([fit.design, fit.design[:, split] * harmonic[:, None]])  # the last are differences
    names = [*fit.names, *([""] * len(split))]
    free = {fit.names[place] for place in split}
    prior = fit.prior and fit.prior.among([name for name in fit.prior.values if name not in free])
    penalty = Penalty.of(prior if prior and prior.values else None, names)
    start = np.append(fit.coefficients, np.zeros(len(split)))
    prior_residual = penalty.residual(start)

    # A true difference must not pass for scatter, so that is estimated anew.
    _, channel = np.unique(fit.channel, return_inverse=True)
    mean_square = np.bincount(channel, fit.campaign.values[fit.rows] ** 2) / np.bincount(channel)
    least_variance = 1e-12 * np.where(mean_square > 0, mean_square, 1.0)
    variance, dof = unexplained_variance(
        design, fit.residual, fit.stated, channel, least_variance, penalty.rows, prior_residual
    )
    variance = np.where(dof > 0.5, variance, ASSUMED_SCATTER**2 * mean_square) + least_variance
    projection = Projection.of(design, weights_for(fit.stated.diagonal(), variance, channel), penalty.rows)

    identity = np.eye(len(names))
    static, difference = identity[split], identity[len(fit.names) :]
    wanted = np.vstack([static, static + difference, difference])
    gain = wanted @ projection.gain
    scatter = np.sqrt(variance) * [widening(max(channel_dof, 1.0)) for channel_dof in dof]
    errors = [gain * scatter[channel], wanted @ projection.prior_gain, *_stated_errors(form, ship, gain)]
    values = wanted @ (start + projection.solution(fit.residual, prior_residual))
    sd = np.linalg.norm(np.hstack(errors), axis=1)
    estimates = [
        Uncertain(float(value), float(uncertainty)) for value, uncertainty in zip(values, sd, strict=True)
    ]
    return [Pair(fit.names[place], *estimates[i :: len(split)]) for i, place in enumerate(split)]


def _given_by_both(fit: ModelFit, harmonic: NDArray[np.bool_]) -> list[int]:
    """Returns the places of the derivatives that can be split, taken in turn: the linear ones come first."""
    weighted = fit.design * np.sqrt(fit.weights)[:, None]
    weighted = weighted / np.maximum(np.linalg.norm(weighted, axis=0), 1e-300)
    basis, split = np.linalg.qr(weighted)[0], []
    for place, name in enumerate(fit.names):
        column = weighted[:, place] * harmonic
        smaller = min(np.linalg.norm(column), np.linalg.norm(weighted[:, place] - column))
        if not _VELOCITY_DERIVATIVE.fullmatch(name) or smaller < WEAK:
            continue
        new = column - basis @ (basis.T @ column)
        if np.linalg.norm(new) > WEAK * smaller:
            basis = np.column_stack([basis, new / np.linalg.norm(new)])
            split.append(place)
    return split


def _stated_errors(form: Form, ship: Mapping[str, Uncertain], gain: Array) -> Iterator[Array]:
    """Yields what each source and each given number does to the results, with a column for each draw."""
    assert (fit := form.fit)

    def widened(dof: float) -> float:
        return widening(dof) if dof < MANY_DOF else 1.0

    for source in fit.sources:
        if source.scope == "run":
            errors = gain @ run_errors(fit.model, fit.values, fit.campaign, source) * source.spread
            for draws, dof, _ in source.unknown_sizes(errors.shape[1]):
                yield errors[:, draws] * widened(dof)
        else:
            above, below = (misfit(fit.model, fit.values, source.apply(fit.campaign, x)) for x in (1.0, -1.0))
            yield (gain @ (above - below) / 2 * widened(source.dof))[:, None]
    effects, step = {}, 0.01  # in sd
    for name, number in {**ship, **form.given}.items():
        if number.sd and name in fit.values:
            moved = misfit(fit.model, fit.values | {name: fit.values[name] + step * number.sd}, fit.campaign)
            effects[name] = gain @ (moved - fit.residual) / step * widened(number.dof)
    for group in form.correlated:
        columns = [effects.pop(name, np.zeros(len(gain))) for name in group.names]
        yield np.transpose(columns) @ root_of(group.matrix)
    yield from (effect[:, None] for effect in effects.values())
