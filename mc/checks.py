"""What a run looks into on a few of its samples: the step's error, stability, and the tracks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forces_ua.quantity import Array
from mathmodel import response
from mathmodel.equilibrium import stability_lever, steady_motion
from mathmodel.forms import Form
from mc.experiment import Experiment
from mc.screening import slopes_of
from mc.sorting import finished
from mc.statistics import statistics_of
from scenarios.simulation import FINE
from scenarios.tracks import Tracks, histories, on_one_clock

STEP_SAMPLES, TRACK_SAMPLES, STRAIGHT_SAMPLES = 128, 128, 4096
NUMERICAL_TOLERANCE = {"L": 0.001, "deg": 0.03}  # or 0.1 % of the value, if that is more


def numerical_errors(experiment: Experiment, z: Array) -> dict[str, float]:
    """The largest change in each index when these samples are sailed again at a far finer step."""
    z = z[:, :STEP_SAMPLES]
    change = np.abs(
        experiment.matrix(experiment.outcomes(z)) - experiment.matrix(experiment.outcomes(z, FINE))
    )
    return dict(zip(experiment.indices, np.fmax.reduce(change, axis=1).tolist(), strict=True))


def added_by_bootstrap(experiment: Experiment, forms: Sequence[Form]) -> dict[str, float]:
    """The variance that each index would gain, to first order, from a bootstrap over runs."""
    added, by_name = np.zeros(len(experiment.indices)), {form.name: form for form in forms}
    for member in experiment.fleet.members:
        if member.fitted and (fit := by_name[member.name].fit) and not by_name[member.name].bootstrap:
            slopes = slopes_of(experiment, member, fit)[len(member.uncertain) :].T
            for bootstrap, sign in ((True, 1), (False, -1)):
                for part in response.to_scatter(fit, bootstrap).values():
                    added += sign * member.weight * np.sum((slopes @ part.errors) ** 2, axis=1)
    return dict(zip(experiment.indices, added.tolist(), strict=True))


def straight_course(experiment: Experiment, z: Array) -> dict[str, Any]:
    """Linear stability, and the rudder angle (to starboard) and speed that hold a straight course."""
    fleet = experiment.fleet

    def found(member: Any, values: Any) -> Array:
        with np.errstate(all="ignore"):
            c = member.model.parameters(values)
        u, v, rudder = steady_motion(member.model, c, 0.0)
        rows = stability_lever(member.model, c), np.degrees(rudder), np.hypot(u, v), values["rudder_rate"]
        return np.array(np.broadcast_arrays(*rows))[:3]

    drawn = np.hstack([found(member, values) for member, _, values in fleet.ships(z[:, :STRAIGHT_SAMPLES])])
    nominal = np.sum([one.weight * found(one, one.at_nominal())[:, 0] for one in fleet.members], axis=0)
    entries: dict[str, Any] = {"samples": drawn.shape[1], "p_unstable": float(np.mean(~(drawn[0] > 0)))}
    names = ("stability_lever", "L"), ("neutral_rudder", "deg"), ("steady_speed", "U")
    for row, (name, unit) in enumerate(names):
        entries[name] = {"unit": unit, "nominal": nominal[row], **statistics_of(finished(drawn[row])).brief()}
    return entries


def sample_tracks(experiment: Experiment, z: Array) -> dict[str, Tracks]:
    """By manoeuvre.side, for turns and zigzags. The rows are those of z's first columns."""
    z = z[:, :TRACK_SAMPLES]
    ships = list(experiment.fleet.ships(z))
    order = np.argsort(np.concatenate([np.arange(z.shape[1])[place] for _, place, _ in ships]))
    tracks = {}
    for manoeuvre in experiment.manoeuvres:
        for side in manoeuvre.sides if manoeuvre.steered else ():
            found = [
                history
                for member, _, values in ships
                for history in histories(member.model, values, manoeuvre, side, trimmed=experiment.trimmed)
            ]
            tracks[f"{manoeuvre.name}.{side}"] = on_one_clock([found[i] for i in order])
    return tracks
