"""Stopping a run, resuming it, and running it on a cluster. Every server here is on 127.0.0.1."""

import ctypes
import errno
import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pandas as pd
import pytest

import yawcast
from mc.parallel import cluster
from mc.parallel.chunks import chunks_of
from tests import studies
from yawcast.results.unfinished import Unfinished

SAMPLES = 400_000
UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
# distributed.metrics reads time.time() until five of ten readings are equal. They are on Windows, whose clock
# ticks every 16 ms, but Wine's ticks every 100 ns.
needs_dasks_clock = pytest.mark.skipif(UNDER_WINE, reason="dask never finishes setting its clock under Wine")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return studies.write(tmp_path_factory.mktemp("study"), studies.example("ittc-kcs-linear"))


@pytest.fixture(scope="module")
def whole(study):
    return yawcast.run(study, SAMPLES, seed=3)


def assert_same(result, whole):
    pd.testing.assert_frame_equal(result.samples, whole.samples, check_exact=True)
    assert result.summary == whole.summary


def started(stack, *arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    stack.callback(process.wait, 60)
    stack.callback(process.kill)
    return process


def wait_for(condition):
    deadline = time.monotonic() + 600  # a first run compiles the simulator
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def chunks(folder):
    return sorted(Unfinished(folder).folder.glob("*.npz"))


def stop_at(monkeypatch, count, error):
    write, written, turn = Unfinished.write, [], threading.Lock()

    def failing(self, chunk, columns):
        with turn:  # the workers write side by side
            written.append(chunk)
            if len(written) == count:
                raise error
        write(self, chunk, columns)

    monkeypatch.setattr(Unfinished, "write", failing)
    return written


def test_a_killed_run_resumes_to_the_same_result(study, whole, tmp_path):
    with ExitStack() as stack:
        started(
            stack, "yawcast", "run", study, "--samples", SAMPLES, "--seed", 3, "--jobs", 1, "--out", tmp_path
        )
        wait_for(lambda: len(chunks(tmp_path)) >= 3)
    assert not (tmp_path / "summary.json").exists()
    damaged = chunks(tmp_path)[0]
    damaged.write_bytes(damaged.read_bytes()[:5000] + bytes(100) + damaged.read_bytes()[5100:])
    assert_same(yawcast.run(study, out=tmp_path, resume=True), whole)
    assert_same(yawcast.load(tmp_path), whole)
    assert not Unfinished(tmp_path).folder.exists()


@pytest.mark.parametrize(
    ("error", "expected"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left"), 1)]
)
def test_ctrl_c_and_a_full_disk_keep_what_is_done(cli, study, whole, tmp_path, monkeypatch, error, expected):
    written = stop_at(monkeypatch, 10, error)
    status, printed = cli("run", study, "--samples", SAMPLES, "--seed", 3, "--out", "out")
    assert (
        status == expected
        and "--resume" in printed
        and len(chunks(tmp_path / "out")) == len(written) - 1 >= 9
    )
    assert "holds a run that stopped" in cli("run", study, "--out", "out")[1]
    assert cli("run", study, "--out", "out", "--resume")[0] == 0
    assert len(written) == 1 + len(chunks_of(0, SAMPLES))
    assert_same(yawcast.load(tmp_path / "out"), whole)


def test_resuming_with_changed_data_or_settings_is_refused(cli, tmp_path, monkeypatch):
    cli("new", "tank")
    stop_at(monkeypatch, 2, KeyboardInterrupt())
    cli("run", "tank/study.toml", "--out", "out", "--jobs", 1)
    status, printed = cli("run", "tank/study.toml", "--out", "out", "--resume", "--seed", 2)
    assert status == 2 and "seed (was 1)" in printed
    table = tmp_path / "tank/static.csv"
    table.write_text(table.read_text().replace("-35.0", "-34.9", 1))
    status, printed = cli("run", "tank/study.toml", "--out", "out", "--resume")
    assert status == 2 and "static.csv" in printed and len(chunks(tmp_path / "out")) == 1


def test_a_result_is_replaced_only_when_asked_and_only_by_a_whole_one(cli, study, tmp_path, monkeypatch):
    def seed():
        return json.loads((tmp_path / "out/summary.json").read_text())["seed"]

    cli("run", study, "--samples", 64, "--out", "out")
    status, printed = cli("run", study, "--samples", 64, "--seed", 2, "--out", "out")
    assert status == 2 and "--overwrite" in printed and seed() == 1
    stop_at(monkeypatch, 1, KeyboardInterrupt())
    cli("run", study, "--samples", 64, "--seed", 2, "--out", "out", "--overwrite")
    assert seed() == 1 and len(yawcast.load(tmp_path / "out").samples) == 64
    assert cli("run", study, "--out", "out", "--resume")[0] == 0 and seed() == 2


@needs_dasks_clock
def test_a_cluster_that_loses_a_worker_gives_the_local_result(study, whole, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        about = tmp_path / "scheduler.json"
        started(stack, "distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", about)
        wait_for(lambda: about.exists() and about.read_text().strip().endswith("}"))
        address = json.loads(about.read_text())["address"]
        options = (*local, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
        workers = [started(stack, "distributed.cli.dask_worker", address, *options) for _ in range(2)]
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        out = tmp_path / "out"
        run = started(
            stack,
            "yawcast",
            "run",
            study,
            "--samples",
            SAMPLES,
            "--seed",
            3,
            "--scheduler",
            address,
            "--out",
            out,
        )
        wait_for(lambda: len(chunks(out)) >= 5)
        workers[0].kill()
        assert len(chunks(out)) < len(chunks_of(0, SAMPLES))
        assert run.wait(180) == 0
        assert_same(yawcast.load(out), whole)
        assert yawcast.rank(study, 256, scheduler=address, shapley="group") == yawcast.rank(
            study, 256, shapley="group"
        )
        sweep = {"study": study, "vary": "speed", "values": [0.5, 0.7], "samples": 256}
        assert yawcast.sweep(**sweep, scheduler=address) == yawcast.sweep(**sweep)


@needs_dasks_clock
def test_a_scheduler_that_does_not_answer(cli, study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as own:  # bound by this test, and not listening
        own.bind(("127.0.0.1", 0))
        status, printed = cli(
            "run", study, "--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}", "--out", "out"
        )
    assert status == 2 and "No dask scheduler answered" in printed and not (tmp_path / "out").exists()
