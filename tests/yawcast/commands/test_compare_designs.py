"""`yawcast compare` for studies. Each test says where its expected values come from."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yawcast
from mc.paired_sampling import DrawnTogether
from tests import studies
from tests.feature_mixes import changed
from yawcast.commands.compare import design_page, design_tables
from yawcast.commands.run.predicting import load_prediction

TD, OVERSHOOT = "turn35.starboard.tactical_diameter", "zigzag10/10.starboard.overshoot1"
BULKER = {
    "ship": {"length": 190, "beam": 32.2, "draft": 12.5, "block_coefficient": 0.83, "speed": 7.2}
    | {"rudder_area": 40, "rudder_height": 8.5},
    "model": {"estimate": True},
}
LARGER = changed(BULKER, ship={"rudder_area": 48})


def compare(*ships, samples=512, **options):
    return yawcast.compare(*ships, samples=samples, jobs=1, **options).summary


def half_width(entry):
    return (entry["high"] - entry["low"]) / 2


def nominal(study, name=TD):
    return load_prediction(study).experiment.pooled_nominal()[name]


@pytest.fixture(scope="module")
def tested():
    return changed(studies.with_files("kvlcc2"), model={"forms": ["mmg"]})


@pytest.mark.parametrize("study", [BULKER | {"stopping": {}}, "kvlcc2-mmg"], ids=["estimated", "given"])
def test_a_study_differs_from_itself_by_exactly_zero(study):
    second = compare(study, study, samples=64)["variants"][1]
    assert {one[key] for one in second["differences"].values() for key in ("low", "mean", "high")} == {0}
    assert {*second["p_best"].values(), *second["p_better"].values()} == {0.5}


@pytest.mark.parametrize(
    "more", [{"ship": {"rudder_rate": {"value": 65 / 28, "sd": 1e-4}}}, {"stopping": {}}], ids=str
)
def test_one_more_key_does_not_unpair_the_ships(more):
    """Each key adds rows of errors, but leaves the turn as it was. Unpaired, they would differ by ±1.3 L."""
    difference = compare(BULKER, changed(BULKER, **more), samples=64)["variants"][1]["differences"][TD]
    assert [difference["low"], difference["high"]] == approx([0, 0], abs=1e-3)


def test_a_fifth_more_rudder_is_known_sharply():
    """The centre is that of the two nominal ships, simulated apart. The doubt alone gives 39 % of it."""
    first, second = compare(BULKER, LARGER)["variants"]
    difference, expected = second["differences"][TD], nominal(LARGER) - nominal(BULKER)
    assert difference["median"] == approx(expected, rel=0.15)
    assert 0.39 * abs(expected) < half_width(difference) < 0.15 < half_width(first["indices"][TD]) / 4
    assert second["p_better"]["advance"] == second["p_best"]["advance"] > 0.95


def test_another_rudder_leaves_the_stop_exactly_as_it_was():
    """The equation of a stop has no rudder. Another beam does change the stop."""
    ships = [ship | {"stopping": {}} for ship in (BULKER, LARGER, changed(LARGER, ship={"beam": 30}))]
    summary = compare(*ships, samples=64)
    larger, narrower = (one["differences"]["stopping.ahead.track_reach"] for one in summary["variants"][1:])
    assert larger["low"] == larger["high"] == 0 < half_width(narrower)
    assert summary["variants"][1]["p_better"]["stopping"] == 0.5
    assert "unlike_force_models" not in summary["warning_codes"]


def test_designs_with_different_force_models_are_warned_of(tested):
    summary = compare(changed(tested, model={"forms": ["cubic"]}), tested, samples=16)
    assert "(A: cubic; B: mmg)" in summary["warnings"][summary["warning_codes"].index("unlike_force_models")]


def test_the_criteria_without_a_best_design_are_called_the_others():
    unjudged = {"imo": {"any": {"assessed": False}}}
    variants = [
        unjudged | {"letter": letter, "p_best": {"advance": chance, "stopping": 0.5}}
        for letter, chance in (("A", 0.0), ("B", 1.0))
    ]
    *_, last = design_tables.verdict({"variants": variants})
    assert last == "On the other criteria, no design is clearly the best."


def test_unlike_ships_are_about_as_wide_as_if_independent():
    """Independent errors add in quadrature. The share that all hulls have in common takes off a little."""
    slender = {"length": 260, "beam": 32.2, "draft": 9, "block_coefficient": 0.55, "speed": 12}
    first, second = compare(BULKER, BULKER | {"ship": slender}, samples=2048)["variants"]
    independent = math.hypot(*(half_width(one["indices"][TD]) for one in (first, second)))
    assert 0.75 < half_width(second["differences"][TD]) / independent < 1.15


def test_two_campaigns_have_their_own_errors(tested, tmp_path):
    """A table with one run fewer is another campaign. Independent errors add in quadrature."""
    tables = [shutil.copy(table, tmp_path) for table in tested["captive"]["tables"]]
    table = Path(tables[0])
    table.write_text(table.read_text(encoding="utf-8").rstrip().rpartition("\n")[0], encoding="utf-8")
    exact = {name: one["value"] if isinstance(one, dict) else one for name, one in tested["ship"].items()}
    one = tested | {"ship": exact}
    first, second = compare(one, changed(one, captive={"tables": tables}), samples=2048)["variants"]
    independent = math.sqrt(2) * half_width(first["indices"][TD])
    assert half_width(second["differences"][TD]) == approx(independent, rel=0.12)


def test_one_campaign_keeps_its_fit_for_another_rudder(tested):
    """The expected ships are variants by `based_on`, simulated apart. A new fit would absorb the area."""
    changes = [({"rudder_area": 0.065}, TD), ({"rudder_rate": 25.0}, OVERSHOOT)]
    typed_out = [changed(tested, ship=change) for change, _ in changes]
    first, *others = compare(tested, *typed_out)["variants"]
    for (change, name), other in zip(changes, others, strict=True):
        expected = nominal({"based_on": tested, "ship": change}, name) - first["indices"][name]["nominal"]
        assert expected < -0.05 and other["differences"][name]["median"] == approx(expected, rel=0.1)
        assert half_width(other["differences"][name]) < 0.6 * abs(expected)
    # The fit is kept even where the campaign is not the first study's.
    later = compare("kvlcc2-mmg", tested, typed_out[0], samples=16)["variants"][2]
    assert later["indices"][TD]["nominal"] == approx(others[0]["indices"][TD]["nominal"])


def test_only_rudders_of_one_type_share_its_errors():
    """By definition, one error has a correlation of 1 with itself, and two errors have none."""
    ships = [
        load_prediction(changed(BULKER, ship={"rudder_type": one})) for one in ("flap", "flap", "fishtail")
    ]
    ensembles = [ship.experiment.ensemble for ship in ships]
    together = DrawnTogether(ensembles, "sobol", 1, 1024, [ship.hull for ship in ships])
    factors = []
    for number, ensemble in enumerate(ensembles):
        row = next(one.rows[0] for one in ensemble.inputs if one.name == "rudder type")
        factors.append(together.sampler(ensemble, number).deviates(0, 1024)[row])
    assert np.corrcoef(factors)[0] == approx([1, 1, 0], abs=0.1)


def test_two_results_say_that_their_studies_compare_more_sharply():
    results = [yawcast.run(study, 64, jobs=1) for study in (BULKER, LARGER)]
    assert "studies_compare_more_sharply" in yawcast.compare(*results).summary["warning_codes"]
    typed = yawcast.compare(results[0], "3.5+-0.1", index=TD)
    assert "studies_compare_more_sharply" not in typed.summary["warning_codes"]


def test_the_zigzags_of_a_model_and_its_ship_share_one_clock():
    """By Froude's law, a model at 1:25 that takes 4 s for its length stands for a ship that takes 20 s."""
    ship, model = {"length": 100, "speed": 5}, {"length": 4, "speed": 1}
    assert design_page.time_axis([ship, model | {"scale": 25}]) == ("time at full size (s)", [20, 20])
    assert design_page.time_axis([ship, model]) == ("time over L/U", [1, 1])


def test_three_designs_on_the_command_line(cli, tmp_path):
    ships = BULKER, LARGER, changed(LARGER, ship={"rudder_type": "flap"})
    files = [studies.write(tmp_path, study, f"{name}.toml") for study, name in zip(ships, "abc", strict=True)]
    status, printed = cli("compare", *files, "--samples", 256, "--jobs", 1, "--out", "out")
    assert status == 0 and "better than A on" in printed
    table = pd.read_csv(tmp_path / "out" / "comparison.csv", index_col=["variant", "index"])
    assert table.difference_mean["C", TD] < table.difference_mean["B", TD] < 0
    assert (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8").count("<figure") == 3


def test_the_chances_of_being_best_are_whole_percents():
    variants = [{"letter": "A", "p_best": {"advance": 0.034}}, {"letter": "B", "p_best": {"advance": 0.966}}]
    assert next(design_tables.best({"variants": variants})).rows == [["Advance", "3 %", "97 %"]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([BULKER] * 21, "the most is 20"),
        ([BULKER, "3.1+-0.1"], "only with other studies"),
        ([BULKER | {"manoeuvres": [name]} for name in ("turn35", "zigzag10/10")], "share no manoeuvre"),
    ],
)
def test_what_cannot_be_compared_is_refused(given, message):
    with pytest.raises(yawcast.InputError, match=message):
        compare(*given)
