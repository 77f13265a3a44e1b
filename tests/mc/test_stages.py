"""The allowance, scale effect and the update, beneath the commands."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mathmodel.models import scale
from mathmodel.models.departures import Departure
from mc.allowance import Allowance, EachIndex, relative, with_error
from mc.importance import posterior
from mc.sampling import Sampler
from tests.truth.synthetic import SCORED
from tests.truth.update import MANOEUVRES, updated_ships
from yawcast.commands.run.predicting import load_prediction

TD, FIRST, SECOND = (
    "turn35.starboard.tactical_diameter",
    "zigzag10/10.starboard.overshoot1",
    "zigzag10/10.starboard.overshoot2",
)


def deviates(dimensions, count=4096):
    return Sampler("sobol", 1, dimensions, count).deviates(0, count)


def test_a_linear_update_is_kalmans():
    """The closed form of a linear Gaussian problem, with precise data far from the prior."""
    slopes, data = np.random.default_rng(1).normal(size=(3, 30)) * 2, np.array([30.0, -12.0, 5.0])
    found = posterior(lambda z: slopes @ z - data[:, None], 30, 1e6, 0)
    innovation = slopes @ slopes.T + np.eye(3)
    gain = slopes.T @ np.linalg.inv(innovation)
    z = found.conditioned.applied(deviates(30, 4096).astype(float))
    assert z.mean(axis=1) == pytest.approx(gain @ data, abs=0.02)
    assert np.cov(slopes @ z) == pytest.approx(slopes @ (np.eye(30) - gain @ slopes) @ slopes.T, abs=0.08)
    evidence = stats.multivariate_normal(cov=innovation).logpdf(data) + 1.5 * np.log(2 * np.pi)
    assert found.log_evidence == pytest.approx(evidence, abs=0.05)


def test_a_nonlinear_update_agrees_with_quadrature():
    def misfit(z):
        return (np.exp(z[:1]) - 6) / 0.8

    grid = np.linspace(-6, 6, 4001)
    weights = stats.norm.pdf(grid) * stats.t(8).pdf(misfit(grid[None])[0])
    mean = np.average(grid, weights=weights)
    z = posterior(misfit, 5, 8, 0).conditioned.applied(deviates(5))
    assert z[0].mean() == pytest.approx(mean, abs=0.03)
    assert z[0].std() == pytest.approx(np.average((grid - mean) ** 2, weights=weights) ** 0.5, rel=0.3)
    assert z[1:].std(axis=1) == pytest.approx(1, abs=0.03)


def narrowing_by_kalman(study):
    """Returns the mean logarithm of an index's sd after an update over that before, in a linear normal model.

    P is the indices' covariance from the physical errors, and R is that of each index's own error, which no
    test removes. Measuring the indices m leaves P − P[:, m] (P + R)[m, m]⁻¹ P[m, :] of P.
    """
    prediction = load_prediction(study, "free_running")
    stages, as_tested = prediction.stages, prediction.as_tested
    ensemble = stages.physical(as_tested.ensemble, "free_running")
    columns = as_tested.with_ensemble(ensemble).outcomes(deviates(ensemble.dimensions))
    names = [name for name in as_tested.indices if name.endswith(SCORED)]
    P, dof = np.cov([relative(name, columns[name]) for name in names]), stages.allowance.dof
    before = P + stages.allowance.covariance(names) * dof / (dof - 2)  # the variance of Student's t
    ratios = []
    for manoeuvre in MANOEUVRES:
        m = np.char.startswith(names, manoeuvre)
        after = before - P[:, m] @ np.linalg.solve(before[m][:, m], P[m])
        ratios.append(np.sqrt(np.diag(after) / np.diag(before)))
    return np.log(ratios).mean()


def test_updated_intervals_contain_synthetic_ships_and_narrow_as_kalmans_do():
    """A small version of benchmarks/update.py.

    The narrowing depends on the allowance's sizes, so it is compared with a closed form. The tolerance is
    three standard errors of the mean over the ships. It must be small enough to tell an update from none.
    """
    inside, widths, _ = updated_ships("kvlcc2-mmg", 24)
    assert inside.mean() > 0.85
    narrowing, expected = np.log(widths).mean(axis=1), narrowing_by_kalman("kvlcc2-mmg")
    assert abs(narrowing.mean() - expected) < 3 * stats.sem(narrowing) < abs(expected) / 2


def test_each_indexs_error_has_the_covariance_that_the_update_assumes():
    sizes, names = replace(Allowance(), dof=1e6), (TD, "turn35.port.advance", FIRST, SECOND)
    errors = EachIndex(sizes, names)(None, {}, deviates(7))
    assert np.cov([errors[name] for name in names]) == pytest.approx(
        sizes.covariance(names), rel=0.03, abs=3e-5
    )


def test_the_sizes_own_uncertainty_gives_students_tails():
    errors = EachIndex(Allowance(), (TD,))(None, {}, Sampler("sobol", 1, 4, 4096).deviates(0, 65536))[TD]
    expected = Allowance().lengths * stats.t(Allowance().dof).ppf([0.975, 0.995])
    assert np.quantile(errors, [0.975, 0.995]) == pytest.approx(expected, rel=0.03)


@given(st.sampled_from([TD, FIRST]), st.floats(0.5, 60), st.floats(-0.1, 1))
def test_an_error_is_a_shift_on_the_relative_scale(index, value, error):
    moved = with_error(index, np.array([value]), error)
    assert relative(index, moved) - relative(index, value) == pytest.approx(error, abs=1e-4)


def test_a_polynomial_departs_as_the_mmg_ship_that_it_was_fitted_to():
    """The example's forces are an MMG ship's. Each factor's effect on the cubic is within half of MMG's."""
    experiment = load_prediction("kvlcc2").experiment
    factors = Departure(*np.hstack([np.ones((4, 1)), 1 + 0.1 * np.eye(4)]))
    changes = {}
    for sampled in experiment.ensemble.models:
        values = sampled.at_nominal()
        found = experiment.simulate(sampled, values | sampled.model.apply_departure(values, factors))
        changes[sampled.name] = np.array([found[name][1:] / found[name][0] - 1 for name in (TD, SECOND)])
    assert changes["cubic"] == pytest.approx(changes["mmg"], rel=0.5, abs=0.01)


def test_the_linear_models_steady_turn_follows_its_rudder_and_damping():
    """With δ's force alone scaled, ITTC F9 makes the diameter inversely proportional to it."""
    experiment = load_prediction("ittc-kcs-linear").experiment
    (sampled,), name = (
        experiment.ensemble.models,
        next(one for one in experiment.indices if one.endswith(".diameter")),
    )
    values = sampled.at_nominal()
    by = Departure(np.array([1, 1.25, 1]), np.array([1, 0.8, 1]), np.array([1, 1, 1.1]))
    plain, stronger, damped = experiment.simulate(
        sampled, values | sampled.model.apply_departure(values, by)
    )[name]
    assert stronger == pytest.approx(plain / 1.25, rel=1e-3) and damped > 1.05 * plain


def test_a_less_stable_ship_gets_wider_intervals():
    """Only the physical errors depend on stability, so each index's own error is set to zero.

    The less stable ship's overshoot is under three times the other's. So an interval that is over three times
    as wide has grown faster than the overshoot itself.
    """
    prediction = load_prediction("kvlcc2-mmg", "free_running")
    stages = replace(prediction.stages, allowance=Allowance(overshoots=0.0))
    experiment = stages.experiment(prediction.as_tested, "free_running")

    def median_and_width(Nr):
        ensemble = experiment.ensemble.with_value("Nr", Nr)
        overshoots = experiment.with_ensemble(ensemble).outcomes(deviates(ensemble.dimensions))[SECOND]
        low, median, high = np.nanquantile(overshoots, [0.025, 0.5, 0.975])
        return np.array([median, high - low])

    ratio_of_medians, ratio_of_widths = median_and_width(-0.04) / median_and_width(-0.075)
    assert ratio_of_medians < 3 < ratio_of_widths


def test_scale_effect_on_kvlcc2_is_near_the_published_one():
    """ITTC 1978's wake is about 0.33. Yasukawa & Yoshimura (2015) have the tactical diameter grow by 10 %,
    and the second overshoot by 30 %.
    """
    prediction = load_prediction("kvlcc2-mmg", "ship")
    (sampled,) = prediction.as_tested.ensemble.models
    assert prediction.experiment.ensemble.adjusted(sampled)[1]["w_P0"] == pytest.approx(0.33, abs=0.005)
    ship, model = (
        prediction.stages.experiment(prediction.as_tested, one).pooled_nominal()
        for one in ("ship", "free_running")
    )
    assert ship[TD] / model[TD] - 1 == pytest.approx(0.10, abs=0.035)
    assert ship[SECOND] / model[SECOND] - 1 == pytest.approx(0.30, abs=0.12)


@given(st.floats(0, 0.6), st.floats(0, 0.3), st.floats(2, 12), st.floats(-5, 5))
def test_the_ship_never_has_more_wake_than_its_model(wake, deduction, tested, error):
    ship = {"length": 200.0, "speed": 8.0, "draft": 10.0, "mass": 4e7, "water_density": 1025.0}
    values = ship | {"R0": 0.02, "w_P0": wake, "t_P": deduction, "epsilon": 1.0}
    errors = scale.ScaleErrors(error, error)
    assert scale.wake_at(values, ship, tested, 200.0, errors)["w_P0"] <= wake
    assert scale.resistance_at(0.02, ship, tested, 200.0, errors) > 0


@given(st.floats(0.004, 0.06), st.floats(2, 16), st.floats(2, 12))
def test_the_way_down_to_a_models_friction_undoes_the_way_up(R0, speed, tested):
    ship = {"length": 200.0, "speed": speed, "draft": 10.0, "mass": 4e7, "water_density": 1025.0}
    of_the_model = scale.resistance_at(R0, ship, 200.0, tested, scale.NO_ERRORS)
    assert (
        of_the_model
        > R0
        == pytest.approx(scale.resistance_at(of_the_model, ship, tested, 200.0, scale.NO_ERRORS))
    )


@pytest.mark.parametrize("index", ["turn35.port.max_heel", "steady20.port.heel"])
def test_an_error_takes_no_heel_past_capsizing(index):
    gentle, steep = with_error(index, np.array([10.0, 44.0]), 0.3)
    assert gentle > 13 and steep == 45
