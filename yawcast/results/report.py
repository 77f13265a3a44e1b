"""Chooses the figures of a run's report, and writes its page."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from yawcast.outputs import labels
from yawcast.outputs.drawing import data_uri
from yawcast.outputs.page import render, write_page
from yawcast.results import (
    basis_tables,
    fit_figures,
    imo_form,
    interval_figures,
    rank_figures,
    rank_tables,
    reference_figures,
    reference_tables,
    run_figures,
    run_tables,
    stage_tables,
    track_figures,
    verdict,
    wind_figures,
    wind_tables,
)
from yawcast.results.stored import Contents


class Drawing(NamedTuple):
    section: str
    caption: str
    draw: Callable[[], Figure]


Named = Iterator[tuple[str, Drawing]]


def drawings(result: Contents) -> dict[str, Drawing]:
    """Returns the figures in the page's order. One with no section is only for export and `Result.figure`."""
    figures = dict([*_manoeuvre_drawings(result), *_index_drawings(result), *_fit_drawings(result)])
    if result.ranking:
        figures |= {
            name: Drawing("ranking", *entry) for name, entry in rank_figures.drawings(result.ranking).items()
        }
    return figures


def _index_drawings(result: Contents) -> Named:
    summary, columns = result.summary, result.columns
    caption = (
        "The share of the samples in each bin. A normal, lognormal or Weibull PDF is drawn only where one "
        "fits the samples."
    )
    yield "histograms", Drawing("distributions", caption, partial(run_figures.histograms, summary, columns))
    if summary["imo"]["any"]["assessed"]:
        caption = (
            "The indices against the limits of IMO resolution MSC.137(76): the mean and the 95 % interval."
        )
        yield "imo", Drawing("summary", caption, partial(interval_figures.against_limits, summary))
    if "stages" in summary:
        caption = "The mean and the 95 % interval at each stage."
        yield "stages", Drawing("stages", caption, partial(interval_figures.stages, summary))
    if sum(bool(form["weight"]) for form in summary["forms"].values()) > 1:
        caption = "How far the force models agree: each one's mean and 95 % interval."
        yield "forms", Drawing("forms", caption, partial(interval_figures.forms, summary))
    caption = "The mean and the ends of the 95 % interval, to starboard, as samples are added."
    yield "convergence", Drawing("convergence", caption, partial(run_figures.convergence, summary, columns))


def _note_if_cut(names: list[str], most: int) -> str:
    return f" These are the first {most} of {len(names)}." if len(names) > most else ""


def _manoeuvre_drawings(result: Contents) -> Named:
    summary, tracks = result.summary, result.tracks
    band = f"the 95 % band of {min((len(track.x) for track in tracks.values()), default=0)} samples"
    if turns := track_figures.manoeuvres_in(tracks, "turn", "circle"):
        caption = (
            f"Turning circles: the median track of the midship point, and {band}. The hull is drawn at every "
            "45° of heading. The figures are means."
        ) + _note_if_cut(turns, track_figures.MOST_TURNS)
        yield "turning", Drawing("tracks", caption, partial(track_figures.turning, summary, tracks))
    if zigzags := track_figures.manoeuvres_in(tracks, "zigzag"):
        caption = (
            f"Zigzags: the sample that is nearest to the mean, and {band}, until a tenth of them have "
            "finished. The overshoots are means."
        ) + _note_if_cut(zigzags, track_figures.MOST_MANOEUVRES)
        yield "histories", Drawing("tracks", caption, partial(track_figures.zigzags, summary, tracks))
    if track_figures.other_panels(tracks):
        draw = partial(track_figures.other_histories, summary, tracks)
        name = "other histories" if zigzags else "histories"
        yield name, Drawing("tracks", f"Histories: the median, and {band}.", draw)
    if summary.get("spiral", {}).get("yaw_rate"):
        caption = (
            "The spiral curve: the rudder angle that holds each steady turn, as a median with its 95 % band. "
            "Inside a loop, the ship can turn against its rudder."
        )
        yield "spiral", Drawing("stability", caption, partial(track_figures.spiral, summary))
    if "holding_course" in summary:
        caption = (
            "The rudder angle that holds a straight course: the median and the 95 % band, between the "
            "rudder's limits; and the chance that none does. The dotted line is the stated direction."
        )
        yield "wind", Drawing("wind", caption, partial(wind_figures.holding_course, summary))
    if reference_figures.drawn_indices(summary):
        caption = (
            "This ship's mean and 95 % interval to starboard, beside what the references measured to either "
            "side. They are other ships, so they need not lie inside it."
        )
        yield (
            "references",
            Drawing("references", caption, partial(reference_figures.beside_the_ship, summary)),
        )


def _fit_drawings(result: Contents) -> Named:
    summary, table = result.summary, result.observations
    fits = {name: form["fit"] for name, form in summary["forms"].items() if "fit" in form}
    kept = [name for name in fits if summary["forms"][name]["weight"]]
    if "tests" in summary:
        caption = (
            "The test matrix, with a harmonic run at its two extremes. Where a manoeuvre leaves the tested "
            "motions, its forces are extrapolated. Angles are positive to starboard."
        )
        yield "tests", Drawing("tests", caption, partial(fit_figures.test_matrix, summary, result.tracks))
    if kept and fit_figures.series_of(table):
        caption = (
            "Steady runs as measured, with bars of ±2 sd from each run's own errors, and the fit with its "
            "band of ±2 sd."
        )
        yield "fit", Drawing("fits", caption, partial(fit_figures.curves, table, kept))
    best = min(kept, key=lambda name: fits[name]["cross_validated_rms"] or 0, default=None)
    for name in fits:
        caption = (
            f"Residuals of the force model '{name}', in every mean and Fourier component. The band is ±2 sd "
            "of one observation."
        )
        draw = partial(fit_figures.measured_against_fitted, table, name)
        yield f"residuals.{name}", Drawing("fits" if name == best else "", caption, draw)
    for name, entry in summary["correlations"].items():
        caption = (
            f"Correlations in the force model '{name}'. A square's area is the correlation of two "
            "coefficients; an open square is negative."
        )
        yield f"correlation.{name}", Drawing("", caption, partial(fit_figures.correlation, entry))


def _hints(result: Contents) -> Iterator[str]:
    """Yields hints for the operator on what would add to this report."""
    summary = result.summary
    if flag := stage_tables.flag_for_the_ship(summary):
        yield flag.strip()
    for name, entry in summary["imo"].items():
        if not entry["assessed"] and name != "any":
            yield f"To assess {labels.in_a_sentence(name)}, add {entry['needs']}."
    if "spiral" not in summary and summary["straight_course"]["p_unstable"] > verdict.UNLIKELY:
        yield 'For the spiral curve and its loop, add "spiral" to manoeuvres.'
    if summary.get("report", {}).keys() <= {"notes"}:
        yield "[report] in the study fills the cover, and the words of IMO's form."
    if not result.ranking:
        yield "yawcast rank, into the same folder, adds which inputs to improve and which runs to add."
    yield (
        "yawcast export writes the tables and IMO's form as a workbook, and every figure as a file, "
        "with the correlation matrices and each force model's residuals."
    )


def images(result: Contents, of_samples: bool) -> dict[str, str]:
    """Draws the page's figures that need every sample if `of_samples`, or else those that do not."""
    return {
        name: data_uri(drawing.draw())
        for name, drawing in drawings(result).items()
        if drawing.section
        and any(arg is result.columns for arg in getattr(drawing.draw, "args", ())) == of_samples
    }


def write_report(
    result: Contents, path: Path, other_images: Callable[[], dict[str, str]] | None = None
) -> None:
    """Writes the page. `other_images` fetches the figures that another process draws, if there is one."""
    drawn = images(result, True) | (other_images() if other_images else images(result, False))
    # The template asks each figure to draw itself, so each is made to return its finished image.
    finished: dict[str, Any] = {name: partial(drawn.get, name) for name in drawings(result)}
    content = {
        "tables": run_tables,
        "basis": basis_tables,
        "imo_form": imo_form,
        "verdict": verdict,
        "rank_tables": rank_tables,
        "stage_tables": stage_tables,
        "reference_tables": reference_tables,
        "wind_tables": wind_tables,
        "drawings": [drawing._replace(draw=finished[name]) for name, drawing in drawings(result).items()],
        "hints": list(_hints(result)),
    }
    write_page(path, "results/run.html", title=result.summary["title"], **result._asdict(), **content)


def notebook_table(summary: run_tables.Summary) -> str:
    return render(
        "results/notebook.html",
        summary=summary,
        tables=run_tables,
        stage_tables=stage_tables,
        verdict=verdict,
    )
