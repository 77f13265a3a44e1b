"""A simulated ship's state, as manoeuvres and the simulator both speak of it."""

# The rows of a state. Those before TIME are integrated: from U on, unless the ship rolls.
ROLL_RATE, HEEL, U, V, R, HEADING, X, Y, TRACK, TIME, RUDDER, STEP, STATUS, MAX_HEEL = range(14)
STATE_ROWS = 14
SETTLED = -1  # in place of a row, for a leg that ends when nothing changes any more, or after `level` of time
DELAY = -2  # likewise, for one that lasts each sample's reversal delay
