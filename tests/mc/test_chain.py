"""The four things that follow from the method, and its shortcut held against literal refits."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from forces_ua.campaign import Campaign
from forces_ua.quantity import Uncertain
from forces_ua.sources import Source
from mathmodel.fit import fitting
from mathmodel.fit.forms import Form, fit_form
from mathmodel.models import mmg
from mathmodel.models.coefficients import HULL
from mathmodel.models.polynomial import Polynomial
from mc.assembly import assemble, without_correlations
from mc.experiment import Experiment
from mc.sampling import Sampler
from scenarios.simulator.simulation import simulate
from tests.truth import coverage_study, reference, synthetic
from tests.truth.coverage_study import INDICES, MANOEUVRES, TERMS, cubic, cubic_ship, nominal
from tests.truth.synthetic import NOISE, SETTING, SHARED, measure, programme

EXACT = synthetic.as_stated(synthetic.kvlcc2())


def outcomes(ship, form, count=4096, correlated=True):
    ensemble = assemble(ship, [form], {form.name: 1.0})
    ensemble = ensemble if correlated else without_correlations(ensemble, ship, [form])
    z = Sampler("sobol", 1, ensemble.dimensions, 256).deviates(0, count)
    return Experiment(ensemble, MANOEUVRES).outcomes(z, with_values=True)


def noise_free(repeats=1):
    return Campaign.of(
        measure(reference.polynomial, cubic_ship(), synthetic.numbered(programme(False) * repeats))
    )


@pytest.mark.parametrize(("scope", "ratio"), [("run", 0.5), ("campaign", 1.0)])
def test_four_times_the_runs_halve_a_run_error_and_leave_a_campaign_error(scope, ratio):
    source = Source("rudder", "rudder", scope, 0.005)
    once, four = (
        outcomes(EXACT, cubic(EXACT, noise_free(repeats), [source]))[INDICES[1]].std() for repeats in (1, 4)
    )
    assert four / once == approx(ratio, rel=0.02)


def test_a_gain_error_is_that_share_of_every_coefficient():
    found = outcomes(EXACT, cubic(EXACT, noise_free(), [Source("gauge", "N", "campaign", relative=0.01)]))
    for name in ("Nv", "Nd"):
        assert found[name].std() == approx(0.01 * abs(cubic_ship()[name]), rel=0.01)
    assert np.corrcoef(found["Nv"], found["Nd"])[0, 1] == approx(
        np.sign(cubic_ship()["Nv"] * cubic_ship()["Nd"]), abs=1e-3
    )


def test_the_mass_that_reduced_the_forces_is_the_mass_that_is_simulated():
    """The gauges felt the true inertia, so an error in the stated mass moves Yvdot and no manoeuvre."""
    ship = EXACT | {"mass": Uncertain(3270, 65)}
    form = cubic(ship, noise_free(), ())
    found = outcomes(ship, form)
    assert found["Yvdot"].std() == approx(65 / (500 * 7**3), rel=0.02)
    assert found[INDICES[1]].std() < 0.003
    assert outcomes(ship, form, correlated=False)[INDICES[1]].std() > 0.1


def test_the_scatter_is_drawn_with_its_degrees_of_freedom():
    """Five runs and one term: Student's t with four degrees of freedom."""
    runs = synthetic.numbered([synthetic.steady(drift=drift) for drift in (-2, -1, 1, 2, 3)])
    campaign = Campaign.of(measure(reference.polynomial, cubic_ship(), runs, NOISE, channels=("Y",)))
    given = {name: Uncertain(cubic_ship()[name]) for name in TERMS if name != "Yv"}
    form = fit_form(
        Form("one", Polynomial(TERMS, "L2", 1.0, synthetic.SPEED), given),
        ["Yv"],
        nominal(EXACT),
        campaign,
        (),
    )
    drawn = (outcomes(EXACT, form, 32768)["Yv"] - form.fit.values["Yv"]) / np.sqrt(form.fit.covariance[0, 0])
    assert np.quantile(drawn, [0.025, 0.75, 0.975]) == approx(stats.t.ppf([0.025, 0.75, 0.975], 4), rel=0.02)


def literal_refits(ship, form, count):
    """The method as it is stated: draw every error, correct the campaign, fit again, and simulate."""
    fit, random, drawn = form.fit, np.random.default_rng(3), []
    numbers = {**ship, **form.given}
    for _ in range(count):
        values = fit.values | {name: one.value + one.sd * random.normal() for name, one in numbers.items()}
        campaign = fit.campaign
        for source in fit.sources:
            draws = source.draws(campaign).max() + 1
            campaign = source.apply(
                campaign, random.normal(size=draws) if source.scope == "run" else random.normal()
            )
        campaign = replace(
            campaign, values=campaign.values + fit.unexplained * random.normal(size=len(fit.rows))
        )
        drawn.append(fitting.solve(fit.model, values, fit.names, campaign, fit.weights, tolerance=1e-5)[0])
    values = {name: np.array([one[name] for one in drawn]) for name in drawn[0]}
    return simulate(fit.model, values, MANOEUVRES).indices | values


@pytest.mark.parametrize(("kind", "count"), [("cubic", 300), ("mmg", 100)])
def test_the_response_agrees_with_literal_refits(kind, count):
    """With errors three times ITTC's.

    An sd from n refits is itself good to 1/√(2n): three times that is allowed.
    """
    random, true = np.random.default_rng(1), synthetic.kvlcc2()
    sources = [
        replace(one, absolute=3 * one.absolute, relative=3 * one.relative) for one in (*SHARED, *SETTING)
    ]
    ship = {name: replace(one, sd=3 * one.sd) for name, one in synthetic.as_stated(true, random).items()}
    runs = [run for place, run in enumerate(programme(False)) if not run.frequency or place % 2]
    campaign = Campaign.of(measure(reference.mmg, true, runs, (*sources, *NOISE), random))
    if kind == "cubic":
        form = cubic(ship, campaign, sources)
    else:
        names = [
            *mmg.ADDED_MASSES,
            *HULL[1:],
            "epsilon",
            "x_H",
            "t_R",
            "gamma_plus",
            "gamma_minus",
            "kappa",
        ]
        given = {
            name: Uncertain(true[name], 0.03 * (name == "a_H"))
            for name in mmg.MMG().coefficients
            if name not in names
        }
        form = fit_form(Form("mmg", mmg.MMG(), given), names, nominal(ship), campaign, sources)
    quick, literal = outcomes(ship, form), literal_refits(ship, form, count)
    for name in (*INDICES, "Yv", "Nr"):
        assert quick[name].std() == approx(literal[name].std(), rel=3 / np.sqrt(2 * count)), name
        assert quick[name].mean() == approx(
            literal[name].mean(), abs=3 * literal[name].std() / np.sqrt(count)
        ), name


@pytest.mark.parametrize("source", SHARED, ids=lambda source: source.name)
def test_one_draw_of_a_shared_error_is_its_literal_refit(source):
    form = cubic(EXACT, noise_free(), [source])
    (sampled,) = assemble(EXACT, [form], {"cubic": 1.0}).models
    errors = np.zeros((sampled.linear.shape[1], 1))
    errors[1] = 2.5
    literal, _ = fitting.solve(
        form.model, form.fit.values, TERMS, source.apply(form.fit.campaign, 2.5), form.fit.weights
    )
    quick, expected, before = (
        np.array([simulate(form.model, values, MANOEUVRES).indices[name] for name in INDICES])
        for values in (sampled.values(errors), literal, form.fit.values)
    )
    assert np.all(np.abs(quick - expected) < 0.03 * np.abs(expected - before) + 5e-4)


def test_a_small_coverage_study():
    """Of 60 campaigns, a true 95 % leaves fewer than 52 covered once in 350 times."""
    true = coverage_study.truth(reference.polynomial, cubic_ship())
    found = coverage_study.coverage(
        lambda seed: coverage_study.of_cubic_ship(seed, every_case=False), true, 60
    )
    for case in ("noise stated", "noise left unstated"):
        assert np.all(found[case][0] >= 52 / 60), case
    assert found["every force drawn on its own"][0][1] < 52 / 60
