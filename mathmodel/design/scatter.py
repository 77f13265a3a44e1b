"""Says how far a real hull's coefficients lie from the regressions, as a few physical errors.

Their standard deviations are about the RMS by which the regressions miss the published sets of KVLCC1,
KVLCC2, KCS and S175. benchmarks/design_stage.py scores them on manoeuvres, and derives FACTOR.
"""

from collections.abc import Iterator

import numpy as np

from forces_ua.quantity import Array
from mathmodel.design.regressions import term
from mathmodel.models import estimates
from mathmodel.models.model import Values

Error = dict[str, float]  # what one sd of an independent error adds to each coefficient
FACTOR = 0.7  # on the errors of hull and rudder
# Single nonlinear terms scatter widely, but offset each other: their force in a turn scatters far less.
SINGLY = {
    "X": {"Xvv": 0.05, "Xvr": 0.06, "Xrr": 0.025, "Xvvvv": 0.8},
    "Y": {"Yvvv": 0.6, "Yvvr": 0.8, "Yvrr": 0.35, "Yrrr": 0.06},
    "N": {"Nvvv": 0.15, "Nvvr": 0.2, "Nvrr": 0.06, "Nrrr": 0.015},
}
IN_A_TURN = {"X": 0.012, "Y": 0.03, "N": 0.004}
# A similar hull says little about these: two tests of KCS differ by as much.
RUDDER = {"x_H": 0.12, "t_R": 0.1}
WAKE = {"C2_plus": 0.2, "C2_minus": 0.2}
PROPELLER = {"k0": 0.05, "k1": 0.07, "k2": 0.05, "t_P": 0.04, "x_P": 0.15, "C1": 0.5}


def errors(values: Values, size: float) -> dict[str, list[Error]]:
    """Returns the independent errors, grouped by their cause. `size` multiplies those of hull and rudder."""

    def share(**shares: float) -> Error:
        return {name: size * relative_sd * values[name] for name, relative_sd in shares.items()}

    def each(**sds: float) -> list[Error]:
        return [{name: size * sd} for name, sd in sds.items()]

    def leading(name: str, sd: float) -> Error:
        """Returns an error of this coefficient, with its effect on those that are estimated from it."""
        free = {key: value for key, value in values.items() if key != "epsilon" or name == key}
        before, after = (estimates.estimate(free | {name: values[name] + step}) for step in (0, size * sd))
        return {key: float(after[key] - before[key]) for key in after if after[key] != before[key]}

    return {
        "side force": [share(Yv=0.15) | {"Yr": size * 0.15 * (values["Yr"] - values["m_x"])}],
        "lever of the side force": [share(Nv=0.15, Nr=0.06)],
        "yaw damping": [share(Nr=0.07), *each(Yr=0.012)],
        "cross-flow drag": [error for force in "XYN" for error in _cross_flow(force, size)],
        "rudder force": [
            leading("epsilon", 0.07),
            share(kappa=0.1),
            *each(a_H=0.1),
            *({name: sd} for name, sd in RUDDER.items()),
        ],
        "flow straightening": [
            share(gamma_plus=0.2, gamma_minus=0.2),
            *each(gamma_plus=0.08, gamma_minus=0.08, l_R=0.15),
        ],
        "added masses": [
            leading("m_x", 0.35 * values["m_x"]),
            leading("m_y", 0.15 * values["m_y"]),
            share(J_z=0.2),
        ],
        "propeller and wake": [
            leading("w_P0", 0.07),
            *({name: sd} for name, sd in (PROPELLER | WAKE).items()),
        ],
    }


def _cross_flow(force: str, size: float) -> Iterator[Error]:
    """Yields the correlated errors of one force's nonlinear terms.

    Each term has its own scatter, SINGLY. That is conditioned on the RMS of their summed force over a turn
    being about IN_A_TURN.
    """
    names, singly = list(SINGLY[force]), np.array(list(SINGLY[force].values()))
    forces: Array = np.array([term(name) for name in names]) / IN_A_TURN[force]
    precision = np.diag(singly**-2) + forces @ forces.T / forces.shape[1]
    for column in np.linalg.cholesky(np.linalg.inv(precision)).T:
        yield dict(zip(names, (size * column).tolist(), strict=True))
