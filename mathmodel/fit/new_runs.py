"""Captive or CFD runs that are not made yet: which could be, and how well they would be measured."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forces_ua.campaign import FORCES, Campaign, Observation, Run
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import force_scale
from forces_ua.sources import Source
from mathmodel.fit.misfit import misfit, rows_of
from mathmodel.models.model import ForceModel, Values

# Assumed sd of a force, before any is measured: a share that is new in each run, with a floor over ½ρLTU²
# (and L, for N); and a share that all runs have in common, as a grid's error or a gauge's gain.
EACH_RUN, ALL_RUNS = 0.03, 0.03
FLOORS = {"X": 0.001, "Y": 0.002, "N": 0.0006}
# Each r′, with the drift angles and the shares of the approach speed that a manoeuvre comes near at it.
_MOTIONS = {
    0.0: ((0, 4, 8, 12, 16), (1.0, 0.7)),
    0.2: ((0, 4, 8, 12), (1.0,)),
    0.4: ((4, 8, 12, 16), (1.0, 0.7)),
    0.6: ((8, 12, 16, 20), (0.7, 0.5)),
    0.8: ((12, 16, 20), (0.7, 0.5)),
}


def steady_runs(ship: Values, rps: float, max_rudder: float, channels: Sequence[str] = FORCES) -> list[Run]:
    """Drift, yaw rate and rudder to both sides, with the propeller at its rate of the approach."""
    rudders = sorted({min(angle, max_rudder) * side for angle in (0, 10, 20, max_rudder) for side in (1, -1)})
    settings = dict.fromkeys(
        (significant(share * ship["speed"]), side * drift, rudder, side * rate + 0.0)
        for side in (1, -1)
        for rate, (drifts, shares) in _MOTIONS.items()
        for drift, share, rudder in itertools.product(drifts, shares, rudders)
    )
    observations = tuple(Observation(channel, 0.0) for channel in channels)
    straight = Run("", "static", observations, ship["speed"], rps=significant(rps))
    return [
        replace(
            straight,
            speed=speed,
            drift=math.radians(drift),
            rudder=math.radians(rudder),
            yaw_rate=rate * speed / ship["length"],
        )
        for speed, drift, rudder, rate in settings
    ]


def significant(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def assumed_sources(ship: Values) -> list[Source]:
    floors = {name: floor * force_scale(ship, "LT", name, ship["speed"]) for name, floor in FLOORS.items()}
    return [
        *(
            Source(f"{name}, each run", name, "run", significant(floors[name], 2), EACH_RUN)
            for name in FORCES
        ),
        *(Source(f"{name}, all runs", name, "campaign", relative=ALL_RUNS) for name in FORCES),
    ]


def as_predicted(
    model: ForceModel, values: Values, made: Sequence[Run], new: Sequence[Run], sources: Sequence[Source]
) -> tuple[Campaign, list[Source]]:
    """All the runs, the new ones with the forces that the model predicts; and the sources, for them all."""
    campaign = Campaign.of([*made, *new])
    rows, channel = rows_of(model, campaign), campaign.layout.channel
    campaign.values[rows] -= np.where(
        campaign.layout.run[rows] >= len(made), misfit(model, values, campaign), 0.0
    )

    def extended(source: Source) -> Source:
        """One with a size for each observation gives a new one the median of its channel."""
        if not np.ndim(source.absolute):
            return source
        sizes = np.asarray(source.absolute)
        old, added = np.split(channel, [len(sizes)])
        usual = {name: np.median(sizes[old == name]) for name in set(old.tolist())}
        return replace(source, absolute=np.append(sizes, [usual.get(name, 0.0) for name in added]))

    return campaign, [extended(source) for source in sources]


def readings(model: ForceModel, values: Values, runs: Sequence[Run]) -> Array:
    """What sampled ships would give, by run, channel and sample. The runs are steady, and read alike."""
    motion = Motion(*(np.asarray(one, np.float32)[:, None] for one in motion_of(Campaign.of(runs))))
    with np.errstate(all="ignore"):
        gauges = model.gauges(values, motion)
    return np.stack(np.broadcast_arrays(*(gauges[one.channel] for one in runs[0].observations)), axis=1)
