"""Turns a row of references into a study of its own, which estimates the ship from its particulars."""

from typing import Any

from forces_ua.errors import Advice, InputError, Limitation, WarningText
from forces_ua.particulars import PARTICULARS
from mathmodel.design.particulars import STERN_SIZES, usual_stern
from mathmodel.models.condition import SAME_LOADING
from mathmodel.models.estimates import block_coefficient
from yawcast.inputs.study.references.particulars import FULLNESS, NEEDED, OF_THE_HULL, ROLL
from yawcast.inputs.study.references.table import ReferenceRow
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.numbers import as_typed

LOADED_BEAM_OVER_DRAFT = 2.8  # assumed, for the draft that a ship in ballast was designed for
USUAL_BLOCK_COEFFICIENT = 0.75
_SIDES = ("port", "starboard", "ahead")


def split_index(index: str) -> tuple[str, str | None, str]:
    """Returns the manoeuvre, the side if the name has one, and the quantity."""
    start, _, quantity = index.rpartition(".")
    manoeuvre, _, side = start.rpartition(".")
    return (manoeuvre, side, quantity) if side in _SIDES else (start, None, quantity)


def study_of(row: ReferenceRow, sister: Study | None) -> tuple[dict[str, Any], list[WarningText]]:
    """Returns the document of the row's study, and warnings. `sister` is the ship that `same_hull` means."""
    ship, warnings = dict(row.ship), list[WarningText]()
    if row.same_hull and sister:
        taken = _taken_from(sister, ship)
        ship |= taken
        if of_the_trial := [PARTICULARS[key].words for key in (*NEEDED[2:], FULLNESS[0]) if key in taken]:
            finding = (
                f"It is taken to have the study's {', '.join(of_the_trial)}, which its row leaves blank."
            )
            warnings.append(Advice("reference_as_the_study", finding))
    if not (ship.keys() >= set(NEEDED) and ship.keys() & set(FULLNESS)):
        raise InputError("it has same_hull and blanks, but there is no [ship] to fill them. Give the study.")
    if not ship.keys() >= set(ROLL) and (of_roll := [key for key in ROLL if ship.pop(key, None) is not None]):
        finding = f"Its {', '.join(of_roll)} is not used, as roll needs all of {', '.join(ROLL)}."
        warnings.append(Advice("reference_without_roll", finding))
    if ship.get("loading", "full") != "full" and (lacking := [key for key in STERN_SIZES if key not in ship]):
        ship |= _stern_of_the_loaded_ship(ship, lacking)
        finding = f"Its {', '.join(PARTICULARS[key].words for key in lacking)} is assumed from its beam."
        warnings.append(Limitation("reference_stern_assumed", finding, "Add the stern's sizes to the table."))
    manoeuvres = list(dict.fromkeys(split_index(index)[0] for index in row.indices))
    document = {"ship": ship, "model": {"kind": "mmg", "estimate": True}, "manoeuvres": manoeuvres}
    return document | ({"stopping": {}} if "stopping" in manoeuvres else {}), warnings


def _taken_from(sister: Study, ship: dict[str, Any]) -> dict[str, Any]:
    """Returns what the row leaves blank, from the study, at the row's length by Froude's law."""
    theirs = sister.ship.nominal
    full_length = theirs["length"] * theirs.get("scale", 1.0)
    length = ship.get("length", full_length)
    if theirs.keys() >= {"beam", "draft", "mass", "water_density"}:
        theirs = {"block_coefficient": float(block_coefficient(theirs)), **theirs}
    scaled = {
        name: value * (length / theirs["length"]) ** PARTICULARS[name].froude_power
        for name, value in theirs.items()
        if name in PARTICULARS
    } | {"scale": full_length / length}
    loading = ship.get("loading", sister.ship.loading)
    if loading != sister.ship.loading and "draft" not in ship:
        raise InputError(f'it has loading = "{loading}", but no draft. Fill that in.')
    same_loading = "draft" not in ship or abs(ship["draft"] / scaled.get("draft", 1.0) - 1) < SAME_LOADING
    keys = [*OF_THE_HULL, *NEEDED, *(("trim", "x_g", *ROLL) if same_loading else ())]
    keys += [] if ship.keys() & set(FULLNESS) else ["block_coefficient"]
    # What the study assumes, the reference assumes too, with the same error. Only the stern would be assumed
    # wrongly, from another draft.
    assumed = set(sister.usual) - (set() if same_loading else set(STERN_SIZES))
    known = scaled | sister.ship.choices | {"max_rudder": sister.ship.max_rudder}
    return {key: known[key] for key in keys if key in known and key not in {*ship, *assumed}}


def _stern_of_the_loaded_ship(ship: dict[str, Any], lacking: list[str]) -> dict[str, Any]:
    numbers = {key: value for key, value in ship.items() if isinstance(value, int | float)}
    numbers["draft"] = max(ship["draft"], ship["beam"] / LOADED_BEAM_OVER_DRAFT)
    stern = usual_stern(
        numbers, ship.get("block_coefficient", USUAL_BLOCK_COEFFICIENT), "propeller_y" in ship
    )
    return {key: as_typed(stern[key]) for key in lacking}
