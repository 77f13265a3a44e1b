"""The report of a run: which figures it has, and the page that holds them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from yawcast.outputs.page import render, write_page
from yawcast.results import (
    fit_figures,
    rank_figures,
    rank_tables,
    run_figures,
    run_tables,
    stage_figures,
    stage_tables,
    wind_figures,
    wind_tables,
)
from yawcast.results.stored import Contents


class Drawing(NamedTuple):
    section: str
    caption: str
    draw: Callable[[], Figure]


def drawings(result: Contents) -> dict[str, Drawing]:
    summary, columns, table = result.summary, result.columns, result.observations
    caption = (
        "The share of samples in each bin (port hatched), with the best of the normal, lognormal and "
        "Weibull PDFs; a thin line is a poor fit."
    )
    found = {
        "histograms": Drawing("distributions", caption, partial(run_figures.histograms, summary, columns))
    }
    turns = {name: track for name, track in result.tracks.items() if name.startswith(("turn", "circle"))}
    others = {name: track for name, track in result.tracks.items() if name not in turns}
    count = min((len(track.x) for track in result.tracks.values()), default=0)
    band = f"the median, the 95 % band of the first {count} samples, and some of them singly."
    if turns:
        found["turning"] = Drawing(
            "tracks", f"Tracks of the midship point: {band}", partial(run_figures.turning, turns)
        )
    if others:
        found["histories"] = Drawing("tracks", f"Histories: {band}", partial(run_figures.histories, others))
    if sum(bool(form["weight"]) for form in summary["forms"].values()) > 1:
        found["forms"] = Drawing(
            "forms", "Each force model's mean and 95 % interval.", partial(run_figures.forms, summary)
        )
    if table and fit_figures.series_of(table):
        caption = (
            "Steady runs as measured, with bars of ±2 sd from run sources and scatter, and the fit with "
            "its band of ±2 sd."
        )
        found["fit"] = Drawing("fits", caption, partial(fit_figures.curves, table))
    for name in (name for name, form in summary["forms"].items() if "fit" in form):
        caption = f"'{name}': every mean and Fourier component. The band is ±2 sd of one observation."
        found[f"residuals.{name}"] = Drawing(
            "fits", caption, partial(fit_figures.measured_against_fitted, table, name)
        )
    for number, (name, entry) in enumerate(summary["correlations"].items()):
        section = "" if number else "correlations"  # a page each: the other forms' are left to `figure`
        caption = (
            f"'{name}': a square's area is the correlation of two coefficients; an open square is negative."
        )
        found[f"correlation.{name}"] = Drawing(section, caption, partial(fit_figures.correlation, entry))
    caption = "The mean and the ends of the 95 % interval, to starboard, as samples are added."
    found["convergence"] = Drawing("convergence", caption, partial(run_figures.convergence, summary, columns))
    if "stages" in summary:
        caption = "The mean and the 95 % interval at each stage."
        found["stages"] = Drawing("stages", caption, partial(stage_figures.stages, summary))
    if "holding_course" in summary:
        caption = (
            "The rudder angle that holds a straight course: the median and the 95 % band, between the "
            "rudder's limits. The dotted line is the stated direction."
        )
        found["wind"] = Drawing("wind", caption, partial(wind_figures.holding_course, summary))
    if result.ranking:
        found |= {
            name: Drawing("ranking", *one) for name, one in rank_figures.drawings(result.ranking).items()
        }
    return found


def write_report(result: Contents, path: Path) -> None:
    content = {
        "tables": run_tables,
        "rank_tables": rank_tables,
        "stage_tables": stage_tables,
        "wind_tables": wind_tables,
        "drawings": drawings(result).values(),
    }
    write_page(path, "results/run.html", title=result.summary["title"], **result._asdict(), **content)


def notebook_table(summary: run_tables.Summary) -> str:
    return render("results/notebook.html", summary=summary, tables=run_tables, stage_tables=stage_tables)
