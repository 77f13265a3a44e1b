"""What a sweep of the rudder's area keeps, and what it says of its answer."""

import math

import pytest
from pytest import approx
from scipy import stats

import yawcast
from mc.sensitivity.crossings import interpolated_crossings
from tests import studies
from tests.feature_mixes import changed
from yawcast.commands.sweep.page import verdict, what_holds

TD = "turn35.starboard.tactical_diameter"
HULL = {"length": 190, "beam": 32.2, "draft": 12.5, "block_coefficient": 0.83, "speed": 7.2}
BULKER = {"ship": HULL | {"rudder_area": 40, "rudder_height": 8.5}, "model": {"estimate": True}}


def sweep(study, values, samples=256, **options):
    return yawcast.sweep(study, "rudder_area", values, samples=samples, jobs=1, **options)


@pytest.mark.parametrize(
    ("rudder", "height"), [(None, 8.5), ("height", 8.5), ("aspect_ratio", 8.5 * math.sqrt(60 / 40))]
)
def test_the_rudder_keeps_what_was_chosen(rudder, height):
    """The expected ship is typed out, and run by itself."""
    swept = sweep(BULKER, [40, 60], 64, rudder=rudder, risk=1e-9)
    typed = yawcast.run(changed(BULKER, ship={"rudder_area": 60, "rudder_height": height}), 64, jobs=1)
    assert swept["points"][1]["indices"][TD]["mean"] == approx(typed.summary["indices"][TD]["mean"], rel=1e-4)
    assert f"keeps its {(rudder or 'height').replace('_', ' ')}" in what_holds(swept)


def test_an_assumed_height_follows_the_area_unless_it_is_kept():
    """A taller rudder of the same area has the steeper lift curve (Fujii), and so the shorter advance."""
    study, name = BULKER | {"ship": HULL}, "turn35.starboard.advance"
    follows, kept = (sweep(study, [40, 70], 64, rudder=rudder, risk=1e-9) for rudder in (None, "height"))
    assert (follows["rudder_keeps"], kept["rudder_keeps"]) == ("aspect_ratio", "height")
    assert follows["points"][1]["indices"][name]["mean"] < kept["points"][1]["indices"][name]["mean"]


def test_a_choice_of_rudder_that_means_nothing_is_refused():
    with pytest.raises(yawcast.InputError, match="Vary that"):
        yawcast.sweep(BULKER, "beam", [30, 34], rudder="height")
    with pytest.raises(yawcast.InputError, match="aspect_ratio"):
        sweep(BULKER, [40, 60], rudder="aspect")


def test_the_size_is_given_by_risk_and_its_error_is_called_sampling_error():
    """The interpolated size is checked against the search, which simulates each value that it tries."""
    swept = sweep(BULKER, [20, 30, 40, 50, 60], 1024, risk=0.2, rudder="aspect_ratio")
    sizes = {risk: meets[0]["value"] for risk, meets in swept["meets_by_risk"].items() if meets}
    assert sizes["0.2"] == approx(swept["meets"][0]["value"], rel=0.03)
    assert sizes["0.1"] > sizes["0.2"] + 2 * swept["meets"][0]["error"] > sizes["0.5"]
    before, after = verdict(swept).split("Its sampling error is")
    assert "±" not in before and "m², which is not its uncertainty" in after


def test_a_normal_margin_is_interpolated_exactly():
    """If the chance is Φ((30 − x)/10), it is 5 % at x = 30 + 16.449."""
    values = [20, 40, 60]
    (crossing,) = interpolated_crossings(values, [stats.norm.cdf((30 - x) / 10) for x in values], 0.05)
    assert crossing == {"value": approx(46.449, abs=1e-3), "met_above": True}


@pytest.mark.parametrize(("areas", "cause"), [([8, 12], "the ship"), ([40, 44], "how little is known")])
def test_the_cause_of_not_meeting_the_risk(areas, cause):
    """The ship is the cause where the nominal ship, run by itself, is past IMO's 2.5 L of initial turning."""
    best = yawcast.run(changed(BULKER, ship={"rudder_area": areas[1]}), 16, jobs=1).summary["indices"]
    assert (best["zigzag10/10.starboard.initial_turning"]["nominal"] > 2.5) == (cause == "the ship")
    said = verdict(sweep(BULKER, areas, risk=0.01))
    assert f"The cause is {cause}" in said and "initial turning" in said


def test_a_risk_below_the_bound_of_so_few_samples_is_not_said_to_be_met():
    """With no failure in 128 samples, Clopper and Pearson's bound is 2.3 %."""
    swept = sweep(BULKER, [40, 60], 128)
    assert list(swept["meets_by_risk"]) == ["0.05", "0.1", "0.2", "0.5"]
    assert "few_failing_samples" in swept["warning_codes"]


def test_a_sweep_of_an_updated_ship_says_so_and_equals_the_run_of_a_variant(tmp_path):
    """The expected chance is that of a study that is based on the updated one, as the warning advises."""
    trials = {
        "ship": {"length": 7.0},
        "trials": {"indices": {"turn35.port.advance": {"value": 3.3, "U95": 0.1}}},
    }
    studies.write(tmp_path, trials, "trials.toml")
    updated = changed(BULKER, ship={"rudder_area": 50, "rudder_height": 9}, update={"trials": "trials.toml"})
    base = studies.write(tmp_path, updated, "base.toml")
    swept = yawcast.sweep(base, "rudder_area", [30, 50], samples=2048)
    variant = studies.write(tmp_path, {"based_on": "base.toml", "ship": {"rudder_area": 30}}, "variant.toml")
    assert "update_carried_over" in swept["warning_codes"]
    assert swept["points"][0]["criteria"]["any"]["p_fail"] == approx(
        yawcast.run(variant, 2048).summary["imo"]["any"]["p_fail"], abs=0.02
    )
