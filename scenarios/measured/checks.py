"""Warns of a run that was not quite the manoeuvre it is said to be, or was not wholly recorded."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter, median_filter

from forces_ua.errors import LikelyError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from scenarios.manoeuvres import INITIAL_TURN
from scenarios.measured import current
from scenarios.measured.start import REACH, TURNS_TO, Start, TrialRecord
from scenarios.measured.track import MeasuredTrack, Smooth, rotate

_SHORTEST = {
    "tactical_diameter": ("a tactical diameter", 1.3),
    "initial_turning": ("an initial turning", 0.5),
}  # L
_WIDEST = 8.0  # L: the tactical diameter with 30° of rudder or more. IMO allows 5
_LEAST_SHIFT = 0.03  # L
_OTHER_UNIT = 1.8  # a knot is 1.94 times too many m/s, and a foot 3.28


def about_the_order(record: TrialRecord, start: Start) -> Iterator[WarningText]:
    """Warns of a doubtful rudder order, as where course-keeping runs straight into the manoeuvre."""
    hold, order = start.first_hold, start.order.value
    if hold and record.rudder and record.order is None:
        time, rudder = record.rudder
        widest = np.abs(median_filter(rudder[(time >= order) & (time <= hold.end)], 5)).max()
        before = median_filter(rudder, 5)[(time > order - start.pace / 2) & (time <= order)]
        busiest = np.abs(np.append(before, hold.before)).max()
        if busiest > max(math.radians(5), abs(hold.angle) / 3) or widest > 1.3 * abs(hold.angle):
            yield LikelyError(
                "no_clean_start",
                f"the rudder was at up to {math.degrees(busiest):.0f}° just before the order, which was "
                f"taken to be at {order:.1f} s, and at up to {math.degrees(widest):.0f}° after it. That is "
                "no clean start.",
                "See `yawcast check --out`, and state the run's order if it was later.",
            )
    if start.rivals:
        yield LikelyError(
            "several_starts",
            f"the order was taken to be at {start.order.value:.1f} s, but much the same manoeuvre starts at "
            f"{start.rivals[0]:.1f} s.",
            "State the run's order, or a window that holds only one.",
        )


def about_the_steering(record: TrialRecord, start: Start) -> Iterator[WarningText]:
    manoeuvre, hold, turned = record.manoeuvre, start.first_hold, TURNS_TO[start.turning]
    if record.side and record.side != turned:
        yield LikelyError(
            "side_contradicts_heading",
            f"the heading turns to {turned}, but the run is reported under {record.side}, as stated.",
        )
    elif hold and hold.angle * start.turning < 0:
        yield LikelyError(
            "rudder_contradicts_heading",
            f"by its stated sign the rudder went to {TURNS_TO[-start.turning]}, but the heading turned to "
            f"{turned}. The run is reported under {turned}.",
            "Correct rudder_positive or, if it is the heading that counts anticlockwise, state the run's "
            "side.",
        )
    if hold and abs(math.degrees(abs(hold.angle)) - manoeuvre.rudder) > 1:
        yield LikelyError(
            "other_rudder_angle",
            f"the rudder was held at {math.degrees(abs(hold.angle)):.1f}°, over 1° from that of "
            f"{manoeuvre.name}.",
            "Name the manoeuvre that was run.",
        )
    course = start.base_course(record.track)
    off_course = math.degrees(start.approach_heading(record.track) - course)
    if abs(off_course) > 0.5:
        how = "as stated" if start.course_from == "stated" else "midway between the rudder reversals"
        yield LikelyError(
            "approach_off_course",
            f"the approach heading was {off_course:+.1f}° from the base course, which is "
            f"{compass(course):z.1f}°, {how}; over 0.5° moves the indices.",
            "Check it, or state base_course.",
        )
    headings = np.degrees(np.abs(start.reversal_headings(record.track) - course))
    check = manoeuvre.check
    if np.any(np.abs(headings - check) > 1):
        yield LikelyError(
            "other_check_angle",
            f"the rudder was reversed at {' and '.join(f'{angle:.1f}°' for angle in headings)} of "
            f"heading, over 1° from the check angle. Overshoots count from {check:g}° all the same.",
            "Check the manoeuvre.",
        )


def about_the_record(record: TrialRecord, start: Start) -> Iterator[WarningText]:
    track = record.track
    during = track.part((track.time >= start.order.value - start.pace) & (track.time <= start.end))
    steps = np.diff(during.time)
    if steps.max() > REACH * start.pace:
        yield Limitation(
            "long_gap_in_track",
            f"there is no sample for {steps.max():.3g} s from {during.time[steps.argmax()]:.2f} s on; over "
            f"{REACH * start.pace:.2g} s (half a ship length) is too long to bridge. Distrust indices there.",
        )
    jumps = np.degrees(np.abs(np.diff(during.heading)))
    wild = (jumps > 15) & (jumps > 10 * np.median(jumps) * np.maximum(steps / np.median(steps), 1))
    if wild.any():
        yield LikelyError(
            "heading_jumps",
            f"the heading jumps {jumps[wild][0]:.0f}° at {during.time[1:][wild][0]:.2f} s, over 15° in one "
            "sample.",
            "Blank the wild readings.",
        )
    speed = track.rough_speed()
    leaps = np.hypot(np.diff(during.x), np.diff(during.y))
    wild = (leaps > speed * (2 * steps + 0.25 * start.pace)) & (leaps > 5 * np.median(leaps))
    if wild.any():
        yield LikelyError(
            "position_jumps",
            f"the position jumps {leaps[wild][0]:.3g} m at {during.time[1:][wild][0]:.2f} s, a quarter of a "
            "ship length further than it can have moved.",
            "Blank the wild fixes.",
        )
    else:
        yield from _about_a_shift(during, speed * start.pace, REACH * start.pace)
    approach = start.approach(track)
    along, across = rotate(np.diff(approach.x).sum(), np.diff(approach.y).sum(), approach.heading.mean())
    crab = math.degrees(math.atan2(across, along))
    wander = np.hypot(np.diff(approach.x, 2), np.diff(approach.y, 2))  # of a noisy fix, mostly
    noise = math.degrees(math.atan2(float(np.median(wander)) if len(wander) else 0.0, abs(along)))
    if abs(crab) > min(1 + noise, 3) and np.ptp(approach.time) > start.pace / 2:
        yield LikelyError(
            "track_off_heading",
            f"on the approach the track runs {crab:+.1f}° off the heading; over 1° means a current or a "
            "compass error, which shifts advance, transfer and diameter.",
            "Correct the record for it.",
        )
    earlier = replace(start, order=Uncertain(start.order.value - start.pace))
    if earlier.order.value - start.pace >= track.time[0] and earlier.approach_speed(track):
        gain = start.approach_speed(track) / earlier.approach_speed(track) - 1
        if abs(gain) > 0.03 + math.radians(noise):
            yield Limitation(
                "speed_changing_at_order",
                f"the speed was still changing at the order, by {100 * gain:+.0f} % in a ship length. The "
                "indices assume a steady approach; this is in no uncertainty.",
            )


def _about_a_shift(track: MeasuredTrack, length: float, longest_step: float) -> Iterator[WarningText]:
    """Warns of a step in the track, as when a receiver loses or regains its corrections."""
    steps = np.diff(track.time)
    velocity = np.diff([track.x, track.y]) / steps
    usual = median_filter(velocity, (1, 5), mode="nearest")
    # A rounded coordinate stands still, and then steps by its last digit.
    shifts = steps * np.hypot(*np.where(usual == 0, 0, velocity - usual))
    large = shifts > max(_LEAST_SHIFT * length, 5 * np.quantile(shifts, 0.9))
    large &= maximum_filter(steps, 5) < longest_step  # a gap has its own warning
    if large.any():
        yield LikelyError(
            "track_shifts",
            f"the track shifts by {shifts[large][0]:.2g} m at {track.time[1:][large][0]:.2f} s, as when a "
            "receiver loses or regains its corrections, or the clock is set. Indices across that instant may "
            "be out by as much, which is in no uncertainty.",
            "Correct the record for it.",
        )


def about_no_track() -> WarningText:
    return Limitation(
        "zigzag_without_track",
        "it has no positions, so it gives no initial turning. The approach speed is taken to be the intended "
        "one, and Nomoto's indices rest on that.",
        "If it has positions, name them in `columns`.",
    )


def about_the_heel(record: TrialRecord, start: Start) -> Iterator[WarningText]:
    if record.heel and record.manoeuvre.rolls:
        before = math.degrees(record.heel.at(start.approach(record.track).time).mean())
        if abs(before) > 0.5:
            yield Limitation(
                "heel_on_approach",
                f"the heel was {before:+.1f}° on the approach, and the index counts from 0°.",
                "If that is the sensor's zero and no list, take it out of the record.",
            )


def about_the_scale(
    record: TrialRecord, indices: Mapping[str, float], speed: float, length: float
) -> Iterator[WarningText]:
    """Warns of lengths or times in another unit. They leave the angles right, and so pass other checks."""
    froude, odd = speed / math.sqrt(9.81 * length), []
    if not 0.03 < froude < 1.2:
        odd.append(f"a Froude number of {froude:.2g}")
    if record.manoeuvre.rudder <= 45:  # beyond that, pods and flap rudders turn a ship on the spot
        odd += [
            f"{words} of {indices[name]:.2f} L"
            for name, (words, least) in _SHORTEST.items()
            if indices.get(name, math.inf) < least
            and (record.manoeuvre.check or INITIAL_TURN) >= INITIAL_TURN
        ]
    wide = record.manoeuvre.rudder >= 30 and indices.get("tactical_diameter", 0) > _WIDEST
    if wide:
        odd.append(f"a tactical diameter of {indices['tactical_diameter']:.1f} L")
    words, unit = ("in feet", "ft") if wide or froude > 1 else ("over L", "L")
    if len(odd) == 1 and 0.03 < 1000 * froude < 1.2:
        yield LikelyError(
            "implausible_time_unit",
            f"{odd[0]} is implausible.",
            'The time may be in milliseconds: state columns = { time = { unit = "ms" } }. Or else check the '
            "unit of x and y, and [ship] length.",
        )
    elif odd:
        yield LikelyError(
            "implausible_length_unit",
            f"{' and '.join(odd)} {'are' if odd[1:] else 'is'} implausible.",
            f'x and y may be {words}: state columns = {{ x = {{ unit = "{unit}" }}, y = {{ unit = "{unit}" '
            "} }. Or else check their unit, that of the time, and that [ship] length is at the record's own "
            "scale.",
        )


def about_the_speed(speed: float, intended: float | None) -> Iterator[WarningText]:
    if intended and not 1 / _OTHER_UNIT < speed / intended < _OTHER_UNIT:
        yield LikelyError(
            "approach_speed_differs",
            f"the approach speed is {speed:.3g} m/s, but the intended one is {intended:g} m/s.",
            "Check that [ship] speed is not in knots, and the units of the record's x, y and time.",
        )


def about_uncorrected_drift(aligned: Smooth, speed: float) -> Iterator[WarningText]:
    """Warns of a drift in a turn that is too short to be corrected for it."""
    drift = current.estimate(aligned, current.ENOUGH_TO_NOTICE)
    if drift and drift.speed > 0.015 * speed + 2 * drift.rms:
        yield Limitation(
            "drift_not_corrected",
            f"the circle drifts at about {drift.speed:.2g} m/s, which is not corrected: that takes 720° with "
            "a recorded rudder held. It shifts advance, transfer and diameter, and is in no uncertainty.",
        )


def about_missing(missing: Sequence[str], record: TrialRecord, start: Start, aligned: Smooth) -> WarningText:
    heading = np.degrees(aligned.track.heading[aligned.track.time >= 0])
    if missing[0] in ("max_heel", "heel"):
        why = "the roll is not recorded for the whole manoeuvre"
    elif record.manoeuvre.kind != "zigzag":
        ends = "the rudder is released" if start.end < record.track.time[-1] else "the record ends"
        angles = {
            "advance": 90,
            "tactical_diameter": 180,
            "time_to_270": 270,
            "time_to_360": 360,
            "diameter": 360,
        }
        needed = angles.get(missing[0], INITIAL_TURN)
        why = f"the heading never reaches {needed:g}°: {ends} at {heading.max():.0f}°"
    elif "initial_turning" in missing:
        why = f"the heading never reaches the check angle, but only {heading.max():.1f}°"
    elif "overshoot2" not in missing:
        why = "the rudder record does not show two reversals"
    else:
        which = "first" if "overshoot1" in missing else "second"
        why = f"the record ends, at {heading[-1]:.1f}° of heading, before its {which} overshoot is past"
    return Limitation("indices_not_reached", f"{why}. It yields no {', '.join(missing)}.")


def compass(angle: float) -> float:
    """Converts to degrees from −5 to 355, so that a course just short of north stays small and negative."""
    return (math.degrees(angle) + 5) % 360 - 5
