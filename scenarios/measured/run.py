"""Analyses one measured run: its indices, and what each error source does to them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from forces_ua.errors import WarningText
from forces_ua.gum import BudgetInput, propagate
from forces_ua.quantity import Array, Uncertain
from scenarios.indices import UNITS
from scenarios.manoeuvres import INITIAL_TURN
from scenarios.measured import axes, checks, current, indices
from scenarios.measured.current import Current
from scenarios.measured.heel import heel_index
from scenarios.measured.start import REACH, TURNS_TO, Start, TrialRecord, find_start
from scenarios.measured.track import Channel, MeasuredTrack, Smooth, State, rounding_sd
from scenarios.measured.uncertainty import Effect, Reading, TrialErrorSource

GROUPS = 10  # of the jackknife
WIDER = 1.15  # smoothing errs as the reach to the sixth power, so this much more reach doubles its error
CHANNELS = ("x", "y", "heading")
CIRCLING = ("turn", "circle", "steady")


@dataclass(frozen=True)
class Setup:
    """Holds what the runs of a trial share. The antenna is `forward` of midship and to `starboard`."""

    length: Uncertain
    forward: Uncertain = Uncertain(0.0)
    starboard: Uncertain = Uncertain(0.0)
    sources: tuple[TrialErrorSource, ...] = ()
    correct_drift: bool = True
    speed: float | None = None  # the intended approach speed


@dataclass(frozen=True)
class MeasuredRun:
    """Holds an analysed run.

    `smooth` is the midship track from the order, mirrored so that it first turns towards y. `initial` is its
    state at the order. `corrections` are what taking out the `current` added to each index.
    """

    record: TrialRecord
    start: Start
    side: str
    base_course: float
    approach_speed: float
    smooth: Smooth
    initial: State
    readings: dict[str, Reading]
    current: Current | None
    corrections: dict[str, float]
    warnings: tuple[WarningText, ...]

    @property
    def name(self) -> str:
        return f"{self.record.manoeuvre.name}.{self.side}"

    @property
    def sign(self) -> int:
        """Turns the mirrored track back, so that starboard is positive."""
        return 1 if self.side == "starboard" else -1

    @property
    def current_towards(self) -> float:
        """Gives the direction of the drift, measured like the record's heading."""
        angle = math.atan2(self.current.y, self.current.x) if self.current else math.nan
        return (self.base_course + self.start.turning * angle) % (2 * math.pi)

    @property
    def rudder_sign(self) -> int:
        """Makes the record's first rudder order positive, as the mirrored track's turn is."""
        return -1 if self.start.first_hold and self.start.first_hold.angle < 0 else 1


def analyse(record: TrialRecord, setup: Setup) -> MeasuredRun:
    record, warnings = axes.put_right(record, find_start(record, setup.length.value))
    if not record.tracked:
        setup = replace(setup, forward=Uncertain(0.0), starboard=Uncertain(0.0))
        warnings.append(checks.about_no_track())
    midship = replace(record, track=record.track.at_midship(setup.forward.value, setup.starboard.value))
    start = find_start(midship, setup.length.value)
    reduction = _Reduction(record, start, setup, _rudder_area(record, start))
    uncorrected = reduction.indices()
    if setup.correct_drift and record.manoeuvre.kind in CIRCLING and record.rudder is not None:
        reduction = replace(reduction, drift=current.estimate(reduction.aligned()[0]))
    values = reduction.indices()
    smooth, course, speed = reduction.aligned()
    # From the approach alone, which keeps the first of the turn out of the initial state.
    approach = start.approach(reduction.through_water()).seen_from(
        start.order.value, 0, 0, course, start.turning
    )
    # Read in the middle of its window: at the end, a yaw rate would look like a drift angle too.
    middle = (max(approach.time[0], -smooth.reach) + approach.time[-1]) / 2
    initial = Smooth(approach, smooth.reach / 2, degree=1).at(middle)

    warnings += [*checks.about_the_order(midship, start), *checks.about_the_steering(midship, start)]
    warnings += checks.about_the_record(replace(record, track=reduction.through_water()), start)
    if setup.correct_drift and record.manoeuvre.kind in CIRCLING and not reduction.drift:
        warnings += checks.about_uncorrected_drift(smooth, speed)
    warnings += checks.about_the_scale(record, values, speed, setup.length.value)
    warnings += checks.about_the_speed(speed, setup.speed)
    warnings += checks.about_the_heel(record, start)
    need_rudder = ("nomoto_K", "nomoto_T") if record.rudder is None else ()
    if missing := [name for name in record.quantities if name not in (*values, *need_rudder)]:
        warnings.append(checks.about_missing(missing, midship, start, smooth))
    drift = reduction.drift
    return MeasuredRun(
        record,
        start,
        record.side or TURNS_TO[start.turning],
        course,
        speed,
        smooth,
        initial,
        _readings(reduction, values),
        drift,
        {name: values[name] - uncorrected[name] for name in uncorrected if drift and name in values},
        tuple(warning.about(record.name) for warning in warnings),
    )


def _rudder_area(record: TrialRecord, start: Start) -> Callable[[float], float] | None:
    """Returns ∫δ dt from the order, as a function of the time since. The first order counts as positive."""
    if record.rudder is None or start.first_hold is None:
        return None
    time = record.rudder.time - start.order.value
    area = np.sign(start.first_hold.angle) * cumulative_trapezoid(record.rudder.values, time, initial=0)
    return lambda end: float(np.interp(end, time, area) - np.interp(0.0, time, area))


@dataclass(frozen=True)
class _Reduction:
    """Computes the indices from a record. `errors` are added to what they name, and default to zero."""

    record: TrialRecord
    start: Start
    setup: Setup
    rudder_area: Callable[[float], float] | None
    drift: Current | None = None  # along and across the base course, mirrored like the track
    reach: float = REACH

    def through_water(self, errors: Mapping[str, Array] | None = None) -> MeasuredTrack:
        """Returns the midship point's track, less any drift."""
        error, track = _Errors(errors or {}), self.record.track
        scale = 1 + error["position gain"]
        swing = track.heading - self.start.approach_heading(track)
        heading = track.heading + error["heading gain"] * swing + error["each heading"]
        track = MeasuredTrack(
            track.time, scale * track.x + error["each x"], scale * track.y + error["each y"], heading
        )
        forward, starboard = self.setup.forward.value, self.setup.starboard.value
        track = track.at_midship(forward + error["forward"], starboard + error["starboard"])
        if not self.drift:
            return track
        velocity = complex(
            self.drift.x + error["drift x"], self.start.turning * self.drift.y + error["drift y"]
        )
        carried = (
            velocity * np.exp(1j * self.start.base_course(track)) * (track.time - self.start.order.value)
        )
        return replace(track, x=track.x - carried.real, y=track.y - carried.imag)

    def aligned(self, errors: Mapping[str, Array] | None = None) -> tuple[Smooth, float, float]:
        """Returns the track as the indices take it, the base course and the approach speed."""
        error, start, track = _Errors(errors or {}), self.start, self.through_water(errors)
        reach, order = self.reach * start.pace, start.order.value + error["order"]
        late = tuple(
            Uncertain(reversal.value + error[f"reversal {i}"]) for i, reversal in enumerate(start.reversals)
        )
        course = replace(start, reversals=late).base_course(track) + error["base course"]
        origin = Smooth(track, reach).at(order)
        later = {name: getattr(track, name) + error[f"later {name}"] for name in CHANNELS}
        held = MeasuredTrack(track.time, **later).part(track.time <= start.end)
        seen = held.seen_from(order, origin.x + error["x"], origin.y + error["y"], course, start.turning)
        return Smooth(seen, reach), course, start.approach_speed(track)

    def indices(self, errors: Mapping[str, Array] | None = None) -> dict[str, float]:
        error, manoeuvre, start = _Errors(errors or {}), self.record.manoeuvre, self.start
        smooth, _, speed = self.aligned(errors)
        if manoeuvre.kind == "zigzag":
            order = start.order.value + error["order"]
            reversals = [
                reversal.value + error[f"reversal {i}"] - order for i, reversal in enumerate(start.reversals)
            ]
            in_si = indices.zigzag(smooth, math.radians(manoeuvre.check), reversals, self.rudder_area)
        elif manoeuvre.kind == "initial":
            in_si = indices.initial(smooth, math.radians(INITIAL_TURN))
        else:
            in_si = indices.steady(smooth) if manoeuvre.kind == "steady" else indices.turn(smooth, speed)
        if heel := self.record.heel:
            angle = heel.values * (1 + error["roll gain"]) + error["roll"]
            in_si |= heel_index(
                manoeuvre.kind, Channel(heel.time - start.order.value, angle), in_si, start.pace
            )
        length = self.setup.length.value + error["length"]
        per_unit = {"L": length, "deg": math.pi / 180, "s": 1, "%": 0.01}
        per_unit |= {"U/L": speed / length, "L/U": length / speed}
        return {
            name: float(in_si[name] / per_unit[UNITS[name]])
            for name in self.record.quantities
            if name in in_si
        }


class _Errors(dict):
    def __missing__(self, name: str) -> float:
        return 0.0


def _readings(reduction: _Reduction, values: dict[str, float]) -> dict[str, Reading]:
    """Returns each index with the effect of each systematic error, and its noise.

    The noise adds in squares the errors of the order times, of rounding and of smoothing, and a jackknife's
    estimate of the noise in the samples.
    """
    nominal = np.array(list(values.values()))

    def evaluate(variant: _Reduction, errors: Mapping[str, Array] | None = None) -> Array:
        varied = variant.indices(errors)
        return np.array([varied.get(name, np.nan) for name in values])

    def effect(what: str, sd: float | Array) -> Array:
        """Returns c u for each index (JCGM 100, 5.1.3), or zero if the error moves it off the record."""
        budget = propagate(lambda errors: evaluate(reduction, errors), [BudgetInput(what, 0.0, sd)])
        return np.nan_to_num(budget.contributions[0])

    record, start = reduction.record, reduction.start
    systematic = {
        f"{source}: {what}": (source, effect(what, sd), dof)
        for source, what, sd, dof in _systematic(reduction.setup, reduction.drift)
        if sd
    }
    random = [effect("order", start.order.sd)]
    random += [effect(f"reversal {i}", reversal.sd) for i, reversal in enumerate(start.reversals)]
    for name in CHANNELS:
        # An index is a later reading less that of the origin or base course, and each is rounded on its own.
        if (sd := rounding_sd(getattr(record.track, name))).any():
            later = effect(f"later {name}", sd)
            random += [later, effect(f"each {name}", sd) - later]
    random.append(evaluate(replace(reduction, reach=WIDER * REACH)) - nominal)
    # The delete-a-group jackknife: noise shows as the spread of results without every tenth sample.
    thinned = [_without(record, group) for group in range(GROUPS)]
    without = np.array([evaluate(replace(reduction, record=shorter)) for shorter in thinned])
    random.append(math.sqrt(GROUPS - 1) * np.where(np.isnan(without), nominal, without).std(axis=0))
    noise = np.sqrt(np.nansum(np.square(random), axis=0))
    return {
        name: Reading(
            value,
            {key: Effect(source, float(size[i]), dof) for key, (source, size, dof) in systematic.items()},
            Uncertain(0.0, float(noise[i]), dof=GROUPS - 1),
        )
        for i, (name, value) in enumerate(values.items())
    }


def _without(record: TrialRecord, group: int) -> TrialRecord:
    track, heel = record.track, record.heel
    heel = heel.part(np.arange(len(heel.time)) % GROUPS != group) if heel else None
    return replace(record, track=track.part(np.arange(len(track.time)) % GROUPS != group), heel=heel)


def _systematic(setup: Setup, drift: Current | None) -> Sequence[tuple[str, str, float, float]]:
    """Lists each independent error: its source's name, what it is an error of, its sd and its dof.

    An index is the difference of two readings that are far apart. A common offset would cancel, so each
    reading has its own error.
    """
    errors = [
        ("ship length", "length", setup.length.sd, setup.length.dof),
        ("antenna position", "forward", setup.forward.sd, setup.forward.dof),
        ("antenna position", "starboard", setup.starboard.sd, setup.starboard.dof),
    ]
    if drift:
        errors += [("drift correction", f"drift {axis}", drift.rms / math.sqrt(2), math.inf) for axis in "xy"]
    for source in setup.sources:
        if source.affects not in ("position", "heading", "roll"):
            continue
        if source.relative:
            sds = {f"{source.affects} gain": source.sd}
        elif source.affects == "roll":
            sds = {"roll": math.radians(source.sd)}
        elif source.affects == "position":
            sds = dict.fromkeys("xy", math.sqrt(2) * source.sd)
        else:
            sds = dict.fromkeys(("base course", "later heading"), math.radians(source.sd))
        errors += [(source.name, what, sd, source.dof) for what, sd in sds.items()]
    return errors
