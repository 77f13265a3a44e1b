"""What is said of a campaign's force models, and which of them a budget takes its slopes from."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import yawcast
from tests import studies
from tests.truth import reference, synthetic


def loaded_warnings(folder, runs, model):
    summary = yawcast.check(studies.write(folder, studies.captive(folder, runs, model, rudder=True))).summary
    return dict(zip(summary["warning_codes"], summary["warnings"], strict=True))


def test_a_few_runs_of_a_kind_are_too_few_and_a_model_without_weight_is_not_warned_of(tmp_path):
    turning = [synthetic.yawing(0.1, 0, rudder) for rudder in (3, -3)]
    plan = synthetic.numbered([*synthetic.programme(rudder_in_yaw=False), *turning])
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), plan, synthetic.NOISE[:3])
    cubic = {"kind": "polynomial", "fit": "cubic"}
    told = loaded_warnings(tmp_path, runs, {"forms": [cubic | {"weight": 1}, "mmg"]})["untested_terms"]
    assert "drift and rudder at the same time. It has too few yaw runs with rudder angles." in told
    assert told.count("yaw runs with rudder") == 1
    assert "untested_terms" not in loaded_warnings(tmp_path, runs, {"forms": [cubic | {"weight": 0}, "mmg"]})


@pytest.mark.parametrize("with_rps", [True, False])
def test_a_budget_takes_its_slopes_from_the_force_model_that_fits_best(tmp_path, with_rps):
    """The reference is the true ship's own change with 0.25° of rudder, by central differences."""
    plan = synthetic.programme()
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), plan, synthetic.NOISE[:3])
    source = {"name": "helm", "affects": "rudder", "scope": "campaign", "U95": 0.25}
    study = studies.captive(
        tmp_path, [replace(run, rps=run.rps * with_rps) for run in runs], None, [source], True
    )
    table = yawcast.budget(studies.write(tmp_path, study)).table.query("component == 'N'")

    steady = [run for run in plan if not run.frequency]
    above, below = (
        synthetic.measure(
            reference.mmg,
            synthetic.kvlcc2(),
            [replace(run, rudder=run.rudder + step) for run in steady],
            channels="N",
        )
        for step in (math.radians(0.125), -math.radians(0.125))
    )
    ship = synthetic.kvlcc2()
    scales = [
        0.5 * ship["water_density"] * ship["length"] ** 2 * ship["draft"] * run.speed**2 for run in steady
    ]
    true = np.array(
        [
            one.observations[0].value - other.observations[0].value
            for one, other in zip(above, below, strict=True)
        ]
    )
    assert list(table["U95"][: len(steady)]) == approx(list(np.abs(true) / scales), rel=0.06)
