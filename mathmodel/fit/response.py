"""How a fit's coefficients respond to each error: the refit of every sample, as one matrix product.

Least squares is linear in the observations, and errors are small. So the response to run sources is
linear, and that to one number for the whole campaign is a parabola through refits at ±2 sd.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from forces_ua.quantity import Array, Uncertain
from forces_ua.sources import Source
from mathmodel.fit.default_coefficients import straight_run
from mathmodel.fit.fitting import ModelFit
from mathmodel.fit.misfit import misfit, misfits, slopes
from mathmodel.fit.scatter import bootstrap_over_runs, run_errors
from mathmodel.models.model import Values


class Parabola(NamedTuple):
    """Each coefficient's change per standard size of one error, and per its square."""

    linear: Array
    quadratic: Array


class Scatter(NamedTuple):
    errors: Array  # a row a coefficient, a column a draw
    dof: float  # of the estimate of their size


class Curvature(NamedTuple):
    """What keeps a nonlinear model's forces on the straight line that a linear response assumes."""

    names: tuple[str, ...]
    matrix: Array  # a row a fitted coefficient; a column for each product of two changes, as np.triu_indices

    def correction(self, changes: Array) -> Array:
        """For the first-order changes of `names`, a row each."""
        return self.matrix @ np.concatenate([changes[i] * changes[i:] for i in range(len(changes))])


def curvature(fit: ModelFit, uncertain: Sequence[str]) -> Curvature | None:
    """The second-order term of the refit.

    Without it, epsilon and x_H, say, would not make up for each other.
    """
    names = tuple(name for name in fit.model.nonlinear if name in (*fit.names, *uncertain))
    if not names:
        return None
    steps = {name: 1e-4 * max(abs(fit.values[name]), 0.1) for name in names}

    pairs = list(itertools.combinations_with_replacement(names, 2))
    moves = [*zip(names), *pairs]
    changes = [{name: fit.values[name] + move.count(name) * steps[name] for name in move} for move in moves]
    with np.errstate(invalid="ignore"):
        left = misfits(fit.model, fit.values, fit.campaign, changes)
        change = {move: fit.gain @ (one - fit.residual) for move, one in zip(moves, left, strict=True)}
    columns = [
        (change[a, b] - change[a,] - change[b,]) / (steps[a] * steps[b]) / (2 if a == b else 1)
        for a, b in pairs
    ]
    return Curvature(names, np.array(columns, np.float32).T)


def fixed_thrust_at(fit: ModelFit) -> float | None:
    """J at which the runs fix the thrust, where they have a propeller and k0 is fitted.

    K_T then goes as D⁻⁴, which no parabola follows for a diameter that is a guess. So such a fit's
    responses are those of k0 at the nominal diameter, and `k0_at` carries it to a drawn one.
    """
    if not fit.model.is_modular or "k0" not in fit.names:
        return None
    values, run = fit.values, straight_run(fit.values, fit.campaign)
    return (
        run.speed * (1 - values["w_P0"]) / (run.rps * values["propeller_diameter"]) if run.rps > 0 else None
    )


def k0_at(values: Values, nominal: Values, J: float) -> Any:
    """That which keeps the thrust, ρn²D⁴(k0 + k1 J + k2 J²), what it is at the nominal diameter."""
    k0, k1, k2 = values["k0"], values["k1"], values["k2"]
    ratio = nominal["propeller_diameter"] / values["propeller_diameter"]
    return (k0 + k1 * J + k2 * J**2) * ratio**4 - k1 * J * ratio - k2 * (J * ratio) ** 2


def to_value(fit: ModelFit, name: str, quantity: Uncertain) -> Parabola:
    """The response to a property of the ship, or to a given coefficient."""
    J = fixed_thrust_at(fit) if name == "propeller_diameter" else None

    def left(error: float, values: Mapping[str, float]) -> Array:
        moved = {**values, name: values[name] + error * quantity.sd}
        if J:
            moved["k0"] = k0_at(moved, fit.values, J)
        return misfit(fit.model, moved, fit.campaign)

    if name in fit.model.coefficients:  # any square is in `curvature`
        slope = -fit.gain @ slopes(fit.model, fit.values, fit.campaign, [name])[:, 0]
        return Parabola(slope * quantity.sd, 0 * slope)
    return _parabola(fit, left)


def to_campaign_source(fit: ModelFit, source: Source) -> Parabola:
    really = cache(partial(source.apply, fit.campaign))
    return _parabola(fit, lambda error, values: misfit(fit.model, values, really(error)))


def to_run_source(fit: ModelFit, source: Source) -> Array:
    return fit.gain @ run_errors(fit.model, fit.values, fit.campaign, source)


def to_scatter(fit: ModelFit, bootstrap: bool) -> dict[str, Scatter]:
    """The source "fit": what the run sources leave unexplained, channel by channel or run by run."""
    if bootstrap:
        runs = len(fit.campaign.layout.runs)
        return {
            "runs": Scatter(
                *bootstrap_over_runs(fit.projection, fit.residual, fit.run, runs, fit.from_run_sources)
            )
        }
    return {
        channel: Scatter(fit.gain[:, fit.channel == channel] * sd, max(fit.dof(channel), 1.0))
        for channel, sd in fit.scatter.items()
        if sd
    }


def U_fit(fit: ModelFit, bootstrap: bool) -> Array:
    """Each coefficient's standard uncertainty from the run sources, the scatter and any prior."""
    scatter = [*(part.errors for part in to_scatter(fit, bootstrap).values()), *fit.from_prior.values()]
    return np.sqrt(np.diag(fit.from_run_sources) + sum(np.sum(errors**2, axis=1) for errors in scatter))


def _parabola(fit: ModelFit, left: Callable[[float, Mapping[str, float]], Array]) -> Parabola:
    for reach in (2.0, 0.5, 0.01):  # a very uncertain number may leave the model's domain at 2 sd
        above, below = (_refit(fit, partial(left, error)) for error in (reach, -reach))
        if np.isfinite(above + below).all():
            break
    return Parabola((above - below) / (2 * reach), (above + below) / (2 * reach**2))


def _refit(fit: ModelFit, left: Callable[[Mapping[str, float]], Array]) -> Array:
    """The change in the coefficients, by Gauss-Newton steps that keep the nominal fit's matrix."""
    change, values = np.zeros(len(fit.names)), fit.values
    for _ in range(3 if fit.model.nonlinear else 2):
        gap = left(values) - fit.residual
        if not np.abs(gap).max() > 1e-11 * np.abs(fit.campaign.values).max():
            return change + 0 * gap.sum()  # no effect, or NaN
        change = change + fit.gain @ gap - fit.pull @ change
        values = fit.values | dict(zip(fit.names, (fit.coefficients + change).tolist(), strict=True))
    return change
