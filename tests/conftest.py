import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from yawcast.cli import main

# Tests run side by side, and BLAS threads that wait for a busy core make a small fit a hundred times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1)
os.environ["MPLBACKEND"] = "Agg"  # the recipes of the manual draw, and must need no screen

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of measured data and reference studies that may lie beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the measured data (../shared) are not part of the repository")
    return folder


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in a scratch folder; returns its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return call
