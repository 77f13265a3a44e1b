"""Budgets against literal draws of the same sources, and slopes against the ship that made the runs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forces_ua.budget.points import force_budget
from forces_ua.budget.slopes import MODEL, NEIGHBOURS, POLYNOMIAL, UNKNOWN, Slopes
from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.motion import LAWS, motion_of
from forces_ua.quantity import Uncertain
from forces_ua.reduction import reduced_campaign
from forces_ua.sources import Source
from tests.captive_records import SHIP, SPEED, gauges

STEADY = tuple(Observation(channel, 0.0) for channel in "XYN")
HARMONIC = STEADY + tuple(
    Observation(c, 0.0, k, sine) for c in "XYN" for k in (1, 2, 3) for sine in (True, False)
)
RUNS = [
    *(Run(f"drift {x}", "static", STEADY, SPEED, drift=math.radians(x)) for x in range(-12, 13, 2)),
    *(Run(f"rudder {x}", "static", STEADY, SPEED, rudder=math.radians(x)) for x in (-20, -10, 10, 20)),
    Run("sway", "pure_sway", HARMONIC, SPEED, frequency=0.08, sway_amplitude=0.4, law="sinusoid"),
    Run("yaw", "pure_yaw", HARMONIC, SPEED, frequency=0.07, yaw_amplitude=0.25),
    Run("both", "yaw_drift", HARMONIC, SPEED, drift=0.15, frequency=0.07, yaw_amplitude=0.25),
]
SOURCES = [
    Source("speed", "speed", "campaign", relative=0.003),
    Source("drift", "drift", "run", 0.002),
    Source("rudder", "rudder", "campaign", 0.004, pdf="uniform"),
    Source("amplitude", "yaw_amplitude", "run", 0.002),
    Source("crank", "sway_amplitude", "run", 0.002),
    Source("lag", "time", "campaign", 0.01),
    Source("gain", "Y", "campaign", relative=0.005),
    Source("filter", "harmonics", "campaign", relative=0.004),
    Source("zero", "N", "campaign", 0.1),
    Source("noise", "forces", "run", 0.05),
]


def model(motion):
    return gauges(*motion[:7])


def measured(campaign):
    return replace(campaign, values=campaign.layout.observe(model(motion_of(campaign))))


@pytest.fixture(scope="module")
def campaign():
    return measured(Campaign.of(RUNS))


def test_the_budget_agrees_with_a_monte_carlo_of_the_experiment(campaign):
    """Each draw runs the true ship at wrong settings, spoils its forces, and reduces them as stated.

    With 1500 draws an sd is known to 1.8 %.
    """
    uncertain = {"mass": Uncertain(255, 1), "draft": Uncertain(0.2, 0.001), "yaw_inertia": Uncertain(200, 4)}
    budget = force_budget(Slopes(SHIP, campaign, model=model), uncertain, SOURCES).budget
    random, results = np.random.default_rng(5), []

    def drawn(really, source):
        z = random.normal(size=source.draws(campaign).max() + 1)
        return source.apply(really, source.shape.error(z if len(z) > 1 else z[0]) / source.shape.sd)

    for _ in range(1500):
        really = campaign
        for source in SOURCES[:5]:
            really = drawn(really, source)
        really = measured(really)
        for source in SOURCES[5:]:
            really = drawn(really, source)
        ship = SHIP | {name: random.normal(one.value, one.sd) for name, one in uncertain.items()}
        results.append(reduced_campaign(ship, replace(campaign, values=really.values)))
    ratio = np.std(results, axis=0) / budget.sd
    assert np.abs(ratio - 1).max() < 0.07
    assert ratio.mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("setting", ["drift", "rudder", "yaw_amplitude", "sway_amplitude", "frequency"])
def test_slopes_without_a_model_are_near_the_true_ones(campaign, setting):
    found, true = (Slopes(SHIP, campaign, model=one).along(setting) for one in (None, model))
    assert set(true.origin.flat) == {MODEL}
    off = np.abs(found.values - true.values).max(axis=1) / np.abs(true.values).max(axis=1)
    # The true X′ also changes with the speed, which swings in a harmonic run. The polynomial's does not.
    assert (off < [0.05 if setting in ("drift", "rudder") else 0.3, 0.05, 0.05]).all()


def test_where_slopes_come_from(campaign):
    origin = Slopes(SHIP, campaign).along("drift").origin[1]
    assert (origin[0], origin[-1]) == (NEIGHBOURS, POLYNOMIAL)
    assert Slopes(SHIP, measured(Campaign.of(RUNS[:1]))).along("drift").origin[1, 0] == UNKNOWN


@given(st.sampled_from(list(LAWS)), st.floats(-0.3, 0.3), st.floats(0.01, 0.6), st.floats(-3, 3))
def test_every_laws_rates_are_the_derivatives_of_its_velocities(law, drift, amplitude, phase):
    run = replace(
        RUNS[-1], law=law, drift=drift, yaw_amplitude=amplitude, sway_amplitude=0.5, sway_phase=phase
    )
    one = Campaign.of([run])
    now, before, after = (np.array(motion_of(one, np.array([t]))) for t in (0, -1e-4, 1e-4))
    assert now[3:6] == pytest.approx((after - before)[:3] / 2e-4, abs=1e-7)


def test_a_tangent_track_has_no_sway_and_one_law_holds_the_models_own_speed():
    tangent, own = (motion_of(Campaign.of([replace(RUNS[-2], law=law)])) for law in ("tangent", "own_speed"))
    assert np.abs([tangent.v, own.v]).max() < 1e-12
    assert own.u == pytest.approx(SPEED)
    assert tangent.u.max() == pytest.approx(SPEED / math.cos(0.25), rel=1e-3)


def test_a_lag_gives_the_forces_of_a_later_time(campaign):
    later = campaign.layout.observe(model(motion_of(campaign, np.full(len(RUNS), 0.3))))
    assert Source("lag", "time", "campaign", 0.1).apply(campaign, 3.0).values == pytest.approx(
        later, abs=1e-9
    )


def test_a_zero_offset_moves_means_alone_and_a_limited_source_its_runs_alone(campaign):
    layout = campaign.layout
    change = (
        Source("zero", "Y", "campaign", 0.5, tests=("pure_yaw",)).apply(campaign, 2.0).values
        - campaign.values
    )
    assert change == pytest.approx(1.0 * ((layout.channel == "Y") & (layout.order == 0) & (layout.run == 18)))
