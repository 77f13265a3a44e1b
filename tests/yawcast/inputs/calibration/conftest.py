import shutil
import tomllib

import pytest
import tomli_w

import yawcast
from yawcast.inputs.locating import locate


@pytest.fixture
def saved(tmp_path):
    """Save a shipped example (or nothing) with some keys changed, and return the file.

    A key's path is joined by "__", as in model__time_x; None takes the key out.
    """

    def save(example=None, name="readings.toml", **changes):
        document = {}
        if example:
            shutil.copytree(locate(example).parent, tmp_path, dirs_exist_ok=True)
            document = tomllib.loads(locate(example).read_text(encoding="utf-8"))
        for path, value in changes.items():
            *outer, key = (int(part) if part.isdigit() else part for part in path.split("__"))
            table = document
            for part in outer:
                table = table[part]
            if value is None:
                del table[key]
            else:
                table[key] = value
        (tmp_path / name).write_text(tomli_w.dumps(document), encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def worked(saved):
    """The summary of such a file."""
    return lambda example=None, **changes: yawcast.calibrate(saved(example, **changes)).summary
