"""Forces that are not a midship gauge's. Expected values are worked by hand, or name their source."""

import math

import numpy as np
import pytest
from pytest import approx

from forces_ua.errors import InputError
from tests import studies
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.schema import Study

# ½ρL²T is 2000 kg.
SHIP = {
    "length": 4.0,
    "draft": 0.25,
    "mass": 500.0,
    "x_g": 0.2,
    "yaw_inertia": 500.0,
    "water_density": 1000.0,
}
SHIPS_AXES = {"x": "forward", "y": "starboard", "fixed_to": "ship"}


@pytest.fixture
def load(tmp_path):
    def call(table, files=None, model=None, ship=SHIP, **captive):
        for name, text in {"runs.csv": table, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        stated = {"tables": ["runs.csv"], "normalised": "no", "inertia": "included", **captive}
        document = {"ship": ship, "captive": stated, **({"model": model} if model else {})}
        study, *_ = read_with_calibrations(studies.write(tmp_path, document), Study)
        return study.captive.load(study.ship.nominal)

    return call


def forces(captive):
    return captive.campaign.values.tolist()


@pytest.mark.parametrize(
    ("origin", "moment"), [("G", 34), ("AP", -10), (0.5, 40), ([0.5, 0.1], 41), ("midship", 30)]
)
def test_a_moment_is_moved_to_midship(load, origin, moment):
    assert forces(load("speed,drift,X,Y,N\n2,4,-10,20,30\n", moment_origin=origin)) == approx(
        [-10, 20, moment]
    )


def test_each_harmonic_of_a_moment_is_moved_and_needs_its_force(load):
    table = "speed,f,y0,Y_sin1,Y_cos1,N_sin1,N_cos1\n2,0.1,0.5,10,20,1,2\n"
    assert forces(load(table, moment_origin="G")) == approx([10, 20, 3, 6])
    with pytest.raises(InputError, match="without Y"):
        load("speed,drift,N\n2,4,30\n", moment_origin="G")
    with pytest.raises(InputError, match='moment_origin = "G"'):
        load("speed,drift,Y,N_G\n2,4,20,30\n")


def test_a_model_with_no_drift_at_g_has_some_at_midship(load):
    (run,) = load("speed,radius,Y\n2,10,1\n", motion_origin="G").campaign.layout.runs
    assert (run.drift, run.speed, run.yaw_rate) == approx(
        (math.atan(0.2 / 10), 0.2 * math.hypot(10, 0.2), 0.2)
    )


HULL = "speed,v',r',X_H,Y_H,N_H\n2,-0.6,0.4,1,2,3\n"  # u = 1.6, v = -1.2 and r = 0.2
MASSES = {"m_x": 0.02, "m_y": 0.2}  # 40 and 400 kg


def test_mmgs_hull_forces_get_their_added_mass_terms_back(load):
    # Yasukawa & Yoshimura (2015): m_y v r is on the left of the surge equation, and m_x u r of the sway's.
    whole = [1 + 400 * -1.2 * 0.2, 2 - 40 * 1.6 * 0.2, 3]
    mmg = {"added_mass": "removed", "munk_moment": "included"}
    assert forces(load(HULL, added_masses=MASSES, **mmg)) == approx(whole)
    assert forces(load(HULL, model={"kind": "mmg", "coefficients": MASSES}, **mmg)) == approx(whole)
    without = load(HULL, added_masses=MASSES, added_mass="removed", munk_moment="removed")
    assert forces(without)[2] == approx(3 - (400 - 40) * 1.6 * -1.2)
    assert forces(load(HULL, added_mass="included")) == [1, 2, 3]


def test_added_masses_without_effect_are_warned_of(load):
    def is_warned(**stated):
        return any(warning.code == "added_masses_not_used" for warning in load(HULL, **stated).warnings)

    assert is_warned(added_mass="included", added_masses=MASSES)
    assert is_warned(added_mass="included", tables=[{"file": "runs.csv", "added_masses": MASSES}])
    assert not is_warned(added_mass="removed", munk_moment="included", added_masses=MASSES)
    assert not is_warned(added_mass="included", model={"kind": "mmg", "coefficients": MASSES})


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({}, "'X_H' usually leaves out the added-mass terms"),
        ({"added_mass": "removed"}, "State munk_moment"),
        ({"added_mass": "removed", "munk_moment": "included"}, r"m_x = \.\.\., m_y = \.\.\. }"),
        ({"munk_moment": "removed"}, "goes with"),
    ],
)
def test_hull_forces_ask_for_what_they_need(load, stated, message):
    with pytest.raises(InputError, match=message):
        load(HULL, **stated)


def test_wpccs_damping_forces_give_its_whole_ones(load, shared):
    """The added masses are the author's, but for Yrdot, which is from one circle's X_total − X_D."""
    table = (shared / "data/wpcc/all-points.csv").read_text()
    ship = {"length": 5.0146, "draft": 0.2063, "mass": 441.03, "water_density": 1000}
    stated = {"ship": ship, "rudder_positive": "port", "inertia": "removed"}
    whole = load(table, **stated)
    damping = {"file": "runs.csv", "columns": {name: f"{name}_D" for name in "XYN"}, "added_mass": "removed"}
    masses = {"m_x": 0.00921, "m_y": 0.08516, "Yrdot": -0.004205}
    restored = load(table, tables=[damping], munk_moment="removed", added_masses=masses, **stated)
    assert len(whole.campaign.layout.runs) == 30 and forces(restored) == approx(forces(whole), abs=0.005)
    assert any("taken as repeats" in warning for warning in whole.warnings)


TIME = np.cumsum(np.linspace(0.02, 0.2, 300))  # a solver's steps grow
START = 1 + 50 * np.exp(-TIME)
PRESSURE, VISCOUS = np.array([[-3, 28, 900], [5, 6, 48]]), np.array([[-7, 2, 1], [1, 1, 2]])  # force, moment
INDEX = "test,speed,drift,file\nstatic,1,10,{}\n"


def vector(values, between=" "):
    return f"({between.join(f'{x:.6e}' for x in values)})"


def forces_dat(header, porous=False, centre=False, between=" "):
    lines = ["# Forces", "# CofR : (0 0 0)", *filter(None, [header])]
    for time, size in zip(TIME, START, strict=True):
        parts = [[size * PRESSURE[i] - porous, VISCOUS[i], *[np.ones(3)] * porous] for i in (0, 1)]
        groups = " ".join(f"({between.join(vector(one, between) for one in part)})" for part in parts)
        lines.append(f"{time:<12g}\t{'(0.1 0 0) ' * centre}{groups}")
    return {"forces.dat": "\n".join(lines) + "\n"}


def force_and_moment(parentheses):
    header = "# Time\t" + "\t".join(f"({p}_x {p}_y {p}_z)" for p in ("total", "pressure", "viscous"))
    files = {}
    for name, pressure, viscous in zip(("force.dat", "moment.dat"), PRESSURE, VISCOUS, strict=True):
        rows = [
            "\t".join([f"{time:g}", *map(vector, (size * pressure + viscous, size * pressure, viscous))])
            for time, size in zip(TIME, START, strict=True)
        ]
        text = "\n".join([header, *rows]) + "\n"
        files[name] = "# Force\n# CofR : (0 0 0)\n#\n" + (
            text if parentheses else text.replace("(", "").replace(")", "")
        )
    return files


def monitors(clock):
    rows = [
        f"{i + 1 if 'Iter' in clock else t},{-10 * s},{30 * s},{50 * s}"
        for i, (t, s) in enumerate(zip(TIME, START, strict=True))
    ]
    header = f'"{clock}","Fx Monitor: Force (N)","Fy Monitor: Fy Monitor (N)","Mz Monitor: Moment (N-m)"'
    return {"plot.csv": "\n".join([header, *rows])}


FORCES_DAT = forces_dat("# Time forces(pressure viscous)\tmoments(pressure viscous)")
LAYOUTS = {
    "7 and later": FORCES_DAT,
    "2.1": forces_dat("# Time\tforces(pressure, viscous) moment(pressure, viscous)"),
    "porous": forces_dat("# Time forces(pressure viscous porous) moment(pressure viscous porous)", True),
    "commas": forces_dat(
        "# Time forces[pressure,viscous,porous] moment[pressure,viscous,porous]", True, between=","
    ),
    "moving centre": forces_dat(
        "# Time CofR forces(pressure viscous) moments(pressure viscous)", centre=True
    ),
    "no header": forces_dat(""),
    "still writing": {"forces.dat": FORCES_DAT["forces.dat"] + "99 ((1 2"},
    "restarted": {"forces.dat": FORCES_DAT["forces.dat"].replace("e+01", "e+02") + FORCES_DAT["forces.dat"]},
    "two files": force_and_moment(True),
    "two files, plain": force_and_moment(False),
    "STAR-CCM+": monitors("Physical Time: Physical Time (s)"),
    "STAR-CCM+, short": monitors("Time"),
    "STAR-CCM+, steady": monitors("Iteration"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_settled_sum_of_the_parts(load, layout):
    index, files = INDEX.format(next(iter(LAYOUTS[layout]))), LAYOUTS[layout]
    captive = load(index, files, moment_origin="midship", records={"axes": SHIPS_AXES})
    assert forces(captive) == approx([-10, 30, 50], rel=1e-4) and not captive.warnings
    assert {path.name for path in captive.records} == set(files)
    with pytest.raises(InputError, match="State axes = .* and moment_origin ="):
        load(index, files)


def test_a_meshs_axes_and_origin(load):
    def with_axes(**axes):
        records = {"axes": {"x": "aft", "y": "starboard", "fixed_to": "ship", **axes}}
        return forces(load(INDEX.format("forces.dat"), FORCES_DAT, moment_origin="AP", records=records))

    assert with_axes() == approx([10, 30, -50 - 2 * 30], rel=1e-4)
    assert with_axes(x="forward", y="port") == approx([-10, -30, -50 + 2 * 30], rel=1e-4)
    turned = complex(10, 30) * np.exp(-1j * math.radians(10))
    assert with_axes(fixed_to="flow") == approx([turned.real, turned.imag, -50 - 2 * turned.imag], rel=1e-4)


def test_parts_are_added_by_position_and_missed_if_not(load):
    def with_columns(**columns):
        return load(
            INDEX.format("forces.dat"),
            FORCES_DAT,
            records={"header_line": 0, "columns": {"time": 1, **columns}},
        )

    assert forces(with_columns(X=[2, 5], Y=[3, 6], N=[10, 13])) == approx([-10, 30, 50], rel=1e-4)
    assert "without the viscous part" in with_columns(X=2, Y=3, N=10).warnings[0]


def test_half_a_hull_is_doubled_only_when_stated_and_straight(load):
    straight, stated = (
        INDEX.format("forces.dat").replace(",10,", ",0,"),
        {"records": {"axes": SHIPS_AXES}, "moment_origin": 0},
    )
    whole = load(straight, FORCES_DAT, **stated)
    assert forces(whole)[0] == approx(-10, rel=1e-4) and "half the hull" in whole.warnings[0]
    stated["tables"] = [{"file": "runs.csv", "records": {"half_hull": True}}]
    assert forces(load(straight, FORCES_DAT, **stated)) == approx([-20], rel=1e-4)
    with pytest.raises(InputError, match="half_hull"):
        load(INDEX.format("forces.dat"), FORCES_DAT, **stated)


def test_a_history_that_is_unsettled_or_goes_on_is_flagged(load):
    files = {f"b10/postProcessing/forces/{start}/forces.dat": FORCES_DAT["forces.dat"] for start in (0, 33)}
    records = {"axes": SHIPS_AXES, "window": [2, 9]}
    warnings = " ".join(
        load(INDEX.format(next(iter(files))), files, moment_origin=0, records=records).warnings
    )
    assert "b10/postProcessing/forces/0/forces.dat: Y has not settled" in warnings and "folder 33" in warnings


@pytest.mark.parametrize("seconds", [14, 33])
def test_a_prescribed_sway(load, seconds):
    time = np.arange(0.05, seconds, 0.05)
    force = 7 * np.sin(0.2 * np.pi * time) - 8 * np.cos(0.2 * np.pi * time)
    files = {
        "plot.csv": "Physical Time (s),Fy Monitor (N)\n"
        + "".join(f"{t},{y}\n" for t, y in zip(time, force, strict=True))
    }
    index = "test,speed,frequency,sway_amplitude,file\npure_sway,1,0.1,0.5,plot.csv\n"
    records = {"axes": SHIPS_AXES, "motion": "prescribed", "order": 1}
    inertia = 500 * 0.5 * (0.2 * math.pi) ** 2
    assert forces(load(index, files, inertia="removed", records=records)) == approx(
        [0, 7 + inertia, -8], abs=0.01
    )
    with pytest.raises(InputError, match='State inertia = "removed"'):
        load(index, files, records=records)


@pytest.mark.parametrize("last", ["nan", "1e9"])
def test_a_solver_that_diverged_or_began_anew_is_flagged(load, last):
    name = "b10/postProcessing/forces/0/forces"
    text = FORCES_DAT["forces.dat"] + "33.1 ((x x x) (1 1 1)) ((x x x) (1 1 1))\n".replace("x", last)
    files = {f"{name}.dat": text, f"{name}_0.dat": text}
    captive = load(INDEX.format(f"{name}.dat"), files, moment_origin=0, records={"axes": SHIPS_AXES})
    assert all(said in " ".join(captive.warnings) for said in ("NaN from 33.1 on", "goes on in forces_0.dat"))


def settling(row):
    """The start-up is twice the settled value, and is over well before the later half."""
    return "".join(row(step, 2 if step < 10 else 1) + "\n" for step in range(1, 61))


CASE = "test,speed,drift,file\nstatic,2,8,history\n"
SETTINGS = "# magUInf : 2\n# lRef : 2\n# Aref : 0.5\n"  # ½ρU²A is 1000 N


def test_a_fluent_report_is_a_history(load):
    heading = '"loads-rfile"\n"Time Step" "fx etc.."\n("Time Step" "fx" "fy" "mz" "flow-time")\n'
    rows = settling(lambda step, size: f"{step} {-8 * size} {24 * size} {40 * size} {step / 5}")
    restarted = heading + rows[: rows.index("\n20 ") + 1] + heading + rows[rows.index("\n15 ") + 1 :]
    for text in (heading + rows, restarted):
        captive = load(CASE, {"history": text})
        assert forces(captive) == approx([-8, 24, 40])
        assert captive.campaign.layout.runs[0].record.end == 12
        assert "axes_assumed" in [warning.code for warning in captive.warnings]


def test_openfoams_coefficients_become_forces_by_their_own_header(load):
    rows = settling(lambda step, size: f"{step}\t{0.008 * size}\t0\t0\t{0.02 * size}\t{0.024 * size}")
    table = f"{SETTINGS}# Time    \tCd   \tCd(f) \tCl \tCmYaw \tCs\n{rows}"
    directions = "# dragDir : (-1 0 0)\n# sideDir : (0 1 0)\n# liftDir : (0 0 -1)\n# yawAxis : (0 0 -1)\n"
    stated = {"moment_origin": "midship", "records": {"axes": SHIPS_AXES}}
    assert forces(load(CASE, {"history": directions + table}, **stated)) == approx([-8, 24, -40])
    with pytest.raises(InputError, match="does not give the directions"):
        load(CASE, {"history": table}, **stated)
    stated["records"]["columns"] = {"X": {"column": "Cd", "factor": -1}, "Y": "Cs", "N": "CmYaw"}
    assert forces(load(CASE, {"history": table}, normalised="LT", **stated)) == approx([-8, 24, 40])
    stated["records"]["columns"]["Y"] = {"column": "Cs", "factor": 500}
    assert forces(load(CASE, {"history": table}, **stated)) == approx([-8, 12, 40])


def test_forces_over_the_density_get_advice_that_works(load):
    rows = settling(lambda step, size: f"{step} ((-0.03 0.09 0) (0 0 0)) ((0 0 0.14) (0 0 0))")
    stated = {"moment_origin": "midship", "records": {"axes": SHIPS_AXES}}
    (warning,) = (
        w for w in load(CASE, {"history": rows}, **stated).warnings if w.code == "implausible_forces"
    )
    assert "density" in warning.remedy and "would fit normalised" not in warning.remedy
    stated["records"]["columns"] = {name: {"factor": 1000} for name in "XYN"}
    mended = load(CASE, {"history": rows}, **stated)
    assert forces(mended) == approx([-30, 90, 140])
    assert "implausible_forces" not in [warning.code for warning in mended.warnings]
