"""Carries a trial in ballast to full load, for a validation."""

import math
from collections.abc import Iterator
from typing import Any

from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.particulars import PARTICULARS
from mathmodel.design.particulars import STERN_SIZES
from mc import risk
from mc.loading_condition import at_full_load
from mc.sampling import block_for
from mc.statistics import brief
from scenarios import imo
from scenarios.indices import is_main
from yawcast.commands.run.predicting import Prediction
from yawcast.outputs import labels
from yawcast.outputs.writing import Summary

FAR = 1.5  # a ratio of two predictions, either way


def refuse_unlike(ballast: Prediction, full: Prediction) -> None:
    lengths = [ship.nominal["length"] * ship.nominal.get("scale", 1.0) for ship in (ballast, full)]
    if not math.isclose(*lengths, rel_tol=0.05):
        raise InputError(
            f"{ballast.path} is of a {lengths[0]:.0f} m ship and {full.path} of a {lengths[1]:.0f} m one. "
            "Expected one ship in two loading conditions."
        )
    light, deep = (ship.nominal.get("draft", math.nan) / ship.nominal["length"] for ship in (ballast, full))
    if light > 1.02 * deep:
        raise InputError(
            f"{ballast.path} has a deeper draft than {full.path}. Give the study in ballast first, and the "
            "loaded one as full_load."
        )
    if unlike := [name for name in STERN_SIZES if _assumed_unlike(name, ballast, full)]:
        raise InputError(
            f"the two studies differ in {', '.join(unlike)}, as a size that is not stated is assumed from "
            "the draft. The ratio to full load needs one rudder and propeller: state them in both."
        )
    if ballast.updated or full.updated:
        raise InputError(
            "the ratio to full load takes two predictions by one method, and the trial once. Leave [update] "
            "out of both studies."
        )


def _assumed_unlike(name: str, *both: Prediction) -> bool:
    power = PARTICULARS[name].froude_power
    sizes = [ship.nominal[name] / ship.nominal["length"] ** power for ship in both if name in ship.nominal]
    return any(name in ship.study.usual for ship in both) and max(sizes) > 1.02 * min(sizes)


def full_load_entry(
    ballast: Prediction, full: Prediction, measured: Summary, samples: int, seed: int
) -> dict[str, Any]:
    """Returns the indices at full load, T F/B, and their risks.

    T is the trial's index in ballast, and F and B are the predictions at full load and in ballast. Both
    predictions must include the trial's manoeuvres.
    """
    names = [name for name in ballast.experiment.indices if name in full.experiment.indices]
    in_ballast = ballast.stages.experiment(ballast.as_tested, full.stage)
    entries = {name: entry for name, entry in measured["indices"].items() if name in names and entry["mean"]}
    trial = {name: (entry["mean"], entry["sd"] or 0.0) for name, entry in entries.items()}
    ratios, carried = at_full_load(
        trial, in_ballast, full.experiment, [ballast.hull, full.hull], samples, seed
    )
    indices = {
        name: {
            "unit": entries[name]["unit"],
            "trial": value,
            "ratio": brief(ratios[name]),
            **brief(carried[name]),
        }
        for name, (value, _) in trial.items()
    }
    for index in indices.values():
        index["nominal"] = index["mean"]
    criteria: list[imo.Criterion] = [
        criterion._replace(indices=tuple(name for name in criterion.indices if name in trial))
        for criterion in full.criteria()
    ]
    return {
        "title": full.title,
        "predict": full.stage,
        "indices": indices,
        "imo": risk.assess_all(criteria, carried, block_for(samples), False, indices),
        "imo_note": full.imo_note,
        "limits": {},
    }


def ratio_warnings(entry: Summary) -> Iterator[WarningText]:
    """Warns where the two loadings are so unlike that the prediction, and not the trial, makes the result."""
    ratios = {name: index["ratio"]["mean"] for name, index in entry["indices"].items() if is_main(name)}
    if far := {name: ratio for name, ratio in ratios.items() if not 1 / FAR <= ratio <= FAR}:
        named = [f"{labels.in_a_sentence(name)} ({ratio:.1f})" for name, ratio in far.items()]
        yield Limitation(
            "ratio_far_from_one",
            f"IMO's ratio F/B is far from 1 for {labels.listed(named)}. The ship behaves so differently in "
            "ballast that this trial says little about full load there.",
        )
    if entry["imo_note"]:
        yield Limitation("imo_conditions", f"At full load: {entry['imo_note']}")
