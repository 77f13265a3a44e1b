"""Expected values are worked by hand from the conventions, unless a test names its source."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from forces_ua.errors import InputError
from forces_ua.reading import TableFile
from forces_ua.tables.duplicate_rows import distinct_runs
from forces_ua.tables.runs import Conventions, read_candidates, read_runs

SHIP = {"length": 4.0, "draft": 0.25, "mass": 500.0, "yaw_inertia": 500.0, "water_density": 1000.0}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "runs.csv"

    def write(text):
        path.write_text(text, encoding="utf-8")
        return TableFile(path)

    return write


@pytest.fixture(scope="module")
def read(file):
    def call(text, normalised="no", inertia="included", rudder_positive="starboard", **more):
        return read_runs(file(text), Conventions(normalised, inertia, rudder_positive, **more), SHIP)

    return call


def forces(run):
    return [one.value for one in run.observations]


@pytest.mark.parametrize(("normalised", "unit"), [("no", 1), ("LT", 2000), ("L2", 32000)])
def test_normalised_forces_become_newtons(read, normalised, unit):
    (run,) = read("speed,Y,N\n2,1,1\n", normalised).runs
    assert forces(run) == [unit, unit * (1 if normalised == "no" else 4)]


def test_absent_motion_is_zero_and_a_blank_force_unmeasured(read):
    (run,) = read("speed,rudder,X,Y,N\n1,10,,2,3\n", rudder_positive="port").runs
    assert (run.drift, run.rudder, forces(run)) == (0, -math.radians(10), [2, 3])


def test_removed_inertia_is_put_back(read):
    # ITTC A1: on a rotating arm the gauge reads the water's force less m u r.
    (run,) = read("speed,yaw_rate [rad/s],Y,N\n2,0.1,30,-5\n", inertia="removed").runs
    assert forces(run) == approx([30 - 500 * 2 * 0.1, -5])
    # In pure sway, v̇ = -a ω² sin ωt.
    (run,) = read("speed,frequency,sway_amplitude,Y_sin1,Y_cos1\n2,0.1,0.5,7,8\n", inertia="removed").runs
    assert forces(run) == approx([7 + 500 * 0.5 * (0.2 * math.pi) ** 2, 8])


def test_stated_uncertainties(read):
    (run,) = read("speed,X,X_U95 [%],Y,Y_U95,N,N_sd\n2,-1,10,1,0.2,1,0.2\n", "LT").runs
    assert [one.sd for one in run.observations] == approx([100, 200, 1600])


def test_normalised_motions(read):
    (run,) = read("speed,v',r',Y\n2,-0.5,0.4,1\n").runs
    assert (run.drift, run.yaw_rate) == approx((math.pi / 6, 0.2))


def test_a_tables_law_holds_for_its_yaw_runs(read):
    text = "speed,frequency,sway_amplitude,yaw_amplitude,Y_sin1\n1,0.1,0.3,10,1\n1,0.1,0.3,,1\n"
    assert [run.law for run in read(text, law="own_speed").runs] == ["own_speed", "sinusoid"]
    assert read(text, law="sinusoid").runs[0].sway_phase == approx(-math.pi / 2)


def test_rows_that_name_records(read):
    table = read("run,test,drift,file\n7,Static drift,4,a.csv\n8,Pure Yaw,0,b.csv\n")
    assert table.records == {0: "a.csv", 1: "b.csv"}
    assert [run.test for run in table.runs] == ["static", "pure_yaw"]


def test_candidates_observe_what_the_campaigns_runs_do(read, file):
    made = read("speed,Y,N\n1,2,3\n").runs
    plan = file("speed,rudder,frequency,yaw_amplitude\n1,35,,\n1,0,0.1,10\n")
    (static, yawing), _ = read_candidates(plan, Conventions("no", None, "port"), SHIP, made)
    assert ([one.channel for one in static.observations], static.rudder) == (["Y", "N"], -math.radians(35))
    assert (yawing.test, len(yawing.observations)) == ("pure_yaw", 21)


@pytest.mark.parametrize(
    ("text", "how", "message"),
    [
        ("drift,Y\n1,2\n", {}, "no column 'speed'"),
        ("speed,drift\n1,2\n", {}, "no column of forces"),
        ("speed,Y\n0,2\n", {}, "line 2: found speed = 0"),
        ("speed,Y\n1,9.9e37\n", {}, "overload"),
        ("speed,rudder,Y\n1,5,2\n", {"rudder_positive": None}, "state rudder_positive"),
        ("speed,yaw_rate,Y\n1,5,2\n", {"inertia": None}, "state inertia"),
        ("speed,Y [N]\n1,2\n", {"normalised": "L2"}, 'normalised = "no"'),
        ("speed,Y'\n1,2\n", {}, 'normalised = "L2" or "LT"'),
        ("test,speed,Y\npure swy,1,2\n", {}, "Did you mean 'pure_sway'"),
        ("test,speed,frequency,Y_sin1\npure_yaw,1,0.1,2\n", {}, "has no yaw_amplitude"),
        ("speed,frequency,amp,Y_sin1\n1,0.1,1,2\n", {}, "Not understood: 'amp'"),
        ("speed,Y,Y_sd\n1,2,-1\n", {}, "zero or more"),
        ("speed,Y,N_sd\n1,2,1\n", {}, "no column 'N'"),
        ("test,speed,Y,file\nstatic,1,2,a.csv\n", {}, "both forces and a record"),
    ],
)
def test_faults(read, text, how, message):
    with pytest.raises(InputError, match=message):
        read(text, **how)


def test_recurring_rows(read):
    def distinct(*rows):
        found = distinct_runs(read("run,speed,drift,X,Y,N\n" + "\n".join(rows)).runs)
        return [run.name for run in found.runs], " ".join(found.warnings)

    assert distinct("1,1,4,1,2,3", "1.0,1,4,1,2,3.0001") == (["1"], "")
    names, warning = distinct("1,1,4,1,2,3", "2,1,4,1,2,3")
    assert names == ["1", "2"] and "equal in every value" in warning
    names, warning = distinct("1,1,4,1,2,3", "1,1,4,1,2,3.5")
    assert names == ["1", "1 (2)"] and "different values" in warning
    with pytest.raises(InputError, match="pasted copy"):
        distinct("1,1,4,1,2,3", "1,1,8,1,2,3")


@given(st.lists(st.integers(1, 6), min_size=1))
def test_listing_runs_again_adds_nothing(read, numbers):
    rows = read("run,speed,drift,Y\n" + "".join(f"{n},1,{n},{3 * n}\n" for n in numbers)).runs
    assert [int(run.name) for run in distinct_runs(rows).runs] == list(dict.fromkeys(numbers))
