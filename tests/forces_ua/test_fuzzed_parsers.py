"""Any bytes give a result or an InputError."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forces_ua.errors import InputError
from forces_ua.reading import TableFile, headers, powers_of_ten, units
from forces_ua.records.procedure import Procedure
from forces_ua.records.record import read_record
from forces_ua.tables.runs import Conventions, read_runs

pytestmark = pytest.mark.filterwarnings("error")
SHIP = {"length": 4.0, "draft": 0.25, "mass": 500.0, "yaw_inertia": 500.0, "water_density": 1000.0}
WORDS = (
    "speed drift radius R/L r' period omega rps n N X Y Y_H N_G Y_sd Y_sin1 y0 test static yaw time Monitor "
    "Force in kN lbf m s rad % x10^-3 10^ 1e3 10 ×10⁹⁹ 0 -1 2.5 1,5 1e308 1e-320 inf nan * ' \" # total_x "
    "u v Fn about AP"
)
PIECES = st.sampled_from([*WORDS.split(), *"[](){}/:_-", " ", "  ", ""])
CELLS = st.lists(PIECES, max_size=4).map("".join) | st.text(max_size=5)
TABLES = (
    ",,Force [kN],,Moment [kN m]\nspeed,radius,X,Y,N\n2,10,1,2,3\n2,,1,2,3\n",
    "test;speed;period;y0;Y_sin1;Y_sd;Y*10^3\nsway;2;8;0,5;1;1;3\n",
    "u,v,R/L,Y,N (about G)\n2,0.1,5,1,2\n",
    "Fn    beta    Y\n       deg   kN\n0.2      4    1\n",
    "speed  drift  r'  Y  N\nm/s  deg  -  N  Nm\n2  4  0.2  1  2\n",
)
HISTORIES = (
    "# Time forces(pressure viscous) moments(pressure viscous)\n"
    + "".join(f"{time} ((1 2 3) (4 5 6)) ((1 2 3) (4 5 6))\n" for time in range(3)),
    "# Time (total_x total_y total_z)\n1 (1 2 3)\n2 (1 2 3)\n",
    '"Iteration","Fy Monitor: Force (N)"\n1,2\n2,3\n',
)


@st.composite
def damaged(draw, samples):
    """A good file with a few stretches replaced, which gets further than random bytes do."""
    data = draw(st.sampled_from(samples)).encode()
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        new = draw((PIECES | st.sampled_from("\n,;\t")).map(str.encode) | st.binary(max_size=2))
        data = data[:start] + new + data[start + draw(st.integers(0, 6)) :]
    return data


def rows_of(cells):
    return st.lists(st.lists(cells, max_size=5).map(",".join), max_size=5).map("\n".join).map(str.encode)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzed")


@settings(max_examples=100)
@given(damaged(TABLES) | rows_of(CELLS) | st.binary(), st.sampled_from(["no", "LT"]))
def test_a_table_of_runs(folder, data, normalised):
    (folder / "runs.csv").write_bytes(data)
    conventions = Conventions(normalised, "removed", "port", moment_origin=(0.1, 0.0))
    with contextlib.suppress(InputError):
        runs = read_runs(TableFile(folder / "runs.csv"), conventions, SHIP).runs
        assert runs and all(math.isfinite(one.value) for run in runs for one in run.observations)


@settings(max_examples=100)
@given(damaged(HISTORIES))
def test_a_cfd_history(folder, data):
    for name in ("force.dat", "moment.dat"):
        (folder / name).write_bytes(data)
    with contextlib.suppress(InputError):
        record = read_record(folder / "force.dat", Procedure())
        assert record.duration > 0 and {len(one) for one in record.channels.values()} == {len(record.time)}


@settings(max_examples=200)
@given(st.lists(PIECES).map("".join) | st.text())
def test_a_header_or_unit(text):
    for name in headers.readings(text):
        assert math.isnan(name.factor) or name.factor == 1 or powers_of_ten.is_power_of_ten(name.factor)
    for wanted in ("", "N", "N*m", "deg", "Hz"):
        size = units.conversion(text, wanted)
        assert size is None or 0 < size < math.inf


@given(
    st.integers(1, 9), st.sampled_from(["Y'*10^{}", "10^{} Y'", "Y' [x10^-{}]", "Y'/1e-{}", "Y' (1E-0{})"])
)
def test_every_power_of_ten(exponent, form):
    assert headers.readings(form.format(exponent))[0] == ("Y", True, None, pytest.approx(10.0**-exponent))
