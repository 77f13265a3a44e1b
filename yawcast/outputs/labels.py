"""The field's words for the names that files and JSON use."""

import re
from typing import NamedTuple

_MANOEUVRES = {
    r"turn(.+)": r"\1° turn",
    r"circle(.+)": r"\1° turning circle",
    r"zigzag(.+)/(.+)": r"\1°/\2° zigzag",
    r"initial(.+)": r"\1° rudder",
    r"steady(.+)": r"steady \1° turn",
    r"pullout(.+)": r"\1° pull-out",
}
_WORDS = {
    "overshoot1": "first overshoot",
    "overshoot2": "second overshoot",
    "time_to_90": "time to 90°",
    "time_to_180": "time to 180°",
    "time_to_270": "time to 270°",
    "time_to_360": "time to 360°",
    "nomoto_K": "Nomoto's K′",
    "nomoto_T": "Nomoto's T′",
    "overshoot1_10": "first overshoot, 10°/10° zigzag",
    "overshoot2_10": "second overshoot, 10°/10° zigzag",
    "overshoot1_20": "first overshoot, 20°/20° zigzag",
    "max_heel": "largest heel",
    "drift": "drift angle",
    "any": "any criterion",
}
_CHANNELS = {
    "drift": "drift angle",
    "rudder": "rudder angle",
    "rps": "propeller rate",
    "forces": "every force",
}
_TESTS = {
    "static": "static",
    "circular": "circular motion",
    "pure_sway": "pure sway",
    "pure_yaw": "pure yaw",
    "yaw_drift": "yaw with drift",
}


class Particular(NamedTuple):
    words: str
    symbol: str = ""
    unit: str = ""
    power: float | None = 0  # of the scale, that takes it to full size by Froude's law


PARTICULARS = {
    "length": Particular("length", "L", "m", 1),
    "length_overall": Particular("length overall", "L_OA", "m", 1),
    "beam": Particular("beam", "B", "m", 1),
    "draft": Particular("draft", "T", "m", 1),
    "trim": Particular("trim by the stern", "", "m", 1),
    "block_coefficient": Particular("block coefficient", "C_B"),
    "displacement": Particular("displacement", "∇", "m³", 3),
    "mass": Particular("mass", "m", "kg", 3),
    "x_g": Particular("centre of gravity forward of midship", "x_G", "m", 1),
    "y_g": Particular("centre of gravity to starboard", "y_G", "m", 1),
    "yaw_inertia": Particular("yaw moment of inertia", "I_z", "kg·m²", 5),
    "yaw_gyradius": Particular("yaw radius of gyration", "k_zz", "L"),
    "gm": Particular("metacentric height", "GM", "m", 1),
    "kg": Particular("centre of gravity above the keel", "KG", "m", 1),
    "roll_gyradius": Particular("roll radius of gyration", "k_xx", "B"),
    "roll_damping": Particular("roll damping ratio", "ζ"),
    "water_density": Particular("water density", "ρ", "kg/m³"),
    "speed": Particular("approach speed", "U_0", "m/s", 0.5),
    "resistance": Particular("resistance", "R", "N", None),
    "propeller_diameter": Particular("propeller diameter", "D", "m", 1),
    "propeller_y": Particular("shaft off the centreline", "y_P", "m", 1),
    "rps": Particular("propeller rate", "n", "1/s", None),
    "rudder_area": Particular("rudder area", "A_R", "m²", 2),
    "rudder_height": Particular("rudder height", "H_R", "m", 1),
    "rudder_rate": Particular("rudder rate", "", "°/s", -0.5),
    "max_rudder": Particular("largest rudder angle", "", "°"),
    "reversal_delay": Particular("delay of the rudder's reversal", "", "s", 0.5),
    "astern_thrust": Particular("astern thrust", "", "N", 3),
    "reversal_time": Particular("time to reverse the thrust", "", "s", 0.5),
    "water_depth": Particular("water depth", "h", "m", 1),
    "tested_depth": Particular("water depth of the tests", "", "m", 1),
    "current_speed": Particular("current speed", "", "m/s", 0.5),
    "current_to": Particular("direction that the current sets to", "", "°"),
    "wind_speed": Particular("wind speed", "", "m/s", 0.5),
    "wind_from": Particular("direction that the wind comes from", "", "°"),
    "frontal_area": Particular("frontal windage area", "A_F", "m²", 2),
    "lateral_area": Particular("lateral windage area", "A_L", "m²", 2),
    "centroid_x": Particular("centre of windage forward of midship", "", "m", 1),
    "centroid_height": Particular("height of the centre of windage", "", "m", 1),
}
_INPUTS = {"fit": "scatter about the fit", "model form": "choice of force model"}
_INPUTS |= {
    "allowance, physical": "allowance on the forces",
    "allowance, each index": "allowance on each index",
    "estimate: unlike the usual": "conflict between the runs and the estimate",
}
_INPUTS |= {name: one.words for name, one in PARTICULARS.items()}
_INPUTS |= {f"wind_{force}_factor": f"wind coefficient C{force}" for force in "XYN"}


def manoeuvre(name: str) -> str:
    found = (re.sub(rf"^{key}", words, name) for key, words in _MANOEUVRES.items() if re.match(key, name))
    return next(found, name)


def index(name: str, joint: str = ", ") -> str:
    """Of manoeuvre.side.quantity, with or without its side; or of a criterion."""
    if match := re.fullmatch(r"(.+?)(?:\.(starboard|port|both|ahead))?\.([a-z]\w+)( \(min\))?", name):
        side = f", {match[2]}" * (match[2] in ("starboard", "port"))
        if manoeuvre(match[1]) != match[1] or match[1] in ("spiral", "stopping"):
            return f"{index(match[3])}{match[4] or ''}{joint}{manoeuvre(match[1])}{side}"
        if harmonic := re.fullmatch(r"(.+)\.(\w+)\.(mean|amplitude|phase)(\d*)", name):  # of a straight run
            runs, measured, part, order = harmonic.groups()
            return f"{capital(measured)} {part} {order}".strip() + joint + runs
        return name
    words = _WORDS.get(name, name.replace("_", " "))
    return capital(words)


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def in_a_sentence(name: str) -> str:
    """An index's label without its first capital, unless that is a name's."""
    words = index(name)
    return words if words.startswith("Nomoto") or words == name else words[0].lower() + words[1:]


def listed(names: list[str], joint: str = "and") -> str:
    """With semicolons, if the names have commas of their own."""
    comma = "; " if any("," in name for name in names) else ", "
    return f"{comma.join(names[:-1])}{comma.strip(', ')} {joint} {names[-1]}" if names[1:] else "".join(names)


def source(name: str) -> str:
    return _INPUTS.get(name, name)


def channel(name: str) -> str:
    """Of a measured force, or a setting of a run."""
    return _CHANNELS.get(name, name.replace("_", " "))


def force_unit(name: str) -> str:
    return "N·m" if name in ("N", "K") else "N"


def test(kind: str) -> str:
    return _TESTS.get(kind, kind)
