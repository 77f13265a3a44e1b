"""Calibrates metacentric height and natural roll period (IIHR A.1.15 and A.1.17; Flanders 6.2.4)."""

from collections.abc import Sequence

import numpy as np

from forces_ua.calibration.outcome import CalibratedValue, CalibrationOutcome, Plot, PlottedSeries
from forces_ua.calibration.repeats import LEAST_REPEATS, fit_curve, mean_of
from forces_ua.calibration.uncertain_number import Measured, minus, propagated, require_angle, values_of
from forces_ua.errors import InputError, Limitation

INITIAL_STABILITY = 10.0  # degrees of heel, beyond which the metacentre moves


@propagated
def shifted_weight(weight: float, shift: np.ndarray, heel: np.ndarray, mass: float) -> np.ndarray:
    """Returns the heeling lever w d cos φ / W, from w d = W GM tan φ (IIHR A.19). W includes the weight w."""
    return weight * shift * np.cos(np.radians(heel)) / mass


@propagated
def forced_heel(moment: np.ndarray, mass: float, gravity: float) -> np.ndarray:
    """Returns the heeling lever K / (m g) of a measured moment K (Flanders, equation 91)."""
    return moment / (mass * gravity)


def inclining(
    levers: Sequence[Measured], heel: Sequence[Measured], km: Measured | None = None
) -> CalibrationOutcome:
    """Finds GM from lever = GM sin φ, which is valid up to INITIAL_STABILITY degrees.

    Three or more different levers are fitted with an intercept, which takes up any initial list.
    """
    loaded = [row for row, lever in enumerate(levers) if lever.value]
    if not loaded:
        raise InputError("Every shift or moment is zero; expected at least one that heels the model.")
    require_angle(*(heel[row] for row in loaded))
    sines = propagated(lambda angle: np.sin(np.radians(angle)))(heel)
    if len(set(values_of(levers).round(9))) >= LEAST_REPEATS:
        at_rest, slope = fit_curve("scatter about the line", levers, sines, [0, 1]).coefficients
        gm = propagated(np.reciprocal)(slope)
    else:
        upright = [sines[row] for row in range(len(levers)) if row not in loaded]
        at_rest = propagated(np.mean)(upright or [0.0])
        each = propagated(lambda lever, sine, at_rest: lever / (sine - at_rest))
        gm = mean_of("scatter of the heels", [each(levers[row], sines[row], at_rest) for row in loaded])
    if gm.value <= 0:
        raise InputError(f"heel: these angles give GM = {gm.value:.3g} m. Give heel the sign of its cause.")
    results = {"GM": CalibratedValue(gm, "m", "metacentric height")}
    if km:
        results["KG"] = CalibratedValue(minus(km, gm), "m", "height of the centre of gravity above the keel")
    angles, arms = values_of(heel), values_of(levers)
    warnings = []
    if abs(angles).max() > INITIAL_STABILITY:
        warnings.append(
            Limitation(
                "large_inclining_angle",
                f"A heel of {abs(angles).max():g}° is past {INITIAL_STABILITY:g}°, where the righting lever "
                "is no longer GM sin φ.",
                "Use smaller angles.",
            )
        )
    line = np.linspace(min(angles.min(), 0), max(angles.max(), 0))
    fitted = PlottedSeries("GM sin φ", line, gm.value * (np.sin(np.radians(line)) - at_rest.value))
    series = PlottedSeries("readings", angles, arms, points=True), fitted
    plot = Plot("Heeling lever against heel.", "heel (deg)", "heeling lever (m)", series)
    return CalibrationOutcome(results, plots=(plot,), warnings=tuple(warnings))


def roll_period(period: Measured, gm: Measured | None, gravity: float) -> CalibrationOutcome:
    """Returns the roll period T and, given GM, the radius of gyration T √(g GM) / 2π."""
    results = {"roll_period": CalibratedValue(period, "s", "natural roll period")}
    if gm:
        radius = propagated(lambda period, gm: period * np.sqrt(gravity * gm) / (2 * np.pi))(period, gm)
        results["roll_radius"] = CalibratedValue(
            radius, "m", "radius of gyration in roll, with the added inertia"
        )
    return CalibrationOutcome(results)
