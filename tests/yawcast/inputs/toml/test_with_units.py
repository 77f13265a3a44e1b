"""Particulars with units. The factors are the definitions: a knot is 1852 m an hour, and a foot 0.3048 m."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from forces_ua.particulars import PARTICULARS
from tests.feature_mixes import TD, changed
from yawcast import InputError
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import locate
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.with_units import in_si
from yawcast.inputs.trials.schema import TrialsFile

KNOT = 1852 / 3600


def read(**sections):
    return read_with_calibrations(locate(changed({"ship": {"length": 200}}, **sections)), Study)[0]


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("speed", "14 kn", 14 * KNOT),
        ("speed", "14,5kn", 14.5 * KNOT),
        ("mass", "63 000 t", 6.3e7),
        ("mass", "63,000.5 t", 6.30005e7),
        ("mass", "63.000,5 t", 6.30005e7),
        ("mass", "63,000,000 kg", 6.3e7),
        ("draft", "0,460 m", 0.46),
        ("x_g", "−10 ft", -3.048),
        ("rudder_area", "100 ft²", 9.290304),
        ("rps", "90 rpm", 1.5),
        ("rps", "2 1/s", 2),
        ("resistance", "6e2 kN", 6e5),
        ("water_density", "1.025 t/m3", 1025),
        ("yaw_inertia", "2e8 t·m²", 2e11),
        ("max_rudder", "45°", 45),
    ],
)
def test_a_unit_is_converted(name, typed, value):
    number = getattr(read(ship={name: typed}).ship, name)
    assert getattr(number, "value", number) == approx(value)


def test_every_section_and_every_size_takes_a_unit():
    study = read(
        ship={"displacement": {"value": "63000 t", "U95": "200 t"}, "speed": {"value": "10 kn", "sd": "2%"}},
        environment={"wind_speed": {"value": 10, "sd": "2 kn"}, "wind_from": "90 deg"},
        windage={"type": "ferry", "frontal_area": "500 m2", "lateral_area": "3000 m^2"},
        stopping={"astern_thrust": "0.5 MN", "reversal_time": "2 min"},
    )
    assert (study.ship.mass.value, study.ship.mass.sd, study.ship.displacement) == (6.3e7, approx(1e5), None)
    assert (study.ship.speed.sd, study.environment.wind_speed.sd) == approx((0.2 * KNOT, 2 * KNOT))
    assert (study.stopping.astern_thrust.value, study.stopping.reversal_time.value) == (5e5, 120)
    trials = {"ship": {"length": "7000 mm"}, "trials": {"indices": {TD: 3.0}}}
    assert read_with_calibrations(locate(trials), TrialsFile)[0].ship.length.value == approx(7)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("speed", "14 t", r"ship.speed: .*a speed \(m/s, kn, km/h"),
        ("speed", {"value": 7, "sd": "1 m"}, "a speed"),
        ("resistance", "60 t", "a force .*tf"),
        ("displacement", "9 m", "a volume .*, or a mass"),
        ("mass", "63,000 t", "Write 63000 or 63.000"),
        ("mass", "6,30,00 t", "expected a number"),
        ("mass", "63000 tons", "a mass"),
        ("yaw_gyradius", "50 m", "over the length"),
        ("beam", "-3 ft", "more than zero"),
    ],
)
def test_a_wrong_or_doubtful_unit_is_refused(name, typed, message):
    with pytest.raises(InputError, match=message):
        read(ship={name: typed})


@given(
    st.sampled_from([name for name, row in PARTICULARS.items() if row.unit not in ("", "L", "B")]),
    st.floats(-1e12, 1e12),
)
def test_a_particulars_own_unit_changes_nothing(name, value):
    assert in_si(f"{value!r} {PARTICULARS[name].unit}", name) == value
