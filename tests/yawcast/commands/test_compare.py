"""`yawcast compare`. Expected values are worked by hand."""

import pandas as pd
import pytest

import yawcast


def tank(folder, name, length, indices):
    lines = [
        f'"turn35.port.{key}" = {{ value = {value}, U95 = {U95} }}' for key, (value, U95) in indices.items()
    ]
    path = folder / f"{name}.toml"
    path.write_text("\n".join([f"ship.length = {length}", "[trials.indices]", *lines]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("a", "b", "difference", "verdict"),
    [
        ("3.04+-0.03", "3.00 ± 0.04", 0.04, "agree"),
        ("3.06+/-0.03", "3+-0.04", 0.06, "differ"),
        ("-3+-1%", "−3.06+-4e-2", 0.06, "differ"),
    ],
)
def test_typed_values(a, b, difference, verdict):
    one = yawcast.compare(a, b).summary["indices"]["value"]
    assert (one["difference"], one["U95"]) == pytest.approx((difference, 0.05))
    assert one["verdict"] == verdict


def test_negative_values_on_the_command_line(cli):
    status, printed = cli("compare", "-0.315+-0.006", "-0.301+-0.008")
    assert (status, "-0.014" in printed, "differ" in printed) == (0, True, True)


def test_two_tanks_across_scales(cli, tmp_path):
    model = tank(tmp_path, "model", 5, {"advance": (3.0, 0.03), "time_to_90": (20, 0.3), "transfer": (1, 1)})
    ship = tank(tmp_path, "ship", 320, {"advance": (3.1, 0.04), "time_to_90": (162, 3.2)})
    assert cli("trial", ship, "--out", "saved")[0] == 0
    status, printed = cli("compare", model, "saved", "--out", "out")
    assert (status, "Froude" in printed) == (0, True)
    table = pd.read_csv(tmp_path / "out" / "comparison.csv", index_col="index")
    assert table.difference.tolist() == pytest.approx([-0.1, -0.25])
    assert table.U95.tolist() == pytest.approx([0.05, 0.5])
    assert table.verdict.tolist() == ["differ", "agree"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["3,1+-0,1", "3+-0.1"], "decimal points"),
        (["3.1", "3+-0.1"], "a value and its U95"),
        (["3.1+-0.1", "kvlcc2-marin"], "--index"),
        (
            ["3.1+-0.1", "kvlcc2-marin", "--index", "turn35.port.advanse"],
            "Did you mean 'turn35.port.advance'",
        ),
        ([".", "kvlcc2-marin"], "summary.json"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    status, printed = cli("compare", *arguments)
    assert (status, message in printed) == (2, True)
