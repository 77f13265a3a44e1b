"""A calibration in place of a number: in another calibration, and in a study."""

import numpy as np
import pytest
from pytest import approx

import yawcast
from yawcast.inputs.study.loading import load_study

TERMS = {"Yvdot": -0.008, "Nrdot": -0.0005, "Yv": -0.012, "Yr": 0.003, "Nv": -0.003, "Nr": -0.002}
TERMS |= {"Yd": -0.002, "Nd": 0.001, "Xudot": -0.0004, "Xu": -0.002, "Yvvv": -0.08, "Nrrr": -0.001}
SHIP = {
    "length": 3.048,
    "draft": 0.136,
    "mass": 82.53,
    "x_g": 0.0,
    "yaw_inertia": 49.9,
    "water_density": 998.1,
}
SHIP |= {"speed": 1.531, "rudder_rate": 15.0, "scale": 46.6}


@pytest.fixture
def study(saved, tmp_path):
    """A synthetic ship whose Yv is fitted to exact oblique runs, with these changes."""
    drift = np.array([-8, -6, -4, -2, 2, 4, 6, 8])
    v = -np.sin(np.radians(drift))
    rows = [
        f"{i},1.531,{b},{y:.12g}"
        for i, (b, y) in enumerate(zip(drift, -0.012 * v - 0.08 * v**3, strict=True))
    ]
    (tmp_path / "runs.csv").write_text("\n".join(["run,speed,drift,Y", *rows]), encoding="utf-8")

    def save(sources=(), **ship):
        model = {"kind": "polynomial", "normalised": "L2", "rudder_positive": "starboard"}
        captive = {
            "tables": ["runs.csv"],
            "normalised": "L2",
            "inertia": "included",
            "sources": list(sources),
        }
        model |= {"coefficients": TERMS, "fit": ["Yv"]}
        return saved(name="study.toml", manoeuvres=["turn35"], ship=SHIP | ship, model=model, captive=captive)

    return save


def source(file, affects, scope="campaign", **more):
    return {"name": "calibrated", "affects": affects, "scope": scope, "calibration": file.name, **more}


def test_a_calibrated_pendulum_gives_what_one_file_does(saved, worked):
    """Its lever and inertias share their errors, which then largely cancel in the model's inertia."""
    saved("fhr-pendulum", name="rig.toml")
    apart = worked("fhr-kcs-inertia", pendulum={"calibration": "rig.toml"}, known=None)["results"]
    whole = worked("fhr-kcs-inertia")["results"]
    for name in ("I_xx", "I_zz", "I_xz"):
        assert (apart[name]["value"], apart[name]["sd"]) == approx((whole[name]["value"], whole[name]["sd"]))


def test_a_body_from_a_pendulum_file(saved, worked):
    swung = yawcast.calibrate(saved("fhr-kcs-inertia", name="model.toml")).results["yaw_inertia"]
    summed = worked(kind="bodies", bodies=[{"name": "model", "calibration": "model.toml"}])
    found = summed["results"]["yaw_inertia"]
    assert (found["value"], found["sd"]) == approx((swung["value"], swung["sd"]))


def test_a_changed_file_is_read_again(saved, worked):
    for mass in (82.0, 83.0):
        saved(name="mass.toml", kind="mass", parts=[{"mass": mass}])
        readings = worked("ittc-draft-displacement", mass={"calibration": "mass.toml"})["readings"]
        assert readings["mass"]["values"] == [mass]


def test_files_that_point_at_each_other(saved):
    saved(name="a.toml", kind="mass", parts=[{"mass": {"calibration": "b.toml"}}])
    with pytest.raises(yawcast.InputError, match="point at each other"):
        yawcast.calibrate(saved(name="b.toml", kind="mass", parts=[{"mass": {"calibration": "a.toml"}}]))


def test_a_study_takes_values_errors_and_degrees_of_freedom(saved, study):
    files = saved("ittc-mass", name="mass.toml"), saved("ittc-carriage-speed", name="speed.toml")
    loaded = load_study(
        study(mass={"calibration": "mass.toml"}, speed={"value": 1.531, "calibration": "speed.toml"})
    )
    mass, speed = loaded.ship["mass"], loaded.ship["speed"]
    assert (mass.value, 2 * mass.sd) == approx((82.53, 0.107), abs=5e-4)  # ITTC Table A6
    assert (speed.value, 2 * speed.sd) == approx((1.531, 0.0102), abs=5e-5)  # Table D1
    assert (speed.pdf, round(speed.dof)) == ("t", 7)
    assert set(files) <= set(loaded.files)


@pytest.mark.parametrize(
    ("example", "key", "more", "words"),
    [
        ("ittc-mass", "draft", {}, "in kg; expected m"),
        ("torsion-swing", "yaw_inertia", {"result": "I_zz"}, "yaw_inertia is about midship"),
        ("ittc-yaw-inertia", "yaw_inertia", {"result": "yaw_inertias"}, "Did you mean 'yaw_inertia'"),
        ("ittc-carriage-speed", "speed", {}, "Give the value too"),
        ("ittc-drift-angle", "speed", {"value": 1.5}, "not of speed"),
        ("ittc-mass", "mass", {"sd": 0.1}, "both calibration and sd"),
        ("fhr-pendulum-2012", "mass", {"result": "pendulum_mass"}, "fails its check"),
    ],
)
def test_a_result_that_does_not_fit_its_key_is_refused(saved, study, example, key, more, words):
    with pytest.raises(yawcast.InputError, match=words):
        load_study(study(**{key: {"calibration": saved(example).name, **more}}))


@pytest.mark.parametrize(
    ("example", "affects", "wrong", "right", "words"),
    [
        ("ittc-drift-angle", "drift", {"scope": "run"}, {}, "averages away"),
        ("ittc-oblique-kinematics", "Y", {}, {"tests": ["static"]}, 'tests = ["static"]'),
    ],
)
def test_a_source_that_goes_against_its_calibration_is_warned_of(
    saved, study, example, affects, wrong, right, words
):
    for keys, expected in ((wrong, True), (right, False)):
        warnings = load_study(study([source(saved(example), affects, **keys)])).warnings
        assert any(words in warning for warning in warnings) == expected


def test_a_study_repeats_warnings_and_tells_of_a_lost_correlation(saved, study):
    parts = [{"mass": {"value": 41.0, "sd": 0.5}, "x": 1}, {"mass": 41.0, "x": -1}]
    centre = {"calibration": saved(name="centre.toml", kind="centre-of-gravity", parts=parts).name}
    draft = {"calibration": saved("ittc-draft-displacement", mass=60.0).name}
    warnings = " ".join(load_study(study(mass=centre, x_g=centre, draft=draft)).warnings)
    assert "correlation of +1.00" in warnings
    assert "readings.toml: This mass floats at" in warnings


def test_a_calibration_is_drawn_as_the_same_number_typed_in_is(saved, study):
    file = saved("ittc-yaw-inertia")
    found = yawcast.calibrate(file).results["yaw_inertia"]
    pointed, typed = (
        yawcast.run(study(yaw_inertia=number), samples=512, seed=1, jobs=1)
        for number in ({"calibration": file.name}, {"value": found["value"], "sd": found["sd"]})
    )
    assert pointed.samples["yaw_inertia"].std() == approx(1.84 / 2, rel=0.03)  # ITTC Table C1
    advance = [one.summary["indices"]["turn35.port.advance"] for one in (pointed, typed)]
    assert advance[0]["sd"] == approx(advance[1]["sd"])
    assert advance[0]["sd"] > 1e-4


def test_carriage_kinematics_spread_a_fitted_coefficient(saved, study):
    """G14: 1 % of the speed is 2 % of Y, and so √2 % over an unknown phase. Yv takes up all of it."""
    file = saved("ittc-oblique-kinematics", fluctuation=0.0062)
    result = yawcast.run(study([source(file, "Y", tests=["static"])]), samples=512, seed=1, jobs=1)
    v = np.sin(np.radians([2, 4, 6, 8]))
    force = 0.012 * v + 0.08 * v**3
    assert result.summary["coefficients"]["Yv"]["sd"] == approx(0.01 * 2**0.5 * force @ v / (v @ v), rel=0.05)
