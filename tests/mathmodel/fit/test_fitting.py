"""Fits of synthetic campaigns, whose forces come from tests/truth/reference.py."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError
from forces_ua.quantity import Uncertain
from forces_ua.sources import Source
from mathmodel.fit import diagnostics, fitting, response
from mathmodel.fit.forms import Form, fit_form
from mathmodel.fit.misfit import misfit
from mathmodel.fit.scatter import Projection, without_own_run
from mathmodel.models import mmg
from mathmodel.models.linear import Linear
from mathmodel.models.polynomial import Polynomial
from scenarios.indices import unit_of
from scenarios.manoeuvres import DEFAULT, parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.truth import reference, synthetic
from tests.truth.coverage_study import TERMS, cubic, cubic_ship, nominal
from tests.truth.synthetic import NOISE, SETTING, measure, programme, steady

TRUE = synthetic.kvlcc2()
STATED = synthetic.as_stated(TRUE)
SHIP = nominal(STATED)


def of_cubic_ship(errors=(), seed=0, runs=None):
    runs = programme(False) if runs is None else runs
    return Campaign.of(measure(reference.polynomial, cubic_ship(), runs, errors, np.random.default_rng(seed)))


def fit_terms(terms, campaign, optional=False):
    form = Form("own", Polynomial(tuple(terms), "L2", 1.0, synthetic.SPEED))
    return fit_form(form, terms, SHIP, campaign, (), optional=optional)


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_a_noise_free_campaign_gives_its_coefficients_back(seed):
    random = np.random.default_rng(seed)
    true = cubic_ship() | {name: cubic_ship()[name] * random.uniform(0.5, 1.5) for name in TERMS}
    fit = fit_terms(TERMS, Campaign.of(measure(reference.polynomial, true, programme(False)))).fit
    assert_allclose(fit.coefficients, [true[name] for name in TERMS], rtol=1e-6, atol=1e-11)


def test_without_sources_the_covariance_is_ittcs():
    """s²(AᵀA)⁻¹ for each force, with numpy's own least squares."""
    fit = cubic(STATED, of_cubic_ship(NOISE), ()).fit
    for force in "XYN":
        rows, columns = fit.channel == force, [name[0] == force for name in TERMS]
        A = fit.design[rows][:, columns]
        _, (squares,), *_ = np.linalg.lstsq(A, fit.residual[rows] + A @ fit.coefficients[columns])
        expected = squares / (len(A) - A.shape[1]) * np.linalg.inv(A.T @ A)
        assert_allclose(np.diag(fit.covariance)[columns], np.diag(expected), rtol=1e-5)
        assert fit.dof(force) == approx(len(A) - A.shape[1])


@pytest.mark.parametrize(("stated", "left"), [(0.0, 1.5), (0.9, 1.2), (3.0, 0.0)])
def test_scatter_that_is_stated_is_not_counted_twice(stated, left):
    """The noise on Y has an sd of 1.5 N, and variances add."""
    sources = [Source("noise", "Y", "run", stated)] * bool(stated)
    fit = cubic(STATED, of_cubic_ship(NOISE, runs=synthetic.numbered(programme(False) * 4)), sources).fit
    assert fit.scatter["Y"] == approx(left, abs=0.1)


def test_an_error_in_a_setting_explains_its_own_scatter():
    campaign = of_cubic_ship(SETTING)
    assert (
        cubic(STATED, campaign, SETTING).fit.scatter["N"] < 0.4 * cubic(STATED, campaign, ()).fit.scatter["N"]
    )


def test_the_bootstrap_sees_errors_that_a_runs_observations_share():
    """Held against the spread of refits to 40 campaigns.

    Only the frequency is in error, and it is not stated.
    """
    errors = [Source("frequency", "frequency", "run", relative=0.005)]
    fits = [cubic(STATED, of_cubic_ship(errors, seed), ()).fit for seed in range(40)]
    row = TERMS.index("Nr")
    true_sd = np.std([fit.coefficients[row] for fit in fits], ddof=1)
    by_runs = np.sqrt(
        np.mean([np.sum(response.to_scatter(fit, True)["runs"].errors[row] ** 2) for fit in fits])
    )
    by_residuals = np.sqrt(np.mean([fit.covariance[row, row] for fit in fits]))
    assert by_runs == approx(true_sd, rel=0.3)
    assert by_residuals < 0.6 * true_sd


def test_the_bootstrap_leaves_out_what_is_stated():
    campaign = of_cubic_ship(NOISE)
    ample = [replace(source, absolute=3 * source.absolute) for source in NOISE[:3]]
    without, beyond = (
        response.to_scatter(cubic(STATED, campaign, one).fit, True)["runs"].errors for one in ((), ample)
    )
    assert np.linalg.norm(beyond) < 0.01 * np.linalg.norm(without)


def test_cross_validation_is_a_refit_without_the_run():
    fit = cubic(STATED, of_cubic_ship(NOISE), ()).fit
    for run in (3, 40, 70):
        own = fit.run == run
        change = Projection.of(fit.design[~own], fit.weights[~own]).gain @ fit.residual[~own]
        expected = fit.residual[own] - fit.design[own] @ change
        assert_allclose(without_own_run(fit.projection, fit.residual, fit.run)[own], expected, atol=1e-8)


def test_a_form_is_dropped_only_if_twice_as_bad_and_not_weighted():
    campaign = of_cubic_ship(NOISE)
    good = cubic(STATED, campaign, ())
    fair, poor = (
        replace(fit_terms([name for name in TERMS if name not in lacking], campaign), name=label)
        for label, lacking in (("fair", ("Yrrr", "Yuud")), ("poor", ("Yvvv", "Nvvr")))
    )
    choice = diagnostics.choose([good, fair, poor])
    assert choice.weights == {"cubic": 0.5, "fair": 0.5, "poor": 0.0} and "'poor'" in choice.warnings[0]
    assert diagnostics.choose([good, replace(poor, weight=3.0)]).weights == {"cubic": 0.25, "poor": 0.75}


def test_a_planted_outlier_and_a_copy_are_found():
    runs = list(of_cubic_ship(NOISE).layout.runs)
    X, Y, N = runs[30].observations
    runs[30] = replace(runs[30], observations=(X, Y._replace(value=Y.value + 15), N))
    fit = cubic(STATED, Campaign.of([*runs, replace(runs[5], name="again")]), ()).fit
    assert [(one.run, one.channel) for one in diagnostics.outliers(fit)] == [("31", "Y")]
    assert diagnostics.duplicates(fit) == [["6", "again"]]


@pytest.mark.parametrize(
    ("without", "words"),
    [
        (lambda run: run.test == "pure_sway", r"Yvdot \(.*pure sway"),
        (lambda run: run.test == "yaw_drift", r"Yvvr \(.*yaw runs with drift"),
        (lambda run: run.speed < 1, r"Xu \(.*more speeds"),
        (lambda run: run.rudder, r"Xdd \(.*rudder angles"),
    ],
)
def test_a_term_that_the_runs_cannot_determine_is_named_with_the_run_that_would(without, words):
    campaign = of_cubic_ship(runs=[run for run in programme(False) if not without(run)])
    terms = [name for name in TERMS if name in ("Xdd", "Xu", "X0", "Yv", "Yr", "Yvvr", "Yvdot")]
    if "sway" in words:  # yaw with drift has a little sway acceleration too
        campaign = of_cubic_ship(runs=[run for run in programme(False) if run.test in ("static", "pure_yaw")])
    with pytest.raises(InputError, match=words):
        fit_terms(terms, campaign)


def test_an_ill_conditioned_fit_names_its_terms():
    campaign = of_cubic_ship(NOISE, runs=synthetic.numbered([steady(drift=drift) for drift in range(-3, 4)]))
    assert "ill-conditioned" in (words := fit_terms(["Yv", "Yvvv"], campaign).warnings[0]) and "Yvvv" in words


def test_the_linear_model_is_fitted_too():
    """A ship with linear terms alone, at small drift: F1's coefficients are then ½ρL²Y′ and so on."""
    kept = ("Yv", "Yr", "Yd", "Nv", "Nr", "Nd", "Yvdot", "Yrdot", "Nvdot", "Nrdot")
    true = {name: value * (name in kept or name not in TERMS) for name, value in cubic_ship().items()}
    runs = [
        steady(drift=0.5),
        steady(rudder=10),
        synthetic.yawing(0.1),
        replace(programme()[57], sway_amplitude=0.1),
    ]
    campaign = Campaign.of(measure(reference.polynomial, true, synthetic.numbered(runs)))
    found = fit_form(Form("", Linear(1.0)), Linear.coefficients, SHIP, campaign, ()).fit.values
    expected = {"Yuv": 24500 * true["Yv"], "Nuud": 171500 * true["Nd"], "Yur-m": 171500 * true["Yr"] - 3270}
    assert {name: found[name] for name in expected} == approx(expected, rel=1e-3)


def fit_mmg(channels, given, names=None, errors=()):
    campaign = Campaign.of(measure(reference.mmg, TRUE, programme(False), errors, channels=channels))
    free = names or [
        name for name in mmg.FITTING_ORDER if name not in (*given, "rudder_share", *mmg.OPTIONAL)
    ]
    form = Form("mmg", mmg.MMG(), {name: Uncertain(TRUE[name]) for name in given})
    return fit_form(form, free, SHIP, campaign, (), optional=not names)


@pytest.mark.parametrize("channels", [synthetic.EVERY_CHANNEL, ("X", "Y", "N")])
def test_a_noise_free_mmg_campaign_gives_its_indices_back_without_starting_values(channels):
    form = fit_mmg(channels, ("f_alpha", "x_R", "k0", "k1", "k2"))
    manoeuvres = [parse_manoeuvre(name) for name in DEFAULT]
    true = {name: value for name, value in TRUE.items() if name != "wake"}
    found, expected = (simulate(mmg.MMG(), ship, manoeuvres).indices for ship in (form.nominal(SHIP), true))
    for name in found:
        assert found[name] == approx(expected[name], abs=0.005 if unit_of(name) == "L" else 0.1)
    assert np.abs(misfit(form.model, form.fit.values, form.fit.campaign)).max() < 0.01


def test_mmg_coefficients_that_forces_cannot_tell_apart_are_refused():
    names = ["epsilon", "gamma_plus", "gamma_minus", "f_alpha"]
    with pytest.raises(InputError, match=r"f_alpha \(they cannot tell it from .*epsilon"):
        fit_mmg(
            synthetic.EVERY_CHANNEL, [name for name in mmg.MMG().coefficients if name not in names], names
        )


def test_a_fit_that_does_not_converge_says_what_kept_moving(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_EVALUATIONS", 2)
    names = ["C1", "C2_plus", "epsilon"]
    with pytest.raises(InputError, match="did not converge.*C2_plus"):
        fit_mmg(("X", "Y", "N"), [name for name in mmg.MMG().coefficients if name not in names], names)
