"""Works out the advice of a ranking, in numbers and in plain words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from forces_ua.campaign import Run
from forces_ua.errors import Advice, WarningText
from forces_ua.reading import limits
from mc.adjustments import SCALE_EFFECT
from mc.allowance import EACH_INDEX, OF_A_TRIAL, PHYSICAL
from mc.ensemble import FIT, FORM
from mc.parallel.workers import Workers
from mc.sensitivity.advice import IndexSpread, further_runs, gains_of_a_free_running_test
from mc.stages import AS_TESTED
from scenarios.indices import is_main
from yawcast.commands.run.description import stated_sources
from yawcast.commands.run.predicting import Prediction
from yawcast.inputs.study.building import LoadedStudy
from yawcast.outputs import labels

SOURCES_TRIED, MOST_CANDIDATES = 3, 1000
FEWEST = 2048  # samples for a gain, which is the small difference of two sd
WORTHWHILE, LITTLE = 0.005, 0.1
BEYOND_THE_TANK = (PHYSICAL, EACH_INDEX, SCALE_EFFECT, OF_A_TRIAL)


def advise(
    loaded: Prediction,
    focus: Sequence[str],
    sobol: Mapping[str, Any],
    top: int,
    samples: int,
    seed: int,
    workers: Workers,
) -> tuple[dict[str, Any], list[WarningText]]:
    """Returns the advice for each index in `focus`, and any warnings."""
    candidates, warnings = _candidates(loaded)
    fits = {form.name: form.fit for form in loaded.forms if form.fit}
    inputs = {uncertain.name: uncertain for uncertain in loaded.experiment.ensemble.inputs}
    advice, test_gains = {}, {}
    measured = [name for name in loaded.experiment.indices if is_main(name) and "stopping" not in name]
    if measured and loaded.stage != AS_TESTED:
        test_gains = gains_of_a_free_running_test(
            loaded.stages, loaded.as_tested, loaded.stage, measured, seed
        )
    for index in focus:
        ranked = sorted(sobol[index], key=lambda name: -sobol[index][name]["total"]["value"])
        entry: dict[str, Any] = {"top": None, "halve": {}, "runs": [], "runs_alone": []}
        if ranked:
            spread = IndexSpread(loaded.experiment, index, max(samples, FEWEST), seed, workers)
            entry["top"] = {
                "inputs": ranked[:top],
                "variance_kept": spread.variance_kept([inputs[name] for name in ranked[:top]]),
            }
            tried = [name for name in ranked if name not in (FORM, *BEYOND_THE_TANK)][:SOURCES_TRIED]
            gains = {name: spread.gain_of_halving(inputs[name]) for name in tried}
            entry |= {"sd": spread.sd, "halve": dict(sorted(gains.items(), key=lambda item: -item[1]))}
            if index in test_gains:
                most = max(spread.gain_of_an_exact_force_model(), 0.0)
                entry["worth"] = {"free_running_test": test_gains[index], "captive_runs": most}
            if candidates:
                chosen = further_runs(spread, fits, candidates)
                entry["runs"], entry["runs_alone"] = (
                    [
                        {"run": candidates[i].name, "motion": _motion(candidates[i]), "gain": gain}
                        for i, gain in listed
                    ]
                    for listed in (chosen.in_turn, chosen.alone)
                )
        advice[index] = entry | {"words": list(_words(entry, sobol[index], stated_sources(loaded)))}
    if fits and not candidates and any(sobol[index] for index in focus):
        remedy = "To learn which further runs would help most, list some under [ranking] candidates."
        warnings.append(Advice("no_candidate_runs", "No candidate runs are ranked.", remedy))
    return advice, warnings


def _candidates(loaded: LoadedStudy) -> tuple[list[Run], list[WarningText]]:
    study, table = loaded.study, loaded.study.ranking.candidates
    if not table:
        return [], []
    if not (
        study.captive
        and loaded.captive
        and any(sampled.fitted for sampled in loaded.experiment.ensemble.models)
    ):
        return [], [
            Advice(
                "candidates_not_used",
                "The candidate runs are not used, as the study draws no coefficient from a fit.",
            )
        ]
    runs, warnings = study.captive.candidates(table, study.ship.nominal, loaded.captive.campaign)
    limits.refuse_past(MOST_CANDIDATES, len(runs), "candidate runs", table.file.name, "List fewer.")
    return runs, warnings


def _motion(run: Run) -> str:
    angles = {"drift": run.drift, "yaw amplitude": run.yaw_amplitude}
    parts = [f"{name} {math.degrees(angle):.3g}°" for name, angle in angles.items() if angle]
    if run.rudder:
        parts.append(
            f"rudder {abs(math.degrees(run.rudder)):.3g}° to {'starboard' if run.rudder > 0 else 'port'}"
        )
    others = {
        "yaw rate {:.3g}°/s": math.degrees(run.yaw_rate),
        "sway {:.3g} m": run.sway_amplitude,
        "{:.3g} Hz": run.frequency,
    }
    return ", ".join(
        [*parts, *(words.format(value) for words, value in others.items() if value), f"{run.speed:.3g} m/s"]
    )


def _words(
    entry: Mapping[str, Any], shares: Mapping[str, Any], sources: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    if not shares:
        yield "No input makes this index vary, or no sample finished it."
        return
    if (form := shares.get(FORM, {}).get("first", {}).get("value", 0)) > 0.25:
        yield (
            f"The choice of force model makes {form:.0%} of the variance. More precise measurements will not "
            "reduce that: test the motions that the manoeuvre reaches, or check against a free-running "
            "test."
        )
    if worth := entry.get("worth"):
        yield from _which_test(worth, {name: share["first"]["value"] for name, share in shares.items()})
    for place, (name, gain) in enumerate(entry["halve"].items()):
        if gain >= WORTHWHILE or not (place or worth):
            what = (
                "the scatter about the fit"
                if name == FIT
                else f"the uncertainty of '{labels.source(name, sources)}'"
            )
            yield f"Halving {what} would narrow the interval by {gain:.0%}."
    if runs := [run for run in entry["runs"] if run["gain"] >= WORTHWHILE]:
        best = entry["runs"][0]
        yield (
            f"The best further run is {best['run']} ({best['motion']}): it would narrow the interval by "
            f"{best['gain']:.1%}."
        )
        if len(entry["runs"]) > 1:
            yield (
                f"Runs {', '.join(run['run'] for run in entry['runs'])} together would narrow it by "
                f"{runs[-1]['gain']:.1%}, if their errors are independent of the earlier runs'. Where the "
                "scatter is the model's own misfit, they are not."
            )
    elif entry["runs"]:
        yield "None of the candidate runs would narrow the interval by half a per cent."


def _which_test(worth: Mapping[str, float], shares: Mapping[str, float]) -> Iterator[str]:
    free, captive = worth["free_running_test"], worth["captive_runs"]
    if max(free, captive) < LITTLE:
        verdict = "no further test of a model will narrow it much"
    elif free > captive:
        verdict = "a free-running test is worth more than further captive runs"
    else:
        verdict = "captive runs are still worth having"
    yield (
        f"A free-running test of these manoeuvres would narrow the interval by about {free:.0%}, and exact "
        f"force coefficients by about {captive:.0%}: {verdict}. Captive runs can give somewhat more than "
        "exact coefficients, if they also make up for uncertain particulars, such as the rudder's area."
    )
    if (stays := sum(shares.get(name, 0.0) for name in (EACH_INDEX, SCALE_EFFECT, OF_A_TRIAL))) >= LITTLE:
        scale_effect = " and scale effect" if SCALE_EFFECT in shares else ""
        yield (
            f"No model test removes the {stays:.0%} of the variance that is the index's own "
            f"error{scale_effect}."
        )
