"""`yawcast fit`, on synthetic campaigns. The simplest are of a hull with Y′ = −0.3 v′."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests import studies
from tests.truth import reference, synthetic

SHIP = {"length": 2.0, "draft": 0.1, "water_density": 1000.0}
V = np.array([-0.2, -0.15, -0.1, -0.05, 0.05, 0.1, 0.15, 0.2])
GAIN = {"name": "gain", "affects": "Y", "scope": "campaign", "sd": "1%"}
NOISE = {"name": "noise", "affects": "Y", "scope": "run", "sd": 0.2}


def study(tables, sources, terms=("Yv",), ship=SHIP):
    captive = {"tables": tables, "normalised": "LT", "inertia": "removed", "sources": sources}
    return {
        "ship": ship,
        "captive": captive,
        "model": {"kind": "polynomial", "normalised": "LT", "fit": list(terms)},
    }


def towed():
    return pd.DataFrame({"speed": 1.0, "v_prime": V, "Y": -0.3 * V})


def test_each_sources_share_is_that_of_least_squares():
    """Through the origin, noise gives sd(Y′)/√Σv′². A gain and the draft each give their share of Yv."""
    ship = SHIP | {"draft": {"value": 0.1, "sd": 0.0005}}
    result = yawcast.fit(study([towed()], [GAIN, NOISE], ship=ship))
    variances = np.array([0.3 * 0.01, 0.002 / np.linalg.norm(V), 0.3 * 0.005]) ** 2
    assert result.coefficients.loc[("polynomial", "Yv"), "U95"] == approx(
        2 * np.sqrt(variances.sum()), rel=1e-3
    )
    shares = result.shares.loc[("polynomial", "Yv")]
    assert list(shares[["gain", "noise", "draft"]]) == approx(variances / variances.sum(), rel=1e-3)
    assert result.summary["warning_codes"] == ["force_not_measured"]


@pytest.mark.parametrize("dynamic_Yv", [-0.3, -0.33])
def test_static_and_dynamic_runs_are_set_side_by_side(dynamic_Yv):
    """Each kind alone is a line through the origin. The gain is common to both, and leaves the difference."""
    v = np.array([0.02, 0.03, 0.04])
    amplitude = v / (0.2 * np.pi)
    swayed = {"run": list("abc"), "speed": 1.0, "frequency": 0.1, "sway_amplitude": amplitude}
    swayed = pd.DataFrame(swayed | {"Y_cos1": dynamic_Yv * v})
    sources = [GAIN, NOISE | {"sd": 0.02}]
    result = yawcast.fit(study([towed(), swayed], sources, ship=SHIP | {"mass": 20.0}))
    row = result.static_and_dynamic.loc[("polynomial", "Yv")]
    static, dynamic = 0.0002 / np.linalg.norm(V), 0.0002 / np.linalg.norm(v)
    assert [row["static"], row["dynamic"]] == approx([-0.3, dynamic_Yv], rel=1e-3)
    assert row["static_U95"] == approx(2 * np.hypot(static, 0.003), rel=0.01)
    assert row["difference_U95"] == approx(
        2 * np.linalg.norm([static, dynamic, 0.01 * (dynamic_Yv + 0.3)]), rel=0.01
    )
    assert row["agree"] == (dynamic_Yv == -0.3)
    assert ("static_and_dynamic_differ" in result.summary["warning_codes"]) != row["agree"]


@pytest.fixture
def bare_hull(tmp_path):
    plan = [replace(run, rps=0.0) for run in synthetic.programme() if not run.rudder]
    hull = synthetic.kvlcc2() | {"rudder_area": 1e-9, "propeller_diameter": 1e-3}
    runs = synthetic.measure(reference.mmg, hull, plan, synthetic.NOISE[:3], np.random.default_rng(1))
    stated = studies.captive(tmp_path, runs, {"fit": "cubic"}, [GAIN | {"name": "=<b>"}])
    return stated | {"ship": {name: stated["ship"][name] for name in synthetic.SHIP_SD}}


def test_a_bare_hull_gives_derivatives_and_budgets_but_no_manoeuvre(bare_hull, cli, tmp_path):
    path = studies.write(tmp_path, bare_hull)
    for command in ("fit", "check", "budget"):
        status, printed = cli(command, path, "--out", command)
        assert status == 0
        assert not [line for line in printed.splitlines() if "Warning" in line and "rudder" in line]
    table = pd.read_csv(tmp_path / "fit" / "coefficients.csv").set_index("name")
    assert not [name for name in table.index if "d" in name.replace("dot", "")]
    true = synthetic.kvlcc2()
    for name in ("Yv", "Nv", "Nr"):  # the true ship's are over ½ρLTU²
        assert table.loc[name, "value"] == approx(true[name] * true["draft"] / true["length"], rel=0.015)

    book = openpyxl.load_workbook(tmp_path / "fit" / "fit.xlsx")
    assert book.sheetnames[:5] == [
        "coefficients",
        "shares",
        "static and dynamic",
        "correlations",
        "observations",
    ]
    assert (book["shares"]["C1"].value, book["shares"]["C1"].data_type) == ("=<b>", "s")
    page = (tmp_path / "fit" / "report.html").read_text("utf-8")
    assert "=&lt;b&gt;" in page and page.count("<img") == 3
    assert cli("fit", path, "--out", "fit")[0] == 2

    status, printed = cli("run", path)
    assert status == 2 and "`yawcast fit`" in printed
    bare_hull["ship"] |= {"speed": synthetic.SPEED, "rudder_rate": 15.0, "scale": 45.7}
    with pytest.raises(yawcast.InputError, match="no captive run has a rudder angle"):
        yawcast.run(studies.write(tmp_path, bare_hull))
    assert "no_manoeuvre" in yawcast.check(path).summary["warning_codes"]
    del bare_hull["model"]
    with pytest.raises(yawcast.InputError, match="a manoeuvre needs a rudder"):
        yawcast.run(studies.write(tmp_path, bare_hull))
    estimated = studies.write(tmp_path, bare_hull | {"model": {"kind": "mmg"}})
    for command in (yawcast.check, yawcast.fit):
        assert "stern_not_tested" in command(estimated).summary["warning_codes"]


def test_one_drift_angle_gives_a_secant_and_says_so():
    """ITTC Table A15 has Y′ = −0.0605 over ½ρLTU² at β = −10°."""
    result = yawcast.fit("ittc-5512-static")
    secant = result.coefficients.loc[("cubic", "Yv"), "value"] * 3.048 / 0.132
    assert secant == approx(-0.0605 / np.sin(np.radians(10)), rel=0.005)
    assert "terms_left_out" in result.summary["warning_codes"]


def test_a_whole_campaign_needs_no_rudder_rate():
    whole = studies.with_files("kvlcc2") | {"model": {"fit": "cubic"}}
    whole["captive"].pop("open_water")
    expected = yawcast.fit(whole).coefficients
    del whole["ship"]["rudder_rate"]
    pd.testing.assert_frame_equal(yawcast.fit(whole).coefficients, expected)


def test_the_terminal_and_the_page_say_that_U_fit_is_one_standard_deviation(bare_hull, cli, tmp_path):
    _, printed = cli("fit", studies.write(tmp_path, bare_hull), "--out", "fit")
    for text in (printed, (tmp_path / "fit" / "report.html").read_text("utf-8")):
        assert "sd and U_fit are each one standard deviation, and U95 is twice sd" in text
    table = pd.read_csv(tmp_path / "fit" / "coefficients.csv")
    assert table["U95"].to_numpy() == approx(2 * table["sd"].to_numpy())
