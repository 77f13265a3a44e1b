"""The stated accuracy on the ships that are hardest to step: against the same samples at a far finer step."""

import numpy as np
import pytest

from mc.sampling import Sampler
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import FINE, simulate
from yawcast.commands.run.predicting import load_prediction

SHIPS = {
    "an unstable coaster": {"length": 85, "beam": 15, "draft": 5, "block_coefficient": 0.8, "speed": 6},
    "a rudder that stalls": {"length": 120, "beam": 20, "draft": 7, "block_coefficient": 0.7, "speed": 7}
    | {"rudder_type": "flap"},
}


@pytest.mark.parametrize("ship", SHIPS)
def test_every_overshoot_is_within_three_hundredths_of_a_degree(ship):
    ensemble = load_prediction({"ship": SHIPS[ship], "model": {"estimate": True}}).experiment.ensemble
    ((sampled, _, values),) = ensemble.ships(Sampler("sobol", 1, ensemble.dimensions, 2048).deviates(0, 2048))
    zigzags = [parse_manoeuvre(f"zigzag{angle}/{angle}") for angle in (5, 10, 20)]
    usual = simulate(sampled.model, values, zigzags).indices
    fine = simulate(sampled.model, values, zigzags, accuracy=FINE).indices
    for name in (name for name in fine if "overshoot" in name):
        assert np.nanmax(np.abs(usual[name] - fine[name]) / np.maximum(0.03, 0.001 * fine[name])) < 1, name
