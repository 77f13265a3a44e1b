import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import yawcast
from mathmodel.design.changed_particulars import followers
from mc.ensemble import Ensemble
from mc.errors import ErrorName, Sharing
from mc.paired_sampling import DrawnTogether
from tests import studies

TACTICAL = "turn35.starboard.tactical_diameter"
SHIP = {
    **{"length": 150, "beam": 25, "draft": 8.5, "mass": 2.06e7, "x_g": -1.5, "yaw_inertia": 2.9e10},
    **{"water_density": 1025, "speed": 9.0, "rudder_rate": 2.32, "propeller_diameter": 5.6},
    **{"rudder_area": 24, "rudder_height": 6.6, "resistance": 600e3},
}


def study(**changed):
    model = {"kind": "mmg", "wake": "exponential", "estimate": True}
    return {"ship": SHIP | changed, "model": model, "manoeuvres": ["turn35"], "predict": "as_tested"}


def heavier(factor, longer=1.0):
    return {
        "mass": 2.06e7 * factor,
        "yaw_inertia": 2.9e10 * factor * longer**2,
        "resistance": 600e3 * factor ** (2 / 3),
    }


@pytest.mark.parametrize(
    ("name", "value", "hold", "by_hand"),
    [
        ("length", 180, "block_coefficient", {"length": 180, "x_g": -1.8, **heavier(1.2, 1.2)}),
        ("beam", 27.5, "displacement", {"beam": 27.5}),
        ("displacement", 1.1 * 2.06e7 / 1025, "block_coefficient", heavier(1.1)),
        ("block_coefficient", 0.7, "block_coefficient", heavier(0.7 * 150 * 25 * 8.5 * 1025 / 2.06e7)),
    ],
)
def test_a_point_of_a_sweep_is_the_run_of_that_ship_written_out(name, value, hold, by_hand):
    point = yawcast.sweep(study(), name, [value, 1.01 * value], samples=256, hold=hold, risk=0.9)["points"][0]
    expected = yawcast.run(study(**by_hand), 256).summary["indices"][TACTICAL]
    assert point["indices"][TACTICAL]["mean"] == approx(expected["mean"], rel=1e-4)
    assert point["indices"][TACTICAL]["sd"] == approx(expected["sd"], rel=1e-3)


@settings(derandomize=True, max_examples=30)
@given(
    st.lists(st.floats(0.7, 1.3), min_size=2, max_size=2), st.sampled_from(["draft", "mass"]), st.booleans()
)
def test_the_mass_stays_that_of_the_displaced_water(ratios, second, same_displacement):
    changed = {name: SHIP[name] * ratio for name, ratio in zip(("beam", second), ratios, strict=True)}
    factors = followers(SHIP, changed, same_displacement)
    box = ratios[0] * (ratios[1] if second == "draft" else 1)
    assert factors["mass"] == approx(box * factors["block_coefficient"])
    assert factors["mass"] == approx(ratios[1] if second == "mass" else 1 if same_displacement else box)


def test_a_map_marks_the_level_where_runs_have_that_risk(cli, tmp_path):
    limit = yawcast.run(study(), 512, predict="as_tested").summary["indices"][TACTICAL]["median"]
    limited = {"limits": {TACTICAL: limit}, "predict": "as_tested"}
    axes = "--vary rudder_area --from 12 --to 45 --steps 4 --vary draft --from 8 --to 8.5 --steps 2".split()
    options = (
        "--criterion",
        TACTICAL,
        "--risk",
        "50%",
        "--samples",
        512,
        "--hold",
        "displacement",
        "--out",
        "out",
    )
    status, printed = cli("sweep", studies.write(tmp_path, study() | limited), *axes, *options)
    found = json.loads((tmp_path / "out/sweep.json").read_text(encoding="utf-8"))
    assert status == 0 and "of the 8 points" in printed and "as tested" in printed
    assert [one["second_value"] for one in found["meets"]] == [8, 8.5]
    for one in found["meets"]:
        summary = yawcast.run(
            study(rudder_area=one["value"], draft=one["second_value"]) | limited, 512
        ).summary
        assert summary["limits"][TACTICAL]["p_fail"] == approx(0.5, abs=0.01)  # five of the 512 samples
    rows = list(csv.reader((tmp_path / "out/sweep.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert rows[0][:2] == ["rudder_area", "draft"] and list(map(float, rows[6][:2])) == [23, 8.5]
    assert "force model as tested" in (tmp_path / "out/sweep.html").read_text(encoding="utf-8")


def test_an_input_keeps_its_random_numbers_when_another_comes_or_goes():
    form, a, *b = (ErrorName(Sharing.VARIANTS, *name) for name in (("form",), ("a",), ("b", 0), ("b", 1)))
    both, one = Ensemble((), (), (form, a, *b)), Ensemble((), (), (form, *b))
    numbers = DrawnTogether([one, both], "sobol", 1, 16)
    z, fewer = (numbers.sampler(ensemble).deviates(0, 32) for ensemble in (both, one))
    assert np.array_equal(z[[0, 2, 3]], fewer) and len(np.unique(z, axis=0)) == 4


@pytest.mark.parametrize(
    ("vary", "values", "message"),
    [
        (["beam", "draft"], [range(20, 46), range(5, 30)], "650 points; the most is 625"),
        (["beam", "beam"], [[20, 25], [20, 25]], "two different ones"),
        (["beam", "draft"], [20, 25], "two names and two such lists"),
        (["mass", "block_coefficient"], [[2e7, 3e7], [0.6, 0.7]], "fix each other"),
        ("displacement", [2e4, 4e4], "At displacement = 40000, the block coefficient would be 1.25"),
        ("draught", [8, 9], "Did you mean 'draft'"),
        ("beam", [0, 20], "more than zero"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused(vary, values, message):
    with pytest.raises(yawcast.InputError, match=message):
        yawcast.sweep(study(), vary, values, samples=16)
