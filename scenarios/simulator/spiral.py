"""Computes the reverse (Bech) spiral: the rudder angle for each steady yaw rate, and the curve's loop."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from forces_ua.quantity import Array
from mathmodel.models.equilibrium import steady_motion
from mathmodel.models.model import ForceModel

# r′ = rL/U to one side; closer near zero, where a narrow loop lies.
YAW_RATES = 0.8 * np.linspace(0, 1, 41)[1:] ** 1.5


def spiral_curve(model: ForceModel, c: SimpleNamespace) -> tuple[Array, Array]:
    """Returns yaw rates r′ in rising order, and a column of rudder angles (rad) for each sample.

    An angle is NaN where no steady turn has that yaw rate.
    """
    straight = steady_motion(model, c, 0.0)
    rudder = {0.0: straight.rudder}
    for side in (1, -1):
        steady = straight
        for rate in side * YAW_RATES:
            steady = steady_motion(model, c, rate, steady)
            rudder[rate] = steady.rudder
            # Past any loop once every sample needs 15° of rudder into the turn.
            if not np.any(side * (steady.rudder - straight.rudder) < np.radians(15)):
                break
    rates = sorted(rudder)
    return np.array(rates), np.array([rudder[rate] for rate in rates])


def loop(model: ForceModel, c: SimpleNamespace) -> tuple[Array, Array]:
    """Returns the loop's width in degrees, and its height in r′ at its middle. A stable ship has zeros."""
    rates, rudder = spiral_curve(model, c)
    samples = np.arange(rudder.shape[1])
    zero = int(np.searchsorted(rates, 0.0))
    # Going outwards, the curve ends at the first yaw rate that cannot be held, or at 35° of rudder.
    held = np.abs(rudder) < np.radians(35)
    held[zero:] = np.logical_and.accumulate(held[zero:])
    held[zero::-1] = np.logical_and.accumulate(held[zero::-1])
    rudder = np.where(held, rudder, np.nan)

    # The loop is the curve's greatest fall, from a crest to the trough that follows it.
    with np.errstate(all="ignore"):
        fall = np.nan_to_num(np.fmax.accumulate(rudder) - rudder)
        trough = fall.argmax(axis=0)
        place = np.arange(len(rates))[:, None]
        crest = np.where(held & (place <= trough), rudder, -np.inf).argmax(axis=0)
        top, bottom = _vertex(rates, rudder, crest), _vertex(rates, rudder, trough)
        # In a loop as small as a step of the curve, the middle may lie past the points themselves.
        middle = np.clip(
            (top + bottom) / 2, rudder[trough, samples], np.nextafter(rudder[crest, samples], -np.inf)
        )

        def outer_branch(rising: NDArray[np.intp]) -> Array:
            low, high = rudder[rising, samples], rudder[rising + 1, samples]
            at = rates[rising] + (rates[rising + 1] - rates[rising]) * (middle - low) / (high - low)
            return np.where(crossing[rising, samples], at, np.nan)

        crossing = (rudder[:-1] <= middle) & (rudder[1:] > middle)
        to_starboard = outer_branch((crossing & (place[:-1] >= trough)).argmax(axis=0))
        to_port = outer_branch(len(rates) - 2 - (crossing & (place[:-1] < crest))[::-1].argmax(axis=0))
    stable = np.where(held[zero], 0.0, np.nan)
    looped = fall.max(axis=0) > 0
    return np.where(looped, np.degrees(top - bottom), stable), np.where(
        looped, to_starboard - to_port, stable
    )


def _vertex(x: Array, y: Array, at: NDArray[np.intp]) -> Array:
    """Returns the extreme of the parabola through each column's point `at` and its neighbours.

    It is NaN at an end of the curve. At r = 0 it is the point itself, because the MMG model's flow
    straightening and wake put a kink there.
    """
    samples, inner = np.arange(y.shape[1]), np.clip(at, 1, len(x) - 2)
    left, right = x[inner] - x[inner - 1], x[inner + 1] - x[inner]
    middle = y[inner, samples]
    before, after = (middle - y[inner - 1, samples]) / left, (y[inner + 1, samples] - middle) / right
    slope, curvature = (before * right + after * left) / (left + right), (after - before) / (left + right)
    beyond = np.where(x[inner] == 0, 0.0, slope**2 / (4 * curvature))
    return np.where(inner == at, middle - beyond, np.nan)
