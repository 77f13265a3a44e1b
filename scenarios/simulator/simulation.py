"""Simulates manoeuvres for many ships at once, from their values (see approach.py) to their indices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forces_ua.particulars import PARTICULARS, Negative
from forces_ua.quantity import Array
from mathmodel.models import damping
from mathmodel.models.model import POSSIBLE, ForceModel, Values, parts_of
from mathmodel.models.stopping import Stopping
from mathmodel.simd.lanes import WIDTH
from scenarios import state
from scenarios.manoeuvres import Ends, Leg, Manoeuvre, refuse_in_wind
from scenarios.simulator import kernel, spiral
from scenarios.simulator.approach import count, with_approach
from scenarios.simulator.compiling import kernel_for, kernel_rows
from scenarios.simulator.kernel import STATE_ROWS, Accuracy
from scenarios.simulator.packing import kind_and_table, packed, work_space

STANDARD = Accuracy(tolerance=2e-5, longest_step=2.0)
FINE = Accuracy(tolerance=1e-6, longest_step=0.1)  # for tracks, and for the check of STANDARD

STALL_TOLERANCE = 1 / 8  # of the usual one. A step's error estimate misses much of the bend at the stall

_LEG = np.dtype(
    [
        ("after", "i8"),
        ("row", "i8"),
        ("order", "f4"),
        ("sign", "f4"),
        ("level", "f4"),
        ("slack", "f4"),
        ("tracked", "?"),
    ],
    align=True,
)
FIRST_TRACE = 4096  # steps; a longer history is simulated again, with more room
_NO_TRACE = np.zeros((0, STATE_ROWS, WIDTH), np.float32)


@dataclass(frozen=True)
class Outcome:
    indices: dict[str, Array]  # by manoeuvre.side.quantity; NaN where a sample did not get that far
    status: dict[str, NDArray[np.int8]]  # by manoeuvre.side; zero, or a key of state.CAUSES


def simulate(
    model: ForceModel,
    values: Values,
    manoeuvres: Sequence[Manoeuvre],
    *,
    trimmed: bool = False,
    accuracy: Accuracy = STANDARD,
) -> Outcome:
    """Simulates each manoeuvre to each of its sides, for every sample in the arrays of `values`."""
    samples = count(values)
    c = with_approach(model, values, trimmed)
    manoeuvres = [replace(manoeuvre, rolls=c.has_roll) for manoeuvre in manoeuvres]
    if c.has_wind:
        refuse_in_wind(manoeuvres)
    steered = tuple(manoeuvre for manoeuvre in manoeuvres if manoeuvre.steered)
    results = _indices_and_status(model, c, values, steered, accuracy) if steered else {}
    for manoeuvre in manoeuvres:
        if manoeuvre.kind == "stopping":
            results |= _indices_and_status(*_stopping(model, c, values), (manoeuvre,), accuracy)
        elif manoeuvre.kind == "spiral":
            width, height = (np.broadcast_to(x, samples).astype(np.float32) for x in spiral.loop(model, c))
            results[manoeuvre, "both"] = (width, height), state.UNFINISHED * np.isnan(width + height)

    indices, status = {}, {}
    for manoeuvre in manoeuvres:
        for side in manoeuvre.sides:
            quantities, causes = results[manoeuvre, side]
            if manoeuvre.kind == "steady":
                causes = np.where((causes == 0) & np.isnan(quantities[0]), state.WRONG_WAY, causes)
            status[f"{manoeuvre.name}.{side}"] = causes.astype(np.int8)
            for quantity, value in zip(manoeuvre.quantities, quantities, strict=True):
                indices[f"{manoeuvre.name}.{side}.{quantity}"] = value.astype(np.float32, copy=False)
    if model.has_surge:  # the linear model of an unstable ship diverges by right
        _mark_undamped(model, values, status)
    return Outcome(indices, status)


def _mark_undamped(model: ForceModel, values: Values, status: dict[str, NDArray[np.int8]]) -> None:
    """Gives the status UNDAMPED to a sample that diverged or stopped and has a hull of negative damping."""
    lost = {
        name: (array == state.DIVERGED) | (array == state.STOPPED)
        for name, array in status.items()
        if array.any()
    }
    if not lost or not len(columns := np.flatnonzero(np.any(list(lost.values()), axis=0))):
        return
    of_lost = {name: array[columns] if np.size(array) > 1 else array for name, array in values.items()}
    undamped = np.zeros(count(values), bool)
    undamped[columns] = (damping.power(model, of_lost, damping.SPINNING) > 0).any(axis=0)
    for name, spun in lost.items():
        status[name][spun & undamped] = state.UNDAMPED


def every_step(
    model: ForceModel, values: Values, legs: Sequence[Leg], *, trimmed: bool = False
) -> Iterator[Array]:
    """Yields each sample's states after the fine steps of these legs, with the rows of scenarios/state.py."""
    samples = count(values)
    c = with_approach(model, values, trimmed)
    parameters = _pack(model, c, samples)
    chain = np.array(
        [(i, leg.row, leg.order, leg.sign, leg.level, 1.0, True) for i, leg in enumerate(legs)], _LEG
    )
    trace = np.empty((FIRST_TRACE, STATE_ROWS, WIDTH), np.float32)
    for first in range(0, samples, WIDTH):
        block = np.ascontiguousarray(parameters[:, first : first + WIDTH])
        while (written := _call(model, c, block, chain, np.zeros(0, np.intp), FINE, trace)[1]) == len(trace):
            trace = np.empty((4 * written, STATE_ROWS, WIDTH), np.float32)
        yield from trace[:written].transpose(2, 1, 0).copy()[: samples - first]


def _stopping(
    model: ForceModel, ship: SimpleNamespace, values: Values
) -> tuple[ForceModel, SimpleNamespace, Values]:
    """Returns the surge model of a stop, its parameters and its values.

    Its resistance is the stated one, or else that of the MMG model.
    """
    resistance = values["resistance"] if "resistance" in values else ship.R0 * ship.unit
    stop = {name: value for name, value in values.items() if not name.startswith(("initial_", "helm_"))}
    stop["surge_mass"] = ship.M11 * ship.unit * values["length"] / values["speed"] ** 2
    stop["resistance"] = np.broadcast_to(resistance, count(values))
    stop[POSSIBLE] = np.ones(count(values), bool)
    for name in (name for name, row in PARTICULARS.items() if row.allowed.negative_draw is Negative.NO_STOP):
        stop[POSSIBLE] &= stop[name] > 0
    stop["rudder_rate"] = 180 / math.pi / values["reversal_time"]
    surge = Stopping(model.windage)
    c = with_approach(surge, stop, trimmed=False)
    if c.has_wind:  # the ship is held on its heading, and comes at the speed that the wind leaves it
        c.air_Y = c.air_N = 0.0
        c.u_start, c.overpowered = ship.u_start, ship.overpowered
    return surge, c, stop


def _indices_and_status(
    model: ForceModel,
    c: SimpleNamespace,
    values: Values,
    manoeuvres: tuple[Manoeuvre, ...],
    accuracy: Accuracy,
) -> dict[tuple[Manoeuvre, str], tuple[tuple[Array, ...], Any]]:
    samples = count(values)
    legs, wanted, states = _plan(manoeuvres, delayed="reversal_delay" in values)
    out, _ = _call(model, c, _pack(model, c, samples), legs, wanted, accuracy, _NO_TRACE)
    rows = dict(zip(wanted.tolist(), out[:, :samples], strict=True))
    seconds = np.asarray(values["length"] / values["speed"], np.float32)
    rate = np.asarray(c.rudder_rate, np.float32)

    def at(chain: tuple[int, ...], leg: int, row: int) -> Array:
        return rows[chain[leg + 1] * STATE_ROWS + row]

    with np.errstate(all="ignore"):
        return {
            (manoeuvre, side): (
                manoeuvre.indices(side, Ends(partial(at, chain), seconds, model.small_angles, rate)),
                np.where(c.overpowered, state.OVERPOWERED, rows[chain[-1] * STATE_ROWS + kernel.STATUS]),
            )
            for (manoeuvre, side), chain in states.items()
        }


@lru_cache(maxsize=64)
def _plan(
    manoeuvres: tuple[Manoeuvre, ...], delayed: bool = False
) -> tuple[Any, Any, dict[tuple[Manoeuvre, str], tuple[int, ...]]]:
    """Returns the legs, the rows of their end states to keep, and each manoeuvre's chain of states.

    Manoeuvres that start alike share their first legs.
    """
    numbers: dict[tuple[int, Leg], int] = {}
    states, wanted, tracked = {}, set(), set()

    def note(chain: list[int], leg: int, row: int) -> Array:
        wanted.add(chain[leg + 1] * STATE_ROWS + row)
        if row in (kernel.X, kernel.Y, kernel.TRACK):
            tracked.update(chain[: leg + 2])
        return np.ones(1)

    for manoeuvre in manoeuvres:
        for side in manoeuvre.sides:
            chain = [0]
            for leg in manoeuvre.legs(side):
                idle = leg.row == kernel.DELAY and not delayed
                chain.append(chain[-1] if idle else numbers.setdefault((chain[-1], leg), len(numbers) + 1))
            with np.errstate(all="ignore"):  # a dry run, to see what it reads
                manoeuvre.indices(side, Ends(partial(note, chain), 1.0, False))
            wanted.add(chain[-1] * STATE_ROWS + kernel.STATUS)
            states[manoeuvre, side] = tuple(chain)
    legs = [
        (after, leg.row, leg.order, leg.sign, leg.level, leg.slack, n in tracked)
        for (after, leg), n in numbers.items()
    ]
    return np.array(legs, _LEG), np.array(sorted(wanted), np.intp), states


def _pack(model: ForceModel, c: SimpleNamespace, samples: int) -> Array:
    return packed(c, kernel_rows(type(model), parts_of(c)), samples)


def _call(
    model: ForceModel,
    c: SimpleNamespace,
    parameters: Array,
    legs: Any,
    wanted: Any,
    accuracy: Accuracy,
    trace: Array,
) -> tuple[Array, int]:
    out = np.empty((len(wanted), parameters.shape[1]), np.float32)
    work = work_space(kernel.work_rows(len(parameters), len(legs)))
    kind, table = kind_and_table(model, c)
    if c.has_stall:
        accuracy = accuracy._replace(tolerance=STALL_TOLERANCE * accuracy.tolerance)
    written = kernel_for(kind, parts_of(c))(table, parameters, legs, wanted, out, accuracy, work, trace)
    return out, written
