import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from forces_ua.errors import InputError
from mathmodel.models.linear import Linear
from mathmodel.models.mmg import MMG
from scenarios import imo
from scenarios.manoeuvres import DEFAULT, parse_manoeuvre
from scenarios.simulator.simulation import simulate
from scenarios.simulator.tracks import histories, on_one_clock
from scenarios.state import CAUSES
from tests.truth import synthetic

SHIP = {name: value for name, value in synthetic.kvlcc2().items() if name != "wake"}
USUAL = [parse_manoeuvre(name) for name in DEFAULT]


@given(st.integers(1, 150), st.randoms(use_true_random=False))
def test_a_sample_does_not_depend_on_its_neighbours(count, random):
    Nv = np.array([random.uniform(-0.2, -0.08) for _ in range(count)])
    chosen = random.randrange(count)
    together, alone = (
        simulate(MMG(), SHIP | {"Nv": one}, USUAL).indices for one in (Nv, Nv[chosen : chosen + 1])
    )
    assert_array_equal([x[chosen] for x in together.values()], [x[0] for x in alone.values()])


@given(st.integers(5, 40), st.integers(2, 30))
def test_a_symmetric_ship_is_alike_to_both_sides(rudder, check):
    symmetric = SHIP | {"C2_minus": SHIP["C2_plus"], "gamma_minus": SHIP["gamma_plus"]}
    found = simulate(
        MMG(), symmetric, [parse_manoeuvre(f"zigzag{rudder}/{check}"), parse_manoeuvre(f"turn{rudder}")]
    )
    for name, value in found.indices.items():
        assert_allclose(value, found.indices[name.replace("port", "starboard")], rtol=1e-4)


@given(st.floats(0.2, 60))
def test_froude_scaling_keeps_lengths_and_angles(scale):
    powers = {
        "length": 1,
        "draft": 1,
        "x_g": 1,
        "propeller_diameter": 1,
        "rudder_height": 1,
        "rudder_area": 2,
    }
    powers |= {"mass": 3, "speed": 0.5, "rps": -0.5, "rudder_rate": -0.5}
    larger = SHIP | {name: SHIP[name] * scale**power for name, power in powers.items()}
    model, ship = (simulate(MMG(), one, USUAL).indices for one in (SHIP, larger))
    for name in model:
        assert_allclose(ship[name], model[name] * (scale**0.5 if ".time" in name else 1), rtol=2e-4)


@pytest.mark.parametrize(
    ("change", "manoeuvre", "cause"),
    [
        ({"m_y": -2.0}, "turn35", "impossible ship"),
        ({"Yv": np.nan}, "turn35", "impossible ship"),
        ({"Nrrr": 5.0, "Xrr": 3.0}, "turn35", "gained energy from the water"),
        ({"Xrr": -0.3, "t_P": 3.0}, "turn35", "stopped"),
        ({"Nr": 0.0, "Nrrr": -0.1}, "zigzag5/5", "never finished"),
    ],
)
def test_a_failure_has_its_cause_and_spares_the_other_lanes(change, manoeuvre, cause):
    manoeuvres = [parse_manoeuvre(manoeuvre)]
    found = simulate(
        MMG(), SHIP | {name: np.array([SHIP[name], bad]) for name, bad in change.items()}, manoeuvres
    )
    sound, failed = found.status[f"{manoeuvre}.starboard"]
    assert (sound, CAUSES[failed]) == (0, cause)
    last = f"{manoeuvre}.starboard.{'tactical_diameter' if 'turn' in manoeuvre else 'overshoot2'}"
    assert np.isnan(found.indices[last][1])
    assert_allclose(found.indices[last][0], simulate(MMG(), SHIP, manoeuvres).indices[last][0], rtol=1e-5)


def test_a_rudder_without_effect_never_finishes():
    ship = synthetic.example("ittc-kcs-linear") | {"Yuud": 0.0, "Nuud": 0.0}
    assert CAUSES[simulate(Linear(1.0), ship, USUAL[:1]).status["turn35.port"][0]] == "never finished"


def test_a_turns_track_passes_through_its_index_and_runs_on():
    track = on_one_clock(histories(MMG(), SHIP, USUAL[0], "port"))
    heading, y = -track.heading[0], track.y[0]
    diameter = simulate(MMG(), SHIP, USUAL[:1]).indices["turn35.port.tactical_diameter"]
    assert_allclose(np.interp(np.pi, heading, y), -diameter, atol=0.001)
    assert_allclose(heading[-1], 2 * np.pi, atol=0.001)


@pytest.mark.parametrize("typed", ["turn", "turn0", "turn-35", "zigzag10", "zigzag10/95", "loop35"])
def test_a_manoeuvre_that_is_none_is_refused(typed):
    with pytest.raises(InputError, match=typed):
        parse_manoeuvre(typed)


# MSC.137(76), 5.3.3
@pytest.mark.parametrize(
    ("seconds", "first", "second"), [(5, 10, 25), (10, 10, 25), (20, 15, 32.5), (40, 20, 40)]
)
def test_imos_overshoot_limits(seconds, first, second):
    limits = {one.name: one.limit for one in imo.criteria([], seconds)}
    assert (limits["overshoot1_10"], limits["overshoot2_10"]) == (first, second)
