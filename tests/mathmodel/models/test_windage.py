"""Wind coefficients, against figures worked independently from Blendermann (1994)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from forces_ua.errors import InputError
from mathmodel.models.windage import TYPES, wind_table

SHIP = {"length": 230.0, "length_overall": 240.0, "frontal_area": 900.0, "lateral_area": 5800.0}
SHIP |= {"centroid_x": -5.0, "centroid_height": 13.0}
CONTAINERS = TYPES["container_ship_loaded"]
DEGREES = np.arange(0.0, 181, 10)
ROWS = np.array(CONTAINERS.coefficients(SHIP, np.radians(DEGREES)))


@pytest.mark.parametrize(
    ("degrees", "expected"), [(30, (-0.5511, 0.5207, 0.0873)), (120, (0.3182, 0.9019, -0.1038))]
)
def test_a_loaded_container_ship(degrees, expected):
    assert_allclose(CONTAINERS.coefficients(SHIP, np.radians(degrees))[:3], expected, atol=6e-5)


def test_a_beam_wind_from_port_pushes_and_heels_to_starboard():
    force = 0.5 * 1.225 * 20**2 * 5800 * 0.9
    assert_allclose(CONTAINERS.loads(SHIP, 0.0, -20.0), (0, force, -5 * force, 1.4 * 13 * force), atol=1e-6)


@given(st.sampled_from(list(TYPES)), st.floats(-30, 30), st.floats(0.1, 30))
def test_the_sides_mirror_and_the_wind_resists(name, u, v):
    one, other = TYPES[name].loads(SHIP, u, v), TYPES[name].loads(SHIP, u, -v)
    assert_allclose(other, (one.X, -one.Y, -one.N, -one.K))
    assert one.X * u + one.Y * v < 0


@pytest.mark.parametrize("degrees", [DEGREES, -DEGREES, np.arange(0.0, 360, 10), np.arange(180.0, -181, -10)])
@pytest.mark.parametrize("counted_to", [1, -1])
def test_a_table_is_the_same_whichever_side_it_is_for(degrees, counted_to):
    angles = np.radians((counted_to * degrees + 180) % 360 - 180)
    table = wind_table(degrees, *CONTAINERS.coefficients(SHIP, angles))
    assert_allclose(table.coefficients(SHIP, np.radians(DEGREES)), ROWS, atol=1e-12)


@pytest.mark.parametrize(
    ("degrees", "factors", "named"),
    [
        (np.radians(DEGREES), (1, 1, 1, 1), "expected degrees"),
        (180 - DEGREES, (1, 1, 1, 1), "head wind"),
        (DEGREES, (1, 1, -1, 1), "CN has the other sign"),
        (DEGREES, (1, 1, 1, -1), "CK has the other sign"),
        (DEGREES, (1, 100, 1, 1), "expected about 0.9"),
    ],
)
def test_a_table_in_other_conventions_is_refused(degrees, factors, named):
    with pytest.raises(InputError, match=named):
        wind_table(degrees, *(ROWS * np.array(factors)[:, None]))
