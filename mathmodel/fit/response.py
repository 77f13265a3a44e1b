"""Computes how a fit's coefficients respond to each error, so that no sample needs a refit of its own.

Least squares is linear in the observations, and errors are small. So errors e that are new in each run move
the coefficients by G e, with the gain G of fitting.py. An error of z standard deviations in one number for
the whole campaign moves them by a z + b z². That parabola passes through true refits at z = ±2.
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
    """Holds each coefficient's change per standard deviation of one error, and per its square."""

    linear: Array
    quadratic: Array


class Scatter(NamedTuple):
    errors: Array  # a row for each coefficient, and a column for each independent draw
    dof: float  # of the estimate of their size


class Curvature(NamedTuple):
    """Holds the second-order change of the coefficients that keeps a nonlinear model's forces as fitted."""

    names: tuple[str, ...]
    matrix: Array  # rows: the fitted coefficients. Columns: the products of two changes, as np.triu_indices

    def correction(self, changes: Array) -> Array:
        """Returns the second-order change, from the first-order `changes`, which have a row for each name."""
        return self.matrix @ np.concatenate([changes[i] * changes[i:] for i in range(len(changes))])


def curvature(fit: ModelFit, uncertain: Sequence[str]) -> Curvature | None:
    """Returns the second-order term of a refit, −½ G Σ (∂²f/∂θ_a ∂θ_b) Δθ_a Δθ_b, by finite differences.

    Coefficients that appear as a product, such as epsilon and x_H, make up for each other only with this
    term.
    """
    names = tuple(name for name in fit.model.nonlinear if name in (*fit.names, *uncertain))
    if not names:
        return None
    steps = {name: 1e-4 * max(abs(fit.values[name]), 0.1) for name in names}

    pairs = list(itertools.combinations_with_replacement(names, 2))
    moves = [*zip(names), *pairs]
    changes = [{name: fit.values[name] + move.count(name) * steps[name] for name in move} for move in moves]
    with np.errstate(invalid="ignore"):
        residuals = misfits(fit.model, fit.values, fit.campaign, changes)
        change = {
            move: fit.gain @ (residual - fit.residual)
            for move, residual in zip(moves, residuals, strict=True)
        }
    columns = [
        (change[a, b] - change[a,] - change[b,]) / (steps[a] * steps[b]) / (2 if a == b else 1)
        for a, b in pairs
    ]
    return Curvature(names, np.array(columns, np.float32).T)


def fixed_thrust_at(fit: ModelFit) -> float | None:
    """Returns the advance ratio J at which the runs fix the thrust, if they have a propeller and fit k0.

    K_T then goes as D⁻⁴, which no parabola follows over the range of a guessed diameter. So such a fit's
    responses are those of k0 at the nominal diameter, and `k0_at` carries k0 to a sampled diameter.
    """
    if not fit.model.is_modular or "k0" not in fit.names:
        return None
    values, run = fit.values, straight_run(fit.values, fit.campaign)
    return (
        run.speed * (1 - values["w_P0"]) / (run.rps * values["propeller_diameter"]) if run.rps > 0 else None
    )


def k0_at(values: Values, nominal: Values, J: float) -> Any:
    """Returns the k0 that keeps the thrust, ρn²D⁴(k0 + k1 J + k2 J²), what it is at the nominal diameter."""
    k0, k1, k2 = values["k0"], values["k1"], values["k2"]
    ratio = nominal["propeller_diameter"] / values["propeller_diameter"]
    return (k0 + k1 * J + k2 * J**2) * ratio**4 - k1 * J * ratio - k2 * (J * ratio) ** 2


def to_value(fit: ModelFit, name: str, quantity: Uncertain) -> Parabola:
    """Returns the response to an error in a particular of the ship, or in a given coefficient."""
    J = fixed_thrust_at(fit) if name == "propeller_diameter" else None

    def residual_at(error: float, values: Mapping[str, float]) -> Array:
        moved = {**values, name: values[name] + error * quantity.sd}
        if J:
            moved["k0"] = k0_at(moved, fit.values, J)
        return misfit(fit.model, moved, fit.campaign)

    if name in fit.model.coefficients:  # any square is in `curvature`
        slope = -fit.gain @ slopes(fit.model, fit.values, fit.campaign, [name])[:, 0]
        return Parabola(slope * quantity.sd, 0 * slope)
    return _parabola(fit, residual_at)


def to_campaign_source(fit: ModelFit, source: Source) -> Parabola:
    """Returns the response to an error that all runs share."""
    with_error = cache(partial(source.apply, fit.campaign))
    return _parabola(fit, lambda error, values: misfit(fit.model, values, with_error(error)))


def to_run_source(fit: ModelFit, source: Source) -> Array:
    """Returns the response to an error that is new in each run, with a column for each draw."""
    return fit.gain @ run_errors(fit.model, fit.values, fit.campaign, source)


def to_scatter(fit: ModelFit, bootstrap: bool) -> dict[str, Scatter]:
    """Returns the response to the scatter, by channel or by a bootstrap over runs. It is the source "fit"."""
    if bootstrap:
        runs = len(fit.campaign.layout.runs)
        errors, dof = bootstrap_over_runs(fit.projection, fit.residual, fit.run, runs, fit.from_run_sources)
        return {"runs": Scatter(errors, dof)}
    return {
        channel: Scatter(fit.gain[:, fit.channel == channel] * sd, max(fit.dof(channel), 1.0))
        for channel, sd in fit.scatter.items()
        if sd
    }


def U_fit(fit: ModelFit, bootstrap: bool) -> Array:
    """Returns each coefficient's standard uncertainty from the run sources, the scatter and any prior."""
    scatter = [*(part.errors for part in to_scatter(fit, bootstrap).values()), *fit.from_prior.values()]
    return np.sqrt(np.diag(fit.from_run_sources) + sum(np.sum(errors**2, axis=1) for errors in scatter))


def _parabola(fit: ModelFit, residual_at: Callable[[float, Mapping[str, float]], Array]) -> Parabola:
    for reach in (2.0, 0.5, 0.01):  # a very uncertain number may leave the model's domain at 2 sd
        above, below = (_refit(fit, partial(residual_at, error)) for error in (reach, -reach))
        if np.isfinite(above + below).all():
            break
    return Parabola((above - below) / (2 * reach), (above + below) / (2 * reach**2))


def _refit(fit: ModelFit, residual_at: Callable[[Mapping[str, float]], Array]) -> Array:
    """Returns the change in the coefficients, by Gauss-Newton steps that keep the nominal fit's gain."""
    change, values = np.zeros(len(fit.names)), fit.values
    for _ in range(3 if fit.model.nonlinear else 2):
        gap = residual_at(values) - fit.residual
        if not np.abs(gap).max() > 1e-11 * np.abs(fit.campaign.values).max():
            return change + 0 * gap.sum()  # no effect, or NaN
        change = change + fit.gain @ gap - fit.pull @ change
        values = fit.values | dict(zip(fit.names, (fit.coefficients + change).tolist(), strict=True))
    return change
