"""Applies ITTC Appendix G to a ship and a test: the error as a source, its plots, and how to lessen it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forces_ua.calibration import kinematics
from forces_ua.calibration.kinematics import FLAT, STARTS, SwayForce, YawMoment
from forces_ua.calibration.outcome import CalibratedValue, CalibrationOutcome, Plot, PlottedSeries, Working
from forces_ua.calibration.uncertain_number import Measured, propagated, reading, require_angle, values_of
from forces_ua.errors import InputError, Limitation, WarningText

SMALL = 0.1  # a fluctuation, over the motion, up to which first order is valid
PRIMES = np.geomspace(0.25, 4.0, 121)  # the test frequencies ωL/U that advice considers
HARMONIC_TESTS = {"Y": ("pure_sway",), "N": ("pure_yaw", "yaw_drift")}


class Harmonic(NamedTuple):
    length: float
    speed: float
    frequency: float
    amplitude: float
    cycles: int
    start: str

    @property
    def omega(self) -> float:
        return 2 * math.pi * self.frequency

    @property
    def prime(self) -> float:
        return self.omega * self.length / self.speed


def _as_source(worst: Measured, channel: str, tests: tuple[str, ...]) -> CalibratedValue:
    """Returns the error as a source. It is worst × cos φ with any φ as likely, so its RMS is worst / √2."""
    error = reading("fluctuation, of unknown phase", 0.0, math.hypot(worst.value, worst.sd) / math.sqrt(2))
    return CalibratedValue(error, "%", f"relative error of {channel} in one run", (channel,), tests)


def _too_large(ratio: float) -> tuple[WarningText, ...]:
    warning = Limitation(
        "large_fluctuation",
        f"The fluctuation is {ratio:.0%} of the motion; Appendix G is of first order, and holds up to about "
        f"{SMALL:.0%}.",
        "Check its unit.",
    )
    return (warning,) if ratio > SMALL else ()


def _cancelled(alpha: float) -> WarningText:
    return Limitation(
        "fluctuation_cancels",
        f"The analysis spans {alpha:.3g} periods of the fluctuation, near a whole number, where the error "
        "vanishes.",
        "Unless that frequency is exact, leave fluctuation_frequency out to get the adverse case.",
    )


def _near_whole(periods: float) -> bool:
    return periods > 0.5 and abs(periods - round(periods)) < 0.05


def oblique_test(
    force: SwayForce,
    length: float,
    speed: float,
    drift: Measured,
    run_length: float,
    fluctuation: Measured,
    frequency: float | None,
) -> CalibrationOutcome:
    """Evaluates a fluctuating speed in an oblique test (G.2). With no `frequency`, the worst is taken."""
    require_angle(drift)
    nominal = SwayForce(*values_of(force))
    if nominal.linear * nominal.quadratic < 0:
        raise InputError("coefficients: Yuv and Yv|v| differ in sign; expected both to resist the sway.")
    c1 = propagated(lambda drift, *terms: kinematics.oblique_c1(SwayForce(*terms), drift, run_length))(
        drift, *force
    )

    def alpha_at(run: float) -> float:
        worst = kinematics.oblique_worst_alpha(c1.value * run_length / run)
        return worst if frequency is None else frequency * run / speed

    alpha, percent = alpha_at(run_length), 100 * fluctuation.value / speed
    worst = propagated(lambda c1, u: 100 * u / speed * kinematics.oblique_error(alpha, c1))(c1, fluctuation)
    needed = [abs(kinematics.oblique_c1(nominal, angle, 1.0)) / FLAT for angle in (drift.value, 0.0)]
    advice = [
        f"Average over at least {needed[0]:.3g} m ({needed[0] / length:.2g} L) at this drift, or "
        f"{needed[1]:.3g} m ({needed[1] / length:.2g} L) at the smallest: then no fluctuation is worse than "
        f"a constant offset of its size, which gives {2 * percent:.2g} %. This run has {run_length:g} m."
    ]
    if frequency:
        advice.append(f"A run of any multiple of {speed / frequency:.3g} m cancels this fluctuation.")
    alphas, drifts = np.linspace(0, max(4.0, min(1.2 * alpha, 20.0)), 801), np.linspace(0, 30, 61)
    by_alpha = [
        PlottedSeries(
            f"run of {k * run_length:.3g} m", alphas, percent * kinematics.oblique_error(alphas, c1.value / k)
        )
        for k in (1, 0.5, 2)
    ]
    least_run = PlottedSeries("", drifts, abs(kinematics.oblique_c1(nominal, drifts, 1.0)) / FLAT / length)
    plots = (
        Plot(
            "The largest error of the mean sway force (as ITTC Figure G1).",
            "periods of the fluctuation in the run",
            "error (%)",
            (*by_alpha, PlottedSeries("this test", [alpha], [worst.value], True)),
        ),
        Plot(
            "The run over which no fluctuation is worse than a constant offset (as ITTC Figure G2).",
            "drift (deg)",
            "run length (L)",
            (least_run, PlottedSeries("this test", [abs(drift.value)], [run_length / length], True)),
        ),
    )
    results = {
        "force_error": _as_source(worst, "Y", ("static",)),
        "worst": CalibratedValue(worst, "%", "error of the mean Y at the worst phase"),
    }
    workings = (
        Working("C1 (ITTC G20)", c1.value, "", c1.U95),
        Working("Periods of the fluctuation in the run", alpha, ""),
    )
    warnings = _too_large(percent / 100)
    if _near_whole(alpha):
        warnings += (_cancelled(alpha),)
    return CalibrationOutcome(results, workings, plots=plots, advice=tuple(advice), warnings=warnings)


def yaw_test(
    moment: YawMoment, test: Harmonic, fluctuation: Measured, frequency: float | None
) -> CalibrationOutcome:
    """Evaluates a fluctuating heading in a harmonic yaw test (G.3)."""

    def errors(terms: Any, *analysis: Any) -> np.ndarray:
        return kinematics.yaw_errors(YawMoment(*terms), test.speed, *analysis)

    return _harmonic_test("N", errors, moment, test, fluctuation, frequency)


def sway_test(
    force: SwayForce, test: Harmonic, fluctuation: Measured, frequency: float | None
) -> CalibrationOutcome:
    """Evaluates a fluctuating lateral position in a harmonic sway test (G.4)."""

    def errors(terms: Any, *analysis: Any) -> np.ndarray:
        return kinematics.sway_errors(SwayForce(*terms), test.amplitude, test.speed, *analysis)

    return _harmonic_test("Y", errors, force, test, fluctuation, frequency)


@dataclass(frozen=True)
class _Fluctuating:
    """Holds a harmonic test with its fluctuation, to be varied one setting at a time."""

    errors: Callable[..., np.ndarray]
    terms: np.ndarray
    test: Harmonic
    size: float
    alpha: float

    def percent(self, *, omega: Any = None, alpha: Any = None, **changed: Any) -> np.ndarray:
        """Returns the largest error of the cosine and of the sine component, in per cent."""
        test = self.test._replace(**changed)
        analysis = test.omega if omega is None else omega, self.alpha if alpha is None else alpha
        return 100 * self.size / test.amplitude * self.errors(self.terms, *analysis, test.cycles, test.start)

    @cached_property
    def by_frequency(self) -> np.ndarray:
        """Gives the errors at each of PRIMES, for a fluctuation at the test's own frequency."""
        omegas = PRIMES * self.test.speed / self.test.length
        return np.array([self.percent(omega=omega, alpha=1.0) for omega in omegas]).T


def _harmonic_test(
    channel: str,
    errors: Callable[..., np.ndarray],
    terms: SwayForce | YawMoment,
    test: Harmonic,
    fluctuation: Measured,
    frequency: float | None,
) -> CalibrationOutcome:
    """Evaluates a harmonic test.

    With no `frequency`, the test's own is taken, as more cycles do not help there.
    """
    alpha = 1.0 if frequency is None else frequency / test.frequency

    def percent(terms: np.ndarray, size: float) -> np.ndarray:
        return _Fluctuating(errors, terms, test, size, alpha).percent()

    cosine, sine = propagated(percent)(terms, fluctuation)
    larger = max(cosine, sine, key=lambda error: error.value)
    results = {
        "force_error": _as_source(larger, channel, HARMONIC_TESTS[channel]),
        "worst_cos": CalibratedValue(
            cosine, "%", f"error of {channel}_cos1, the damping, at the worst phase"
        ),
        "worst_sin": CalibratedValue(sine, "%", f"error of {channel}_sin1, the inertia, at the worst phase"),
    }
    workings = (
        Working("Test frequency ω′ = ωL/U", test.prime, ""),
        Working("Frequency of the fluctuation, over the test's", alpha, ""),
    )
    warnings = _too_large(fluctuation.value / test.amplitude)
    if _near_whole(alpha * test.cycles) and abs(alpha - 1) * test.cycles > 0.5:
        warnings += (_cancelled(alpha * test.cycles),)
    case = _Fluctuating(errors, values_of(terms), test, fluctuation.value, alpha)
    return CalibrationOutcome(
        results, workings, plots=_plots(channel, case), advice=_advice(case), warnings=warnings
    )


def _advice(case: _Fluctuating) -> tuple[str, ...]:
    test, larger = case.test, case.by_frequency.max(axis=0)
    best = PRIMES[larger.argmin()]
    on_frequency = (
        f"A fluctuation at the test's own frequency gives {case.percent(alpha=1.0).max():.2g} %, however "
        f"many cycles are run. Between ω′ = {PRIMES[0]:g} and {PRIMES[-1]:g} it is least, "
        f"{larger.min():.2g} %, at ω′ = {best:.2g} ({best / test.prime * test.frequency:.2g} Hz); this test "
        f"has ω′ = {test.prime:.3g}. The tank's length and memory effects set limits of their own."
    )
    own = math.isclose(case.alpha, 1.0)
    alpha = np.linspace(1.5, 4.0, 251) if own else case.alpha
    which = "one at 1.5 to 4 times the test's frequency" if own else "this fluctuation"
    by_cycles = ", ".join(f"{case.percent(alpha=alpha, cycles=n).max():.2g}" for n in range(1, 7))
    by_start = " and ".join(f'{case.percent(alpha=alpha, start=s).max():.2g} % from "{s}"' for s in STARTS)
    return (
        on_frequency,
        f"Over 1 to 6 cycles, each {test.speed / test.frequency:.3g} m of tank, {which} gives up to "
        f"{by_cycles} %. With cycles = {test.cycles}, the start of the analysis makes that {by_start}.",
    )


def _plots(channel: str, case: _Fluctuating) -> tuple[Plot, ...]:
    test, parts = case.test, (f"{channel}_cos1", f"{channel}_sin1")
    alphas = np.linspace(0, max(4.0, min(1.2 * case.alpha, 20.0)), 601)
    counts = dict.fromkeys([test.cycles, 1, 2 * test.cycles])
    curves = {cycles: case.percent(alpha=alphas, cycles=cycles) for cycles in counts}
    figures = "Figure G3" if channel == "N" else "Figures G6 and G7"
    by_alpha = [
        Plot(
            f"The largest error of {part} (as ITTC {figures}).",
            "frequency of the fluctuation, over the test's",
            "error (%)",
            (
                *(PlottedSeries(f"cycles = {cycles}", alphas, curve[i]) for cycles, curve in curves.items()),
                PlottedSeries("this test", [case.alpha], [case.percent()[i]], True),
            ),
        )
        for i, part in enumerate(parts)
    ]
    by_frequency = (
        *(PlottedSeries(part, PRIMES, curve) for part, curve in zip(parts, case.by_frequency, strict=True)),
        PlottedSeries("this test", [test.prime] * 2, case.percent(alpha=1.0), True),
    )
    caption = "The largest error from a fluctuation at the test's own frequency (as ITTC Figure G4)."
    return *by_alpha, Plot(caption, "test frequency ω′ = ωL/U", "error (%)", by_frequency, logarithmic=True)
