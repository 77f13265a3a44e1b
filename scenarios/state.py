"""A simulated ship's state, as manoeuvres and the simulator both speak of it."""

# The rows of a state. Those before TIME are integrated.
U, V, R, HEADING, X, Y, TRACK, TIME, RUDDER, STEP, STATUS = range(11)
STATE_ROWS = 11
SETTLED = -1  # in place of a row, for a leg that ends when nothing changes any more, or after `level` of time
DELAY = -2  # likewise, for one that lasts each sample's reversal delay
