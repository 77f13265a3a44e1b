"""Finds the rudder angle that holds a straight course in wind, and the chance that none does."""

from typing import Any

import numpy as np

from forces_ua.quantity import Array
from mathmodel.models.model import POSSIBLE
from mc.ensemble import Ensemble
from mc.risk import Judgement, chance
from mc.sampled_model import SampledModel
from mc.statistics import TAIL
from scenarios.simulator.approach import rudder_to_hold_course

SAMPLES = 2048
DIRECTIONS = np.arange(0.0, 360.0, 15.0)  # degrees to starboard of the heading


def holding_course(ensemble: Ensemble, z: Array, max_rudder: float, block: int) -> dict[str, Any]:
    """Returns the rudder angle and the chance of failing to hold the course, for the summary.

    They are given for the study's wind, and for the same wind from each of DIRECTIONS. "any_direction" is the
    chance of failing in at least one of those.
    """

    def angles(sampled: SampledModel, values: Any) -> Array:
        return rudder_to_hold_course(sampled.model, values, [values["wind_from"], *DIRECTIONS])

    z = z[:, :SAMPLES]
    drawn = np.empty((1 + len(DIRECTIONS), z.shape[1]))
    possible = np.empty(z.shape[1], bool)
    for sampled, place, values in ensemble.ships(z):
        drawn[:, place], possible[place] = angles(sampled, values), values[POSSIBLE]
    nominal = sum(model.weight * angles(*ensemble.adjusted(model))[:, 0] for model in ensemble.models)
    nominal = np.where(np.abs(nominal) <= max_rudder, nominal, np.nan)
    failed = ~(np.abs(drawn) <= max_rudder)

    def risk(failed: Any) -> dict[str, float]:
        return chance(Judgement(failed, possible), min(block, SAMPLES // 16), exact=not ensemble.inputs)

    entries = [
        {"nominal": at_nominal, **_spread(row, max_rudder), **risk(fails)}
        for at_nominal, row, fails in zip(nominal, drawn, failed, strict=True)
    ]
    return {
        "samples": z.shape[1],
        "max_rudder": max_rudder,
        "stated": entries[0],
        "any_direction": risk(failed.any(axis=0)),
        "directions": [
            {"wind_from": direction} | entry for direction, entry in zip(DIRECTIONS, entries[1:], strict=True)
        ],
    }


def _spread(angles: Array, max_rudder: float) -> dict[str, float]:
    """Returns the median and the 95 % interval of the rudder angle.

    A sample that cannot hold its course counts as hard over. Leaving it out would make the angles too small.
    """
    solved = angles[np.abs(angles) < 90]
    hard_over = np.copysign(max_rudder, np.median(solved)) if len(solved) else np.nan
    angles = np.where(np.abs(angles) < 90, np.clip(angles, -max_rudder, max_rudder), hard_over)
    return dict(zip(("low", "median", "high"), np.quantile(angles, [TAIL, 0.5, 1 - TAIL]), strict=True))
