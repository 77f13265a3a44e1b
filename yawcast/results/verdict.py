"""Writes what a run found as the sentences of a report's first page."""

from collections.abc import Iterator, Mapping
from typing import Any

from forces_ua.particulars import PARTICULARS
from mathmodel.models.roll import CAPSIZE
from mc.adjustments import DEPTH_SCHEME
from mc.risk import NOTABLE
from scenarios.state import TOLD_APART
from yawcast.outputs import labels
from yawcast.outputs.digits import roughly
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import half_width
from yawcast.results.stage_tables import count_of_references, stage_of

UNLIKELY = 0.05  # a chance of failing, or of instability, under which a plain "meets" or "stable" is said
_SUBJECTS = {
    "as_tested": "the model as tested",
    "free_running": "a free-running model",
    "ship": "the full-size ship",
}


def is_exact(summary: Summary) -> bool:
    """Says whether every sample is the same ship."""
    return not any(half_width(index) for index in summary["indices"].values())


def _assessed(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {name: entry for name, entry in entries.items() if entry["assessed"] and name != "any"}


def _measured(summary: Summary) -> dict[str, Any]:
    return {name: entry for name, entry in summary["imo"].items() if "measured" in entry}


def _odds(entry: Mapping[str, Any]) -> str:
    if entry["p_fail"] == 0 and entry["p_fail_upper"]:
        return f"under {roughly(entry['p_fail_upper'], up=True)}"
    return roughly(entry["p_fail"])


def _last_stage(summary: Summary) -> str:
    """Returns the simulated stage that is nearest to the ship."""
    stages = summary.get("stages", {})
    return next((name for name in ("ship", "free_running") if stages.get(name)), stage_of(summary))


def _name_of_test(summary: Summary) -> str:
    return "the sea trial" if summary["update"]["measured"] == "ship" else "the free-running test"


def _sister_failed(summary: Summary) -> bool:
    """Says whether a sister failed a criterion, and this ship's own trials have not decided them all."""
    failed = (summary.get("references") or {}).get("sister_failed", False)
    return failed and len(_measured(summary)) < len(_assessed(summary["imo"]))


def _is_undecided(summary: Summary) -> bool:
    """Says whether the chance is neither small nor large, or turns on samples that were left out."""
    overall = summary["imo"]["any"]
    if overall.get("impossible", 0.0) > 0.5:
        return True
    doubt = overall.get("p_fail_if_impossible_fail", 0.0) > 2 * UNLIKELY or _sister_failed(summary)
    return overall["p_fail"] < 1 - UNLIKELY and (overall["p_fail"] > UNLIKELY or doubt)


def headline(summary: Summary) -> str:
    """Returns the one verdict, for the stage that was asked for."""
    count, subject = len(_assessed(summary["imo"])), _SUBJECTS[stage_of(summary)]
    if not count:
        return "No IMO criterion is assessed, as none of its manoeuvres was simulated."
    which = "IMO's criteria" if count == len(summary["imo"]) - 1 else f"the {count} IMO criteria assessed"
    which = "the one IMO criterion assessed" if count == 1 else which
    outside = " This is not under IMO's conditions." if summary.get("imo_note") else ""
    overall, measured = summary["imo"]["any"], _measured(summary)
    if failed := [name for name, entry in measured.items() if entry["p_fail"] >= 1 - UNLIKELY]:
        named = labels.listed([labels.in_a_sentence(name) for name in failed])
        return (
            f"{labels.capital(subject)} fails IMO's limit on {named}, as measured in "
            f"{_name_of_test(summary)}.{outside}"
        )
    if _is_undecided(summary):
        return f"This evidence cannot decide whether {subject} meets {which}.{outside}"
    if overall["p_fail"] >= 1 - UNLIKELY:
        some = f"at least one of {which}" if count > 1 else which
        return f"{labels.capital(subject)} is predicted to fail {some}.{outside}"
    verb = "will probably meet" if overall["p_fail_upper"] > UNLIKELY else "is predicted to meet"
    if len(measured) == count:
        verb, which = "meets", f"{which}, as measured in {_name_of_test(summary)}"
    if outside:
        return f"{labels.capital(subject)} {verb} the limits of {which}, but not under IMO's conditions."
    return f"{labels.capital(subject)} {verb} {which}."


def findings(summary: Summary) -> list[str]:
    paragraphs = (
        _evidence_sentences(summary),
        [*_imo_sentences(summary), *_lost_sample_sentences(summary), *_own_limit_sentences(summary)],
        _course_keeping_sentences(summary),
    )
    return [words for sentences in paragraphs if (words := " ".join(sentences))]


def captive_runs(summary: Summary) -> int:
    return max((form["fit"]["runs"] for form in summary["forms"].values() if "fit" in form), default=0)


def _evidence_sentences(summary: Summary) -> Iterator[str]:
    """Says what the prediction rests on, and what would decide it. Earlier releases did not record that."""
    if note := summary.get("imo_note"):
        yield note
    if not (evidence := summary.get("evidence")):
        return
    runs, update = captive_runs(summary), summary["update"] if stage_of(summary) != "as_tested" else None
    referred = count_of_references(summary)
    parts = {
        "the ship's particulars": evidence["estimated"],
        f"the parent ship {evidence['parent']}": evidence["parent"],
        "given coefficients": evidence["given"],
        f"{runs} captive run{'s' if runs > 1 else ''}": runs,
        f"the trials of {referred} reference{'s' if referred > 1 else ''}": referred,
        _name_of_test(summary) if update else "": update,
    }
    basis = [words for words, counts in parts.items() if counts]
    alone = " alone, with no test" if basis == ["the ship's particulars"] else ""
    yield f"The prediction rests on {labels.listed(basis)}{alone}."
    if _sister_failed(summary):
        yield "A reference with this hull and loading failed one of IMO's limits."
    if measured := _measured(summary):
        named = labels.listed([labels.in_a_sentence(name) for name in measured])
        yield f"Judged by measurement, and not by prediction: {named}."
    if summary["imo"]["any"]["assessed"] and _is_undecided(summary):
        yield _what_would_decide(summary, runs, update)


def _what_would_decide(summary: Summary, runs: int, update: Mapping[str, Any] | None) -> str:
    overall = summary["imo"]["any"]
    if overall["impossible"] > overall["p_fail"] or overall["impossible"] > 0.5:
        return "To decide it, the input that makes impossible ships must be known better."
    if overall["p_capsize"] > 0.5 * overall["p_fail"]:
        return "Heeled captive runs, or a free-running test that records heel, would decide it."
    if stage_of(summary) == "as_tested":
        return "Further captive runs would narrow it."
    if update and update["measured"] == "ship":
        return "Repeated sea trials of this ship, to both sides and in this condition, would decide it."
    if update:
        return "Only a sea trial would decide it."
    if runs or not summary["evidence"]["estimated"]:
        return "A free-running test would narrow it, and a sea trial would decide it."
    return "Captive or CFD runs, or a free-running test, would narrow it. A sea trial would decide it."


def _worst(entries: Mapping[str, Any]) -> str:
    failing = sorted(_assessed(entries).items(), key=lambda pair: -pair[1]["p_fail"])
    named = [
        f"{labels.in_a_sentence(name)} ({_odds(entry)})" for name, entry in failing[:3] if entry["p_fail"]
    ]
    return labels.listed(named)


def _imo_sentences(summary: Summary) -> Iterator[str]:
    imo, assessed = summary["imo"], _assessed(summary["imo"])
    if not assessed:
        return
    if not is_exact(summary):
        yield f"The chance of failing at least one is {_odds(imo['any'])}."
        if worst := _worst(imo):
            yield f"Most at risk: {worst}."
    elif failed := [labels.in_a_sentence(name) for name, entry in assessed.items() if entry["p_fail"]]:
        yield f"It fails {labels.listed(failed)}."
    if (last := _last_stage(summary)) != stage_of(summary):
        odds = _odds(summary["stages"][last]["imo"]["any"])
        yield f"This is no verdict on {_SUBJECTS[last]}, whose chance of failing is {odds}."
    if left_out := [labels.in_a_sentence(name) for name in imo if name not in (*assessed, "any")]:
        yield f"Not assessed: {labels.listed(left_out)}."


def _lost_sample_sentences(summary: Summary) -> Iterator[str]:
    """Tells apart the ships that capsized, the draws that were no ships, and those that did not finish."""
    overall, causes = summary["imo"]["any"], summary.get("causes", {})

    def because(kind: str) -> str:
        if not causes.get(kind):
            return ""
        return f", above all through '{labels.source(causes[kind], summary.get('sources', ()))}'"

    if (capsized := overall.get("p_capsize", 0.0)) >= NOTABLE:
        terms = (
            "heel terms that are assumed, not measured" if causes["heel_terms_assumed"] else "the heel terms"
        )
        yield (
            f"In {roughly(capsized)} of the samples the ship heels past {CAPSIZE:g}°{because('capsized')}. "
            "That is beyond the model's range, and counts in the overall chance as capsizing. It rests on "
            f"{terms}, and on a righting lever of GM φ."
        )
    if (impossible := overall.get("impossible", 0.0)) >= NOTABLE:
        yield (
            f"{roughly(impossible)} of the samples could be no real ship{because('impossible')}, and are "
            "left out. If they all failed, the chance would be "
            f"{roughly(overall['p_fail_if_impossible_fail'])}."
        )
    criteria = summary["imo"].values()
    judged = [summary["indices"][name] for criterion in criteria for name in criterion.get("indices", ())]
    told = TOLD_APART if "impossible" in overall else ()
    lost = [sum(n for cause, n in index.get("causes", {}).items() if cause not in told) for index in judged]
    if not is_exact(summary) and (share := max(lost, default=0) / summary["samples"]) >= NOTABLE:
        yield (
            f"Up to {roughly(share)} of a manoeuvre's simulations did not finish: they count as failing, "
            "and are in no interval."
        )


def _own_limit_sentences(summary: Summary) -> Iterator[str]:
    if worst := _worst(summary["limits"]):
        yield f"The project's own limits, with the chance of failing each: {worst}."
    elif summary["limits"]:
        yield "No sample fails a limit of the project's own."


def _course_keeping_sentences(summary: Summary) -> Iterator[str]:
    unstable = summary["straight_course"]["p_unstable"]
    share = f" ({roughly(unstable)} of the samples are unstable)" if 0 < unstable < 1 else ""
    if summary["straight_course"]["stability_lever"]["low"] is None:
        yield "Directional stability could not be found."
    elif unstable >= 0.5:
        probably = "probably " if unstable < 1 - UNLIKELY else ""
        yield (
            f"It is {probably}directionally unstable{share}: it does not keep "
            "a straight course unless it is steered."
        )
    elif unstable > UNLIKELY:
        yield f"It may be directionally unstable{share}."
    else:
        yield f"It is directionally stable{share}."
    if (loop := summary["indices"].get("spiral.both.loop_width")) and loop["high"]:
        at_most = "" if is_exact(summary) else f", and may be up to {loop['high']:.1f}°"
        yield f"The spiral's loop is {loop['median']:.1f}° wide{at_most}."
    if wind := summary.get("holding_course"):
        yield (
            f"In the stated wind, the chance that it cannot hold its course is {_odds(wind['stated'])}; "
            f"in that wind from any direction, {_odds(wind['any_direction'])}."
        )


def coverage(summary: Summary) -> tuple[list[str], list[str]]:
    """Returns the uncertainties that the intervals cover, and those that they leave out."""
    stage, inputs = (
        stage_of(summary),
        {name for shares in summary["largest_sources"].values() for name in shares},
    )
    fitted = any("fit" in form for form in summary["forms"].values() if form["weight"])
    pooled = sum(bool(form["weight"]) for form in summary["forms"].values())
    coefficients = any(number["sd"] for number in summary["coefficients"].values())
    stated = bool(summary["sources"]) if "sources" in summary else None  # version 0.1.0 did not record them
    uncertain = {name for name, number in summary["ship"].items() if number["sd"]}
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
    if summary["extrapolation"]:
        left_out.append("motions beyond those that were tested")
    left_out += [labels.listed([*weather, "waves"]), "any other loading, speed or water depth"]
    return [words for words, covered in parts if covered], left_out
