"""A force model that is a Python function: against S175's reference table, and the built-in models."""

import copy
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from forces_ua.motion import Motion
from mathmodel.models.departures import Departure
from mathmodel.models.polynomial import Polynomial
from scenarios.simulator.approach import in_the_wind
from tests.studies import write
from tests.truth import as_functions
from tests.truth.as_functions import twins
from tests.yawcast.test_python_input import in_memory
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.study.loading import load_study

PAGE = (Path(__file__).resolve().parents[2] / "docs/guides/own-force-model.md").read_text(encoding="utf-8")
RATE, RUDDER = np.random.default_rng(1).uniform(-0.4, 0.4, (2, 50))
MOTIONS = 1 - abs(RATE), -0.35 * RATE + 0.05 * RUDDER, RATE, 1.5 * RUDDER  # u, v, r and δ, as in manoeuvres
INDICES = (
    *("turn35.port.advance", "turn35.port.tactical_diameter", "steady35.port.heel", "turn35.port.max_heel"),
    *(f"zigzag{angle}/{angle}.port.overshoot{n}" for angle in (10, 20) for n in (1, 2)),
)


@pytest.fixture(scope="module")
def s175():
    names = {}
    exec(re.search(r"```python\n(.*?)\nresult =", PAGE, re.DOTALL)[1], names)
    return names["study"]


def changed(study, section, **keys):
    return study | {section: study[section] | keys}


def plus(more, forces=as_functions.mariner):
    """Mariner with more in each force."""
    study = twins("mariner")[1]
    return changed(
        study, "model", forces=lambda m, c: [a + b for a, b in zip(forces(m, c), more(m, c), strict=True)]
    )


@pytest.mark.parametrize(
    ("gm", "expected"),
    [
        (0.3, (3.249, 4.093, 3.08, 11.81, 3.68, 4.97, 6.75, 6.33)),
        (1.0, (3.381, 4.280, 0.92, 3.14, 3.40, 4.24, 5.97, 5.57)),
    ],
)
def test_s175_gives_its_reference_table(s175, gm, expected):
    nominal = load_study(changed(s175, "ship", gm=gm)).experiment.pooled_nominal()
    found = [nominal[name] for name in INDICES]
    assert found[:2] == approx(expected[:2], abs=0.001)
    assert found[2:] == approx(expected[2:], abs=0.02)


def test_it_is_ranked_swept_predicted_and_stored(s175, tmp_path):
    study = s175 | {"manoeuvres": ["turn35"]}
    given = study["model"]["coefficients"] | {"Nr": {"value": -0.00222, "sd": "5%"}}
    study = changed(study, "model", coefficients=given)
    shares = yawcast.rank(study, samples=128, shapley="group")["sobol"]
    largest = {index: max(one, key=lambda name: one[name]["total"]["value"]) for index, one in shares.items()}
    assert (largest["turn35.port.advance"], largest["turn35.port.max_heel"]) == ("Nr", "gm")
    small, large = yawcast.sweep(study, "rudder_area", [28, 38], samples=16)["points"]
    assert small["indices"]["turn35.port.advance"]["mean"] > large["indices"]["turn35.port.advance"]["high"]
    tested, ship = yawcast.run(study, 256), yawcast.run(study, 256, predict="ship", out=tmp_path)
    assert ship.samples["turn35.port.advance"].std() > 2 * tested.samples["turn35.port.advance"].std()
    assert yawcast.run(study, out=tmp_path, resume=True).summary == ship.summary
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "are not part of this report" in page and "Forces are over" not in page
    other = changed(study, "model", forces=lambda m, c: [1.01 * F for F in s175["model"]["forces"](m, c)])
    with pytest.raises(yawcast.InputError, match="have changed: study"):
        yawcast.run(other, out=tmp_path, resume=True)
    history = yawcast.simulate(s175, "turn35.starboard")
    assert history["heel"].min() == approx(-11.81, abs=0.1)


def test_the_same_equations_give_the_built_in_models_samples_in_wind_too():
    weather = {
        "manoeuvres": ["turn35", "zigzag10/10"],
        "environment": {"wind_speed": 2.0, "wind_from": 60},
        "windage": {"type": "tanker_loaded", "frontal_area": 0.5, "lateral_area": 1.8},
    }
    ours, theirs = (yawcast.run(study | weather, 64).samples for study in twins("kvlcc2-mmg"))
    for name in ("turn35.port.tactical_diameter", "zigzag10/10.starboard.overshoot2"):
        assert theirs[name].to_numpy() == approx(ours[name].to_numpy(), rel=2e-3)


def forces_of(model, values):
    return np.array(model.forces(in_the_wind(model, values), model.table, {}, *MOTIONS))


def test_the_allowance_changes_a_function_as_it_changes_the_same_polynomial():
    def cubic(motion, c):
        U = np.hypot(motion.u, motion.v)
        v, r, d = motion.v / U, motion.r * c.length / U, motion.rudder
        q = 0.5 * c.water_density * c.length**2 * U**2
        Y, N = c.Yv * v + c.Yr * r + c.Yd * d, c.Nv * v + c.Nr * r + c.Nd * d + c.Nvvr * v * v * r + c.N0
        return q * c.Xdd * d * d, q * Y, q * c.length * N

    given = {
        "Xdd": -1e-3,
        "Yv": -0.012,
        "Yr": 0.003,
        "Yd": -0.003,
        "Nv": -0.003,
        "Nr": -0.002,
        "Nd": 0.0014,
        "Nvvr": -0.05,
        "N0": 1e-4,
    }
    study = twins("mariner")[0] | {"model": {"forces": cubic, "coefficients": given}}
    function, values = load_study(study).forms[0].model, study["ship"] | given
    polynomial, by = Polynomial(tuple(given), "L2", 1.0, values["speed"]), Departure(1.2, 0.7, 1.1, 0.8)
    ours, theirs = (
        forces_of(model, values | model.apply_departure(values, by)) for model in (polynomial, function)
    )
    assert theirs == approx(ours, abs=1e-9)
    assert np.abs(theirs - forces_of(function, values)).max(axis=1).min() > 5e-5


def test_in_a_pool_it_borrows_the_scale_effect_of_the_mmg_model():
    built_in, own = twins("kvlcc2-mmg")
    none = dict.fromkeys(("rudder_force", "straightening", "yaw_damping", "cross_flow"), 0)
    pool = built_in | {
        "model": {"forms": [built_in["model"], own["model"] | {"name": "own"}]},
        "allowance": none,
    }
    # As for a cluster.
    ensemble = pickle.loads(pickle.dumps(load_prediction(pool, "ship").experiment.ensemble))
    changes = []
    for sampled in ensemble.models:
        ship, values = ensemble.adjusted(sampled)
        unit = in_the_wind(ship.model, values).unit
        changes.append(
            unit * (forces_of(ship.model, values) - forces_of(sampled.model, sampled.at_nominal()))
        )
    assert np.linalg.norm(changes[1] - changes[0]) < 0.35 * np.linalg.norm(changes[0])


def test_its_gauges_read_what_a_polynomials_do_and_k_is_about_the_runs_axis():
    def linear(motion, c):
        U = np.hypot(motion.u, motion.v)
        force = 0.5 * c.water_density * c.length**2 * U * motion.v
        Y = c.Yv * force + 0.5 * c.water_density * c.length**3 * c.Yvdot * motion.vdot
        return 0, Y, 0, c.Kv * c.length * force - (c.kg - c.draft) * Y

    given = {"Yv": -0.012, "Yvdot": -0.007, "Kv": 3e-4}
    ship = twins("mariner")[0]["ship"] | {"draft": 8.0, "kg": 9.5}
    function = load_study({"ship": ship, "model": {"forces": linear, "coefficients": given}}).forms[0].model
    polynomial = Polynomial(tuple(given), "L2", 1.0, ship["speed"])
    u, v, r, d = MOTIONS
    motion = Motion(7 * u, 7 * v, r / 20, d / 50, r / 30, v / 900, d, 0 * u, 0 * u, 0.4 + 0 * u)
    ours, theirs = (model.gauges(ship | given, motion) for model in (polynomial, function))
    for channel in "XYNK":
        assert theirs[channel] == approx(ours[channel], rel=1e-9), channel


def with_runs(study, names):
    captive = in_memory("kvlcc2")["captive"]
    del captive["open_water"]
    return changed(study, "model", fit=names) | {"captive": captive, "manoeuvres": ["turn35"]}


def test_it_is_fitted_as_the_built_in_model_is():
    """The synthetic runs' thrust and rudder gauges are left out, as a function has none."""
    names = ["m_y", "Yv", "Nv", "Nr", "Yvvv", "Nvvr", "gamma_plus", "epsilon"]
    studies = [with_runs(study, names) for study in twins("kvlcc2-mmg")]
    for study in studies:
        study["captive"]["tables"] = [
            one.drop(columns=one.filter(regex="thrust|rudder_[XY]")) for one in study["captive"]["tables"]
        ]
    studies[0]["model"]["prior"] = False
    ours, theirs = (yawcast.fit(study).coefficients.droplevel("form").loc[names] for study in studies)
    assert ((theirs["value"] - ours["value"]).abs() < 0.02 * ours["sd"]).all()
    assert theirs["sd"].to_numpy() == approx(ours["sd"].to_numpy(), rel=0.02)


def test_a_table_of_coefficients_serves_a_function():
    study = twins("mariner")[1]
    table = pd.Series(study["model"]["coefficients"]).to_frame("value").assign(sd=pd.Series({"Nv": 1e-4}))
    given = load_study(changed(study, "model", coefficients=table)).forms[0].given
    assert (given["Nv"].value, given["Nv"].sd, given["Yv"].sd) == (-264e-5, 1e-4, 0)


def test_a_file_cannot_name_a_function(tmp_path):
    study = changed(twins("mariner")[1], "model", forces="mine.forces")
    with pytest.raises(yawcast.InputError, match="model.forces: .*a file never runs code"):
        yawcast.run(write(tmp_path, study))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda m, c: (0, c.Yvv * m.v, 0), "needs Yvv"),
        (lambda m, c: (0, c.draft * m.v, 0), r"reads draft, and \[ship\] gives no"),
        (lambda m, c: (0, c.rho * m.v, 0), "write c.water_density"),
        (lambda m, c: (0, c.get("Yv", 0), 0), "c is no dict"),
        (lambda m, c: (0, "Yv" in c, 0), "c is no dict"),
        (lambda m, c: (0, m["v"], 0), "first argument is the motion"),
        (lambda m, c: (0, m.v ^ 2, 0), "no power in Python"),
        (lambda m, c: (0, m.v**1.5, 0), "no value at a small v"),
        (lambda m, c: (m.rps, 0, 0), "reads rps"),
        (lambda m, c: (0, c.wind_speed, 0), "yawcast's own name"),
        (lambda m, c: (0, m.v / abs(m.v), 0), "no value on the straight approach"),
        (lambda m, c: (0, m.vdot**2, 0), "linear in vdot"),
        (lambda m, c: (0, 1e6 * m.vdot * m.u, 0), "Y in vdot changes with the motion"),
        (lambda m, c: (1e5 * m.vdot, 0, 0), "surge shares no added mass"),
        (lambda m, c: (0, 1e9 * m.vdot, 0), "not positive definite"),
        (lambda m, c: (0, float(m.v), 0), r"model.forces: <lambda>, line \d+"),
    ],
)
def test_a_function_that_would_be_misread_is_refused(more, words):
    with pytest.raises(yawcast.InputError, match=words):
        load_study(plus(more))


def test_more_refusals(s175):
    unused = copy.deepcopy(s175)
    unused["model"]["coefficients"]["a_h"] = 0.2
    unstarted = with_runs(twins("kvlcc2-mmg")[1], ["epsilon"])
    del unstarted["model"]["coefficients"]["epsilon"]
    forces = s175["model"]["forces"]
    lopsided = lambda m, c: (*forces(m, c)[:3], forces(m, c)[3] + 1e7 * m.vdot)  # noqa: E731
    for study, words in (
        (unused, "never reads c.a_h. Did you mean 'a_H'"),
        (unstarted, "not linear in epsilon"),
        (changed(s175, "model", forces=lambda m, c: forces(m, c)[:3]), "must return X, Y, N and K"),
        (changed(s175, "model", forces=lopsided), "Added mass is symmetric"),
        (changed(s175, "model", normalised="L2"), "takes SI units"),
    ):
        with pytest.raises(yawcast.InputError, match=words):
            load_study(study)


def test_likely_slips_are_warned_of():
    study = twins("mariner")[1]
    assert not [one for one in load_study(study).warnings if "function" in one]
    flipped = study["model"]["coefficients"] | {"Nd": 139e-5, "Nrdot": 0.0}
    told = " ".join(load_study(changed(study, "model", coefficients=flipped)).warnings)
    assert "does not grow with the rudder angle" in told and "N has no negative term in rdot" in told
    primed = changed(study, "model", forces=lambda m, c: [1e-9 * F for F in as_functions.mariner(m, c)])
    assert "must take SI units" in " ".join(load_study(primed).warnings)


def test_sound_functions_get_no_warning(s175):
    for study in (s175, twins("mariner")[1], twins("kvlcc2-mmg")[1]):
        assert not [one for one in load_study(study).warnings if "function" in one]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lambda m, c: (0, 0, (1 / c.length - 1) * as_functions.mariner(m, c)[2]), "takes one more L"),
        (lambda m, c: (-c.mass * m.udot, -c.mass * m.vdot, 0), "adds the rigid body itself"),
        (lambda m, c: (c.mass * m.v * m.r, -c.mass * m.u * m.r, 0), "Yr = .* adds the rigid body itself"),
    ],
)
def test_slips_that_leave_a_ship_that_turns_are_warned_of(more, words):
    assert re.search(words, " ".join(load_study(plus(more)).warnings))


def test_a_coefficient_that_reaches_no_force_is_not_blamed_on_roll():
    study = plus(lambda m, c: (0, 0, [c.Nextra * m.r, 0][1]))
    study = changed(study, "model", coefficients=study["model"]["coefficients"] | {"Nextra": 1.0})
    told = " ".join(load_study(study).warnings)
    assert "reads Nextra, but no force" in told and "gm" not in told
    with pytest.raises(yawcast.InputError, match="reads Nextra, but no force"):
        load_study(with_runs(study, ["Nextra"]) | {"ship": twins("kvlcc2-mmg")[1]["ship"]})


def test_an_array_is_as_good_as_a_tuple():
    study = twins("mariner")[1]
    as_array = changed(study, "model", forces=lambda m, c: np.array(as_functions.mariner(m, c)))
    ours, theirs = (load_study(one).forms[0].model.recorded.program for one in (as_array, study))
    assert ours == theirs


def test_a_refusal_that_the_function_catches_still_counts():
    def guarded(m, c):
        try:
            drift = math.atan(-m.v / m.u)
        except Exception:
            drift = 0.0
        return 0, 1e5 * drift, 0

    with pytest.raises(yawcast.InputError, match=r"line \d+ .*in place of math's"):
        load_study(changed(twins("mariner")[1], "model", forces=guarded))
