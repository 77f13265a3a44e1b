"""Draws the manoeuvres as a trial report does, with their indices marked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mc.track_bands import across_a_turn, over_time, typical
from scenarios.manoeuvres import SIDES, parse_manoeuvre
from scenarios.simulator.tracks import Tracks
from yawcast.outputs import labels
from yawcast.outputs.digits import alone
from yawcast.outputs.drawing import BLACK, GREEN, GREY, grid, polyline, series, styled
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import half_width, unit

MOST_TURNS, MOST_MANOEUVRES = 2, 3  # of one figure, which must fit a page
_HULL = np.array([0.5, 0.42 + 0.3j, 0.28 + 0.5j, -0.42 + 0.5j, -0.5 + 0.3j])  # x/L + i y/B, of one side
_OUTLINE = np.concatenate([_HULL, _HULL.conj()[::-1]])
_THIN: dict[str, Any] = {"color": BLACK, "lw": 0.6}


def manoeuvres_in(tracks: Mapping[str, Tracks], *kinds: str) -> list[str]:
    names = dict.fromkeys(name.rpartition(".")[0] for name in tracks)
    return [name for name in names if name.startswith(kinds)]


def _mean(summary: Summary, index: str) -> str:
    entry = summary["indices"][index]
    return f"{alone(entry['mean'], half_width(entry))} {unit(entry)}".replace(" °", "°")


def _dimension(ax: Any, start: complex, end: complex) -> None:
    """Draws an arrow with two heads, along either axis."""
    heads = "<>" if start.imag == end.imag else "v^"
    ends = sorted((start, end), key=lambda point: point.real + point.imag)
    ax.plot([start.real, end.real], [start.imag, end.imag], **_THIN)
    for point, head in zip(ends, heads, strict=True):
        ax.plot(point.real, point.imag, marker=_HEADS[head], ms=10, mew=0, color=BLACK)


# Each has its tip at the point, where matplotlib's own triangles have their middle.
_HEADS = {
    head: [(z.real, z.imag) for z in turn * np.array([0, -1 + 0.3j, -1 - 0.3j, 0])]
    for head, turn in {">": 1, "^": 1j, "<": -1, "v": -1j}.items()
}


def draw_turn(ax: Any, track: Tracks, number: int) -> Any:
    """Draws a turn's median track and its band. Returns them, or None if no sample finished."""
    if not (band := across_a_turn(track)):
        return None
    style, (_, middle, outline) = series(number), band
    ax.fill(outline.real, outline.imag, color=style["color"], alpha=0.22, lw=0)
    ax.plot(middle.real, middle.imag, **style)
    return band


def _mark_turn(ax: Any, summary: Summary, name: str, side: float, band: Any) -> None:
    headings, middle, outline = band
    ship = {key: number["nominal"] for key, number in summary["ship"].items()}
    slender = ship["beam"] / ship["length"] if "beam" in ship else 0.15
    turned = np.arange(0, headings[-1] - 0.1, np.pi / 4)
    along = (_OUTLINE.real + 1j * slender * _OUTLINE.imag) * np.exp(1j * side * turned)[:, None]
    hulls = np.interp(turned, headings, middle)[:, None] + along.imag + 1j * along.real
    ax.plot(*polyline(hulls.real, hulls.imag), color=BLACK, lw=0.8)

    quarter, half = np.interp([np.pi / 2, np.pi], headings, middle)
    size = np.abs(middle).max()
    outside = side * (max((side * middle.real).max() + 0.3, (side * outline.real).max()) + 0.06 * size)
    top, bottom = (
        max(middle.imag.max() + 0.3, outline.imag.max()) + 0.04 * size,
        min(min(middle.imag.min(), -0.5) - 0.03 * size, outline.imag.min()) - 0.04 * size,
    )
    ax.update_datalim([(0, bottom - 0.08 * size), (0, top + 0.06 * size)])  # room for the words
    guides = np.array(
        [[quarter, outside + 1j * quarter.imag], [0, outside], [quarter, quarter.real + 1j * top]]
        + [[half, half.real + 1j * bottom], [1j * bottom, 1j * top]]
    )
    ax.plot(*polyline(guides.real, guides.imag), color=GREY, lw=0.5)
    gap, upright = 0.015 * size, {"rotation": 90, "va": "center", "ha": "left" if side > 0 else "right"}
    for quantity, start, end, shift, look in (
        ("advance", complex(outside), outside + 1j * quarter.imag, side * gap, upright),
        ("transfer", 1j * top, quarter.real + 1j * top, 1j * gap, {"va": "bottom"}),
        ("tactical_diameter", 1j * bottom, half.real + 1j * bottom, -1j * gap, {"va": "top"}),
    ):
        _dimension(ax, start, end)
        place = (start + end) / 2 + shift
        if quantity == "transfer":  # its words may be longer than its arrow
            place, look = side * 3 * gap + 1j * place.imag, look | {"ha": upright["ha"]}
        words = f"{labels.index(quantity)} {_mean(summary, f'{name}.{quantity}')}"
        ax.text(place.real, place.imag, words, **{"ha": "center"} | look)


@styled
def turning(summary: Summary, tracks: Mapping[str, Tracks]) -> Figure:
    names = manoeuvres_in(tracks, "turn", "circle")[:MOST_TURNS]
    figure, axes = grid(len(names), 1, height=4.7)
    for ax, name in zip(axes, names, strict=True):
        for number, (side, sign) in enumerate(SIDES.items()):
            if band := draw_turn(ax, tracks[f"{name}.{side}"], number):
                _mark_turn(ax, summary, f"{name}.{side}", sign, band)
        ax.set(xlabel=f"{labels.manoeuvre(name)}: y / L, to starboard", ylabel="x / L")
        ax.margins(0.05, 0.01)
        ax.locator_params(nbins=9, steps=[1, 2, 5, 10])
        ax.set_aspect("equal", "datalim")
    side_legend(figure)
    return figure


def side_legend(figure: Figure) -> None:
    figure.legend([Line2D([], [], **series(number)) for number in (0, 1)], SIDES, loc="upper center", ncols=2)


def _clock(summary: Summary) -> str:
    return "time at full scale (s)" if "scale" in summary["ship"] else "time (s)"


def draw_history(ax: Any, track: Tracks, values: Any, number: int, seconds: float = 1.0) -> None:
    """Draws the median and the 95 % band over time. `seconds` is the length of one L/U."""
    style, (low, middle, high) = series(number), over_time(values)
    ax.fill_between(seconds * track.time, low, high, color=style["color"], alpha=0.22, lw=0)
    ax.plot(seconds * track.time, middle, **style)


def _zigzag(ax: Any, summary: Summary, name: str, side: str, track: Tracks) -> None:
    """Draws one zigzag. The line is one sample's and not a median, as samples peak at different times."""
    seconds, check, sign = summary["full_scale_L_over_V"], parse_manoeuvre(name).check, SIDES[side]
    time, headings, sample = seconds * track.time, np.degrees(track.heading), typical(track.heading)
    low, _, high = over_time(headings)
    ax.fill_between(time, low, high, color=series(0)["color"], alpha=0.22, lw=0)
    ax.hlines([-check, 0, check], 0, time[-1], color=GREY, lw=0.5)
    ax.plot(time, np.degrees(track.rudder[sample]), **series(1) | {"lw": 1.0})
    ax.plot(time, headings[sample], **series(0))
    if track.heel is not None:
        ax.plot(time, np.degrees(track.heel[sample]), color=GREEN, ls=":")
    for quantity, way in (("overshoot1", sign), ("overshoot2", -sign)):
        peak = np.nan_to_num(way * headings[sample]).argmax()
        if way * headings[sample, peak] > check:
            ax.plot([time[peak]] * 2, [way * check, headings[sample, peak]], marker="_", **_THIN | {"lw": 1})
            ax.annotate(
                f"{labels.index(quantity)} {_mean(summary, f'{name}.{side}.{quantity}')}",
                (time[peak], headings[sample, peak]),
                (0, 4 * way),
                textcoords="offset points",
                ha="center" if quantity == "overshoot1" else "right",
                va="bottom" if way > 0 else "top",
            )
    ax.margins(0, 0.17)
    ended = time[np.isfinite(headings[sample])].max(initial=time[1])
    ax.set(xlim=(0, 1.04 * ended), ylabel="angle to starboard (°)")
    ax.set_xlabel(f"{labels.manoeuvre(name)}, first to {side}: {_clock(summary)}")


@styled
def zigzags(summary: Summary, tracks: Mapping[str, Tracks]) -> Figure:
    shown = [(name, side) for name in manoeuvres_in(tracks, "zigzag")[:MOST_MANOEUVRES] for side in SIDES]
    figure, axes = grid(len(shown), 2, height=2.55)
    for ax, (name, side) in zip(axes, shown, strict=True):
        _zigzag(ax, summary, name, side, tracks[f"{name}.{side}"])
    keys = {
        "heading": Line2D([], [], **series(0)),
        "its 95 % band": Patch(color=series(0)["color"], alpha=0.22, lw=0),
        "rudder": Line2D([], [], **series(1)),
    }
    if any(track.heel is not None for track in tracks.values()):
        keys["heel"] = Line2D([], [], color=GREEN, ls=":")
    figure.legend(keys.values(), keys, loc="upper center", ncols=4)
    return figure


def other_panels(tracks: Mapping[str, Tracks]) -> list[tuple[str, str]]:
    """Returns the manoeuvre and the quantity of each panel that is not a track or a zigzag."""
    rolls = any(track.heel is not None for track in tracks.values())
    panels = [(name, "heel") for name in manoeuvres_in(tracks, "turn", "circle") if rolls]
    panels += [(name, "heading") for name in manoeuvres_in(tracks, "initial")]
    panels += [(name, "yaw rate") for name in manoeuvres_in(tracks, "steady", "pullout")]
    return panels[: 2 * MOST_MANOEUVRES]


@styled
def other_histories(summary: Summary, tracks: Mapping[str, Tracks]) -> Figure:
    panels = other_panels(tracks)
    figure, axes = grid(len(panels), min(len(panels), 2), height=2.55)
    for ax, (name, what) in zip(axes, panels, strict=True):
        for number, side in enumerate(SIDES):
            track = tracks[f"{name}.{side}"]
            rate = what == "yaw rate"
            values = track.r / np.hypot(track.u, track.v) if rate else np.degrees(getattr(track, what))
            draw_history(ax, track, values, number, summary["full_scale_L_over_V"])
        ax.axhline(0, color=GREY, lw=0.5)
        ax.set_xlabel(f"{labels.manoeuvre(name)}: {_clock(summary)}")
        ax.set_ylabel("yaw rate r′ = rL/U" if rate else f"{what} to starboard (°)")
    side_legend(figure)
    return figure


@styled
def spiral(summary: Summary) -> Figure:
    rate, low, median, high = (
        np.array(summary["spiral"][key]) for key in ("yaw_rate", "low", "median", "high")
    )
    figure, (ax,) = grid(1, 1, height=3.6, top=0.05)
    ax.axhline(0, color=GREY, lw=0.5)
    ax.axvline(0, color=GREY, lw=0.5)
    ax.fill_betweenx(rate, low, high, color=series(0)["color"], alpha=0.22, lw=0)
    ax.plot(median, rate, **series(0))
    fall = np.maximum.accumulate(median) - median
    if fall.max(initial=0) > 0:  # the ship jumps from each end of the loop to the other branch
        trough = fall.argmax()
        crest = median[:trough].argmax()
        right, left = median[crest], median[trough]
        above = np.interp(right, median[trough:], rate[trough:])
        below = np.interp(left, median[: crest + 1], rate[: crest + 1])
        ax.vlines([right, left], [rate[crest], below], [above, rate[trough]], **_THIN | {"lw": 0.9}, ls="--")
        width, height = (_mean(summary, f"spiral.both.loop_{size}") for size in ("width", "height"))
        words = f"Loop width {width}\nLoop height {height.removesuffix(' U/L')}"
        arrow = {"arrowstyle": "-", **_THIN}
        ax.annotate(words, (right, rate[crest]), (0.7, 0.25), textcoords="axes fraction", arrowprops=arrow)
    reach = max(12.0, 1.5 * fall.max(initial=0))
    ax.set_xlim(-reach, reach)
    ax.set(xlabel="rudder angle to starboard (°)", ylabel="steady yaw rate r′ = rL/U")
    return figure
