"""The expected points are those of scipy.stats.qmc.Sobol."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

from mc import sobol_points


@settings(max_examples=25, deadline=None)
@given(st.integers(1, 700), st.integers(0, 12), st.integers(0, 2**40))
@example(sobol_points.MOST_DIMENSIONS, 3, 1)
@example(700, 12, 1)
def test_the_points_are_scipys(dimensions, power, seed):
    ours = sobol_points.sobol_points(dimensions, 2**power, np.random.default_rng(seed))
    theirs = qmc.Sobol(dimensions, bits=32, rng=np.random.default_rng(seed)).random(2**power)
    assert ours.dtype == np.uint32
    assert np.array_equal(ours / 2**32, theirs.T)


def test_without_scipys_table_the_points_are_the_same(monkeypatch, tmp_path):
    expected = sobol_points.sobol_points(40, 256, np.random.default_rng(3))
    monkeypatch.setattr(sobol_points, "_TABLE", tmp_path / "absent.npz")
    assert np.array_equal(sobol_points.sobol_points(40, 256, np.random.default_rng(3)), expected)
