import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from mathmodel.fit.new_runs import readings
from tests import studies
from tests.truth import proposed_runs as synthetic
from tests.truth import reference
from yawcast.commands.rank.proposal import candidates_of
from yawcast.commands.run.predicting import load_prediction
from yawcast.results.rank_tables import proposed_in_words

TACTICAL = "turn35.starboard.tactical_diameter"
STUDY = synthetic.STUDY | {"manoeuvres": ["turn35"]}


def test_the_sampled_ships_forces_are_those_of_the_reference():
    loaded = load_prediction(STUDY)
    ensemble, runs = loaded.experiment.ensemble, candidates_of(loaded)[::40]
    z = np.random.default_rng(0).standard_normal((ensemble.dimensions, 3)).astype(np.float32)
    values = ensemble.values(ensemble.models[0], z)
    ship = {name: float(np.ravel(one)[-1]) for name, one in values.items()}
    for run, found in zip(runs, readings(ensemble.models[0].model, values, runs), strict=True):
        motion = run.speed * np.cos(run.drift), -run.speed * np.sin(run.drift), run.yaw_rate
        expected = reference.gauges(reference.mmg, ship | {"rps": run.rps}, *motion, np.zeros(3), run.rudder)
        assert found[:, -1] == approx([expected[name] for name in "XYN"], rel=2e-3)


def test_the_proposed_runs_are_made_and_narrow_the_interval_as_promised(cli, tmp_path):
    """The files are used as they are written, on another ship of the ensemble, by the reference's forces."""
    path = studies.write(tmp_path, STUDY)
    status, printed = cli("rank", path, "--runs", 3, "--samples", 64, "--out", ".")
    proposal = json.loads((tmp_path / "ranking.json").read_text(encoding="utf-8"))["proposed"]
    assert status == 0 and "P3" in printed
    section = (tmp_path / "proposed-runs.toml").read_text(encoding="utf-8")
    captive = tomllib.loads(section.replace('# inertia = "included"', 'inertia = "included"'))["captive"]
    ship, _ = next(synthetic.true_ships(1))

    def half_width(rows):
        table = synthetic.measured(ship, rows, captive["sources"], np.random.default_rng(1))
        table.to_csv(tmp_path / "proposed-runs.csv", index=False)
        summary = yawcast.run(studies.write(tmp_path, STUDY | {"captive": captive}), 2048).summary
        assert "likely input error" not in summary["warning_severities"]
        return (summary["indices"][TACTICAL]["high"] - summary["indices"][TACTICAL]["low"]) / 2

    proposed = pd.read_csv(tmp_path / "proposed-runs.csv").to_dict("records")
    usual, made = half_width(synthetic.usual_runs(proposed[0])[:3]), half_width(proposed)
    (typical,), _ = synthetic.outcome(
        proposed, captive["sources"], [TACTICAL], 5
    )  # the promise is of a median
    assert typical == approx(proposal["runs"][-1]["half_widths"][TACTICAL], rel=0.3)
    assert made < usual and typical < 0.7 * min(usual, proposal["half_widths"][TACTICAL])

    later = yawcast.rank(path, 64, runs=1)["proposed"]
    assert later["runs"][0]["run"] == "P4" and later["files"][0] == "proposed-runs-after-3.csv"
    assert later["half_widths"][TACTICAL] == approx(made, rel=0.1) and not later["assumed_sources"]


def test_no_run_is_proposed_for_given_coefficients_or_when_none_is_wanted():
    assert yawcast.rank("kvlcc2-mmg", 64)["proposed"] is None
    assert yawcast.rank(STUDY, 64, runs=0)["proposed"] is None
    with pytest.raises(yawcast.InputError, match="40 or fewer"):
        yawcast.rank(STUDY, runs=41)


def test_runs_that_come_out_as_expected_leave_the_full_size_ship_where_it_was():
    """Its resistance is stated at full size, and the runs have a model's friction, which comes off once."""
    study = STUDY | {"ship": synthetic.SHIP | {"resistance": 500e3}, "predict": "ship"}
    loaded = load_prediction(study)
    rows = synthetic.usual_runs({"rps": candidates_of(loaded)[0].rps})
    exact = [{"affects": name, "scope": "run", "sd": "0%"} for name in "XYN"]
    towed = loaded.experiment.ensemble.models[0].at_model_size()
    table = synthetic.measured(towed, rows, exact, np.random.default_rng(0))
    fitted = load_prediction(study | {"captive": synthetic.with_runs(table, [])["captive"]})
    before, after = (one.experiment.pooled_nominal()[TACTICAL] for one in (loaded, fitted))
    assert after == approx(before, rel=0.01)


def test_a_hard_turn_is_among_the_first_four_runs():
    """Left to the regression alone, eight runs for this ship stopped at r′ = 0.4, half that of her turn."""
    ship = {"length": 165, "beam": 27, "draft": 9.6, "block_coefficient": 0.73, "speed": 7.7}
    runs = yawcast.rank({"ship": ship, "model": {"estimate": True}}, 64, runs=4)["proposed"]["runs"]
    assert any(abs(run["r_prime"]) == 0.8 and run["drift"] * np.sign(run["r_prime"]) >= 16 for run in runs)


def test_every_drawn_propeller_diameter_still_gives_the_measured_surge_force():
    """Whatever the propeller's true size, the runs measured thrust less resistance, so K_T makes up for D."""
    loaded = load_prediction(STUDY)
    rows = synthetic.usual_runs({"rps": candidates_of(loaded)[0].rps})
    exact = [{"affects": name, "scope": "run", "sd": "0%"} for name in "XYN"]
    ship = loaded.experiment.ensemble.models[0].at_nominal()
    table = synthetic.measured(ship, rows, exact, np.random.default_rng(0))
    fitted = load_prediction(synthetic.with_runs(table, []))
    sampled, runs = fitted.experiment.ensemble.models[0], fitted.forms[0].fit.campaign.layout.runs
    errors = np.zeros((sampled.linear.shape[1], 4))
    errors[row := sampled.uncertain["propeller_diameter"][0]] = -2.5, -0.01, 0.01, 3
    values = sampled.values(errors)
    resistance = (
        ship["R0"] * 0.5 * ship["water_density"] * ship["length"] * ship["draft"] * ship["speed"] ** 2
    )
    assert readings(sampled.model, values, runs[:1])[0, 0] == approx(table.X[0], abs=0.05 * resistance)
    names, linear = sampled.linear_errors()
    assert linear[names.index("k0"), row] == approx((values["k0"][2] - values["k0"][1]) / 0.02, rel=0.01)


@pytest.mark.parametrize(("after", "explained"), [(0.9, True), (0.7, False)])
def test_a_run_that_widens_an_interval_is_explained(after, explained):
    runs = [{"half_widths": {TACTICAL: after}}]
    words = proposed_in_words(
        {"proposed": {"half_widths": {TACTICAL: 0.8}, "runs": runs, "assumed_sources": []}}
    )
    assert ("can widen" in words) == explained
