"""IMO's criteria: each by its own index, and only what MSC.137(76) asks for."""

import numpy as np
import pytest
from pytest import approx

import yawcast
from mathmodel.models.mmg import MMG
from mc import risk
from scenarios import imo
from scenarios.simulator import spiral
from tests import studies


def test_a_zigzag_that_fails_late_fails_only_the_index_that_it_did_not_reach():
    found = {"initial_turning": [2.0, 2.0], "overshoot1": [5.0, 5.0], "overshoot2": [9.0, np.nan]}
    columns = {f"zigzag10/10.port.{name}": np.array(values) for name, values in found.items()}
    criteria = imo.criteria(list(columns), 20.0)
    columns |= {"form": np.zeros(2), "zigzag10/10.port.status": np.array([0, 4])}
    assert [one.name for one in criteria if risk.judge(one, columns).failed.any()] == ["overshoot2_10"]
    assert risk.judge_together(criteria, columns).failed.tolist() == [False, True]


def test_a_manoeuvre_that_imo_does_not_ask_for_fails_no_criterion(tmp_path):
    # Mariner's neutral rudder angle is over 1°, so that it cannot turn one way with 1°.
    study = studies.example("mariner") | {"manoeuvres": ["zigzag20/20", "steady1"]}
    summary = yawcast.run(studies.write(tmp_path, study), 16, jobs=1).summary
    assert any(summary["failures"].values()) and summary["imo"]["any"]["p_fail"] == 0
    assert not any("IMO" in warning for warning in summary["warnings"] if "samples did not finish" in warning)


@pytest.mark.parametrize(
    ("manoeuvres", "judged", "warned"),
    [(None, True, False), (["turn35", "turn27.5"], True, True), (["turn35"], False, True)],
)
def test_max_rudder_names_the_turn(tmp_path, manoeuvres, judged, warned):
    study = studies.example("mariner")
    study.pop("manoeuvres", None)
    study["ship"]["max_rudder"] = 27.5
    study |= {"manoeuvres": manoeuvres} if manoeuvres else {}
    summary = yawcast.run(studies.write(tmp_path, study), 16, jobs=1).summary
    advance = summary["imo"]["advance"]
    if judged:
        assert advance["indices"] == ["turn27.5.starboard.advance", "turn27.5.port.advance"]
    else:
        assert advance["needs"] == "the manoeuvre turn27.5"
    assert any("max_rudder" in warning for warning in summary["warnings"]) == warned


@pytest.mark.parametrize("side", [1, -1])
def test_a_loop_that_ends_at_the_kink_against_its_closed_form(monkeypatch, side):
    """δ = −a r − b r² to one side and c r to the other, as unequal flow straightening makes it.

    The width is a²/4b, and half of it is held at r = −(1 + √½) a/2b and at r = a²/8bc.
    """
    a, b, c = np.linspace(0.01, 0.1, 50), 1.0, 0.3
    rates = np.concatenate([-spiral.YAW_RATES[::-1], [0], spiral.YAW_RATES])
    r = side * rates[:, None]
    rudder = side * np.where(r < 0, -a * r - b * r**2, c * r)
    monkeypatch.setattr(spiral, "spiral_curve", lambda *_: (rates, rudder))
    width, height = spiral.loop(MMG(), None)
    assert width == approx(np.degrees(a**2 / (4 * b)), rel=1e-6)
    assert height == approx((1 + 0.5**0.5) * a / (2 * b) + a**2 / (8 * b * c), abs=2e-3)


def test_a_whole_circle_is_judged_as_a_turn_is():
    advance, *_ = imo.criteria(["circle35.port.advance", "circle20.port.advance"], 20.0)
    assert advance.indices == ("circle35.port.advance",) and advance.needs == "the manoeuvre turn35"
