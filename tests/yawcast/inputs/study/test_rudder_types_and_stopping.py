"""Rudder types, and a stop with nothing stated."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import yawcast
from mathmodel.models import astern
from mathmodel.models.mmg import MMG
from mathmodel.models.rudder_types import ROUNDING, clip_smoothly
from tests import studies
from tests.feature_mixes import TD, Mix, changed, nominal, study_of
from yawcast import InputError
from yawcast.commands.run.changed_ship import with_values
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.locating import locate
from yawcast.results import imo_form

SHIP = {"length": 100, "beam": 17, "draft": 6.5, "block_coefficient": 0.75, "speed": 6.5}
ESTIMATE = {"ship": SHIP, "model": {"estimate": True}, "predict": "as_tested"}
REACH = "stopping.ahead.track_reach"


def simulated(study, stage=None):
    """Returns the nominal values that the weightiest force model is simulated with."""
    ensemble = load_prediction(study, stage).experiment.ensemble
    return {name: float(np.ravel(one)[0]) for name, one in ensemble.adjusted(ensemble.weightiest)[1].items()}


def with_rudder(study, rudder_type):
    return changed(study, ship={"rudder_type": rudder_type})


@given(st.floats(-5, 5), st.floats(0.1, 2))
def test_the_limit_clips_except_in_its_rounded_corner(force, limit):
    clipped, found = np.clip(force, -limit, limit), clip_smoothly(force, limit)
    in_the_corner = abs(abs(force) / limit - 1) < ROUNDING
    assert found == approx(clipped, abs=ROUNDING * limit / 4 + 1e-12 if in_the_corner else 1e-12)
    assert abs(found) <= limit * (1 + 1e-12)


@pytest.mark.parametrize(("rudder_type", "factor", "largest"), [("flap", 1.6, 2.2), ("fishtail", 1.3, 1.9)])
def test_a_high_lift_rudder_has_its_factor_and_its_largest_force(rudder_type, factor, largest):
    """In straight flow, C_N is f_alpha sin δ until it reaches its limit."""
    plain, values = simulated(ESTIMATE), simulated(with_rudder(ESTIMATE, rudder_type))
    assert values["f_alpha"] == approx(factor * plain["f_alpha"])
    work = {}
    MMG.forces(MMG().parameters(values), MMG.table, work, 1.0, 0.0, 0.0, np.radians([5.0, 44.0]))
    slight, hard = work[1]
    assert hard / slight * values["f_alpha"] * math.sin(math.radians(5)) == approx(largest, rel=1e-5)


def test_a_larger_slope_turns_as_an_independent_integration_did():
    """By RK4, without the limit, a factor of 1.39 took the advance from 3.43 to 3.08 L, and the tactical
    diameter from 3.27 to 2.89 L."""
    slope = {"coefficients": {"f_alpha": 1.39 * simulated(ESTIMATE)["f_alpha"]}}
    plain, steeper = nominal(ESTIMATE), nominal(changed(ESTIMATE, model=slope))
    ratios = [steeper[name] / plain[name] for name in ("turn35.starboard.advance", TD)]
    assert ratios == approx([3.08 / 3.43, 2.89 / 3.27], abs=0.01)
    assert nominal(with_rudder(ESTIMATE, "horn")) == approx(plain, rel=0.01)


def test_a_rudder_type_is_one_input_and_is_on_imos_form():
    study = with_rudder(ESTIMATE, "flap") | {"manoeuvres": ["turn35"]}
    assert "rudder type" in yawcast.rank(study, 64, jobs=1)["indices"][TD]
    summary = yawcast.run(study, 16, jobs=1).summary
    assert ["Rudder", "Type", "flap"] in imo_form.particulars(summary).rows
    assert "assumed_rudder_type" in summary["warning_codes"]
    labelled = load_prediction(ESTIMATE | {"report": {"rudder_type": "Becker flap"}})
    assert "rudder_type_only_a_label" in [warning.code for warning in labelled.warnings]


@pytest.mark.parametrize(("own", "expected"), [("flap", 4.4), ("horn", 4.4 / 1.6)])
def test_a_parents_flap_counts_once_and_only_for_a_flap(own, expected):
    parent = with_rudder(studies.exact("kvlcc2-mmg"), "flap")
    parent["model"]["coefficients"]["f_alpha"] = 4.4
    assert simulated(parent)["f_alpha"] == approx(4.4)
    child = {"ship": parent["ship"] | {"rudder_type": own}, "model": {"estimate": True, "parent": parent}}
    assert simulated(child, "as_tested")["f_alpha"] == approx(expected, rel=1e-4)


def test_a_variant_cannot_give_measured_coefficients_another_type_of_rudder():
    flap = {"ship": {"rudder_type": "flap"}}
    for base in ("kvlcc2-mmg", {"based_on": "kvlcc2", "model": {"forms": ["cubic"]}}):
        with pytest.raises(InputError, match="changes rudder_type"):
            load_prediction({"based_on": base} | flap)
    makers = {"based_on": "kvlcc2-mmg", "model": {"coefficients": {"f_alpha": 4.2}}} | flap
    assert simulated(makers)["f_alpha"] == approx(4.2)


def test_runs_without_a_rudder_angle_leave_the_factor_to_the_type(tmp_path):
    folder = locate("feeder").parent
    runs = pd.read_csv(folder / "cfd.csv", comment="#").query("rudder == 0")
    study = {"based_on": folder / "2-cfd.toml", "captive": {"tables": [runs]}, "manoeuvres": ["turn35"]}
    flap = {"based_on": study, "ship": {"rudder_type": "flap"}}
    assert simulated(flap)["f_alpha"] == approx(1.6 * simulated(study)["f_alpha"])
    yawcast.run(flap, 16, jobs=1, out=tmp_path)
    again = simulated(tmp_path / "fitted-study.toml")
    assert again == approx(
        simulated(flap) | {name: again[name] for name in again.keys() - simulated(flap)}, rel=1e-3
    )


def kvlcc2_at_full_size(**stopping):
    study = studies.exact("kvlcc2-mmg")
    ship = {"length": 320, "beam": 58, "draft": 20.8, "displacement": 312600, "water_density": 1025}
    ship |= {"speed": "15.5 kn", "rudder_rate": 2.32, "yaw_gyradius": 0.25, "rps": 1.273}
    ship |= {"propeller_diameter": 9.86, "rudder_area": 112.5, "rudder_height": 15.8}
    model = changed(study["model"], coefficients={"R0": 0.0088, "k0": 0.293}) | {"tested_length": 320}
    return {"ship": ship, "model": model, "stopping": stopping}


def test_kvlcc2_stops_as_worked_out_by_hand():
    """0.75 × 1025 × (0.75 × 1.273)² × 9.86⁴ × 0.293 is 1.94 MN. The reaches are from an RK4 integration."""
    values = simulated(kvlcc2_at_full_size())
    assert (values["astern_thrust"], values["reversal_time"]) == approx((1.94e6, 130), rel=2e-3)
    for seconds, reach in ((60, 13.9), (180, 15.4)):
        study = kvlcc2_at_full_size(astern_thrust="1.76 MN", reversal_time=seconds)
        assert load_prediction(study).experiment.pooled_nominal()[REACH] == approx(reach, abs=0.1)


def test_the_reversal_time_is_uniform_from_60_to_200_seconds_at_full_size():
    time = astern.usual_reversal_time(25.0)
    assert 5 * (time.value + time.error(np.array([-9.0, 9.0]))) == approx([60, 200])


@pytest.mark.parametrize("twin_screws", [False, True])
def test_the_astern_thrust_is_the_ships_at_every_stage(twin_screws):
    """At its own propulsion point, the ship has (1 − t_P) Σ ρ n² D⁴ K_T(J) = R, which gives n."""
    study = study_of(Mix("estimate", twin_screws=twin_screws, assumed_stop=True))
    ship, screws = simulated(study), 1 + twin_screws
    D, inflow = ship["propeller_diameter"], ship["speed"] * (1 - ship["w_P0"])
    loading = ship["R0"] * 0.5 * 7.0 * 0.46 * ship["speed"] ** 2 / ((1 - ship["t_P"]) * screws * D**2)
    nD = max(np.roots([ship["k0"], ship["k1"] * inflow, ship["k2"] * inflow**2 - loading]))
    expected = screws * 0.75 * 1000 * (0.75 * nD) ** 2 * D**2 * ship["k0"]
    assert [ship["astern_thrust"], simulated(study, "as_tested")["astern_thrust"]] == approx(
        [expected] * 2, rel=1e-4
    )
    assert ship["reversal_time"] == approx(130 / math.sqrt(45.7))


def test_an_assumed_stop_follows_the_speed_and_changes_nothing_else():
    study = ESTIMATE | {"stopping": {}}
    assert nominal(study) == nominal(ESTIMATE)
    slow = {"based_on": study, "ship": {"speed": 3.25}}
    # The propeller keeps nearly its J, so the thrust goes with the square of the speed.
    assert simulated(slow)["astern_thrust"] / simulated(study)["astern_thrust"] == approx(0.25, rel=0.1)
    point = with_values(load_prediction(study), {"speed": 3.25}).experiment.pooled_nominal()
    assert point[REACH] == approx(load_prediction(slow).experiment.pooled_nominal()[REACH])


@pytest.mark.parametrize("stage", ["as_tested", "ship"])
def test_a_polynomial_stops_as_the_mmg_model_of_its_pool(stage):
    """Both were fitted to one ship, so their masses agree too."""
    forms = load_prediction(study_of(Mix("pool", stage, assumed_stop=True))).experiment.nominal()
    assert forms["cubic"][REACH] == approx(forms["mmg"][REACH], rel=0.02)


def test_the_feeder_is_held_to_all_seven_criteria():
    summary = yawcast.run("feeder", 16, jobs=1).summary
    assert len(summary["imo"].keys() - {"any"}) == 7 and "assumed_stopping" in summary["warning_codes"]
    assert any("Administration" in sentence for sentence in summary["assumptions"])
    with pytest.raises(InputError, match="State astern_thrust"):
        load_prediction({"based_on": "mariner", "stopping": {}})
