"""Checks that the nominal ship holds its speed and course, and turns, as real ships do.

Only steady motions are solved for, so that `check` needs no simulation.
"""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np

from forces_ua.errors import LikelyError, Limitation, WarningText
from forces_ua.quantity import Array
from mathmodel.models.equilibrium import Steady, steady_motion
from mathmodel.models.model import ForceModel, Values

HARD_OVER = np.radians(35)
YAW_RATES = np.geomspace(0.02, 2 / 1.2, 48)  # r′: steady turning diameters of 100 L down to 1.2 L
SPEED_TOLERANCE = 0.1
LARGEST_NEUTRAL = 8.0  # degrees
WIDEST_LOOP = 20.0  # degrees
WIDEST_TURN = 10.0  # L; IMO's limit on the tactical diameter is 5
SPEED_IN_TURN = 0.18, 1.0  # of the approach speed


def behaviour_warnings(model: ForceModel, values: Values, fitted: bool) -> Iterator[WarningText]:
    """Yields a warning for each thing that the nominal ship does and no real ship does."""
    with np.errstate(all="ignore"):
        c = model.parameters(values)
    straight = steady_motion(model, c, 0.0)
    yield from _straight_course(model, straight, fitted)
    # The linear model is not valid at hard-over rudder.
    if not model.small_angles and np.isfinite(straight.u).all():
        beyond = "Do the captive runs reach the drift, yaw rate and rudder angle of a hard turn?"
        for slip in _turning(model, c, straight):
            yield Limitation(slip.code, slip.finding, beyond) if fitted else slip


def _straight_course(model: ForceModel, straight: Steady, fitted: bool) -> Iterator[WarningText]:
    speed, neutral = np.hypot(straight.u, straight.v).item(), np.degrees(straight.rudder).item()
    if model.kind == "function":
        balance = "the function's X: at the stated speed, thrust must meet resistance."
    elif model.is_modular or fitted:
        balance = (
            "speed and rps in [ship] against the resistance and the propeller's curve. Without rps, an MMG "
            "model finds its own."
        )
    else:
        balance = "X0 and Xu. X0 is the thrust less the resistance at the stated speed, and u is (u − U₀)/U."
    if np.isnan(speed):
        yield LikelyError(
            "no_straight_course", "The nominal ship has no steady straight course.", f"Check {balance}"
        )
    if abs(speed - 1) > SPEED_TOLERANCE:
        yield LikelyError(
            "unsteady_approach",
            f"The approach is not steady: on a straight course the ship would settle at {speed:.0%} of its "
            "stated speed.",
            f"Check {balance}",
        )
    if abs(neutral) > LARGEST_NEUTRAL:
        yield LikelyError(
            "large_neutral_rudder",
            f"The nominal ship needs {abs(neutral):.0f}° of rudder to hold a straight course; real ships "
            "need under 4°.",
            "Check the terms of the asymmetry, such as Y0 and N0, and those of the rudder.",
        )


def _turning(model: ForceModel, c: SimpleNamespace, straight: Steady) -> Iterator[WarningText]:
    """Yields at most one warning about the reverse spiral, which is solved at YAW_RATES to both sides."""
    sides = np.array([[1.0], [-1.0]])
    steady = steady_motion(model, c, (sides * YAW_RATES).ravel())
    rudder = sides * (steady.rudder - straight.rudder).reshape(2, -1)
    speed = np.hypot(steady.u, steady.v).reshape(2, -1)
    within_helm = np.logical_and.accumulate(rudder < HARD_OVER, axis=1)
    loop = np.degrees(-np.where(within_helm, rudder, 0.0).min(axis=1).clip(max=0).sum())
    if loop > WIDEST_LOOP:
        yield LikelyError(
            "implausible_instability",
            "The nominal ship is far more unstable than real ships: its spiral's loop is at least "
            f"{loop:.0f}° wide, where theirs are under 15°.",
            "Check Nr, Nv, Yv, Yr and Nvvr for a reversed sign or a lumped term, the rudder's size and sign, "
            "and mass and x_g.",
        )
    else:
        turns = (_hard_turn(*side) for side in zip(within_helm, rudder, speed, strict=True))
        yield from [slip for slip in turns if slip][:1]


def _hard_turn(within_helm: Array, rudder: Array, speed: Array) -> WarningText | None:
    """Judges one side's steady turn at hard-over rudder. The arrays have an entry for each of YAW_RATES."""
    count = int(within_helm.sum())
    suspects = (
        "Check the rudder's size and coefficients, and the hull's for a reversed sign or a missing term."
    )
    if count == len(YAW_RATES):
        finding = "With 35° of rudder the nominal ship turns in a circle under 1.2 L across"
        return LikelyError("implausible_turn", f"{finding}; real ships need 1.5 to 6 L.", suspects)
    last = max(count - 1, 0)
    # Where Newton's method loses the curve short of hard over, nothing is known of the turn.
    if np.isnan(rudder[count]) and not (count and rudder[last] > HARD_OVER / 2):
        return None
    if (diameter := 2 / YAW_RATES[count]) > WIDEST_TURN:
        finding = f"With 35° of rudder the nominal ship turns in a circle over {diameter:.0f} L across"
        return LikelyError("implausible_turn", f"{finding}; real ships need 1.5 to 6 L.", suspects)
    if not SPEED_IN_TURN[0] < speed[last] <= SPEED_IN_TURN[1]:
        return LikelyError(
            "implausible_speed_in_turn",
            f"In a hard turn the nominal ship settles at {speed[last]:.0%} of its approach speed; real ships "
            "keep 25 to 85 %.",
            "Check Xvr for a lumped term or a reversed sign, and the other terms of X.",
        )
    return None
