"""Interprets one row of a table of runs, and checks that it has what its test needs."""

import math
import re
from collections.abc import Mapping
from typing import Any

from forces_ua.campaign import ANGLES, CHANNELS, CONDITIONS, TESTS, Observation, Run
from forces_ua.errors import InputError, nearest
from forces_ua.gum import coverage_factor
from forces_ua.reading.description import quoted
from forces_ua.tables.columns import PARTS, SETTING_COLUMNS, SPREADS, test_named
from forces_ua.tables.gauges import FORE_LESS_AFT
from forces_ua.tables.rotating_arm import with_yaw_rate
from forces_ua.water import GRAVITY

Cells = Mapping[str, Any]  # by column, in the files' units, without the blanks

FORCE_COLUMNS = {channel + part: (channel, *kind) for channel in CHANNELS for part, kind in PARTS.items()}
_LARGEST_ANGLE = {"drift": 180, "rudder": 90, "yaw_amplitude": 80}
_OVERLOAD = 1e15  # instruments write 9.9e37 and the like
_AT_REST = 1e-4  # m/s
_OSCILLATION = ("frequency", "sway_amplitude", "yaw_amplitude")
_QUARTER_CYCLE_BEHIND = -90.0  # the sway that keeps a yawing model's track nearest its heading


def run_of(cells: Cells, where: str, law: str, length: float) -> Run:
    """Returns the row's run, without its forces, and with the rudder's sign as in the file."""
    for name, cell in cells.items():
        if not isinstance(cell, str) and abs(cell) > _OVERLOAD:
            raise InputError(
                f"{where}: found {name} = {cell:g}. If that marks an overload or a gap, leave the cell blank."
            )
    cells = with_yaw_rate(_with_speed(cells, where, length), where, length)
    test = _test(cells, where)
    recorded = "file" in cells  # its record may then supply the speed and the oscillation
    if not ("speed" in cells or recorded):
        raise InputError(f"{where}: speed is blank; expected the carriage's speed in every row.")
    if cells.get("speed", 1) < _AT_REST:
        raise InputError(f"{where}: found speed = {cells['speed']:g}; expected {_AT_REST:g} m/s or more.")
    if test != "static" and cells.get("frequency", recorded) <= 0:
        finding = f"frequency = {cells['frequency']:g}" if "frequency" in cells else "no frequency"
        raise InputError(f"{where}: found {finding}; a {test} run needs one above zero, in Hz.")
    stated = {column.name: cells[column.name] for column in SETTING_COLUMNS if column.name in cells}
    stated = _from_primed(cells, test, where, length) | stated
    law = "sinusoid" if test == "pure_sway" else "tangent" if test == "static" else law
    if test in ("pure_yaw", "yaw_drift") and law == "sinusoid":
        stated.setdefault("sway_phase", _QUARTER_CYCLE_BEHIND)
    _check_motion(stated, test, where, law, recorded)
    stated = {"speed": 0.0} | _conditions(cells, length) | stated
    settings: dict[str, Any] = {
        name: math.radians(value) if name in ANGLES else value for name, value in stated.items()
    }
    name = re.sub(r"^([0-9]+)\.0$", r"\1", cells["run"])  # as a program may export a whole number
    return Run(name, test, (), **settings, law=law, where=where)


def _with_speed(cells: Cells, where: str, length: float) -> Cells:
    """Adds the speed from a Froude number, or speed and drift from u and v. The row's own are kept."""
    if "froude_number" in cells:
        return {"speed": cells["froude_number"] * math.sqrt(GRAVITY * length), **cells}
    u, v = cells.get("surge_velocity"), cells.get("sway_velocity", 0.0)
    swaying = v and _test({**cells, "v_prime": 1.0}, where) == "pure_sway"  # v is then an amplitude
    if u is None or swaying:
        speed = cells.get("speed", u)
        return {"speed": speed, "v_prime": v / speed, **cells} if speed else cells
    return {"speed": math.hypot(u, v), "drift": math.degrees(math.atan2(-v, u)), **cells}


def _conditions(cells: Cells, length: float) -> dict[str, Any]:
    trim = cells.get("trim_angle", math.degrees(math.atan(cells.get("trim", 0.0) / length)))
    return {name: cells[name] for name in CONDITIONS if name in cells} | {"trim": trim}


def _test(cells: Cells, where: str) -> str:
    if "test" in cells:
        test = test_named(cells["test"])
        if test is None:
            raise InputError(
                f"{where}: unknown test {quoted(cells['test'])}. {nearest(cells['test'], TESTS)} "
                "If the column means something else, list it under `ignore`."
            )
        return test
    if cells.get("yaw_amplitude") or (cells.get("frequency") and cells.get("r_prime")):
        return "yaw_drift" if cells.get("drift") or cells.get("v_prime") else "pure_yaw"
    if cells.get("sway_amplitude") or cells.get("vdot_prime"):
        return "pure_sway"
    if cells.get("frequency") and cells.get("v_prime"):
        return "pure_sway"
    if "file" in cells:
        raise InputError(f"{where} names a record but no test. Expected one of: {', '.join(TESTS)}.")
    return "static"


def _from_primed(cells: Cells, test: str, where: str, length: float) -> dict[str, float]:
    """Returns the settings that v′ = v/U, r′ = rL/U and v̇′ = v̇L/U² give. An amplitude's sign is ignored."""
    v, r, vdot = (cells.get(name, 0.0) for name in ("v_prime", "r_prime", "vdot_prime"))
    speed, omega = cells.get("speed", 0.0), 2 * math.pi * cells.get("frequency", 0.0)
    if abs(v) > 1:
        raise InputError(f"{where}: found v_prime = {v:g}; expected v/U, which lies between -1 and 1.")
    settings = {"drift": -math.degrees(math.asin(v))} if v and test != "pure_sway" else {}
    if test == "static":
        settings["yaw_rate"] = math.degrees(r * speed / length)
    elif test == "pure_sway" and omega:
        settings["sway_amplitude"] = abs(v) * speed / omega or abs(vdot) * (speed / omega) ** 2 / length
    elif omega:
        settings["yaw_amplitude"] = math.degrees(abs(r) * speed / (length * omega))
    return settings


def _check_motion(stated: Cells, test: str, where: str, law: str, recorded: bool) -> None:
    for name, largest in _LARGEST_ANGLE.items():
        if abs(stated.get(name, 0)) > largest:
            raise InputError(
                f"{where}: found {name} = {stated[name]:g}°; expected -{largest}° to {largest}°. "
                "Check the column's unit."
            )
    foreign = {"static": _OSCILLATION, "pure_sway": ("yaw_rate", "yaw_amplitude")}.get(test, ("yaw_rate",))
    for name in foreign:
        if stated.get(name):
            message = (
                f"{where}: found {name} = {stated[name]:g} in a {test} run, which has none. A harmonic run "
                "needs frequency, and sway_amplitude or yaw_amplitude; only a static one has a yaw_rate."
            )
            if name == "frequency":
                message += " If it is a rotating arm's rate or period, state columns = { yaw_rate = ... }."
            raise InputError(message)
    of_yaw = ["yaw_amplitude", "sway_amplitude"] if law == "sinusoid" else ["yaw_amplitude"]
    needed = {"static": [], "pure_sway": ["sway_amplitude"]}.get(test, of_yaw)
    for name in needed:
        if not (stated.get(name) or recorded):
            raise InputError(
                f"{where}: this {test} run has no {name}. Give it, or say which column it is with `columns`."
            )


def observations_of(
    cells: Cells, run: Run, scales: Mapping[str, float], in_percent: frozenset[str]
) -> tuple[Observation, ...]:
    """Returns the row's forces with their stated uncertainties. `scales` turns each channel into N or N·m."""
    observations: dict[tuple[str, int, bool], Observation] = {}
    for name in filter(cells.__contains__, FORCE_COLUMNS):
        channel, order, sine = kind = FORCE_COLUMNS[name]
        if order and run.test == "static":
            if cells[name]:
                raise InputError(
                    f"{run.where}: found {name} in a static run. A harmonic run needs frequency, and "
                    "sway_amplitude or yaw_amplitude."
                )
            continue
        if kind in observations:
            raise InputError(f"{run.where}: found both {channel} and {name}, which are the same. Keep one.")
        sd = _stated_sd(cells, name, run.where, in_percent)
        observations[kind] = Observation(
            channel,
            cells[name] * scales[channel],
            order,
            sine,
            sd * scales[channel],
            cells.get("dof", math.inf),
            cells.get(FORE_LESS_AFT, 0.0) * scales[channel] if name == "X" else 0.0,
        )
    return tuple(observations.values())


def _stated_sd(cells: Cells, force: str, where: str, in_percent: frozenset[str]) -> float:
    stated = [spread for spread in SPREADS if force + spread in cells]
    if not stated:
        return 0.0
    if len(stated) > 1:
        raise InputError(f"{where}: found both {force}_sd and {force}_U95; give one of them.")
    name = force + stated[0]
    if cells[name] < 0:
        raise InputError(f"{where}: found {name} = {cells[name]:g}; an uncertainty must be zero or more.")
    if cells.get("dof", 1) < 1:
        raise InputError(f"{where}: found dof = {cells['dof']:g}; expected 1 or more, or a blank for many.")
    coverage = float(coverage_factor(cells.get("dof", math.inf))) if stated == ["_U95"] else 1.0
    return cells[name] / coverage * (abs(cells[force]) / 100 if name in in_percent else 1.0)
