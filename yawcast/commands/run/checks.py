"""Words the warnings about a run's numbers, and lists the run's assumptions."""

from collections.abc import Iterator, Mapping
from typing import Any

from forces_ua.errors import Advice, Limitation, WarningText
from mathmodel.models.roll import CAPSIZE
from mc.adjustments import ToDepth, ToModelSize
from mc.checks import step_matters
from mc.equipment import WithAsternThrust
from mc.experiment import Experiment
from mc.statistics import TAIL
from scenarios.indices import is_main
from scenarios.state import TOLD_APART
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.stopping import stopping_assumption
from yawcast.outputs import labels
from yawcast.outputs.digits import percent
from yawcast.outputs.writing import Summary

FEW_SAMPLES = 1000
WIDER = 1.4  # more than a bootstrap's own chance spread
LARGE_HEEL = 15.0  # degrees
LONG_TAIL = 4.0  # skewness


def run_warnings(summary: Summary, settled: bool, uncertain: bool) -> Iterator[WarningText]:
    yield from _failures(summary)
    yield from _extrapolation(summary["extrapolation"])
    yield from _numerics(summary["indices"])
    heels = [entry["high"] or 0 for name, entry in summary["indices"].items() if name.endswith("heel")]
    if heel := max((angle for angle in heels if angle > LARGE_HEEL), default=0):
        yield Limitation(
            "large_heel",
            f"The 95 % interval of heel reaches {heel:.0f}°. Past about {LARGE_HEEL:g}° the righting lever "
            "is no longer GM φ, and heel terms are seldom tested: hold the heel against the ship's GZ curve.",
        )
    if long_tailed := [
        name
        for name, entry in summary["indices"].items()
        if is_main(name) and not abs(entry["skewness"]) <= LONG_TAIL and entry["failed"] < summary["samples"]
    ]:
        others = " and others" if len(long_tailed) > 3 else ""
        yield Limitation(
            "long_tail",
            f"In the {'; '.join(map(labels.in_a_sentence, long_tailed[:3]))}{others}, a "
            "few samples lie very far from the rest, and distort the mean and sd. The 95 % interval and the "
            "median are more reliable.",
            "The median of each index is in summary.json.",
        )
    outliers = [
        {outlier["run"] for outlier in form["fit"]["outliers"]}
        for form in summary["forms"].values()
        if "fit" in form
    ]
    if outliers and (runs := sorted(set.intersection(*outliers))):
        more = " and more" if len(runs) > 10 else ""
        yield Limitation(
            "outlying_runs",
            "These runs lie further from the fit than their scatter explains: "
            f"{', '.join(runs[:10])}{more}. They are kept.",
            "Check them; a model that lacks a term also does this.",
        )
    if not uncertain:
        yield Limitation(
            "no_uncertainty",
            "No input has an uncertainty, so every sample is the nominal ship, and the intervals have no "
            "width.",
        )
    elif summary["samples"] < FEW_SAMPLES:
        yield Advice(
            "few_samples",
            f"With only {summary['samples']} samples the ends of the intervals are rough.",
            f"Use {FEW_SAMPLES} or more.",
        )
    if not settled:
        yield Limitation(
            "tolerance_not_met",
            f"The tolerance was not met in {summary['samples']:,} samples.",
            "Raise most_samples or tolerance; mc_error says how near it came.",
        )


def uneven_scatter(widening: Mapping[str, float]) -> Iterator[WarningText]:
    growth = {name: factor for name, factor in widening.items() if is_main(name)}
    if growth and growth[worst := max(growth, key=growth.__getitem__)] > WIDER:
        yield Limitation(
            "uneven_scatter",
            "The residuals are not independent and alike: a bootstrap over runs makes the interval of "
            f"{labels.in_a_sentence(worst)} about {growth[worst]:.1f} times as wide.",
            'State fit_scatter = "bootstrap" in [model] to use it.',
        )


def _failures(summary: Summary) -> Iterator[WarningText]:
    by_manoeuvre: dict[str, dict[str, Mapping[str, int]]] = {}
    for name, causes in summary["failures"].items():
        if causes:
            manoeuvre, _, side = name.rpartition(".")
            by_manoeuvre.setdefault(manoeuvre, {})[side] = causes
    for manoeuvre, sides in by_manoeuvre.items():
        share = max(sum(causes.values()) for causes in sides.values()) / summary["samples"]
        judged = any(
            cause not in TOLD_APART
            for criterion in summary["imo"].values()
            for index in criterion.get("indices", ())
            if index.startswith(f"{manoeuvre}.")
            for cause in summary["indices"][index].get("causes", ())
        )
        counted = (
            f"{side}: " + ", ".join(f"{n:,} {cause}" for cause, n in causes.items())
            for side, causes in sides.items()
        )
        verdict = "A valid sample that does not reach an index fails its IMO criterion. " if judged else ""
        open_ended = ", so the true 95 % interval is open-ended" if share > TAIL else ""
        yield Limitation(
            "failed_samples",
            f"{labels.manoeuvre(manoeuvre)}: {percent(share)} of the samples did not finish "
            f"({'; '.join(counted)}). {verdict}The statistics are of the others{open_ended}.",
        )


def against_the_wind(summary: Summary, experiment: Experiment) -> Iterator[WarningText]:
    if experiment.trimmed or "holding_course" not in summary:
        return
    angle = abs(summary["holding_course"]["stated"]["median"] or 0)
    if any(manoeuvre.steered and manoeuvre.rudder < angle for manoeuvre in experiment.manoeuvres):
        yield Advice(
            "wind_overpowers_rudder",
            f"The wind takes {angle:.0f}° of rudder, and a smaller order cannot turn the ship against it.",
            'With approach = "trimmed", orders count from that angle.',
        )


def _extrapolation(by_track: Mapping[str, Any]) -> Iterator[WarningText]:
    by_manoeuvre: dict[str, dict[str, Any]] = {}
    for name, excesses in by_track.items():
        worst = by_manoeuvre.setdefault(name.rpartition(".")[0], {})
        for excess in excesses:
            other = worst.setdefault(excess["variable"], excess)
            if (
                abs(excess["reached"] - excess["tested"]) * excess["share"]
                > abs(other["reached"] - other["tested"]) * other["share"]
            ):
                worst[excess["variable"]] = excess
    for manoeuvre, worst in by_manoeuvre.items():
        if "speed with drift or yaw" in worst:  # the same speed, against the nearer bound
            worst.pop("speed", None)
        parts = [
            f"{name} reaches {excess['reached']:.3g}{excess['unit']}, tested to "
            f"{excess['tested']:z.3g}{excess['unit']}"
            + (f" (in {excess['share']:.0%} of samples)" if excess["share"] < 0.95 else "")
            for name, excess in worst.items()
        ]
        zero = ""
        if "rudder angle" in worst:
            zero = " The rudder angle includes any error of the rudder's zero, so it can exceed the order."
        yield Limitation(
            "extrapolation",
            f"The {labels.manoeuvre(manoeuvre)} leaves the tested range: {'; '.join(parts)}. The intervals "
            f"do not cover that extrapolation.{zero}",
        )


def _numerics(indices: Mapping[str, Any]) -> Iterator[WarningText]:
    if rough := [
        f"{labels.in_a_sentence(name)} by {entry['numerical_error']:.2g} {entry['unit']}"
        for name, entry in indices.items()
        if step_matters(entry)
    ]:
        yield Limitation(
            "time_step_matters",
            f"A finer time step moves {'; '.join(rough[:4])}. Add that to the interval: some samples are "
            "near a change of behaviour.",
        )


def assumptions(loaded: LoadedStudy) -> list[str]:
    study, fitted = loaded.study, [form for form in loaded.forms if form.fit]
    motions = "Surge, sway, yaw and roll" if study.ship.gm else "Surge, sway and yaw only"
    windy = "wind_speed" in loaded.ship
    sentences = [
        "The approach is steady and straight at each sample's neutral rudder angle, and orders count from "
        "that angle."
        if study.approach == "trimmed"
        else "The approach is steady and straight against the wind, and orders count from amidships."
        if windy
        else "A manoeuvre starts at the stated speed with no drift, yaw rate or rudder angle.",
        f"{motions}, without waves, with forces that depend on the present motion alone. The "
        "midship point is tracked.",
        "Lengths and times at full scale follow from Froude's law.",
    ]
    if not study.ship.x_g and any(form.model.has_surge for form in loaded.forms):
        sentences.append("The centre of gravity is not stated, and is taken to be at midship.")
    if windy:
        sentences.append("The wind is steady and uniform. The propeller is set as in calm water.")
    if "current_speed" in loaded.ship:
        sentences.append("The current is uniform. Tracks and lengths are over the ground.")
    if study.stopping:
        sentences.append(stopping_assumption())
    if study.ship.gm:
        sentences.append(
            f"The righting lever is GM φ at every heel, and a ship past {CAPSIZE:g}° has capsized."
        )
    if study.ship.engine != "constant_rps":
        sentences.append(
            f"The engine holds the {study.ship.engine.removeprefix('constant_')} of the approach, and the "
            "propeller's rate follows its load at once."
        )
    elif any(form.model.is_modular for form in loaded.forms):
        sentences.append(
            "The propeller rate is constant"
            + ("." if study.ship.rps else ", at each sample's own self-propulsion point.")
        )
    ensemble = loaded.experiment.ensemble
    if study.ship.rps and any(isinstance(step, ToDepth | ToModelSize) for step, _ in ensemble.adjustments):
        sentences.append(
            "The stated propeller rate belongs to the ship as tested. It moves in proportion to the "
            "self-propulsion point, so that the approach keeps its speed."
        )
    changes_forces = any(not isinstance(step, WithAsternThrust) for step, _ in ensemble.adjustments)
    borrows = changes_forces or any(form.factors for form in loaded.forms)
    if borrows and ensemble.lender and any(not sampled.model.is_modular for sampled in ensemble.models):
        sentences.append(
            f"What only an MMG model knows, the other force models borrow from '{ensemble.lender.name}': the "
            "change in its forces is added to theirs. The coefficients are listed as tested."
        )
    if fitted and loaded.captive and not loaded.captive.sources:
        sentences.append(
            "No error source is stated, so an error shared by all runs, such as a gauge's calibration, is "
            "in no interval."
        )
    if len(loaded.forms) > 1:
        sentences.append(
            "The force models are pooled by their weights. Their spread shows how much the choice matters; "
            "the truth may lie outside them all."
        )
    for form in loaded.forms:
        if form.assumed and loaded.choice.weights[form.name]:
            sentences.append(
                f"Assumed, not measured, in the force model '{form.name}': "
                f"{', '.join(map(labels.source, form.assumed))}."
            )
        if form.factors.get("R0", 1) != 1:
            sentences.append(
                f"R0 of '{form.name}' is multiplied by {form.factors['R0']:.3f}, by Schoenherr's friction "
                "line."
            )
    return sentences
