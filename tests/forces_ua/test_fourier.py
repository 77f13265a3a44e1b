"""Whether a record's U95 covers the truth 95 % of the time, on three kinds of noise."""

import numpy as np
import pytest
from scipy import signal

from forces_ua.fourier import analyse, analyse_together, dominant_frequency
from forces_ua.gum import coverage_factor

RATE, FREQUENCY, RECORDS = 50, 0.1, 1500
TIME = np.arange(0, 44, 1 / RATE)
NOISES = {
    "white": lambda white: white,
    "AR(1)": lambda white: signal.lfilter([1], [1, -0.95], white),
    "band-limited": lambda white: signal.sosfilt(
        signal.butter(4, [1, 3], "band", fs=RATE, output="sos"), white
    ),
}


@pytest.mark.parametrize("taper", [0.0, 4.0])
@pytest.mark.parametrize("order", [0, 6])
@pytest.mark.parametrize("kind", NOISES)
def test_coverage(kind, order, taper):
    """The true mean and harmonics are zero. With 1500 records, 95 % is found to ±1.1 %."""
    noise = NOISES[kind](np.random.default_rng(1).normal(size=(RECORDS, len(TIME) + 500)))[:, 500:]
    found = analyse_together(TIME, noise, FREQUENCY * bool(order), order, taper)
    errors = np.array(
        [[one.cosines[0], one.sines[min(order, 1)], one.cosines[min(order, 3)]] for one in found]
    )
    sd = np.array([one.sd[[0, min(order, 1), min(order, 3)]] for one in found])
    parts = slice(None if order else 1)
    covered = (np.abs(errors) <= coverage_factor(found[0].dof) * sd).mean(axis=0)[parts]
    overstated = np.sqrt((sd**2).mean(axis=0))[parts] / errors.std(axis=0)[parts]
    if kind != "band-limited":
        assert covered == pytest.approx(0.95, abs=0.02)
        assert overstated == pytest.approx(1, abs=0.1)
    elif taper:  # the error is then what little leaks through the taper, and is overstated
        assert (covered > 0.95).all()
        assert (overstated < 6).all()
    else:  # the error is that of the record's two ends: too few values for 95 %
        assert (covered > 0.88).all()
        assert (overstated < 2).all()


def test_white_noise_gives_the_closed_form_and_the_root_two_rule():
    noise = np.random.default_rng(2).normal(size=(400, 2000))
    found = analyse_together(TIME[:2000], noise, FREQUENCY, 3)
    sd = np.sqrt(np.mean([one.sd**2 for one in found], axis=0))
    assert sd == pytest.approx(np.sqrt(np.array([1, 2, 2, 2]) / 2000), rel=0.03)


def test_a_taper_keeps_a_vibration_out_of_the_mean():
    shaking = np.sin(2 * np.pi * 2.307 * TIME)
    assert abs(analyse(TIME, shaking).mean.value) > 2e-3
    assert abs(analyse_together(TIME, [shaking], 0, 0, 4.0)[0].mean.value) < 2e-5


@pytest.mark.parametrize("cycles", [1.05, 1.6, 7.3])
def test_the_frequency_of_a_sinusoid(cycles):
    frequency = cycles / TIME[-1]
    assert dominant_frequency(TIME, 3 + np.sin(2 * np.pi * frequency * TIME + 1)) == pytest.approx(frequency)
