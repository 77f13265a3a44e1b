"""The shipped examples against their sources. docs/theory/verification.md lists the misprints."""

import pytest
from pytest import approx

import yawcast


def result(summary, name):
    return summary["results"][name]["value"], summary["results"][name]["U95"]


def workings(summary, words, key="value"):
    return [one[key] for one in summary["workings"] if words in one["name"]]


def test_ittc_mass(worked):
    """Table A6 prints 82.55 ± 0.11; its rows sum to 82.53."""
    assert result(worked("ittc-mass"), "mass") == approx((82.53, 0.107), abs=5e-4)


def test_ittc_draft_from_marks(worked):
    assert result(worked("ittc-draft-marks"), "draft") == approx((0.136, 0.001), abs=1e-5)


def test_ittc_draft_from_displacement(worked):
    summary = worked("ittc-draft-displacement")
    assert workings(summary, "ITTC B") == approx([0.0011, 0.0001], abs=5e-5)
    sinkage = (82.55 / 998.1 - 0.506 * 3.048 * 0.410 * 0.136) / 0.979
    assert result(summary, "draft")[0] == approx(0.136 + sinkage)


def test_ittc_yaw_inertia(worked):
    summary = worked("ittc-yaw-inertia")
    assert workings(summary, "ITTC C4") == approx([49.17, 49.25, 49.20], abs=0.005)
    assert workings(summary, "ITTC C4", "U95") == approx([1.20, 0.65, 1.23], abs=0.005)
    assert workings(summary, "ITTC C11") == approx([1.79], abs=0.005)  # printed as 1.70
    assert workings(summary, "ITTC C11", "U95") == approx([0.017], abs=5e-4)
    value, uncertainty = result(summary, "yaw_inertia")
    assert value == approx(49.79 - 1.70 + 1.79, abs=0.05)
    assert uncertainty == approx(1.84, abs=0.005)


def test_ittc_carriage_speed(worked):
    summary = worked("ittc-carriage-speed")
    assert workings(summary, "ITTC D") == approx([0.0014, 0.0102, 0.0102], abs=5e-5)
    assert result(summary, "speed_error")[1] == approx(0.0102 * 2.365 / 2, abs=1e-4)  # t for 7 dof


def test_ittc_drift_angle(worked):
    """Table E1 prints 0.222° from rounded angles, and its 0.0005 for each reference is in radians."""
    references, acquisition, whole = workings(worked("ittc-drift-angle"), "E1")
    assert acquisition == approx(0.216, abs=5e-4)
    assert references == approx(0.000503 * 57.296 * 12**0.5, rel=0.01)
    assert whole == approx((0.216**2 + 0.1**2 + 0.03**2) ** 0.5, abs=1e-3)


def test_ittc_calibration_weights(worked):
    assert workings(worked("gauge"), "Table A9") == approx([0.028], abs=5e-4)


@pytest.mark.parametrize(("speed", "limit"), [(1.034, 0.0012), (2.097, 0.0025), (3.071, 0.0036)])
def test_insean_encoder_wheel(worked, speed, limit):
    """Table 7.3.2-1."""
    summary = worked("insean-encoder-wheel", time=0.5 / speed)
    assert result(summary, "speed") == approx((speed, limit), abs=1e-4, rel=1e-4)
    assert result(summary, "speed")[1] == approx(limit, abs=5e-5)


def test_insean_balance_is_about_as_uncertain_as_the_report_finds(worked):
    """Table 7.3.4-2 has ± 40.257 kg·m², by another recipe. Both are nearly all the curve's misfit."""
    summary = worked("insean-inertia-balance")
    assert result(summary, "yaw_inertia")[1] == approx(40.257, rel=0.15)
    assert summary["results"]["yaw_inertia"]["budget"][0]["source"].startswith("curve, scatter")


def test_flanders_2017_passes():
    calibration = yawcast.calibrate("fhr-pendulum")
    values = {name: one["value"] for name, one in calibration.results.items()}
    assert values["pendulum_lever"] == approx(0.445, abs=5e-4)  # 70
    assert (values["pendulum_inertia_x"], values["pendulum_inertia_y"]) == approx((26.8, 29.0), abs=0.05)
    assert values["known_I_xx"] == approx(2.1, abs=0.05)  # 73 prints 2.04 ± 1
    assert calibration.passed
    assert calibration.summary["warnings"] == []


def test_flanders_2012_fails():
    calibration = yawcast.calibrate("fhr-pendulum-2012")
    assert workings(calibration.summary, "known.time_x") == approx([92.7], abs=0.05)  # 63
    assert calibration.results["known_I_xx"]["value"] == approx(4.3, abs=0.05)
    assert not calibration.passed
    assert "known body fails" in calibration.summary["warnings"][0]


def test_the_wrong_lever_of_2012_is_caught_from_the_raw_readings(worked):
    """Section 4.3: 0.300 m, to the weight's edge, was written for 0.400 m."""
    summary = worked("fhr-pendulum", pendulum__tilts__offset__values=[0.3, -0.3, 0.3, -0.3])
    assert result(summary, "pendulum_lever")[0] == approx(0.296, abs=0.004)
    assert [check["passed"] for check in summary["checks"]] == [False]


def test_flanders_printed_uncertainties_stand_beside_the_correlated_ones(worked):
    summary = worked("fhr-pendulum")
    lever, about_x, about_y, _ = workings(summary, "averaged away", "U95")
    assert lever == approx(0.005, abs=5e-4)  # 70
    assert (about_x, about_y) == approx((0.2, 0.2), abs=0.05)  # 71, 72
    assert result(summary, "pendulum_lever")[1] > 2 * lever
    assert result(summary, "pendulum_inertia_x")[1] > 3 * about_x


def test_flanders_kcs(worked):
    """Equations 79-81 and 86. The example's times come from 76-78, 82 and 83."""
    summary = worked("fhr-kcs-inertia")
    found = [result(summary, name)[0] for name in ("I_xx", "I_yy", "I_zz", "I_xz")]
    assert found == approx([8, 242, 245, -6], abs=0.5)
    # Two inertias, each printed to ±0.05, over sin 2θ = 0.73.
    assert workings(summary, "I_xz at") == approx([-5.4, -7.3], abs=0.14)


def test_flanders_model_with_its_beam(worked):
    """Section 6.2.2, where the inertias are about the origin."""
    values = {name: one["value"] for name, one in worked("fhr-bodies")["results"].items()}
    mass, x, z = values["mass"], values["x_g"], values["z_g"]
    assert mass == approx(231.6, abs=0.05)
    assert (x, z) == approx((-0.241, 0.028), abs=5e-4)
    assert values["I_xx"] + mass * z**2 == approx(8.6, abs=0.05)
    about_origin = values["I_yy"] + mass * (x**2 + z**2), values["yaw_inertia"], values["I_xz"] + mass * x * z
    assert about_origin == approx((263, 278, -8), abs=0.5)


def test_ittc_five_ship_lengths_are_metres(worked):
    """G22's 2.70 is a ratio of dimensional coefficients. Read as primes, they give G.2's 5 lengths."""
    assert "4.68 m (1.1 L) at the smallest" in worked("ittc-oblique-kinematics")["advice"][0]
    assert "(4.7 L) at the smallest" in worked("ittc-oblique-kinematics", normalised="L2")["advice"][0]


@pytest.mark.parametrize(
    ("example", "prime"), [("ittc-yaw-kinematics", 1.15), ("ittc-sway-kinematics", 1.75)]
)
def test_ittc_test_frequencies(worked, example, prime):
    assert workings(worked(example), "Test frequency") == approx([prime], abs=0.005)
