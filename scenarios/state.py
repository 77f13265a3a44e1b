"""A simulated ship's state, as manoeuvres and the simulator both speak of it."""

# The rows of a state. Those before TIME are integrated: from U on, unless the ship rolls.
ROLL_RATE, HEEL, U, V, R, HEADING, X, Y, TRACK, TIME, RUDDER, STEP, STATUS, MAX_HEEL = range(14)
STATE_ROWS = 14
SETTLED = -1  # in place of a row, for a leg that ends when nothing changes any more, or after `level` of time
DELAY = -2  # likewise, for one that lasts each sample's reversal delay


# The STATUS of a sample.
FINISHED, IMPOSSIBLE, DIVERGED, STOPPED, UNFINISHED, WRONG_WAY, CAPSIZED, OVERPOWERED, UNDAMPED = range(9)
NO_REAL_SHIP = (IMPOSSIBLE, UNDAMPED)
CAUSES = {
    IMPOSSIBLE: "impossible ship",  # a NaN or negative property, or a mass matrix not positive definite
    DIVERGED: "diverged",
    STOPPED: "stopped",
    UNFINISHED: "never finished",
    WRONG_WAY: "turned the wrong way",
    CAPSIZED: "capsized",
    OVERPOWERED: "could not hold the course",
    UNDAMPED: "gained energy from the water",
}
# These causes do not simply fail the criterion whose index was not reached: see mc/risk.py.
TOLD_APART = tuple(CAUSES[status] for status in (*NO_REAL_SHIP, CAPSIZED))
