"""The public surface as sets of names, so that a release's can be stored and later versions held to it."""

import csv
import inspect
import json
import re
import tomllib
from pathlib import Path
from typing import get_args

import pandas as pd
import typer
from pydantic import BaseModel

import yawcast
from yawcast.cli import app
from yawcast.inputs.calibration.loading import KINDS
from yawcast.inputs.study.schema import Study
from yawcast.inputs.toml.numbers import Spread
from yawcast.inputs.trials.schema import TrialsFile

FEEDER = Path(yawcast.__file__).parent / "examples/feeder"
INDEX = re.compile(r".+\.(starboard|port|both|ahead)\.\w+")
# Under these stand the names of a study's own coefficients and inputs, which are data and not keys.
BY_NAME = re.compile(
    r"(.*/)?(coefficients|U_fit|fit/value|halve|shares|readings)"
    r"|.*/(largest_sources|sobol|ranking.json/indices)/\*"
    r"|.*/(one_at_a_time|shapley)/\w+/\*"
    r"|.*/criteria/\w+/(exact|halved|sobol)|.*/update/(moved|weights)|.*/check.json/results|updated/.*/ship"
)
TRIALS = """
[ship]
length = 7.0
[trials.indices]
"turn35.port.advance" = { value = 3.0, U95 = 0.1 }
"""
DESIGN = {
    "ship": {"length": 225, "beam": 36.5, "draft": 13.8, "block_coefficient": 0.83, "speed": 7.5},
    "model": {"estimate": True},
}
WIDER = DESIGN | {"ship": DESIGN["ship"] | {"beam": 38}}
UPDATED = {
    "manoeuvres": ["circle35"],
    "predict": "ship",
    "ship": {"length": 180, "beam": 30, "draft": 10.5, "block_coefficient": 0.78, "speed": 7.3},
    "model": {"estimate": True},
    "update": {"trials": tomllib.loads(TRIALS)},
}


def parameters():
    """For each public callable, its parameters in order, each with its kind and default."""
    return {
        name: [
            [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
            for one in inspect.signature(getattr(yawcast, name)).parameters.values()
        ]
        for name in yawcast.__all__
        if name not in ("InputError", "__version__")
    }


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: [[flag, one.required] for one in command.params for flag in one.opts]
        for name, command in commands.items()
    }


def keys_of_schema(kind, place):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            yield f"{place}.{key}"
            yield from keys_of_schema(field.annotation, f"{place}.{key}")
    for inner in get_args(kind):
        if isinstance(inner, str):
            yield f"{place}={inner}"
        yield from keys_of_schema(inner, place)


def input_keys():
    schemas = {"study": Study, "trials": TrialsFile, "number": Spread, **KINDS}
    return {key for name, schema in schemas.items() for key in keys_of_schema(schema, name)}


def keys_of_data(data, place):
    if isinstance(data, list):
        for item in data:
            yield from keys_of_data(item, place)
    for key, item in data.items() if isinstance(data, dict) else ():
        inner = f"{place}/{'*' if INDEX.fullmatch(key) or BY_NAME.fullmatch(place) else key}"
        yield inner
        yield from keys_of_data(item, inner)


def outputs(folder):
    """What each function returns and writes: attributes, files, JSON keys, columns and the indices' names."""
    (folder / "trials.toml").write_text(TRIALS, encoding="utf-8")
    yard = folder / "yard.csv"
    rows = (FEEDER.parent / "yard/synthetic-trials.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    yard.write_text("".join(rows[:4]), encoding="utf-8")
    returned = {
        "run": yawcast.run("kvlcc2", 256, out=folder / "run"),
        "given": yawcast.run("kvlcc2-mmg", 256, out=folder / "given"),
        "rank": yawcast.rank("kvlcc2", 64, out=folder / "rank", shapley="group"),
        "sweep": yawcast.sweep(
            "design-stage", "rudder_area", [20, 150], samples=256, out=folder / "sweep", predict="as_tested"
        ),
        "check": yawcast.check("kvlcc2"),
        "budget": yawcast.budget("ittc-5512-dynamic", out=folder / "budget"),
        "calibrate": yawcast.calibrate("ballast", out=folder / "calibrate"),
        "trial": yawcast.trial("synthetic-trials", out=folder / "trial"),
        "validate": yawcast.validate("kvlcc2", folder / "trials.toml", samples=256, out=folder / "validate"),
        "compare": yawcast.compare("3.1+-0.1", "3.2+-0.1", out=folder / "compare"),
        "updated": yawcast.run(UPDATED, 256, out=folder / "updated"),
        "proposing": yawcast.rank("design-stage", 64, out=folder / "proposing", criterion="any", runs=1),
        "fit": yawcast.fit(FEEDER / "2-cfd.toml", out=folder / "fit"),
        "designs": yawcast.compare(DESIGN, WIDER, samples=64, out=folder / "designs"),
        "referred": yawcast.run(DESIGN | {"references": {"table": str(yard)}}, 64, out=folder / "referred"),
        "correlate": yawcast.correlate(yard, out=folder / "correlate"),
    }
    yawcast.check("gauge", out=folder / "check")
    returned["given"].export(folder / "given", "summary", "model")
    found = set(keys_of_data(returned["check"].summary, "check"))
    for command, result in returned.items():
        found |= {f"{command}().{name}" for name in dir(result) if not name.startswith("_")}
    found |= {f"index {name}" for run in ("given", "updated") for name in returned[run].summary["indices"]}
    found |= {f"figure {name}" for name in returned["given"].figures}
    found |= {f"fit().coefficients:{column}" for column in returned["fit"].coefficients}
    found |= {f"simulate():{column}" for column in yawcast.simulate("kvlcc2-mmg")}
    for path in folder.glob("*/[!.]*"):
        place = path.relative_to(folder).as_posix()
        found.add(place)
        if path.suffix == ".json":
            found |= set(keys_of_data(json.loads(path.read_text(encoding="utf-8")), place))
        elif path.suffix == ".csv":
            with path.open(encoding="utf-8") as file:
                found |= {f"{place}:{column}" for column in next(csv.reader(file))}
        # The runs, or the estimate, decide which values these have drawn.
        elif path.suffix == ".parquet" and not re.fullmatch("(run|updated|referred)/samples.parquet", place):
            found |= {f"{place}:{column}" for column in pd.read_parquet(path)}
    return found
