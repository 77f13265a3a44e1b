"""Answers each of the page's requests with the command that it belongs to."""

from typing import Any

from forces_ua.errors import InputError, warning_keys
from yawcast.commands.app import downloads, plots
from yawcast.commands.app.design import Design, Question
from yawcast.commands.app.field_states import field_states
from yawcast.commands.app.sliders import with_followers
from yawcast.commands.app.studies import study_of
from yawcast.commands.app.workspace import Workspace
from yawcast.commands.check.findings import Examined
from yawcast.commands.check.references import with_references
from yawcast.commands.compare import design_page, design_tables
from yawcast.commands.compare.comparing import compare
from yawcast.commands.rank.ranking import rank
from yawcast.commands.run.predicting import load_prediction
from yawcast.commands.run.running import run_loaded
from yawcast.outputs.page import render
from yawcast.results import rank_figures, rank_tables, reference_tables, run_tables, stage_tables, verdict

RANK_SAMPLES = 1024  # for each input


def _part(name: str, **content: Any) -> str:
    return render(f"commands/app/templates/{name}.html", **content)


def results(question: Question, workspace: Workspace) -> dict[str, Any]:
    """Runs the design, and returns the parts of the page that show it."""
    design = with_followers(question, workspace)
    loaded = load_prediction(study_of(design, workspace))
    result = run_loaded(loaded, samples=None, seed=None, jobs=None)
    summary, study = result.summary, loaded.study
    as_read = with_references(Examined(warning_keys([]), [], list), study.references, study.ship)
    if as_read.fault:
        raise as_read.fault
    content = {"summary": summary, "tables": run_tables, "stage_tables": stage_tables, "verdict": verdict}
    parts = {
        "verdict": _part("verdict", **content),
        "indices": _part(
            "indices",
            criteria=list(plots.against_limits(summary)),
            turns=list(plots.turning_circles(result.tracks)),
            zigzags=list(plots.zigzags(summary, result.tracks)),
            **content,
        ),
        "references": _part("references", as_read=as_read, reference_tables=reference_tables, **content),
        "warnings": _part("warnings", **content),
    }
    return {
        "parts": parts,
        "values": design.values,
        "fields": field_states(loaded, design, workspace),
        "warnings": len(summary["warnings"]),
    }


def difference(question: Question, workspace: Workspace) -> dict[str, Any]:
    """Draws the design together with the one that was kept, as `compare` does."""
    if question.kept is None:
        raise InputError("no design has been kept.")
    shared_settings = question.design.model_dump(include={"samples", "references"})
    designs = question.kept.model_copy(update=shared_settings), question.design
    summary = compare(*(study_of(design, workspace) for design in designs)).summary
    html = _part(
        "difference",
        summary=summary,
        tables=design_tables,
        figure=design_page.differences(summary),
        changes=_changes(*designs, workspace),
    )
    return {"parts": {"difference": html}}


def _changes(kept: Design, now: Design, workspace: Workspace) -> list[list[str]]:
    """Returns a row for each field that the two designs fill in differently."""

    def typed(design: Design, name: str) -> str:
        sd = design.sds.get(name)
        return (design.values.get(name) or "not stated") + (f" (sd {sd})" if sd else "")

    rows = [[field.label, typed(kept, name), typed(now, name)] for name, field in workspace.fields.items()]
    return [row for row in rows if row[1] != row[2]]


def spread(question: Question, workspace: Workspace) -> dict[str, Any]:
    """Says which inputs make the spread, as `rank` does."""
    ranking = rank(study_of(question.design, workspace), RANK_SAMPLES, runs=0)
    drawing = rank_figures.drawings(ranking).get("sobol")
    return {"parts": {"spread": _part("spread", ranking=ranking, drawing=drawing, tables=rank_tables)}}


def report(question: Question, workspace: Workspace) -> downloads.Download:
    return downloads.report_of(study_of(with_followers(question, workspace), workspace))


def study(question: Question, workspace: Workspace) -> downloads.Download:
    return downloads.packed(study_of(with_followers(question, workspace), workspace), workspace.base)


ANSWERS = {answer.__name__: answer for answer in (results, difference, spread, report, study)}
OUTDATED_BY_RESULTS = ("difference", "spread")
