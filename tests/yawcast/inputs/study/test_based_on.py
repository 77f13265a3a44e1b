"""A study that is `based_on` another. Expected values are those of the study typed out, or of a sweep."""

import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import yawcast
from mc.ensemble import Conditioned
from mc.variant_update import _selected
from tests import studies
from tests.feature_mixes import TD, changed, nominal
from yawcast import InputError
from yawcast.commands.run.changed_ship import with_values
from yawcast.commands.run.predicting import load_prediction, predict_stages
from yawcast.inputs.locating import locate
from yawcast.inputs.study.loading import load_study

SHIP = {"length": 140, "beam": 24, "draft": 8.4, "speed": 7.6}
BASE = {"title": "Base", "ship": SHIP | {"mass": 2.0e7}, "model": {"estimate": True}}
TRIALS = {"ship": {"length": 140, "draft": 8.4}, "trials": {"indices": {TD: {"value": 3.0, "U95": 0.1}}}}
MMG_FIT = {"based_on": "kvlcc2", "model": {"forms": ["mmg"]}}


def variant(base=BASE, **ship):
    return {"based_on": base, "ship": ship}


def codes(loaded):
    return {warning.code for warning in loaded.warnings}


def test_paths_stay_with_their_file_and_the_title_does_not(tmp_path):
    shutil.copytree(locate("feeder").parent, tmp_path / "tank")
    (tmp_path / "slow.toml").write_text('based_on = "tank/2-cfd.toml"\n[ship]\nrudder_rate = 8\n')
    loaded = load_study(tmp_path / "slow.toml")
    assert (loaded.title, loaded.nominal["rudder_rate"]) == ("slow", 8)
    assert [one["file"] for one in loaded.hashes()] == [
        "slow.toml",
        "2-cfd.toml",
        "tank-model.toml",
        "cfd.csv",
    ]


@pytest.mark.parametrize(
    ("base", "own", "message"),
    [
        ('[ship]\nlength = 9\nbeam = "wide"', "[ship]\ndraft = 1", r"base.toml, line 3: ship.beam"),
        ("[ship]\nlength = 9\n[monte_carlo]\nsed = 1", "[monte_carlo]\nseed = 1", r"base.toml, line 4"),
        ("[ship]\nlength = 9\nbeam = 1", "[ship]\nbeam = -1", r"own.toml, line 3: ship.beam"),
        ("[ship]\nlength = 9", "[ship]\nbased_on = 'x'", r"own.toml, line 3.*at the top"),
        ('based_on = "own.toml"', "", r"base.toml, line 1: .*loop: own.toml -> base.toml -> own.toml"),
        ('based_on = "none.toml"', "", r"base.toml, line 1: based_on: there is no file"),
        ("[ship]\nlength = 9\n[trials]", "", r"own.toml, line 1: .*expected a study"),
    ],
)
def test_a_fault_is_found_in_its_own_file(tmp_path, base, own, message):
    (tmp_path / "base.toml").write_text(base)
    (tmp_path / "own.toml").write_text(f'based_on = "base.toml"\n{own}')
    with pytest.raises(InputError, match=message):
        load_study(tmp_path / "own.toml")


def test_a_dict_that_is_based_on_itself_is_refused():
    study = {}
    study["based_on"] = study
    with pytest.raises(InputError, match="loop"):
        load_study(study)


def test_keys_that_state_one_thing_replace_each_other():
    base = changed(BASE, ship={"yaw_inertia": 2.5e10, "water": "sea", "water_temperature": 15})
    ship = load_study(variant(base, block_coefficient=0.6, yaw_gyradius=0.26, water_density=1000)).nominal
    assert ship["mass"] == approx(0.6 * 140 * 24 * 8.4 * 1000)
    assert ship["yaw_gyradius"] == 0.26 and "yaw_inertia" not in ship


def test_a_number_is_replaced_whole_and_a_label_goes_with_its_key():
    base = changed(BASE, ship={"speed": {"value": 7.6, "sd": 0.1}}, report={"loading": "full", "client": "A"})
    loaded = load_study(variant(base, speed={"value": 7, "U95": 0.4}, loading="ballast"))
    assert loaded.ship["speed"].sd == approx(0.2)
    assert loaded.study.report.stated == {"client": "A"}


@settings(max_examples=6)
@given(st.sampled_from(["length", "beam", "draft", "speed"]), st.floats(0.8, 1.2))
def test_a_changed_dimension_is_the_point_of_a_sweep(name, factor):
    base = studies.example("design-stage")
    value = base["ship"][name] * factor
    point = with_values(load_prediction(base), {name: value})
    assert load_study(variant(base, **{name: value})).nominal == approx(point.nominal)


def test_ballast_keeps_the_assumed_rudder_and_says_that_it_is_assumed():
    full, ballast = load_study(BASE), load_study(variant(variant(draft=6.0), draft=5.0, trim=1.5))
    assert ballast.nominal["mass"] == approx(2.0e7 * 5.0 / 8.4)
    for name in ("rudder_area", "rudder_height", "propeller_diameter"):
        assert ballast.ship[name] == full.ship[name] and name in ballast.study.usual


def test_a_dimensional_table_is_read_with_its_own_ship(tmp_path):
    study = studies.exact("kvlcc2-mmg")
    given = study["model"]["coefficients"]
    newtons = given.pop("R0") * 0.5 * 1000 * 7.0 * 0.46 * 1.1795**2
    (tmp_path / "R0.csv").write_text(f"name,value\nR0,{newtons}\n")
    given |= {"file": "R0.csv", "normalised": "no"}
    slower = variant(studies.write(tmp_path, study), speed=0.8) | {"model": {"coefficients": {"Nr": -0.05}}}
    (form,) = load_study(slower).forms
    assert (form.given["R0"].value, form.given["Nr"].value) == approx((0.022, -0.05))


@pytest.fixture(scope="module")
def fitted():
    return load_prediction(MMG_FIT)


def test_a_fit_stays_that_of_the_tested_ship(fitted, tmp_path):
    larger = variant(MMG_FIT, rudder_area=0.065)
    expected = with_values(fitted, {"rudder_area": 0.065}).experiment.pooled_nominal()
    assert expected[TD] < 0.98 * fitted.experiment.pooled_nominal()[TD]
    result = yawcast.run(larger, 32, jobs=1, out=tmp_path)
    assert result.summary["indices"][TD]["nominal"] == approx(expected[TD], rel=1e-5)
    assert nominal(tmp_path / "fitted-study.toml")[TD] == approx(expected[TD], rel=1e-4)
    typed_out = changed(studies.with_files("kvlcc2"), ship={"rudder_area": 0.065}, model={"forms": ["mmg"]})
    repeated = predict_stages(load_study(typed_out, tested_as=fitted))
    assert repeated.experiment.pooled_nominal() == approx(expected, rel=1e-5)


def test_a_fitted_ship_at_another_speed_turns_alike_by_froudes_law():
    """With the rudder's rate in proportion, and the same coefficients, no length changes."""
    base = {"based_on": "kvlcc2", "model": {"forms": ["cubic"]}}
    assert nominal(variant(base, speed=1.1795 / 2, rudder_rate=15.7 / 2)) == approx(nominal(base), rel=1e-3)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (variant("kvlcc2", beam=1.3), "changes beam, but the inherited captive runs"),
        (variant("kvlcc2", trim=0.05), "changes trim.*a separate study, without `based_on`"),
        (
            variant(locate("feeder").with_name("2-cfd.toml"), block_coefficient=0.6),
            "changes block_coefficient",
        ),
        (
            variant("kvlcc2", rudder_area=0.06) | {"model": {"forms": ["cubic"]}},
            "rudder_area.*cannot follow.*in the base study",
        ),
        (variant("kvlcc2-mmg", draft=0.3), "changes draft, but the inherited coefficients"),
        (variant("mariner", rudder_area=30), "rudder_area.*cannot follow"),
    ],
)
def test_what_a_force_model_cannot_follow_is_refused(study, message):
    with pytest.raises(InputError, match=message):
        load_study(study)


def test_a_mass_that_follows_the_draft_is_named():
    """The block coefficient is kept, so the mass is 1025 × 0.7 × 140 × 24 × 6 kg."""
    base = BASE | {"ship": SHIP | {"block_coefficient": 0.7}}
    lighter = variant(base, draft=6)
    (told,) = [warning for warning in load_study(lighter).warnings if warning.code == "particulars_followed"]
    assert "mass 1.446e+07 kg" in told
    for stated in ({"mass": 1.4e7}, {"displacement": 14e3}, {"block_coefficient": 0.68}):
        for study in (variant(base, draft=6, **stated), variant(lighter, **stated)):
            assert "particulars_followed" not in codes(load_study(study))
    assert "particulars_followed" not in codes(load_study(variant(base, speed=7)))


def test_an_update_is_of_the_base_and_is_carried_over():
    stern = {"rudder_area": 20, "rudder_height": 6.5}
    base = changed(BASE, ship=stern, update={"trials": TRIALS, "measured": "ship"})
    point = with_values(load_prediction(base), {"rudder_area": 24}).experiment.pooled_nominal()
    assert load_prediction(variant(base, rudder_area=24)).experiment.pooled_nominal() == approx(
        point, rel=1e-4
    )
    assert load_prediction({"based_on": base}).updated.measurements

    in_ballast = {"draft": 5.5, "trim": 1.5, "loading": "ballast"}
    ballast = load_prediction(variant(base, **in_ballast))
    assert ballast.updated.measurements is None and "update_carried_over" in codes(ballast)
    untried = nominal(variant(changed(BASE, ship=stern), **in_ballast))[TD]
    assert ballast.experiment.pooled_nominal()[TD] < 0.97 * untried  # the trial turned tighter than predicted


def test_a_variants_fitted_study_does_not_claim_the_trials(tmp_path):
    trials = str(locate("feeder").with_name("trials.toml"))
    base = {"based_on": locate("feeder").with_name("2-cfd.toml"), "update": {"trials": trials}}
    yawcast.run(variant(base, rudder_area=0.06) | {"manoeuvres": ["turn35"]}, 16, jobs=1, out=tmp_path)
    again = load_study(tmp_path / "fitted-study.toml")
    assert again.study.update is None and again.nominal["rudder_area"] == 0.06


@given(st.integers(0, 99))
@settings(max_examples=10)
def test_an_update_on_other_rows_is_its_marginal_distribution(seed):
    """The mean and covariance of chosen rows of a normal distribution are those rows of its own."""
    random = np.random.default_rng(seed)
    update = Conditioned(
        np.linalg.qr(random.normal(size=(5, 2)))[0], random.normal(size=2), random.random((2, 2))
    )
    selection = np.vstack([np.eye(5)[random.permutation(5)[:3]], np.zeros(5)])

    def moments(one, rows):
        mean = one.applied(np.zeros((rows, 1)))
        root = one.applied(np.eye(rows)) - mean
        return mean, root @ root.T

    (mean, covariance), found = moments(update, 5), moments(_selected(update, selection), 4)
    assert found[0] == approx(selection @ mean)
    assert found[1] == approx(selection @ covariance @ selection.T + np.diag([0, 0, 0, 1]))
