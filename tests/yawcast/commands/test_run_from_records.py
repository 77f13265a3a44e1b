"""Synthetic raw records of a known ship, through `yawcast run`, against that ship's own coefficients."""

import numpy as np
import pytest

import yawcast
from tests.captive_records import COEFFICIENTS, SHIP, SPEED, record, write_study

APPROACH = f"speed = {SPEED}\nrudder_rate = 15\nscale = 40\n"
MODEL = '[model]\nkind = "polynomial"\nnormalised = "L2"\nrudder_positive = "starboard"\n'
ROWS = [
    *({"drift": drift} for drift in (-16, -8, -3, 0, 4, 10, 16)),
    *({"rudder": rudder} for rudder in (-35, -15, 10, 35)),
    *({"speed": speed} for speed in (0.7, 0.95)),
    *({"test": "pure_sway", "frequency": f, "sway_amplitude": 0.4} for f in (0.06, 0.09)),
    *({"test": "pure_yaw", "frequency": 0.08, "yaw_amplitude": angle} for angle in (8, 15, 22)),
    *(
        {"test": "yaw_drift", "frequency": 0.08, "yaw_amplitude": 18, "drift": drift}
        for drift in (-12, 6, 12)
    ),
]


def test_records_give_the_ship_that_made_them(tmp_path):
    """Any starting phase, no whole number of cycles, zero offsets, noise, and a vibration of 5 N."""
    random = np.random.default_rng(7)
    frames = [
        record(
            **row, seconds=random.uniform(70, 85), phase=random.uniform(0, 7), rest=6,
            zero=random.normal(0, 9, 3), vibration=5, noise=0.05, seed=seed,
        )
        for seed, row in enumerate(ROWS)
    ]  # fmt: skip
    measured = write_study(tmp_path, ROWS, frames, ship=APPROACH, rest=f"{MODEL}fit = {list(COEFFICIENTS)}")
    known = tmp_path / "known.toml"
    ship, given = ("".join(f"{name} = {x}\n" for name, x in one.items()) for one in (SHIP, COEFFICIENTS))
    known.write_text(f"[ship]\n{ship}{APPROACH}{MODEL}[model.coefficients]\n{given}", encoding="utf-8")

    found, true = (yawcast.run(path, samples=256, jobs=1).summary["indices"] for path in (measured, known))
    assert len(true) >= 14
    for name, index in true.items():
        if index["unit"] in ("L", "deg", "°"):
            assert found[name]["nominal"] == pytest.approx(
                index["nominal"], abs=0.01 if index["unit"] == "L" else 0.2
            )
            assert found[name]["sd"] > 0, "the records' noise reaches the samples"
