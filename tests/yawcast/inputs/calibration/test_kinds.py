"""Each kind against a closed form, or against readings made from a known truth."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import yawcast


def value(summary, name):
    return summary["results"][name]["value"]


def sd(summary, name):
    return summary["results"][name]["sd"]


def warned(summary, words):
    return any(words in warning for warning in summary["warnings"])


def test_a_balances_own_errors_add_up_over_its_weighings(worked):
    parts = [{"mass": 10.0, "count": 3}, {"mass": 20.0}]
    summary = worked(kind="mass", parts=parts, balance_offset={"sd": 0.01}, balance_gain={"sd": "0.1%"})
    assert (value(summary, "mass"), sd(summary, "mass")) == approx((50, np.hypot(4 * 0.01, 0.05)))


def test_centre_of_gravity(worked):
    parts = [{"mass": 30, "x": {"value": -1, "sd": 0.004}}, {"mass": 10, "x": 1}]
    summary = worked(kind="centre-of-gravity", parts=parts, installation={"sd": 0.004})
    assert (value(summary, "x_g"), sd(summary, "x_g")) == approx((-0.5, 0.005))


@pytest.mark.parametrize("reference", [False, True])
def test_torsion_swing(worked, reference):
    def time(inertia):
        return 10 * 2 * np.pi * np.sqrt((2.0 + inertia) / 53.0)

    rod = {"reference_inertia": 30, "time_reference": time(30)} if reference else {"stiffness": 53.0}
    removed = {"afterwards": "removed", "mass": 2, "distance": 0.5}
    swings = {"cycles": 10, "time": time(50), "time_empty": time(0), "ballast": [removed]}
    summary = worked(kind="torsion-swing", about="midship", mass=80, x_g=0.1, length=3, **rod, **swings)
    assert value(summary, "yaw_inertia") == approx(49.5)
    assert value(summary, "I_zz") == approx(49.5 - 0.8)
    assert value(summary, "yaw_gyradius") == approx(np.sqrt(48.7 / 80) / 3)


def test_the_wrong_number_of_cycles_shows_in_the_gyradius(worked):
    rod = {"stiffness": 53.28, "reference_inertia": None, "time_reference": None}
    assert worked("torsion-swing", **rod)["warnings"] == []
    assert warned(worked("torsion-swing", **rod, cycles=5), "Check cycles")


def test_a_shared_error_of_forced_yawing_is_as_large_as_in_one_run(worked):
    frequency = np.array([0.1, 0.15, 0.2, 0.25])
    runs = {
        "amplitude": {"values": [10] * 4, "sd": 0.1},
        "frequency": frequency.tolist(),
        "moment": (50 * np.radians(10) * (2 * np.pi * frequency) ** 2).tolist(),
    }
    for combine, expected in {"shared": 0.5, "ittc": 0.5 * 4**0.5}.items():
        summary = worked(kind="forced-yaw", about="midship", model=runs, mount_inertia=1.0, combine=combine)
        assert (value(summary, "yaw_inertia"), sd(summary, "yaw_inertia")) == approx((49, expected))


def test_inertia_balance(worked):
    period, inertias = np.polynomial.Polynomial([0.6, 1.3e-3, -2.8e-7]), np.linspace(0, 1200, 6)
    curve = {"inertia": inertias.tolist(), "period": period(inertias).tolist()}
    summary = worked("insean-inertia-balance", curve=curve, time=period(1000.0), time_empty=period(30.0))
    assert value(summary, "yaw_inertia") == approx(970)
    assert warned(worked("insean-inertia-balance", time=1.85), "outside the curve")


def test_the_pendulum_recovers_a_body_whose_swing_was_integrated(worked):
    def period(inertia, mass_times_lever):
        def upright(t, state):
            return state[0]

        def swing(t, state):
            return state[1], -9.81 * mass_times_lever / inertia * np.sin(state[0])

        return 4 * solve_ivp(swing, (0, 3), [1e-3, 0], events=upright, rtol=1e-10, atol=1e-14).t_events[0][0]

    rig = {"mass": 50, "lever": 0.4, "time_x": period(25, 20), "time_y": period(28, 20)}
    model = {"mass": 150, "lever": 0.7, "lever_on_side": 0.55}
    model["time_x"] = period(25 + 9 + 150 * 0.7**2, 20 + 150 * 0.7)
    model["time_y"] = period(28 + 240 + 150 * 0.7**2, 20 + 150 * 0.7)
    model["time_z"] = period(28 + 244 + 150 * 0.55**2, 20 + 150 * 0.55)
    summary = worked(kind="pendulum", cycles=1, pendulum=rig, model=model)
    assert [value(summary, name) for name in ("I_xx", "I_yy", "I_zz")] == approx([9, 240, 244], rel=1e-5)
    assert "known inertia" in summary["advice"][0]


def test_more_swings_do_not_shrink_the_errors_that_they_share(worked):
    few, many = (worked("fhr-pendulum", known__time_x__values=[9.47, 9.48] * pairs) for pairs in (2, 100))
    assert sd(many, "known_I_xx") == approx(sd(few, "known_I_xx"), rel=0.005)


def test_inertias_that_no_body_can_have_together(worked):
    assert warned(worked("fhr-kcs-inertia", model__time_y__value=18.0), "I_yy exceeds I_xx + I_zz")


def test_a_hull_without_its_own_inertia_is_warned_of(worked):
    bodies = [{"name": "hull", "mass": 100}, {"name": "weight", "mass": 5, "x": 1}]
    assert warned(worked(kind="bodies", bodies=bodies), "'hull' is 95% of the mass")


def test_an_unreachable_ballast_target_says_how_near_it_came(worked):
    weights = [{"name": "10 kg", "mass": 10.0, "count": 2}]
    summary = worked("ballast", weights=weights)
    assert warned(summary, "out of reach")
    assert warned(summary, "mass is 251.55 kg, 104.65 under the target")  # 153 + 78.551 + 20, of 356.2


def test_one_inclining_is_iihr_a19(worked):
    heel = {"values": [3.0], "sd": 0.1}
    summary = worked(kind="inclining", mass=70.0, weight=1.0, shift=[0.15], heel=heel)
    gm = 0.15 / (70 * np.tan(np.radians(3)))
    assert value(summary, "GM") == approx(gm)
    assert sd(summary, "GM") == approx(gm * 2 * np.radians(0.1) / np.sin(np.radians(6)), rel=1e-5)


def test_a_forced_heel_with_a_list(worked):
    heel = np.array([-3.0, -1.0, 2.0, 4.0])
    moment = 350 * 9.81 * 0.05 * np.sin(np.radians(heel)) - 1.5
    summary = worked(kind="inclining", mass=350, moment=moment.tolist(), heel=heel.tolist(), KM=0.3)
    assert (value(summary, "GM"), value(summary, "KG")) == approx((0.05, 0.25))


@pytest.mark.parametrize("rows", [2, 4])
def test_readings_that_happen_to_lie_on_a_line_keep_their_stated_error(worked, rows):
    """No less than least squares gives for independent errors: sd / √Σ(x - mean)² of the slope."""
    heel = np.arange(rows) + 0.5
    stated = {"values": heel.tolist(), "sd": 0.05}
    summary = worked(kind="inclining", mass=350, moment=[3.0 * row for row in range(rows)], heel=stated)
    independent = 0.05 / np.sqrt(np.sum((heel - heel.mean()) ** 2))
    assert independent <= sd(summary, "GM") / value(summary, "GM") <= 2 * independent


def test_roll_period(worked):
    summary = worked(kind="roll-period", cycles=10, time=[20.0, 20.1, 20.2], GM=0.05)
    assert (value(summary, "roll_period"), sd(summary, "roll_period")) == approx((2.01, 0.01 / 3**0.5))
    assert summary["results"]["roll_period"]["k"] == approx(4.303, abs=1e-3)  # Student's t for 2 dof
    assert 2 * np.pi * value(summary, "roll_radius") / np.sqrt(9.81 * 0.05) == approx(2.01)


def test_a_speed_that_reads_one_per_cent_low(worked):
    summary = worked(kind="carriage-speed", distance=[10.1] * 3, time=[20, 10, 5], speed=[0.5, 1, 2])
    assert sd(summary, "gain_error") == approx(1.0)
    assert "1.0100 times the setting" in summary["advice"][0]


def test_a_slip_in_one_row_is_pointed_out(worked):
    assert warned(worked("ittc-carriage-speed", speed__3=1.6501), "speed, row 4")


def test_a_gauges_interval_covers_the_true_factor(worked):
    """95 % of 100 calibrations, within binomial scatter."""
    random, load = np.random.default_rng(1), np.array([0.0, 10, 20, 30, 40])
    signals = 0.1 + load / 30.829 + random.normal(0, 0.002, (100, 5))
    found = [worked(kind="gauge", load=load.tolist(), signal=one.tolist())["results"] for one in signals]
    assert 90 <= sum(abs(one["factor"]["value"] - 30.829) <= one["factor"]["U95"] for one in found) <= 99


def test_a_gauge_loaded_by_masses_at_an_angle(worked):
    summary = worked(kind="gauge", mass=[1, 2, 3], signal=[0.5, 1.0, 1.5], angle=60, factor_in_use=10.0)
    assert value(summary, "factor") == approx(9.81)
    assert sd(summary, "gain_error") == approx(100 * (10 / 9.81 - 1))
    assert warned(summary, "factor in use is +1.9 %") and "gauge_factor_differs" in summary["warning_codes"]


def test_a_bent_gauge_is_warned_of(worked):
    load = np.arange(0.0, 60, 10)
    assert warned(
        worked(kind="gauge", load=load.tolist(), signal=(load + load**2 / 1e3).tolist()), "not linear"
    )


def test_a_gauge_fitted_by_a_quadratic(worked):
    """Against numpy's least squares."""
    load = np.arange(-20.0, 60, 10)
    signal = 0.1 + load / 20 + load**2 / 1e4 + np.random.default_rng(2).normal(0, 1e-3, 8)
    summary = worked(kind="gauge", load=load.tolist(), signal=signal.tolist(), degree=2)
    (c, b, a), covariance = np.polyfit(load, signal, 2, cov=True)
    assert [value(summary, name) for name in ("zero", "factor", "quadratic")] == approx([a, 1 / b, c])
    assert sd(summary, "quadratic") == approx(covariance[0, 0] ** 0.5)
    assert summary["results"]["reading_error"]["dof"] == approx(5)
    assert sd(summary, "reading_error") == approx(0.02, rel=0.5)  # about a line it is 1.2 N
    gains = [100 * ([x, 1, 0] @ covariance @ [x, 1, 0]) ** 0.5 / (b + 2 * c * x) for x in load if x]
    assert sd(summary, "gain_error") == approx(max(gains))
    assert not warned(summary, "The gauge is not")
    linear_use = worked(
        kind="gauge", load=load.tolist(), signal=signal.tolist(), degree=2, factor_in_use=20.0
    )
    assert sd(linear_use, "gain_error") == approx(10, rel=0.02)  # 20 × 50 N / 1e4


@pytest.mark.parametrize(
    ("signal", "message"), [([0, 1, 2.1], "at least 4"), ([0, 3.0, 4.01, 3.0, 0], "does not follow")]
)
def test_a_quadratic_needs_four_loads_and_a_rising_signal(worked, signal, message):
    with pytest.raises(yawcast.InputError, match=message):
        worked(kind="gauge", load=list(range(len(signal))), signal=signal, degree=2)


def test_a_slow_fluctuation_is_a_constant_offset(worked):
    """G14: twice the relative error of the speed. As a source, the root mean square over the phase."""
    summary = worked("ittc-oblique-kinematics", fluctuation=0.0062)
    assert (value(summary, "worst"), sd(summary, "force_error")) == approx((2.0, 2.0 / 2**0.5))


def test_a_fluctuation_that_cancels_is_not_trusted(worked):
    summary = worked("ittc-oblique-kinematics", fluctuation_frequency=2 * 0.62 / 12)
    assert value(summary, "worst") == approx(0, abs=1e-9)
    assert warned(summary, "near a whole number")


def test_normalised_coefficients_give_what_dimensional_ones_do(worked):
    terms = {
        "Nrdot-Iz": (-1226.131, 5),
        "Nur-mxG": (-783.173, 4),
        "Nuv": (-897.723, 3),
        "Nvdot-mxG": (360.132, 4),
    }
    primes = {name: size / (500 * 4.367**power) for name, (size, power) in terms.items()}
    dimensional = worked("ittc-yaw-kinematics")
    normalised = worked("ittc-yaw-kinematics", normalised="L2", coefficients=primes)
    for name in ("worst_cos", "worst_sin"):
        assert value(normalised, name) == approx(value(dimensional, name))


def test_the_advised_frequency_gives_the_advised_error(worked):
    advice = worked("ittc-sway-kinematics")["advice"][0]
    assert "least, 0.8 %, at ω′ = 2.1 (0.048 Hz)" in advice
    runs = [
        worked("ittc-sway-kinematics", frequency=f, fluctuation_frequency=None) for f in (0.04, 0.048, 0.06)
    ]
    slower, advised, faster = (max(value(run, "worst_cos"), value(run, "worst_sin")) for run in runs)
    assert advised == approx(0.8, abs=0.01)
    assert advised < min(slower, faster)
