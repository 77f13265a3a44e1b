"""A user's own mc.py or scenarios.py in the working folder."""

import subprocess
import sys

import pytest


def python(folder, *arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=600
    )


def test_the_command_runs_beside_them(tmp_path):
    for name in ("mc", "scenarios"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('theirs')")
    done = python(tmp_path, "-m", "yawcast", "check", "kvlcc2-mmg")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", ["mc", "scenarios"])
def test_from_python_the_error_names_the_file_and_the_remedy(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("")
    done = python(tmp_path, "-c", "import yawcast; yawcast.run('kvlcc2-mmg')")
    assert f"{name}.py hides yawcast's package" in done.stderr and "another name" in done.stderr
