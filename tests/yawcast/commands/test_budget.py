"""`yawcast budget` as a user meets it."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import yawcast
from forces_ua.budget.repeats import chance_of_departure, chauvenet_factor
from tests.captive_records import record, write_study
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.schema import Study

SHIP = "[ship]\nlength = 2\ndraft = 0.1\nwater_density = 1000\n"  # ½ρLTU² is 100 N at 1 m/s


def study(folder, table, sources="", ship=SHIP, more=""):
    pd.DataFrame(table).to_csv(folder / "runs.csv", index=False)
    captive = 'tables = ["runs.csv"]\nnormalised = "no"\ninertia = "included"\nrudder_positive = "port"'
    (folder / "s.toml").write_text(f"{ship}[captive]\n{captive}\nsources = [{sources}]\n{more}", "utf-8")
    return folder / "s.toml"


def shares_of(table):
    return table.iloc[:, 4:]


def with_sd(count, mean, sd):
    z = np.linspace(-1, 1, count)
    return mean + sd * z / z.std(ddof=1)


def test_ntnus_precision_limits(tmp_path):
    """Section 12.2: 15 repeats with S = 0.185 N give 0.396 N, and 0.102 N for their mean."""
    table = {"speed": [1.0] * 15 + [0.8], "X": [*with_sd(15, -41.65, 0.185), -27]}
    result = yawcast.budget(study(tmp_path, table))
    assert list(100 * result.table["U95"][:15]) == pytest.approx([0.396] * 15, abs=0.001)
    assert 64 * result.table["U95"][15] == pytest.approx(0.396, abs=0.001)  # they stand for the other run
    mean = result.repeats.iloc[0]
    assert list(100 * mean[["value", "U95", "scatter"]]) == pytest.approx([-41.65, 0.102, 0.185], abs=5e-4)


def test_ntnus_chauvenet_factors():
    assert [chauvenet_factor(n) for n in (5, 10, 15)] == pytest.approx([1.645, 1.960, 2.128], abs=5e-4)


def test_chauvenets_test_is_applied_once_and_reported(tmp_path):
    forces = [*with_sd(10, -40, 0.1), -41, -48]  # -41 would fail a second test
    table = {"speed": 1.0, "X": forces}
    kept = yawcast.budget(study(tmp_path, table))
    source = (
        '{ name = "scatter of runs", affects = "forces", scope = "run", repeats = true, outliers = "reject" }'
    )
    rejected = yawcast.budget(study(tmp_path, table, source))
    for result, used in ((kept, forces), (rejected, forces[:11])):
        assert any("Chauvenet's test fails for X of run 12. " in one for one in result.warnings)
        assert 100 * result.repeats["scatter"][0] == pytest.approx(np.std(used, ddof=1))


def test_a_campaign_error_stays_whole_in_the_mean_and_scatter_is_not_counted_twice(tmp_path):
    sources = """{ name = "zero", affects = "X", scope = "campaign", sd = 0.2 },
        { name = "noise", affects = "X", scope = "run", sd = 0.3 },
        { name = "rest", affects = "forces", scope = "run", repeats = true }"""
    path = study(tmp_path, {"speed": 1.0, "X": with_sd(9, -40, 0.5)}, sources)
    result = yawcast.budget(path)
    assert list(result.table.loc[0, ["zero", "noise", "rest"]]) == pytest.approx(np.array([4, 9, 16]) / 29)
    assert result.repeats["zero"][0] == pytest.approx(0.04 / (0.04 + 0.25 / 9))

    document, *_ = read_with_calibrations(path, Study)
    captive = document.captive.load(document.ship.nominal)  # as the Monte Carlo chain gets it
    moved = captive.sources[-1].apply(captive.campaign, np.arange(9.0)).values - captive.campaign.values
    assert moved == pytest.approx(0.4 * np.arange(9))


def test_a_run_error_that_repeats_do_not_show_is_doubted(tmp_path):
    source = '{ name = "noise", affects = "X", scope = "run", sd = 1 }'
    warnings = yawcast.budget(study(tmp_path, {"speed": 1.0, "X": with_sd(9, -40, 0.1)}, source)).warnings
    assert any("scatter far less" in one for one in warnings)


def test_repeats_scatter_phase_by_phase(tmp_path):
    table = {"speed": 1.0, "frequency": 0.1, "sway_amplitude": 0.1, "Y_mean": 0, "Y_sin1": 3}
    table["Y_cos1"] = with_sd(6, -10, 0.5)
    result = yawcast.budget(study(tmp_path, table, ship=SHIP + "mass = 20\n"))
    scatter = result.repeats.set_index("phase")["scatter"]
    speed_squared = 1 + (0.02 * math.pi) ** 2
    assert [scatter[0], scatter[90]] == pytest.approx([0.005 / speed_squared, 0], abs=1e-9)
    U95 = result.cycle.query("run == '1'").set_index("phase")["U95"]
    assert U95[0] == pytest.approx(2.571 * scatter[0], rel=1e-3)


def test_slopes_come_from_neighbours_unless_given(tmp_path):
    table = {"speed": 1.0, "rudder": [-5, 0, 5, 10], "Y": [-10, 0, 10, 20]}
    source = '{ name = "helm", affects = "rudder", scope = "run", U95 = 0.25 }'
    assert list(yawcast.budget(study(tmp_path, table, source)).table["U95"]) == pytest.approx([0.005] * 4)
    given = '[budget]\nslopes = [{ setting = "rudder", per = "deg", Y = 4, runs = 2 }]'
    U95 = yawcast.budget(study(tmp_path, table, source, more=given)).table["U95"]
    assert list(U95) == pytest.approx([0.005, 0.01, 0.005, 0.005])


def test_a_slope_that_nothing_gives_is_a_warning(tmp_path):
    source = '{ name = "angle", affects = "drift", scope = "run", U95 = 0.2 }'
    warnings = yawcast.budget(study(tmp_path, {"speed": [1.0], "drift": 5, "Y": 3}, source)).warnings
    assert any("too small in run 1" in one and "'angle'" in one for one in warnings)


def test_a_converter_and_an_acquisition_line(tmp_path):
    sources = """{ name = "A/D", affects = "X", scope = "run", bits = 8, range = 256 },
        { name = "line", affects = "Y", scope = "campaign", U95 = "1%", plus = 0.2 }"""
    table = yawcast.budget(study(tmp_path, {"speed": [1.0], "X": -5, "Y": -30}, sources)).table
    assert list(100 * table["U95"]) == pytest.approx([2 / math.sqrt(12), 0.5])


def test_the_command_writes_its_files_and_keeps_an_earlier_result(cli, tmp_path):
    status, printed = cli("budget", "ittc-5512-dynamic", "--out", "b")
    assert status == 0
    assert "A17" in printed
    table, cycle = (pd.read_csv(tmp_path / "b" / name) for name in ("budget.csv", "cycle.csv"))
    assert list(table.columns[:4]) == ["run", "component", "value", "U95"]
    assert list(shares_of(table).sum(axis=1)) == pytest.approx([1] * 9)
    assert list(cycle.query("phase == 0")["U95"]) == list(table["U95"])
    assert (tmp_path / "b" / "report.html").read_text("utf-8").count("<img") == 3
    assert cli("budget", "ittc-5512-static", "--out", "b")[0] == 2
    assert cli("budget", "ittc-5512-static", "--out", "b", "--overwrite")[0] == 0
    assert not (tmp_path / "b" / "cycle.csv").exists()


def test_users_text_stays_text(cli, tmp_path):
    source = '{ name = "=<b>$x^$", affects = "X", scope = "run", sd = 1 }'
    assert (
        cli("budget", study(tmp_path, {"run": ["=<i>"], "speed": 1.0, "X": -5}, source), "--out", "b")[0] == 0
    )
    page, table = ((tmp_path / "b" / name).read_text("utf-8") for name in ("report.html", "budget.csv"))
    assert "<i>" not in page
    assert "=&lt;b&gt;" in page
    assert "'=<b>" in table
    assert "'=<i>" in table


def test_reduced_records_read_back_as_a_table(tmp_path):
    rows = [{"drift": 6, "rudder": 10}, {"test": "pure_yaw", "frequency": 0.07, "yaw_amplitude": 12}]
    path = write_study(tmp_path, rows, [record(**row, noise=0.2) for row in rows], 'zero = "none"')
    first = yawcast.budget(path, out=tmp_path / "b")
    assert "r2.csv" in (tmp_path / "b" / "report.html").read_text("utf-8")
    path.write_text(path.read_text().replace("runs.csv", "b/reduced.csv"))
    second = yawcast.budget(path)
    assert list(second.table["value"]) == pytest.approx(list(first.table["value"]), abs=1e-6)
    assert list(second.table["U95"]) == pytest.approx(list(first.table["U95"]), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ship": "[ship]\nlength = 2\nwater_density = 1000\n"}, "no draft"),
        ({"table": {"speed": [1.0], "yaw_rate": 3, "Y": 1}}, "no mass"),
        ({"table": {"speed": [1.0], "thrust": 1}}, "no run has X, Y or N"),
        ({"sources": '{ name = "a", affects = "drfit", scope = "run", sd = 1 }'}, "Did you mean 'drift'"),
        ({"sources": '{ name = "a", affects = "X", scope = "run" }'}, "has no size"),
        ({"sources": '{ name = "U95", affects = "X", scope = "run", sd = 1 }'}, "is taken"),
        (
            {"sources": '{ name = "a", affects = "forces", scope = "run", repeats = true }'},
            "no two runs share",
        ),
        ({"more": '[budget]\nslopes = [{ setting = "drift", Y = 1 }]'}, "needs per"),
        ({"more": '[budget]\nslopes = [{ setting = "speed", Y = 1, runs = 7 }]'}, "no run '7'"),
    ],
)
def test_bad_input_gets_one_message(cli, tmp_path, changes, message):
    status, printed = cli("budget", study(tmp_path, **({"table": {"speed": [1.0], "X": -5}} | changes)))
    assert status == 2
    assert message in printed


def test_the_measured_campaign(shared):
    table = yawcast.budget(shared / "studies" / "kvlcc2-hmri.toml").table
    assert table["run"].nunique() == 88
    assert (table["U95"] > 0).all()
    assert list(shares_of(table).sum(axis=1)) == pytest.approx([1] * len(table))


def test_slopes_come_from_the_fitted_model(tmp_path):
    """Y′ = −0.3 v′ − 2 v′³ at angles too far apart for neighbours to give its slope."""
    drift = np.radians([-20, -10, 0, 10, 20])
    table = {
        "speed": 1.0,
        "drift": np.degrees(drift),
        "Y": 100 * (0.3 * np.sin(drift) + 2 * np.sin(drift) ** 3),
    }
    true = (0.3 + 6 * np.sin(drift) ** 2) * np.cos(drift) * math.radians(0.2)
    source = '{ name = "angle", affects = "drift", scope = "run", U95 = 0.2 }'
    ship, model = (
        SHIP + "mass = 20\nyaw_inertia = 5\n",
        '[model]\nkind = "polynomial"\nfit = ["Yv", "Yvvv"]\n',
    )
    assert list(yawcast.budget(study(tmp_path, table, source, ship, model)).table["U95"]) == pytest.approx(
        true
    )

    from_runs = yawcast.budget(study(tmp_path, table, source, ship, model + '[budget]\nslopes_from = "runs"'))
    assert from_runs.table["U95"][2] > 1.1 * true[2]
    unfit = yawcast.budget(study(tmp_path, table, source, ship, model.replace('"Yv",', '"Yv", "Yr",')))
    assert list(unfit.table["U95"]) == list(from_runs.table["U95"])
    assert any("taken from the runs" in warning for warning in unfit.warnings)


def test_two_nearly_equal_settings_do_not_make_the_slope(tmp_path):
    """Y rises by 2.4 N a degree, and 0.2° of it is 0.0048 of ½ρLTU²."""
    table = {"speed": 1.0, "drift": [0, 5, 10, 10.2, 15], "Y": [0, 12, 24.3, 24.2, 36]}
    source = '{ name = "angle", affects = "drift", U95 = 0.2, scope = "campaign" }'
    assert list(yawcast.budget(study(tmp_path, table, source)).table["U95"]) == pytest.approx(
        [0.0048] * 5, rel=0.03
    )


def test_two_repeats_that_disagree_are_a_warning(tmp_path):
    table = {"speed": 1.0, "drift": [5, 10, 10], "Y": [11, 22, 26]}
    source = '{ name = "gauge", affects = "Y", U95 = "0.3%", scope = "campaign" }'
    assert any(
        "their Y differ by more" in words for words in yawcast.budget(study(tmp_path, table, source)).warnings
    )


def test_good_repeats_get_chauvenets_marks_but_are_no_likely_error(tmp_path):
    forces = np.random.default_rng(3).normal([[-10], [27], [42]], 0.2, (3, 48))
    table = {"speed": 1.0, "drift": np.repeat([4, 8, 12, 16], 12), **dict(zip("XYN", forces, strict=True))}
    result = yawcast.budget(study(tmp_path, table), out=tmp_path / "b")
    assert "chauvenet_marks" in result.warning_codes and "outlying_repeats" not in result.warning_codes
    sets = forces.reshape(12, 12)
    marks = np.abs(stats.zscore(sets, axis=1, ddof=1)) > stats.norm.isf(1 / 48)
    assert (tmp_path / "b" / "report.html").read_text("utf-8").count(">* ") == marks.sum()
    table["Y"][5] += 3
    assert "outlying_repeats" in yawcast.budget(study(tmp_path, table)).warning_codes


@given(st.integers(3, 20), st.integers(0, 999))
def test_the_chance_of_a_departure_is_students_t_against_the_others(count, seed):
    values = np.random.default_rng(seed).normal(size=count)
    expected = stats.ttest_ind(values[:1], values[1:]).pvalue
    assert chance_of_departure(values, 0.0)[0] == pytest.approx(expected)


def test_a_source_is_printed_as_it_was_typed(cli, tmp_path):
    source = '{ name = "speed", affects = "speed", scope = "campaign", U95 = 0.01 }'
    _, printed = cli("budget", study(tmp_path, {"speed": [1.0], "X": -5}, source), "--out", "b")
    assert "approach speed" not in printed + (tmp_path / "b" / "report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "b" / "budget.csv")["speed"][0] == 1  # its share, and not the setting


def test_a_row_has_its_settings_its_coverage_factor_and_its_totals(tmp_path):
    """Four repeats with an sd of 0.4 N beside a type B of 0.3 N give ν = 3 (0.5/0.4)⁴ (GUM G.2b)."""
    table = {"speed": 1.0, "drift": 4, "rudder": 10, "X": with_sd(4, -40, 0.4)}
    source = '{ name = "zero", affects = "X", scope = "campaign", sd = 0.3 }'
    row = yawcast.budget(study(tmp_path, table, source)).totals.iloc[0]
    k = stats.t.isf(0.025, 3 * 1.25**4)
    assert list(row["coverage_factor":]) == pytest.approx([k, k * 0.004, k * 0.003, "static", 1, 4, -10])
    assert list(row.index[-3:]) == ["speed [m/s]", "drift [deg]", "rudder_to_starboard [deg]"]

    stated = yawcast.budget(study(tmp_path, table, source, more="[budget]\ncoverage_factor = 2"))
    assert list(stated.totals.loc[0, ["U95", "coverage_factor"]]) == pytest.approx([0.01, 2])
    assert stated.repeats["U95"][0] == pytest.approx(2 * math.hypot(0.003, 0.002))
    assert "coverage_factor_too_small" in stated.warning_codes


def test_shares_by_motion_follow_the_closed_form_of_pure_sway(tmp_path):
    """With F = −a v − b v̇, an amplitude's error acts by v alone at the greatest v, and a lag by itself."""
    table = {"speed": 1.0, "frequency": [0.1, 0.1], "sway_amplitude": [0.01, 0.02], "Y_mean": 0}
    table |= {"Y_cos1": [-0.2, -0.4], "Y_sin1": [0.15, 0.3]}
    sources = """{ name = "crank", affects = "sway_amplitude", scope = "campaign", sd = "2%" },
        { name = "gauge", affects = "Y", scope = "campaign", sd = "1%" },
        { name = "clock", affects = "time", scope = "campaign", sd = 0.02 }"""
    row = yawcast.budget(study(tmp_path, table, sources, SHIP + "mass = 20\n")).by_motion.iloc[0]
    variances = np.array([0.02 * 0.2, 0.02 * 0.2 * math.pi * 0.15, 0.01 * 0.2]) ** 2
    assert list(row[["v", "time", "force"]]) == pytest.approx(variances / variances.sum(), abs=1e-3)


def test_shares_by_motion_are_near_those_of_ittcs_table_a17():
    """In pure sway, v has 1.1 + 99.2 % of 86.1 % of type B in Y′, and 0.2 + 99.3 % of 85.2 % in N′."""
    table = yawcast.budget("ittc-5512-dynamic").by_motion
    assert list(table.iloc[:, 4:].sum(axis=1)) == pytest.approx([1] * 9)
    sway = table.query("run == 'A17' and component != 'X'")
    of_type_B = sway["v"] / (
        1 - yawcast.budget("ittc-5512-dynamic").table.loc[sway.index, "measurement noise"]
    )
    assert list(of_type_B) == pytest.approx([0.865, 0.848], abs=0.06)


def test_a_force_that_was_never_measured_has_no_share(cli, tmp_path):
    source = '{ name = "carriage", affects = "speed", scope = "campaign", U95 = 0.01 }'
    _, printed = cli("budget", study(tmp_path, {"speed": [1.0], "Y": -5}, source), "--out", "b")
    shares = printed.partition("mean share of the variance, %")[2].split()
    assert shares[0] == "Y'" and "N'" not in shares
    assert "100.0" in shares and "0.0" not in shares
