"""Lists the unit of each key of a study or a calibration."""

from forces_ua import gauge_pairs, rig
from forces_ua.calibration.outcome import INERTIA
from forces_ua.particulars import PARTICULARS

_KEYS = {  # beside the particulars
    "kg": "weight balance_offset",
    "m": "z_g x y z sway_amplitude marks lever lever_on_side weight_depth offset shift distance chord "
    "radius diameter arm GM KM marking ballasting tolerance installation",
    "m²": "waterplane_area",
    INERTIA: "I_xx I_yy I_zz I_xz inertia inertia_x inertia_y own_inertia reference_inertia mount_inertia",
    "s": "time time_x time_y time_z time_empty time_reference period",
    "deg": "drift rudder yaw_amplitude sway_phase angle heel zero amplitude alignment neutral_rudder",
    "deg/s": "yaw_rate",
    "Hz": "frequency",
    "N": "X Y rudder_X rudder_Y thrust load",
    "N·m/rad": "stiffness",
    "N·m": "N moment",
}
UNITS = {key: unit for unit, keys in _KEYS.items() for key in keys.split()}
_AS_TYPED = {"°": "deg", "°/s": "deg/s", "1/s": "rps", "L": "", "B": ""}
UNITS |= {name: _AS_TYPED.get(row.unit, row.unit) for name, row in PARTICULARS.items()}
UNITS |= {fault: unit.replace("°", "deg") for fault, unit in rig.UNITS.items()}
UNITS |= dict.fromkeys(gauge_pairs.GAUGES, "N") | dict.fromkeys(gauge_pairs.POSITIONS, "m")

# These share a unit with results about another axis or point, so the unit alone cannot guard them.
OWN_NAME_ONLY = {
    "yaw_inertia": "about midship",
    "yaw_gyradius": "over L, about the centre of gravity",
    "draft": "the mean draft",
    **{f"{axis}_g": f"the {axis} of the centre of gravity" for axis in "xyz"},
    **{f"I_{axes}": f"the {axes} inertia about the centre of gravity" for axes in ("xx", "yy", "zz", "xz")},
}
LACKING = {
    "yaw_inertia": " (from an inertia about the centre of gravity, that takes mass and x_g)",
    "yaw_gyradius": " (that takes mass, x_g and length)",
}
