"""Finds the water depth of a study's coefficients and that of its prediction, and whether to correct."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from forces_ua.water import GRAVITY
from mathmodel.fit.forms import Form
from mathmodel.models import shallow
from mathmodel.models.model import Values
from mathmodel.models.shallow import DEEP
from mc.adjustments import BEYOND_THE_FORMULAS, DEPTH_SCHEME
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.schema import Study

SAME = 0.01  # depths within this share of each other count as the same
ROUNDING = 0.996  # a typed depth of 1.2 T may fall just short
FAST = 0.6  # depth Froude number, from which waves and squat grow quickly


class Depths(NamedTuple):
    numbers: dict[str, Uncertain]  # `water_depth` and `tested_depth`, where they are not deep
    corrected: bool  # whether the ensemble needs the step from one to the other
    warnings: list[WarningText]


def depths_of(study: Study, captive: Captive | None, forms: Sequence[Form], swept: bool) -> Depths:
    """Returns the tested and the predicted depth. Refuses a correction that cannot be made."""
    ship, tested = study.ship.nominal, _tested_depth(study, captive, forms)
    asked = study.environment.water_depth if study.environment else None
    if not asked and tested:  # the prediction is for the depth of the tests, whatever exactly that was
        asked = tested = Uncertain(tested.value)
    if not asked:
        return Depths({}, False, [])
    if asked.value <= ship.get("draft", 0.0):
        raise InputError(
            f"found water_depth = {asked.value:g} m, and a draft of {ship['draft']:g} m. Expected the whole "
            "depth in metres, not the clearance under the keel."
        )
    if asked.value <= (deepest := ship.get("draft", 0.0) + abs(ship.get("trim", 0.0)) / 2):
        raise InputError(
            f"found water_depth = {asked.value:g} m, but the trimmed ship draws {deepest:g} m at one end."
        )
    as_tested = bool(tested and abs(asked.value / tested.value - 1) <= SAME)
    numbers = {"water_depth": asked}
    if tested:
        numbers["tested_depth"] = (
            Uncertain(asked.value, tested.sd, tested.pdf, tested.dof) if as_tested else tested
        )
    trials_depth = study.update.water_depth if study.update else None
    least = min(trials_depth or np.inf, *(depth.value - 4 * depth.sd for depth in numbers.values()))
    if least >= DEEP * ship.get("draft", ship["length"] / 8) and not swept:  # few drafts are deeper than L/8
        return Depths(numbers, False, list(_water_warnings(ship, asked.value)))
    obstacle = _obstacle(ship, forms, {name: depth.value for name, depth in numbers.items()})
    if obstacle and swept:
        raise InputError(f"water_depth cannot be swept, as {obstacle}")
    if obstacle and not as_tested:
        belong = f"a depth of {tested.value:g} m" if tested else "deep water"
        raise InputError(
            f"[environment] has water_depth = {asked.value:g}, and the coefficients belong to {belong}. They "
            f"cannot be corrected, as {obstacle} If they were found at the study's depth, state water_depth "
            "in [model] or [captive] too."
        )
    varies = swept or any(depth.sd for depth in numbers.values())
    warnings = list(_water_warnings(ship, asked.value))
    if obstacle and varies:
        warnings.append(
            Limitation(
                "depth_error_left_out",
                "The uncertainty of the water depth is in no interval.",
                f"It cannot follow water_depth, as {obstacle}",
            )
        )
    elif varies or not as_tested:
        warnings += _correction_warnings(ship, numbers, as_tested, swept)
    if tested and any(form.estimated for form in forms):
        warnings.append(
            Limitation(
                "estimate_taken_as_shallow",
                "The design-stage estimates are for deep water, but are taken to belong to the stated depth.",
                "To have them corrected, state water_depth in [environment] alone.",
            )
        )
    return Depths(numbers, not obstacle and (varies or not as_tested), warnings)


def _tested_depth(study: Study, captive: Captive | None, forms: Sequence[Form]) -> Uncertain | None:
    """Returns the one depth that all the coefficients belong to, or None for deep water."""
    of_model = study.model.water_depth if study.model else None
    if not (study.captive and captive and any(form.fit for form in forms)):
        return of_model
    of_runs = _depth_of_runs(study.captive.water_depth, captive, study.ship.nominal.get("draft", np.inf))
    both_count = of_model or (of_runs and not all(form.fit for form in forms))
    if both_count and not (of_model and of_runs and abs(of_model.value / of_runs.value - 1) <= SAME):
        model, runs = (f"{depth.value:g} m" if depth else "deep water" for depth in (of_model, of_runs))
        raise InputError(
            f"[model]'s coefficients belong to {model}, and [captive]'s runs to {runs}. One study takes "
            "one depth for both: state the same water_depth in each."
        )
    return of_runs


def _depth_of_runs(stated: Uncertain | None, captive: Captive, draft: float) -> Uncertain | None:
    """Returns the stated depth of the runs, or else that in the tables' column, unless it is deep."""
    column = [run.water_depth for run in captive.campaign.layout.runs if run.water_depth]
    if not column or (not stated and min(column) > DEEP * draft):
        return stated
    if max(column) > (1 + 2 * SAME) * min(column):
        raise InputError(
            f"the captive runs were made at depths from {min(column):g} to {max(column):g} m, and one force "
            "model cannot be fitted to them all. Keep the runs of one depth, with the table's `lines`."
        )
    median = float(np.median(column))
    if stated and abs(median / stated.value - 1) > 2 * SAME:
        raise InputError(f"[captive] has water_depth = {stated.value:g}, but its tables have {median:g} m.")
    return stated or Uncertain(median)


def _obstacle(ship: Values, forms: Sequence[Form], depths: Mapping[str, float]) -> str:
    """Returns why the coefficients cannot be corrected to another depth, or "" if they can."""
    if not any(form.model.is_modular for form in forms):
        return (
            "only an MMG model has factors for depth, and the study has none. Other force models borrow from "
            "one that is among `forms`, even with weight = 0."
        )
    if "beam" not in ship:
        return "the factors need beam in [ship]."
    return too_shallow(min(depths.values()), ship["draft"])


def too_shallow(depth: float, draft: float) -> str:
    """Returns why a depth is too small for the corrections, or "" if it is not."""
    if depth >= ROUNDING * shallow.SHALLOWEST * draft:
        return ""
    return (
        f"h/T is {depth / draft:.2f}, and no correction is meant for less than {shallow.SHALLOWEST} "
        f"({shallow.SHALLOWEST * draft:.4g} m here)."
    )


def _water_warnings(ship: Values, depth: float) -> Iterator[WarningText]:
    ratio, scale = depth / ship.get("draft", np.inf), ship.get("scale", 1.0)
    if scale > 5 and ratio > scale:
        yield LikelyError(
            "depth_at_full_size",
            f"The water depth is {ratio:.0f} times the draft.",
            f"If {depth:g} m is the depth at full size, divide water_depth by scale: every number is at "
            "[ship]'s size.",
        )
    if (froude := ship["speed"] / (GRAVITY * depth) ** 0.5) > FAST:
        yield Limitation(
            "fast_for_depth",
            f"The depth Froude number is {froude:.2f}. Above {FAST}, waves and squat change the forces "
            "quickly with speed, and no force model here follows that.",
        )


def _correction_warnings(
    ship: Values, numbers: Mapping[str, Uncertain], as_tested: bool, swept: bool
) -> Iterator[WarningText]:
    depth, draft = numbers["water_depth"], ship["draft"]
    if swept or not as_tested:
        end = "each depth" if swept else f"h/T = {depth.value / draft:.2f}"
        start = (
            f"h/T = {numbers['tested_depth'].value / draft:.2f}"
            if "tested_depth" in numbers
            else "deep water"
        )
        yield Limitation(
            "corrected_for_depth",
            f"The coefficients are corrected from {start} to {end} by empirical factors. The spread between "
            f"two schemes is in the intervals ('{DEPTH_SCHEME}'), but not the error that they share: for a "
            "tanker at h/T = 1.2, both gave overshoots 1° to 5° too small. Captive tests at this depth "
            "would be surer.",
        )
    if depth.sd and too_shallow(depth.value - 2 * depth.sd, draft):
        yield Limitation(
            "depth_samples_too_shallow",
            f"Some samples of the water depth lie under h/T = {shallow.SHALLOWEST}, where the factors are "
            f"extrapolated. Any under {BEYOND_THE_FORMULAS} are left out.",
        )
    factors = [shallow.faded(shallow.taimuri, ship, number.value) for number in numbers.values()]
    if erratic := [name for name in factors[0] if not all(at_depth[name] > 0 for at_depth in factors)]:
        yield Limitation(
            "erratic_depth_factor",
            f"In Taimuri's scheme the factor on {', '.join(erratic)} is not positive for this hull and "
            "depth. Ankudinov's is taken there, so the two schemes differ less than they might.",
        )
