"""Integrates the equations of motion for WIDTH samples at a time, each with its own clock and step.

Every manoeuvre is a chain of legs. A leg orders a rudder angle. It ends when one variable reaches a level,
when the motion has settled, or after a delay.

Lengths are divided by L, speeds by the approach speed U₀, and time by L/U₀. Angles are in radians. A lane is
one sample's place in a vector register (mathmodel/simd/lanes.py). All lanes take the same branch, so `where`
chooses between values instead of `if`.
"""

import math
from typing import Any, NamedTuple

from numba.extending import overload

from mathmodel.models import roll, wind, windage
from mathmodel.models.model import inverse_mass, positive_definite
from mathmodel.simd.elementary import INLINED, Real, any_lane, equation, maximum, minimum, sincos, sqrt, where
from mathmodel.simd.lanes import WIDTH, every_lane, rows_at
from scenarios.simulator.dormand_prince import NODES, STAGES, WEIGHTS, error_rate, interpolant, interpolate
from scenarios.state import (
    CAPSIZED,
    DELAY,
    DIVERGED,
    FINISHED,
    HEADING,
    HEEL,
    IMPOSSIBLE,
    MAX_HEEL,
    ROLL_RATE,
    RUDDER,
    SETTLED,
    STATE_ROWS,
    STATUS,
    STEP,
    STOPPED,
    TIME,
    TRACK,
    UNFINISHED,
    R,
    U,
    V,
    X,
    Y,
)

# What the kernel reads beside a model's own fields. Orders are counted from `neutral`, and x runs
# along a base course that lies `course` to port of the first heading.
APPROACH = (
    *("u_start", "v_start", "r_start", "rudder_start", "neutral", "rudder_rate", "delay"),
    *("course", "current_x", "current_y", "possible"),
)
PART_FIELDS = {
    "roll": (*roll.FIELDS, "M42", "M43", "heel_start"),
    "wind": wind.FIELDS,
    "blendermann": windage.BLENDERMANN_FIELDS,
}

FIRST_STEP = 0.25  # and the first after each new order
# A cautious step is cheaper, as all lanes wait for a rejected one. SAFETY × STRETCH must be under 1.
SAFETY, STRETCH, MOST_GROWTH = 0.8, 1.2, 2.0
INSTANT = 1e-4  # a rudder that would reach its order within this time is taken to have reached it
SLOWEST, FASTEST = 0.02, 30.0  # below this u the ship has stopped; above this |u| + |v| + |r| it has diverged
LONGEST_LEG, MOST_STEPS = 3000.0, 6000
WIDEST_SWING = 4 * math.pi  # a ship that has not answered its rudder by now never will
ROLL_STEP = 1.7  # radians of the roll's phase. A longer step amplifies the roll, unseen by the error control
ROLL_WEIGHT = 2.0  # on the error in roll: with less, the largest heel of a turn can be over 0.03° off
MOST_ROLLING_STEPS = 100_000
CAPSIZING = math.radians(roll.CAPSIZE)
MAX_PRODUCTS = 2500  # rows of scratch for a polynomial


class Accuracy(NamedTuple):
    tolerance: float  # on one step's error, in any variable
    longest_step: float


KINDS: dict[str, Any] = {}  # each model's `forces`, entered when its kernel is built


def model_forces(
    c: Any, table: Any, work: Any, u: Real, v: Real, r: Real, d: Real, heel: Real, p: Real
) -> Any:
    return KINDS[c.kind](c, table, work, u, v, r, d, heel, p)


@overload(model_forces, jit_options=INLINED, strict=False)
def _forces_of_this_kind(
    c: Any, table: Any, work: Any, u: Any, v: Any, r: Any, d: Any, heel: Any = 0.0, p: Any = 0.0
) -> Any:
    return KINDS[c.kind]


@equation
def _rates(c: Any, table: Any, work: Any, inverse: Any, y: Any, rudder: Real, k: Any, tracked: bool) -> None:
    """Writes the time derivative of each variable into `k`, where a variable's stages lie together.

        M (du/dt, dv/dt, dr/dt)ᵀ = (X, Y, N)ᵀ,    dψ/dt = r
        dx/dt = current_x + u cos(ψ + course) − v sin(ψ + course)
        dy/dt = current_y + u sin(ψ + course) + v cos(ψ + course)

    X, Y and N are the model's forces plus any wind loads. `inverse` contains the five nonzero entries of M⁻¹.
    Roll is coupled in by `roll.accelerations`. The position is integrated only if `tracked`.
    """
    u, v, r = y[U], y[V], y[R]
    if c.has_roll:
        force_X, force_Y, N, K = model_forces(c, table, work, u, v, r, rudder, y[HEEL], y[ROLL_RATE])
    else:
        (force_X, force_Y, N), K = model_forces(c, table, work, u, v, r, rudder, 0.0, 0.0), 0.0
    if c.has_wind:
        air = wind.loads(c, c.terms + table.starts[-1], u, v, y[HEADING])
        force_X, force_Y, N, K = force_X + air[0], force_Y + air[1], N + air[2], K + air[3]
    vdot, rdot = inverse[1] * force_Y + inverse[2] * N, inverse[3] * force_Y + inverse[4] * N
    if c.has_roll:
        vdot, rdot, pdot = roll.accelerations(c, K, y[HEEL], y[ROLL_RATE], vdot, rdot)
        k[ROLL_RATE * STAGES], k[HEEL * STAGES] = pdot, y[ROLL_RATE]
    k[U * STAGES], k[V * STAGES], k[R * STAGES], k[HEADING * STAGES] = inverse[0] * force_X, vdot, rdot, r
    if tracked:
        sin, cos = sincos(y[HEADING] + c.course)
        x_dot, y_dot = c.current_x + u * cos - v * sin, c.current_y + u * sin + v * cos
        k[X * STAGES], k[Y * STAGES], k[TRACK * STAGES] = x_dot, y_dot, sqrt(x_dot * x_dot + y_dot * y_dot)


@equation
def _largest_heel(y: Any, trial: Any, h: Real, k: Any, fraction: Real) -> Real:
    """Returns the largest heel so far, including this fraction of the step.

    The step's interpolant is searched in three passes, each in the highest third of the pass before.
    """
    heel = interpolant(y[HEEL], trial[HEEL], h, k + HEEL * STAGES)
    peak, width = 0.5 * fraction, fraction
    largest = abs(interpolate(heel, peak))
    for _ in range(3):
        width = width * (1 / 3)
        earlier, later = abs(interpolate(heel, peak - width)), abs(interpolate(heel, peak + width))
        peak = where(maximum(earlier, later) > largest, peak + where(later > earlier, width, -width), peak)
        largest = maximum(largest, maximum(earlier, later))
    return maximum(y[MAX_HEEL], maximum(largest, abs(interpolate(heel, fraction))))


@equation
def _rudder_after(rudder: Real, order: Real, rate: Real, time: Real) -> Real:
    """Returns the rudder angle after `time`, as it moves towards `order` at a constant rate."""
    return minimum(rudder + rate * time, maximum(rudder - rate * time, order))


@equation
def _crossing(p: Any, sign: float, level: float) -> Real:
    """Returns the fraction of a step at which its interpolant reaches the level.

    Nine bisections are followed by one linear interpolation.
    """
    low, width = every_lane(0.0), 1.0
    for _ in range(9):
        width *= 0.5
        low = where(sign * interpolate(p, low + width) < level, low + width, low)
    below, above = sign * interpolate(p, low) - level, sign * interpolate(p, low + width) - level
    return low + width * where((below < 0) & (above >= 0), below / (below - above), 0.0)


@equation
def _set_where(lanes: Any, row: Any, value: Real) -> None:
    """Sets a row to `value` in the marked lanes.

    Without the added zero, LLVM uses a masked store, which is very slow on many AMD processors.
    """
    row[0] = where(lanes, value, row[0]) + 0.0


@equation
def _record(trace: Any, written: int, y: Any) -> int:
    """Appends the state to `trace` if it has room, and returns the number of states in it."""
    if written < len(trace):
        rows = rows_at(trace, written * STATE_ROWS * WIDTH)
        for row in range(STATE_ROWS):
            rows[row] = y[row]
        return written + 1
    return written


@equation
def _integrate_leg(
    c: Any, table: Any, work: Any, leg: Any, y: Any, accuracy: Accuracy, trace: Any, written: int
) -> int:
    """Advances the state `y` to the end of the leg, and returns the number of states in `trace`.

    A step h is accepted if the norm of its error estimate is at most the allowed error. The next step is

        h × SAFETY × (allowed / error)^(1/4),  between 0.2 h and MOST_GROWTH × h

    The fourth root replaces the usual fifth, as it needs only two square roots. A lane that has arrived
    repeats its last step until all have. The leg's end is then found on that step's interpolant. The state of
    a sample that fails becomes NaN, and its STATUS gives the cause.
    """
    inverse, trial = work, work + 5
    k, scratch = trial + TIME, trial + TIME * (1 + STAGES)
    first, variables = ROLL_RATE if c.has_roll else U, TIME if leg.tracked else X
    order, start_time, start_heading = c.neutral + leg.order, y[TIME], y[HEADING]
    status, wanted, h = y[STATUS], y[STEP], y[STEP]
    moving = status == FINISHED
    timed = leg.row == SETTLED or leg.row == DELAY
    end_time = start_time + (c.delay if leg.row == DELAY else leg.level)
    y[RUDDER] = where(abs(order - y[RUDDER]) < INSTANT * c.rudder_rate, order, y[RUDDER])
    wanted = where(order == y[RUDDER], wanted, minimum(wanted, FIRST_STEP))

    for attempt in range(MOST_ROLLING_STEPS if c.has_roll else MOST_STEPS):
        # A step ends where the rudder stops, as the force has a corner there.
        travel = abs(order - y[RUDDER]) / c.rudder_rate
        longest = where((travel > INSTANT) & (travel < STRETCH * wanted), travel, wanted)
        if c.has_roll:
            longest = minimum(longest, ROLL_STEP * c.roll_time)
        if timed:
            longest = minimum(longest, end_time - y[TIME])
        h = where(moving, longest, h)
        for stage in range(0 if attempt == 0 else 1, STAGES):
            for i in range(first, variables if stage == STAGES - 1 else X):
                slope = every_lane(0.0)
                for j in range(stage):
                    slope = slope + WEIGHTS[stage, j] * k[i * STAGES + j]
                trial[i] = y[i] + h * slope
            rudder = _rudder_after(y[RUDDER], order, c.rudder_rate, NODES[stage] * h)
            _rates(c, table, scratch, inverse, trial, rudder, k + stage, leg.tracked)

        error = every_lane(0.0)
        for i in range(first, variables):
            part = error_rate(k + i * STAGES)
            if c.has_roll:
                part = part * c.roll_time if i == ROLL_RATE else part  # as the heel that it would swing to
                part = part * ROLL_WEIGHT if i in (ROLL_RATE, HEEL) else part
            error = error + part * part
        error = h * sqrt(error)
        allowed = every_lane(accuracy.tolerance * leg.slack)
        if leg.row == SETTLED:
            # The error is limited to a fraction of the remaining change, or the motion would never settle.
            last = STAGES - 1
            change = 0.3 * abs(k[U * STAGES + last]) + abs(k[V * STAGES + last]) + abs(k[R * STAGES + last])
            if c.has_roll:
                change = change + 0.1 * (
                    abs(trial[ROLL_RATE]) + c.roll_time * abs(k[ROLL_RATE * STAGES + last])
                )
            allowed = minimum(allowed, 0.01 * h * change + 5e-8)
            least = 3e-7 + 1e-7 / h if c.has_roll else 3e-7  # a short step's change is lost in rounding
            there = (change < 5e-6 * abs(trial[R]) + least) & (travel <= INSTANT)
            there = there | (y[TIME] + h > end_time - 0.01)
        elif timed:
            there = y[TIME] + h > end_time - INSTANT
        else:
            there = leg.sign * trial[leg.row] >= leg.level
        accepted = moving & (error <= allowed)
        moving = moving & ~(accepted & there)
        advance = accepted & moving

        if c.has_roll:
            y[MAX_HEEL] = where(advance, _largest_heel(y, trial, h, k, every_lane(1.0)), y[MAX_HEEL])
        for i in range(first, variables):
            _set_where(advance, y + i, trial[i])
            _set_where(advance, k + i * STAGES, k[i * STAGES + STAGES - 1])
        _set_where(advance, y + TIME, y[TIME] + h)
        _set_where(advance, y + RUDDER, _rudder_after(y[RUDDER], order, c.rudder_rate, h))
        written = _record(trace, written, y)

        growth = SAFETY * sqrt(sqrt(allowed / error))
        growth = where(growth > 0.2, minimum(MOST_GROWTH, growth), 0.2)  # a NaN error shortens the step too
        cut_short = accepted & (h < wanted)
        wanted = where(moving & ~cut_short, minimum(accuracy.longest_step, h * growth), wanted)

        swing = every_lane(0.0) if leg.row == SETTLED else abs(y[HEADING] - start_heading)
        failure = where((y[TIME] - start_time > LONGEST_LEG) | (swing > WIDEST_SWING), UNFINISHED, FINISHED)
        failure = where((abs(y[U]) + abs(y[V]) + abs(y[R]) > FASTEST) | (wanted < 1e-4), DIVERGED, failure)
        if leg.row != U:
            failure = where(y[U] < SLOWEST, STOPPED, failure)
        if c.has_roll:
            failure = where(y[MAX_HEEL] > CAPSIZING, CAPSIZED, failure)
        status = where(moving, failure, status)
        moving = moving & (status == FINISHED)
        if not any_lane(moving):
            break

    fraction = every_lane(1.0)
    if not timed:
        fraction = _crossing(
            interpolant(y[leg.row], trial[leg.row], h, k + leg.row * STAGES), leg.sign, leg.level
        )
    y[STATUS] = where(moving, UNFINISHED, status)
    if c.has_roll:
        y[MAX_HEEL] = _largest_heel(y, trial, h, k, fraction)
        y[STATUS] = where((y[STATUS] == FINISHED) & (y[MAX_HEEL] > CAPSIZING), CAPSIZED, y[STATUS])
    lost = where(y[STATUS] == FINISHED, 0.0, math.nan)
    y[MAX_HEEL] = y[MAX_HEEL] + lost
    for i in range(first, variables):
        y[i] = interpolate(interpolant(y[i], trial[i], h, k + i * STAGES), fraction) + lost
    y[TIME] = y[TIME] + fraction * h + lost
    y[RUDDER] = _rudder_after(y[RUDDER], order, c.rudder_rate, fraction * h) + lost
    y[STEP] = wanted
    return _record(trace, written, y)


def work_rows(parameters: int, legs: int) -> int:
    return parameters + (1 + legs) * STATE_ROWS + 5 + TIME * (1 + STAGES) + MAX_PRODUCTS


@equation
def integrate(
    c: Any,
    table: Any,
    parameters: Any,
    legs: Any,
    wanted: Any,
    out: Any,
    accuracy: Accuracy,
    work: Any,
    trace: Any,
) -> int:
    """Simulates every leg for every sample (a column of `parameters`), and copies the `wanted` ends to `out`.

    `c` names the first rows of `work`. State 0 is the approach, and state i + 1 is the end of leg i. `trace`
    gets the state after every step, as far as it has room. Returns the number of those states.
    """
    count, samples = parameters.shape
    block = rows_at(work, 0)
    states = block + count
    rest = states + (1 + len(legs)) * STATE_ROWS
    written = 0
    for first in range(0, samples, WIDTH):
        total = every_lane(0.0)
        for row in range(count):
            block[row] = rows_at(parameters, row * samples + first)[0]
            total = total + abs(block[row])
        rest[0], rest[1], rest[2], rest[3], rest[4] = inverse_mass(c)
        for row in range(STATE_ROWS):
            states[row] = 0.0
        states[U], states[V], states[R], states[RUDDER] = c.u_start, c.v_start, c.r_start, c.rudder_start
        if c.has_roll:
            states[HEEL], states[MAX_HEEL] = c.heel_start, abs(c.heel_start)
        states[STEP] = min(FIRST_STEP, accuracy.longest_step)
        possible = positive_definite(c) & (c.possible > 0) & (c.rudder_rate > 0) & (total < math.inf)
        states[STATUS] = where(possible, FINISHED, IMPOSSIBLE)
        written = _record(trace, written, states)

        for number in range(len(legs)):
            y, before = states + (1 + number) * STATE_ROWS, states + legs[number].after * STATE_ROWS
            for row in range(STATE_ROWS):
                y[row] = before[row]
            written = _integrate_leg(c, table, rest, legs[number], y, accuracy, trace, written)
        for row in range(len(wanted)):
            rows_at(out, row * samples + first)[0] = states[wanted[row]]
    return written
