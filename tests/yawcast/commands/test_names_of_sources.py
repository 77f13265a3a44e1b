import yawcast
from tests import studies
from yawcast.results import rank_tables


def test_a_ranking_keeps_the_name_of_a_source_that_is_also_a_particular():
    study = studies.with_files("kvlcc2") | {"model": {"fit": "cubic"}, "manoeuvres": ["turn35"]}
    study["ship"]["speed"] = 1.1795
    study["captive"]["sources"] = [{"name": "speed", "affects": "speed", "scope": "campaign", "sd": "3%"}]
    ranking = yawcast.rank(study, 64, jobs=1, runs=0)
    index = next(iter(ranking["advice"]))
    assert "speed" in [row[0] for row in rank_tables.sobol(ranking, index).rows]
    assert "approach speed" not in " ".join(rank_tables.sentences(ranking, index))
