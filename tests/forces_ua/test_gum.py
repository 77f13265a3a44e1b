"""Linear propagation against GTC, and the water's density against ITTC 7.5-02-01-03."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forces_ua import water
from forces_ua.errors import InputError
from forces_ua.gum import BudgetInput, coverage_factor, propagate
from forces_ua.quantity import Uncertain


def side_force(x):
    return (x["F"] + x["m"] * x["u"] * 0.15) / (0.5 * 998 * x["u"] ** 2 * x["T"] * 3.048)


@given(st.floats(0.01, 1), st.floats(-0.9, 0.9), st.integers(2, 40))
def test_sd_dof_and_contributions_agree_with_gtc(force_sd, correlation, dof):
    GTC = pytest.importorskip("GTC")
    stated = {
        "F": (-27, force_sd, dof),
        "u": (1.53, 0.005, 9),
        "m": (82, 0.5, np.inf),
        "T": (0.13, 1e-3, np.inf),
    }
    theirs = {name: GTC.ureal(*one, independent=name not in "mT") for name, one in stated.items()}
    GTC.set_correlation(correlation, theirs["m"], theirs["T"])
    expected = side_force(theirs)
    ours = propagate(
        side_force, [BudgetInput(name, *one) for name, one in stated.items()], {("m", "T"): correlation}
    )
    assert (ours.value, ours.sd, ours.dof) == pytest.approx((expected.x, expected.u, expected.df), rel=1e-6)
    assert ours.contributions == pytest.approx(
        [GTC.rp.u_component(expected, x) for x in theirs.values()], 1e-6
    )
    assert sum(ours.shares.values()) == pytest.approx(1)


def test_an_array_is_budgeted_element_by_element():
    budget = propagate(
        lambda x: x["a"] * x["b"], [BudgetInput("a", [1.0, 2.0], [0.3, 0.0]), BudgetInput("b", 1.0, 0.4)]
    )
    assert budget.sd == pytest.approx([0.5, 0.8])
    assert budget.shares["a"] == pytest.approx([0.36, 0.0])


def test_student_t_of_gum_table_g2_and_never_below_two():
    assert coverage_factor([2, 5, 14, np.inf]) == pytest.approx([4.30, 2.57, 2.14, 2.0], abs=0.005)


def test_impossible_correlations_and_shared_names_are_refused():
    inputs = [BudgetInput(name, 1, 1) for name in "abc"]
    with pytest.raises(InputError, match="contradict"):
        propagate(lambda x: x["a"], inputs, {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9})
    with pytest.raises(InputError, match="both named 'a'"):
        propagate(lambda x: x["a"], [*inputs, inputs[0]])


def test_density_against_ittcs_tables():
    t = np.array([10, 15, 20, 25])
    assert water.fresh(t) == pytest.approx([999.7025, 999.1026, 998.2072, 997.0476], abs=0.001)
    assert water.sea(t) == pytest.approx([1027.0000, 1026.0210, 1024.8103, 1023.3873], abs=0.005)


def test_the_thermometers_part_in_ittc_a5_and_insean_table_7_1():
    assert 2 * water.density("fresh", Uncertain(20, 0.1)).sd == pytest.approx(0.041, abs=5e-4)
    assert 2 * water.density("fresh", Uncertain(21.55, 0.05)).sd == pytest.approx(0.0221, abs=5e-4)
