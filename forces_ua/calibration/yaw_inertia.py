"""Finds yaw inertia by a torsion swing or forced yawing (ITTC Appendix C), or on a balance (INSEAN 7.3.4)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.calibration.outcome import INERTIA, CalibrationOutcome, Plot, PlottedSeries, Working
from forces_ua.calibration.repeats import Combine, fit_curve, require_repeats, root_sum_of_errors, scatter
from forces_ua.calibration.uncertain_number import Measured, minus, propagated, total, values_of
from forces_ua.errors import InputError, LikelyError

STRAY = 0.1  # of the inertia: a run so far from the rest is a slip


def require_inertia(inertia: Measured, readings: str) -> Measured:
    if inertia.value <= 0:
        raise InputError(
            f"{readings}: these give an inertia of {inertia.value:.4g} {INERTIA}; expected more than zero."
        )
    return inertia


@propagated
def torsion_swing(stiffness: float, period: float, period_empty: float) -> float:
    """Returns I_z = k (T² − T_empty²) / 4π², for a stiffness k in N·m/rad.

    This is C1, I_z = G g T², less the empty rig. ITTC's G is k / (4π² g).
    """
    return stiffness * (period**2 - period_empty**2) / (4 * np.pi**2)


@propagated
def stiffness_from_reference(inertia: float, period: float, period_empty: float) -> float:
    """Returns the stiffness k in N·m/rad, from C1 and a body of known inertia."""
    return 4 * np.pi**2 * inertia / (period**2 - period_empty**2)


@propagated
def ballast_inertia(own: np.ndarray, mass: np.ndarray, distance: np.ndarray, sign: np.ndarray) -> float:
    """Returns Σ ±(I_own + m r²) (C11). `sign` is +1 for what is added after the measurement, else −1."""
    return np.sum(sign * (own + mass * distance**2))


class YawRuns(NamedTuple):
    amplitude: Sequence[Measured]
    frequency: Sequence[Measured]
    moment: Sequence[Measured]  # the first harmonic, in phase with the motion


@propagated
def _acceleration(amplitude: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    return np.radians(amplitude) * (2 * np.pi * frequency) ** 2


def forced_yaw(name: str, runs: YawRuns, combine: Combine) -> tuple[Measured, list[Measured]]:
    """Returns the inertia by least squares, and that of each run, I_z = M_z / (ψ₀ ω²) (C4).

    The scatter of the n runs has n − 2 degrees of freedom, as in Table C1. C9 is printed with n − 1.
    """
    count = len(runs.moment)
    require_repeats(f"{name}, runs", count)
    acceleration = _acceleration(runs.amplitude, runs.frequency)
    each = propagated(np.divide)(runs.moment, acceleration)
    slope = propagated(lambda a, moment: a @ moment / (a @ a))(acceleration, runs.moment)
    estimate_error = math.sqrt(np.sum((values_of(each) - slope.value) ** 2) / (count - 2))  # Table C1
    if combine == "ittc":
        slope = total(Measured(slope.value), root_sum_of_errors(each))  # C6
    return total(slope, scatter(f"{name}, scatter of the runs", estimate_error, count - 2)), each


def yawed_model(
    model: YawRuns, mount: YawRuns | Measured, ballast: Measured, combine: Combine
) -> tuple[Measured, CalibrationOutcome]:
    """Returns I_total − I_mount ± I_ballast about the axis of yawing (C10 and C13), and the workings."""

    def net(way: Combine) -> tuple[Measured, Measured, Measured, list[Measured]]:
        both, each = forced_yaw("model", model, way)
        alone = forced_yaw("mount", mount, way)[0] if isinstance(mount, YawRuns) else mount
        return total(minus(both, alone), ballast), both, alone, each

    inertia, both, alone, each = net(combine)
    require_inertia(inertia, "model.moment, less the mount and any ballast taken off")
    workings = (
        *(
            Working(f"Model and mount, run {i} (ITTC C4)", x.value, INERTIA, x.U95)
            for i, x in enumerate(each, 1)
        ),
        Working("Model and mount", both.value, INERTIA, both.U95),
        Working("Mount", alone.value, INERTIA, alone.U95),
        Working("Ballast (ITTC C11)", ballast.value, INERTIA, ballast.U95),
        Working("Uncertainty by ITTC C13, with k = 2", 2 * net("ittc")[0].sd, INERTIA),
        Working("The same, with one error shared by the runs", 2 * net("shared")[0].sd, INERTIA),
    )
    acceleration = values_of(_acceleration(model.amplitude, model.frequency))
    ends = np.array([0.0, acceleration.max()])
    series = (
        PlottedSeries("runs", acceleration, values_of(model.moment), True),
        PlottedSeries("fit", ends, both.value * ends),
    )
    plot = Plot(
        "Model and mount: the slope is the inertia.", "yaw acceleration (rad/s²)", "moment (N·m)", series
    )
    blunders = [
        LikelyError(
            "outlying_inertia_run",
            f"{moment.name} gives {of_run.value:.4g} {INERTIA}, against {both.value:.4g} from all the runs.",
            "Check that row.",
        )
        for moment, of_run in zip(model.moment, each, strict=True)
        if abs(of_run.value / both.value - 1) > STRAY
    ]
    return inertia, CalibrationOutcome({}, workings, plots=(plot,), warnings=tuple(blunders))


@propagated
def _on_curve(period: float, c: float, b: float, a: float) -> float:
    """Solves period = a I² + b I + c for I (INSEAN 7.86), in a form that stays valid as a goes to zero."""
    return 2 * (period - c) / (b + np.sqrt(b**2 + 4 * a * (period - c)))


def inertia_balance(
    inertias: Sequence[Measured], periods: Sequence[Measured], loaded: Measured, empty: Measured
) -> tuple[Measured, CalibrationOutcome]:
    """Reads the inertia off a parabola fitted to the periods, less the saddle's (INSEAN 7.84-7.87)."""
    x, y = values_of(inertias), values_of(periods)
    require_repeats("curve.inertia, different values", len(set(x)), least=4)
    cause = "curve, scatter about the parabola"
    curve = fit_curve(cause, inertias, periods, [0, 1, 2])
    c, b, a = values_of(curve.coefficients)
    if min(b, b + 2 * a * x.max()) <= 0:
        raise InputError("curve.period: the periods do not rise with the inertia throughout, as they must.")
    on_curve, warnings = [], []
    for period in (loaded, empty):
        if b**2 + 4 * a * (period.value - c) <= 0:
            raise InputError(
                f"{period.name}: a period of {period.value:g} s is far off the curve, which runs from "
                f"{y.min():g} to {y.max():g} s. Check cycles."
            )
        if not y.min() <= period.value <= y.max():
            warnings.append(
                LikelyError(
                    "period_outside_calibration",
                    f"{period.name} gives a period of {period.value:g} s, outside the curve's {y.min():g} to "
                    f"{y.max():g} s.",
                    "Calibrate the balance over that range.",
                )
            )
        # Repeats do not bring a period nearer a curve that misses its own points.
        off_curve = scatter(cause, curve.residual_sd, curve.dof, period.name)
        on_curve.append(_on_curve(total(period, off_curve), *curve.coefficients))
    inertia = require_inertia(minus(*on_curve), f"{loaded.name} and {empty.name}")
    workings = (
        Working("Model and saddle", on_curve[0].value, INERTIA, on_curve[0].U95),
        Working("Saddle", on_curve[1].value, INERTIA, on_curve[1].U95),
    )
    line = np.linspace(x.min(), x.max())
    series = (
        PlottedSeries("reference bodies", x, y, True),
        PlottedSeries("parabola", line, c + b * line + a * line**2),
        PlottedSeries("model and saddle; saddle", values_of(on_curve), [loaded.value, empty.value], True),
    )
    plot = Plot("The balance's curve.", f"inertia ({INERTIA})", "period (s)", series)
    return inertia, CalibrationOutcome({}, workings, plots=(plot,), warnings=tuple(warnings))
