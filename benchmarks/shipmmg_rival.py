"""shipmmg on the same ship.

Its wake and drift angle differ from ours, so it is held to its own converged result.
"""

import math
from typing import Any

import numpy as np
from shipmmg import mmg_3dof

from benchmarks.timing import best_time
from tests.truth import synthetic


def _parameters(p: dict[str, Any]) -> tuple[Any, Any]:
    L, unit = p["length"], 0.5 * p["water_density"] * p["length"] ** 2 * p["draft"]
    basic = mmg_3dof.Mmg3DofBasicParams(
        *(L, p["beam"], p["draft"], p["x_g"], p["propeller_diameter"], p["mass"]),
        *(
            p["mass"] * (p["yaw_gyradius"] * L) ** 2,
            p["rudder_area"],
            p["propeller_diameter"] / p["rudder_height"],
        ),
        *(p["m_x"] * unit, p["m_y"] * unit, p["J_z"] * unit * L**2, p["f_alpha"], p["epsilon"], p["t_R"]),
        *(p["x_R"] * L, p["a_H"], p["x_H"] * L, p["gamma_minus"], p["gamma_plus"], p["l_R"], p["kappa"]),
        *(p["t_P"], p["w_P0"], p["x_P"]),
    )
    names = "k0 k1 k2 R0 Xvv Xvr Xrr Xvvvv Yv Yr Yvvv Yvvr Yvrr Yrrr Nv Nr Nvvv Nvvr Nvrr Nrrr".split()
    return basic, mmg_3dof.Mmg3DofManeuveringParams(*(p[name] for name in names))


def seconds_a_manoeuvre() -> dict[str, float]:
    """Its zigzag ignores any tolerance that it is given, and so is timed at its default one."""
    p = synthetic.kvlcc2()
    ship, start = _parameters(p), {"u0": p["speed"], "ρ": p["water_density"]}
    time = np.linspace(0, 70, 701)
    rudder, rps = np.radians(np.minimum(p["rudder_rate"] * time, 35)), np.full(len(time), p["rps"])

    def half_turn(t: float, state: Any) -> float:
        return state[5] - math.pi

    half_turn.terminal = True  # type: ignore[attr-defined]

    def diameter(rtol: float) -> float:
        found = mmg_3dof.simulate_mmg_3dof(
            *ship, time, rudder, rps, events=half_turn, rtol=rtol, atol=rtol / 100, **start
        )
        return found.y[4, -1] / p["length"]

    exact, adequate = diameter(1e-10), 1e-9
    for rtol in 10.0 ** np.arange(-8.5, -2, 0.5):
        if abs(diameter(rtol) - exact) > 0.001:
            break
        adequate = rtol
    ten, rate = math.radians(10), math.radians(p["rudder_rate"])
    return {
        "turn35": best_time(lambda: diameter(adequate), 200),
        "zigzag10/10": best_time(
            lambda: mmg_3dof.zigzag_test_mmg_3dof(*ship, ten, ten, time, rps, δ_rad_rate=rate, **start)
        ),
    }
