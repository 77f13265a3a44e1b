"""Combines single runs into the indices of a trial."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.errors import LikelyError, Limitation, WarningText
from scenarios.indices import UNITS
from scenarios.manoeuvres import HEEL_INDEX
from scenarios.measured.run import CIRCLING, MeasuredRun
from scenarios.measured.uncertainty import Measurement, TrialErrorSource, combine

# The sources without which an index in this unit has no credible systematic uncertainty.
NEEDS = {"L": {"position", "heading"}, "deg": {"heading"}, "s": {"heading"}, "%": {"position"}}
NEEDS |= dict.fromkeys(("U/L", "L/U"), NEEDS["L"])


def grouped(runs: Sequence[MeasuredRun]) -> dict[str, list[MeasuredRun]]:
    """Groups the runs of one manoeuvre to one side. If one was corrected for drift, only such runs count."""
    groups: dict[str, list[MeasuredRun]] = {}
    for run in runs:
        groups.setdefault(run.name, []).append(run)
    return {
        name: [run for run in repeats if run.current] if any(map(_drifted, repeats)) else repeats
        for name, repeats in groups.items()
    }


def _drifted(run: MeasuredRun) -> bool:
    """Says whether the run drifted by more than a turn that is not quite steady can seem to."""
    return bool(run.current and run.current.speed > max(0.005 * run.approach_speed, 2 * run.current.rms))


def about_uncorrected(runs: Sequence[MeasuredRun]) -> Iterator[WarningText]:
    drifted = [run for run in runs if _drifted(run)]
    for run in runs:
        if drifted and not run.current and run.record.manoeuvre.kind in CIRCLING:
            other = next((candidate for candidate in drifted if candidate.name == run.name), drifted[0])
            outcome, remedy = "If it ran in the same drift, its lengths are off by about as much.", ""
            if other.name == run.name:
                outcome = "It is left out of their mean."
                remedy = "With correct_drift = false, both count as they are."
            moved = max(
                (abs(change) for name, change in other.corrections.items() if UNITS[name] == "L"), default=0
            )
            yield Limitation(
                "too_short_for_drift",
                f"{run.record.name} is too short to correct for drift, which moved {other.record.name} by up "
                f"to {moved:.2f} L. {outcome}",
                remedy,
            )


def measure(
    groups: Mapping[str, Sequence[MeasuredRun]], sources: Sequence[TrialErrorSource]
) -> dict[str, Measurement]:
    """Returns every index that at least one run reached, with its uncertainty."""
    stated = {source.affects for source in sources}
    measurements = {}
    for name, repeats in groups.items():
        for quantity in max((run.record.manoeuvre.quantities for run in repeats), key=len):
            if readings := [run.readings[quantity] for run in repeats if quantity in run.readings]:
                needs = {"roll"} if quantity in HEEL_INDEX.values() else NEEDS[UNITS[quantity]]
                mean = combine(readings, sources_stated=needs <= stated)
                measurements[f"{name}.{quantity}"] = replace(mean, failed=len(repeats) - len(readings))
    return measurements


def warnings_about(groups: Mapping[str, Sequence[MeasuredRun]]) -> Iterator[WarningText]:
    for name, repeats in groups.items():
        speeds = [run.approach_speed for run in repeats]
        if np.ptp(speeds) > 0.1 * np.mean(speeds):
            yield LikelyError(
                "repeats_differ_in_speed",
                f"{name}: the approach speeds range from {min(speeds):.3g} to {max(speeds):.3g} m/s, over 10 "
                "% apart, yet the runs count as repeats.",
                "Give each condition a trials file of its own.",
            )
        for run in repeats:
            if run.current and run.current.rms > 0.2 * run.current.speed > 0.001 * run.approach_speed:
                yield Limitation(
                    "uneven_drift",
                    f"{run.record.name}: the drift of {run.current.speed:.2g} m/s towards "
                    f"{math.degrees(run.current_towards):.0f}° varies by {run.current.rms:.2g} m/s, over 20 "
                    "% of it, so it is not uniform or the turn had not settled.",
                    "See correct_drift.",
                )
