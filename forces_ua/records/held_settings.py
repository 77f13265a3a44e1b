"""Reads the rudder angle, propeller rate, heel and steady yaw rate from a record (ITTC 2.5)."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.campaign import ANGLES, Run
from forces_ua.errors import LikelyError, Limitation
from forces_ua.reading import units
from forces_ua.reading.description import quoted
from forces_ua.reading.notes import settings_in
from forces_ua.records.procedure import HELD, Procedure
from forces_ua.records.record import Record
from forces_ua.tables.columns import NOTED_COLUMNS


class Tolerance(NamedTuple):
    """Says how far a record may be from its row: the larger of an amount in the file's unit, and a share."""

    words: str
    unit: str
    warned: tuple[float, float]
    refused: tuple[float, float]


TOLERANCES = {
    "rudder": Tolerance("rudder angle", "°", (0.5, 0.0), (5.0, 0.0)),
    "rps": Tolerance("propeller rate", " rps", (0.1, 0.02), (0.5, 0.25)),
    "heel": Tolerance("heel", "°", (0.5, 0.0), (3.0, 0.0)),
    "yaw_rate": Tolerance("yaw rate", "°/s", (0.02, 0.02), (0.1, 0.10)),
}
# A note may differ from the row by as much as a channel may. These two settings are never held channels.
_NOTED = {name: tolerance.warned for name, tolerance in TOLERANCES.items()} | {
    "drift": (0.5, 0.0),
    "speed": (0.01, 0.05),
}
UNSTEADY = 4.0  # times the tolerance for a warning, between the quarters of the part analysed


def with_held_settings(row: Run, part: Record, procedure: Procedure, rudder_positive: str | None) -> Run:
    """Returns the row with the record's own settings, each checked against it.

    A model may be free to heel, and yaws in a harmonic run, so those two count only where the row sets them.
    """
    settings: dict[str, Any] = {}
    for name in filter(part.channels.__contains__, HELD):
        if name in ("heel", "yaw_rate") and not getattr(row, name):
            continue
        to_file = math.degrees(1) if name in ANGLES else 1.0
        to_file *= -1 if (name, rudder_positive) == ("rudder", "port") else 1
        stated, recorded = getattr(row, name) * to_file, float(part.channels[name].mean())
        tolerance = TOLERANCES[name]
        limits = tolerance.warned, tolerance.refused
        warned, refused = (max(amount, share * abs(stated)) for amount, share in limits)
        _check_steady(part, name, max(warned, tolerance.warned[1] * abs(recorded)))
        if not stated and abs(recorded) <= warned:  # an idle channel's noise turns no rudder or propeller
            continue
        if name == "rudder" and not rudder_positive:
            raise part.refusal(
                "has a rudder angle, and tanks disagree on its sign. In [captive], state rudder_positive = "
                '"port" or "starboard": the side that a positive angle turns the ship to.'
            )
        off = abs(recorded - stated) if name in procedure.in_table else 0.0
        both = f"{recorded:.4g}{tolerance.unit}, but {row.where} has {stated:.4g}{tolerance.unit}."
        if off > refused or (name == "rps" and recorded < 0 <= stated):
            raise part.refusal(
                f"found {name} = {both} Check the file's name, and the column's unit and sign. To use the "
                f'table\'s, state ignore = ["{name}"] in [captive.records].'
            )
        if off > warned:
            finding = f"found {tolerance.words} = {both} The record's is used."
            code = f"recorded_{name}_differs"
            part.warn(LikelyError(code, finding, f"Check the table's {name}."))
        settings[name] = recorded / to_file
    return replace(row, **settings)


def check_noted_settings(run: Run, record: Record, length: float) -> None:
    """Warns where a record's notes state another setting than its row, and no channel measures that setting.

    Only magnitudes are compared, because a note may have another sign convention than the table.
    """
    noted = defaultdict(list)
    for setting in settings_in(record.notes, NOTED_COLUMNS):
        if setting.name == "r_prime":
            rate = math.degrees(setting.value * run.speed / length)
            setting = setting._replace(name="yaw_rate", value=rate)
        at_full_scale = setting.name == "speed" and units.conversion(setting.unit or "", "kn") == 1
        amplitude = run.frequency and (
            setting.name == "yaw_rate" or (setting.name, run.test) == ("drift", "pure_sway")
        )
        if setting.name in _NOTED and not (setting.name in record.channels or at_full_scale or amplitude):
            noted[setting.name].append(setting)
    for name, settings in noted.items():
        to_file = math.degrees(1) if name in ANGLES else 1.0
        used, (amount, share) = abs(getattr(run, name)) * to_file, _NOTED[name]
        values = [abs(setting.value) for setting in settings]
        values += [abs(setting.value) * to_file for setting in settings if not setting.unit]  # in radians
        if min(abs(value - used) for value in values) > max(amount, share * used):
            record.warn(
                LikelyError(
                    "noted_setting_differs",
                    f"the file says {quoted(settings[0].line)}, but {run.where} gives {name} a magnitude of "
                    f"{used:.4g}. The table's is used.",
                    f"Check the file's name, and the table's {name}.",
                )
            )


def _check_steady(part: Record, name: str, warned: float) -> None:
    quarters = [float(values.mean()) for values in np.array_split(part.channels[name], 4)]
    if np.ptp(quarters) > UNSTEADY * warned:
        words, unit = TOLERANCES[name][:2]
        part.warn(
            Limitation(
                "unsteady_setting",
                f"the {words} is not steady: {min(quarters):.3g} to {max(quarters):.3g}{unit} in the part "
                "analysed. Its mean is used.",
                "State a `window` in which it is steady.",
            )
        )
