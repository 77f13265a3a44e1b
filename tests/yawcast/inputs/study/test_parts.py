"""The keys of a ship's parts, from the study file to the indices."""

import numpy as np
import pytest
from pytest import approx

import yawcast
from forces_ua.errors import InputError
from mathmodel.models import roll
from tests import studies
from tests.truth import reference, synthetic
from yawcast.commands.run.fit_summary import fitted_study
from yawcast.inputs.study.loading import load_study
from yawcast.outputs.writing import plain

# The ONR Tumblehome's published MMG set, read at second hand.
ONRT = {
    "ship": {
        **{"length": 3.147, "beam": 0.384, "draft": 0.112, "mass": 72.6, "x_g": 0, "yaw_gyradius": 0.246},
        **{"water_density": 1000, "scale": 49, "speed": 1.111, "rudder_rate": 35, "propellers": 2},
        **{"propeller_y": 0, "propeller_diameter": 0.1066, "rudder_area": 0.012, "rudder_height": 0.16},
    },
    "model": {
        "kind": "mmg",
        "wake": "exponential",
        "coefficients": {
            **{"m_x": 0.01307, "m_y": 0.10901, "J_z": 0.00789, "R0": 0.01915, "Xvv": -0.08577},
            **{"Xvr": 0.052212, "Xrr": -0.02126, "Xvvvv": 0.0, "Yv": -0.30015, "Yr": -0.08316},
            **{"Yvvv": -1.77272, "Yvvr": 0.261986, "Yvrr": -0.79966, "Yrrr": 0.173916, "Nv": -0.09323},
            **{"Nr": -0.05494, "Nvvv": -0.53235, "Nvvr": -0.62895, "Nvrr": -0.13897, "Nrrr": -0.00446},
            **{"k0": 0.65047, "k1": -0.27855, "k2": -0.07132, "t_P": 0.0, "w_P0": 0.0, "x_P": 0.0},
            **{"f_alpha": 2.1105, "t_R": 0.3, "a_H": 0.25, "x_H": -0.45, "x_R": -0.446, "l_R": -1.0},
            **{"gamma_plus": 0.7, "gamma_minus": 0.7, "epsilon": 1.0, "kappa": 0.6},
        },
    },
}


def changed(study, ship=(), coefficients=(), **more):
    model = study["model"] | {"coefficients": study["model"].get("coefficients", {}) | dict(coefficients)}
    return study | {"ship": study["ship"] | dict(ship), "model": model} | more


def nominal(folder, study):
    (found,) = load_study(studies.write(folder, study)).experiment.nominal().values()
    return {name: float(value[0]) for name, value in found.items()}


def test_the_tumblehome_against_an_independent_rk4(tmp_path):
    found = nominal(tmp_path, ONRT)
    assert [found[f"turn35.port.{name}"] for name in ("advance", "tactical_diameter")] == approx(
        [2.258, 2.949], abs=0.004
    )
    assert [found[f"zigzag10/10.port.overshoot{n}"] for n in (1, 2)] == approx([1.37, 1.38], abs=0.03)


def test_twin_screws_are_estimated_with_their_own_wake(tmp_path):
    loaded = load_study(studies.write(tmp_path, ONRT | {"model": {"kind": "mmg", "estimate": True}}))
    block = 0.0726 / (3.147 * 0.384 * 0.112)
    # Taylor's rule, drawn towards the none of the published ONRT.
    assert 0 < loaded.forms[0].given["w_P0"].value < 0.55 * block - 0.2
    assert any("twin screws" in warning for warning in loaded.warnings)


@pytest.mark.parametrize("twin", [False, True])
def test_the_neutral_angle_is_fitted_when_named(tmp_path, twin):
    sides = {"propeller_y": 0.3} if twin else {}
    true = synthetic.kvlcc2() | {"neutral_rudder": 1.5} | sides
    runs = synthetic.measure(reference.mmg, true, synthetic.programme(), channels=synthetic.EVERY_CHANNEL)
    model = studies.exact("kvlcc2-mmg")["model"] | {"fit": ["neutral_rudder", "Nv", "gamma_plus"]}
    study = studies.captive(tmp_path, runs, model, rudder=True)
    study["ship"] |= sides | {"propellers": 1 + twin}
    (form,) = load_study(studies.write(tmp_path, study)).forms
    assert form.fit.coefficients == approx([true[name] for name in form.fit.names], rel=1e-3)


def test_an_uncertain_delay_is_never_an_impossible_ship(tmp_path):
    delay = {"reversal_delay": {"value": 0.25, "sd": 0.05}}
    study = changed(studies.exact("kvlcc2-mmg"), delay, manoeuvres=["zigzag10/10"])
    summary = yawcast.run(studies.write(tmp_path, study), 512, jobs=1).summary
    assert not any(summary["failures"].values())
    assert summary["indices"]["zigzag10/10.port.overshoot1"]["sd"] > 0.1


@pytest.mark.parametrize(
    ("example", "ship", "words"),
    [
        ("kvlcc2-mmg", {"propellers": 2}, "no propeller_y"),
        ("kvlcc2-mmg", {"propeller_y": 0.2}, "Add propellers = 2"),
        ("kvlcc2-mmg", {"propellers": 3, "propeller_y": 0.2}, "1 or 2"),
        ("kvlcc2-mmg", {"propellers": 2, "propeller_y": 9.0}, "outside the hull"),
        ("kvlcc2-mmg", {"reversal_delay": -1}, "zero or more"),
        ("mariner", {"propellers": 2, "propeller_y": 4.0}, "is for the MMG model"),
    ],
)
def test_a_part_that_cannot_be_is_refused(tmp_path, example, ship, words):
    with pytest.raises(InputError, match=words):
        load_study(studies.write(tmp_path, changed(studies.example(example), ship)))


ROLL = {"gm": 0.025, "kg": 0.55, "roll_gyradius": 0.36, "roll_damping": 0.08}
TORQUE = {"q0": 0.031, "q1": -0.022, "q2": -0.019}


@pytest.mark.parametrize(
    ("example", "ship", "coefficients", "words"),
    [
        ("kvlcc2-mmg", ROLL | {"gm": -0.01}, {}, "gm.*cannot float upright"),
        ("kvlcc2-mmg", {"gm": 0.02, "kg": 0.5}, {}, "needs roll_gyradius.*roll_damping"),
        ("kvlcc2-mmg", {"roll_damping": 0.1}, {}, "needs gm"),
        ("kvlcc2-mmg", {"kg": 0.5}, {}, "only roll uses"),
        ("kvlcc2-mmg", ROLL | {"roll_damping": 8}, {}, "share of critical"),
        ("kvlcc2-mmg", ROLL | {"roll_gyradius": 20}, {}, "over the beam"),
        ("ittc-kcs-linear", ROLL | {"beam": 0.6, "draft": 0.2}, {}, "linear model has no roll"),
        ("mariner", ROLL | {"beam": 23, "draft": 8}, {"z_H": 0.5, "Kv": 3e-4}, "not both"),
        ("mariner", {"engine": "constant_power"}, {}, "needs the propeller of an MMG model"),
        ("kvlcc2-mmg", {"engine": "constant_torque"}, {"q0": 0.03}, "all of q0, q1 and q2"),
        ("kvlcc2-mmg", {"engine": "constant_torque"}, TORQUE | {"q1": -0.22}, "more than zero at both"),
    ],
)
def test_a_roll_or_an_engine_that_cannot_be_is_refused(tmp_path, example, ship, coefficients, words):
    with pytest.raises(InputError, match=words):
        load_study(studies.write(tmp_path, changed(studies.example(example), ship, coefficients)))


def test_heel_has_limits_and_a_capsize_fails_them(tmp_path):
    gm = {"gm": {"value": 0.006, "sd": "40%", "pdf": "lognormal"}}
    study = changed(studies.example("kcs-roll"), gm, manoeuvres=["turn35"])
    yawcast.run(studies.write(tmp_path, study), 256, jobs=1, out=tmp_path / "out")
    stored = yawcast.load(tmp_path / "out")
    heel, summary = stored.samples["turn35.port.max_heel"], stored.summary
    assert summary["failures"]["turn35.port"]["capsized"] == heel.isna().sum() > 0
    assert summary["limits"]["turn35.max_heel"]["p_fail"] == approx(1 - (heel <= 20).mean(), abs=0.01)
    assert np.nanmax(stored.tracks["turn35.port"].heel) > 0.1  # outwards


def test_a_pool_rolls_and_borrows_the_engine_and_its_fitted_study_keeps_both(tmp_path):
    true = synthetic.kvlcc2()
    runs = synthetic.measure(reference.mmg, true, synthetic.programme(), channels=synthetic.EVERY_CHANNEL)
    study = studies.captive(tmp_path, runs, {"forms": ["cubic", "mmg"]}, rudder=True, manoeuvres=["turn35"])
    study["model"]["forms"] = [{"fit": "cubic", "weight": 1}, {"kind": "mmg", "weight": 1}]
    curves = [
        (J, true["k0"] + true["k1"] * J + true["k2"] * J**2, 0.031 - 0.022 * J - 0.019 * J**2)
        for J in np.arange(7) / 10
    ]
    np.savetxt(tmp_path / "open.csv", curves, delimiter=",", header="J,KT,KQ", comments="")
    study["captive"]["open_water"] = "open.csv"
    study["ship"] |= ROLL | {"engine": "constant_power"}
    loaded = load_study(studies.write(tmp_path, study))
    assert {name: loaded.forms[1].given[name].value for name in TORQUE} == approx(TORQUE)
    assert any("usual values are assumed" in warning for warning in loaded.warnings)

    ship = true | ROLL | TORQUE | {name: value for name, (value, _) in roll.USUAL.items()}
    expected = reference.turn(
        reference.Voyage(reference.mmg, ship | {"engine": "constant_power"}, rtol=1e-6), 35
    )
    again = load_study(studies.write(tmp_path, plain(fitted_study(loaded, [])), "fitted.toml"))
    for one in (loaded, again):
        for form, found in one.experiment.nominal().items():
            for index in ("max_heel", "speed_loss"):
                near = 0.005 if form == "mmg" else 0.1  # a polynomial has one lever, and is no MMG model
                assert found[f"turn35.starboard.{index}"] == approx([expected[index]], rel=near), (
                    form,
                    index,
                )


def test_an_open_water_table_that_gives_only_the_torque_has_its_warnings(tmp_path):
    study = studies.with_files("kvlcc2")
    study["ship"]["engine"] = "constant_torque"
    study["model"] = {"kind": "mmg", "coefficients": {"k0": 0.2931, "k1": -0.2753, "k2": -0.1385}}
    rows = [f"{J},{0.031 - 0.021 * J - 0.016 * J**2:.4f},1" for J in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)]
    (tmp_path / "open.csv").write_text("\n".join(["J,KQ,immersion", *rows]), encoding="utf-8")
    study["captive"]["open_water"] = "open.csv"
    warnings = load_study(studies.write(tmp_path, study)).warnings
    assert sum("immersion" in warning for warning in warnings) == 1
    assert "open_water_not_used" not in [warning.code for warning in warnings]
