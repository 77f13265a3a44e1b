"""Campaigns with gaps. Forces and true manoeuvres are those of tests/truth/reference.py."""

from dataclasses import replace

import pytest
from pytest import approx

import yawcast
from forces_ua.campaign import Campaign
from forces_ua.quantity import Uncertain
from mathmodel.fit import term_sets
from mathmodel.fit.assumed_appendages import with_assumed_stern
from mathmodel.fit.forms import Form, fit_form
from mathmodel.fit.untested_terms import with_untested_terms
from mathmodel.models.mmg import MMG
from mathmodel.models.polynomial import Polynomial
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.truth import coverage_matrices, reference, synthetic
from tests.truth.coverage_matrices import LENGTHS, MATRICES, OVERSHOOTS, SIZES
from tests.truth.coverage_study import nominal

TRUE = synthetic.kvlcc2()
SHIP = nominal(synthetic.as_stated(TRUE))


def cubic_of(matrix, **doubts):
    """Completed from the true ship, so that only the centring is on trial."""
    campaign = Campaign.of(synthetic.measure(reference.mmg, TRUE, synthetic.numbered(MATRICES[matrix])))
    terms = term_sets.named_terms("cubic", campaign, SHIP)
    form = Form("cubic", Polynomial(terms, "L2", 1.0, synthetic.SPEED))
    form = fit_form(form, terms, SHIP, campaign, (), optional=True)
    true = {name: Uncertain(TRUE[name], doubts.get(name, 0.0)) for name in MMG().coefficients}
    return with_untested_terms(form, SHIP, Form("mmg", MMG(), true), campaign)


@pytest.mark.parametrize(
    ("matrix", "term", "words"),
    [
        ("Rudder at one speed", "Nud", "rudder runs at other speeds"),
        ("One speed", "Xu", "straight runs at more speeds"),
        ("No rudder with drift or yaw", "Nvvd", "oblique towing with rudder angles"),
        ("No yaw with drift", "Nvvr", "yaw runs with drift;"),
        ("Drift to one side", "Nvd", "to both sides"),
        ("Static and circular only", "Yvdot", "pure sway runs"),
    ],
)
def test_untested_terms_are_centred_on_the_physics_and_their_runs_are_asked_for(matrix, term, words):
    """A cubic's own misfit is 2 % on the full matrix. With Nud at zero, the turn is 28 % too wide."""
    form = cubic_of(matrix)
    found = simulate(form.model, form.nominal(SHIP), [parse_manoeuvre("turn35")]).indices
    true = reference.turn(reference.Voyage(reference.mmg, TRUE, rtol=1e-5), 35)
    for index in ("advance", "tactical_diameter"):
        assert found[f"turn35.starboard.{index}"] == approx(true[index], rel=0.04)
    assert set(form.model.coefficients) == set(term_sets.named_terms("cubic", form.fit.campaign, SHIP))
    assert all(form.given[name].sd > 0 for name in (term, *form.left_out))
    assert words in form.warnings[-1] and "assumed" in form.warnings[-1]


def test_an_untested_term_carries_the_mmg_models_uncertainty():
    """The hull's Yvvr is the same term in both, over L T in one and L² in the other."""
    sure, unsure = (cubic_of("No yaw with drift", Yvvr=sd).given["Yvvr"].sd for sd in (0.0, 0.8))
    assert (unsure**2 - sure**2) ** 0.5 == approx(0.8 * TRUE["draft"] / TRUE["length"], rel=0.15)


@pytest.mark.parametrize("follows", [False, True])
def test_a_table_without_rps_shows_by_its_surge_force_whether_the_rate_fell_with_the_speed(follows):
    runs = []
    for share in (1.0, 0.6):
        ship = TRUE | {"rps": TRUE["rps"] * share**follows}
        straight = [synthetic.steady(share * synthetic.SPEED, rudder=angle) for angle in (0, 20)]
        runs += [replace(run, rps=0.0) for run in synthetic.measure(reference.mmg, ship, straight)]
    stated = {name: value for name, value in SHIP.items() if name != "rps"}
    form, campaign = with_assumed_stern(Form("mmg", MMG()), stated, Campaign.of(runs))
    expected = [TRUE["rps"] * share**follows for share in (1, 1, 0.6, 0.6)]
    assert campaign.settings["rps"] == approx(expected, rel=0.15) and "4 runs have no rps" in form.warnings[0]


def test_a_default_study_at_one_speed_with_no_sizes_and_no_rps_holds_the_truth(tmp_path):
    without, seed = (*SIZES, "rps", "draft"), 1
    study = coverage_matrices.write_study(tmp_path, reference.mmg, seed, MATRICES["One speed"], without)
    summary = yawcast.run(study, 1024, jobs=1, out=tmp_path / "out").summary
    true = coverage_matrices.truth(reference.mmg, coverage_matrices.ship_of(reference.mmg, seed))
    for index, value in zip((*LENGTHS, *OVERSHOOTS), true, strict=True):
        assert summary["indices"][index]["low"] < value < summary["indices"][index]["high"], index
    assert summary["forms"]["mmg"]["weight"] and {*SIZES, "draft"} <= set(summary["forms"]["mmg"]["assumed"])
    assert sum("lacks rudder runs at other speeds" in words for words in summary["warnings"]) == 1
    again = yawcast.run(tmp_path / "out/fitted-study.toml", 16, jobs=1).summary
    assert again["indices"][LENGTHS[1]]["nominal"] == approx(
        summary["indices"][LENGTHS[1]]["nominal"], rel=1e-3
    )
