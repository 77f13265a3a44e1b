"""The unit of each key of a study or a calibration."""

from forces_ua import rig
from forces_ua.calibration.outcome import INERTIA

_KEYS = {
    "kg": "mass weight balance_offset",
    "m": "length length_overall beam draft trim x_g y_g z_g x y z propeller_diameter propeller_y "
    "rudder_height sway_amplitude marks lever lever_on_side weight_depth offset shift distance chord "
    "radius diameter arm GM KM gm kg marking ballasting tolerance installation",
    "m²": "rudder_area waterplane_area",
    "m³": "displacement",
    "kg/m³": "water_density",
    INERTIA: "yaw_inertia I_xx I_yy I_zz I_xz inertia inertia_x inertia_y own_inertia "
    "reference_inertia mount_inertia",
    "m/s": "speed",
    "s": "time time_x time_y time_z time_empty time_reference period reversal_time reversal_delay",
    "deg": "drift rudder yaw_amplitude sway_phase angle heel zero amplitude alignment neutral_rudder",
    "deg/s": "yaw_rate rudder_rate",
    "Hz": "frequency",
    "rps": "rps",
    "N": "X Y rudder_X rudder_Y thrust resistance load astern_thrust",
    "N·m/rad": "stiffness",
    "N·m": "N moment",
    "": "block_coefficient yaw_gyradius roll_gyradius roll_damping scale",
}
UNITS = {key: unit for unit, keys in _KEYS.items() for key in keys.split()}
UNITS |= {fault: unit.replace("°", "deg") for fault, unit in rig.UNITS.items()}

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
