"""Builds the tables of `yawcast budget`, for its page and for the terminal."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from forces_ua import rig
from forces_ua.budget.by_motion import FORCE, shares_by_motion
from forces_ua.budget.points import MOTIONS, SHIP_INPUTS
from forces_ua.budget.runs import RunBudget, mean_shares
from forces_ua.budget.same_settings import shown
from forces_ua.campaign import ANGLES, CONDITIONS, FORCES, MOMENTS, Run
from forces_ua.gauge_pairs import POSITIONS
from forces_ua.gum import coverage_factor
from forces_ua.reading.description import listed
from forces_ua.sources import IN_DEGREES, Source
from yawcast.outputs import labels
from yawcast.outputs.digits import plus_minus, rounded
from yawcast.outputs.tables import ShownTable

MOTION_UNITS = ("m/s", "m/s", "deg/s", "m/s2", "m/s2", "deg/s2")
IN_FILE_UNITS = np.array([math.degrees(1) if "deg" in unit else 1.0 for unit in MOTION_UNITS])[:, None]
MARK = "*"  # of a force that fails Chauvenet's test
MOST_SOURCES = 8
SHOWN_SHARE = 5e-4  # less would read 0.0 %
_MOTION_NAMES = dict(zip(MOTIONS, ("u", "v", "r", "du/dt", "dv/dt", "dr/dt"), strict=True))
_UNITS = {
    "speed": "m/s",
    "rps": "rps",
    "frequency": "Hz",
    "sway_amplitude": "m",
    "time": "s",
    "roll_axis": "m",
}
_UNITS |= dict.fromkeys(MOMENTS, "N·m")
_UNITS |= dict.fromkeys(ANGLES, "°") | {"yaw_rate": "°/s"} | rig.UNITS | dict.fromkeys(POSITIONS, "m")


def name_of(budget: RunBudget) -> str:
    return f"mean of {listed(budget.repeats, 4)}" if budget.repeats else budget.run.name


def input_name(name: str) -> str:
    """Returns a property of the ship in words. A source's name stays as it was typed."""
    return labels.source(name) if name in SHIP_INPUTS else name


def condition(run: Run, but: str = "") -> str:
    """Returns the run's settings in words, without the setting that `but` names."""
    side, drift = "starboard" if run.rudder > 0 else "port", round(math.degrees(run.drift), 2)
    parts = {
        "test": run.frequency and run.test.replace("_", " "),
        "speed": f"{run.speed:.4g} m/s",
        "drift": drift and f"drift {drift:g}°",
        "rudder": run.rudder and f"rudder {abs(math.degrees(run.rudder)):.3g}° {side}",
        "yaw_rate": run.yaw_rate and f"{math.degrees(run.yaw_rate):.3g} °/s",
        "frequency": run.frequency and f"{run.frequency:.3g} Hz",
        "sway_amplitude": run.test == "pure_sway" and f"±{run.sway_amplitude:.3g} m",
        "yaw_amplitude": run.yaw_amplitude and f"±{math.degrees(run.yaw_amplitude):.3g}°",
    }
    for name in ("heel", *CONDITIONS):
        parts[name] = (value := getattr(run, name)) and f"{name.replace('_', ' ')} {shown(name, value)}"
    return ", ".join(str(words) for setting, words in parts.items() if words and setting != but)


def _primed(runs: Sequence[RunBudget]) -> list[str]:
    return [f"{channel}'" for channel in (runs[0].rows if runs else FORCES)]


def overview(runs: Sequence[RunBudget]) -> ShownTable:
    rows = []
    for budget in runs:
        value, U95 = budget.forces.value[:, 0], budget.forces.U95[:, 0]
        cells = [
            plus_minus(value[i], U95[i]) if c in budget.channels else "" for i, c in enumerate(budget.rows)
        ]
        cells = [
            f"{MARK} {cell}" if c in budget.marked else cell
            for c, cell in zip(budget.rows, cells, strict=True)
        ]
        rows.append([name_of(budget), condition(budget.run), *cells])
    return ShownTable(["run", "condition", *_primed(runs)], rows, 2)


def largest_sources(runs: Sequence[RunBudget]) -> ShownTable:
    """Returns the largest sources' mean shares, for each force that some run has measured."""
    names = [source.name for source in runs[0].forces.inputs]
    measured = [channel for channel in runs[0].rows if any(channel in budget.channels for budget in runs)]
    shares = mean_shares(runs)[:, [runs[0].rows.index(channel) for channel in measured]]
    largest = np.argsort(-shares.max(axis=1), kind="stable")[:MOST_SOURCES]
    top = [i for i in largest if shares[i].max() >= SHOWN_SHARE]
    rows = [[input_name(names[i]), *(f"{100 * share:.1f}" for share in shares[i])] for i in top]
    return ShownTable(["mean share of the variance, %", *(f"{channel}'" for channel in measured)], rows, 1)


def shares(budget: RunBudget) -> ShownTable:
    """Returns each source's share of the variance, as at the top of ITTC's Table A15."""
    rows = [budget.rows.index(channel) for channel in budget.channels]
    lines = [
        [input_name(source.name), source.evaluation, *(f"{100 * x:.1f}" for x in share[rows, 0])]
        for source, share in zip(budget.forces.inputs, budget.forces.shares.values(), strict=True)
        if share[rows, 0].max() >= SHOWN_SHARE
    ]
    return ShownTable(["share of the variance, %", "type", *(f"{c}′" for c in budget.channels)], lines, 2)


def by_motion(budget: RunBudget, sources: Sequence[Source]) -> ShownTable:
    """Returns the shares by motion, as at the top of Tables A16-A18, if any error of the motion counts."""
    rows = [budget.rows.index(channel) for channel in budget.channels]
    by_quantity = shares_by_motion(budget.forces, sources, budget.through_motions)
    shown = {
        name: share[rows, 0] for name, share in by_quantity.items() if share[rows, 0].max() >= SHOWN_SHARE
    }
    words = _MOTION_NAMES | {FORCE: "measured force"}
    lines = [
        [
            words.get(name) or (input_name(name) if name in SHIP_INPUTS else labels.channel(name)),
            *(f"{100 * x:.1f}" for x in share),
        ]
        for name, share in shown.items()
    ]
    columns = ["the same by quantity, %", *(f"{c}′" for c in budget.channels)]
    return ShownTable(columns, lines if shown.keys() & MOTIONS else [], 1)


def totals(budget: RunBudget, sources: Sequence[Source]) -> ShownTable:
    """Returns the forces and their total uncertainties, as in the lower parts of Tables A15-A18."""
    forces = budget.forces
    on_force = forces.part([x.name for x in sources if x.evaluation == "B" and x.affects != "speed"])
    newtons = (on_force.U95 * budget.scales)[:, 0]
    value, U95, span = forces.value[:, 0], forces.U95[:, 0], np.ptp(forces.value, axis=1)
    lines = {
        "gauge force F (N, N·m)": map(rounded, budget.gauge[:, 0], U95 * budget.scales[:, 0]),
        "U_F: gauges and settings but speed": map(rounded, newtons, newtons),
        "value": map(rounded, value, U95),
        "U95": map(rounded, U95, U95),
        "its type B part": map(rounded, forces.U95_of_type("B")[:, 0], U95),
        "its type A part": map(rounded, forces.U95_of_type("A")[:, 0], U95),
        "coverage factor": map("{:.2f}".format, forces.coverage[:, 0]),
        "U95, % of the value": map(_percent_of, U95, value),
    }
    if budget.run.frequency:
        lines |= {"range over the cycle": map(rounded, span, U95)}
        lines |= {"U95, % of the range": map(_percent_of, U95, span)}
    if budget.scatter is not None:
        lines |= {"sd of one run": map(rounded, budget.scatter[:, 0], budget.scatter[:, 0])}
    rows = [
        [label, *(cell for cell, c in zip(cells, budget.rows, strict=True) if c in budget.channels)]
        for label, cells in lines.items()
    ]
    return ShownTable(["", *(f"{c}′" for c in budget.channels)], rows, 1)


def motion(budget: RunBudget) -> ShownTable:
    value, U95 = ((IN_FILE_UNITS * x)[:, 0].round(9) for x in (budget.motion.value, budget.motion.U95))
    rows = [
        [f"{_MOTION_NAMES[name]} ({unit.replace('2', '²')})", rounded(x, U), rounded(U, U)]
        for name, unit, x, U in zip(MOTIONS, MOTION_UNITS, value, U95, strict=True)
        if x or U
    ]
    return ShownTable(["motion", "value", "U95"], rows, 1)


def stated(sources: Sequence[Source], runs: Sequence[RunBudget]) -> ShownTable:
    origins = Counter((source, origin) for budget in runs for (source, _), origin in budget.slopes.items())
    rows = [
        [
            source.name,
            labels.channel(source.affects) + (f" from {source.crosstalk}" if source.crosstalk else ""),
            source.scope,
            source.evaluation,
            size_of(source),
            "; ".join(origin for (name, origin), _ in origins.most_common() if name == source.name),
        ]
        for source in sources
    ]
    return ShownTable(["source", "affects", "scope", "type", "U95", "slopes from"], rows, 6)


def records(runs: Sequence[RunBudget]) -> ShownTable:
    rows = [
        [
            budget.run.name,
            record.file,
            "subtracted" if record.zero else "none",
            f"{record.start:.1f} to {record.end:.1f}",
            str(record.cycles or ""),
            *(f"{100 * record.order_effect[c]:.1f}" if c in record.order_effect else "" for c in budget.rows),
        ]
        for budget in runs
        if (record := budget.run.record)
    ]
    return ShownTable(
        ["run", "file", "zero", "analysed, s", "cycles", *(f"{c} left out, %" for c in runs[0].rows)], rows, 3
    )


def _percent_of(U95: float, size: float) -> str:
    return f"{100 * U95 / abs(size):.1f}" if abs(size) > U95 / 10 else "n/a"


def size_of(source: Source) -> str:
    if np.ndim(source.absolute):
        return "for each force"
    k = float(coverage_factor(source.dof))
    if source.crosstalk:
        return f"{k * source.absolute:.3g} × {source.crosstalk}"
    absolute = k * (math.degrees(1) if source.affects in IN_DEGREES else 1.0) * source.absolute
    parts = [f"{100 * k * source.relative:.3g} %"] if source.relative else []
    parts += [f"{absolute:.3g} {_UNITS.get(source.affects, 'N')}".replace(" °", "°")] if absolute else []
    return " + ".join(parts) or "0"
