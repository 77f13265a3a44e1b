"""Chooses which of the spells with the rudder over is the manoeuvre. Course-keeping makes such spells too."""

import math
from collections.abc import Sequence

import numpy as np

from scenarios.manoeuvres import Manoeuvre
from scenarios.measured.orders import Hold
from scenarios.measured.track import MeasuredTrack

ENOUGH_LEGS = 3  # to know a zigzag by


def ranked(holds: Sequence[Hold], track: MeasuredTrack, manoeuvre: Manoeuvre) -> tuple[int, list[Hold]]:
    """Returns the index of the hold that starts the manoeuvre, and other holds that start a similar one."""
    begun, ended = np.interp([[hold.start, hold.end] for hold in holds], track.time, track.heading).T
    misfit = np.abs(np.abs([hold.angle for hold in holds]) / math.radians(manoeuvre.rudder) - 1)
    as_ordered = misfit < misfit.min() + 0.1
    if manoeuvre.kind != "zigzag":
        turned = np.minimum(np.abs(ended - begun), 2 * math.pi) * np.where(as_ordered, 1, 0.3)
        best = int(np.argmax(turned))
        return best, [hold for i, hold in enumerate(holds) if i != best and turned[i] > math.pi / 2]

    check = math.radians(manoeuvre.check)

    def legs(first: int) -> float:
        """Counts the holds in a row that end at the check angle, on alternate sides. A near miss adds 0.1."""
        side, count = np.sign(ended[first] - begun[first]), 0.0
        for leg, hold in enumerate(holds[first : first + ENOUGH_LEGS]):
            miss = abs(side * (-1) ** leg * (ended[first + leg] - begun[first]) / check - 1)
            follows = not leg or abs(hold.before / holds[first + leg - 1].angle - 1) < 0.3
            if not (
                as_ordered[first + leg] and follows and hold.angle * holds[first].angle * (-1) ** leg > 0
            ):
                break
            if miss > 0.6:
                return count + 0.1  # the record may end here, or the check angle be misnamed
            count += 1
        return count

    # An order that comes straight from the opposite angle is a reversal, unless nothing else fits.
    scores = [legs(i) - (0.05 if hold.before / hold.angle < -0.9 else 0.0) for i, hold in enumerate(holds)]
    best = int(np.argmax(scores))
    rivals = [hold for i, hold in enumerate(holds) if i != best and scores[i] == ENOUGH_LEGS]
    if rivals or scores[best] > ENOUGH_LEGS - 1:
        return best, rivals
    # A zigzag whose own order is lost in the course-keeping still swings between its check angles.
    swings = as_ordered & (np.abs(np.abs(ended - begun) / (2 * check) - 1) < 0.2)
    later = (i for i in range(best + 1, len(holds) - 1) if swings[i] and swings[i + 1])
    return best, [holds[i] for i in later if not as_ordered[best:i].all()][:1]
