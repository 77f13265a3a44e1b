"""The design-stage estimate, its parents, and its use as the prior of a fit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import yawcast
from forces_ua.campaign import Campaign
from mathmodel.design import regressions
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.parents import likeness
from mathmodel.design.prior import estimate_prior
from mathmodel.fit.fitting import fit_model
from mathmodel.fit.misfit import misfit
from mathmodel.models import estimates
from mathmodel.models.mmg import MMG
from tests import studies
from tests.truth import few_runs, synthetic
from yawcast.inputs.study.loading import load_study

LEAST = {"length": 180, "beam": 30, "draft": 10.5, "block_coefficient": 0.78, "speed": 7.3}
FEEDER = few_runs.SHIP


def estimate(ship=LEAST, **model):
    return load_study({"ship": ship, "model": {"estimate": True, **model}})


def drawn(loaded, count=2000):
    (sampled,) = loaded.experiment.ensemble.models
    z = np.random.default_rng(1).standard_normal((loaded.experiment.ensemble.dimensions, count))
    return sampled.values(sampled.errors(z))


def test_clarke_and_trim_by_hand():
    """T/L = 0.06, B/L = 0.171429, B/T = 2.857143, C_B = 0.700113; and a trim of a tenth of the draft."""
    by_hand = {"Yv": -0.339316, "Nv": -0.121391, "Nr": -0.050032}
    assert {name: regressions.clarke(FEEDER)[name] for name in by_hand} == approx(by_hand, rel=1e-4)
    level, trimmed = estimates.estimate(FEEDER), estimates.estimate(FEEDER | {"trim": 0.042})
    assert [trimmed[name] / level[name] for name in by_hand] == approx([1.0054, 0.915, 1.033])
    assert 1 - trimmed["t_R"] == approx(0.642)


def test_kijimas_terms_keep_their_moment_in_a_turn():
    c, e, f, (v, r) = 0.12002, 0.104960, 0.245040, (-0.25, 0.6)
    his = (0.96 * e - 0.066) * v * abs(v) + (0.5 * c - 0.09) * r * r + (0.5 * f - 0.05) * v * r * r
    his -= (57.5 * c**2 - 18.4 * c + 1.6) * v * v * r
    found = regressions.kijima(FEEDER)
    assert sum(found["N" + one] * regressions.term(one, v, r) for one in regressions.TERMS[2:]) == approx(
        his, rel=0.1
    )


@given(st.floats(2.5, 11), st.floats(2, 5.5), st.floats(0.4, 0.9), st.booleans())
def test_any_hull_has_inertia_damping_and_a_scatter_of_full_rank(slender, shallow, C_B, twin):
    beam = 7 / slender
    ship = FEEDER | {"beam": beam, "draft": beam / shallow, "mass": 7000 * C_B * beam**2 / shallow}
    prior = estimate_prior(ship | ({"propeller_y": 0.2 * beam} if twin else {}))
    assert (
        min(prior.values[name] for name in ("m_x", "m_y", "J_z"))
        > 0
        > max(prior.values["Yv"], prior.values["Nr"])
    )
    fitted = prior.among([name for name in MMG().coefficients if name not in ("f_alpha", "x_R")])
    assert np.linalg.matrix_rank(fitted.matrix) == len(fitted.values)
    assert sum(prior.regressions.values()) == approx(1) and 0.3 < prior.size < 1.6


def test_particulars_alone_are_enough_and_each_default_is_labelled():
    loaded = estimate()
    assert loaded.nominal["mass"] == approx(1025 * 0.78 * 180 * 30 * 10.5)
    told = next(one for one in loaded.warnings if one.code == "assumed_particulars")
    assert all(
        name in told.remedy and loaded.ship[name].sd for name in ("x_g", "rudder_area", "propeller_diameter")
    )
    by_volume = {key: one for key, one in LEAST.items() if key != "block_coefficient"} | {
        "displacement": 44226
    }
    assert estimate(by_volume).forms[0].nominal({}) == approx(loaded.forms[0].nominal({}))


def test_a_full_ship_is_unstable_and_trim_by_the_stern_steadies_it():
    """MARIN measured second overshoots of 15° and 22° on KVLCC2. The formulas alone give 6°."""
    tanker = {"length": 320, "beam": 58, "draft": 20.8, "block_coefficient": 0.81, "speed": 7.97}
    level, trimmed = (
        estimate(tanker | more).experiment.pooled_nominal()["zigzag10/10.starboard.overshoot2"]
        for more in ({}, {"trim": 3})
    )
    assert 12 < level < 22 and trimmed < 0.7 * level


@pytest.mark.parametrize("parent", ["kvlcc2", studies.exact("kvlcc2-mmg")])
def test_a_parent_gives_its_own_coefficients_back_and_only_differences_are_added(parent):
    study = studies.exact("kvlcc2-mmg")
    published = study["model"]["coefficients"]
    assert estimate(study["ship"], parent=parent).forms[0].nominal({}) == approx(published, abs=1e-9)
    # Every regression has m_y = πT/L (1 + 0.16 C_B B/T − 5.1 (B/L)²), and here only C_B changes.
    lighter = estimate(study["ship"] | {"mass": 3000}, parent=parent).forms[0].nominal({})
    assert lighter["m_y"] - published["m_y"] == approx(np.pi * 0.16 * (3000 - 3270) / (1000 * 7**2 * 0.46))


def test_the_scatter_grows_with_the_distance_from_the_parent():
    tanker = PUBLISHED[0]
    sizes = [
        likeness({**tanker.values, "mass": share * 3270}, [tanker], named=True).scatter
        for share in (1, 0.9, 0.6)
    ]
    assert sizes[0] < sizes[1] < 1 < sizes[2]


def test_a_stated_resistance_keeps_its_own_scatter_and_kappa_follows_epsilon():
    for model in ({}, {"estimate_scatter": "10%"}):
        values = drawn(estimate(LEAST | {"resistance": {"value": 6e5, "sd": "4%"}}, **model))
        assert values["R0"] == approx(values["resistance"] / (0.5 * 1025 * 180 * 10.5 * 7.3**2))
        assert np.corrcoef(values["kappa"], values["epsilon"])[0, 1] < -0.4


def test_a_fit_with_a_prior_is_bayes_rule():
    """The closed form for a linear model with normal errors, from one run and eleven coefficients."""
    ship = few_runs.true_ship(1)
    campaign = Campaign.of(few_runs.measured(ship, few_runs.cfd_runs()[3:4], 1))
    prior = estimate_prior(FEEDER).among([name for name in MMG().coefficients if name[0] in "YN"][:11])
    start = ship | prior.values
    fit = fit_model(MMG(), start, list(prior.values), campaign, prior=prior)
    before, A = prior.matrix @ prior.matrix.T, fit.design
    gain = before @ A.T @ np.linalg.inv(A @ before @ A.T + np.diag(1 / fit.weights))
    assert fit.coefficients == approx([*prior.values.values()] + gain @ misfit(MMG(), start, campaign))
    assert np.diag(fit.covariance) == approx(np.diag(before - gain @ A @ before), rel=0.01)


def test_runs_narrow_the_prediction_and_a_full_campaign_forgets_the_prior():
    ship, names = few_runs.true_ship(3), ["turn35.port.tactical_diameter", "zigzag10/10.port.overshoot2"]
    few, full = (
        few_runs.measured(ship, few_runs.cfd_runs(), 1),
        few_runs.measured(ship, synthetic.programme(), 1),
    )
    steps = [few_runs.predicted(runs, names, {"estimate": True}) for runs in ([], few[:4], few[:12], full)]
    assert (np.diff([np.nanstd(one, axis=1) for one in steps], axis=0) < 0).all()
    without = few_runs.predicted(full, names, {"kind": "mmg", "prior": False})
    assert steps[-1].mean(axis=1) == approx(without.mean(axis=1), rel=0.005)
    # Too few for polynomials.
    assert few_runs.predicted(few[:4], names, None) == approx(steps[1], rel=1e-4, nan_ok=True)


def test_a_hull_unlike_its_estimate_is_not_held_to_it():
    ship = few_runs.true_ship(3)
    ship |= {"Nv": 0.3 * ship["Nv"], "Yv": 2 * ship["Yv"]}
    runs = few_runs.measured(ship, few_runs.cfd_runs()[:12], 1)
    low, high = np.quantile(
        few_runs.predicted(runs, [name := "turn35.port.advance"], {"estimate": True}), [0.005, 0.995]
    )
    assert low < few_runs.indices(ship)[name] < high


@pytest.mark.parametrize(
    ("ship", "model", "words"),
    [
        ({"block_coefficient": None}, {}, "no block_coefficient, displacement or mass"),
        ({"block_coefficient": None, "mass": 45000}, {}, "mass in kg"),
        ({"trim": 40}, {}, "metres by the stern"),
        ({}, {"parent": "KVLCC3"}, "one of KVLCC2"),
        ({}, {"parent": studies.example("mariner")}, "no MMG model"),
    ],
)
def test_bad_input(ship, model, words):
    with pytest.raises(yawcast.InputError, match=words):
        estimate(LEAST | ship, **model)


def test_a_key_that_would_do_nothing_and_a_circle_of_parents_are_refused(tmp_path):
    study = studies.example("kvlcc2-mmg")
    with pytest.raises(yawcast.InputError, match="parent moves the design-stage estimate"):
        load_study(study | {"model": study["model"] | {"parent": "KCS"}})
    with pytest.raises(yawcast.InputError, match="leads back"):
        load_study(
            studies.write(tmp_path, {"ship": LEAST, "model": {"estimate": True, "parent": "study.toml"}})
        )


def test_runs_that_no_propeller_explains_are_warned_of():
    """Synthetic: the rudder's force falls as U² though X says that the propeller keeps its rate."""
    ship = {"length": 5, "beam": 0.82, "draft": 0.3, "mass": 934, "yaw_gyradius": 0.25, "water_density": 999}
    ship |= {"speed": 1.25, "rudder_rate": 12.7}
    U, drift, rudder = (
        one.ravel() for one in np.meshgrid([1.25, 0.9, 0.6], [-8, 0, 8], [-35, -15, 0, 15, 35])
    )
    v, d = -np.sin(np.radians(drift)), np.radians(rudder)
    runs = pd.DataFrame({"speed": U, "drift": drift, "rudder": rudder})
    runs["X"] = -0.0036 * (1 - 1.25 / U) - 0.0018 * d**2
    runs["Y"], runs["N"] = -0.0185 * v - 0.0032 * d, -0.0058 * v + 0.0016 * d
    runs[["X", "Y", "N"]] += np.random.default_rng(1).normal(0, 1e-4, (len(runs), 3))
    captive = {"tables": [runs], "normalised": "L2", "inertia": "included", "rudder_positive": "starboard"}
    told = load_study({"ship": ship, "model": {"kind": "mmg"}, "captive": captive}).warnings
    assert [one.severity for one in told if "ends at its limits" in one] == ["likely input error"]
    assert not [one for one in load_study("kvlcc2").warnings if "ends at its limits" in one]


@pytest.mark.parametrize("diameter", [15, 30, 6500])
def test_an_oversized_propeller_is_not_blamed_on_the_assumed_rudder(diameter):
    found = estimate(LEAST | {"propeller_diameter": diameter}).warnings
    slips = [
        one for one in found if one.code in ("unlikely_size", "large_propeller", "unlikely_rudder_aspect")
    ]
    assert len(slips) == 1 and "Check propeller_diameter" in slips[0].remedy


def test_assumed_values_have_their_units_and_the_regressions_add_up():
    told = " ".join(estimate(LEAST | {"length": 165, "beam": 27, "block_coefficient": 0.73}).warnings)
    assert "rudder rate 2.321 °/s" in told and "m² (sd " in told
    shares = told.partition("regressions (")[2].partition(")")[0].split(", ")
    assert sum(int(one.split()[-1].rstrip("%")) for one in shares) == approx(100, abs=1)
