"""Small study files for tests, written from the shipped examples and from synthetic campaigns."""

import tomllib
from pathlib import Path

import tomli_w

from tests.truth import synthetic
from yawcast.inputs.locating import locate

EVERY_FORM = Path(__file__).parent / "data" / "kvlcc2-hmri-forms.toml"  # it needs the measured data
PARTICULARS = (*synthetic.SHIP_SD, "beam", "speed", "rps", "rudder_rate", "propeller_diameter")


def example(name):
    return tomllib.loads(locate(name).read_text(encoding="utf-8"))


def with_files(name):
    """An example with captive tables, as a dict that names them by their whole paths."""
    study, folder = example(name), locate(name).parent
    study.pop("ranking", None)
    captive = study["captive"]
    captive["tables"] = [str(folder / table) for table in captive["tables"]]
    captive.update({key: str(folder / captive[key]) for key in ("open_water",) if key in captive})
    return study


def exact(name):
    """An example with its uncertainties taken away."""
    study = example(name)
    given = study["model"]["coefficients"]
    given.update({key: value["value"] for key, value in given.items() if isinstance(value, dict)})
    return study


def write(folder, study, name="study.toml"):
    (folder / name).write_text(tomli_w.dumps(study), encoding="utf-8")
    return folder / name


def captive(folder, runs, model=None, sources=(), rudder=False, **more):
    """A study of these synthetic runs of KVLCC2, as a dict. Its table is written to the folder."""
    synthetic.write_table(folder / "runs.csv", runs)
    names = (*PARTICULARS, *(["rudder_area", "rudder_height"] if rudder else []))
    conventions = {"normalised": "no", "inertia": "included", "rudder_positive": "starboard"}
    return {
        "ship": {name: synthetic.kvlcc2()[name] for name in names} | {"scale": 45.7},
        "captive": {"tables": ["runs.csv"], **conventions, "sources": list(sources)},
        **({"model": model} if model else {}),
        **more,
    }
