"""Replays each record's measured rudder angle through the prediction's ships."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from forces_ua.quantity import Array
from mc.checks import TRACK_SAMPLES
from mc.sampling import Sampler
from scenarios.measured.history import History
from scenarios.simulator.replay import replayed
from scenarios.state import HEADING, X, Y
from yawcast.commands.run.measured_indices import runs_of
from yawcast.commands.run.predicting import Prediction

LONGEST = 25.0  # L/U. Nobody corrects a replayed heading, so its error only grows


class Replay(NamedTuple):
    """Holds the record in the first row and a sample in each other row, in degrees and ship lengths."""

    time: Array
    heading: Array
    x: Array
    y: Array

    def errors(self) -> dict[str, float]:
        """Returns the RMS errors of the median heading and the median position."""
        heading, x, y = (np.nanmedian(rows[1:], axis=0) - rows[0] for rows in (self.heading, self.x, self.y))
        return {
            "heading": float(np.sqrt(np.mean(heading**2))),
            "position": float(np.sqrt(np.mean(x**2 + y**2))),
        }


def replays(
    prediction: Prediction, measured: Mapping[str, Any], histories: Mapping[str, History], seed: int
) -> dict[str, Replay]:
    """Replays the first record of each manoeuvre and side, if it has a rudder angle."""
    ensemble = prediction.experiment.ensemble
    ships = list(
        ensemble.ships(Sampler("sobol", seed, ensemble.dimensions, TRACK_SAMPLES).deviates(0, TRACK_SAMPLES))
    )
    by_name = {}
    for name, history in histories.items():
        run, record = (
            runs_of(measured, name)[0],
            {key: rows[0] for key, rows in history.channels.items()},
        )
        if not (run.speed and np.isfinite(record["rudder"]).all()):
            continue
        kept = (time := history.time * run.speed / run.length) <= LONGEST
        time, rudder, rows = time[kept], np.radians(record["rudder"][kept]), []
        for sampled, _, values in ships:
            as_run = run.applied(sampled.model, values, sampled.nominal)[0]
            rows.append(replayed(sampled.model, as_run, time, rudder)[[HEADING, X, Y]])
        heading, x, y = np.concatenate(rows, axis=1)
        if np.isfinite(heading[:, -1]).mean() > 0.5:
            # The record's axes lie along the base course, which its first heading may miss.
            first = record["heading"][0]
            place = (x + 1j * y) * np.exp(1j * np.radians(first))
            simulated = {"heading": np.degrees(heading) + first, "x": place.real, "y": place.imag}
            by_name[name] = Replay(
                history.time[kept],
                *(np.vstack([record[key][kept], of_samples]) for key, of_samples in simulated.items()),
            )
    return by_name
