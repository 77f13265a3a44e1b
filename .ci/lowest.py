"""Test yawcast with the lowest version of each library that pyproject.toml allows.

python .ci/lowest.py FOLDER          makes a virtual environment there, and runs tests that touch each library
python .ci/lowest.py FOLDER tests    what follows goes to pytest instead

Run it with the lowest Python too, as old libraries have no wheels for a new one.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("cluster", "tdms")
QUICK = (
    "tests/forces_ua/test_reading.py",  # python-calamine, pyarrow, npTDMS
    "tests/forces_ua/test_clocks_and_nmea.py",  # pynmeagps
    "tests/forces_ua/test_memory.py",  # psutil
    "tests/scenarios/simulator",  # numba
    "tests/yawcast/commands/app/test_server.py",  # starlette, uvicorn
    "tests/yawcast/inputs/toml",  # pydantic
    "tests/yawcast/outputs",  # every command: typer, rich, jinja2, matplotlib, xlsxwriter, filelock
    "tests/yawcast/results",  # numpy, scipy, pandas, joblib, threadpoolctl, tomli-w, dask
)


def lowest(requirement: str) -> str:
    if not (bound := re.match(r"([^<>=]+)>=([\w.]+)", requirement)):
        sys.exit(f"pyproject.toml gives no lower bound in '{requirement}'.")
    return f"{bound[1]}=={bound[2]}"


def main(folder: str, *arguments: str) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    stated = project["dependencies"] + [
        one for name in EXTRAS for one in project["optional-dependencies"][name]
    ]
    venv.create(folder, with_pip=True)
    python = Path(folder).absolute() / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = [python, "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", ".[test]"]
    return subprocess.call([*install, *map(lowest, stated)], cwd=ROOT) or subprocess.call(
        [python, "-m", "pytest", "-q", *(arguments or QUICK)], cwd=ROOT
    )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
