"""Pin the present version: `python -m tests.released.pin` writes the folder of its number.

Do it last before a release, and never after. `surface.json` has what the version adds to the earlier ones.
`stored.zip` has a run, with its study and ranking, and a trial.
"""

import json
import shutil
import tempfile
import zipfile
from pathlib import Path

import tomli_w

import yawcast
from tests.released import surface
from yawcast.inputs.toml.document import read_toml

HERE = Path(__file__).parent


def releases():
    return sorted(path.parent.name for path in HERE.glob("*/surface.json"))


def pinned(release):
    return json.loads((HERE / release / "surface.json").read_text(encoding="utf-8"))


def added(scratch):
    earlier = [pinned(one) for one in releases() if one != yawcast.__version__]
    found = {"parameters": surface.parameters(), "flags": surface.flags()}
    for part, names in (("input keys", surface.input_keys()), ("outputs", surface.outputs(scratch))):
        found[part] = sorted(names.difference(*(one[part] for one in earlier)))
    return found


def store(folder):
    """A fitted and updated ship at full size, with few samples and one manoeuvre to keep it small."""
    study = read_toml(surface.FEEDER / "4-free-running.toml")
    study |= {"manoeuvres": ["turn35"], "model": {"estimate": True}}
    study["captive"]["tables"] = ["static.csv"]
    run = folder / "run"
    run.mkdir(parents=True)
    (run / "study.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
    for name in ("static.csv", "trials.toml"):
        shutil.copy(surface.FEEDER / name, run)
    yawcast.run(run / "study.toml", 8, out=run)
    yawcast.rank(run / "study.toml", 64, out=run, shapley="group")
    yawcast.trial("synthetic-trials", out=folder / "trial")
    (folder / "trial/tracks.csv").unlink()  # large, and never read back
    return [path for path in sorted(folder.glob("*/[!.]*")) if path.suffix not in (".html", ".xlsx")]


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        names, files = added(scratch), store(scratch / "stored")
        home = HERE / yawcast.__version__
        home.mkdir(exist_ok=True)
        (home / "surface.json").write_text(json.dumps(names) + "\n", encoding="utf-8")
        with zipfile.ZipFile(home / "stored.zip", "w", zipfile.ZIP_LZMA) as archive:
            for path in files:
                archive.write(path, path.relative_to(scratch / "stored"))


if __name__ == "__main__":
    main()
