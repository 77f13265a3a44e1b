"""Facts that several features read: each must give what the feature alone, or the study typed out, gives."""

import pytest
from pytest import approx

import yawcast
from tests import studies
from yawcast.commands.run.predicting import load_prediction

TD = "turn35.starboard.tactical_diameter"
STOPPING = {"astern_thrust": 4e5, "reversal_time": 60}


def changed(study, **sections):
    return study | {name: study.get(name, {}) | keys for name, keys in sections.items()}


def nominal(study, stage=None):
    return load_prediction(study, stage).experiment.pooled_nominal()


@pytest.mark.parametrize("stage", ["as_tested", "free_running", "ship"])
def test_stopping_changes_no_other_index(stage):
    feeder = studies.example("feeder")
    without, with_it = nominal(feeder, stage), nominal(changed(feeder, stopping=STOPPING), stage)
    assert {name: with_it[name] for name in without} == without


def test_a_ships_resistance_is_taken_to_the_models_size_and_stays_the_ships():
    """The resistance that the plain estimate has at full size is stated. Neither stage may then move."""
    feeder = studies.example("feeder")
    ensemble = load_prediction(feeder, "ship").experiment.ensemble
    ship = ensemble.adjusted(ensemble.models[0])[1]
    resistance = 0.5 * 1025 * 140 * 8.4 * 7.6**2 * ship["R0"].item()
    stated = changed(feeder, ship={"resistance": resistance})
    for stage in ("as_tested", "free_running", "ship"):
        assert nominal(stated, stage) == approx(nominal(feeder, stage), rel=2e-4)


def test_a_ships_propeller_rate_is_taken_to_the_models_friction():
    """At the rate of self-propulsion, the approach is steady at every stage."""
    feeder = studies.example("feeder")
    rps = yawcast.run(changed(feeder, ship={"resistance": 3.1e5}), 16).summary["forms"]["mmg"]["rps"]
    stated = changed(feeder, ship={"resistance": 3.1e5, "rps": rps})
    for stage in ("free_running", "ship"):
        speed = yawcast.run(stated, 16, predict=stage).summary["straight_course"]["steady_speed"]
        assert speed["nominal"] == approx(1, abs=1e-3)
