"""Checks for headers that say that a force is not the whole of what a gauge at midship would read."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from forces_ua.campaign import FORCES, SETTINGS, Run
from forces_ua.errors import InputError, LikelyError
from forces_ua.reading import Table
from forces_ua.reading.description import quoted
from forces_ua.reading.headers import ABOUT, readings
from forces_ua.reading.notes import settings_in
from forces_ua.tables.columns import NOTED_COLUMNS

_OF_THE_ORIGIN = re.compile(r"moments?\b(?! of inertia)|origin|\bMz\b", re.IGNORECASE)
_SIDES = ("direction", "dir", "side", "turn", "turndirection", "sense", "rotation")
_TURN_RATE = re.compile(r"(deg|rad|°)\w* ?/ ?(s|min)(ec)?\b(?![²^])", re.IGNORECASE)
# These settings of a run account for a setting in a note that has another name.
_TURNING = ("yaw_rate", "yaw_amplitude")
_GIVEN_BY = dict.fromkeys(("yaw_rate", "r_prime", "radius"), _TURNING) | dict.fromkeys(
    ("drift", "v_prime"), ("drift", "sway_amplitude")
)
_OTHER_LOAD = 1.3  # the ratio of two thrusts that cannot be repeats


def _force_header_matching(table: Table, pattern: str) -> str | None:
    headers = (entry.header for name, entry in table.found.items() if name[0] in FORCES)
    named = (
        text for text in headers if any(re.fullmatch(pattern, entry.letters) for entry in readings(text))
    )
    return next(map(quoted, named), None)


def require_statements(table: Table, added_mass: str | None, has_origin: bool) -> None:
    """Refuses a header such as Y_H or N_G, unless the study says what it means."""
    if not added_mass and (header := _force_header_matching(table, "(?i)[XYN][HD]")):
        raise InputError(
            f"{table.name}: a force headed {header} usually leaves out the added-mass terms. For MMG's hull "
            'forces, state added_mass = "removed" and munk_moment = "included" beside the file\'s name. If '
            'nothing was taken out, state added_mass = "included".'
        )
    origins = {
        quoted(column.header): _origin_in(column.header)
        for key, column in table.found.items()
        if key[0] == "N"
    }
    if header := _force_header_matching(table, "(?i)(N|Mz)(about|at)?(G|CG|CoG)"):
        origins[header] = "G"
    for header, origin in origins.items():
        if origin and not has_origin:
            raise InputError(
                f"{table.name}: {header} seems to be a moment about {origin}. State moment_origin = "
                f'"{origin}", or "midship".'
            )


def origin_in_title(table: Table) -> Iterator[LikelyError]:
    lines = [line for line in table.title if _OF_THE_ORIGIN.search(line) and _origin_in(line)]
    if lines and any(name[0] == "N" for name in table.found):
        yield LikelyError(
            "moment_origin_not_applied",
            f"{table.name}: {quoted(lines[0])} stands above the table, but N is taken about midship.",
            f'State moment_origin = "{_origin_in(lines[0])}", or "midship".',
        )


def settings_in_notes(table: Table, runs: Sequence[Run]) -> Iterator[LikelyError]:
    """Warns of a line such as "Rudder angle: 10 deg", where no column or record gives that setting."""
    settings = settings_in([*table.title, *table.remarks], NOTED_COLUMNS)
    for name, line in {setting.name: setting.line for setting in settings if setting.value}.items():
        given = any(getattr(run, key) for run in runs for key in _GIVEN_BY.get(name, (name,)))
        if not given and name not in table.columns:
            yield LikelyError(
                "setting_not_applied",
                f"{table.name}: {quoted(line)} stands outside the table, so the runs are taken to have no "
                f"{name}.",
                f"Give it a column, or state constants = {{ {name} = ... }} beside the file's name.",
            )


def _origin_in(text: str) -> str | None:
    """Returns the origin that a text names, unless that is midship."""
    match = ABOUT.search(text[:200])
    return match.lastgroup if match and match.lastgroup != "midship" else None


def other_forces(table: Table, runs: Sequence[Run]) -> Iterator[LikelyError]:
    """Warns of runs whose forces the fit would take for those of another state of the ship."""
    alone = not any(key.startswith(("X+", "Y+", "N+")) for key in table.found)
    if (
        alone
        and (header := _force_header_matching(table, "(?i)[XYN]H"))
        and any(run.rudder or run.rps for run in runs)
    ):
        yield LikelyError(
            "hull_forces_only",
            f"{table.name}: {header} is the hull's part alone, but runs with a rudder angle or a propeller "
            "rate are taken as of the whole ship.",
            'Add the other parts, as in columns = { Y = ["Y_H", "Y_R"] }, or leave the runs with rudder or '
            "rps out with `lines`.",
        )
    turning = any(run.yaw_rate or run.frequency for run in runs)
    for header in table.unused:
        letters = readings(header)[0].letters.lower()
        if letters in ("r", "omega", "ω") and not turning:
            yield LikelyError(
                "turn_column_without_unit",
                f"{table.name}: {quoted(header)} has no unit, so every run is taken as straight.",
                f"Read it as yaw_rate, r_prime or radius, as in columns = {{ r_prime = {quoted(header)} }}.",
            )
        elif not turning and _TURN_RATE.search(header):
            yield LikelyError(
                "unused_turn_column",
                f"{table.name}: {quoted(header)} is not used, so every run is taken as straight.",
                f"If it is the rate of turn, state columns = {{ yaw_rate = {quoted(header)} }}.",
            )
        if letters == "v" and not any(run.drift or run.frequency for run in runs):
            yield LikelyError(
                "unused_sway_column",
                f"{table.name}: {quoted(header)} is not used, so no run has a drift.",
                "If it is v/U or in m/s, read it as v_prime or sway_velocity, as in columns = { v_prime = "
                f"{quoted(header)} }}.",
            )
        if letters in _SIDES and turning and all(run.yaw_rate >= 0 and not run.frequency for run in runs):
            yield LikelyError(
                "unused_side_column",
                f"{table.name}: {quoted(header)} is not used, so every turn is taken as to starboard.",
                "Give a turn to port a negative radius or yaw rate.",
            )
        if letters in ("mz", "yawmoment") and "N" in table.found and not table.found["N"].unit:
            yield LikelyError(
                "moment_column_in_doubt",
                f"{table.name}: the moment is read from {quoted(table.found['N'].header)}, and not from "
                f"{quoted(header)}.",
                "If that is the propeller's rate, state columns = { rps = ... }.",
            )
    alike = defaultdict(list)
    for run in runs:
        for thrust in (x.value for x in run.observations if x.channel == "thrust" and not x.order):
            alike[tuple(getattr(run, name) for name in SETTINGS)].append((thrust, run.where))
    for (least, first), (most, second) in ((min(group), max(group)) for group in alike.values()):
        if most > _OTHER_LOAD * least > 0:
            yield LikelyError(
                "repeats_differ_in_thrust",
                f"{first} and {second} have the same settings but thrusts of {least:.3g} and {most:.3g} N, "
                "and are taken as repeats.",
                "Give each run's rps, or leave such runs out with `lines`.",
            )
            return
