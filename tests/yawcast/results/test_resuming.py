"""A run's chunks are never mixed with another's."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import yawcast
from yawcast.results.unfinished import Unfinished

STUDY, SAMPLES = "ittc-kcs-linear", 9000


def stopped_run(monkeypatch, out, seed):
    """One that is stopped once its first chunk is written."""
    write = Unfinished.write

    def stopping(*arguments):
        write(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Unfinished, "write", stopping)
        yawcast.run(STUDY, SAMPLES, seed, 1, out)
    return Unfinished(out).folder


def assert_as_if_never_stopped(out, seed):
    expected = yawcast.run(STUDY, SAMPLES, seed, 1).samples
    pd.testing.assert_frame_equal(yawcast.load(out).samples, expected, check_exact=True)


@pytest.mark.parametrize("flags", [(), ("--resume",), ("--overwrite",)])
def test_a_second_run_into_a_folder_is_refused(cli, tmp_path, monkeypatch, flags):
    chunks = stopped_run(monkeypatch, tmp_path, 3)
    before = {one: one.read_bytes() for one in chunks.iterdir()}
    with Unfinished(tmp_path).locked():
        status, printed = cli("run", STUDY, "--out", tmp_path, *flags)
    assert status == 2 and "another run is under way" in printed
    assert {one: one.read_bytes() for one in chunks.iterdir()} == before


def test_another_runs_chunk_is_not_used(tmp_path, monkeypatch):
    own, other = (stopped_run(monkeypatch, tmp_path / str(seed), seed) for seed in (3, 4))
    shutil.copy(other / "0-8192.npz", own)
    yawcast.run(STUDY, out=tmp_path / "3", resume=True)
    assert_as_if_never_stopped(tmp_path / "3", 3)


def test_a_run_that_release_0_1_0_began_is_simulated_again(cli, tmp_path, monkeypatch):
    chunks = stopped_run(monkeypatch, tmp_path, 3)
    inputs = json.loads((chunks / "run.json").read_text())["inputs"]
    record = {"version": "0.1.0", "inputs": inputs, "samples": SAMPLES, "seed": 3}  # all that it recorded
    (chunks / "run.json").write_text(json.dumps(record))
    with np.load(chunks / "0-8192.npz") as stored:
        arrays = {name: stored[name] for name in stored if name != "stamp"}
    np.savez(chunks / "0-8192.npz", **arrays | {"float32": 2 * arrays["float32"]})
    status, printed = cli("run", STUDY, "--out", tmp_path, "--resume")
    assert status == 0 and "earlier release, yawcast 0.1.0" in printed
    assert_as_if_never_stopped(tmp_path, 3)


def test_resuming_does_not_replace_a_result_that_came_since(cli, tmp_path, monkeypatch):
    stopped_run(monkeypatch, tmp_path, 3)
    (tmp_path / "report.html").write_text("another command's")
    status, printed = cli("run", STUDY, "--out", tmp_path, "--resume")
    assert status == 2 and "report.html exists" in printed
    assert cli("run", STUDY, "--out", tmp_path, "--resume", "--overwrite")[0] == 0
