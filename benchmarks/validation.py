"""The tables of docs/validation.md: KVLCC2 as predicted, against MARIN's free-running model.

Needs the measured data in ../shared, which are not part of the repository.
Run: python -m benchmarks.validation
"""

import tempfile
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

import yawcast
from mathmodel.models.equilibrium import steady_motion
from mc.ensemble import SampledModel
from mc.experiment import Experiment
from mc.validation import Comparison, Estimate, score
from yawcast.inputs.study.loading import load_study

HERE = Path(__file__).resolve().parent
SHARED = HERE.parents[1] / "shared"
FORMS = HERE / "studies" / "kvlcc2-hmri-forms.toml"
TRIALS = HERE / "studies" / "kvlcc2-marin-with-U95.toml"
PLAIN = SHARED / "studies" / "kvlcc2-hmri.toml"
SIDES = ("starboard", "port")
QUANTITIES = {
    "Advance, L": "turn35.{}.advance",
    "Tactical diameter, L": "turn35.{}.tactical_diameter",
    "10/10 first overshoot, °": "zigzag10/10.{}.overshoot1",
    "10/10 second overshoot, °": "zigzag10/10.{}.overshoot2",
    "20/20 first overshoot, °": "zigzag20/20.{}.overshoot1",
}


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def digits(index: str) -> int:
    return 2 if index.startswith("turn") else 1


def comparison(entry: Mapping[str, Any]) -> Comparison:
    measured, U95 = entry["measured"], entry["measured_U95"]
    return Comparison(
        Estimate(entry["predicted"], entry["low"], entry["high"]),
        Estimate(measured, measured - U95, measured + U95, entry["measured_complete"]),
        entry["numerical_error"],
    )


def against_marin() -> None:
    forms = yawcast.validate(FORMS, TRIALS).summary
    models = {
        "Pooled": forms,
        **forms["forms"],
        "Plain cubic": yawcast.validate(PLAIN, TRIALS).summary,
        "Published MMG": yawcast.validate("kvlcc2-mmg", TRIALS).summary,
    }
    ten = {f"{label}, {side}": name.format(side) for label, name in QUANTITIES.items() for side in SIDES}
    held = {
        model: {name: comparison(summary["indices"][name]) for name in ten.values()}
        for model, summary in models.items()
    }
    rows = []
    for label, name in ten.items():
        places, measured = digits(name), held["Pooled"][name].b
        U95 = f" ± {measured.half_width:.{places}f}" * measured.known
        cells = [_error(own[name], places) for own in held.values()]
        rows.append([label, f"{measured.value:.{places}f}{U95}", *cells])
    table(["Error ± U_val", "MARIN", *held], rows)
    for title, kind in (("Four lengths, L", "turn"), ("Six overshoots, °", "zigzag")):
        scores = [score([one for name, one in own.items() if kind in name]) for own in held.values()]
        table(
            [title, *held],
            [
                ["Mean size of error", *(f"{one.mean_error:.{digits(kind)}f}" for one in scores)],
                ["Mean half-width", *(f"{one.mean_half_width:.{digits(kind)}f}" for one in scores)],
                ["Within U_val", *(str(one.agreeing) for one in scores)],
                ["R_me", *(f"{one.R_me:.1f}" for one in scores)],
            ],
        )


def _error(one: Comparison, places: int) -> str:
    text = f"{one.difference:+z.{places}f} ± {one.U95:.{places}f}"
    return {True: text, False: f"**{text}**", None: f"*{text}*"}[one.agree]


def differences(label: str, neutral: float, values: Mapping[str, float]) -> list[str]:
    cells = [
        f"{values[name.format('starboard')] - values[name.format('port')]:+z.{digits(name)}f}"
        for name in QUANTITIES.values()
    ]
    return [label, f"{neutral:+z.1f}", *cells]


def neutral_angle(sampled: SampledModel) -> float:
    """The rudder angle, in degrees to starboard, that holds a straight course."""
    steady = steady_motion(sampled.model, sampled.model.parameters(sampled.at_nominal()), 0.0)
    return float(np.degrees(steady.rudder[0]))


def nominal_row(label: str, experiment: Experiment, form: str = "") -> list[str]:
    models = experiment.ensemble.models
    sampled = next((one for one in models if one.name == form), models[0])
    values = {name: one[0] for name, one in experiment.nominal()[sampled.name].items()}
    return differences(label, neutral_angle(sampled), values)


def refitted(path: Path, *, more_terms: Sequence[str] = (), rudder_zero: float = 0.0) -> Experiment:
    """With further terms, or as if each rudder angle had really been so many degrees more to starboard."""
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    captive = study["captive"]
    if more_terms:
        study["model"]["fit"] += more_terms
    for key in captive.keys() & {"open_water", "resistance"}:
        captive[key]["file"] = str(path.parent / captive[key]["file"])
    with tempfile.TemporaryDirectory() as folder:
        for name in captive["tables"]:
            runs = pd.read_csv(path.parent / name)
            runs["rudder"] -= rudder_zero  # HMRI counts it positive to port
            runs.to_csv(Path(folder, Path(name).name), index=False)
        captive["tables"] = [Path(name).name for name in captive["tables"]]
        Path(folder, path.name).write_text(tomli_w.dumps(study), encoding="utf-8")
        return load_study(Path(folder, path.name)).experiment


def port_and_starboard() -> None:
    """Starboard minus port, for nominal ships, with one suspect changed at a time."""
    marin = yawcast.trial(TRIALS, study=PLAIN).summary
    measured = {name: one["mean"] for name, one in marin["indices"].items()}
    approach = [run["initial"]["rudder"] for run in marin["runs"]]
    plain, forms = load_study(PLAIN).experiment, load_study(FORMS).experiment
    as_started = {name: one[0] for name, one in plain.nominal()["polynomial"].items()}
    for run in marin["runs"]:
        for quantity, effects in run["initial_effects"].items():
            as_started[f"{run['manoeuvre']}.{run['side']}.{quantity}"] += sum(effects.values())
    neutral = neutral_angle(plain.ensemble.models[0])
    rows = [
        differences("MARIN, measured", float(np.mean(approach)), measured),
        nominal_row("Published MMG", load_study("kvlcc2-mmg").experiment),
        nominal_row("Plain cubic", plain),
        differences("Plain cubic, from MARIN's measured starts", neutral, as_started),
        nominal_row("Plain cubic, with Yvv and Nvv", refitted(PLAIN, more_terms=["Yvv", "Nvv"])),
        nominal_row("Plain cubic, trimmed approach", replace(plain, trimmed=True)),
        *(nominal_row(sampled.name, forms, sampled.name) for sampled in forms.ensemble.models),
    ]
    gap = float(np.mean(approach)) - neutral_angle(forms.ensemble.models[0])
    moved = refitted(FORMS, rudder_zero=gap)
    for sampled in moved.ensemble.models:
        rows.append(nominal_row(f"{sampled.name}, rudder zero moved {gap:.1f}°", moved, sampled.name))
    table(["Starboard − port", "Neutral rudder, °", *QUANTITIES], rows)
    print("MARIN's rudder on the approach:", ", ".join(f"{one:+.1f}°" for one in approach))


if __name__ == "__main__":
    against_marin()
    port_and_starboard()
