"""Checks a run on a few of its samples: the error of the time step, the stability and the tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forces_ua.quantity import Array
from mathmodel.fit import response
from mathmodel.fit.forms import Form
from mathmodel.models.equilibrium import stability_lever, steady_motion
from mc.experiment import Experiment
from mc.sampling import Sampler
from mc.sensitivity.screening import slopes_of
from mc.sorting import sorted_finite
from mc.statistics import brief, statistics_of
from scenarios.indices import UNITS
from scenarios.simulator.approach import count
from scenarios.simulator.simulation import FINE
from scenarios.simulator.tracks import Tracks, histories, on_one_clock

FEWEST_RESAMPLED = 10  # runs. A bootstrap over fewer says nothing of their scatter
CLEAR_SHIFT = 4.0  # standard deviations
STEP_SAMPLES, TRACK_SAMPLES, STRAIGHT_SAMPLES = 128, 128, 4096
NUMERICAL_TOLERANCE = {"L": 0.001, "deg": 0.03}  # or 0.1 % of the value, if that is more


def numerical_errors(experiment: Experiment, z: Array) -> dict[str, float]:
    """Returns the largest change in each index when the first samples are repeated with much finer steps."""
    z = z[:, :STEP_SAMPLES]
    change = np.abs(
        experiment.matrix(experiment.outcomes(z)) - experiment.matrix(experiment.outcomes(z, FINE))
    )
    return dict(zip(experiment.indices, np.fmax.reduce(change, axis=1).tolist(), strict=True))


def input_behind(experiment: Experiment, z: Array, marked: Any) -> str | None:
    """Names the input whose deviates are furthest off centre in the marked samples, if one clearly is."""
    shifts = np.sum(z[:, marked], axis=1, dtype=float) ** 2 / max(np.count_nonzero(marked), 1)
    # Each shift is a chi-square with one degree of freedom where its row has nothing to do with the marks.
    excess = {
        name: (shifts[rows].sum() - len(rows)) / np.sqrt(2 * len(rows))
        for name, kind, rows in experiment.ensemble.inputs
        if kind != "form"
    }
    name = max(excess, key=excess.__getitem__, default=None)
    return name if name and excess[name] > CLEAR_SHIFT else None


def step_matters(index: Mapping[str, Any]) -> bool:
    """Tells whether an index's numerical error is large, both in itself and beside its 95 % interval."""
    # K′ and T′ have a pole where the rudder barely checks the ship. The other indices show the step.
    if index["unit"] in (UNITS["nomoto_K"], UNITS["nomoto_T"]):
        return False
    allowed = (
        NUMERICAL_TOLERANCE.get(index["unit"], 0.005),
        0.001 * abs(index["median"]),
        (index["high"] - index["low"]) / 80,
    )
    return index["numerical_error"] > max(allowed)


def widening_without_curvature(experiment: Experiment) -> float:
    """Returns the largest factor by which an sd grows if an MMG fit's coefficients are jointly normal."""
    ensemble, widening = experiment.ensemble, 1.0
    for sampled in (sampled for sampled in ensemble.models if sampled.curvature):
        z = Sampler("random", 1, ensemble.dimensions, 512).deviates(0, 512)
        both = [ensemble.only(variant) for variant in (sampled, replace(sampled, curvature=None))]
        curved, straight = np.array(
            [[brief(row)["sd"] for row in experiment.with_ensemble(alone).indices_of(z)] for alone in both]
        )
        widening = np.nanmax(straight[curved > 0] / curved[curved > 0], initial=widening)
    return widening


def widening_by_bootstrap(
    experiment: Experiment, forms: Sequence[Form], indices: Mapping[str, Any]
) -> dict[str, float]:
    """Returns the factor by which a bootstrap over runs would change each index's sd, to first order.

    It is √(1 + ΔV / sd²), where ΔV is the change in the variance that the scatter about the fit causes.
    """
    added, by_name = np.zeros(len(experiment.indices)), {form.name: form for form in forms}
    for sampled in experiment.ensemble.models:
        if sampled.fitted and (fit := by_name[sampled.name].fit) and not by_name[sampled.name].bootstrap:
            if len(fit.campaign.layout.runs) < FEWEST_RESAMPLED:
                continue
            slopes = slopes_of(experiment, sampled, fit)[len(sampled.uncertain) :].T
            for bootstrap, sign in ((True, 1), (False, -1)):
                for part in response.to_scatter(fit, bootstrap).values():
                    added += sign * sampled.weight * np.sum((slopes @ part.errors) ** 2, axis=1)
    return {
        name: max(1 + variance / index["sd"] ** 2, 0.0) ** 0.5
        for name, variance in zip(experiment.indices, added.tolist(), strict=True)
        if (index := indices[name])["sd"] > 1e-3 * abs(index["median"])
    }


def straight_course(experiment: Experiment, z: Array) -> dict[str, Any]:
    """Returns the linear stability, and the rudder angle (to starboard) and speed of a straight course."""
    ensemble = experiment.ensemble

    def stability_and_balance(sampled: Any, values: Any) -> Array:
        with np.errstate(all="ignore"):
            c = sampled.model.parameters(values)
        u, v, rudder = steady_motion(sampled.model, c, 0.0)
        rows = stability_lever(sampled.model, c), np.degrees(rudder), np.hypot(u, v)
        return np.array([np.broadcast_to(row, count(values)) for row in rows])

    drawn = np.hstack(
        [
            stability_and_balance(sampled, values)
            for sampled, _, values in ensemble.ships(z[:, :STRAIGHT_SAMPLES])
        ]
    )
    nominal = np.sum(
        [form.weight * stability_and_balance(*ensemble.adjusted(form))[:, 0] for form in ensemble.models],
        axis=0,
    )
    entries: dict[str, Any] = {"samples": drawn.shape[1], "p_unstable": float(np.mean(~(drawn[0] > 0)))}
    names = ("stability_lever", "L"), ("neutral_rudder", "deg"), ("steady_speed", "U")
    for row, (name, unit) in enumerate(names):
        entries[name] = {
            "unit": unit,
            "nominal": nominal[row],
            **statistics_of(sorted_finite(drawn[row])).brief(),
        }
    return entries


def sample_tracks(experiment: Experiment, z: Array) -> dict[str, Tracks]:
    """Returns the tracks of turns and zigzags by manoeuvre.side, with a row for each of z's first columns."""
    z = z[:, :TRACK_SAMPLES]
    ships = list(experiment.ensemble.ships(z))
    order = np.argsort(np.concatenate([np.arange(z.shape[1])[place] for _, place, _ in ships]))
    tracks = {}
    for manoeuvre in experiment.manoeuvres:
        for side in manoeuvre.sides if manoeuvre.steered else ():
            of_samples = [
                history
                for sampled, _, values in ships
                for history in histories(sampled.model, values, manoeuvre, side, trimmed=experiment.trimmed)
            ]
            tracks[f"{manoeuvre.name}.{side}"] = on_one_clock([of_samples[i] for i in order])
    return tracks
