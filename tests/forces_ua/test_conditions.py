"""Runs that differ in anything but chance are not repeats."""

import numpy as np
import pytest

import yawcast
from tests.yawcast.commands.test_budget import SHIP, study

AT_TEN_DEGREES = {"speed": 1.0, "drift": 10, "Y": [27.4, 29.0, 41.0]}


@pytest.mark.parametrize(
    "column",
    [
        {"heel": [0, 5, 10]},
        {"phi [rad]": [0, 0.05, 0.1]},
        {"depth": [3, 0.4, 0.2]},
        {"h [mm]": [3000, 400, 200]},
        {"Draught (m)": [0.1, 0.08, 0.06]},
        {"trim [mm]": [0, 10, 20]},
        {"trim [deg]": [0, 0.5, 1]},
        {"configuration": ["bare", "skeg", "skeg and fins"]},
    ],
)
def test_runs_in_other_conditions_are_not_averaged(tmp_path, column):
    result = yawcast.budget(study(tmp_path, AT_TEN_DEGREES | column))
    assert result.repeats.empty
    assert list(result.table["value"]) == pytest.approx([0.274, 0.29, 0.41])
    a_setting = "heel" in column or "phi [rad]" in column  # which a force model can follow
    assert ("mixed_conditions" in result.warning_codes) != a_setting


def test_measured_conditions_are_never_quite_equal(tmp_path):
    measured = {"heel": [1.1, 1.3, 1.2], "depth": [3.0, 3.002, 2.999], "trim [deg]": [0.11, 0.13, 0.12]}
    result = yawcast.budget(study(tmp_path, AT_TEN_DEGREES | measured))
    assert list(result.repeats["run"]) == ["1 + 2 + 3"]
    assert "mixed_conditions" not in result.warning_codes


@pytest.mark.parametrize("drifts", [[-4, 0, 4], [0, 4]])  # slopes from neighbours, and from a polynomial
def test_each_depth_has_its_own_slope(tmp_path, drifts):
    drift, per_degree = np.tile(drifts, 2), np.repeat([2.0, 6.0], len(drifts))
    table = {"speed": 1.0, "drift": drift, "depth": 6 / per_degree, "Y": per_degree * drift}
    result = yawcast.budget(
        study(tmp_path, table, '{ name = "angle", affects = "drift", scope = "campaign", U95 = 0.1 }')
    )
    assert list(100 * result.table["U95"]) == pytest.approx(0.1 * per_degree, rel=0.01)


def test_a_column_that_is_not_understood_may_be_a_setting(tmp_path):
    warnings = yawcast.budget(study(tmp_path, AT_TEN_DEGREES | {"fin": [0, 5, 10]})).warnings
    assert any("count as repeats, whatever stands under 'fin'" in one for one in warnings)


SWAYING = {"speed": [1.0], "frequency": 0.1, "sway_amplitude": 0.2, "Y_mean": 0, "Y_cos1": 5, "N_mean": 0}


@pytest.mark.parametrize(
    ("tank", "changes", "words"),
    [  # The model is 2 m long, and draws 0.1 m.
        ("water_depth = 0.3", {}, "h/T is down to 3.00"),
        ("water_depth = 0.5", {"speed": [1.5]}, "up to 0.68"),
        ("tank_width = 1.5", {}, "0.75 L wide"),
        ("tank_width = 3", {"sway_amplitude": 0.8}, "sweeps up to 63%"),
        ("tank_width = 2.5\nwater_depth = 0.6", {}, "blocks up to 1.9%"),
        ("tank_width = 10\nwater_depth = 0.5", {}, "0.11 Hz"),  # a long wave's √(gh) / 2W
        ("waiting_time = 20", {}, "0.0075 m/s"),  # 0.35 (20 / √0.004)^(−2/3)
    ],
)
def test_a_tank_that_is_too_small_or_too_busy(tmp_path, tank, changes, words):
    path = study(tmp_path, SWAYING | changes, ship=SHIP + "mass = 20\n", more=tank)
    assert sum(words in one for one in yawcast.budget(path).warnings) == 1


def test_an_ample_tank_adds_no_warning(tmp_path):
    plain, ample = (
        yawcast.budget(study(tmp_path, SWAYING, ship=SHIP + "mass = 20\n", more=tank)).warnings
        for tank in ("", "tank_width = 4\nwater_depth = 2\nwaiting_time = 600")
    )
    assert ample == plain
