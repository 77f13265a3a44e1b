"""Analyses straight runs: means and, in waves, harmonics at the encounter frequency (IIHR 4.1 and 5.1)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from forces_ua import fourier
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Array, Uncertain
from scenarios.measured.track import MeasuredTrack, rotate
from scenarios.measured.uncertainty import Effect, Measurement, Reading, TrialErrorSource, combine

ORDER = 2
FEWEST_CYCLES = 3
# Logged channels, with the unit that each is read and reported in.
LOGGED = {"wave": "m", "heave": "m", "roll": "deg", "pitch": "deg", "rudder": "deg", "rps": "rps"}
UNITS = {**LOGGED, "heading": "deg", "x": "m", "y": "m", "u": "m/s", "v": "m/s", "speed": "m/s"}
# The sources that a channel answers to, where that is not simply its own.
_SOURCES = {"x": "position", "y": "position", "u": "velocity", "v": "velocity", "speed": "velocity"}
AFFECTABLE = ("position", "heading", "velocity", *LOGGED)


@dataclass(frozen=True)
class StraightRun:
    """Holds channels in their UNITS, with a continuous heading.

    `frequency` is of encounter (Hz), if stated.
    """

    name: str
    condition: str
    time: Array
    channels: Mapping[str, Array]
    frequency: float | None = None

    def encounter_frequency(self) -> float:
        """Returns the stated frequency (Hz), or else that of the logged wave. It is zero in calm water."""
        if self.frequency is None and "wave" in self.channels:
            even = np.linspace(self.time[0], self.time[-1], len(self.time))
            return fourier.dominant_frequency(even, np.interp(even, self.time, self.channels["wave"]))
        return self.frequency or 0.0


def with_velocities(track: MeasuredTrack) -> dict[str, Array]:
    """Returns the positions and velocities (IIHR 2.7-2.9).

    They are differentiated by a spline, because differences of neighbours would shrink the harmonics.
    """
    x_rate, y_rate = (CubicSpline(track.time, position)(track.time, 1) for position in (track.x, track.y))
    u, v = rotate(x_rate, y_rate, track.heading)
    return {"x": track.x, "y": track.y, "u": u, "v": v, "speed": np.hypot(u, v)}


def unit_of(name: str) -> str:
    _, channel, quantity = name.rsplit(".", 2)
    return "deg" if quantity.startswith("phase") else UNITS[channel]


def measure(runs: Sequence[StraightRun], sources: Sequence[TrialErrorSource]) -> dict[str, Measurement]:
    """Returns condition.channel.mean, .amplitude1, .phase1 and so on. Runs of one condition are repeats."""
    readings: dict[str, list[Reading]] = {}
    for run in runs:
        for name, reading in _readings(run, sources):
            readings.setdefault(f"{run.condition}.{name}", []).append(reading)
    measurements = {}
    for name, repeats in readings.items():
        _, channel, quantity = name.rsplit(".", 2)
        if quantity.startswith("phase") or (channel, quantity) == ("heading", "mean"):
            first = repeats[0].value  # 179° and -179° are 2° apart
            repeats = [
                replace(entry, value=first + math.remainder(entry.value - first, 360)) for entry in repeats
            ]
        stated = any(source.affects == _SOURCES.get(channel, channel) for source in sources)
        mean = combine(repeats, sources_stated=stated)
        if quantity.startswith("phase"):
            mean = replace(mean, value=math.remainder(mean.value, 360))
        measurements[name] = mean
    return measurements


def warnings_about(runs: Sequence[StraightRun]) -> Iterator[WarningText]:
    for condition in dict.fromkeys(run.condition for run in runs):
        repeats = [run for run in runs if run.condition == condition]
        frequencies = [run.encounter_frequency() for run in repeats]
        if np.ptp(frequencies) > 0.1 * np.mean(frequencies):
            yield LikelyError(
                "repeats_differ_in_frequency",
                f"{condition}: the encounter frequencies range from {min(frequencies):.3g} to "
                f"{max(frequencies):.3g} Hz, over 10 % apart, yet the runs count as repeats.",
                "Give each its own condition.",
            )
        if any(frequencies) and any("wave" not in run.channels for run in repeats):
            yield Limitation(
                "wave_not_logged",
                f"{condition}: without a wave column, phases count from time zero, and a stated frequency "
                "that is slightly off shrinks the amplitudes.",
                "Log the wave at the model.",
            )


def _readings(run: StraightRun, sources: Sequence[TrialErrorSource]) -> Iterator[tuple[str, Reading]]:
    frequency, time = run.encounter_frequency(), run.time
    cycles = frequency * np.ptp(time)
    if frequency and (cycles < FEWEST_CYCLES or len(time) < 6 * cycles):
        raise InputError(
            f"{run.name}: found {cycles:.3g} cycles of {frequency:.3g} Hz in {len(time)} samples; expected "
            f"{FEWEST_CYCLES} cycles or more, of at least 6 samples. "
            "Check encounter_frequency (Hz) and window."
        )
    signals = {name: values for name, values in run.channels.items() if frequency or name not in ("x", "y")}
    for name in signals.keys() & {"x", "y"}:
        signals[name] = _without_travel(time, signals[name], frequency)
    order = ORDER if frequency else 0
    fitted = dict(
        zip(signals, fourier.analyse_together(time, [*signals.values()], frequency, order), strict=True)
    )
    crest = fitted["wave"].phase() if frequency and "wave" in fitted else None
    for channel, series in fitted.items():
        own = [source for source in sources if source.affects == _SOURCES.get(channel, channel)]
        if channel not in ("x", "y"):
            yield f"{channel}.mean", _mean_or_amplitude(series.mean, own)
        for k in range(1, order + 1):
            yield f"{channel}.amplitude{k}", _mean_or_amplitude(series.amplitude(k), own)
            if (channel, k) != ("wave", 1):
                yield f"{channel}.phase{k}", _phase(series, k, own, crest)


def _without_travel(time: Array, position: Array, frequency: float) -> Array:
    """Subtracts the steady motion. It is fitted together with the harmonics, so that neither is biased."""
    ramp, whole = fourier.analyse_together(time, [time, position], frequency, ORDER)

    def residual(signal: Array, series: fourier.Series) -> Array:
        turns = np.exp(2j * np.pi * frequency * np.outer(time, np.arange(ORDER + 1)))
        return signal - (turns @ series.phasors).real

    seconds = residual(time, ramp)
    return position - time * (seconds @ residual(position, whole)) / (seconds @ seconds)


def _mean_or_amplitude(measured: Uncertain, sources: Sequence[TrialErrorSource]) -> Reading:
    """Returns the reading with its sources.

    As in IIHR 5.1, an absolute error counts in full in an amplitude.
    """
    effects = {
        source.name: Effect(source.name, source.sd * (measured.value if source.relative else 1), source.dof)
        for source in sources
    }
    return Reading(measured.value, effects, measured)


def _phase(
    series: fourier.Series, k: int, sources: Sequence[TrialErrorSource], crest: Uncertain | None
) -> Reading:
    """Returns φ in amplitude × cos(kωt + φ), with t from a wave crest.

    An error b turns it by b / amplitude.
    """
    own, amplitude = series.phase(k), series.amplitude(k).value
    phase, noise = own.value - math.pi / 2, own.sd
    if crest:
        phase, noise = phase - k * (crest.value - math.pi / 2), math.hypot(noise, k * crest.sd)
    unknown = math.pi / math.sqrt(3)  # the sd of a phase that could be anything
    effects = {
        source.name: Effect(
            source.name, math.degrees(source.sd / max(amplitude, source.sd / unknown)), source.dof
        )
        for source in sources
        if not source.relative
    }
    value = math.remainder(math.degrees(phase), 360)
    return Reading(value, effects, Uncertain(0.0, math.degrees(noise), dof=own.dof))
