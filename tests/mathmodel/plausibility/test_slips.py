"""Each slip is made on purpose, wherever it can be, and must be named. Real ships must pass."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import yawcast
from forces_ua.errors import InputError, LikelyError, warnings_in
from forces_ua.ship_checks import ship_warnings
from mathmodel.models import estimates
from mathmodel.models.linear import Linear
from mathmodel.models.mmg import MMG
from mathmodel.models.polynomial import Polynomial
from mathmodel.plausibility.behaviour import behaviour_warnings
from mathmodel.plausibility.coefficients import coefficient_warnings
from tests import studies

# Yoshimura, Ueno & Tsukada (SIMMAN 2008), read at second hand: a slender ship, at full size.
KCS = {"length": 230, "beam": 32.2, "draft": 10.8, "mass": 53371500, "x_g": -3.404, "yaw_gyradius": 0.25}
KCS |= {
    "water_density": 1025,
    "speed": 7.459,
    "propeller_diameter": 7.9,
    "rudder_area": 45.28,
    "rudder_height": 9.9,
}
OF_KCS = {"m_x": 0.00627, "m_y": 0.15516, "J_z": 0.00927, "R0": 0.0167, "Xvv": -0.0549, "Xvr": -0.04676}
OF_KCS |= {"Yv": -0.2252, "Yr": 0.04607, "Yvvv": -1.7179, "Yvrr": -0.8341, "Nv": -0.1111, "Nr": -0.0465}
OF_KCS |= {"Nvvr": -0.6168, "Nrrr": -0.0387, "t_P": 0.207, "w_P0": 0.355, "x_P": -0.4565, "t_R": 0.258}
OF_KCS |= {"a_H": 0.361, "x_H": -0.436, "x_R": -0.5, "l_R": -0.755, "epsilon": 0.956, "f_alpha": 3.005}


def example(name):
    study = studies.exact(name)
    return study["ship"], study["model"]["coefficients"]


KVLCC2, OF_KVLCC2 = example("kvlcc2-mmg")
MARINER, OF_MARINER = example("mariner")
BOTH = pytest.mark.parametrize(("ship", "c"), [(KVLCC2, OF_KVLCC2), (KCS, OF_KCS)], ids=["KVLCC2", "KCS"])


def of_mmg(ship, c, **keys):
    return coefficient_warnings(MMG(), c, ship, **keys)


def mariner(c, normalised="L2", sign=-1, included=True):
    return Polynomial(tuple(c), normalised, sign, MARINER["speed"], included)


def of_mariner(c, **keys):
    return coefficient_warnings(mariner(c, **keys), c, MARINER)


def assert_named(warnings, *words):
    assert len(warnings) == 1 and all(one in warnings[0] for one in words), warnings


@BOTH
def test_one_mmg_coefficient(ship, c):
    length = ship["length"]
    kg = 0.5 * ship["water_density"] * length**2 * ship["draft"]
    m = ship["mass"] / kg
    slips = [(name, c[name] * length, "in metres") for name in ("x_P", "x_H", "x_R", "l_R")]
    slips += [(name, 1 - c[name], f"1 − {name}") for name in ("t_P", "t_R", "w_P0")]
    slips += [(name, c[name] * kg, "in kg") for name in ("m_x", "m_y")]
    slips += [(name, c[name] + m, f"m + {name}") for name in ("m_x", "m_y")]
    slips += [(name, -c[name], "other sign") for name in OF_KCS if name not in ("Xvv", "Xvr")]
    slips += [
        ("a_H", 1 + c["a_H"], "1 + a_H"),
        ("J_z", c["J_z"] * kg * length**2, "in kg·m²"),
        ("J_z", c["J_z"] + m * (0.25**2 + (ship["x_g"] / length) ** 2), "Iz + J_z"),
        ("Xvr", c["Xvr"] + m + c["m_y"], "Xvr + m + m_y"),
        ("Xvr", c["Xvr"] + c["m_y"], "Xvr + m_y"),
        ("Yr", c["Yr"] - m - c["m_x"], "Yr − m − m_x"),
        ("Yvvv", 6 * c["Yvvv"], "divided by 6"),
        ("R0", c["R0"] * kg / length * ship["speed"] ** 2, "in N"),
        ("f_alpha", math.radians(c["f_alpha"]), "per degree"),
    ]
    assert of_mmg(ship, c) == []
    for name, typed, words in slips:
        assert_named(of_mmg(ship, c | {name: typed}), f"{name} is", words, f"{name} = {c[name]:.3g})")
    for name in set(OF_KCS) - {"Xvv", "Xvr", "Yvrr", "Nrrr", "x_P"}:
        assert_named(of_mmg(ship, c | {name: 0}), f"{name} is 0", "missing")


@BOTH
def test_a_whole_mmg_table(ship, c):
    forces = [name for name in c if name[0] in "XYNmJR"]
    for factor, words in (
        (lambda name: (-1) ** name.count("v"), "drift angle β"),
        (lambda name: 1e3, "1e-3"),
        (lambda name: ship["draft"] / ship["length"], "over ½ρL²U²"),
    ):
        assert_named(of_mmg(ship, c | {name: c[name] * factor(name) for name in forces}), words)


def test_two_slips_are_told_apart():
    typed = {name: value * (-1) ** name.count("v") for name, value in OF_KVLCC2.items()} | {"t_R": 0.613}
    beta, one_minus = of_mmg(KVLCC2, typed)
    assert "β" in beta and "1 − t_R" in one_minus


def test_a_polynomial():
    c, m, inertia = OF_MARINER, 798e-5, 39.2e-5  # the published m′ and I′z
    assert of_mariner(c) == []
    for name, own in (("Xudot", m), ("Yvdot", m), ("Nrdot", inertia)):
        for typed in (c[name] - own, own - c[name]):
            assert_named(of_mariner(c | {name: typed}), "lumped", f"{name} = {c[name]:.3g})")
    for name in ("Xudot", "Yvdot", "Nrdot", "Xu", "Xdd", "Yv", "Nv", "Nr", "Yd", "Nd", "Yvvv", "Nvvr"):
        assert_named(of_mariner(c | {name: -c[name]}), f"{name} is", "other sign")
    for name in ("Xudot", "Yvdot", "Nrdot", "Xvr", "Yv", "Yr", "Nv", "Nr", "Yd", "Nd", "Yvvv", "Nvvr"):
        assert_named(of_mariner({key: c[key] for key in c if key != name}), f"has no {name}")
    for name in c:
        assert_named(of_mariner(c | {name: c[name] * 1e5}), f"{name} is", "power of ten")
    taylor = {
        name: c[name] * math.prod(math.factorial(name.count(x)) for x in "uvrd")
        for name in c
        if "dot" not in name
    }
    assert_named(of_mariner(c | taylor), "factorials = true")
    assert_named(of_mariner({name: c[name] * 1e5 for name in c}), "1e-5")
    assert_named(of_mariner(c, sign=1), 'State rudder_positive = "port"')
    assert_named(of_mariner(c, normalised="LT"), 'fit normalised = "L2"')
    assert_named(of_mariner(c, included=False), 'centripetal = "included"')
    assert_named(of_mariner(c | {"Yr": c["Yr"] + m, "Xvr": c["Xvr"] - m}), "remove centripetal")


def test_the_linear_model():
    ship, c = example("ittc-kcs-linear")
    assert coefficient_warnings(Linear(-1), c, ship) == []
    assert_named(coefficient_warnings(Linear(1), c, ship), "Nuud", '"port"')
    assert_named(coefficient_warnings(Linear(-1), c | {"Yuv": -0.06}, ship), "dimensional")


def test_shallow_water_widens_the_ranges_once_it_is_stated():
    # Ankudinov's factors for this hull at h/T = 1.2.
    c = OF_KVLCC2 | {"m_y": 3.344 * OF_KVLCC2["m_y"], "Nv": 4.468 * OF_KVLCC2["Nv"]}
    assert "state water_depth" in of_mmg(KVLCC2, c)[-1]
    assert of_mmg(KVLCC2, c, water_depth=1.2 * KVLCC2["draft"]) == []


@given(st.floats(4, 7.1), st.floats(0.25, 0.46), st.floats(0.5, 0.85))
def test_the_design_stage_formulas_raise_no_alarm(slenderness, depth, block):
    beam = 100 / slenderness
    draft = depth * beam
    ship = {"length": 100, "beam": beam, "draft": draft, "mass": 1e5 * beam * draft * block, "speed": 6}
    ship |= {"water_density": 1000, "rudder_height": 0.75 * draft, "rudder_area": 100 * draft / 60}
    assert [*ship_warnings(ship), *of_mmg(ship, estimates.estimate(ship))] == []


@given(st.sampled_from(sorted(OF_KVLCC2)), st.floats(-1e300, 1e300))
def test_any_number_is_judged(name, value):
    found = of_mmg(KVLCC2, OF_KVLCC2 | {name: value})
    assert all(name in one for one in found[:1]) and (found or abs(value) < 20)


@BOTH
def test_sizes(ship, c):
    for name in ("beam", "draft", "propeller_diameter", "rudder_height", "rudder_area"):
        power = 2 if name == "rudder_area" else 1
        slips = {"in mm": 1e3**power, "in cm": 1e2**power}
        slips |= {"full-size": ship["scale"] ** power} if "scale" in ship else {"a model's": 50.0**-power}
        for words, factor in slips.items():
            wrong = ship | {name: ship[name] * factor}
            assert_named([*ship_warnings(wrong), *of_mmg(wrong, c)], f"Check {name}.", words)
    assert_named(ship_warnings(ship | {"beam": ship["draft"], "draft": ship["beam"]}), "exchanged")
    assert "at one scale" in ship_warnings(ship | {"length": ship["length"] * ship.get("scale", 0.02)})[0]


def test_speeds():
    assert_named(ship_warnings(KCS | {"speed": 24}), "knots (then 12.35 m/s)")
    assert_named(ship_warnings(KCS | {"speed": 0.728}), "a model's speed")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rps": 8}, "not steady"),
        ({"Nr": 0.049}, "far more unstable"),
        ({"Nr": -0.012, "Nvvr": -0.02, "Nrrr": 0}, "in a circle under"),
        ({"Nr": -0.18, "Nv": -0.02, "f_alpha": 1.2}, "in a circle over"),
        ({"Xvv": -3, "Nr": -0.1}, "approach speed"),
    ],
)
def test_behaviour(change, words):
    assert list(behaviour_warnings(MMG(), KVLCC2 | OF_KVLCC2, False)) == []
    assert words in " ".join(behaviour_warnings(MMG(), KVLCC2 | OF_KVLCC2 | change, False))


def test_a_large_neutral_angle():
    c = OF_MARINER | {"N0": 10 * OF_MARINER["N0"], "Y0": 10 * OF_MARINER["Y0"]}
    assert "to hold a straight course" in next(behaviour_warnings(mariner(c), MARINER | c, False))


def test_a_models_runs_under_a_full_size_ship_are_refused(cli, tmp_path):
    cli("new", "tank")
    study = studies.example("kvlcc2")
    for speed, words in (
        (7.97, "length = 7.01, speed = 1.1795 and scale = 45.7"),
        (1.18, "seem to be a model's"),
    ):
        study["ship"] = {"length": 320, "draft": 20.8, "mass": 3.2e8, "speed": speed, "rudder_rate": 2.32}
        with pytest.raises(InputError, match=words):
            yawcast.run(studies.write(tmp_path / "tank", study), 8)


def likely_errors(path):
    return [one for one in warnings_in(yawcast.check(path).summary) if isinstance(one, LikelyError)]


def test_check_and_run_both_warn(tmp_path):
    study = studies.exact("kvlcc2-mmg")
    study["model"]["coefficients"]["x_R"] = -3.5
    path = studies.write(tmp_path, study)
    assert "x_R is -3.5" in (found := likely_errors(path))[0]
    assert set(found) <= set(yawcast.run(path, 8, jobs=1).summary["warnings"])


def test_a_refusal_names_the_slip_too(tmp_path):
    study = studies.exact("mariner")
    study["model"]["coefficients"]["Yvdot"] = 1546e-5
    with pytest.raises(InputError, match="(?s)not positive definite.*m − Yvdot"):
        yawcast.check(studies.write(tmp_path, study))


def test_published_ships_pass(shared):
    deserved = {"onrt": ["Yr", "w_P0"], "kcs-b": ["x_H"]}
    for path in (*shared.glob("ships/*.toml"), *shared.glob("studies/*.toml")):
        if "trials" not in path.name:
            assert [one.split()[0] for one in likely_errors(path)] == deserved.get(path.stem, []), path.name


@pytest.mark.parametrize(("one", "other"), [("m_x", "m_y"), ("k0", "k2")])
def test_two_that_changed_places(one, other):
    warnings = of_mmg(KVLCC2, OF_KVLCC2 | {one: OF_KVLCC2[other], other: OF_KVLCC2[one]})
    assert any(f"changed places with {other}" in warning for warning in warnings)
