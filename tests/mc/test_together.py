"""Ships drawn together. Expected values are closed forms: a mix M of standard normals has covariance M Mᵀ."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.likeness import Hull, alike
from mathmodel.design.parents import OWN
from mc.differences import chances_of_being_best, describe_difference, with_doubt
from mc.errors import ErrorName, Sharing
from mc.paired_sampling import DrawnTogether, MixedSampler
from scenarios.imo import Criterion

NAMES = [ErrorName(sharing, name) for sharing in Sharing for name in "ab"]
SHIPS = st.tuples(
    st.lists(st.sampled_from(NAMES), min_size=1, unique=True),
    st.sampled_from([25.0, 25.01, 28.0, 36.0]),
    st.sampled_from([0.6, 0.83]),
)


def mix_of(sampler):
    return sampler.mix.toarray() if isinstance(sampler, MixedSampler) else np.eye(sampler.dimensions)


@given(st.lists(SHIPS, min_size=2, max_size=5), st.booleans())
def test_deviates_stay_standard_and_are_paired_by_name_alone(ships, by_likeness):
    ensembles = [
        SimpleNamespace(errors=tuple(names), dimensions=len(names), shifted=None) for names, _, _ in ships
    ]
    hulls = [
        Hull.of({"length": 180, "beam": beam, "draft": 10, "block_coefficient": C_B}, PUBLISHED, False)
        for _, beam, C_B in ships
    ]
    together = DrawnTogether(ensembles, "sobol", 1, 16, hulls if by_likeness else ())
    samplers = [together.sampler(ensemble, number) for number, ensemble in enumerate(ensembles)]
    likeness = alike(hulls, OWN)
    shares = {Sharing.ESTIMATE: likeness.estimate, Sharing.ALLOWANCE: likeness.allowance}
    for i, j in np.ndindex(len(ships), len(ships)):
        expected = [
            [
                (own == other) * (shares[own.sharing][i, j] if by_likeness and own.sharing in shares else 1)
                for other in ensembles[j].errors
            ]
            for own in ensembles[i].errors
        ]
        assert mix_of(samplers[i]) @ mix_of(samplers[j]).T == approx(np.array(expected), abs=1e-4)
        if ships[i] == ships[j]:
            assert np.array_equal(samplers[i].deviates(0, 16), samplers[j].deviates(0, 16))


def test_the_doubt_of_a_sure_difference():
    """A difference of −1 with an sd of 20 % has the interval −1 ± 1.96 × 0.2. One pair in ten is lost."""
    other = np.where(np.arange(40_000) % 10, 2.0, np.nan)
    doubt = np.random.default_rng(0).standard_normal(len(other))
    described = describe_difference(with_doubt(np.full(len(other), 3.0), other, doubt))
    assert [described[key] for key in ("low", "median", "high")] == approx([-1.392, -1, -0.608], abs=0.01)
    assert (described["p_lower"], described["unfinished"]) == approx((1, 0.1))


def test_the_best_ship_by_its_worse_side():
    """Worked by hand: the first wins one sample, the second wins two, and they tie in the last."""
    criterion = Criterion("advance", 4.5, "L", ("starboard", "port"))
    first = {"starboard": np.array([3.0, 3, np.nan, 4]), "port": np.array([3.0, 5, 3, 4])}
    second = {"starboard": np.full(4, 4.0), "port": np.full(4, 4.0)}
    columns = [ship | {"form": np.zeros(4)} for ship in (first, second)]
    chances = chances_of_being_best([criterion] * 2, columns, [np.zeros(4)] * 2)
    assert chances == approx([1.5 / 4, 2.5 / 4])
