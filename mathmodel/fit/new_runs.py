"""Lists the captive or CFD runs that could be made next, and predicts how well they would be measured."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import FORCES, Campaign, Observation, Run
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import force_scale
from forces_ua.sources import Source
from forces_ua.whole_forces import with_values
from mathmodel.fit.misfit import misfit, rows_of
from mathmodel.fit.scatter import stated_covariance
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
# Past this r′, and these degrees of drift into the turn, a run is like a turning circle.
HARD_YAW_RATE, HARD_DRIFT = 0.7, 14.0


class Tank(NamedTuple):
    """Holds the runs so far, and the errors that new runs would have too."""

    made: Sequence[Run]
    sources: Sequence[Source]
    scatter: Mapping[str, float]  # by channel, beyond the sources


def steady_runs(ship: Values, rps: float, max_rudder: float, channels: Sequence[str] = FORCES) -> list[Run]:
    """Returns candidate runs with drift, yaw rate and rudder to both sides, at one propeller rate."""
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
    """Rounds a value to this many significant digits."""
    return float(f"{value:.{digits}g}")


def assumed_sources(ship: Values) -> list[Source]:
    """Returns the assumed error sources of a tank that has measured nothing yet."""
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
    """Returns a campaign of the old and the new runs, and the sources extended to all of them.

    The new runs have the forces that the model predicts.
    """
    if made:  # new runs are measured on the same gauges, unless their table says otherwise
        usual = Counter(run.gauges for run in made).most_common(1)[0][0]
        new = [replace(run, gauges=usual._replace(levers=run.gauges.levers or usual.levers)) for run in new]
    campaign = Campaign.of([*made, *new])
    rows, channel = rows_of(model, campaign), campaign.layout.channel
    campaign.values[rows] -= np.where(
        campaign.layout.run[rows] >= len(made), misfit(model, values, campaign), 0.0
    )

    def extended(source: Source) -> Source:
        """Extends a source that has a size for each observation. A new one gets its channel's median."""
        if not np.ndim(source.absolute):
            return source
        sizes = np.asarray(source.absolute)
        old, added = np.split(channel, [len(sizes)])
        usual = {name: np.median(sizes[old == name]) for name in set(old.tolist())}
        if known := source.estimates:
            dof, explained = (np.append(column, [np.median(column)] * len(added)) for column in known[:2])
            source = replace(source, estimates=known._replace(dof=dof, explained=explained))
        return replace(source, absolute=np.append(sizes, [usual.get(name, 0.0) for name in added]))

    return campaign, [extended(source) for source in sources]


class Foreseen:
    """Predicts the errors of new runs that read the same channels. Arrays are by run, and then by channel."""

    def __init__(self, model: ForceModel, values: Values, tank: Tank, runs: Sequence[Run]) -> None:
        self.model, self.values, self.tank = model, values, tank
        self.campaign, self.sources = as_predicted(model, values, tank.made, runs, tank.sources)
        self.rows = rows_of(model, self.campaign)
        self.new = np.flatnonzero(self.campaign.layout.run[self.rows] >= len(tank.made)).reshape(
            len(runs), -1
        )

    def own_covariances(self) -> Array:
        """Returns each new run's covariance between its channels, from the run sources and the scatter."""
        stated = stated_covariance(self.model, self.values, self.campaign, self.sources)
        channels = self.campaign.layout.channel[self.rows[self.new[0]]]
        scatter = np.diag([self.tank.scatter.get(name, 0.0) ** 2 for name in channels])
        first, second = np.broadcast_arrays(self.new[:, :, None], self.new[:, None, :])
        return stated[first.ravel(), second.ravel()].reshape(first.shape) + scatter

    def shared_errors(self) -> dict[str, Array]:
        """Returns what one sd of each source that all runs share does to the readings."""
        misfit_in = partial(misfit, self.model, self.values)
        common = [source for source in self.sources if source.scope == "campaign"]
        return {
            source.name: (misfit_in(self.campaign) - misfit_in(source.apply(self.campaign, 1.0)))[self.new]
            for source in common
        }

    def as_measured(self, seed: int) -> list[Run]:
        """Returns all the runs. Each new force is one sd off, so that a fit finds the usual scatter."""
        sd = np.sqrt(np.diagonal(self.own_covariances(), 0, 1, 2))
        values = self.campaign.values.copy()
        values[self.rows[self.new]] += sd * np.sign(np.random.default_rng(seed).standard_normal(sd.shape))
        return with_values(self.campaign.layout.runs, values)


def readings(model: ForceModel, values: Values, runs: Sequence[Run]) -> Array:
    """Returns what sampled ships would read in steady runs, by run, channel and sample."""
    motion = Motion(*(np.asarray(variable, np.float32)[:, None] for variable in motion_of(Campaign.of(runs))))
    with np.errstate(all="ignore"):
        gauges = model.gauges(values, motion)
    return np.stack(
        np.broadcast_arrays(*(gauges[observed.channel] for observed in runs[0].observations)), axis=1
    )


def with_a_hard_turn(candidates: Sequence[Run], made: Sequence[Run], length: float) -> Sequence[Run]:
    """Returns the candidates for the next run: only hard turns, if three runs have been made without one.

    Gentle runs have the smaller errors, but leave a turning circle to the estimate's nonlinear terms.
    """

    def is_hard(run: Run) -> bool:
        inwards = math.degrees(run.drift) * math.copysign(1, run.yaw_rate)
        return abs(run.yaw_rate) * length > HARD_YAW_RATE * run.speed and inwards > HARD_DRIFT

    if len(made) < 3 or any(map(is_hard, made)):
        return candidates
    return [*filter(is_hard, candidates)] or candidates
