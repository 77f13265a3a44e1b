"""What is said of a campaign's force models, and which of them a budget takes its slopes from."""



import yawcast
from benchmarks import reference, synthetic
from tests import studies


def loaded_warnings(folder, runs, model):
    summary = yawcast.check(studies.write(folder, studies.captive(folder, runs, model, rudder=True))).summary
    return dict(zip(summary["warning_codes"], summary["warnings"], strict=True))


def test_a_few_runs_of_a_kind_are_too_few_and_a_model_without_weight_is_not_warned_of(tmp_path):
    turning = [synthetic.yawing(0.5, 0, rudder) for rudder in (20, -20)]
    plan = synthetic.numbered([*synthetic.programme(rudder_in_yaw=False), *turning])
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), plan, synthetic.NOISE[:3])
    cubic = {"kind": "polynomial", "fit": "cubic"}
    told = loaded_warnings(tmp_path, runs, {"forms": [cubic | {"weight": 1}, "mmg"]})["untested_terms"]
    assert "lacks yaw runs with drift and rudder angles" in told
    assert "lacks yaw runs with rudder" not in told and "too few yaw runs with rudder angles" in told
    assert "untested_terms" not in loaded_warnings(tmp_path, runs, {"forms": [cubic | {"weight": 0}, "mmg"]})
