"""Warnings about a run that was not quite the manoeuvre it is said to be, or not wholly recorded."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from forces_ua.errors import LikelyError, Limitation, WarningText
from scenarios.manoeuvres import INITIAL_TURN
from scenarios.measured import current
from scenarios.measured.start import REACH, TURNS_TO, Record, Start
from scenarios.measured.track import Smooth, rotate


def about_the_steering(record: Record, start: Start) -> Iterator[WarningText]:
    manoeuvre, hold, turned = record.manoeuvre, start.first_hold, TURNS_TO[start.turning]
    if record.side and record.side != turned:
        yield LikelyError(
            f"the heading turns to {turned}, but the run is reported under {record.side}, as stated."
        )
    elif hold and hold.angle * start.turning < 0:
        yield LikelyError(
            f"by rudder_positive the rudder went to {TURNS_TO[-start.turning]}, but the heading turned to "
            f"{turned}. The run is reported under {turned}. Correct rudder_positive or, if it is the heading "
            "that counts anticlockwise, state the run's side."
        )
    if hold and abs(math.degrees(abs(hold.angle)) - manoeuvre.rudder) > 1:
        yield LikelyError(
            f"the rudder was held at {math.degrees(abs(hold.angle)):.1f}°, over 1° from that of "
            f"{manoeuvre.name}. Name the manoeuvre that was run."
        )
    course = start.base_course(record.track)
    off_course = math.degrees(start.approach_heading(record.track) - course)
    if abs(off_course) > 0.5:
        how = "as stated" if start.course_from == "stated" else "midway between the rudder reversals"
        yield LikelyError(
            f"the approach heading was {off_course:+.1f}° from the base course, which is "
            f"{compass(course):z.1f}°, {how}; over 0.5° moves the indices. Check it, or state base_course."
        )
    headings = np.degrees(np.abs(start.reversal_headings(record.track) - course))
    check = manoeuvre.check
    if np.any(np.abs(headings - check) > 1):
        yield LikelyError(
            f"the rudder was reversed at {' and '.join(f'{one:.1f}°' for one in headings)} of heading, over "
            f"1° from the check angle. Overshoots count from {check:g}° all the same. Check the manoeuvre."
        )


def about_the_record(record: Record, start: Start) -> Iterator[WarningText]:
    track = record.track
    during = track.part((track.time >= start.order.value - start.pace) & (track.time <= start.end))
    steps = np.diff(during.time)
    if steps.max() > REACH * start.pace:
        yield Limitation(
            f"there is no sample for {steps.max():.3g} s from {during.time[steps.argmax()]:g} s on; over "
            f"{REACH * start.pace:.2g} s (half a ship length) is too long to bridge. Distrust indices there."
        )
    jumps = np.degrees(np.abs(np.diff(during.heading)))
    wild = (jumps > 15) & (jumps > 10 * np.median(jumps))
    if wild.any():
        yield LikelyError(
            f"the heading jumps {jumps[wild][0]:.0f}° at {during.time[1:][wild][0]:g} s, over 15° in one "
            "sample. Blank the wild readings."
        )
    speed = track.rough_speed()
    leaps = np.hypot(np.diff(during.x), np.diff(during.y))
    wild = (leaps > speed * (2 * steps + 0.25 * start.pace)) & (leaps > 5 * np.median(leaps))
    if wild.any():
        yield LikelyError(
            f"the position jumps {leaps[wild][0]:.3g} m at {during.time[1:][wild][0]:g} s, a quarter of a "
            "ship length further than it can have moved. Blank the wild fixes."
        )
    approach = start.approach(track)
    along, across = rotate(np.diff(approach.x).sum(), np.diff(approach.y).sum(), approach.heading.mean())
    crab = math.degrees(math.atan2(across, along))
    wander = np.hypot(np.diff(approach.x, 2), np.diff(approach.y, 2))  # of a noisy fix, mostly
    noise = math.degrees(math.atan2(float(np.median(wander)) if len(wander) else 0.0, abs(along)))
    if abs(crab) > min(1 + noise, 3) and np.ptp(approach.time) > start.pace / 2:
        yield LikelyError(
            f"on the approach the track runs {crab:+.1f}° off the heading; over 1° means a current or a "
            "compass error, which shifts advance, transfer and diameter. Correct the record for it."
        )


def about_uncorrected_drift(aligned: Smooth, speed: float) -> Iterator[WarningText]:
    """A turn too short to correct may still show that it needed it."""
    found = current.estimate(aligned, current.ENOUGH_TO_NOTICE)
    if found and found.speed > 0.015 * speed + 2 * found.rms:
        yield Limitation(
            f"the circle drifts at about {found.speed:.2g} m/s, which is not corrected: that takes 720° "
            "with a recorded rudder held. It shifts advance, transfer and diameter, and is in no "
            "uncertainty."
        )


def about_missing(missing: Sequence[str], record: Record, start: Start, aligned: Smooth) -> WarningText:
    heading = np.degrees(aligned.track.heading[aligned.track.time >= 0])
    if record.manoeuvre.kind != "zigzag":
        ends = "the rudder is released" if start.end < record.track.time[-1] else "the record ends"
        needed = {"advance": 90, "tactical_diameter": 180, "diameter": 360}.get(missing[0], INITIAL_TURN)
        why = f"the heading never reaches {needed:g}°: {ends} at {heading.max():.0f}°"
    elif "initial_turning" in missing:
        why = f"the heading never reaches the check angle, but only {heading.max():.1f}°"
    else:
        which = "first" if "overshoot1" in missing else "second"
        why = f"the record ends, at {heading[-1]:.1f}° of heading, before its {which} overshoot is past"
    return Limitation(f"{why}. It yields no {', '.join(missing)}.")


def compass(angle: float) -> float:
    """Degrees from 0 to 360, but for a course just short of north, which stays small and negative."""
    return (math.degrees(angle) + 5) % 360 - 5
