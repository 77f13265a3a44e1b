"""References, alone and with the other features. The ships are synthetic, but for the published ones."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import yawcast
from forces_ua.errors import warnings_in
from mc.adjustments import SCALE_EFFECT
from mc.allowance import EACH_INDEX
from tests.truth.synthetic_yard import INDICES, Case, Yard, study_of, table_of
from yawcast.commands.run.predicting import load_prediction
from yawcast.results.verdict import headline

DIAMETER, OVERSHOOT = "turn35.starboard.tactical_diameter", "zigzag10/10.starboard.overshoot1"


@pytest.fixture(scope="module")
def yard():
    yard = Yard(np.random.default_rng(3))
    return table_of(yard, Case(6)), yard.ship()


def run(study, **settings):
    return yawcast.run(study, samples=1024, **settings).summary


def width(entry):
    return entry["high"] - entry["low"]


def codes(summary):
    return {one.code for one in warnings_in(summary)}


def test_like_ships_narrow_the_intervals_around_the_true_ship(yard, tmp_path):
    table, ship = yard
    table = table.assign(name=["<b>Hull</b>", *table["name"][1:]])
    summary, alone = run(study_of(ship, table), out=tmp_path / "out"), run(study_of(ship, ()))
    for name, true in ship.indices().items():
        assert summary["indices"][name]["low"] < true < summary["indices"][name]["high"]
        assert width(summary["indices"][name]) < 0.7 * width(alone["indices"][name])
    references = summary["references"]
    assert sum(one["weight"] for one in references["ships"]) == pytest.approx(1)
    assert references["without"]["indices"][DIAMETER]["mean"] == pytest.approx(
        alone["indices"][DIAMETER]["mean"], rel=0.01
    )
    assert summary["stages"]["as_tested"] == alone["stages"]["as_tested"]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "the trials of 6 references" in page
    assert "<b>Hull" not in page


def test_a_mistyped_row_is_named_and_changes_nothing(yard):
    table, ship = yard
    wrong = table.copy()
    wrong.loc[2, DIAMETER] *= 2
    summary, without_it = run(study_of(ship, wrong)), run(study_of(ship, table.drop(2)))
    (warning,) = [one for one in warnings_in(summary) if one.code == "reference_disagrees"]
    assert "Hull 2" in warning
    assert "tactical diameter" in warning
    for key in ("low", "high"):
        assert summary["indices"][DIAMETER][key] == pytest.approx(
            without_it["indices"][DIAMETER][key], rel=0.01
        )


def test_an_index_without_a_side_teaches_both_sides(yard):
    table, ship = yard
    sideless = table.drop(columns=list(INDICES)).assign(**{"turn35.tactical_diameter": 1.2 * table[DIAMETER]})
    found = run(study_of(ship, sideless))["indices"]
    for name in (DIAMETER, DIAMETER.replace("starboard", "port")):
        assert found[name]["mean"] == pytest.approx(1.2 * ship.indices()[DIAMETER], rel=0.1)


def test_a_sisters_ballast_trial_informs_less_than_a_loaded_one_and_decides_nothing(yard):
    _, ship = yard
    widths = {}
    for name, tried in {"loaded": ship, "ballast": ship.in_ballast()}.items():
        keys = {key: value for key, value in tried.particulars.items() if value != ship.particulars.get(key)}
        summary = run(study_of(ship, pd.DataFrame([{"same_hull": "yes", **keys, **tried.indices()}])))
        assert summary["references"]["ships"][0]["used"]
        assert not any("measured" in one for one in summary["imo"].values())
        widths[name] = width(summary["indices"][DIAMETER])
    alone = width(summary["references"]["without"]["indices"][DIAMETER])
    assert widths["loaded"] < 0.6 * alone < 0.85 * alone < widths["ballast"]


def test_a_model_test_shows_nothing_of_scale_effect(yard):
    table, ship = yard
    ensemble = load_prediction(study_of(ship, table.assign(measured="free_running"))).experiment.ensemble
    (scale,) = [one for one in ensemble.inputs if one.name == SCALE_EFFECT]
    assert not set(scale.rows) & set(ensemble.shifted.rows)


def test_an_update_follows_the_references_and_its_trial_counts_once(yard):
    table, ship = yard
    true = ship.indices()
    trials = {"ship": {"length": ship.particulars["length"]}, "trials": {"indices": true}}
    update = {"update": {"trials": trials, "measured": "ship"}}
    twice = pd.concat([table, pd.DataFrame([{"name": "Itself", **ship.particulars, **true}])])
    before, once, repeated = (
        run(study_of(ship, table)),
        *(run(study_of(ship, one) | update) for one in (table, twice)),
    )
    assert once["update"]["applied"]
    assert width(once["indices"][DIAMETER]) < width(before["indices"][DIAMETER])
    assert once["indices"][OVERSHOOT]["mean"] == pytest.approx(true[OVERSHOOT], rel=0.12)
    assert repeated["indices"][DIAMETER]["sd"] == pytest.approx(once["indices"][DIAMETER]["sd"], rel=1e-3)
    assert "reference_in_update" in codes(repeated)


def test_a_comparison_and_a_ranking_work_after_the_references(yard):
    table, ship = yard
    larger = ship.changed(rudder_area=1.2 * ship.particulars["rudder_area"])
    studies = [study_of(one, table) for one in (ship, ship, larger)]
    _, same, other = yawcast.compare(*studies, samples=1024).summary["variants"]
    assert width(same["differences"][DIAMETER]) == 0
    true = larger.indices()[DIAMETER] - ship.indices()[DIAMETER]
    assert other["differences"][DIAMETER]["low"] < true < other["differences"][DIAMETER]["high"]
    assert "scatter of a trial" in str(yawcast.rank(studies[0], samples=256).summary)


def test_a_reference_may_have_no_references_of_its_own(yard):
    table, ship = yard
    entry = {"study": study_of(ship, table), "trials": "kvlcc2-marin"}
    with pytest.raises(yawcast.InputError, match="A reference may have neither"):
        run(study_of(ship, ()) | {"references": {"ships": [entry]}})


def test_correlate_uses_neither_a_ship_nor_its_sister(yard, tmp_path):
    table = yard[0][:4].copy()
    table = pd.concat([table, table[:1]], ignore_index=True)
    table.loc[4, list(INDICES)] *= 1.02
    moved = table.copy()
    moved.loc[[0, 4], list(INDICES)] *= 1.1
    first, second = (
        yawcast.correlate(one, out=tmp_path, overwrite=True).summary["ships"] for one in (table, moved)
    )
    assert first[0]["others"] == 3
    assert first[0]["indices"][DIAMETER]["with"]["median"] == second[0]["indices"][DIAMETER]["with"]["median"]
    assert first[1]["indices"][DIAMETER]["with"]["median"] < second[1]["indices"][DIAMETER]["with"]["median"]
    assert len(pd.read_csv(tmp_path / "correlation.csv")) == 5 * len(INDICES)


def test_the_validation_page_has_what_correlate_finds_for_the_published_ships():
    result = yawcast.correlate("published-ships")
    page = (Path(__file__).parents[3] / "docs/theory/validation.md").read_text(encoding="utf-8")
    for ship in result.summary["ships"]:
        for unit, score in ship["scores"].items():
            start = f"| {ship['name']} | {'lengths' if unit == 'L' else 'angles'} |"
            (line,) = [line for line in page.splitlines() if line.startswith(start)]
            shares = [
                100 * score[when][key] for key in ("error", "half_width") for when in ("without", "with")
            ]
            expected = [*shares, score["without"]["inside"], score["with"]["inside"], score["count"]]
            assert list(map(int, re.findall(r"\d+", line[len(start) :]))) == pytest.approx(expected, abs=0.99)
    assert "In-sample" in result.summary["warnings"][0] + result.summary["warnings"][-1]


def test_a_sister_that_failed_forbids_a_pass_although_it_is_left_out(yard):
    table, ship = yard
    failed = ship.indices() | {"zigzag20/20.starboard.overshoot1": 45.0}
    with_it = pd.concat([table, pd.DataFrame([{"name": "Sister", "same_hull": "yes", **failed}])])
    safe = {"manoeuvres": ["zigzag20/20"]}
    passing, summary = (run(study_of(ship, one) | safe) for one in (table, with_it))
    assert "meet" in headline(passing)
    assert "cannot decide" not in headline(passing)
    assert {"sister_failed", "reference_disagrees"} <= codes(summary)
    assert "cannot decide" in headline(summary)


def test_model_tests_leave_each_index_its_own_error_at_sea(yard):
    table, ship = yard
    prediction = load_prediction(study_of(ship, table.assign(measured="free_running")))
    for stage, is_shown in (("ship", False), ("free_running", True)):
        ensemble = prediction.at_stage(stage).experiment.ensemble
        (own,) = [one for one in ensemble.inputs if one.name == EACH_INDEX]
        assert bool(set(own.rows) & set(ensemble.shifted.rows)) == is_shown


def test_validate_does_not_count_a_trial_that_is_a_reference(yard):
    table, ship = yard
    true = ship.indices()
    study = study_of(ship, pd.concat([table, pd.DataFrame([{"name": "Itself", **ship.particulars, **true}])]))
    trials = {"ship": {"length": ship.particulars["length"]}, "trials": {"indices": true}}
    summary = yawcast.validate(study, trials, samples=256).summary
    assert not summary["scores"]
    assert "nothing_validated" in codes(summary)


def test_a_much_lighter_variant_is_not_judged_as_at_full_load(yard):
    base = study_of(yard[1], ())
    lighter = {"draft": 0.6 * base["ship"]["draft"]}
    assert load_prediction({"based_on": base, "ship": lighter}).imo_note
    assert not load_prediction({"based_on": base, "ship": lighter | {"loading": "full"}}).imo_note


def test_a_stop_from_a_low_speed_is_warned_of(yard):
    ship = yard[1].particulars
    trials = {
        "ship": {"length": ship["length"], "speed": 0.6 * ship["speed"]},
        "trials": {"indices": {"stopping.ahead.track_reach": 7.0}},
    }
    study = {"ship": ship, "model": {"estimate": True}, "stopping": {}}
    prediction = load_prediction(study | {"update": {"trials": trials, "measured": "ship"}})
    assert "stop_from_another_speed" in {one.code for one in prediction.warnings}
