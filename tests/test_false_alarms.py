"""Good data get no likely input error. `benchmarks/false_alarms.py` measures that on many more."""

import numpy as np
import pytest

from forces_ua.errors import LikelyError
from tests.truth import false_alarms


# In the sets of records, a misalignment of a few hundredths of a degree must not be judged as a drift test.
@pytest.mark.parametrize(("kind", "seed"), [("campaign", 1), ("records", 2), ("records", 17), ("trials", 0)])
def test_good_synthetic_data_get_no_likely_error(kind, seed, tmp_path):
    summaries = list(getattr(false_alarms, kind)(tmp_path, np.random.default_rng(seed)))
    assert summaries
    assert not [
        one for summary in summaries for one in summary["warning_severities"] if one == LikelyError.severity
    ]
