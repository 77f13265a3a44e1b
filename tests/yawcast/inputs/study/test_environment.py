"""Wind and current in a study, and holding course in its results."""

import math
import tomllib

import numpy as np
import pytest
from scipy import optimize, stats

import yawcast
from mathmodel.models.mmg import MMG
from mathmodel.models.windage import TYPES, overall
from tests import studies
from tests.truth import reference, synthetic
from yawcast.inputs.study.loading import load_study

AREAS = {"frontal_area": 0.6, "lateral_area": 4.0, "centroid_x": -0.3}
WINDAGE = {"type": "Tanker, ballast", **AREAS}
WIND = {"wind_speed": 5.0, "wind_from": 120}
SHIP = synthetic.example("kvlcc2-mmg") | AREAS
SHIP["rps"] = MMG().propeller_rate(SHIP)


def tanker(folder, environment=WIND, windage=WINDAGE, **more):
    study = studies.exact("kvlcc2-mmg") | {"manoeuvres": ["turn35"], "environment": environment} | more
    return studies.write(folder, study | ({"windage": windage} if windage else {}))


def rudder_by_reference(speed, direction):
    """The balance of the independent MMG model and the wind's loads, less those of still air."""
    air = speed * np.array([math.cos(math.radians(direction)), math.sin(math.radians(direction))])

    def left(state):
        u, v, rudder = state
        water = reference.gauges(reference.mmg, SHIP, u, v, 0.0, np.zeros(3), rudder)
        wind = np.subtract(*(TYPES["tanker_ballast"].loads(SHIP, *one) for one in (air + [u, v], (u, v))))
        return [water[name] + load for name, load in zip("XYN", wind, strict=False)]

    return math.degrees(optimize.fsolve(left, [SHIP["speed"], 0, 0])[2])


def test_the_rudder_angle_against_direction_and_its_place_in_the_results(tmp_path, cli):
    status, printed = cli(
        "run", tanker(tmp_path, windage=WINDAGE | {"scatter": 0}), "--samples", 64, "--out", "out"
    )
    summary, page = yawcast.load(tmp_path / "out").summary, (tmp_path / "out/report.html").read_text("utf-8")
    found = summary["holding_course"]
    assert status == 0 and found["stated"]["median"] == pytest.approx(rudder_by_reference(5, 120), abs=0.02)
    for one in found["directions"][::5]:
        assert one["nominal"] == pytest.approx(rudder_by_reference(5, one["wind_from"]), abs=0.02)
    for text in (printed, page):
        assert "calm water, and this prediction is for a wind of 5 m/s" in " ".join(text.split())
        assert "120°, as stated" in text


def test_the_chance_of_not_holding_course_is_that_of_a_wind_over_the_critical_one(tmp_path):
    critical = optimize.brentq(lambda speed: abs(rudder_by_reference(speed, 120)) - 15, 1, 8)
    wind = {"wind_speed": {"value": critical - 0.2, "sd": 0.2}, "wind_from": 120}
    ship = studies.example("kvlcc2-mmg")["ship"] | {"max_rudder": 15}
    path = tanker(tmp_path, wind, WINDAGE | {"scatter": 0}, ship=ship, manoeuvres=["turn15"])
    summary = yawcast.run(path, samples=1024, jobs=1).summary
    found = summary["holding_course"]
    assert found["stated"]["p_fail"] == pytest.approx(stats.norm.sf(1), abs=0.01)
    assert summary["failures"]["turn15.port"]["could not hold the course"] == 1024 * found["stated"]["p_fail"]
    assert found["any_direction"]["p_fail"] >= max(one["p_fail"] for one in found["directions"]) > 0.1


def test_a_current_moves_the_track_and_can_be_swept(tmp_path):
    path = tanker(tmp_path, {"current_speed": 0.0, "current_to": 0}, None)
    calm = yawcast.run(path, samples=16, jobs=1).summary
    assert calm["imo_note"] is None
    still, moving = yawcast.sweep(path, "current_speed", [0, 0.1], samples=16, risk=0.5, jobs=1)["points"]
    gain = moving["indices"]["turn35.port.advance"]["mean"] - still["indices"]["turn35.port.advance"]["mean"]
    assert gain == pytest.approx(0.1 * calm["indices"]["turn35.port.time_to_90"]["mean"] / 7, rel=1e-3)


def test_a_table_gives_what_its_type_does_and_reaches_the_fitted_study(tmp_path):
    angles = np.arange(0, 181, 5)
    rows = np.transpose([angles, *TYPES["tanker_ballast"].coefficients(SHIP, -np.radians(angles))[:3]])
    np.savetxt(tmp_path / "wind.csv", rows, "%.5f", ";", header="Wind angle [deg];Cx;Cy;Cn", comments="")
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme()[27:43])
    model = studies.exact("kvlcc2-mmg")["model"] | {"fit": ["Yv", "Nv"], "water_depth": 0.9}
    study = studies.captive(tmp_path, runs, model, rudder=True, manoeuvres=["turn35"])
    study["captive"]["water_depth"] = 0.9
    study["environment"] = WIND | {
        "water_depth": {"value": 0.8, "sd": 0.02},
        "wind_from": {"value": 120, "sd": 5},
    }
    by_type = load_study(studies.write(tmp_path, study | {"windage": WINDAGE})).experiment.pooled_nominal()
    study["windage"] = {"table": "wind.csv", "frontal_area": 0.6, "lateral_area": 4.0}
    summary = yawcast.run(studies.write(tmp_path, study), samples=64, jobs=1, out=tmp_path / "out").summary
    assert any("assumed sd" in one for one in summary["warnings"])
    assert {"wind_from", "wind_Y_factor", "water_depth"} < set(
        summary["largest_sources"]["turn35.port.advance"]
    )
    (tmp_path / "wind.csv").unlink()
    fitted = tmp_path / "out/fitted-study.toml"
    assert tomllib.loads(fitted.read_text("utf-8"))["environment"] == study["environment"]
    assert load_study(fitted).experiment.pooled_nominal() == pytest.approx(by_type, rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"windage": None}, "no .windage"),
        ({"windage": {"type": "ferry", "frontal_area": 1}}, "'lateral_area' is missing"),
        ({"windage": AREAS}, "either table"),
        ({"windage": WINDAGE | {"type": "tanker"}}, "'tanker_loaded' or 'tanker_ballast'"),
        ({"environment": {"wind_speed": 3}}, "go together"),
        ({"environment": WIND | {"wind_speed": -3}}, "zero or more"),
        ({"manoeuvres": ["spiral"]}, "spiral"),
        ({"windage": {"table": {"angle": [0], "CX": [], "CY": [], "CN": []}, **AREAS}}, "in each list"),
    ],
)
def test_bad_input(tmp_path, changes, words):
    with pytest.raises(yawcast.InputError, match=words):
        load_study(tanker(tmp_path, **changes))


def test_full_size_numbers_on_a_model_are_noticed(tmp_path):
    path = tanker(tmp_path, WIND | {"wind_speed": 15}, WINDAGE | {"frontal_area": 1200, "lateral_area": 8000})
    warnings = " ".join(load_study(path).warnings)
    assert "101 m/s at full size" in warnings and "high on average" in warnings


def test_a_zigzag_that_the_wind_overpowers_is_explained(tmp_path):
    path = tanker(tmp_path, WIND | {"wind_speed": 7.0}, WINDAGE | {"scatter": 0}, manoeuvres=["zigzag5/5"])
    summary = yawcast.run(path, samples=16, jobs=1).summary
    assert any("takes 15° of rudder" in one and "trimmed" in one for one in summary["warnings"])
    assert any("against the wind" in one for one in summary["assumptions"])


def test_a_sweep_may_start_from_no_delay_but_not_from_less(tmp_path):
    ship = studies.example("kvlcc2-mmg")["ship"] | {"reversal_delay": 0.2}
    path = tanker(tmp_path, {}, None, ship=ship, manoeuvres=["zigzag20/20"])
    points = yawcast.sweep(path, "reversal_delay", [0, 0.5], samples=16, risk=0.5, jobs=1)["points"]
    none, delayed = (one["indices"]["zigzag20/20.port.overshoot1"]["mean"] for one in points)
    assert delayed > none + 0.5
    with pytest.raises(yawcast.InputError, match="zero or more"):
        yawcast.sweep(path, "reversal_delay", [-1, 0.5], samples=16, jobs=1)


def test_the_winds_moment_takes_the_length_overall(tmp_path):
    ship = studies.example("kvlcc2-mmg")["ship"] | {"length_overall": 7.3}
    loaded = load_study(tanker(tmp_path, ship=ship))
    assert overall(loaded.experiment.ensemble.models[0].nominal) == pytest.approx(7.3)
