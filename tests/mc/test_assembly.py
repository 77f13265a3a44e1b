"""The rows of deviates: the same however arithmetic rounds, and workable however many there are."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from forces_ua import memory
from forces_ua.campaign import Campaign
from forces_ua.errors import InputError
from mathmodel.fit import response
from mc.assembly import _fewest_columns, assemble
from mc.experiment import Experiment
from mc.parallel import chunks
from mc.sampling import Sampler
from mc.sensitivity import slopes
from tests import studies
from tests.truth import reference, synthetic
from tests.truth.coverage_study import INDICES, MANOEUVRES, cubic, cubic_ship
from tests.truth.synthetic import NOISE, SETTING
from yawcast.inputs.study import forms
from yawcast.inputs.study.loading import load_study

SHIP = synthetic.as_stated(synthetic.kvlcc2())
SOURCES = (*SETTING, replace(NOISE[1], absolute=1.0))


@pytest.fixture(scope="module")
def form():
    runs = synthetic.measure(
        reference.polynomial, cubic_ship(), synthetic.programme(False), (*SETTING, *NOISE)
    )
    return cubic(SHIP, Campaign.of(runs), SOURCES)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.floats(-9, 0))
def test_the_draws_keep_their_covariance_and_do_not_turn_with_rounding(seed, least):
    """With equal singular values, whose vectors are arbitrary, and a small one near any cut-off."""
    random = np.random.default_rng(seed)
    left, right = (np.linalg.qr(random.normal(size=(rows, 6)))[0] for rows in (6, 40))
    whole = left * [1, 1, 1, 1, 10**least, 0] @ right.T
    fits = [SimpleNamespace(covariance=np.eye(3))] * 2
    found, again = (
        np.vstack(_fewest_columns(np.split(whole * (1 + size * random.normal(size=whole.shape)), 2), fits))
        for size in (0, 1e-13)
    )
    assert_allclose(found @ found.T, whole @ whole.T, atol=1e-12)
    assert_allclose(again, found, atol=1e-6)


def test_a_seeds_samples_survive_other_rounding(form):
    """Two forms that are all but alike leave directions that are all but empty, as pooled forms do."""

    def drawn(seed):
        noise = 1 + 1e-7 * np.random.default_rng(seed).normal(size=form.fit.design.shape)
        twin = replace(form, name="twin", fit=replace(form.fit, design=form.fit.design * noise))
        ensemble = assemble(SHIP, [form, twin], {"cubic": 0.5, "twin": 0.5})
        z = Sampler("sobol", 1, ensemble.dimensions, 16).deviates(0, 16)
        values = ensemble.values(ensemble.models[1], z)
        return (
            np.array([values[name] for name in form.fit.names])
            / np.sqrt(np.diag(form.fit.covariance))[:, None]
        )

    assert_allclose(drawn(1), drawn(2), atol=2e-3)


def test_the_blocks_of_covariance_are_the_sources_errors_side_by_side(form):
    errors = np.hstack([response.to_run_source(form.fit, source) for source in SOURCES])
    assert_allclose(np.diag(form.fit.from_run_sources), np.sum(errors**2, axis=1), rtol=0.02)
    of_Y = response.to_run_source(form.fit, SOURCES[-1]).any(axis=1)
    assert of_Y.tolist() == [name[0] == "Y" for name in form.fit.names]


def test_many_rows_are_taken_in_parts_to_the_same_end(form, monkeypatch):
    experiment = Experiment(assemble(SHIP, [form], {"cubic": 1.0}), MANOEUVRES)
    engine = chunks.MonteCarlo(experiment, Sampler("sobol", 1, experiment.ensemble.dimensions, 64))
    whole, singly = engine.run(200), slopes.linearised_shares(experiment)
    monkeypatch.setattr(chunks, "AT_ONCE", 1)
    monkeypatch.setattr(slopes, "MANY_ROWS", 0)
    in_parts, together = engine.run(200), slopes.linearised_shares(experiment)
    for index in INDICES:
        assert_allclose(in_parts[index], whole[index], rtol=1e-4)
        assert together[index] == pytest.approx(singly[index], abs=0.01)


def test_a_campaign_too_large_for_the_computer_is_refused_before_any_fit(form, tmp_path, monkeypatch):
    study = studies.write(tmp_path, studies.captive(tmp_path, form.fit.campaign.layout.runs))
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**8)
    monkeypatch.setattr(forms, "fit_form", None)
    with pytest.raises(InputError, match="84 runs in 4 force models need .* GB of memory"):
        load_study(study)
