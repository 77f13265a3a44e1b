"""From single runs to the indices of a trial."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.errors import LikelyError, Limitation, WarningText
from scenarios.manoeuvres import UNITS
from scenarios.measured.run import MeasuredRun
from scenarios.measured.uncertainty import Measurement, Source, combine

# The sources without which an index in this unit has no credible systematic uncertainty.
NEEDS = {"L": {"position", "heading"}, "deg": {"heading"}, "s": {"heading"}, "%": {"position"}}
NEEDS |= dict.fromkeys(("U/L", "L/U"), NEEDS["L"])


def grouped(runs: Sequence[MeasuredRun]) -> dict[str, list[MeasuredRun]]:
    """Runs of one manoeuvre to one side are repeats."""
    groups: dict[str, list[MeasuredRun]] = {}
    for run in runs:
        groups.setdefault(run.name, []).append(run)
    return groups


def measure(groups: Mapping[str, Sequence[MeasuredRun]], sources: Sequence[Source]) -> dict[str, Measurement]:
    """Every index that at least one run holds."""
    stated = {source.affects for source in sources}
    measurements = {}
    for name, repeats in groups.items():
        for quantity in repeats[0].record.manoeuvre.quantities:
            if readings := [run.readings[quantity] for run in repeats if quantity in run.readings]:
                one = combine(readings, sources_stated=NEEDS[UNITS[quantity]] <= stated)
                measurements[f"{name}.{quantity}"] = replace(one, failed=len(repeats) - len(readings))
    return measurements


def warnings_about(groups: Mapping[str, Sequence[MeasuredRun]]) -> Iterator[WarningText]:
    for name, repeats in groups.items():
        speeds = [run.approach_speed for run in repeats]
        if np.ptp(speeds) > 0.1 * np.mean(speeds):
            yield LikelyError(
                f"{name}: the approach speeds range from {min(speeds):.3g} to {max(speeds):.3g} m/s, over "
                "10 % apart, yet the runs count as repeats. Give each condition a trials file of its own."
            )
        for run in repeats:
            if run.current and run.current.rms > 0.2 * run.current.speed > 0.001 * run.approach_speed:
                yield Limitation(
                    f"{run.record.name}: the drift of {run.current.speed:.2g} m/s towards "
                    f"{math.degrees(run.current_towards):.0f}° varies by {run.current.rms:.2g} m/s, over "
                    "20 % of it, so it is not uniform or the turn had not settled. See correct_drift."
                )
