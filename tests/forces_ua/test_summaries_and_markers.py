"""Neither a summary row nor a marker of a missing value is used in silence. The tables are synthetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forces_ua.reading import Column, TableFile, read_table
from forces_ua.tables.runs import Conventions, read_runs

SHIP = {"length": 5.0, "draft": 0.3, "water_density": 1000.0}
HEADER = "run,speed,drift,X,Y,N\n"
RUNS = "1,1.5,-6,-31,-88,-205\n2,1.5,-3,-29,-40,-98\n3,1.5,3,-28,42,101\n4,1.5,6,-32,91,209\n"
STATISTICS = (np.sum, np.mean, np.std, lambda rows, axis: np.std(rows, axis, ddof=1), np.min, np.max)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("summaries") / "runs.csv"


def read(path, text, **keys):
    path.write_text(text, encoding="utf-8")
    table = read_runs(TableFile(path, **keys), Conventions("no", None, None), SHIP)
    return len(table.runs), [warning.code for warning in table.warnings]


def measured(seed, count):
    """Returns the speed, drift, X, Y and N of runs in a random order, some of which are repeats."""
    random = np.random.default_rng(seed)
    drift = random.permutation([-4, 12, *random.choice(np.arange(-4, 14, 2), count - 2)])
    forces = np.array([-30 - 0.1 * drift**2, 13 * drift + 0.02 * drift**3, 33 * drift])
    return np.column_stack([np.full(count, 1.5), drift, *(forces + random.normal(size=forces.shape))]).round(
        2
    )


def written(rows, names):
    return "".join(
        f"{name},{','.join(f'{x:.2f}' for x in row)}\n" for name, row in zip(names, rows, strict=True)
    )


@given(
    st.integers(0, 10**6), st.integers(4, 30), st.sampled_from(STATISTICS), st.sampled_from(["", "合計", "Ø"])
)
@settings(derandomize=True)
def test_a_statistic_is_left_out_whatever_its_label(path, seed, count, statistic, label):
    rows = measured(seed, count)
    text = HEADER + written([*rows, statistic(rows, axis=0)], [*range(count), label])
    assert read(path, text) == (count, ["summary_row"])


@given(st.integers(0, 10**6), st.integers(2, 30), st.booleans())
@settings(derandomize=True)
def test_runs_are_never_taken_for_a_summary(path, seed, count, named):
    text = HEADER + written(measured(seed, count), range(count) if named else [""] * count)
    assert read(path, text) == (count, [])


@pytest.mark.parametrize(
    "rows",
    [
        "Genauigkeit,0.01,0.1,0.5,0.5,1\n",
        "U95,0.01,0.1,0.5,0.5,1\n",
        "10,6,0,-120,5,7\n",
        "Moyenne,1.5,0,-30,1.25,1.75\nÉcart,0,5.5,1.8,80,187\nMini,1.5,-6,-32,-88,-205\nMaxi,1.5,6,-28,91,209\n",
    ],
)
def test_other_rows_below_the_runs(path, rows):
    assert read(path, HEADER + RUNS + rows) == (4, ["summary_row"] * rows.count("\n"))


def test_a_mean_in_a_table_without_names(path):
    text = "".join(line.partition(",")[2] for line in (HEADER + RUNS).splitlines(keepends=True))
    assert read(path, text + "1.5,0,-30,1.25,1.75\n") == (4, ["summary_row"])


def test_a_mean_below_each_group_of_runs(path):
    groups = [measured(seed, 3) for seed in (1, 2)]
    parts = (
        written([*rows, rows.mean(0)], [*range(3 * i, 3 * i + 3), "Medel"]) for i, rows in enumerate(groups)
    )
    assert read(path, HEADER + "".join(parts)) == (6, ["summary_row"] * 2)


@pytest.mark.parametrize(
    "row",
    ["5,1.5,0,-30,1.25,1.75", "straight,1.5,0,-27,0.4,-1", "4b,0.7,9,-8,33,70", "extra,1.51,9,-35,150,310"],
)
def test_an_unusual_last_run_is_kept(path, row):
    assert read(path, HEADER + RUNS + row) == (5, [])


def test_stated_lines_settle_what_is_a_run(path):
    text = HEADER + RUNS + "slow,0.7,9,-8,33,70\n"
    assert read(path, text, lines=[range(2, 6)]) == (4, [])
    assert read(path, text, lines=[range(2, 7)]) == (5, [])
    assert read(path, text, lines=[range(2, 100)]) == (4, ["summary_row"])


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        ("-88 -999 42", True),
        ("-88 9999 42", True),
        ("-88 999.9 42", True),
        ("-9999 -9999 -9999", True),
        ("-1010.4 -999 -420.7", True),
        ("-1010 -999 -420", False),
        ("998.8 999 999.1", False),
        ("9.99 99.9 -99", False),
    ],
)
def test_a_marker_is_told_from_a_measured_value(path, cells, warns):
    path.write_text("time,Y [kN]\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells.split())))
    table = read_table(TableFile(path), [Column("time", "s"), Column("Y", "N")])
    assert [warning.code for warning in table.warnings] == ["missing_value_marker"] * warns
