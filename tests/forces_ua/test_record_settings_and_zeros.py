"""What a record says beside its forces: its settings, its sampling, its zeros and its further harmonics."""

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
    assert budget(tmp_path, [{}], [record(**QUICK, noise=0.1)], records).warning_codes == codes
