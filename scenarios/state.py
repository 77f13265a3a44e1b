"""Defines the rows of a simulated ship's state, which the manoeuvres and the simulator share."""

# The rows before TIME are integrated. ROLL_RATE and HEEL are integrated only for a ship that rolls.
ROLL_RATE, HEEL, U, V, R, HEADING, X, Y, TRACK, TIME, RUDDER, STEP, STATUS, MAX_HEEL = range(14)
STATE_ROWS = 14
# A leg may name one of these in place of a row.
SETTLED = -1  # the leg ends when the motion is steady, or at the latest after the time `level`
DELAY = -2  # the leg lasts for each sample's reversal delay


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
