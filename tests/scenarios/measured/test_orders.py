"""The rudder order and reversals, in records whose true ones are known."""

import numpy as np
import pytest
from pytest import approx

from scenarios.measured.orders import holds
from tests.free_running import free_run
from tests.scenarios.measured.test_runs import read, values
from tests.truth import orders


@pytest.mark.parametrize("name", orders.MANOEUVRES)
def test_the_order_is_found_after_an_untidy_approach(name):
    """An autopilot that hunts from hard over to hard over can hide the order. The user is then told."""
    errors, told = np.array([orders.outcome(name, 5000 + seed) for seed in range(10)]).T
    assert np.mean(errors < orders.NEAR) >= 0.9
    assert told[errors >= orders.NEAR].all()


@pytest.mark.parametrize("step", [0.02, 0.1, 0.3])
def test_a_rudder_in_whole_degrees_gives_its_orders(step):
    start = read("zigzag10/10", free_run("zigzag10/10", "port").logged(step=step).round({"rudder": 0})).start
    assert start.order.value == approx(20, abs=0.02 + 2 * start.order.sd)
    assert start.order.sd < 0.1 and abs(start.reversal_delay) < 0.07


def test_two_turns_in_one_record_are_pointed_out():
    log = free_run("turn35", "port", 1000.0).logged(step=0.4)
    log = log.assign(rudder=log.rudder.mask(log.time.between(70, 90), 0.0))
    assert any("much the same manoeuvre starts at 20.0 s" in one for one in read("turn35", log).warnings)


@pytest.mark.parametrize("delay", [0.0, 0.5])
def test_the_reversal_delay_is_measured(delay):
    log = free_run("zigzag10/10", "port").logged()
    late = np.interp(log.time - delay * (log.time > 25), log.time, log.rudder)
    assert read("zigzag10/10", log.assign(rudder=late)).start.reversal_delay == approx(delay, abs=0.02)


def test_a_peak_just_short_of_the_check_angle_is_the_first_overshoot():
    simulated = free_run("zigzag10/10", "starboard")
    first, second = (10 + simulated.indices[f"overshoot{n}"] for n in (1, 2))
    check = round(first + 0.1, 2)
    found = values(read(f"zigzag10/{check}", simulated.logged()))
    assert (found["overshoot1"], found["overshoot2"]) == approx((first - check, second - check), abs=0.02)
    assert found["initial_turning"] == approx(simulated.indices["initial_turning"], abs=0.005)


@pytest.mark.parametrize("helm", [5, 10, 12, 13, 14, 15, 15.5])
def test_a_step_after_helm_is_the_order(helm):
    time = np.arange(0, 60, 0.5)
    rudder = np.select([time >= 40, time >= 37], [20, helm + 0.4 * (time % 2 == 0)], 0)
    (hold,) = holds(time, np.radians(rudder), np.radians(20), 3.5)
    assert hold.order.value == approx(39.75, abs=0.25)
