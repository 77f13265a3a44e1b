"""Makes the starter example's synthetic tables: python -m tests.starter_tables

The forces are those of KVLCC2's MMG model (Yasukawa & Yoshimura 2015) plus seeded noise.
"""

import math
from itertools import product

import numpy as np
import pandas as pd

from forces_ua.campaign import ANGLES, Campaign, Observation, Run
from forces_ua.motion import motion_of
from mathmodel.mmg import MMG
from yawcast.examples import FOLDER

SHIP = {"length": 7.0, "beam": 1.27, "draft": 0.46, "mass": 3270, "x_g": 0.25, "yaw_gyradius": 0.25}
SHIP |= {"water_density": 1000, "speed": 1.18, "rps": 11.86, "rudder_rate": 15.7, "scale": 45.7}
SHIP |= {"propeller_diameter": 0.216, "rudder_area": 0.0539, "rudder_height": 0.345}
COEFFICIENTS = """m_x 0.022 m_y 0.223 J_z 0.011 R0 0.022 Xvv -0.040 Xvr 0.002 Xrr 0.011 Xvvvv 0.771
Yv -0.315 Yr 0.083 Yvvv -1.607 Yvvr 0.379 Yvrr -0.391 Yrrr 0.008 Nv -0.137 Nr -0.049 Nvvv -0.030
Nvvr -0.294 Nvrr 0.055 Nrrr -0.013 k0 0.2931 k1 -0.2753 k2 -0.1385 t_P 0.220 w_P0 0.40 x_P -0.48 C1 2.0
C2_plus 1.6 C2_minus 1.1 f_alpha 2.747 t_R 0.387 a_H 0.312 x_H -0.464 x_R -0.5 gamma_plus 0.640
gamma_minus 0.395 l_R -0.710 epsilon 1.09 kappa 0.50"""
NOISE = {"X": 0.3, "Y": 1.0, "N": 2.0}  # sd, in N and N·m
UNITS = {"speed": "m/s", "frequency": "Hz", "sway_amplitude": "m"} | dict.fromkeys(ANGLES, "deg")
PARTS = {"mean": (0, False)} | {f"{w}{k}": (k, w == "sin") for k in (1, 2, 3) for w in ("sin", "cos")}


def static_plan():
    rudders = (-35, -25, -15, -5, 0, 5, 15, 25, 35)
    runs = [(speed, 0, rudder) for speed, rudder in product((1.18, 0.85, 0.55), rudders)]
    runs += [(1.18, side * drift, 0) for side, drift in product((-1, 1), (2, 4, 8, 12, 16, 20))]
    runs += product((1.18, 0.55), (-16, -8, 8, 16), (-35, -15, 15, 35))
    return [{"speed": u, "drift": drift, "rudder": rudder, "rps": SHIP["rps"]} for u, drift, rudder in runs]


def harmonic_plan():
    yaws = ((0.022, 7), (0.032, 10), (0.045, 14), (0.056, 17))
    runs = [("pure_sway", 0, frequency, 1.0, 0) for frequency in (0.016, 0.022, 0.027, 0.032)]
    for drift, (frequency, yaw) in product((0, -16, -8, 8, 16), yaws):
        runs.append(("yaw_drift" if drift else "pure_yaw", drift, frequency, 0, yaw))
    names = ("drift", "frequency", "sway_amplitude", "yaw_amplitude")
    fixed = {"speed": 1.18, "rps": SHIP["rps"]}
    return [{"test": test, **fixed, **dict(zip(names, values, strict=True))} for test, *values in runs]


def table(plan, parts, first_run, seed):
    words = COEFFICIENTS.split()
    values = SHIP | dict(zip(words[::2], map(float, words[1::2]), strict=True))
    blanks = tuple(Observation(force, 0.0, *part) for force in NOISE for part in parts.values())
    runs = [
        Run(
            "",
            row.get("test", "static"),
            blanks,
            law="sinusoid" if row.get("sway_amplitude") else "tangent",
            **{key: math.radians(x) if key in ANGLES else x for key, x in row.items() if key != "test"},
        )
        for row in plan
    ]
    campaign = Campaign.of(runs)
    forces = campaign.layout.observe(MMG().gauges(values, motion_of(campaign))).reshape(len(runs), -1)
    forces += np.random.default_rng(seed).normal(size=forces.shape) * [NOISE[one.channel] for one in blanks]
    headers = [f"{f}{part and '_'}{part} [{'Nm' if f == 'N' else 'N'}]" for f in NOISE for part in parts]
    settings = pd.DataFrame(plan).rename(columns={name: f"{name} [{unit}]" for name, unit in UNITS.items()})
    settings.insert(0, "run", first_run + np.arange(len(runs)))
    return settings.join(pd.DataFrame(forces.round(2), columns=headers))


def tables():
    return {
        "static.csv": table(static_plan(), {"": (0, False)}, 1, seed=1),
        "harmonic.csv": table(harmonic_plan(), PARTS, 101, seed=2),
    }


if __name__ == "__main__":
    for name, frame in tables().items():
        label = "# Synthetic, not measured: KVLCC2's MMG model (Yasukawa & Yoshimura 2015) plus noise.\n"
        text = label + frame.to_csv(index=False, lineterminator="\n")
        (FOLDER / "starter" / name).write_text(text, encoding="utf-8")
