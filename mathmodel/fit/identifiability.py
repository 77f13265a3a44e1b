"""Finds which coefficients a campaign's runs determine, and what kind of run would determine the others.

A term's strength is the part of its force in the runs that no other term can imitate, over its RMS force in a
manoeuvre. An error of 1 N in the measurements leaves 1/strength N in the manoeuvre's force.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forces_ua.campaign import MOMENTS, Campaign, Observation, Run
from forces_ua.motion import motion_of
from forces_ua.quantity import Array
from mathmodel.fit.misfit import rows_of, slopes
from mathmodel.models.model import ForceModel, Values
from mathmodel.models.polynomial import Polynomial
from mathmodel.models.terms import parse_term

UNDETERMINED = 1e-4  # under this strength a term is refused, even if the user lists it
WEAK = 0.02  # under this strength an optional term is not fitted
SET_ANGLE = math.radians(1.0)  # a smaller drift or rudder angle is a misalignment, and no setting

_OBLIQUE, _RUDDER = "oblique towing at more drift angles", "straight runs at more rudder angles"
_YAW, _BOTH = "pure yaw or rotating-arm runs at more yaw rates", "yaw runs with drift"
_SWAY_ACCELERATION, _YAW_ACCELERATION = "pure sway runs", "pure yaw runs"
_SURGE_ACCELERATION = "runs in which the model's own speed changes, as in pure yaw at a steady carriage speed"
_THRUST = "a thrust column, and an open-water table"
_RUDDER_FORCE = "a rudder_Y column from a gauge on the whole rudder"
_KINDS = {  # by the motions in a term
    "rv": _BOTH,
    "dr": "yaw runs with rudder angles",
    "dv": "oblique towing with rudder angles",
    "drv": "yaw runs with both drift and rudder at the same time",
    "v": _OBLIQUE,
    "r": _YAW,
    "d": _RUDDER,
    "": "straight runs",
}
_AT_OTHER_SPEEDS = {
    "d": "rudder runs at other speeds",
    "": "straight runs at more speeds",
    "v": "oblique towing at more speeds",
    "r": "yaw runs at more speeds",
}
_HEELED = {
    "": "straight runs at heel angles",
    "v": "oblique towing at two or more heel angles",
    "r": "yaw runs at two or more heel angles",
}
_REMEDIES = {
    **dict.fromkeys(("Xudot", "m_x"), _SURGE_ACCELERATION),
    **dict.fromkeys(("Yvdot", "Nvdot", "m_y", "Yvdot-m", "Nvdot-mxG"), _SWAY_ACCELERATION),
    **dict.fromkeys(("Yrdot", "Nrdot", "J_z", "Yrdot-mxG", "Nrdot-Iz"), _YAW_ACCELERATION),
    **dict.fromkeys(("Yur-m", "Nur-mxG"), _YAW),
    **dict.fromkeys(("k0", "k1", "k2"), "an open-water table"),
    "R0": "a resistance table, or straight runs at several speeds with a thrust column",
    "t_P": "straight runs at several speeds or propeller rates, with " + _THRUST,
    "w_P0": _THRUST,
    **dict.fromkeys(("C1", "C2_plus", "C2_minus"), "oblique towing to both sides with a thrust column"),
    "x_P": "yaw runs with a thrust column",
    **dict.fromkeys(("gamma_plus", "gamma_minus"), "oblique towing to both sides, with " + _RUDDER_FORCE),
    "neutral_rudder": "straight runs at rudder angles to both sides",
    "z_H": "oblique towing with K measured",
    "z_R": "rudder angles with K measured",
    "Kvdot": _SWAY_ACCELERATION + " with K measured",
    "Krdot": _YAW_ACCELERATION + " with K measured",
    "l_R": "yaw runs with " + _RUDDER_FORCE,
    "kappa": "rudder angles at several speeds or propeller rates",
    **dict.fromkeys(("epsilon", "t_R", "a_H", "x_H", "rudder_share"), "rudder angles with " + _RUDDER_FORCE),
    **dict.fromkeys(("f_alpha", "x_R"), "no captive run, as forces cannot tell it from the rest"),
}


class Strength(NamedTuple):
    strength: float
    mimics: tuple[str, ...]  # the terms that can stand in for it
    harmless: bool  # whether they stand in for it in any motion, so that its value does not matter


def remedy(model: ForceModel, name: str) -> str:
    """Returns the kind of run that would determine a coefficient."""
    if not model.has_known_names:
        return "runs at several values of each motion that it multiplies"
    if name in _REMEDIES:
        return _REMEDIES[name]
    return f"{_kind_of_run(name, with_speed=model.has_surge)}, with {name[0]} measured"


def lacking_runs(terms: Sequence[str], one_sided: Sequence[str], campaign: Campaign) -> list[str]:
    """Says what the campaign lacks, or has too few of, for these terms of a polynomial. Each is a clause."""
    kinds = {_REMEDIES.get(name) or _kind_of_run(name) for name in terms if name not in one_sided}
    order = (*_AT_OTHER_SPEEDS.values(), *_KINDS.values(), _SWAY_ACCELERATION, _YAW_ACCELERATION)
    order += tuple(_HEELED.values())
    needed, present = [kind for kind in dict.fromkeys(order) if kind in kinds], _kinds_present(campaign)
    absent = [kind for kind in needed if kind not in present]
    few = [kind for kind in needed if kind in present]
    if one_sided:
        absent.append("drift, yaw and rudder angles to both sides")
    few = [kind.replace("oblique towing", "oblique runs") for kind in few]
    clauses = {"lacks": absent, "has too few": few}
    return [f"{verb} {'; '.join(kinds)}" for verb, kinds in clauses.items() if kinds]


def _kinds_present(campaign: Campaign) -> set[str]:
    """Returns the kinds of run that the campaign has, apart from those whose names ask for "more"."""
    kinds = set()
    for run in campaign.layout.runs:
        moved = {
            "d": abs(run.rudder) > SET_ANGLE,
            "r": bool(run.yaw_rate or run.yaw_amplitude),
            "v": abs(run.drift) > SET_ANGLE or run.test == "pure_sway",
        }
        if len(motion := "".join(letter for letter in moved if moved[letter])) > 1:
            kinds.add(_KINDS[motion])
        if run.frequency:
            kinds.add(_SWAY_ACCELERATION if run.test == "pure_sway" else _YAW_ACCELERATION)
    return kinds


def _kind_of_run(name: str, with_speed: bool = True) -> str:
    letters = {factor.strip("|") for factor in parse_term(name).factors}
    motion = "".join(sorted(letters - {"u", "phi"}))
    if "p" in letters:
        return "forced rolling, which no table of runs can hold"
    if "phi" in letters:
        return _HEELED.get(motion, f"{_KINDS[motion]}, heeled")
    kind = _KINDS.get(motion, _KINDS["drv"])
    return _AT_OTHER_SPEEDS.get(motion, f"{kind} at more speeds") if with_speed and "u" in letters else kind


class DesignMatrix:
    """Holds the design matrices of the `runs` and of a typical manoeuvre, which is called the `probe`.

    Each term's column is divided by its RMS force in the manoeuvre.
    """

    def __init__(self, model: ForceModel, values: Values, names: Sequence[str], campaign: Campaign) -> None:
        self.names = list(names)
        probe = _slopes_as_forces(model, values, names, _typical_manoeuvre(model, values, campaign))
        rms_force = np.sqrt(np.sum(probe**2, axis=0) / (len(probe) / len(model.channels)))
        rms_force = np.where(rms_force > 0, rms_force, 1.0)
        if isinstance(model, Polynomial):
            # Drift alone lowers u, but that says nothing of how the forces change with speed.
            carriage = campaign.settings["speed"][campaign.layout.point_run]
            model = replace(model, reference_speed=model.reference_speed + motion_of(campaign).u - carriage)
        # The R of a QR factorisation keeps the columns' lengths and angles, and is small for any campaign.
        self.runs: Any = np.linalg.qr(_slopes_as_forces(model, values, names, campaign) / rms_force, mode="r")
        forces_only = np.isin(
            np.tile(model.channels, len(probe) // len(model.channels)), ("X", "Y", *MOMENTS)
        )
        self.probe = probe[forces_only] / rms_force

    def strength(self, name: str, beside: Sequence[str]) -> Strength:
        """Returns a term's strength: what is left of its column after regression on those `beside` it."""
        column, others = (
            self.names.index(name),
            [self.names.index(other) for other in beside if other != name],
        )
        mix = np.linalg.lstsq(self.runs[:, others], self.runs[:, column], rcond=1e-9)[0]
        in_runs, in_probe = (
            matrix[:, column] - matrix[:, others] @ mix for matrix in (self.runs, self.probe)
        )
        largest = np.argsort(-np.abs(mix))[:3]
        mimics = tuple(
            self.names[others[i]] for i in largest if abs(mix[i]) > max(1e-3, 0.1 * np.abs(mix).max())
        )
        return Strength(float(np.linalg.norm(in_runs)), mimics, bool(np.linalg.norm(in_probe) < 1e-3))

    def in_turn(self, least: float, among: Sequence[str] | None = None) -> dict[str, Strength]:
        """Takes the terms in order, and returns those with a strength under `least` beside earlier ones."""
        kept: list[str] = []
        weak, basis = {}, np.zeros((len(self.runs), 0))
        for name in among or self.names:
            column = self.runs[:, self.names.index(name)]
            for _ in range(2):  # Gram-Schmidt, repeated against rounding
                column = column - basis @ (basis.T @ column)
            if (norm := np.linalg.norm(column)) < least:
                weak[name] = self.strength(name, kept)
            else:
                kept.append(name)
                basis = np.column_stack([basis, column / norm])
        return weak


def explanation(model: ForceModel, name: str, strength: Strength) -> str:
    why = (
        f"they cannot tell it from {', '.join(strength.mimics)}"
        if strength.mimics
        else "it has no force in them"
    )
    return f"{name} ({why}; it needs {remedy(model, name)})"


def _slopes_as_forces(model: ForceModel, values: Values, names: Sequence[str], campaign: Campaign) -> Array:
    """Returns the design matrix with its moments divided by L, so that all its rows are forces."""
    moment = np.isin(campaign.layout.channel[rows_of(model, campaign)], MOMENTS)
    return slopes(model, values, campaign, names) / np.where(moment, values["length"], 1.0)[:, None]


def _typical_manoeuvre(model: ForceModel, values: Values, campaign: Campaign) -> Campaign:
    """Returns a campaign of instants that span the motions of turns and zigzags."""
    speed, rate = values["speed"], values["speed"] / values["length"]
    rps = float(np.max(campaign.settings["rps"]))
    means = tuple(Observation(channel, 0.0) for channel in model.channels)
    states = itertools.product(
        (0.6, 0.8, 1.0), (-0.3, -0.1, 0.15, 0.3), (-0.6, -0.2, 0.3, 0.6), (-0.6, -0.2, 0.3, 0.6)
    )
    runs = [
        Run("", "static", means, share * speed, drift, rudder, rps, r * share * rate)
        for share, drift, r, rudder in states
    ]
    if model.roll_coefficients:
        runs = [replace(run, heel=heel) for run, heel in zip(runs, itertools.cycle((-0.2, 0.1, 0.2)))]
    # Harmonics stand for the accelerations.
    for order, test, sway, yaw in (
        (1, "pure_sway", 0.1, 0.0),
        (1, "pure_yaw", 0.0, 0.3),
        (2, "pure_yaw", 0.0, 0.3),
    ):
        harmonics = tuple(Observation(channel, 0.0, order, True) for channel in model.channels)
        motion = {
            "frequency": rate / math.pi,
            "sway_amplitude": sway * values["length"],
            "yaw_amplitude": yaw,
        }
        runs.append(Run("", test, harmonics, speed, rps=rps, law="sinusoid" if sway else "tangent", **motion))
    return Campaign.of(runs)
