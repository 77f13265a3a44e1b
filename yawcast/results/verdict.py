"""What a run found, in the sentences of a report's first page."""

from collections.abc import Iterator, Mapping
from typing import Any

from forces_ua.particulars import PARTICULARS
from mc.adjustments import DEPTH_SCHEME
from yawcast.outputs import labels
from yawcast.outputs.digits import roughly
from yawcast.outputs.writing import Summary
from yawcast.results.stage_tables import stage_of

UNLIKELY = 0.05  # a chance of failing, or of instability, under which a plain "meets" or "stable" is said
PROBABLE = 0.25  # and one under which the ship "will probably" meet the criteria
UNFINISHED = 0.01  # the share of unfinished simulations from which the first page tells of them
_SUBJECTS = {
    "as_tested": "the force model alone",
    "free_running": "a free-running model",
    "ship": "the full-size ship",
}


def is_exact(summary: Summary) -> bool:
    """Whether every sample is the same ship."""
    return not any(one["sd"] and one["sd"] > 1e-6 * abs(one["mean"]) for one in summary["indices"].values())


def _assessed(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {name: one for name, one in entries.items() if one["assessed"] and name != "any"}


def _odds(entry: Mapping[str, Any]) -> str:
    if entry["p_fail"] == 0 and entry["p_fail_upper"]:
        return f"under {roughly(entry['p_fail_upper'], up=True)}"
    return roughly(entry["p_fail"])


def _last_stage(summary: Summary) -> str:
    """The nearest to the ship that was simulated."""
    stages = summary.get("stages", {})
    return next((name for name in ("ship", "free_running") if stages.get(name)), stage_of(summary))


def headline(summary: Summary) -> str:
    count, subject = len(_assessed(summary["imo"])), labels.capital(_SUBJECTS[stage_of(summary)])
    if not count:
        return "No IMO criterion is assessed, as none of its manoeuvres was simulated."
    which = "IMO's criteria" if count == len(summary["imo"]) - 1 else f"the {count} IMO criteria assessed"
    which = "the one IMO criterion assessed" if count == 1 else which
    which += ", in the stated conditions" * ("imo_note" in summary)
    some = f"at least one of {which}" if count > 1 else which
    p_fail, upper = (summary["imo"]["any"][key] for key in ("p_fail", "p_fail_upper"))
    if p_fail >= 1 - UNLIKELY:
        return f"{subject} is predicted to fail {some}."
    if p_fail >= PROBABLE:
        return f"{subject} {'is more likely than not to' if p_fail >= 0.5 else 'may'} fail {some}."
    meets = f"{subject} {'will probably' if upper > UNLIKELY else 'is predicted to'} meet {which}"
    last = _last_stage(summary)
    if last != stage_of(summary) and summary["stages"][last]["imo"]["any"]["p_fail"] > UNLIKELY:
        return f"{meets}, but {_SUBJECTS[last]} may not."
    return f"{meets}."


def findings(summary: Summary) -> list[str]:
    paragraphs = ([*_of_imo(summary), *_of_own_limits(summary)], _of_course_keeping(summary))
    return [words for sentences in paragraphs if (words := " ".join(sentences))]


def _worst(entries: Mapping[str, Any]) -> str:
    failing = sorted(_assessed(entries).items(), key=lambda pair: -pair[1]["p_fail"])
    named = [f"{labels.in_a_sentence(name)} ({_odds(one)})" for name, one in failing[:3] if one["p_fail"]]
    return labels.listed(named)


def _of_imo(summary: Summary) -> Iterator[str]:
    imo, assessed = summary["imo"], _assessed(summary["imo"])
    if not assessed:
        return
    if is_exact(summary):
        failed = [labels.in_a_sentence(name) for name, one in assessed.items() if one["p_fail"]]
        yield from [f"It fails {labels.listed(failed)}."] * bool(failed)
    else:
        yield f"The chance of failing at least one is {_odds(imo['any'])}."
        if worst := _worst(imo):
            yield f"Most at risk: {worst}."
        judged = (summary["indices"][index] for one in assessed.values() for index in one.get("indices", ()))
        if (lost := max((one["failed"] for one in judged), default=0) / summary["samples"]) >= UNFINISHED:
            yield (
                f"Up to {roughly(lost)} of a manoeuvre's simulations did not finish: they count as failing, "
                "and are in no interval."
            )
    if (last := _last_stage(summary)) != stage_of(summary):
        added = ["an allowance for the force model's error"] * (stage_of(summary) == "as_tested")
        yield (
            f"For {_SUBJECTS[last]}, with {labels.listed(['scale effect'] * (last == 'ship') + added)}, the "
            f"chance of failing is {_odds(summary['stages'][last]['imo']['any'])}."
        )
    if left_out := [labels.in_a_sentence(name) for name in imo if name not in (*assessed, "any")]:
        yield f"Not assessed: {labels.listed(left_out)}."
    if "imo_note" in summary:
        yield summary["imo_note"]


def _of_own_limits(summary: Summary) -> Iterator[str]:
    if worst := _worst(summary["limits"]):
        yield f"The project's own limits, with the chance of failing each: {worst}."
    elif summary["limits"]:
        yield "No sample fails a limit of the project's own."


def _of_course_keeping(summary: Summary) -> Iterator[str]:
    unstable = summary["straight_course"]["p_unstable"]
    share = f" ({roughly(unstable)} of the samples are unstable)" * (0 < unstable < 1)
    if summary["straight_course"]["stability_lever"]["mean"] is None:
        yield "Directional stability could not be found."
    elif unstable >= 0.5:
        yield (
            f"It is {'probably ' * (unstable < 1 - UNLIKELY)}directionally unstable{share}: it does not keep "
            "a straight course unless it is steered."
        )
    elif unstable > UNLIKELY:
        yield f"It may be directionally unstable{share}."
    else:
        yield f"It is directionally stable{share}."
    if (loop := summary["indices"].get("spiral.both.loop_width")) and loop["high"]:
        at_most = f", and may be up to {loop['high']:.1f}°" * (not is_exact(summary))
        yield f"The spiral's loop is {loop['mean']:.1f}° wide{at_most}."
    if wind := summary.get("holding_course"):
        yield (
            f"In the stated wind, the chance that it cannot hold its course is {_odds(wind['stated'])}; "
            f"in that wind from any direction, {_odds(wind['any_direction'])}."
        )


def coverage(summary: Summary) -> tuple[list[str], list[str]]:
    """What the intervals cover, and what they do not."""
    stage, inputs = stage_of(summary), {name for one in summary["largest_sources"].values() for name in one}
    fitted = any("fit" in form for form in summary["forms"].values() if form["weight"])
    pooled = sum(bool(form["weight"]) for form in summary["forms"].values())
    coefficients = any(one["sd"] for one in summary["coefficients"].values())
    stated = bool(summary["sources"]) if "sources" in summary else None  # version 0.1.0 did not record them
    uncertain = {name for name, one in summary["ship"].items() if one["sd"]}
    parts = [
        ("the uncertainty of the ship's particulars", bool(uncertain & PARTICULARS.keys())),
        ("the uncertainty of the wind's forces", "wind_Y_factor" in uncertain or None),
        ("the spread between two corrections for water depth", DEPTH_SCHEME in inputs or None),
        ("the stated errors of the captive tests" if stated else "errors that all runs share", stated),
        ("the scatter of the forces about the fit", "fit" in inputs or None),
        ("the stated or assumed uncertainty of the coefficients", None if fitted else coefficients),
        (
            f"the choice between {pooled} force models" if pooled > 1 else "the choice of force model",
            pooled > 1,
        ),
        ("the gap between a force model and a free model", stage != "as_tested"),
        ("scale effect", stage == "ship"),
    ]
    weather = [what for what in ("wind", "current") if f"{what}_speed" not in summary["ship"]]
    left_out = [words for words, covered in parts if covered is False]
    left_out += ["motions beyond those that were tested"] * bool(summary["extrapolation"])
    left_out += [labels.listed([*weather, "waves"]), "any other loading, speed or water depth"]
    return [words for words, covered in parts if covered], left_out
