"""A force gauge's calibration line (NTNU 4.12; ITTC Tables A9 and A10; INSEAN 7.3.18)."""

import math
from collections.abc import Sequence

import numpy as np

from forces_ua.calibration.measured import Measured, error_of, propagated, times, total, values_of
from forces_ua.calibration.outcome import Outcome, Plot, Result, Series, Working
from forces_ua.calibration.repeats import (
    LEAST_REPEATS,
    fit_curve,
    require_repeats,
    root_sum_of_errors,
    scatter,
)
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Array

CHANNELS = {"N": ("X", "Y", "rudder_X", "rudder_Y", "thrust", "resistance"), "N·m": ("N", "moment")}


@propagated
def applied_load(weight: np.ndarray, arm: float, angle: float) -> np.ndarray:
    """ITTC Table A9b, and INSEAN 7.153 for a pull at an angle to the gauge's axis."""
    return weight * arm * np.cos(np.radians(angle))


def acquisition_line(loads: Array, limits: Array) -> Array:
    """Table A10: the intercept and slope of the largest mean error against the load."""
    return np.polynomial.polynomial.polyfit(abs(loads), limits, 1)


def gauge_curve(
    load: Sequence[Measured], signal: Sequence[Measured], unit: str, factor_in_use: float | None = None
) -> Outcome:
    """Repeats of one load share its weights and the gauge's nonlinearity, so they count as one point."""
    loads, signals = values_of(load), values_of(signal)
    rows = [np.flatnonzero(loads == level).tolist() for level in np.unique(loads)]
    require_repeats("load, different values", len(rows))
    levels = [load[group[0]] for group in rows]
    means = [propagated(np.mean)([signal[row] for row in group]) for group in rows]
    curve = fit_curve("scatter about the line", levels, means, [0, 1])
    zero, slope = curve.coefficients
    if not np.ptp(signals) or abs(slope.value) <= slope.U95:
        raise InputError("signal: it does not follow the load. Check that the rows belong together.")
    factor = propagated(np.reciprocal)(slope)
    residuals = (signals - zero.value) * factor.value - loads
    dof = len(loads) - 2
    noise = scatter("scatter of single readings", math.sqrt(residuals @ residuals / dof), dof)
    gain = error_of(times(factor, 100 / factor.value))
    warnings: list[WarningText] = []
    if factor_in_use:
        bias = 100 * (factor_in_use / factor.value - 1)
        if abs(bias) > gain.U95:
            warnings.append(
                LikelyError(
                    f"factor_in_use is {bias:+.2g} % from the fitted {factor.value:.6g}, whose U95 is "
                    f"{gain.U95:.2g} %. The difference is counted in gain_error; better, correct the forces."
                )
            )
        gain = total(gain, scatter("factor_in_use, left uncorrected", abs(bias), math.inf))
    if len(rows) > 3:
        bend = fit_curve(
            "", [Measured(x.value) for x in levels], [Measured(y.value) for y in means], [0, 1, 2]
        )
        if abs(bend.coefficients[2].value) > bend.coefficients[2].U95 and noise.sd > 1e-9 * np.ptp(loads):
            warnings.append(
                Limitation(
                    f"The gauge is not linear: it departs from its line by up to {abs(residuals).max():.2g} "
                    f"{unit}, in a curve. Calibrate over no more than the range of the tests."
                )
            )
    results = {
        "factor": Result(factor, f"{unit}/signal", "load for a unit of signal"),
        "zero": Result(zero, "signal", "signal at no load"),
        "gain_error": Result(
            gain,
            "%",
            "error of the factor, common to a campaign",
            (*CHANNELS[unit], "forces"),
            systematic=True,
        ),
        "reading_error": Result(noise, unit, "error of one reading, anew in each run", CHANNELS[unit]),
    }
    errors = (signals - zero.value) * (factor_in_use or factor.value) - loads
    workings = (
        Working("The weights, added in squares (ITTC Table A9)", 2 * root_sum_of_errors(levels).sd, unit),
        *_acquisition(values_of(levels), [abs(errors[group]) for group in rows], unit),
    )
    ends = np.array([loads.min(), loads.max()])
    line = Series("readings", loads, signals, True), Series("line", ends, zero.value + slope.value * ends)
    plots = (
        Plot("The calibration line.", f"load ({unit})", "signal", line),
        Plot(
            "Readings less the line.",
            f"load ({unit})",
            f"residual ({unit})",
            (Series("", loads, residuals, True),),
        ),
    )
    return Outcome(results, workings, plots=plots, warnings=tuple(warnings))


def _acquisition(loads: Array, errors: Sequence[Array], unit: str) -> list[Working]:
    if min(map(len, errors)) < LEAST_REPEATS:
        return []
    limits = np.array([one.mean() + 2 * one.std(ddof=1) / math.sqrt(len(one)) for one in errors])
    intercept, slope = acquisition_line(loads, limits)
    return [
        Working("Acquisition limit, slope (ITTC Table A10)", slope, ""),
        Working("Acquisition limit, intercept (ITTC Table A10)", intercept, unit),
    ]
