"""Turns a row's particulars into a study's [ship], completed from its hull's other rows and checked."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import ValidationError

from forces_ua.constants import KNOT, LONGEST_MODEL
from forces_ua.errors import Advice, InputError, LikelyError, WarningText
from forces_ua.reading.description import quoted
from forces_ua.ship_checks import ship_warnings
from forces_ua.water import GRAVITY
from mathmodel.design.particulars import water_density
from yawcast.inputs.study.references.cells import RowValues
from yawcast.inputs.study.references.headers import END_DRAFTS
from yawcast.inputs.study.references.sheet import ReferenceSheet
from yawcast.inputs.study.ship import ShipSection

OF_THE_HULL = (
    *("length", "length_overall", "beam", "scale", "same_hull", "engine"),
    *("propellers", "propeller_y", "propeller_diameter"),
    *("rudder_area", "rudder_height", "rudder_rate", "rudder_type", "max_rudder"),
)
NEEDED = ("length", "beam", "draft", "speed")
FULLNESS = ("block_coefficient", "mass", "displacement")
ROLL = ("gm", "kg", "roll_gyradius", "roll_damping")
_TEMPERATURE = ("water_temperature", "water")
_SAME_SIZE = 0.02  # two statements of one size may differ by this share
_DOUBTFUL_SPEED, _IMPLAUSIBLE_SPEED = 1.2, 1.45  # times the usual one. Knots read as m/s make it 1.94


def fill_from_namesakes(entries: Sequence[RowValues], sheet: ReferenceSheet) -> Iterator[WarningText]:
    """Fills in what the loading does not change, from rows of the same name and size."""
    stated = [dict(entry.ship) for entry in entries]
    for entry, own in zip(entries, stated, strict=True):
        hull = [
            ship
            for other, ship in zip(entries, stated, strict=True)
            if entry.name and other.name.casefold() == entry.name.casefold()
        ]
        lengths = [ship["length"] for ship in hull if "length" in ship]
        if lengths and not math.isclose(min(lengths), max(lengths), rel_tol=_SAME_SIZE):
            is_model_and_ship = min(lengths) < LONGEST_MODEL < max(lengths)
            if not is_model_and_ship:
                yield LikelyError(
                    "reference_name_shared",
                    f"{sheet.name}: the rows named {quoted(entry.name)} are taken as one hull, but have "
                    f"lengths from {min(lengths):g} to {max(lengths):g} m.",
                    "Correct the length, or give each hull its own name.",
                )
            hull = [ship for ship in hull if ship.get("length") == own.get("length")]
        for key in OF_THE_HULL:
            values = {ship[key] for ship in hull if key in ship}
            if len(values) > 1 and key not in own:
                raise InputError(
                    f"{sheet.where(entry.row)}: {key} is blank, and the other rows named "
                    f"{quoted(entry.name)} differ in it. Fill it in."
                )
            if len(values) == 1:
                entry.ship[key] = values.pop()


def as_ship(
    entry: RowValues, sheet: ReferenceSheet, same_hull: bool, length: float | None
) -> tuple[dict[str, Any], list[WarningText]]:
    """Returns the keys of [ship], and warnings. `length` is the row's own, or the study's for its hull."""
    where = f"{sheet.where(entry.row)} ({entry.name})" if entry.name else sheet.where(entry.row)
    ship = {key: value for key, value in entry.ship.items() if key not in ("same_hull", "measured")}
    warnings = [*_from_end_drafts(ship, where), *_leave_out_unusable(ship, same_hull)]
    if not same_hull:
        _refuse_incomplete(ship, where)
    _validate(ship, where, same_hull, length)
    if length:
        numbers = {"length": length} | {key: value for key, value in ship.items() if isinstance(value, float)}
        warnings += _fullness_warnings(numbers, entry, where)
        warnings += _unitless_speed_warnings(numbers, entry, where)
        warnings += ship_warnings(numbers)
    return ship, [warning.about(where) for warning in warnings]


def _from_end_drafts(ship: dict[str, Any], where: str) -> Iterator[WarningText]:
    fore, aft = (ship.pop(key, None) for key in END_DRAFTS)
    if fore is None or aft is None:
        if (fore, aft) != (None, None):
            if "draft" not in ship:
                raise InputError(f"{where}: found the draft at one end only. Give it fore and aft.")
            yield LikelyError("reference_one_draft", "a draft at one end only was not used.", "Give both.")
        return
    mean = (fore + aft) / 2
    for key, value in (("draft", mean), ("trim", aft - fore)):
        if abs(ship.setdefault(key, value) - value) > _SAME_SIZE * abs(mean):
            raise InputError(
                f"{where}: {key} is {ship[key]:g} m, but the drafts fore and aft make it {value:g} m. "
                "Give only those of the trial. Trim is positive by the stern."
            )


def _leave_out_unusable(ship: dict[str, Any], same_hull: bool) -> Iterator[WarningText]:
    """Removes numbers that a study takes only with others, or only in place of another."""
    unusable: dict[str, str] = {}
    if not same_hull and not all(key in ship for key in ROLL):
        unusable |= dict.fromkeys(ROLL, f"roll needs all of {', '.join(ROLL)}")
    if "water_density" in ship or not all(key in ship for key in _TEMPERATURE):
        unusable |= dict.fromkeys(_TEMPERATURE, "only water and water_temperature together give a density")
    if "water_density" in ship:
        unusable |= dict.fromkeys(_TEMPERATURE, "the density is stated")
    if (
        "mass" in ship
        and "displacement" in ship
        and 980 * ship["displacement"] < ship["mass"] < 1050 * ship["displacement"]
    ):
        unusable["displacement"] = "the mass is stated"
    for key, reason in unusable.items():
        if ship.pop(key, None) is not None:
            yield Advice("reference_number_left_out", f"{key} was not used, as {reason}.")


def _refuse_incomplete(ship: dict[str, Any], where: str) -> None:
    lacking = [key for key in NEEDED if key not in ship]
    if not any(key in ship for key in FULLNESS):
        lacking.append("block_coefficient, mass or displacement")
    if lacking:
        remedy = "Fill it in. Only a row with same_hull may leave it blank."
        if "length" in lacking and "length_overall" in ship:
            remedy = (
                "The length overall (LOA) cannot stand for it. Add the length between perpendiculars, Lpp."
            )
        raise InputError(f"{where}: found no {' and no '.join(lacking)}. {remedy}")


def _validate(ship: dict[str, Any], where: str, same_hull: bool, length: float | None) -> None:
    if same_hull:  # the study has the keys that these go with, and they are checked when the two are joined
        ship = {"length": length or LONGEST_MODEL} | {
            key: value for key, value in ship.items() if key not in (*ROLL, "propeller_y")
        }
    try:
        ShipSection.model_validate(ship)
    except ValidationError as error:
        fault = error.errors()[0]
        column = f", {fault['loc'][0]}" if fault["loc"] else ""
        raise InputError(f"{where}{column}: {fault['msg'].removeprefix('Value error, ')}") from None


def _block_coefficients(ship: dict[str, float]) -> dict[str, float]:
    """Returns the block coefficient that each statement of the hull's fullness implies."""
    divisors = {"block_coefficient": 1.0}
    if "beam" in ship and "draft" in ship:
        box = ship["length"] * ship["beam"] * ship["draft"]
        divisors |= {"displacement": box, "mass": box * ship.get("water_density", water_density(ship).value)}
    return {key: ship[key] / divisor for key, divisor in divisors.items() if key in ship}


def _fullness_warnings(ship: dict[str, float], entry: RowValues, where: str) -> Iterator[WarningText]:
    blocks = _block_coefficients(ship)
    for key, block in blocks.items():
        if not 0.2 <= block <= 1:
            raise InputError(
                f"{where}: {key} is {ship[key]:g}, which makes the block coefficient {block:.3g}; expected "
                "0.2 to 1. State each unit in its header, such as [t] for tonnes: a bare number is in "
                "m, m³ or kg."
            )
    # With no beam or draft to go by: in kg a ship has about 10 times its length cubed, and in tonnes 0.01.
    if "mass" in entry.without_unit and not blocks.get("mass") and ship["mass"] < 0.1 * ship["length"] ** 3:
        raise InputError(
            f"{where}: mass is {ship['mass']:g} kg, far too little. If it is tonnes, head it [t]."
        )
    if blocks and max(blocks.values()) > 1.05 * min(blocks.values()):
        implied = " and ".join(f"{block:.3f} by {key}" for key, block in blocks.items())
        yield LikelyError(
            "reference_fullness_differs",
            f"the block coefficient is {implied}.",
            "Give each at the draft of the trial, or give only one.",
        )
    column = entry.without_unit.get("displacement")
    if column and column.header != "displacement" and "displacement" in ship:
        yield LikelyError(
            "reference_displacement_unit",
            "the displacement has no unit, and was read as m³.",
            "Head its column [t] or [m³].",
        )


def _unitless_speed_warnings(ship: dict[str, float], entry: RowValues, where: str) -> Iterator[WarningText]:
    """Warns of a speed without a unit that may be in knots, or refuses it.

    Knots would pass for m/s under any fixed limit. The limit therefore follows Alexander's rule for the
    economical speed, C_B = 1.08 − 1.68 Fr, with Fr at least 0.16.
    """
    column = entry.without_unit.get("speed")
    if not column or ship["length"] < LONGEST_MODEL:
        return
    block = next(iter(_block_coefficients(ship).values()), 0.75)
    usual = max(0.16, (1.08 - block) / 1.68) * math.sqrt(GRAVITY * ship["length"])
    speed, remedy = ship["speed"], f"Head the column {quoted(column.header)} [kn] or [m/s]."
    finding = f"the speed has no unit, and {speed:g} m/s is {speed / KNOT:.1f} kn"
    if speed > _IMPLAUSIBLE_SPEED * usual:
        raise InputError(f"{where}: {finding}, which is too fast for this hull. {remedy}")
    # Whoever heads a column with the study's own key is taken to know that a bare number is SI.
    if speed > _DOUBTFUL_SPEED * usual or column.header != "speed":
        yield LikelyError("reference_speed_unit", f"{finding}. It was read as m/s.", remedy)
