"""Where a manoeuvre leaves the tested range."""

import numpy as np
import pytest

from scenarios.simulator.ranges import excesses
from scenarios.simulator.tracks import Tracks


@pytest.mark.parametrize(("angle", "named"), [(37, False), (40, True)])
def test_an_error_of_the_rudders_zero_is_no_extrapolation(angle, named):
    zero = np.zeros((4, 2))
    tracks = Tracks(zero, zero, zero, zero, zero + np.radians(angle), zero + 1, zero, zero)
    assert bool([*excesses(tracks, {("rudder angle", "°"): (-35.0, 35.0)}, 1.0)]) == named
