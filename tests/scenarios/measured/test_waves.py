"""Straight runs in waves, made of sinusoids whose amplitudes and phases are known."""

import math

import numpy as np
import pytest

from forces_ua.errors import InputError
from scenarios.measured import waves
from scenarios.measured.track import MeasuredTrack
from scenarios.measured.uncertainty import TrialErrorSource
from tests.free_running import in_waves

TRUTH = {
    "heave.mean": -0.004,
    "heave.amplitude1": 0.03,
    "heave.phase1": math.degrees(-1.1),
    "heave.amplitude2": 0.002,
    "heave.phase2": math.degrees(0.5),
    "pitch.amplitude1": 1.6,
    "pitch.phase1": math.degrees(2.2),
}
TIME = np.arange(0, 20.3, 0.05)
ANGLE = 2 * np.pi * 0.6 * TIME


def run(log, frequency=None):
    channels = {name: log[name].to_numpy() for name in log if name != "time"}
    return waves.StraightRun("run", "head", log.time.to_numpy(), channels, frequency)


def test_harmonics_of_noisy_records_are_within_U95():
    results = [waves.measure([run(in_waves(seed))], ()) for seed in range(30)]
    errors = np.array(
        [
            [
                (found[f"head.{name}"].value - truth) / found[f"head.{name}"].U95
                for name, truth in TRUTH.items()
            ]
            for found in results
        ]
    )
    assert np.mean(np.abs(errors) <= 1) >= 0.9
    assert errors.std() > 0.25


def test_an_error_turns_a_phase_by_its_size_over_the_amplitude():
    """IIHR Tables 5.2 and 5.3: 0.49 % of the amplitude is 0.08 % of a full turn."""
    found = waves.measure([run(in_waves(1))], [TrialErrorSource("camera", "heave", 0.0049 * 0.03)])
    amplitude, phase = found["head.heave.amplitude1"], found["head.heave.phase1"]
    assert 100 * amplitude.systematic_sd / amplitude.value == pytest.approx(0.49, abs=0.005)
    assert 100 * phase.systematic_sd / 360 == pytest.approx(0.08, abs=0.005)


def test_phases_either_side_of_180_degrees_average_to_180():
    runs = [
        waves.StraightRun(
            "run", "head", TIME, {"wave": np.cos(ANGLE), "roll": np.cos(ANGLE + np.radians(lead))}
        )
        for lead in (179, -177)
    ]
    phase = waves.measure(runs, ())["head.roll.phase1"]
    assert (phase.value, phase.random.size) == pytest.approx((-179, 2), abs=0.01)


def test_surge_is_parted_from_the_steady_travel():
    track = MeasuredTrack(TIME, 1.1 * TIME + 0.02 * np.cos(ANGLE), 0 * TIME, 0 * TIME)
    found = waves.measure([waves.StraightRun("run", "head", TIME, waves.with_velocities(track), 0.6)], ())
    sizes = [found[f"head.{name}"].value for name in ("x.amplitude1", "u.amplitude1", "speed.mean")]
    assert sizes == pytest.approx([0.02, 0.02 * 2 * np.pi * 0.6, 1.1], rel=1e-3)


def test_too_few_cycles_are_refused():
    with pytest.raises(InputError, match="3 cycles or more"):
        waves.measure([run(in_waves(1), frequency=0.1)], ())


def test_repeats_at_different_frequencies_are_doubted():
    assert not list(waves.warnings_about([run(in_waves(1)), run(in_waves(2))]))
    assert "over 10 % apart" in next(
        waves.warnings_about([run(in_waves(1)), run(in_waves(2, frequency=0.8))])
    )
