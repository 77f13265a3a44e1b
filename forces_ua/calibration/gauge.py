"""Fits a force gauge's calibration line or parabola (NTNU 4.12; ITTC Tables A9, A10; INSEAN 7.3.18)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from forces_ua.calibration.outcome import CalibratedValue, CalibrationOutcome, Plot, PlottedSeries, Working
from forces_ua.calibration.repeats import (
    LEAST_REPEATS,
    fit_curve,
    require_repeats,
    root_sum_of_errors,
    scatter,
)
from forces_ua.calibration.uncertain_number import Measured, error_of, propagated, total, values_of
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Array

CHANNELS = {"N": ("X", "Y", "rudder_X", "rudder_Y", "thrust", "resistance"), "N·m": ("N", "moment")}
SHAPES = {1: "line", 2: "parabola"}


@propagated
def applied_load(weight: np.ndarray, arm: float, angle: float) -> np.ndarray:
    """Returns weight × arm × cos(angle to the gauge's axis) (ITTC Table A9b; INSEAN 7.153)."""
    return weight * arm * np.cos(np.radians(angle))


def acquisition_line(loads: Array, limits: Array) -> Array:
    """Fits a + b|F| to the largest mean error at each load F, and returns a and b (Table A10)."""
    return polynomial.polyfit(abs(loads), limits, 1)


@propagated
def _gain_errors(loads: np.ndarray, coefficients: np.ndarray, nominal: np.ndarray) -> np.ndarray:
    """Returns the error in per cent of each load, as it is read from the signal less the zero."""
    change = polynomial.polyval(loads, (nominal - coefficients)[1:])
    return 100 * change / polynomial.polyval(loads, polynomial.polyder(nominal))


def gauge_curve(
    load: Sequence[Measured],
    signal: Sequence[Measured],
    unit: str,
    factor_in_use: float | None = None,
    degree: int = 1,
) -> CalibrationOutcome:
    """Fits signal = zero + slope × load, with a term in load² if `degree` is 2. The factor is 1 / slope.

    Repeats of one load share its weights and the gauge's nonlinearity, so they count as one point.
    """
    loads, signals, shape = values_of(load), values_of(signal), SHAPES[degree]
    rows = [np.flatnonzero(loads == level).tolist() for level in np.unique(loads)]
    require_repeats("load, different values", len(rows), degree + 2)
    levels = [load[group[0]] for group in rows]
    means = [propagated(np.mean)([signal[row] for row in group]) for group in rows]
    coefficients = fit_curve(f"scatter about the {shape}", levels, means, range(degree + 1)).coefficients
    zero, slope, *bend = coefficients
    curve = polynomial.Polynomial(values_of(coefficients))
    slopes = curve.deriv()(loads)
    if not np.ptp(signals) or abs(slope.value) <= slope.U95 or np.any(slopes * slope.value <= 0):
        raise InputError("signal: it does not follow the load. Check that the rows belong together.")
    factor = propagated(np.reciprocal)(slope)
    residuals = (signals - curve(loads)) / slopes
    dof = len(loads) - degree - 1
    noise = scatter("scatter of single readings", math.sqrt(residuals @ residuals / dof), dof)
    loaded = np.unique(loads[loads != 0])
    gain = error_of(max(_gain_errors(loaded, coefficients, curve.coef), key=lambda error: error.sd))
    warnings: list[WarningText] = []
    if factor_in_use:
        bias = max(100 * (factor_in_use * (curve(loaded) - zero.value) / loaded - 1), key=abs)
        if abs(bias) > gain.U95:
            fitted = "curve at its worst" if bend else f"{factor.value:.6g}"
            warnings.append(
                LikelyError(
                    "gauge_factor_differs",
                    f"The factor in use is {bias:+.2g} % from the fitted {fitted}, whose U95 is "
                    f"{gain.U95:.2g} %. The difference is counted in the gain error.",
                    "Better, correct the forces and factor_in_use, so that gain_error is smaller.",
                )
            )
        gain = total(gain, scatter("factor_in_use, left uncorrected", abs(bias), math.inf))
    if _bends_more(levels, means, degree) and noise.sd > 1e-9 * np.ptp(loads):
        warnings.append(
            Limitation(
                "gauge_not_linear",
                f"The gauge is not {'quadratic' if bend else 'linear'}: it departs from its {shape} by up to "
                f"{abs(residuals).max():.2g} {unit}, in a curve.",
                "Calibrate over no more than the range of the "
                f"tests{'' if bend else ', or state degree = 2'}.",
            )
        )
    where = ", at no load" if bend else ""
    results = {
        "factor": CalibratedValue(factor, f"{unit}/signal", f"load for a unit of signal{where}"),
        "zero": CalibratedValue(zero, "signal", "signal at no load"),
        **(
            {"quadratic": CalibratedValue(bend[0], f"signal/({unit})²", "signal for the load squared")}
            if bend
            else {}
        ),
        "gain_error": CalibratedValue(
            gain,
            "%",
            f"error of the {'curve at its worst load' if bend else 'factor'}, common to a campaign",
            (*CHANNELS[unit], "forces"),
            systematic=True,
        ),
        "reading_error": CalibratedValue(
            noise, unit, "error of one reading, anew in each run", CHANNELS[unit]
        ),
    }
    errors = (signals - zero.value) * factor_in_use - loads if factor_in_use else residuals
    workings = (
        Working("The weights, added in squares (ITTC Table A9)", 2 * root_sum_of_errors(levels).sd, unit),
        *_acquisition(values_of(levels), [abs(errors[group]) for group in rows], unit),
    )
    span = np.linspace(loads.min(), loads.max(), 41 if bend else 2)
    drawn = PlottedSeries("readings", loads, signals, True), PlottedSeries(shape, span, curve(span))
    plots = (
        Plot(f"The calibration {shape}.", f"load ({unit})", "signal", drawn),
        Plot(
            f"Readings less the {shape}.",
            f"load ({unit})",
            f"residual ({unit})",
            (PlottedSeries("", loads, residuals, True),),
        ),
    )
    return CalibrationOutcome(results, workings, plots=plots, warnings=tuple(warnings))


def _bends_more(levels: Sequence[Measured], means: Sequence[Measured], degree: int) -> bool:
    """Says whether the next power of the load has a coefficient larger than its U95."""
    if len(levels) <= degree + 2:
        return False
    x, y = ([Measured(number.value) for number in column] for column in (levels, means))
    highest = fit_curve("", x, y, range(degree + 2)).coefficients[-1]
    return abs(highest.value) > highest.U95


def _acquisition(loads: Array, errors: Sequence[Array], unit: str) -> list[Working]:
    """Returns Table A10's line through mean |ΔF| + 2 s / √M, if each load has enough repeats M."""
    if min(map(len, errors)) < LEAST_REPEATS:
        return []
    limits = np.array(
        [at_load.mean() + 2 * at_load.std(ddof=1) / math.sqrt(len(at_load)) for at_load in errors]
    )
    intercept, slope = acquisition_line(loads, limits)
    return [
        Working("Acquisition limit, slope (ITTC Table A10)", slope, ""),
        Working("Acquisition limit, intercept (ITTC Table A10)", intercept, unit),
    ]
