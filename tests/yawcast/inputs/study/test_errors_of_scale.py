"""Forces of a grossly wrong size are refused or warned of. The runs are the shipped synthetic KVLCC2's."""

from pathlib import Path

import pandas as pd
import pytest

from forces_ua.errors import InputError
from mathmodel.fit import fitting
from mathmodel.fit.scatter import stated_covariance
from tests import studies
from yawcast.inputs.study.loading import load_study


def scaled(folder, forces, factor):
    """Returns the example with these forces multiplied, and without its gauges of propeller and rudder."""
    study = studies.with_files("kvlcc2")
    tables = []
    for path in map(Path, study["captive"]["tables"]):
        table = pd.read_csv(path, comment="#").drop(
            columns=["thrust", "rudder_X", "rudder_Y"], errors="ignore"
        )
        table[[name for name in table if name[0] in forces]] *= factor
        table.to_csv(folder / path.name, index=False)
        tables.append(str(folder / path.name))
    sources = [
        source for source in study["captive"]["sources"] if source["affects"] in ("drift", "speed", "rudder")
    ]
    study["captive"] |= {"tables": tables, "sources": sources}
    study["captive"].pop("rudder_gauge", None)
    return study


def test_a_fit_without_finite_forces_names_the_likely_cause(tmp_path, monkeypatch):
    def without_value(*arguments):
        return stated_covariance(*arguments) * float("nan")

    monkeypatch.setattr(fitting, "stated_covariance", without_value)
    with pytest.raises(InputError, match=r"(?s)no finite force.*`normalised`.*times the usual"):
        load_study(scaled(tmp_path, "XYN", 1 / 16))


@pytest.mark.parametrize(("forces", "factor"), [("XYN", 1 / 16), ("XYN", 1e-3), ("XYN", 1e3), ("X", 1e3)])
def test_forces_of_a_wrong_size_are_refused_or_warned_of(tmp_path, forces, factor):
    try:
        loaded = load_study(scaled(tmp_path, forces, factor))
    except InputError as error:
        assert "times the usual" in str(error)
    else:
        assert "implausible_forces" in {warning.code for warning in loaded.warnings}
