"""Water depth in a study, and what a polynomial borrows of it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import yawcast
from mathmodel.models import shallow
from mathmodel.models.borrowing import Ship, borrow
from mathmodel.models.equilibrium import stability_lever
from mathmodel.models.linear import Linear
from mathmodel.models.mmg import MMG
from mc import checks
from mc.allowance import Allowance
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests import studies
from tests.truth import reference, synthetic
from yawcast.inputs.study.loading import load_study

AT_7_KNOTS = {"draft": 0.455, "block_coefficient": 0.81, "speed": 0.533, "rudder_rate": 15.7}
KVLCC2 = synthetic.example("kvlcc2-mmg") | AT_7_KNOTS
DIAMETER, OVERSHOOT = "turn35.port.tactical_diameter", "zigzag20/20.port.overshoot1"


def tanker(folder, asked=None, tested=None, **ship):
    study = studies.exact("kvlcc2-mmg")
    study["ship"] |= AT_7_KNOTS | ship
    study["model"] |= {"water_depth": tested} if tested else {}
    return studies.write(folder, study | ({"environment": {"water_depth": asked}} if asked else {}))


def nominal(path):
    return {name: one[0] for name, one in load_study(path).experiment.nominal()["mmg"].items()}


@pytest.mark.parametrize(
    ("ratio", "gv", "fnv", "taimuri", "ankudinov"),
    [
        (2.0, 1.241, 1.396, (2.658, 13.76), (2.958, 11.80)),
        (1.5, 1.740, 2.134, (3.026, 11.95), (3.230, 9.76)),
        (1.2, 3.344, 4.468, (4.234, 8.15), (5.353, 4.06)),
    ],
)
def test_each_scheme_against_an_independent_transcription_and_integration(ratio, gv, fnv, taimuri, ankudinov):
    factors = shallow.ankudinov(KVLCC2, ratio * 0.455)
    assert_allclose([factors["m_y"], factors["Nv"]], [gv, fnv], rtol=1.5e-3)
    ships = KVLCC2 | shallow.at_depth(KVLCC2, ratio * 0.455, np.array([1.0, 0.0]))
    found = simulate(MMG(), ships, [parse_manoeuvre("turn35"), parse_manoeuvre("zigzag20/20")]).indices
    assert_allclose(found[DIAMETER], [taimuri[0], ankudinov[0]], atol=0.004)
    assert_allclose(found[OVERSHOOT], [taimuri[1], ankudinov[1]], atol=0.03)


@given(st.floats(1.2, 6), st.floats(1.2, 6), st.sampled_from([0, 1]))
def test_a_correction_may_stop_at_a_depth_on_the_way(first, second, scheme):
    midway = KVLCC2 | shallow.at_depth(KVLCC2, first * 0.455, scheme)
    stepped = shallow.at_depth(midway, second * 0.455, scheme, first * 0.455)
    assert stepped == pytest.approx(shallow.at_depth(KVLCC2, second * 0.455, scheme))


def test_the_interval_holds_both_schemes(tmp_path):
    summary = yawcast.run(tanker(tmp_path, 0.546), samples=512, jobs=1).summary
    diameter = summary["indices"][DIAMETER]
    assert 3.8 < diameter["low"] < 4.234 < diameter["nominal"] < 5.353 < diameter["high"] < 6
    assert summary["largest_sources"][DIAMETER] == {"shallow-water scheme": 1.0}


@pytest.mark.parametrize(("asked", "tested"), [(0.6, 0.6), (None, 0.6), (0.5, 0.5)])
def test_coefficients_of_the_studys_depth_are_used_as_they_are(tmp_path, asked, tested):
    assert nominal(tanker(tmp_path, asked, tested)) == nominal(tanker(tmp_path))


def test_a_stated_rps_keeps_the_approach_speed(tmp_path):
    rps = MMG().propeller_rate(KVLCC2)
    assert nominal(tanker(tmp_path, 0.6, rps=rps)) == pytest.approx(nominal(tanker(tmp_path, 0.6)), rel=1e-3)


@pytest.mark.parametrize(
    ("asked", "tested", "words"),
    [(0.53, None, "h/T is 1.16"), (0.7, 0.5, "h/T is 1.10"), (0.1, None, "clearance")],
)
def test_too_little_water_is_refused(tmp_path, asked, tested, words):
    with pytest.raises(yawcast.InputError, match=words):
        load_study(tanker(tmp_path, asked, tested))


def test_a_polynomial_alone_is_refused_another_depth_than_its_own(tmp_path):
    study = studies.example("mariner") | {"environment": {"water_depth": 12.0}}
    with pytest.raises(yawcast.InputError, match="only an MMG model"):
        load_study(studies.write(tmp_path, study))
    study["model"]["water_depth"] = 12.0
    assert not load_study(studies.write(tmp_path, study)).experiment.ensemble.adjustments


def test_warnings_of_a_full_size_depth_and_of_erratic_factors(tmp_path):
    assert any("full size" in one for one in load_study(tanker(tmp_path, 25.0)).warnings)
    slender = {"beam": 0.9, "block_coefficient": 0.6}
    for depth, is_erratic in ((1.25 * 0.46, True), (4.5, False)):  # in deep water no factor is left
        codes = [one.code for one in load_study(tanker(tmp_path, depth, **slender)).warnings]
        assert ("erratic_depth_factor" in codes) == is_erratic


def test_a_sweep_of_depth_starts_from_the_tested_one(tmp_path):
    path = tanker(tmp_path, tested=0.7)
    points = yawcast.sweep(path, "water_depth", [0.56, 0.7], samples=64, risk=0.5, jobs=1)["points"]
    shallower, same = (point["indices"][DIAMETER] for point in points)
    assert_allclose([same["low"], same["high"]], nominal(path)[DIAMETER], rtol=1e-4)
    assert shallower["low"] > same["high"]
    with pytest.raises(yawcast.InputError, match="h/T is 1.10"):
        yawcast.sweep(path, "water_depth", [0.5, 0.7])


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    """A cubic fitted to exact runs of the MMG ship, and that ship as a lender of no weight."""
    folder = tmp_path_factory.mktemp("pool")
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme())
    lender = {
        "kind": "mmg",
        "weight": 0,
        "coefficients": studies.exact("kvlcc2-mmg")["model"]["coefficients"],
    }
    model = {"forms": ["cubic", lender], "rudder_positive": "port"}
    study = studies.captive(folder, runs, model, rudder=True)
    study["environment"] = {"water_depth": {"value": 0.62, "sd": 0.02}}
    return pickle.loads(pickle.dumps(load_study(studies.write(folder, study)).experiment))


def assert_near(found, expected, share, degrees):
    for name in (name for name in expected if name.endswith(synthetic.SCORED)):
        bound = {"atol": degrees} if "overshoot" in name else {"rtol": share}
        assert_allclose(found[name], expected[name], err_msg=name, **bound)


def with_the_exact_change(cubic, deep, shallower):
    """Integrates the cubic's forces plus the MMG ship's change in forces, with no fitted terms between."""

    def forces(ship, *motion):
        own = reference.polynomial(ship, *motion)
        before, after = reference.mmg(deep, *motion), reference.mmg(shallower, *motion)
        return {name: own[name] + after[name] - before[name] for name in "XYN"}

    ship = cubic | {"rudder_sign": -1}
    for term, mass in (("Xudot", "m_x"), ("Yvdot", "m_y"), ("Nrdot", "J_z")):
        ship[term] -= (shallower[mass] - deep[mass]) * deep["draft"] / deep["length"]
    return synthetic.true_indices(forces, ship)


def test_a_polynomial_borrows_the_shallow_water_change_of_the_ship_that_it_was_fitted_to(pool):
    """The cubic differs from the MMG ship for two reasons, and each has its own bound.

    The first is the cubic's own error of fit. It is bounded in deep water, where nothing is borrowed. In the
    shallowest water that error alone is 4 % of the tactical diameter, even if the change in forces is exact.

    The second is the error of borrowing. It is found against an independent integration of the exact change.
    It must be less than the sd that the allowance gives to any length, and less than 1° in an overshoot.
    """
    ensemble = pool.ensemble
    z = np.zeros((ensemble.dimensions, 3), np.float32)
    rows = {one.name: one.rows for one in ensemble.inputs}
    z[rows["water_depth"]], z[rows["shallow-water scheme"]] = [-3, 0, 3], [-1, 1, 0]
    (cubic,), lender = ensemble.models, ensemble.lender
    in_deep_water = replace(ensemble, adjustments=())
    fitted, true = (
        pool.with_ensemble(one).outcomes(z) for one in (in_deep_water, in_deep_water.only(lender))
    )
    assert_near(fitted, true, share=0.03, degrees=1.5)

    borrowed = pool.outcomes(z)
    assert cubic.name == "cubic" and np.ptp(borrowed[DIAMETER]) > 1.5
    ((_, _, at_depths),) = ensemble.only(lender).ships(z)
    for column in range(3):
        shallower = {name: float(np.broadcast_to(value, 3)[column]) for name, value in at_depths.items()}
        exact = with_the_exact_change(cubic.at_nominal(), lender.at_nominal(), shallower)
        found = {name: borrowed[name][column] for name in exact}
        assert_near(found, exact, share=Allowance().lengths, degrees=1.0)
    track = checks.sample_tracks(pool, z)["turn35.port"]
    assert_allclose(np.nanmax(-track.y, axis=1), borrowed[DIAMETER], rtol=0.02)


def test_a_linear_model_borrows_the_change_in_stability():
    """The linear model has the MMG ship's own slopes, by central differences of its gauges' equations."""
    c = MMG().parameters(KVLCC2)
    mass, L = c.unit / KVLCC2["speed"] ** 2, KVLCC2["length"]
    values = {name: KVLCC2[name] for name in ("length", "draft", "speed", "water_density", "rudder_rate")}
    for step, (Y, N, n) in zip(
        np.eye(3) * 1e-4, [("Yuv", "Nuv", 0), ("Yur-m", "Nur-mxG", 1), ("Yuud", "Nuud", 0)], strict=True
    ):
        forces = np.subtract(*(MMG().forces(c, MMG.table, {}, 1.0, *one) for one in (step, -step))) / 2e-4
        values |= {Y: forces[1] * mass * L**n, N: forces[2] * mass * L ** (n + 1)}
    inertias = {"Yvdot-m": c.M22, "Yrdot-mxG": c.M23 * L, "Nvdot-mxG": c.M32 * L, "Nrdot-Iz": c.M33 * L**2}
    values |= {name: -one * mass * L for name, one in inertias.items()}
    after = KVLCC2 | shallow.at_depth(KVLCC2, 0.56, 0.5)
    model, values = borrow(Ship(Linear(1.0), values), Ship(MMG(), KVLCC2), Ship(MMG(), after))
    found, true = model.parameters(values), MMG().parameters(after)
    assert_allclose(stability_lever(model, found), stability_lever(MMG(), true), atol=0.01)
    assert_allclose(found.M33 / found.M22, true.M33 / true.M22)
