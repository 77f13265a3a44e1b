"""What a record says beside its forces: its settings, its sampling, its zeros and its further harmonics."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests.captive_records import SHIP, SPEED, record, write_study

NEWTONS = 0.5 * SHIP["water_density"] * SHIP["length"] * SHIP["draft"] * SPEED**2
QUICK = {"seconds": 8, "rate": 10}


def budget(folder, rows, frames, records='zero = "none"', side="starboard", **more):
    path = write_study(folder, rows, frames, records)
    path.write_text(path.read_text("utf-8").replace("starboard", side), "utf-8")
    return yawcast.budget(path, **more)


@pytest.mark.parametrize("side", ["starboard", "port"])
def test_a_records_own_rudder_and_propeller_rate_are_used(tmp_path, side):
    frame = record(**QUICK).assign(rudder=18.0, rps=10.2)
    frame.loc[1::2, "rps"] = np.nan  # logged half as often
    result = budget(tmp_path, [{"rudder": 20, "rps": 11.49}], [frame], side=side, out=tmp_path / "b")
    assert list(pd.read_csv(tmp_path / "b" / "reduced.csv").loc[0, ["rudder", "rps"]]) == approx([18, 10.2])
    assert sorted(result.warning_codes) == ["recorded_rps_differs", "recorded_rudder_differs"]


def test_a_recorded_setting_needs_no_column_and_may_not_contradict_one(tmp_path):
    frame = record(**QUICK).assign(rudder=0.03, **{"rps [rpm]": 600.0})
    assert budget(tmp_path, [{}], [frame], out=tmp_path / "b").warnings == []
    assert list(pd.read_csv(tmp_path / "b" / "reduced.csv").loc[0, ["rudder", "rps"]]) == approx([0, 10])
    with pytest.raises(yawcast.InputError, match="found rudder = -20°"):
        budget(tmp_path, [{"rudder": 20}], [frame.assign(rudder=-20.0)])


@pytest.mark.parametrize(("cutoff", "codes"), [(5, []), (6, ["sampled_too_slowly"])])
def test_sampling_must_be_twice_the_filters_cutoff(tmp_path, cutoff, codes):
    records = f'zero = "none"\nfilter = {{ cutoff = {cutoff} }}'
    assert budget(tmp_path, [{"rps": 10}], [record(**QUICK, noise=0.1)], records).warning_codes == codes


def towed(rudder, rps=10.0, *, starts=99.0, zero=(0.0, 0.0, 0.0), seed=0):
    """Returns 10 s at rest and 30 s of running. The propeller starts at `starts`, or with the carriage."""
    time = np.arange(0, 40, 0.1)
    speed = SPEED * np.sin(np.pi / 2 * np.clip((time - 10) / 4, 0, 1)) ** 2
    race = (time >= min(starts, 10.0)) * (rps / 10) ** 2
    side = -(40 * race + 20 * speed**2) * math.radians(rudder)
    forces = np.array([30 * race - 24 * speed**2, side, -2 * side]) + np.array(zero)[:, None]
    X, Y, N = np.random.default_rng(seed).normal(forces, 0.05)
    return pd.DataFrame({"time": time, "speed": speed, "X": X, "Y": Y, "N": N, "rps": rps * (race > 0)})


TRUE_AT_20 = [30 - 24 * SPEED**2, -(40 + 20 * SPEED**2) * math.radians(20)]


@pytest.mark.parametrize(
    "rows", [[{"rudder": d, "rps": 10} for d in (-20, 0, 20)], [{"rudder": 0, "rps": n} for n in (6, 9, 12)]]
)
def test_zeros_that_follow_the_settings_are_a_likely_error(tmp_path, rows):
    def frames(starts):
        drifting = [towed(**row, starts=starts, zero=(0.2 * i, 3 - 0.3 * i, 0.5 * i), seed=i)
                    for i, row in enumerate(rows)]  # fmt: skip
        return [frame.drop(columns="rps") for frame in drifting]

    assert budget(tmp_path, rows, frames(starts=0), "").warning_codes == ["propeller_in_zero"]
    assert budget(tmp_path, rows, frames(starts=99), "").warning_codes == []


def test_the_zero_is_read_before_a_recorded_propeller_starts(tmp_path):
    row, frame = {"rudder": 20, "rps": 10}, towed(20, starts=5, zero=(1.5, -2.5, 4.0))
    result = budget(tmp_path, [row], [frame], "")
    assert list(NEWTONS * result.table["value"][:2]) == approx(TRUE_AT_20, abs=0.05)
    assert result.warnings == []
    assert budget(tmp_path, [row], [frame.drop(columns="rps")], "").warning_codes == ["unsteady_zero"]
    assert budget(tmp_path, [row], [towed(20, starts=0)], "").warning_codes == ["propeller_in_zero"]


def test_the_page_shows_each_zero_and_their_drift(tmp_path):
    frames = [towed(0, zero=(7.125 + 0.5 * i, 0, 0)).round(9) for i in range(3)]
    for frame in frames:
        frame.loc[frame["time"] < 10, "X"] = frame["X"][:100].mean().round(1)
    budget(tmp_path, [{"drift": 0, "rps": 10}] * 3, frames, "", out=tmp_path / "b")
    page = (tmp_path / "b" / "report.html").read_text("utf-8").partition("Zero readings")[2]
    assert "<img" in page
    assert all(f">{value}" in page for value in ("7.100", "7.600", "8.100", "1.000", "0.500"))


def test_the_whole_force_lies_within_the_uncertainty_of_its_series(tmp_path):
    """Y′ = −0.3 v′ − 1.5 v′|v′| has harmonics of every odd order, and X′ = −0.02 + 3 v′⁴ a fourth."""

    def water(v):
        v_prime = v / np.hypot(SPEED, v)
        return -0.02 + 3 * v_prime**4, -0.3 * v_prime - 1.5 * v_prime * abs(v_prime)

    time, omega, amplitude = np.arange(0, 39, 0.05), 2 * np.pi * 0.08, 0.6
    y, v = amplitude * np.sin(omega * time), amplitude * omega * np.cos(omega * time)
    X, Y = np.array(water(v)) * NEWTONS * (1 + (v / SPEED) ** 2)
    noise = np.random.default_rng(1).normal(0, 0.02, (3, len(time)))
    forces = {"X": X + noise[0], "Y": Y + SHIP["mass"] * omega**2 * y + noise[1]}
    frame = pd.DataFrame({"time": time, "speed": SPEED, "y": y, **forces})
    cycle = budget(tmp_path, [{"test": "pure_sway"}], [frame]).cycle
    true = np.concatenate(water(amplitude * omega * np.cos(np.radians(cycle["phase"][:64]))))
    error = (cycle["value"] - true).abs()
    assert (error < cycle["U95"]).all()
    assert (
        cycle["U95"].groupby(cycle["component"]).max() < 2 * error.groupby(cycle["component"]).max()
    ).all()
    assert cycle["Fourier order"].min() > 0.95
