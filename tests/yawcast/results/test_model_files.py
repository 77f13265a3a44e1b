"""`export DIR model`. The exported study is run, and must give the nominal indices of the result itself."""

import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests.feature_mixes import Mix, check_exported_model, study_of


@pytest.mark.parametrize(
    "mix",
    [
        Mix("estimate", update=True, rudder_type="flap", assumed_stop=True),
        Mix("estimate", "free_running", depth=True, wind=True, roll=True, engine=True, twin_screws=True),
        Mix("pool", depth=True, engine=True, update=True, assumed_stop=True),
        Mix("linear"),
    ],
)
def test_the_exported_ship_has_the_same_nominal_indices(mix):
    check_exported_model(yawcast.run(study_of(mix), 16, jobs=1))


def test_it_is_written_from_a_stored_result_and_only_when_named(tmp_path):
    yawcast.run("kvlcc2-mmg", 16, jobs=1, out=tmp_path, predict="ship")
    result = yawcast.load(tmp_path)
    assert [path.name for path in result.export(tmp_path, "model")] == ["model.toml", "model.csv"]
    assert not any("model" in path.name for path in result.export(tmp_path / "other", "summary"))
    table = pd.read_csv(tmp_path / "model.csv").set_index("name")
    assert float(table.loc["length", "full_size"]) == approx(7 * 45.7)
    assert float(table.loc["R0", "value"]) < 0.6 * 0.022  # the ship has less friction than the model
    assert table["meaning"].str.contains("no uncertainty").any()
    del result.summary["ship_model"]
    with pytest.raises(yawcast.InputError, match="Run the study again"):
        result.export(tmp_path / "older", "model")
