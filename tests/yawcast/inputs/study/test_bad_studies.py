"""Bad input gets one message, status 2, and no result."""

import pytest

from tests import studies
from tests.truth import reference, synthetic


def changed(study, path, value):
    *tables, key = path.split("/")
    inner = study
    for name in tables:
        inner = inner.setdefault(name, {})
    inner.pop(key) if value is None else inner.update({key: value})
    return study


def assert_refused(cli, folder, study, words, *options):
    status, printed = cli("run", studies.write(folder, study), "--out", "out", *options)
    assert status == 2 and printed.count("Error:") == 1 and "Traceback" not in printed
    assert words in printed
    assert not (folder / "out").exists()


@pytest.mark.parametrize(
    ("name", "path", "value", "words"),
    [
        ("mariner", "ship/lenght", 3, "Did you mean 'length'"),
        ("mariner", "ship/mass", -5, "found -5; expected more than zero"),
        ("feeder", "ship/length", 1e300, "found 1e+300, far too large for any ship"),
        ("feeder", "ship/x_g", -1e300, "found -1e+300, far too large for any ship"),
        ("feeder", "ship/draft", 1e-300, "found 1e-300, far too small for any model"),
        ("feeder", "ship/beam", {"value": 24, "sd": 1e300}, "found an sd of 1e+300, far too large"),
        pytest.param("feeder", "ship/length", 10**400, "expected a number", id="an integer beyond any float"),
        ("mariner", "ship/speed", 0, "ship.speed"),
        ("mariner", "ship/speed", None, "has no speed"),
        ("mariner", "ship/mass", None, "has no mass"),
        ("mariner", "model/coefficients/Yv", {"value": -0.01, "sd": -1}, "zero or more"),
        ("mariner", "model/coefficients/Yvq", 1, "unknown term 'Yvq'"),
        ("mariner", "model/coefficients/Yvdot", 0.1, "not positive definite"),
        ("mariner", "model/rudder_positive", None, "State rudder_positive"),
        ("mariner", "model/normalised", None, 'normalised = "L2"'),
        ("mariner", "model/kind", None, "kind is missing"),
        ("mariner", "model/wake", "standard", 'wake is for kind = "mmg"'),
        ("mariner", "model/fit", ["Yv"], "no [captive]"),
        ("mariner", "model", None, "no [model]"),
        ("mariner", "manoeuvres", ["zigzag10"], "unknown manoeuvre"),
        ("mariner", "manoeuvres", ["stopping"], "[stopping]"),
        ("mariner", "stopping", {"astern_thrust": 1e5, "reversal_time": 30}, "needs resistance"),
        ("mariner", "stopping", {"astern_thrust": 1e5, "reversal_time": 30, "limit": 21}, "20"),
        ("mariner", "limits", {"turn35.advanse": 3}, "no index 'turn35.advanse'"),
        ("mariner", "monte_carlo/samples", 10**12, "the limit is"),
        ("mariner", "monte_carlo/method", "sobel", '"sobol"'),
        ("kvlcc2-mmg", "model/coefficients/gama_plus", 1, "Did you mean 'gamma_plus'"),
        ("kvlcc2-mmg", "model/coefficients/kappa", None, "needs kappa"),
        ("kvlcc2-mmg", "ship/mass", None, "no mass"),
        ("kvlcc2-mmg", "model/forms", ["linear"], "and there is none"),
        ("kvlcc2-mmg", "model/rudder_positive", "port", "starboard"),
        ("kvlcc2-mmg", "model/forms", ["cubik"], "Did you mean 'cubic'"),
        (
            "kvlcc2-mmg",
            "model/correlation",
            {"names": ["Nv", "Nr"], "matrix": [[1, 2], [2, 1]]},
            "between -1 and 1",
        ),
        (
            "kvlcc2-mmg",
            "model/correlation",
            {"names": ["Nv", "kappa"], "matrix": [[1, 0], [0, 1]]},
            "no uncertainty",
        ),
        ("ittc-kcs-linear", "model/coefficients/Nrdot-Iz", 100, "not positive definite"),
    ],
)
def test_a_fault_in_the_study(cli, tmp_path, name, path, value, words):
    assert_refused(cli, tmp_path, changed(studies.example(name), path, value), words)


@pytest.mark.parametrize(
    "option", [("--samples", "0"), ("--samples", "many"), ("--seed", "-1"), ("--jobs", "0")]
)
def test_a_bad_option(cli, tmp_path, option):
    assert_refused(cli, tmp_path, studies.example("mariner"), f"found {option[0][2:]} =", *option)


def test_runs_that_cannot_give_a_ship(cli, tmp_path):
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme()[:57])
    study = studies.captive(tmp_path, runs, {"prior": False})
    assert_refused(cli, tmp_path, study, "it needs pure yaw or rotating-arm runs")


def test_a_missing_column(cli, tmp_path):
    study = studies.captive(
        tmp_path, synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme())
    )
    table = tmp_path / "runs.csv"
    table.write_text(table.read_text().replace("speed", "pace"))
    assert_refused(cli, tmp_path, study, "no column 'speed'")
