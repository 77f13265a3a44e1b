"""Set yawcast up in a virtual environment beside this file, and run it.

python start.py run kvlcc2    any yawcast command
python start.py test          the tests; what follows goes to pytest
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Only when pyproject.toml has changed since these extras were last installed."""
    done = (
        VENV / f"installed{extras}-{hashlib.sha256((HERE / 'pyproject.toml').read_bytes()).hexdigest()[:12]}"
    )
    if done.exists():
        return
    print(f"Installing yawcast and its libraries in {VENV}. This is done once.", file=sys.stderr, flush=True)
    venv.create(VENV, with_pip=True)
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=HERE):
        sys.exit("pip could not install yawcast: see its message above.")
    done.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"yawcast needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        install("[test]")
        return subprocess.call(
            [PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]], cwd=HERE
        )
    install("")
    signal.signal(signal.SIGINT, lambda *_: None)  # yawcast gets Ctrl-C too, and needs time to tidy up
    return subprocess.call([PYTHON, "-P", "-m", "yawcast", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
