"""Tables in other people's words. Expected values are worked by hand from the definitions."""

import math

import pytest
from pytest import approx

from forces_ua.errors import InputError, LikelyError
from forces_ua.reading import ColumnChoice, TableFile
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
        ("speed,radius,omega [rad/s]", "2,-10,0.2"),
        ("speed,radius,period", f"2,-10,{10 * math.pi}"),
    ],
)
def test_a_turn_to_port_at_ten_metres(read, header, cells):
    (run,) = read(f"{header},Y\n{cells},1\n").runs
    assert (run.test, run.speed, run.yaw_rate) == ("static", approx(2), approx(-0.2))


def test_a_blank_radius_is_straight_and_a_wrong_one_refused(read):
    assert [run.yaw_rate for run in read("speed,radius,Y\n2,,1\n2,∞,1\n2,20,1\n").runs] == approx([0, 0, 0.1])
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


def forces(table):
    return [one.value for one in table.runs[0].observations]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("omega [rad/s]", 0.2), ("Period", 10 * math.pi), ("T (min)", math.pi / 6), ("arm [rpm]", 6 / math.pi)],
)
def test_the_arms_rate_can_be_mapped(read, header, cell):
    (run,) = read(f"speed,{header},Y\n2,{cell},1\n", columns={"yaw_rate": ColumnChoice(header)}).runs
    assert (run.test, run.yaw_rate) == ("static", approx(0.2))


def test_a_period_or_omega_alone_is_a_pmms(read):
    assert read("speed,period,y0,Y_sin1\n2,8,0.5,1\n").runs[0].frequency == 0.125
    assert read("speed,period,f,y0,Y_sin1\n2,8.1,0.125,0.5,1\n").runs[0].frequency == 0.125
    with pytest.raises(InputError, match="columns = { yaw_rate"):
        read("speed,omega [rad/s],Y\n2,0.2,1\n")
    with pytest.raises(InputError, match="radians, degrees or turns"):
        read("speed,omega,Y\n2,0.2,1\n", columns={"yaw_rate": ColumnChoice("omega")})


LBF, FOOT = 4.4482216152605, 0.3048


@pytest.mark.parametrize(
    "heading",
    [
        ",,Force [lbf],,Moment [lbf ft]\nU,beta,X,Y,N",
        "Model 12\n,,Forces (lbf),,Moment (ft-lbf)\nU,beta,X,Y,N",
        ",,Forces in lbf,,Moment in lbf·ft\n,,surge,sway,yaw\nU,beta,X,Y,N",
        "Speed,Drift,Force [lbf],,Moment [lbf ft]\n,,X,Y,N",
        "Speed [m/s],Drift [deg],Force,,Moment\n,,X [lbf],Y [lbf],N [lbf ft]",
        "U,beta,X,Y,N\nCarriage,Angle,Drag (lbf),Side (lbf),Turning (lbf ft)",
        "U,beta,X,Y,N\nmean,mean,mean,mean,mean\nm/s,deg,lbf,lbf,lbf ft",
        "m/s,deg,lbf,lbf,lbf ft\nU,beta,X,Y,N",
        "Units:,,lbf,lbf,lbf ft\nU,beta,X,Y,N",
        ",,Force / lbf,,Moment lbf·ft\nU,beta,X,Y,N",
        ",,lbf,lbf,lbf ft\n,,Force,Force,Moment\nU,beta,X,Y,N",
    ],
)
def test_a_unit_counts_in_any_row_of_the_heading(read, heading):
    table = read(f"{heading}\n2,4,1,2,3\n2,8,2,4,6\n")
    assert forces(table) == approx([LBF, 2 * LBF, 3 * LBF * FOOT])
    assert (table.runs[0].speed, table.runs[0].drift) == approx((2, math.radians(4)))


def test_a_unit_that_may_not_suit_a_column_is_not_guessed(read):
    with pytest.raises(InputError, match="'N' is in 'lbf'"):
        read(",Forces [lbf],,\nU,X,Y,N\n2,1,2,3\n")
    with pytest.raises(InputError, match="'X' is in 'kip'"):
        read(",Force (kip),\nU,X,Y\n2,1,2\n")
    assert "no unit is given for X" in read(",,Force [lbf]\nU,X,Y\n2,1,2\n").warnings[0]
    table = read("All forces in kN\nU,X,Y\n2,1,2\n")
    assert forces(table) == [1, 2] and "not applied to X, Y" in table.warnings[0]
    assert "not applied to Y, N" in read("Coefficients ×10³\nU,Y',N'\n2,1,2\n", "LT").warnings[0]
    assert not read("Mass [kg]\nRn = 3.9 x 10^6\nU,Y',N'\n2,1,2\n", "LT").warnings


@pytest.mark.parametrize(
    "header",
    ["Y' [x10^-3]", "Y′ (×10⁻³)", "Y' [1e-3]", "Y' [10-3]", "Y' (x10^-3) [-]", "Y'/10^-3", "Y'\nx10^-3"]
    + ["Y'*10^3", "10^3 Y'", "Y′×10³", "Y' x 1000", "1000Y'", "10³·Y′", "Y'*1E3 [-]", r"$Y' \times 10^{3}$"],
)
def test_a_factor_in_a_header(read, header):
    text = f"speed,{header.replace(chr(10), chr(10) + 'm/s,')}\n2,5\n"
    assert forces(read(text, "LT")) == approx([5e-3 * 2000])
    assert forces(read(text, "LT", columns={"Y": ColumnChoice(2, factor=-1e-3)})) == approx(
        [-10]
    )  # not twice
    with pytest.raises(InputError, match='normalised = "L2" or "LT"'):
        read(text)


@pytest.mark.parametrize("header", ["Y' [x10^3]", "Y' x 10^-3", "Y' (x1000)", "Y' [10e-3]"])
def test_a_factor_that_is_printed_with_either_meaning_must_be_stated(read, header):
    with pytest.raises(InputError, match="multiply its cells or divide them"):
        read(f"speed,{header}\n2,5\n", "LT")
    assert forces(
        read(f"speed,{header}\n2,5\n", "LT", columns={"Y": ColumnChoice(None, factor=1e-3)})
    ) == approx([10])


def test_a_factor_with_a_unit_and_numbers_that_are_no_factors(read):
    assert forces(read("speed,Y [10^3 kgf]\n2,5\n")) == approx([5e3 * 9.80665])
    for header in ("Fx100", "100N", "10 Hz filtered", "gauge 10/10"):
        assert forces(read(f"speed,{header}\n2,5\n", columns={"Y": ColumnChoice(2)})) == [5]


@pytest.mark.parametrize(
    ("header", "rps", "moment"),
    [
        ("n,X,Y", 7, None),
        ("n,Fx,Fy", 7, None),
        ("n,x,y", 0, 7),
        ("N,X,Y", 0, 7),
        ("n,rps,Y", 8, 7),
        ("n,N,Y", 7, 8),
    ],
)
def test_n_is_the_propellers_rate_or_the_moment(read, header, rps, moment):
    (run,) = read(f"speed,{header}\n2,7,8,9\n").runs
    assert (run.rps, {one.channel: one.value for one in run.observations}.get("N")) == (rps, moment)


def test_a_header_that_may_be_a_motion_or_the_moment_is_flagged(read):
    assert "taken as straight" in read("speed,r,Y,N\n2,0.1,1,2\n").warnings[-1]
    assert "not from 'Mz'" in read("speed,N,Fy,Mz\n2,11,1,2\n").warnings[-1]
    assert forces(read(",Coefficients × 10³,\nU,Y',N'\n2,1,2\n", "LT")) == approx([2, 16])


def test_columns_are_added_each_in_its_own_unit(read):
    text = "speed,hull [kN],rudder [N]\n2,1,20\n"
    assert forces(read(text, columns={"Y": ColumnChoice(("hull", 3), factor=-1)})) == [-1020]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("u,v", "1.6,-1.2"),
        ("u [kn],v [cm/s]", f"{1.6 * 3600 / 1852},-120"),
        ("V [m/s],u,v", "2,0.8,-0.6"),
        ("u,v,beta", "1.6,-1.2,36.869898"),
        ("U,Sway velocity", "2,-1.2"),
        ("U/(m/s),β/°", "2,36.869898"),
        ("u,beta", "2,36.869898"),
        ("v [m/s],beta", "2,36.869898"),
        ("Fn,beta", f"{2 / math.sqrt(9.80665 * 4)},36.869898"),
        ("U,beta,FN [N]", "2,36.869898,7"),
    ],
)
def test_a_three_four_five_triangle_of_speeds(read, header, cells):
    (run,) = read(f"{header},Y\n{cells},1\n").runs
    assert (run.speed, run.drift) == approx((2, math.asin(0.6)))


def test_beside_a_frequency_v_is_the_amplitude_of_a_sway(read):
    (run,) = read("u,v,omega [rad/s],Y_sin1\n2,0.3,0.5,1\n").runs
    assert (run.test, run.speed, run.drift, run.sway_amplitude) == ("pure_sway", 2, 0, approx(0.6))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Radius,Omega (rad/s)", "10,-0.2"),
        ("R/L,period", f"-2.5,{10 * math.pi}"),
        ("U,ROT [rad/s]", "2,-0.2"),
    ],
)
def test_an_arms_rate_gives_the_speed(read, header, cells):
    (run,) = read(f"{header},Y\n{cells},1\n").runs
    assert (run.speed, run.yaw_rate) == approx((2, -0.2))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Moments about AP\nU,beta,Y,N", 'moment_origin = "AP"'),
        ("# Yaw moment w.r.t. the model's centre of gravity\nU,beta,Y,N", 'moment_origin = "G"'),
        ("Origin: FP\nU,beta,Y,N", 'moment_origin = "FP"'),
        ("U,Drehrate [°/s],Y,N", "yaw_rate = 'Drehrate"),
        ("U,v,Y,N", "no run has a drift"),
        ("U,radius,Direction,Y", "to starboard"),
        ("Moments about midship\nU,beta,Y,N", None),
        ("Moment of inertia about CG\nDraft at AP\nU,beta,Y,N about midships [kgf・m]", None),
    ],
)
def test_what_is_not_applied_is_a_likely_error(read, text, said):
    text = text.replace("Y,N about", "Y [N],N about")
    errors = [one for one in read(f"{text}\n2,5,1,3\n").warnings if isinstance(one, LikelyError)]
    assert [said in one for one in errors] == [True] * bool(said)


@pytest.mark.parametrize("header", ["N (about CG) [Nm]", "Mz @ LCG", "Yaw moment about G (N m)"])
def test_a_header_that_names_the_origin_needs_it_stated(read, header):
    text = f"U,Y,{header}\n2,10,3\n"
    with pytest.raises(InputError, match='moment_origin = "G"'):
        read(text)
    (run,) = read(text, conventions={"moment_origin": (0.5, 0.0)}).runs
    assert run.observations[1].value == approx(3 + 0.5 * 10)


def test_units_in_columns_of_fixed_width_may_leave_gaps(read):
    (run,) = read("Run   Speed   Beta      Y\n       ft/s            kN\n  7      10      4      2\n").runs
    assert (run.speed, run.observations[0].value) == approx((3.048, 2000))
    with pytest.raises(InputError, match="headers or units over 4 columns"):
        read("Run   Speed   Beta      Y\n       ft/s        kN\n  7      10      4      2\n")


@pytest.mark.parametrize("positive", ["port", "starboard"])
def test_angles_that_name_their_side(tmp_path, positive):
    (tmp_path / "runs.csv").write_text("speed,drift,rudder,Y\n2,12P,S20,1\n2,0,0,1\n2,4 stbd,10 port,1\n")
    table = read_runs(TableFile(tmp_path / "runs.csv"), Conventions("no", "included", positive), SHIP)
    assert [math.degrees(run.drift) for run in table.runs] == approx([-12, 0, 4])
    assert [math.degrees(run.rudder) for run in table.runs] == approx([20, 0, -10])
    assert any("bow is to port" in warning for warning in table.warnings)


def test_a_degree_sign_is_read_and_sides_are_all_or_none(read):
    assert math.degrees(read("speed,drift,Y\n2,-4°,1\n").runs[0].drift) == approx(-4)
    with pytest.raises(InputError, match="only some angles"):
        read("speed,drift,Y\n2,12P,1\n2,4,1\n")


@pytest.mark.parametrize(("normalised", "newtons"), [("no", 1), ("LT", 0.5 * 1000 * 4 * 0.25 * 2**2)])
def test_two_side_force_gauges_give_the_force_and_the_moment_about_midship(read, normalised, newtons):
    text = "speed,drift,Y_fore,Y_aft\n2,4,3,1\n"
    (run,) = read(text, normalised, conventions={"gauges": (1.5, -0.5), "moment_origin": "AP"}).runs
    assert {one.channel: one.value / newtons for one in run.observations} == approx({"Y": 4, "N": 4.5 - 0.5})
    with pytest.raises(InputError, match="where they stand"):
        read(text, normalised)
