"""Finds where a measured manoeuvre starts: its rudder order, its base course and the way it turns."""

import math
from dataclasses import dataclass, replace

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array, Uncertain
from scenarios.indices import UNITS
from scenarios.manoeuvres import Manoeuvre
from scenarios.measured.indices import crossing
from scenarios.measured.orders import Hold, holds
from scenarios.measured.rudder_spells import ranked
from scenarios.measured.track import Channel, MeasuredTrack, Smooth

# In times taken to run one ship length.
REACH, APPROACH, SHORTEST_HOLD = 0.5, 1.0, 0.25
TURNS_TO = {1: "starboard", -1: "port"}
MEASURABLE = ("turn", "circle", "zigzag", "steady", "initial")


@dataclass(frozen=True)
class TrialRecord:
    """Holds one run as logged, with the rudder positive to starboard.

    Order, course and side may be stated.
    """

    name: str
    manoeuvre: Manoeuvre
    track: MeasuredTrack
    rudder: Channel | None = None
    order: float | None = None
    base_course: float | None = None
    side: str | None = None
    heel: Channel | None = None
    tracked: bool = True  # if not, the track is only reckoned from the heading and the intended speed

    @property
    def quantities(self) -> list[str]:
        """Lists the indices that such a record can give."""
        return [name for name in self.manoeuvre.quantities if self.tracked or UNITS[name] != "L"]


@dataclass(frozen=True)
class Start:
    """Describes the start and the rudder orders of a run.

    `pace` is roughly L/U, in seconds. `reversals` are a zigzag's first two, and `end` is when a turn's rudder
    was released. `reversal_delay` is the mean time from reaching the check angle until the rudder starts
    back. `rivals` are the times of other orders that start much the same manoeuvre.
    """

    pace: float
    order: Uncertain
    reversals: tuple[Uncertain, ...]
    end: float
    turning: int
    first_hold: Hold | None
    stated_course: float | None
    course_from: str = "approach"
    rivals: tuple[float, ...] = ()
    reversal_delay: float | None = None

    def approach(self, track: MeasuredTrack) -> MeasuredTrack:
        """Returns the track up to the order.

        If none was recorded, returns the first moments after the order.
        """
        first = int(np.searchsorted(track.time, self.order.value - APPROACH * self.pace))
        last = int(np.searchsorted(track.time, self.order.value + 0.05 * self.pace))
        return track.part(np.arange(max(min(first, last - 2), 0), max(last, 2)))

    def approach_heading(self, track: MeasuredTrack) -> float:
        return float(self.approach(track).heading.mean())

    def approach_speed(self, track: MeasuredTrack) -> float:
        approach = self.approach(track)
        slopes = np.polyfit(approach.time - approach.time[0], np.column_stack([approach.x, approach.y]), 1)[0]
        return math.hypot(*slopes)

    def reversal_headings(self, track: MeasuredTrack) -> Array:
        smooth = Smooth(track, REACH * self.pace)
        return np.array([smooth.at(reversal.value).heading for reversal in self.reversals])

    def base_course(self, track: MeasuredTrack) -> float:
        if self.stated_course is not None:
            return self.stated_course
        if self.course_from == "reversals":
            return float(self.reversal_headings(track).mean())
        return self.approach_heading(track)


def find_start(record: TrialRecord, length: float) -> Start:
    start = _start(record, length)
    return replace(start, reversal_delay=_reversal_delay(record, start))


def _reversal_delay(record: TrialRecord, start: Start) -> float | None:
    seen = record.track.seen_from(start.order.value, 0, 0, start.base_course(record.track), start.turning)
    smooth, check = Smooth(seen, REACH * start.pace), math.radians(record.manoeuvre.check)
    delays, after = [], 0.0
    for side, reversal in zip((1, -1), start.reversals, strict=False):
        reached, after = crossing(smooth, side * check, after), reversal.value - start.order.value
        if reached is not None and abs(after - reached) < start.pace:
            delays.append(after - reached)
    return float(np.mean(delays)) if delays else None


def _start(record: TrialRecord, length: float) -> Start:
    track, manoeuvre = record.track, record.manoeuvre
    if not (speed := track.rough_speed()):
        raise InputError(f"{record.name}: x and y never change. Check which columns they are.")
    pace = length / speed
    if pace > 2 * np.ptp(track.time):
        raise InputError(
            f"{record.name}: the whole track is {speed * np.ptp(track.time):.3g} m long, and the ship "
            f"{length:g} m. Give [ship] length at the record's own scale, and x and y in metres."
        )
    held, rivals = _holds(record, pace)
    order = _order(record, held)
    reversals = []
    for before, hold in zip(held, held[1:3], strict=False):
        if manoeuvre.kind != "zigzag" or hold.order is None or hold.angle * before.angle > 0:
            break
        reversals.append(hold.order)
    end = held[0].end if held and manoeuvre.kind != "zigzag" else float(track.time[-1])
    start = Start(pace, order, tuple(reversals), end, 1, held[0] if held else None, None, rivals=rivals)

    heading = start.approach_heading(track)
    change = (track.heading - heading)[(track.time > order.value) & (track.time <= end)]
    enough = min(0.8 * math.radians(manoeuvre.check or 45), np.abs(change).max())
    start = replace(start, turning=1 if change[np.argmax(np.abs(change) >= enough)] >= 0 else -1)
    if record.base_course is not None:
        course = heading + math.remainder(record.base_course - heading, 2 * math.pi)
        return replace(start, stated_course=course, course_from="stated")
    # A zigzag is steered about the ordered course, which the approach may have missed by a degree.
    swing = np.ptp(start.reversal_headings(track)) / 2 if len(reversals) == 2 else math.inf
    if abs(math.degrees(swing) - manoeuvre.check) < 0.5:
        return replace(start, course_from="reversals")
    return start


def _holds(record: TrialRecord, pace: float) -> tuple[list[Hold], tuple[float, ...]]:
    """Returns the holds from the manoeuvre's first one on, and the times of its rivals."""
    if record.rudder is None:
        return [], ()
    candidates = holds(*record.rudder, math.radians(record.manoeuvre.rudder), SHORTEST_HOLD * pace)
    candidates = [hold for hold in candidates if record.order is None or hold.end > record.order]
    if not candidates:
        largest = math.degrees(np.abs(record.rudder.values).max())
        message = (
            f"{record.name}: the rudder is never held near {record.manoeuvre.rudder:g}°, as "
            f"{record.manoeuvre.name} needs; its largest angle is {largest:.3g}°. Check the manoeuvre, the "
            "column and its unit, and that the record goes on long enough."
        )
        if 0.75 * record.manoeuvre.rudder < math.degrees(largest) < 90:
            message += ' If it is in radians, state columns = { rudder = { unit = "rad" } }.'
        raise InputError(message)
    if record.order is not None:
        return candidates[int(np.argmin([abs(hold.start - record.order) for hold in candidates])) :], ()
    first, rivals = ranked(candidates, record.track, record.manoeuvre)
    return candidates[first:], tuple(hold.start for hold in rivals)


def _order(record: TrialRecord, held: list[Hold]) -> Uncertain:
    first, last = record.track.time[[0, -2]]
    if record.order is not None:
        if not first <= record.order < last:
            raise InputError(
                f"{record.name}: the order is stated at {record.order:.12g} s; "
                f"expected a time within the record, {first:.12g} to {last:.12g} s."
            )
        return Uncertain(record.order)
    if not held or held[0].order is None:
        why = "the rudder is already over when the record starts" if held else "there is no rudder column"
        remedy = "State its time: order."
        if not held:
            remedy += " Or name the rudder's column in `columns`."
        raise InputError(f"{record.name}: {why}, so the rudder order cannot be found. {remedy}")
    if not first - np.diff(record.track.time[:2])[0] <= held[0].order.value < last:
        raise InputError(
            f"{record.name}: the rudder order is at {held[0].order.value:.1f} s, but there are fixes only "
            f"from {first:.1f} to {last:.1f} s. The indices count from the ship's place at the order."
        )
    return held[0].order
