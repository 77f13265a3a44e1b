"""One measured run. The true indices are those of SciPy's integrator, found by its own event location."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forces_ua.quantity import Uncertain
from mathmodel.models.mmg import MMG
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured.axes import north_and_east
from scenarios.measured.history import history
from scenarios.measured.imperfect_start import initial_conditions, with_initial_effects
from scenarios.measured.repeats import grouped, measure
from scenarios.measured.run import Setup, analyse
from scenarios.measured.start import TrialRecord
from scenarios.measured.track import Channel, MeasuredTrack, spread_stamps
from scenarios.measured.uncertainty import TrialErrorSource
from scenarios.simulator.simulation import FINE, simulate
from tests.free_running import LENGTH, SHIP, SPEED, free_run, noisy

EXACT_LENGTH = Uncertain(LENGTH)


def read(name, log, length=EXACT_LENGTH, **setup):
    time, x, y, heading, rudder = (log[key].to_numpy() for key in ("time", "x", "y", "heading", "rudder"))
    track = MeasuredTrack(time, x, y, np.unwrap(np.radians(heading)))
    return analyse(
        TrialRecord("run", parse_manoeuvre(name), track, Channel(time, np.radians(rudder))),
        Setup(length, **setup),
    )


def values(run):
    return {name: reading.value for name, reading in run.readings.items()}


def measured(runs, sources=()):
    return {name.rpartition(".")[2]: one for name, one in measure(grouped(runs), sources).items()}


@settings(max_examples=12)
@given(
    st.sampled_from(["turn35", "zigzag10/10"]),
    st.sampled_from(["starboard", "port"]),
    st.floats(0, 360),
    st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)),
    st.floats(10, 1e5),
    st.tuples(st.floats(-3, 3), st.floats(-0.5, 0.5)),
)
def test_place_course_clock_and_antenna_change_nothing(name, side, course, origin, order, antenna):
    simulated = free_run(name, side)
    log = simulated.logged(course=course, origin=origin, order=order, antenna=antenna)
    run = read(name, log, forward=Uncertain(antenna[0]), starboard=Uncertain(antenna[1]))
    assert (run.side, run.warnings) == (side, ())
    assert run.start.order.value == pytest.approx(order, abs=0.005)
    assert math.remainder(math.degrees(run.base_course) - course, 360) == pytest.approx(0, abs=0.01)
    for name, value in simulated.indices.items():  # K and T come of small differences
        assert values(run)[name] == pytest.approx(value, rel=1e-2 if "nomoto" in name else 3e-3)


@pytest.mark.parametrize("name", ["turn35", "zigzag20/20", "steady20", "initial10"])
def test_indices_are_defined_as_the_simulator_defines_them(name):
    indices = simulate(MMG(), SHIP, [parse_manoeuvre(name)], accuracy=FINE).indices
    simulated = free_run({"steady20": "turn20", "initial10": "turn10"}.get(name, name), "port", 1000.0)
    found = values(read(name, simulated.logged(step=0.2)))
    expected = {key.rpartition(".")[2]: float(one[0]) for key, one in indices.items() if ".port." in key}
    assert found == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize(("name", "side"), [("turn35", "starboard"), ("zigzag10/10", "port")])
def test_noisy_tracks_through_north_give_their_indices_within_U95(name, side):
    simulated = free_run(name, side)
    log = simulated.logged(course=355 if side == "starboard" else 5, origin=(120, -45))
    errors = np.array(
        [
            [(one.value - simulated.indices[key]) / one.U95 for key, one in measured([run]).items()]
            for run in (read(name, noisy(log, seed)) for seed in range(20))
        ]
    )
    assert np.mean(np.abs(errors) <= 1) >= 0.9
    assert 0.3 < errors.std() < 0.65  # about a half, unless U95 is padded or too small


def test_sources_match_the_closed_form():
    """Advance is a difference of two positions over L. A gain of either scales it."""
    sources = (
        TrialErrorSource("tracking", "position", 0.01),
        TrialErrorSource("scale", "position", 0.002, relative=True),
    )
    run = read(
        "turn35", free_run("turn35", "port").logged(course=70), Uncertain(LENGTH, 0.007), sources=sources
    )
    advance = measured([run], sources)["advance"]
    sds = {name: advance.sd * math.sqrt(share) for name, share in advance.shares.items()}
    assert sds["tracking"] == pytest.approx(math.sqrt(2) * 0.01 / LENGTH, rel=1e-3)
    assert sds["scale"] == pytest.approx(0.002 * advance.value, rel=1e-3)
    assert sds["ship length"] == pytest.approx(0.001 * advance.value, rel=1e-3)
    assert advance.lacks == ("systematic", "repeats")  # nothing was said of the heading


def test_repeats_shrink_the_random_part_and_not_the_systematic():
    sources = (TrialErrorSource("gyro", "heading", 0.1),)
    log = free_run("zigzag10/10", "port").logged(step=0.2)
    runs = [read("zigzag10/10", noisy(log, seed, heading=0.3), sources=sources) for seed in range(4)]
    one, four = (measured(some, sources)["overshoot1"] for some in (runs[:1], runs))
    assert one.systematic_sd == pytest.approx(math.sqrt(2) * 0.1, rel=1e-3)
    assert four.systematic_sd == pytest.approx(one.systematic_sd, rel=1e-3)
    scatter = np.std([values(run)["overshoot1"] for run in runs], ddof=1)
    assert scatter / 2 <= four.random.size < one.random.size
    assert (four.runs, four.lacks) == (4, ())


@pytest.mark.parametrize(("side", "turn"), [("starboard", 730.0), ("port", 1000.0)])
def test_a_uniform_drift_is_taken_out(side, turn):
    simulated, current = free_run("turn35", side, turn), 0.04 + 0.03j
    log = simulated.logged(step=0.2, course=200, current=current)
    run, raw = read("turn35", log), read("turn35", log, correct_drift=False)
    assert abs(run.current.speed * np.exp(1j * run.current_towards) - current) < 0.002
    for name in ("advance", "transfer", "tactical_diameter"):
        one = measured([run])[name]
        assert abs(one.value - simulated.indices[name]) <= one.U95 < 0.03
        assert run.corrections[name] == pytest.approx(one.value - values(raw)[name])
    assert abs(run.corrections["advance"]) > 0.1


def test_a_turn_short_of_720_degrees_is_not_corrected():
    run = read("turn35", free_run("turn35", "port", 700.0).logged(step=0.2, current=0.04))
    assert (run.current, run.corrections) == (None, {})
    assert any("drifts at about 0.04" in words for words in run.warnings)
    assert read("turn35", free_run("turn35", "port", 700.0).logged(step=0.2)).warnings == ()


@pytest.mark.parametrize(
    ("condition", "size"), [("speed", 1.03), ("drift", 1.0), ("yaw_rate", 0.1), ("rudder", 2.0)]
)
@pytest.mark.parametrize("scale", [1, 49])
def test_the_effect_of_an_imperfect_start_is_what_it_did_to_the_run(condition, size, scale):
    off, perfect = free_run("turn35", "port", **{condition: size}), free_run("turn35", "port")
    log = off.logged()
    log = log.assign(time=log.time * math.sqrt(scale), x=log.x * scale, y=log.y * scale)
    run = read("turn35", log, Uncertain(LENGTH * scale))
    stated = {"speed": size * SPEED * math.sqrt(scale), "yaw_rate": size / math.sqrt(scale)}
    assert initial_conditions(run)[condition] == pytest.approx(stated.get(condition, size), rel=0.02)
    run = with_initial_effects(run, LENGTH * scale, None, MMG(), SHIP)
    for name, unit in (("advance", 1), ("time_to_90", math.sqrt(scale))):
        effect = run.readings[name].effects[f"initial {condition.replace('_', ' ')}"]
        assert effect.size == pytest.approx(unit * (off.indices[name] - perfect.indices[name]), rel=0.05)


def test_velocities_come_from_positions_and_the_band_from_repeats():
    simulated = free_run("turn35", "port")
    logs = [
        noisy(simulated.logged(course=100 * seed, antenna=(1, 0)), seed, 0.005, 0.05) for seed in range(4)
    ]
    mean = history([read("turn35", log, forward=Uncertain(1.0)) for log in logs], LENGTH)
    for channel, unit in (("u", 1), ("v", 1), ("y", LENGTH), ("heading", 1)):
        error = np.abs(
            mean.mean(channel) - np.interp(mean.time, simulated.log.time, simulated.log[channel]) / unit
        )
        assert error.max() < (0.05 if channel == "heading" else 0.005)
        assert np.mean(error <= mean.band(channel)) > 0.8


@given(st.integers(2, 30), st.floats(0, 1000))
def test_rounded_stamps_are_spread_back(per_stamp, start):
    time = start + np.arange(300) / per_stamp
    spread = spread_stamps(np.floor(time + 0.5))
    assert np.all(np.diff(spread) > 0)
    assert np.abs(spread - time)[2 * per_stamp : -2 * per_stamp].max() <= 1 / per_stamp


def test_degrees_become_metres_as_on_wgs84():
    """At 45°, a degree of latitude is 111,132 m and one of longitude 78,847 m."""
    north, east = north_and_east(np.array([45, 45.01, 45]), np.array([179.995, 179.995, -179.995]))
    assert (north[1], east[2]) == pytest.approx((1111.32, 788.47), abs=0.01)
