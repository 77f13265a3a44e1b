"""Features in combination. benchmarks/feature_mixes.py draws many more."""

from hypothesis import Phase, example, given, settings

from tests.feature_mixes import Mix, check, mixes


@settings(max_examples=6, phases=[Phase.explicit, Phase.generate])
@given(mixes())
@example(Mix("linear", "as_tested"))
@example(Mix("pool", friction="full_scale", references=True))
@example(Mix("estimate", "free_running", update=True, rudder_type="flap", assumed_stop=True))
def test_features_hold_together(mix):
    check(mix)
