"""How work is divided must not change a result. The expected values are those of one thread."""

import time
from threading import Event

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import yawcast
from mc.parallel.chunks import CHUNK, LARGEST_CHUNK, WITH_VALUES, chunks_of
from mc.parallel.workers import Threads
from mc.sampling import LARGEST_BLOCK, Sampler
from yawcast.commands.run.predicting import load_prediction


@given(st.integers(0, 100), st.integers(1, 3_000_000))
def test_chunks_cover_each_sample_once_and_start_on_a_block(first_chunk, count):
    start = first_chunk * CHUNK
    chunks = sorted(chunks_of(start, start + count))
    assert [chunk.start for chunk in chunks] == [start, *(sum(chunk) for chunk in chunks[:-1])]
    assert sum(chunks[-1]) == start + count
    assert all(chunk.start % LARGEST_BLOCK == 0 and chunk.size <= LARGEST_CHUNK for chunk in chunks)
    assert not any(chunk.start < WITH_VALUES < sum(chunk) for chunk in chunks)


def test_a_long_run_of_a_pool_has_the_same_bits_and_summary_for_any_number_of_jobs():
    one, several = (yawcast.run("kvlcc2", 2 * WITH_VALUES + 2 * LARGEST_CHUNK, jobs=jobs) for jobs in (1, 5))
    assert one.samples.equals(several.samples)
    assert one.summary | {"created": None} == several.summary | {"created": None}


@pytest.mark.parametrize(
    "command",
    [
        lambda jobs: yawcast.rank("design-stage", 256, jobs=jobs, runs=2),
        lambda jobs: yawcast.sweep(
            "design-stage",
            ["rudder_area", "beam"],
            [[15, 30, 45], [24, 26]],
            risk=0.3,
            samples=512,
            jobs=jobs,
        ),
    ],
    ids=["rank", "sweep"],
)
def test_a_ranking_and_a_map_are_the_same_for_any_number_of_jobs(command):
    one, several = (command(jobs) | {"created": None} for jobs in (1, 3))
    assert one == several and (one.get("proposed") or one["meets"])


def test_simulating_one_side_alone_gives_its_indices_unchanged():
    experiment = load_prediction("design-stage").experiment
    z = Sampler("sobol", 1, experiment.ensemble.dimensions, 64).deviates(0, 64)
    wanted = ["zigzag10/10.port.overshoot2", "turn35.starboard.advance", "stopping.ahead.track_reach"]
    whole, part = experiment.outcomes(z), experiment.of_indices(wanted).outcomes(z)
    assert "turn35.port.advance" not in part and "zigzag20/20.port.overshoot1" not in part
    assert all(np.array_equal(whole[name], part[name], equal_nan=True) for name in wanted)


def test_no_thread_keeps_a_result_after_an_error_has_been_raised():
    begun, released, done, kept = Event(), Event(), Event(), []

    def work(_, item):
        if item == "fails":
            assert begun.wait(60)
            raise OSError
        begun.set()
        released.wait(60)
        done.set()

    with pytest.raises(OSError):
        list(Threads(2).map(work, None, ["slow", "fails"], lambda item, result: kept.append(item)))
    released.set()
    assert done.wait(60)
    time.sleep(0.05)  # a `keep` would follow its work at once
    assert kept == []
