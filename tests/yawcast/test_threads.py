"""Calls from several threads leave the settings of the caller's process as they were."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
from threadpoolctl import threadpool_info, threadpool_limits

import yawcast
from mc.parallel.workers import one_blas_thread
from yawcast.outputs.drawing import styled


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_runs_side_by_side_change_no_setting_and_no_report(tmp_path):
    def run(name):
        yawcast.run("ittc-kcs-linear", 16, jobs=2, out=tmp_path / name)
        return (tmp_path / name / "report.html").read_text(encoding="utf-8").count("data:image/svg")

    alone = run("alone")  # libraries add their own filters when they are imported
    with matplotlib.rc_context({"font.size": 17}):
        before = dict(matplotlib.rcParams.copy()), list(warnings.filters)
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(run, "abc", timeout=600)) == [alone] * 3
        assert (dict(matplotlib.rcParams.copy()), list(warnings.filters)) == before


def test_what_the_caller_sets_while_we_draw_is_kept():
    with matplotlib.rc_context():
        styled(matplotlib.rcParams.update)({"font.size": 21, "axes.grid": True})
        assert matplotlib.rcParams["font.size"] == 21 and matplotlib.rcParams["axes.grid"]


def test_blas_has_one_thread_until_the_last_call_ends():
    entered, may_leave = threading.Event(), threading.Event()

    def second_call():
        with one_blas_thread():
            entered.set()
            may_leave.wait(10)
            return blas_threads()

    callers_own = threadpool_limits(2)
    with threadpool_limits(None):  # threadpoolctl then lets another thread set limits
        before = blas_threads()
    try:
        with ThreadPoolExecutor(1) as pool:
            with one_blas_thread():
                second = pool.submit(second_call)
                entered.wait(10)
            may_leave.set()
        assert second.result(10) <= {1} and blas_threads() == before
    finally:
        callers_own.restore_original_limits()
