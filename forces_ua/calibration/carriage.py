"""Calibrates carriage speed and drift angle, end to end (ITTC Appendices D and E; INSEAN 7.3.2)."""

import math
from collections.abc import Sequence

import numpy as np

from forces_ua.calibration.outcome import CalibratedValue, CalibrationOutcome, Plot, PlottedSeries, Working
from forces_ua.calibration.repeats import Combine, fit_curve, require_repeats, root_sum_of_errors, scatter
from forces_ua.calibration.uncertain_number import Measured, error_of, propagated, times, total, values_of
from forces_ua.errors import InputError, LikelyError

ANGLE_KEYS = ("drift", "rudder", "yaw_amplitude", "heading", "angle")
GROSS = 0.2  # of the largest setting: a blunder, not an error
STRAY = 10.0  # times the median departure


def carriage_speed(
    distance: Sequence[Measured], time: Sequence[Measured], speed: Sequence[Measured], combine: Combine
) -> CalibrationOutcome:
    """Compares each set speed with the reference, distance / time (D1)."""
    reference = propagated(np.divide)(distance, time)  # D1
    return _end_to_end("speed", "m/s", speed, reference, combine, ("D3", "D4", "D2"), ("speed",))


@propagated
def _swept_angle(chord: np.ndarray, radius: float) -> np.ndarray:
    """Returns 2 arcsin(C / 2R), in degrees. This equals E2, arccos(1 − C² / 2R²), but keeps the sign of C."""
    return np.degrees(2 * np.arcsin(chord / (2 * radius)))


def drift_angle(
    radius: Measured,
    chord: Sequence[Measured],
    angle: Sequence[Measured],
    alignment: Measured,
    combine: Combine,
) -> CalibrationOutcome:
    for length in chord:
        if abs(length.value) >= 2 * radius.value:
            raise InputError(f"{length.name}: found {length.value:g} m; expected less than twice the radius.")
    reference = _swept_angle(chord, radius)
    return _end_to_end(
        "angle", "deg", angle, reference, combine, ("Table E1", "Table E1", "E1"), ANGLE_KEYS, alignment
    )


def _end_to_end(
    name: str,
    unit: str,
    settings: Sequence[Measured],
    reference: Sequence[Measured],
    combine: Combine,
    equations: tuple[str, str, str],
    affects: tuple[str, ...],
    *others: Measured,
) -> CalibrationOutcome:
    """Returns the error of a setting, from n comparisons with a reference.

    The setting is not corrected, so its whole departure counts as uncertainty (D4):

        SEE² = Σ (setting − reference)² / (n − 2)

    The references' errors are added to that. With `combine` = "ittc" they are summed in squares over the rows
    (D3). With "shared" that sum is divided by n, as the rows have their errors in common.
    """
    count, nominal, true = len(settings), values_of(settings), values_of(reference)
    require_repeats(name, count)
    departure = nominal - true
    worst = int(abs(departure).argmax())
    if not nominal.any() or abs(departure[worst]) > GROSS * abs(nominal).max():
        raise InputError(
            f"{settings[worst].name}: found {nominal[worst]:g} {unit}, where the reference gives "
            f"{true[worst]:.4g} {unit}. Check the row, its signs and its units."
        )
    estimate_error = math.sqrt(departure @ departure / (count - 2))  # D4
    acquisition = scatter(f"{name}, departure from the reference", estimate_error, count - 2)
    errors = propagated(np.subtract)(settings, reference)
    by_ittc = root_sum_of_errors(errors)  # D3
    shared = times(by_ittc, 1 / math.sqrt(count))  # as large as in one row
    error = total(acquisition, by_ittc if combine == "ittc" else shared, *others)
    line = fit_curve(f"{name}, scatter about its gain", settings, reference, [1])
    slope, residual_sd = line.coefficients[1], line.residual_sd
    gain = slope.value
    gain_error = total(
        error_of(times(slope, 100)), scatter("gain, left uncorrected", 100 * abs(gain - 1), math.inf)
    )
    workings = (
        Working(f"The references, added in squares (ITTC {equations[0]})", 2 * by_ittc.sd, unit),
        Working(f"Data acquisition, 2 SEE (ITTC {equations[1]})", 2 * estimate_error, unit),
        Working(
            f"Uncertainty by ITTC {equations[2]}, with k = 2",
            2 * total(acquisition, by_ittc, *others).sd,
            unit,
        ),
    )
    advice, warnings = [], []
    systematic = residual_sd < estimate_error / 2
    if systematic:
        advice.append(
            f"The departure is mostly a gain error: the true {name} is {gain:.4f} times the setting, with a "
            f"scatter of {residual_sd:.2g} {unit}. Unless it is corrected, give a study a source with "
            'result = "gain_error" and scope = "campaign".'
        )
    if abs(departure[worst]) > max(STRAY * np.median(abs(departure)), errors[worst].U95):
        warnings.append(
            LikelyError(
                "outlying_carriage_setting",
                f"{settings[worst].name} is {departure[worst]:+.3g} {unit} from its reference, over "
                f"{STRAY:g} times the median departure.",
                "Check that row for a slip.",
            )
        )
    series = (
        PlottedSeries("runs", nominal, departure, True),
        PlottedSeries("gain error", np.sort(nominal), (1 - gain) * np.sort(nominal)),
    )
    plot = Plot(f"The {name} as set, less the reference.", f"{name} ({unit})", f"departure ({unit})", series)
    results = {
        f"{name}_error": CalibratedValue(
            error, unit, f"error of the {name} as set", affects, systematic=systematic
        ),
        "gain_error": CalibratedValue(
            gain_error, "%", "the part of it that grows with the setting", affects, systematic=True
        ),
    }
    return CalibrationOutcome(
        results, workings, plots=(plot,), advice=tuple(advice), warnings=tuple(warnings)
    )


def encoder_wheel(diameter: Measured, marks: int, pulses: Measured, time: Measured) -> CalibrationOutcome:
    """Returns the speed π D × pulses / (marks × time) of a measuring wheel, and its error (INSEAN 7.79)."""
    speed = propagated(lambda d, m, t: np.pi * d * m / (marks * t))(diameter, pulses, time)
    relative = error_of(times(speed, 100 / speed.value))
    return CalibrationOutcome(
        {
            "speed_error": CalibratedValue(relative, "%", "relative error of the speed", ("speed",)),
            "speed": CalibratedValue(speed, "m/s", "carriage speed"),
        }
    )
