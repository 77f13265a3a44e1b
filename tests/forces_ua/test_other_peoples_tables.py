"""Tables in other people's words. Expected values are worked by hand from the definitions."""

import math

import pytest
from pytest import approx

from forces_ua.errors import InputError
from forces_ua.reading import TableFile
from forces_ua.tables import columns
from forces_ua.tables.runs import Conventions, read_runs

SHIP = {"length": 4.0, "draft": 0.25, "mass": 500.0, "yaw_inertia": 500.0, "water_density": 1000.0}


@pytest.fixture
def read(tmp_path):
    def call(text, normalised="no", inertia="included", conventions=None, **how):
        (tmp_path / "runs.csv").write_text(text, encoding="utf-8")
        stated = Conventions(normalised, inertia, "starboard", **(conventions or {}))
        return read_runs(TableFile(tmp_path / "runs.csv", **how), stated, SHIP)

    return call


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("speed,R [m]", "2,-10"),
        ("speed,Radius (ft)", f"2,{-10 / 0.3048}"),
        ("speed,L/R", "2,-0.4"),
        ("speed,R/L", "2,-2.5"),
        ("R [m],r [rad/s]", "10,-0.2"),
        ("speed,radius,r'", "2,10,-0.4"),
    ],
)
def test_a_turn_to_port_at_ten_metres(read, header, cells):
    (run,) = read(f"{header},Y\n{cells},1\n").runs
    assert (run.test, run.speed, run.yaw_rate) == ("static", approx(2), approx(-0.2))


def test_a_blank_radius_is_straight_and_a_wrong_one_refused(read):
    assert [run.yaw_rate for run in read("speed,radius,Y\n2,,1\n2,20,1\n").runs] == approx([0, 0.1])
    with pytest.raises(InputError, match="blank in a straight run"):
        read("speed,radius,Y\n2,0,1\n")
    with pytest.raises(InputError, match=f"speed over radius is {math.degrees(0.2):.4g}"):
        read("speed,radius,yaw_rate,Y\n2,10,0.2,1\n")


@pytest.mark.parametrize(
    ("test", "names"),
    [
        ("static", "drift angle, Rudder_Angles, circle_drift, thrust variation, OTT, CMT 2, Steady yaw"),
        ("static", "Static Drift & Rudder Test, oblique towing tests, RotatingArm, self-propulsion"),
        ("pure_sway", "sway, PureSway, Dynamic sway tests, PMM pure swaying"),
        ("pure_yaw", "yaw, pure_yaw, Yaw + rudder"),
        ("yaw_drift", "yaw_drift, Yaw with Drift Test, combined drift and yaw"),
        (None, "zigzag, pmm, sway and yaw, pure swy, 12"),
    ],
)
def test_the_usual_names_of_tests(test, names):
    assert {columns.test_named(name) for name in names.split(", ")} == {test}
