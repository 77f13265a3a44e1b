"""Finds a record's mean and harmonics, with their type A uncertainty (ITTC 7.5-02-06-04, 2.9.1).

The residual of the fit is noise. Its Fourier amplitudes at the frequencies next to a harmonic are samples of
that harmonic's error. This is true of broadband noise, and also of a vibration at a distant frequency, which
leaks into the neighbouring frequencies just as it does into the harmonic.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forces_ua.quantity import Array, Uncertain

NEIGHBOURS = 6  # frequencies that estimate the noise. More would miss a spectrum that falls steeply.


@dataclass(frozen=True)
class Series:
    """Holds a Fourier series, Σ sines[k] sin(kωt) + cosines[k] cos(kωt), in which `cosines[0]` is the mean.

    `sd[k]` is the standard uncertainty of sines[k] and of cosines[k], with `dof` degrees of freedom.
    """

    sines: Array
    cosines: Array
    sd: Array
    dof: float
    scatter: float  # the standard deviation of the samples about the series

    @property
    def mean(self) -> Uncertain:
        return Uncertain(float(self.cosines[0]), float(self.sd[0]), "t", self.dof)

    def amplitude(self, order: int = 1) -> Uncertain:
        amplitude = math.hypot(self.sines[order], self.cosines[order])
        return Uncertain(amplitude, float(self.sd[order]), "t", self.dof)

    def phase(self, order: int = 1) -> Uncertain:
        """Returns the angle φ in amplitude × sin(order ωt + φ), in radians.

        Its sd is the amplitude's relative sd, but at most π/√3, which is that of a wholly unknown angle.
        """
        amplitude, unknown = self.amplitude(order).value, math.pi / math.sqrt(3)
        sd = min(float(self.sd[order]) / amplitude, unknown) if amplitude else unknown
        return Uncertain(math.atan2(self.cosines[order], self.sines[order]), sd, "t", self.dof)

    @property
    def phasors(self) -> np.ndarray:
        """Gives the complex c[k] for which signal = Re Σ c[k] exp(ikωt)."""
        return self.cosines - 1j * self.sines

    def at(self, angle: Array, lowest: int = 0) -> Array:
        """Returns the signal at ωt = angle, without the orders below `lowest`."""
        orders = np.arange(lowest, len(self.sd))
        return (self.phasors[orders] @ np.exp(1j * np.outer(orders, angle))).real

    def times(self, factors: np.ndarray) -> "Series":
        """Returns the series with each phasor multiplied by a complex factor, as by a delay or a filter."""
        phasors = self.phasors * factors
        return replace(self, sines=-phasors.imag, cosines=phasors.real, sd=self.sd * np.abs(factors))


def analyse(time: Array, signal: Array, frequency: float = 0.0, order: int = 0) -> Series:
    """Fits a Fourier series at `frequency` (Hz) up to `order` by least squares; by default only the mean.

    Time must not run backwards, and phases refer to time zero. The cycles need not be whole.
    """
    return analyse_together(time, [signal], frequency, order)[0]


def analyse_together(
    time: Array, signals: Sequence[Array], frequency: float, order: int, taper: float = 0.0
) -> list[Series]:
    """Fits a Fourier series, as `analyse` does, to each of several signals sampled at the same times.

    The first and last `taper` seconds fade in and out, so that a vibration cut off in mid-swing leaves
    no bias. Harmonics past `order` stay out of the result if the record is whole cycles plus one taper.
    """
    waves, samples = _waves(2 * np.pi * frequency * time, order), np.array(signals, dtype=float)
    weights = _fading(time, taper)
    weighted = waves * weights
    inverse = np.linalg.pinv(weighted @ waves.T, hermitian=True)
    coefficients = (samples @ weighted.T) @ inverse
    residuals = samples - coefficients @ waves
    power, neighbours = _noise_power(time, residuals * weights, frequency, order)
    spread = np.diag(inverse) * len(time)  # 1 for the mean; over whole cycles 2 for a harmonic (the √2 rule)
    spread = np.concatenate([spread[:1], np.maximum(spread[1::2], spread[2::2])])
    return [
        Series(
            sines=np.concatenate([[0.0], fitted[2::2]]),
            cosines=np.concatenate([fitted[:1], fitted[1::2]]),
            sd=np.sqrt(noise * spread),
            dof=2.0 * neighbours,
            scatter=math.sqrt(residual @ residual / max(len(time) - len(waves), 1)),
        )
        for fitted, noise, residual in zip(coefficients, power, residuals, strict=True)
    ]


def ittc_noise(series: Series, cut_off_ratio: float = 1.0) -> Array:
    """Returns the sd of each order by the rules of ITTC 2.9.1, for use in place of `series.sd`.

    A harmonic has √2 times the sd of the mean. Every order is then multiplied by the filter's ratio.
    """
    return series.sd[0] * cut_off_ratio * np.where(np.arange(len(series.sd)) > 0, math.sqrt(2), 1.0)


def dominant_frequency(time: Array, signal: Array) -> float:
    """Returns the frequency (Hz) of a nearly sinusoidal signal of about a cycle or more. It may have gaps."""
    time, signal = time - time.mean(), signal - signal.mean()
    padded = 1 << (8 * len(time)).bit_length()
    even = np.interp(np.linspace(time[0], time[-1], len(time)), time, signal)
    peak = 1 + np.argmax(np.abs(np.fft.rfft(even, padded))[1:])
    duration = time[-1] - time[0]
    omega = 2 * np.pi * peak * (len(time) - 1) / (padded * duration)
    # Gauss-Newton. Overtones would pull the frequency of a short record, so they join once it is close.
    for order in (1, 1, 1, 1, 1, 3, 3, 3):
        # Over hardly more than a cycle, they could stand in for any error of the frequency.
        waves = _waves(omega * time, order if omega * duration > 2.6 * np.pi else 1)
        fitted = np.linalg.lstsq(waves.T, signal, rcond=None)[0]
        slope = time * (fitted[2] * waves[1] - fitted[1] * waves[2])
        step = np.linalg.lstsq(np.vstack([waves, slope]).T, signal, rcond=None)[0][-1]
        omega += np.clip(step, -1 / duration, 1 / duration)
    return abs(float(omega)) / (2 * np.pi)


def _fading(time: Array, taper: float) -> Array:
    """Returns Tukey's window, scaled to a mean of one."""
    weights, from_an_end = np.ones(len(time)), np.minimum(time - time[0], time[-1] - time)
    fading = from_an_end < taper
    weights[fading] = np.sin(np.pi / 2 * from_an_end[fading] / (taper or 1.0)) ** 2
    return weights / weights.mean()


def _waves(angle: Array, order: int) -> Array:
    """Returns rows of 1, cos θ, sin θ, cos 2θ, sin 2θ and so on. The addition theorems save trigonometry."""
    waves = np.ones((2 * order + 1, len(angle)))
    if order:
        waves[1], waves[2] = np.cos(angle), np.sin(angle)
    for k in range(2, order + 1):
        cos, sin = waves[2 * k - 3], waves[2 * k - 2]
        waves[2 * k - 1], waves[2 * k] = cos * waves[1] - sin * waves[2], sin * waves[1] + cos * waves[2]
    return waves


def _noise_power(time: Array, residuals: Array, frequency: float, order: int) -> tuple[Array, int]:
    """Returns the noise power for each signal and order, and the number of frequency bins in each estimate.

    The power is the mean of the residual's periodogram over the nearest bins that the fit has not emptied.
    """
    count = len(time)
    duration = (time[-1] - time[0]) * count / (count - 1)
    fitted = frequency * duration * np.arange(order + 1)  # in cycles a record, as the bins are
    bins = np.arange(1, min(int(fitted[-1]) + NEIGHBOURS + 2, (count + 1) // 2))
    distance = np.abs(bins - fitted[:, None])
    free = distance.min(axis=0) > 0.75  # the fit has emptied the others
    if not free.any():
        return np.full((len(residuals), order + 1), np.nan), 0
    nearest = bins[free][np.argsort(distance[:, free], axis=1, kind="stable")[:, :NEIGHBOURS]]
    # Summing into slots first makes the transform short, and lets samples be uneven or missing.
    slots = 1 << int(64 * bins[-1]).bit_length()
    slot = ((time - time[0]) * (slots / duration)).astype(np.intp)
    spectrum = np.fft.rfft([np.bincount(slot, residual, slots) for residual in residuals]) / count
    return (np.abs(spectrum[:, nearest]) ** 2).mean(axis=2), nearest.shape[1]
