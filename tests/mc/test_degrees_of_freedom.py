"""A size that is only an estimate keeps its degrees of freedom, from the file to the samples.

Expected values are textbook least squares, with Student's t.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import yawcast
from forces_ua.budget.pooling import Sets, pools_of
from forces_ua.calibration.uncertain_number import reading
from mc.sampling import Sampler
from tests import studies
from tests.truth import few_repeats
from tests.yawcast.commands.test_budget import SHIP, study, with_sd
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.trials.schema import IndexSection

FITTED = SHIP + "mass = 20\nyaw_inertia = 5\nspeed = 1\nrudder_rate = 15\n"
MODEL = '[model]\nkind = "polynomial"\nnormalised = "LT"\nfit = ["Yv"]'
REPEATS = '{ name = "repeats", affects = "forces", scope = "run", repeats = true }'


def t(dof):
    return stats.t.ppf(0.975, dof)


def samples(path):
    ensemble = load_study(path).experiment.ensemble
    sampled = ensemble.models[0]
    z = Sampler("sobol", 1, ensemble.dimensions, 4096).deviates(0, 65536)
    return sampled.values(sampled.errors(z))


def half_range(values):
    return np.diff(np.quantile(values, [0.025, 0.975]))[0] / 2


def towed(sds, repeats):
    """Each set's mean lies on Y′ = −0.3 v′, so that there is no misfit."""
    drift = np.linspace(-8, 8, len(sds))
    Y = [with_sd(repeats, 30 * np.sin(np.radians(x)), sd) for x, sd in zip(drift, sds, strict=True)]
    table = {"speed": 1.0, "drift": np.repeat(drift, repeats), "Y": np.concatenate(Y)}
    return table, 100 * np.linalg.norm(np.sin(np.radians(table["drift"])))


@pytest.mark.parametrize("repeats", [2, 3])
def test_repeats_are_pooled_over_their_sets(tmp_path, repeats):
    sds = np.array([0.1, 0.25, 0.15, 0.3, 0.2, 0.1, 0.3, 0.2])
    table, lever = towed(sds, repeats)
    path, U95 = (
        study(tmp_path, table, REPEATS, FITTED, MODEL),
        t(8 * (repeats - 1)) * np.sqrt(np.mean(sds**2)),
    )
    result = yawcast.budget(path)
    assert result.table["U95"].to_numpy() == approx(U95 / 100)
    assert result.repeats["U95"].to_numpy() == approx(U95 / 100 / repeats**0.5)
    assert half_range(samples(path)["Yv"]) == approx(U95 / lever, rel=0.01)


@pytest.mark.parametrize("dof", [1, 4])
def test_all_runs_share_one_unknown_sd(tmp_path, dof):
    table, lever = towed([0.1] * 8, 3)
    noise = f'{{ name = "noise", affects = "Y", scope = "run", sd = 1, dof = {dof} }}'
    found = samples(study(tmp_path, table, noise, FITTED, MODEL))["Yv"]
    assert half_range(found) == approx(t(dof) / lever, rel=0.02)


def test_a_source_that_explains_a_part_of_the_scatter_adds_no_dof(tmp_path):
    table, lever = towed([0.2, 0.2], 3)
    sources = REPEATS + ', { name = "noise", affects = "Y", scope = "run", sd = 0.15 }'
    path = study(tmp_path, table, sources, FITTED, MODEL)
    assert yawcast.budget(path).table["U95"].to_numpy() == approx(t(4) * 0.002)
    assert half_range(samples(path)["Yv"]) == approx(t(4) * 0.2 / lever, rel=0.02)


def test_a_set_that_scatters_far_more_is_not_pooled(tmp_path):
    result = yawcast.budget(study(tmp_path, towed([0.1, 0.1, 3.0, 0.1, 0.1, 0.1], 3)[0]))
    assert list(100 * result.table["U95"][5:7]) == approx([t(10) * 0.1, t(2) * 3.0])
    assert "Runs 7, 8, 9 (Y) scatter" in result.warnings[result.warning_codes.index("repeats_far_apart")]


def test_speeds_with_repeats_enough_are_pooled_apart(tmp_path):
    table = {"speed": np.repeat([1.0, 2.0], 5), "X": [*with_sd(5, -5, 0.1), *with_sd(5, -20, 0.13)]}
    U95 = yawcast.budget(study(tmp_path, table)).table["U95"]
    assert [100 * U95[0], 400 * U95[9]] == approx([t(4) * 0.1, t(4) * 0.13])


def test_a_lone_pair_sizes_the_scatter_only_if_asked(tmp_path):
    table = {"speed": 1.0, "X": with_sd(2, -5, 0.1)}
    assert yawcast.budget(study(tmp_path, table)).repeats.empty
    asked = yawcast.budget(study(tmp_path, table, REPEATS))
    assert list(100 * asked.table["U95"]) == approx([t(1) * 0.1] * 2)
    assert any("12.7" in one for one in asked.warnings)


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1e-6, 0.5, 1, 2, 1e4]), st.integers(1, 9), st.floats(0, 99)), min_size=1
    )
)
def test_each_set_is_in_one_pool_that_keeps_its_sum_of_squares(rows):
    variance, dof, force = np.array(rows).T
    pools = pools_of(Sets(np.arange(len(rows)), variance, dof, 1 + force / 99, force))
    assert sorted(np.concatenate([pool.sets.number for pool in pools])) == list(range(len(rows)))
    for pool in pools:
        own, weights = pool.sets.variance, pool.sets.dof / pool.relative
        assert weights @ pool.pooled(own) == approx(weights @ own)


def test_two_repeats_cover():
    """Of 100 campaigns, so that 95 % is known to ±2.2 %. With k = 2 it would be 86 %."""
    covered = few_repeats.coverage(few_repeats.Tank(3), 2, 100)
    assert 0.91 <= covered.means <= 0.99
    assert 0.91 <= covered.coefficient <= 0.99


@given(st.floats(1e-6, 1e6), st.sampled_from([1, 3, 60]))
def test_rounding_takes_nothing_from_the_dof(sd, dof):
    assert dof <= reading("", 0.0, sd, dof).dof < dof * (1 + 1e-12)


@pytest.mark.parametrize("pdf", ["normal", "uniform"])
def test_a_U95_with_its_dof_comes_back_as_it_was_stated(tmp_path, pdf):
    stated = f'{{ value = 0.1, U95 = 0.001, dof = 3, pdf = "{pdf}" }}'
    path = study(
        tmp_path, towed([0.1] * 4, 2)[0], "", FITTED.replace("draft = 0.1", f"draft = {stated}"), MODEL
    )
    assert half_range(samples(path)["draft"]) == approx(0.001, rel=0.01)
    assert yawcast.check(path).summary["ship"]["draft"]["U95"] == approx(0.001)
    (tmp_path / "c.toml").write_text(f'kind = "mass"\nparts = [{{ mass = {stated} }}]')
    mass = yawcast.calibrate(tmp_path / "c.toml").results["mass"]
    assert (mass["U95"], mass["sd"]) == approx((0.001, 0.001 / t(3)))


def test_a_tables_dof_column(tmp_path):
    table = {
        "speed": [1.0, 1.0],
        "drift": [0, 5],
        "Y": 1,
        "Y_sd": [0.1, None],
        "Y_U95": [None, 0.5],
        "dof": [4, 2],
    }
    assert list(100 * yawcast.budget(study(tmp_path, table)).table["U95"]) == approx([t(4) * 0.1, 0.5])


def with_tables(folder, resistance, sources=()):
    ship = studies.exact("kvlcc2-mmg")
    for name in ("R0", "k0", "k1", "k2"):
        del ship["model"]["coefficients"][name]
    (folder / "ow.csv").write_text("J,KT\n0.15,0.25\n0.25,0.213\n0.35,0.181\n0.5,0.12\n")
    (folder / "res.csv").write_text("speed,resistance\n" + "".join(f"{U},{R}\n" for U, R in resistance))
    (folder / "runs.csv").write_text("speed,drift,X,Y,N\n1.1795,0,-49,0,0\n1.1795,4,-50,50,150\n")
    tables = {"tables": ["runs.csv"], "normalised": "no", "open_water": "ow.csv", "resistance": "res.csv"}
    return ship | {"captive": tables | {"sources": list(sources)}}


def test_short_tables_give_students_t(tmp_path):
    speed, newtons = np.array([1.1, 1.2, 1.3]), np.array([43.0, 50.1, 60.2])
    found = samples(studies.write(tmp_path, with_tables(tmp_path, zip(speed, newtons, strict=True))))
    covariance = np.polyfit(speed - 1.1795, newtons / (1610 * speed**2), 1, cov=True)[1]
    assert half_range(found["R0"]) == approx(t(1) * covariance[1, 1] ** 0.5, rel=0.02)
    covariance = np.polyfit([0.15, 0.25, 0.35, 0.5], [0.25, 0.213, 0.181, 0.12], 2, cov=True)[1]
    for powers in (np.array([1, 0, 0]), 0.3 ** np.array([2, 1, 0])):  # k2 alone, and K_T at J = 0.3
        K_T = powers @ [found["k2"], found["k1"], found["k0"]]
        assert half_range(K_T) == approx(t(1) * (powers @ covariance @ powers) ** 0.5, rel=0.02)


def test_the_X_gauge_and_the_draft_reach_a_tabled_resistance_and_the_fit_together(tmp_path):
    gauge = {"name": "gauge", "affects": "X", "scope": "campaign", "sd": "2%"}
    ship = with_tables(tmp_path, [(U, 1610 * 0.022 * U**2) for U in (1.1, 1.2, 1.3)], [gauge])
    assert samples(studies.write(tmp_path, ship))["R0"].std() == approx(0.02 * 0.022, rel=0.01)

    ship["ship"]["draft"] = {"value": 0.46, "sd": "0.3%"}
    ship["model"] |= {"fit": ["Xvv"], "prior": False}
    del ship["model"]["coefficients"]["Xvv"]
    (tmp_path / "runs.csv").write_text(
        "speed,drift,X\n"
        + "".join(f"1,{x},{-1610 * (0.022 + 0.04 * np.sin(np.radians(x)) ** 2)}\n" for x in (6, 12, 18))
    )
    ship["model"]["coefficients"]["Xvvvv"] = 0
    found = samples(studies.write(tmp_path, ship))
    # Both are a force over the draft, read by one gauge: so they move in proportion.
    assert found["R0"].std() == approx(np.hypot(0.02, 0.003) * 0.022, rel=0.003)
    assert found["Xvv"] == approx(-0.04 / 0.022 * found["R0"], rel=0.005)


def test_a_resistance_with_no_row_to_spare_is_not_exact(tmp_path):
    path = studies.write(tmp_path, with_tables(tmp_path, [(1.1, 43.0), (1.2, 51.0)]))
    R0 = samples(path)["R0"]
    assert R0.std() == approx(0.01 * R0.mean(), rel=0.01)
    assert any("assumed sd of 1%" in one for one in load_study(path).warnings)


def test_repeats_that_were_rounded_alike_still_scatter(tmp_path):
    table = {"speed": 1.0, "drift": np.repeat([0, 2, 4, 6], 2), "Y": [0, 0, 1, 1, 2, 2.1, 3, 3]}
    U95 = yawcast.budget(study(tmp_path, table)).table["U95"]
    assert list(100 * U95) == approx([t(4) * (0.1**2 / 2 / 4) ** 0.5] * 8)


def test_a_trials_U95_with_its_dof_comes_back_as_it_was_stated():
    stated = IndexSection.model_validate({"value": 3.0, "U95": 0.1, "dof": 3})
    assert stated.measurement(None).U95 == approx(0.1)
